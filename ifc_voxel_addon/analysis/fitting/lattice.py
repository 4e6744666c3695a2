"""Where a fitted grid lies: around the holes, in a box, or along a line."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...geometry.turn import clockwise
from ...model.grid import Grid, as_voxel_size
from ...model.heights import SurfaceHeights
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from ...support.limits import check_voxel_size

_USUAL_COLUMNS, _USUAL_LEVELS = 20_000, 100


def _round_length(metres: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(metres, 0.1)))
    return next(round(power * factor, 3) for factor in (1, 2, 2.5, 5, 10) if power * factor >= metres)


def ground_under(
    name: str,
    terrain: SurfaceHeights,
    plan: Array,
    levels: tuple[float, float | None],
    voxel_size: float | Sequence[float] | None,
    width: float | None = None,
) -> Grid:
    """Return an upright grid without layers whose cells are occupied up to the terrain.

    Args:
        name: The grid's.
        terrain: Where it is NaN, the cells are empty.
        plan: [n, 2] points that the grid covers; with `width`, those of a line.
        levels: The lowest and the highest; None for the top of the terrain.
        voxel_size: None picks round lengths.
        width: Of a corridor along the line. The grid is then turned to run from its start to its end.
    """
    import shapely

    matrix = np.eye(4)
    if width is not None:
        east, north = plan[-1] - plan[0]
        matrix[:3, :3] = clockwise(2, -round(math.degrees(math.atan2(north, east))))
    turned, margin = plan @ matrix[:2, :2], (width or 0) / 2
    low, high = turned.min(0) - margin, turned.max(0) + margin
    corridor = None if width is None else shapely.LineString(plan).buffer(margin)
    if voxel_size is None:
        across = _round_length(
            math.sqrt((corridor.area if corridor else np.prod(high - low)) / _USUAL_COLUMNS)
        )
        top = np.fmax.reduce([levels[0] + 1, *terrain(plan)]) if levels[1] is None else levels[1]
        voxel_size = across, across, min(across, _round_length((top - levels[0]) / _USUAL_LEVELS))
    size = np.array(as_voxel_size(voxel_size))
    check_voxel_size(size.tolist())
    # On multiples of the cells' size, so that the model lines up with its revisions.
    first = np.floor(np.r_[low, levels[0]] / size + 1e-9)
    matrix[:3, 3] = matrix[:3, :3] @ (first * size)
    counts = np.maximum(np.ceil(high / size[:2] - 1e-9) - first[:2], 1)
    Grid.blank(name, [*counts, 1], size.tolist())  # refuses too many columns before any is looked at
    centres = transformed(matrix, (np.indices((*counts.astype(np.int64), 1)).reshape(3, -1).T + 0.5) * size)[
        :, :2
    ]
    heights = np.full(len(centres), np.nan)
    inside = slice(None) if corridor is None else shapely.contains_xy(corridor, *centres.T)
    heights[inside] = terrain(centres[inside])
    filled = np.nan_to_num(np.floor(heights / size[2] + 0.5) - first[2]).reshape(counts.astype(np.int64))
    count = filled.max() if levels[1] is None else np.ceil(levels[1] / size[2] - 1e-9) - first[2]
    if min(count, filled.max()) < 1:
        raise VoxelError("no cell would lie under the terrain; check the box, the line and the terrain")
    grid = Grid.blank(name, [*counts, count], size.tolist())
    grid.matrix = matrix
    for level in range(grid.counts[2]):
        np.copyto(grid.occupancy[:, :, level], True, where=filled > level)
    return grid
