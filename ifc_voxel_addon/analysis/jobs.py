"""What the jobs share that go through all of a model's grids."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from ..model.arguments import as_grid, as_model
from ..model.grid import Grid
from ..model.site import Model
from ..support.diagnostics import Diagnostic, deliver, warning
from ..support.errors import Cancelled, VoxelError
from ..support.options import Option

Result = TypeVar("Result")

BY = Option("by", "layer", "Layer", "The layer whose values divide the rows", metavar="LAYER")


def as_site(given: Model | Grid, found: list[Diagnostic]) -> Model:
    """Return a model or a grid as a model whose grids all know its map. They share their cells with it."""
    model = as_model(given if isinstance(given, Model | list | tuple) else as_grid(given), found)
    if not model.grids:
        raise VoxelError("a grid is needed, and this model has none")
    if not model.frame.georeference:
        return model
    return replace(model, grids=[replace(grid, frame=model.frame) for grid in model.grids])


def for_suited(
    grids: Sequence[Grid], work: Callable[[Grid], Result], found: list[Diagnostic]
) -> list[Result]:
    """Return the work's result for each grid that it does not refuse, as for lacking a layer.

    Each refusal adds a warning to `found`. If all grids are refused, the first error is raised.
    """
    results, errors = [], []
    for grid in grids:
        try:
            results.append(work(grid))
        except Cancelled:
            raise
        except VoxelError as error:
            errors.append((grid.name, error))
    if errors and not results:
        raise errors[0][1]
    found += [
        warning("grid-left-out", f"Grid {name!r} is left out: {error}.", name) for name, error in errors
    ]
    return results


def hand_over(found: Iterable[Diagnostic], warnings: list[Diagnostic] | None) -> list[Diagnostic]:
    """Add the diagnostics to the caller's list, or issue the warnings as Python's. Return each once."""
    distinct = list(dict.fromkeys(found))
    deliver([each for each in distinct if warnings is not None or each.level == "warning"], warnings)
    return distinct
