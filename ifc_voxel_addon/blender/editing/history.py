"""The cells that the last small edits replaced, so that undo and redo need not unpack the whole grid."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...support.arrays import Array

_MOST_BYTES = 1 << 25
_MOST_STEPS = 256  # as many as Blender can keep


@dataclass
class Patch:
    """The other state of a box of cells: the one before an edit or, once that is undone, after it."""

    box: Box
    layer: Layer | None  # None for the occupancy
    cells: Array

    def swap(self, grid: Grid) -> None:
        """Exchange its cells with the grid's."""
        present = (self.layer.data if self.layer else grid.occupancy)[self.box]
        self.cells, present[...] = present.copy("F"), self.cells


class History:
    """A row of stored revisions of one grid, with the patches between them."""

    def __init__(self, revision: str) -> None:
        self._revisions, self._place = [revision], 0
        self._steps: list[tuple[list[Patch], int]] = []  # each with its size
        self._pending: list[Patch] | None = []  # None after a change that no patch holds
        self._pending_size = 0

    def keep(self, grid: Grid, box: Box, layer: Layer | None) -> None:
        """Copy a box of a layer, or with None of the occupancy, that is about to change."""
        cells = (layer.data if layer else grid.occupancy)[box]
        self._pending_size += cells.nbytes
        if self._pending is None or self._pending_size > _MOST_BYTES:
            self.interrupt()
        else:
            self._pending.append(Patch(box, layer, cells.copy("F")))

    def interrupt(self) -> None:
        """Note a change that cannot be taken back from here."""
        self._pending = None

    def stored(self, revision: str) -> None:
        """End a step, which has been stored as `revision`."""
        if self._pending is None:
            self._revisions, self._steps = [revision], []
        else:
            self._revisions[self._place + 1 :] = [revision]
            self._steps[self._place :] = [(self._pending, self._pending_size)]
        while len(self._steps) > _MOST_STEPS or sum(size for _, size in self._steps) > _MOST_BYTES:
            del self._revisions[0], self._steps[0]
        self._place, self._pending, self._pending_size = len(self._steps), [], 0

    def move_to(self, revision: str) -> list[Patch] | None:
        """Return the patches to swap, in order, to reach a revision; None if it cannot be reached."""
        if self._pending is None or revision not in self._revisions:
            return None
        old, self._place = self._place, self._revisions.index(revision)
        low, high = sorted((old, self._place))
        patches = [patch for step, _ in self._steps[low:high] for patch in step]
        # Those of edits that changed nothing, and so were never stored.
        self._pending, self._pending_size = [], 0
        return patches if self._place > old else patches[::-1]
