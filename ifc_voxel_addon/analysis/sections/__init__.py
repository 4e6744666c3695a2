"""The ground on a plane, or on an upright surface along a line, as outlines."""

from .cutting import Outlines, Section, cut, cut_level, ground_line
from .surface import SectionSurface, point_on_map

__all__ = ["Outlines", "Section", "SectionSurface", "cut", "cut_level", "ground_line", "point_on_map"]
