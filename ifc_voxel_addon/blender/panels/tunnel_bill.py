"""The bill of all works, and the active tunnel's face. Its name sorts it after its parent panel's module."""

from __future__ import annotations

import bpy

from ..scene import work_list, works
from ..scene.work_list import Settings
from .base import ForGrid, Layout
from .tunnel import Context, draw_figures, draw_warnings


def _fields(layout: Layout, settings: Settings, *names: str) -> None:
    column = layout.column(align=True)
    column.use_property_split, column.use_property_decorate = True, False
    for name in names:
        column.prop(settings, name)


def _buttons(layout: Layout, operator: str, text: str, saving: str) -> None:
    row = layout.row(align=True)
    row.operator(f"ifc_voxel.{operator}", text=text)
    row.operator(f"ifc_voxel.{saving}", text="Save", icon="EXPORT")


def _draw_report(layout: Layout, context: Context, name: str) -> None:
    if (shown := getattr(context.scene.ifc_voxel_bill, name)).fingerprint:
        is_current = shown.fingerprint == works.report_fingerprint(context, name)
        draw_figures(draw_warnings(layout, context, shown.warnings, is_current).box(), shown.lines)


class IFC_VOXEL_PT_tunnel_faces(ForGrid, bpy.types.Panel):
    bl_label = "Face"
    bl_parent_id = "IFC_VOXEL_PT_tunnel"
    bl_order = 4
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = work_list.active(context.scene)
        return super().poll(context) and settings.kind == "TUNNEL" and settings.line is not None

    def draw_grid(self, context: Context, _: bpy.types.Object, __: Settings) -> None:
        settings, layout = context.scene.ifc_voxel_bill, self.layout
        _fields(layout, settings, "threshold", "reaches")
        _buttons(layout, "faces", "Find Reaches", "save_faces")
        _fields(layout, settings, "stress_at", "water")
        layout.operator("ifc_voxel.soil_column")
        _fields(layout, settings, "other_work", "other_model")
        _buttons(layout, "compare_faces", "Compare", "save_face_comparison")
        _draw_report(layout, context, "face")


class IFC_VOXEL_PT_bill(ForGrid, bpy.types.Panel):
    bl_label = "Bill"
    bl_parent_id = "IFC_VOXEL_PT_tunnel"
    bl_order = 5
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and bool(context.scene.ifc_voxel_works)

    def draw_grid(self, context: Context, _: bpy.types.Object, __: Settings) -> None:
        _fields(self.layout, context.scene.ifc_voxel_bill, "parameters")
        self.layout.prop(context.scene.ifc_voxel_bill, "as_imported")
        _buttons(self.layout, "bill", "Measure All", "save_bill")
        _draw_report(self.layout, context, "bill")


CLASSES = (IFC_VOXEL_PT_tunnel_faces, IFC_VOXEL_PT_bill)
