"""Sections in words, as a picture's notes give them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...model.frame import Project
from ...support.arrays import Array
from .keys import number_text


def axis_names(project: Project) -> tuple[str, str, str]:
    """Return the names of a view's true coordinates, which are the map's where there is one."""
    return ("Easting", "Northing", "Elevation") if project.georeference else ("X", "Y", "Elevation")


def _metres(length: float) -> str:
    return f"{number_text(round(length, 3), 12)} m"


@dataclass
class Wording:
    """Words for sections, with these names of axes and this way to write a length."""

    axes: tuple[str, str, str]
    length: Callable[[float], str] = _metres

    def limits(self, name: str, low: float, high: float) -> str:
        """Return the limits of a coordinate in words; one may be infinite."""
        if math.isinf(low):
            return f"{name} up to {self.length(high)}"
        if math.isinf(high):
            return f"{name} from {self.length(low)}"
        return f"{name} {self.length(low)} to {self.length(high)}"

    def plane(self, point: Array, normal: Array, thickness: float | None) -> str:
        """Return a plane or a slab in words. Only the coordinates that decide where it lies are named."""
        east, north, up = normal / math.hypot(*normal)
        kind = "a plane" if thickness is None else f"a slab of {self.length(thickness)}"
        through = ", ".join(
            f"{name} {self.length(along)}"
            for name, along, share in zip(self.axes, point, (east, north, up))
            if round(share, 6)
        )
        dip = round(math.degrees(math.atan2(math.hypot(east, north), up)), 1)
        direction = round(math.degrees(math.atan2(east, north))) % 360
        lie = f"dip {dip:g}° to {direction:03}°" if dip % 180 else "level"
        return f"{kind} through {through}, {lie}"
