"""The box of a section, as true coordinates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.props import StringProperty

from ....support.errors import VoxelError
from ...display import readouts, units
from ..property_updates import FIXED, complaining, on_change
from .coordinates import Coordinates, object_of

ENDS = ("from", "to")
_PARALLEL = 1e-7  # radians
_ON_THE_LIMIT = 1e-6  # cells


@dataclass
class Ruler:
    """Along one axis of a grid: a true coordinate if it runs along one, else metres from the corner."""

    name: str
    start: float
    step: float  # for one cell; negative where the grid runs against the coordinate
    count: int

    @classmethod
    def of(cls, obj: bpy.types.Object, axis: int) -> Ruler:
        """Return the ruler along one axis of a grid's object, 0 for its X."""
        coordinates, settings = Coordinates.of(obj), obj.data.ifc_voxel
        step = coordinates.matrix[:3, axis] * float(f"{settings.voxel_size[axis]:.7g}")
        length, nearest = float(np.linalg.norm(step)), int(np.abs(step).argmax())
        if np.abs(np.delete(step, nearest)).max() > _PARALLEL * length:
            return cls(f"Along {'XYZ'[axis]}", 0.0, length, settings.counts[axis])
        start = coordinates.matrix[nearest, 3]
        return cls(coordinates.names[nearest], float(start), float(step[nearest]), settings.counts[axis])

    def at(self, boundary: int) -> float:
        """Return the coordinate of the face before the cell with this index."""
        return self.start + boundary * self.step

    def share(self, coordinate: float, end: str) -> float:
        """Return where that end of a section is, from 0 to 1, if it keeps the centres up to a coordinate."""
        cells = min(max((coordinate - self.start) / self.step, 0), self.count) - 0.5
        if end == "from":
            return math.ceil(cells - _ON_THE_LIMIT) / self.count
        return (math.floor(cells + _ON_THE_LIMIT) + 1) / self.count


def _slider(axis: int, end: str) -> str:
    return f"section_{'xyz'[axis]}_{end}"


def set_limits(obj: bpy.types.Object, axis: int, low: float, high: float) -> None:
    """Keep the cells whose centres lie between two coordinates. Nothing is redrawn."""
    ruler = Ruler.of(obj, axis)
    limits = sorted((low, high), reverse=ruler.step < 0)
    shares = [ruler.share(limit, end) for limit, end in zip(limits, ENDS)]
    if shares[0] >= shares[1]:
        first, last = map(units.length, sorted((ruler.at(0), ruler.at(ruler.count))))
        raise VoxelError(
            f"No cell's centre lies within these limits; {ruler.name} runs from {first} to {last}"
        )
    with readouts.quietly():
        for end, share in zip(ENDS, shares):
            setattr(obj.data.ifc_voxel, _slider(axis, end), 100 * share)


def typed_limit(axis: int, end: str) -> object:
    """Return the property of one limit: a text, since a float would round a northing to half a metre."""

    def read(settings: bpy.types.PropertyGroup) -> str:
        boundary = settings.first_cell[axis] if end == "from" else settings.last_cell[axis] + 1
        try:
            return units.length(Ruler.of(object_of(settings.id_data), axis).at(boundary), grouped=False)
        except VoxelError:
            return ""

    def write(settings: bpy.types.PropertyGroup, text: str) -> None:
        with complaining():
            ruler, other_end = Ruler.of(object_of(settings.id_data), axis), ENDS[end == "from"]
            share = float(end == "to")
            if text.strip():
                share = ruler.share(units.typed_length(text, units.length_unit()), end)
            shares = {end: 100 * share, other_end: getattr(settings, _slider(axis, other_end))}
            if shares["to"] - shares["from"] < 50 / ruler.count:
                raise VoxelError(f"A limit at {text.strip()} would leave no cell to show")
            with readouts.quietly():
                setattr(settings, _slider(axis, end), shares[end])

    return StringProperty(
        name=end.capitalize(),
        description="A true coordinate: cells whose centres lie beyond it are hidden. Empty for no limit",
        get=read,
        set=write,
        options=FIXED,
        update=on_change(),
    )
