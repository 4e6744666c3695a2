"""Watch what Blender's own tools do to grids."""

from __future__ import annotations

from contextlib import suppress

import bpy
from bpy.app.handlers import persistent

from ...formats.ifc import index_cache
from ...support.errors import VoxelError
from ..store import borrowed, notices
from . import session, upkeep
from .repairs import snapshots


def _show_notices() -> None:
    sentences, manager = notices.take(), bpy.context.window_manager

    def draw(menu: bpy.types.UIPopupMenu, _: bpy.types.Context) -> None:
        for sentence in sentences:
            menu.layout.label(text=sentence, translate=False)

    if sentences and manager.windows:
        with bpy.context.temp_override(window=bpy.context.window or manager.windows[0]):
            manager.popup_menu(draw, title="IFC Voxel", icon="ERROR")


def _pass_on_notices() -> None:
    if bpy.app.background:
        for sentence in notices.take():
            print(f"Warning: {sentence.with_code}")
    elif notices.are_waiting() and not bpy.app.timers.is_registered(_show_notices):
        bpy.app.timers.register(_show_notices)


def _may_be_rearranged(depsgraph: bpy.types.Depsgraph) -> bool:
    """A look at every object is too slow for each step of a stroke."""
    window = bpy.context.window
    if window and any(operator.bl_idname.startswith("IFC_VOXEL_OT") for operator in window.modal_operators):
        return False
    return any(map(depsgraph.id_type_updated, ("SCENE", "COLLECTION")))


@persistent
def _after_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    # With two scenes on screen, an object that is in both must not be pulled to and fro.
    if upkeep.is_busy() or scene != bpy.context.scene:
        return
    changed = [update.id.original for update in depsgraph.updates if isinstance(update.id, bpy.types.Object)]
    is_rearranged = not changed or _may_be_rearranged(depsgraph)
    had_notices = notices.are_waiting()
    # What cannot be read says so when it is next used.
    with suppress(VoxelError):
        upkeep.catch_up(scene, None if is_rearranged else changed)
    if not had_notices:  # Else an operator is under way, and will report them.
        _pass_on_notices()


@persistent
def _catch_up(*_: object) -> None:
    with suppress(VoxelError):
        upkeep.catch_up(bpy.context.scene)
    _pass_on_notices()


@persistent
def _before_saving(*_: object) -> None:
    _catch_up()
    borrowed.give_back(even_if_shown=True)


@persistent
def _forget(*_: object) -> None:
    session.forget_all()
    index_cache.forget()
    upkeep.forget()
    notices.take()


@persistent
def _before_undo(*_: object) -> None:
    snapshots.forget()


_HANDLERS = (
    ("depsgraph_update_post", _after_update),
    ("load_pre", _forget),
    ("load_post", _catch_up),
    ("save_pre", _before_saving),
    ("save_post", _catch_up),
    ("undo_pre", _before_undo),
    ("redo_pre", _before_undo),
)


def register() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(handler)
    # Blender hides its data while an extension is registered.
    bpy.app.timers.register(_catch_up)


def unregister() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
    for timer in filter(bpy.app.timers.is_registered, (_catch_up, _show_notices)):
        bpy.app.timers.unregister(timer)
    _forget()
