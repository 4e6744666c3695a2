"""What a script passes, as what a function needs: a near miss works, and anything else is a VoxelError."""

from __future__ import annotations

from typing import Any

from ..support.arguments import as_list
from ..support.errors import VoxelError, wrong_type
from .grid import Grid
from .layer import Layer
from .site import Model
from .view import EVERYTHING, View


def as_model(given: Any) -> Model:
    """A model, a grid, or several grids."""
    return given if isinstance(given, Model) else Model(as_list(given, Grid, "a model"))


def as_grid(given: Any) -> Grid:
    """A grid, or a model that has just one."""
    if isinstance(given, Grid):
        return given
    if not isinstance(given, Model):
        raise wrong_type("a grid", given)
    if len(given.grids) != 1:
        raise VoxelError(f"a grid is needed, and this model has {len(given.grids)}; pass one of model.grids")
    return given.grids[0]


def as_layer(grid: Grid, given: Any) -> Layer | None:
    """One of the grid's layers, its name, or None."""
    if given is None:
        return None
    if isinstance(given, Layer) and given not in grid.layers.values():
        raise VoxelError(f"layer {given.name!r} is not one of the layers of grid {grid.name!r}")
    return given if isinstance(given, Layer) else grid.layer(given)


def as_view(given: Any) -> View:
    if given is not None and not isinstance(given, View):
        raise wrong_type("a View", given)
    return given or EVERYTHING
