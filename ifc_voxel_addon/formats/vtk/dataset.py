"""What the XML and the legacy form of a VTK file both come to, and its arrays as fields."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from ...model.grid import Box
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import eight_bit_text
from ..common.extras import Extras
from ..common.fields import Field
from ..common.unpacking import check_unpacked, damage_in

IMAGE, RECTILINEAR, STRUCTURED = "ImageData", "RectilinearGrid", "StructuredGrid"
UNSTRUCTURED, POLYDATA = "UnstructuredGrid", "PolyData"
CELL_LISTS = ("Cells", "Polys", "Strips", "Verts", "Lines")  # the first of a grid, the others of PolyData
TEXT = np.dtype(object)
_OTHER_KINDS = {
    "hypertreegrid": "a VTK hyper-tree grid; convert it to an unstructured grid and save that as .vtu",
    "table": "a VTK table; export it as CSV",
}
MOST_COMPONENTS = 1024
GHOSTS = "vtkGhostType"
HIDDEN_CELL = 32
_DUPLICATE_CELL, _REFINED_CELL, _HIDDEN_POINT = 1, 8, 2
_VALID = "vtkValidPointMask"  # from Resample To Image and Probe
BOOKKEEPING = (GHOSTS, _VALID, "vtkOriginalCellIds", "vtkOriginalPointIds")


def unread_kind(kind: str) -> VoxelError:
    """Return the error for a kind of dataset that is not read."""
    is_index = kind.startswith(("P", "vtk", "Collection"))
    index = "a VTK file that only lists other files; merge its blocks or pieces into one .vti or .vtu"
    what = _OTHER_KINDS.get(kind.lower()) or (
        index if is_index else f"VTK of the unknown kind {excerpt(kind)}"
    )
    return VoxelError(f"this is {what}")


@dataclass
class DataArray:
    """An array that is not decoded yet."""

    name: str
    dtype: np.dtype
    components: int
    decode: Callable[[int], Array]  # gets the number of values that there should be

    def values(self, rows: int) -> Array:
        """Return its values as [row, component], or refuse it if it has not so many rows."""
        part = f"the array {excerpt(self.name)}"
        if not 1 <= self.components <= MOST_COMPONENTS or rows < 0:
            raise VoxelError(f"{part} has {rows} rows of {self.components} components")
        count = rows * self.components
        check_unpacked(count * self.dtype.itemsize, part)
        with damage_in(part):
            values = self.decode(count)
            if len(values) != count:
                raise ValueError(f"it has {len(values):,} values where {count:,} are needed")
        return values.reshape(rows, self.components)


@dataclass
class Piece:
    """A part of a dataset, with points and cells of its own."""

    extent: list[int] = field(default_factory=list)  # the first and last point along each axis
    point_count: int = 0  # these two only if it has no extent
    cell_counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(CELL_LISTS, 0))
    cell_data: list[DataArray] = field(default_factory=list)
    point_data: list[DataArray] = field(default_factory=list)
    # x, y and z; points; "Cells types"; and such as "Polys offsets" and "Polys connectivity"
    geometry: dict[str, DataArray] = field(default_factory=dict)

    def part(self, key: str, rows: int) -> Array:
        """Return the points as [row, 3], or another array of its geometry as [row]."""
        array = self.geometry.get(key)
        components, kinds = (3, "iuf") if key == "points" else (1, "iu")
        if not array or array.dtype.kind not in kinds or array.components != components:
            raise VoxelError(f"the dataset lacks its {key.lower()}")
        values = array.values(rows)
        return values.astype(values.dtype.newbyteorder("="), copy=False) if key == "points" else values[:, 0]

    def cells(self, tag: str) -> tuple[Array, Array]:
        """Return how many numbers each cell of one of the CELL_LISTS has, and all those numbers."""
        ends = self.part(f"{tag} offsets", self.cell_counts[tag]).astype(np.int64)
        lengths = np.diff(ends, prepend=0)
        if (lengths < 0).any():
            raise VoxelError(f"the offsets of the {tag.lower()} do not rise")
        return lengths, self.part(f"{tag} connectivity", int(lengths.sum())).astype(np.int64)

    def check_points(self, numbers: Array) -> None:
        """Refuse numbers of points that it does not have."""
        if numbers.size and not 0 <= numbers.min() <= numbers.max() < self.point_count:
            raise VoxelError("a cell names a point that is not there")


@dataclass
class Dataset:
    """All that a VTK file holds."""

    kind: str
    pieces: list[Piece]
    texts: dict[str, list[str]] = field(default_factory=dict)  # of its field data
    origin: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    spacing: list[float] = field(default_factory=lambda: [1.0, 1.0, 1.0])
    direction: list[float] = field(default_factory=lambda: np.eye(3).ravel().tolist())
    warnings: list[Diagnostic] = field(default_factory=list)


def numbers_in_text(text: bytes | str, dtype: np.dtype) -> Array:
    """Return the numbers before the first word that is none of this type; or raise ValueError there."""
    if not text.strip():
        return np.zeros(0, dtype)
    wide = np.dtype(np.float64 if dtype.kind == "f" else np.uint64 if dtype == np.uint64 else np.int64)
    with warnings.catch_warnings(), np.errstate(over="ignore"):
        warnings.simplefilter("ignore", DeprecationWarning)
        values = np.fromstring(text, wide, sep=" ")
        # Writers differ on whether a char has a sign, so whole numbers stay wide.
        return values.astype(dtype.newbyteorder("="), copy=False) if dtype.kind == "f" else values


def texts_of(encoded: list[bytes]) -> Array:
    """Return the texts decoded, each distinct one only once."""
    decoded = {text: eight_bit_text(text) for text in set(encoded)}
    return np.array(list(map(decoded.__getitem__, encoded)), TEXT)


# Lays one array, given as it is in each piece, out over a box: [x, y, z, component].
Layout = Callable[[list[DataArray], Box], Array]


@dataclass
class ArraySet:
    """The arrays on the cells, or those on the points."""

    dataset: Dataset
    on_points: bool

    def __post_init__(self) -> None:
        per_piece = [piece.point_data if self.on_points else piece.cell_data for piece in self.dataset.pieces]
        if len({tuple((array.name, array.components) for array in arrays) for arrays in per_piece}) > 1:
            raise VoxelError("the pieces of the file have different arrays")
        self.arrays = [list(parts) for parts in zip(*per_piece)]

    def names(self) -> list[str]:
        """Return the names of those that hold values."""
        return [parts[0].name for parts in self.arrays if parts[0].name not in BOOKKEEPING]

    def masks(self) -> list[list[DataArray]]:
        """Return those that say which cells exist, each as it is in every piece."""
        return [parts for parts in self.arrays if parts[0].name in (GHOSTS, _VALID)]

    def present(self, name: str, flags: Array) -> Array:
        """Return what one of the masks allows."""
        if flags.dtype.kind not in "iu":
            return flags != 0 if name == _VALID else flags == 0
        absent = _HIDDEN_POINT if self.on_points else HIDDEN_CELL | _DUPLICATE_CELL | _REFINED_CELL
        return flags != 0 if name == _VALID else flags & absent == 0

    def allowed(self, layout: Layout, box: Box) -> Array:
        """Return what all masks allow in a box."""
        found = [self.present(parts[0].name, layout(parts, box)[..., 0]) for parts in self.masks()]
        return np.logical_and.reduce(found) if len(found) > 1 else found[0]

    def fields(self, layout: Layout, extras: Extras) -> list[Field]:
        """Return a field for each array, or for each component where those make no vector."""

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
        return [extras.restored(source) for source in found]
