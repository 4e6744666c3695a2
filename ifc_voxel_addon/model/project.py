"""A model: grids, and the project that gives their coordinates a meaning."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..support.arrays import Array
from .grid import Grid
from .source import Source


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


@dataclass
class Project:
    name: str = "Voxel model"
    site: str = "Site"
    length_unit: float = 1.0  # metres
    length_unit_records: str = ""
    world_system: list[list[float]] = field(default_factory=lambda: np.eye(4).tolist())  # metres
    true_north: list[float] | None = None
    georeference: Georeference | None = None

    def to_map(self) -> Array:
        """From project coordinates to easting, northing and height, all in metres."""
        if not (reference := self.georeference):
            return np.eye(4)
        *origin, abscissa, ordinate, scale = reference.conversion
        scale *= reference.map_unit / self.length_unit
        # Exporters often leave the change of unit out of Scale; a true grid scale is close to 1.
        scale = scale if 0.9 < scale < 1.1 else 1.0
        angle = math.atan2(ordinate, abscissa)
        matrix = np.eye(4)
        matrix[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        matrix[:3, :3] *= scale * np.array(reference.factors)
        matrix[:3, 3] = np.array(origin) * reference.map_unit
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
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Project:
        reference = data["georeference"]
        return replace(cls(**data), georeference=Georeference(**reference) if reference else None)


@dataclass(eq=False)
class Model:
    grids: list[Grid] = field(default_factory=list)
    project: Project = field(default_factory=Project)
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # forms of earlier drafts, which read without doubt
    source: Source | None = None
