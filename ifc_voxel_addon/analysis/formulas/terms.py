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
from ...support.errors import VoxelError
from ...support.single_precision import as_decimals
from .ground import depth_in

LARGEST_INTEGER = 2**53 - 1  # formulas compute in double precision
UNKNOWN = LOGICAL_NAMES.index("Unknown")
PLACES = ("x", "y", "z", "depth")
_DECIMALS = 9  # of a metre, so that the centre at 0.35 is not 0.35000000000000003


class Cells:
    """Some of a grid's cells, by their places in X-fastest order."""

    def __init__(self, grid: Grid, places: Array) -> None:
        self.grid, self.places = grid, places

    @cached_property
    def empty(self) -> Array:
        return ~flat(self.grid.occupancy)[self.places]

    @cached_property
    def indices(self) -> Array:
        return indices_of(self.places, self.grid.counts)


@dataclass(frozen=True)
class Term:
    kind: str  # as a layer's, but never "vector"
    evaluate: Callable[[Cells], Array]  # floats, one for each cell or one for all; NaN is no value
    labels: tuple[str, ...] = ()  # which a label term's values are indices into
    layer: Layer | None = None  # whose legend names the values


def constant(kind: str, number: float, labels: tuple[str, ...] = ()) -> Term:
    return Term(kind, lambda _: np.array(number, np.float64), labels)


def stored(layer: Layer, cells: Cells, component: int | None = None) -> Array:
    """An empty cell has no value, whatever it once held."""
    data = flat(layer.data)[cells.places]
    data = data if layer.is_discrete else as_decimals(data)
    numbers = layer.scalars(data) if component is None else data[:, component]
    numbers = np.where(layer.missing(data) | cells.empty, np.nan, numbers.astype(np.float64, copy=False))
    if layer.kind == "integer" and data.itemsize == 8 and (np.abs(numbers) > LARGEST_INTEGER).any():
        raise VoxelError(f"layer {layer.name!r} has values past {LARGEST_INTEGER:,}, which would be rounded")
    return numbers


def of_layer(layer: Layer, component: int | None = None) -> Term:
    def evaluate(cells: Cells) -> Array:
        numbers = stored(layer, cells, component)
        return np.where(numbers == UNKNOWN, np.nan, numbers) if layer.kind == "logical" else numbers

    if layer.is_discrete:
        return Term(layer.kind, evaluate, tuple(layer.labels), layer)
    return Term("real", evaluate)


def of_place(grid: Grid, name: str) -> Term:
    """One of `PLACES`."""
    if name == "depth":
        depths = depth_in(grid)
        return Term("real", lambda cells: depths(cells.indices).round(_DECIMALS))
    *steps, corner = grid.cell_matrix[PLACES.index(name)]

    def coordinate(cells: Cells) -> Array:
        along = sum(step * (index + 0.5) for step, index in zip(steps, cells.indices) if step)
        return np.round(corner + along, _DECIMALS)

    return Term("real", coordinate)


def value_names(layer: Layer) -> list[tuple[str, int]]:
    own = {"label": layer.labels, "logical": LOGICAL_NAMES}.get(layer.kind, ())
    named = [(name, key) for key, name in layer.legend.names.items()] if layer.is_discrete else []
    return [(name, key) for key, name in enumerate(own)] + named


def keys_named(term: Term, text: str) -> list[int]:
    """The term's values with this label or legend name; failing that, in another case."""
    names = value_names(term.layer) if term.layer else []
    names += [(label, key) for key, label in enumerate(term.labels)]
    keys = {key for name, key in names if name == text}
    return sorted(keys or {key for name, key in names if name.casefold() == text.casefold()})


def with_same_labels(first: Term, second: Term) -> tuple[Term, Term]:
    """Two label terms as indices into one list."""
    known = set(first.labels)
    labels = (*first.labels, *(label for label in dict.fromkeys(second.labels) if label not in known))
    places = {label: place for place, label in enumerate(labels)}
    table = np.array([*(places[label] for label in second.labels), np.nan])

    def translated(cells: Cells) -> Array:
        return table[np.nan_to_num(second.evaluate(cells), nan=-1).astype(np.int64)]

    return Term("label", first.evaluate, labels, first.layer), Term("label", translated, labels)
