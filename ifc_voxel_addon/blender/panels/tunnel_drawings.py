"""Sections in the viewport, and as drawings. Its name sorts it after the module of its parent panel."""

from __future__ import annotations

import bpy

from ...drawings.kinds import KINDS
from .base import ForGrid


class IFC_VOXEL_PT_tunnel_drawings(ForGrid, bpy.types.Panel):
    bl_label = "Drawings"
    bl_parent_id = "IFC_VOXEL_PT_tunnel"
    bl_order = 10
    bl_options = {"DEFAULT_CLOSED"}

    def draw_grid(self, context: bpy.types.Context, _: bpy.types.Object, __: object) -> None:
        settings, has_line = context.scene.ifc_voxel_drawings, context.scene.ifc_voxel_tunnel.line is not None
        viewing = self.layout.column(align=True)
        viewing.enabled = has_line
        views = viewing.row(align=True)
        for view, text in (("LONG", "Along"), ("FACE", "Face"), ("ALL", "All")):
            views.operator("ifc_voxel.view_tunnel", text=text).view = view
        viewing.prop(settings, "chainage")
        viewing.prop(settings, "progress", slider=True)
        saving = self.layout.column(align=True)
        saving.row(align=True).prop(settings, "ending", expand=True)
        on_line, anywhere = saving.row(align=True), saving.row(align=True)
        on_line.enabled = has_line
        for key, kind in KINDS.items():
            row = on_line if kind.takes("profile") else anywhere
            row.operator("ifc_voxel.save_drawing", text=kind.label).kind = key


CLASSES = (IFC_VOXEL_PT_tunnel_drawings,)
