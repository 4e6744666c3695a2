"""The frame of a project that Bonsai has open in a scene."""

from __future__ import annotations

import math
import sys
from importlib import import_module
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....model.frame import Georeference, Project

# Of the IfcOpenShell that Bonsai has loaded, which is not ours.
_UNITS, _GEOLOCATION, _ELEMENTS = (f"ifcopenshell.util.{name}" for name in ("unit", "geolocation", "element"))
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
    """How Bonsai shows its project."""

    origin: list[float]  # of the scene, in the project's coordinates and in metres
    turn: float  # radians, from the project's X axis to Blender's
    project: Project | None = None  # if it is georeferenced
    doubt: str = ""  # how the map conversion's Scale is read, where the units do not explain it


def _metres_in(unit: Any) -> float:
    if unit.is_a("IfcConversionBasedUnit"):
        factor = unit.ConversionFactor
        return float(factor.ValueComponent.wrappedValue * _metres_in(factor.UnitComponent))
    return float(import_module(_UNITS).get_prefix_multiplier(unit.Prefix))


def _crs_attributes(file: Any) -> dict[str, Any]:
    if file.schema != "IFC2X3":
        return dict(file.by_type("IfcCoordinateOperation")[0].TargetCRS.get_info())
    stated = import_module(_ELEMENTS).get_pset(file.by_type("IfcProject")[0], "ePSet_ProjectedCRS") or {}
    return {name: stated.get(name) for name in ("Name", "VerticalDatum")}


def _project(file: Any, unit: float) -> tuple[Project | None, str]:
    """With the conversion that Bonsai applies, restated in metres; and the doubt about its Scale."""
    geolocation = import_module(_GEOLOCATION)
    if not (applied := geolocation.get_helmert_transformation_parameters(file)):
        return None, ""
    crs = _crs_attributes(file)
    names = [crs.get(name) for name in ("Name", "Description", "GeodeticDatum", "VerticalDatum")] + [None] * 2
    stated_unit = crs.get("MapUnit")
    stated = Georeference(
        names,
        applied[:6],
        applied[6:],
        _metres_in(stated_unit) if stated_unit else unit,
        str(stated_unit or ""),
    )
    map_unit, scale, doubt = stated.scaling(unit)
    conversion = [*(length * map_unit for length in applied[:3]), *applied[3:5], scale]
    world_system = geolocation.get_wcs(file)
    world_system = np.eye(4) if world_system is None else np.array(world_system, float)
    world_system[:3, 3] *= unit
    texts = file.by_type("IfcWellKnownText") if file.schema == "IFC4X3" else []
    text = texts[0].WellKnownText if texts else None
    reference = Georeference(names, conversion, applied[6:], well_known_text=text)
    return Project(georeference=reference, world_system=world_system.tolist()), doubt


def false_origin(scene: bpy.types.Scene) -> FalseOrigin | None:
    """Return the frame of the project that Bonsai has open in the scene, or None without one."""
    if (settings := getattr(scene, "BIMGeoreferenceProperties", None)) is None:
        return None
    tools = sys.modules.get("bonsai.tool")
    if (file := tools.Ifc.get() if tools else None) is None:
        # The .blend file may be open without its IFC file. Bonsai has made the project's unit the scene's.
        unit, project, doubt = _METRES.get(scene.unit_settings.length_unit, 1.0), None, ""
    else:
        unit = float(import_module(_UNITS).calculate_unit_scale(file))
        project, doubt = _project(file, unit)
    if not settings.has_blender_offset:
        return None if file is None else FalseOrigin([0.0, 0.0, 0.0], 0.0, project, doubt)
    try:
        origin = [float(getattr(settings, f"blender_offset_{axis}") or 0) * unit for axis in "xyz"]
        along = float(settings.blender_x_axis_abscissa or 1)
        across = float(settings.blender_x_axis_ordinate or 0)
    except ValueError:  # These are texts, and the user may be half-way through typing one.
        return None
    if not all(map(math.isfinite, [*origin, along, across])):
        return None
    return FalseOrigin(origin, math.atan2(across, along), project, doubt)
