"""Give a grid, or a part of it, smaller or larger cells."""

from __future__ import annotations

import uuid
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arguments import as_grid
from ...model.edits import resized
from ...model.grid import Grid, as_cell, as_voxel_size
from ...support import progress
from ...support.arrays import Array, flat, paste, zeros
from ...support.diagnostics import Diagnostic, deliver, warning
from ...support.errors import VoxelError
from ...support.limits import Budget, check_counts, check_voxel_size
from .grids import resample_boxes
from .sizes import NeedsVoxelSize, size_text

_MOST_RESAMPLED = 1 << 24  # occupied cells; each takes some 200 bytes on the way
_ROUNDING = 1e-9


def is_whole(numbers: Array) -> bool:
    """Return whether all are whole numbers above zero, but for rounding."""
    return bool(np.allclose(numbers, np.rint(numbers), rtol=_ROUNDING, atol=0))


def _part(grid: Grid, start: Sequence[int] | None, end: Sequence[int] | None) -> Grid:
    last = np.array(grid.counts) - 1
    low, high = as_cell((0, 0, 0) if start is None else start), as_cell(last if end is None else end)
    if (low < 0).any() or (high > last).any() or (low > high).any():
        raise VoxelError(
            f"the cells from {tuple(low.tolist())} to {tuple(high.tolist())} are no part of grid "
            f"{grid.name!r}, whose cells run from (0, 0, 0) to {tuple(last.tolist())}"
        )
    if not low.any() and (high == last).all():
        return grid
    return replace(resized(grid, low.tolist(), high.tolist()), link=None, identity=uuid.uuid4().hex)


def _at_centres(grid: Grid, size: tuple[float, ...]) -> Grid:
    """Each new cell is what the old one at its centre was."""
    factors = np.divide(grid.voxel_size, size)
    counts = [int(count) for count in np.ceil(factors * grid.counts * (1 - _ROUNDING))]
    Budget().spend(check_counts(counts) * sum(layer.data[0, 0, 0].nbytes for layer in grid.layers.values()))
    x, y, z = (
        np.minimum((np.arange(count) + 0.5) / factor, old - 1).astype(np.intp)
        for count, factor, old in zip(counts, factors, grid.counts)
    )

    def sampled(cells: Array) -> Array:
        new = zeros((*counts, *cells.shape[3:]), cells.dtype)
        for level, old in enumerate(z.tolist()):
            progress.report("Refining", level / len(z))
            paste(new[:, :, level : level + 1], cells[:, :, old : old + 1].T.take(y, -2).take(x, -1).T)
        return new

    return replace(grid.with_arrays(sampled), voxel_size=size)


def _share_out(old: Grid, new: Grid) -> Diagnostic:
    """Choose the new grid's occupied cells and their values so that each class keeps its volume best."""
    if old.occupied > _MOST_RESAMPLED:
        raise VoxelError(
            f"grid {old.name!r} has more than {_MOST_RESAMPLED:,} occupied cells, too many to resample; "
            f"take a part, or a size that divides {size_text(old.voxel_size)}"
        )
    cells, ground = np.flatnonzero(flat(old.occupancy)), old.dividing_layer()
    low = np.stack(np.unravel_index(cells, old.counts, order="F"), 1) * np.array(old.voxel_size)
    layers = sorted(old.layers.values(), key=lambda layer: layer is not ground)
    by_cell = [layer.with_data(flat(layer.data)[cells]) for layer in layers]
    try:
        found, changes = resample_boxes(
            old.name, low, low + old.voxel_size, by_cell, new.voxel_size, counts=new.counts
        )
    except NeedsVoxelSize:
        raise VoxelError(
            f"the ground of grid {old.name!r} would not fill one cell of {size_text(new.voxel_size)}"
        ) from None
    new.occupancy = found.occupancy
    for layer in new.layers.values():
        flat(layer.data)[flat(new.occupancy)] = flat(found.layers[layer.name].data)[flat(new.occupancy)]
    return warning("resampled", changes.replace("Unequal cells are", f"Grid {old.name!r} is", 1), old.name)


def refined(
    grid: Grid,
    voxel_size: float | Sequence[float],
    start: Sequence[int] | None = None,
    end: Sequence[int] | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Grid:
    """Return a copy of a grid, or of a part of it, with smaller or larger cells, from the same corner.

    Where the new size divides the old one, every volume stays exactly. Otherwise each new cell takes all its
    values from one old cell that reaches into it, such that the classes keep their volumes as nearly as
    they can, and the last cells may reach past the old border.

    Args:
        grid: Is not changed, so it still holds the ground of a part.
        voxel_size: A new cell's three lengths in metres, or one for a cube.
        start: The indices of the part's first cell; by default the grid's.
        end: Those of its last cell; by default the grid's.
        warnings: Gets how the volumes have changed, unless the new size divides the old one.
    """
    size = as_voxel_size(voxel_size)
    check_voxel_size(size)
    old = _part(as_grid(grid), start, end).unscaled()
    if old.excavated is not None:
        old = replace(old, excavated=old.excavated & ~old.occupancy)
    new = _at_centres(old, size)
    is_exact = is_whole(np.divide(old.voxel_size, size)) or not old.occupancy.any()
    deliver([] if is_exact else [_share_out(old, new)], warnings)
    return new
