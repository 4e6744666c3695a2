"""Sets of cells for an edit or a quantity to work on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..support import progress
from ..support.arguments import as_switch
from ..support.arrays import Array, flags, flat, numbers, whole_numbers, zeros
from ..support.errors import VoxelError, wrong_type
from ..support.limits import check_counts
from ..support.single_precision import at_least, at_most
from . import tiles
from .arguments import as_grid, as_layer, as_view
from .grid import Box, Grid, as_cell, box_between, box_ends
from .layer import Layer
from .view import EVERYTHING, View


@dataclass(frozen=True)
class Region:
    """A set of a grid's cells.

    Args:
        box: A slice for each axis, which holds them all.
        mask: Which cells of the box belong to it; None takes all.
        excavates: Whether ground that it removes still counts in a tunnel's figures.
    """

    box: Box
    mask: Array | None = None
    excavates: bool = False

    @classmethod
    def where(cls, mask: Array, corner: Sequence[int] | Array = (0, 0, 0)) -> Region:
        """Return the true cells of `mask`, whose first cell has the indices `corner`, in their least box."""
        plan = mask.any(2)
        used = [np.flatnonzero(line) for line in (plan.any(1), plan.any(0), mask.any((0, 1)))]
        if not len(used[0]):
            return cls(box_between((0, 0, 0), (0, 0, 0)))
        low, high = np.array([line[0] for line in used]), np.array([line[-1] + 1 for line in used])
        return cls(box_between(low + corner, high + corner), mask[box_between(low, high)])

    def within(self, box: Box) -> Array:
        """Return its mask over `box`, which is a part of its own box."""
        (low, high), (corner, _) = box_ends(box), box_ends(self.box)
        if self.mask is None or (low >= high).any():
            return np.ones(high - low, bool, order="F")
        return self.mask[box_between(low - corner, high - corner)]

    def over(self, grid: Grid) -> Array:
        """Return it as a mask of the whole of `grid`."""
        grid = as_grid(grid)
        mask = zeros(grid.counts, bool)
        box = EVERYTHING.clip(grid, self.box)
        mask[box] = self.within(box)
        return mask


def as_region(grid: Grid, given: object) -> Region:
    """Return a region, or a mask of the whole grid, as a region."""
    if isinstance(given, Region):
        return given
    if not isinstance(given, np.ndarray | list):
        raise wrong_type("a region", given)
    mask = flags(given, "a region's mask")
    if mask.shape != grid.counts:
        raise VoxelError(f"the mask has the shape {mask.shape}, and grid {grid.name!r} has {grid.counts}")
    return Region.where(mask)


def as_count(given: object, what: str, least: int = 0) -> int:
    """Return a script's whole number; `what` names it in the error if it is none, or below `least`."""
    count = int(whole_numbers(given, (), f"{what} is a whole number"))
    if count < least:
        raise VoxelError(f"{what} is at least {least}, not {count}")
    return count


def _checked(layer: object) -> None:
    if not isinstance(layer, Layer):
        raise wrong_type("a Layer, such as grid.layers[name],", layer)


def components(cells: Array) -> tuple[Array, int]:
    """Return numbers from 1 for the face-connected groups of equal, non-zero cells, and their count."""
    import cc3d

    progress.report()
    return cc3d.connected_components(np.asfortranarray(cells), connectivity=6, return_N=True)


def box(start: Sequence[int], end: Sequence[int]) -> Region:
    """Return the cells from the indices `start` to the indices `end`, both included."""
    first, second = as_cell(start), as_cell(end)
    return Region(box_between(np.minimum(first, second), np.maximum(first, second) + 1))


def brush(centre: Sequence[int], size: int, sphere: bool) -> Region:
    """Return a ball if `sphere`, else a cube, `size` cells across and around the cell `centre`."""
    size = as_count(size, "a brush's size", least=1)
    if as_switch(sphere, "sphere"):
        check_counts([size] * 3)
    low = as_cell(centre) - (size - 1) // 2
    squares = (np.arange(size) - (size - 1) / 2) ** 2
    x, y, z = np.ix_(squares, squares, squares)
    # A little under the full radius, or a sphere of three cells would be nearly a cube.
    return Region(box_between(low, low + size), x + y + z <= (size / 2 - 0.1) ** 2 if sphere else None)


def with_value(layer: Layer, value: object) -> Region:
    """Return the cells that have `value` in `layer`: a number, a legend's name, a label or a vector."""
    _checked(layer)
    stored = layer.parse(value)
    if layer.kind == "real":  # which may have been read in single precision
        return in_range(layer, stored, stored)
    return Region.where(layer.holds(layer.data, stored))


def in_range(layer: Layer, low: float, high: float) -> Region:
    """Return the cells whose values in `layer` lie from `low` to `high`, both included."""
    _checked(layer)
    if np.isnan(numbers([low, high], (2,), "a range is two numbers")).any():
        raise VoxelError(f"a range is two numbers, not {low} and {high}")
    if layer.kind == "label":
        raise VoxelError(f"layer {layer.name!r} holds labels, which have no range")
    low, high = sorted(end if isinstance(end, int) else float(end) for end in (low, high))
    scalars = layer.scalars(layer.data)
    return Region.where(at_least(scalars, low) & at_most(scalars, high) & ~layer.missing(layer.data))


def connected(grid: Grid, cell: Sequence[int], layer: Layer | None = None, view: View = EVERYTHING) -> Region:
    """Return the shown cells that are joined to one cell through faces; from an empty cell, the empty ones.

    Args:
        grid: Holds the cells.
        cell: Its indices.
        layer: If given, only cells with the same value in this layer are joined.
        view: Cells that it hides join nothing.
    """
    grid, cell, view = as_grid(grid), as_cell(cell).tolist(), as_view(view)
    layer = as_layer(grid, layer)
    section = view.clip(grid, grid.box)
    corner, end = box_ends(section)
    if (np.array(cell) < corner).any() or (np.array(cell) >= end).any():
        raise VoxelError(f"cell {tuple(cell)} is outside the grid or its section")
    at = tuple(cell)

    def alike(box: Box) -> Array:
        if not grid.occupancy[at]:
            return ~grid.occupancy[box] & view.kept(grid, box)
        if layer is None:
            return view.shown(grid, box)
        data = layer.data[box]
        equal = (data == layer.data[at]) | (data != data) & (layer.data[at] != layer.data[at])
        return view.shown(grid, box) & (equal.all(-1) if layer.kind == "vector" else equal)

    return Region.where(_flooded(grid, section, np.array(cell), alike)[section], corner)


def _flooded(grid: Grid, section: Box, cell: Array, alike: Callable[[Box], Array]) -> Array:
    """The cells that are `alike` and joined to one. Tile by tile, so that a corridor stays sparse."""
    reached = zeros(grid.counts, bool)
    reached[tuple(cell)] = alike(box_between(cell, cell + 1)).all()
    waiting = set(tiles.touching(box_between(cell, cell + 1)))
    while waiting:
        low, high = box_ends(tiles.box_of(tile := waiting.pop()))
        box = tiles.overlap(box_between(low - 1, high + 1), section)
        groups, count = components(alike(box))
        is_joined = np.zeros(count + 1, bool)
        is_joined[groups.T[reached[box].T]] = True
        new = is_joined[groups.T].T & ~reached[box]
        np.copyto(reached[box], True, where=new)
        waiting |= set(tiles.touching(Region.where(new, box_ends(box)[0]).box)) - {tile}
    return reached


def pit(grid: Grid, cell: Sequence[int], view: View = EVERYTHING) -> Region:
    """Return the empty cells of `grid` that water poured in up to `cell` would fill, within `view`."""
    grid, cell, view = as_grid(grid), as_cell(cell).tolist(), as_view(view)
    x, y, z = view.clip(grid, grid.box)
    return connected(grid, cell, view=replace(view, section=(x, y, slice(z.start, min(z.stop, cell[2] + 1)))))


def cavities(grid: Grid) -> Region:
    """Return the empty cells of `grid` that no path through faces joins to the outside."""
    grid = as_grid(grid)
    groups, _ = components(np.pad(~grid.occupancy, 1, constant_values=True))
    return Region.where((groups[1:-1, 1:-1, 1:-1] != groups[0, 0, 0]) & ~grid.occupancy)


def islands(grid: Grid, largest: int) -> Region:
    """Return the face-connected bodies of `grid` that have at most `largest` cells."""
    grid, largest = as_grid(grid), as_count(largest, "the largest island's number of cells")
    groups, count = components(grid.occupancy)
    small = np.bincount(flat(groups), minlength=count + 1) <= largest
    small[0] = False
    return Region.where(small[groups.T].T)


def neighbours(axis: int) -> list[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Return index pairs (cells, their neighbours) for both directions along an axis."""
    before = (slice(None),) * axis
    low, high = (*before, slice(None, -1)), (*before, slice(1, None))
    return [(high, low), (low, high)]


def skin(grid: Grid, depth: int) -> Region:
    """Return the cells of `grid` within `depth` steps of an empty one. The grid's border is no surface."""
    grid = as_grid(grid)
    core = grid.occupancy
    for _ in range(as_count(depth, "the depth")):
        progress.report()
        before, core = core, core.copy("F")
        for axis in range(3):
            for cells, beside in neighbours(axis):
                core[cells] &= before[beside]
        if np.array_equal(core, before):
            break
    return Region.where(grid.occupancy & ~core)
