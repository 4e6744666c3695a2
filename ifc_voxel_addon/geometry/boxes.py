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


def _from_runs(
    starts: Array, lengths: Array, keys: Array, shape: tuple[int, ...], axes: tuple[int, ...]
) -> Boxes:
    sizes = np.ones((len(starts), 3), np.int32)
    sizes[:, 0] = lengths
    boxes = Boxes(np.stack(np.unravel_index(starts, shape, order="F"), 1).astype(np.int32), sizes, keys)
    for axis in axes:
        progress.report()
        boxes = _stacked(boxes, axis)
    return boxes


def merge_cells(cells: Array, keys: Array, shape: tuple[int, ...], axes: tuple[int, ...] = (1, 2)) -> Boxes:
    """Cells are ascending places in X-fastest order, in an array whose last X is never among them."""
    starts = run_starts(cells - np.arange(len(cells)), keys)
    return _from_runs(cells[starts], np.diff(starts, append=len(cells)), keys[starts], shape, axes)


def merge_codes(codes: Array) -> Boxes:
    """Boxes that fill the non-zero cells, each with one code."""
    line = flat(codes)
    changed = np.ones(len(line), bool)
    changed[1:] = line[1:] != line[:-1]
    changed[:: codes.shape[0]] = True
    starts = np.flatnonzero(changed)
    filled = line[starts] != 0
    lengths = np.diff(starts, append=len(line))
    return _from_runs(starts[filled], lengths[filled], line[starts[filled]], codes.shape, (1, 2))
