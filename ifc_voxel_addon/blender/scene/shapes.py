"""Ordinary meshes and lines at their true coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np

from ...formats.ifc.reading.references import Reference
from ...model.arguments import as_model
from ...model.frame import Frame, Project
from ...model.mesh import Mesh
from ...model.placing import Conversion
from ...model.raster import Raster
from ...model.site import Model
from ...support.arguments import as_list, as_one
from ...support.arrays import Array, box_corners, transformed, translation
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from ..display import materials
from ..store import notices, placing, storage
from ..store.datablocks import provisional
from ..store.placing import Place, matrices, misplaced
from . import rasters
from .adding import Arrival, arriving
from .arguments import as_context, as_object, as_to_world
from .objects import active_collection, child_collection, new_object, printable

_EXACT = "ifc_voxel_points"
_IFC_TYPE = "ifc_type"
_FEWEST_STEPS = 64  # for each piece of a spline; Blender's default of 12 lets a line stray by decimetres
_SHAPE_TYPES = ("MESH", "CURVE", "SURFACE", "META", "FONT")
# These only mark out a volume, and would hide the ground in it.
_DRAWN_AS_WIRE = ("IFCSPATIALZONE", "IFCSPACE", "IFCEXTERNALSPATIALELEMENT")


def _centre(points: Array) -> Array:
    """In whole metres, which leaves the points' own digits alone."""
    return np.round((points.min(0) + points.max(0)) / 2)


def _local(data: bpy.types.ID, points: Array) -> Array:
    """The points around their centre, for Blender. The datablock also keeps them as they are."""
    data[_EXACT] = np.ascontiguousarray(points, "<f8").tobytes()
    return (points - _centre(points)).astype(np.float32)


def _exact(obj: bpy.types.Object, points: Array) -> tuple[Array, Array]:
    """The points, with all the digits of those that are unchanged; and the matrix to the object's axes."""
    kept = np.frombuffer(obj.data.get(_EXACT, b""), "<f8").reshape(-1, 3)
    if kept.shape != points.shape or not len(kept):
        return points, np.eye(4)
    centre = _centre(kept)
    is_unchanged = (kept - centre).astype(np.float32) == points
    return np.where(is_unchanged, kept, points + centre), translation(-centre)


def _fill(mesh: bpy.types.Mesh, points: Array, cells: Array) -> None:
    """`cells` are triangles or edges."""
    mesh.vertices.add(len(points))
    mesh.vertices.foreach_set("co", _local(mesh, points).ravel())
    corners = np.ascontiguousarray(cells, np.int32).ravel()
    if cells.shape[1] == 2:
        mesh.edges.add(len(cells))
        mesh.edges.foreach_set("vertices", corners)
    else:
        mesh.loops.add(len(corners))
        mesh.loops.foreach_set("vertex_index", corners)
        mesh.polygons.add(len(cells))
        mesh.polygons.foreach_set("loop_start", np.arange(0, len(corners), 3, dtype=np.int32))
        mesh.shade_flat()
    mesh.update(calc_edges=cells.shape[1] != 2)


def _as_project(given: Project | None) -> Project | None:
    return (
        None if given is None else Project.in_frame(as_one(given, Frame, "a Project, such as model.project,"))
    )


def new_meshes(
    context: bpy.types.Context, meshes: Sequence[Mesh], arrival: Arrival
) -> list[bpy.types.Object]:
    """Return a new object for each mesh. From another CRS, each vertex is converted."""
    place, objects = arrival.place, []
    if place.is_converted:
        meshes = [mesh.converted(arrival.conversion) for mesh in meshes]
        place = Place(np.eye(4), place.frame.project, place.frame, np.eye(4))
    for mesh in meshes:
        obj = new_object(mesh.name, active_collection(context))
        shown = rasters.coarser(mesh) if isinstance(mesh, Raster) else mesh
        _fill(obj.data, shown.vertices, _without_repeats(shown.triangles))
        if isinstance(mesh, Raster):
            rasters.save(obj.data, mesh, _read(obj.data.vertices, "co", 3, np.float32), shown is not mesh)
        replace(place, exact=translation(_centre(shown.vertices))).settle(obj)
        objects.append(obj)
    return objects


def add_meshes(
    context: bpy.types.Context, meshes: Sequence[Mesh], project: Project | None = None
) -> list[bpy.types.Object]:
    """Add an object for each mesh, by the placing rule, and return them. `mesh_of` gives a mesh back exactly.

    Args:
        context: Blender's.
        meshes: In metres.
        project: What their coordinates mean, in place of their own frames.
    """
    context, meshes, project = (
        as_context(context),
        as_list(meshes, Mesh, "a list of Mesh"),
        _as_project(project),
    )
    if not meshes:
        return []
    model = Model(surfaces=[replace(mesh, crs=None, frame=project) for mesh in meshes] if project else meshes)
    notices.tell(*model.warnings)
    with arriving(context.scene, model) as arrival:
        return new_meshes(context, model.surfaces, arrival)


def is_surface(obj: bpy.types.Object) -> bool:
    """Return whether `add_meshes` made the object, and it still has faces."""
    return obj.type == "MESH" and _EXACT in obj.data and _IFC_TYPE not in obj and len(obj.data.polygons) > 0


def _without_repeats(triangles: Array) -> Array:
    """A face that names a vertex twice has no area, and Blender's tools may crash on it."""
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]


def _named_lines(lines: Sequence[tuple[str, Array]]) -> list[tuple[str, Array]]:
    try:
        named = [(as_one(name, str, "a line's name"), np.array(points, np.float64)) for name, points in lines]
    except (TypeError, ValueError):
        raise VoxelError("lines are a list of pairs, each of a name and its points") from None
    for name, points in named:
        if points.shape[1:] != (3,) or len(points) < 2 or not np.isfinite(points).all():
            raise VoxelError(f"line {name!r} needs two or more points, each with X, Y and a height")
    return named


def add_polylines(
    context: bpy.types.Context, lines: Sequence[tuple[str, Array]], project: Project | None = None
) -> list[bpy.types.Object]:
    """Add a curve for each line, by the placing rule, and return them. `polylines_of` gives the points back.

    Args:
        context: Blender's.
        lines: Pairs of a name and [n, 3] points, in metres.
        project: What their coordinates mean. Without it, they are the scene's or its map's.
    """
    context, named, project, objects = as_context(context), _named_lines(lines), _as_project(project), []
    if not named:
        return []
    # For the placing rule a line is no more than its extent, which a mesh's vertices stand for.
    extents = [Mesh(name, box_corners(points), np.arange(3), frame=project) for name, points in named]
    with arriving(context.scene, Model(surfaces=extents)) as (place, _):
        for name, points in named:
            curve = bpy.data.curves.new(printable(name), "CURVE")
            curve.dimensions = "3D"
            spline = curve.splines.new("POLY")
            spline.points.add(len(points) - 1)
            weighted = np.pad(_local(curve, points), ((0, 0), (0, 1)), constant_values=1)
            spline.points.foreach_set("co", weighted.ravel())
            obj = new_object(name, active_collection(context), data=curve)
            replace(place, exact=translation(_centre(points))).settle(obj)
            objects.append(obj)
    return objects


def add_references(
    context: bpy.types.Context, model: Model, references: Sequence[Reference], beside: bpy.types.Object
) -> None:
    """Add the other elements of a model's file as plain meshes.

    Args:
        context: Blender's.
        model: As it was read from that file.
        references: The elements.
        beside: The object of one of the model's grids.
    """
    context, model, place = as_context(context), as_model(model), Place.of(as_object(beside))
    name = f"{model.source.name if model.source else 'IFC'} (reference)"
    for reference in as_list(references, Reference, "a list of references"):
        obj = new_object(
            reference.name, child_collection(context.scene.collection, name), reference.collections
        )
        is_curve = reference.cells.shape[1] == 2
        _fill(
            obj.data, reference.vertices, reference.cells if is_curve else _without_repeats(reference.cells)
        )
        replace(place, exact=reference.matrix @ translation(_centre(reference.vertices))).settle(obj)
        obj[_IFC_TYPE] = reference.type
        if reference.type in _DRAWN_AS_WIRE:
            obj.display_type, obj.hide_render = "WIRE", True
        for material in materials.for_colours([reference.colour] if reference.colour else []):
            obj.data.materials.append(material)


def _true_points(obj: bpy.types.Object, points: Array, to_world: Array) -> Array:
    points, to_local = _exact(obj, points)
    return transformed(_true_matrix(obj, to_world) @ to_local, points)


def _true_matrix(obj: bpy.types.Object, to_world: Array) -> Array:
    shown = matrices.evaluated_matrix(obj)
    if placing.is_placed(obj):
        place = Place.of(obj)
        return place.seen_from(to_world) @ place.true_matrix(shown)
    if found := misplaced.true_place(obj, bpy.context.scene):
        notices.tell(*found.warnings)
        shown = found.matrix
    return np.linalg.solve(to_world, shown)


@contextmanager
def _evaluated_mesh(obj: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    if storage.holds_grid(obj) or obj.type not in _SHAPE_TYPES:
        raise VoxelError(f"{obj.name!r} is not an ordinary mesh")
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        if (mesh := evaluated.to_mesh()) is None:
            raise VoxelError(f"mesh {obj.name!r} has no faces")
        yield mesh
    finally:
        evaluated.to_mesh_clear()


def _read(items: bpy.types.bpy_prop_collection, name: str, width: int, dtype: type) -> Array:
    numbers: Array = np.empty(width * len(items), dtype)
    items.foreach_get(name, numbers)
    return numbers.reshape(-1, width)


def _whole_raster(obj: bpy.types.Object, shown: Array, faces: int, to_world: Array) -> Mesh | None:
    """The raster that a mesh is shown for; None once the user has reshaped that."""
    if obj.data[rasters.KEY]["shown"] != rasters.checksum(shown, faces) or not placing.is_placed(obj):
        text = f"{obj.name!r} has been edited, so it counts as it is shown, which is coarser than its raster."
        notices.tell(*[warning("raster-edited", text, obj.name)] * obj.data[rasters.KEY]["is_coarser"])
        return None
    matrix = _true_matrix(obj, to_world) @ _exact(obj, shown)[1]
    return replace(rasters.load(obj.data, obj.name).converted(Conversion(Frame(), matrix)), frame=None)


def mesh_of(obj: bpy.types.Object, to_world: Array) -> Mesh:
    """Return an object's evaluated triangles, in the coordinates that `to_world` starts from."""
    obj, to_world = as_object(obj), as_to_world(to_world)
    with _evaluated_mesh(obj) as mesh:
        vertices = _read(mesh.vertices, "co", 3, np.float32)
        triangles = _read(mesh.loop_triangles, "vertices", 3, np.int32)
    if rasters.KEY in obj.data and (raster := _whole_raster(obj, vertices, len(triangles), to_world)):
        return raster
    if obj.type == "CURVE" and not len(triangles):
        raise VoxelError(f"curve {obj.name!r} has no faces: give it a bevel and turn on Fill Caps")
    return Mesh(obj.name, _true_points(obj, vertices, to_world), triangles, is_curve=obj.type == "CURVE")


def polylines_of(obj: bpy.types.Object, to_world: Array) -> list[Array]:
    """Return the points along each spline of a curve, whatever its bevel. A closed one ends where it starts.

    They are in the coordinates that the 4 x 4 matrix `to_world` starts from.
    """
    obj, to_world = as_object(obj), as_to_world(to_world)
    if obj.type != "CURVE":
        raise VoxelError(f"{obj.name!r} is not a curve")
    lines = []
    for index, spline in enumerate(obj.data.splines):
        is_straight = spline.type == "POLY"
        points = (
            _read(spline.points, "co", 4, np.float32)[:, :3] if is_straight else _sampled(obj.data, index)
        )
        points = _true_points(obj, points, to_world)
        lines.append(np.vstack([points, points[:1]]) if spline.use_cyclic_u else points)
    return lines


def _sampled(curve: bpy.types.Curve, index: int) -> Array:
    """Points along one spline."""
    with provisional(keep=False):
        bare = curve.copy()
        bare.bevel_mode, bare.bevel_depth, bare.extrude, bare.offset = "ROUND", 0, 0, 0
        bare.dimensions = "3D"
        bare.resolution_u = bare.splines[index].resolution_u = max(curve.resolution_u, _FEWEST_STEPS)
        for other in [spline for place, spline in enumerate(bare.splines) if place != index]:
            bare.splines.remove(other)
        mesh = bpy.data.meshes.new_from_object(bpy.data.objects.new("Spline", bare))
        return _read(mesh.vertices, "co", 3, np.float32)
