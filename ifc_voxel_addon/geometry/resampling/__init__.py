"""Put unequal or free boxes on an even lattice, keeping each value's volume as nearly as its size allows."""

from .grids import resample_boxes, resample_lattice, spread
from .refining import refined
from .sizes import NeedsVoxelSize, size_text, suggested_size

__all__ = [
    "NeedsVoxelSize",
    "refined",
    "resample_boxes",
    "resample_lattice",
    "size_text",
    "spread",
    "suggested_size",
]
