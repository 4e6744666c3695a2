"""Edit Mode, Convert and Apply Modifier, which change a grid's picture but not its cells."""

from __future__ import annotations

import bpy

from ....support.diagnostics import warning
from ...display import drawing
from ...store import notices
from ..session import Session
from . import snapshots, transforms

_in_edit_mode: set[int] = set()


def restore(obj: bpy.types.Object) -> None:
    mesh, seen = obj.data, snapshots.last().get(obj.session_uid)
    if mesh.library or mesh.override_library:
        return
    if obj.mode != "OBJECT":
        _in_edit_mode.add(mesh.session_uid)
    elif mesh.is_editmode:
        return
    elif mesh.session_uid in _in_edit_mode:
        _in_edit_mode.discard(mesh.session_uid)
        Session.of(mesh).abandon()
    elif drawing.is_intact(obj):
        transforms.take_back(mesh)
    elif seen is None or seen.vertices != len(mesh.vertices) or seen.mesh.number != mesh.session_uid:
        Session.of(mesh).abandon()
        if seen is not None and seen.is_grid and seen.vertices != 0:
            text = (
                f"{obj.name!r} is still a voxel grid: its mesh is only a picture, and was drawn again. "
                "Make Mesh, in the Voxels tab, gives an ordinary mesh."
            )
            notices.tell(warning("still-a-grid", text, obj.name))


def forget() -> None:
    _in_edit_mode.clear()
