"""Edit Mode, Convert, Apply and Set Origin, which change a grid's picture but not its cells."""

from __future__ import annotations

import bpy
import numpy as np
from mathutils import Matrix

from ....support.arrays import Array, transformed
from ....support.diagnostics import warning
from ...display import drawing
from ...store import notices, storage
from ...store.placing import Place, world_matrix
from ...store.placing.matrices import is_flat
from ..session import Session
from . import snapshots

_in_edit_mode: set[int] = set()
_ROUNDING = 1e-6  # of the largest coordinate


def _basis(obj: bpy.types.Object) -> Array:
    return np.array(obj.matrix_basis, np.float64)


def _earlier_bases(obj: bpy.types.Object) -> list[Array]:
    """As last seen, and what shows it where it then was; with the extension off, where it was put."""
    seen, now = snapshots.last().get(obj.session_uid), world_matrix(obj)
    shown = seen.world if seen else Place.of(obj).shown
    bases = [seen.basis] if seen else []
    return bases if shown is None or is_flat(now) else [*bases, _basis(obj) @ np.linalg.solve(now, shown)]


def _shows_alike(matrix: Array, other: Array, corners: Array, baked: Array) -> bool:
    shown, expected = transformed(matrix, corners), transformed(other, corners)
    scale = np.abs(matrix[:3, :3] @ np.linalg.pinv(baked[:3, :3])).max()
    reach = np.abs(expected).max() + scale * np.abs(transformed(baked, corners)).max()
    return bool(np.abs(shown - expected).max() <= _ROUNDING * reach)


def _keep_in_place(child: bpy.types.Object, baked: Array, parent_is_restored: bool) -> None:
    """Blender has made up for its parent's change, though wrongly where that has delta transforms."""
    seen = snapshots.last().get(child.session_uid)
    if parent_is_restored and seen and not _is_baked(child):
        child.matrix_parent_inverse = seen.settings["matrix_parent_inverse"]
        child.matrix_basis = seen.settings["matrix_basis"]
    else:
        inverse = np.linalg.pinv(baked) @ np.array(child.matrix_parent_inverse)
        child.matrix_parent_inverse = Matrix(inverse.tolist())


def _is_baked(obj: bpy.types.Object) -> bool:
    is_whole_grid = storage.holds_grid(obj) and drawing.is_intact(obj)
    return is_whole_grid and drawing.applied_transform(obj.data) is not None


def _take_back_baking(mesh: bpy.types.Mesh) -> None:
    """A grid's corner is its origin, so what Apply and Set Origin bake in returns to the object."""
    if (baked := drawing.applied_transform(mesh)) is None:
        return
    description = storage.load_state(mesh).description
    corners = np.vstack([np.zeros(3), np.diag(np.multiply(description["counts"], description["voxel_size"]))])
    users = drawing.users_of(mesh)
    unmoved, known = [], {}
    for obj in users:
        earlier, basis = _earlier_bases(obj), _basis(obj)
        if earlier and _shows_alike(basis, earlier[0], corners, np.eye(4)):
            unmoved.append(obj)
        # What is baked can be read only roughly from the mesh, so a matrix that is known is better.
        if fitting := [old for old in earlier if _shows_alike(basis @ baked, old, corners, baked)]:
            known[obj] = fitting[0]
    # Blender makes up for the change in the selected objects only. The others were never meant to move.
    made_up = [obj for obj in users if obj not in unmoved and (obj in known or _is_selected(obj))]
    for obj in made_up or list(filter(_is_selected, users)) or users:
        obj.matrix_basis = Matrix(known.get(obj, _basis(obj) @ baked).tolist())
        for child in obj.children if obj in made_up else []:
            _keep_in_place(child, baked, parent_is_restored=obj in known)
    Session.of(mesh).redraw(is_final=False)


def _is_selected(obj: bpy.types.Object) -> bool:
    return obj in set(bpy.context.view_layer.objects.selected)


def restore(obj: bpy.types.Object) -> None:
    """Draw a grid again if one of Blender's tools has changed its picture."""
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
        _take_back_baking(mesh)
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
