"""Classic NetCDF, in its 32-bit, 64-bit offset and 64-bit data forms: a header, then big-endian arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from ...support import progress
from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import eight_bit_text
from ..common.unpacking import damage_in, file_bytes
from .variables import Attributes, NetcdfFile, Part, Variable

MAGICS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_CODES = ("i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8")
_TYPES = {number: np.dtype(f">{code}") for number, code in enumerate(_CODES, 1)}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_MOST_DIMENSIONS = 32
_WORTH_A_READ = 1 << 14  # bytes: reading so many too many costs less than a further call
_MOST_WASTED = 1 << 22


def _padded(size: int) -> int:
    return (size + 3) // 4 * 4


@dataclass
class _Entry:
    name: str
    dimensions: list[int]
    attributes: Attributes
    dtype: np.dtype
    start: int


class _Header:
    def __init__(self, stream: IO[bytes], size: int) -> None:
        self._stream, self._size = stream, size
        version = self._bytes(4)[3]
        self._count_width, self._offset_width = 8 if version == 5 else 4, 4 if version == 1 else 8
        self.records: int | None = self._count()
        if self.records == (1 << 8 * self._count_width) - 1:  # the writer could not go back to count them
            self.records = None
        self.dimensions = [(self._name(), self._count()) for _ in self._list(_DIMENSIONS)]
        self.attributes = self._attributes()
        self.entries = [self._entry() for _ in self._list(_VARIABLES)]

    def _bytes(self, size: int) -> bytes:
        if self._stream.tell() + size > self._size:
            raise ValueError("the file ends within it")
        return self._stream.read(_padded(size))[:size]

    def _number(self, width: int) -> int:
        return int.from_bytes(self._bytes(width), "big")

    def _count(self) -> int:
        return self._number(self._count_width)

    def _name(self) -> str:
        return eight_bit_text(self._bytes(self._count()))

    def _list(self, tag: int) -> range:
        found, count = self._number(4), self._count()
        if found != tag and (found or count):
            raise ValueError(f"a list at byte {self._stream.tell()} is not of the kind that belongs there")
        return range(count)

    def _type(self) -> np.dtype:
        if (number := self._number(4)) not in _TYPES:
            raise ValueError(f"the type {number} is unknown")
        return _TYPES[number]

    def _attributes(self) -> Attributes:
        found = Attributes()
        for _ in self._list(_ATTRIBUTES):
            name, dtype = self._name(), self._type()
            content = self._bytes(self._count() * dtype.itemsize)
            found[name] = content if dtype.kind == "S" else np.frombuffer(content, dtype)
        return found

    def _entry(self) -> _Entry:
        name, rank = self._name(), self._count()
        if rank > _MOST_DIMENSIONS:
            raise ValueError(f"{excerpt(name)} has {rank} dimensions")
        dimensions = [self._count() for _ in range(rank)]
        attributes, dtype = self._attributes(), self._type()
        self._count()  # its size, which overflows for large variables
        return _Entry(name, dimensions, attributes, dtype, self._number(self._offset_width))


def _span(shape: tuple[int, ...], strides: list[int], item: int) -> int:
    return sum((length - 1) * stride for length, stride in zip(shape, strides)) + item


def _fill(stream: IO[bytes], target: Array, start: int, strides: list[int]) -> None:
    """Read only the stretches of the file that the target needs, with little between them."""
    span = _span(target.shape, strides, target.itemsize)
    is_unbroken = span == target.nbytes
    if is_unbroken or span <= min(max(_WORTH_A_READ * len(target), 2 * target.nbytes), _MOST_WASTED):
        content = target.reshape(-1).view(np.uint8) if is_unbroken else np.empty(span, np.uint8)
        stream.seek(start)
        if stream.readinto(content.data) != span:  # type: ignore[attr-defined]
            raise VoxelError("the file is truncated")
        if not is_unbroken:
            target[...] = np.ndarray(target.shape, target.dtype, content.data, strides=strides)
        return
    progress.report()
    for place in range(len(target)):
        _fill(stream, target[place, ...], start + place * strides[0], strides[1:])


def _read(stream: IO[bytes], entry: _Entry, strides: list[int], part: Part) -> Array:
    shape = tuple(cells.stop - cells.start for cells in part)
    start = entry.start + sum(cells.start * step for cells, step in zip(part, strides))
    size = math.prod(shape) * entry.dtype.itemsize
    if size and _span(shape, strides, entry.dtype.itemsize) == size:
        return file_bytes(Path(stream.name), start, size).view(entry.dtype).reshape(shape)
    values = np.empty(shape, entry.dtype)
    if size:
        _fill(stream, values, start, strides)
    return values


def _variables(stream: IO[bytes], header: _Header, size: int) -> Iterator[Variable]:
    """Variables along the unlimited dimension take turns, one record of each at a time."""
    shapes = [[header.dimensions[number][1] for number in entry.dimensions] for entry in header.entries]
    in_records = [(entry, shape) for entry, shape in zip(header.entries, shapes) if shape[:1] == [0]]
    sizes = [math.prod(shape[1:]) * entry.dtype.itemsize for entry, shape in in_records]
    record_size = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
    records = header.records
    if records is None:
        records = max(0, size - in_records[0][0].start) // record_size if record_size else 0
    for entry, shape in zip(header.entries, shapes):
        strides = [math.prod(shape[axis + 1 :]) * entry.dtype.itemsize for axis in range(len(shape))]
        if shape[:1] == [0]:
            shape[0], strides[0] = records, record_size
        if all(shape) and entry.start + _span(tuple(shape), strides, entry.dtype.itemsize) > size:
            raise VoxelError(f"the file is truncated: it ends before the variable {excerpt(entry.name)} does")
        names = tuple(header.dimensions[number][0] for number in entry.dimensions)
        read = partial(_read, stream, entry, strides)
        yield Variable(entry.name, names, tuple(shape), entry.dtype, entry.attributes, read)


@contextmanager
def opened(path: Path) -> Iterator[NetcdfFile]:
    """Yield the file's variables, which can be read as long as it is open."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        with damage_in("the NetCDF header"):
            header = _Header(stream, size)
            variables = {variable.name: variable for variable in _variables(stream, header, size)}
        yield NetcdfFile(variables, header.attributes)
