"""Recognise a mesh that another importer left in true coordinates, far from a scene with its own origin."""

from __future__ import annotations

from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ....model import placing as rule
from ....support.arrays import Array, transformed, translation
from ....support.diagnostics import Diagnostic, warning
from .. import members, storage
from . import frame as frames
from .following import landmarks
from .frame import SceneFrame
from .matrices import leaders_of, world_matrix
from .place import Place, is_placed

# Blender's OBJ importer turns a file's Y axis upwards unless it is told otherwise.
_Y_UP_UNDONE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
_MUCH_NEARER = 10
_NUDGE = 0.02  # of the rounding, which may itself have moved a vertex by 0.5
_NOTABLE_ROUNDING = 0.005  # metres


class TruePlace(NamedTuple):
    """Where a mesh belongs that Blender shows at its true coordinates."""

    matrix: Array  # the world matrix that would show it there
    warnings: list[Diagnostic]


def _upright_matrix(obj: bpy.types.Object) -> Array:
    """A right angle in single precision is off by half a metre at map coordinates."""
    matrix = world_matrix(obj)
    axes = matrix[:3, :3]
    axes[np.abs(axes) < 1e-6 * np.abs(axes).max()] = 0
    np.copyto(axes, np.rint(axes), where=np.abs(axes - np.rint(axes)) < 1e-6 * np.abs(axes))
    return matrix


def true_place(obj: bpy.types.Object, scene: bpy.types.Scene) -> TruePlace | None:
    """Return None unless the object is far from all grids, and near one if its coordinates are true."""
    if obj.type not in ("MESH", "CURVE") or is_placed(obj) or frames.KEY not in scene:
        return None
    frame, upright = SceneFrame.of(scene), _upright_matrix(obj)
    corners = transformed(upright, np.array(obj.bound_box))
    shown, site = transformed(np.linalg.inv(frame.to_world()), corners), [frame.origin[None]]
    if rule.gap(shown, site) < rule.FAR:
        return None
    site += landmarks(scene, frame, filter(storage.holds_grid, members.of(scene)))
    readings = []
    for turn in (np.eye(4), _Y_UP_UNDONE):
        for unit in dict.fromkeys([frame.metres_per_unit, 1.0]):
            to_metres = np.diag([unit, unit, unit, 1]) @ turn
            points = transformed(to_metres, corners)
            way = rule.conversion(repr(obj.name), points, None, frame.project, site)
            readings.append((rule.gap(way.points(points), site), way.matrix @ to_metres, way.warnings))
    distance, to_scene, assumed = min(readings, key=lambda reading: reading[0])
    if rule.gap(shown, site) < max(rule.FAR, distance * _MUCH_NEARER):
        return None
    rounding = np.spacing(np.abs(obj.bound_box).max(0).astype(np.float32)) * frame.metres_per_unit
    text = f"{obj.name!r} is shown far from the grid, at true coordinates, and is taken to be there."
    if rounding.max() >= _NOTABLE_ROUNDING:
        text += (
            f" Blender has rounded it to {rounding.max():.2g} m; "
            "File > Import > IFC Voxels brings a mesh in exactly."
        )
    # Coarse rounding drops faces right on cell centres. This settles such ties, the same way on all sides.
    nudge = np.where(rounding < _NOTABLE_ROUNDING, 0, rounding * _NUDGE) / frame.metres_per_unit
    matrix = frame.to_world() @ to_scene @ upright @ translation(nudge)
    return TruePlace(matrix, [warning("shown-far-from-grid", text, obj.name), *assumed])


def _centred(obj: bpy.types.Object) -> Array:
    """Far vertices flicker, so the origin goes to their middle if nothing else depends on it."""
    if obj.data.users > 1 or obj.data.library or obj.modifiers or obj.children:
        return np.eye(4)
    centre = np.round(np.mean(obj.bound_box, axis=0)).astype(np.float32)
    obj.data.transform(Matrix.Translation((-centre).tolist()), shape_keys=True)
    obj.data.update_tag()
    return translation(centre)


def move_to_grid(objects: list[bpy.types.Object], scene: bpy.types.Scene) -> int:
    """Show each object that has a `true_place` there, and return how many had one."""
    frame = SceneFrame.of(scene)
    true = {
        obj: np.linalg.solve(frame.to_world(), found.matrix)
        for obj in objects
        if (found := true_place(obj, scene)) is not None
    }
    for obj in sorted(true, key=lambda obj: len(leaders_of(obj))):
        Place(true[obj] @ _centred(obj), frame.project, frame, np.eye(4)).settle(obj)
    return len(true)
