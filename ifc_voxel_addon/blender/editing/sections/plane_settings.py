"""The properties of a section plane."""

import math
from collections.abc import Callable
from typing import TypeVar

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty

from ....support.errors import VoxelError
from ...display import units
from ..property_updates import FIXED, complaining, on_change
from .coordinates import object_of
from .plane import SectionPlane

Value = TypeVar("Value")
MODES = [
    ("NONE", "Off", "No plane cuts the grid", 0),
    ("SIDE", "Side", "Show the cells behind the plane", 1),
    ("SLAB", "Slab", "Show the cells near the plane", 2),
]
_ALONG_A_LINE = ("LINE", "Line", "Show the cells above and below a line", 3)


def _derived(
    read: Callable[[SectionPlane], Value], write: Callable[[SectionPlane, Value], None], otherwise: Value
) -> dict[str, object]:
    """The arguments of a property that shows the stored plane in true terms."""

    def getter(stored: bpy.types.PropertyGroup) -> Value:
        try:
            return read(SectionPlane(object_of(stored.id_data)))
        except VoxelError:
            return otherwise

    def setter(stored: bpy.types.PropertyGroup, value: Value) -> None:
        with complaining():
            write(SectionPlane(object_of(stored.id_data)), value)

    return {"get": getter, "set": setter, "update": on_change(), "options": FIXED}


def _coordinate(axis: int, name: str) -> object:
    def write(plane: SectionPlane, text: str) -> None:
        point = plane.point
        point[axis] = units.typed_length(text, units.length_unit())
        plane.point = point

    return StringProperty(
        name=name,
        description="A true coordinate of a point that the plane passes through",
        **_derived(lambda plane: units.length(plane.point[axis], grouped=False), write, ""),
    )


def _angle(which: int, name: str, description: str, **limits: float) -> object:
    def write(plane: SectionPlane, radians: float) -> None:
        direction, dip = plane.angles
        plane.angles = (direction, radians) if which else (radians, dip)

    return FloatProperty(
        name=name,
        description=description,
        subtype="ANGLE",
        step=100,
        **limits,
        **_derived(lambda plane: plane.angles[which], write, 0.0),
    )


def _type_thickness(plane: SectionPlane, text: str) -> None:
    plane.thickness = units.typed_length(text, units.length_unit())


def _start(stored: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    SectionPlane(object_of(stored.id_data)).set_mode(stored.mode)


class PlaneSettings(bpy.types.PropertyGroup):
    """A grid's section plane: what is stored, and the fields that show it in true coordinates."""

    mode: EnumProperty(
        name="Plane",
        description="How a plane cuts the grid. Hidden cells are not edited, but are exported",
        items=[*MODES, _ALONG_A_LINE],
        options=FIXED,
        update=on_change(_start, stores=False),
    )
    x: _coordinate(0, "X")
    y: _coordinate(1, "Y")
    z: _coordinate(2, "Elevation")
    dip_direction: _angle(0, "Dip Direction", "Where the cut face looks, clockwise from north")
    dip: _angle(
        1, "Dip", "0° is level and 90° upright; past that, the cut face looks down", min=0, max=math.pi
    )
    thickness: StringProperty(
        name="Thickness",
        description="Of the slab; at least one cell is shown",
        **_derived(lambda plane: units.length(plane.thickness, grouped=False), _type_thickness, ""),
    )
    show_gizmo: BoolProperty(
        name="Gizmo", description="Show the plane's handles in the view", default=True, options=FIXED
    )

    # In metres along the grid's own axes, from its corner as it was imported, so that Crop leaves them be.
    point: FloatVectorProperty()
    normal: FloatVectorProperty()
    own_thickness: FloatProperty()
    line: StringProperty()  # JSON: the points, and which way is up
    level_direction: FloatProperty()  # a level plane's normal does not tell its dip direction
