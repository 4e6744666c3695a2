"""Boreholes into a scene and out of it, with the log that is chosen and the groups of its codes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import bpy
import numpy as np

from ...formats.code_groups import grouped
from ...geometry.sticks import shown_collars
from ...model.boreholes import Borehole, default_log
from ...model.collars import Faults, is_same_hole, merged, on_terrain
from ...model.frame import Frame
from ...model.hole_arrays import HoleArrays
from ...model.placing import Conversion
from ...support.arrays import Array, translation
from ...support.diagnostics import Diagnostic, deliver, warning
from ...support.errors import VoxelError
from ..store import holes as stored
from ..store.placing import Place
from .adding import Arrival
from .objects import active_collection, new_object
from .shapes import is_surface, mesh_of


def hole_objects(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the scene's objects that stand for boreholes, by name."""
    # Meshes are quicker to search than objects, and most files have no holes.
    if not bpy.data.palettes or not any(stored.KEY in mesh for mesh in bpy.data.meshes):
        return []
    return sorted(filter(stored.holds_holes, scene.objects), key=lambda obj: obj.name)


def origin_of(holes: HoleArrays) -> Array:
    """Return the point, in the holes' own coordinates, that is their object's origin."""
    collars = shown_collars(holes)
    return np.round((collars.min(0) + collars.max(0)) / 2)


def _store(obj: bpy.types.Object, holes: HoleArrays, log: str, place: Place) -> None:
    stored.save(obj.data, holes, log)
    replace(place, exact=translation(origin_of(holes))).settle(obj)


def new_holes(
    context: bpy.types.Context, holes: Sequence[Borehole], arrival: Arrival, name: str
) -> bpy.types.Object:
    """Return one new object for all these holes, not yet drawn. From another CRS, each is converted."""
    place = arrival.place
    if place.is_converted:
        holes = [hole.converted(arrival.conversion) for hole in holes]
        place = Place(np.eye(4), place.frame.project, place.frame, np.eye(4))
    obj = new_object(name, active_collection(context))
    _store(obj, HoleArrays.of(holes), default_log(holes) or "", place)
    obj.lock_location = obj.lock_rotation = obj.lock_scale = (True, True, True)
    return obj


def holes_in(obj: bpy.types.Object, to_world: Array, frame: Frame) -> list[Borehole]:
    """Return an object's holes in `frame`, whose coordinates `to_world` starts from."""
    matrix, holes = Place.of(obj).seen_from(to_world), stored.load(obj.data).boreholes(frame)
    if np.array_equal(matrix, np.eye(4)):
        return holes
    return [hole.converted(Conversion(frame, matrix)) for hole in holes]


def holes_of(
    scene: bpy.types.Scene, to_world: Array, frame: Frame, among: Sequence[bpy.types.Object] | None = None
) -> list[Borehole]:
    """Return what `holes_in` does for a scene, or for its objects `among`. A hole from two files is one."""
    distinct = {
        stored.revision(obj.data): obj for obj in hole_objects(scene) if among is None or obj in among
    }
    found: list[Borehole] = []
    places: dict[str, list[int]] = {}
    for hole in (hole for obj in distinct.values() for hole in holes_in(obj, to_world, frame)):
        namesakes = places.setdefault(hole.name, [])
        if (same := next((at for at in namesakes if is_same_hole(found[at], hole)), None)) is None:
            namesakes.append(len(found))
            found.append(hole)
        else:
            found[same] = merged(found[same], hole)
    return found


def check_against_scene(
    scene: bpy.types.Scene, added: Sequence[bpy.types.Object], warnings: list[Diagnostic]
) -> None:
    """Give holes without a level the terrain's, and report collars far from it and names that repeat.

    `added` are the objects that have just come. Other holes are checked only if a surface is among them.
    """
    every, has_new_surface = readable_holes(scene), any(map(is_surface, added))
    names, repeats = {name for obj in every if obj not in added for name in every[obj].names}, Faults()
    for obj, holes in every.items():
        if obj in added:
            text = "The scene has these names already. At the same place they are one hole, and else two"
            for name in filter(names.__contains__, holes.names):
                repeats.add(warning("hole-in-two-files", text), name)
            names.update(holes.names)
        if obj in added or has_new_surface and not obj.data.library:
            _put_on_terrain(obj, holes, list(filter(is_surface, scene.objects)), warnings)
    deliver(repeats.summary(), warnings)


def _put_on_terrain(
    obj: bpy.types.Object, holes: HoleArrays, terrain: list[bpy.types.Object], warnings: list[Diagnostic]
) -> None:
    if not terrain and not np.isnan(holes.heads).any():
        return
    place, heads = Place.of(obj), holes.heads.copy()
    collars = [Borehole(name, collar, 0) for name, collar in zip(holes.names, heads[:, :3])]
    surfaces = [mesh_of(each, place.to_world) for each in terrain]
    heads[:, 2] = [hole.collar[2] for hole in on_terrain(collars, surfaces, warnings)]
    if not np.array_equal(heads, holes.heads, equal_nan=True):
        _store(obj, replace(holes, heads=heads), stored.default_log(obj.data), place)


def readable_holes(scene: bpy.types.Scene) -> dict[bpy.types.Object, HoleArrays]:
    """Return the stored holes of each object. Those that cannot be read say so when they are next used."""
    found = {}
    for obj in hole_objects(scene):
        with suppress(VoxelError):
            found[obj] = stored.load(obj.data)
    return found


def log_names(scene: bpy.types.Scene) -> list[str]:
    """Return the names of the logs of a scene's holes, quickly enough for a panel."""
    return list(dict.fromkeys(name for holes in readable_holes(scene).values() for name in holes.logs))


def chosen_log(scene: bpy.types.Scene) -> str:
    """Return the log that the panel names, or else the likeliest to name the ground; "" if there is none."""
    if scene.ifc_voxel_holes.log in (names := log_names(scene)):
        return str(scene.ifc_voxel_holes.log)
    likely = (stored.default_log(obj.data) for obj in readable_holes(scene))
    return next(filter(None, [*likely, *names]), "")


def groups_of(scene: bpy.types.Scene, log: str) -> dict[str, list[str]]:
    """Return the codes of a log that the user has given to each class; those left out are under ""."""
    listed = scene.ifc_voxel_holes.mappings.get(log)
    return grouped((row.name, row.unit) for row in listed.codes) if listed else {}
