"""Sets of cells for an edit or a quantity to work on."""

from .model.regions import Region, box, brush, cavities, connected, in_range, islands, pit, skin, with_value
from .model.shapes import lens, polygon

__all__ = [
    "Region",
    "box",
    "brush",
    "cavities",
    "connected",
    "in_range",
    "islands",
    "lens",
    "pit",
    "polygon",
    "skin",
    "with_value",
]
