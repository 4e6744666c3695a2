"""A table's blocks, and a sample of them that is enough to find their lattice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....support.arrays import Array

_SAMPLE = 3000


class Misfit(Exception):
    """A row that cannot be a block of the lattice."""

    def __init__(self, row: int, cause: str, other: int | None = None, may_be_free: bool = True) -> None:
        self.row, self.cause, self.other = row, cause, other
        self.advice = ""
        self.may_be_free = may_be_free  # whether resampling could make sense of it


@dataclass
class Sample:
    rows: Array
    centres: Array  # [row, axis]
    sizes: Array  # NaN along an axis without sizes
    is_near: Array  # the rows of one neighbourhood, from which none are left out
    written_steps: Sequence[float]


@dataclass
class Blocks:
    """A column for each axis, in metres. The sizes lie along the lattice's own axes."""

    centres: list[Array]
    sizes: list[Array | None]
    written_steps: Sequence[float] = (0, 0, 0)  # of each column's last digit, in its unit
    units: Sequence[float] = (1, 1, 1)  # of each column, in metres

    def __len__(self) -> int:
        return len(self.centres[0])

    def points(self, rows: Array | slice = slice(None)) -> Array:
        return np.stack([axis[rows] for axis in self.centres], 1).astype(np.float64, copy=False)

    def with_sizes(self, size: Array) -> Blocks:
        """With this size along the axes that have none."""
        same = [np.broadcast_to(float(length), len(self)) for length in size]
        return replace(
            self, sizes=[same[axis] if column is None else column for axis, column in enumerate(self.sizes)]
        )

    def _neighbourhood(self, scattered: Array) -> Array:
        points = self.points(scattered)
        middle = points[np.abs(points - np.median(points, 0)).max(1).argmin()]
        wanted = max(3, _SAMPLE * len(scattered) // len(self))
        reach = np.sort(np.abs(points - middle).max(1))[wanted]
        x = self.centres[0]
        rows = np.flatnonzero((x >= middle[0] - reach) & (x <= middle[0] + reach))
        for axis in (1, 2):
            rows = rows[np.abs(self.centres[axis][rows] - middle[axis]) <= reach]
        return rows[: 8 * _SAMPLE]

    def sample(self, also: Array | None = None) -> Sample:
        """Neighbours show the spacing, and rows from all over fix it and the turn."""
        if len(self) <= 3 * _SAMPLE:
            rows = near = np.arange(len(self))
        else:
            scattered = np.random.default_rng(0).integers(len(self), size=_SAMPLE)
            near = self._neighbourhood(scattered)
            rows = np.unique(np.concatenate([near, scattered, [0, len(self) - 1]]))
        rows = rows if also is None else np.union1d(rows, also)
        sizes = [np.full(len(rows), np.nan) if column is None else column[rows] for column in self.sizes]
        by_row = np.stack(sizes, 1).astype(np.float64)
        steps = self.written_steps if set(self.units) == {1} else (0, 0, 0)
        return Sample(rows, self.points(rows), by_row, np.isin(rows, near), steps)


def is_broadcast(column: Array) -> bool:
    return column.strides == (0,)


def compact(column: Array) -> Array:
    """A column, but only one row of one that is the same value broadcast."""
    return column[:1] if is_broadcast(column) else column
