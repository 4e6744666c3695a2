"""Bounds far above real use; past them a file is refused before anything large is allocated."""

import math
from collections.abc import Sequence

from .errors import VoxelError

MAX_CELLS = 2**30
MAX_ARRAY_BYTES = 16 * 2**30
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_NESTING = 64
MAX_GRIDS = 10_000
MAX_LENGTH = 1e12
MIN_VOXEL_SIZE = 1e-9


def check_counts(counts: Sequence[int]) -> int:
    """Return the number of cells, or refuse the counts."""
    shown = " x ".join(map(str, counts))
    if len(counts) != 3 or min(counts) < 1:
        raise VoxelError(f"the cell counts {shown} are not three positive numbers")
    cells = math.prod(map(int, counts))
    if cells > MAX_CELLS:
        raise VoxelError(f"{shown} cells are more than the limit of {MAX_CELLS:,}")
    return cells


def check_voxel_size(size: Sequence[float]) -> None:
    """Refuse what is not three lengths within the limits."""
    if len(size) != 3 or not all(MIN_VOXEL_SIZE <= length <= MAX_LENGTH for length in size):
        shown = " x ".join(f"{length:g}" for length in size)
        raise VoxelError(f"the voxel size {shown} m is zero, negative or out of range")


class Budget:
    """Counts what one file asks for, since a few bytes can describe many large arrays."""

    def __init__(self) -> None:
        self._left = MAX_ARRAY_BYTES

    def spend(self, size: int) -> None:
        """Count `size` more bytes, or refuse them."""
        if size > self._left:
            raise VoxelError(f"the file's grids need more than the limit of {MAX_ARRAY_BYTES >> 30} GiB")
        self._left -= size
