"""The shape of a tunnel's face. X runs to the right, looking along the line, and Y up."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array, expand
from ...support.errors import VoxelError
from .line import as_numbers

_CIRCLE_SIDES = 256
_LARGEST = 10_000.0  # metres
_SMALLEST = 1e-3
_MOST_CORNERS = 20_000
_TOUCHING = 1e-9


def _size(length: float, what: str) -> float:
    if not isinstance(length, Real) or not _SMALLEST <= float(length) <= _LARGEST:
        raise VoxelError(f"a tunnel's {what} must be from {_SMALLEST:g} to {_LARGEST:g} m, not {length!r}")
    return float(length)


def _arc(radius: float, turn: float) -> Array:
    angles = np.linspace(0, turn, round(_CIRCLE_SIDES * turn / math.tau) + 1)
    return radius * np.stack([np.cos(angles), np.sin(angles)], 1).round(15)


def _check_simple(outline: Array) -> None:
    """Refuse an outline that crosses itself. It may touch itself, as two tubes joined by a stroke do."""
    levels, corner_levels = np.unique(outline[:, 1], return_inverse=True)
    following, following_levels = np.roll(outline, -1, 0), np.roll(corner_levels, -1)
    edge, place = expand(np.abs(following_levels - corner_levels))
    band = np.minimum(corner_levels, following_levels)[edge] + place
    ends = np.stack([levels[band], levels[band + 1]], 1)
    (x, y), (across, up) = outline[edge].T, (following - outline)[edge].T
    crossings = x[:, None] + (ends - y[:, None]) / up[:, None] * across[:, None]
    order = np.lexsort((crossings.mean(1), band))
    crossings, band, rising = crossings[order], band[order], up[order] > 0
    swapped = (np.diff(crossings, axis=0) < -_TOUCHING).any(1) & (np.diff(band) == 0)
    is_wide = (crossings[1::2] - crossings[::2]).max(1, initial=0) > _TOUCHING
    if swapped.any() or len(set(rising[::2][is_wide].tolist())) > 1:
        raise VoxelError("the outline crosses itself")


def closed_outline(points: ArrayLike, what: str) -> tuple[Array, float]:
    """Return an outline's corners, anticlockwise and each once, and its area. `what` names it in errors."""
    corners = as_numbers(points, f"the points of {what}")
    if corners.ndim != 2 or corners.shape[1] != 2 or not np.isfinite(corners).all():
        raise VoxelError(f"{what} needs points of two finite numbers each")
    corners = corners[(corners != np.roll(corners, -1, 0)).any(1)]
    if not 3 <= len(corners) <= _MOST_CORNERS:
        raise VoxelError(f"{what} needs from 3 to {_MOST_CORNERS} different points, not {len(corners)}")
    x, y = (corners - corners[0]).T
    _check_simple(corners - corners[0])
    area = float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    if abs(area) < _SMALLEST**2:
        raise VoxelError(f"{what} encloses no area")
    return corners if area > 0 else corners[::-1], abs(area)


@dataclass(frozen=True, eq=False)
class Profile:
    """A tunnel's face. The standard shapes have the line at their middle; `shifted` puts it elsewhere."""

    outline: Array  # [corner, X or Y], anticlockwise
    area: float  # of the true shape, whose arcs the outline only follows
    description: str

    @classmethod
    def circle(cls, diameter: float) -> Profile:
        """Return a round profile of this diameter, in metres."""
        radius = _size(diameter, "diameter") / 2
        return cls(_arc(radius, math.tau)[:-1], math.pi * radius**2, f"circle of {diameter:g} m")

    @classmethod
    def box(cls, width: float, height: float) -> Profile:
        """Return a rectangle of this width and height, in metres."""
        half = np.array([_size(width, "width"), _size(height, "height")]) / 2
        corners = half * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        return cls(corners, float(width * height), f"box of {width:g} x {height:g} m")

    @classmethod
    def horseshoe(cls, width: float, height: float) -> Profile:
        """Return a half circle on upright walls and a level floor; the height is from invert to crown."""
        radius = _size(width, "width") / 2
        if (walls := _size(height, "height") - radius) < 0:
            raise VoxelError("a horseshoe must be at least half as high as it is wide")
        floor = [(-radius, 0.0), (radius, 0.0)] if walls else np.zeros((0, 2))
        corners = np.concatenate([floor, _arc(radius, math.pi) + (0, walls)]) - (0, height / 2)
        return cls(corners, math.pi * radius**2 / 2 + width * walls, f"horseshoe of {width:g} x {height:g} m")

    @classmethod
    def through(cls, points: ArrayLike) -> Profile:
        """Return the profile with these corners, each right of the line and up. The line is at (0, 0)."""
        corners, area = closed_outline(points, "a profile")
        if np.abs(corners).max() > _LARGEST:
            raise VoxelError(f"a profile must lie within {_LARGEST:g} m of its line, which is at (0, 0)")
        return cls(corners, area, f"outline of {area:.2f} m2")

    def shifted(self, right: float = 0.0, up: float = 0.0) -> Profile:
        """Return it moved off the line by these metres."""
        shift = as_numbers([right, up], "a profile's offsets")
        if not (np.abs(shift) <= _LARGEST).all():
            raise VoxelError(f"a profile must lie within {_LARGEST:g} m of its line")
        return replace(self, outline=self.outline + shift)

    @property
    def top(self) -> float:
        """The crown's height above the line."""
        return float(self.outline[:, 1].max())

    @property
    def bottom(self) -> float:
        """The invert's height above the line; negative below it."""
        return float(self.outline[:, 1].min())

    @property
    def middle(self) -> Array:
        """X and Y of the middle of the box around it, through which the tunnel's axis runs."""
        return (self.outline.min(0) + self.outline.max(0)) / 2

    @property
    def reach(self) -> float:
        """From the line to the farthest corner."""
        return float(np.linalg.norm(self.outline, axis=1).max())

    def contains(self, x: Array, y: Array) -> Array:
        """Return which points lie inside it."""
        import shapely

        return shapely.contains_xy(shapely.polygons(self.outline), x, y)
