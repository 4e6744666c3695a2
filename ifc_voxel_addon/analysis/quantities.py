"""Volumes by value, with the statistics of each real layer."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..geometry import voxelise
from ..geometry.solids import shares
from ..model.arguments import as_grid
from ..model.grid import Box, Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Classes
from ..model.mesh import Mesh, as_mesh
from ..model.regions import Region, as_region
from ..model.slabs import over_mask, places_of
from ..model.view import EVERYTHING
from ..support.arguments import as_switch
from ..support.arrays import Array, flat
from ..support.diagnostics import deliver
from ..support.errors import VoxelError
from ..support.parallel import in_order, slices
from .comparing.lattices import Overlay
from .comparing.matching import in_later_terms
from .formulas import Condition
from .tallying import Quantity, Sums

Test = Callable[[Array], Array]  # which of the cells at these places count
_CELLS_A_TASK = 1 << 19


def _of_whole_cells(classes: Classes, region: Region, test: Test | None) -> list[Sums]:
    grid = classes.grid

    def sums(box: Box) -> Sums:
        chosen = grid.occupancy[box] if region.mask is None else grid.occupancy[box] & region.within(box)
        places = places_of(chosen, box, grid.counts)
        return Sums.of(classes, places[test(places)] if test else places)

    return list(over_mask(sums, grid.occupancy, EVERYTHING.clip(grid, region.box)))


def _of_cut_cells(classes: Classes, places: Array, parts: Array, test: Test | None) -> list[Sums]:
    def sums(batch: slice) -> Sums:
        own, share = places[batch], parts[batch]
        counted = np.flatnonzero(flat(classes.grid.occupancy)[own] & (share > 0))
        counted = counted[test(own[counted])] if test else counted
        return Sums.of(classes, own[counted], share[counted])

    return list(in_order(sums, slices(len(places), _CELLS_A_TASK)))


def quantities(
    grid: Grid,
    by: str | Layer | None = None,
    inside: Region | Mesh | list[Mesh] | None = None,
    *,
    partial: bool = False,
    where: str | None = None,
    warnings: list[str] | None = None,
) -> list[Quantity]:
    """One row for each value of the layer `by`: of the grid, a region, or the cells in a closed mesh.

    A cell counts whole if its centre is in the mesh; with `partial`, by the part of it that is.
    `where` is a formula that the cells must also meet.
    """
    grid, messages = as_grid(grid).unscaled(), list[str]()
    classes = Classes.of(grid, grid.dividing_layer(by))
    condition = None if where is None else Condition(grid, where)
    test = condition.holds if condition else None
    if isinstance(inside, list) and inside and isinstance(inside[0], Mesh):
        inside = as_mesh(inside)
    if as_switch(partial, "partial"):
        if not isinstance(inside, Mesh):
            raise VoxelError("counting parts of cells needs a closed mesh as `inside`")
        found, scope = shares.inside(grid, inside, warnings=messages), "parts inside"
        sums = _of_whole_cells(classes, found.whole, test) + _of_cut_cells(
            classes, found.cut, found.share, test
        )
    elif inside is None:
        sums, scope = _of_whole_cells(classes, Region(grid.box), test), "where" if condition else "grid"
    else:
        region = voxelise.inside(grid, inside, warnings=messages) if isinstance(inside, Mesh) else inside
        sums, scope = _of_whole_cells(classes, as_region(grid, region), test), "inside"
    deliver(messages + (condition.warnings if condition else []), warnings)
    return Sums.joined(sums).rows(classes, scope)


def _only_in(
    classes: Classes, other: Grid, scope: str, where: str | None, warnings: list[str]
) -> list[Quantity]:
    overlay = Overlay(classes.grid, other)
    condition = None if where is None else Condition(classes.grid, where)

    def counts(places: Array) -> Array:
        is_alone = ~overlay.shared(places)[0]
        if condition:
            is_alone[is_alone] = condition.holds(places[is_alone])
        return is_alone

    sums = _of_whole_cells(classes, Region(classes.grid.box), counts)
    warnings += condition.warnings if condition else []
    return Sums.joined(sums).rows(classes, scope)


def cut_and_fill(
    before: Grid,
    after: Grid,
    by: str | Layer | None = None,
    *,
    where: str | None = None,
    warnings: list[str] | None = None,
) -> list[Quantity]:
    """Cut is what only `before` has, by its values; fill is what only `after` has, by its values.

    Layers and values go by their later names. A cell must meet the formula `where` in the grid that has it.
    """
    before, after, messages = as_grid(before).unscaled(), as_grid(after).unscaled(), list[str]()
    before, old, new = in_later_terms(before, after, by, messages)
    cut = _only_in(Classes.of(before, old), after, "cut", where, messages)
    fill = _only_in(Classes.of(after, new), before, "fill", where, messages)
    deliver(messages, warnings)
    return cut + fill
