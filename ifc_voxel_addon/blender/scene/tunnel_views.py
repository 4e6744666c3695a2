"""Cut the viewport's grids along the tunnel, or across it at a chainage."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np

from ...geometry.tube import CENTRE, RIGHT, UP, square_rings
from ...model.alignment import Alignment
from ...model.alignment.stationing import chainage_text
from ...model.view import Plane
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from ..editing import upkeep
from ..editing.sections.plane import SectionPlane
from ..editing.session import Session
from ..store.placing import Place, matrices
from . import tunnels
from .gathering import grid_objects, placed_grid
from .objects import active_collection
from .targeting import target

OUTLINE_KEY = "ifc_voxel_tunnel_outline"
_TOLERANCE = 0.05  # metres between the line and what stands for it


def _grids(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """The section is kept in the mesh, so of the objects that share one only the first is asked."""
    by_mesh: dict[bpy.types.Mesh, bpy.types.Object] = {}
    for obj in grid_objects(scene):
        if not obj.data.library and not obj.data.override_library:
            by_mesh.setdefault(obj.data, obj)
    return list(by_mesh.values())


def _to_world(context: bpy.types.Context) -> Array:
    if (active := target(context)) is None:
        raise VoxelError("Select a voxel grid first")
    upkeep.catch_up(context.scene)
    return Place.of(active).to_world


def line_of(context: bpy.types.Context) -> Alignment:
    """In the coordinates of the active grid's project."""
    return tunnels.chosen_line(context.scene, _to_world(context))


def _each_grid(context: bpy.types.Context, points: Array) -> Iterator[tuple[bpy.types.Object, Array]]:
    """With the points in its own project's coordinates. It is redrawn after its turn."""
    to_world = _to_world(context)
    for obj in _grids(context.scene):
        yield obj, transformed(np.linalg.inv(Place.of(obj).seen_from(to_world)), points)
        Session.of(obj.data).redraw()


def _outlines(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    return [obj for obj in scene.objects if OUTLINE_KEY in obj and obj.type == "MESH" and not obj.library]


def _show_outline(context: bpy.types.Context, polylines: list[Array]) -> None:
    """As a child of the line, so that it follows the line and the scene's exaggeration."""
    curve = context.scene.ifc_voxel_tunnel.line
    obj = next(iter(_outlines(context.scene)), None)
    if obj is None:
        obj = bpy.data.objects.new("Tunnel outline", bpy.data.meshes.new("Tunnel outline"))
        obj[OUTLINE_KEY], obj.hide_select, obj.hide_render, obj.show_in_front = True, True, True, True
        active_collection(context).objects.link(obj)
    obj.parent = curve
    to_local = np.linalg.solve(matrices.evaluated_matrix(curve), _to_world(context))
    points = transformed(to_local, np.concatenate([np.zeros((0, 3)), *polylines]))
    starts = np.setdiff1d(np.arange(len(points)), np.cumsum([len(own) for own in polylines]) - 1)
    obj.data.clear_geometry()
    obj.data.from_pydata(points.tolist(), np.column_stack([starts, starts + 1]).tolist(), [])


def _show_chainages(scene: bpy.types.Scene, shown: bool) -> None:
    """They are lettered for a view of the whole line, and would cover a face."""
    line = scene.ifc_voxel_tunnel.line
    for label in line.children if line else ():
        if label.type == "FONT" and label.hide_select and not label.library and label.hide_viewport == shown:
            label.hide_viewport = not shown


def _on_rings(rings: Array, corners: Array) -> Array:
    return np.array(rings[:, CENTRE] + corners[:, :1] * rings[:, RIGHT] + corners[:, 1:] * rings[:, UP])


def show_long_section(context: bpy.types.Context) -> tuple[Array, Array]:
    """Returns the two ends of the line, in Blender's coordinates."""
    line, profile = line_of(context), tunnels.chosen_profile(context.scene)
    course, polylines = line.at(line.divided(_TOLERANCE)), []
    heights = course[~np.isnan(course[:, 2]), 2]
    course[:, 2] = heights.mean() if len(heights) else 0
    for obj, points in _each_grid(context, course):
        SectionPlane(obj).follow(points)
    for span in line.spans():
        rings = square_rings(*line.frames(line.divided(_TOLERANCE, *span)))
        polylines += [
            _on_rings(rings, np.array([(profile.middle[0], y)])) for y in (profile.top, profile.bottom)
        ]
    _show_outline(context, polylines)
    _show_chainages(context.scene, True)
    first, last = transformed(_to_world(context), course[[0, -1]])
    return first, last


def show_face(context: bpy.types.Context, line: Alignment, distance: float) -> tuple[Array, Array]:
    """Hide the ground behind the face. Returns the face's point and one ahead, in Blender's coordinates."""
    profile, (points, tangents) = tunnels.chosen_profile(context.scene), line.frames(distance)
    if np.isnan(points).any():
        chainage = chainage_text(line.chainages(distance)[0], 1)
        raise VoxelError(f"Alignment {line.name!r} has no height at chainage {chainage}")
    heading = np.concatenate([points, points + tangents])
    for obj, (point, ahead) in _each_grid(context, heading):
        own, plane = Plane.through(placed_grid(obj), point, point - ahead), SectionPlane(obj)
        plane.put(np.array(own.point), np.array(own.normal))
        plane.set_mode("SIDE")
        plane.stored.show_gizmo = False  # it would cover the profile
    closed = np.concatenate([profile.outline, profile.outline[:1]])
    _show_outline(context, [_on_rings(square_rings(points, tangents), closed)])
    _show_chainages(context.scene, False)
    point, ahead = transformed(_to_world(context), heading)
    return point, ahead


def show_all(context: bpy.types.Context) -> None:
    for obj in _grids(context.scene):
        SectionPlane(obj).set_mode("NONE")
        obj.data.ifc_voxel.plane.show_gizmo = True
        Session.of(obj.data).redraw()
    _show_chainages(context.scene, True)
    bpy.data.batch_remove([own for obj in _outlines(context.scene) for own in (obj, obj.data)])
