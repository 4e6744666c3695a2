"""The section plane in the 3D view: an arrow that moves it, two rings that turn it, and its outline."""

import math
from contextlib import suppress
from typing import NamedTuple

import bpy
import numpy as np
from bpy.props import EnumProperty
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Matrix, Vector

from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from .. import scene
from ..display import units
from ..editing.sections.plane import SectionPlane, normal_of
from ..operators.base import Attempting, Context, OnGrid, Result
from ..store.placing import world_matrix
from . import lines

_COLOURS = {"MOVE": (1.0, 0.85, 0.2), "DIRECTION": (0.25, 0.55, 1.0), "DIP": (1.0, 0.3, 0.35)}
_SNAP = math.radians(5)
_END_ON = 0.15  # an arrow that is shown shorter than this share of its length gives no direction to drag in
_handles: list[object] = []


class _Handles(NamedTuple):
    """In Blender's coordinates."""

    centre: Array
    axes: dict[str, Array]  # by what dragging does: along the arrow, or about a ring

    @classmethod
    def of(cls, plane: SectionPlane) -> "_Handles":
        to_world = world_matrix(plane.obj)
        from_true = to_world[:3, :3] @ np.linalg.inv(plane.coordinates.matrix[:3, :3])
        axes = {
            "MOVE": np.linalg.solve(to_world[:3, :3].T, plane.own_normal),
            "DIRECTION": from_true @ (0, 0, -1),
            "DIP": from_true @ normal_of(plane.angles[0] - math.pi / 2, math.pi / 2),
        }
        unit_axes = {part: axis / np.linalg.norm(axis) for part, axis in axes.items()}
        return cls(transformed(to_world, plane.own_point), unit_axes)


def _shown_plane(context: Context) -> SectionPlane | None:
    obj = scene.target(context)
    if obj is None or obj.data.ifc_voxel.plane.mode not in ("SIDE", "SLAB"):
        return None
    if context.mode != "OBJECT" or obj.data.library or not obj.visible_get():
        return None
    with suppress(VoxelError):
        return SectionPlane(obj)
    return None


def _on_screen(context: Context, point: Array) -> Array:
    found = location_3d_to_region_2d(context.region, context.region_data, point.tolist())
    if found is None:
        raise VoxelError("The plane's handle is behind the view")
    return np.array(found)


class IFC_VOXEL_OT_drag_plane(OnGrid, Attempting, bpy.types.Operator):
    """Drag to move or turn the section plane. Ctrl turns in steps of 5°"""

    bl_idname = "ifc_voxel.drag_plane"
    bl_label = "Section Plane"
    bl_options = {"UNDO", "INTERNAL"}

    part: EnumProperty(
        name="Handle",
        description="What dragging changes",
        items=[(part, part.capitalize(), "") for part in _COLOURS],
    )

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        return self.attempt(lambda: self._start(context, event))

    def _start(self, context: Context, event: bpy.types.Event) -> Result:
        self._plane = plane = SectionPlane(self.target(context))
        self._before, self._angles = (plane.own_point, plane.own_normal), plane.angles
        self._handles, self._button = _Handles.of(plane), event.type
        self._centre = _on_screen(context, self._handles.centre)
        self._pressed_at = self._from_centre(event)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _from_centre(self, event: bpy.types.Event) -> Array:
        return np.array([event.mouse_region_x, event.mouse_region_y]) - self._centre

    def _move(self, context: Context, mouse: Array) -> None:
        centre, axis, view = self._handles.centre, self._handles.axes["MOVE"], context.region_data
        step = view.view_distance / 100
        right = np.array(view.view_rotation.to_matrix())[:, 0]
        along, across = (_on_screen(context, centre + step * way) - self._centre for way in (axis, right))
        if np.linalg.norm(along) < _END_ON * np.linalg.norm(across):
            along = np.array([0, np.linalg.norm(across)])
        distance = step * (mouse - self._pressed_at) @ along / (along @ along)
        point = transformed(np.linalg.inv(world_matrix(self._plane.obj)), centre + distance * axis)
        self._plane.put(point, self._before[1])

    def _turn(self, context: Context, mouse: Array, snaps: bool) -> None:
        towards_viewer = np.array(context.region_data.view_rotation.to_matrix())[:, 2]
        swept = math.atan2(*mouse[::-1]) - math.atan2(*self._pressed_at[::-1])
        turn = math.remainder(swept, math.tau) * math.copysign(
            1, self._handles.axes[self.part] @ towards_viewer
        )
        angles = list(self._angles)
        which = int(self.part == "DIP")
        angles[which] += turn
        if snaps:
            angles[which] = round(angles[which] / _SNAP) * _SNAP
        self._plane.angles = angles

    def _step(self, context: Context, event: bpy.types.Event) -> Result:
        if event.type in ("ESC", "RIGHTMOUSE", "WINDOW_DEACTIVATE") and event.type != self._button:
            return {"CANCELLED"}
        if event.type == self._button and event.value == "RELEASE":
            return {"FINISHED"}
        if event.type == "MOUSEMOVE":
            if self.part == "MOVE":
                self._move(context, self._from_centre(event))
            else:
                self._turn(context, self._from_centre(event), event.ctrl)
            self.session(context).redraw(is_final=False)
            direction, dip = map(math.degrees, self._plane.angles)
            through = ",  ".join(map(units.length, self._plane.point))
            context.area.header_text_set(f"Through {through}     Dip {dip:.1f}° towards {direction:.1f}°")
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: bpy.types.Event) -> Result:
        result = self.attempt(lambda: self._step(context, event))
        if result == {"CANCELLED"}:
            self._plane.put(*self._before)
            self.attempt(self.session(context).redraw)
        if result != {"RUNNING_MODAL"}:
            context.area.header_text_set(None)
        context.area.tag_redraw()
        return result


class IFC_VOXEL_GGT_plane(bpy.types.GizmoGroup):
    bl_label = "Voxel Section Plane"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT", "SHOW_MODAL_ALL"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        obj = scene.target(context)
        return obj is not None and obj.data.ifc_voxel.plane.show_gizmo and _shown_plane(context) is not None

    def setup(self, _: Context) -> None:
        for part, colour in _COLOURS.items():
            gizmo = self.gizmos.new("GIZMO_GT_arrow_3d" if part == "MOVE" else "GIZMO_GT_dial_3d")
            gizmo.target_set_operator(IFC_VOXEL_OT_drag_plane.bl_idname).part = part
            gizmo.color, gizmo.alpha, gizmo.line_width = colour, 0.9, 4
            gizmo.color_highlight, gizmo.alpha_highlight = (1, 1, 1), 1
            gizmo.scale_basis = 1.3 if part == "MOVE" else 0.7
            gizmo.select_bias = 10 * (part == "MOVE")

    def draw_prepare(self, context: Context) -> None:
        if plane := _shown_plane(context):
            handles = _Handles.of(plane)
            for part, gizmo in zip(_COLOURS, self.gizmos):
                turn = Vector(handles.axes[part]).to_track_quat("Z", "Y")
                gizmo.matrix_basis = Matrix.LocRotScale(Vector(handles.centre), turn, None)


def outline(point: Array, normal: Array, extent: Array) -> Array:
    """Two points for each side of the polygon in which a plane meets a box that starts at the origin."""
    starts, ends = np.moveaxis(lines.box_edges(np.zeros(3), extent).reshape(-1, 2, 3), 1, 0)
    before, after = (starts - point) @ normal, (ends - point) @ normal
    crossed = (before <= 0) != (after <= 0)
    corners = (
        starts[crossed] + (ends - starts)[crossed] * (before[crossed] / (before - after)[crossed])[:, None]
    )
    if not len(corners):
        return corners
    spokes = corners - corners.mean(0)
    corners = corners[np.argsort(np.arctan2(np.cross(spokes[0], spokes) @ normal, spokes @ spokes[0]))]
    return np.stack([corners, np.roll(corners, 1, 0)], 1).reshape(-1, 3)


def _draw_outline() -> None:
    context = bpy.context
    if (
        context.space_data.show_gizmo
        and IFC_VOXEL_GGT_plane.poll(context)
        and (plane := _shown_plane(context))
    ):
        ends = outline(plane.own_point, plane.own_normal, plane.extent)
        if len(ends):
            lines.draw(transformed(world_matrix(plane.obj), ends), _COLOURS["MOVE"])


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw_outline, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")


CLASSES = (IFC_VOXEL_OT_drag_plane, IFC_VOXEL_GGT_plane)
