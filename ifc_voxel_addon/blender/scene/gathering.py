"""A scene's grids, each where it now is and as who it is."""

from __future__ import annotations

import copy as copying
from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...model import placing as rule
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.site import Model
from ...model.source import Link, Source
from ...support.arguments import as_list, as_switch
from ...support.arrays import Array, transformed, translation
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..display import drawing
from ..editing import upkeep
from ..editing.session import Session
from ..store import identity, members, notices, storage
from ..store.members import Appearance
from ..store.placing import Place, matrices
from ..store.placing.frame import grid_files
from .arguments import as_object, as_scene

_NOTABLE_SHIFT = 0.5  # metres


def grid_objects(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the scene's own objects that are grids."""
    return list(filter(storage.holds_grid, as_scene(scene).objects))


def exported_objects(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the scene's grids, and its instances of collections that hold grids. `model_of` takes both."""
    return list(filter(members.shows_grid, as_scene(scene).objects))


def shown_in(scene: bpy.types.Scene) -> list[Appearance]:
    """Return each showing of a grid in the scene."""
    return [shown for obj in exported_objects(scene) for shown in members.appearances(obj)]


def shown_at(shown: Appearance) -> Array:
    """Return the world matrix of one showing of a grid."""
    matrix = np.eye(4)
    for instancer in shown.instancers:
        offset = np.array(instancer.instance_collection.instance_offset, np.float64)
        matrix = matrix @ matrices.evaluated_matrix(instancer) @ translation(-offset)
    return matrix @ matrices.evaluated_matrix(shown.obj)


def _identity_of(shown: Appearance) -> str:
    """The first instance of a grid that is not itself in the scene stands for that grid."""
    inner, outer = identity.of(shown.obj).value, [identity.of(instancer) for instancer in shown.instancers]
    if not outer:
        return inner
    stands_in = all(each.is_first for each in outer) and shown.obj not in set(bpy.context.scene.objects)
    return inner if stands_in else identity.derived(inner, *(each.value for each in outer))


def _placed(shown: Appearance, seen_from: bpy.types.Object) -> Grid:
    obj = shown.obj
    place, viewer, grid, known = (
        Place.of(obj),
        Place.of(seen_from),
        Session.of(obj.data).grid,
        identity.of(obj),
    )
    name = grid.name if obj.name == known.given_name and known.value == grid.identity else obj.name
    grid = replace(grid, matrix=place.true_matrix(shown_at(shown)), name=name, identity=_identity_of(shown))
    if viewer.is_converted and not place.project.agrees_with(viewer.project):
        # The viewer's matrix holds only near it, so the way from the scene's map is found for this grid.
        grid.matrix, files = place.to_scene @ grid.matrix, grid_files(bpy.context.scene)
        return rule.brought([replace(grid, frame=place.frame.project)], viewer.project, [], [], files)[0]
    return replace(grid, matrix=place.seen_from(viewer.to_world) @ grid.matrix, frame=viewer.project)


def placed_grid(obj: bpy.types.Object, seen_from: bpy.types.Object | None = None) -> Grid:
    """Return the object's grid where it now is, in its own project's coordinates or those of `seen_from`.

    The arrays are those being edited: read them only.
    """
    obj = as_object(obj)
    seen_from = obj if seen_from is None else as_object(seen_from)
    if not storage.holds_grid(obj):
        raise VoxelError(f"{obj.name!r} is not a voxel grid")
    upkeep.catch_up(bpy.context.scene)
    return _placed(Appearance(obj), seen_from)


def placed_grids(scene: bpy.types.Scene, seen_from: bpy.types.Object) -> dict[Appearance, Grid]:
    """Return what `placed_grid` does, for all that the scene shows."""
    upkeep.catch_up(scene)
    return {shown: _placed(shown, seen_from) for shown in shown_in(scene)}


def _as_now(imported: Layer, now: Layer) -> Layer:
    """Labels are only ever appended, so the present list explains the imported cells too."""
    imported.name, imported.unit = now.name, now.unit
    imported.legend, imported.labels = copying.deepcopy(now.legend), list(now.labels)
    return imported


def imported_grid(obj: bpy.types.Object) -> Grid:
    """Return the cells as they were when the object was made, on the lattice where it now is.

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
            text = f"The modifier {modifier.name!r} of {obj.name!r} changes its picture, but no cell."
            notices.tell(warning("modifier-ignored", text, obj.name))


def _placing_warnings(grids: dict[Appearance, Grid], model: Model) -> list[Diagnostic]:
    """What the placing rule says of bringing each grid from its own project into the model's."""
    places = {shown: Place.of(shown.obj) for shown in grids}
    strays = [shown for shown in grids if not places[shown].project.agrees_with(model.frame)]
    site = [grid.extent() for shown, grid in grids.items() if shown not in strays]
    target, found = rule.with_height_datum(model.project, [place.project for place in places.values()]), []
    for shown in sorted(strays, key=lambda shown: not places[shown].project.crs):
        place, grid, what = places[shown], grids[shown], f"Grid {grids[shown].name!r}"
        points = replace(grid, matrix=place.true_matrix(shown_at(shown))).extent()
        way = rule.conversion(what, points, place.project, target, site, model.grid_files).for_rigid(
            what, points
        )
        site.append(grid.extent())
        shift = np.linalg.norm(transformed(way.matrix, points) - site[-1], axis=1).max()
        if shift <= _NOTABLE_SHIFT:
            found += way.warnings
        else:
            text = (
                f"{what} is taken where the scene shows it, {shift:,.1f} m from where its own coordinates "
                "put it beside the others. To place it by those, import it again."
            )
            found.append(warning("placed-as-shown", text, what))
    return found


def gathered(
    objects: Sequence[bpy.types.Object], main: bpy.types.Object | None, copy: bool
) -> tuple[Model, bpy.types.Object]:
    """Return what `model_of` does, and the object whose coordinates the model has."""
    bpy.context.view_layer.update()
    upkeep.catch_up(bpy.context.scene)
    bpy.context.view_layer.update()
    appearances = _appearances(objects)
    states = {shown.obj: storage.load_state(shown.obj.data) for shown in appearances}
    from_files = [obj for obj, state in states.items() if state.link is not None]
    if main is None or main not in from_files:
        leading = rule.leading_frame([state.project for state in states.values()])
        main = next(iter(from_files or (obj for obj in states if states[obj].project is leading)))
    sources: dict[str, Source] = {}

    def source_of(obj: bpy.types.Object) -> Source:
        if (key := storage.source_identity(obj.data)) not in sources:
            sources[key] = storage.load_source(obj.data)
        return sources[key]

    model = Model(project=states[main].project, source=source_of(main) if from_files else None)
    model.grid_files = grid_files(bpy.context.scene)
    grids = {shown: _placed(shown, main) for shown in appearances}
    for shown, grid in grids.items():
        if (index := states[shown.obj].link) is not None and _is_original(shown):
            grid.link = Link(source_of(shown.obj), index)
        _note_modifiers(shown.obj)
        model.grids.append(grid.copy() if copy else grid)
    model.warnings = _placing_warnings(grids, model)
    return model, main


def model_of(
    objects: Sequence[bpy.types.Object], main: bpy.types.Object | None = None, copy: bool = True
) -> Model:
    """Return the grids that these objects show as a model, each where it now is.

    Args:
        objects: Grids, or instances of collections with grids.
        main: The grid whose IFC file the model writes back into, and whose coordinates it has. By default
            the first that has such a file, else the first that states a CRS, else the first.
        copy: With False the arrays are those being edited, and must only be read.

    Returns:
        The model. Its `warnings` say what was converted or assumed to bring the grids together.
    """
    return gathered(objects, main, as_switch(copy, "copy"))[0]
