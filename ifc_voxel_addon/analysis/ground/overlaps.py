"""The grids that a table or a drawing has met, and what to beware of in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np

from ...model.grid import Grid
from ...support.arrays import Array


class Meetings:
    def __init__(self, grids: list[Grid], layer: str | None) -> None:
        self._grids, self._layer = grids, layer
        self.counts: Counter[int] = Counter()  # by a grid's place
        self._overlaps: set[tuple[int, int]] = set()

    @property
    def grids(self) -> list[Grid]:
        return [self._grids[index] for index in sorted(self.counts)]

    def note(self, index: int, taken: Array) -> None:
        self.counts += Counter({index: int(np.count_nonzero(taken))})

    def note_overlaps(self, counted: Array, hidden: int) -> None:
        self._overlaps.update((index, hidden) for index in np.unique(counted).tolist())

    def warnings(self, where: str, outcome: str, measured: Iterable[str]) -> list[str]:
        """`where` and `outcome` word an overlap. The `measured` layers need one unit in all grids."""
        names = [grid.name for grid in self._grids]
        found = [
            f"Grids {names[first]!r} and {names[second]!r} overlap {where}; "
            f"there only {names[first]!r} {outcome}."
            for first, second in sorted(self._overlaps)
        ]
        found += [
            f"Grid {grid.name!r} has no layer {self._layer!r}; its ground is listed under its own name."
            for grid in self.grids
            if self._layer and self._layer not in grid.layers
        ]
        for name in measured:
            if len(units := {grid.layers[name].unit for grid in self.grids if name in grid.layers}) > 1:
                listed = ", ".join(map(repr, sorted(units)))
                found.append(f"Layer {name!r} has the units {listed} in different grids; none is converted.")
        return found
