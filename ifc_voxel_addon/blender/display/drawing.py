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

__all__ = [
    "GridDisplay",
    "applied_transform",
    "is_intact",
    "modifier_of",
    "remove_unused",
    "users_of",
]

MOST_CUBES = 250_000
MOST_IN_ONE_MESH = 50_000  # exposed cells
_MOST_REMEMBERED = 4096  # drawings; a stroke makes many
_STAMP = "ifc_voxel_drawn"


def users_of(mesh: bpy.types.Mesh) -> list[bpy.types.Object]:
    """Return the objects that show this mesh."""
    return [obj for obj in bpy.data.objects if obj.data == mesh]


def is_intact(obj: bpy.types.Object) -> bool:
    """Return whether a grid's object still has the mesh and the modifier that were drawn for it."""
    return filling.is_whole(obj.data) and modifier_of(obj) is not None


class GridDisplay:
    """A grid's picture in the viewport. It remembers what it drew, and next draws only what has changed."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._palette: Palette | None = None
        self._stamp = ""  # is also on the mesh, until undo or another drawing changes that
        self._earlier: dict[str, tuple[Palette, View]] = {}  # by stamp

    @classmethod
    def of(cls, classes: Classes, view: View) -> GridDisplay:
        """Return the display of the cells that `view` shows, coloured by `classes`. Nothing is drawn yet."""
        drawing = cls(Surface(classes.shaded(), view))
        drawing.update(classes.grid.box)
        return drawing

    def update(self, box: Box) -> None:
        """Find the exposed cells again, after those of `box` have changed."""
        self.surface.update(box)

    def follow_undo(self, mesh: bpy.types.Mesh, boxes: list[Box]) -> None:
        """Go on from the drawing that undo has put back in the mesh, with the cells of these boxes."""
        for box in boxes:
            self.update(box)
        if (stamp := mesh.get(_STAMP)) in self._earlier:
            self._stamp, (self._palette, view) = stamp, self._earlier[stamp]
            self.look(view)

    def look(self, view: View) -> None:
        """Take another section or other filters."""
        if view != self.surface.view:
            self.surface.look(view)

    def draw(self, mesh: bpy.types.Mesh, keys: Array, style: str = "AUTO") -> bool:
        """Bring the mesh and its objects up to date, and return whether they show faces and not cubes.

        Args:
            mesh: The grid's.
            keys: The classes that occur, sorted.
            style: "CUBES", "FACES" or "AUTO".
        """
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
        mesh[_STAMP], self._earlier[self._stamp] = self._stamp, (palette, surface.view)
        if len(self._earlier) > _MOST_REMEMBERED:
            del self._earlier[next(iter(self._earlier))]
        return palette.as_faces

    def _has_drawn(self, mesh: bpy.types.Mesh, palette: Palette) -> bool:
        """Whether the mesh is as this drawing left it, and in these colours."""
        return (
            mesh.get(_STAMP) == self._stamp and self._palette is not None and palette.is_like(self._palette)
        )

    def _draw_tiles(self, mesh: bpy.types.Mesh, objects: list[bpy.types.Object], palette: Palette) -> None:
        grid, holder = self.surface.classes.grid, tiling.own_tiles(objects)
        only_changed = holder is not None and self._has_drawn(mesh, palette)
        tiling.draw(holder or tiling.new_tiles(objects), self.surface, palette, only_changed)
        markers = palette.points(grid, Patches.joined([]), marked=True)
        if holder is None or not filling.holds(mesh, markers):
            filling.set_materials(mesh, [])
            filling.fill_marked(mesh, markers, grid)
