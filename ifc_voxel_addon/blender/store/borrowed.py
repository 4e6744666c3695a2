"""Objects linked from a library, which are put in their true place for this session only.

A library override saves only how it differs from the linked object, so that must be as its file has it.
"""

from __future__ import annotations

from typing import Any

import bpy

_PARTS = ("location", "rotation_euler", "rotation_quaternion", "scale")
_TRANSFORM = (*_PARTS, *(f"delta_{part}" for part in _PARTS), "matrix_parent_inverse")
_PREFIX = "ifc_voxel_"
_as_loaded: dict[int, tuple[dict[str, Any], dict[str, Any]]] = {}


def _records(obj: bpy.types.Object) -> dict[str, Any]:
    return {key: value for key, value in obj.items() if key.startswith(_PREFIX)}


def about_to_change(obj: bpy.types.Object) -> None:
    """Remember a linked object as its library has it, before it is moved."""
    if obj.library and obj.session_uid not in _as_loaded:
        _as_loaded[obj.session_uid] = {name: getattr(obj, name).copy() for name in _TRANSFORM}, _records(obj)


def give_back(even_if_shown: bool = False) -> None:
    """Restore the linked objects that have an override; those in a scene only with `even_if_shown`."""
    overrides = (obj.override_library for obj in bpy.data.objects) if _as_loaded else ()
    for obj in {override.reference for override in overrides if override}:
        if obj.session_uid not in _as_loaded or obj.users_scene and not even_if_shown:
            continue
        transform, records = _as_loaded.pop(obj.session_uid)
        for name, value in transform.items():
            setattr(obj, name, value)
        for key in _records(obj).keys() - records.keys():
            del obj[key]
        for key, value in records.items():
            obj[key] = value


def forget() -> None:
    _as_loaded.clear()
