"""Show a selected grid by its box.

Blender's Outline Selected would rim every cube and tile, and cannot be switched off for one object. So it
rests while nothing but grids is selected, and comes back as soon as anything else is.
"""

from __future__ import annotations

import bpy
import gpu
import numpy as np
from bpy.app.handlers import persistent

from ...support.arrays import transformed
from ..store import storage
from ..store.placing import world_matrix
from . import lines

_RESTING = "ifc_voxel_outlines"  # on a screen: for each 3D view, whether it had the outline on
_handles: list[object] = []


def _overlays(screen: bpy.types.Screen) -> list[bpy.types.View3DOverlay]:
    spaces = (space for area in screen.areas for space in area.spaces)
    return [space.overlay for space in spaces if space.type == "VIEW_3D"]


def _rest(screen: bpy.types.Screen) -> None:
    if _RESTING not in screen and (overlays := _overlays(screen)):
        screen[_RESTING] = [int(overlay.show_outline_selected) for overlay in overlays]
        for overlay in overlays:
            overlay.show_outline_selected = False


def _wake(screen: bpy.types.Screen) -> None:
    if _RESTING in screen:
        were_on = list(screen[_RESTING])
        del screen[_RESTING]
        # A view that was split off meanwhile has inherited the resting outline.
        for overlay, was_on in zip(_overlays(screen), were_on + were_on[-1:] * len(screen.areas)):
            overlay.show_outline_selected |= bool(was_on)


@persistent
def _follow_selection(*_: object) -> None:
    if bpy.context.view_layer is None:
        return
    selected = bpy.context.view_layer.objects.selected
    only_grids = len(selected) > 0 and all(map(storage.holds_grid, selected))
    # All screens, since changing the workspace runs no handler.
    for screen in bpy.data.screens:
        if only_grids:
            _rest(screen)
        else:
            _wake(screen)


def _draw_boxes() -> None:
    context = bpy.context
    if not context.space_data.overlay.show_overlays or _RESTING not in context.screen:
        return
    theme = context.preferences.themes[0].view_3d
    gpu.state.depth_test_set("LESS_EQUAL")
    for obj in filter(storage.holds_grid, context.selected_objects):
        extent = np.multiply(obj.data.ifc_voxel.counts, obj.data.ifc_voxel.voxel_size)
        # A little out, or the cells' own faces would cover it in part.
        edges = transformed(world_matrix(obj), lines.box_edges(-0.002 * extent, 1.002 * extent))
        lines.draw(edges, theme.object_active if obj == context.object else theme.object_selected, False)
    gpu.state.depth_test_set("NONE")


def register() -> None:
    if not bpy.app.background:
        bpy.app.handlers.depsgraph_update_post.append(_follow_selection)
        bpy.app.handlers.undo_post.append(_follow_selection)
        bpy.app.handlers.redo_post.append(_follow_selection)
        _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw_boxes, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    while _handles:
        bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
        bpy.app.handlers.depsgraph_update_post.remove(_follow_selection)
        bpy.app.handlers.undo_post.remove(_follow_selection)
        bpy.app.handlers.redo_post.remove(_follow_selection)
        for screen in bpy.data.screens:
            _wake(screen)
