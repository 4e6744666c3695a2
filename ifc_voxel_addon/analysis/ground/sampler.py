"""All of a model's grids as one ground, in which each place counts once."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Container, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.rays import NUDGE, between_marks, face_marks
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Category, Classes, shared_classes
from ...model.site import Model
from ...support.arrays import Array, box_corners, flat, transformed
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, wrong_type
from .surface import GridTop, cells_at

NOWHERE = -1
_TOUCHING = 1e-4  # of a cell; grids side by side overlap by less, through rounding
_SLACK = 0.01  # metres around a grid's box


class Samples(NamedTuple):
    """The ground at some places."""

    grid: Array  # the index in `Ground.grids` of the grid that has ground there, or NOWHERE
    cell: Array  # in X-fastest order
    hollow: Array  # whether it is within a grid, but no grid has ground there


class Crossed(NamedTuple):
    """Straight segments cut at every cell face; in order along each segment."""

    segment: Array
    start: Array  # from 0 to 1 along the segment
    end: Array
    samples: Samples


def dividing_name(grids: list[Grid], by: str | Layer | None) -> str | None:
    """Return the name of the layer that divides these grids' ground: `by`, none for "", or the default."""
    by = by.name if isinstance(by, Layer) else by
    if not isinstance(by, str | None):
        raise wrong_type("a layer's name", by)
    if by is None:
        layers = (choose(grid) for choose in (Grid.dividing_layer, Grid.colouring_layer) for grid in grids)
        return next((layer.name for layer in layers if layer), None)
    if by and not any(by in grid.layers for grid in grids):
        grids[0].layer(by)
    return by or None


def _by_number(classes: Classes, layer: Layer, cells: Array) -> tuple[list[Category], Array]:
    """A category for each distinct number, in the colour of its class; and which one each cell has."""
    numbers, firsts, which = np.unique(flat(layer.data)[cells], return_index=True, return_inverse=True)
    keys = classes.keys(cells[firsts])
    of_key, categories = {category.key: category for category in classes.categories(np.unique(keys))}, []
    for number, key in zip(numbers, keys.tolist()):
        value = layer.text(number).removesuffix(".0")
        name = f"{layer.name} {value} {layer.unit}".strip()
        categories.append(Category(key, value, name, of_key[key].colour) if value else of_key[key])
    return categories, which


class Ground:
    """Samples a model's grids at points, along lines and at their surface; `solids.py` adds volumes.

    Where grids overlap, one that has the dividing layer counts, then the finer, then the earlier.

    Args:
        model: With all its grids in one frame.
        by: The layer that divides the ground; "" for none, and by default the one that names the ground.
        with_removed: Whether cells that an excavation has removed still count.

    Attributes:
        grids: In the order in which they count.
        layer: The dividing layer's name, or None.
        categories: The values met so far; a *code* is a place in this list.
    """

    def __init__(self, model: Model, by: str | Layer | None = None, with_removed: bool = True) -> None:
        if not model.grids:
            raise VoxelError("the model has no grid")
        for grid in model.grids:
            grid.check()
        self.layer = dividing_name(model.grids, by)
        grids = [grid.unscaled() for grid in model.grids]
        ranks = [(self.layer not in grid.layers, grid.cell_volume) for grid in grids]
        self.places = sorted(range(len(grids)), key=ranks.__getitem__)  # of `grids`, in the model
        self.grids = [grids[place] for place in self.places]
        self.categories: list[Category] = []
        self._codes: dict[tuple[str, str], int] = {}
        self._to_cells = [np.linalg.inv(grid.cell_matrix) for grid in self.grids]
        self._boxes = np.array([box_corners(grid.extent())[[0, -1]] for grid in self.grids])
        self._classes = shared_classes(self.grids, self.layer)
        self._removed = [grid.excavated if with_removed else None for grid in self.grids]
        self._tops: dict[tuple[int, bool], GridTop] = {}
        self._met: Counter[int] = Counter()
        self._overlaps: set[tuple[int, int]] = set()

    def fresh(self) -> Ground:
        """Return a twin that shares the categories, but has met no grid yet."""
        twin = copy.copy(self)
        twin._met, twin._overlaps = Counter(), set()
        return twin

    @property
    def units(self) -> dict[str, str]:
        """The unit of each layer that holds measurements."""
        layers = [layer for grid in self.grids[::-1] for layer in grid.layers.values()]
        return {layer.name: layer.unit for layer in layers if not layer.is_discrete}

    @property
    def finest(self) -> float:
        """The shortest side of any cell."""
        return min(min(grid.voxel_size) for grid in self.grids)

    def in_cells(self, index: int, points: Array) -> Array:
        """Return [n, 3] points in the cell coordinates of one grid."""
        return transformed(self._to_cells[index], points) + NUDGE

    @cached_property
    def lattices(self) -> list[int]:
        """For each grid, the first one whose cells, if it went on without end, would be the same."""

        def is_same(first: int, index: int) -> bool:
            corners = box_corners(np.array([(0, 0, 0), self.grids[index].counts], float))
            shifts = transformed(self._to_cells[first] @ self.grids[index].cell_matrix, corners) - corners
            return bool(np.abs(shifts - np.rint(shifts[0])).max() < _TOUCHING)

        found: list[int] = []
        for index in range(len(self.grids)):
            found.append(next((first for first in dict.fromkeys(found) if is_same(first, index)), index))
        return found

    def has_ground(self, index: int, cells: Array) -> Array:
        """Return which of one grid's cells count as ground."""
        found, removed = flat(self.grids[index].occupancy)[cells], self._removed[index]
        return found if removed is None else found | flat(removed)[cells]

    def differs(self, index: int, one: list[Array], other: list[Array]) -> Array:
        """Return whether one grid has different ground at pairs of places, given by axis in cells."""
        solid, keys = [], []
        for places in (one, other):
            inside, cells = cells_at(self.grids[index], places)
            solid.append(inside & self.has_ground(index, cells))
            keys.append(self._classes[index].keys(cells))
        return np.where(solid[0] & solid[1], keys[0] != keys[1], solid[0] != solid[1])

    def grids_near(self, points: Array) -> list[int]:
        """Return the indices of the grids that the box around [n, 3] points may reach; a NaN Z is any."""
        if not len(points):
            return []
        low, high = box_corners(points)[[0, -1]]
        is_apart = (self._boxes[:, 0] > high + _SLACK) | (self._boxes[:, 1] < low - _SLACK)
        return np.flatnonzero(~is_apart.any(1)).tolist()

    def at(self, points: Array, among: Container[int] | None = None) -> Samples:
        """Return the ground at [n, 3] points, in all grids or in those whose indices are `among`."""
        near = [index for index in self.grids_near(points) if among is None or index in among]
        places = ((index, list(self.in_cells(index, points).T)) for index in near)
        return self._samples(places, np.ones(len(points), bool))

    def codes_at(self, points: Array, exact: bool = False) -> Array:
        """Return the code of the ground at [n, 3] points, or NOWHERE. `exact` is as in `codes`."""
        return self.codes(*self.at(points)[:2], exact)

    def crossed(self, starts: Array, ends: Array) -> Crossed:
        """Return the segments between [n, 3] points, cut at the faces of all cells, with their ground."""
        near, marks = {}, []
        for index in self.grids_near(np.concatenate([starts, ends])):
            origins = self.in_cells(index, starts)
            steps = self.in_cells(index, ends) - origins
            near[index] = np.ascontiguousarray(origins.T), np.ascontiguousarray(steps.T)
            marks.append(face_marks(self.grids[index].counts, origins, steps))
        segment, start, end = between_marks(len(starts), marks)
        middle = (start + end) / 2
        places = (
            (index, [origin[segment] + middle * step[segment] for origin, step in zip(origins, steps)])
            for index, (origins, steps) in near.items()
        )
        lengths = (end - start) * np.linalg.norm(ends - starts, axis=1)[segment]
        return Crossed(segment, start, end, self._samples(places, lengths > _TOUCHING * self.finest))

    def _samples(self, places: Iterable[tuple[int, list[Array]]], notable: Array) -> Samples:
        """The ground at points given in each near grid's cells. Only `notable` ones show overlaps."""
        owner, cell = np.full(len(notable), NOWHERE, np.int32), np.zeros(len(notable), np.int64)
        within = np.zeros(len(notable), bool)
        for index, in_cells in places:
            inside, cells = cells_at(self.grids[index], in_cells)
            solid = inside & self.has_ground(index, cells)
            taken = solid & (owner == NOWHERE)
            self.meet(index, taken & notable, owner[solid & ~taken & notable])
            owner[taken] = index
            np.copyto(cell, cells, where=taken)
            within |= inside
        return Samples(owner, cell, within & (owner == NOWHERE))

    def surface(self, points: Array, with_removed: bool = True) -> Array:
        """Return the level of the highest ground above or below [n, 2] or [n, 3] points; NaN for none."""
        levels = np.full(len(points), np.nan)
        plumb = np.column_stack([points[:, :2], levels])
        for index in self.grids_near(plumb):
            grid, removed = self.grids[index], self._removed[index] if with_removed else None
            if (key := (index, removed is None)) not in self._tops:
                self._tops[key] = GridTop(
                    grid, grid.occupancy if removed is None else grid.occupancy | removed
                )
            levels = np.fmax(levels, self._tops[key].levels(plumb))
        return levels

    def is_at_top(self, levels: Array) -> Array:
        """Return whether each level is the top of a grid, above which the ground may go on."""
        return np.isin(levels.round(4), self._boxes[:, 1, 2].round(4))

    def codes(self, grids: Array, cells: Array, exact: bool = False) -> Array:
        """Return for each cell of `Samples` its place in `categories`, or NOWHERE.

        With `exact`, each number of a real layer is a value of its own, unless its legend has classes.
        """
        codes = np.full(len(cells), NOWHERE, np.int64)
        for index in _present(grids):
            chosen, classes = grids == index, self._classes[index]
            layer = classes.layer
            if exact and layer and layer.kind == "real" and not classes.limits:
                categories, which = _by_number(classes, layer, cells[chosen])
            else:
                keys, which = np.unique(classes.keys(cells[chosen]), return_inverse=True)
                categories = classes.categories(keys)
            codes[chosen] = np.array([self._code(category) for category in categories])[which]
        return codes

    def _code(self, category: Category) -> int:
        identity = category.value, category.name
        if identity not in self._codes:
            self._codes[identity] = len(self.categories)
            self.categories.append(category)
        return self._codes[identity]

    def numbers(self, name: str, grids: Array, cells: Array) -> Array:
        """Return a real layer's values or a vector layer's magnitudes in cells; NaN where there is none."""
        numbers = np.full(len(cells), np.nan)
        for index in _present(grids):
            layer, chosen = self.grids[index].layers.get(name), grids == index
            if layer and not layer.is_discrete:
                numbers[chosen] = layer.scalars(flat(layer.data)[cells[chosen]])
        return numbers

    def meet(self, index: int, taken: Array, hidden_by: Array) -> None:
        """Note which samples one grid gave, and the grids that counted in its place at others."""
        self._met += Counter({index: int(np.count_nonzero(taken))})
        self._overlaps.update((other, index) for other in _present(hidden_by))

    @property
    def grids_met(self) -> list[Grid]:
        """Those whose ground has been sampled."""
        return [self.grids[index] for index in sorted(self._met)]

    @property
    def most_met(self) -> int:
        """The place in the model of the grid that has been met most often."""
        return next((self.places[index] for index, _ in self._met.most_common()), 0)

    def warnings(self, where: str, measured: Iterable[str] | None = None) -> list[Diagnostic]:
        """Return what to beware of in the grids met so far.

        Args:
            where: Says where grids overlap, such as "along the tunnel".
            measured: The layers that need one unit in all grids; by default all that hold measurements.
        """
        found = []
        for pair in sorted(self._overlaps):
            first, second = (self.grids[index].name for index in pair)
            text = f"Grids {first!r} and {second!r} overlap {where}; there only {first!r} counts."
            found.append(warning("grids-overlap", text, second))
        for grid in self.grids_met:
            if self.layer and self.layer not in grid.layers:
                text = (
                    f"Grid {grid.name!r} has no layer {self.layer!r}; "
                    "its ground is listed under its own name."
                )
                found.append(warning("layer-missing", text, grid.name))
        for name in self.units if measured is None else measured:
            if len(units := {grid.layers[name].unit for grid in self.grids_met if name in grid.layers}) > 1:
                listed = ", ".join(map(repr, sorted(units)))
                text = f"Layer {name!r} has the units {listed} in different grids; none is converted."
                found.append(warning("units-differ", text, name))
        return found


def _present(grids: Array) -> list[int]:
    return np.flatnonzero(np.bincount(grids + 1)[1:]).tolist()
