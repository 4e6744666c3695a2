"""Go through a file's array in slabs that stay in the processor's cache, on several cores."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import numpy.typing as npt

from ...model.grid import Box
from ...support import parallel
from ...support.arrays import Array, flat

Result = TypeVar("Result")
_SLAB_CELLS = 1 << 17
_SLABS_A_TASK = 16
_PADDING = 16
_PAGE_BYTES = 1 << 12
_PAGES_A_TASK = 1 << 11


def _fastest_axis(cells: Array) -> int:
    return min(range(3), key=lambda axis: abs(cells.strides[axis]) if cells.shape[axis] > 1 else math.inf)


def as_it_lies(cells: Array) -> Array:
    """Return cells with their axes in the order of memory, for work to which their places do not matter."""
    return cells.transpose(np.argsort(np.abs(cells.strides)))


def _boxes(raw: Array) -> list[Box]:
    """Across Z; or across Y if Z runs fastest, so that each slab is quick to transpose."""
    axis = 1 if _fastest_axis(raw) == 2 else 2
    thickness = max(1, _SLAB_CELLS * raw.shape[axis] // math.prod(raw.shape[:3]))
    whole = slice(None)
    parts = parallel.slices(raw.shape[axis], thickness)
    return [(whole, whole, part) if axis == 2 else (whole, part, whole) for part in parts]


def room_for(raw: Array, dtype: npt.DTypeLike) -> Array:
    """Return an X-fastest array for the slabs to be written into."""
    cells = np.empty(raw.shape, dtype, order="F")
    if raw.ndim == 3 and _fastest_axis(raw) == 2:
        # Each slab then reaches into every huge page, which all threads would clear at once.
        pages = flat(cells)[:: _PAGE_BYTES // cells.itemsize]
        list(parallel.in_order(lambda part: pages[part].fill(0), parallel.slices(len(pages), _PAGES_A_TASK)))
    return cells


class _Scratch:
    """Room that one slab after another uses; fresh memory for each would cost more than the work."""

    def __init__(self) -> None:
        self._arrays: dict[tuple[str, tuple[int, ...]], Array] = {}

    def _room(self, purpose: str, shape: tuple[int, ...], dtype: np.dtype) -> Array:
        if (purpose, shape) not in self._arrays:
            self._arrays[purpose, shape] = np.empty(shape, dtype.newbyteorder("="), order="F")
        return self._arrays[purpose, shape]

    def _padded(self, slab: Array, fastest: int) -> Array:
        """Rows whose length is a power of two would all compete for the same few lines of the cache."""
        order = (fastest, 0, 3 - fastest)
        rows = slab.transpose(order)
        padded = self._room("rows", (len(rows) + _PADDING, *rows.shape[1:]), slab.dtype)[:-_PADDING]
        padded[...] = rows
        return padded.transpose(np.argsort(order))

    def at_hand(self, slab: Array) -> Array:
        """X fastest, aligned, and in this machine's byte order."""
        if slab.flags.f_contiguous and slab.flags.aligned and slab.dtype.isnative:
            return slab
        fastest = _fastest_axis(slab) if slab.ndim == 3 else 0
        cells = self._room("cells", slab.shape, slab.dtype)
        cells[...] = self._padded(slab, fastest) if fastest else slab
        return cells


def each(work: Callable[[Box, Array], Result], raw: Array) -> list[Result]:
    """Call `work` with each slab's place and values, which last only as long as the call."""
    boxes = _boxes(raw)

    def task(part: slice) -> list[Result]:
        scratch = _Scratch()
        with np.errstate(all="ignore"):
            return [work(box, scratch.at_hand(raw[box])) for box in boxes[part]]

    return [
        result
        for done in parallel.in_order(task, parallel.slices(len(boxes), _SLABS_A_TASK))
        for result in done
    ]
