"""Volumes by value, with the statistics of each real layer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from ..geometry import voxelise
from ..geometry.solids import shares
from ..geometry.solids.closing import closed
from ..model.arguments import as_grid
from ..model.grid import Box, Grid
from ..model.layer import Layer
from ..model.legends.value_classes import Classes, shared_classes
from ..model.mesh import Mesh, as_mesh
from ..model.regions import Region, as_region
from ..model.site import Model
from ..model.slabs import over_mask, places_of
from ..model.view import EVERYTHING
from ..support.arguments import as_switch
from ..support.arrays import Array, flat
from ..support.diagnostics import Diagnostic, Rows, note
from ..support.errors import VoxelError
from ..support.options import Option, declared
from ..support.parallel import in_order, slices
from .comparing.matching import ADDED, REMOVED, ChangedCells, Revisions, revisions_of
from .formulas import Condition, span_of
from .ground.sampler import dividing_name
from .jobs import BY, as_site, for_suited, hand_over
from .tallying import Quantity, Sums

OPTIONS = declared(
    BY,
    Option(
        "partial",
        "switch",
        "Parts of Cells",
        "Count the part of each cell that lies in the mesh; otherwise a cell counts whole if its centre does",
        False,
        remembered=False,
    ),
    Option(
        "where",
        "text",
        "Where",
        "Count only cells where this formula is true, such as: depth < 20 and Vs > 360",
        metavar="FORMULA",
        remembered=False,
    ),
)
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
        cells, share = places[batch], parts[batch]
        counted = np.flatnonzero(flat(classes.grid.occupancy)[cells] & (share > 0))
        counted = counted[test(cells[counted])] if test else counted
        return Sums.of(classes, cells[counted], share[counted])

    return list(in_order(sums, slices(len(places), _CELLS_A_TASK)))


def _measured(
    classes: Classes, inside: Region | Mesh | None, partial: bool, test: Test | None
) -> list[Quantity]:
    grid = classes.grid
    if isinstance(inside, Mesh) and partial:
        whole, cut, share = shares.in_solid(grid, inside)
        sums = _of_whole_cells(classes, whole, test) + _of_cut_cells(classes, cut, share, test)
        return Sums.joined(sums).rows(classes, "parts inside")
    region = voxelise.centres_in(grid, inside) if isinstance(inside, Mesh) else inside
    scope = "inside" if region else "where" if test else "grid"
    return Sums.joined(_of_whole_cells(classes, region or Region(grid.box), test)).rows(classes, scope)


def quantities(
    grid: Grid | Model,
    by: str | Layer | None = None,
    inside: Region | Array | Mesh | list[Mesh] | None = None,
    *,
    partial: bool = False,
    where: str | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Rows[Quantity]:
    """Measure the volume of each value of a layer, with the statistics of each real layer.

    Args:
        grid: A grid, or a model. Of a model, each grid that has the layers named here is measured.
        by: The layer whose values divide the rows; "" for none. By default the ground layer.
        inside: Only the cells in a closed mesh, which is placed by the placing rule; or, for one grid, those
            of a region or a mask.
        partial: Count the part of each cell that is in the mesh. Otherwise it counts whole if its centre is.
        where: Only the cells where this formula is true.
        warnings: Gets the diagnostics. Without a list, the warnings are issued as Python's.

    Returns:
        A row for each grid and value. The list's `warnings` are the diagnostics.
    """
    found: list[Diagnostic] = []
    site, partial = as_site(grid, found), as_switch(partial, "partial")
    grids = [each.unscaled() for each in site.grids]
    span, name = span_of(grids), dividing_name(grids, by)
    within: Region | Mesh | None = None

    def read(grid: Grid) -> tuple[Grid, Layer | None, Condition | None]:
        layer = grid.dividing_layer(by)
        layer = layer and grid.layers.get(name or "", layer)
        return grid, layer, None if where is None else Condition(grid, where, span)

    suited, layers, conditions = zip(*for_suited(grids, read, found))
    if isinstance(inside, Mesh) or isinstance(inside, list) and inside and isinstance(inside[0], Mesh):
        solid = closed(site.place(as_mesh(inside), found))
        found += solid.warnings + shares.beyond_grids(suited, solid)
        if not partial:
            text = (
                "Cells count whole where their centres are inside; count parts of cells for more precision."
            )
            found.append(note("whole-cells", text))
        within = solid
    elif partial:
        raise VoxelError("counting parts of cells needs a closed mesh as `inside`")
    elif inside is not None:
        within = as_region(as_grid(site), inside)
    rows = []
    for classes, condition in zip(shared_classes(suited, layers), conditions):
        rows += _measured(classes, within, partial, condition.holds if condition else None)
        found += condition.warnings if condition else []
    return Rows(rows, hand_over(found, warnings))


def _cut_and_fill(pair: Revisions, where: str | None, span: Array, found: list[Diagnostic]) -> list[Quantity]:
    classes = {REMOVED: pair.old, ADDED: pair.new}
    conditions = {
        kind: Condition(side.grid, where, span) for kind, side in classes.items() if where is not None
    }
    changed = []  # a count for each part, since threads work side by side

    def summed(cells: ChangedCells) -> tuple[int, Sums | None]:
        places = cells.after if cells.before is None else cells.before
        assert places is not None
        if cells.kind not in classes:
            changed.append(len(places))
            return cells.kind, None
        places = places[conditions[cells.kind].holds(places)] if conditions else places
        return cells.kind, Sums.of(classes[cells.kind], places)

    parts, rows = list(pair.each(summed)), []
    for kind, scope in ((REMOVED, "cut"), (ADDED, "fill")):
        sums = Sums.joined([part for part_kind, part in parts if part and part_kind == kind])
        rows += sums.rows(classes[kind], scope)
        found += conditions[kind].warnings if conditions else []
    for row in rows:
        row.grid = pair.after.name
    if sum(changed):
        text = f"Grid {pair.after.name!r} has other values in {sum(changed):,} cells; see Compare."
        found.append(note("cells-repainted", text, pair.after.name))
    return rows


def cut_and_fill(
    before: Grid | Model,
    after: Grid | Model,
    by: str | Layer | None = None,
    *,
    where: str | None = None,
    warnings: list[Diagnostic] | None = None,
) -> Rows[Quantity]:
    """Measure the cut, which only the earlier revision has, and the fill, which only the later has.

    Args:
        before: The earlier grid or model. It is brought to the later by the placing rule.
        after: The later one. Each grid must be on one lattice with its earlier self.
        by: The layer whose values divide the rows; "" for none. By default the ground layer.
        where: Only the cells where this formula is true, in the revision that has them.
        warnings: Gets the diagnostics. Without a list, the warnings are issued as Python's.

    Returns:
        For each grid the cut by its earlier values, then the fill by its later ones. The list's `warnings`
        are the diagnostics.
    """
    found: list[Diagnostic] = []
    pairs = revisions_of(before, after, by, found)
    span = span_of([pair.after for pair in pairs])
    rows = [row for pair in pairs for row in _cut_and_fill(pair, where, span, found)]
    return Rows(rows, hand_over(found, warnings))


def by_grid(rows: Sequence[Quantity]) -> list[tuple[str, list[Quantity]]]:
    """Return each grid's name with its rows."""
    return [(name, list(group)) for name, group in groupby(rows, lambda row: row.grid)]
