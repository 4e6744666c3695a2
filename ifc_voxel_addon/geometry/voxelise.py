"""Find the cells whose centres lie inside a mesh, or under a surface."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..model.grid import Grid, transformed, translation
from ..model.layer import Layer
from ..model.regions import Region
from ..support import progress
from ..support.arrays import Array, expand, integer_type
from ..support.errors import VoxelError
from ..support.limits import check_voxel_size
from .meshes import Mesh

_BATCH = 1 << 20
LAYER_NAME = "Stratum"


def _batches(weights: Array) -> Iterator[slice]:
    ends = np.searchsorted(np.cumsum(weights), np.arange(_BATCH, weights.sum(), _BATCH)) + 1
    bounds = np.unique([0, *ends, len(weights)]).tolist()
    for done, (start, stop) in enumerate(zip(bounds, bounds[1:])):
        progress.report(fraction=done / len(bounds))
        yield slice(start, stop)


def _first_centre(coordinates: Array, count: int) -> Array:
    """The first cell whose centre is at or past each coordinate."""
    return np.clip(np.ceil(coordinates - 0.5), 0, count).astype(np.int64)


def _crossings(corners: Array, counts: Sequence[int]) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Where the columns of cell centres pass through triangles: x, y, height, and +1 if it faces down.

    Spans are half open and each edge is followed from its lower end, so triangles that share an edge
    compute the same numbers for it, and no column is counted twice or missed.
    """
    order = np.argsort(corners[:, :, 1], axis=1)
    winding = np.where((order[:, 1] - order[:, 0]) % 3 == 1, 1, -1)
    low, middle, high = np.take_along_axis(corners, order[:, :, None], 1).swapaxes(0, 1)
    first_row = _first_centre(low[:, 1], counts[1])
    row_counts = _first_centre(high[:, 1], counts[1]) - first_row
    width = np.minimum(np.ptp(corners[:, :, 0], axis=1), counts[0]).astype(np.int64) + 2

    def along(start: Array, end: Array, y: Array) -> Array:
        return start + (end - start) * ((y - start[:, 1]) / (end[:, 1] - start[:, 1]))[:, None]

    for batch in _batches(row_counts * width):
        triangle, place = expand(row_counts[batch])
        triangle += batch.start
        row = first_row[triangle] + place
        a, b, c, y = low[triangle], middle[triangle], high[triangle], row + 0.5
        upper = (y >= b[:, 1])[:, None]
        long, short = along(a, c, y), along(np.where(upper, b, a), np.where(upper, c, b), y)
        ends = _first_centre(long[:, 0], counts[0]), _first_centre(short[:, 0], counts[0])
        span, place = expand(np.abs(ends[1] - ends[0]))
        x = np.minimum(*ends)[span] + place
        share = (x + 0.5 - long[span, 0]) / (short[span, 0] - long[span, 0])
        height = long[span, 2] + (short[span, 2] - long[span, 2]) * share
        yield x, row[span], height, (np.sign(ends[0] - ends[1]) * winding[triangle])[span]


def _in_cells(grid: Grid, mesh: Mesh) -> Array:
    return transformed(np.linalg.inv(grid.cell_matrix), mesh.vertices)[mesh.triangles]


def inside(grid: Grid, mesh: Mesh) -> Region:
    """Overlapping parts of the mesh count once, provided its normals agree."""
    by_winding = mesh.faces_one_way()
    corners = _in_cells(grid, mesh)
    low = np.clip(np.floor(corners.min((0, 1))), 0, np.array(grid.counts) - 1).astype(np.int64)
    shape = np.clip(np.ceil(corners.max((0, 1))), low + 1, grid.counts).astype(np.int64) - low
    steps = np.zeros((shape[2] + 1, shape[1], shape[0]), np.int8)
    for x, y, height, down in _crossings(corners - low, shape.tolist()):
        np.add.at(
            steps.ravel(),
            (_first_centre(height, shape[2]) * shape[1] + y) * shape[0] + x,
            down.astype(np.int8),
        )
    for z in range(1, shape[2]):
        steps[z] += steps[z - 1]
    return Region.where((steps[:-1] if by_winding else steps[:-1] & 1).T != 0, low)


def _heights(corners: Array, counts: Sequence[int]) -> Array:
    """The top of a surface in each column [x, y]; NaN where it does not reach."""
    top = np.full(counts[0] * counts[1], -np.inf)
    for x, y, height, _ in _crossings(corners, counts):
        np.maximum.at(top, x + counts[0] * y, height)
    return np.where(np.isinf(top), np.nan, top).reshape(counts[:2], order="F")


def beyond(grid: Grid, surface: Mesh, above: bool) -> Region:
    """The cells above or below a surface, along the grid axis that is nearest to vertical."""
    upward = grid.matrix[2, :3] / np.linalg.norm(grid.matrix[:3, :3], axis=0)
    axis = int(np.abs(upward).argmax())
    axes = [(axis + 1) % 3, (axis + 2) % 3, axis]
    sign = np.sign(upward[axis])
    top = _heights(_in_cells(grid, surface)[:, :, axes] * [1, 1, sign], [grid.counts[a] for a in axes])
    centres = sign * (np.arange(grid.counts[axis]) + 0.5)
    mask = centres >= top[:, :, None] if above else centres < top[:, :, None]
    return Region.where(np.asfortranarray(mask.transpose(np.argsort(axes))))


def _grid_around(
    meshes: Sequence[Mesh], voxel_size: float | Sequence[float], name: str
) -> tuple[Grid, Layer]:
    """An empty grid on the lattice through the project's origin, so that grids of one size line up."""
    size = np.full(3, voxel_size, float) if np.size(voxel_size) == 1 else np.array(voxel_size, float)
    check_voxel_size(size.tolist())
    points = np.concatenate([mesh.corners.reshape(-1, 3) for mesh in meshes]) / size
    low = np.floor(points.min(0) + 1e-3)
    counts = [int(count) for count in np.maximum(np.ceil(points.max(0) - 1e-3) - low, 1)]
    grid = Grid.blank(name, counts, size.tolist())
    grid.matrix = translation(low * size)
    cells = np.zeros(counts, integer_type(0, len(meshes)), order="F")
    return grid, grid.add_layer(Layer(LAYER_NAME, "integer", cells))


def _finished(grid: Grid, layer: Layer, named: Sequence[Mesh]) -> Grid:
    layer.legend.names = {value: mesh.name for value, mesh in enumerate(named, 1)}
    grid.occupancy = layer.data != 0
    if not grid.occupied:
        raise VoxelError(
            "no cell centre lies in the meshes or between the surfaces; try a smaller voxel size"
        )
    return grid


def from_solids(meshes: Sequence[Mesh], voxel_size: float | Sequence[float], name: str = "Voxels") -> Grid:
    """Closed meshes get the values 1, 2, ... in order; where they overlap, the one with fewer cells wins."""
    if not meshes:
        raise VoxelError("voxelising needs at least one closed mesh")
    grid, layer = _grid_around(meshes, voxel_size, name)
    progress.report("Voxelising")
    found = [(value, inside(grid, mesh)) for value, mesh in enumerate(meshes, 1)]
    for value, region in sorted(found, key=lambda pair: -np.count_nonzero(pair[1].within(pair[1].box))):
        np.copyto(layer.data[region.box], value, "unsafe", region.within(region.box))
    return _finished(grid, layer, meshes)


def _top_down(heights: list[Array]) -> list[int]:
    """Order surfaces by how many others each lies above, compared where both are."""

    def lies_above(a: Array, b: Array) -> float:
        gaps = (a - b)[~np.isnan(a - b)]
        return float(np.sign(gaps.mean() if gaps.size else np.nanmean(a) - np.nanmean(b)))

    return sorted(range(len(heights)), key=lambda n: -sum(lies_above(heights[n], other) for other in heights))


def from_surfaces(
    surfaces: Sequence[Mesh], voxel_size: float | Sequence[float], name: str = "Voxels"
) -> Grid:
    """A stratum lies under each surface but the lowest, and takes its name; values run from the top.

    A surface that rises through a higher one is cut off by it.
    """
    if len(surfaces) < 2:
        raise VoxelError("strata need at least two surfaces: a top and a base")
    grid, layer = _grid_around(surfaces, voxel_size, name)
    progress.report("Voxelising")
    heights = [_heights(_in_cells(grid, surface), grid.counts) for surface in surfaces]
    for surface, height in zip(surfaces, heights):
        if np.isnan(height).all():
            raise VoxelError(f"surface {surface.name!r} covers no cell centre, seen from above")
    order = _top_down(heights)
    centres = np.arange(grid.counts[2])[:, None, None] + 0.5
    ceiling = np.full(grid.counts[:2], np.nan)
    for value, index in enumerate(order, 1):
        ceiling = np.fmin(ceiling, heights[index])
        np.copyto(
            layer.data, value, "unsafe", (centres < np.where(np.isnan(heights[index]), np.nan, ceiling).T).T
        )
    np.copyto(layer.data, 0, "unsafe", (centres < ceiling.T).T)
    return _finished(grid, layer, [surfaces[index] for index in order[:-1]])
