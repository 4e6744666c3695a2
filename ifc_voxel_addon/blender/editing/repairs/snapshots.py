"""Objects as they were at the last evaluation. Blender tells of a tool's work only once it is done."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....support.arrays import Array
from ...store import identity, storage
from ...store.placing import world_matrix

_MOST_SELECTED = 500  # more would make selecting slow
_DISPLAY = ("display_type", "hide_render", "rotation_mode")
_last: dict[int, Snapshot] = {}


@dataclass(frozen=True)
class _Pointer:
    """Stays safe when its datablock is freed."""

    number: int

    def find(self) -> bpy.types.ID | None:
        data = bpy.data
        masters = [scene.collection for scene in data.scenes]
        kinds = (data.objects, data.meshes, data.collections, masters, data.node_groups, data.textures)
        return next((block for kind in kinds for block in kind if block.session_uid == self.number), None)


def _kept(value: Any) -> Any:
    if isinstance(value, bpy.types.ID):
        return _Pointer(value.session_uid)
    if isinstance(value, Matrix):
        return value.copy()
    is_array = hasattr(value, "__len__") and not isinstance(value, str | set)
    return tuple(value) if is_array else value


def _revived(value: Any) -> Any:
    return value.find() if isinstance(value, _Pointer) else value


@cache
def _writable(kind: Any) -> list[tuple[str, bool]]:
    """The names of a type's settings, and whether each is a pointer."""
    return [
        (each.identifier, each.type == "POINTER") for each in kind.bl_rna.properties if not each.is_readonly
    ]


def _settings(item: Any) -> dict[str, Any]:
    """Of a modifier or a constraint."""
    settings = {"type": item.type}
    for name, is_pointer in _writable(item.__class__):
        value = getattr(item, name)
        if not is_pointer or isinstance(value, bpy.types.ID):
            settings[name] = _kept(value)
    return settings


def _apply(item: Any, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        with suppress(AttributeError, TypeError, ValueError):  # Some settings exclude others.
            setattr(item, name, _revived(value))


@dataclass
class Snapshot:
    """Enough of a mesh object to tell what a tool has done to it, and to make it again."""

    name: str
    mesh: _Pointer
    is_grid: bool
    vertices: int
    materials: int
    attributes: list[str]
    basis: Array
    world: Array
    settings: dict[str, Any]
    custom: dict[str, Any]
    modifiers: list[dict[str, Any]]
    constraints: list[dict[str, Any]]
    collections: list[_Pointer] = field(default_factory=list)
    children: dict[_Pointer, Matrix] = field(default_factory=dict)

    @classmethod
    def of(cls, obj: bpy.types.Object) -> Snapshot:
        mesh, names = obj.data, (*_DISPLAY, "parent", "matrix_parent_inverse", "matrix_basis")
        return cls(
            obj.name,
            _Pointer(mesh.session_uid),
            storage.holds_grid(obj),
            len(mesh.vertices),
            len(mesh.materials),
            mesh.attributes.keys(),
            np.array(obj.matrix_basis, np.float64),
            world_matrix(obj),
            {name: _kept(getattr(obj, name)) for name in names},
            {key: value for key, value in obj.items() if isinstance(value, str | int | float)},
            list(map(_settings, obj.modifiers)),
            list(map(_settings, obj.constraints)),
        )

    def _made_again(self) -> bpy.types.Object:
        obj = bpy.data.objects.new(self.name, self.mesh.find())
        _apply(obj, self.settings)
        for key, value in self.custom.items():
            obj[key] = value
        for settings in self.modifiers:
            _apply(obj.modifiers.new(settings["name"], settings["type"]), settings)
        for settings in self.constraints:
            _apply(obj.constraints.new(settings["type"]), settings)
        if known := identity.Identity.stored_on(obj):
            known.save(obj)
        return obj


def restore(gone: dict[int, Snapshot]) -> list[bpy.types.Object]:
    """Bring back objects that were just deleted or unlinked."""
    objects = {number: _Pointer(number).find() or snapshot._made_again() for number, snapshot in gone.items()}
    for number, obj in objects.items():
        for collection in filter(None, map(_Pointer.find, gone[number].collections)):
            if obj.name not in collection.objects:
                collection.objects.link(obj)
        for pointer, inverse in gone[number].children.items():
            if (child := objects.get(pointer.number) or pointer.find()) is not None:
                child.parent, child.matrix_parent_inverse = obj, inverse
    return list(objects.values())


def last() -> dict[int, Snapshot]:
    """Return the snapshots of the last evaluation, by `session_uid`."""
    return _last


def take(scene: bpy.types.Scene, view_layer: bpy.types.ViewLayer) -> None:
    """Take snapshots of the scene's grids, and of the meshes that are selected with one."""
    selected = [obj for obj in [view_layer.objects.active, *view_layer.objects.selected] if obj]
    has_company = len(selected) <= _MOST_SELECTED and any(map(storage.holds_grid, selected))
    objects = [*filter(storage.holds_grid, scene.objects), *(selected if has_company else [])]
    _last.clear()
    _last.update({obj.session_uid: Snapshot.of(obj) for obj in set(objects) if obj.type == "MESH"})
    if not _last:
        return
    collections = defaultdict(list)
    for collection in [scene.collection, *scene.collection.children_recursive]:
        for obj in collection.objects:
            collections[obj.session_uid].append(_Pointer(collection.session_uid))
            if obj.parent and (parent := _last.get(obj.parent.session_uid)):
                parent.children[_Pointer(obj.session_uid)] = obj.matrix_parent_inverse.copy()
    for number, snapshot in _last.items():
        snapshot.collections = collections[number]


def renew(objects: Iterable[bpy.types.Object]) -> None:
    """Take these objects' snapshots again, after a change that left collections and parents alone."""
    for obj in objects:
        if (old := _last.get(obj.session_uid)) and obj.type == "MESH":
            new = _last[obj.session_uid] = Snapshot.of(obj)
            new.collections, new.children = old.collections, old.children


def forget() -> None:
    _last.clear()
