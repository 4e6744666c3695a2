"""Operators that hide cells by their position."""

import math

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatVectorProperty, IntVectorProperty, StringProperty

from ...analysis.sections import point_on_map
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError
from ..display import readouts
from ..display.units import typed_length
from ..editing.sections.limits import set_limits
from ..editing.sections.plane import SectionPlane, normal_of
from ..editing.sections.plane_settings import MODES
from ..scene.gathering import placed_grid
from ..store.placing import Place, world_matrix
from .base import Context, OnGrid, Reporting


def _text(name: str, description: str) -> object:
    """Lengths are texts, since a float property would round a northing to half a metre."""
    return StringProperty(name=name, description=description, options={"SKIP_SAVE"})


class IFC_VOXEL_OT_set_section(OnGrid, Reporting, bpy.types.Operator):
    """Show only the cells between two corners; without corners, clear the limits and the plane"""

    bl_idname = "ifc_voxel.set_section"
    bl_label = "Set Section"
    bl_options = {"UNDO"}

    start: IntVectorProperty(name="From Cell", description="The first cell shown", options={"SKIP_SAVE"})
    end: IntVectorProperty(
        name="To Cell", description="The last cell shown", default=(2**30,) * 3, options={"SKIP_SAVE"}
    )

    def run(self, context: Context) -> None:
        session = self.session(context)
        settings, counts = session.mesh.ifc_voxel, np.array(session.grid.counts)
        settings.set_section(
            np.minimum(self.start, self.end) / counts, (np.maximum(self.start, self.end) + 1.0) / counts
        )
        if not any(map(self.properties.is_property_set, ("start", "end"))):
            with readouts.quietly():
                settings.plane.mode = "NONE"
        session.redraw()


class IFC_VOXEL_OT_set_limits(OnGrid, Reporting, bpy.types.Operator):
    """Show only the cells whose centres lie between two true coordinates"""

    bl_idname = "ifc_voxel.set_limits"
    bl_label = "Set Section Limits"
    bl_options = {"UNDO", "INTERNAL"}

    axis: EnumProperty(
        name="Axis",
        description="One of the grid's own",
        items=[(axis, axis, f"The grid's {axis} axis") for axis in "XYZ"],
        default="Z",
        options={"SKIP_SAVE"},
    )
    low: _text("From", "The lower limit in metres; empty for none")
    high: _text("To", "The upper limit in metres; empty for none")

    def run(self, context: Context) -> None:
        low = typed_length(self.low) if self.low else -math.inf
        high = typed_length(self.high) if self.high else math.inf
        set_limits(self.target(context), "XYZ".index(self.axis), low, high)
        self.session(context).redraw()


def _typed_point(text: str) -> Array:
    parts = text.strip("()[] ").split(",")
    if len(parts) != 3:
        raise VoxelError(f"A point is three lengths with commas between, not {text!r}")
    return np.array([typed_length(part) for part in parts])


class IFC_VOXEL_OT_set_plane(OnGrid, Reporting, bpy.types.Operator):
    """Cut the grid by a plane; what is not given stays as it is"""

    bl_idname = "ifc_voxel.set_plane"
    bl_label = "Set Section Plane"
    bl_options = {"UNDO"}

    mode: EnumProperty(
        name="Mode", description="Which cells to show", items=MODES, default="SIDE", options={"SKIP_SAVE"}
    )
    through: _text("Through", "A point of the plane, as three map or project coordinates in metres")
    normal: FloatVectorProperty(
        name="Normal", description="East, north and up, out of the cut face", options={"SKIP_SAVE"}
    )
    thickness: _text("Thickness", "Of the slab, in metres")

    def run(self, context: Context) -> None:
        plane, is_given = SectionPlane(self.target(context)), self.properties.is_property_set
        point = _typed_point(self.through) if self.through else plane.point
        thickness = typed_length(self.thickness) if self.thickness else plane.thickness
        if thickness < 0:
            raise VoxelError(f"A thickness is a length of 0 or more, not {self.thickness!r}")
        if is_given("normal"):
            plane.normal = np.array(self.normal)
        found: list[Diagnostic] = []
        if self.through:
            site = Model([placed_grid(plane.obj)], Place.of(plane.obj).project)
            point = point_on_map(site, point, plane.normal, found)
        plane.point, plane.thickness = point, thickness
        self.warn(found)
        stays_a_slab = not is_given("mode") and (self.thickness or plane.stored.mode == "SLAB")
        plane.set_mode("SLAB" if stays_a_slab else self.mode)
        self.session(context).redraw()


class IFC_VOXEL_OT_turn_plane(OnGrid, Reporting, bpy.types.Operator):
    """Turn the section plane"""

    bl_idname = "ifc_voxel.turn_plane"
    bl_label = "Turn Section Plane"
    bl_options = {"UNDO", "INTERNAL"}
    _TURNS = {
        "VIEW": "Stand the plane upright, facing the view",
        "LEVEL": "Lay the plane level",
        "FLIP": "Show the plane's other side",
    }

    turn: EnumProperty(
        name="Turn",
        description="Which way",
        items=[(name, name.capitalize(), text) for name, text in _TURNS.items()],
    )

    @classmethod
    def description(cls, _: Context, properties: bpy.types.OperatorProperties) -> str:
        return cls._TURNS[properties.turn]

    def run(self, context: Context) -> None:
        plane = SectionPlane(self.target(context))
        if self.turn == "FLIP":
            plane.normal = -plane.normal
        elif self.turn == "LEVEL":
            plane.angles = plane.angles[0], 0.0
        else:
            plane.normal = normal_of(self._direction_of_viewer(context, plane), math.pi / 2)
        self.session(context).redraw()

    @staticmethod
    def _direction_of_viewer(context: Context, plane: SectionPlane) -> float:
        view = getattr(context.space_data, "region_3d", None)
        if view is None:
            raise VoxelError("There is no 3D view to face")
        to_true = plane.coordinates.matrix @ np.linalg.inv(world_matrix(plane.obj))
        # The screen's right is level in a top view too, where the line of sight has no direction in plan.
        east, north, _ = to_true[:3, :3] @ np.array(view.view_rotation.to_matrix())[:, 0]
        return math.atan2(north, -east)


CLASSES = (IFC_VOXEL_OT_set_section, IFC_VOXEL_OT_set_limits, IFC_VOXEL_OT_set_plane, IFC_VOXEL_OT_turn_plane)
