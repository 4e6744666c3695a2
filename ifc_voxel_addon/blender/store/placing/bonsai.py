"""The false origin of a project that Bonsai has open in a scene."""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import bpy

from ....model.frame import Georeference, Project

_UNITS = "ifcopenshell.util.unit"  # of the IfcOpenShell that Bonsai has loaded
_METRES = {
    "KILOMETERS": 1000.0,
    "CENTIMETERS": 0.01,
    "MILLIMETERS": 0.001,
    "MICROMETERS": 1e-6,
    "MILES": 1609.344,
    "FEET": 0.3048,
    "INCHES": 0.0254,
    "THOU": 2.54e-5,
}


class FalseOrigin(NamedTuple):
    origin: list[float]  # of the scene, in the project's coordinates and in metres
    turn: float  # radians, from the project's X axis to Blender's
    project: Project | None  # if it is georeferenced


def _open_file() -> Any:
    tools = sys.modules.get("bonsai.tool")
    return tools.Ifc.get() if tools else None


def _length_unit(scene: bpy.types.Scene) -> float:
    """Bonsai states its offset in the project's unit, which it also makes the scene's unit of display."""
    file, units = _open_file(), sys.modules.get(_UNITS)
    if file is None or units is None:
        return _METRES.get(scene.unit_settings.length_unit, 1.0)
    return float(units.calculate_unit_scale(file))


def _metres_in(unit: Any) -> float:
    if unit.is_a("IfcConversionBasedUnit"):
        factor = unit.ConversionFactor
        return float(factor.ValueComponent.wrappedValue * _metres_in(factor.UnitComponent))
    return float(sys.modules[_UNITS].get_prefix_multiplier(unit.Prefix))


def _project(scene: bpy.types.Scene) -> Project | None:
    file = _open_file()
    if file is None or file.schema == "IFC2X3" or _UNITS not in sys.modules:
        return None
    for found in file.by_type("IfcMapConversion"):
        crs, unit = found.TargetCRS, _length_unit(scene)
        map_unit = _metres_in(crs.MapUnit) if getattr(crs, "MapUnit", None) else unit
        origin = [found.Eastings, found.Northings, found.OrthogonalHeight]
        axis = (
            [1.0, 0.0] if found.XAxisAbscissa is None else [found.XAxisAbscissa, found.XAxisOrdinate or 0.0]
        )
        # In metres throughout, so that it needs no records of units.
        scale = found.Scale * map_unit / unit if found.Scale else 1.0
        conversion = [*(length * map_unit for length in origin), *axis, scale]
        return Project(georeference=Georeference([crs.Name, None, None, None, None, None], conversion))
    return None


def false_origin(scene: bpy.types.Scene) -> FalseOrigin | None:
    """None unless a project is open. One without an offset has its origin at Blender's."""
    settings = getattr(scene, "BIMGeoreferenceProperties", None)
    if settings is None:
        return None
    if not settings.has_blender_offset:
        return None if _open_file() is None else FalseOrigin([0.0, 0.0, 0.0], 0.0, _project(scene))
    try:
        offset = [float(getattr(settings, f"blender_offset_{axis}") or 0) for axis in "xyz"]
        along = float(settings.blender_x_axis_abscissa or 1)
        across = float(settings.blender_x_axis_ordinate or 0)
    except ValueError:  # These are texts, and the user may be half-way through typing one.
        return None
    if not all(map(math.isfinite, [*offset, along, across])):
        return None
    unit = _length_unit(scene)
    return FalseOrigin([length * unit for length in offset], math.atan2(across, along), _project(scene))
