"""How much of each cell lies inside a tunnel, from the solid of each stretch."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...geometry.solids import shares
from ...geometry.tube import Tube
from ...geometry.tube_meshes import Skins
from ...support.arrays import Array
from ...support.parallel import in_order
from ..ground.sampler import NOWHERE, Ground, Parts
from .chords import Chords

TRACE = 1e-7  # of a stretch or a cell: less only touches it
_LEAST_SIDES = 24
_CELLS_A_BATCH = 1 << 19
_STRETCHES_A_BATCH = 200
_LONGEST_BATCH = 400.0  # metres


class _Solids(NamedTuple):
    """Stretches, or the parts of them that lie in one batch."""

    stretch: Array
    start: Array
    end: Array


class _Cut(NamedTuple):
    volumes: Array  # by solid
    cells: dict[int, tuple[Array, Array, Array]]  # by grid: the solid, the cell and the volume of each piece


def _batches(ground: Ground, tube: Tube, starts: Array, ends: Array) -> list[_Solids]:
    finest = min(grid.cell_volume for grid in ground.grids)
    for_cells = max(_CELLS_A_BATCH * finest / tube.profile.area, np.sqrt(tube.profile.area))
    length = min(for_cells, _STRETCHES_A_BATCH * np.mean(ends - starts), _LONGEST_BATCH)
    limits = np.append(np.arange(starts[0], ends[-1], length), ends[-1])
    batches = []
    for low, high in zip(limits, limits[1:]):
        own = np.arange(np.searchsorted(ends, low, "right"), np.searchsorted(starts, high))
        if len(own):
            batches.append(_Solids(own, np.maximum(starts[own], low), np.minimum(ends[own], high)))
    return batches


def _cut(ground: Ground, skins: Skins, solids: _Solids) -> _Cut:
    meshes = [
        (place, vertices[triangles])
        for place, span in enumerate(zip(solids.start, solids.end))
        for vertices, triangles in skins.between(*span)
    ]
    corners = np.concatenate([own for _, own in meshes])
    owners = np.concatenate([np.full(len(own), place) for place, own in meshes])
    a, b, c = (corners - corners[0, 0]).swapaxes(0, 1)
    volumes, cells = np.bincount(owners, np.einsum("ta,ta->t", a, np.cross(b, c))) / 6, {}
    for index in ground.grids_near(corners.reshape(-1, 3)):
        size = ground.grids[index].cell_volume
        solid, cell, share = shares.of_solids(ground.grids[index], corners, owners)
        kept = np.abs(share) > TRACE * np.minimum(np.abs(volumes[solid]) / size, 1)
        cells[index] = solid[kept], cell[kept], share[kept] * size
    return _Cut(volumes, cells)


def _parts(ground: Ground, chords: Chords, solids: _Solids, cut: _Cut) -> Iterator[Parts]:
    """A solid needs chords if it reaches several grids, unless the ground of the first of them fills it."""
    count = len(cut.volumes)
    first, is_filled, is_shared = np.full(count, NOWHERE), np.zeros(count, bool), np.zeros(count, bool)
    for index, (solid, cell, volume) in cut.cells.items():
        is_reached = np.bincount(solid, minlength=count) > 0
        in_ground = np.bincount(solid, volume * ground.has_ground(index, cell), count)
        ground.meetings.note_overlaps(first[is_filled & (in_ground > 0)], index)
        is_shared |= is_reached & (first != NOWHERE) & ~is_filled
        first[is_reached & (first == NOWHERE)] = index
        is_filled |= (first == index) & (in_ground > cut.volumes * (1 - 10 * TRACE))
    for index, pieces in cut.cells.items():
        solid, cell, volume = (column[((first == index) & ~is_shared)[pieces[0]]] for column in pieces)
        has_ground = ground.has_ground(index, cell)
        ground.meetings.note(index, has_ground)
        yield Parts(solids.stretch[solid], volume, np.where(has_ground, index, NOWHERE), cell, ~has_ground)
    for place in np.flatnonzero(is_shared):
        yield from chords.parts(*(column[place] for column in solids))


def measure(ground: Ground, tube: Tube, starts: Array, ends: Array) -> Sums:
    """The stretches lie between these distances."""
    skins = Skins(tube, _LEAST_SIDES)
    chords, sums, batches = (
        Chords(ground, tube),
        Sums(ground, len(starts)),
        _batches(ground, tube, starts, ends),
    )
    for solids, cut in zip(batches, in_order(lambda solids: _cut(ground, skins, solids), batches)):
        sums.excavations[solids.stretch] += cut.volumes
        for parts in _parts(ground, chords, solids, cut):
            sums.add(parts)
    return sums


class Sums:
    """Volumes, and the statistics of each measured layer, by stretch and by the code of a value."""

    def __init__(self, ground: Ground, stretches: int) -> None:
        self._ground, self._stretches = ground, stretches
        self.volumes: dict[tuple[int, int], float] = {}
        self.excavations, self.hollow = np.zeros(stretches), np.zeros(stretches)
        # By layer: the volume that has a value, the sum of value times volume, the least and the greatest.
        self.moments: dict[str, dict[tuple[int, int], list[Array]]] = {name: {} for name in ground.units}

    def add(self, found: Parts) -> None:
        self.hollow += np.bincount(found.stretch[found.hollow], found.volume[found.hollow], self._stretches)
        solid = found.grid != NOWHERE
        if not solid.any():
            return
        stretch, volume, grids, cells = (column[solid] for column in found[:4])
        codes = self._ground.codes(grids, cells)
        width = len(self._ground.categories)
        joined = (stretch - stretch.min()) * width + codes
        order = np.argsort(joined.astype(np.min_scalar_type(joined.max())), kind="stable")
        firsts = np.flatnonzero(np.diff(joined[order], prepend=-1))
        keys = list(zip(stretch[order[firsts]].tolist(), codes[order[firsts]].tolist()))
        volume = volume[order]
        for key, total in zip(keys, np.add.reduceat(volume, firsts).tolist()):
            self.volumes[key] = self.volumes.get(key, 0.0) + total
        for name, moments in self.moments.items():
            numbers = self._ground.numbers(name, grids, cells)[order]
            known = np.isfinite(numbers)
            sums = [np.add.reduceat(np.where(known, terms, 0) * volume, firsts) for terms in (1.0, numbers)]
            extremes = [extreme.reduceat(numbers, firsts) for extreme in (np.fmin, np.fmax)]
            for key, row in zip(keys, np.stack([*sums, *extremes], 1)):
                moments.setdefault(key, []).append(row)
