"""A dataset's arrays as fields, and those of them that say which cells exist."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...model.grid import Box
from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from ..common.extras import Extras
from ..common.fields import Field
from .dataset import MOST_COMPONENTS, TEXT, DataArray, Dataset

GHOSTS = "vtkGhostType"
HIDDEN_CELL = 32
_DUPLICATE_CELL, _REFINED_CELL, _HIDDEN_POINT = 1, 8, 2
_VALID = "vtkValidPointMask"  # from Resample To Image and Probe
BOOKKEEPING = (GHOSTS, _VALID, "vtkOriginalCellIds", "vtkOriginalPointIds")

# Lays one array, given as it is in each piece, out over a box: [x, y, z, component].
Layout = Callable[[list[DataArray], Box], Array]


@dataclass
class Attributes:
    """The arrays on the cells, or those on the points."""

    dataset: Dataset
    on_points: bool

    def __post_init__(self) -> None:
        per_piece = [piece.point_data if self.on_points else piece.cell_data for piece in self.dataset.pieces]
        if len({tuple((array.name, array.components) for array in own) for own in per_piece}) > 1:
            raise VoxelError("the pieces of the file have different arrays")
        self.arrays = [list(parts) for parts in zip(*per_piece)]

    def names(self) -> list[str]:
        return [parts[0].name for parts in self.arrays if parts[0].name not in BOOKKEEPING]

    def masks(self) -> list[list[DataArray]]:
        return [parts for parts in self.arrays if parts[0].name in (GHOSTS, _VALID)]

    def present(self, name: str, flags: Array) -> Array:
        """What one of the masks allows."""
        if flags.dtype.kind not in "iu":
            return flags != 0 if name == _VALID else flags == 0
        absent = _HIDDEN_POINT if self.on_points else HIDDEN_CELL | _DUPLICATE_CELL | _REFINED_CELL
        return flags != 0 if name == _VALID else flags & absent == 0

    def allowed(self, layout: Layout, box: Box) -> Array:
        found = [self.present(parts[0].name, layout(parts, box)[..., 0]) for parts in self.masks()]
        return np.logical_and.reduce(found) if len(found) > 1 else found[0]

    def fields(self, layout: Layout, extras: Extras) -> list[Field]:
        # The components of an array are asked for in turn, and it is decoded once for them all.
        @lru_cache(maxsize=1)
        def whole(place: int) -> Array:
            return layout(self.arrays[place], (slice(None),) * 3)

        def component(place: int, which: int, box: Box) -> Array:
            return whole(place)[box][..., which]

        def only(place: int, which: int | slice, box: Box) -> Array:
            return layout(self.arrays[place], box)[..., which]

        booleans = self.dataset.texts.get(f"_PYVISTA_BITARRAY_{'POINT' if self.on_points else 'CELL'}_", [])
        found = []
        for place, (array, *_) in enumerate(self.arrays):
            if array.name in BOOKKEEPING:
                continue
            size = 8 if array.dtype.kind == "f" else min(8, 2 * array.dtype.itemsize)
            if array.components == 1:
                kind = "logical" if array.name in booleans else None
                found.append(Field(array.name, partial(only, place, 0), size, kind=kind))
            elif array.components == 3 and array.dtype != TEXT:
                found.append(Field(array.name, partial(only, place, slice(None)), 24))
            elif not 1 < array.components <= MOST_COMPONENTS:
                raise VoxelError(f"the array {excerpt(array.name)} has {array.components} components")
            else:
                names = (f"{array.name}_{which}" for which in range(array.components))
                found += [Field(name, partial(component, place, n), size) for n, name in enumerate(names)]
        return [extras.restored(own) for own in found]
