"""The active tunnel: places along it, and the viewport's grids cut along it or across it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import bpy
import numpy as np

from ...geometry.tube import CENTRE, RIGHT, UP, axis_points, square_rings
from ...model.alignment import Alignment
from ...model.alignment.stationing import chainage_text
from ...model.view import Plane
from ...model.works import Tunnel
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from ..editing import upkeep
from ..editing.sections.plane import SectionPlane
from ..editing.session import Session
from ..store.placing import Place, matrices
from . import work_list, works
from .alignments import attach
from .gathering import grid_objects, placed_grid
from .objects import active_collection
from .targeting import target
from .works import WorkInGround
from .works import model_to_world as model_to_world

OUTLINE_KEY = "ifc_voxel_tunnel_outline"
_TOLERANCE = 0.05  # metres between the line and what stands for it


def tunnel_of(context: bpy.types.Context, as_it_was: bool = True) -> WorkInGround:
    """Return what `active_work` does for the same arguments, or raise VoxelError if that is no tunnel."""
    found = works.active_work(context, as_it_was)
    return replace(found, work=found.tunnel)


def chosen_line(scene: bpy.types.Scene, to_world: Array) -> Alignment:
    """Return the active tunnel's line, in the coordinates that `to_world` starts from."""
    return works.line_of(work_list.active(scene), to_world)


def position_lines(obj: bpy.types.Object, point: Array) -> list[str]:
    """Return where a point in a grid's project coordinates is along the tunnel: name, tab and value."""
    try:
        found = chosen_line(bpy.context.scene, Place.of(obj).to_world).locate(point)
    except VoxelError:
        return []
    if found is None:
        return ["Chainage\tbeyond the line's ends"]
    chainage, offset, height = found
    lines = [
        f"Chainage\t{chainage_text(chainage, 2)}",
        f"Offset\t{abs(offset):,.2f} m {'left' if offset < 0 else 'right'}",
    ]
    if np.isfinite(height):
        lines.append(f"Level\t{abs(height):,.2f} m {'below' if height < 0 else 'above'}")
    return lines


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


def viewed_tunnel(context: bpy.types.Context) -> Tunnel:
    """Return the active tunnel, in the coordinates of the active grid's project."""
    return works.tunnel_along(chosen_line(context.scene, _to_world(context)), work_list.active(context.scene))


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
    curve = work_list.active(context.scene).line
    obj = next(iter(_outlines(context.scene)), None)
    if obj is None:
        obj = bpy.data.objects.new("Tunnel outline", bpy.data.meshes.new("Tunnel outline"))
        obj[OUTLINE_KEY], obj.hide_select, obj.hide_render, obj.show_in_front = True, True, True, True
        active_collection(context).objects.link(obj)
    attach(obj, curve)
    to_local = np.linalg.solve(matrices.evaluated_matrix(curve), _to_world(context))
    points = transformed(to_local, np.concatenate([np.zeros((0, 3)), *polylines]))
    starts = np.setdiff1d(np.arange(len(points)), np.cumsum([len(line) for line in polylines]) - 1)
    obj.data.clear_geometry()
    obj.data.from_pydata(points.tolist(), np.column_stack([starts, starts + 1]).tolist(), [])


def _show_chainages(scene: bpy.types.Scene, shown: bool) -> None:
    """They are lettered for a view of the whole line, and would cover a face."""
    line = work_list.active(scene).line
    for label in line.children_recursive if line else ():
        if label.type == "FONT" and label.hide_select and not label.library and label.hide_viewport == shown:
            label.hide_viewport = not shown


def _on_rings(rings: Array, corners: Array) -> Array:
    return np.array(rings[:, CENTRE] + corners[:, :1] * rings[:, RIGHT] + corners[:, 1:] * rings[:, UP])


def show_long_section(context: bpy.types.Context) -> tuple[Array, Array]:
    """Show only the cells above and below the profile's middle; return its ends in Blender's coordinates."""
    tunnel = viewed_tunnel(context)
    line, profile = tunnel.line, tunnel.shape
    course, polylines = axis_points(line, profile, line.divided(_TOLERANCE)), []
    heights = course[~np.isnan(course[:, 2]), 2]
    course[:, 2] = heights.mean() if len(heights) else 0
    for obj, points in _each_grid(context, course):
        SectionPlane(obj).follow(points)
    limits = [0.0, *(section.first for section in tunnel.sections[1:]), line.length]
    for (*_, shape), first, last in zip(tunnel.sections, limits, limits[1:]):
        for span in line.spans(first, last):
            rings = square_rings(*line.frames(line.divided(_TOLERANCE, *span)))
            polylines += [
                _on_rings(rings, np.array([(shape.middle[0], y)])) for y in (shape.top, shape.bottom)
            ]
    _show_outline(context, polylines)
    _show_chainages(context.scene, True)
    first, last = transformed(_to_world(context), course[[0, -1]])
    return first, last


def show_face(context: bpy.types.Context, tunnel: Tunnel, distance: float) -> tuple[Array, Array]:
    """Hide the ground behind the face, which is `distance` metres along the line.

    Returns:
        The face's point and one a metre ahead, in Blender's coordinates.
    """
    line, profile = tunnel.line, tunnel.shape_at(distance)
    points, tangents = line.frames(distance)
    if np.isnan(points).any():
        chainage = chainage_text(line.chainages(distance)[0], 1)
        raise VoxelError(f"Alignment {line.name!r} has no height at chainage {chainage}")
    heading = np.concatenate([points, points + tangents])
    for obj, (point, ahead) in _each_grid(context, heading):
        cut, plane = Plane.through(placed_grid(obj), point, point - ahead), SectionPlane(obj)
        plane.put(np.array(cut.point), np.array(cut.normal))
        plane.set_mode("SIDE")
        plane.stored.show_gizmo = False  # it would cover the profile
    closed = np.concatenate([profile.outline, profile.outline[:1]])
    _show_outline(context, [_on_rings(square_rings(points, tangents), closed)])
    _show_chainages(context.scene, False)
    point, ahead = transformed(_to_world(context), heading)
    return point, ahead


def show_all(context: bpy.types.Context) -> None:
    """Show all the ground again, and remove the tunnel's outline."""
    for obj in _grids(context.scene):
        SectionPlane(obj).set_mode("NONE")
        obj.data.ifc_voxel.plane.show_gizmo = True
        Session.of(obj.data).redraw()
    _show_chainages(context.scene, True)
    bpy.data.batch_remove([block for obj in _outlines(context.scene) for block in (obj, obj.data)])
