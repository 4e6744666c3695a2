"""What a view shows of a grid, as a mesh with a class for each face."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.visible import Patches, Surface
from ..model.arguments import as_grid, as_layer
from ..model.grid import Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Category, Classes
from ..model.mesh import Mesh
from ..model.view import EVERYTHING, View
from ..support.arguments import as_switch
from ..support.arrays import Array, transformed
from ..support.errors import VoxelError, wrong_type

# For -X, +X, -Y, +Y, -Z and +Z: the corners of that side of a unit cube, anticlockwise from outside.
_SIDES = np.array([[2, 0, 4, 6], [1, 3, 7, 5], [0, 1, 5, 4], [3, 2, 6, 7], [2, 3, 1, 0], [4, 5, 7, 6]])
_SIDE_CORNERS = (_SIDES[..., None] >> np.arange(3) & 1).astype(np.int32)
_HALVES = np.array([[0, 1, 2], [0, 2, 3]])


@dataclass
class Skin:
    """The outside of the shown cells. Its faces look outwards, in the grid's own axes."""

    grid: Grid
    points: Array  # [point, axis], metres along the grid's own axes
    quads: Array  # [face, corner]
    slots: Array  # for each face, its place in `categories`
    categories: list[Category]

    @classmethod
    def of(cls, classes: Classes, view: View, merged: bool) -> Skin:
        """Return the outside of what the view shows; see `skin`."""
        grid, surface = classes.grid, Surface(classes, view)
        surface.update(grid.box)
        patches = surface.patches(as_faces=True)
        keys, slots = np.unique(patches.boxes.keys, return_inverse=True)
        corners, sizes, owners = _rectangles(patches, merged)
        lattice = corners[:, None] + sizes[:, None] * _SIDE_CORNERS[patches.sides[owners]]
        shape = [count + 1 for count in grid.counts]
        places, quads = np.unique(
            np.ravel_multi_index([*lattice.reshape(-1, 3).T], shape), return_inverse=True
        )
        points = np.stack(np.unravel_index(places, shape), 1) * grid.voxel_size
        return cls(grid, points, quads.reshape(-1, 4), slots[owners], _categories(classes, keys))

    @property
    def vertices(self) -> Array:
        """Its points in project coordinates."""
        return transformed(self.grid.matrix, self.points)

    def mesh(self) -> Mesh:
        """Return it as triangles in project coordinates. Face n gives the triangles 2n and 2n + 1."""
        is_mirrored = np.linalg.det(self.grid.matrix) < 0
        return Mesh(
            self.grid.name, self.vertices, self.quads[:, _HALVES[:, ::-1] if is_mirrored else _HALVES]
        )


def _rectangles(patches: Patches, merged: bool) -> tuple[Array, Array, Array]:
    """The corner and size of each face, and the patch that it is part of."""
    corners, sizes = patches.boxes.corners, patches.boxes.sizes
    if merged:
        return corners, sizes, np.arange(len(corners))
    counts = sizes.prod(1, dtype=np.int64)
    owners = np.repeat(np.arange(len(counts)), counts)
    rest, x = np.divmod(np.arange(len(owners)) - (counts.cumsum() - counts)[owners], sizes[owners, 0])
    z, y = np.divmod(rest, sizes[owners, 1])
    return corners[owners] + np.stack([x, y, z], 1), np.ones((len(owners), 3), np.int32), owners


def _categories(classes: Classes, keys: Array) -> list[Category]:
    """A value's default colour may depend on which others there are, and hiding those must not change it."""
    if classes.layer is None or not classes.layer.is_discrete or not len(keys):
        return classes.categories(keys)
    every = classes.tally().keys
    colours = classes.colours(every)[np.searchsorted(every, keys)]
    return list(map(classes.category, keys.tolist(), colours))


def skin(grid: Grid, view: View = EVERYTHING, by: str | Layer | None = None, merged: bool = False) -> Skin:
    """Return the outside of the cells that a view shows, as faces with a class for each.

    Args:
        grid: A grid, or a model of one.
        view: Its sections and filters choose the cells.
        by: The layer that gives the classes; "" for none. By default the view's, else the one shown first.
        merged: Join faces into far fewer. Their edges then do not all pair up, so the mesh is not closed.
    """
    grid = as_grid(grid)
    grid.check()
    if not isinstance(view, View):
        raise wrong_type("a View", view)
    is_undivided, merged = isinstance(by, str) and not by, as_switch(merged, "merged")
    wanted = view.layer if by is None else by
    layer = None if is_undivided else as_layer(grid, wanted) or grid.colouring_layer()
    found = Skin.of(Classes.of(grid, layer), view, merged)
    if not len(found.quads):
        raise VoxelError(f"no cell of {grid.name!r} is shown")
    return found
