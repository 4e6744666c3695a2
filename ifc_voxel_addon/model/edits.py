"""Changes to a grid's cells. Each leaves hidden cells alone and returns how many it changed.

A removed cell keeps its values, so adding it again brings them back in all but the layer being edited.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..support import progress
from ..support.errors import VoxelError
from ..support.limits import check_counts
from .grid import Grid, box_between, box_ends, translation
from .layer import Layer
from .regions import Region, neighbours
from .view import EVERYTHING, View

ACTIONS = ("ADD", "REMOVE", "PAINT", "INVERT")


def edit(
    grid: Grid,
    region: Region,
    action: str,
    layer: Layer | None = None,
    value: Any = None,
    view: View = EVERYTHING,
) -> int:
    """ADD fills empty cells, REMOVE empties, PAINT sets occupied ones, INVERT adds and removes.

    Added and painted cells get `value` in `layer`.
    """
    if action not in ACTIONS:
        raise VoxelError(f"an action is one of {', '.join(ACTIONS)}, not {action!r}")
    if action == "PAINT" and (layer is None or value is None):
        raise VoxelError("painting needs a layer and a value")
    sets_value = layer is not None and value is not None and action != "REMOVE"
    if layer and sets_value:
        layer.parse(value)
    box = view.clip(grid, region.box)
    mask = region.within(box)
    added = mask & ~grid.occupancy[box] if action in ("ADD", "INVERT") else np.zeros_like(mask)
    reached = np.zeros_like(mask) if action == "ADD" else mask & view.shown(grid, box)
    valued = reached if action == "PAINT" else added
    if layer and sets_value and valued.any():
        stored = layer.admit(value)
        np.copyto(layer.data[box], stored, "unsafe", valued[..., None] if layer.kind == "vector" else valued)
    changed = added | reached
    if action != "PAINT":
        grid.occupancy[box] ^= changed
    return int(np.count_nonzero(changed))


def grow(grid: Grid, steps: int = 1, view: View = EVERYTHING) -> int:
    """Fill the empty cells beside shown ones; each takes all its values from such a neighbour."""
    section = view.clip(grid, grid.box)
    occupancy, total = grid.occupancy[section], 0
    view = replace(view, layer=view.layer and grid.layers[view.layer.name])
    for _ in range(steps):
        progress.report()
        shown, before = view.shown(grid, section).copy("F"), total
        # From below first: ground grows upwards.
        for axis in (2, 1, 0):
            for cells, beside in neighbours(axis):
                new = shown[beside] & ~occupancy[cells]
                for layer in grid.layers.values():
                    data = layer.data[section]
                    data[cells][new] = data[beside][new]
                occupancy[cells] |= new
                total += int(np.count_nonzero(new))
        if total == before:
            break
    return total


def resized(grid: Grid, start: Sequence[int], end: Sequence[int]) -> Grid:
    """A grid from cell `start` to cell `end`, both included. Cells past the old border are empty."""
    low, high = np.array(start, np.int64), np.array(end, np.int64) + 1
    counts = (high - low).tolist()
    check_counts(counts)
    old = EVERYTHING.clip(grid, box_between(low, high))
    kept_low, kept_high = box_ends(old)
    new = box_between(kept_low - low, kept_high - low)
    occupancy = np.zeros(counts, bool, order="F")
    layers = {name: layer.with_data(layer.blank_cells(counts)) for name, layer in grid.layers.items()}
    if (kept_low < kept_high).all():
        occupancy[new] = grid.occupancy[old]
        for name, layer in layers.items():
            layer.data[new] = grid.layers[name].data[old]
    return replace(
        grid, occupancy=occupancy, layers=layers, matrix=grid.matrix @ translation(low * grid.voxel_size)
    )
