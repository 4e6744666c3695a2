"""Coordinate reference systems, as files name them."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.frame import Georeference
from ...support.lengths import FOOT, US_SURVEY_FOOT, metres_in

ADVICE_ON_THE_UNIT = "If that is wrong, give the right one as Unit (--unit)."
_WKT_UNIT = re.compile(r'\b(?:LENGTH)?UNIT\[\s*"([^"]*)"')
_WKT_VERTICAL = re.compile(r"\bVERT(?:_?CS|CRS)\[")


def stated_unit(wkt: str | None, is_height: bool = False) -> float | None:
    """Return the metres in one unit of a system's eastings and northings, or of its heights."""
    plan, *vertical = _WKT_VERTICAL.split(wkt or "", maxsplit=1)
    # The units before the last belong to the ellipsoid and to the projection's parameters.
    units = _WKT_UNIT.findall("".join(vertical) if is_height else plan)
    return metres_in(units[-1]) if units else None


def in_its_unit(reference: Georeference) -> Georeference:
    """Return a conversion in metres, restated in the CRS's own unit, in which other programs read it."""
    unit = stated_unit(reference.well_known_text)
    if unit not in (FOOT, US_SURVEY_FOOT):
        return reference
    *origin, abscissa, ordinate, scale = reference.conversion
    name = "foot" if unit == FOOT else "US survey foot"
    records = (
        f"#1=IFCCONVERSIONBASEDUNIT(#2,.LENGTHUNIT.,'{name}',#3);\n"
        "#2=IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0);\n"
        f"#3=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE({unit!r}),#4);\n"
        "#4=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);"
    )
    conversion = [*(length / unit for length in origin), abscissa, ordinate, scale / unit]
    return replace(reference, conversion=conversion, map_unit=unit, map_unit_records=records)


def georeference_described(text: str) -> Georeference:
    """Return that of map coordinates in metres. `text` is a CRS's name, EPSG code or well-known text."""
    return in_its_unit(Georeference.of(text))
