"""Unstructured grids whose cells are boxes that share their axes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...model.grid import Box
from ...support import progress
from ...support.arrays import Array, flat, translation
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from ...support.limits import MAX_CELLS, check_counts
from ..common.axes import Axis, check_coordinates, misfit_allowed, nearest_square, rounding_of, tidy
from ..common.extras import Extras
from ..common.selection import listed
from ..common.volumes import Body, BoxesBody, LatticeBody, values_on_points
from ..interface import ADVICE_ON_A_VTK_MESH
from .dataset import ArraySet, DataArray, Dataset, Piece

_EMPTY, _VOXEL, _HEXAHEDRON, _CONVEX_POINTS, _POLYHEDRON = 0, 11, 12, 41, 42
_AS_VOXEL = [0, 1, 3, 2, 4, 5, 7, 6]  # a hexahedron's corners, so that bit n of a corner's place is axis n
_OTHER_CELLS = {
    "tetrahedra": (10, 24, 71),
    "triangles or polygons": (5, 6, 7, 8, 9, 22, 23),
    "wedges or pyramids": (13, 14, 26, 27),
    "points or lines": (1, 2, 3, 4),
}
_BATCH = 1 << 16


def _refuse_other_cells(types: Array) -> None:
    others = types[~np.isin(types, (_EMPTY, _VOXEL, _HEXAHEDRON, _CONVEX_POINTS, _POLYHEDRON))]
    if len(others):
        named = (name for name, codes in _OTHER_CELLS.items() if others[0] in codes)
        what = next(named, f"cells of type {others[0]}")
        instead = (
            "extract its surface and save that as .vtp"
            if what.startswith("triangles")
            else ADVICE_ON_A_VTK_MESH
        )
        raise VoxelError(f"this is a mesh of {what}, not of boxes; {instead}")


def _points_of_faces(streams: Array) -> Array:
    """Legacy files give a polyhedron as a count of faces, then each face's count and points."""
    for faces, size in ((6, 4), (12, 3)):
        if streams.shape[1] == 1 + faces * (size + 1):
            listed_faces = streams[:, 1:].reshape(-1, faces, size + 1)
            points = np.sort(listed_faces[:, :, 1:].reshape(len(streams), -1), axis=1)
            is_new = np.diff(points, axis=1, prepend=-1) != 0
            if (listed_faces[:, :, 0] == size).all() and (is_new.sum(1) == 8).all():
                return points[is_new].reshape(-1, 8)
    raise VoxelError(f"this is a mesh of polyhedra, not of boxes; {ADVICE_ON_A_VTK_MESH}")


def _as_voxels(points: Array, corners: Array) -> Array:
    """The corners of boxes that share their axes, from any order into that of a voxel."""
    # From a corner, the nearest is along an edge; so is the nearest of those that lie off that edge.
    reach = points[corners[0, 1:]].astype(np.float64) - points[corners[0, 0]]
    first = reach[np.linalg.norm(reach, axis=1).argmin()]
    across = np.cross(reach, first)
    second = across[np.linalg.norm(across, axis=1).argsort()[1]]
    along = points[corners].astype(np.float64) @ np.stack([first, second, np.cross(first, second)], 1)
    octants = (along > along.mean(1, keepdims=True)) @ np.array([1, 2, 4])
    return np.take_along_axis(corners, octants.argsort(1), 1)


def _corners(piece: Piece, points: Array) -> tuple[Array, Array]:
    """Which of the piece's cells are not empty, and the points of those, in the order of a voxel."""
    types = piece.part("Cells types", piece.cell_counts["Cells"])
    _refuse_other_cells(types)
    lengths, numbers = piece.cells("Cells")
    cells = np.flatnonzero(types != _EMPTY)
    types, corners = types[cells], np.empty((len(cells), 8), np.int64)
    for length in np.unique(lengths[cells]).tolist():
        is_as_long = lengths[cells] == length
        if length != 8 and (types[is_as_long] < _CONVEX_POINTS).any():
            raise VoxelError("a box of the unstructured grid does not have eight points")
        chosen = np.zeros(len(lengths), bool)
        chosen[cells[is_as_long]] = True
        rows = numbers[np.repeat(chosen, lengths)].reshape(np.count_nonzero(chosen), length)
        corners[is_as_long] = rows if length == 8 else _points_of_faces(rows)
    piece.check_points(corners)
    corners[types == _HEXAHEDRON] = corners[types == _HEXAHEDRON][:, _AS_VOXEL]
    if (is_general := types >= _CONVEX_POINTS).any():
        corners[is_general] = _as_voxels(points, corners[is_general])
    return cells, corners


def _rows(source: Dataset, on_points: bool, parts: list[DataArray]) -> Array:
    counts = [piece.point_count if on_points else piece.cell_counts["Cells"] for piece in source.pieces]
    return np.concatenate([part.values(count) for part, count in zip(parts, counts)])


@dataclass
class _BoxCells:
    points: Array
    corners: Array  # [cell, 8]
    rows: Array  # each cell's place in the cell data

    @classmethod
    def of(cls, source: Dataset, cell_data: ArraySet, point_data: ArraySet) -> _BoxCells:
        if sum(abs(piece.cell_counts["Cells"]) for piece in source.pieces) > MAX_CELLS:
            raise VoxelError(f"the file has more than the limit of {MAX_CELLS:,} cells")
        points, corners, rows, point_start, cell_start = [], [], [], 0, 0
        for piece in source.pieces:
            points.append(piece.part("points", piece.point_count))
            check_coordinates(points[-1], "the unstructured grid")
            piece_rows, piece_corners = _corners(piece, points[-1])
            corners.append(piece_corners + point_start)
            rows.append(piece_rows + cell_start)
            point_start, cell_start = point_start + piece.point_count, cell_start + piece.cell_counts["Cells"]
        cells = cls(np.concatenate(points), np.concatenate(corners), np.concatenate(rows))
        kept = np.ones(len(cells.rows), bool)
        for parts in cell_data.masks():
            kept &= cell_data.present(parts[0].name, _rows(source, False, parts)[cells.rows, 0])
        for parts in point_data.masks():
            kept &= point_data.present(parts[0].name, _rows(source, True, parts)[:, 0])[cells.corners].all(1)
        if not kept.any():
            raise VoxelError("the unstructured grid has no cell")
        return cls(cells.points, cells.corners[kept], cells.rows[kept])

    def _batches(self) -> Iterator[slice]:
        for start in range(0, len(self.rows), _BATCH):
            progress.report("Finding the lattice", start / len(self.rows))
            yield slice(start, start + _BATCH)

    def _edges(self, cells: slice) -> Array:
        """[cell, edge, 3]: the mean of each four parallel edges."""
        signs = np.array([[1 if corner >> axis & 1 else -1 for corner in range(8)] for axis in range(3)]) / 4
        return signs @ self.points[self.corners[cells]].astype(np.float64)

    def frame(self) -> Array:
        """The axes that the cells share, in the order and sense that is closest to X, Y and Z."""
        rough, sums = nearest_square(self._edges(slice(1))[0].T), np.zeros((3, 3))
        for cells in self._batches():
            edges = self._edges(cells).reshape(-1, 3)
            along = edges @ rough
            sums += edges.T @ (np.sign(along) * (np.abs(along) == np.abs(along).max(1, keepdims=True)))
        frame = nearest_square(sums)
        up = int(np.abs(frame[2]).argmax())
        east = max((axis for axis in range(3) if axis != up), key=lambda axis: abs(frame[0, axis]).round(9))
        x, z = frame[:, east] * np.copysign(1, frame[0, east]), frame[:, up] * np.copysign(1, frame[2, up])
        frame = np.stack([x, np.cross(z, x), z], 1)
        return np.eye(3) if np.abs(frame - np.eye(3)).max() < 1e-9 else frame

    def bounds(self, local: Array) -> tuple[Array, Array, float]:
        """Each cell's least and greatest corner, and how exact they are. Refuses cells that are no boxes."""
        low, high = np.empty((2, len(self.rows), 3))
        misfit = np.empty(len(self.rows))
        for cells in self._batches():
            corners = local[self.corners[cells].T]
            low[cells], high[cells] = corners.min(0), corners.max(0)
            is_high = corners > (low[cells] + high[cells]) / 2
            has_all = (1 << is_high @ np.array([1, 2, 4], np.int64)).sum(0) == 255
            errors = np.abs(corners - np.where(is_high, high[cells], low[cells])).max(axis=(0, 2))
            misfit[cells] = np.where(has_all, errors, np.inf)
        tolerance = misfit_allowed(self.points, float((high - low).min()))
        if misfit.max() > tolerance:
            raise VoxelError(
                f"the cells are not boxes on one lattice (see cell {self.rows[misfit.argmax()]}); "
                f"{ADVICE_ON_A_VTK_MESH}"
            )
        return low, high, tolerance


class _EvenAxis(NamedTuple):
    start: float
    step: float
    cells: int
    places: Array


def _even_axis(low: Array, high: Array, tolerance: float, noise: float) -> _EvenAxis | None:
    """An axis of equal cells that all these fit."""
    step, start = float((high - low).mean()), float(low.min())
    span = float(high.max()) - start
    if np.abs(high - low - step).max() > 2 * tolerance or span > step * MAX_CELLS:
        return None
    count = max(1, round(span / step))
    places = np.rint((low - start) * (count / span)).astype(np.int64)
    deviation = float(np.abs(low - start - places * (span / count)).max())
    if deviation > 2 * tolerance or places.max() >= count:
        return None
    step = tidy(span / count, min(2 * max(noise, deviation), tolerance) / count)
    return _EvenAxis(start, step, count, places)


def _row_lattice(places: Array, rows: Array, counts: list[int]) -> Array:
    """For each cell of the lattice, the row of its values, or -1."""
    check_counts(counts)
    lattice = np.full(counts, -1, np.int32 if rows.max() < 2**31 else np.int64, order="F")
    flat(lattice)[np.ravel_multi_index(tuple(places.T), counts, order="F")] = rows
    return lattice


def _volume(
    name: str, axes: list[Axis], matrix: Array, lattice: Array, data: ArraySet, extras: Extras
) -> LatticeBody:
    def layout(parts: list[DataArray], box: Box) -> Array:
        rows = lattice[box]
        # Cells that are not there take some value that is, so that no stray one makes a layer wider.
        return _rows(data.dataset, data.on_points, parts)[np.where(rows < 0, rows.max(initial=0), rows)]

    fields = data.fields(layout, extras)
    return LatticeBody(
        name, axes, matrix, fields, lambda box: lattice[box] >= 0, extras.is_ours, extras.colour
    )


def _by_row(cells: _BoxCells, source: Dataset, parts: list[DataArray], box: Box) -> Array:
    return _rows(source, False, parts)[cells.rows][:, None, None][box]


def volumes(source: Dataset, name: str, extras: Extras) -> list[Body]:
    """Return the body of the cells, then that around the points; each if it has values."""
    cell_data, point_data = ArraySet(source, on_points=False), ArraySet(source, on_points=True)
    cells = _BoxCells.of(source, cell_data, point_data)
    matrix = translation(cells.points[cells.corners[0, 0]])
    matrix[:3, :3] = cells.frame()
    local = (cells.points - matrix[:3, 3]) @ matrix[:3, :3]
    low, high, tolerance = cells.bounds(local)
    noise = 2 * rounding_of(cells.points)
    fits = [fit for axis in range(3) if (fit := _even_axis(low[:, axis], high[:, axis], tolerance, noise))]
    if len(fits) < 3:
        fields = cell_data.fields(partial(_by_row, cells, source), extras)
        names = point_data.names()
        text = f"Not read, being on the points of unequal cells: {listed(names)}."
        return [
            BoxesBody(name, low, high, matrix, fields, [warning("layers-not-read", text)] if names else [])
        ]
    counts = [fit.cells for fit in fits]
    lattice = _row_lattice(np.stack([fit.places for fit in fits], 1), cells.rows, counts)
    if (doubles := len(cells.rows) - np.count_nonzero(lattice >= 0)) > 0:
        raise VoxelError(f"{doubles:,} cells lie in the same place as others; remove the duplicates")
    axes = [Axis.even(fit.start, fit.step, fit.cells) for fit in fits]
    found: list[Body] = []
    if cell_data.names() or not point_data.names():
        found.append(_volume(name, axes, matrix, lattice, cell_data, extras))
    if point_data.names():
        used = np.unique(cells.corners)
        steps = (local[used] - [fit.start for fit in fits]) / [fit.step for fit in fits]
        lattice = _row_lattice(np.rint(steps).astype(np.int64), used, [count + 1 for count in counts])
        around = [axis.around_edges() for axis in axes]
        volume = _volume(f"{name} (points)" if found else name, around, matrix, lattice, point_data, Extras())
        volume.warnings.append(values_on_points(name))
        found.append(volume)
    return found
