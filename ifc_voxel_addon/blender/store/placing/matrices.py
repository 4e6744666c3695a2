"""Read and set where Blender shows an object, whatever parents and constraints it has."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Euler, Matrix, Quaternion, Vector

from ....support.arrays import Array
from ....support.errors import VoxelError
from .. import borrowed

_SHEARING = "ifc_voxel_shearing"
_ROTATIONS = ("rotation_euler", "rotation_quaternion")
_ROUNDING = 1e-5  # relative; a few operations in single precision stay below it


def _is_plain(obj: bpy.types.Object) -> bool:
    """Whether its matrix is only its parent's times its own."""
    parent = obj.parent
    follows_geometry = parent is not None and (obj.parent_type != "OBJECT" or parent.type == "CURVE")
    is_constrained = any(constraint.enabled for constraint in obj.constraints)
    is_driven = obj.animation_data is not None and len(obj.animation_data.drivers) > 0
    return not (is_constrained or is_driven or follows_geometry or obj.rigid_body)


def needs_evaluating(obj: bpy.types.Object) -> bool:
    """Return whether a constraint, a driver or the like has a say in where the object is."""
    return not _is_plain(obj) or obj.parent is not None and needs_evaluating(obj.parent)


def _parent_space(obj: bpy.types.Object) -> Array:
    if obj.parent is None:
        return np.eye(4)
    return world_matrix(obj.parent) @ np.array(obj.matrix_parent_inverse, np.float64)


def _unconstrained(obj: bpy.types.Object) -> Array:
    return _parent_space(obj) @ np.array(obj.matrix_basis, np.float64)


def world_matrix(obj: bpy.types.Object) -> Array:
    """Return where Blender shows an object, as a 4 x 4 matrix in double precision."""
    # matrix_world lags behind until the next evaluation, which a disabled object never gets.
    return _unconstrained(obj) if _is_plain(obj) else np.array(obj.matrix_world, np.float64)


def evaluated_matrix(obj: bpy.types.Object) -> Array:
    """Return `world_matrix`, or raise VoxelError where Blender has not worked that out."""
    link: bpy.types.Object | None = obj
    while link is not None and _is_plain(link):
        link = link.parent
    if link is not None:
        is_evaluated = link.evaluated_get(bpy.context.evaluated_depsgraph_get()).is_evaluated
        if link.hide_viewport or not is_evaluated:
            raise VoxelError(
                f"{link.name!r} is disabled, so Blender does not work out where its constraints put it"
            )
    return world_matrix(obj)


def is_close(matrix: Array, other: Array, reach: float = 0.0) -> bool:
    """Return whether two matrices differ only by rounding, of their own lengths or of `reach`."""
    lengths = np.linalg.norm(other[:3, :3], axis=0)
    reach += np.abs(other[:3, 3]).max() + lengths.max()
    same_axes = (np.abs(matrix - other)[:3, :3] <= _ROUNDING * lengths).all()
    return bool(same_axes and np.abs(matrix - other)[:3, 3].max() <= _ROUNDING / 10 * reach)


def is_flat(matrix: Array) -> bool:
    """Return whether a matrix scales some direction to nothing."""
    return bool(np.linalg.matrix_rank(matrix[:3, :3].astype(np.float32)) < 3)


def _squared(matrix: Array) -> Array:
    """With its axes at right angles."""
    turn, stretch = np.linalg.qr(matrix[:3, :3])
    squared = matrix.copy()
    squared[:3, :3] = turn * np.diag(stretch)
    return squared


def _curves(action: bpy.types.Action) -> list[bpy.types.FCurve]:
    if hasattr(action, "fcurves") and not getattr(action, "is_action_layered", False):  # Before Blender 4.4.
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags for curve in bag.fcurves]


def _keyed(obj: bpy.types.Object) -> set[str]:
    if (animation := obj.animation_data) is None:
        return set()
    actions = [animation.action, *(strip.action for track in animation.nla_tracks for strip in track.strips)]
    curves = [*animation.drivers, *(curve for action in actions if action for curve in _curves(action))]
    return {curve.data_path for curve in curves}


def _as_quaternion(rotation: Euler | Quaternion) -> Quaternion:
    return rotation.to_quaternion() if isinstance(rotation, Euler) else rotation.normalized()


def _delta(name: str, delta: Vector, now: Vector, before: Vector) -> Vector:
    """The delta that makes of the value before what this delta makes of the value now."""
    if name == "location":
        return delta + (now - before)
    if name == "scale":
        return Vector([part * new / old if old else part for part, new, old in zip(delta, now, before)])
    turn = _as_quaternion(delta) @ _as_quaternion(now) @ _as_quaternion(before).inverted()
    return turn.to_euler(now.order) if isinstance(now, Euler) else turn


@contextmanager
def _keeping_keyframes(obj: bpy.types.Object) -> Iterator[None]:
    """Keyframes would undo a move, so what is done inside to a keyed transform goes into its delta."""
    keyed = _keyed(obj)
    before = {name: getattr(obj, name).copy() for name in ("location", "scale", *_ROTATIONS) if name in keyed}
    yield
    for name, value in before.items():
        if (now := getattr(obj, name).copy()) != value:
            setattr(obj, f"delta_{name}", _delta(name, getattr(obj, f"delta_{name}"), now, value))
            setattr(obj, name, value)


def _shearing_parent() -> bpy.types.Object:
    for obj in bpy.data.objects:
        if _SHEARING in obj and not obj.library:
            return obj
    obj = bpy.data.objects.new(".IFC Voxel shearing", None)
    obj[_SHEARING] = obj.use_fake_user = True
    return obj


def set_world_matrix(obj: bpy.types.Object, matrix: Array) -> None:
    """Give an object this world matrix, which its constraints then act on."""
    borrowed.about_to_change(obj)
    if obj.parent and _SHEARING in obj.parent:
        obj.parent = None
    if is_flat(space := _parent_space(obj)):
        return
    basis = np.linalg.solve(space, matrix)
    if not is_flat(basis) and not is_close(basis, _squared(basis)):
        # A tilted object is sheared by exaggeration, and only a parent's inverse matrix can hold shear.
        obj.parent = obj.parent or _shearing_parent()
        basis = _squared(basis)
        inverse = np.linalg.solve(world_matrix(obj.parent), matrix) @ np.linalg.inv(basis)
        obj.matrix_parent_inverse = Matrix(inverse.tolist())
    with _keeping_keyframes(obj):
        obj.matrix_basis = Matrix(basis.tolist())
        if obj.parent is None and _is_plain(obj):
            # For scripts that read it before the next evaluation.
            obj.matrix_world = Matrix(matrix.tolist())


def _evaluated(obj: bpy.types.Object) -> Array:
    bpy.context.view_layer.update()
    return world_matrix(obj)


def move(obj: bpy.types.Object, wanted: Array) -> bool:
    """Show the object at this matrix. Returns False, and leaves it, if its constraints do not let it go."""
    if not needs_evaluating(obj):
        set_world_matrix(obj, wanted)
        return not is_flat(_parent_space(obj))
    now, before = _evaluated(obj), _unconstrained(obj)
    if is_close(now, wanted) or is_flat(now):
        return is_close(now, wanted)
    # A constraint may act like a parent, or on location, rotation and scale each by itself.
    as_child = before @ np.linalg.solve(now, wanted)
    by_parts = as_child.copy()
    by_parts[:3, 3] = (before + wanted - now)[:3, 3]
    for attempt in (as_child, by_parts):
        set_world_matrix(obj, attempt)
        if is_close(_evaluated(obj), wanted, np.abs(attempt[:3, 3]).max()):
            return True
    set_world_matrix(obj, before)
    _evaluated(obj)
    return False


def leaders_of(obj: bpy.types.Object) -> list[bpy.types.Object]:
    """Return the parents and targets that decide where an object is, each after its own leaders."""
    found: dict[bpy.types.Object, None] = {}
    visited = {obj}

    def visit(follower: bpy.types.Object) -> None:
        targets = [getattr(constraint, "target", None) for constraint in follower.constraints]
        for leader in [follower.parent, *targets]:
            if leader is not None and leader not in visited and _SHEARING not in leader:
                visited.add(leader)
                visit(leader)
                found[leader] = None

    visit(obj)
    return list(found)
