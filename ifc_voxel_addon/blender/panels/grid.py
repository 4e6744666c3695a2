"""The grid's figures, the warnings of its import, editing, and the picked cell."""

from __future__ import annotations

import math
from typing import TypeAlias

import bpy

from .. import scene
from ..display import drawing, units
from .base import ForGrid, InSidebar, figure, paragraph, true_voxel_size, value_field

Context: TypeAlias = bpy.types.Context


class IFC_VOXEL_PT_grid(InSidebar, bpy.types.Panel):
    bl_label = "Voxel Grid"
    bl_order = 0

    def draw(self, context: Context) -> None:
        layout, obj = self.layout, scene.target(context)
        buttons = layout.column(align=True)
        row = buttons.row(align=True)
        row.operator("import_scene.ifc_voxel", text="Import", icon="IMPORT")
        row.operator("export_scene.ifc_voxel", text="Export", icon="EXPORT")
        row = buttons.row(align=True)
        row.operator("ifc_voxel.new_grid", text="New Grid", icon="ADD")
        row.operator("ifc_voxel.voxelise", icon="MOD_REMESH")
        if obj is None:
            paragraph(layout, context, "Import a file, or select a voxel grid.", "INFO")
            # Make Mesh hides the grid, and with it the Display panel.
            if context.scene.ifc_voxel.exaggeration != 1:
                layout.prop(context.scene.ifc_voxel, "exaggeration")
            return
        row = buttons.row(align=True)
        row.operator("ifc_voxel.make_picture", text="Make Picture...", icon="RENDER_STILL")
        row.operator("ifc_voxel.make_mesh", icon="MESH_DATA")
        settings, size = obj.data.ifc_voxel, true_voxel_size(obj)
        if context.mode != "OBJECT":
            paragraph(
                layout,
                context,
                "Voxels are edited in Object Mode. Changes to this mesh are discarded.",
                "ERROR",
            )
        elif not drawing.is_intact(obj):
            layout.operator("ifc_voxel.refresh", icon="FILE_REFRESH")
        column = layout.column(align=True)
        column.scale_y = 0.8
        figure(column, "Cells", " × ".join(map(str, settings.counts)))
        figure(column, "Cell Size", units.sizes(size))
        figure(column, "Occupied", f"{settings.occupied:,}")
        figure(column, "Volume", units.volume(settings.occupied * math.prod(size)))


class IFC_VOXEL_PT_warnings(ForGrid, bpy.types.Panel):
    bl_label = "Import Warnings"
    bl_parent_id = "IFC_VOXEL_PT_grid"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_header(self, _: Context) -> None:
        self.layout.label(icon="ERROR")

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = scene.target(context)
        return obj is not None and bool(obj.data.ifc_voxel.warnings)

    def draw_grid(self, context: Context, _: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        for warning in settings.warnings.splitlines():
            paragraph(self.layout, context, warning)


_BUTTONS = (
    (("edit_box", "Box of Cells..."), ("edit_inside", "Inside Mesh...")),
    (("edit_surface", "By Surface..."), ("edit_by_value", "By Value...")),
    (("edit_by_formula", "By Formula..."), ("replace_value", "Replace...")),
    (("grow", "Grow"), ("shrink", "Shrink"), ("invert", "Invert")),
    (("fill_cavities", "Fill Cavities"), ("remove_islands", "Remove Islands")),
    (("crop", "Crop..."), ("extend", "Extend...")),
    (("refine", "Refine or Coarsen..."),),
)


class IFC_VOXEL_PT_edit(ForGrid, bpy.types.Panel):
    bl_label = "Edit"
    bl_order = 20

    def draw_grid(self, context: Context, _: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        layout = self.layout
        row = layout.row(align=True)
        active = context.workspace.tools.from_space_view3d_mode(context.mode, create=False)
        for name in ("brush", "box", "fill", "pick"):
            tool = f"ifc_voxel.{name}_tool"
            is_active = active is not None and active.idname == tool
            row.operator("wm.tool_set_by_id", text=name.capitalize(), depress=is_active).name = tool
        layout.prop(context.scene.ifc_voxel, "action", expand=True)
        if settings.kind:
            value_field(layout, settings)


class IFC_VOXEL_PT_operations(ForGrid, bpy.types.Panel):
    bl_label = "Operations"
    bl_parent_id = "IFC_VOXEL_PT_edit"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_grid(self, context: Context, _: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        column = self.layout.column(align=True)
        for pair in _BUTTONS:
            row = column.row(align=True)
            for operator, text in pair:
                row.operator(f"ifc_voxel.{operator}", text=text)


class IFC_VOXEL_PT_picked(ForGrid, bpy.types.Panel):
    bl_label = "Picked Cell"
    bl_parent_id = "IFC_VOXEL_PT_edit"

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = scene.target(context)
        return obj is not None and bool(obj.data.ifc_voxel.picked)

    def draw_grid(self, context: Context, _: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        column = self.layout.column(align=True)
        for line in settings.picked.splitlines():
            figure(column, *line.rpartition("\t")[::2])


CLASSES = (
    IFC_VOXEL_PT_grid,
    IFC_VOXEL_PT_warnings,
    IFC_VOXEL_PT_edit,
    IFC_VOXEL_PT_picked,
    IFC_VOXEL_PT_operations,
)
