"""A work as closed meshes that a viewer can show. Those that it is measured with may fold over themselves."""

from __future__ import annotations

import numpy as np

from ...geometry.polygons import triangulated
from ...geometry.tube import Tube
from ...geometry.tube_meshes import Skins
from ...model.works import Pit, Shaft, Tunnel, Work
from ...support.arrays import Array
from ...support.errors import VoxelError
from ..ground.sampler import Ground
from .bodies import shaft_floor, sides

_TOLERANCE = 0.01  # metres between the line and the solids' axis
_SAMPLES = 100  # of the ground's surface, along each side of a pit
_LEAST_DEPTH = 1.0  # metres, for a pit that is under no ground


def _loft(floor: Array, outwards: Array, bottom: float, top: float) -> tuple[Array, Array]:
    """Corners are x + iy. Several of the rim's may stand over one of the floor's."""
    is_new = floor != np.roll(floor, 1)
    lower, count = (np.cumsum(is_new) - 1) % is_new.sum(), int(is_new.sum())
    upper, plan = count + np.arange(len(floor)), np.append(floor[is_new], floor + outwards * (top - bottom))
    vertices = np.column_stack([plan.real, plan.imag, np.repeat([bottom, top], [count, len(floor)])])
    ahead, above = np.roll(lower, -1), np.roll(upper, -1)
    walls = [np.column_stack([lower, ahead, above])[lower != ahead], np.column_stack([lower, above, upper])]
    caps = triangulated(vertices - vertices[0], [list(range(count))[::-1], upper.tolist()])
    return vertices, np.concatenate([*walls, caps])


def _top_of(pit: Pit, ground: Ground | None) -> float:
    """The level of the highest ground that it cuts, as far as a lattice of points finds that."""
    import shapely

    least = pit.level + _LEAST_DEPTH
    if ground is None:
        return least
    highest, floor = (
        max(grid.extent()[:, 2].max() for grid in ground.grids),
        shapely.polygons(pit.floor[:, :2]),
    )
    reach = pit.slope * max(highest - pit.level, 0)
    lattice = np.linspace(pit.floor.min(0) - reach, pit.floor.max(0) + reach, _SAMPLES)[:, :2]
    points = np.concatenate([np.stack(np.meshgrid(*lattice.T), -1).reshape(-1, 2), pit.floor[:, :2]])
    levels = ground.surface(points)
    is_cut = shapely.distance(floor, shapely.points(points)) <= pit.slope * (levels - pit.level)
    return float(levels[is_cut].max(initial=least))


def meshes_of(work: Work, ground: Ground | None) -> list[tuple[Array, Array]]:
    """Return the vertices and outward triangles of the solids that make up a placed work.

    A pit ends at the highest ground that it cuts. If it slopes and has an inner corner, its solids overlap.
    """
    if isinstance(work, Tunnel):
        meshes = []
        for first, last, profile in work.sections:
            for span in work.line.spans(first, last):
                meshes += Skins(Tube.along(work.line, profile, *work.distances, _TOLERANCE)).between(*span)
        if not meshes:
            raise VoxelError(f"the line of tunnel {work.name!r} has no heights between its chainages")
        return meshes
    if isinstance(work, Shaft):
        return [_loft(shaft_floor(work), np.zeros(1), work.bottom, work.top)]
    floor, top = work.floor @ (1, 1j, 0), _top_of(work, ground)
    if not work.slope:
        return [_loft(floor, np.zeros(1), work.level, top)]
    parts = [floor]
    if not sides(floor)[1].all():
        parts = list(floor[triangulated(work.floor - work.floor[0], [list(range(len(floor)))])])
    return [_loft(corners, outwards * work.slope, work.level, top) for corners, outwards in map(sides, parts)]
