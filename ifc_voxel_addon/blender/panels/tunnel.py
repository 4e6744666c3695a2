"""The list of works, the active one's settings, and the ground in it."""

from __future__ import annotations

from typing import TypeAlias

import bpy

from ..scene import alignments, work_list, works
from ..scene.work_list import Settings
from .base import ForGrid, Layout, figure, paragraph

Context: TypeAlias = bpy.types.Context
_MOST_WARNINGS_SHOWN = 4
_FIELDS = {"SHAFT": ("centre", "top", "bottom", "diameter"), "PIT": ("outline", "level", "slope")}


class IFC_VOXEL_UL_works(bpy.types.UIList):
    def draw_item(
        self,
        context: Context,
        layout: Layout,
        data: object,
        work: Settings,
        icon: int,
        active: object,
        name: str,
    ) -> None:
        layout.prop(
            work, "name", text="", emboss=False, icon_value=layout.enum_item_icon(work, "kind", work.kind)
        )


class IFC_VOXEL_UL_tunnel_rows(bpy.types.UIList):
    def draw_item(
        self,
        context: Context,
        layout: Layout,
        data: object,
        row: Settings,
        icon: int,
        active: object,
        name: str,
    ) -> None:
        split = layout.split(factor=0.26, align=True)
        split.label(text=row.stretch, translate=False)
        split = split.split(factor=0.64, align=True)
        named = split.row(align=True)
        swatch = named.row()
        swatch.ui_units_x = 0.7
        swatch.template_node_socket(color=(*row.colour, 1))
        named.label(text=row.name, translate=False)
        amount = split.row()
        amount.alignment = "RIGHT"
        amount.label(text=row.volume, translate=False)


def draw_figures(layout: Layout, lines: str) -> None:
    """Draw lines of a name, a tab and a value."""
    column = layout.column(align=True)
    for line in lines.splitlines():
        name, _, value = line.rpartition("\t")
        figure(column, name, value)


def draw_warnings(parent: Layout, context: Context, lines: str, is_current: bool) -> Layout:
    """Draw what to beware of in some figures, and return the layout for them."""
    if not is_current:
        parent.label(text="Out of date: measure again", icon="ERROR")
    layout = parent.column()
    layout.active = is_current
    warnings = lines.splitlines()
    for warning in warnings[-_MOST_WARNINGS_SHOWN:]:
        paragraph(layout, context, warning, "ERROR")
    if len(warnings) > _MOST_WARNINGS_SHOWN:
        layout.label(text=f"{len(warnings) - _MOST_WARNINGS_SHOWN} more in the Info editor")
    return layout


def _draw_profile(layout: Layout, settings: Settings) -> None:
    layout.prop(settings, "shape")
    sizes = layout.column(align=True)
    for name in {"CIRCLE": ("diameter",), "CURVE": ("outline",)}.get(settings.shape, ("width", "height")):
        sizes.prop(settings, name)
    layout.row(align=True).prop(settings, "offset", text="Right, Up")


def _draw_tunnel(layout: Layout, settings: Settings) -> None:
    layout.prop(settings, "line")
    if settings.line is None:
        return
    if not alignments.has_design(settings.line):
        layout.prop(settings, "start_chainage_text")
    _draw_profile(layout, settings)
    for index, change in enumerate(settings.changes):
        box = layout.box()
        header = box.row()
        header.prop(change, "start_text")
        header.operator("ifc_voxel.remove_profile_change", text="", icon="X", emboss=False).index = index
        _draw_profile(box, change)
    layout.operator("ifc_voxel.add_profile_change", icon="ADD")
    layout.prop(settings, "is_limited")
    if settings.is_limited:
        limits = layout.column(align=True)
        limits.prop(settings, "start_text")
        limits.prop(settings, "end_text")


def _is_drawn_up(settings: Settings) -> bool:
    return bool({"TUNNEL": settings.line, "SHAFT": settings.centre, "PIT": settings.outline}[settings.kind])


class IFC_VOXEL_PT_tunnel(ForGrid, bpy.types.Panel):
    bl_label = "Works"
    bl_order = 40
    bl_options = {"DEFAULT_CLOSED"}

    def draw_grid(self, context: Context, _: bpy.types.Object, __: Settings) -> None:
        scene, settings = context.scene, work_list.active(context.scene)
        row = self.layout.row(align=True)
        for kind in ("TUNNEL", "SHAFT", "PIT"):
            row.operator("ifc_voxel.add_work", text=kind.capitalize(), icon="ADD").kind = kind
        row.operator("ifc_voxel.import_alignments", text="", icon="IMPORT")
        if scene.ifc_voxel_works:
            row = self.layout.row()
            lists = (scene, "ifc_voxel_works", scene, "ifc_voxel_work_index")
            row.template_list("IFC_VOXEL_UL_works", "", *lists, rows=2, maxrows=4)
            buttons = row.column(align=True)
            buttons.operator("ifc_voxel.remove_work", text="", icon="REMOVE")
            buttons.operator("ifc_voxel.move_work", text="", icon="TRIA_UP")
        layout = self.layout.column()
        layout.use_property_split, layout.use_property_decorate = True, False
        if settings.kind == "TUNNEL":
            _draw_tunnel(layout, settings)
        for name in _FIELDS.get(settings.kind, ()):
            layout.prop(settings, name)
        if _is_drawn_up(settings):
            self.layout.operator("ifc_voxel.excavate")


class IFC_VOXEL_PT_tunnel_ground(ForGrid, bpy.types.Panel):
    bl_label = "Ground"
    bl_parent_id = "IFC_VOXEL_PT_tunnel"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and _is_drawn_up(work_list.active(context.scene))

    def draw_grid(self, context: Context, _: bpy.types.Object, __: Settings) -> None:
        settings, layout = work_list.active(context.scene), self.layout
        if settings.kind == "TUNNEL":
            row = layout.split(factor=0.55, align=True)
            row.prop(settings, "stretches", text="")
            step = row.row(align=True)
            step.active = settings.stretches != "RUNS"
            step.prop(settings, "step")
        layout.prop(settings, "as_imported")
        row = layout.row(align=True)
        row.operator("ifc_voxel.measure_tunnel", text="Measure")
        if settings.kind == "TUNNEL":
            row.operator("ifc_voxel.save_tunnel_table", text="CSV", icon="EXPORT")
            row.operator("ifc_voxel.export_tunnel", text="IFC", icon="EXPORT")
        if settings.fingerprint:
            self._draw_table(context, settings)

    def _draw_table(self, context: Context, settings: Settings) -> None:
        layout = draw_warnings(self.layout, context, settings.warnings, not works.is_out_of_date(context))
        if settings.rows:
            headings = layout.row()
            headings.label(text="Chainage, Ground")
            unit = headings.row()
            unit.alignment = "RIGHT"
            unit.label(text="Volume (m³)")
            layout.template_list(
                "IFC_VOXEL_UL_tunnel_rows", "", settings, "rows", settings, "row_index", rows=6
            )
            draw_figures(layout, settings.rows[min(settings.row_index, len(settings.rows) - 1)].details)
        draw_figures(layout.box(), settings.totals)


CLASSES = (IFC_VOXEL_UL_works, IFC_VOXEL_UL_tunnel_rows, IFC_VOXEL_PT_tunnel, IFC_VOXEL_PT_tunnel_ground)
