"""The exact volume that closed triangles hold in each cell. Coordinates are in cells.

A solid is the space under its upward faces less the space under its downward ones. So each triangle is
cut to the columns of cells, and each piece adds or takes the space under it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, expand, run_starts
from .crossings import batches

NEGLIGIBLE = 1e-11  # of a cell


class Steps(NamedTuple):
    """What pieces of surface do to columns of cells. Levels run from -1 to one past the top cell."""

    key: Array  # column * (levels + 2) + level + 1
    within: Array  # added to that cell
    below: Array  # added to each cell under it


class Runs(NamedTuple):
    """Cells above each other that have the same share."""

    column: Array
    start: Array
    length: Array
    share: Array

    def where(self, chosen: Array) -> Runs:
        return Runs(*(values[chosen] for values in self))


class _Triangles(NamedTuple):
    corners: Array
    column: Array
    upward: Array  # +1 or -1


def plan_areas(corners: Array) -> Array:
    """Seen from above; negative for triangles that face down."""
    x, y = (corners[:, 1:, axis] - corners[:, :1, axis] for axis in (0, 1))
    return (x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0]) / 2


def _at(start: Array, end: Array, axis: int, place: Array) -> Array:
    return start + (end - start) * ((place - start[:, axis]) / (end[:, axis] - start[:, axis]))[:, None]


def _in_slabs(pieces: _Triangles, axis: int, count: int) -> Iterator[_Triangles]:
    """Cut triangles at the cells' borders along an axis, and add that axis to their column numbers."""
    corners, column, upward = pieces
    slab = np.floor(corners[:, :, axis].min(1))
    uncut = corners[:, :, axis].max(1) <= slab + 1
    kept = uncut & (slab >= 0) & (slab < count)
    yield _Triangles(corners[kept], column[kept] * count + slab[kept].astype(np.int64), upward[kept])

    corners, column, upward = corners[~uncut], column[~uncut], upward[~uncut]
    order = np.argsort(corners[:, :, axis], axis=1)
    low, middle, high = np.take_along_axis(corners, order[:, :, None], 1).swapaxes(0, 1)
    # On each side of its middle corner, a slab takes a trapezium from the triangle.
    for start, end in ((low, middle), (middle, high)):
        since, until = np.clip(start[:, axis], 0, count), np.clip(end[:, axis], 0, count)
        first = since.astype(np.int64)
        slab_counts = np.where(until > since, np.ceil(until).astype(np.int64) - first, 0)
        for batch in batches(slab_counts):
            piece, place = expand(slab_counts[batch])
            piece += batch.start
            slab = first[piece] + place
            borders = np.maximum(slab, since[piece]), np.minimum(slab + 1, until[piece])
            a, b = (_at(low[piece], high[piece], axis, border) for border in borders)
            d, c = (_at(start[piece], end[piece], axis, border) for border in borders)
            halves = np.concatenate([np.stack([a, b, c], 1), np.stack([a, c, d], 1)])
            kept = plan_areas(halves) != 0
            yield _Triangles(
                halves[kept], np.tile(column[piece] * count + slab, 2)[kept], np.tile(upward[piece], 2)[kept]
            )


def _mean_excess(heights: Array) -> Array:
    """The mean of max(height, 0) over triangles, from their corners' heights in rising order."""
    low, middle, high = heights
    mean = np.where((middle > 0) | (low >= 0), (low + middle + high) / 3, 0)
    # Where zero cuts off one corner, that corner is a small pyramid.
    cut = np.flatnonzero((low < 0) & (high > 0))
    tip, beside = np.abs(np.where(middle[cut] > 0, low[cut], high[cut])), np.abs(middle[cut])
    mean[cut] += tip * (tip / (high - low)[cut]) * (tip / (tip + beside)) / 3
    return mean


def merged(steps: Steps) -> Steps:
    """In order, with one step for each cell."""
    keys, place = np.unique(steps.key, return_inverse=True)
    return Steps(keys, *(np.bincount(place, values, len(keys)) for values in steps[1:]))


def _steps(pieces: _Triangles, levels: int) -> Iterator[Steps]:
    area = np.abs(plan_areas(pieces.corners)) * pieces.upward
    heights = np.sort(pieces.corners[:, :, 2], 1).T
    first, last = np.clip(np.floor(heights[::2]), -1, levels).astype(np.int64)
    for batch in batches(last - first + 1):
        piece, place = expand((last - first + 1)[batch])
        piece += batch.start
        level = first[piece] + place
        over_floor = heights[:, piece] - level
        thickness = _mean_excess(over_floor) - _mean_excess(over_floor - 1)
        key = pieces.column[piece] * (levels + 2) + level + 1
        yield merged(Steps(key, area[piece] * thickness, area[piece] * (place == 0)))


def runs_of(parts: Iterable[Steps], levels: int) -> Runs:
    """Add up the steps of closed surfaces. Cells with nothing in them are left out."""
    none = Steps(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    key, within, below = merged(Steps(*map(np.concatenate, zip(none, *parts))))
    column, level = np.divmod(key, levels + 2)
    level -= 1
    starts = run_starts(column)
    sizes = np.diff(starts, append=len(key))
    total = np.cumsum(below)
    from_above = np.repeat(total[starts + sizes - 1], sizes) - total
    gaps = np.diff(level, append=level[-1:]) - 1
    gaps[starts + sizes - 1] = 0
    in_grid = (level >= 0) & (level < levels)
    runs = Runs(
        np.tile(column, 2),
        np.r_[level, level + 1],
        np.r_[in_grid, gaps],
        np.r_[within + from_above, from_above],
    )
    return runs.where((runs.length > 0) & (np.abs(runs.share) > NEGLIGIBLE))


def exact_runs(corners: Array, owners: Array, counts: Sequence[int]) -> Runs:
    """Columns run X fastest, then Y, then by owner. Where solids of one owner overlap, both count."""
    upward = np.sign(plan_areas(corners))
    seen = upward != 0
    steps = (
        step
        for rows in _in_slabs(_Triangles(corners[seen], owners[seen], upward[seen]), 1, counts[1])
        for columns in _in_slabs(rows, 0, counts[0])
        for step in _steps(columns, counts[2])
    )
    return runs_of(steps, counts[2])
