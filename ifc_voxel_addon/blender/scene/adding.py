"""Things arriving in a scene, and grids as its objects."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import bpy
import numpy as np

from ...model import crs
from ...model.grid import Grid
from ...model.placing import Conversion
from ...model.site import Model
from ...support import progress
from ...support.arguments import as_one, as_switch
from ...support.diagnostics import Diagnostic, deliver
from ...support.errors import VoxelError
from ..display import readouts
from ..editing import upkeep
from ..editing.session import Session
from ..store import identity, notices, placing, storage
from ..store.datablocks import provisional
from ..store.identity import Identity
from ..store.placing import Place, SceneFrame
from ..store.placing.frame import remember_grid_files
from ..store.state import GridState
from ..store.storage import Packed
from .arguments import as_context
from .gathering import grid_objects
from .objects import active_collection, new_object

_MOST_WARNINGS_KEPT = 50
_MOST_LAYERS_HANDED_OVER = 2


class Arrival(NamedTuple):
    """How one model's things come into a scene."""

    place: Place  # of the model's origin; give it an object's own `exact` matrix, and settle the object
    conversion: Conversion  # into the scene's frame, for what can bend


_under_way: list[Arrival] = []


def _arrival(scene: bpy.types.Scene, model: Model, name: str, warnings: list[Diagnostic]) -> Arrival:
    things, extents = model.things, model.landmarks()
    what = name or repr(things[0].name) + f" with {len(things) - 1} more" * (len(things) > 1)
    is_a_scripts = not model.frame.georeference and all(thing.frame is None for thing in things)
    frame, way = placing.admit(
        scene, what, None if is_a_scripts else model.project, extents, model.grid_files
    )
    if not model.grids and frame.project.crs == model.frame.crs and crs.is_in_degrees(model.frame):
        raise VoxelError(f"{what} is in degrees; import it with the CRS of a map as Convert to CRS")
    if rigid := [extent for thing, extent in zip(things, extents) if hasattr(thing, "matrix")]:
        way = way.for_rigid(what, np.concatenate(rigid))
    deliver(way.warnings, warnings)
    matrix = way.matrix
    if way.between_maps and model.grids:  # which also keeps a tilted grid square
        matrix = model.grids[0].converted(way).matrix @ np.linalg.inv(model.grids[0].matrix)
    return Arrival(Place(np.eye(4), model.project, frame, matrix, None, bool(way.between_maps)), way)


@contextmanager
def arriving(
    scene: bpy.types.Scene, model: Model, warnings: list[Diagnostic] | None = None, name: str = ""
) -> Iterator[Arrival]:
    """Find a model's way into the scene by the placing rule, for the objects that are made inside.

    If that fails, they are removed again. A call inside, for some of the same things, takes the same way.

    Args:
        scene: It gets its frame from the first model that comes.
        model: The things that come. It is not changed.
        warnings: Gets what had to be assumed or converted. Without a list, the running operator reports it.
        name: Names the things in diagnostics, such as their file does.
    """
    if _under_way and _under_way[-1].place.project.agrees_with(model.project):
        yield _under_way[-1]
        return
    upkeep.catch_up(scene)
    found: list[Diagnostic] = []
    with upkeep.undisturbed(), provisional():
        bpy.context.view_layer.update()
        _under_way.append(arrival := _arrival(scene, model, name, found))
        if warnings is not None:
            deliver(found, warnings)
        try:
            yield arrival
        finally:
            _under_way.pop()
        placing.follow(scene, arrival.place.frame)
    if warnings is None:
        notices.tell(*found)
    remember_grid_files(scene, model.grid_files)
    upkeep.catch_up(scene)


@dataclass
class Prepared:
    """The part of adding a model that needs no bpy. The scene takes over the model's arrays."""

    model: Model
    grids: list[Packed]
    source: Packed | None

    @classmethod
    def of(cls, model: Model, frees_text: bool = False) -> Prepared:
        """Pack a model. `frees_text` then drops its source's text, which makes room for the cells."""
        progress.report("Packing")
        source = Packed.source(model.source) if model.source and model.grids else None
        if model.source and frees_text:
            model.source.load = bytes
        return cls(model, [Packed.grid(grid) for grid in model.grids], source)


def _show(obj: bpy.types.Object, grid: Grid, warnings: list[Diagnostic]) -> None:
    with readouts.quietly():
        first = grid.colouring_layer()
        obj.data.ifc_voxel.layer_index = list(grid.layers.values()).index(first) if first else 0
        obj.data.ifc_voxel.warnings = "\n".join(warnings[:_MOST_WARNINGS_KEPT])
    # Taken from the store, only the layers in use are unpacked, and the others' memory is freed.
    in_memory = replace(grid, link=None) if len(grid.layers) <= _MOST_LAYERS_HANDED_OVER else None
    Session(obj.data, in_memory).redraw(is_final=False)


def new_grids(context: bpy.types.Context, prepared: Prepared, place: Place) -> list[bpy.types.Object]:
    """Return a new object for each of the prepared grids. `place` is that of their model's origin."""
    model, objects = prepared.model, []
    orders = (storage.load_state(obj.data).order for obj in grid_objects(context.scene))
    taken = {identity.of(obj).value for obj in identity.holders()}
    source = prepared.source.stored("IFC source") if prepared.source else None
    for order, (grid, packed) in enumerate(zip(model.grids, prepared.grids), 1 + max(orders, default=0)):
        if grid.identity in taken:
            grid.identity = packed.description["identity"] = uuid.uuid4().hex
        taken.add(grid.identity)
        obj = new_object(grid.name, active_collection(context), grid.collections)
        link = grid.link.index if grid.link and grid.link.source is model.source else None
        arrays = [str(array) for array in range(len(packed.arrays))]
        state = GridState(packed.description, arrays, model.project, link, order)
        storage.create(obj.data, packed.stored("Voxel cells"), None if link is None else source, state)
        replace(place, exact=grid.matrix, project=model.project).settle(obj)
        Identity(grid.identity, obj.name, given_name=obj.name).save(obj)
        _show(obj, grid, model.warnings)
        objects.append(obj)
    return objects


def add_prepared(
    context: bpy.types.Context, prepared: Prepared, in_place: bool = False
) -> list[bpy.types.Object]:
    """Add a prepared model's grids to the scene, and return their objects.

    `in_place` is for a model made in the scene's coordinates, which stays where it is, however far out.
    """
    context, prepared = as_context(context), as_one(prepared, Prepared, "a prepared model")
    model, scene = prepared.model, context.scene
    if not as_switch(in_place, "in_place"):
        with arriving(scene, model, model.warnings) as arrival:
            return new_grids(context, prepared, arrival.place)
    upkeep.catch_up(scene)
    with upkeep.undisturbed(), provisional():
        objects = new_grids(
            context, prepared, Place(np.eye(4), model.project, SceneFrame.of(scene), np.eye(4))
        )
    SceneFrame.of(scene).save(scene)
    upkeep.catch_up(scene)
    return objects
