"""Small numpy idioms."""

from __future__ import annotations

import math
import mmap
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
import numpy.typing as npt

from .errors import VoxelError, excerpt

Array = npt.NDArray[Any]
_EXACT_IN_A_FLOAT = 2**53
_LAZY_FROM_BYTES = 1 << 25
_FEW_BYTES = 1 << 22
_SPARSE_SHARE = 1 / 16


def flat(cells: Array) -> Array:
    """An [x, y, z] or [x, y, z, 3] array with one row a cell, X fastest; a view where it can be."""
    return cells.reshape((-1, *cells.shape[3:]), order="F")


def integer_type(low: int, high: int) -> type[np.signedinteger[Any]]:
    """Return the smallest signed type that holds both numbers."""
    for dtype in (np.int8, np.int16, np.int32):
        if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
            return dtype
    return np.int64


def narrow(values: Array) -> Array:
    """Integers in the smallest signed type that holds them; other arrays as they are."""
    if values.dtype.kind not in "iu" or values.dtype == np.int8:
        return values
    low, high = (int(values.min()), int(values.max())) if values.size else (0, 0)
    return values.astype(integer_type(low, high), copy=False)


class GrowingArray:
    """Joins parts as they come, so that they and the whole are never in memory together."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._dtype: np.dtype[Any] = np.dtype(np.int8)

    def __len__(self) -> int:
        return len(self._buffer) // self._dtype.itemsize

    def extend(self, part: Array) -> None:
        """Add a part at the end."""
        if (wider := np.promote_types(self._dtype, part.dtype)) != self._dtype:
            self._buffer, self._dtype = bytearray(self.array().astype(wider).data), wider
        self._buffer += np.ascontiguousarray(part, self._dtype).data

    def array(self) -> Array:
        """Return all parts as one array."""
        return np.frombuffer(self._buffer, self._dtype)


def run_starts(*columns: Array) -> Array:
    """Indices of the rows that differ from the row before in any column."""
    first, *others = columns
    changed = np.empty(len(first), bool)
    changed[:1] = True
    np.not_equal(first[1:], first[:-1], out=changed[1:])
    for column in others:
        changed[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changed)


def expand(lengths: Array) -> tuple[Array, Array]:
    """For ranges of these lengths, each element's range and its place in that range."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) - (np.cumsum(lengths) - lengths)[owner]


def text_rows(texts: list[bytes]) -> Array:
    """A byte matrix with one text a row, padded with zeros."""
    table = np.array(texts or [b""], dtype=bytes)
    return table.view(np.uint8).reshape(len(table), table.itemsize)


def translation(offset: Sequence[float] | Array) -> Array:
    """Return the 4 x 4 matrix that moves by `offset`."""
    matrix = np.eye(4)
    matrix[:3, 3] = offset
    return matrix


def transformed(matrix: Array, points: Array | Sequence[float]) -> Array:
    """Return one point or [n, 3] of them, moved by a 4 x 4 matrix."""
    return np.asarray(points, float) @ matrix[:3, :3].T + matrix[:3, 3]


def box_corners(points: Array) -> Array:
    """Return the eight corners of the upright box around [n, 3] points. NaN is passed over."""
    return np.array(list(product(*((np.fmin.reduce(axis), np.fmax.reduce(axis)) for axis in points.T))))


def headings(angles: Array | float) -> Array:
    """Unit vectors as complex numbers. Unlike `np.exp` of imaginary numbers, this also runs under Wine."""
    return np.cos(angles) + 1j * np.sin(angles)


def exact_product(a: Array, b: Array) -> tuple[Array, Array]:
    """Dekker's method: the rounded product and its rounding error."""

    def halves(number: Array) -> tuple[Array, Array]:
        spread = number * (2**27 + 1)
        high = spread - (spread - number)
        return high, number - high

    (a_high, a_low), (b_high, b_low) = halves(a), halves(b)
    product = a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def zeros(shape: Sequence[int], dtype: npt.DTypeLike) -> Array:
    """Zeros, X fastest, that take memory only where they are written to.

    numpy asks for huge pages, so that a thin corridor would make all of a large array resident.
    """
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    if size < _LAZY_FROM_BYTES or not hasattr(mmap, "MAP_PRIVATE"):
        return np.zeros(tuple(shape), dtype, order="F")
    try:
        pages = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    except OSError:
        raise MemoryError from None
    if hasattr(mmap, "MADV_NOHUGEPAGE"):
        with suppress(OSError):  # a kernel without huge pages
            pages.madvise(mmap.MADV_NOHUGEPAGE)
    return np.frombuffer(pages, dtype).reshape(tuple(shape), order="F")


def paste(blank: Array, cells: Array) -> None:
    """Copy cells into a part of what `zeros` has made, without touching the pages that stay zero."""
    if cells.size * blank.itemsize < _FEW_BYTES:
        blank[...] = cells
        return
    for level in range(cells.shape[2]):
        plane = cells[:, :, level]
        # By their bits, since minus zero equals zero.
        given = (plane.view(np.int64) if plane.dtype == np.float64 else plane) != 0
        count = np.count_nonzero(given)
        if count > _SPARSE_SHARE * given.size:
            blank[:, :, level] = plane
        elif count:
            np.copyto(blank[:, :, level], plane, where=given)


def copied(cells: Array, dtype: npt.DTypeLike = None) -> Array:
    """A copy of an [x, y, z] or [x, y, z, 3] array, perhaps in a wider type, that is as sparse in memory."""
    copy = zeros(cells.shape, dtype or cells.dtype)
    paste(copy, cells)
    return copy


def numbers(given: object, shape: tuple[int, ...], what: str) -> Array:
    """A script's numbers as a new array of floats; `what` says what they must be."""
    try:
        found = np.array(given, np.float64)
    except (TypeError, ValueError):
        raise VoxelError(f"{what}, not {excerpt(repr(given))}") from None
    if found.shape != shape:
        raise VoxelError(f"{what}, not an array of the shape {found.shape}")
    return found


def whole_numbers(given: object, shape: tuple[int, ...], what: str) -> Array:
    """Return what `numbers` does, as integers; a fraction is refused."""
    found = numbers(given, shape, what)
    if not (np.abs(found) < _EXACT_IN_A_FLOAT).all() or (found != np.rint(found)).any():
        raise VoxelError(f"{what}, not {excerpt(repr(given))}")
    return found.astype(np.int64)


def flags(given: Any, what: str) -> Array:
    """Booleans [x, y, z]. The masked cells of a masked array are false."""
    try:
        found = np.ma.filled(given, False)
    except ValueError:
        found = np.empty(0)
    if found.ndim != 3 or found.dtype.kind not in "biuf":
        raise VoxelError(f"{what} is an array of booleans with three axes, [x, y, z]")
    return np.asarray(found, bool)


def rows_of(given: object, width: int, what: str) -> Array:
    """Return a script's row, or rows, of `width` numbers as [n, width]; `what` says what they must be."""
    try:
        found = np.asarray(given, np.float64)
    except (TypeError, ValueError):
        raise VoxelError(f"{what}, not {excerpt(repr(given))}") from None
    if width > 1 and found.size and found.shape[-1:] != (width,):
        raise VoxelError(f"{what}, not an array of the shape {found.shape}")
    return found.reshape(-1, width)
