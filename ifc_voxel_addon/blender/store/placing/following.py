"""Keep all that has a true place in the scene's one frame, so that it is shown where it truly is.

An object is in another frame after Append or Link, and after a change of Unit Scale, exaggeration or
false origin. It is then moved, and keeps its true coordinates.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ....model import placing as rule
from ....model.frame import Georeference, Project
from ....model.grid import box_ends
from ....model.placing import Conversion
from ....model.regions import Region
from ....support.arrays import Array, transformed, translation
from ....support.diagnostics import warning
from ....support.errors import VoxelError
from .. import members, notices, storage
from . import bonsai
from . import frame as frames
from .frame import SceneFrame
from .matrices import leaders_of, move, world_matrix
from .place import Place, is_in, is_placed, local_box

_STRETCHED_TYPES = ("MESH", "CURVE", "SURFACE", "META")
Places = dict[bpy.types.Object, Place]


def landmarks(scene: bpy.types.Scene, frame: SceneFrame, objects: Iterable[bpy.types.Object]) -> list[Array]:
    """Return points that span each of these objects, and Bonsai's project, in the frame's coordinates."""
    boxes = [transformed(world_matrix(obj), local_box(obj)) for obj in objects]
    if bonsai.false_origin(scene):
        elements = (obj.matrix_world.translation for obj in scene.objects if not is_placed(obj))
        boxes.append(np.array([(0, 0, 0), *elements]))
    from_world = np.linalg.inv(frame.to_world())
    return [transformed(from_world, box) for box in boxes]


def _on_its_map(
    scene: bpy.types.Scene, frame: SceneFrame, site: list[Array], project: Project, extents: list[Array]
) -> tuple[SceneFrame, Conversion] | None:
    """A scene without a CRS takes the first that comes, and keeps its coordinates. None if it takes none.

    The conversion is the reading that the placing rule takes of what the scene holds.
    """
    false_origin = bonsai.false_origin(scene)
    if rule.leading_frame([frame.project, project]) is frame.project or false_origin and false_origin.project:
        return None
    reading = rule.conversion("What the scene held", np.concatenate(site), frame.project, project, extents)
    if np.array_equal(reading.matrix, np.eye(4)):
        return replace(frame, project=project), reading
    if not project.crs:
        return None
    reference = Georeference.of(project.crs, project.height_datum)
    if stated := frame.project.georeference:
        reference = replace(stated, crs=reference.crs, well_known_text=reference.well_known_text)
    return replace(frame, project=replace(frame.project, georeference=reference)), reading


def admit(
    scene: bpy.types.Scene, what: str, project: Project | None, extents: list[Array], files: Sequence[Path]
) -> tuple[SceneFrame, Conversion]:
    """Return the scene's frame once something new has come, and the way of that into it. Nothing is changed.

    Args:
        scene: An empty one takes the newcomer's frame, and one without a grid may move its origin to it.
        what: Names the newcomer, to start each diagnostic.
        project: Its frame; None for coordinates that a script gave.
        extents: For each of its things, points that span it.
        files: Grid files of datum shifts and geoids, beside those that the scene knows.
    """
    frame, placed = SceneFrame.of(scene), list(filter(is_placed, members.of(scene)))
    site, points, false_origin = (
        landmarks(scene, frame, placed),
        np.concatenate(extents),
        bonsai.false_origin(scene),
    )
    if not site:
        frame = replace(frame, project=project or Project())
        way = Conversion(frame.project, np.eye(4))
    elif project and (taken := _on_its_map(scene, frame, site, project, extents)):
        frame, reading = taken
        way = replace(rule.conversion(what, points, project, frame.project), warnings=reading.warnings)
    else:
        stated = [storage.load_state(obj.data).project for obj in placed if storage.holds_grid(obj)]
        target = rule.with_height_datum(frame.project, stated)
        way = rule.conversion(what, points, project, target, site, [*files, *frames.grid_files(scene)])
    if false_origin and false_origin.doubt:
        text = f"The units of Bonsai's project do not explain its map's Scale; {false_origin.doubt}."
        way.warnings.append(warning("bonsai-map-scale", f"{text} Check that {what} lines up with it.", what))
    if not false_origin and not any(map(storage.holds_grid, placed)):
        frame = frame.around(np.nan_to_num(way.points(extents[0])))
    return frame, way


def _extent(obj: bpy.types.Object, place: Place) -> Array:
    """In the coordinates of the frame that it was placed in."""
    return transformed(place.to_scene @ place.current(obj), local_box(obj))


def _frame_for(scene: bpy.types.Scene, places: Places) -> tuple[SceneFrame, bool]:
    """The frame for objects that Blender has brought; and whether the scene keeps its coordinates."""
    frame, saved = SceneFrame.of(scene), SceneFrame.saved_in(scene)
    residents = {
        obj: place
        for obj, place in places.items()
        if place.frame.project == saved.project and np.array_equal(place.frame.origin, saved.origin)
    }
    if not residents and not bonsai.false_origin(scene):
        # A scene with nothing of its own takes the origin of the first arrival, which so need not move.
        obj, place = next(iter(places.items()))
        first, points = place.frame, _extent(obj, place)
        if frames.KEY in scene:
            way = rule.conversion(repr(obj.name), points, first.project, frame.project, [frame.origin[None]])
            if frame.reaches(way.points(points)[0]):
                return frame, True
        return replace(frame, project=first.project, origin=first.origin, turn=first.turn), False
    project = rule.leading_frame([frame.project, *(place.frame.project for place in places.values())])
    if isinstance(project, Project) and project is not frame.project:
        site = landmarks(scene, frame, []) + [_extent(obj, place) for obj, place in residents.items()]
        extents = [_extent(obj, place) for obj, place in places.items() if place.frame.project == project]
        if taken := _on_its_map(scene, frame, site, project, extents):
            frame = taken[0]
            notices.tell(*taken[1].warnings)
    return frame, True


def _brought(scene: bpy.types.Scene, places: Places, frame: SceneFrame, at_home: list[Project]) -> Places:
    """The places in this frame. Those whose old frame's project is not `at_home` take the placing rule."""
    brought, groups = {}, defaultdict[Project, Places](dict)
    for obj, place in places.items():
        brought[obj] = replace(place, exact=place.current(obj), frame=frame, shown=None)
        if place.frame.project not in at_home:
            # One that states no CRS has taken that of the scene that it comes from.
            source = place.project if place.project.crs else place.frame.project
            brought[obj].to_scene = np.eye(4) if place.project.crs else place.to_scene
            groups[source][obj] = brought[obj]
    if not groups:
        return brought
    residents = [obj for obj, place in places.items() if place.frame.project in at_home]
    site = landmarks(scene, frame, []) + [_extent(obj, places[obj]) for obj in residents]
    for source in sorted(groups, key=lambda source: not source.crs):
        group = groups[source]
        what = repr(next(iter(group)).name) + f" with {len(group) - 1} more" * (len(group) > 1)
        points = np.concatenate(
            [transformed(place.to_scene @ place.exact, local_box(obj)) for obj, place in group.items()]
        )
        way = rule.conversion(what, points, source, frame.project, site, frames.grid_files(scene))
        way = way.for_rigid(what, points)
        notices.tell(*way.warnings)
        site.append(way.points(points))
        for place in group.values():
            place.to_scene, place.is_converted = way.matrix @ place.to_scene, bool(way.between_maps)
    return brought


def _carry(before: Places, after: Places, others: dict[bpy.types.Object, Array]) -> None:
    """Move objects to their new places, with the parents and targets that only they hang from.

    Both have all placed objects. `others` are matrices for objects without a place.
    """
    text = next((place.frame.to_text() for place in after.values()), "")
    strays = {obj for obj in after if not is_in(obj, text)}
    held = {leader for obj in after.keys() - strays for leader in leaders_of(obj)} | set(after)
    places = {obj: place for obj, place in after.items() if not strays.isdisjoint([obj, *leaders_of(obj)])}
    wanted, shown = dict(others), {obj: world_matrix(obj) for obj in places}
    for obj, place in places.items():
        change = place.to_world @ np.linalg.inv(before[obj].to_world)
        for leader in leaders_of(obj):
            if leader not in held:
                wanted.setdefault(leader, change @ world_matrix(leader))
    for obj in sorted([*wanted, *places], key=lambda obj: len(leaders_of(obj))):
        if obj not in places:
            move(obj, wanted[obj])
            continue
        stays = np.allclose(places[obj].to_world, before[obj].to_world, rtol=1e-12, atol=1e-9)
        if stays and np.array_equal(shown[obj], world_matrix(obj)):
            replace(places[obj], shown=shown[obj]).save(obj)
        elif not places[obj].settle(obj):
            text = f"A constraint keeps {obj.name!r} from its true place; it counts as where it is shown."
            notices.tell(warning("held-by-constraint", text, obj.name))


def _instancers_in(scene: bpy.types.Scene, frame: SceneFrame) -> dict[bpy.types.Object, Array]:
    """Where instances of collections must be to show their grids as they do now, once those have moved."""
    if frames.KEY not in scene or (saved := SceneFrame.saved_in(scene)).to_text() == frame.to_text():
        return {}
    change, wanted = frame.to_world() @ np.linalg.inv(saved.to_world()), {}
    for obj in members.of(scene):
        if members.shows_grid(obj) and not is_placed(obj):
            offset = translation(obj.instance_collection.instance_offset)
            wanted[obj] = change @ world_matrix(obj) @ np.linalg.solve(change @ offset, offset)
    return wanted


def follow(scene: bpy.types.Scene, frame: SceneFrame | None = None) -> None:
    """Move all placed objects into the scene's frame, or into the new one that `admit` has returned."""
    placed = list(filter(is_placed, members.of(scene)))
    if not placed:
        return
    present = SceneFrame.of(scene)
    text = (frame or present).to_text()
    if not all(is_in(obj, text) for obj in placed):
        places = {obj: Place.of(obj) for obj in placed}
        frame, keeps_coordinates = (frame, True) if frame else _frame_for(scene, places)
        at_home = [frame.project, *[present.project] * keeps_coordinates]
        _carry(places, _brought(scene, places, frame, at_home), _instancers_in(scene, frame))
    (frame or present).save(scene)


def shift(objects: list[bpy.types.Object], step: Array) -> None:
    """Move objects by a matrix in their own axes, and nothing else; or refuse, and move none."""
    followers = [obj for obj in bpy.data.objects if not set(objects).isdisjoint(leaders_of(obj))]
    before = {obj: world_matrix(obj) for obj in [*objects, *followers]}
    places = {obj: Place.of(obj) for obj in objects}
    shifted = {obj: replace(place, exact=place.current(obj) @ step) for obj, place in places.items()}
    in_order = sorted(before, key=lambda obj: len(leaders_of(obj)))
    for obj in in_order:
        has_arrived = shifted[obj].settle(obj) if obj in shifted else move(obj, before[obj])
        if not has_arrived and storage.holds_grid(obj):
            for moved in in_order:
                move(moved, before[moved])
            for moved, place in places.items():
                place.save(moved)
            raise VoxelError(
                f"the grid's corner cannot move, since a constraint on {obj.name!r} depends on it"
            )


def exaggerate(scene: bpy.types.Scene, factor: float) -> None:
    """Stretch the heights of grids, meshes and curves. Their true places stay as they are."""
    if not (math.isfinite(factor) and factor > 0):
        raise VoxelError(f"an exaggeration is a number above 0, not {factor}")
    if bonsai.false_origin(scene) and factor != 1:
        raise VoxelError(
            "heights cannot be exaggerated beside a Bonsai project, whose elements would be moved"
        )
    follow(scene)
    old, objects = SceneFrame.of(scene), members.of(scene)
    if factor == old.exaggeration:
        return
    placed = list(filter(is_placed, objects))
    frame = replace(old, exaggeration=float(factor))
    if old.exaggeration == 1:
        frame.level = _middle_height(list(filter(storage.holds_grid, placed))) * old.metres_per_unit
    change = frame.to_world() @ np.linalg.inv(old.to_world())
    plain = [obj for obj in scene.objects if obj.type in _STRETCHED_TYPES and not is_placed(obj)]
    others = {obj: change @ world_matrix(obj) for obj in plain} | _instancers_in(scene, frame)
    places = {obj: Place.of(obj) for obj in placed}
    _carry(places, _brought(scene, places, frame, [frame.project]), others)
    frame.save(scene)


def _middle_height(grids: list[bpy.types.Object]) -> float:
    """Of the ground, which then stays in view. A grid's box may be mostly air."""
    heights = []
    for obj in grids:
        grid = storage.load_grid(obj.data, storage.load_state(obj.data))
        middle = np.mean(box_ends(Region.where(grid.occupancy).box), 0) * grid.voxel_size
        heights.append(transformed(world_matrix(obj), middle)[2])
    return float(np.mean(heights)) if heights else 0.0
