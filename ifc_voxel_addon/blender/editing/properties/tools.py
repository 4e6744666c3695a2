"""The properties of the tools and the display, which a scene's grids share."""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
)

from ...store import placing
from ..property_updates import FIXED, complaining

ACTIONS = [
    ("ADD", "Add", "Fill empty cells, with the value", "ADD", 0),
    ("REMOVE", "Remove", "Empty cells", "REMOVE", 1),
    ("PAINT", "Paint", "Give occupied cells the value", "BRUSH_DATA", 2),
]
SHAPES = [
    ("SPHERE", "Sphere", "A ball of cells", "SPHERE", 0),
    ("CUBE", "Cube", "A cube of cells", "CUBE", 1),
]
SCOPES = [
    ("GRID", "Whole Grid", "Every occupied cell, hidden ones too"),
    ("INSIDE", "Inside a Mesh", "The cells whose centres lie in a closed mesh"),
    (
        "IMPORT",
        "Cut and Fill Since Import",
        "What has been removed and added since the grid was imported or made",
    ),
    ("OTHER", "Cut and Fill Since Another Grid", "The difference from an earlier grid on the same lattice"),
]
LARGEST_BRUSH = 256


def _exaggerate(settings: bpy.types.PropertyGroup, factor: float) -> None:
    with complaining():
        placing.exaggerate(settings.id_data, float(f"{factor:.6g}"))


class ToolSettings(bpy.types.PropertyGroup):
    """The settings of the tools and the display, on the scene."""

    exaggeration: FloatProperty(
        name="Vertical Exaggeration",
        description="Show the scene's heights so many times as large. Exports and quantities stay true",
        default=1,
        min=0.01,
        max=10_000,
        soft_min=1,
        soft_max=200,
        step=10,
        precision=1,
        get=lambda settings: placing.SceneFrame.of(settings.id_data).exaggeration,
        set=_exaggerate,
        options=FIXED,
    )
    relief: BoolProperty(
        name="Relief",
        description="Shade hills and hollows by their depth, in Solid mode",
        default=True,
        options=FIXED,
    )
    action: EnumProperty(
        name="Action", description="What the tools do to cells", items=ACTIONS, default="PAINT", options=FIXED
    )
    shape: EnumProperty(name="Shape", description="Of the brush", items=SHAPES, options=FIXED)
    size: IntProperty(
        name="Size",
        description="Cells across the brush",
        default=3,
        min=1,
        max=LARGEST_BRUSH,
        soft_max=64,
        options=FIXED,
    )
    depth: IntProperty(
        name="Depth",
        description="Cells that the box reaches from the face where the drag starts",
        default=1,
        min=1,
        options=FIXED,
    )
    scope: EnumProperty(name="Measure", description="Which cells to measure", items=SCOPES, options=FIXED)
    other: PointerProperty(
        name="Object",
        description="The mesh to measure in, or the earlier grid",
        type=bpy.types.Object,
        poll=lambda _, obj: obj.type == "MESH",
    )


CLASSES = (ToolSettings,)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel", ToolSettings),)
