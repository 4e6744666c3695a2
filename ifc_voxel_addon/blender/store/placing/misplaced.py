"""Recognise a mesh that another importer left in true coordinates, far from a scene with its own origin."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ....support.arrays import Array, transformed, translation
from .. import members, storage
from . import frame as frames
from .frame import FAR, Frame
from .matrices import leaders_of, world_matrix
from .place import Place, is_placed

# Blender's OBJ importer turns a file's Y axis upwards unless it is told otherwise.
_Y_UP_UNDONE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
_MUCH_NEARER = 10
_NUDGE = 0.02  # of the rounding, which may itself have moved a vertex by 0.5
_NOTABLE_ROUNDING = 0.005  # metres


class Reading(NamedTuple):
    matrix: Array  # the world matrix that would show it where it belongs
    rounding: float  # metres between the coordinates that Blender can hold out there

    def sentence(self, obj: bpy.types.Object) -> str:
        text = f"{obj.name!r} is shown far from the grid, at true coordinates, and is taken to be there."
        if self.rounding < _NOTABLE_ROUNDING:
            return text
        return (
            f"{text} Blender has rounded it to {self.rounding:.2g} m; "
            "File > Import > IFC Voxels brings a mesh in exactly."
        )


def _upright_matrix(obj: bpy.types.Object) -> Array:
    """A right angle in single precision is off by half a metre at map coordinates."""
    matrix = world_matrix(obj)
    axes = matrix[:3, :3]
    axes[np.abs(axes) < 1e-6 * np.abs(axes).max()] = 0
    np.copyto(axes, np.rint(axes), where=np.abs(axes - np.rint(axes)) < 1e-6 * np.abs(axes))
    return matrix


def _corners(obj: bpy.types.Object) -> Array:
    return transformed(_upright_matrix(obj), np.array(obj.bound_box))


def _gap(corners: Array, others: Array) -> float:
    apart = np.maximum(corners.min(0) - others.max(0), others.min(0) - corners.max(0))
    return float(np.linalg.norm(np.maximum(apart, 0)))


def _candidates(frame: Frame, grids: list[bpy.types.Object]) -> Iterator[Array]:
    """Its coordinates may be the scene's project's, a grid's project's or the map's; in metres or units."""
    systems = [(frame.to_world(), frame.project), *((p.to_world, p.project) for p in map(Place.of, grids))]
    for turn in (np.eye(4), _Y_UP_UNDONE):
        for unit in dict.fromkeys([frame.metres_per_unit, 1.0]):
            to_metres = np.diag([unit, unit, unit, 1]) @ turn
            for to_world, project in systems:
                yield to_world @ to_metres
                yield to_world @ np.linalg.solve(project.to_map(), to_metres)


def reading_of(obj: bpy.types.Object, scene: bpy.types.Scene) -> Reading | None:
    """None unless the object is far from all that has a true place, and near it when read as true."""
    if obj.type not in ("MESH", "CURVE") or is_placed(obj) or frames.KEY not in scene:
        return None
    frame, corners = Frame.of(scene), _corners(obj)
    far = FAR / 2 / frame.metres_per_unit
    if _gap(corners, np.zeros((1, 3))) < far:
        return None
    grids = list(filter(storage.holds_grid, members.of(scene)))
    landmarks = [np.zeros((1, 3)), *map(_corners, grids)]

    def distance(to_world: Array) -> float:
        return min(_gap(transformed(to_world, corners), landmark) for landmark in landmarks)

    if (as_shown := distance(np.eye(4))) < far:
        return None
    best = min(_candidates(frame, grids), key=distance)
    if distance(best) * _MUCH_NEARER > as_shown:
        return None
    rounding = np.spacing(np.abs(obj.bound_box).max(0).astype(np.float32)) * frame.metres_per_unit
    # Coarse rounding drops faces right on cell centres. This settles such ties, the same way on all sides.
    nudge = np.where(rounding < _NOTABLE_ROUNDING, 0, rounding * _NUDGE) / frame.metres_per_unit
    return Reading(best @ _upright_matrix(obj) @ translation(nudge), float(rounding.max()))


def _centred(obj: bpy.types.Object) -> Array:
    """Far vertices flicker, so the origin goes to their middle if nothing else depends on it."""
    if obj.data.users > 1 or obj.data.library or obj.modifiers or obj.children:
        return np.eye(4)
    centre = np.round(np.mean(obj.bound_box, axis=0)).astype(np.float32)
    obj.data.transform(Matrix.Translation((-centre).tolist()), shape_keys=True)
    obj.data.update_tag()
    return translation(centre)


def fetch(objects: list[bpy.types.Object], scene: bpy.types.Scene) -> int:
    """Show those that are astray where they belong. Returns how many there were."""
    frame = Frame.of(scene)
    true = {
        obj: np.linalg.solve(frame.to_world(), reading.matrix)
        for obj in objects
        if (reading := reading_of(obj, scene)) is not None
    }
    for obj in sorted(true, key=lambda obj: len(leaders_of(obj))):
        Place(true[obj] @ _centred(obj), frame.project, frame, np.eye(4)).settle(obj)
    return len(true)
