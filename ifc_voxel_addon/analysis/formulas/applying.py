"""Evaluate a formula over a grid, into a layer or a region."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.arguments import as_grid
from ...model.frame import Project
from ...model.grid import Box, Grid, box_between, box_ends
from ...model.layer import Layer
from ...model.regions import Region
from ...model.slabs import over_mask, places_of, slabs
from ...support.arguments import as_switch
from ...support.arrays import Array, flat, integer_type, narrow, zeros
from ...support.diagnostics import deliver
from ...support.errors import Cancelled, VoxelError, excerpt, wrong_type
from ...support.parallel import in_order
from .meaning import axes_in, condition_of, term_of
from .terms import LARGEST_INTEGER, Cells, Term


@contextmanager
def _quoting(formula: str) -> Iterator[None]:
    if not isinstance(formula, str):
        raise wrong_type("a formula, as a text,", formula)
    if not formula.strip():
        raise VoxelError("the formula is empty")
    try:
        yield
    except Cancelled:
        raise
    except VoxelError as error:
        raise VoxelError(f"formula {excerpt(formula, 60)}: {error}") from None


def _values(term: Term, grid: Grid, places: Array) -> Array:
    return np.broadcast_to(term.evaluate(Cells(grid, places)), places.shape)


class _Part(NamedTuple):
    """Cells that get a value, and the grid in which the formula sees them."""

    cells: Array
    grid: Grid
    term: Term

    def places(self, box: Box) -> Array:
        return places_of(self.cells[box], box, self.grid.counts)


def _parts(grid: Grid, formula: str) -> list[_Part]:
    """Excavated cells still count in a tunnel's figures, so they get the value of the ground as it was."""
    parts = [_Part(grid.occupancy, grid, term_of(grid, formula))]
    if grid.excavated is not None and (gone := grid.excavated & ~grid.occupancy).any():
        before = replace(grid, occupancy=grid.occupancy | gone)
        parts.append(_Part(gone, before, term_of(before, formula)))
    return parts


def _real_layer(grid: Grid, name: str, parts: list[_Part]) -> Layer:
    data = zeros(grid.counts, np.float64)

    def fill(part: _Part, box: Box) -> None:
        places = part.places(box)
        flat(data)[places] = _values(part.term, part.grid, places)

    for part in parts:
        for _ in over_mask(partial(fill, part), part.cells, grid.box):
            pass
    return Layer(name, "real", data)


def _discrete_layer(grid: Grid, name: str, parts: list[_Part]) -> Layer:
    def evaluate(part: _Part, box: Box) -> tuple[_Part, Box, Array, Array]:
        numbers = _values(part.term, part.grid, part.places(box))
        if (np.abs(numbers) > LARGEST_INTEGER).any():
            raise VoxelError(f"it gives integers past {LARGEST_INTEGER:,}; multiply by 1.0 for a real layer")
        missing = np.isnan(numbers)
        return part, box, narrow(np.where(missing, 0, numbers).astype(np.int64)), missing

    term = parts[0].term
    found = [own for part in parts for own in over_mask(partial(evaluate, part), part.cells, grid.box)]
    low = min((int(numbers.min()) for *_, numbers, _ in found), default=0)
    high = max((int(numbers.max()) for *_, numbers, _ in found), default=0)
    dtype = integer_type(low - 1, max(high, len(term.labels)))
    layer = Layer(name, term.kind, np.zeros((0, 0, 0), dtype), list(term.labels))
    if term.kind == "integer" and any(missing.any() for *_, missing in found):
        layer.no_value = int(np.iinfo(dtype).min)
    layer.data = layer.blank_cells(grid.counts)
    for part, box, numbers, missing in found:
        flat(layer.data)[part.places(box)] = np.where(missing, dtype(layer.no_value or 0), numbers)
    if term.layer:
        layer.legend = copy.deepcopy(term.layer.legend)
    return layer


def derived_layer(grid: Grid, name: str, formula: str, unit: str = "") -> Layer:
    """Like `derive`, but the grid stays as it is."""
    grid = as_grid(grid)
    grid.check()
    if not isinstance(name, str) or not name.strip():
        raise VoxelError(f"a layer needs a name, and {name!r} is none")
    with _quoting(formula):
        parts = _parts(grid, formula)
        layer = (_real_layer if parts[0].term.kind == "real" else _discrete_layer)(grid, name, parts)
    layer.unit = str(unit)
    return layer


def derive(grid: Grid, name: str, formula: str, unit: str = "") -> Layer:
    """Add a layer with the formula's value in each occupied cell. A name that is taken gets a number."""
    return as_grid(grid).add_layer(derived_layer(grid, name, formula, unit))


def map_warnings(grid: Grid, formula: str | None, project: Project) -> list[str]:
    """Sections are typed in the map's coordinates, so a formula may well be meant in those too."""
    if not formula:
        return []
    with _quoting(formula):
        used = axes_in(grid, formula)
    corner = grid.matrix[:, 3]
    corners = zip("xyz", ("easting", "northing", "elevation"), corner, project.to_map() @ corner)
    return [
        f"In a formula, {axis} is the project's and not the map's: the corner of grid {grid.name!r} "
        f"has {axis} = {round(own, 3):.12g} and the {name} {round(on_map, 3):.12g}."
        for (axis, name, own, on_map), change in zip(corners, project.to_map() - np.eye(4))
        if axis in used and not np.allclose(change, 0)
    ]


class Condition:
    """A formula that is true or false, or has no value, in each cell of one grid."""

    def __init__(self, grid: Grid, formula: str) -> None:
        with _quoting(formula):
            self._term = condition_of(grid, formula)
        self._grid, self._formula = grid, formula
        self._undecided: list[int] = []  # a count for each test, since threads test side by side

    def holds(self, places: Array) -> Array:
        """Which of the cells at these places, counted X fastest, it is true in."""
        if not len(places):
            return np.zeros(0, bool)
        with _quoting(self._formula):
            answers = _values(self._term, self._grid, places)
        occupied = flat(self._grid.occupancy)[places]
        self._undecided.append(int(np.count_nonzero(np.isnan(answers) & occupied)))
        return answers == 1

    @property
    def warnings(self) -> list[str]:
        """About the cells tested so far."""
        cells = sum(self._undecided)
        text = f"The formula has no value in {cells:,} of the cells of grid {self._grid.name!r}"
        return [f"{text}; those are left out."] if cells else []


def select(grid: Grid, formula: str, empty: bool = True, warnings: list[str] | None = None) -> Region:
    """The cells where a formula is true. Without `empty`, only occupied ones are tested."""
    empty = as_switch(empty, "empty")
    grid = as_grid(grid)
    grid.check()
    condition, mask = Condition(grid, formula), zeros(grid.counts, bool)

    def mark(box: Box) -> Region:
        tested = np.ones_like(grid.occupancy[box]) if empty else grid.occupancy[box]
        places = places_of(tested, box, grid.counts)
        flat(mask)[places[condition.holds(places)]] = True
        return Region.where(mask[box], box_ends(box)[0])

    parts = in_order(mark, slabs(grid.box)) if empty else over_mask(mark, grid.occupancy, grid.box)
    ends = [box_ends(part.box) for part in parts if part.mask is not None]
    if warnings is not None:
        deliver(condition.warnings, warnings)
    if not ends:
        return Region(box_between((0, 0, 0), (0, 0, 0)))
    lows, highs = zip(*ends)
    box = box_between(np.min(lows, 0), np.max(highs, 0))
    return Region(box, mask[box])
