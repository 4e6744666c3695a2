"""A scene's grids, each where it now is and as who it is."""

from __future__ import annotations

import copy as copying
from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer
from ...model.site import Model
from ...model.source import Link, Source
from ...support.arguments import as_list, as_switch
from ...support.arrays import Array, translation
from ...support.errors import VoxelError
from ..display import drawing
from ..editing import upkeep
from ..editing.session import Session
from ..store import identity, members, notices, storage
from ..store.members import Appearance
from ..store.placing import Place, matrices
from .arguments import as_object, as_scene


def grid_objects(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return list(filter(storage.holds_grid, as_scene(scene).objects))


def exported_objects(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The grids, and the instances of collections that hold grids. `model_of` takes both."""
    return list(filter(members.shows_grid, as_scene(scene).objects))


def shown_in(scene: bpy.types.Scene) -> list[Appearance]:
    return [shown for obj in exported_objects(scene) for shown in members.appearances(obj)]


def shown_at(shown: Appearance) -> Array:
    matrix = np.eye(4)
    for instancer in shown.instancers:
        offset = np.array(instancer.instance_collection.instance_offset, np.float64)
        matrix = matrix @ matrices.evaluated_matrix(instancer) @ translation(-offset)
    return matrix @ matrices.evaluated_matrix(shown.obj)


def _identity_of(shown: Appearance) -> str:
    """The first instance of a grid that is not itself in the scene stands for that grid."""
    own, outer = identity.of(shown.obj).value, [identity.of(instancer) for instancer in shown.instancers]
    if not outer:
        return own
    stands_in = all(each.is_first for each in outer) and shown.obj not in set(bpy.context.scene.objects)
    return own if stands_in else identity.derived(own, *(each.value for each in outer))


def _placed(shown: Appearance, seen_from: bpy.types.Object) -> Grid:
    obj = shown.obj
    place, grid = Place.of(obj), Session.of(obj.data).grid
    viewer = Place.of(seen_from)
    matrix = place.seen_from(viewer.to_world) @ place.true_matrix(shown_at(shown))
    own = identity.of(obj)
    has_given_name = obj.name == own.given_name and own.value == grid.identity
    name = grid.name if has_given_name else obj.name
    return replace(grid, matrix=matrix, name=name, identity=_identity_of(shown), frame=viewer.project)


def placed_grid(obj: bpy.types.Object, seen_from: bpy.types.Object | None = None) -> Grid:
    """The object's grid where it now is, in its own project's coordinates or another object's.

    The arrays are those being edited: read them only.
    """
    obj = as_object(obj)
    seen_from = obj if seen_from is None else as_object(seen_from)
    if not storage.holds_grid(obj):
        raise VoxelError(f"{obj.name!r} is not a voxel grid")
    upkeep.catch_up(bpy.context.scene)
    return _placed(Appearance(obj), seen_from)


def placed_grids(scene: bpy.types.Scene, seen_from: bpy.types.Object) -> dict[Appearance, Grid]:
    """As `placed_grid`, for all that the scene shows."""
    upkeep.catch_up(scene)
    return {shown: _placed(shown, seen_from) for shown in shown_in(scene)}


def _as_now(imported: Layer, now: Layer) -> Layer:
    """Labels are only ever appended, so the present list explains the imported cells too."""
    imported.name, imported.unit = now.name, now.unit
    imported.legend, imported.labels = copying.deepcopy(now.legend), list(now.labels)
    return imported


def imported_grid(obj: bpy.types.Object) -> Grid:
    """The cells as they were when the object was made, on the lattice where it now is.

    Layers have their present names and legends; those deleted or added since are absent.
    """
    present, session = placed_grid(obj), Session.of(obj.data)
    grid = storage.load_imported_grid(obj.data)
    imported = {str(array): layer for array, layer in enumerate(grid.layers.values(), 1)}
    layers = {
        name: _as_now(imported[array], layer)
        for array, (name, layer) in zip(session.state.arrays[1:], present.layers.items())
        if array in imported
    }
    matrix = present.matrix @ translation(-np.array(session.state.offset) * grid.voxel_size)
    return replace(grid, layers=layers, matrix=matrix, identity=present.identity, colour_map_layer=None)


def _appearances(objects: Sequence[bpy.types.Object]) -> list[Appearance]:
    """Originals in the order they came, then duplicates."""
    found: list[Appearance] = []
    for obj in dict.fromkeys(map(as_object, as_list(objects, bpy.types.Object, "a list of Blender objects"))):
        if not members.shows_grid(obj):
            raise VoxelError(f"{obj.name!r} is not a voxel grid")
        found += members.appearances(obj)
    if not found:
        raise VoxelError("there is no voxel grid to export")

    def rank(shown: Appearance) -> tuple[bool, int, list[str]]:
        names = [each.name for each in (shown.obj, *shown.instancers)]
        return not _is_original(shown), storage.load_state(shown.obj.data).order, names

    return sorted(found, key=rank)


def _is_original(shown: Appearance) -> bool:
    return _identity_of(shown) == storage.grid_identity(shown.obj.data)


def _note_modifiers(obj: bpy.types.Object) -> None:
    for modifier in obj.modifiers:
        if modifier.show_viewport and modifier != drawing.modifier_of(obj):
            notices.tell(f"The modifier {modifier.name!r} of {obj.name!r} changes its picture, but no cell")


def model_of(
    objects: Sequence[bpy.types.Object], main: bpy.types.Object | None = None, copy: bool = True
) -> Model:
    """The objects as a model that writes back into the file of `main`, or of the first that has one."""
    bpy.context.view_layer.update()
    upkeep.catch_up(bpy.context.scene)
    bpy.context.view_layer.update()
    appearances, copy = _appearances(objects), as_switch(copy, "copy")
    states = {shown.obj: storage.load_state(shown.obj.data) for shown in appearances}
    from_files = [obj for obj, state in states.items() if state.link is not None]
    main = main if main is not None and main in from_files else next(iter(from_files or states))
    sources: dict[str, Source] = {}

    def source_of(obj: bpy.types.Object) -> Source:
        if (key := storage.source_identity(obj.data)) not in sources:
            sources[key] = storage.load_source(obj.data)
        return sources[key]

    model = Model(project=states[main].project, source=source_of(main) if from_files else None)
    for shown in appearances:
        grid, index = _placed(shown, main), states[shown.obj].link
        if index is not None and _is_original(shown):
            grid.link = Link(source_of(shown.obj), index)
        _note_modifiers(shown.obj)
        model.grids.append(grid.copy() if copy else grid)
    return model
