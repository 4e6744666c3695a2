"""The values that a formula starts from: constants, layers, and where a cell is."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.grid import Grid
from ...model.layer import LOGICAL_NAMES, Layer
from ...model.slabs import indices_of
from ...support.arrays import Array, flat
from ...support.single_precision import as_decimals
from ..ground.surface import depth_in
from .functions import EXACT_BELOW, Computed

UNKNOWN = LOGICAL_NAMES.index("Unknown")
_DECIMALS = 9  # of a metre, so that the centre at 0.35 is not 0.35000000000000003


class Batch:
    """Some of a grid's cells, by their places in X-fastest order."""

    def __init__(self, grid: Grid, places: Array) -> None:
        self.grid, self.places = grid, places
        self.known: dict[int, Computed] = {}  # what several parts of a formula need, while they do

    @cached_property
    def empty(self) -> Array:
        return ~flat(self.grid.occupancy)[self.places]

    @cached_property
    def indices(self) -> Array:
        return indices_of(self.places, self.grid.counts)


@dataclass(frozen=True)
class Term:
    """A part of a formula, with its meaning in one grid."""

    kind: str  # as a layer's, but never "vector"
    evaluate: Callable[[Batch], Computed]
    labels: tuple[str, ...] = ()  # which a label term's values are indices into
    layer: Layer | None = None  # whose legend names the values


def constant(kind: str, number: float, labels: tuple[str, ...] = ()) -> Term:
    """Return the term that is this number in every cell."""
    digits = np.array(number, np.int64) if kind == "integer" and abs(number) >= EXACT_BELOW else None
    return Term(kind, lambda _: Computed(np.array(number, np.float64), digits), labels)


def stored(layer: Layer, cells: Batch, component: int | None = None) -> Computed:
    """Return a layer's values, or one component's. An empty cell has none, whatever it once held."""
    data = flat(layer.data)[cells.places]
    data = data if layer.is_discrete else as_decimals(data)
    numbers = layer.scalars(data) if component is None else data[:, component]
    floats = np.where(layer.missing(data) | cells.empty, np.nan, numbers.astype(np.float64, copy=False))
    is_large = data.dtype == np.int64 and (np.abs(floats) >= EXACT_BELOW).any()
    return Computed(floats, data if is_large else None)


def of_layer(layer: Layer, component: int | None = None) -> Term:
    """Return the term for a layer, in which an unknown logical has no value."""

    def evaluate(cells: Batch) -> Computed:
        found = stored(layer, cells, component)
        if layer.kind == "logical":
            return Computed(np.where(found.floats == UNKNOWN, np.nan, found.floats))
        return found

    if layer.is_discrete:
        return Term(layer.kind, evaluate, tuple(layer.labels), layer)
    return Term("real", evaluate)


def of_depth(grid: Grid) -> Term:
    """Return the term for the depth of the cells' centres."""
    depths = depth_in(grid)
    return Term("real", lambda cells: Computed(depths(cells.indices).round(_DECIMALS)))


def of_axis(grid: Grid, axis: int, on_map: bool) -> Term:
    """Return the term for one coordinate of the cells' centres: the project's, or the map's."""
    matrix = grid.frame.to_map() @ grid.cell_matrix if on_map and grid.frame else grid.cell_matrix
    *steps, corner = matrix[axis]

    def coordinate(cells: Batch) -> Computed:
        along = sum(step * (index + 0.5) for step, index in zip(steps, cells.indices) if step)
        return Computed(np.round(corner + along, _DECIMALS))

    return Term("real", coordinate)


def value_names(layer: Layer) -> list[tuple[str, int]]:
    """Return each label and legend name of a layer, with its value."""
    texts = {"label": layer.labels, "logical": LOGICAL_NAMES}.get(layer.kind, ())
    named = [(name, key) for key, name in layer.legend.names.items()] if layer.is_discrete else []
    return [(name, key) for key, name in enumerate(texts)] + named


def keys_named(term: Term, text: str) -> list[int]:
    """Return the term's values with this label or legend name; failing that, in another case."""
    names = value_names(term.layer) if term.layer else []
    names += [(label, key) for key, label in enumerate(term.labels)]
    keys = {key for name, key in names if name == text}
    return sorted(keys or {key for name, key in names if name.casefold() == text.casefold()})


def with_same_labels(first: Term, second: Term) -> tuple[Term, Term]:
    """Return two label terms as indices into one list."""
    known = set(first.labels)
    labels = (*first.labels, *(label for label in dict.fromkeys(second.labels) if label not in known))
    places = {label: place for place, label in enumerate(labels)}
    table = np.array([*(places[label] for label in second.labels), np.nan])

    def translated(cells: Batch) -> Computed:
        return Computed(table[np.nan_to_num(second.evaluate(cells).floats, nan=-1).astype(np.int64)])

    return Term("label", first.evaluate, labels, first.layer), Term("label", translated, labels)
