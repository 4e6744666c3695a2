"""A grid's section, and how the grid is displayed."""

from __future__ import annotations

from typing import TypeAlias

import bpy

from ...support.errors import VoxelError
from .. import scene
from ..editing.sections.coordinates import Coordinates
from ..editing.sections.limits import ENDS, Ruler
from ..editing.sections.plane_settings import MODES
from .base import ForGrid, Layout, paragraph

Context: TypeAlias = bpy.types.Context
_NAME_SHARE = 0.26


def _named_row(column: Layout, name: str) -> Layout:
    split = column.split(factor=_NAME_SHARE, align=True)
    split.label(text=name)
    return split.row(align=True)


def _is_cut(settings: bpy.types.PropertyGroup) -> bool:
    last = [count - 1 for count in settings.counts]
    return bool(settings.plane.mode != "NONE" or any(settings.first_cell) or list(settings.last_cell) != last)


class IFC_VOXEL_PT_section(ForGrid, bpy.types.Panel):
    bl_label = "Section"
    bl_order = 5
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        obj = scene.target(context)
        if obj is not None and _is_cut(obj.data.ifc_voxel):
            self.layout.operator("ifc_voxel.set_section", text="Clear", icon="X")

    def draw_grid(self, context: Context, obj: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        try:
            names = Coordinates.of(obj).names
        except VoxelError as error:
            paragraph(self.layout, context, str(error), "ERROR")
            return
        column = self.layout.column(align=True)
        for index, axis in enumerate("xyz"):
            fields = _named_row(column, Ruler.of(obj, index).name)
            for end in ENDS:
                limit = fields.column(align=True)
                limit.prop(settings, f"limit_{axis}_{end}", text="")
                slider = limit.row(align=True)
                slider.scale_y = 0.6
                slider.prop(settings, f"section_{axis}_{end}", text="", slider=True)
        row = _named_row(self.layout, "Plane")
        for mode, *_ in MODES:
            row.prop_enum(settings.plane, "mode", mode)
        if settings.plane.mode == "LINE":
            _named_row(self.layout, "Line").prop(settings.plane, "thickness", text="")
        elif settings.plane.mode != "NONE":
            self._draw_plane(settings.plane, names)

    def _draw_plane(self, plane: bpy.types.PropertyGroup, names: tuple[str, ...]) -> None:
        column = self.layout.column(align=True)
        for name, field in zip(names, "xyz"):
            _named_row(column, name).prop(plane, field, text="")
        if plane.mode == "SLAB":
            _named_row(column, "Thickness").prop(plane, "thickness", text="")
        row = _named_row(column, "Dip")
        row.prop(plane, "dip", text="")
        row.prop(plane, "dip_direction", text="to")
        row = self.layout.row(align=True)
        for turn, text in (("VIEW", "Face View"), ("LEVEL", "Level"), ("FLIP", "Flip")):
            row.operator("ifc_voxel.turn_plane", text=text).turn = turn
        row.prop(plane, "show_gizmo", text="", icon="GIZMO")


class IFC_VOXEL_PT_display(ForGrid, bpy.types.Panel):
    bl_label = "Display"
    bl_order = 35
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        if (factor := context.scene.ifc_voxel.exaggeration) != 1:
            self.layout.label(text=f"Heights × {factor:.6g}  ")

    def draw_grid(self, context: Context, _: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        self.layout.prop(context.scene.ifc_voxel, "exaggeration")
        self.layout.prop(settings, "display", expand=True)
        self.layout.prop(context.scene.ifc_voxel, "relief")
        self.layout.prop(context.scene.ifc_voxel_overlay, "show")


CLASSES = (IFC_VOXEL_PT_section, IFC_VOXEL_PT_display)
