"""The ground's surface above a tunnel, and the levels of its crown and invert."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.tube import CENTRE, RIGHT, square_rings
from ...model.alignment import Alignment, Profile
from ...model.alignment.line import as_numbers
from ...model.arguments import as_model
from ...model.grid import Grid
from ...model.site import Model
from ...support import progress
from ...support.arrays import Array, expand
from ...support.errors import wrong_type
from ...support.parallel import slices
from ..ground.sampler import NOWHERE, Ground, cells_at
from ..tallying import Statistics
from .arguments import as_profile

_SAMPLES_A_CELL = 4
_LEAST_SAMPLES = 8  # in a stretch
_MOST_SAMPLES = 200_000
_CELLS_A_BATCH = 1 << 20


class Cover(NamedTuple):
    """Levels over the middle of the profile; NaN where the line has no height or no ground is in plan."""

    crown: Array
    invert: Array
    surface: Array

    @property
    def overburden(self) -> Array:
        """0 where the crown is above ground."""
        return np.maximum(self.surface - self.crown, 0)


class Covers(NamedTuple):
    """Each by stretch."""

    overburden: list[Statistics | None]
    in_the_open: Array  # the share of its length where the crown is not under ground
    is_cut_off: Array  # the ground over it reaches the top of a grid
    is_stripped: Array  # the ground over it counts, but has been removed


def _top_of_columns(ground: Ground, index: int, points: Array) -> Array:
    """For a grid whose Z axis points up."""
    grid = ground.grids[index]
    x, y, z = grid.counts
    inside, columns = cells_at(grid, list(ground.in_cells(index, points).T[:2]))
    distinct, which = np.unique(columns, return_inverse=True)
    cells = np.zeros(len(distinct))
    for batch in slices(len(distinct), max(1, _CELLS_A_BATCH // z)):
        from_top = ground.has_ground(
            index, np.add.outer(np.arange(z, dtype=np.int64)[::-1] * x * y, distinct[batch])
        )
        cells[batch] = np.where(from_top.any(0), z - from_top.argmax(0), np.nan)
    return np.where(inside, grid.matrix[2, 3] + cells[which] * grid.voxel_size[2], np.nan)


def _levels_spanned(grid: Grid) -> tuple[float, float]:
    corners = grid.extent()
    return float(corners[:, 2].min()), float(corners[:, 2].max())


def is_at_top(grids: list[Grid], levels: Array) -> Array:
    """Whether each level is the top of one of the grids."""
    return np.isin(levels.round(4), np.round([_levels_spanned(grid)[1] for grid in grids], 4))


def _top_along_plumb_lines(ground: Ground, index: int, points: Array) -> Array:
    grid = ground.grids[index]
    low, high = _levels_spanned(grid)
    tops = np.full(len(points), np.nan)
    for batch in slices(len(points), max(1, _CELLS_A_BATCH // sum(grid.counts))):
        progress.report()
        starts, ends = (points[batch] * (1, 1, 0) + (0, 0, level) for level in (low, high))
        crossed = ground.crossed(starts, ends, counting=False)
        solid = crossed.grid != NOWHERE
        np.fmax.at(tops[batch], crossed.segment[solid], low + crossed.end[solid] * (high - low))
    return tops


def _cover(ground: Ground, line: Alignment, profile: Profile, distances: Array) -> Cover:
    points, tangents = line.frames(distances)
    rings = square_rings(points, tangents)
    in_plan = np.nan_to_num(rings[:, CENTRE] + profile.middle[0] * rings[:, RIGHT])
    surface = np.full(len(points), np.nan)
    for index, grid in enumerate(ground.grids):
        is_upright = np.allclose(grid.matrix[:3, 2], (0, 0, 1), rtol=0, atol=1e-9)
        tops = _top_of_columns if is_upright else _top_along_plumb_lines
        surface = np.fmax(surface, tops(ground, index, in_plan))
    # A sloping tunnel is higher, measured plumb, than its profile.
    plumb = 1 / np.hypot(tangents[:, 0], tangents[:, 1])
    return Cover(points[:, 2] + profile.top * plumb, points[:, 2] + profile.bottom * plumb, surface)


def cover(model: Model, line: Alignment, profile: Profile, distances: ArrayLike) -> Cover:
    """The levels at these distances from the start of the line."""
    if not isinstance(line, Alignment):
        raise wrong_type("one Alignment", line)
    model, along = as_model(model), as_numbers(distances, "distances").ravel()
    return _cover(Ground(model, ""), line.placed_in(model), as_profile(None, profile), along)


def _is_stripped(ground: Ground, line: Alignment, profile: Profile, distances: Array, levels: Cover) -> Array:
    """Where the surface is that of removed cells, other than those that the tunnel itself takes."""
    if all(grid.excavated is None for grid in ground.grids):
        return np.zeros(len(distances), bool)
    present = Ground(Model([replace(grid, excavated=None) for grid in ground.grids]), "")
    left = np.fmax(_cover(present, line, profile, distances).surface, levels.crown)
    cell_height = max(np.abs(grid.cell_matrix[2, :3]).sum() for grid in ground.grids)
    return np.array(levels.surface - left > cell_height)


def by_stretch(ground: Ground, line: Alignment, profile: Profile, starts: Array, ends: Array) -> Covers:
    lengths = ends - starts
    finest = min(min(grid.voxel_size[:2]) for grid in ground.grids)
    spacing = max(min(finest / _SAMPLES_A_CELL, 0.5), lengths.sum() / _MOST_SAMPLES)
    counts = np.maximum(np.ceil(lengths / spacing), _LEAST_SAMPLES).astype(np.int64)
    # The middles of equal parts give the mean. The two ends, where extremes often lie, count for those only.
    stretch, place = expand(counts + 2)
    shares = np.clip((place - 0.5) / counts[stretch], 1e-6, 1 - 1e-6)
    distances = starts[stretch] + shares * lengths[stretch]
    levels = _cover(ground, line, profile, distances)
    is_cut_off = is_at_top(ground.grids, levels.surface)
    found: list[Statistics | None] = []
    for own in np.split(levels.overburden, np.cumsum(counts + 2)[:-1]):
        if np.isnan(own[1:-1]).all():
            found.append(None)
        else:
            found.append(
                Statistics(float(np.nanmean(own[1:-1])), float(np.nanmin(own)), float(np.nanmax(own)))
            )
    is_stripped = _is_stripped(ground, line, profile, distances, levels)
    in_the_open, cut_off, stripped = (
        np.bincount(stretch, flags) / (counts + 2)
        for flags in (~(levels.overburden > 0), is_cut_off, is_stripped)
    )
    return Covers(found, in_the_open, cut_off > 0, stripped > 0)
