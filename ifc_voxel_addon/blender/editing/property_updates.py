"""Update functions that carry a user's change of a property into the grid."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import bpy

from ...support.errors import VoxelError
from ..display import readouts
from ..store import storage
from .session import Session, editing

FIXED: set[str] = set()  # no keyframes: an animated property does not run its update function
Settings: TypeAlias = bpy.types.PropertyGroup
Change = Callable[[Settings, Session], None]


@contextmanager
def complaining() -> Iterator[None]:
    """Show a VoxelError from inside as a pop-up, since a property has no report to put it in."""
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
    """Return whether a change of this mesh's properties is to be carried into its grid."""
    return not readouts.is_quiet() and storage.KEY in mesh and not mesh.is_editmode


def on_change(
    change: Change | None = None, stores: bool = True
) -> Callable[[Settings, bpy.types.Context], None]:
    """Return a property's update function. It applies `change`, and then stores and draws the grid."""

    def update(self: Settings, _: bpy.types.Context) -> None:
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
