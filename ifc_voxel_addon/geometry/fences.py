"""A section that stands upright along a line, such as a tunnel's long section."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.grid import Box, Grid
from ..model.view import Cells, centres
from ..support.arrays import Array


@dataclass(frozen=True)
class Fence:
    """A cut that keeps the cells whose centres, seen from above, lie near a line.

    Lengths are metres along the grid's own axes, from its corner.
    """

    points: tuple[tuple[float, ...], ...]  # two or more
    thickness: float = 0.0  # one too thin to be free of holes is widened
    up: tuple[float, ...] = (0.0, 0.0, 1.0)

    @cached_property
    def _plan_axes(self) -> Array:
        up = np.divide(self.up, np.linalg.norm(self.up))
        first = np.cross(np.eye(3)[np.abs(up).argmin()], up)
        first /= np.linalg.norm(first)
        return np.array([first, np.cross(up, first)])

    @cached_property
    def _line(self) -> Array:
        return np.array(self.points) @ self._plan_axes.T

    def _reach(self, grid: Grid) -> float:
        cell_width = np.linalg.norm(np.abs(self._plan_axes) @ grid.voxel_size)
        return max(self.thickness, float(cell_width)) / 2

    def _pieces_near(self, grid: Grid, low: Array, high: Array) -> Array:
        """The straight pieces, [piece, end, axis], that may reach into a rectangle of the plan."""
        pieces, reach = np.stack([self._line[:-1], self._line[1:]], 1), self._reach(grid)
        return pieces[((pieces.min(1) <= high + reach) & (pieces.max(1) >= low - reach)).all(1)]

    def keeps(self, grid: Grid, cells: Cells) -> Array:
        """Return which of these cells it keeps."""
        lines = centres(cells)
        # Leaving out an upright axis keeps the work to one level of a box.
        x, y = (
            np.asarray(sum(line * step for line, step in zip(lines, steps) if step))
            for steps in self._plan_axes * grid.voxel_size
        )
        kept = np.zeros(np.broadcast_shapes(x.shape, y.shape), bool)
        if not kept.size:
            return kept
        low, high = np.array([[x.min(), y.min()], [x.max(), y.max()]])
        reach = self._reach(grid)
        for start, end in self._pieces_near(grid, low, high):
            (run_x, run_y), off_x, off_y = end - start, x - start[0], y - start[1]
            share = np.clip((off_x * run_x + off_y * run_y) / (run_x**2 + run_y**2 or 1), 0, 1)
            kept |= (off_x - share * run_x) ** 2 + (off_y - share * run_y) ** 2 <= reach**2
        return kept

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        """Return False if it keeps no cell of a box, or None if each must be asked."""
        steps = self._plan_axes * grid.voxel_size
        ends = np.array([steps * [part.start for part in box], steps * [part.stop for part in box]])
        return None if len(self._pieces_near(grid, ends.min(0).sum(1), ends.max(0).sum(1))) else False
