"""Operators that act on whole objects."""

import bpy

from ...support.errors import VoxelError
from ..editing import extent, upkeep
from ..store import storage
from ..store.placing import misplaced
from .base import Context, InObjectMode, Reporting


class IFC_VOXEL_OT_move_to_grid(InObjectMode, Reporting, bpy.types.Operator):
    """Show the selected objects, which are at true coordinates, where those are in this scene"""

    bl_idname = "ifc_voxel.move_to_grid"
    bl_label = "Move to the Grid"

    def run(self, context: Context) -> None:
        objects = context.view_layer.objects
        chosen = dict.fromkeys(filter(None, [objects.active, *objects.selected]))
        if not misplaced.move_to_grid(list(chosen), context.scene):
            raise VoxelError("No selected object lies at true coordinates far from the grid")


def _joined(context: Context) -> list[bpy.types.Object]:
    """The active object first."""
    objects = context.view_layer.objects
    others = [obj for obj in objects.selected if obj != objects.active and obj.type == "MESH"]
    return [objects.active, *others] if objects.active and objects.active.type == "MESH" else []


class IFC_VOXEL_OT_join(InObjectMode, Reporting, bpy.types.Operator):
    """Merge the selected grids into the active one. They must share a lattice, and agree in overlaps"""

    bl_idname = "ifc_voxel.join"
    bl_label = "Join Grids"

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the grids to join first")
        objects = _joined(context)
        return len(objects) > 1 and any(map(storage.holds_grid, objects)) and super().poll(context)

    def run(self, context: Context) -> None:
        active, *others = _joined(context)
        with upkeep.undisturbed():
            extent.join(active, others, context.scene)


_shortcuts: list[tuple[bpy.types.KeyMap, bpy.types.KeyMapItem]] = []


def register() -> None:
    """Where no grid is selected, the key goes on to Blender's own Join."""
    if configuration := bpy.context.window_manager.keyconfigs.addon:
        keymap = configuration.keymaps.new(name="Object Mode")
        _shortcuts.append(
            (keymap, keymap.keymap_items.new(IFC_VOXEL_OT_join.bl_idname, "J", "PRESS", ctrl=True))
        )


def unregister() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)


CLASSES = (IFC_VOXEL_OT_move_to_grid, IFC_VOXEL_OT_join)
