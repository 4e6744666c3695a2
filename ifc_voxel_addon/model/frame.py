"""What coordinates mean: their unit, their map and their height datum."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.lengths import FOOT, US_SURVEY_FOOT

_EPSG_CODE = re.compile(r"(?:EPSG:{1,2})?(\d{4,6})", re.I)
_WKT_NAME = re.compile(r'\s*\w+\[\s*"([^"]+)"')
# The code of the whole system closes its text; the codes before it belong to its parts.
_WKT_CODE = re.compile(r'(?:ID|AUTHORITY)\[\s*"EPSG"\s*,\s*"?(\d+)"?\s*\]\s*\]\s*$')
_PLACEHOLDER = re.compile(
    r"\W*(?:(?:unnamed|unknown|undefined|unspecified|none|n/a)(?: crs)?|epsg:0*)?\W*", re.I
)
_NO_CONVERSION = (0.0, 0.0, 0.0, 1.0, 0.0, 1.0)
_WIDEST_MAP = 1e8  # metres
_MAP_UNITS = {"metres": 1.0, "feet": FOOT, "US survey feet": US_SURVEY_FOOT, "millimetres": 0.001}


def _stated(name: str | None) -> str | None:
    return None if name is None or _PLACEHOLDER.fullmatch(name) else name.strip()


def _is_near_one(scale: float) -> bool:
    """As the scale of any map projection is."""
    return 0.9 < scale < 1.1


class MapScale(NamedTuple):
    """What the Scale of a map conversion means."""

    unit: float  # metres in one unit of the eastings and northings
    scale: float  # metres on the map for each metre of the project
    doubt: str = ""  # where the file's units do not explain its Scale: how it is read


@dataclass(frozen=True)
class Georeference:
    """A CRS and the conversion to its map, as IFC states them and in the file's own units."""

    crs: Sequence[str | None]  # Name, Description, GeodeticDatum, VerticalDatum, MapProjection, MapZone
    conversion: Sequence[float] = _NO_CONVERSION  # Eastings, Northings, Height, the X axis (two), Scale
    factors: Sequence[float] = (1.0, 1.0, 1.0)
    map_unit: float = 1.0  # metres
    map_unit_records: str = ""
    well_known_text: str | None = None

    def __post_init__(self) -> None:
        for name in ("crs", "conversion", "factors"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @classmethod
    def of(cls, text: str, height_datum: str | None = None) -> Georeference:
        """Return that of map coordinates in metres. `text` is a CRS's name, EPSG code or well-known text."""
        title, wkt_code = _WKT_NAME.match(text), _WKT_CODE.search(text)
        if not title:
            code = _EPSG_CODE.fullmatch(text.strip())
            names = [f"EPSG:{code[1]}" if code else text.strip(), None, None]
        else:
            names = [f"EPSG:{wkt_code[1]}", title[1], None] if wkt_code else ["WKT", None, title[1]]
        return cls([*names, height_datum, None, None], well_known_text=text if title else None)

    @property
    def name(self) -> str:
        """The CRS's name, for people."""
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
        reach = max(map(abs, self.conversion[:2]))
        if _is_near_one(stated) and reach * length_unit < _WIDEST_MAP < reach * self.map_unit:
            return MapScale(length_unit, stated, "the map is taken to be in the project's unit")
        if _is_near_one(stated):
            # Many exporters leave the change of unit out; a plain 1 states nothing else.
            return MapScale(self.map_unit, stated, "" if stated == 1 else "the change of unit is added to it")
        if _is_near_one(inverted := stated * change_of_unit):
            return MapScale(self.map_unit, inverted, "its change of unit is taken to be upside down")
        return MapScale(self.map_unit, scale, f"a metre of the project is {scale:g} m on the map")


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What a thing's coordinates mean. They are always metres, and are called project coordinates.

    Args:
        georeference: The CRS and the conversion to its map; None if the coordinates are on no map.
        length_unit: The metres in one unit of length of its file.
        length_unit_records: That unit as IFC states it.
        world_system: 4 x 4, IFC's WorldCoordinateSystem in metres.
        true_north: Its direction in plan, if the file states one.
    """

    georeference: Georeference | None = None
    length_unit: float = 1.0
    length_unit_records: str = ""
    world_system: Sequence[Sequence[float]] = tuple(map(tuple, np.eye(4).tolist()))
    true_north: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "world_system", tuple(map(tuple, self.world_system)))
        object.__setattr__(self, "true_north", self.true_north and tuple(self.true_north))

    @property
    def crs(self) -> str | None:
        """The CRS's well-known text, else its code or name; None if none is stated."""
        reference = self.georeference
        return (reference.well_known_text or _stated(reference.name)) if reference else None

    @property
    def crs_name(self) -> str | None:
        """The CRS's code or name, for people; None if none is stated."""
        return self.georeference.name if self.georeference and self.crs else None

    @property
    def height_datum(self) -> str | None:
        """The height datum, where it is stated beside the CRS. A compound CRS holds its own."""
        return _stated(self.georeference.crs[3]) if self.georeference else None

    def to_map(self) -> Array:
        """Return the 4 x 4 matrix from project coordinates to easting, northing and height, all in metres."""
        if not (reference := self.georeference):
            return np.eye(4)
        *origin, abscissa, ordinate, _ = reference.conversion
        map_unit, scale, _ = reference.scaling(self.length_unit)
        angle = math.atan2(ordinate, abscissa)
        matrix = np.eye(4)
        matrix[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        matrix[:3, :3] *= scale * np.array(reference.factors)
        matrix[:3, 3] = np.array(origin) * map_unit
        return matrix @ np.linalg.inv(np.array(self.world_system))

    def agrees_with(self, other: Frame) -> bool:
        """Return whether a point has the same coordinates in `other`, by all that the two state."""
        return self is other or (
            (self.crs, self.height_datum) == (other.crs, other.height_datum)
            and np.array_equal(self.to_map(), other.to_map())
        )


@dataclass(frozen=True)
class SitePosition:
    """Where IFC's site lies. Angles are degrees, minutes, seconds and perhaps millionths of a second."""

    latitude: Sequence[int] | None = None
    longitude: Sequence[int] | None = None
    elevation: float | None = None  # metres

    def __post_init__(self) -> None:
        for name in ("latitude", "longitude"):
            object.__setattr__(self, name, getattr(self, name) and tuple(getattr(self, name)))


@dataclass(frozen=True)
class Project(Frame):
    """A model's frame, with what IFC calls its project and its site.

    Args:
        name: Of the project.
        site: The site's name.
        site_position: Its latitude, longitude and elevation, if they are stated.
    """

    name: str = "Voxel model"
    site: str = "Site"
    site_position: SitePosition | None = None

    @classmethod
    def in_frame(cls, frame: Frame) -> Project:
        """Return a project whose coordinates are those of `frame`."""
        return frame if isinstance(frame, Project) else cls(**vars(frame))

    def to_json(self) -> dict[str, Any]:
        """Return it as it is stored."""
        return dict(json.loads(json.dumps(self, default=vars)))  # quicker than `asdict`, and each dab asks

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Project:
        """Return the project that `to_json` gave `data` for."""
        reference, position = data["georeference"], data.get("site_position")
        return replace(
            cls(**data),
            georeference=Georeference(**reference) if reference else None,
            site_position=SitePosition(**position) if position else None,
        )
