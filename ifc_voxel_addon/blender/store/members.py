"""The objects that a scene shows: its own, and those of the collections that it instances."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import bpy

from . import storage


class Appearance(NamedTuple):
    """One showing of a grid."""

    obj: bpy.types.Object
    instancers: tuple[bpy.types.Object, ...] = ()  # from the outermost inwards


def instanced_by(obj: bpy.types.Object) -> list[bpy.types.Object]:
    """Return the objects of the collection that an object instances, if it does."""
    collection = obj.instance_collection if obj.instance_type == "COLLECTION" else None
    return list(collection.all_objects) if collection else []


def of(scene: bpy.types.Scene) -> list[bpy.types.Object]:
    """Return the scene's objects and those of the collections that it instances, each once."""
    objects = dict.fromkeys(scene.objects)
    waiting = [obj for obj in objects if obj.instance_collection]
    while waiting:
        unseen = [inner for inner in instanced_by(waiting.pop()) if inner not in objects]
        objects |= dict.fromkeys(unseen)
        waiting += unseen
    return list(objects)


def appearances(obj: bpy.types.Object, outer: tuple[bpy.types.Object, ...] = ()) -> Iterator[Appearance]:
    """Yield the grids that an object shows, as itself or as an instance of a collection."""
    if storage.holds_grid(obj):
        yield Appearance(obj, outer)
    for inner in instanced_by(obj) if obj not in outer else []:
        yield from appearances(inner, (*outer, obj))


def shows_grid(obj: bpy.types.Object) -> bool:
    """Return whether an object is a grid, or an instance of a collection with one."""
    return any(appearances(obj)) if obj.instance_collection else storage.holds_grid(obj)
