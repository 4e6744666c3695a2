"""Changes to a grid's cells. Each leaves hidden cells alone and returns how many it changed.

A removed cell keeps its values, so adding it again brings them back in all but the layer being edited.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..support import progress
from ..support.arrays import Array, flat, paste, translation, zeros
from ..support.errors import VoxelError
from ..support.limits import check_counts
from .arguments import as_grid, as_layer, as_view
from .grid import Box, Grid, as_cell, box_between, box_ends
from .layer import Layer
from .regions import Region, as_count, as_region
from .slabs import indices_of, over_mask, places_at, places_of
from .view import EVERYTHING, View

ACTIONS = ("ADD", "REMOVE", "PAINT", "INVERT")
Growth = list[tuple[Array, Array]]  # in order: the places of new cells, and of those whose values they take
# Upwards first, so that a new cell takes the values of the one below it.
_GROWTH = np.array([(0, 0, 1), (0, 0, -1), (0, 1, 0), (0, -1, 0), (1, 0, 0), (-1, 0, 0)])


class _Changes(NamedTuple):
    box: Box
    flipped: Array  # cells that become occupied or empty
    valued: Array  # cells that get the value

    def total(self) -> int:
        return int(np.count_nonzero(self.flipped | self.valued))


def _changes(
    grid: Grid, region: Region, action: str, layer: Layer | None, value: object, view: View
) -> _Changes:
    if not isinstance(action, str) or action not in ACTIONS:
        raise VoxelError(f"an action is one of {', '.join(ACTIONS)}, not {action!r}")
    if action == "PAINT" and (layer is None or value is None):
        raise VoxelError("painting needs a layer and a value")
    stored = layer.parse(value) if layer and value is not None and action != "REMOVE" else None
    view = as_view(view)
    box = view.clip(grid, region.box)
    mask = region.within(box)
    nothing = np.zeros_like(mask)
    added = mask & ~grid.occupancy[box] & view.kept(grid, box) if action in ("ADD", "INVERT") else nothing
    reached = nothing if action == "ADD" else mask & view.shown(grid, box)
    if layer and action == "PAINT":
        return _Changes(box, nothing, reached & ~layer.holds(layer.data[box], stored))
    return _Changes(box, added | reached, nothing if stored is None else added)


def edit(
    grid: Grid,
    region: Region,
    action: str,
    layer: Layer | None = None,
    value: object = None,
    view: View = EVERYTHING,
) -> int:
    """Add, remove or paint the cells of a region, in place.

    Args:
        grid: The grid to change.
        region: A region from `regions`, or a mask of the whole grid.
        action: "ADD" fills empty cells, "REMOVE" empties, "PAINT" sets occupied ones, "INVERT" swaps.
        layer: The layer, or its name, in which added and painted cells get `value`.
        value: A number, a legend's name, a label or a vector.
        view: Cells that it hides are left alone.

    Returns:
        The number of cells that changed.
    """
    grid = as_grid(grid)
    layer = as_layer(grid, layer)
    region = as_region(grid, region)
    changes = _changes(grid, region, action, layer, value, view)
    # Only changed cells are written, so that the rest of a sparse grid goes on costing no memory.
    if layer and changes.valued.any():
        stored = layer.admit(value)
        valued = changes.valued[..., None] if layer.kind == "vector" else changes.valued
        np.copyto(layer.data[changes.box], stored, "unsafe", valued)
    occupancy = grid.occupancy[changes.box]
    np.copyto(occupancy, ~occupancy, where=changes.flipped)
    if region.excavates and action == "REMOVE":
        excavated = grid.excavated = zeros(grid.counts, bool) if grid.excavated is None else grid.excavated
        np.copyto(excavated[changes.box], True, where=changes.flipped)
    return changes.total()


def would_change(
    grid: Grid,
    region: Region,
    action: str,
    layer: Layer | None = None,
    value: object = None,
    view: View = EVERYTHING,
) -> int:
    """Return what `edit` would for the same arguments, and change nothing."""
    grid = as_grid(grid)
    return _changes(grid, as_region(grid, region), action, as_layer(grid, layer), value, view).total()


def grow(grid: Grid, steps: int = 1, view: View = EVERYTHING) -> int:
    """Fill the empty cells beside shown ones, in place. Each takes all its values from such a neighbour.

    Args:
        grid: The grid to change.
        steps: By how many cells the ground grows.
        view: Cells that it hides neither grow nor are filled.

    Returns:
        The number of cells that were filled.
    """
    grid, view = as_grid(grid), as_view(view)
    return fill_from(grid, growth(grid, as_count(steps, "the number of steps"), view))


def growth(grid: Grid, steps: int, view: View) -> Growth:
    """Return what `grow` would do, and change nothing."""
    section, taken = view.clip(grid, grid.box), zeros(grid.counts, bool)
    low, high = (end[:, None] for end in box_ends(section))
    parts = list(over_mask(partial(_beside_shown, grid, view), grid.occupancy, section))
    reached = [np.concatenate([np.zeros(0, np.int64), *(part[way] for part in parts)]) for way in range(6)]
    found: Growth = []
    for number in range(1, steps + 1):
        progress.report()
        for places, stride in zip(reached, _GROWTH @ np.cumprod([1, *grid.counts[:2]], dtype=np.int64)):
            new = places[~flat(taken)[places]]
            flat(taken)[new] = True
            found.append((new, new - stride))
        newest = np.concatenate([new for new, _ in found[-len(_GROWTH) :]])
        if number == steps or not len(newest):
            break
        # A new cell has a shown cell's values, so it is shown too.
        front, reached = indices_of(newest, grid.counts), []
        for step in _GROWTH:
            cells = front + step[:, None]
            cells = cells[:, ((cells >= low) & (cells < high)).all(0)]
            is_free = ~grid.occupancy[tuple(cells)] & view.kept(grid, tuple(cells))
            reached.append(places_at(cells[:, is_free], grid.counts))
    return found


def fill_from(grid: Grid, pairs: Growth) -> int:
    """Fill the cells that `growth` has found, in place, and return their number."""
    for places in pairs:
        new, sources = (tuple(indices_of(each, grid.counts)) for each in places)
        for layer in grid.layers.values():
            layer.data[new] = layer.data[sources]
        grid.occupancy[new] = True
    return sum(len(new) for new, _ in pairs)


def _beside_shown(grid: Grid, view: View, box: Box) -> list[Array]:
    """For each direction of growth, the places of the empty cells one step from the box's shown ones."""
    shown, (low, high), found = view.shown(grid, box), box_ends(box), []
    for step in _GROWTH:
        beside = view.clip(grid, box_between(low + step, high + step))
        new = shown[box_between(*(box_ends(beside) - step - low))] & ~grid.occupancy[beside]
        new &= view.kept(grid, beside) if new.any() else False
        found.append(places_of(new, beside, grid.counts) if new.any() else np.zeros(0, np.int64))
    return found


def resized(grid: Grid, start: Sequence[int], end: Sequence[int]) -> Grid:
    """Return a cropped or extended copy of a grid. Cells past the old border are empty.

    Args:
        grid: Is not changed.
        start: The indices of the first cell to keep; negative ones extend the grid.
        end: Those of the last cell to keep.
    """
    grid, low, high = as_grid(grid), as_cell(start), as_cell(end) + 1
    counts = (high - low).tolist()
    check_counts(counts)
    old = EVERYTHING.clip(grid, box_between(low, high))
    kept_low, kept_high = box_ends(old)
    new = box_between(kept_low - low, kept_high - low)
    overlaps = (kept_low < kept_high).all()

    def moved(cells: Array, blank: Array) -> Array:
        is_zeroed = not blank.flat[0]
        if overlaps and is_zeroed:
            paste(blank[new], cells[old])
        elif overlaps:
            blank[new] = cells[old]
        return blank

    return replace(
        grid,
        occupancy=moved(grid.occupancy, zeros(counts, bool)),
        excavated=None if grid.excavated is None else moved(grid.excavated, zeros(counts, bool)),
        layers={
            name: layer.with_data(moved(layer.data, layer.blank_cells(counts)))
            for name, layer in grid.layers.items()
        },
        matrix=grid.matrix @ translation(low * grid.voxel_size),
    )
