"""How much of each cell lies inside a closed mesh. Cells are numbered X fastest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.arguments import as_grid
from ...model.grid import Grid, box_between
from ...model.mesh import Mesh, as_mesh
from ...model.regions import Region
from ...support.arrays import Array, expand
from ...support.diagnostics import deliver
from .clipping import Runs, exact_runs
from .closing import closed
from .crossings import in_cells
from .edges import volumes
from .overlaps import counted_once

_WHOLE = 1 - 1e-9


class Shares(NamedTuple):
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


def inside(grid: Grid, mesh: Mesh, warnings: list[str] | None = None) -> Shares:
    """Small defects of the mesh are mended, and parts of it that overlap count once."""
    grid, mesh = as_grid(grid), closed(as_mesh(mesh))
    deliver(mesh.warnings, warnings)
    points, triangles = in_cells(grid, mesh.vertices), mesh.triangles
    if volumes(points, triangles).sum() < 0:
        triangles = triangles[:, ::-1]
    runs = exact_runs(points[triangles], np.zeros(len(triangles), np.int64), grid.counts)
    runs = counted_once(runs, points, triangles, grid.counts)
    whole = np.abs(runs.share) > _WHOLE
    _, cut, share = _cell_by_cell(runs.where(~whole), grid.counts)
    return Shares(_region(runs.where(whole), grid.counts), cut, np.abs(share))
