"""Models into a scene."""

from __future__ import annotations

import uuid
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...model.arguments import as_model
from ...model.grid import Grid
from ...model.site import Model
from ...support import progress
from ...support.arguments import as_one, as_switch
from ...support.arrays import transformed
from ...support.errors import VoxelError
from ..display import readouts
from ..editing import upkeep
from ..editing.session import Session
from ..store import identity, placing, storage
from ..store.datablocks import provisional
from ..store.identity import Identity
from ..store.placing import Frame, Place
from ..store.state import GridState
from ..store.storage import Packed
from .arguments import as_context
from .gathering import grid_objects
from .objects import active_collection, new_object

_MOST_WARNINGS_KEPT = 50
_MOST_LAYERS_HANDED_OVER = 2


@dataclass
class Prepared:
    """The part of adding a model that needs no bpy. The scene takes over the model's arrays."""

    model: Model
    grids: list[Packed]
    source: Packed | None

    @classmethod
    def of(cls, model: Model, frees_text: bool = False) -> Prepared:
        """`frees_text` drops the source's text once it is packed, which makes room for the cells."""
        progress.report("Packing")
        source = Packed.source(model.source) if model.source else None
        if model.source and frees_text:
            model.source.load = bytes
        return cls(model, [Packed.grid(grid) for grid in model.grids], source)


def _place_of(scene: bpy.types.Scene, model: Model, in_place: bool) -> Place:
    """Of the model's origin. Adds a warning to the model where that is a guess."""
    if in_place:
        return Place(np.eye(4), model.project, Frame.of(scene), np.eye(4))
    grid = model.grids[0]
    corner, centre = grid.matrix[:3, 3], transformed(grid.cell_matrix, np.array(grid.counts) / 2)
    frame = placing.welcome(scene, model.project, corner, centre)
    to_scene, warning = frame.conversion(model.project, corner)
    model.warnings += [warning] if warning else []
    return Place(np.eye(4), model.project, frame, to_scene)


def _show(obj: bpy.types.Object, grid: Grid, warnings: list[str]) -> None:
    with readouts.quietly():
        first = grid.colouring_layer()
        obj.data.ifc_voxel.layer_index = list(grid.layers.values()).index(first) if first else 0
        obj.data.ifc_voxel.warnings = "\n".join(warnings[:_MOST_WARNINGS_KEPT])
    # Taken from the store, only the layers in use are unpacked, and the others' memory is freed.
    in_memory = replace(grid, link=None) if len(grid.layers) <= _MOST_LAYERS_HANDED_OVER else None
    Session(obj.data, in_memory).redraw(is_final=False)


def add_prepared(
    context: bpy.types.Context, prepared: Prepared, in_place: bool = False
) -> list[bpy.types.Object]:
    """`in_place` is for a model made from the scene, which must stay where that is, however far out."""
    context, prepared = as_context(context), as_one(prepared, Prepared, "a prepared model")
    in_place = as_switch(in_place, "in_place")
    model, scene, objects = prepared.model, context.scene, []
    upkeep.catch_up(scene)
    place = _place_of(scene, model, in_place)
    first_order = 1 + max((storage.load_state(obj.data).order for obj in grid_objects(scene)), default=0)
    taken = {identity.of(obj).value for obj in identity.holders()}
    with upkeep.undisturbed(), provisional():
        source = prepared.source.stored("IFC source") if prepared.source else None
        for order, (grid, packed) in enumerate(zip(model.grids, prepared.grids), first_order):
            if grid.identity in taken:
                grid.identity = packed.description["identity"] = uuid.uuid4().hex
            taken.add(grid.identity)
            obj = new_object(grid.name, active_collection(context), grid.collections)
            link = grid.link.index if grid.link and grid.link.source is model.source else None
            arrays = [str(array) for array in range(len(packed.arrays))]
            state = GridState(packed.description, arrays, model.project, link, order)
            storage.create(obj.data, packed.stored("Voxel cells"), None if link is None else source, state)
            replace(place, exact=grid.matrix).settle(obj)
            Identity(grid.identity, obj.name, given_name=obj.name).save(obj)
            _show(obj, grid, model.warnings)
            objects.append(obj)
    place.frame.save(scene)
    upkeep.catch_up(scene)
    return objects


def _file_grids_in_scenes() -> set[tuple[str, int]]:
    """Each as its source's identity and its index there."""
    return {
        (storage.source_identity(obj.data), link)
        for obj in filter(storage.holds_grid, identity.holders())
        if (link := storage.load_state(obj.data).link) is not None
        and identity.of(obj).value == storage.grid_identity(obj.data)
    }


def add_model(model: Model, context: bpy.types.Context | None = None) -> list[bpy.types.Object]:
    """One object for each grid. The model is copied, so later changes to it do not reach the scene."""
    model, context = as_model(model), as_context(context)
    if not model.grids:
        raise VoxelError("the model has no grid")
    for grid in model.grids:
        grid.check()
    grids = [grid.unscaled().copy() for grid in model.grids]
    standing = _file_grids_in_scenes()
    for grid in grids:
        # While another object stands for the file's grid, this one is a duplicate.
        if grid.link and (grid.link.source.identity, grid.link.index) in standing:
            grid.link = None
    return add_prepared(context, Prepared.of(replace(model, grids=grids, warnings=list(model.warnings))))
