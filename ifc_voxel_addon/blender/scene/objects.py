"""New objects, in the collections that their file names."""

from __future__ import annotations

from collections.abc import Sequence

import bpy


def printable(name: str) -> str:
    """Return a name with spaces for the characters that Blender cannot show."""
    return "".join(letter if letter.isprintable() else " " for letter in name)


def child_collection(parent: bpy.types.Collection, name: str) -> bpy.types.Collection:
    """Return the child that stands for this name, whatever Blender calls it; a new one if none does."""
    for child in parent.children:
        if child.get("ifc_voxel_name", child.name) == printable(name) and _is_editable(child):
            return child
    child = bpy.data.collections.new(printable(name))
    child["ifc_voxel_name"] = printable(name)
    parent.children.link(child)
    return child


def _is_editable(collection: bpy.types.Collection) -> bool:
    return not collection.library and not collection.override_library


def active_collection(context: bpy.types.Context) -> bpy.types.Collection:
    """Return the collection that new objects go into."""
    active = context.collection
    return active if active and _is_editable(active) else context.scene.collection


def new_object(
    name: str, parent: bpy.types.Collection, collections: Sequence[str] = (), data: bpy.types.ID | None = None
) -> bpy.types.Object:
    """Return a new object in `parent` or in its children `collections`; by default with an empty mesh."""
    obj = bpy.data.objects.new(printable(name), data or bpy.data.meshes.new(printable(name)))
    for collection in {child_collection(parent, each) for each in collections} or [parent]:
        collection.objects.link(obj)
    return obj
