"""A box of cells with one bit each, so that neighbours are compared eight at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.grid import Box
from ..support.arrays import Array

_BYTE = 8
_PADDING = (_BYTE, 1, 1)  # unset cells before the box, so that every cell has all its neighbours


@dataclass(frozen=True)
class CellBits:
    """A cell's place counts from the corner, X fastest. No row or plane runs on into the next."""

    corner: tuple[int, ...]  # in the grid
    shape: tuple[int, ...]
    packed: bytes

    @classmethod
    def of(cls, mask: Array, box: Box) -> CellBits | None:
        """From a mask over a box of the grid; None if no cell is set."""
        rows = np.packbits(mask.T, axis=-1)
        if not rows.max():
            return None
        up, along, across = rows.shape
        padded = np.zeros((up + 2, along + 2, across + 1), np.uint8)
        padded[1:-1, 1:-1, 1:] = rows
        corner = tuple(part.start - padding for part, padding in zip(box, _PADDING))
        return cls(corner, (_BYTE * (across + 1), along + 2, up + 2), padded.tobytes())

    def exposed(self, box: Box) -> Array:
        """The ascending places of the set cells, in this box of the grid, that have an unset neighbour."""
        bits = np.frombuffer(self.packed, np.uint8)
        row = self.shape[0] // _BYTE
        plane = row * self.shape[1]

        def moved(step: int) -> Array:
            return bits[plane + step : len(bits) - plane + step]

        middle = moved(0)
        covered = (middle >> 1 | moved(-1) << 7) & (middle << 1 | moved(1) >> 7)
        for step in (-row, row, -plane, plane):
            covered &= moved(step)
        exposed = middle & ~covered & self._within(box)[plane:-plane]
        used = np.flatnonzero(exposed != 0)
        found = np.flatnonzero(np.unpackbits(exposed.take(used)).view(bool))
        return ((used + plane) * _BYTE).take(found >> 3) + (found & 7)

    def _within(self, box: Box) -> Array:
        x, y, z = (slice(max(0, part.start - low), part.stop - low) for part, low in zip(box, self.corner))
        row = np.zeros(self.shape[0], bool)
        row[x] = True
        plane = np.zeros((self.shape[1], len(row) // _BYTE), np.uint8)
        plane[y] = np.packbits(row)
        planes = np.zeros((self.shape[2], plane.size), np.uint8)
        planes[z] = plane.ravel()
        return planes.ravel()

    def open_sides(self, cells: Array) -> Array:
        """Whether the neighbours of the cells at these places are unset: [-X +X -Y +Y -Z +Z, cell]."""
        is_unset = np.unpackbits(~np.frombuffer(self.packed, np.uint8)).view(bool)
        row, plane = self.shape[0], self.shape[0] * self.shape[1]
        below = cells.astype(np.intp) - plane
        return np.stack([is_unset[plane + step :].take(below) for step in (-1, 1, -row, row, -plane, plane)])
