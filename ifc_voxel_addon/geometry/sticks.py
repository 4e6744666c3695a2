"""Boreholes as sticks: straight pieces, what a section leaves of them, and their faces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.grid import Grid, box_ends
from ..model.hole_arrays import HoleArrays, Stretches
from ..model.view import Plane, View
from ..support.arrays import Array, run_starts, transformed
from .fences import Fence

Ray = tuple[Array, Array]
_STRAY = 0.02  # metres
_MOST_ROUND, _MOST_SQUARE = 20_000, 80_000  # pieces; more have three sides, and no lids


def shown_collars(holes: HoleArrays) -> Array:
    """Return the collars. One without a level stands at the others' middle level."""
    collars = holes.heads[:, :3].copy()
    is_unknown = np.isnan(collars[:, 2])
    collars[is_unknown, 2] = 0 if is_unknown.all() else np.nanmedian(collars[:, 2])
    return collars


def _half_spaces(grid: Grid, view: View) -> Iterator[tuple[Array, float]]:
    """Each keeps what lies at most so far along a direction, in metres from the grid's corner."""
    low, high = box_ends(view.clip(grid, grid.box))
    for axis, (along, size) in enumerate(zip(np.eye(3), grid.voxel_size)):
        if low[axis] > 0:
            yield -along, -low[axis] * size
        if high[axis] < grid.counts[axis]:
            yield along, high[axis] * size
    for plane in (cut for cut in view.cuts if isinstance(cut, Plane)):
        normal, half = np.divide(plane.normal, np.linalg.norm(plane.normal)), (plane.thickness or 0) / 2
        yield normal, normal @ plane.point + half
        if plane.thickness is not None:
            yield -normal, half - normal @ plane.point


class Sticks(NamedTuple):
    """Straight pieces of holes."""

    stretches: Stretches
    starts: Array
    ends: Array

    @classmethod
    def of(cls, holes: HoleArrays, log: str, origin: Array) -> Sticks:
        """Return holes divided by a log, in coordinates from `origin`."""
        whole = holes.stretches(log)
        firsts = run_starts(whole.holes, whole.codes)
        joined = whole.chosen(firsts)._replace(bases=np.maximum.reduceat(whole.bases, firsts))
        pieces = holes.straightened(joined, _STRAY)
        collars = (shown_collars(holes) - origin)[pieces.holes]
        return cls(pieces, *(collars + holes.ways(pieces.holes, ends) for ends in pieces[1:3]))

    def in_section(self, grid: Grid, view: View, to_grid: Array, reach: float) -> Sticks:
        """Return the parts that a grid's section keeps, or misses by at most `reach` metres.

        `to_grid` leads from the sticks' coordinates to metres along the grid's axes.
        """
        starts, ends = transformed(to_grid, self.starts), transformed(to_grid, self.ends)
        first, last = np.zeros(len(starts)), np.ones(len(starts))
        for normal, level in _half_spaces(grid, view):
            before, after = starts @ normal - level - reach, ends @ normal - level - reach
            crossing = before / np.where(before == after, 1, before - after)
            first = np.maximum(first, np.where(before > 0, np.where(after > 0, 1, crossing), 0))
            last = np.minimum(last, np.where(after > 0, np.where(before > 0, 0, crossing), 1))
        kept = first < last
        for cut in (cut for cut in view.cuts if not isinstance(cut, Plane)):
            wider = replace(cut, thickness=cut.thickness + 2 * reach) if isinstance(cut, Fence) else cut
            kept &= wider.keeps(grid, tuple(((starts + ends) / 2 / grid.voxel_size - 0.5).T))
        parts, first, last = self.stretches.chosen(kept), first[kept], 1 - last[kept]
        starts, ends, lengths = self.starts[kept], self.ends[kept], parts.bases - parts.tops
        parts = parts._replace(tops=parts.tops + first * lengths, bases=parts.bases - last * lengths)
        return Sticks(
            parts, starts + first[:, None] * (ends - starts), ends - last[:, None] * (ends - starts)
        )

    def met_by(self, ray: Ray, beside: Ray, width: float, farthest: float) -> tuple[float, int, float] | None:
        """Return how far along a ray it first meets a stick, the hole, and the depth in that; or None.

        Args:
            ray: A point and a direction.
            beside: Another, as far from it as a near miss may be.
            width: Of the sticks.
            farthest: How far along the ray they can be seen.
        """
        (origin, ahead), runs = ray, self.ends - self.starts
        across = np.eye(3) - np.outer(ahead, ahead) / (ahead @ ahead)
        offsets, steps = (self.starts - origin) @ across, runs @ across
        shares = (-(offsets * steps).sum(1) / (steps**2).sum(1).clip(1e-12)).clip(0, 1)
        along = (self.starts + shares[:, None] * runs - origin) @ ahead / (ahead @ ahead)
        misses = np.linalg.norm(offsets + shares[:, None] * steps, axis=1)
        slack = np.linalg.norm(beside[0] - origin + np.outer(along, beside[1] - ahead), axis=1)
        is_seen = (along > 0) & (along - width / 2 / np.linalg.norm(ahead) <= farthest)
        if not len(met := np.flatnonzero(is_seen & (misses <= np.maximum(width / 2, slack)))):
            return None
        holes, tops, bases, _ = self.stretches
        met = met[holes[met] == holes[met[along[met].argmin()]]]
        piece = met[misses[met].argmin()]
        return along[piece], int(holes[piece]), float(tops[piece] + shares[piece] * (bases - tops)[piece])

    def faces(self, width: float) -> tuple[Array, Array, Array]:
        """Return the points and quads of sticks so many metres wide, and the code of each quad."""
        holes, tops, bases, codes = self.stretches
        sides = 8 if len(holes) <= _MOST_ROUND else 4 if len(holes) <= _MOST_SQUARE else 3
        is_first = np.ones(len(holes), bool)
        is_first[1:] = (np.diff(holes) != 0) | (tops[1:] != bases[:-1])
        is_last = np.roll(is_first, -1)
        # A piece shares its upper ring with the piece before.
        upper = (np.arange(len(holes)) + np.cumsum(is_first) - 1).astype(np.int32)
        centres, ahead = np.zeros((2, len(holes) + int(is_first.sum()), 3), np.float32)
        for ring, points in ((upper + 1, self.ends), (upper, self.starts)):
            centres[ring], ahead[ring] = points, self.ends - self.starts
        ahead /= np.linalg.norm(ahead, axis=1, keepdims=True).clip(1e-30)
        # The least turn from straight down twists no stick, unless that points straight up.
        x, y, z = ahead.T
        rise = np.maximum(1 - z, 1e-6)
        across = np.stack([1 - x * x / rise, -x * y / rise, x], 1)
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        circle = (np.stack([np.cos(angles), np.sin(angles)], 1) * width / 2).astype(np.float32)
        points = centres[:, None] + circle @ np.stack([across, np.cross(ahead, across)], 1)
        here = np.arange(sides, dtype=np.int32)
        wall = np.stack([here, np.roll(here, -1), np.roll(here, -1) + sides, here + sides], 1)
        lid = np.array([(0, at, at + 1, at + 2) for at in range(1, sides - 2, 2)], np.int32).reshape(-1, 4)
        parts = ((slice(None), wall), (is_first, lid[:, ::-1]), (is_last, lid + sides))
        quads = [(upper[which, None, None] * sides + form).reshape(-1, 4) for which, form in parts]
        of_quads = [np.repeat(codes[which].astype(np.int32), len(form)) for which, form in parts]
        return points.reshape(-1, 3), np.concatenate(quads), np.concatenate(of_quads)
