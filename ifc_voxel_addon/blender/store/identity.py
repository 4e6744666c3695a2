"""Which grid an object is. Blender copies all that is stored on an object, so copies must be told apart.

An object stores its identity with a stamp: the numbers that Blender gave it and its cells in this
session. A copy has the stamp of another object beside the same cells. Loading changes both numbers.
"""

from __future__ import annotations

import json
import uuid
from dataclasses import asdict, dataclass, replace

import bpy

from ...model.packing import damage_reported
from . import members, storage
from .placing import Place, world_matrix
from .placing import place as places
from .state import FORMAT, migrated

KEY = "ifc_voxel_identity"
_SESSION = uuid.uuid4().hex


@dataclass
class Identity:
    """Which grid or instance an object is. Its GlobalIds follow from `value`."""

    value: str
    name: str  # of the object when it was last seen
    is_first: bool = False  # of a collection's instances; it stands for grids that are not in the scene
    given_name: str = ""  # what Blender made of the grid's name; any other is the user's and is exported
    stamp: list[str | int] | None = None

    @classmethod
    def stored_on(cls, obj: bpy.types.Object) -> Identity | None:
        """Return the identity that an object stores, or None."""
        if KEY not in obj:
            return None
        with damage_reported(f"the identity of {obj.name!r}"):
            stored = migrated("identity", json.loads(obj[KEY]))
            return cls(
                stored["value"], stored["name"], stored["is_first"], stored["given_name"], stored["stamp"]
            )

    def save(self, obj: bpy.types.Object) -> None:
        """Store it on an object, with that object's name and stamp."""
        stamped = replace(self, name=obj.name, stamp=_stamp(obj))
        if obj.get(KEY) != (text := json.dumps(asdict(stamped) | {"format": FORMAT})):
            storage.set_on_object(obj, KEY, text)


def derived(*parts: object) -> str:
    """Return a new identity that always follows from these parts."""
    return uuid.uuid5(uuid.NAMESPACE_OID, ascii(parts)).hex


def _stamp(obj: bpy.types.Object) -> list[str | int]:
    """Make Local and overriding renumber a linked object, which must not make it a copy."""
    content = storage.cells_block(obj.data) if storage.holds_grid(obj) else obj.instance_collection
    return [_SESSION, 0 if obj.library or content is None else content.session_uid, obj.session_uid]


def copied_from(obj: bpy.types.Object) -> int | None:
    """Return the `session_uid` of the object that this is a copy of, until it has its own identity."""
    identity, now = Identity.stored_on(obj), _stamp(obj)
    if identity is None or identity.stamp is None or not now[1]:
        return None
    is_copy = identity.stamp[:2] == now[:2] and identity.stamp[2] != now[2]
    return int(identity.stamp[2]) if is_copy else None


def _has_own_stamp(obj: bpy.types.Object, identity: Identity) -> bool:
    return identity.stamp is not None and identity.stamp[::2] == [_SESSION, obj.session_uid]


def is_unseen(obj: bpy.types.Object) -> bool:
    """Return whether it was copied or loaded since identities were last assigned."""
    identity = Identity.stored_on(obj)
    return identity is not None and not _has_own_stamp(obj, identity)


def _first_identity(obj: bpy.types.Object, rivals: list[bpy.types.Object]) -> Identity:
    """For an object of format 1, a new instance of a collection, or a new object with a grid's mesh."""
    if not storage.holds_grid(obj):
        collection = obj.instance_collection
        inner = next(members.appearances(obj)).obj
        is_first = not any(other.instance_collection == collection and KEY in other for other in rivals)
        return Identity(derived(storage.grid_identity(inner.data), obj.name), obj.name, is_first)
    grid = storage.grid_identity(obj.data)
    if not places.is_placed(obj):
        return Identity(derived(grid, obj.name), obj.name)
    name = _first_names(obj)[0]
    return Identity(grid, name, given_name=name)


def _first_names(obj: bpy.types.Object) -> list[str]:
    """Format 1 knew an original by the names that the object and its mesh were made with."""
    names = json.loads(obj[places.KEY]).get("names") if places.is_placed(obj) else None
    return list(names or [obj.name, obj.data.name if obj.data else ""])


def _claim(obj: bpy.types.Object, identity: Identity) -> tuple[int | bool | str, ...]:
    """The least keeps the identity. Only copies that were saved unseen need more than the stamp."""
    if _has_own_stamp(obj, identity):
        return 0, obj.session_uid
    has_other_mesh = obj.data is not None and obj.data.name != _first_names(obj)[1]
    has_moved = places.is_placed(obj) and not Place.of(obj).is_unmoved(world_matrix(obj))
    return 1, bool(obj.library), has_other_mesh, obj.name != identity.name, has_moved, obj.name


def assign(objects: list[bpy.types.Object]) -> None:
    """Give each of the file's grids and instances an identity that no other has.

    New ones follow from what undo restores, so a copy gets the same one again after Redo.
    """
    claims = {obj: Identity.stored_on(obj) or _first_identity(obj, objects) for obj in objects}
    taken: set[str] = set()
    has_first: set[bpy.types.Collection] = set()
    for obj in sorted(objects, key=lambda obj: _claim(obj, claims[obj])):
        identity = claims[obj]
        if copied_from(obj) is not None:
            identity = Identity(derived(identity.value, _SESSION, obj.session_uid), obj.name)
        while identity.value in taken:
            identity = Identity(derived(identity.value, obj.name), obj.name)
        if identity.is_first:
            identity.is_first = obj.instance_collection not in has_first
            has_first.add(obj.instance_collection)
        taken.add(identity.value)
        identity.save(obj)


def holders() -> list[bpy.types.Object]:
    """Return the objects that need an identity: those that show a grid in any scene."""
    found = (obj for scene in bpy.data.scenes for obj in members.of(scene) if members.shows_grid(obj))
    return list(dict.fromkeys(found))


def of(obj: bpy.types.Object) -> Identity:
    """Return an object's identity, or the one that it will get."""
    return Identity.stored_on(obj) or _first_identity(obj, [])
