"""Shaping the geology, and the limits of every edit."""

from __future__ import annotations

import bpy

from .. import scene
from .base import ForGrid


class IFC_VOXEL_PT_geology(ForGrid, bpy.types.Panel):
    bl_label = "Shape Geology"
    bl_order = 45
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        """So that a closed panel does not hide that edits reach other cells than the shown ones."""
        obj = scene.target(context)
        if obj is not None and ((reach := obj.data.ifc_voxel.reach).classes or reach.hidden):
            self.layout.label(text="Limited  " if reach.classes else "Hidden too  ", icon="FILTER")

    def draw_grid(
        self, _: bpy.types.Context, __: bpy.types.Object, settings: bpy.types.PropertyGroup
    ) -> None:
        column = self.layout.column(align=True)
        for shape in ("polygon", "lens"):
            row = column.split(factor=0.6, align=True)
            row.operator("ifc_voxel.sketch", text=f"Draw {shape.capitalize()}").shape = shape.upper()
            row.operator(f"ifc_voxel.edit_{shape}", text="Type...")
        column.operator("ifc_voxel.fault", text="Fault...")
        column = self.layout.column(align=True)
        column.label(text="Every edit changes:")
        column.prop(settings.reach, "classes", placeholder="All classes")
        if settings.reach.classes:
            column.prop(settings.reach, "layer")
        column.prop(settings.reach, "hidden")


CLASSES = (IFC_VOXEL_PT_geology,)
