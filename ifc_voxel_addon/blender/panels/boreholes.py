"""How boreholes are shown, the classes of their codes, and log against model."""

from __future__ import annotations

from itertools import groupby
from typing import TypeAlias

import bpy

from .. import scene
from ..scene.boreholes import chosen_log, hole_objects
from ..store import holes
from .base import InSidebar, Layout, figure, paragraph

Context: TypeAlias = bpy.types.Context


class IFC_VOXEL_PT_boreholes(InSidebar, bpy.types.Panel):
    bl_label = "Boreholes"
    bl_order = 2
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" and bool(hole_objects(context.scene))

    def draw(self, context: Context) -> None:
        layout, settings, active = self.layout, context.scene.ifc_voxel_holes, context.active_object
        layout.prop(settings, "log", placeholder=chosen_log(context.scene))
        layout.prop(settings, "width")
        row = layout.row(align=True)
        row.prop(settings, "names", toggle=True)
        obj = active if holes.holds_holes(active) else hole_objects(context.scene)[0]
        row.prop(obj, "show_in_front", toggle=True)
        if scene.target(context):
            row = layout.row(align=True)
            row.prop(settings, "follow", toggle=True)
            row.prop(settings, "reach")
        column = layout.column(align=True)
        for line in settings.picked.splitlines():
            figure(column, *line.rpartition("\t")[::2])


class IFC_VOXEL_UL_hole_codes(bpy.types.UIList):
    def draw_item(
        self,
        context: Context,
        layout: Layout,
        data: object,
        row: bpy.types.PropertyGroup,
        icon: int,
        active: object,
        name: str,
    ) -> None:
        split = layout.split(factor=0.55, align=True)
        split.label(text=row.name + f" ({row.logged})" * bool(row.logged), translate=False)
        split.prop(row, "unit", text="", placeholder="Own name")


class IFC_VOXEL_PT_hole_codes(InSidebar, bpy.types.Panel):
    bl_label = "Codes"
    bl_parent_id = "IFC_VOXEL_PT_boreholes"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        if mapping := context.scene.ifc_voxel_holes.mappings.get(chosen_log(context.scene)):
            self.layout.template_list(
                "IFC_VOXEL_UL_hole_codes", "", mapping, "codes", mapping, "index", rows=4
            )
        row = self.layout.row(align=True)
        row.operator("ifc_voxel.list_codes", text="Update" if mapping else "List")
        row.operator("ifc_voxel.load_codes", text="Load")
        row.operator("ifc_voxel.save_codes", text="Save")


class IFC_VOXEL_PT_agreement(InSidebar, bpy.types.Panel):
    bl_label = "Log Against Model"
    bl_parent_id = "IFC_VOXEL_PT_boreholes"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return scene.target(context) is not None

    def draw(self, context: Context) -> None:
        layout, row = self.layout, self.layout.row(align=True)
        row.operator("ifc_voxel.agreement")
        row.operator("ifc_voxel.save_agreement", text="Save")
        lines = (line.split("\t") for line in context.scene.ifc_voxel_holes.agreement.splitlines())
        for part, rows in groupby(lines, lambda line: line[0]):
            column = layout.column(align=True)
            column.label(text=part or "When last compared:")
            for _, name, value in rows:
                if not part:
                    paragraph(column, context, name)
                    continue
                split = column.split(factor=0.55)
                split.label(text=name, translate=False)
                split.label(text=value, translate=False)


CLASSES = (IFC_VOXEL_PT_boreholes, IFC_VOXEL_UL_hole_codes, IFC_VOXEL_PT_hole_codes, IFC_VOXEL_PT_agreement)
