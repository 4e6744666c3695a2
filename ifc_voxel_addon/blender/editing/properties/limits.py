"""Which cells of a grid the edits may change."""

import bpy
from bpy.props import BoolProperty, StringProperty

from ..property_updates import FIXED


def _pin_layer(limits: bpy.types.PropertyGroup, _: bpy.types.Context) -> None:
    """The classes must keep their meaning when another layer becomes the active one."""
    settings = limits.id_data.ifc_voxel
    if limits.classes and not limits.layer and settings.kind:
        limits.layer = settings.layers[settings.layer_index].name


def _classes(limits: bpy.types.PropertyGroup, _: bpy.types.Context, typed: str) -> list[str]:
    """Offer the legend's rows, each after the classes that are typed so far."""
    settings, before = limits.id_data.ifc_voxel, typed[: typed.rfind(";") + 1]
    if not settings.kind or limits.layer not in ("", settings.layers[settings.layer_index].name):
        return []
    names = (row.value if row.name.endswith(f" {row.value}") else row.name for row in settings.legend)
    return [f"{before} {name}".strip() for name in names]


class EditLimits(bpy.types.PropertyGroup):
    """`mesh.ifc_voxel.reach`: the cells that edits may change."""

    classes: StringProperty(
        name="Only",
        description="Edits change only the ground of these classes, such as Clay; Sand. Empty for all",
        search=_classes,
        update=_pin_layer,
    )
    layer: StringProperty(
        name="Of Layer",
        description="The layer that has these classes",
        search=lambda limits, _, __: [row.name for row in limits.id_data.ifc_voxel.layers],
        update=_pin_layer,
    )
    hidden: BoolProperty(
        name="Edit Hidden Cells",
        description="Edits also change the cells that a section or a filter hides",
        options=FIXED,
    )
