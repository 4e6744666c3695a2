"""The picture of what a scene shows in a 3D view."""

from __future__ import annotations

from collections.abc import Iterator

import bpy
import numpy as np

from ...drawings.views import marks
from ...drawings.views.keys import Key, Row
from ...drawings.views.notes import Wording
from ...drawings.views.viewpoint import DIRECTIONS, USUAL, Viewpoint
from ...model.legends import colours
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from ..display import units
from ..editing.sections.limits import Ruler
from ..editing.sections.plane import SectionPlane
from ..editing.session import Session
from ..scene.gathering import shown_at
from ..scene.sticks import Look
from ..scene.targeting import target
from ..store import members, storage
from ..store.holes import holds_holes
from ..store.members import Appearance
from ..store.placing import Place, SceneFrame, world_matrix
from .hole_names import Label
from .render import Picture, PicturedGrid, PicturedHoles
from .studio import Body

_SOLID_TYPES = ("MESH", "CURVE", "SURFACE", "META", "FONT")
_HALF_SENSOR = 36.0  # millimetres, that the lens of a 3D view is for
_CASING = 1.5  # times a stick's width
_PLAIN_GREY = (0.8, 0.8, 0.8, 1.0)


def view_area(context: bpy.types.Context) -> bpy.types.Area | None:
    """Return the 3D view that the user is in, or else the largest, or None."""
    if context.area and context.area.type == "VIEW_3D":
        return context.area
    screens = [window.screen for window in context.window_manager.windows]
    areas = [area for screen in screens for area in screen.areas if area.type == "VIEW_3D"]
    return max(areas, key=lambda area: area.width * area.height, default=None)


def _viewpoint(area: bpy.types.Area, perspective: bool) -> Viewpoint:
    """Not from the view's matrices, which Blender works out only when it draws."""
    space, region = area.spaces.active, next(part for part in area.regions if part.type == "WINDOW")
    view, size = space.region_3d, np.maximum([region.width, region.height], 1)
    axes, middle = np.array(view.view_rotation.to_matrix()).T, np.array(view.view_location)
    distance, is_perspective = view.view_distance, view.view_perspective == "PERSP"
    reach = distance * _HALF_SENSOR / space.lens * size / size.max()
    if view.view_perspective == "CAMERA" and space.camera and space.camera.type == "CAMERA":
        camera, eye = space.camera, np.array(space.camera.matrix_world.translation)
        axes = np.array(camera.matrix_world.to_quaternion().to_matrix()).T
        distance = max(float(axes[2] @ (eye - middle)), camera.data.clip_start)
        middle, is_perspective = eye - distance * axes[2], camera.data.type != "ORTHO"
        corner = np.abs(camera.data.view_frame(scene=bpy.context.scene)[0])
        reach = corner[:2] * (distance / corner[2] if is_perspective else 1)
    to_eye = distance if is_perspective else None
    return Viewpoint(axes, middle, tuple(reach), to_eye if perspective else None, framed_from=to_eye)


def _cuts_in_words(obj: bpy.types.Object) -> Iterator[str]:
    settings, plane = obj.data.ifc_voxel, SectionPlane(obj)
    wording, mode = Wording(plane.coordinates.names, units.length), settings.plane.mode
    for axis, (first, last) in enumerate(zip(settings.first_cell, settings.last_cell)):
        if last + 1 - first < settings.counts[axis]:
            ruler = Ruler.of(obj, axis)
            yield wording.limits(ruler.name, *sorted((ruler.at(first), ruler.at(last + 1))))
    if mode == "LINE":
        yield f"a slab of {settings.plane.thickness} along a line"
    elif mode != "NONE":
        yield wording.plane(plane.point, plane.normal, plane.thickness if mode == "SLAB" else None)


def filters_in_words(settings: bpy.types.PropertyGroup) -> list[str]:
    """Return a text for each filter that is on in a grid's properties."""
    return [f"{layer.name} {layer.filter}" for layer in settings.layers if layer.filter]


def _notes(obj: bpy.types.Object, is_alone: bool) -> Iterator[str]:
    for title, parts in (
        ("Section", list(_cuts_in_words(obj))),
        ("Filter", filters_in_words(obj.data.ifc_voxel)),
    ):
        if parts:
            yield f"{title if is_alone else f'{title} of {obj.name}'}: {'; '.join(parts)}."


def _shown(appearance: Appearance) -> PicturedGrid:
    session = Session.of(appearance.obj.data)
    return PicturedGrid(appearance.obj.name, session.census.classes, session.view, shown_at(appearance))


def _is_solid(obj: bpy.types.Object) -> bool:
    is_drawn_solid = obj.display_type in ("SOLID", "TEXTURED") and not obj.hide_render
    return is_drawn_solid and obj.type in _SOLID_TYPES and not (storage.holds_grid(obj) or holds_holes(obj))


def _body(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Body:
    """In the colours that it has in Solid mode."""
    evaluated = obj.evaluated_get(depsgraph)
    mesh = evaluated.to_mesh()
    triangles = mesh.loop_triangles if mesh else ()
    points = np.zeros(3 * len(mesh.vertices) if mesh else 0, np.float32)
    corners, slots = np.zeros(3 * len(triangles), np.int32), np.zeros(len(triangles), np.int32)
    if len(triangles):
        mesh.vertices.foreach_get("co", points)
        mesh.loop_triangles.foreach_get("vertices", corners)
        mesh.loop_triangles.foreach_get("material_index", slots)
    evaluated.to_mesh_clear()
    linear = [slot.material.diffuse_color[:] if slot.material else _PLAIN_GREY for slot in obj.material_slots]
    shades: Array = colours.to_srgb(np.array(linear or [_PLAIN_GREY])[:, :3])
    points = transformed(world_matrix(obj), points.reshape(-1, 3))
    return Body(points, corners.reshape(-1, 3), shades.take(slots, 0, mode="clip"))


def _holes(context: bpy.types.Context, visible: list[bpy.types.Object]) -> PicturedHoles | None:
    if (look := Look.of(context)) is None:
        return None
    objects = [obj for obj in look.holes if obj in visible and not obj.hide_render]
    bodies, casings, rows = [], [], dict[Row, None]()
    for obj in objects:
        (points, quads, codes), shown = look.sticks(obj).faces(look.width), look.shown(obj)
        if len(quads):
            shades = np.array([category.colour for category in shown])
            bodies.append(Body(transformed(world_matrix(obj), points), quads, shades[codes]))
            wider = transformed(world_matrix(obj), look.sticks(obj).faces(_CASING * look.width)[0])
            casings.append(Body(wider, quads, np.full((len(quads), 3), 0.1)))
            rows |= {Row(shown[code].name, shown[code].colour): None for code in np.unique(codes).tolist()}
    label = Label.of(look, objects) if context.scene.ifc_voxel_holes.names else None
    width = _CASING * look.width / SceneFrame.of(context.scene).metres_per_unit
    return PicturedHoles(
        bodies, casings, width, Key(f"Holes: {look.log}".rstrip(": "), tuple(sorted(rows))), label
    )


def picture_of(
    context: bpy.types.Context,
    area: bpy.types.Area | None,
    seen_from: str | None = None,
    perspective: bool = False,
    with_others: bool = True,
) -> Picture:
    """Return the picture of the grids that are visible in a 3D view.

    Args:
        context: Blender's.
        area: The 3D view, if there is one.
        seen_from: One of `DIRECTIONS`; by default the view's own direction.
        perspective: Whether a view in perspective stays so.
        with_others: Whether the visible meshes are shown too.
    """
    context.view_layer.update()
    space = area.spaces.active if area else None
    visible = [obj for obj in context.view_layer.objects if obj.visible_get(viewport=space)]
    appearances = [shown for obj in visible for shown in members.appearances(obj)]
    if not appearances:
        raise VoxelError("No voxel grid is visible")
    grids = list(dict.fromkeys(shown.obj for shown in appearances))
    chosen = target(context)
    main = next((obj for obj in grids if obj == chosen), grids[0])
    place = Place.of(main)
    if area and not seen_from:
        viewpoint = _viewpoint(area, perspective)
    else:
        north = place.to_world[:3, :3] @ marks.north_of(place.project)
        viewpoint = Viewpoint.from_direction(DIRECTIONS[seen_from] if seen_from else USUAL, north)
    depsgraph = context.evaluated_depsgraph_get()
    others = [_body(obj, depsgraph) for obj in visible if with_others and _is_solid(obj)]
    return Picture(
        list(map(_shown, appearances)),
        viewpoint,
        place.project,
        place.to_world,
        title=main.name,
        notes=[note for obj in grids for note in _notes(obj, is_alone=len(grids) == 1)],
        unit=units.length_unit(),
        others=[body for body in others if len(body.faces)],
        holes=_holes(context, visible),
    )
