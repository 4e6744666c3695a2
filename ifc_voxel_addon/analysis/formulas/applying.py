"""Evaluate a formula over a grid, into a layer or a region."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model import placing
from ...model.arguments import as_grid
from ...model.frame import Frame
from ...model.grid import Box, Grid, box_between, box_ends
from ...model.layer import Layer
from ...model.regions import Region
from ...model.site import Model
from ...model.slabs import over_mask, places_of, slabs
from ...support.arguments import as_switch
from ...support.arrays import Array, box_corners, flat, integer_type, narrow, transformed, zeros
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import Cancelled, VoxelError, excerpt, wrong_type
from ...support.parallel import in_order
from ..jobs import as_site, for_suited, hand_over
from .functions import INTEGERS_BELOW, Computed
from .meaning import AXES, MAP_AXES, Meaning
from .terms import Batch, Term

FORMULA_HELP = (
    "Layers' names, legend names, x, y, z, easting, northing, level and depth, "
    "with arithmetic, comparisons and functions"
)
_ON_THE_MAP = ("easting", "northing", "elevation")


@contextmanager
def _quoting(formula: str) -> Iterator[None]:
    if not isinstance(formula, str):
        raise wrong_type("a formula, as a text,", formula)
    if not formula.strip():
        raise VoxelError("the formula is empty")
    try:
        with np.errstate(all="ignore"):
            yield
    except Cancelled:
        raise
    except VoxelError as error:
        raise VoxelError(f"formula {excerpt(formula, 60)}: {error}") from None


def _values(term: Term, grid: Grid, places: Array) -> Computed:
    with np.errstate(all="ignore"):  # which holds for one thread only
        floats, digits = term.evaluate(Batch(grid, places))
    return Computed(np.broadcast_to(floats, places.shape), digits)


def span_of(grids: Sequence[Grid]) -> Array:
    """Return points that span the grids, for the numbers in a formula to meet."""
    return (
        grids[0].extent()
        if len(grids) == 1
        else box_corners(np.concatenate([grid.extent() for grid in grids]))
    )


def _placed(grid: Grid, formula: str, span: Array) -> tuple[Meaning, list[Diagnostic]]:
    """Read a formula. Its x, y and z are the map's if the numbers beside them meet the ground only there."""
    meaning, to_map = Meaning(grid, formula), (grid.frame or Frame()).to_map()
    differs = ~np.isclose(to_map, np.eye(4)).all(1)
    used = [(axis, number) for axis, number in meaning.coordinates(meaning.tree) if differs[axis]]
    if not used:
        return meaning, []
    axes, points = sorted({axis for axis, _ in used}), np.full((len(used), 3), np.nan)
    for point, (axis, number) in zip(points, used):
        point[axis] = number
    on_map = transformed(to_map, span)
    standing, mapped = placing.gap(points, [span]), placing.gap(points, [on_map])
    meaning.on_map = mapped < standing and (mapped == 0 or standing > placing.FAR)

    written, better = (", ".join(names[axis] for axis in axes) for names in (AXES, MAP_AXES))
    corner, on_map_corner = (np.round(corners[0], 3) + 0.0 for corners in (span, on_map))
    facts = "A corner of the ground has " + ", ".join(
        f"{AXES[axis]} = {corner[axis]:.12g} and the {_ON_THE_MAP[axis]} {on_map_corner[axis]:.12g}"
        for axis in axes
    )
    if meaning.on_map:
        text = f"The formula's numbers for {written} are taken as map coordinates. {facts}; write {better}."
        return meaning, [warning("formula-on-map", text)]
    text = f"The formula takes the project's {written}, not the map's. {facts}; write {better} for the map's."
    numbers = points[~np.isnan(points).all(1), None]
    is_nearer = (placing.gap(point, [span]) < placing.gap(point, [on_map]) for point in numbers)
    if standing == 0 and not np.isnan(points[:, axes]).all(0).any() and all(is_nearer):
        return meaning, [note("formula-in-project", text)]
    return meaning, [warning("formula-place-unclear", text)]


class _Part(NamedTuple):
    """Cells that get a value, and the grid in which the formula sees them."""

    cells: Array
    grid: Grid
    term: Term

    def places(self, box: Box) -> Array:
        return places_of(self.cells[box], box, self.grid.counts)


def _parts(grid: Grid, formula: str, span: Array, found: list[Diagnostic]) -> list[_Part]:
    """Excavated cells still count in a tunnel's figures, so they get the value of the ground as it was."""
    seen = [(grid.occupancy, grid)]
    if grid.excavated is not None and (gone := grid.excavated & ~grid.occupancy).any():
        seen.append((gone, replace(grid, occupancy=grid.occupancy | gone)))
    parts = []
    for cells, ground in seen:
        meaning, placing_found = _placed(ground, formula, span)
        parts.append(_Part(cells, ground, meaning.term(meaning.tree)))
        found += placing_found
    if parts[0].term.kind == "none":
        raise VoxelError("it gives no cell a value")
    return parts


def _real_layer(grid: Grid, name: str, parts: list[_Part]) -> Layer:
    data = zeros(grid.counts, np.float64)

    def fill(part: _Part, box: Box) -> None:
        places = part.places(box)
        flat(data)[places] = _values(part.term, part.grid, places).floats

    for part in parts:
        for _ in over_mask(partial(fill, part), part.cells, grid.box):
            pass
    return Layer(name, "real", data)


def _discrete_layer(grid: Grid, name: str, parts: list[_Part]) -> Layer:
    def evaluate(part: _Part, box: Box) -> tuple[_Part, Box, Array, Array]:
        numbers = _values(part.term, part.grid, part.places(box))
        if (np.abs(numbers.floats) >= INTEGERS_BELOW).any():
            raise VoxelError("it gives integers past 9.2e18; multiply by 1.0 for a real layer")
        missing = np.isnan(numbers.floats)
        return part, box, narrow(np.where(missing, 0, numbers.integers())), missing

    term = parts[0].term
    found = [slab for part in parts for slab in over_mask(partial(evaluate, part), part.cells, grid.box)]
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


def derived_layers(
    model: Model | Grid, name: str, formula: str, unit: str = "", warnings: list[Diagnostic] | None = None
) -> list[tuple[Grid, Layer]]:
    """Return each grid that the formula suits with its new layer, as `derive` makes it, but add none."""
    found: list[Diagnostic] = []
    grids = as_site(model, found).grids
    if not isinstance(name, str) or not name.strip():
        raise VoxelError(f"a layer needs a name, and {name!r} is none")
    span = span_of(grids)

    def read(grid: Grid) -> list[_Part]:
        grid.check()
        with _quoting(formula):
            return _parts(grid, formula, span, found)

    made = []
    for parts in for_suited(grids, read, found):
        grid = parts[0].grid
        with _quoting(formula):
            layer = (_real_layer if parts[0].term.kind == "real" else _discrete_layer)(grid, name, parts)
        layer.unit = str(unit)
        made.append((grid, layer))
    hand_over(found, warnings)
    return made


def derive(
    grid: Grid | Model, name: str, formula: str, unit: str = "", warnings: list[Diagnostic] | None = None
) -> Layer:
    """Add a layer that has a formula's value in each occupied cell.

    Args:
        grid: A grid, or a model. Of a model, each grid that has the formula's names gets the layer.
        name: Of the layer. If it is taken, it gets a number after it.
        formula: Such as "where(Vs > 800, 1, 2)".
        unit: Names the unit of the result.
        warnings: Gets the diagnostics. Without a list, the warnings are issued as Python's.

    Returns:
        The new layer; of several grids, the first one's.
    """
    return [each.add_layer(layer) for each, layer in derived_layers(grid, name, formula, unit, warnings)][0]


class Condition:
    """A formula that is true or false, or has no value, in each cell of one grid.

    Args:
        grid: Whose cells are tested.
        formula: Such as "depth < 20 and Vs > 360".
        span: From `span_of`, where the formula serves several grids and must mean the same in all.
    """

    def __init__(self, grid: Grid, formula: str, span: Array | None = None) -> None:
        with _quoting(formula):
            meaning, self.placing = _placed(grid, formula, span_of([grid]) if span is None else span)
            self._term = meaning.condition(meaning.tree)
        self.grid = grid
        self._undecided: list[int] = []  # a count for each test, since threads test side by side

    def holds(self, places: Array) -> Array:
        """Return which of the cells at these places, counted X fastest, it is true in."""
        if not len(places):
            return np.zeros(0, bool)
        answers = _values(self._term, self.grid, places).floats
        self._undecided.append(int(np.count_nonzero(np.isnan(answers) & flat(self.grid.occupancy)[places])))
        return answers == 1

    def region(self, empty: bool) -> Region:
        """Return the cells where it is true. Without `empty`, only occupied ones are tested."""
        grid, mask = self.grid, zeros(self.grid.counts, bool)

        def mark(box: Box) -> Region:
            tested = np.ones_like(grid.occupancy[box]) if empty else grid.occupancy[box]
            places = places_of(tested, box, grid.counts)
            flat(mask)[places[self.holds(places)]] = True
            return Region.where(mask[box], box_ends(box)[0])

        parts = in_order(mark, slabs(grid.box)) if empty else over_mask(mark, grid.occupancy, grid.box)
        ends = [box_ends(part.box) for part in parts if part.mask is not None]
        if not ends:
            return Region(box_between((0, 0, 0), (0, 0, 0)))
        box = box_between(np.min(ends, (0, 1)), np.max(ends, (0, 1)))
        return Region(box, mask[box])

    @property
    def warnings(self) -> list[Diagnostic]:
        """How its coordinates are read, and how many of the cells tested so far it has no value in."""
        cells, name = sum(self._undecided), self.grid.name
        text = f"The formula has no value in {cells:,} of the cells of grid {name!r}; those are left out."
        return self.placing + ([warning("formula-no-value", text, name)] if cells else [])


def conditions(model: Model, formula: str, found: list[Diagnostic]) -> list[Condition]:
    """Return a formula's condition in each grid that it suits; the others add a warning to `found`."""
    grids = as_site(model, found).grids
    return for_suited(grids, partial(Condition, formula=formula, span=span_of(grids)), found)


def select(
    grid: Grid | Model, formula: str, empty: bool = True, warnings: list[Diagnostic] | None = None
) -> Region:
    """Return the cells where a formula is true, as a region for an edit or a quantity.

    Args:
        grid: A grid, or a model of one.
        formula: Such as "depth < 5 and Vs < 200".
        empty: Whether empty cells are tested too. They have a place and a depth, but no values.
        warnings: Gets the diagnostics, such as how many cells the formula has no value in. Without a list,
            only a doubt about its coordinates is issued as Python's warning.
    """
    empty, grid = as_switch(empty, "empty"), as_grid(grid)
    grid.check()
    condition = Condition(grid, formula)
    region = condition.region(empty)
    hand_over(condition.placing if warnings is None else condition.warnings, warnings)
    return region
