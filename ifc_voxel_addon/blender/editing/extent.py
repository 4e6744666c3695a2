"""Changes to a grid's extent, which leave its cells where they are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...analysis.merging import merge
from ...model.grid import Grid
from ...support.arrays import translation
from ...support.errors import VoxelError
from ..display import drawing
from ..store import placing, storage
from ..store.placing import Place, matrices
from .session import Session, editing


def resize(mesh: bpy.types.Mesh, grid: Grid, start: Sequence[int]) -> None:
    """Give a mesh a grid that begins at its old cell `start`, with all the old layers and perhaps more."""
    users, step = drawing.users_of(mesh), np.array(start) * grid.voxel_size
    if any(start):
        placing.shift(users, translation(step))
    try:
        with editing(mesh) as session:
            known = session.grid.layers
            session.replace_cells(replace(grid, layers={name: grid.layers[name] for name in known}))
            for layer in [layer for name, layer in grid.layers.items() if name not in known]:
                session.add_layer(layer)
            session.state.offset = np.add(session.state.offset, start).tolist()
            mesh.ifc_voxel.set_section()
    except BaseException:
        placing.shift(users, translation(-step))
        raise


def _beside(obj: bpy.types.Object, first: bpy.types.Object) -> Grid:
    place = Place.of(obj)
    matrix = place.seen_from(Place.of(first).to_world) @ place.true_matrix(matrices.evaluated_matrix(obj))
    return replace(Session.of(obj.data).grid, name=obj.name, matrix=matrix)


def _remove(obj: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """From this scene only. Its children stay where they are."""
    for collection in {scene.collection, *scene.collection.children_recursive} & set(obj.users_collection):
        collection.objects.unlink(obj)
    if obj.users_collection:
        return
    children = {child: placing.world_matrix(child) for child in obj.children}
    bpy.data.objects.remove(obj)
    for child, matrix in children.items():
        placing.move(child, matrix)


def join(active: bpy.types.Object, others: list[bpy.types.Object], scene: bpy.types.Scene) -> None:
    """Merge the other grids into the active one and delete them, or raise VoxelError and change nothing."""
    for obj in [active, *others]:
        if not storage.holds_grid(obj):
            raise VoxelError(f"{obj.name!r} is not a voxel grid; Voxelise it first, or use Inside Mesh")
        if obj.library or obj.override_library:
            raise VoxelError(f"{obj.name!r} is linked from a library; make it local first")
    if active.data.library:
        raise VoxelError(f"the cells of {active.name!r} are linked from a library; make them local first")
    grid, start = merge([_beside(obj, active) for obj in [active, *others]])
    shared = active.data
    if len(drawing.users_of(shared)) > 1:
        active.data = shared.copy()
    try:
        resize(active.data, replace(grid, name=Session.of(shared).grid.name, matrix=np.eye(4)), start)
    except BaseException:
        active.data = shared
        raise
    for obj in others:
        _remove(obj, scene)
