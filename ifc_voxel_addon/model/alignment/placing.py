"""Bring a line from the coordinates of its own file into those of a ground model."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..frame import Project
from ..grid import transformed
from ..site import Model


def distance_to_grids(model: Model, points: Array) -> float:
    """How near these points come to any grid's box. Those without a height count in plan."""
    nearest = np.inf
    for grid in model.grids:
        middle = transformed(grid.cell_matrix, np.array(grid.counts) / 2)
        placed = np.where(np.isnan(points), middle, points)
        inside = transformed(np.linalg.inv(grid.cell_matrix), placed).clip(0, grid.counts)
        nearest = min(nearest, np.linalg.norm(transformed(grid.cell_matrix, inside) - placed, axis=1).min())
    return float(nearest)


def _moved(matrix: Array, points: Array) -> Array:
    moved = transformed(matrix, np.nan_to_num(points))
    return np.where(np.isnan(points), np.nan, moved)


def into(model: Model, own: Project, points: Array) -> tuple[Array, list[str]]:
    """The matrix for a line with these points, and what had to be assumed.

    Unless both files are on one map, their coordinates may agree on the map or as they stand.
    The reading that brings the line nearer to the ground is taken.
    """
    theirs = model.project
    if own.shares_map_with(theirs):
        return own.to_coordinates_of(theirs), []
    notes = []
    if own.georeference and theirs.georeference:
        notes.append(
            f"is in {own.georeference.name} and the ground in {theirs.georeference.name}; "
            "coordinates are not converted from one map to another"
        )
    by_map = np.linalg.inv(theirs.to_map()) @ own.to_map()
    if np.allclose(by_map, np.eye(4), rtol=0, atol=1e-9):
        return np.eye(4), notes
    doubt = "is not known to be on the same map as the ground"
    as_it_stands, on_map = distance_to_grids(model, points), distance_to_grids(model, _moved(by_map, points))
    if on_map <= as_it_stands:
        return by_map, [*notes, f"{doubt}; the two are taken to agree in map coordinates"]
    return np.eye(4), [*notes, f"{doubt}; the two are taken to agree in project coordinates"]
