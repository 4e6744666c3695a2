"""Operators that make a layer, or edit cells, by a formula."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import StringProperty

from ....analysis.formulas import FORMULA_HELP, derived_layers, select
from ....model.layer import Layer
from ....model.regions import Region
from ....support.diagnostics import Diagnostic
from ... import scene
from ...display import readouts
from ...editing.session import editing
from ...store import removed
from ..base import Context, Job, OnGrid, WithAction, WithDialog
from ..cells import RegionEdit


def add_as_active(mesh: bpy.types.Mesh, layer: Layer) -> None:
    with editing(mesh) as session, readouts.quietly():
        session.add_layer(layer)
        settings = mesh.ifc_voxel
        settings.layer_index, settings.value, settings.search = len(session.grid.layers) - 1, "", ""


class IFC_VOXEL_OT_derive(OnGrid, Job, WithDialog, bpy.types.Operator):
    """Add a layer whose values a formula computes, such as: where(Vs > 800, 1, 2)"""

    bl_idname = "ifc_voxel.derive"
    bl_label = "Layer from Formula"

    name: StringProperty(name="Name", description="Of the new layer", default="Formula")
    formula: StringProperty(name="Formula", description=FORMULA_HELP)
    unit: StringProperty(name="Unit", description="Names the unit of the result", options={"SKIP_SAVE"})

    def begin(self, context: Context) -> Callable[[], Layer]:
        obj = self.target(context)
        grid = removed.marked(scene.placed_grid(obj), obj.data)
        self._found: list[Diagnostic] = []
        work = partial(derived_layers, grid, self.name.strip(), self.formula, self.unit, self._found)
        return lambda: work()[0][1]

    def finish(self, context: Context, outcome: Layer) -> None:
        add_as_active(self.target(context).data, outcome)
        self.report({"INFO"}, f"Added the {outcome.kind} layer {outcome.name}")
        self.warn(self._found)


class IFC_VOXEL_OT_edit_by_formula(RegionEdit, WithDialog, WithAction, bpy.types.Operator):
    """Add, remove or paint the cells where a formula is true, such as: depth < 5 and Vs < 200"""

    bl_idname = "ifc_voxel.edit_by_formula"
    bl_label = "Edit by Formula"
    fields = ("formula",)

    formula: StringProperty(name="Where", description=FORMULA_HELP)

    def begin(self, context: Context) -> Callable[[], Region]:
        grid, adds = scene.placed_grid(self.target(context)), self.action == "ADD"
        self._found: list[Diagnostic] = []
        return partial(select, grid, self.formula, empty=adds, warnings=self._found)

    def finish(self, context: Context, outcome: Region) -> None:
        super().finish(context, outcome)
        self.warn(self._found)


CLASSES = (IFC_VOXEL_OT_derive, IFC_VOXEL_OT_edit_by_formula)
