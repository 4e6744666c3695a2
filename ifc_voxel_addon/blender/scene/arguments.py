"""What a script passes to this package's functions, as what they need."""

from __future__ import annotations

import bpy
import numpy as np

from ...support.arguments import as_one
from ...support.arrays import Array, numbers
from ...support.errors import VoxelError


def as_context(given: object) -> bpy.types.Context:
    """Return a context; Blender's own for None."""
    return bpy.context if given is None else as_one(given, bpy.types.Context, "Blender's context")


def as_scene(given: object) -> bpy.types.Scene:
    """Return a scene, or that of a context."""
    return given.scene if isinstance(given, bpy.types.Context) else as_one(given, bpy.types.Scene, "a scene")


def as_object(given: object) -> bpy.types.Object:
    """Return an object that still exists; the original of an evaluated one."""
    obj = as_one(given, bpy.types.Object, "a Blender object")
    try:
        return obj.original if obj.is_evaluated else obj
    except ReferenceError:
        raise VoxelError("the object has been deleted, or is from before an undo") from None


def as_to_world(given: object) -> Array:
    """Return a 4 x 4 matrix that has an inverse."""
    matrix = numbers(given, (4, 4), "`to_world` is 4 x 4 numbers")
    if not np.isfinite(matrix).all() or not np.linalg.det(matrix):
        raise VoxelError("`to_world` must be finite and have an inverse")
    return matrix
