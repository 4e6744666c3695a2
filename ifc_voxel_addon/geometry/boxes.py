"""Merge cells into boxes: along X, then Y, then Z."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support import progress
from ..support.arrays import Array, flat, run_starts


@dataclass
class Boxes:
    corners: Array  # [box, axis], in cells
    sizes: Array
    keys: Array

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, chosen: Array) -> Boxes:
        return Boxes(self.corners[chosen], self.sizes[chosen], self.keys[chosen])


def _stacked(boxes: Boxes, axis: int) -> Boxes:
    """Join boxes, one cell thick on this axis, that lie on each other and are otherwise equal."""
    others = [other for other in range(3) if other != axis]
    span = boxes.corners.max(0, initial=0).astype(np.int64) + 2
    line = boxes.corners[:, others[1]].astype(np.int64) * span[others[0]] + boxes.corners[:, others[0]]
    place = line * span[axis] + boxes.corners[:, axis]
    order = np.argsort(place, kind="stable")
    same = [boxes.sizes[:, other][order] for other in range(axis)]
    starts = run_starts(place[order] - np.arange(len(order)), boxes.keys[order], *same)
    merged = boxes[order[starts]]
    merged.sizes[:, axis] = np.diff(starts, append=len(order))
    return merged


def coordinates(cells: Array, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """As `np.unravel_index` for X-fastest order, and faster."""
    rows = cells // shape[0]
    z = rows // shape[1]
    return cells - rows * shape[0], rows - z * shape[1], z


def merge_cells(cells: Array, keys: Array, shape: tuple[int, ...]) -> Boxes:
    """Cells are ascending places in X-fastest order, in an array whose first X and Y are never among them.

    No axis may have more than 255 cells.
    """
    starts = run_starts(cells - np.arange(len(cells), dtype=cells.dtype), keys)
    across = _lengths(starts, len(cells))
    x, y, z = coordinates(cells.take(starts), shape)
    # A box's corner is one number, whose last byte is the axis to join along.
    places, keys, across, along = _runs(x << 16 | z << 8 | y, keys.take(starts), across)
    places, keys, across, along, up = _runs(_last_bytes_swapped(places), keys, across, along)
    corners = np.stack([places >> 16, places >> 8 & 0xFF, places & 0xFF], 1)
    return Boxes(corners, np.stack([across, along, up], 1).astype(np.int32), keys)


def _last_bytes_swapped(places: Array) -> Array:
    return places & ~0xFFFF | (places & 0xFF) << 8 | places >> 8 & 0xFF


def _strips(
    cells: Array, keys: Array, open_sides: Array, shape: tuple[int, ...], axis: int
) -> tuple[Array, Array, Array]:
    """The faces on the two sides of an axis, joined along X or, where they look that way, along Y.

    Returns the strips' places, keys and widths. The bytes of a place are its side, its level, and its
    column and row in that plane, so that strips which lie on each other are neighbours.
    """
    owners = [np.flatnonzero(side) for side in open_sides[2 * axis : 2 * axis + 2]]
    if axis == 0:
        owners = [
            members.take(np.argsort((cells.take(members) % shape[0]).astype(np.uint8), kind="stable"))
            for members in owners
        ]
    owner = np.concatenate(owners)
    is_upper = np.zeros(len(owner), bool)
    is_upper[len(owners[0]) :] = True
    cells, keys, step = cells.take(owner), keys.take(owner), shape[0] if axis == 0 else 1
    starts = run_starts(cells - step * np.arange(len(cells), dtype=cells.dtype), keys, is_upper)
    x, y, z = coordinates(cells.take(starts), shape)
    level, column, row = ((x, y, z), (y, x, z), (z, x, y))[axis]
    sides = is_upper.take(starts).astype(np.int32) + 2 * axis
    return sides << 24 | level << 16 | column << 8 | row, keys.take(starts), _lengths(starts, len(cells))


def _lengths(starts: Array, end: int) -> Array:
    return np.append(starts[1:], end) - starts


def merge_faces(cells: Array, keys: Array, open_sides: Array, shape: tuple[int, ...]) -> tuple[Boxes, Array]:
    """Rectangles that cover the open sides, [side, cell], of cells as `merge_cells` takes them.

    Returns them as boxes one cell thick, and the side of each: -X, +X, -Y, +Y, -Z or +Z.
    """
    strips = [_strips(cells, keys, open_sides, shape, axis) for axis in range(3)]
    faces, keys, widths = map(np.concatenate, zip(*strips))
    faces, keys, widths, heights = _runs(faces, keys, widths)

    sides, level, column, row = (faces >> shift & 0xFF for shift in (24, 16, 8, 0))
    ends = np.searchsorted(sides, (0, 2, 4, 6)).tolist()
    boxes = Boxes(np.empty((len(keys), 3), np.int32), np.ones((len(keys), 3), np.int32), keys)
    for axis, (columns_axis, rows_axis) in enumerate(((1, 2), (0, 2), (0, 1))):
        part = slice(ends[axis], ends[axis + 1])
        boxes.corners[part, axis] = level[part]
        boxes.corners[part, columns_axis], boxes.sizes[part, columns_axis] = column[part], widths[part]
        boxes.corners[part, rows_axis], boxes.sizes[part, rows_axis] = row[part], heights[part]
    return boxes, sides.astype(np.int8)


def _runs(places: Array, *columns: Array) -> list[Array]:
    """Sort, and join rows with consecutive places and equal columns. Adds a column of the runs' lengths."""
    # Sorting numbers that carry their row is several times as fast as argsort.
    numbered = np.sort(places.astype(np.int64) << 32 | np.arange(len(places), dtype=np.int64))
    places, order = (numbered >> 32).astype(np.int32), numbered & 0xFFFFFFFF
    columns = tuple(column.take(order) for column in columns)
    starts = run_starts(places - np.arange(len(places), dtype=np.int32), *columns)
    return [*(column.take(starts) for column in (places, *columns)), _lengths(starts, len(places))]


def merge_codes(codes: Array) -> Boxes:
    """Boxes that fill the non-zero cells, each with one code."""
    line = flat(codes)
    changed = np.ones(len(line), bool)
    changed[1:] = line[1:] != line[:-1]
    changed[:: codes.shape[0]] = True
    starts = np.flatnonzero(changed)
    filled = line[starts] != 0
    lengths = np.diff(starts, append=len(line))
    starts, sizes = starts[filled], np.ones((np.count_nonzero(filled), 3), np.int32)
    sizes[:, 0] = lengths[filled]
    boxes = Boxes(np.stack(coordinates(starts, codes.shape), 1).astype(np.int32), sizes, line[starts])
    for axis in (1, 2):
        progress.report()
        boxes = _stacked(boxes, axis)
    return boxes
