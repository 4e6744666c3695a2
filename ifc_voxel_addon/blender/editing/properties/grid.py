"""The properties of a grid."""

from collections.abc import Iterable
from functools import cache

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from ....model.legends import colours
from ....model.legends.legend import MAX_STEPS
from ....support.arrays import Array
from ...display import readouts
from ...display.drawing import MOST_CUBES
from ..property_updates import FIXED, on_change
from ..sections.limits import typed_limit
from ..sections.plane_settings import PlaneSettings
from . import legend_changes as changes
from .limits import EditLimits

BAR_SWATCHES = 24


def _colour(**more: object) -> object:
    return FloatVectorProperty(name="Colour", subtype="COLOR_GAMMA", min=0, max=1, options=FIXED, **more)


class LegendRow(bpy.types.PropertyGroup):
    name: StringProperty(
        name="Name", description="Double-click to rename", update=on_change(changes.rename_value)
    )
    colour: _colour(description="Of the cells with this value", update=on_change(changes.recolour_value))
    shown: BoolProperty(
        name="Show",
        description="Hidden cells are not edited, but are exported",
        options=FIXED,
        update=on_change(changes.show_value),
    )
    key: StringProperty()
    value: StringProperty()
    cells: IntProperty()


class LayerRow(bpy.types.PropertyGroup):
    name: StringProperty(
        name="Name", description="Double-click to rename", update=on_change(changes.rename_layer)
    )
    kind: StringProperty()
    filter: StringProperty()  # what it hides, in words; empty for nothing


class QuantityRow(bpy.types.PropertyGroup):
    scope: StringProperty()
    cells: IntProperty()
    volume: StringProperty()  # text, since a float property holds only 7 digits
    statistics: StringProperty()


@cache
def _bar_colours(ramp: str) -> list[list[float]]:
    return list(colours.ramp((np.arange(BAR_SWATCHES) + 0.5) / BAR_SWATCHES, ramp).tolist())


def _swatch(place: int) -> object:
    return _colour(
        description="Part of the colour bar",
        get=lambda bar: _bar_colours(bar.id_data.ifc_voxel.ramp)[place],
        set=lambda _, __: None,
    )


ColourBar = type(
    "ColourBar",
    (bpy.types.PropertyGroup,),
    {"__annotations__": {f"swatch_{place}": _swatch(place) for place in range(BAR_SWATCHES)}},
)


def _section(name: str, default: float) -> object:
    return FloatProperty(
        name=name,
        description="Cells outside the section are hidden: they are not edited, but are exported",
        default=default,
        min=0,
        max=100,
        precision=0,
        subtype="PERCENTAGE",
        options=FIXED,
        update=on_change(),
    )


class GridSettings(bpy.types.PropertyGroup):
    """`mesh.ifc_voxel`: how a grid is shown and edited, and the figures that its panels show."""

    layers: CollectionProperty(type=LayerRow)
    layer_index: IntProperty(
        name="Active Layer",
        description="It colours the grid, and edits write to it",
        options=FIXED,
        update=on_change(changes.switch_layer, stores=False),
    )
    value: StringProperty(
        name="Value",
        description="What added and painted cells get in the active layer",
        update=changes.follow_value,
    )
    display: EnumProperty(
        name="Display",
        description="How the cells are drawn",
        items=[
            ("AUTO", "Auto", f"Cubes up to {MOST_CUBES:,} exposed cells, then faces"),
            ("CUBES", "Cubes", "An instanced cube for each exposed cell"),
            ("FACES", "Faces", "One mesh of the exposed faces, which draws much faster"),
        ],
        options=FIXED,
        update=on_change(),
    )
    section_x_from: _section("X From", 0)
    section_x_to: _section("X To", 100)
    section_y_from: _section("Y From", 0)
    section_y_to: _section("Y To", 100)
    section_z_from: _section("Z From", 0)
    section_z_to: _section("Z To", 100)
    limit_x_from: typed_limit(0, "from")
    limit_x_to: typed_limit(0, "to")
    limit_y_from: typed_limit(1, "from")
    limit_y_to: typed_limit(1, "to")
    limit_z_from: typed_limit(2, "from")
    limit_z_to: typed_limit(2, "to")
    plane: PointerProperty(type=PlaneSettings)
    reach: PointerProperty(type=EditLimits)

    legend: CollectionProperty(type=LegendRow)
    legend_index: IntProperty(
        name="Value to Use",
        description="Click a row to paint with its value",
        default=-1,
        options=FIXED,
        update=changes.take_value,
    )
    search: StringProperty(
        name="Search", description="List only values or names with this text", update=on_change()
    )
    page: IntProperty(
        name="Page", description="Of a long legend", default=1, min=1, options=FIXED, update=on_change()
    )
    as_range: BoolProperty(
        name="Show as Range",
        description="The integers are amounts, such as percentages: give them a colour bar and a threshold",
        options=FIXED,
        update=on_change(changes.show_as_range),
    )
    use_range: BoolProperty(
        name="Fixed Range",
        description="Set the ends of the colour bar",
        options=FIXED,
        update=on_change(changes.set_range),
    )
    range: FloatVectorProperty(
        name="Range",
        description="The ends of the colour bar",
        size=2,
        options=FIXED,
        update=on_change(changes.set_range),
    )
    steps: IntProperty(
        name="Ranges",
        description="Equal parts of the colour bar, which divide solids and quantities",
        default=8,
        min=1,
        max=MAX_STEPS,
        options=FIXED,
        update=on_change(changes.set_classes),
    )
    limits: StringProperty(
        name="Limits",
        description="Own class limits, such as 180, 360, 760. They also divide solids and quantities",
        update=on_change(changes.set_classes),
    )
    logarithmic: BoolProperty(
        name="Logarithmic",
        description="Make the ranges equal ratios",
        options=FIXED,
        update=on_change(changes.set_classes),
    )
    ramp: EnumProperty(
        name="Ramp",
        description="The colours from low values to high ones",
        items=[(name, name.replace("-", " to ").capitalize(), "") for name in colours.RAMPS],
        options=FIXED,
        update=on_change(changes.set_classes),
    )
    bar: PointerProperty(type=ColourBar)
    use_threshold: BoolProperty(
        name="Threshold",
        description="Hide cells outside two values",
        options=FIXED,
        update=on_change(changes.set_threshold),
    )
    threshold: FloatVectorProperty(
        name="Threshold",
        description="The least and greatest value shown",
        size=2,
        options=FIXED,
        update=on_change(changes.set_threshold),
    )
    unit: StringProperty(
        name="Unit",
        description="Names the unit; the values are not converted",
        update=on_change(changes.set_unit),
    )

    counts: IntVectorProperty()
    voxel_size: FloatVectorProperty()
    occupied: IntProperty()
    first_cell: IntVectorProperty()
    last_cell: IntVectorProperty()
    distinct_values: IntProperty()
    log_from: FloatProperty()  # where a logarithmic colour bar starts; 0 for a linear one
    pages: IntProperty(default=1)
    shows_faces: BoolProperty()
    crs: StringProperty()
    warnings: StringProperty()
    picked: StringProperty()
    quantities: CollectionProperty(type=QuantityRow)
    quantity_index: IntProperty(name="Quantity", description="Click a row for its statistics", options=FIXED)
    quantity_totals: StringProperty()
    quantities_are_stale: BoolProperty()

    def section(self) -> Array:
        """Return the section's start and end on each axis, from 0 to 1."""
        return (
            np.array([[getattr(self, f"section_{axis}_{end}") for axis in "xyz"] for end in ("from", "to")])
            / 100
        )

    def set_section(self, start: Iterable[float] = (0, 0, 0), end: Iterable[float] = (1, 1, 1)) -> None:
        """Moves the sliders without redrawing."""
        with readouts.quietly():
            for axis, low, high in zip("xyz", start, end):
                setattr(self, f"section_{axis}_from", 100 * low)
                setattr(self, f"section_{axis}_to", 100 * high)

    @property
    def is_ramp(self) -> bool:
        """Whether the active layer is coloured by ranges, and not value by value."""
        return self.kind in ("real", "vector") or self.as_range

    @property
    def kind(self) -> str:
        """Of the active layer; empty if there is none."""
        return self.layers[self.layer_index].kind if 0 <= self.layer_index < len(self.layers) else ""


CLASSES = (LegendRow, LayerRow, QuantityRow, ColourBar, PlaneSettings, EditLimits, GridSettings)
PROPERTIES = ((bpy.types.Mesh, "ifc_voxel", GridSettings),)
