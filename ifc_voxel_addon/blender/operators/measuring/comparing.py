"""Operators that compare a grid with an earlier revision."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import EnumProperty

from ....analysis.comparing import Change, Comparison, change_rows, compare
from ....formats.table.writer import report_table
from ....formats.writing import REPORT_ENDINGS, save
from ....model.layer import Layer
from ....model.site import Model
from ... import scene
from ...editing import report_settings
from ..base import Context, object_name
from .formulas import add_as_active
from .reports import Reports, SavesReport

Outcome = tuple[Comparison, Layer | scene.Prepared | None]
RESULTS = [
    ("TABLE", "Table", "List the volumes from value to value of the active layer"),
    ("LAYER", "Layer", "Also add a layer that marks the added and changed cells"),
    ("GRID", "Grid", "Also make a grid of the added, removed and changed cells, and hide this one"),
]


class Compares(Reports):
    scope: EnumProperty(name="Compare", description="The earlier revision", items=report_settings.SINCE)
    object: object_name("Earlier Grid", "A grid on the same lattice")

    def comparing(self, context: Context) -> Callable[[], Comparison]:
        before, after = (
            self.earlier_grid(context, self.scope, self.object),
            scene.placed_grid(self.target(context)),
        )
        return partial(compare, before, after, self.dividing_name(context))


def _shown(row: Change) -> report_settings.Row:
    name = row.from_name or row.to_name
    if row.kind == "changed":
        keeps_class = (row.from_value, row.from_name) == (row.to_value, row.to_name)
        name += f" (in {', '.join(row.layers)})" if keeps_class else f" → {row.to_name}"
    return report_settings.Row(row.kind, name, row.cells, row.volume)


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
                each.data, list(map(_shown, comparison.rows)), " ".join(comparison.warnings), True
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

    def begin(self, context: Context) -> Callable[[], list[str]]:
        path, find, name = self.path(), self.comparing(context), self.target(context).name

        def work() -> list[str]:
            comparison = find()
            table = report_table(change_rows([(name, comparison.rows)]))
            return comparison.warnings + save(table, path, REPORT_ENDINGS)

        return work


CLASSES = (IFC_VOXEL_OT_compare, IFC_VOXEL_OT_save_comparison)
