"""Operators that measure a grid's quantities or compare it with an earlier revision, and save the rows."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ....analysis import comparing
from ....analysis.comparing import Change, Comparison, change_rows, compare
from ....analysis.quantities import OPTIONS, cut_and_fill, quantities
from ....analysis.tallying import Quantity
from ....formats.table.writer import report_table
from ....formats.writing import REPORT_ENDINGS, check_output, save, write_quantities
from ....model.grid import Grid
from ....model.layer import Layer
from ....model.site import Model
from ....support.diagnostics import Diagnostic, Rows
from ....support.errors import VoxelError
from ... import scene
from ...display import units
from ...editing import report_settings
from ...editing.properties import SCOPES
from ...editing.report_settings import ReportRow
from ...store.placing import Place
from ..base import Context, Job, OnGrid, object_name, other_object
from ..options import value_of, with_properties
from .formulas import add_as_active

Outcome = tuple[Comparison, Layer | scene.Prepared | None]
RESULTS = [
    ("TABLE", "Table", "List the volumes from value to value of the active layer"),
    ("LAYER", "Layer", "Also add a layer that marks the added and changed cells"),
    ("GRID", "Grid", "Also make a grid of the added, removed and changed cells, and hide this one"),
]


class Reports(OnGrid, Job):
    if TYPE_CHECKING:  # Blender would take these annotations for properties
        scope: str
        object: str
        where: str
        partial: bool

    def dividing_name(self, context: Context) -> str:
        """Return the name of the layer that divides the rows: `by`, or else the active layer's."""
        by, layer = value_of(self, OPTIONS["by"]), self.session(context).layer
        return by if by is not None else layer.name if layer else ""

    def earlier_grid(self, context: Context) -> Grid:
        """Return the earlier revision, in the coordinates of the active grid."""
        obj = self.target(context)
        if self.scope == "IMPORT":
            return replace(scene.imported_grid(obj), frame=scene.placed_grid(obj).frame)
        return scene.placed_grid(other_object(context, self.object, "the earlier grid"), obj)


class SavesReport(Reports, ExportHelper):
    bl_options: set[str] = set()

    filename_ext = ".csv"
    filter_glob: StringProperty(description="The files to list", default="*.csv", options={"HIDDEN"})

    def path(self) -> Path:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        return check_output(bpy.path.abspath(self.filepath), REPORT_ENDINGS)

    def finish(self, _: Context, outcome: list[Diagnostic]) -> None:
        self.warn(outcome)
        self.report({"INFO"}, f"Saved {bpy.path.basename(self.filepath)}")


@with_properties(OPTIONS)
class Measures(Reports):
    scope: EnumProperty(name="Measure", description="The cells to count", items=SCOPES, options={"HIDDEN"})
    object: object_name("Object", "The closed mesh, or the earlier grid")

    def measuring(self, context: Context) -> Callable[[], Rows[Quantity]]:
        obj, by, where = self.target(context), self.dividing_name(context), self.where.strip() or None
        grid = scene.placed_grid(obj)
        self._caption = [f"Where {where}."] if where else []
        if self.scope in ("IMPORT", "OTHER"):
            return partial(cut_and_fill, self.earlier_grid(context), grid, by, where=where, warnings=[])
        if self.scope == "GRID":
            return partial(quantities, grid, by, where=where, warnings=[])
        mesh = scene.mesh_of(other_object(context, self.object, "a closed mesh"), Place.of(obj).to_world)
        self._caption.append(f"{'The parts of cells inside' if self.partial else 'Inside'} {mesh.name}.")
        return partial(quantities, grid, by, mesh, partial=self.partial, where=where, warnings=[])


def _quantity_row(row: Quantity) -> ReportRow:
    lines = ("\t".join([name, *map(units.number, figures)]) for name, figures in row.statistics.items())
    return ReportRow(row.scope, row.name, row.cells, row.volume, "\n".join(lines))


class IFC_VOXEL_OT_quantities(Measures, bpy.types.Operator):
    """Measure the volume of each value of the active layer, with the statistics of each real layer"""

    bl_idname = "ifc_voxel.quantities"
    bl_label = "Measure"
    bl_options = {"UNDO"}

    def begin(self, context: Context) -> Callable[[], Rows[Quantity]]:
        return self.measuring(context)

    def finish(self, context: Context, outcome: Rows[Quantity]) -> None:
        caption = " ".join([*self._caption, *outcome.warnings])
        report_settings.show(self.target(context).data, list(map(_quantity_row, outcome)), caption)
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

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        path, measure, name = self.path(), self.measuring(context), self.target(context).name

        def work() -> list[Diagnostic]:
            measured = measure()
            return measured.warnings + write_quantities(measured, path, name)

        return work


@with_properties(comparing.OPTIONS)
class Compares(Reports):
    scope: EnumProperty(name="Compare", description="The earlier revision", items=report_settings.SINCE)
    object: object_name("Earlier Grid", "A grid on the same lattice")

    def comparing(self, context: Context) -> Callable[[], Comparison]:
        before, after = self.earlier_grid(context), scene.placed_grid(self.target(context))
        return partial(compare, before, after, self.dividing_name(context))


def _change_row(row: Change) -> ReportRow:
    name = row.from_name or row.to_name
    if row.kind == "changed":
        name += f" (in {', '.join(row.layers)})" if row.from_name == row.to_name else f" → {row.to_name}"
    return ReportRow(row.kind, name, row.cells, row.volume)


class IFC_VOXEL_OT_compare(Compares, bpy.types.Operator):
    """Find the cells that have been added, removed or changed since an earlier revision"""

    bl_idname = "ifc_voxel.compare"
    bl_label = "Compare"
    bl_options = {"UNDO"}

    result: EnumProperty(name="Result", description="What to make", items=RESULTS, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        return next(text for result, _, text in RESULTS if result == properties.result)

    def begin(self, context: Context) -> Callable[[], Outcome]:
        find, result, project = self.comparing(context), self.result, self.session(context).state.project

        def work() -> Outcome:
            comparison = find()
            if result == "GRID" and comparison.rows:
                return comparison, scene.Prepared.of(Model([comparison.grid()], project))
            return comparison, comparison.layer() if result == "LAYER" else None

        return work

    def finish(self, context: Context, outcome: Outcome) -> None:
        (comparison, made), obj = outcome, self.target(context)
        if isinstance(made, Layer):
            add_as_active(obj.data, made)
        shown_on = [obj, self._stand_in(context, obj, made)] if isinstance(made, scene.Prepared) else [obj]
        for each in shown_on:
            report_settings.show(
                each.data, list(map(_change_row, comparison.rows)), " ".join(comparison.warnings), True
            )
        self.warn(comparison.warnings)

    def _stand_in(self, context: Context, obj: bpy.types.Object, made: scene.Prepared) -> bpy.types.Object:
        (changes,) = scene.add_prepared(context, made)
        obj.select_set(False)
        obj.hide_set(True)
        changes.select_set(True)
        context.view_layer.objects.active = changes
        self.report({"INFO"}, f"{obj.name} is hidden. Delete {changes.name} before exporting the ground")
        return changes


class IFC_VOXEL_OT_save_comparison(Compares, SavesReport, bpy.types.Operator):
    """Compare, and save the volumes from value to value as CSV"""

    bl_idname = "ifc_voxel.save_comparison"
    bl_label = "Save Comparison"

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        path, find, name = self.path(), self.comparing(context), self.target(context).name

        def work() -> list[Diagnostic]:
            comparison = find()
            table = report_table(change_rows([replace(row, grid=name) for row in comparison.rows]))
            return comparison.warnings + save(table, path, REPORT_ENDINGS)

        return work


CLASSES = (
    IFC_VOXEL_OT_quantities,
    IFC_VOXEL_OT_save_quantities,
    IFC_VOXEL_OT_compare,
    IFC_VOXEL_OT_save_comparison,
)
