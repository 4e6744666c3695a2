"""Which dimension is which axis, and where its cells lie."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.crs import is_in_degrees
from ...model.frame import Frame
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ...support.limits import MAX_LENGTH
from ..common import crs
from ..common.axes import Axis, check_coordinates, rounding_of
from . import geotop
from .variables import Attributes, NetcdfFile, Variable

_NAMES = (
    re.compile(r"(?:n|utm_?)?x(?:c|_.*|coord.*)?|east(?:ings?)?|e|r?lon(?:gitude)?|col(?:umn)?s?|i"),
    re.compile(r"(?:n|utm_?)?y(?:c|_.*|coord.*)?|north(?:ings?)?|n|r?lat(?:itude)?|rows?|j"),
    re.compile(r"n?z(?:c|_.*|coord.*)?|depth.*|elev.*|height.*|alt(?:itude)?|tvd(?:ss)?|rl|k"),
)
_STANDARD_NAMES = (
    re.compile(r"projection_x_coordinate|(?:grid_)?longitude"),
    re.compile(r"projection_y_coordinate|(?:grid_)?latitude"),
    re.compile(r"projection_z_coordinate|altitude|(?:height|depth)(?:_.*)?"),
)
_INDEX = re.compile(r"[ijk]|rows?|col(?:umn)?s?")
_GEOGRAPHIC = re.compile(r"r?lon(?:gitude)?|r?lat(?:itude)?")
_DOWNWARDS = re.compile(r"^depth|vertical[ _]depth|^tvd|\bbelow\b|^(?:m|ft) ?b(?:gl|gs|sl)$", re.I)
MOST_ALONG_AN_AXIS = 1 << 26
_CONTIGUITY = 1e-3  # of the least cell
ADVICE_ON_DEGREES = (
    "its coordinates are longitude and latitude; reproject it to a map in metres (gdalwarp, rioxarray)"
)


def coordinate(dataset: NetcdfFile, dimension: str) -> Variable | None:
    """Return the variable of that name, unless that only counts the cells and another one is an axis."""
    along = [v for v in dataset.variables.values() if v.dimensions == (dimension,) and v.is_numeric]
    named = next((variable for variable in along if variable.name == dimension), None)
    axes = list(filter(_is_axis, along))
    return axes[0] if len(axes) == 1 else named


def _is_axis(variable: Variable) -> bool:
    is_index = _INDEX.fullmatch(variable.name.lower()) and not metres_in(variable.unit)
    return not is_index and _role(variable.name, variable.attributes) is not None


def _role(name: str, attributes: Attributes) -> int | None:
    if (letter := attributes.text("axis").upper()) in ("X", "Y", "Z"):
        return "XYZ".index(letter)
    for patterns, text in ((_STANDARD_NAMES, attributes.text("standard_name")), (_NAMES, name.lower())):
        for axis, pattern in enumerate(patterns):
            if pattern.fullmatch(text):
                return axis
    return 2 if attributes.text("positive") else None


def _axis_of(dataset: NetcdfFile, dimension: str) -> int | None:
    """0, 1 or 2 for X, Y or Z."""
    variable = coordinate(dataset, dimension)
    found = _role(variable.name, variable.attributes) if variable else None
    return _role(dimension, Attributes()) if found is None else found


def spatial(dataset: NetcdfFile, dimensions: Sequence[str]) -> tuple[str, str, str] | None:
    """Return those of a variable's dimensions that are X, Y and Z."""
    roles = {name: _axis_of(dataset, name) for name in dimensions}
    found = {axis: name for name, axis in roles.items() if axis is not None}
    if len(found) != sum(axis is not None for axis in roles.values()) or len(roles) != len(dimensions):
        return None
    if len(found) == 2:
        # A third length can only be the third axis.
        unknown = (coordinate(dataset, name) for name, axis in roles.items() if axis is None)
        lengths = [variable for variable in unknown if variable and metres_in(variable.unit)]
        if len(lengths) == 1:
            found[3 - sum(found)] = lengths[0].dimensions[0]
    return (found[0], found[1], found[2]) if len(found) == 3 else None


def metres_of(variable: Variable, given: float | None) -> float | None:
    """Return the length of a coordinate's unit: the user's `given` one, else its own, else None."""
    unit = variable.unit
    if "formula_terms" in variable.attributes:
        raise VoxelError(
            f"the levels of {excerpt(variable.name)} follow the terrain; regrid it to fixed levels"
        )
    if given:
        return given
    if unit.lower().startswith("deg") or (not unit and _GEOGRAPHIC.fullmatch(variable.name.lower())):
        # Tools that set a geographic CRS call the coordinates degrees, whatever they are.
        if len(variable.shape) > 1 or _may_be_degrees(variable):
            raise VoxelError(ADVICE_ON_DEGREES)
        return None
    if unit and not metres_in(unit):
        raise VoxelError(
            f"the coordinate {excerpt(variable.name)} is in {excerpt(unit)}, which is no known length; "
            "give the file's Unit (--unit)"
        )
    return metres_in(unit) if unit else None


def _may_be_degrees(variable: Variable) -> bool:
    return variable.shape[0] > MOST_ALONG_AN_AXIS or not (np.abs(variable.unpacked()) > 360).any()


class AxisOverrides(NamedTuple):
    """What the user says of a file's axes."""

    voxel_size: Sequence[float] | None = None  # for an axis of which the file does not tell it
    unit: float | None = None  # the metres in the unit of length
    z_axis: str | None = None  # "up" or "down"


@dataclass
class AxisFinder:
    """Finds the axes of one lattice."""

    dataset: NetcdfFile
    frame: Frame
    given: AxisOverrides
    warnings: list[Diagnostic]

    def along(self, axis: int, dimension: str, count: int) -> Axis:
        """Return the cells along X, Y or Z, in metres and with Z up."""
        if not 0 < count <= MOST_ALONG_AN_AXIS:
            raise VoxelError(f"the dimension {excerpt(dimension)} is {count:,} long, which is out of range")
        variable = coordinate(self.dataset, dimension)
        if variable is None:
            size = self._size(axis, f"the dimension {excerpt(dimension)} has no coordinates")
            text = f"The dimension {dimension!r} has no coordinates; its cells are counted from 0."
            self.warnings.append(warning("origin-assumed", text, dimension))
            return Axis.even(0.0, size, count)
        if variable.shape != (count,):
            raise VoxelError(
                f"the dimension {excerpt(dimension)} has {variable.shape[0]} coordinates for {count} cells"
            )
        metres, centres = metres_of(variable, self.given.unit), variable.unpacked()
        metres = metres or self._unit_of_map(axis, variable, centres)
        found = self._bounded(variable) or self._centred(axis, variable, centres, metres)
        is_depth = axis == 2 and self._points_down(variable, centres)
        return found.scaled(metres * (-1 if is_depth else 1))

    def _unit_of_map(self, axis: int, variable: Variable, centres: Array) -> float:
        is_fine = axis < 2 and len(centres) > 1 and np.ptp(centres) < len(centres) - 1
        if is_fine and _may_be_degrees(variable) and is_in_degrees(self.frame):
            raise VoxelError(ADVICE_ON_DEGREES)
        if metres := crs.stated_unit(self.frame.crs, axis == 2):
            return metres
        text = (
            f"The coordinate {variable.name!r} has no unit; it is taken as metres. {crs.ADVICE_ON_THE_UNIT}"
        )
        self.warnings.append(warning("unit-assumed", text, variable.name))
        return 1.0

    def _size(self, axis: int, lack: str) -> float:
        if self.given.voxel_size is None:
            raise VoxelError(f"{lack}; give the size of a cell as Block Size (--voxel-size)")
        return self.given.voxel_size[axis]

    def _bounded(self, variable: Variable) -> Axis | None:
        bounds = self.dataset.variables.get(variable.attributes.text("bounds"))
        if not bounds or not bounds.is_numeric or bounds.shape != (*variable.shape, 2):
            return None
        ends = np.sort(bounds.unpacked(), axis=1)
        ends = ends[:, ::-1] if ends[0, 0] > ends[-1, 0] else ends
        what = f"the bounds of {excerpt(variable.name)}"
        found = Axis.between(np.append(ends[:, 0], ends[-1, 1]), what)
        tolerance = max(_CONTIGUITY * np.diff(found.edges).min(), 2 * rounding_of(ends))
        if not (np.abs(ends[1:, 0].astype(np.float64) - ends[:-1, 1]) <= tolerance).all():
            raise VoxelError(f"{what} leave gaps between the cells, or overlap")
        return found

    def _centred(self, axis: int, variable: Variable, centres: Array, metres: float) -> Axis:
        what = excerpt(variable.name)
        check_coordinates(centres, what)
        if geotop.is_geotop(self.dataset):
            if metres == 1 and (found := geotop.axis_through(centres, axis)):
                return found
            text = (
                f"{what} is not on GeoTOP's lattice, so it is taken as the cells' centres; "
                "GeoTOP itself gives their lower corners."
            )
            self.warnings.append(warning("centres-assumed", text, variable.name))
        if found := self._sized(variable, centres):
            return found
        if len(centres) == 1:
            size = self._size(axis, f"{what} has one coordinate and no bounds, as in a 2D raster") / metres
            return Axis.even(float(centres[0]) - size / 2, size, 1)
        found = Axis.around(centres, what)
        if found.step is None:
            text = f"{what} is unevenly spaced and has no bounds; its cells end halfway between."
            self.warnings.append(warning("bounds-assumed", text, variable.name))
        return found

    def _sized(self, variable: Variable, centres: Array) -> Axis | None:
        """iMOD and others give the cells' widths as dx, dy and dz."""
        widths = self.dataset.variables.get(f"d{variable.name}")
        if not widths or not widths.is_numeric or widths.shape not in ((), variable.shape):
            return None
        sizes = np.abs(widths.unpacked().astype(np.float64))
        if not ((sizes > 0) & (sizes < MAX_LENGTH)).all():
            return None
        half = sizes / 2 * (-1 if centres[0] > centres[-1] else 1)
        starts, ends = centres - half, centres + half
        if not np.allclose(starts[1:], ends[:-1], rtol=0, atol=_CONTIGUITY * sizes.min()):
            return None
        return Axis.between(np.append(starts, ends[-1]), excerpt(variable.name), rounding_of(centres))

    def _points_down(self, variable: Variable, centres: Array) -> bool:
        if self.given.z_axis:
            return self.given.z_axis.lower() == "down"
        positive = variable.attributes.text("positive").lower()
        titles = (
            variable.name,
            variable.attributes.text("standard_name"),
            variable.attributes.text("long_name"),
            variable.unit,
        )
        is_named_depth = any(map(_DOWNWARDS.search, titles)) and not geotop.is_geotop(self.dataset)
        if positive == "up" or (positive != "down" and not is_named_depth):
            return False
        if centres.max() <= 0 > centres.min():
            text = (
                f"The depths in {variable.name!r} are all negative, so they are taken as levels below zero. "
                "If they lie above it, set Z Axis (--z-axis) to down."
            )
            self.warnings.append(warning("depths-negative", text, variable.name))
            return False
        text = f"{variable.name!r} is a depth; Z is its negative, with 0 where the depth is 0."
        self.warnings.append(warning("depths-down", text, variable.name))
        return True
