"""Which cells lie on the lower side of a surface, which may be overturned. Coordinates are in cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Array, run_starts
from .crossings import Crossings, all_crossings, first_centre
from .edges import distinct, is_sealed, sheets, turned_over, welded

_TOUCHING = 1e-6  # of a cell


def _facing_up(found: Crossings, ray: Array, sheet: Array) -> Array:
    """+1 or -1 for each crossing, with each sheet turned so that most of what is seen from above faces up."""
    crossed = sheet[found.triangle]
    _, highest = np.unique((ray * len(sheet) + crossed)[::-1], return_index=True)
    votes = np.bincount(crossed[::-1][highest], found.down[::-1][highest])
    return np.where(votes[crossed] > 0, 1, -1) * found.down


class Sides:
    """Going down a column, one changes sides at each crossing. Of a closed mesh only the top counts."""

    def __init__(self, points: Array, triangles: Array, counts: Sequence[int]) -> None:
        self._counts = counts
        found = all_crossings(points, triangles, counts)
        top = np.full(counts[0] * counts[1], np.nan)
        ray = found.x + counts[0] * found.y
        starts = run_starts(ray)
        top[ray[starts]] = np.maximum.reduceat(found.height, starts)
        self.top = top.reshape(counts[1], counts[0])  # [y, x]; NaN where the surface does not reach
        self.is_closed = False
        self.doubled: Array | None = None  # a point where it lies over itself with no fold between
        self._folded: tuple[Array, Array] | None = None
        if len(starts) < len(ray):
            self._unfold(points, distinct(welded(points, triangles)))

    def _unfold(self, points: Array, faces: Array) -> None:
        sheet, against = sheets(points, faces)
        faces = turned_over(faces, against)
        if is_sealed(points, faces):
            self.is_closed = True
            return
        found = all_crossings(points, faces, self._counts)
        ray = found.x + self._counts[0] * found.y
        up = _facing_up(found, ray, sheet)
        rays, place = np.unique(ray, return_inverse=True)
        # Depth is the number of limbs above that face up, less those that face down.
        total = np.cumsum(up, dtype=np.int64)
        ends = np.searchsorted(ray, rays, "right") - 1
        depth_under = total[ends][place] - total + up
        apart = (np.diff(found.height, prepend=-np.inf) > _TOUCHING) | (np.diff(ray, prepend=-1) != 0)
        least = np.zeros(len(rays), np.int64)
        np.minimum.at(least, place[apart], depth_under[apart])
        repeats = (up[1:] == up[:-1]) & (ray[1:] == ray[:-1]) & apart[1:] & apart[:-1]
        for first in np.flatnonzero(repeats)[:1] + 1:
            self.doubled = np.array([found.x[first] + 0.5, found.y[first] + 0.5, found.height[first]])

        steps = np.zeros((self._counts[2] + 1, len(rays)), np.int8)
        np.add.at(steps, (first_centre(found.height, self._counts[2]), place), up.astype(np.int8))
        self._folded = rays, np.cumsum(steps[:0:-1], 0, np.int8)[::-1] > least

    def under(self, overhead: bool = False) -> Array:
        """[z, y, x]. With `overhead`, also the cells over an overturned limb that has no other above it."""
        under = np.arange(self._counts[2])[:, None, None] + 0.5 < self.top
        if self._folded:
            rays, cells = self._folded
            columns = under.reshape(len(under), -1)
            columns[:, rays] = cells if overhead else cells & columns[:, rays]
        return under

    @property
    def has_gap(self) -> bool:
        """Whether it misses a column between others that it reaches."""
        reached = self.reached
        before, after = (np.logical_or.accumulate(rows) for rows in (reached, reached[::-1]))
        return bool((before & after[::-1] & ~reached).any())

    @property
    def reached(self) -> Array:
        return ~np.isnan(self.top)
