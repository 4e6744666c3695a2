"""Operators that change what is shown, and no cell."""

import math

import bpy
from bpy.props import BoolProperty, FloatProperty, StringProperty

from ...model.layer import Layer
from ...model.legends.value_classes import Classes
from ...support.errors import VoxelError
from ..editing import viewing
from ..editing.session import editing
from ..store import placing
from .base import Context, InObjectMode, OnGrid, Reporting
from .cells import active_layer


class IFC_VOXEL_OT_set_layer(OnGrid, Reporting, bpy.types.Operator):
    """Make a layer the one that colours the grid and that edits write to"""

    bl_idname = "ifc_voxel.set_layer"
    bl_label = "Set Active Layer"
    bl_options = {"UNDO", "INTERNAL"}

    name: StringProperty(name="Layer", description="Its name")

    def run(self, context: Context) -> None:
        session = self.session(context)
        session.grid.layer(self.name)
        session.mesh.ifc_voxel.layer_index = list(session.grid.layers).index(self.name)


class IFC_VOXEL_OT_show_value(OnGrid, Reporting, bpy.types.Operator):
    """Show or hide the cells that have a value"""

    bl_idname = "ifc_voxel.show_value"
    bl_label = "Show or Hide Values"
    bl_options = {"UNDO", "INTERNAL"}

    layer: StringProperty(name="Layer", description="Empty for the active one", options={"SKIP_SAVE"})
    match: StringProperty(
        name="Value", description="A value or legend name; empty for all", options={"SKIP_SAVE"}
    )
    show: BoolProperty(name="Show", description="Off hides the value", default=True, options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        return (
            f"{'Show' if properties.show else 'Hide'} {properties.match or 'every value'} of the active layer"
        )

    def run(self, context: Context) -> None:
        with editing(self.target(context).data) as session:
            layer = session.grid.layer(self.layer) if self.layer else active_layer(session)
            if not layer.is_discrete:
                raise VoxelError(f"Layer {layer.name!r} is hidden by its threshold, not value by value")
            hidden = set(session.filter_of(layer).hidden)
            if not self.match:
                chosen = hidden if self.show else set(Classes.of(session.grid, layer).tally().keys.tolist())
            elif layer.kind == "label" and layer.parse(self.match) == len(layer.labels):
                raise VoxelError(f"Layer {layer.name!r} has no label {self.match!r}")
            else:
                chosen = {layer.parse(self.match)}
            session.set_filter(layer, hidden - chosen if self.show else hidden | chosen)


class IFC_VOXEL_OT_set_threshold(OnGrid, Reporting, bpy.types.Operator):
    """Show only the cells whose value in a real, vector or integer layer lies between two numbers"""

    bl_idname = "ifc_voxel.set_threshold"
    bl_label = "Set Threshold"
    bl_options = {"UNDO", "INTERNAL"}

    layer: StringProperty(name="Layer", description="Empty for the active one", options={"SKIP_SAVE"})
    low: StringProperty(
        name="From", description="The least value shown; empty for any", options={"SKIP_SAVE"}
    )
    high: StringProperty(
        name="To", description="The greatest value shown; empty for any", options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        with editing(self.target(context).data) as session:
            layer = session.grid.layer(self.layer) if self.layer else active_layer(session)
            if layer.kind in ("label", "logical"):
                raise VoxelError(f"Layer {layer.name!r} is hidden value by value, not by a threshold")
            numbers = Layer.blank(layer.name, "real", (0, 0, 0))
            low, high = sorted(
                float(numbers.parse(text)) if text else unlimited
                for text, unlimited in ((self.low, -math.inf), (self.high, math.inf))
            )
            session.set_filter(layer, threshold=(low, high) if self.low or self.high else None)


class IFC_VOXEL_OT_clear_filter(OnGrid, Reporting, bpy.types.Operator):
    """Show again the cells that a layer hides"""

    bl_idname = "ifc_voxel.clear_filter"
    bl_label = "Clear Filter"
    bl_options = {"UNDO"}

    layer: StringProperty(name="Layer", description="Empty for all layers", options={"SKIP_SAVE"})

    def run(self, context: Context) -> None:
        with editing(self.target(context).data) as session:
            for name in [self.layer] if self.layer else session.grid.layers:
                session.set_filter(session.grid.layer(name))


class IFC_VOXEL_OT_limit_edits(OnGrid, Reporting, bpy.types.Operator):
    """Choose which cells of the grid every later edit may change"""

    bl_idname = "ifc_voxel.limit_edits"
    bl_label = "Limit Edits"
    bl_options = {"UNDO", "INTERNAL"}

    classes: StringProperty(
        name="Only", description="Values or names, such as Clay; Sand. Empty for all", options={"SKIP_SAVE"}
    )
    layer: StringProperty(name="Layer", description="Empty for the active one", options={"SKIP_SAVE"})
    hidden: BoolProperty(
        name="Edit Hidden Cells", description="Also those that are not shown", options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        session = self.session(context)
        reach = session.mesh.ifc_voxel.reach
        if classes := viewing.listed(self.classes):
            session.view.only(session.grid.layer(self.layer or active_layer(session)), classes)
        reach.classes, reach.layer, reach.hidden = self.classes, self.layer, self.hidden


class IFC_VOXEL_OT_set_exaggeration(InObjectMode, Reporting, bpy.types.Operator):
    """Show the scene's heights so many times as large. Exports and quantities stay true"""

    bl_idname = "ifc_voxel.set_exaggeration"
    bl_label = "Set Vertical Exaggeration"

    factor: FloatProperty(name="Factor", description="1 shows true heights", default=1, soft_min=1)

    def run(self, context: Context) -> None:
        placing.exaggerate(context.scene, float(f"{self.factor:.6g}"))


class IFC_VOXEL_OT_refresh(OnGrid, Reporting, bpy.types.Operator):
    """Draw the grid again from its stored cells"""

    bl_idname = "ifc_voxel.refresh"
    bl_label = "Restore Display"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        self.session(context).abandon()


CLASSES = (
    IFC_VOXEL_OT_set_layer,
    IFC_VOXEL_OT_show_value,
    IFC_VOXEL_OT_set_threshold,
    IFC_VOXEL_OT_clear_filter,
    IFC_VOXEL_OT_limit_edits,
    IFC_VOXEL_OT_set_exaggeration,
    IFC_VOXEL_OT_refresh,
)
