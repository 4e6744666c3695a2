"""A grid that is being edited: joins its working copy, its view, its census and its drawing."""

from __future__ import annotations

import json
import math
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import bpy

from ...model import edits, packing, tiles
from ...model.amounts import Amounts, is_amount
from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...model.legends.legend import Range
from ...model.legends.value_classes import Classes, Tally, value_range
from ...model.regions import Region
from ...model.view import EVERYTHING, View
from ..display import drawing, readouts
from ..display.drawing import GridDisplay
from ..store import storage
from ..store.state import Filter
from ..store.working_copy import WorkingCopy
from . import viewing
from .history import History

MOST_CELLS_AT_ONCE = 1 << 25
_MOST_KEPT = 4
_open: OrderedDict[int, Session] = OrderedDict()


def forget_all() -> None:
    """Drop all unpacked grids from memory."""
    _open.clear()


class Census:
    """How many cells each class of a layer has, kept up to date edit by edit."""

    def __init__(self, grid: Grid, layer: Layer | None) -> None:
        self.layer = layer
        self.classes = Classes.of(grid, Amounts(layer) if layer and is_amount(layer) else layer)
        self.tally = self.classes.tally()
        self._may_be_outdated = False

    @contextmanager
    def following(self, box: Box) -> Iterator[None]:
        """Follow an edit that is made inside, and stays within the box."""
        before, spans = self.classes.tally(box), self._spans(box)
        yield
        self.tally = self.tally.changed(before, self.classes.tally(box))
        low, high = self.classes.range
        for old, new, least in zip(spans, self._spans(box), (low, self.classes.log_from or high)):
            self._may_be_outdated |= _may_move_an_end(old, new, (least, high))

    def _spans(self, box: Box) -> list[Range | None]:
        """In the box, of the values that set the classes' ends: all, then those that have a logarithm."""
        grid, layer = self.classes.grid, self.classes.layer
        if layer is None or layer.is_discrete or layer.legend.range and not layer.legend.logarithmic:
            return []
        positive = [value_range(grid, layer, box, positive=True)] if layer.legend.logarithmic else []
        return [value_range(grid, layer, box), *positive]

    def is_outdated(self) -> bool:
        """Return whether edits have moved the classes' ends. Only in doubt are all cells looked at."""
        in_doubt, self._may_be_outdated = self._may_be_outdated, False
        return in_doubt and Classes.of(self.classes.grid, self.classes.layer) != self.classes


def _may_move_an_end(old: Range | None, new: Range | None, whole: Range) -> bool:
    """Whether the span of all values may change when that of some changes from `old` to `new`."""
    if new and (new[0] < whole[0] or new[1] > whole[1]):
        return True
    return old is not None and any(
        old[end] == whole[end] and not (new and new[end] == old[end]) for end in (0, 1)
    )


class Session(WorkingCopy):
    """Edits change the arrays in memory. `commit` stores them; `abandon` goes back to what is stored."""

    def __init__(self, mesh: bpy.types.Mesh, grid: Grid | None = None) -> None:
        super().__init__(mesh, grid)
        self._census: Census | None = None
        self._drawing: GridDisplay | None = None
        self._history, self._described = History(self._revision), json.dumps(packing.describe(self.grid))
        _open[mesh.session_uid] = self
        while len(_open) > _MOST_KEPT:
            _open.popitem(last=False)

    @classmethod
    def of(cls, mesh: bpy.types.Mesh) -> Session:
        """Return the session of a mesh's grid: the open one, unless undo has gone beyond its history."""
        session = _open.get(mesh.session_uid)
        if session is None or not (session.is_copy_of(mesh) or session._follow_undo(mesh)):
            return cls(mesh)
        _open.move_to_end(mesh.session_uid)
        session.mesh = mesh
        return session

    def _follow_undo(self, mesh: bpy.types.Mesh) -> bool:
        """Go to the revision that the mesh now stores, and return whether the history leads there."""
        revision = storage.revision(mesh)
        if self._changed or (patches := self._history.move_to(revision)) is None:
            return False
        self.mesh, self.state, self._revision = mesh, storage.load_state(mesh), revision
        for patch in patches:
            with self._census.following(patch.box) if self._census else nullcontext():
                patch.swap(self.grid)
        if self._census and self._census.is_outdated():
            self.recount()
        if self._drawing:
            self._drawing.follow_undo(mesh, [patch.box for patch in patches])
        return True

    def touch(self, box: Box, layers: list[Layer], occupancy: bool = True) -> None:
        self._history.interrupt()
        super().touch(box, layers, occupancy)

    def store(self) -> bool:
        has_changed, described = super().store(), json.dumps(self.state.description)
        if described != self._described:
            self._history.interrupt()
        self._described = described
        self._history.stored(self._revision)
        return has_changed

    @property
    def layer(self) -> Layer | None:
        """The active layer; None if the grid has none."""
        layers, index = list(self.grid.layers.values()), self.mesh.ifc_voxel.layer_index
        return layers[index] if 0 <= index < len(layers) else None

    @property
    def filter(self) -> Filter:
        """What the active layer hides."""
        return self.filter_of(self.layer) if self.layer else Filter()

    @property
    def view(self) -> View:
        """The section and the filters, which hide cells and keep edits from them."""
        return viewing.view_of(self, self.layer)

    @property
    def limits(self) -> View:
        """The cells that edits could change if none were hidden."""
        return viewing.limited(self, EVERYTHING)

    @property
    def edit_view(self) -> View:
        """The cells that edits change."""
        return self.limits if self.mesh.ifc_voxel.reach.hidden else viewing.limited(self, self.view)

    @property
    def hinders_edits(self) -> bool:
        """Whether the section or a filter may keep an edit from some cells."""
        return not self.mesh.ifc_voxel.reach.hidden and self.view.hides_any(self.grid)

    def rename_layer(self, old: str, new: str) -> None:
        super().rename_layer(old, new)
        if self.mesh.ifc_voxel.reach.layer == old:
            self.mesh.ifc_voxel.reach.layer = new

    @property
    def census(self) -> Census:
        """Of the active layer."""
        if self._census is None or self._census.layer is not self.layer:
            self._census, self._drawing = Census(self.grid, self.layer), None
        return self._census

    def counted(self) -> tuple[Classes, Tally]:
        """Return the active layer's classes, and how many cells each has."""
        return self.census.classes, self.census.tally

    def recount(self) -> None:
        """Have the cells counted and drawn anew, after a change to the legend's classes."""
        self._census = self._drawing = None

    def _parts(self, region: Region, action: str) -> Iterator[Region]:
        """A huge region goes tile by tile, so that a corridor does not pay for its empty box."""
        box = tiles.overlap(region.box, self.grid.box)
        if math.prod(part.stop - part.start for part in box) <= MOST_CELLS_AT_ONCE:
            yield region
            return
        for tile in tiles.touching(box) if action in ("ADD", "INVERT") else tiles.occupied(self.grid, box):
            part = tiles.overlap(tiles.box_of(tile), box)
            if (mask := region.within(part)).any():
                yield Region(part, mask)

    def would_change(self, region: Region, action: str, value: Any = None) -> int:
        """Return how many cells an edit would change if none were hidden."""
        parts, limits = self._parts(region, action), self.limits
        return sum(edits.would_change(self.grid, part, action, self.layer, value, limits) for part in parts)

    def edit(self, region: Region, action: str, value: Any = None) -> int:
        """Do an action to a region's cells in `edit_view`, and return how many changed."""
        view = self.edit_view
        changed = sum(self._edit_part(part, action, value, view) for part in self._parts(region, action))
        if changed and self._drawing:
            self._drawing.update(view.clip(self.grid, region.box))
        return changed

    def _edit_part(self, region: Region, action: str, value: Any, view: View) -> int:
        layer = self.layer
        box, no_value = view.clip(self.grid, region.box), layer and layer.no_value
        if tiles.is_empty(box):
            return 0
        layers = [layer] if layer and action != "REMOVE" else []
        for changing in [*layers, *[None] * (action != "PAINT")]:
            self._history.keep(self.grid, box, changing)
        with self.census.following(box):
            changed = edits.edit(self.grid, region, action, layer, value, view)
        if layer and layer.no_value != no_value:
            # The value was the one that stood for "no value", so cells without one have been recoded.
            self.touch(self.grid.box, [layer])
            self.recount()
        elif changed:
            super().touch(box, layers, occupancy=action != "PAINT")
        return changed

    def replace_cells(self, grid: Grid) -> None:
        super().replace_cells(grid)
        self.recount()

    def redraw(self, is_final: bool = True) -> None:
        """Draw the grid and fill its panels. Unless `is_final`, as in a stroke, tidying up waits."""
        (classes, tally), view, settings = self.counted(), self.view, self.mesh.ifc_voxel
        self._drawing = self._drawing or GridDisplay.of(classes, view)
        self._drawing.look(view)
        as_faces = self._drawing.draw(self.mesh, tally.keys, settings.display)
        readouts.show(settings, classes, tally, view, self.state.project, as_faces)
        if is_final:
            drawing.remove_unused()

    def commit(self) -> None:
        """Store the changes in the mesh, and draw them."""
        if self.store():
            self.mesh.ifc_voxel.quantities_are_stale = True
        if self.census.is_outdated():
            self.recount()
        self.redraw()

    def abandon(self) -> None:
        """Drop the changes, and draw what is stored."""
        _open.pop(self.mesh.session_uid, None)
        Session.of(self.mesh).redraw()


@contextmanager
def editing(mesh: bpy.types.Mesh) -> Iterator[Session]:
    """Yield the mesh's session. Changes made inside are stored and drawn together, or not at all."""
    session = Session.of(mesh)
    try:
        yield session
        session.commit()
    except BaseException:
        session.abandon()
        raise
