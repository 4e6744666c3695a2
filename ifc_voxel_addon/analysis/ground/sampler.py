"""All of a model's grids as one ground, in which each place counts once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Category, Classes
from ...model.site import Model
from ...support.arrays import Array, expand, flat, transformed
from ...support.errors import VoxelError, wrong_type
from .overlaps import Meetings

NOWHERE = -1
# Of a cell: a line that runs exactly along a face belongs to the cell above it, whatever the rounding.
_NUDGE = 1e-7
_TOUCHING = 1e-6  # of a segment; grids side by side overlap by less, through rounding


class Crossed(NamedTuple):
    """Straight segments cut at every cell face; in order along each segment."""

    segment: Array
    start: Array  # from 0 to 1 along the segment
    end: Array
    grid: Array  # the grid that has ground there, or NOWHERE
    cell: Array  # in X-fastest order
    hollow: Array  # whether it is within a grid, but no grid has ground there


class Parts(NamedTuple):
    """Pieces of a tunnel that each lie in one cell, or in none. The last three are as in `Crossed`."""

    stretch: Array
    volume: Array
    grid: Array
    cell: Array
    hollow: Array


def _dividing_name(grids: list[Grid], by: str | Layer | None) -> str | None:
    by = by.name if isinstance(by, Layer) else by
    if not isinstance(by, str | None):
        raise wrong_type("a layer's name", by)
    if by is None:
        layers = [*(grid.dividing_layer() for grid in grids), *(grid.colouring_layer() for grid in grids)]
        return next((layer.name for layer in layers if layer), None)
    if by and not any(by in grid.layers for grid in grids):
        grids[0].layer(by)
    return by or None


def _face_crossings(counts: Array, starts: Array, steps: Array) -> list[Array]:
    """Each crossing of a cell face as its segment's number plus how far along that it is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        at_low, at_high = -starts / steps, (counts - starts) / steps
    enter = np.fmax.reduce(np.fmin(at_low, at_high), axis=1, initial=0.0)
    leave = np.fmin.reduce(np.fmax(at_low, at_high), axis=1, initial=1.0)
    met = np.flatnonzero(enter < leave)
    enter, leave = enter[met], leave[met]
    found = [(met + enter)[enter > 0], (met + leave)[leave < 1]]
    for start, step in zip(starts[met].T, steps[met].T):
        ends = np.floor(start + enter * step), np.floor(start + leave * step)
        lowest = np.minimum(*ends) + 1
        owner, place = expand(np.abs(ends[1] - ends[0]).astype(np.int64))
        found.append(met[owner] + np.clip((lowest[owner] + place - start[owner]) / step[owner], 0, 1))
    return found


def _by_number(classes: Classes, layer: Layer, cells: Array) -> tuple[list[Category], Array]:
    """A category for each distinct number, in the colour of its class; and which one each cell has."""
    numbers, firsts, which = np.unique(flat(layer.data)[cells], return_index=True, return_inverse=True)
    keys = classes.keys(cells[firsts])
    of_key, categories = {own.key: own for own in classes.categories(np.unique(keys))}, []
    for number, key in zip(numbers, keys.tolist()):
        value = layer.text(number).removesuffix(".0")
        name = f"{layer.name} {value} {layer.unit}".strip()
        categories.append(Category(key, value, name, of_key[key].colour) if value else of_key[key])
    return categories, which


class Ground:
    """Where grids overlap, one that has the dividing layer counts, then the finer, then the earlier."""

    def __init__(self, model: Model, by: str | None = None) -> None:
        if not model.grids:
            raise VoxelError("the model has no grid")
        for grid in model.grids:
            grid.check()
        self.layer = _dividing_name(model.grids, by)
        grids = [grid.unscaled() for grid in model.grids]
        ranks = [(self.layer not in grid.layers, grid.cell_volume) for grid in grids]
        self._places = sorted(range(len(grids)), key=ranks.__getitem__)
        self.grids = [grids[place] for place in self._places]
        self.categories: list[Category] = []  # those met so far; a code is a place in this list
        self._codes: dict[tuple[str, str], int] = {}
        self._to_cells = [np.linalg.inv(grid.cell_matrix) for grid in self.grids]
        self._classes = self._common_classes()
        self.meetings = Meetings(self.grids, self.layer)  # those of a tunnel

    def _common_classes(self) -> list[Classes]:
        """A real layer is divided at the same values in every grid."""
        found = [Classes.of(grid, grid.layers.get(self.layer or "")) for grid in self.grids]
        ranged = [classes for classes in found if classes.layer and not classes.layer.is_discrete]
        if len(ranged) < 2:
            return found
        span = min(classes.range[0] for classes in ranged), max(classes.range[1] for classes in ranged)
        common = replace(max(ranged, key=lambda classes: classes.steps), range=span)
        return [
            replace(common, grid=own.grid, layer=own.layer) if any(own is other for other in ranged) else own
            for own in found
        ]

    @property
    def units(self) -> dict[str, str]:
        """The layers that hold measurements."""
        layers = [layer for grid in self.grids[::-1] for layer in grid.layers.values()]
        return {layer.name: layer.unit for layer in layers if not layer.is_discrete}

    @property
    def most_met(self) -> int:
        """The place in the model of the grid that has been met most often."""
        return next((self._places[index] for index, _ in self.meetings.counts.most_common()), 0)

    def in_cells(self, index: int, points: Array) -> Array:
        return transformed(self._to_cells[index], points) + _NUDGE

    def has_ground(self, index: int, cells: Array) -> Array:
        """Ground that an excavation has removed still counts."""
        grid = self.grids[index]
        found = flat(grid.occupancy)[cells]
        return found if grid.excavated is None else found | flat(grid.excavated)[cells]

    def differs(self, index: int, one: list[Array], other: list[Array]) -> Array:
        """Whether one grid has different ground at these pairs of places, given by axis in cells."""
        solid, keys = [], []
        for places in (one, other):
            inside, cells = cells_at(self.grids[index], places)
            solid.append(inside & self.has_ground(index, cells))
            keys.append(self._classes[index].keys(cells))
        return np.where(solid[0] & solid[1], keys[0] != keys[1], solid[0] != solid[1])

    def grids_near(self, points: Array) -> list[int]:
        """Those that the box around the points may reach into."""
        if not len(points):
            return []
        corners = np.array(
            list(product(*((np.fmin.reduce(axis), np.fmax.reduce(axis)) for axis in points.T)))
        )
        boxes = [self.in_cells(index, corners) for index in range(len(self.grids))]
        return [
            index
            for index, (box, grid) in enumerate(zip(boxes, self.grids))
            if (box.max(0) >= 0).all() and (box.min(0) < grid.counts).all()
        ]

    def crossed(self, starts: Array, ends: Array, counting: bool = True) -> Crossed:
        """Cut segments at cell faces. When `counting`, the grids that they meet are noted for `warnings`."""
        cuts, near = [np.arange(len(starts) + 1.0)], {}
        for index in self.grids_near(np.concatenate([starts, ends])):
            origins = self.in_cells(index, starts)
            steps = self.in_cells(index, ends) - origins
            near[index] = np.ascontiguousarray(origins.T), np.ascontiguousarray(steps.T)
            cuts += _face_crossings(np.array(self.grids[index].counts), origins, steps)
        marks = np.sort(np.concatenate(cuts), kind="stable")
        kept = np.flatnonzero(np.diff(marks) > 1e-10)
        segment = marks[kept].astype(np.int64)
        start, end = marks[kept] - segment, marks[kept + 1] - segment
        middle = (start + end) / 2
        places = (
            (index, [origin[segment] + middle * step[segment] for origin, step in zip(origins, steps)])
            for index, (origins, steps) in near.items()
        )
        meetings = self.meetings if counting else None
        return Crossed(segment, start, end, *self.owners(places, end - start > _TOUCHING, meetings))

    def owners(
        self, places: Iterable[tuple[int, list[Array]]], notable: Array, meetings: Meetings | None
    ) -> tuple[Array, Array, Array]:
        """Grid, cell and hollowness as in `Crossed`, of points that are given in each near grid's cells.

        An overlap is noted only at `notable` points.
        """
        owner, cell = np.full(len(notable), NOWHERE, np.int32), np.zeros(len(notable), np.int64)
        within = np.zeros(len(notable), bool)
        for index, own in places:
            inside, cells = cells_at(self.grids[index], own)
            solid = inside & self.has_ground(index, cells)
            taken = solid & (owner == NOWHERE)
            if meetings:
                meetings.note_overlaps(owner[solid & ~taken & notable], index)
                meetings.note(index, taken)
            owner[taken] = index
            np.copyto(cell, cells, where=taken)
            within |= inside
        return owner, cell, within & (owner == NOWHERE)

    def codes(self, grids: Array, cells: Array, exact: bool = False) -> Array:
        """For each cell its place in `categories`, or NOWHERE.

        With `exact`, each number of a real layer is a value of its own, unless its legend has classes.
        """
        codes = np.full(len(cells), NOWHERE, np.int64)
        for index in np.unique(grids[grids != NOWHERE]).tolist():
            own, classes = grids == index, self._classes[index]
            layer = classes.layer
            if exact and layer and layer.kind == "real" and not layer.legend.limits:
                categories, which = _by_number(classes, layer, cells[own])
            else:
                keys, which = np.unique(classes.keys(cells[own]), return_inverse=True)
                categories = classes.categories(keys)
            codes[own] = np.array([self._code(category) for category in categories])[which]
        return codes

    def _code(self, category: Category) -> int:
        identity = category.value, category.name
        if identity not in self._codes:
            self._codes[identity] = len(self.categories)
            self.categories.append(category)
        return self._codes[identity]

    def numbers(self, name: str, grids: Array, cells: Array) -> Array:
        """A real layer's values or a vector layer's magnitudes; NaN where there is none."""
        numbers = np.full(len(cells), np.nan)
        for index in np.unique(grids).tolist():
            layer, own = self.grids[index].layers.get(name), grids == index
            if layer and not layer.is_discrete:
                numbers[own] = layer.scalars(flat(layer.data)[cells[own]])
        return numbers

    def warnings(self) -> list[str]:
        """About the grids met so far."""
        return self.meetings.warnings("along the tunnel", "counts", self.units)


def cells_at(grid: Grid, places: list[Array]) -> tuple[Array, Array]:
    """Which places, given by axis in cells, are in the grid; and their cells, 0 for the others."""
    inside, cells, stride = np.ones(len(places[0]), bool), np.zeros(len(places[0])), 1
    for place, count in zip(places, grid.counts):
        inside &= (place >= 0) & (place < count)
        cells += np.floor(place) * stride
        stride *= count
    return inside, np.where(inside, cells, 0).astype(np.int64)
