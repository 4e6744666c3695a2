"""Blender's Join, which only piles up the pictures. It is taken back, and the grids are merged instead."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import bpy
import numpy as np

from ....support.diagnostics import warning
from ....support.errors import VoxelError
from ...display import drawing, filling
from ...store import notices, storage
from .. import extent
from ..session import Session
from . import snapshots
from .snapshots import Snapshot


class _Join(NamedTuple):
    active: int
    before: Snapshot
    gone: dict[int, Snapshot]


# An undo step holds Join's own result, so Undo and Redo can bring that back.
_earlier: deque[_Join] = deque(maxlen=32)


def _has_happened(join: _Join, present: dict[int, bpy.types.Object]) -> bool:
    parts = [join.before, *join.gone.values()]
    active = present.get(join.active)
    if active is None or active.type != "MESH" or not present.keys().isdisjoint(join.gone):
        return False
    has_their_vertices = (
        len(active.data.vertices) == sum(part.vertices for part in parts) > join.before.vertices
    )
    is_redrawn = join.before.is_grid and drawing.is_intact(active)
    return has_their_vertices and not is_redrawn and any(part.is_grid for part in parts)


def _found(scene: bpy.types.Scene) -> tuple[_Join, bpy.types.Object] | None:
    seen, present = snapshots.last(), {obj.session_uid: obj for obj in scene.objects}
    gone = {number: snapshot for number, snapshot in seen.items() if number not in present}
    possible = [_Join(number, snapshot, gone) for number, snapshot in seen.items() if gone]
    # Linked duplicates of the active object have all grown alike.
    possible.sort(key=lambda join: present.get(join.active) != bpy.context.view_layer.objects.active)
    join = next((join for join in [*_earlier, *possible] if _has_happened(join, present)), None)
    return (join, present[join.active]) if join else None


def _cut_back(mesh: bpy.types.Mesh, before: Snapshot) -> None:
    """Join appends to what the active mesh had."""
    import bmesh  # The bpy package has it only once bpy is loaded.

    editable = bmesh.new()
    editable.from_mesh(mesh)
    bmesh.ops.delete(editable, geom=list(editable.verts)[before.vertices :], context="VERTS")
    editable.to_mesh(mesh)
    editable.free()
    while len(mesh.materials) > before.materials:
        mesh.materials.pop()
    for name in set(mesh.attributes.keys()) - set(before.attributes):
        if not name.startswith("."):
            mesh.attributes.remove(mesh.attributes[name])


def repair(scene: bpy.types.Scene) -> None:
    """Take back a Join that has just involved a grid, and merge the grids if they allow it."""
    if not (snapshots.last() or _earlier) or not (found := _found(scene)):
        return
    join, active = found
    if not any(join is earlier for earlier in _earlier):
        _earlier.append(join)
    others = snapshots.restore(join.gone)
    if join.before.is_grid:
        Session.of(active.data).abandon()
    else:
        _cut_back(active.data, join.before)
    try:
        extent.join(active, others, scene)
    except VoxelError as error:
        notices.tell(warning("join-taken-back", f"Join was taken back: {error}", active.name))
        bpy.context.view_layer.update()
        for obj in set(others) & set(bpy.context.view_layer.objects):
            obj.select_set(True)


def _has_foreign_parts(obj: bpy.types.Object) -> bool:
    """Whether a grid's picture has been added to it, or anything to a grid's picture."""
    mesh = obj.data
    shapes = mesh.attributes.get(filling.SHAPE)
    if shapes is None or mesh.library or mesh.override_library or mesh.is_editmode:
        return False
    if storage.holds_grid(obj):
        return drawing.modifier_of(obj) is not None and not filling.is_whole(mesh)
    numbers = np.zeros(len(shapes.data), np.int32)
    shapes.data.foreach_get("value", numbers)
    return bool((numbers < 0).any())  # a picture's markers


def report_unseen(scene: bpy.types.Scene) -> None:
    """Warn of each Join that was made while the extension was off, which cannot be taken back."""
    for obj in [obj for obj in scene.objects if obj.type == "MESH" and _has_foreign_parts(obj)]:
        if storage.holds_grid(obj):
            loss = "It is drawn again from its cells, without what was joined to it"
        else:
            loss = "It has a grid's picture, but none of that grid's cells"
            obj.data.attributes.remove(obj.data.attributes[filling.SHAPE])  # so that it is said once
        text = f"{obj.name!r} was joined or edited while IFC Voxel was off. {loss}; undo that, or revert."
        notices.tell(warning("joined-while-off", text, obj.name))


def forget() -> None:
    _earlier.clear()
