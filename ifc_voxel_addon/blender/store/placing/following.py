"""Keep all that has a true place in the scene's one frame, so that it is shown where it truly is.

An object is in another frame after Append or Link, and after a change of Unit Scale, exaggeration or
false origin. It is then moved, and keeps its true coordinates.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import bpy
import numpy as np

from ....model.frame import Project
from ....model.grid import box_ends
from ....model.regions import Region
from ....support.arrays import Array, transformed, translation
from ....support.errors import VoxelError
from .. import members, notices, storage
from . import bonsai
from . import frame as frames
from .frame import FAR, SAME_SITE, Frame
from .matrices import leaders_of, move, world_matrix
from .place import Place, is_in, is_placed

_STRETCHED_TYPES = ("MESH", "CURVE", "SURFACE", "META")


def _with_project(frame: Frame, project: Project, point: Array, grids: list[bpy.types.Object]) -> Frame:
    """A scene without a CRS takes the first that comes, so that later models can line up through the map."""
    if frame.project.georeference or not project.georeference or frame.distance_to(point) > SAME_SITE:
        return frame
    if any(Place.of(obj).project.georeference for obj in grids):
        return frame
    return replace(frame, project=project)


def welcome(scene: bpy.types.Scene, project: Project, corner: Array, centre: Array) -> Frame:
    """The frame for something new. Only a scene without a grid may move its origin to it."""
    frame, placed = Frame.of(scene), list(filter(is_placed, members.of(scene)))
    grids = list(filter(storage.holds_grid, placed))
    if grids or bonsai.false_origin(scene) or placed and _lands_near(frame, project, corner):
        return _with_project(frame, project, corner, grids)
    return replace(frame, project=project).around(corner, centre)


def _lands_near(frame: Frame, project: Project, point: Array) -> bool:
    return frame.distance_to(transformed(frame.conversion(project, point)[0], point)) <= FAR


def _frame_for(scene: bpy.types.Scene, places: dict[bpy.types.Object, Place]) -> Frame:
    """A scene with nothing of its own takes the origin of the first arrival, which so need not move."""
    frame, saved = Frame.of(scene), Frame.saved_in(scene)
    residents = [
        obj
        for obj, place in places.items()
        if place.frame.project == saved.project and np.array_equal(place.frame.origin, saved.origin)
    ]
    first = next(iter(places.values()))
    is_at_home = frames.KEY in scene and _lands_near(frame, first.project, first.exact[:3, 3])
    if not (residents or is_at_home or bonsai.false_origin(scene)):
        return replace(frame, project=first.frame.project, origin=first.frame.origin, turn=first.frame.turn)
    grids = list(filter(storage.holds_grid, residents))
    for place in places.values():
        frame = _with_project(frame, place.project, place.exact[:3, 3], grids)
    return frame


def _in_frame(obj: bpy.types.Object, place: Place, frame: Frame) -> Place:
    exact, to_scene = place.current(obj), place.to_scene
    if place.frame.project != frame.project:
        to_scene, warning = frame.conversion(place.project, exact[:3, 3])
        if warning and storage.holds_grid(obj):
            notices.tell(f"{obj.name!r}: {warning}")
    return Place(exact, place.project, frame, to_scene)


def _carry(
    strays: dict[bpy.types.Object, Place],
    placed: list[bpy.types.Object],
    frame: Frame,
    others: dict[bpy.types.Object, Array],
) -> None:
    """Move strays into the frame, with the parents and targets that only they hang from."""
    residents = [obj for obj in placed if obj not in strays]
    held = {leader for obj in residents for leader in leaders_of(obj)} | set(placed)
    strays = strays | {
        obj: Place.of(obj) for obj in residents if not strays.keys().isdisjoint(leaders_of(obj))
    }
    places = {obj: _in_frame(obj, place, frame) for obj, place in strays.items()}
    wanted, before = dict(others), {obj: world_matrix(obj) for obj in strays}
    for obj, place in places.items():
        change = place.to_world @ np.linalg.inv(strays[obj].to_world)
        for leader in leaders_of(obj):
            if leader not in held:
                wanted.setdefault(leader, change @ world_matrix(leader))
    for obj in sorted([*wanted, *places], key=lambda obj: len(leaders_of(obj))):
        if obj not in places:
            move(obj, wanted[obj])
        elif np.allclose(
            places[obj].to_world, strays[obj].to_world, rtol=1e-12, atol=1e-9
        ) and np.array_equal(before[obj], world_matrix(obj)):
            replace(places[obj], shown=before[obj]).save(obj)
        elif not places[obj].settle(obj):
            notices.tell(
                f"A constraint keeps {obj.name!r} from its true place; it counts as where it is shown."
            )


def _instancers_in(scene: bpy.types.Scene, frame: Frame) -> dict[bpy.types.Object, Array]:
    """Where instances of collections must be to show their grids as they do now, once those have moved."""
    if frames.KEY not in scene or (saved := Frame.saved_in(scene)).to_text() == frame.to_text():
        return {}
    change, wanted = frame.to_world() @ np.linalg.inv(saved.to_world()), {}
    for obj in members.of(scene):
        if members.shows_grid(obj) and not is_placed(obj):
            offset = translation(obj.instance_collection.instance_offset)
            wanted[obj] = change @ world_matrix(obj) @ np.linalg.solve(change @ offset, offset)
    return wanted


def follow(scene: bpy.types.Scene, objects: Iterable[bpy.types.Object] | None = None) -> None:
    """`objects` are the scene's members, if the caller has them at hand."""
    placed = list(filter(is_placed, members.of(scene) if objects is None else objects))
    if not placed:
        return
    frame = Frame.of(scene)
    text = frame.to_text()
    if not all(is_in(obj, text) for obj in placed):
        places = {obj: Place.of(obj) for obj in placed}
        frame = _frame_for(scene, places)
        text = frame.to_text()
        strays = {obj: place for obj, place in places.items() if not is_in(obj, text)}
        _carry(strays, placed, frame, _instancers_in(scene, frame))
    frame.save(scene)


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
    old, objects = Frame.of(scene), members.of(scene)
    if factor == old.exaggeration:
        return
    placed = list(filter(is_placed, objects))
    frame = replace(old, exaggeration=float(factor))
    if old.exaggeration == 1:
        frame.level = _middle_height(list(filter(storage.holds_grid, placed))) * old.metres_per_unit
    change = frame.to_world() @ np.linalg.inv(old.to_world())
    plain = [obj for obj in scene.objects if obj.type in _STRETCHED_TYPES and not is_placed(obj)]
    others = {obj: change @ world_matrix(obj) for obj in plain} | _instancers_in(scene, frame)
    _carry({obj: Place.of(obj) for obj in placed}, placed, frame, others)
    frame.save(scene)


def _middle_height(grids: list[bpy.types.Object]) -> float:
    """Of the ground, which then stays in view. A grid's box may be mostly air."""
    heights = []
    for obj in grids:
        grid = storage.load_grid(obj.data, storage.load_state(obj.data))
        middle = np.mean(box_ends(Region.where(grid.occupancy).box), 0) * grid.voxel_size
        heights.append(transformed(world_matrix(obj), middle)[2])
    return float(np.mean(heights)) if heights else 0.0
