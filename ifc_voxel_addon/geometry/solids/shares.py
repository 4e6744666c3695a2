"""How much of each cell lies inside a closed mesh. Cells are numbered X fastest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.grid import Grid, box_between
from ...model.mesh import Mesh
from ...model.regions import Region
from ...support.arrays import Array, expand
from ...support.diagnostics import Diagnostic, warning
from ...support.text.amounts import amount_text
from .clipping import Runs, exact_runs
from .crossings import in_cells
from .edges import volumes
from .overlaps import counted_once

_WHOLE = 1 - 1e-9
_ROUNDING = 1e-4  # of a solid's volume; so little may lie outside through the rounding of its coordinates


class Shares(NamedTuple):
    """The cells in a solid."""

    whole: Region  # the cells that are wholly inside
    cut: Array  # the cells that are partly inside
    share: Array  # of each of those


def _cell_by_cell(runs: Runs, counts: Sequence[int]) -> tuple[Array, Array, Array]:
    run, place = expand(runs.length)
    plan = counts[0] * counts[1]
    owner, column = np.divmod(runs.column[run], plan)
    return owner, column + plan * (runs.start[run] + place), runs.share[run]


def _region(runs: Runs, counts: Sequence[int]) -> Region:
    if not len(runs.column):
        return Region(box_between((0, 0, 0), (0, 0, 0)))
    y, x = np.divmod(runs.column, counts[0])
    end = runs.start + runs.length
    low, high = (
        np.array([x.min(), y.min(), runs.start.min()]),
        np.array([x.max() + 1, y.max() + 1, end.max()]),
    )
    steps = np.zeros(high - low + [0, 0, 1], np.int8, order="F")
    steps[x - low[0], y - low[1], runs.start - low[2]] = 1
    steps[x - low[0], y - low[1], end - low[2]] -= 1
    for z in range(1, steps.shape[2]):
        steps[:, :, z] += steps[:, :, z - 1]
    return Region(box_between(low, high), steps[:, :, :-1].view(bool))


def of_solids(grid: Grid, corners: Array, owners: Array) -> tuple[Array, Array, Array]:
    """Owner, cell and share, for each cell that each of many solids reaches.

    `corners` is [triangle, corner, axis] in project coordinates. The triangles of each owner must be closed
    and face outwards.
    """
    corners = in_cells(grid, corners if np.linalg.det(grid.matrix) > 0 else corners[:, ::-1])
    return _cell_by_cell(exact_runs(corners, np.asarray(owners, np.int64), grid.counts), grid.counts)


def in_solid(grid: Grid, mesh: Mesh) -> Shares:
    """Return how much of each cell lies in a mesh from `closed`. Parts of it that overlap count once."""
    points, triangles = in_cells(grid, mesh.vertices), mesh.triangles
    if volumes(points, triangles).sum() < 0:
        triangles = triangles[:, ::-1]
    runs = exact_runs(points[triangles], np.zeros(len(triangles), np.int64), grid.counts)
    runs = counted_once(runs, points, triangles, grid.counts)
    whole = np.abs(runs.share) > _WHOLE
    _, cut, share = _cell_by_cell(runs.where(~whole), grid.counts)
    return Shares(_region(runs.where(whole), grid.counts), cut, np.abs(share))


def _volume_within(grid: Grid, solid: Mesh, volume: float) -> float:
    """How much of a solid of this volume lies in the grid's box."""
    points = in_cells(grid, solid.vertices) / grid.counts
    low, high = np.transpose([(axis.min(), axis.max()) for axis in points.T])
    if (low >= 0).all() and (high <= 1).all():
        return volume
    if (low >= 1).any() or (high <= 0).any():
        return 0.0
    runs = exact_runs(points[solid.triangles], np.zeros(len(solid.triangles), np.int64), (1, 1, 1))
    return abs(float(runs.share @ runs.length)) * grid.occupancy.size * grid.cell_volume


def beyond_grids(grids: Sequence[Grid], solid: Mesh) -> list[Diagnostic]:
    """Return a warning if a mesh from `closed` lies partly or wholly outside the grids, or else none."""
    volume = abs(float(volumes(solid.vertices, solid.triangles).sum()))
    within = sum(_volume_within(grid, solid, volume) for grid in grids)
    if within >= volume * (1 - _ROUNDING):
        return []
    if not within:
        text = f"Mesh {solid.name!r} lies wholly outside the ground; check its coordinates."
        return [warning("wholly-outside", text, solid.name)]
    text = (
        f"Mesh {solid.name!r} reaches beyond the {'grid' if len(grids) == 1 else 'grids'}: of its "
        f"{amount_text(volume)} m³, only the {amount_text(within)} m³ within can be counted."
    )
    return [warning("partly-outside", text, solid.name)]
