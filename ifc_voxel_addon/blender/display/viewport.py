"""Make the 3D views show newly added grids and meshes well."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress

import bpy
import numpy as np

from ...support.arrays import Array, transformed
from ..store import storage
from ..store.placing import world_matrix

UNIT_CUBE = np.array(list(itertools.product((0, 1), repeat=3)))


def select_only(context: bpy.types.Context, objects: Sequence[bpy.types.Object]) -> None:
    """Select these objects and no others, and make the first active."""
    layer = context.view_layer
    layer.update()
    for obj in list(layer.objects.selected):
        obj.select_set(False)
    present = [obj for obj in objects if obj.name in layer.objects]
    for obj in present:
        obj.select_set(True)
    layer.objects.active = present[0] if present else layer.objects.active


def _corners(obj: bpy.types.Object) -> Array:
    if not storage.holds_grid(obj):
        return transformed(world_matrix(obj), np.array(obj.bound_box))
    settings = obj.data.ifc_voxel
    return transformed(world_matrix(obj), UNIT_CUBE * np.array(settings.counts) * settings.voxel_size)


def frame(objects: Sequence[bpy.types.Object]) -> None:
    """Point every 3D view at these objects, with clipping and lighting that suit a voxel model."""
    corners = np.concatenate([_corners(obj) for obj in objects])
    centre, radius = (corners.min(0) + corners.max(0)) / 2, float(np.linalg.norm(np.ptp(corners, axis=0))) / 2
    shown = {window.screen for manager in bpy.data.window_managers for window in manager.windows}
    for screen in bpy.data.screens:
        for space in (area.spaces.active for area in screen.areas if area.type == "VIEW_3D"):
            # The outline rims every instance, which turns a large model black.
            space.shading.show_object_outline = False
            if space.shading.studio_light == "Default":
                # The default light is dim, and makes a tunnel's floor look like the cut face beside it.
                with suppress(TypeError):
                    space.shading.studio_light = "paint.sl"
            space.clip_end = max(space.clip_end, 40 * radius)
            space.clip_start = radius / 500
            view = space.region_3d
            view.view_location, view.view_distance = centre.tolist(), radius * space.lens / 21
            if screen in shown and view.view_perspective == "CAMERA":
                view.view_perspective = "PERSP"
