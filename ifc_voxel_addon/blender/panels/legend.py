"""The layers, and the legend of the active one."""

from __future__ import annotations

import math
from typing import TypeAlias

import bpy

from .. import scene
from ..display import units
from ..editing.properties import BAR_SWATCHES
from .base import ForGrid, Layout, true_voxel_size

Context: TypeAlias = bpy.types.Context
_SEARCH_FROM = 12


def _brief(amount: float) -> str:
    """Short enough for a narrow column; the Quantities panel has all digits."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if amount >= max(size, 1e4):
            return f"{amount / size:.3g}{suffix}" if amount < 999.5 * size else f"{amount / size:.0f}{suffix}"
    return f"{amount:.4g}"


class IFC_VOXEL_UL_layers(bpy.types.UIList):
    def draw_item(
        self,
        _: Context,
        layout: Layout,
        data: bpy.types.PropertyGroup,
        item: bpy.types.PropertyGroup,
        icon: int,
        active: bpy.types.PropertyGroup,
        name: str,
    ) -> None:
        split = layout.split(factor=0.6)
        split.prop(item, "name", text="", emboss=False)
        kind = split.row()
        kind.active, kind.alignment = False, "RIGHT"
        kind.label(text=item.kind, icon="FILTER" if item.filter else "NONE")


class IFC_VOXEL_UL_legend(bpy.types.UIList):
    cell_volume = 1.0  # set by the panel, once for all rows

    def draw_item(
        self,
        _: Context,
        layout: Layout,
        data: bpy.types.PropertyGroup,
        item: bpy.types.PropertyGroup,
        icon: int,
        active: bpy.types.PropertyGroup,
        name: str,
    ) -> None:
        row, is_discrete = layout.row(align=True), data.kind and not data.is_ramp
        swatch = row.row()
        swatch.ui_units_x = 0.9
        swatch.prop(item, "colour", text="")
        row.separator(factor=0.5)
        split = row.split(factor=0.48, align=True)
        if is_discrete:
            split.prop(item, "name", text="", emboss=False)
        else:
            split.label(text=item.name, translate=False)
        for amount in (item.cells, item.cells * type(self).cell_volume):
            cell = split.row()
            cell.alignment = "RIGHT"
            cell.label(text=_brief(amount))
        if is_discrete:
            row.prop(item, "shown", text="", emboss=False, icon="HIDE_OFF" if item.shown else "HIDE_ON")


class Layers(ForGrid):
    bl_label = "Layers"
    bl_order = 10

    def draw_header_preset(self, context: Context) -> None:
        """So that a closed panel does not hide that cells are hidden."""
        obj = scene.target(context)
        if obj is not None and (count := sum(bool(layer.filter) for layer in obj.data.ifc_voxel.layers)):
            self.layout.label(text=f"{count} on  ", icon="FILTER")

    def draw_grid(self, _: Context, obj: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        row = self.layout.row()
        row.template_list(
            "IFC_VOXEL_UL_layers", "", settings, "layers", settings, "layer_index", rows=2, maxrows=4
        )
        buttons = row.column(align=True)
        buttons.operator("ifc_voxel.add_layer", text="", icon="ADD")
        buttons.operator("ifc_voxel.delete_layer", text="", icon="REMOVE")
        column = self.layout.column(align=True)
        for layer in (layer for layer in settings.layers if layer.filter):
            row = column.row(align=True)
            row.label(text=f"{layer.name}: {layer.filter}", icon="FILTER", translate=False)
            row.operator("ifc_voxel.clear_filter", text="", icon="X", emboss=False).layer = layer.name


class IFC_VOXEL_PT_layers(Layers, bpy.types.Panel):
    pass


class IFC_VOXEL_PT_legend(ForGrid, bpy.types.Panel):
    bl_label = "Legend"
    bl_order = 11

    def draw_grid(self, context: Context, obj: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        layout, is_ramp = self.layout, settings.is_ramp
        if is_ramp:
            self._draw_ramp(settings)
        elif settings.distinct_values > _SEARCH_FROM or settings.search:
            row = layout.row(align=True)
            row.prop(
                settings,
                "search",
                text="",
                icon="VIEWZOOM",
                placeholder=f"{settings.distinct_values:,} values",
            )
            if settings.pages > 1:
                row.prop(settings, "page", text=f"Page (of {settings.pages})")
        titles = layout.row(align=True)
        titles.active, titles.scale_y = False, 0.6
        titles.label(icon="BLANK1")
        split = titles.split(factor=0.42, align=True)
        for title in ("Range" if is_ramp else "Name", "Cells", units.volume_unit().symbol):
            cell = split.row()
            cell.alignment = "LEFT" if title in ("Range", "Name") else "RIGHT"
            cell.label(text=title)
        if settings.kind and not is_ramp:
            titles.label(icon="BLANK1")
        IFC_VOXEL_UL_legend.cell_volume = math.prod(true_voxel_size(obj)) / units.volume_unit().metres
        layout.template_list(
            "IFC_VOXEL_UL_legend", "", settings, "legend", settings, "legend_index", rows=3, maxrows=6
        )
        if settings.as_range or settings.kind == "integer" and settings.distinct_values > _SEARCH_FROM:
            layout.prop(settings, "as_range")

    def draw_header_preset(self, context: Context) -> None:
        obj = scene.target(context)
        if obj is not None and obj.data.ifc_voxel.kind and not obj.data.ifc_voxel.is_ramp:
            row = self.layout.row(align=True)
            row.operator("ifc_voxel.show_value", text="All", icon="HIDE_OFF").show = True
            row.operator("ifc_voxel.show_value", text="None", icon="HIDE_ON").show = False

    def _draw_ramp(self, settings: bpy.types.PropertyGroup) -> None:
        # With own limits the rows hold all the colours there are.
        if not settings.limits:
            column = self.layout.column(align=True)
            bar = column.grid_flow(columns=BAR_SWATCHES, even_columns=True, align=True)
            bar.scale_y = 0.6
            for swatch in range(BAR_SWATCHES):
                bar.prop(settings.bar, f"swatch_{swatch}", text="")
            ends = column.split()
            for end, alignment in zip(settings.range, ("LEFT", "RIGHT")):
                side = ends.row()
                side.alignment = alignment
                side.label(text=f"{units.number(end)} {settings.unit}", translate=False)
        _optional_pair(self.layout, settings, "threshold")


def _optional_pair(layout: Layout, settings: bpy.types.PropertyGroup, name: str) -> None:
    column = layout.column(align=True)
    column.prop(settings, f"use_{name}")
    if getattr(settings, f"use_{name}"):
        column.row(align=True).prop(settings, name, text="")


class IFC_VOXEL_PT_classes(ForGrid, bpy.types.Panel):
    bl_label = "Classes and Colours"
    bl_parent_id = "IFC_VOXEL_PT_legend"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = scene.target(context)
        return obj is not None and obj.data.ifc_voxel.is_ramp

    def draw_grid(self, _: Context, obj: bpy.types.Object, settings: bpy.types.PropertyGroup) -> None:
        self.layout.prop(settings, "limits", placeholder="180, 360, 760")
        equal_parts = self.layout.column()
        equal_parts.active = not settings.limits
        row = equal_parts.row()
        row.prop(settings, "steps")
        row.prop(settings, "logarithmic")
        _optional_pair(equal_parts, settings, "range")
        self.layout.prop(settings, "ramp")
        self.layout.prop(settings, "unit")


CLASSES = (
    IFC_VOXEL_UL_layers,
    IFC_VOXEL_UL_legend,
    IFC_VOXEL_PT_layers,
    IFC_VOXEL_PT_legend,
    IFC_VOXEL_PT_classes,
)
