"""What the panels share."""

from __future__ import annotations

import textwrap
from typing import TypeAlias

import bpy
import numpy as np

from .. import scene
from ..store.placing import Place

Layout: TypeAlias = bpy.types.UILayout


class InSidebar:
    """A panel of the sidebar's Voxels tab."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Voxels"
    layout: Layout


class ForGrid(InSidebar):
    """A panel that is shown while there is a grid to work on; it defines `draw_grid`."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return scene.target(context) is not None and context.mode == "OBJECT"

    def draw(self, context: bpy.types.Context) -> None:
        obj = scene.target(context)
        assert obj is not None
        self.draw_grid(context, obj, obj.data.ifc_voxel)

    def draw_grid(
        self, context: bpy.types.Context, obj: bpy.types.Object, settings: bpy.types.PropertyGroup
    ) -> None:
        raise NotImplementedError


def figure(layout: Layout, name: str, value: str) -> None:
    """Draw a name and its value in one row."""
    split = layout.split(factor=0.34)
    label = split.row()
    label.alignment = "RIGHT"
    label.label(text=name, translate=False)
    split.label(text=value, translate=False)


def value_field(layout: Layout, settings: bpy.types.PropertyGroup) -> None:
    """Draw the value that edits write, with its name in the legend."""
    row = layout.row(align=True)
    row.label(text="Value")
    row.prop(settings, "value", text="")
    for entry in settings.legend:
        if entry.value == settings.value != entry.name and not entry.name.endswith(f" {entry.value}"):
            row.label(text=f" {entry.name}", translate=False)


def paragraph(layout: Layout, context: bpy.types.Context, text: str, icon: str = "NONE") -> None:
    """Draw a text, wrapped to the sidebar's width."""
    width = int(context.region.width / context.preferences.system.ui_scale / 6.4) - (
        10 if icon != "NONE" else 6
    )
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(width, 16))):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)


def true_voxel_size(obj: bpy.types.Object) -> list[float]:
    """Return the metres of a grid's cells, with its object's scale."""
    scale = np.linalg.norm(Place.of(obj).current(obj)[:3, :3], axis=0)
    return [float(f"{length:.7g}") for length in scale * obj.data.ifc_voxel.voxel_size]
