"""Sum cells, whole or in part, by class: their volume, and the statistics of each real layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..model.grid import Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Classes
from ..support.arrays import Array, flat, run_starts


class Statistics(NamedTuple):
    """A real layer's values in some cells. The mean is weighted by volume."""

    mean: float
    least: float
    greatest: float


@dataclass
class Quantity:
    """The cells of one grid that have one value.

    Args:
        scope: Which cells were counted: "grid", "inside", "parts inside", "where", "cut" or "fill".
        value: As text; for a real layer, its range.
        name: The value's name.
        cells: How many were counted, whole or in part.
        volume: In cubic metres.
        statistics: By the name of each real or vector layer.
        grid: The grid's name.
    """

    scope: str
    value: str
    name: str
    cells: int
    volume: float
    statistics: dict[str, Statistics] = field(default_factory=dict)
    grid: str = field(default="", compare=False)


# How each column of `Sums` is joined: cells and their shares; then, for each measured layer, the shares
# that have a value, the sum of values times shares, the least and the greatest.
_JOINS = (np.add, np.add)
_JOINS_OF_A_LAYER = (np.add, np.add, np.fmin, np.fmax)
_LONG_RUN = 4


def _measured(grid: Grid) -> dict[str, Layer]:
    return {name: layer for name, layer in grid.layers.items() if not layer.is_discrete}


@dataclass
class Sums:
    """Columns of figures, with one row for each class."""

    keys: Array
    columns: list[Array]

    @classmethod
    def of(cls, classes: Classes, places: Array, shares: Array | None = None) -> Sums:
        """Return the sums of occupied cells, given in X-fastest order. Without shares they count whole."""
        whole = np.ones(len(places))
        shares = whole if shares is None else shares.astype(np.float64, copy=False)
        columns = [whole, shares]
        for layer in _measured(classes.grid).values():
            numbers = layer.scalars(flat(layer.data)[places])
            missing = np.isnan(numbers)
            if missing.any():
                columns += [np.where(missing, 0, shares), np.where(missing, 0, numbers * shares)]
            else:
                columns += [shares, numbers * shares]
            columns += [numbers, numbers]
        sums = cls(classes.keys(places), columns)
        # Neighbours mostly share a class, and joining their runs then leaves little to sort.
        has_long_runs = len(run_starts(sums.keys)) * _LONG_RUN <= len(places)
        return (sums._runs_joined() if has_long_runs else sums)._by_key()

    @classmethod
    def joined(cls, parts: Sequence[Sums]) -> Sums:
        """Return the sum of several."""
        if not parts:
            return cls(np.zeros(0, np.int64), [np.zeros(0) for _ in _JOINS])
        columns = [np.concatenate(column) for column in zip(*(part.columns for part in parts))]
        return cls(np.concatenate([part.keys for part in parts]), columns)._by_key()

    def _runs_joined(self) -> Sums:
        starts = run_starts(self.keys)
        joins = _JOINS + _JOINS_OF_A_LAYER * (len(self.columns) // len(_JOINS_OF_A_LAYER))
        with np.errstate(invalid="ignore", over="ignore"):
            columns = [join.reduceat(column, starts) for join, column in zip(joins, self.columns)]
        return Sums(self.keys[starts], columns)

    def _by_key(self) -> Sums:
        order = np.argsort(self.keys, kind="stable")
        return Sums(self.keys[order], [column[order] for column in self.columns])._runs_joined()

    def rows(self, classes: Classes, scope: str) -> list[Quantity]:
        """Return a row for each class."""
        grid = classes.grid
        cells, shares, *figures = (column.tolist() for column in self.columns)
        rows = [
            Quantity(
                scope, category.value, category.name, int(count), share * grid.cell_volume, grid=grid.name
            )
            for category, count, share in zip(classes.categories(self.keys), cells, shares)
        ]
        width = len(_JOINS_OF_A_LAYER)
        for number, name in enumerate(_measured(classes.grid)):
            for row, weight, total, least, greatest in zip(rows, *figures[number * width :][:width]):
                if weight:
                    row.statistics[name] = Statistics(total / weight, least, greatest)
        return rows
