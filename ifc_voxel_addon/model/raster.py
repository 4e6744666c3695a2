"""A surface whose heights stand on a lattice in plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array, box_corners, rows_of, transformed, translation
from ..support.errors import VoxelError
from ..support.limits import MAX_LENGTH
from ..support.parallel import slices
from .mesh import Mesh
from .placing import Conversion

MOST_TRIANGULATED = 25_000_000  # points
_ON_A_POINT = 1e-6  # of a pixel
_POINTS_A_STEP = 1 << 16
_MOST_CORRECTIONS = 20
_SAMPLES = 9  # along each side, where another map bends the lattice


def covering(places: Array, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """Return the rows and columns of a lattice that enclose [n, 2] places, given as column and row."""
    low = np.floor(places.min(0)[::-1] + _ON_A_POINT).clip(0, shape)
    high = (np.ceil(places.max(0)[::-1] - _ON_A_POINT) + 1).clip(0, shape)
    return slice(int(low[0]), int(high[0])), slice(int(low[1]), int(high[1]))


@dataclass(eq=False)
class Raster(Mesh):
    """A mesh of two triangles between each four neighbouring heights, which are made only when asked for.

    Args:
        levels: [row, column], NaN where there is no height.
        placement: 4 x 4, from a column, a row and a level to X, Y and Z.
        bend: Takes those points further, where they have been converted to another map.
    """

    vertices: Array = field(init=False, repr=False)
    triangles: Array = field(init=False, repr=False)
    levels: Array = field(kw_only=True, repr=False)
    placement: Array = field(kw_only=True)
    bend: Callable[[Array], Array] | None = field(default=None, kw_only=True, repr=False)

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __post_init__(self) -> None:
        if self.levels.ndim != 2 or min(self.levels.shape) < 2:
            raise VoxelError(f"raster {self.name!r} needs two or more rows and columns")
        self._range = np.array([each.reduce(self.levels, None) for each in (np.fmin, np.fmax)], float)
        if np.isnan(self._range).any():
            raise VoxelError(f"raster {self.name!r} has no heights, only no-data")
        with np.errstate(over="ignore", invalid="ignore"):
            is_within_limit = (np.abs(transformed(self.placement, self._samples())) <= MAX_LENGTH).all()
        if not is_within_limit:
            raise VoxelError(f"raster {self.name!r} has a coordinate beyond the limit of {MAX_LENGTH:g} m")
        if not abs(np.linalg.det(self.placement[:2, :2])) > 1e-24:
            raise VoxelError(f"the pixels of raster {self.name!r} have no size")

    def __getattr__(self, name: str) -> Array:
        if name not in ("vertices", "triangles"):
            raise AttributeError(name)
        self.vertices, self.triangles = self._faces()
        return vars(self)[name]

    def _samples(self) -> Array:
        """Columns, rows and levels that span it."""
        rows, columns = (np.linspace(0, count - 1, _SAMPLES) for count in self.levels.shape)
        return np.stack(np.meshgrid(columns, rows, self._range), -1).reshape(-1, 3)

    def _points(self, places: Array) -> Array:
        points = transformed(self.placement, places)
        return self.bend(points) if self.bend else points

    def _places(self, plan: Array) -> Array:
        """The column and row of points in plan. A bend is undone by correcting an even fit."""
        if not self.bend:
            return (plan - self.placement[:2, 3]) @ np.linalg.inv(self.placement[:2, :2]).T
        samples = self._samples()
        bent = self._points(samples)[:, :2]
        fit = np.linalg.lstsq(bent - bent.mean(0), samples[:, :2] - samples[:, :2].mean(0), rcond=None)[0]
        places = (plan - bent.mean(0)) @ fit + samples[:, :2].mean(0)
        size = np.array(self.levels.shape[::-1])
        near = np.flatnonzero((np.abs(places - size / 2) < size).all(1))
        for _ in range(_MOST_CORRECTIONS):
            if not len(near):
                break
            reached = self._points(np.c_[places[near], np.full(len(near), self._range.mean())])
            places[near] += (steps := (plan[near] - reached[:, :2]) @ fit)
            near = near[np.abs(steps).max(1) > _ON_A_POINT / 10]
        return places

    def _faces(self) -> tuple[Array, Array]:
        known = ~np.isnan(self.levels)
        if (count := np.count_nonzero(known)) > MOST_TRIANGULATED:
            raise VoxelError(
                f"raster {self.name!r} has {count:,} heights, and triangles are made of at most "
                f"{MOST_TRIANGULATED:,}; read a part of it with Window (--window)"
            )
        numbers = np.cumsum(known, dtype=np.int64).reshape(known.shape) - 1
        first, right, last, below = np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, 1:], np.s_[1:, :-1]
        upwards = 1 if np.linalg.det(self.placement[:2, :2]) > 0 else -1
        halves = []
        for corners in ((first, right, last), (first, last, below)):
            whole = np.logical_and.reduce([known[corner] for corner in corners])
            halves.append(np.stack([numbers[corner][whole] for corner in corners[::upwards]], 1))
        if not sum(map(len, halves)):
            raise VoxelError(f"raster {self.name!r} has no three heights side by side, and so no faces")
        rows, columns = np.nonzero(known)
        return self._points(np.stack([columns, rows, self.levels[known]], 1)), np.concatenate(halves)

    def _heights(self, plan: Array) -> Array:
        places, last = self._places(plan), np.array(self.levels.shape[::-1]) - 1
        inside = ((places >= -_ON_A_POINT) & (places <= last + _ON_A_POINT)).all(1)
        places = places[inside].clip(0, last)
        corners = np.minimum(places.astype(np.int64), last - 1)
        (column, row), (across, down) = corners.T, (places - corners).T
        is_right = across > down
        shares = np.stack([1 - np.maximum(across, down), np.abs(across - down), np.minimum(across, down)])
        at = (row, column), (row + ~is_right, column + is_right), (row + 1, column + 1)
        # A point on an edge has a height though the triangle's third corner has none.
        shares[shares < _ON_A_POINT] = 0
        levels = np.where(shares > 0, [self.levels[corner] for corner in at], 0)
        heights = np.full(len(plan), np.nan)
        heights[inside] = self._points(np.c_[places, (shares * levels).sum(0) / shares.sum(0)])[:, 2]
        return heights

    def heights(self, xy: ArrayLike) -> Array:
        """Return the height of its triangles over each of [n, 2] points; NaN where it has none."""
        plan = rows_of(xy, 2, "points in plan are two numbers each")
        plan = np.where(np.isfinite(plan), plan, np.nan)
        return np.concatenate(
            [[], *(self._heights(plan[part]) for part in slices(len(plan), _POINTS_A_STEP))]
        )

    def extent(self) -> Array:
        """Return the corners of the box around it."""
        return box_corners(self._points(self._samples()))

    def around(self, points: Array) -> Raster:
        """Return the part that covers [n, 3] points in plan; or itself, if it covers none of them."""
        places = self._places(points[:, :2])
        rows, columns = covering(np.r_[places - 2, places + 2], self.levels.shape)
        levels = self.levels[rows, columns]
        if min(levels.shape) < 2 or np.isnan(levels).all():
            return self
        return replace(
            self, levels=levels, placement=self.placement @ translation((columns.start, rows.start, 0))
        )

    def triangulated(self) -> Mesh:
        """Return it as a plain mesh."""
        return Mesh(self.name, self.vertices, self.triangles, self.warnings, self.crs, frame=self.frame)

    def to_its_edges(self) -> Mesh:
        """Return it as a plain mesh that goes on level for half a pixel, to the edges of the outer pixels."""
        wider = replace(self, levels=np.pad(self.levels, 1, "edge"), placement=np.eye(4), bend=None)
        places = wider.vertices - (1, 1, 0)
        places[:, :2] = places[:, :2].clip(-0.5, np.array(self.levels.shape[::-1]) - 0.5)
        return Mesh(self.name, self._points(places), wider.triangles, self.warnings, frame=self.frame)

    def converted(self, conversion: Conversion) -> Mesh:
        """Return it in the frame that `conversion` leads to."""
        if conversion.between_maps is None and conversion.matrix[:2, 2].any():
            return self.triangulated().converted(conversion)
        frame, earlier = conversion.frame, self.bend
        crs = frame.crs_name if np.array_equal(frame.to_map(), np.eye(4)) else None
        if conversion.between_maps is None and earlier is None:
            return replace(self, placement=conversion.matrix @ self.placement, crs=crs, frame=frame)

        def bend(points: Array) -> Array:
            return conversion.points(earlier(points) if earlier else points)

        return replace(self, bend=bend, crs=crs, frame=frame)
