"""The ground's surface above a tunnel, and the levels of its crown and invert."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.tube import CENTRE, RIGHT, square_rings
from ...model.alignment import Alignment, Profile
from ...model.alignment.line import as_numbers
from ...model.arguments import as_model
from ...model.site import Model
from ...model.works import Tunnel, as_profile
from ...support.arguments import as_one
from ...support.arrays import Array, expand
from ..ground.sampler import Ground
from ..tallying import Statistics

_SAMPLES_A_CELL = 4
_LEAST_SAMPLES = 8  # in a stretch
_MOST_SAMPLES = 200_000


class Cover(NamedTuple):
    """Levels over the middle of the profile; NaN where the line has no height or no ground is in plan."""

    crown: Array
    invert: Array
    surface: Array

    @property
    def overburden(self) -> Array:
        """From the crown up to the surface; 0 where the crown is above ground."""
        return np.maximum(self.surface - self.crown, 0)


class StretchCover(NamedTuple):
    """The cover of each stretch."""

    overburden: dict[int, Statistics]  # of those that have ground in plan
    in_the_open: Array  # the share of its length where the crown is not under ground
    is_cut_off: Array  # the ground over it reaches the top of a grid
    is_stripped: Array  # the ground over it counts, but has been removed


def cover_over(
    ground: Ground,
    line: Alignment,
    profile: Profile | Tunnel | None,
    distances: Array,
    with_removed: bool = True,
) -> Cover:
    """Return the levels at distances along a placed line.

    Args:
        ground: The sampler of the grids.
        line: In their coordinates.
        profile: A Tunnel gives its own at each distance. With None, crown and invert are the line.
        distances: From the line's start.
        with_removed: Whether cells that have been dug count as ground.
    """
    points, tangents = line.frames(distances)
    rings = square_rings(points, tangents)
    right, top, bottom = np.zeros((3, len(points)))
    for shape, chosen in profile.shapes_at(distances) if isinstance(profile, Tunnel) else [(profile, ...)]:
        if shape:
            right[chosen], top[chosen], bottom[chosen] = shape.middle[0], shape.top, shape.bottom
    surface = ground.surface(rings[:, CENTRE] + right[:, None] * rings[:, RIGHT], with_removed)
    # A sloping tunnel is higher, measured plumb, than its profile.
    plumb = 1 / np.hypot(tangents[:, 0], tangents[:, 1])
    return Cover(points[:, 2] + top * plumb, points[:, 2] + bottom * plumb, surface)


def cover(model: Model, line: Alignment, profile: Profile, distances: ArrayLike) -> Cover:
    """Return the levels of a tunnel's crown and invert, and of the ground's surface.

    Args:
        model: The ground.
        line: The tunnel's alignment.
        profile: Its face.
        distances: From the start of the line, in plan.
    """
    model, along = as_model(model), as_numbers(distances, "distances").ravel()
    line = as_one(line, Alignment, "one Alignment").placed_in(model)
    return cover_over(Ground(model, ""), line, as_profile(None, profile), along)


def by_stretch(
    ground: Ground, tunnel: Tunnel, stretch: Array, starts: Array, ends: Array, count: int
) -> StretchCover:
    """Return the cover of so many stretches, from their parts: each one's stretch and two distances."""
    line, lengths = tunnel.line, ends - starts
    finest = min(min(grid.voxel_size[:2]) for grid in ground.grids)
    spacing = max(min(finest / _SAMPLES_A_CELL, 0.5), lengths.sum() / _MOST_SAMPLES)
    counts = np.maximum(np.ceil(lengths / spacing), _LEAST_SAMPLES).astype(np.int64)
    # The middles of equal parts give the mean. The two ends, where extremes often lie, count for those only.
    part, place = expand(counts + 2)
    distances = starts[part] + np.clip((place - 0.5) / counts[part], 1e-6, 1 - 1e-6) * lengths[part]
    weights, group = (lengths / counts)[part] * ((place > 0) & (place <= counts[part])), stretch[part]
    levels = cover_over(ground, line, tunnel, distances)
    depths, is_stripped = levels.overburden, np.zeros(len(part), bool)
    if any(grid.excavated is not None for grid in ground.grids):
        # The cells that the tunnel itself takes do not count as stripped.
        left = np.fmax(cover_over(ground, line, tunnel, distances, with_removed=False).surface, levels.crown)
        is_stripped = levels.surface - left > max(
            np.abs(grid.cell_matrix[2, :3]).sum() for grid in ground.grids
        )
    terms = (
        1,
        ~np.isnan(depths),
        np.nan_to_num(depths),
        ~(depths > 0),
        ground.is_at_top(levels.surface),
        is_stripped,
    )
    whole, known, total, in_the_open, cut_off, stripped = (
        np.bincount(group, weights * term, count) for term in terms
    )
    least, greatest = np.full((2, count), np.nan)
    np.fmin.at(least, group, depths)
    np.fmax.at(greatest, group, depths)
    found = {
        index: Statistics(*map(float, (total[index] / known[index], least[index], greatest[index])))
        for index in np.flatnonzero(known).tolist()
    }
    return StretchCover(found, in_the_open / np.maximum(whole, 1e-12), cut_off > 0, stripped > 0)
