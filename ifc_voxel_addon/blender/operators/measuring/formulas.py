"""Operators that make a layer or edit cells by a formula, and that divide a real layer into classes."""

from collections.abc import Callable
from functools import partial

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty

from ....analysis.formulas import FORMULA_HELP, derived_layers, select
from ....model.layer import Layer
from ....model.legends.colours import RAMPS
from ....model.legends.legend import MAX_STEPS, class_limits
from ....model.regions import Region
from ....support.diagnostics import Diagnostic
from ....support.errors import VoxelError
from ... import scene
from ...display import readouts
from ...editing.session import editing
from ...store import removed
from ..base import Context, Job, OnGrid, Reporting, WithAction, WithDialog
from ..cells import RegionEdit

_ONCE = {"SKIP_SAVE"}
_RAMP_NAMES = {name.upper().replace("-", "_"): name for name in RAMPS}


def add_as_active(mesh: bpy.types.Mesh, layer: Layer) -> None:
    """Add a layer to a grid's mesh, and make it the active one."""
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


class IFC_VOXEL_OT_set_classes(OnGrid, Reporting, bpy.types.Operator):
    """Set how the active real layer is divided and coloured; what is not given stays as it is"""

    bl_idname = "ifc_voxel.set_classes"
    bl_label = "Set Classes"
    bl_options = {"UNDO"}

    limits: StringProperty(
        name="Class Limits", description="Such as 180, 360, 760; empty for equal steps", options=_ONCE
    )
    steps: IntProperty(
        name="Ranges", description="The number of equal steps", default=8, min=1, max=MAX_STEPS, options=_ONCE
    )
    logarithmic: BoolProperty(name="Logarithmic", description="The steps are equal ratios", options=_ONCE)
    ramp: EnumProperty(
        name="Ramp",
        description="The colours, from the least value to the greatest",
        items=[(key, name.title(), f"The ramp {name}") for key, name in _RAMP_NAMES.items()],
        options=_ONCE,
    )

    def run(self, context: Context) -> None:
        given = {
            "limits": class_limits(self.limits),
            "steps": self.steps,
            "logarithmic": self.logarithmic,
            "ramp": _RAMP_NAMES[self.ramp],
        }
        with editing(self.target(context).data) as session:
            if session.layer is None or session.layer.is_discrete:
                raise VoxelError("Only a real or vector layer is divided into classes")
            for name in filter(self.properties.is_property_set, given):
                setattr(session.layer.legend, name, given[name])
            session.recount()


CLASSES = (IFC_VOXEL_OT_derive, IFC_VOXEL_OT_edit_by_formula, IFC_VOXEL_OT_set_classes)
