"""Make a surface of a table whose rows are bare points: a raster if they lie on a lattice, else triangles."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...model.mesh import Mesh, place_text
from ...model.raster import Raster
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError
from ..common.meshes import mesh_from, without_markers
from .lines import is_stacked, is_winding, world_points
from .options import TableOptions
from .reader import TableReading
from .text.layout import TableFile

MOST_SCATTERED = 2_000_000
_ON_THE_LATTICE = 0.02  # of a step, since files round their coordinates
_LEAST_FILLED = 0.25  # of the lattice; rounded scattered points lie on a very fine one
_LEAST_JOINED = 0.9  # of the points on a lattice have a neighbour along each axis
_FEWEST_STEPS, _FEWEST_TURNS = 8, 4  # between rows, and of a right angle or more; a winding line has fewer
_SAME_HEIGHT = 0.001  # metres


def _lattice_along(values: Array) -> tuple[Array, float, float] | None:
    """Each value's step from the least, with that least and the size of a step; None if they are uneven."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if not len(gaps) or gaps.min() * len(values) < _LEAST_FILLED * np.ptp(distinct):
        return None
    step = np.ptp(distinct) / np.rint(gaps / gaps.min()).sum()
    places = (values - distinct[0]) / step
    steps = np.rint(places)
    return (steps, distinct[0], step) if np.abs(places - steps).max() <= _ON_THE_LATTICE else None


def _raster(name: str, points: Array) -> Raster | None:
    if not (along_x := _lattice_along(points[:, 0])) or not (along_y := _lattice_along(points[:, 1])):
        return None
    (columns, x, x_step), (rows, y, y_step) = along_x, along_y
    if _LEAST_FILLED * (rows.max() + 1) * (columns.max() + 1) > len(points):
        return None
    at = rows.astype(np.int64), columns.astype(np.int64)
    listed = np.zeros((at[0].max() + 1, at[1].max() + 1), bool)
    listed[at] = True
    around = np.pad(listed, 1)
    joined = (around[2:, 1:-1] | around[:-2, 1:-1]) & (around[1:-1, 2:] | around[1:-1, :-2])
    if joined[at].mean() < _LEAST_JOINED:
        return None
    levels, placement = np.full(listed.shape, np.nan), np.diag([x_step, y_step, 1, 1])
    levels[at], placement[:2, 3] = points[:, 2], (x, y)
    return Raster(name, levels=levels, placement=placement)


def _triangulated(name: str, points: Array) -> Mesh:
    import shapely

    if len(points) > MOST_SCATTERED:
        raise VoxelError(f"{len(points):,} scattered points are more than the limit of {MOST_SCATTERED:,}")
    # Each point's number goes through as its Z.
    numbered = np.c_[points[:, :2] - points[:1, :2], np.arange(len(points))]
    faces = shapely.delaunay_triangles(shapely.linestrings(numbered)) if len(points) > 2 else None
    triangles = shapely.get_coordinates(faces, include_z=True)[:, 2].reshape(-1, 4)[:, :3]
    if not len(triangles):
        raise VoxelError("the points lie in one line in plan, so they make no surface")
    return mesh_from(name, points, triangles.astype(np.int64))


def _distinct(points: Array, notes: list[Diagnostic]) -> Array:
    """One point for each place in plan: the highest."""
    points = points[np.lexsort((-points[:, 2], points[:, 0], points[:, 1]))]
    repeats = np.append(False, (points[1:, :2] == points[:-1, :2]).all(1))
    lower = np.flatnonzero(repeats & (np.diff(points[:, 2], prepend=0) < -_SAME_HEIGHT))
    if 4 * len(lower) > len(points):
        raise VoxelError("many rows lie straight above others, so they are blocks and no surface")
    if len(lower):
        text = (
            f"{len(lower):,} points lie straight under others, as at {place_text(points[lower[0]])}; "
            "the highest is taken at each place."
        )
        notes.append(warning("points-doubled", text))
    return points[~repeats]


def with_columns_in_order(path: Path, file: TableFile, options: TableOptions) -> TableReading:
    """Return the reading of three columns without a header as X, Y and Z, which is what .xyz stands for."""
    table = TableReading(path, file, replace(options, columns=(1, 2, 3)))
    if path.suffix.lower() != ".xyz":
        text = (
            "The table has no header; its columns are taken as easting, northing and height, in that order."
        )
        table.notes.append(warning("columns-assumed", text))
    return table


def is_surface(table: TableReading) -> bool:
    """Return whether the rows are bare points that cover an area, none above another; the user is told."""
    has_values = len(table.layout.names) > 3 and sum(map(bool, table.layout.names)) != 3
    if table.states_blocks or has_values or not is_winding(table) or is_stacked(table):
        return False
    steps = np.diff(world_points(table)[:, :2], axis=0)
    if len(steps) < _FEWEST_STEPS or np.count_nonzero((steps[1:] * steps[:-1]).sum(1) <= 0) < _FEWEST_TURNS:
        return False
    text = (
        "The rows are bare points that cover an area, so they are read as a surface. "
        "Blocks need size columns, and a line needs a column of chainages."
    )
    table.notes.append(note("table-kind", text))
    return True


def read_surface(table: TableReading) -> Mesh:
    """Return the surface through a table's points, and add what was assumed to its notes."""
    points = np.array(world_points(table), np.float64)
    table.notes += without_markers(points[:, 2])
    points = _distinct(points, table.notes)
    if raster := _raster(table.name, points):
        return raster
    text = "The points are scattered, so triangles join them, also across bays and gaps between them."
    table.notes.append(note("points-triangulated", text))
    return _triangulated(table.name, points[~np.isnan(points[:, 2])])
