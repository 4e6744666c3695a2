"""Split a sparse grid into a chain of tight ones, with the same cells, values and places."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.grid import Box, Grid, box_between, box_ends
from ..model.layer import Layer
from ..model.legends.value_classes import Classes
from ..support import progress
from ..support.arrays import translation

# One more grid is worth its records, and an object in the scene, if it saves this many empty cells...
_LEAST_SAVING = 1000
_MOST_PIECES = 8000  # ...and, in a large box, so many that there are no more pieces than this.
_WORTHWHILE = 0.8  # of the cost of the whole, which its pieces must stay below
_NEARLY_EMPTY = 0.05
_LARGE = 200_000


def is_nearly_empty(grid: Grid) -> bool:
    """Whether a list of all its cells would be long, and nearly all of empty ones."""
    cells = grid.occupancy.size
    return cells >= _LARGE and 0 < grid.occupied < _NEARLY_EMPTY * cells


def _tightened(grid: Grid, box: Box) -> Box | None:
    """The least box around the occupied cells of this one. Each axis narrows the search on the next."""
    low, high = box_ends(box)
    for axis in (2, 1, 0):
        across = tuple(other for other in range(3) if other != axis)
        used = np.flatnonzero(grid.occupancy[box_between(low, high)].any(across))
        if not len(used):
            return None
        low[axis], high[axis] = low[axis] + used[0], low[axis] + used[-1] + 1
    return box_between(low, high)


def _halves(box: Box) -> tuple[Box, Box]:
    low, high = box_ends(box)
    is_longest = np.arange(3) == np.argmax(high - low)
    middle = (low + high) // 2
    return box_between(low, np.where(is_longest, middle, high)), box_between(
        np.where(is_longest, middle, low), high
    )


def tight_boxes(grid: Grid) -> list[Box]:
    """Boxes that do not overlap and hold all occupied cells: halves of halves, as long as that pays."""
    cost_of_a_piece = max(_LEAST_SAVING, grid.occupancy.size // _MOST_PIECES)

    def cost(boxes: list[Box]) -> int:
        return sum(grid.occupancy[box].size + cost_of_a_piece for box in boxes)

    def pieces(loose: Box) -> list[Box]:
        progress.report()
        box = _tightened(grid, loose)
        if box is None:
            return []
        cells = grid.occupancy[box]
        occupied = np.count_nonzero(cells)
        is_tight_enough = cells.size - occupied <= max(cost_of_a_piece, occupied)
        if is_tight_enough:
            return [box]
        smaller = [piece for half in _halves(box) for piece in pieces(half)]
        return smaller if cost(smaller) < _WORTHWHILE * cost([box]) else [box]

    return pieces(grid.box)


def _with_fixed_range(grid: Grid, layer: Layer) -> Layer:
    """Else each piece would divide and colour its own range of values."""
    if layer.is_discrete or layer.legend.range:
        return layer
    twin = layer.with_data(layer.data)
    classes = Classes.of(grid, layer)
    low, high = classes.range
    twin.legend.range = (classes.log_from or low, high)
    return twin


def _piece(grid: Grid, box: Box) -> Grid:
    low, _ = box_ends(box)
    return replace(
        grid,
        occupancy=grid.occupancy[box],
        layers={name: layer.with_data(layer.data[box]) for name, layer in grid.layers.items()},
        matrix=grid.matrix @ translation(low * grid.voxel_size),
    )


def split(grid: Grid) -> list[Grid]:
    """Return a grid as tight pieces, of which the first stands for it in its source; or whole, if tight."""
    progress.report("Splitting")
    boxes = tight_boxes(grid)
    if not boxes or boxes == [grid.box]:
        return [grid]
    if len(boxes) == 1:
        return [_piece(grid, boxes[0])]
    whole = replace(
        grid, layers={name: _with_fixed_range(grid, layer) for name, layer in grid.layers.items()}
    )
    chain = [_piece(whole, box) for box in boxes]
    for number, piece in enumerate(chain, 1):
        piece.name = f"{grid.name} ({number} of {len(chain)})"
        if number > 1:
            piece.link, piece.identity = None, f"{grid.identity} piece {number}"
    return chain
