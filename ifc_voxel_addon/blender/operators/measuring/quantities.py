"""Operators that measure quantities and save them."""

from collections.abc import Callable
from typing import NamedTuple

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from ....analysis.comparing import compare
from ....analysis.quantities import Quantity, cut_and_fill, quantities
from ....formats.writing import write_quantities
from ....model.grid import Grid
from ... import scene
from ...display import units
from ...editing import report_settings
from ...editing.properties import SCOPES
from ...store.placing import Place
from ..base import Context, object_name, other_object
from .reports import Reports, SavesReport


class Measured(NamedTuple):
    rows: list[Quantity]
    caption: str
    warnings: list[str]


def _repainted(before: Grid, after: Grid) -> str:
    cells = sum(row.cells for row in compare(before, after, "").rows if row.kind == "changed")
    return f"Neither cut nor fill: {cells:,} cells with other values. See Compare." if cells else ""


class Measures(Reports):
    scope: EnumProperty(name="Measure", description="The cells to count", items=SCOPES, options={"HIDDEN"})
    object: object_name("Object", "The closed mesh, or the earlier grid")
    partial: BoolProperty(
        name="Parts of Cells", description=report_settings.PARTIAL_HELP, options={"SKIP_SAVE"}
    )
    where: StringProperty(name="Where", description=report_settings.WHERE_HELP, options={"SKIP_SAVE"})

    def measuring(self, context: Context) -> Callable[[], Measured]:
        obj, by, where = self.target(context), self.dividing_name(context), self.where.strip() or None
        grid = scene.placed_grid(obj)
        warnings: list[str] = []
        caption = f"Where {where}. " if where else ""
        if self.scope in ("IMPORT", "OTHER"):
            before = self.earlier_grid(context, self.scope, self.object)
            return lambda: Measured(
                cut_and_fill(before, grid, by, where=where, warnings=warnings),
                caption + _repainted(before, grid),
                warnings,
            )
        mesh, partial = None, self.partial and self.scope == "INSIDE"
        if self.scope == "INSIDE":
            mesh = scene.mesh_of(other_object(context, self.object, "a closed mesh"), Place.of(obj).to_world)
            counted = "The parts of cells" if partial else "Whole cells whose centres are"
            caption += f"{counted} inside {mesh.name}."
        return lambda: Measured(
            quantities(grid, by, mesh, partial=partial, where=where, warnings=warnings), caption, warnings
        )


def _shown(row: Quantity) -> report_settings.Row:
    lines = ("\t".join([name, *map(units.number, figures)]) for name, figures in row.statistics.items())
    return report_settings.Row(row.scope, row.name, row.cells, row.volume, "\n".join(lines))


class IFC_VOXEL_OT_quantities(Measures, bpy.types.Operator):
    """Measure the volume of each value of the active layer, with the statistics of each real layer"""

    bl_idname = "ifc_voxel.quantities"
    bl_label = "Measure"
    bl_options = {"UNDO"}

    def begin(self, context: Context) -> Callable[[], Measured]:
        return self.measuring(context)

    def finish(self, context: Context, outcome: Measured) -> None:
        caption = " ".join([outcome.caption, *outcome.warnings]).strip()
        report_settings.show(self.target(context).data, list(map(_shown, outcome.rows)), caption)
        self.warn(outcome.warnings)


class IFC_VOXEL_OT_save_quantities(Measures, SavesReport, bpy.types.Operator):
    """Measure, and save the quantities as CSV"""

    bl_idname = "ifc_voxel.save_quantities"
    bl_label = "Save Quantities"

    def draw(self, _: Context) -> None:
        self.layout.label(text=next(name for scope, name, *_ in SCOPES if scope == self.scope))
        if self.scope == "INSIDE":
            self.layout.prop(self, "partial")
        self.layout.prop(self, "where")

    def begin(self, context: Context) -> Callable[[], list[str]]:
        path, measure, name = self.path(), self.measuring(context), self.target(context).name

        def save() -> list[str]:
            measured = measure()
            return measured.warnings + write_quantities(measured.rows, path, name)

        return save


CLASSES = (IFC_VOXEL_OT_quantities, IFC_VOXEL_OT_save_quantities)
