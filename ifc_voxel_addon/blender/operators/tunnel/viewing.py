"""The tunnel in the viewport: its long section, and a face that a slider walks along the line."""

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty
from mathutils import Vector

from ....model.alignment import Alignment
from ....model.works import Tunnel
from ....support.arrays import Array
from ....support.errors import VoxelError
from ....support.single_precision import typed
from ...display import readouts
from ...editing.property_updates import FIXED, complaining
from ...scene import tunnels
from ..base import Context, OnGrid, Reporting

_LOOKING_DOWN = 0.25  # metres for each metre ahead
_FACE_DISTANCE = 30  # times the profile's reach


def distance_at(line: Alignment, chainage: float) -> float:
    """Return the metres along a line to a chainage. One beyond the line stands for its nearer end."""
    distance = float(line.distances(chainage)[0])
    if not np.isnan(distance):
        return distance
    if min(line.start, line.end) < chainage < max(line.start, line.end):
        raise VoxelError(f"A station equation of alignment {line.name!r} skips chainage {chainage:g}")
    return 0.0 if abs(chainage - line.start) < abs(chainage - line.end) else line.length


def _viewport(context: Context) -> bpy.types.RegionView3D | None:
    """The one whose sidebar is in use, unless it looks through a camera."""
    view = getattr(context.space_data, "region_3d", None)
    return view if view and view.view_perspective != "CAMERA" else None


def _look(context: Context, point: Array, ahead: Array, distance: float) -> None:
    if (view := _viewport(context)) and (level := Vector((*ahead[:2], 0))).length:
        view.view_rotation = (level.normalized() - Vector((0, 0, _LOOKING_DOWN))).to_track_quat("-Z", "Y")
        view.view_location, view.view_distance = point.tolist(), distance


def _walk(context: Context, tunnel: Tunnel, distance: float) -> tuple[Array, Array]:
    settings, line = context.scene.ifc_voxel_drawings, tunnel.line
    with readouts.quietly():
        settings.chainage, settings.progress = line.chainages(distance)[0], 100 * distance / line.length
    point, ahead = tunnels.show_face(context, tunnel, distance)
    if view := _viewport(context):
        view.view_location = point.tolist()
    return point, ahead


def _on_chainage(settings: bpy.types.PropertyGroup, context: Context) -> None:
    if not readouts.is_quiet():
        with complaining():
            tunnel = tunnels.viewed_tunnel(context)
            _walk(context, tunnel, distance_at(tunnel.line, typed(settings.chainage)))


def _on_progress(settings: bpy.types.PropertyGroup, context: Context) -> None:
    if not readouts.is_quiet():
        with complaining():
            tunnel = tunnels.viewed_tunnel(context)
            _walk(context, tunnel, settings.progress / 100 * tunnel.line.length)


class DrawingSettings(bpy.types.PropertyGroup):
    chainage: FloatProperty(
        name="Chainage",
        description="Where the face is, in metres. The ground behind it is hidden",
        step=100,
        options=FIXED,
        update=_on_chainage,
    )
    progress: FloatProperty(
        name="Along the Line",
        description="Drag to walk the face through the ground",
        subtype="PERCENTAGE",
        min=0,
        max=100,
        options=FIXED,
        update=_on_progress,
    )
    ending: EnumProperty(
        name="Format",
        description="Of the drawings that are saved",
        items=(
            (".pdf", "PDF", "All sheets in one file"),
            (".svg", "SVG", "A file for each sheet"),
            (".dxf", "DXF", "For CAD: in one piece, in true metres"),
        ),
        options=FIXED,
    )


class IFC_VOXEL_OT_view_tunnel(OnGrid, Reporting, bpy.types.Operator):
    """Cut all grids along the tunnel or across it. Hidden cells are still measured, drawn and exported"""

    bl_idname = "ifc_voxel.view_tunnel"
    bl_label = "View Tunnel"
    bl_options = {"UNDO"}

    view: EnumProperty(
        name="View",
        description="What is shown of the ground",
        items=(
            ("LONG", "Along", "The cells above and below the tunnel"),
            ("FACE", "Face", "The ground ahead of the chainage"),
            ("ALL", "All", "All the ground"),
        ),
    )

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        shown = properties.bl_rna.properties["view"].enum_items[properties.view].description
        return f"Show {shown.lower()}. Hidden cells are still measured, drawn and exported"

    def run(self, context: Context) -> None:
        if self.view == "ALL":
            tunnels.show_all(context)
        elif self.view == "LONG":
            first, last = tunnels.show_long_section(context)
            east, north, _ = last - first
            _look(context, (first + last) / 2, np.array([-north, east]), 1.2 * float(np.hypot(east, north)))
        else:
            tunnel = tunnels.viewed_tunnel(context)
            chainage = typed(context.scene.ifc_voxel_drawings.chainage)
            point, ahead = _walk(context, tunnel, distance_at(tunnel.line, chainage))
            reach = tunnel.shape.reach * float(np.linalg.norm(ahead - point))
            _look(context, point, ahead - point, _FACE_DISTANCE * reach)


CLASSES = (DrawingSettings, IFC_VOXEL_OT_view_tunnel)
PROPERTIES = ((bpy.types.Scene, "ifc_voxel_drawings", DrawingSettings),)
