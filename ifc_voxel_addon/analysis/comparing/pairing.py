"""Tell which grid of an earlier model each later grid is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import numpy as np

from ...model import placing
from ...model.arguments import as_model
from ...model.grid import Box, Grid
from ...model.site import Model
from ...model.slabs import over_mask, places_of
from ...support.arrays import zeros
from .lattices import Overlay, offset_in

Pair = tuple[Grid, Grid]
Test = Callable[[Grid, Grid], bool]


def _same_identity(before: Grid, after: Grid) -> bool:
    return before.identity == after.identity


def _same_name(before: Grid, after: Grid) -> bool:
    return before.name == after.name


def _same_cells(before: Grid, after: Grid) -> bool:
    offset = offset_in(after, before) if before.counts == after.counts else None
    return offset is not None and not offset.any()


def _overlap(before: Grid, after: Grid) -> bool:
    offset = offset_in(after, before)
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


def _paired(earlier: list[Grid], later: list[Grid], warnings: list[str]) -> dict[Grid, Grid]:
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
                    warnings.append(f"Grid {new.name!r} is compared with the earlier {old.name!r}: {cause}.")
    return partners


def _emptied(grid: Grid) -> Grid:
    return replace(grid, occupancy=zeros(grid.counts, bool))


def _moved_cells(source: Pair, target: Pair) -> int:
    """How many cells that one pair has lost the other pair has gained."""
    before = source[0]
    if not _overlap(before, target[1]):
        return 0
    kept, had, has = (Overlay(before, grid) for grid in (source[1], *target))

    def count(box: Box) -> int:
        places = places_of(before.occupancy[box], box, before.counts)
        lost = places[~kept.shared(places)[0]]
        return int(np.count_nonzero(has.shared(lost)[0] & ~had.shared(lost)[0]))

    return sum(over_mask(count, before.occupancy, before.box))


def _moves(pairs: list[Pair]) -> list[str]:
    return [
        f"{cells:,} cells count both as removed from grid {source[0].name!r} and as added to "
        f"{target[1].name!r}; join the grids to compare them as one."
        for source, target in permutations(pairs, 2)
        if (cells := _moved_cells(source, target))
    ]


def pair_grids(earlier: Model, later: Model, warnings: list[str]) -> list[Pair]:
    """Each grid after its earlier self, in the later model's coordinates. A lone grid gets an empty one."""
    earlier, later = as_model(earlier, warnings), as_model(later, warnings)
    stated = [replace(grid, frame=earlier.frame) for grid in earlier.grids]
    placed = placing.brought(stated, later.frame, later.landmarks(), warnings, what="The earlier revision")
    unpaired = [grid.unscaled() for grid in placed]
    grids = [replace(grid, frame=later.frame).unscaled() for grid in later.grids]
    new = list(grids)
    partners = _paired(unpaired, new, warnings)
    warnings += [
        f"Grid {grid.name!r} is only in the later file; all its cells count as added." for grid in new
    ]
    warnings += [
        f"Grid {grid.name!r} is only in the earlier file; all its cells count as removed."
        for grid in unpaired
    ]
    pairs = [(partners.get(grid) or _emptied(grid), grid) for grid in grids]
    pairs += [(grid, _emptied(grid)) for grid in unpaired]
    warnings += _moves(pairs)
    return pairs
