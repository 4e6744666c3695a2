"""What a section is taken on. U runs along it and V up its page, both in metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.alignment import Alignment
from ...model.grid import Grid
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError

MOST_EDGES = 2_000_000
_CHORD_TOLERANCE = 0.002  # metres between a curve and the flat panels that stand for it
_GAP = 0.001


def corners_of(grids: list[Grid]) -> Array:
    return np.concatenate([grid.extent() for grid in grids])


def check_edges(count: int, most: int = MOST_EDGES) -> None:
    if count > most:
        raise VoxelError(
            f"the section has more than {most:,} cell boundaries to draw; "
            "take a shorter part, fewer classes or larger cells"
        )


@dataclass(frozen=True)
class Surface:
    """Flat panels in a row, like a folding screen."""

    marks: Array  # U at each fold, and at both ends
    feet: Array  # the project coordinates there, where V is 0
    up: Array  # the direction of V

    @classmethod
    def upright(cls, marks: Array, points: Array) -> Surface:
        """Through points in plan. V is the level."""
        return cls(marks, np.column_stack([points[:, :2], np.zeros(len(points))]), np.array([0.0, 0.0, 1.0]))

    @classmethod
    def along(cls, line: Alignment, first: float, last: float) -> Surface:
        """U is the distance along the line."""
        marks = line.divided(_CHORD_TOLERANCE, first, last)
        jumps = np.linalg.norm((line.at(marks) - line.at(marks, "left"))[:, :2], axis=1) > _GAP
        marks = np.union1d(marks, np.maximum(marks[jumps] - _GAP, first))
        return cls.upright(marks, line.at(marks))

    @classmethod
    def level(cls, grids: list[Grid], level: float, east: float = 1.0, north: float = 0.0) -> Surface:
        """U runs in this direction of length 1, from the project's origin, and V to the left of it."""
        along = np.array([east, north, 0.0])
        reaches = corners_of(grids) @ along
        marks = np.array([reaches.min(), reaches.max()])
        return cls(marks, marks[:, None] * along + (0, 0, level), np.array([-north, east, 0.0]))

    def at(self, u: Array, v: Array) -> Array:
        """Project coordinates; U and V broadcast."""
        feet = np.stack([np.interp(u, self.marks, axis) for axis in self.feet.T], -1)
        return feet + v[..., None] * self.up


@dataclass(frozen=True)
class Lattice:
    """A surface in the cell coordinates of one grid, whose faces lie at whole numbers."""

    counts: Array
    feet: Array  # [mark, axis]
    rise: Array  # what a metre of V adds to each axis
    span: tuple[float, float]  # the least and greatest V of the grid

    @classmethod
    def of(cls, grid: Grid, surface: Surface) -> Lattice:
        to_cells, heights = np.linalg.inv(grid.cell_matrix), corners_of([grid]) @ surface.up
        span = float(heights.min()), float(heights.max())
        return cls(
            np.array(grid.counts), transformed(to_cells, surface.feet), to_cells[:3, :3] @ surface.up, span
        )

    @property
    def near_panels(self) -> Array:
        """Those that may pass through the grid."""
        ends = np.array([feet + v * self.rise for feet in (self.feet[:-1], self.feet[1:]) for v in self.span])
        return np.flatnonzero(((ends.max(0) >= -1) & (ends.min(0) <= self.counts + 1)).all(1))
