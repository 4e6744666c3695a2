"""Image data, rectilinear grids and structured grids as lattices."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...model.grid import Box
from ...support.arrays import Array, translation
from ...support.errors import VoxelError
from ...support.limits import check_counts
from ..common.axes import Axis, lattice_through
from ..common.extras import Extras
from ..common.volumes import LatticeBody, values_on_points
from ..interface import ADVICE_ON_A_RASTER, ADVICE_ON_A_VTK_MESH
from . import dataset
from .dataset import ArraySet, DataArray, Dataset


class _Structure:
    """Where each piece lies among the points of the whole."""

    def __init__(self, source: Dataset) -> None:
        self.source = source
        extents = [piece.extent for piece in source.pieces]
        if any(len(extent) != 6 or max(map(abs, extent)) > 2**31 for extent in extents):
            raise VoxelError("the extent of the grid is missing or is not six whole numbers")
        ends = np.array(extents, np.int64).reshape(-1, 3, 2)
        self.first = ends[:, :, 0].min(0)
        self.starts, self.points = ends[:, :, 0] - self.first, ends[:, :, 1] - ends[:, :, 0] + 1
        self.counts = (ends[:, :, 1].max(0) - self.first).tolist()  # of cells
        if min(self.counts) == 0:
            raise VoxelError(f"this is a 2D raster or a surface, one point thick; {ADVICE_ON_A_RASTER}")
        check_counts(self.counts)
        if len(ends) > 1:
            self._check_cover()

    def _box(self, piece: int, on_points: bool) -> Box:
        x, y, z = (slice(a, a + n - 1 + on_points) for a, n in zip(self.starts[piece], self.points[piece]))
        return x, y, z

    def _check_cover(self) -> None:
        covered = np.zeros(self.counts, bool, order="F")
        for piece in range(len(self.starts)):
            covered[self._box(piece, False)] = True
        if not covered.all() or self.points.min() < 1:
            raise VoxelError("the pieces of the file do not fill its extent")

    def layout(self, on_points: bool, parts: list[DataArray], box: Box) -> Array:
        def shaped(piece: int) -> Array:
            x, y, z = (int(count) - 1 + on_points for count in self.points[piece])
            return (
                parts[piece].values(x * y * z).reshape(z, y, x, parts[piece].components).transpose(2, 1, 0, 3)
            )

        first = shaped(0)
        if len(parts) == 1:
            return first[box]
        whole = np.empty([*(count + on_points for count in self.counts), first.shape[3]], first.dtype, "F")
        for piece in range(len(parts)):
            whole[self._box(piece, on_points)] = shaped(piece) if piece else first
        return whole[box]

    def _geometry(self, key: str, components: int) -> list[DataArray]:
        parts = [piece.geometry.get(key) for piece in self.source.pieces]
        if not all(part and part.components == components and part.dtype != dataset.TEXT for part in parts):
            raise VoxelError(f"the grid lacks its coordinates ({key})")
        return list(filter(None, parts))

    def _coordinates(self, axis: int) -> Array:
        parts = [a.values(int(n))[:, 0] for a, n in zip(self._geometry("xyz"[axis], 1), self.points[:, axis])]
        whole = np.empty(self.counts[axis] + 1, parts[0].dtype.newbyteorder("="))
        for part, start in zip(parts, self.starts[:, axis]):
            whole[start : start + len(part)] = part
        return whole

    def placed(self) -> tuple[list[Axis], Array]:
        """The axes of the cells, and their matrix."""
        source = self.source
        if source.kind == dataset.RECTILINEAR:
            return [Axis.between(self._coordinates(a), f"the {'XYZ'[a]} axis") for a in range(3)], np.eye(4)
        if source.kind == dataset.STRUCTURED:
            points = self.layout(True, self._geometry("points", 3), (slice(None),) * 3)
            if not (found := lattice_through(points)):
                raise VoxelError(
                    "this is a structured grid whose cells are not boxes on a lattice; "
                    f"{ADVICE_ON_A_VTK_MESH}"
                )
            return found
        matrix = translation(source.origin)
        matrix[:3, :3] = np.reshape(source.direction, (3, 3))
        spans = zip(self.first.tolist(), source.spacing, self.counts)
        return [Axis.even(first * step, step, count) for first, step, count in spans], matrix


def _allowed(structure: _Structure, cells: ArraySet, points: ArraySet, box: Box) -> Array:
    """A hidden point hides the cells that touch it."""
    allowed = cells.allowed(partial(structure.layout, False), box) if cells.masks() else np.True_
    if points.masks():
        x, y, z = (slice(part.start, part.stop + 1) for part in box)
        shown = points.allowed(partial(structure.layout, True), (x, y, z))
        shown = shown[1:] & shown[:-1]
        shown = shown[:, 1:] & shown[:, :-1]
        return allowed & shown[:, :, 1:] & shown[:, :, :-1]
    return np.asarray(allowed)


def volumes(source: Dataset, name: str, extras: Extras) -> list[LatticeBody]:
    """Return the volume of the cells, then that around the points; each if it has values."""
    structure = _Structure(source)
    axes, matrix = structure.placed()
    cells, points = ArraySet(source, on_points=False), ArraySet(source, on_points=True)
    cell_fields = cells.fields(partial(structure.layout, False), extras)
    point_fields = points.fields(partial(structure.layout, True), Extras())
    found = []
    if cell_fields or not point_fields:
        occupied = partial(_allowed, structure, cells, points) if cells.masks() or points.masks() else None
        found.append(LatticeBody(name, axes, matrix, cell_fields, occupied, extras.is_ours, extras.colour))
    if point_fields:
        occupied = partial(points.allowed, partial(structure.layout, True)) if points.masks() else None
        around = [axis.around_edges() for axis in axes]
        title = f"{name} (points)" if found else name
        found.append(
            LatticeBody(title, around, matrix, point_fields, occupied, warnings=[values_on_points(name)])
        )
    if source.kind == dataset.STRUCTURED:
        # It states no axes, only an order of points; in GemPy's, the first index runs upwards.
        for volume in found:
            volume.stand_upright()
    return found
