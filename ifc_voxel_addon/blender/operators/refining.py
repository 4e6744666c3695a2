"""The operator that gives a grid, or a part of it, smaller or larger cells."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np
from bpy.props import IntVectorProperty

from ...geometry.resampling import refined, size_text
from ...geometry.resampling.refining import is_whole
from ...model import regions, tiles
from ...model.grid import Box, Grid, box_between, box_ends
from ...model.regions import Region
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note
from ...support.errors import VoxelError
from .. import scene
from ..display import readouts, viewport
from ..editing import upkeep
from ..editing.session import Session
from ..scene.adding import new_grids
from ..store import parts, removed, storage
from ..store.datablocks import provisional
from ..store.placing import Place
from ..store.state import GridState
from .base import Context, Job, OnGrid, WithDialog, form
from .structure import as_typed, voxel_size_property


class _Refined(NamedTuple):
    grid: Grid
    box: Box  # the old cells that it stands for
    warnings: list[Diagnostic]


def _before_digging(grid: Grid) -> Grid:
    """As a grid's first state, it lets a tunnel that is already dug still be measured."""
    return grid if grid.excavated is None else replace(grid, occupancy=grid.occupancy | grid.excavated)


def _store(mesh: bpy.types.Mesh, grid: Grid) -> None:
    session = Session(mesh, replace(grid, matrix=np.eye(4), excavated=None, link=None, frame=None))
    session.replace_cells(session.grid)
    session.commit()


def _start_anew(obj: bpy.types.Object, first: Grid, now: Grid, state: GridState) -> None:
    """Give an object a mesh of its own, whose grid counts as imported as `first` and edited to `now`."""
    source = obj.data[storage.KEY].get("source")
    obj.data = obj.data.copy()
    del obj.data[storage.KEY]
    storage.create(obj.data, storage.Packed.grid(first).stored("Voxel cells"), source, state)
    _store(obj.data, now)


def _replace_whole(obj: bpy.types.Object, grid: Grid, scale: Array) -> None:
    old = Session.of(obj.data)
    size = tuple(np.divide(grid.voxel_size, scale).tolist())
    grid = replace(grid, voxel_size=size, name=old.grid.name, identity=old.grid.identity)
    arrays = [str(array) for array in range(len(old.state.arrays))]
    keys = dict(zip(old.state.arrays, arrays))
    filters = {keys[array]: copy.deepcopy(hiding) for array, hiding in old.state.filters.items()}
    state = replace(old.state, arrays=arrays, offset=[0, 0, 0], filters=filters)
    _start_anew(obj, _before_digging(grid), grid, state)
    if any(old.state.offset):  # The plane is stored from the corner that the grid first had.
        obj.data.ifc_voxel.plane.mode = "NONE"


def _take_out(obj: bpy.types.Object, box: Box) -> None:
    """Also from the imported cells, or the box would count as cut, and as ground that a tunnel has dug."""
    old = Session.of(obj.data)
    first, now = storage.load_imported_grid(obj.data), removed.marked(old.grid, obj.data).copy()
    first.occupancy[tiles.overlap(box_between(*np.add(box_ends(box), old.state.offset)), first.box)] = False
    now.occupancy[box] = False
    _start_anew(obj, first, now, copy.deepcopy(old.state))
    if now.excavated is not None:
        now.excavated[box] = False
        dug = Region.where(now.excavated & ~now.occupancy)
        if dug.mask is not None:
            removed.note_digging(obj.data, _before_digging(now), dug)


def _add_part(context: Context, obj: bpy.types.Object, grid: Grid, box: Box) -> bpy.types.Object:
    place, grid = Place.of(obj), replace(grid, name=f"{obj.name} part", frame=None)
    (part,) = new_grids(context, scene.Prepared.of(Model([_before_digging(grid)], place.project)), place)
    with readouts.quietly():
        part.data.ifc_voxel.layer_index = obj.data.ifc_voxel.layer_index
    _store(part.data, grid)
    _take_out(obj, box)
    parts.note(obj.data, box, part)
    return part


def _cell(name: str, which: str) -> object:
    description = f"The {which} cell of the part; by default that of the section"
    return IntVectorProperty(name=name, description=description, min=0, options={"SKIP_SAVE"}, subtype="XYZ")


class IFC_VOXEL_OT_refine(OnGrid, Job, WithDialog, bpy.types.Operator):
    """Give the grid smaller or larger cells. A part leaves the grid, and becomes a grid of its own"""

    bl_idname = "ifc_voxel.refine"
    bl_label = "Refine or Coarsen"

    voxel_size: voxel_size_property()
    start: _cell("From Cell", "first")
    end: _cell("To Cell", "last")

    def suggest(self, context: Context) -> None:
        session = self.session(context)
        low, high = box_ends(session.view.clip(session.grid, session.grid.box))
        half = np.divide(scene.placed_grid(self.target(context)).unscaled().voxel_size, 2)
        for name, usual in (("start", low), ("end", high - 1), ("voxel_size", half)):
            if not self.properties.is_property_set(name):
                setattr(self, name, usual.tolist())

    def draw(self, _: Context) -> None:
        for name in ("voxel_size", "start", "end"):
            form(self.layout).row().prop(self, name)

    def begin(self, context: Context) -> Callable[[], _Refined]:
        self.suggest(context)
        obj, start, end = self.target(context), tuple(self.start), tuple(self.end)
        grid, box = removed.marked(scene.placed_grid(obj), obj.data).unscaled(), regions.box(start, end).box
        # Blender's fields hold 7 digits, so a third of a cell comes rounded.
        old, typed = np.array(grid.voxel_size), np.array(as_typed(self.voxel_size))
        exact = old / np.maximum(np.rint(old / typed), 1)
        size = np.where(np.isclose(typed, exact, rtol=1e-6, atol=0), exact, typed)
        if any(not tiles.is_empty(tiles.overlap(box, other)) for other in parts.boxes(obj.data)):
            raise VoxelError("Some of these cells are already a grid of their own; choose a part beside them")
        low, high = box_ends(box)
        if box != grid.box and not is_whole((high - low) * old / size):
            raise VoxelError(
                f"Cells of {size_text(size)} do not fill the part, of {size_text((high - low) * old)}, "
                "evenly, and would overlap the ground beside it; change the size or the part"
            )
        warnings: list[Diagnostic] = []
        return lambda: _Refined(refined(grid, size.tolist(), start, end, warnings), box, warnings)

    def finish(self, context: Context, outcome: _Refined) -> None:
        obj, (grid, box, warnings) = self.target(context), outcome
        mesh, old, changed = obj.data, self.session(context).grid, obj
        scale = np.divide(scene.placed_grid(obj).unscaled().voxel_size, old.voxel_size)
        with upkeep.undisturbed(), provisional():
            try:
                if box == old.box:
                    _replace_whole(obj, grid, scale)
                else:
                    changed = _add_part(context, obj, grid, box)
            except BaseException:
                obj.data = mesh
                Session.of(mesh).abandon()
                raise
        viewport.select_only(context, [changed])
        upkeep.catch_up(context.scene)
        text = f"Grid {changed.name!r} has cells of {size_text(grid.voxel_size)}; every volume is as it was."
        self.warn(warnings or [note("refined", text, changed.name)])


CLASSES = (IFC_VOXEL_OT_refine,)
