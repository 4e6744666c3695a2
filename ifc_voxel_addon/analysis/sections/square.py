"""Outlines where every cell is cut as an upright rectangle, which is so in most sections."""

from __future__ import annotations

import numpy as np

from ...geometry.breps import faces
from ...geometry.rays import clipped, cut_at_faces
from ...support import progress
from ...support.arrays import Array, expand
from ...support.parallel import slices
from ..ground.sampler import Ground
from .surface import SectionSurface, SurfaceInGrid, check_edges

_STILL = 1e-9  # cells; a coordinate that changes less over the whole surface is constant
_MOST_EDGES = 2_000_000
_MOST_RECTANGLES = 60_000_000
_POINTS_A_BATCH = 1 << 17
_TOWARDS_Z = 5


def _faces_along(surface: SectionSurface, in_grid: SurfaceInGrid) -> Array:
    """The U at which the panels pass the faces of a grid's cells."""
    steps = np.diff(in_grid.feet, axis=0)
    moves = np.abs(steps) > _STILL
    # On an axis that it does not move along, a panel passes the same faces wherever it lies.
    starts, steps = np.where(moves, in_grid.feet[:-1], 0.5), steps * moves
    panel, start, _ = cut_at_faces(in_grid.counts, starts, steps)
    enter, leave = clipped(0, in_grid.counts, starts, steps)
    is_met = (enter < leave)[panel]
    return (surface.marks[panel] + start.clip(enter[panel], leave[panel]) * np.diff(surface.marks)[panel])[
        is_met
    ]


def _distinct(parts: list[Array], low: float, high: float, resolution: float) -> Array:
    inner = np.unique(np.concatenate([[low], *parts]))
    inner = inner[(inner > low + resolution) & (inner < high - resolution)]
    return np.concatenate([[low], inner[np.diff(inner, prepend=low) > resolution], [high]])


def divisions(
    surface: SectionSurface, in_grids: list[SurfaceInGrid], span: tuple[float, float], resolution: float
) -> tuple[Array, Array] | None:
    """Return the U and the V of all cell faces; None if any face is cut at a slant, or they are too many."""
    along, up = [surface.marks], []
    for in_grid in in_grids:
        rises = np.abs(in_grid.rise) * np.abs(in_grid.span).max() > _STILL
        if (np.ptp(in_grid.feet, axis=0)[rises] > _STILL).any():
            return None
        for axis in np.flatnonzero(rises):
            up.append((np.arange(in_grid.counts[axis] + 1) - in_grid.feet[0, axis]) / in_grid.rise[axis])
        along.append(_faces_along(surface, in_grid))
    u, v = _distinct(along, surface.marks[0], surface.marks[-1], resolution), _distinct(up, *span, resolution)
    return (u, v) if len(u) * len(v) <= _MOST_RECTANGLES else None


def _without_repeats(codes: Array, limits: Array) -> tuple[Array, Array]:
    """Join each row that is like the one before it to that one."""
    differs = np.append(True, (codes[1:] != codes[:-1]).any(1))
    return codes[differs], limits[np.append(differs, True)]


def outlines(ground: Ground, surface: SectionSurface, u: Array, v: Array) -> tuple[Array, Array]:
    """Return shapely polygons made of the rectangles between these U and V, and the code of each."""
    import shapely

    codes, edges = np.empty((len(u) - 1, len(v) - 1), np.int32), 0
    middles_u, middles_v = (u[:-1] + u[1:]) / 2, (v[:-1] + v[1:]) / 2
    for batch in slices(len(codes), max(1, _POINTS_A_BATCH // len(v))):
        progress.report(fraction=batch.start / len(codes))
        points = surface.at(middles_u[batch, None], middles_v)
        codes[batch] = ground.codes_at(points.reshape(-1, 3)).reshape(points.shape[:2])
        # Only some of the edges, but a section that is far too fine is refused before all of it is sampled.
        columns = codes[max(batch.start - 1, 0) : batch.stop]
        edges += np.count_nonzero(np.diff(columns[1:][np.diff(columns, axis=0).any(1)]))
        check_edges(edges, _MOST_EDGES)
    codes, u = _without_repeats(codes, u)
    turned, v = _without_repeats(codes.T, v)
    check_edges(sum(np.count_nonzero(np.diff(turned, axis=axis)) for axis in (0, 1)), _MOST_EDGES)
    bodies = np.zeros((len(u) + 1, len(v) + 1, 3), np.int32, order="F")
    bodies[1:-1, 1:-1, 1] = turned.T + 1
    traced = faces.trace(bodies, _TOWARDS_Z)
    if not len(traced.bodies):
        return np.zeros(0, object), traced.bodies
    column, row, _ = np.unravel_index(traced.points, bodies.shape, order="F")
    corners = np.column_stack([u[column - 1], v[row - 1]])
    rings = shapely.linearrings(corners, indices=expand(traced.loop_lengths)[0])
    return shapely.polygons(rings, indices=expand(traced.loop_counts)[0]), traced.bodies - 1
