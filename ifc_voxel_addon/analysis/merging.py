"""Make one grid of several that share a lattice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import edits
from ..model.grid import Box, Grid, box_between
from ..model.layer import Layer, unused_integer
from ..support.arrays import Array, integer_type
from ..support.errors import VoxelError
from .comparing.pairing import LatticeFit

_ALIGNED = 1e-3  # of a cell; Blender's single precision may leave this much


class Merged(NamedTuple):
    grid: Grid
    start: list[int]  # its first cell, among those of the first grid


def _offset(first: Grid, other: Grid) -> Array:
    """Of the other's corner, in the first's cells."""
    offset, misfit = LatticeFit.of(other, first, _ALIGNED)
    if misfit:
        raise VoxelError(f"{first.name!r} and {other.name!r} {misfit}")
    return offset


def _recoding(layer: Layer, other: Layer) -> dict[int, int]:
    """The other's label indices among the layer's, which takes the labels that it lacks."""
    layer.labels += [label for label in dict.fromkeys(other.labels) if label not in layer.labels]
    places = {label: place for place, label in reversed(list(enumerate(layer.labels)))}
    return {index: places[label] for index, label in enumerate(other.labels)}


def _merge_legend(layer: Layer, other: Layer, recoding: dict[int, int]) -> None:
    for key, name in other.legend.names.items():
        if (known := layer.legend.names.setdefault(recoding.get(key, key), name)) != name:
            raise VoxelError(f"one value of layer {layer.name!r} is named both {known!r} and {name!r}")
    for key, colour in other.legend.colours.items():
        layer.legend.colours.setdefault(recoding.get(key, key), colour)


def _take_values(layer: Layer, has_value: Array, part: Grid, box: Box) -> None:
    other = part.layers[layer.name]
    if (other.kind, other.unit) != (layer.kind, layer.unit):
        raise VoxelError(f"layer {layer.name!r} has another kind or unit in {part.name!r}")
    cells, given = other.data, part.occupancy & ~other.missing(other.data)
    recoding = _recoding(layer, other) if layer.kind == "label" else {}
    _merge_legend(layer, other, recoding)
    if layer.kind == "label":
        cells = np.array([*recoding.values(), -1], integer_type(-1, len(layer.labels)))[cells]
    layer.data = layer.data.astype(np.promote_types(layer.data.dtype, cells.dtype), copy=False)
    both = given & has_value[box]
    differs = layer.data[box][both] != cells[both]
    if clashes := np.count_nonzero(differs.any(-1) if layer.kind == "vector" else differs):
        raise VoxelError(f"{part.name!r} overlaps {clashes:,} cells that have another {layer.name!r}")
    layer.data[box][given] = cells[given]
    has_value[box] |= given


def _mark_missing(layer: Layer, missing: Array) -> None:
    if layer.kind == "integer":
        # The old mark may be a true value of another grid.
        layer.no_value = unused_integer(layer.data[~missing]) if missing.any() else None
    layer.hold(
        np.ma.array(
            layer.data, mask=np.repeat(missing[..., None], 3, -1) if layer.kind == "vector" else missing
        )
    )


def merge(grids: Sequence[Grid]) -> Merged:
    """On the first's lattice, with layers matched by name. Refuses whatever would lose a value."""
    first = grids[0]
    offsets = [_offset(first, grid) for grid in grids]
    low = np.min(offsets, axis=0)
    high = np.max([offset + grid.counts for offset, grid in zip(offsets, grids)], axis=0)
    whole = edits.resized(first, low.tolist(), (high - 1).tolist())
    boxes = [box_between(offset - low, offset - low + grid.counts) for offset, grid in zip(offsets, grids)]
    for grid, box in zip(grids, boxes):
        whole.occupancy[box] |= grid.occupancy
        for name, layer in grid.layers.items():
            if name not in whole.layers:
                added = whole.add_layer(layer.with_data(layer.blank_cells(whole.counts)))
                added.record, added.is_colour_map = None, False
    for name, layer in whole.layers.items():
        has_value, was_missing = np.zeros_like(whole.occupancy), layer.missing(layer.data)
        for grid, box in zip(grids, boxes):
            if name in grid.layers:
                _take_values(layer, has_value, grid, box)
        _mark_missing(layer, (whole.occupancy | was_missing) & ~has_value)
    return Merged(whole, low.tolist())
