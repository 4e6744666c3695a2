"""The ground in a stretch that reaches into several grids, where each place must count only once.

Chords across the face are cut exactly at the cells' faces. Each stands for an equal part of the stretch,
and they are spread as Fibonacci lattices. A contact that chords pass through is measured far better than one
that lies between them, so they slant, in several directions.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...geometry.tube import Tube
from ...support import progress
from ...support.arrays import Array
from ...support.parallel import slices
from ..ground.sampler import Ground, Parts

_SLANTS = np.radians([17, -29, 53])
_STRIDE, _CHORDS = 4181, 6765  # neighbouring Fibonacci numbers; a stretch has so many chords of each slant
_CUTS_A_BATCH = 200_000


class Chords:
    def __init__(self, ground: Ground, tube: Tube) -> None:
        self._ground, self._tube, self._swelling = ground, tube, tube.swelling()
        places = np.arange(_CHORDS, dtype=np.int64)
        shares = (places * _STRIDE % _CHORDS + 0.5) / _CHORDS
        ends = np.concatenate([tube.profile.chords(shares, slant) for slant in _SLANTS])
        self._ends = np.pad(ends, ((0, 0), (0, 0), (1, 0)), constant_values=1)  # weights for a ring's rows
        self._along = np.add.outer((np.arange(len(_SLANTS)) + 0.5) / len(_SLANTS), places).ravel() / _CHORDS
        finest = min(min(grid.voxel_size) for grid in ground.grids)
        cuts_a_chord = min(2 + np.ptp(tube.profile.outline, axis=0).max() / finest, 1000)
        self._batches = slices(len(ends), int(_CUTS_A_BATCH / cuts_a_chord))

    def parts(self, stretch: int, start: float, end: float) -> Iterator[Parts]:
        tube = self._tube
        volume_a_chord = tube.profile.area * (end - start) / len(self._along)
        for batch in self._batches:
            progress.report()
            distances, ends = start + self._along[batch] * (end - start), self._ends[batch]
            pieces = tube.pieces(distances)
            crossed = self._ground.crossed(*(ends @ tube.rings(distances, pieces)).swapaxes(0, 1))
            # The outside of a bend is longer than the inside.
            left, right = np.einsum("cer,cr->ec", ends, self._swelling[pieces])[:, crossed.segment]
            swelling = left + (right - left) * (crossed.start + crossed.end) / 2
            volume: Array = volume_a_chord * swelling * (crossed.end - crossed.start)
            yield Parts(np.full(len(volume), stretch), volume, crossed.grid, crossed.cell, crossed.hollow)
