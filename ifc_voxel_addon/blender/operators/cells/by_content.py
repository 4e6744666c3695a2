"""Edits of the cells that their values or their neighbours pick out."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ....model import edits, regions
from ....model.layer import Layer
from ....model.regions import Region
from ...editing.session import Session, editing
from ..base import Context, Job, OnGrid, WithAction, WithDialog, WithValue
from .region_edit import Outcome, RegionEdit, active_layer, limit_text


class IFC_VOXEL_OT_edit_by_value(RegionEdit, WithDialog, WithAction, bpy.types.Operator):
    """Add, remove or paint the cells that have a value, or a value in a range"""

    bl_idname = "ifc_voxel.edit_by_value"
    bl_label = "Edit by Value"
    fields = ("layer", "match", "up_to")

    layer: StringProperty(
        name="Where Layer",
        description="The layer to test; empty for the active one",
        search=lambda _, context, __: [row.name for row in OnGrid.target(context).data.ifc_voxel.layers],
        options={"SKIP_SAVE"},
    )
    match: StringProperty(
        name="Is", description="A value or legend name; or the start of a range", options={"SKIP_SAVE"}
    )
    up_to: StringProperty(
        name="Up To", description="The end of the range, included; empty for one value", options={"SKIP_SAVE"}
    )

    def suggest(self, context: Context) -> None:
        session = self.session(context)
        self.layer, self.match = active_layer(session).name, session.mesh.ifc_voxel.value

    def value_to_write(self, session: Session) -> Any:
        # Without a value of its own, adding brings removed cells back as they were.
        keeps_values = self.action == "ADD" and not self.has_own_value()
        return None if keeps_values else super().value_to_write(session)

    def begin(self, context: Context) -> Callable[[], Region]:
        session = self.session(context)
        layer = session.grid.layer(self.layer) if self.layer else active_layer(session)
        if not self.up_to:
            return partial(regions.with_value, layer, self.match)
        ends = layer if layer.kind != "vector" else Layer.blank(layer.name, "real", (0, 0, 0))
        return partial(regions.in_range, layer, ends.parse(self.match), ends.parse(self.up_to))


class IFC_VOXEL_OT_replace_value(RegionEdit, WithDialog, WithValue, bpy.types.Operator):
    """Give all shown cells of one value another value, in the active layer"""

    bl_idname = "ifc_voxel.replace_value"
    bl_label = "Replace Value"
    action = "PAINT"
    fields = ("match",)

    match: StringProperty(name="Replace", description="A value or legend name", options={"SKIP_SAVE"})

    def begin(self, context: Context) -> Callable[[], Region]:
        return partial(regions.with_value, active_layer(self.session(context)), self.match)


class IFC_VOXEL_OT_invert(RegionEdit, WithValue, bpy.types.Operator):
    """Empty the shown cells, and fill the empty ones with the value"""

    bl_idname = "ifc_voxel.invert"
    bl_label = "Invert"
    action = "INVERT"

    def begin(self, context: Context) -> Callable[[], Region]:
        return partial(Region, self.session(context).grid.box)


class IFC_VOXEL_OT_fill_cavities(RegionEdit, WithValue, bpy.types.Operator):
    """Fill every closed cavity with the value"""

    bl_idname = "ifc_voxel.fill_cavities"
    bl_label = "Fill Cavities"
    action = "ADD"

    def begin(self, context: Context) -> Callable[[], Region]:
        return partial(regions.cavities, self.session(context).grid)


class IFC_VOXEL_OT_remove_islands(RegionEdit, bpy.types.Operator):
    """Remove small bodies that share no face with the rest"""

    bl_idname = "ifc_voxel.remove_islands"
    bl_label = "Remove Islands"
    action = "REMOVE"
    fields = ("largest",)

    largest: IntProperty(
        name="Up to Cells", description="Bodies of at most this many cells go", default=8, min=1
    )

    def begin(self, context: Context) -> Callable[[], Region]:
        return partial(regions.islands, self.session(context).grid, self.largest)


class IFC_VOXEL_OT_shrink(RegionEdit, bpy.types.Operator):
    """Remove the cells that share a face with an empty cell of the grid"""

    bl_idname = "ifc_voxel.shrink"
    bl_label = "Shrink"
    action = "REMOVE"
    fields = ("steps",)

    steps: IntProperty(
        name="Steps", description="By how many cells the surface moves", default=1, min=1, soft_max=16
    )

    def begin(self, context: Context) -> Callable[[], Region]:
        return partial(regions.skin, self.session(context).grid, self.steps)


class IFC_VOXEL_OT_grow(OnGrid, Job, bpy.types.Operator):
    """Fill the empty cells that share a face with a shown cell; each takes that neighbour's values"""

    bl_idname = "ifc_voxel.grow"
    bl_label = "Grow"

    steps: IntProperty(
        name="Steps", description="By how many cells the surface moves", default=1, min=1, soft_max=16
    )

    def begin(self, context: Context) -> Callable[[], tuple[edits.Growth, int]]:
        session, steps = self.session(context), self.steps
        grid, view = session.grid, session.edit_view
        limits = session.limits if session.hinders_edits else None

        def found() -> tuple[edits.Growth, int]:
            unhindered = sum(len(new) for new, _ in edits.growth(grid, steps, limits)) if limits else 0
            return edits.growth(grid, steps, view), unhindered

        return found

    def finish(self, context: Context, outcome: tuple[edits.Growth, int]) -> None:
        growth, unhindered = outcome
        with editing(self.target(context).data) as session:
            added = edits.fill_from(session.grid, growth)
            session.replace_cells(session.grid)
        Outcome(added, max(unhindered - added, 0), limit_text(session)).report(self, "ADD")


CLASSES = (
    IFC_VOXEL_OT_edit_by_value,
    IFC_VOXEL_OT_replace_value,
    IFC_VOXEL_OT_invert,
    IFC_VOXEL_OT_fill_cavities,
    IFC_VOXEL_OT_remove_islands,
    IFC_VOXEL_OT_shrink,
    IFC_VOXEL_OT_grow,
)
