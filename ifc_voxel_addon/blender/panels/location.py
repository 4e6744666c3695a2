"""Where the grid truly is, and the offer to fetch a mesh that is shown far from it."""

from __future__ import annotations

import math

import bpy

from ...support.arrays import Array
from ...support.errors import VoxelError
from ..display import units
from ..store.placing import Place, misplaced
from .base import ForGrid, InSidebar, figure, paragraph


def _rotation(matrix: Array) -> str:
    """Of the X axis, seen from above."""
    degrees = round(math.degrees(math.atan2(matrix[1, 0], matrix[0, 0])), 4)
    if not degrees:
        return "0°"
    return f"{abs(degrees):.7g}° {'anticlockwise' if degrees > 0 else 'clockwise'}"


def _tilt(matrix: Array) -> float:
    return round(math.degrees(math.atan2(math.hypot(*matrix[:2, 2]), abs(matrix[2, 2]))), 4)


def figures_of(obj: bpy.types.Object) -> list[tuple[str, str]]:
    """Return the names and values of the True Coordinates panel for a grid."""
    place = Place.of(obj)
    matrix, project = place.current(obj), place.project
    figures = [(f"Corner {axis}", units.length(length)) for axis, length in zip("XYZ", matrix[:3, 3])]
    figures.append(("Rotation", _rotation(matrix)))
    if tilt := _tilt(matrix):
        figures.append(("Tilt", f"{tilt:.7g}°"))
    figures.append(("CRS", project.georeference.name if project.georeference else "None"))
    if project.georeference:
        corner = (project.to_map() @ matrix)[:3, 3]
        figures += [
            (axis, units.length(length)) for axis, length in zip(("Easting", "Northing", "Height"), corner)
        ]
        figures.append(("Map Rotation", _rotation(project.to_map())))
    return figures


class IFC_VOXEL_PT_location(ForGrid, bpy.types.Panel):
    bl_label = "True Coordinates"
    bl_order = 50
    bl_options = {"DEFAULT_CLOSED"}

    def draw_grid(self, context: bpy.types.Context, obj: bpy.types.Object, _: object) -> None:
        column = self.layout.column(align=True)
        try:
            for name, value in figures_of(obj):
                figure(column, name, value)
        except VoxelError as error:
            paragraph(column, context, str(error), "ERROR")


class IFC_VOXEL_PT_misplaced(InSidebar, bpy.types.Panel):
    bl_label = "Far from the Grid"
    bl_order = 0

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        obj = context.view_layer.objects.active
        return obj is not None and misplaced.true_place(obj, context.scene) is not None

    def draw(self, context: bpy.types.Context) -> None:
        text = "This object is at true coordinates, but the scene has an origin of its own."
        paragraph(self.layout, context, text, "ERROR")
        self.layout.operator("ifc_voxel.move_to_grid")


CLASSES = (IFC_VOXEL_PT_location, IFC_VOXEL_PT_misplaced)
