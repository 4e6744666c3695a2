"""Bring what is stored up to date with whatever Blender has done, also while the extension was off."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import bpy

from ...support.errors import VoxelError
from ..store import borrowed, identity, members, placing, storage
from ..store.placing import Place, SceneFrame
from .repairs import joins, pictures, pieces, snapshots
from .session import Session

_depth = 0


@contextmanager
def undisturbed() -> Iterator[None]:
    """Keep evaluations of the scene inside from starting the upkeep."""
    global _depth
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1


def is_busy() -> bool:
    """Return whether the upkeep is running or held off."""
    return _depth > 0


def _is_readable(obj: bpy.types.Object) -> bool:
    """A grid that is not says so when it is next used."""
    with suppress(VoxelError):
        for shown in members.appearances(obj):
            storage.load_state(shown.obj.data)
        return True
    return False


def _pin(obj: bpy.types.Object, scene: bpy.types.Scene) -> None:
    """An object that was given a grid's mesh is where it is shown."""
    if not placing.is_placed(obj) or Place.of(obj).project != storage.load_state(obj.data).project:
        place = Place.as_shown(obj, Place.of(obj).frame if placing.is_placed(obj) else SceneFrame.of(scene))
        replace(place, exact=place.current(obj), shown=placing.world_matrix(obj)).save(obj)


def _restore_pictures(objects: list[bpy.types.Object]) -> None:
    for obj in filter(storage.holds_grid, objects):
        with suppress(VoxelError):
            pictures.restore(obj)
            if storage.bring_home(obj.data):
                Session.of(obj.data).abandon()


def _catch_up_with_all(scene: bpy.types.Scene) -> None:
    if bpy.data.palettes:  # No file with a grid is without one.
        joins.repair(scene)
        if not snapshots.last():
            joins.report_unseen(scene)
        pieces.remove(scene)
        holders = list(filter(_is_readable, identity.holders()))
        identity.assign(holders)
        _restore_pictures(holders)
    borrowed.give_back()
    placing.follow(scene)
    for obj in filter(_is_readable, filter(storage.holds_grid, members.of(scene))):
        _pin(obj, scene)
    snapshots.take(scene, bpy.context.view_layer)


def catch_up(scene: bpy.types.Scene, changed: list[bpy.types.Object] | None = None) -> None:
    """Repair the scene's grids, tell copies apart, and move all objects into the scene's frame.

    `changed` are the only objects that have changed, if that is known.
    """
    if is_busy():
        return
    with undisturbed():
        if changed is None:
            _catch_up_with_all(scene)
        else:
            _restore_pictures(changed)
            snapshots.renew(changed)


def forget() -> None:
    """Drop all that is remembered of the open file."""
    for module in (borrowed, joins, pictures, snapshots):
        module.forget()
