"""Which grid the panels and operators work on."""

from __future__ import annotations

import bpy

from ..store import storage
from .arguments import as_context

_last: dict[int, tuple[str, int]] = {}  # by scene: a name to look up, and the number that confirms it


def _remembered(context: bpy.types.Context) -> bpy.types.Object | None:
    name, number = _last.get(context.scene.session_uid, ("", 0))
    obj = context.view_layer.objects.get(name)
    return obj if storage.holds_grid(obj) and obj.session_uid == number and obj.visible_get() else None


def _the_only(context: bpy.types.Context) -> bpy.types.Object | None:
    if not bpy.data.palettes:  # No file with a grid is without one, and this spares a look at every object.
        return None
    grids = list(filter(storage.holds_grid, context.view_layer.objects))
    return grids[0] if len(grids) == 1 and grids[0].visible_get() else None


def _chosen(context: bpy.types.Context) -> bpy.types.Object | None:
    objects = context.view_layer.objects
    if storage.holds_grid(objects.active):
        return objects.active
    if selected := list(filter(storage.holds_grid, objects.selected)):
        return selected[0] if len(selected) == 1 else None
    return _remembered(context) or _the_only(context)


def target(context: bpy.types.Context) -> bpy.types.Object | None:
    """Return the active grid, or the one selected. With none, as while a cutter is picked, the last one."""
    context = as_context(context)
    if (obj := _chosen(context)) is not None:
        _last[context.scene.session_uid] = obj.name, obj.session_uid
    return obj
