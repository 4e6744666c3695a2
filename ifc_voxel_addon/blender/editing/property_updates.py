"""Update functions that carry a user's change of a property into the grid."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ...support.errors import VoxelError
from ..display import readouts
from ..store import storage
from .session import Session, editing

FIXED: set[str] = set()  # no keyframes: an animated property does not run its update function
Change = Callable[[Any, Session], None]


@contextmanager
def complaining() -> Iterator[None]:
    """A property has no report to put an error in."""
    try:
        yield
    except VoxelError as error:
        message = str(error)
        if bpy.app.background:
            print(f"IFC Voxel: {message}", file=sys.stderr)
        else:
            bpy.context.window_manager.popup_menu(
                lambda menu, _: menu.layout.label(text=message), title="IFC Voxel", icon="ERROR"
            )


def is_users_change(mesh: bpy.types.Mesh) -> bool:
    return not readouts.is_quiet() and storage.KEY in mesh and not mesh.is_editmode


def answering(change: Change | None = None, stores: bool = True) -> Callable[[Any, bpy.types.Context], None]:
    """An update function that applies the change, and then stores and draws the grid."""

    def update(self: Any, _: bpy.types.Context) -> None:
        mesh = self.id_data
        if not is_users_change(mesh):
            return
        with complaining():
            if change and stores:
                with editing(mesh) as session:
                    change(self, session)
            else:
                if change:
                    change(self, Session.of(mesh))
                Session.of(mesh).redraw()

    return update
