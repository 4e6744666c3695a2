"""Make grids ready for formats that hold a value for every cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer, unused_integer
from ...model.site import Model
from ...support.arrays import Array, integer_type
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError
from .selection import listed


def checked_grids(model: Model) -> list[Grid]:
    """Return the model's grids without scale and not mirrored, or refuse what cannot be written."""
    if not model.grids:
        raise VoxelError("there is no grid to write")
    for grid in model.grids:
        grid.check()
        for layer in grid.layers.values():
            if (
                not layer.is_discrete
                and np.isinf(layer.data).any()
                and np.isinf(layer.data[grid.occupancy]).any()
            ):
                raise VoxelError(f"layer {layer.name!r} holds an infinite value")
    return [grid.unscaled().handed() for grid in model.grids]


def only_grid(model: Model, what: str) -> Grid:
    """Return the one grid of `checked_grids`, for the kind of file `what`, which holds no more."""
    if len(model.grids) > 1:
        raise VoxelError(f"{what} holds one grid, and there are {len(model.grids)}; export one at a time")
    return checked_grids(model)[0]


def lacking(grid: Grid, layer: Layer) -> Array:
    """Return the cells that are empty or have no value."""
    return layer.missing(layer.data) | ~grid.occupancy


def values_tell_occupancy(grid: Grid) -> bool:
    """Return whether each layer by itself shows which cells are occupied."""
    gaps = ((layer.missing(layer.data) & grid.occupancy).any() for layer in grid.layers.values())
    return bool(grid.layers) and not any(gaps)


def marked(grid: Grid, layer: Layer) -> tuple[Array, int | None]:
    """Return the cells with a mark where they lack a value, and that mark; None for NaN or for none."""
    gaps = lacking(grid, layer)
    if not gaps.any():
        return layer.data, None
    if not layer.is_discrete:
        cells = layer.data.copy(order="F")
        np.copyto(cells, np.nan, where=gaps[..., None] if layer.kind == "vector" else gaps)
        return cells, None
    cells = layer.data * ~gaps
    low, high = int(cells.min()), int(cells.max())
    mark = unused_integer(cells) if layer.kind == "integer" else -1
    cells = cells.astype(integer_type(min(low, mark), max(high, mark)), order="F")
    np.copyto(cells, cells.dtype.type(mark), where=gaps)
    return cells, mark


def left_out(model: Model, grids: Sequence[Grid]) -> list[Diagnostic]:
    """Return what to say of the things that only IFC holds."""
    found = []
    if model.source:
        text = f"Only the voxels of {model.source.name} are written: no other element, and no properties."
        found.append(note("only-voxels-written", text))
        found += model.source.unread
    if dense := [name for grid in grids for name, layer in grid.layers.items() if layer.dense]:
        text = f"The values that {listed(dense)} may have in empty cells are left out."
        found.append(warning("empty-cells-lose-values", text))
    return found


def is_on_map(model: Model) -> bool:
    """Return whether its project coordinates are eastings, northings and heights."""
    return np.allclose(model.project.to_map(), np.eye(4), rtol=0, atol=1e-9)


def kept_for_us(model: Model, what: str, lost: Sequence[str]) -> list[Diagnostic]:
    """Return what to say of the format `what`, which has no place for a CRS, nor for the things `lost`."""
    found = []
    reference = model.project.georeference
    if things := [*lost, *([f"the CRS ({reference.name})"] if reference else [])]:
        text = f"{what} has no place for {', '.join(things)}; only IFC Voxel finds that in the file."
        found.append(note("format-lacks", text))
    if not is_on_map(model):
        text = "The coordinates are the project's, in metres, not the eastings and northings of its map."
        found.append(warning("project-coordinates-written", text))
    return found
