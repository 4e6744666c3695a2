"""The settings of the scene's works, and the operators that add and remove one.

Lengths are in metres, whatever the scene's units.
"""

from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ....analysis.tunnel.options import PIT_OPTIONS, SHAFT_OPTIONS, TUNNEL_OPTIONS
from ....model.alignment.stationing import chainage_text
from ....support.arrays import transformed
from ....support.errors import VoxelError
from ....support.options import chainage_in
from ...editing.property_updates import FIXED, complaining
from ...scene import tunnels, work_list, works
from ...scene.targeting import target
from ..base import Context, InObjectMode, Reporting
from ..options import property_for

_KINDS = (
    ("TUNNEL", "Tunnel", "A profile that is driven along a line", "CURVE_PATH", 0),
    ("SHAFT", "Shaft", "An upright, round excavation", "MESH_CYLINDER", 1),
    ("PIT", "Pit", "A level floor with sloping or upright sides", "MESH_PLANE", 2),
)
_OPTIONS = {**PIT_OPTIONS, **SHAFT_OPTIONS, **TUNNEL_OPTIONS}
_OF_A_PROFILE = ("shape", "diameter", "width", "height", "offset")
_SHARED: dict[str, Any] = {"update": work_list.on_change, "options": FIXED}


def _curve(name: str, description: str) -> object:
    def is_curve(_: object, obj: bpy.types.Object) -> bool:
        return bool(obj.type == "CURVE")

    return PointerProperty(
        name=name, description=description, type=bpy.types.Object, poll=is_curve, **_SHARED
    )


def _chainage(name: str, label: str, description: str) -> dict[str, object]:
    """A number for scripts, and a text for the panel, since Blender would take 2+500 for 502."""

    def write(settings: bpy.types.PropertyGroup, text: str) -> None:
        with complaining():
            setattr(settings, name, chainage_in(text))

    def read(settings: bpy.types.PropertyGroup) -> str:
        return chainage_text(getattr(settings, name), 3).rstrip("0").rstrip(".")

    return {
        name: FloatProperty(name=label, description=description, **_SHARED),
        f"{name}_text": StringProperty(name=label, description=description, get=read, set=write),
    }


class TunnelRow(bpy.types.PropertyGroup):
    """One value in one stretch."""

    stretch: StringProperty(name="Stretch", description="Its chainages; empty where they are the row above's")
    volume: StringProperty(name="Volume", description="In cubic metres")
    colour: FloatVectorProperty(
        name="Colour", description="The value's colour", subtype="COLOR_GAMMA", min=0, max=1
    )
    details: StringProperty(name="Details", description="Lines of a name, a tab and a value")


class ProfileChange(bpy.types.PropertyGroup):
    """The profile that a tunnel has from a chainage on."""

    outline: _curve("Outline", "A closed curve")


ProfileChange.__annotations__ |= _chainage("start", "From", "The chainage from which this profile holds")
ProfileChange.__annotations__ |= {name: property_for(_OPTIONS[name], **_SHARED) for name in _OF_A_PROFILE}


class WorkSettings(bpy.types.PropertyGroup):
    """A tunnel, shaft or pit, and the table that was last measured for it."""

    name: StringProperty(name="Name", description="Stands in tables and drawings", **_SHARED)
    kind: EnumProperty(name="Kind", description="What is excavated", items=_KINDS, **_SHARED)
    line: _curve("Line", "An imported alignment, or any curve")
    outline: _curve("Outline", "A closed curve: a tunnel's profile, or the edge of a pit's floor")
    is_limited: BoolProperty(
        name="Between Chainages", description="Take only the part between two chainages", **_SHARED
    )
    as_imported: BoolProperty(
        name="Count Removed Cells",
        description="Measure the ground as it was: cells removed since the import still count",
        default=True,
        **_SHARED,
    )
    changes: CollectionProperty(
        name="Changes", description="Further profiles, by chainage", type=ProfileChange
    )
    rows: CollectionProperty(name="Ground by Chainage", description="The table last measured", type=TunnelRow)
    row_index: IntProperty(name="Row", description="The row whose details are shown")
    totals: StringProperty(name="Totals", description="Lines of a name, a tab and a volume")
    warnings: StringProperty(name="Warnings", description="What to beware of in the table")
    is_offered: BoolProperty(name="Offered", description="It came with a line, and no setting has changed")
    fingerprint: StringProperty(name="Fingerprint", description="Of what the table was measured from")


WorkSettings.__annotations__ |= _chainage(
    "start_chainage", "Starts At", "The chainage of the curve's first point"
)
for _name, _option in _OPTIONS.items():
    WorkSettings.__annotations__ |= (
        _chainage(_name, _option.label, _option.description)
        if _option.kind == "chainage"
        else {_name: property_for(_option, **_SHARED)}
    )


class IFC_VOXEL_OT_add_work(InObjectMode, Reporting, bpy.types.Operator):
    """Add a tunnel, a shaft or a pit to the list of works"""

    bl_idname = "ifc_voxel.add_work"
    bl_label = "Add Work"
    bl_options = {"UNDO"}

    kind: EnumProperty(name="Kind", description="What is excavated", items=_KINDS)
    name: StringProperty(name="Name", description="By default its kind", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        return next(f"Add a work. {text}" for kind, _, text, *_ in _KINDS if kind == properties.kind)

    def run(self, context: Context) -> None:
        settings = work_list.add(context.scene, self.kind, self.properties.name)
        if self.kind != "TUNNEL" and target(context):
            self._put_in_ground(context, settings)

    def _put_in_ground(self, context: Context, settings: bpy.types.PropertyGroup) -> None:
        """A shaft starts at the 3D cursor, and either goes half way down through the grids."""
        model, to_world = works.ground_of(context)
        heights = np.concatenate([grid.extent() for grid in model.grids])[:, 2]
        middle = np.round((heights.min() + heights.max()) / 2)
        if self.kind == "PIT":
            settings.level = middle
        else:
            x, y, _ = transformed(np.linalg.inv(to_world), np.array(context.scene.cursor.location))
            settings.centre, settings.top, settings.bottom = f"{x:.2f}, {y:.2f}", heights.max(), middle


class IFC_VOXEL_OT_remove_work(InObjectMode, Reporting, bpy.types.Operator):
    """Remove the active work from the list. Its curves stay, and so does what it has excavated"""

    bl_idname = "ifc_voxel.remove_work"
    bl_label = "Remove Work"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        if not work_list.listed(context.scene):
            raise VoxelError("The scene has no work to remove")
        work_list.remove_active(context.scene)


class IFC_VOXEL_OT_move_work(InObjectMode, Reporting, bpy.types.Operator):
    """Move the active work up the list. In the bill, ground that two works share counts for the higher"""

    bl_idname = "ifc_voxel.move_work"
    bl_label = "Move Work Up"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        listed = work_list.listed(context.scene)
        if (index := min(context.scene.ifc_voxel_work_index, len(listed) - 1)) > 0:
            listed.move(index, index - 1)
            context.scene.ifc_voxel_work_index = index - 1


class IFC_VOXEL_OT_add_profile_change(InObjectMode, Reporting, bpy.types.Operator):
    """Give the active tunnel another profile from a chainage on"""

    bl_idname = "ifc_voxel.add_profile_change"
    bl_label = "Change Profile"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        work_list.listed(context.scene)
        settings, work = work_list.active(context.scene), tunnels.viewed_tunnel(context)
        first, last, _ = work.sections[-1]
        change = settings.changes.add()
        before = settings.changes[-2] if len(settings.changes) > 1 else settings
        for name in (*_OF_A_PROFILE, "outline"):
            setattr(change, name, getattr(before, name))
        change.start = np.round(work.line.chainages((first + last) / 2)[0], 1)


class IFC_VOXEL_OT_remove_profile_change(InObjectMode, Reporting, bpy.types.Operator):
    """Remove this change of profile from the active tunnel"""

    bl_idname = "ifc_voxel.remove_profile_change"
    bl_label = "Remove Change of Profile"
    bl_options = {"UNDO"}

    index: IntProperty(name="Index", description="Its place among the tunnel's changes", min=0)

    def run(self, context: Context) -> None:
        if self.index >= len((settings := work_list.active(context.scene)).changes):
            raise VoxelError("The active work has no such change of profile")
        settings.changes.remove(self.index)
        work_list.show_active(context.scene)


@persistent
def _after_loading(*_: object) -> None:
    for scene in bpy.data.scenes:
        work_list.listed(scene)


def register() -> None:
    bpy.types.Scene.ifc_voxel_works = CollectionProperty(
        name="Works", description="The tunnels, shafts and pits", type=WorkSettings
    )
    bpy.types.Scene.ifc_voxel_work_index = IntProperty(
        name="Work",
        description="The work that is measured and excavated",
        min=0,
        options=FIXED,
        update=lambda scene, _: work_list.show_active(scene),
    )
    bpy.app.handlers.load_post.append(_after_loading)


def unregister() -> None:
    bpy.app.handlers.load_post.remove(_after_loading)
    del bpy.types.Scene.ifc_voxel_works, bpy.types.Scene.ifc_voxel_work_index


CLASSES = (
    TunnelRow,
    ProfileChange,
    WorkSettings,
    IFC_VOXEL_OT_add_work,
    IFC_VOXEL_OT_remove_work,
    IFC_VOXEL_OT_move_work,
    IFC_VOXEL_OT_add_profile_change,
    IFC_VOXEL_OT_remove_profile_change,
)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_tunnel", WorkSettings),)
