"""What a section is taken on. U runs along it and V up its page, both in metres."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.tube import axis_points
from ...model.alignment import Alignment, Profile
from ...model.grid import Grid
from ...model.site import Model
from ...support.arrays import Array, transformed
from ...support.diagnostics import Diagnostic, deliver
from ...support.errors import VoxelError

_CHORD_TOLERANCE = 0.002  # metres between a curve and the flat panels that stand for it
_GAP = 0.001


def corners_of(grids: list[Grid]) -> Array:
    """Return the corners of all these grids, as [n, 3]."""
    return np.concatenate([grid.extent() for grid in grids])


def check_edges(count: float, most: int) -> None:
    """Raise VoxelError if a section has more cell boundaries than it may."""
    if count > most:
        raise VoxelError(
            f"the section has more than {most:,} cell boundaries to draw; "
            "take a shorter part, fewer classes or larger cells"
        )


def point_on_map(model: Model, point: Array, normal: Array, warnings: list[Diagnostic]) -> Array:
    """Return the map coordinates of the point that a user gave for a view's plane.

    Such a point may lie anywhere in its plane, as (0, 0, 112) does for a level one. So it is placed by the
    placing rule only where the plane would otherwise miss the grids, and then meets them.

    Args:
        model: Whose grids are cut.
        point: X, Y and Z, in map or project coordinates.
        normal: East, north and up.
        warnings: Gets what had to be assumed.
    """
    to_map, found = model.frame.to_map(), list[Diagnostic]()
    placed = transformed(to_map, model.place_points("The plane", point[None], found)[0])
    reach = transformed(to_map, corners_of(model.grids)) @ normal
    if reach.min() <= point @ normal <= reach.max() or not reach.min() <= placed @ normal <= reach.max():
        return point
    deliver(found, warnings)
    return placed


@dataclass(frozen=True)
class SectionSurface:
    """Flat panels in a row, like a folding screen."""

    marks: Array  # U at each fold, and at both ends
    feet: Array  # the project coordinates there, where V is 0
    up: Array  # the direction of V

    @classmethod
    def upright(cls, marks: Array, points: Array) -> SectionSurface:
        """Return the surface through points in plan, which have these U. V is the level."""
        return cls(marks, np.column_stack([points[:, :2], np.zeros(len(points))]), np.array([0.0, 0.0, 1.0]))

    @classmethod
    def along(
        cls, line: Alignment, first: float, last: float, profile: Profile | None = None
    ) -> SectionSurface:
        """Return the surface through a profile's middle, or else the line. U is the line's distance."""
        marks = line.divided(_CHORD_TOLERANCE, first, last)
        jumps = axis_points(line, profile, marks) - axis_points(line, profile, marks, "left")
        before_jumps = marks[np.linalg.norm(jumps[:, :2], axis=1) > _GAP] - _GAP
        marks = np.union1d(marks, np.maximum(before_jumps, first))
        return cls.upright(marks, axis_points(line, profile, marks))

    @classmethod
    def level(cls, grids: list[Grid], level: float, east: float = 1.0, north: float = 0.0) -> SectionSurface:
        """Return a level surface. U runs from the origin in this unit direction, and V to its left."""
        along = np.array([east, north, 0.0])
        reaches = corners_of(grids) @ along
        marks = np.array([reaches.min(), reaches.max()])
        return cls(marks, marks[:, None] * along + (0, 0, level), np.array([-north, east, 0.0]))

    def between(self, first: float, last: float) -> SectionSurface:
        """Return its part between two U."""
        marks = np.array([first, *self.marks[(self.marks > first) & (self.marks < last)], last])
        return SectionSurface(marks, self.at(marks, np.zeros(1)), self.up)

    def at(self, u: Array, v: Array) -> Array:
        """Return the project coordinates of places on it; U and V broadcast."""
        feet = np.stack([np.interp(u, self.marks, axis) for axis in self.feet.T], -1)
        return feet + v[..., None] * self.up


@dataclass(frozen=True)
class SurfaceInGrid:
    """A surface in the cell coordinates of one grid, whose faces lie at whole numbers."""

    counts: Array
    feet: Array  # [mark, axis]
    rise: Array  # what a metre of V adds to each axis
    span: tuple[float, float]  # the least and greatest V of the grid

    @classmethod
    def of(cls, grid: Grid, surface: SectionSurface) -> SurfaceInGrid:
        """Return a surface as a grid's cells see it."""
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
