"""A model: grids, and the project that gives their coordinates a meaning."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.lengths import FOOT, US_SURVEY_FOOT

_MAP_UNITS = {"metres": 1.0, "feet": FOOT, "US survey feet": US_SURVEY_FOOT, "millimetres": 0.001}


def _is_near_one(scale: float) -> bool:
    """As the scale of any map projection is."""
    return 0.9 < scale < 1.1


class MapScale(NamedTuple):
    unit: float  # metres in one unit of the eastings and northings
    scale: float  # metres on the map for each metre of the project
    doubt: str = ""  # where the file's units do not explain its Scale: how it is read


@dataclass
class Georeference:
    """An IfcProjectedCRS and its IfcMapConversion, in the file's own units."""

    crs: list[str | None]  # Name, Description, GeodeticDatum, VerticalDatum, MapProjection, MapZone
    conversion: list[float]  # Eastings, Northings, OrthogonalHeight, XAxisAbscissa, XAxisOrdinate, Scale
    factors: list[float] = field(default_factory=lambda: [1.0, 1.0, 1.0])
    map_unit: float = 1.0  # metres
    map_unit_records: str = ""
    well_known_text: str | None = None

    @property
    def name(self) -> str:
        name, _, datum = self.crs[:3]
        return (datum if name == "WKT" else name) or name or "Unnamed CRS"

    def scaling(self, length_unit: float) -> MapScale:
        """What the Scale means in a project of this unit. It should hold the change of unit too."""
        stated = self.conversion[-1]
        change_of_unit = length_unit / self.map_unit
        scale = stated / change_of_unit
        if _is_near_one(scale):
            return MapScale(self.map_unit, scale)
        if not self.map_unit_records and change_of_unit == 1:
            name = min(_MAP_UNITS, key=lambda name: abs(stated * _MAP_UNITS[name] / length_unit - 1))
            if _is_near_one(in_that_unit := stated * _MAP_UNITS[name] / length_unit):
                return MapScale(_MAP_UNITS[name], in_that_unit, f"the map is taken to be in {name}")
        if _is_near_one(stated):
            # Many exporters leave the change of unit out; a plain 1 states nothing else.
            return MapScale(self.map_unit, stated, "" if stated == 1 else "the change of unit is added to it")
        if _is_near_one(inverted := stated * change_of_unit):
            return MapScale(self.map_unit, inverted, "its change of unit is taken to be upside down")
        return MapScale(self.map_unit, scale, f"a metre of the project is {scale:g} m on the map")


@dataclass
class SitePosition:
    """Angles are degrees, minutes, seconds and perhaps millionths of a second."""

    latitude: list[int] | None = None
    longitude: list[int] | None = None
    elevation: float | None = None  # metres


@dataclass
class Project:
    name: str = "Voxel model"
    site: str = "Site"
    length_unit: float = 1.0  # metres
    length_unit_records: str = ""
    world_system: list[list[float]] = field(default_factory=lambda: np.eye(4).tolist())  # metres
    true_north: list[float] | None = None
    georeference: Georeference | None = None
    site_position: SitePosition | None = None

    def to_map(self) -> Array:
        """From project coordinates to easting, northing and height, all in metres."""
        if not (reference := self.georeference):
            return np.eye(4)
        *origin, abscissa, ordinate, _ = reference.conversion
        map_unit, scale, _ = reference.scaling(self.length_unit)
        angle = math.atan2(ordinate, abscissa)
        matrix = np.eye(4)
        matrix[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        matrix[:3, :3] *= scale * np.array(reference.factors)
        matrix[:3, 3] = np.array(origin) * map_unit
        return matrix @ np.linalg.inv(self.world_system)

    def shares_map_with(self, other: Project) -> bool:
        mine, theirs = self.georeference, other.georeference
        return bool(mine and theirs and mine.name.casefold() == theirs.name.casefold())

    def to_coordinates_of(self, other: Project) -> Array:
        """Through the map where both are on the same one; else their coordinates count as the same."""
        if not self.shares_map_with(other) or np.array_equal(self.to_map(), other.to_map()):
            return np.eye(4)
        return np.linalg.inv(other.to_map()) @ self.to_map()

    def to_json(self) -> dict[str, Any]:
        return dict(json.loads(json.dumps(self, default=vars)))  # quicker than `asdict`, and each dab asks

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Project:
        reference, position = data["georeference"], data.get("site_position")
        return replace(
            cls(**data),
            georeference=Georeference(**reference) if reference else None,
            site_position=SitePosition(**position) if position else None,
        )
