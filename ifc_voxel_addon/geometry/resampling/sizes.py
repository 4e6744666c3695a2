"""Suggest a voxel size for boxes that share no even lattice."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError

_COMFORTABLE_CELLS = 1 << 24
_FINEST_DIVISION = 16
_STEPS_A_METRE = 10_000
_SAMPLE = 100_000


class NeedsVoxelSize(VoxelError):
    """The cells are unequal, and the user has not said at which size to resample them."""

    def __init__(self, cause: str, suggestion: Sequence[float]) -> None:
        super().__init__(f"{cause}; give a voxel size to resample them, such as {size_text(suggestion)}")
        self.suggestion = tuple(map(float, suggestion))


def size_text(size: Sequence[float] | Array) -> str:
    """Return a voxel size as a message gives it, such as "2 x 2 x 1 m"."""
    return " x ".join(f"{length:g}" for length in size) + " m"


def _round_below(length: float) -> float:
    decade = 10.0 ** math.floor(math.log10(length) + 1e-9)
    return next(step * decade for step in (5, 2, 1) if step * decade <= length * (1 + 1e-6))


def _axis_size(low: Array, high: Array) -> float:
    """A length that divides every box, if it is not far smaller than they are; else half a small box."""
    small = float(np.percentile(high - low, 10))
    steps = np.rint((np.concatenate([low, high]) - low.min()) * _STEPS_A_METRE).astype(np.int64)
    common = int(np.gcd.reduce(steps)) / _STEPS_A_METRE
    return common if common * _FINEST_DIVISION >= small else _round_below(small / 2)


def suggested_size(low: Array, high: Array) -> tuple[float, ...]:
    """Return a voxel size that suits boxes between these corners, which are [box, axis]."""
    extent = high.max(0) - low.min(0)
    most_cells = max(_COMFORTABLE_CELLS, 2 * len(low))
    sample = slice(None, None, len(low) // _SAMPLE + 1)
    size = np.array([_axis_size(low[sample, axis], high[sample, axis]) for axis in range(3)])
    while np.prod(np.ceil(extent / size)) > most_cells:
        finest = int((extent / size).argmax())
        size[finest] = _round_below(2.5 * size[finest])
    return tuple(float(f"{length:.6g}") for length in size)
