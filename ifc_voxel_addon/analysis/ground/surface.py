"""The ground's surface in one grid: where a plumb line last leaves the ground."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...geometry.rays import NUDGE, clipped, cut_at_faces
from ...model.grid import Box, Grid, box_between, box_ends
from ...model.slabs import over_mask
from ...support import progress
from ...support.arrays import Array, flat, transformed
from ...support.parallel import slices

_LINES_A_BATCH = 1 << 15
_CELLS_A_DROP = 16  # by which a plumb line is let down at a time


def cells_at(grid: Grid, places: list[Array]) -> tuple[Array, Array]:
    """Return which places, given by axis in cells, are in a grid; and their cells, 0 for the others."""
    inside, cells, stride = np.ones(len(places[0]), bool), np.zeros(len(places[0])), 1
    for place, count in zip(places, grid.counts):
        inside &= (place >= 0) & (place < count)
        cells += np.floor(place) * stride
        stride *= count
    return inside, np.where(inside, cells, 0).astype(np.int64)


class GridTop:
    """Finds the top of the cells that a mask chooses in a grid."""

    def __init__(self, grid: Grid, mask: Array) -> None:
        self._grid, self._mask, self._counts = grid, mask, np.array(grid.counts)
        self._to_cells = np.linalg.inv(grid.cell_matrix)
        self._up = self._to_cells[:3, 2]  # cells a metre
        self._axis = int(np.abs(self._up).argmax())
        self._across = [axis for axis in range(3) if axis != self._axis]
        height = self._counts[self._axis] / abs(self._up[self._axis])
        self._stands_square = np.abs(self._up[self._across]).max() * height < NUDGE

    @cached_property
    def _column_tops(self) -> Array:
        """For a grid that stands square, each column's top face along the upright axis; NaN for none."""
        axis, across = self._axis, self._across
        count, rises = self._grid.counts[axis], self._up[axis] > 0

        def tops_in(box: Box) -> tuple[Box, Array]:
            levels = np.arange(box[axis].start, box[axis].stop, dtype=np.int32)
            return box, (
                self._mask[box] * np.expand_dims(levels + 1 if rises else count - levels, across)
            ).max(axis)

        tops = np.zeros(self._counts[across], np.int32)
        for box, found in over_mask(tops_in, self._mask, self._grid.box):
            plan = tops[box[across[0]], box[across[1]]]
            np.maximum(plan, found, out=plan)
        return np.where(tops > 0, tops if rises else count - tops, np.nan)

    def levels(self, points: Array) -> Array:
        """Return the level of the top above or below each of [n, 3] points; NaN where there is none."""
        low, high = np.sort(self._grid.extent()[:, 2])[[0, -1]]
        starts = transformed(self._to_cells, np.column_stack([points[:, :2], np.full(len(points), high)]))
        levels = np.full(len(points), np.nan)
        if self._stands_square:
            columns = np.floor(starts[:, self._across] + NUDGE)
            inside = ((columns >= 0) & (columns < self._counts[self._across])).all(1)
            tops = self._column_tops[tuple(columns[inside].astype(np.int64).T)]
            levels[inside] = high + (tops - starts[inside, self._axis]) / self._up[self._axis]
            return levels
        for batch in slices(len(points), _LINES_A_BATCH):
            levels[batch] = high - self._drops(starts[batch] + NUDGE, high - low)
        return levels

    def _drops(self, starts: Array, height: float) -> Array:
        """The metres that plumb lines fall, from these places in cells, until they meet a chosen cell."""
        enter, leave = clipped(0, self._counts, starts, -self._up * height)
        drop = _CELLS_A_DROP / np.abs(self._up).sum()
        step, fallen, found = -self._up * drop, enter * height, np.full(len(starts), np.nan)
        while len(lines := np.flatnonzero(np.isnan(found) & (fallen < leave * height))):
            progress.report()
            tops = starts[lines] - np.outer(fallen[lines], self._up)
            line, start, end = cut_at_faces(self._counts, tops, np.tile(step, (len(lines), 1)))
            middle = (start + end) / 2
            inside, cells = cells_at(self._grid, [top[line] + middle * by for top, by in zip(tops.T, step)])
            met = np.flatnonzero(inside & flat(self._mask)[cells])
            np.fmin.at(found, lines[line[met]], fallen[lines[line[met]]] + start[met] * drop)
            fallen += drop
        return found

    def depths(self, indices: Array) -> Array:
        """Return the depth of cells' centres, given as three rows of indices; negative above the top."""
        if self._stands_square:
            tops = self._column_tops[tuple(indices[self._across])]
            return (tops - indices[self._axis] - 0.5) / self._up[self._axis]
        # The plumb lines through all centres are alike, so a box of centres takes each step together.
        low, high = indices.min(1), indices.max(1) + 1
        found = np.full(high - low, np.nan, order="F")
        offsets, heights = self._plumb_line
        reaches = heights > (0 if self._mask[tuple(indices)].all() else -np.inf)
        for offset, height in zip(offsets[reaches], heights[reaches]):
            progress.report()
            reached = box_between(np.maximum(low + offset, 0), np.minimum(high + offset, self._counts))
            start, end = box_ends(reached)
            if (start < end).all():
                centres = box_between(start - offset - low, end - offset - low)
                np.copyto(found[centres], height, where=self._mask[reached])
        return found[tuple(indices - low[:, None])]

    @cached_property
    def _plumb_line(self) -> tuple[Array, Array]:
        """The cells on the line up through any centre: their offsets, and the heights of its exits."""
        reach = 1 / (np.abs(self._up) / self._counts).max()
        lowest, step = self._counts + 1.5 - reach * self._up, 2 * reach * self._up
        _, start, end = cut_at_faces(2 * self._counts + 3, lowest[None], step[None])
        # A line that only grazes an edge does not enter the cells beside it.
        start, end = (ends[(end - start) * np.abs(step).max() > NUDGE] for ends in (start, end))
        return np.rint(np.outer((start + end - 1) / 2, step)).astype(np.int64), (2 * end - 1) * reach


def depth_in(grid: Grid) -> Callable[[Array], Array]:
    """Return a function from three rows of cells' indices to their depths under the occupied cells' top."""
    return GridTop(grid, grid.occupancy).depths
