"""A grid cut into tiles, so that work can follow the occupied cells and the edits."""

from __future__ import annotations

import itertools

import numpy as np

from ..support.arrays import Array
from .grid import Box, Grid, Triple, box_ends

TILE = (128, 64, 64)
Tile = Triple  # its place among the tiles


def box_of(tile: Tile) -> Box:
    """Return a tile's cells. The box may reach past the grid's last cell."""
    x, y, z = (slice(place * size, (place + 1) * size) for place, size in zip(tile, TILE))
    return x, y, z


def overlap(first: Box, second: Box) -> Box:
    """Return the cells that two boxes share."""
    parts = []
    for one, other in zip(first, second):
        start = max(one.start, other.start)
        parts.append(slice(start, max(start, min(one.stop, other.stop))))
    return parts[0], parts[1], parts[2]


def is_empty(box: Box) -> bool:
    """Return whether a box holds no cell."""
    return any(part.start >= part.stop for part in box)


def touching(box: Box) -> list[Tile]:
    """Return the tiles that have a cell in the box."""
    if is_empty(box):
        return []
    x, y, z = (range(part.start // size, -(-part.stop // size)) for part, size in zip(box, TILE))
    return list(itertools.product(x, y, z))


def occupied(grid: Grid, box: Box | None = None) -> list[Tile]:
    """Return the tiles that touch the box and have an occupied cell, in or outside it."""
    box = overlap(box or grid.box, grid.box)
    if is_empty(box):
        return []
    low, high = box_ends(box)
    first, end = (low // TILE).tolist(), (-(-high // TILE)).tolist()
    along = slice(first[0] * TILE[0], end[0] * TILE[0])
    found = []
    for y, z in itertools.product(range(first[1], end[1]), range(first[2], end[2])):
        # Whole rows at a time, which lie side by side in memory.
        row = grid.occupancy[(along, *box_of((0, y, z))[1:])].view(np.uint8)
        # In solid ground, the lowest level already tells that all are used.
        used = _used_along_x(row[:, :, :1])
        if len(used) < end[0] - first[0]:
            used = _used_along_x(row)
        found += [(first[0] + x, y, z) for x in used]
    return sorted(found)


def _used_along_x(cells: Array) -> list[int]:
    columns = np.bitwise_or.reduce(cells, axis=(1, 2))
    return np.flatnonzero(np.bitwise_or.reduceat(columns, np.arange(0, len(columns), TILE[0]))).tolist()
