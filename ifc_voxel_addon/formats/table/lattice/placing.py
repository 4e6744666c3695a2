"""Give every block its cells on the lattice that a sample shows."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....support import progress
from ....support.arrays import Array, flat, zeros
from ....support.errors import VoxelError
from ....support.limits import check_counts
from ....support.parallel import in_order, slices
from .blocks import Blocks, Misfit, is_broadcast
from .fitting import Fitter, LatticeFit

OFF_LATTICE = "does not lie on the lattice of the other blocks"
# A mistyped coordinate must not turn a few rows into gigabytes.
ALWAYS_ALLOWED = 1 << 24
MOST_CELLS_A_ROW = 10_000
_ROWS_A_BATCH = 1 << 15
_FARTHEST = 2**30
_REFITS = 6
_MOST_ROWS_ADDED = 1000


@dataclass
class BlockLattice:
    """An even lattice, and the cells that each row fills."""

    fit: LatticeFit
    matrix: Array
    voxel_size: Array
    occupancy: Array
    cells: Array  # flat
    sources: Array | None  # the row that fills each of those cells, unless each row fills one
    guessed_axes: list[int]  # with one level and no sizes


class _RowsOff(Exception):
    def __init__(self, rows: Array) -> None:
        self.rows = rows


class _Placer:
    def __init__(self, blocks: Blocks, fit: LatticeFit) -> None:
        self.blocks, self.fit = blocks, fit
        self.size = np.array([planes.spacing for planes in fit.planes])
        self.guessed_axes = np.flatnonzero(self.size == 0).tolist()
        self.size[self.guessed_axes] = self.size[self.size > 0].min() if self.size.any() else 1.0
        self.corners = np.empty((3, len(blocks)), np.int32)
        self.spans: list[Array] = [np.broadcast_to(np.int32(1), len(blocks))] * 3
        for axis, sizes in enumerate(blocks.sizes):
            if sizes is not None and not is_broadcast(sizes):
                self.spans[axis] = np.empty(len(blocks), np.int32)

    def _local(self, part: slice) -> list[Array]:
        if not self.fit.is_turned:
            return [axis[part] for axis in self.blocks.centres]
        offsets = [axis[part] - start for axis, start in zip(self.blocks.centres, self.fit.pivot)]
        return [
            np.add.reduce([offset * share for offset, share in zip(offsets, axis) if share])
            for axis in self.fit.axes.T
        ]

    def _measure(self, part: slice) -> Array:
        """Fill in these rows' corners and spans; returns the rows that are off."""
        is_off = np.zeros(part.stop - part.start, bool)
        for axis, (local, planes) in enumerate(zip(self._local(part), self.fit.planes)):
            sizes, length = self.blocks.sizes[axis], self.size[axis]
            steps = np.subtract(local, planes.origin, dtype=np.float64)
            steps *= 1 / length
            if sizes is not None and not is_broadcast(sizes):
                exact = sizes[part] / length
                spans = np.rint(exact).clip(1, _FARTHEST)
                is_off |= np.abs(exact - spans) > 0.021 * spans**0.5
                self.spans[axis][part] = spans
                steps -= spans / 2
            elif sizes is not None:
                steps -= 0.5
            corners = np.rint(steps) if axis not in self.guessed_axes else np.zeros(len(steps))
            steps -= corners
            # Rounding the lattice's figures may have moved it by as much as the rows are off anyway.
            is_off |= np.abs(steps, out=steps) > (planes.tolerance + planes.error) / length
            self.corners[axis, part] = corners.clip(-_FARTHEST, _FARTHEST, out=corners)
        return np.flatnonzero(is_off) + part.start

    def _counts(self, is_trusted: bool) -> tuple[Array, list[int]]:
        low = self.corners.min(1).astype(np.int64)
        counts = [
            int(corners.max() + 1 if is_broadcast(spans) else (corners.astype(np.int64) + spans).max())
            - int(start)
            for corners, spans, start in zip(self.corners, self.spans, low)
        ]
        try:
            cells, rows = check_counts(counts), len(self.blocks)
            is_trusted = is_trusted and all(map(is_broadcast, self.spans))
            if cells > max(ALWAYS_ALLOWED, MOST_CELLS_A_ROW * rows) and not is_trusted:
                raise VoxelError(f"{rows:,} rows would span {cells:,} cells")
        except VoxelError as error:
            farthest = int(np.abs(self.corners.T - np.median(self.corners, 1)).max(1).argmax())
            raise Misfit(farthest, f"lies farthest out on a lattice that is too large: {error}") from None
        return low, counts

    def _cells(self, low: Array, counts: list[int]) -> tuple[Array, Array | None]:
        self.corners -= low.astype(np.int32)[:, None]
        cells = self.corners[2] * np.int32(counts[1])
        cells += self.corners[1]
        cells *= np.int32(counts[0])
        cells += self.corners[0]
        if all(is_broadcast(spans) or spans.max() == 1 for spans in self.spans):
            return cells, None
        return _subdivided(cells, self.spans, counts)

    def lattice(self, is_trusted: bool) -> BlockLattice:
        off = np.concatenate(list(in_order(self._measure, slices(len(self.blocks), _ROWS_A_BATCH))))
        if len(off):
            raise _RowsOff(off)
        low, counts = self._counts(is_trusted)
        cells, sources = self._cells(low, counts)
        occupancy = zeros(counts, bool)
        flat(occupancy)[cells] = True
        is_sparse = occupancy.size > 64 * len(cells)
        if (len(np.unique(cells)) if is_sparse else np.count_nonzero(occupancy)) < len(cells):
            raise _overlap(cells, sources)
        halves = [0 if sizes is not None else 0.5 for sizes in self.blocks.sizes]
        corner = [planes.origin for planes in self.fit.planes] + (low - halves) * self.size
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = (
            self.fit.axes,
            np.round(self.fit.axes @ corner + self.fit.pivot, 9) + 0.0,
        )
        return BlockLattice(self.fit, matrix, self.size, occupancy, cells, sources, self.guessed_axes)


def _subdivided(starts: Array, spans: list[Array], counts: list[int]) -> tuple[Array, Array]:
    """Each cell of each block, and that block."""
    strides = [1, counts[0], counts[0] * counts[1]]
    volumes = math.prod(span.astype(np.int64) for span in spans)
    # More cells than the lattice has must overlap, and these rows are enough to show where.
    ends = np.cumsum(volumes)
    rows = min(int(np.searchsorted(ends, math.prod(counts), side="right")) + 1, len(starts))
    cells, sources = np.empty((2, int(ends[rows - 1])), np.int32)
    kinds = sum((span[:rows] - 1) * stride for span, stride in zip(spans, strides))
    order, done = np.argsort(kinds, kind="stable").astype(np.int32), 0
    for alike in np.split(order, np.flatnonzero(np.diff(np.take(kinds, order))) + 1):
        progress.report()
        x, y, z = (np.arange(span[alike[0]], dtype=np.int32) * stride for span, stride in zip(spans, strides))
        offsets = (z[:, None, None] + y[:, None] + x).ravel()
        part = slice(done, done + len(alike) * len(offsets))
        np.add(starts[alike, None], offsets, out=cells[part].reshape(len(alike), -1))
        sources[part].reshape(len(alike), -1)[...] = alike[:, None]
        done = part.stop
    return cells, sources


def _overlap(cells: Array, sources: Array | None) -> Misfit:
    rows = np.arange(len(cells)) if sources is None else sources
    order = np.lexsort((rows, cells))
    clashes = np.flatnonzero(np.diff(cells[order]) == 0)
    first = clashes[rows[order[clashes + 1]].argmin()]
    later, earlier = int(rows[order[first + 1]]), int(rows[order[first]])
    return Misfit(later, "overlaps the block of", earlier, may_be_free=False)


def _placed(blocks: Blocks, fits: list[LatticeFit], rows: Array, is_trusted: bool) -> BlockLattice:
    faults = []
    # With X and Y exchanged, sub-blocks may fit the planes and yet overlap.
    for fit in fits:
        try:
            if fit.misfits.any():
                raise Misfit(int(rows[fit.misfits.argmax()]), OFF_LATTICE)
            return _Placer(blocks, fit).lattice(is_trusted)
        except Misfit as fault:
            faults.append(fault)
    raise faults[0]


def on_lattice(blocks: Blocks, axes: Array | None, is_fixed: bool, is_trusted: bool) -> BlockLattice:
    """With `is_fixed` no other axes are tried. Rows that the sample's lattice misses join the sample."""
    missed = np.zeros(0, np.int64)
    for _ in range(_REFITS):
        sample = blocks.sample(missed)
        fitter = Fitter(sample)
        for misfit in fitter.free_axes.values():
            raise Misfit(int(sample.rows[misfit.row]), misfit.cause)
        try:
            fits = [fitter.fit(axes)] if is_fixed and axes is not None else fitter.best(axes)
            return _placed(blocks, fits, sample.rows, is_trusted)
        except _RowsOff as off:
            first = int(off.rows[0])
            missed = np.union1d(missed, off.rows[:: len(off.rows) // _MOST_ROWS_ADDED + 1])
    raise Misfit(first, OFF_LATTICE)
