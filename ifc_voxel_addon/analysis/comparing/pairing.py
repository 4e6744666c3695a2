"""Tell which grid of an earlier model each later grid is, and find one grid's cells in another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...model import placing
from ...model.grid import Box, Grid, box_between, box_ends
from ...model.site import Model
from ...model.slabs import over_mask
from ...support.arrays import Array, zeros
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..jobs import as_site

Pair = tuple[Grid, Grid]
Test = Callable[[Grid, Grid], bool]
_TOLERANCE = 0.01  # of a cell


class LatticeOffset(NamedTuple):
    """How a grid lies on another's lattice."""

    offset: Array  # the index in the other of its first cell
    misfit: str  # why they are not on one lattice; empty if they are

    @classmethod
    def of(cls, grid: Grid, other: Grid, tolerance: float = _TOLERANCE) -> LatticeOffset:
        """Return how `grid` lies on the lattice of `other`. `tolerance` is a share of a cell."""
        to_other = np.linalg.solve(other.cell_matrix, grid.cell_matrix)
        offset = np.rint(to_other[:3, 3])
        drift = np.abs(to_other[:3, :3] - np.eye(3)) @ grid.counts
        shift = np.abs(to_other[:3, 3] - offset)
        misfit = ""
        if drift.max() > tolerance:
            sizes = [np.linalg.norm(one.cell_matrix[:3, :3], axis=0) for one in (grid, other)]
            is_turned = np.allclose(sizes[0], sizes[1], rtol=1e-6, atol=0)
            misfit = "are turned differently" if is_turned else "have cells of different sizes"
        elif (drift + shift).max() > tolerance:
            misfit = f"are out of step by {(drift + shift).max():.2g} of a cell"
        return cls(offset.astype(np.int64), misfit)


def _offset_in(grid: Grid, other: Grid) -> Array | None:
    """The index in `other` of the grid's first cell; None if they are not on one lattice."""
    offset, misfit = LatticeOffset.of(grid, other)
    return None if misfit else offset


class Counterpart:
    """Another grid on the same lattice, seen from a grid."""

    def __init__(self, grid: Grid, other: Grid) -> None:
        offset, misfit = LatticeOffset.of(grid, other)
        if misfit:
            raise VoxelError(
                f"grids {grid.name!r} and {other.name!r} are not on one lattice: they {misfit}, "
                "and need the same voxel size and axes, and corners a whole number of cells apart"
            )
        self.grid, self.other, self.offset = grid, other, offset

    def cells(self, array: Array, box: Box) -> Array:
        """Return one of the other's arrays over a box of the grid; zero where the other does not reach."""
        low, high = (end + self.offset for end in box_ends(box))
        start, stop = np.maximum(low, 0), np.minimum(high, self.other.counts)
        if (start == low).all() and (stop == high).all():
            return array[box_between(low, high)]
        padded = np.zeros((*(high - low), *array.shape[3:]), array.dtype, order="F")
        padded[box_between(start - low, stop - low)] = array[box_between(start, stop)]
        return padded

    def occupied(self, box: Box) -> Array:
        """Return which cells in a box of the grid the other one occupies."""
        return self.cells(self.other.occupancy, box)


def _same_identity(before: Grid, after: Grid) -> bool:
    return before.identity == after.identity


def _same_name(before: Grid, after: Grid) -> bool:
    return before.name == after.name


def _same_cells(before: Grid, after: Grid) -> bool:
    offset = _offset_in(after, before) if before.counts == after.counts else None
    return offset is not None and not offset.any()


def _overlap(before: Grid, after: Grid) -> bool:
    offset = _offset_in(after, before)
    return offset is not None and bool(((offset < before.counts) & (offset + after.counts > 0)).all())


# From the surest to the least sure, each with what the user is told of it.
_EVIDENCE: tuple[tuple[tuple[Test, ...], str], ...] = (
    ((_same_identity,), ""),
    ((_same_name, _same_cells), ""),
    ((_same_name, _overlap), ""),
    ((_same_cells,), "it lies in the same place"),
    ((_overlap,), "it overlaps it on the same lattice"),
    ((_same_name,), "it has the same name"),
)


def _candidates(earlier: list[Grid], later: list[Grid], tests: tuple[Test, ...]) -> list[Pair]:
    return [(old, new) for new in later for old in earlier if all(test(old, new) for test in tests)]


def _paired(earlier: list[Grid], later: list[Grid], warnings: list[Diagnostic]) -> dict[Grid, Grid]:
    """Earlier grids by later ones. Those that are paired leave the two lists."""
    if len(earlier) == len(later) == 1:
        return {later.pop(): earlier.pop()}
    partners = {}
    for must_be_sure in (True, False):
        for tests, reason in _EVIDENCE:
            candidates = _candidates(earlier, later, tests)
            rivals = Counter(grid for pair in candidates for grid in pair)
            for old, new in candidates:
                is_sure = rivals[old] == rivals[new] == 1
                if must_be_sure and not is_sure or old not in earlier or new not in later:
                    continue
                partners[new] = old
                earlier.remove(old)
                later.remove(new)
                cause = reason if is_sure else "that is ambiguous, and only the files' order decides"
                if cause:
                    text = f"Grid {new.name!r} is compared with the earlier {old.name!r}: {cause}."
                    warnings.append(warning("grids-paired", text, new.name))
    return partners


def _emptied(grid: Grid) -> Grid:
    return replace(grid, occupancy=zeros(grid.counts, bool))


def _moved_cells(source: Pair, target: Pair) -> int:
    """How many cells that one pair has lost the other pair has gained."""
    before = source[0]
    if not _overlap(before, target[1]):
        return 0
    kept, had, has = (Counterpart(before, grid) for grid in (source[1], *target))

    def count(box: Box) -> int:
        lost = before.occupancy[box] & ~kept.occupied(box)
        return int(np.count_nonzero(lost & has.occupied(box) & ~had.occupied(box)))

    return sum(over_mask(count, before.occupancy, before.box))


def _moves(pairs: list[Pair]) -> list[Diagnostic]:
    return [
        warning(
            "cells-moved-between-grids",
            f"{cells:,} cells count both as removed from grid {source[0].name!r} and as added to "
            f"{target[1].name!r}; join the grids to compare them as one.",
            target[1].name,
        )
        for source, target in permutations(pairs, 2)
        if (cells := _moved_cells(source, target))
    ]


def _placed(earlier: Model, later: Model, found: list[Diagnostic]) -> list[Grid]:
    """The earlier grids in the later ones' coordinates. A script's grid has those of what it is used with."""
    grids, landmarks, what = earlier.grids, [grid.extent() for grid in later.grids], "The earlier revision"
    if later.grids[0].frame and not (grids[0].frame and placing.is_in(grids[0], later.frame)):
        grids = placing.brought(grids, later.frame, landmarks, found, later.grid_files, what)
    if all(placing.gap(grid.extent(), landmarks) > 0 for grid in grids):
        found.append(
            warning("wholly-outside", f"{what} lies wholly outside the ground; check its coordinates.")
        )
    return [replace(grid, frame=later.grids[0].frame) for grid in grids]


def pair_grids(earlier: Model | Grid, later: Model | Grid, found: list[Diagnostic]) -> list[Pair]:
    """Return each grid after its earlier self, in the later coordinates. A lone grid gets an empty partner.

    What had to be assumed is added to `found`.
    """
    earlier, later = as_site(earlier, found), as_site(later, found)
    removed = [grid.unscaled() for grid in _placed(earlier, later, found)]
    grids = [grid.unscaled() for grid in later.grids]
    added = list(grids)
    partners = _paired(removed, added, found)
    for lone, side, kind in ((added, "later", "added"), (removed, "earlier", "removed")):
        for grid in lone:
            text = f"Grid {grid.name!r} is only in the {side} file; all its cells count as {kind}."
            found.append(warning("grid-without-partner", text, grid.name))
    pairs = [(partners.get(grid) or _emptied(grid), grid) for grid in grids]
    pairs += [(grid, _emptied(grid)) for grid in removed]
    found += _moves(pairs)
    return pairs
