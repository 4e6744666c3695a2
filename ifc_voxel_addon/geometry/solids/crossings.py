"""Where upright rays through the cells' centres meet triangles. Coordinates are in cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.grid import Grid
from ...support import progress
from ...support.arrays import Array, expand

_BATCH = 1 << 16  # small enough for the processor's cache


class Crossings(NamedTuple):
    x: Array
    y: Array
    height: Array
    down: Array  # +1 where the triangle faces down, else -1
    triangle: Array


def in_cells(grid: Grid, points: Array) -> Array:
    """Return points in project coordinates as places in a grid, counted in cells from its corner."""
    # The corner comes off first, which keeps the precision of map coordinates.
    return (points - grid.matrix[:3, 3]) @ np.linalg.inv(grid.cell_matrix[:3, :3]).T


def batches(weights: Array) -> Iterator[slice]:
    """Slices of about equal weight, so that memory stays bounded."""
    ends = np.searchsorted(np.cumsum(weights), np.arange(_BATCH, weights.sum(), _BATCH)) + 1
    bounds = np.unique([0, *ends, len(weights)]).tolist()
    for done, (start, stop) in enumerate(zip(bounds, bounds[1:])):
        progress.report(fraction=done / len(bounds))
        yield slice(start, stop)


def first_centre(coordinates: Array, count: int) -> Array:
    """The first cell whose centre is at or past each coordinate."""
    return np.clip(np.ceil(coordinates - 0.5), 0, count).astype(np.int64)


def _range(of_corners: Array) -> tuple[Array, Array]:
    a, b, c = of_corners
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)


def _lowest_first(y: Array, corners: Array) -> tuple[list[Array], Array]:
    """The triangles' vertices in the order of y, and -1 where that turns a triangle over."""
    vertices, winding = list(corners), np.ones(corners.shape[1], np.int8)
    for place in (0, 1, 0):
        a, b = vertices[place : place + 2]
        swap = y[a] > y[b]
        vertices[place : place + 2] = np.where(swap, b, a), np.where(swap, a, b)
        winding = np.where(swap, -winding, winding)
    return vertices, winding


def crossings(points: Array, triangles: Array, counts: Sequence[int]) -> Iterator[Crossings]:
    """In batches, for the rays of a plan of `counts` cells.

    Spans are half open and each edge is followed from its lower end, so triangles that share an edge
    compute the same numbers for it, and no ray is counted twice or missed.
    """
    x, y, z = np.ascontiguousarray(points.T)
    corners = np.ascontiguousarray(triangles.T)
    first_row, end_row = _range(first_centre(y, counts[1])[corners])
    first_column, end_column = _range(first_centre(x, counts[0])[corners])
    met = np.flatnonzero((end_row > first_row) & (end_column > first_column))
    row_counts = (end_row - first_row)[met]

    def along(start: Array, end: Array, at: Array) -> tuple[Array, Array]:
        x0, y0, z0 = x[start], y[start], z[start]
        share = (at - y0) / (y[end] - y0)
        return x0 + (x[end] - x0) * share, z0 + (z[end] - z0) * share

    for batch in batches(row_counts):
        chosen = met[batch]
        vertices, winding = _lowest_first(y, corners[:, chosen])
        owner, place = expand(row_counts[batch])
        low, middle, high = (vertex[owner] for vertex in vertices)
        triangle = chosen[owner]
        row = first_row[triangle] + place
        at = row + 0.5
        upper = at >= y[middle]
        long_x, long_z = along(low, high, at)
        short_x, short_z = along(np.where(upper, middle, low), np.where(upper, high, middle), at)
        long_end, short_end = first_centre(long_x, counts[0]), first_centre(short_x, counts[0])
        start, widths = np.minimum(long_end, short_end), np.abs(long_end - short_end)
        down = np.where(long_end > short_end, winding[owner], -winding[owner])
        for spans in batches(widths):
            span, place = expand(widths[spans])
            span += spans.start
            column, from_x, from_z = start[span] + place, long_x[span], long_z[span]
            height = from_z + (short_z[span] - from_z) * ((column + 0.5 - from_x) / (short_x[span] - from_x))
            yield Crossings(column, row[span], height, down[span], triangle[span])


def all_crossings(points: Array, triangles: Array, counts: Sequence[int]) -> Crossings:
    """Ray by ray, X fastest, and upwards along each ray."""
    none = Crossings(*(np.zeros(0, dtype) for dtype in (np.int64, np.int64, float, np.int8, np.int64)))
    found = Crossings(*map(np.concatenate, zip(none, *crossings(points, triangles, counts))))
    order = np.lexsort((found.height, found.x + counts[0] * found.y))
    return Crossings(*(column[order] for column in found))
