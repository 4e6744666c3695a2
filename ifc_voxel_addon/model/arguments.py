"""What a script passes, as what a function needs: a near miss works, and anything else is a VoxelError."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..support.arguments import as_list
from ..support.diagnostics import Diagnostic, deliver
from ..support.errors import VoxelError, wrong_type
from .grid import Grid
from .layer import Layer
from .site import Model
from .view import EVERYTHING, View


def as_model(given: Model | Grid | Iterable[Grid], warnings: list[Diagnostic] | None = None) -> Model:
    """Return a model, a grid or several grids as a model with all its things in its frame.

    What bringing them there had to assume goes to `warnings`, or else to Python's warnings.
    """
    if isinstance(given, Model) and given.is_in_one_frame:
        return given
    known = given.warnings if isinstance(given, Model) else []
    model = replace(given) if isinstance(given, Model) else Model(as_list(given, Grid, "a model"))
    deliver(model.warnings[len(known) :], warnings)
    return model


def as_grid(given: Grid | Model) -> Grid:
    """Return a grid, or the only one of a model; that one then knows the model's map."""
    if isinstance(given, Grid):
        return given
    if not isinstance(given, Model):
        raise wrong_type("a grid", given)
    if len(given.grids) != 1:
        raise VoxelError(f"a grid is needed, and this model has {len(given.grids)}; pass one of model.grids")
    grid = given.grids[0]
    return replace(grid, frame=given.frame) if grid.frame is None and given.frame.georeference else grid


def as_layer(grid: Grid, given: Layer | str | None) -> Layer | None:
    """Return one of the grid's layers, given itself or its name; None for None."""
    if given is None:
        return None
    if isinstance(given, Layer) and given not in grid.layers.values():
        raise VoxelError(f"layer {given.name!r} is not one of the layers of grid {grid.name!r}")
    return given if isinstance(given, Layer) else grid.layer(given)


def as_view(given: View | None) -> View:
    """Return a view; for None, the one that shows everything."""
    if given is not None and not isinstance(given, View):
        raise wrong_type("a View", given)
    return given or EVERYTHING
