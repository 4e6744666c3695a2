"""Objects that Blender makes out of a grid's picture. Each would export as another whole grid, or as none."""

from __future__ import annotations

from collections import Counter

import bpy
import numpy as np

from ....support.arrays import Array
from ....support.diagnostics import warning
from ...display import drawing, filling
from ...store import identity, notices, storage
from ...store.placing import world_matrix
from ...store.placing.matrices import is_flat
from . import snapshots

Objects = list[bpy.types.Object]


def _is_separated(obj: bpy.types.Object) -> bool:
    """A copy with other geometry than its original had."""
    if (number := identity.copied_from(obj)) is None or obj.data.users > 1:
        return False
    original = next((other for other in bpy.data.objects if other.session_uid == number), None)
    if original is not None and original.mode == "EDIT":
        return True
    seen = snapshots.last().get(number)
    return seen is not None and len(obj.data.vertices) != seen.vertices and not drawing.is_intact(obj)


def _is_redundant(obj: bpy.types.Object, mesh: bpy.types.Mesh, grids: Objects) -> bool:
    """Convert with Keep Original makes such a duplicate first, and then converts that."""
    known = identity.Identity.stored_on(obj)
    if known is None:
        return False
    is_original = known.value == storage.grid_identity(mesh) and identity.copied_from(obj) is None
    return not is_original and any(
        other != obj
        and storage.revision(other.data) == storage.revision(mesh)
        and np.array_equal(world_matrix(other), world_matrix(obj))
        for other in grids
    )


def _is_converted_twin(obj: bpy.types.Object, grids: Objects) -> bool:
    seen = snapshots.last().get(obj.session_uid)
    if snapshots.last():
        has_changed = seen is not None and seen.vertices != len(obj.data.vertices)
    else:  # The extension may have been off.
        has_changed = not filling.is_whole(obj.data)
    return has_changed and drawing.modifier_of(obj) is None and _is_redundant(obj, obj.data, grids)


def _is_at_a_cell(matrix: Array, grid: bpy.types.Object) -> bool:
    cell_matrix = world_matrix(grid) @ np.diag([*grid.data.ifc_voxel.voxel_size, 1])
    if is_flat(cell_matrix):
        return False
    cell = np.linalg.solve(cell_matrix, matrix[:, 3])[:3] - 0.5
    is_inside = ((cell > -0.5) & (cell < grid.data.ifc_voxel.counts)).all()
    return bool(is_inside and np.allclose(cell, cell.round(), rtol=0, atol=0.01))


def _cubes_made_real(grids: Objects) -> Objects:
    """Make Instances Real selects a copy of the whole object at each cube."""
    selected = set(bpy.context.view_layer.objects.selected)
    new = {obj: identity.of(obj).value for obj in grids if obj in selected and identity.is_unseen(obj)}
    copies = Counter(new.values())
    suspects = {obj for obj, value in new.items() if copies[value] > 1}
    whole = [obj for obj in grids if obj not in suspects]
    cubes: Objects = []
    for obj in sorted(suspects, key=lambda obj: obj.session_uid):
        matrix = world_matrix(obj)
        is_cube = any(grid.data == obj.data and _is_at_a_cell(matrix, grid) for grid in whole)
        (cubes if is_cube else whole).append(obj)
    return cubes


def _take_back_conversions(scene: bpy.types.Scene, grids: Objects) -> None:
    """To a point cloud, say, which leaves the grid's mesh without an object."""
    seen = {number: snapshot for number, snapshot in snapshots.last().items() if snapshot.is_grid}
    for obj in [obj for obj in scene.objects if obj.session_uid in seen and obj.type != "MESH"]:
        number, mesh = obj.session_uid, seen[obj.session_uid].mesh.find()
        if mesh is None or _is_redundant(obj, mesh, grids):
            continue
        bpy.data.objects.remove(obj)
        (restored,) = snapshots.restore({number: seen[number]})
        text = f"{restored.name!r} is still a voxel grid: converting it would lose its cells."
        notices.tell(warning("still-a-grid", text, restored.name))


def remove(scene: bpy.types.Scene) -> None:
    """Take back what Separate, Convert and Make Instances Real have made of the scene's grids."""
    grids = list(filter(storage.holds_grid, scene.objects))
    if len(grids) < sum(snapshot.is_grid for snapshot in snapshots.last().values()):
        _take_back_conversions(scene, grids)
    unwanted = _cubes_made_real(grids)
    for obj in [obj for obj in grids if _is_separated(obj) or _is_converted_twin(obj, grids)]:
        if drawing.modifier_of(obj) is None and len(obj.data.polygons):
            # Convert has made a usable mesh of the faces.
            del obj.data[storage.KEY], obj[identity.KEY]
        else:
            unwanted += [obj, obj.data]
    if unwanted:
        bpy.data.batch_remove(unwanted)
        text = "A grid cannot be separated into objects; Duplicate and Crop make a part of one."
        notices.tell(warning("grid-not-separated", text))
