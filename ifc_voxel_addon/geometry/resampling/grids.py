"""Make a grid of unequal boxes, and say what that changed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer
from ...support import progress
from ...support.arrays import Array, flat, translation, zeros
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.limits import Budget, check_counts, check_voxel_size
from ...support.parallel import in_order, slices
from ...support.text.amounts import amount_text
from .choosing import Overlapping, chosen
from .overlaps import overlaps, snapped
from .sizes import NeedsVoxelSize, size_text, suggested_size

Size = Sequence[float] | Array
_MOST_CLASSES = 256
_MOST_DIVISIONS = 8
_MOST_OVERLAPS = 1 << 28
_CELLS_A_BATCH = 1 << 16
_EVEN = 1e-6
_SPARSE = 64  # cells for each occupied one, beyond which the empty ones are left untouched to save memory
_OVERHANG = 0.005  # of a cell: less is rounding, and gets no further plane of cells


@dataclass
class _Division:
    layer: Layer
    values: Array
    classes: Array  # of each box


def _fill(by_cell: Array, cells: Array, by_row: Array, sources: Array) -> None:
    """In batches, since there may be many cells to a row."""

    def fill(part: slice) -> None:
        by_cell[cells[part].astype(np.intp)] = by_row.take(sources[part], 0)

    list(in_order(fill, slices(len(cells), _CELLS_A_BATCH)))


def spread(grid: Grid, layer: Layer, cells: Array, sources: Array | slice = slice(None)) -> Layer:
    """Add a layer that has one value a row; these flat cells take the values of those rows."""
    by_row = layer.data
    shape = (*grid.counts, *by_row.shape[1:])
    is_sparse = len(cells) * _SPARSE < grid.occupancy.size
    # numpy's own zeros fill faster, but in pages so large that a few cells would claim them all.
    is_dense = 2 * len(cells) > grid.occupancy.size
    data = np.zeros(shape, by_row.dtype, order="F") if is_dense else zeros(shape, by_row.dtype)
    if layer.kind in ("label", "logical") and not is_sparse:
        data[...] = layer.blank_cells((1, 1, 1))
    if isinstance(sources, slice):
        flat(data)[cells] = by_row[sources]
    else:
        _fill(flat(data), cells, by_row, sources)
    return grid.add_layer(layer.with_data(data))


def _divisions(layers: Sequence[Layer]) -> list[_Division]:
    """The layers with few enough values for each to have a volume worth keeping, classes first."""
    found: list[_Division] = []
    for layer in sorted(layers, key=lambda layer: not layer.is_discrete):
        if layer.kind != "vector" and len(found) < _MOST_DIVISIONS:
            values = np.unique(layer.data)
            if 1 < len(values) <= _MOST_CLASSES:
                found.append(_Division(layer, values, np.searchsorted(values, layer.data)))
    return found


def _change(before: float, after: float) -> str:
    if abs(after - before) <= 1e-6 * before:
        return f"stays {amount_text(before)} m³"
    percent = float(f"{100 * (after / before - 1):.2g}")
    return f"goes from {amount_text(before)} to {amount_text(after)} m³ ({percent:+g}%)"


def _note(grid: Grid, volumes: Array, sources: Array, divisions: list[_Division]) -> str:
    total = _change(float(volumes.sum()), len(sources) * grid.cell_volume)
    note = f"Unequal cells are resampled at {size_text(grid.voxel_size)}: the volume {total}"
    changes = []
    for division in divisions:
        before = np.bincount(division.classes, volumes)
        after = np.bincount(division.classes[sources], minlength=len(before)) * grid.cell_volume
        worst = int(np.abs(after / before - 1).argmax())
        layer, value = division.layer, division.values[worst]
        name = layer.legend.names.get(value) or layer.text(value) or "no value"
        changes.append((abs(after[worst] / before[worst] - 1), layer.name, name, before[worst], after[worst]))
    if not changes:
        return note + "."
    difference, layer_name, name, old, new = max(changes)
    if difference <= 1e-6:
        return note + ", and each value keeps its own."
    return f"{note}; the value that changes most is {name!r} of {layer_name!r}, which {_change(old, new)}."


def _note_on_means(layers: Sequence[Layer], volumes: Array, sources: Array) -> str:
    changes = []
    for layer in (layer for layer in layers if layer.kind == "real"):
        given, taken = ~np.isnan(layer.data), layer.data[sources]
        if len(taken := taken[~np.isnan(taken)]):
            with np.errstate(all="ignore"):
                before, after = np.average(layer.data[given], weights=volumes[given]), taken.mean()
                changes.append((np.nan_to_num(abs(after / before - 1)), layer.name, before, after))
    difference, name, old, new = max(changes, default=(0.0, "", 0.0, 0.0))
    note = f" The mean that changes most is that of {name!r}, from {old:.5g} to {new:.5g}."
    return note if difference > 1e-4 else ""


def resample_boxes(
    name: str,
    low: Array,
    high: Array,
    layers: Sequence[Layer],
    voxel_size: Size | None,
    matrix: Array | None = None,
    box_name: Callable[[int], str] = lambda box: f"cell {box}",
    counts: Sequence[int] | None = None,
) -> tuple[Grid, Diagnostic]:
    """A grid, and a note on how its volumes differ from those of the boxes.

    The corners are [box, axis], in metres along the axes of `matrix`. Each layer has one value a box; the
    first class layer's volumes are kept best. A cell takes all its values from one box that reaches into it.
    With `counts` the grid has so many cells from the origin; without, it just holds the boxes.
    """
    if not len(low):
        raise VoxelError("there are no cells to resample")
    if (wrong := ~((high > low) & np.isfinite(low) & np.isfinite(high)).all(1)).any():
        raise VoxelError(f"{box_name(int(wrong.argmax()))} has a size that is zero, negative or not finite")
    if voxel_size is None:
        raise NeedsVoxelSize("the cells are of unequal sizes", suggested_size(low, high))
    check_voxel_size(tuple(voxel_size))
    progress.report("Resampling")
    size, corner = np.array(voxel_size, float), low.min(0) if counts is None else np.zeros(3)
    first, last = snapped((low - corner) / size), snapped((high - corner) / size)
    counts = list(counts or ()) or [max(1, int(count)) for count in np.ceil(last.max(0) - _OVERHANG)]
    first, last = np.minimum(first, counts), np.minimum(last, counts)
    cell_count, budget = check_counts(counts), Budget()
    budget.spend(cell_count * sum(layer.data[:1].nbytes for layer in layers))
    if np.prod(np.ceil(last) - np.floor(first), axis=1).sum() > _MOST_OVERLAPS:
        raise VoxelError(f"resampling at {size_text(size)} would take too much memory; give a larger size")
    divisions, found = _divisions(layers), overlaps(first, last, counts)
    try:
        if len(found.cells):
            found = chosen(
                found, [division.classes for division in divisions] or [np.zeros(len(low), np.int8)]
            )
    except Overlapping as clash:
        raise VoxelError(f"{box_name(clash.second)} overlaps {box_name(clash.first)}") from None
    if not len(found.cells):
        raise NeedsVoxelSize(f"the cells would not fill one of {size_text(size)}", suggested_size(low, high))
    placed = (np.eye(4) if matrix is None else matrix) @ translation(corner)
    grid = Grid(name, zeros(counts, bool), tuple(size), placed)
    flat(grid.occupancy)[found.cells] = True
    for layer in layers:
        spread(grid, layer, found.cells, found.boxes)
    volumes = np.prod(high - low, axis=1)
    text = _note(grid, volumes, found.boxes, divisions) + _note_on_means(layers, volumes, found.boxes)
    return grid, warning("resampled", text, name)


def _is_even(edges: Array) -> bool:
    even = np.linspace(edges[0], edges[-1], len(edges))
    return bool(np.abs(edges - even).max() <= _EVEN * (edges[-1] - edges[0]) / (len(edges) - 1))


def resample_lattice(
    name: str,
    edges: Sequence[Array],
    occupancy: Array,
    layers: Sequence[Layer],
    voxel_size: Size | None,
    matrix: Array | None = None,
) -> tuple[Grid, Diagnostic | None]:
    """Like `resample_boxes`, for the cells between these rising edges along each axis; layers are [x, y, z].

    Even edges need no voxel size and ignore one: their cells stay as they are, and there is no warning.
    """
    edges = [np.asarray(axis, np.float64) for axis in edges]
    if not all(len(axis) > 1 and np.isfinite(axis).all() and (np.diff(axis) > 0).all() for axis in edges):
        raise VoxelError("the edges of the cells do not rise along each axis")
    if all(map(_is_even, edges)):
        size = tuple(float(f"{np.ptp(axis) / (len(axis) - 1):.12g}") for axis in edges)
        check_voxel_size(size)
        placed = (np.eye(4) if matrix is None else matrix) @ translation([axis[0] for axis in edges])
        grid = Grid(name, occupancy, size, placed)
        for layer in layers:
            grid.add_layer(layer)
        return grid, None
    cells = np.flatnonzero(flat(occupancy))
    indices = np.unravel_index(cells, occupancy.shape, order="F")
    low, high = (np.stack([axis[index + end] for axis, index in zip(edges, indices)], 1) for end in (0, 1))
    by_box = [layer.with_data(flat(layer.data)[cells]) for layer in layers]
    return resample_boxes(name, low, high, by_box, voxel_size, matrix)
