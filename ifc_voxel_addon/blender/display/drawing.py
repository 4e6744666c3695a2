"""Draw a grid's surface: in the grid's own mesh or, where it is large, in tiles."""

from __future__ import annotations

import uuid

import bpy
import numpy as np

from ...geometry.visible import Patches, Surface
from ...model import tiles
from ...model.grid import Box
from ...model.legends.value_classes import Classes
from ...model.view import View
from ...support.arrays import Array
from . import filling, tiling
from .filling import applied_transform
from .materials import Palette, modifier_of
from .tiling import remove_unused

__all__ = ["Drawing", "applied_transform", "is_intact", "modifier_of", "remove_unused", "users_of"]

MOST_CUBES = 250_000
MOST_IN_ONE_MESH = 50_000  # exposed cells
_STAMP = "ifc_voxel_drawn"


def users_of(mesh: bpy.types.Mesh) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.data == mesh]


def is_intact(obj: bpy.types.Object) -> bool:
    return filling.is_whole(obj.data) and modifier_of(obj) is not None


class Drawing:
    """Remembers what it drew, so that the next time it draws only what has changed."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._palette: Palette | None = None
        self._stamp = ""  # is also on the mesh, until undo or another drawing changes that

    @classmethod
    def of(cls, classes: Classes, view: View) -> Drawing:
        drawing = cls(Surface(classes.shaded(), view))
        drawing.update(classes.grid.box)
        return drawing

    def update(self, box: Box) -> None:
        """After the cells of a box have changed."""
        self.surface.update(box)

    def look(self, view: View) -> None:
        if view != self.surface.view:
            self.surface.look(view)

    def draw(self, mesh: bpy.types.Mesh, keys: Array, style: str = "AUTO") -> bool:
        """`keys` are the classes that occur, sorted. Returns whether faces are drawn, not cubes."""
        surface, objects = self.surface, users_of(mesh)
        classes, cells = surface.classes, surface.cells
        if classes.layer and not classes.layer.is_discrete:
            keys = np.arange(-1 if -1 in keys else 0, classes.steps)
        palette = Palette.of(classes, keys, style == "FACES" or style == "AUTO" and cells > MOST_CUBES)
        # Once in tiles, a grid stays so, or a moving section would switch to and fro.
        is_large = cells > MOST_IN_ONE_MESH or tiling.is_tiled(objects)
        if objects and is_large and len(tiles.touching(classes.grid.box)) > 1:
            self._draw_tiles(mesh, objects, palette)
        else:
            points = palette.points(classes.grid, surface.patches(palette.as_faces), marked=True)
            if not self._has_drawn(mesh, palette) or not all(map(modifier_of, objects)):
                palette.dress(objects)
            filling.fill_marked(mesh, points, classes.grid)
        surface.changed.clear()
        self._palette, self._stamp = palette, uuid.uuid4().hex
        mesh[_STAMP] = self._stamp
        return palette.as_faces

    def _has_drawn(self, mesh: bpy.types.Mesh, palette: Palette) -> bool:
        """Whether the mesh is as this drawing left it, and in these colours."""
        return (
            mesh.get(_STAMP) == self._stamp and self._palette is not None and palette.is_like(self._palette)
        )

    def _draw_tiles(self, mesh: bpy.types.Mesh, objects: list[bpy.types.Object], palette: Palette) -> None:
        grid, own = self.surface.classes.grid, tiling.own_tiles(objects)
        only_changed = own is not None and self._has_drawn(mesh, palette)
        tiling.draw(own or tiling.new_tiles(objects), self.surface, palette, only_changed)
        markers = palette.points(grid, Patches.joined([]), marked=True)
        if own is None or not filling.holds(mesh, markers):
            filling.set_materials(mesh, [])
            filling.fill_marked(mesh, markers, grid)
