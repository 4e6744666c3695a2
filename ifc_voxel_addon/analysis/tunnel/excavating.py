"""The cells that a tunnel or a pit takes: those whose centres lie inside it."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.tube import CENTRE, RIGHT, UP, Tube
from ...model.alignment import Alignment, Profile
from ...model.alignment.profiles import closed_outline, inside_outline
from ...model.arguments import as_grid, as_model
from ...model.grid import Grid, box_between
from ...model.regions import Region
from ...support import progress
from ...support.arrays import Array, expand, transformed, zeros
from ...support.errors import VoxelError
from ...support.parallel import slices
from .arguments import as_line, as_profile

_TOLERANCE = 2e-3  # metres
_CELLS_A_BATCH = 1 << 17
_NUDGE = np.array([1e-7, 2e-7, 3e-7])  # metres; a centre exactly on a ring falls to one side of it


def _as_region(found: list[Array]) -> Region:
    cells = np.concatenate([np.zeros((0, 3), np.int32), *found])
    if not len(cells):
        return Region(box_between((0, 0, 0), (0, 0, 0)), excavates=True)
    low, high = cells.min(0), cells.max(0) + 1
    mask = zeros((high - low).tolist(), bool)
    mask[tuple((cells - low).T)] = True
    return Region(box_between(low, high), mask, excavates=True)


def _shortened(tube: Tube, longest: float) -> tuple[Array, Array]:
    """The first and last rings of pieces no longer than this, so that the boxes around them stay small."""
    lengths = tube.ends - tube.starts
    counts = np.ceil(lengths / longest).astype(np.int64)
    piece, place = expand(counts)
    first, last = (tube.starts[piece] + lengths[piece] * (place + end) / counts[piece] for end in (0, 1))
    return tube.rings(first, piece), tube.rings(last, piece)


def _boxes(grid: Grid, profile: Profile, first: Array, last: Array) -> tuple[Array, Array]:
    """For each piece the lowest cell whose centre it may hold, and how many along each axis."""
    (left, bottom), (right, top) = profile.outline.min(0), profile.outline.max(0)
    corners = np.array([(1, x, y) for x in (left, right) for y in (bottom, top)])
    cells = transformed(np.linalg.inv(grid.cell_matrix), np.concatenate([corners @ first, corners @ last], 1))
    low = np.ceil(cells.min(1) - 0.501).clip(0, grid.counts).astype(np.int64)
    high = np.floor(cells.max(1) + 0.501).clip(0, grid.counts).astype(np.int64)
    return low, np.maximum(high - low, 0)


def _ahead(points: Array, rings: Array) -> Array:
    return ((points - rings[:, CENTRE]) * np.cross(rings[:, UP], rings[:, RIGHT])).sum(1)


def _in_pieces(points: Array, profile: Profile, first: Array, last: Array) -> Array:
    """The rows of the points that lie in the piece between their two rings."""
    past_first, past_last = _ahead(points, first), _ahead(points, last)
    rows = np.flatnonzero((past_first >= 0) & (past_last < 0))
    t = past_first[rows] / (past_first - past_last)[rows]
    rings = first[rows] + t[:, None, None] * (last[rows] - first[rows])
    apart, forward = points[rows] - rings[:, CENTRE], np.cross(rings[:, UP], rings[:, RIGHT])
    scale = np.square(forward).sum(1)
    x = (np.cross(rings[:, UP], apart) * forward).sum(1) / scale
    y = (np.cross(apart, rings[:, RIGHT]) * forward).sum(1) / scale
    return rows[profile.contains(x, y)]


def region(
    grid: Grid,
    line: Alignment,
    diameter: float | None = None,
    *,
    profile: Profile | ArrayLike | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Region:
    """A tunnel's cells between two chainages, for `edits.edit`."""
    line = as_model(as_grid(grid)).place(as_line(line))
    grid, shape = as_grid(grid), as_profile(diameter, profile)
    tube = Tube.along(line, shape, *line.between(start, end), _TOLERANCE)
    first, last = _shortened(tube, max(np.ptp(shape.outline, axis=0).max() / 2, *grid.voxel_size))
    low, sizes = _boxes(grid, shape, first, last)
    firsts, found = np.append(0, np.cumsum(sizes.prod(1))), []
    for batch in slices(int(firsts[-1]), _CELLS_A_BATCH):
        progress.report(fraction=batch.start / firsts[-1])
        numbers = np.arange(batch.start, batch.stop, dtype=np.int64)
        piece = np.searchsorted(firsts, numbers, "right") - 1
        rest, x = np.divmod(numbers - firsts[piece], sizes[piece, 0])
        z, y = np.divmod(rest, sizes[piece, 1])
        cells = low[piece] + np.stack([x, y, z], 1)
        centres = transformed(grid.cell_matrix, cells + 0.5) + _NUDGE
        found.append(cells[_in_pieces(centres, shape, first[piece], last[piece])].astype(np.int32))
    return _as_region(found)


def _distances_outside(outline: Array, points: Array) -> Array:
    """In plan; 0 inside the outline."""
    places, corners = points[:, 0] + 1j * points[:, 1], outline[:, 0] + 1j * outline[:, 1]
    nearest = np.full(len(points), np.inf)
    for corner, edge in zip(corners, np.roll(corners, -1) - corners):
        along = (places - corner) / edge
        np.minimum(nearest, np.abs(along - along.real.clip(0, 1)) * abs(edge), out=nearest)
    return np.where(inside_outline(outline, points[:, 0], points[:, 1]), 0, nearest)


def pit(grid: Grid, outline: ArrayLike, level: float, slope: float = 0.0) -> Region:
    """The cells above a level floor with this outline in plan. The sides go `slope` out for each metre up."""
    grid, (floor, _) = as_grid(grid), closed_outline(outline, "a pit's outline")
    if (
        not all(isinstance(number, Real) and np.isfinite(float(number)) for number in (level, slope))
        or slope < 0
    ):
        raise VoxelError("a pit needs a level, and a side slope of 0 or more")
    x, y, z = grid.counts
    origin = np.append(floor[0], level)
    columns = np.indices((y, x)).reshape(2, -1)[::-1].T
    lowest = transformed(grid.cell_matrix, np.pad(columns, ((0, 0), (0, 1))) + 0.5) - origin
    rise = grid.cell_matrix[:3, 2]
    is_upright = np.allclose(rise[:2], 0, rtol=0, atol=1e-9)
    mask, outside = zeros(grid.counts, bool), None
    for layer in range(z):
        progress.report(fraction=layer / z)
        centres = lowest + layer * rise
        if centres[:, 2].max() < 0:
            continue
        if outside is None or not is_upright:
            outside = _distances_outside(floor - floor[0], centres)
        mask[:, :, layer] = ((centres[:, 2] >= 0) & (outside <= slope * centres[:, 2])).reshape(y, x).T
    return replace(Region.where(mask), excavates=True)
