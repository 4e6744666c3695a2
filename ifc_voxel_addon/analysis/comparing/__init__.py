"""What has changed between two revisions of a grid or a model."""

from .changes import OPTIONS, Change, Comparison, change_rows, compare
from .pairing import pair_grids

__all__ = ["OPTIONS", "Change", "Comparison", "change_rows", "compare", "pair_grids"]
