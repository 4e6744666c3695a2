"""The cells of drawn bodies: polygons with a thickness, and lenses. Points are in project coordinates."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..support import progress
from ..support.arrays import Array, box_corners, numbers, transformed, zeros
from ..support.errors import VoxelError
from ..support.limits import MAX_LENGTH
from .arguments import as_grid
from .grid import Box, Grid, box_between, box_ends
from .regions import Region
from .slabs import slabs
from .view import centres

_UP = np.array([0.0, 0.0, 1.0])
# In cells. A centre on a face then falls to one side, so that bodies which share the face share no cell.
_NUDGE = np.array([1.1e-6, 1.7e-6, 2.9e-6])
_FLAT = 0.01  # of a polygon's thickness: how far a corner may lie off its plane


def as_lengths(given: object, shape: tuple[int, ...], what: str) -> Array:
    """Return a script's finite lengths or coordinates; `what` says what they must be."""
    found = numbers(given, shape, what)
    if not (np.abs(found) <= MAX_LENGTH).all():
        raise VoxelError(f"{what}, not {found.tolist()}")
    return found


def _positive(given: object, what: str) -> float:
    length = float(as_lengths(given, (), f"{what} is a length in metres"))
    if length <= 0:
        raise VoxelError(f"{what} must be above 0 m, not {length:g}")
    return length


def along(grid: Grid, box: Box, origin: Array, axis: Array) -> Array:
    """Return how far the centres of a box's cells lie from `origin` along `axis`, broadcasting over it."""
    matrix = grid.cell_matrix
    parts = zip(centres(box), _NUDGE, axis @ matrix[:3, :3])
    start = np.full((1, 1, 1), axis @ (matrix[:3, 3] - origin))
    return sum(((line + nudge) * step for line, nudge, step in parts if step), start)


def _cells(grid: Grid, origin: Array, axes: Array, bounds: Array, holds: Callable[..., Array]) -> Region:
    """The cells for whose three coordinates along `axes` `holds` is true. `bounds` span the body."""
    corners = transformed(np.linalg.inv(grid.cell_matrix), origin + box_corners(bounds) @ axes)
    low = np.clip(np.floor(corners.min(0)), 0, grid.counts).astype(np.int64)
    box = box_between(low, np.clip(np.ceil(corners.max(0)), 0, grid.counts))
    mask = zeros(grid.occupancy[box].shape, bool)
    for slab in slabs(box):
        progress.report()
        inside = holds(*(along(grid, slab, origin, axis) for axis in axes))
        np.copyto(mask[box_between(*(box_ends(slab) - low))], True, where=inside)
    return Region.where(mask, low)


def _corners(points: ArrayLike, widths: tuple[int, ...], what: str) -> Array:
    try:
        count, width = np.shape(points)
    except ValueError:
        raise VoxelError(f"a polygon's corners are {what}") from None
    if width not in widths or count < 3:
        raise VoxelError(f"a polygon's corners are {what}")
    return as_lengths(points, (count, width), f"a polygon's corners are {what}")


def polygon(
    grid: Grid, points: ArrayLike, thickness: float | None = None, levels: ArrayLike | None = None
) -> Region:
    """Return the cells whose centres lie in a polygon that has either a thickness or a range of levels.

    Args:
        grid: Holds the cells.
        points: The corners in order, as X, Y and Z in one plane. With `levels`, X and Y are enough.
        thickness: In metres, square to the polygon's plane, half to each side.
        levels: The bottom and the top of an upright body, whose outline in plan the corners give.
    """
    import shapely

    grid = as_grid(grid)
    if (thickness is None) == (levels is None):
        raise VoxelError("a polygon needs either a thickness or a range of levels")
    if levels is not None:
        plan = _corners(points, (2, 3), "three or more points of X and Y")[:, :2]
        bottom, top = sorted(as_lengths(levels, (2,), "the levels are a bottom and a top"))
        corners = np.c_[plan, np.full(len(plan), (bottom + top) / 2)]
        half, axes = _positive(top - bottom, "the height between the levels") / 2, np.eye(3)
    else:
        corners = _corners(points, (3,), "three or more points of X, Y and Z")
        half = _positive(thickness, "a polygon's thickness") / 2
        axes = np.linalg.svd(corners - corners.mean(0), full_matrices=False)[2]
    origin = corners.mean(0)
    local = (corners - origin) @ axes.T
    if (off := np.abs(local[:, 2]).max()) > _FLAT * 2 * half:
        raise VoxelError(f"the polygon's corners lie up to {off:.3g} m off one plane")
    outline = shapely.Polygon(local[:, :2])
    if not outline.is_valid or outline.area <= 1e-12 * outline.length**2:
        raise VoxelError("the polygon crosses itself or has no area" + " in plan" * (levels is not None))
    shapely.prepare(outline)

    def holds(u: Array, v: Array, w: Array) -> Array:
        near = np.abs(w) <= half
        if np.broadcast(u, v).size < np.broadcast(u, v, w).size:
            return near & shapely.contains_xy(outline, u, v)
        near, u, v = np.broadcast_arrays(near, u, v)
        inside = np.zeros(near.shape, bool)
        inside[near] = shapely.contains_xy(outline, u[near], v[near])
        return inside

    return _cells(grid, origin, axes, np.r_[local + half * _UP, local - half * _UP], holds)


def lens(grid: Grid, start: ArrayLike, end: ArrayLike, width: float, thickness: float) -> Region:
    """Return the cells whose centres lie in an ellipsoid, such as a lens of sand or peat.

    Args:
        grid: Holds the cells.
        start: One tip, as X, Y and Z.
        end: The other tip. The lens dips as the line between them does.
        width: Its level measure across that line, in metres.
        thickness: Its measure square to both, in metres.
    """
    grid = as_grid(grid)
    first, last = (as_lengths(tip, (3,), "a lens's tip is three numbers") for tip in (start, end))
    length, across = last - first, np.cross(_UP, last - first)
    if not across.any():
        raise VoxelError("a lens's two tips must differ in plan")
    axes = np.array([axis / np.linalg.norm(axis) for axis in (length, across, np.cross(length, across))])
    sizes = np.linalg.norm(length), _positive(width, "a lens's width"), _positive(thickness, "its thickness")
    a, b, c = radii = np.array(sizes) / 2

    def holds(u: Array, v: Array, w: Array) -> Array:
        return (u / a) ** 2 + (v / b) ** 2 + (w / c) ** 2 <= 1

    return _cells(grid, (first + last) / 2, axes, np.array([-radii, radii]), holds)
