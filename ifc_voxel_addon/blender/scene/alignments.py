"""Alignments as curves with chainage marks. A curve keeps its exact design until its points are edited."""

from __future__ import annotations

import json
import zlib
from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ...model.alignment import Alignment
from ...model.alignment.stationing import chainage_text
from ...model.arguments import as_model
from ...model.frame import Project
from ...model.site import Model
from ...support.arguments import as_list
from ...support.arrays import Array, transformed, translation
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..store import placing
from ..store.placing import Place, matrices
from ..store.state import FORMAT, check_format
from . import work_list
from .adding import arriving
from .arguments import as_context, as_object, as_to_world
from .gathering import grid_objects
from .objects import printable
from .shapes import add_polylines, polylines_of

KEY = "ifc_voxel_alignment"
_TOLERANCE = 0.01  # metres between the design and the curve that shows it
_MARKS_A_LINE = 12
_MOST_MARKS = 240  # in one import
_ROUNDING = 1e-5  # of a matrix in single precision


def _shown_points(line: Alignment, distances: Array, level: float) -> Array:
    """Where there is no height, the curve runs on level from the nearest one, or else at `level`."""
    points = line.at(distances)
    known = line.spans()
    ends = np.ravel(known)
    heights = np.ravel([(line.at(first)[0, 2], line.at(last, "left")[0, 2]) for first, last in known])
    missing = np.isnan(points[:, 2])
    points[missing, 2] = np.interp(distances[missing], ends, heights) if known else level
    return points


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(least))
    return float(next(step for step in power * np.array([1, 2, 5, 10]) if step >= least))


def attach(child: bpy.types.Object, parent: bpy.types.Object) -> None:
    """Make an object a child that has its parent's axes, also when that is a curve with Path Animation on."""
    child.parent = parent
    if parent.type == "CURVE":
        # Path Animation carries a curve's children along it, and the constraint overrules that.
        copying = next(iter(child.constraints), None) or child.constraints.new("COPY_TRANSFORMS")
        copying.target = parent


def _add_child(parent: bpy.types.Object, name: str, data: bpy.types.ID) -> bpy.types.Object:
    child = bpy.data.objects.new(printable(name), data)
    child.hide_select, child.hide_render, child.show_in_front = True, True, True
    attach(child, parent)
    for collection in parent.users_collection:
        collection.objects.link(child)
    return child


def _add_marks(obj: bpy.types.Object, line: Alignment, centre: Array, level: float, most: int) -> None:
    step = _round_step(max(line.length / most, 1.0))
    distances = np.union1d(line.stationing.round_distances(step), line.stationing.starts[1:])
    points, tangents = _shown_points(line, distances, level) - centre, line.frames(distances)[1]
    headings = np.arctan2(tangents[:, 1], tangents[:, 0])
    size = min(step, line.length) / 6
    right = size / 2 * np.stack([np.sin(headings), -np.cos(headings), 0 * headings], 1)
    ticks = bpy.data.meshes.new("Chainage marks")
    ends = np.stack([points - right, points + right], 1).reshape(-1, 3)
    ticks.from_pydata(ends.tolist(), np.arange(len(ends)).reshape(-1, 2).tolist(), [])
    marks = _add_child(obj, f"{obj.name} marks", ticks)
    for chainage, (x, y, z), east in zip(line.chainages(distances), points + 2 * right, np.sin(headings)):
        text = bpy.data.curves.new(chainage_text(chainage), "FONT")
        text.body, text.size, text.align_y = chainage_text(chainage), size, "CENTER"
        text.align_x = "CENTER" if abs(east) < 0.3 else "LEFT" if east > 0 else "RIGHT"
        # Blender draws a dashed line to each child's origin, so the text moves and its origin stays.
        text.offset_x, text.offset_y = x, y
        _add_child(marks, text.body, text).location.z = z


def _digest(curve: bpy.types.Curve) -> int:
    """Of the points as Blender holds them."""
    digest = 0
    for spline in curve.splines:
        numbers = np.empty(4 * len(spline.points), "<f4")
        spline.points.foreach_get("co", numbers)
        digest = zlib.crc32(numbers.tobytes() + f"{spline.type}{spline.use_cyclic_u}".encode(), digest)
    return digest


def shape_of(obj: bpy.types.Object) -> int:
    """Return a number that changes with a curve's points, their order, and the way that they are joined."""
    digest = zlib.crc32(f"{_digest(obj.data)} {obj.data.resolution_u} {len(obj.modifiers)}".encode())
    for spline in obj.data.splines:
        digest = zlib.crc32(f"{spline.order_u}{spline.use_endpoint_u}{spline.use_bezier_u}".encode(), digest)
        numbers = np.empty(3 * len(spline.bezier_points), "<f4")
        for name in ("co", "handle_left", "handle_right"):
            spline.bezier_points.foreach_get(name, numbers)
            digest = zlib.crc32(numbers.tobytes(), digest)
    return digest


def _top(scene: bpy.types.Scene, to_world: Array) -> float:
    """Of the scene's grids, in the coordinates that `to_world` starts from."""
    corners = [
        transformed(matrices.world_matrix(obj), np.multiply(grid.counts, grid.voxel_size))
        for obj in grid_objects(scene)
        for grid in [obj.data.ifc_voxel]
    ]
    return float(transformed(np.linalg.inv(to_world), np.array(corners))[:, 2].max()) if corners else 0.0


def _add_line(
    context: bpy.types.Context, line: Alignment, project: Project, level: float, most_marks: int
) -> bpy.types.Object:
    points = _shown_points(line, line.divided(_TOLERANCE), level)
    (obj,) = add_polylines(context, [(line.name, points)], project)
    centre = Place.of(obj).exact[:3, 3]
    design = line.moved(translation(-centre)).to_json()
    stored = {"format": FORMAT, "design": design, "digest": _digest(obj.data), "name": obj.name}
    obj.data[KEY], obj.show_in_front = json.dumps(stored), True
    _add_marks(obj, line, centre, level, most_marks)
    return obj


def add_alignments(
    context: bpy.types.Context, lines: Sequence[Alignment], model: Model | None = None
) -> tuple[list[bpy.types.Object], list[Diagnostic]]:
    """Add a curve with chainage marks for each line, placed by the placing rule.

    Args:
        context: Blender's. If its active tunnel has no line yet, that gets the first.
        lines: From a file or a script.
        model: The ground from the same file, if any, whose coordinates the lines then take.

    Returns:
        The curves, and what had to be assumed to place them.
    """
    context, lines = as_context(context), as_list(lines, Alignment, "a list of Alignment")
    if not lines:
        return [], []
    site = Model(alignments=lines) if model is None else Model([], as_model(model).project, alignments=lines)
    most_marks = max(2, min(_MARKS_A_LINE, _MOST_MARKS // len(lines)))
    with arriving(context.scene, site, site.warnings) as arrival:
        level = _top(context.scene, arrival.place.to_world)
        objects = [_add_line(context, line, site.project, level, most_marks) for line in site.alignments]
    work_list.offer_line(context.scene, objects[0], replace=False)
    return objects, site.warnings


def has_design(obj: bpy.types.Object) -> bool:
    """Return whether an object is an imported alignment."""
    return obj.type == "CURVE" and KEY in obj.data


def only_spline(obj: bpy.types.Object) -> bpy.types.Spline:
    """Return a curve's spline, or raise VoxelError unless the object is a curve in one piece."""
    if obj.type != "CURVE":
        raise VoxelError(f"{obj.name!r} is not a curve")
    if len(obj.data.splines) != 1:
        raise VoxelError(f"curve {obj.name!r} must be in one piece, and has {len(obj.data.splines)}")
    return obj.data.splines[0]


def _through_curve(obj: bpy.types.Object, to_world: Array, start: float) -> Alignment:
    only_spline(obj)
    line = Alignment.through(polylines_of(obj, to_world)[0], start, obj.name)
    unfollowed = warning("line-modified", "has modifiers or shape keys, which are not followed; apply them")
    return replace(line, notes=(unfollowed,) if obj.modifiers or obj.data.shape_keys else ())


def _keeps_shape(matrix: Array) -> bool:
    """Whether it leaves lengths in plan and gradients as they are."""
    axes = matrix[:3, :3]
    is_rigid = np.allclose(axes.T @ axes, np.eye(3), rtol=0, atol=_ROUNDING)
    return is_rigid and np.allclose(axes[:, 2], (0, 0, 1), rtol=0, atol=_ROUNDING)


def alignment_of(obj: bpy.types.Object, to_world: Array, start: float = 0.0) -> Alignment:
    """Return a curve as an alignment: its exact design if it still has one, else its points.

    Args:
        obj: A curve in one piece.
        to_world: The matrix from the coordinates that the line is wanted in to Blender's.
        start: The chainage of the first point of a curve that was not imported.
    """
    obj, to_world = as_object(obj), as_to_world(to_world)
    if not has_design(obj):
        return _through_curve(obj, to_world, start)
    stored = json.loads(obj.data[KEY])
    check_format(stored["format"], f"curve {obj.name!r}")
    design, shown = Alignment.from_json(stored["design"]), matrices.evaluated_matrix(obj)
    if placing.is_placed(obj):
        place = Place.of(obj)
        # Between two projects lies the scale of their maps, which is not the user's doing.
        moved = place.true_matrix(shown)
        matrix: Array = place.seen_from(to_world) @ moved
    else:
        moved = matrix = np.linalg.solve(to_world, shown)
    if _keeps_shape(moved) and not obj.modifiers and stored["digest"] == _digest(obj.data):
        return replace(design.moved(matrix), name=design.name if obj.name == stored["name"] else obj.name)
    line = _through_curve(obj, to_world, design.start)
    edited = "has been reshaped, so it follows the curve's points and no longer its design or its marks"
    return replace(line, notes=(warning("line-reshaped", edited), *line.notes))
