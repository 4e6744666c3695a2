"""Make one grid of several that share a lattice."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from ..model import edits
from ..model.grid import Box, Grid, box_between
from ..model.layer import Layer, unused_integer
from ..model.legends.value_classes import class_names
from ..support.arrays import Array, integer_type
from ..support.errors import VoxelError
from .comparing.pairing import LatticeOffset

_ALIGNED = 1e-3  # of a cell; Blender's single precision may leave this much


class Merged(NamedTuple):
    """Several grids as one."""

    grid: Grid
    start: list[int]  # its first cell, among those of the first grid


def _offset(first: Grid, other: Grid) -> Array:
    """Of the other's corner, in the first's cells."""
    offset, misfit = LatticeOffset.of(other, first, _ALIGNED)
    if misfit:
        raise VoxelError(f"{first.name!r} and {other.name!r} {misfit}")
    return offset


def _recoding(layer: Layer, other: Layer) -> dict[int, int]:
    """The other's label indices among the layer's, which takes the labels that it lacks."""
    layer.labels += [label for label in dict.fromkeys(other.labels) if label not in layer.labels]
    places = {label: place for place, label in reversed(list(enumerate(layer.labels)))}
    return {index: places[label] for index, label in enumerate(other.labels)}


def _recoding_by_name(layer: Layer, other: Layer) -> dict[int, int]:
    """If a name has another number in the other layer: the layer's numbers for the other's named values."""
    known, names = {name: key for key, name in class_names(layer).items()}, class_names(other)
    if all(known.get(name, key) == key for key, name in names.items()):
        return {}
    used = [*layer.legend.names, *other.legend.names, int(layer.data.max()), int(other.data.max())]
    free = count(max(used) + 1)
    return {
        key: known[name] if name in known else next(free) if key in layer.legend.names else key
        for key, name in names.items()
    }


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
    if layer.kind == "integer" and (recoding := _recoding_by_name(layer, other)):
        cells = cells.astype(
            np.promote_types(cells.dtype, integer_type(min(recoding.values()), max(recoding.values())))
        )
        for key, number in recoding.items():
            cells[other.data == key] = number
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
    """Return one grid on the first's lattice, with layers and values matched by name; no value is lost."""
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
