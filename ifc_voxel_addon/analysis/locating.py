"""Bring what another file holds to a model's ground, where it may be in map or in project coordinates."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ..model.frame import Project
from ..model.grid import Grid, transformed
from ..model.site import Model
from ..support.arrays import Array


class Located(NamedTuple):
    matrix: Array  # into the model's project coordinates
    warnings: list[str]


def corners_of(grid: Grid) -> Array:
    return transformed(grid.cell_matrix, np.array(list(product(*((0, count) for count in grid.counts)))))


def _reaches(grid: Grid, points: Array) -> bool:
    """Whether the box around the points touches the grid's."""
    in_cells = transformed(np.linalg.inv(grid.cell_matrix), points)
    return bool(((in_cells.min(0) <= grid.counts) & (in_cells.max(0) >= 0)).all())


def locate(what: str, points: Array, own: Project, model: Model) -> Located:
    """Coordinates count as the files state them, unless only the map brings the points to the ground.

    `what` starts the warnings, and `own` is the project that the points are in.
    """

    def reaches_ground(matrix: Array) -> bool:
        moved = transformed(matrix, points)
        return any(_reaches(grid, moved) for grid in model.grids)

    mine, theirs = own.georeference, model.project.georeference
    warnings = []
    if mine and theirs and not own.shares_map_with(model.project):
        warnings.append(
            f"{what} is in {mine.name} and the ground in {theirs.name}; nothing is transformed between CRSs."
        )
    as_stated = own.to_coordinates_of(model.project)
    if reaches_ground(as_stated):
        return Located(as_stated, warnings)
    by_map = np.linalg.solve(model.project.to_map(), own.to_map())
    if reaches_ground(by_map):
        return Located(
            by_map, [*warnings, f"{what} meets the ground only on the map, and is placed by that."]
        )
    return Located(as_stated, [*warnings, f"{what} lies wholly outside the ground; check its coordinates."])
