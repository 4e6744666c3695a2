"""Take VTK's legacy files apart: keywords, each followed by its data as text or in big-endian binary."""

from __future__ import annotations

import re
from collections.abc import Callable
from urllib.parse import unquote_to_bytes

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import eight_bit_text, wide_encoding
from ..common.unpacking import damage_in, may_be_cut_short
from . import dataset
from .dataset import TEXT, DataArray, Dataset, Piece

_KINDS = {
    "STRUCTURED_POINTS": dataset.IMAGE,
    "RECTILINEAR_GRID": dataset.RECTILINEAR,
    "STRUCTURED_GRID": dataset.STRUCTURED,
    "UNSTRUCTURED_GRID": dataset.UNSTRUCTURED,
    "POLYDATA": dataset.POLYDATA,
}
_CELL_LISTS = dict(zip(("CELLS", "POLYGONS", "TRIANGLE_STRIPS", "VERTICES", "LINES"), dataset.CELL_LISTS))
_TYPES = {
    name: np.dtype(f">{code}")
    for code, names in {
        "i1": "char signed_char vtktypeint8",
        "u1": "unsigned_char vtktypeuint8 bit",
        "i2": "short vtktypeint16",
        "u2": "unsigned_short vtktypeuint16",
        "i4": "int vtkidtype vtktypeint32",
        "u4": "unsigned_int vtktypeuint32",
        "i8": "long vtktypeint64",
        "u8": "unsigned_long vtktypeuint64",
        "f4": "float vtktypefloat32",
        "f8": "double vtktypefloat64",
    }.items()
    for name in names.split()
}
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}
_LINE = re.compile(rb"[^\n]*+\n?")
_SPACE = re.compile(rb"\s*+")
_METADATA = re.compile(rb"\s*+METADATA\s*?\n.*?(?:\n[ \r]*\n|\Z)", re.S)
_TABLE_NAME = re.compile(rb"\s*+LOOKUP_TABLE[^\n]*+\n", re.I)
_OFFSETS = re.compile(rb"\s*+OFFSETS\b", re.I)
_ARRAY_END = re.compile(rb"\r?\n(?:\s*+\Z|\s*+[!-~]+[ \r\n])|\Z")
_SCAN_BYTES = 1 << 20


def _name(word: str) -> str:
    return eight_bit_text(unquote_to_bytes(word))


def _held(name: str, values: Array, components: int = 1) -> DataArray:
    return DataArray(name, values.dtype, components, lambda _: values)


def _counted_cells(count: int, numbers: Array) -> tuple[Array, Array]:
    """Where each cell ends, and the points of all. Before version 5, a cell's points follow their number."""
    starts = np.arange(0, len(numbers), max(1, len(numbers) // max(count, 1)))
    if len(starts) != count or (numbers[starts] + 1 != np.diff(starts, append=len(numbers))).any():
        found = [0]
        while len(found) <= count:
            found.append(found[-1] + 1 + max(0, int(numbers[found[-1]])))
        starts = np.array(found[:-1], np.int64)
    return np.cumsum(numbers[starts], dtype=np.int64), np.delete(numbers, starts)


class _LegacyStream:
    def __init__(self, data: bytes) -> None:
        self.data, self.position, self.is_binary = data, 0, False

    def skip(self, pattern: re.Pattern[bytes]) -> bytes:
        found = pattern.match(self.data, self.position)
        self.position = found.end() if found else self.position
        return found[0] if found else b""

    def words(self) -> list[str]:
        """Those of the next line that has any."""
        self.skip(_METADATA)
        self.skip(_SPACE)
        return eight_bit_text(self.skip(_LINE)[:4096]).split()

    def _bytes(self, size: int) -> memoryview:
        start, self.position = self.position, self.position + size
        if self.position > len(self.data):
            raise ValueError("the file ends within it")
        return memoryview(self.data)[start : self.position]

    def _text_of(self, count: int) -> bytes:
        """So many words; an array has no mark at its end."""
        start = end = self.position
        while count:
            letters = np.frombuffer(self.data[end : end + _SCAN_BYTES + 1].ljust(2), np.uint8)
            if end + _SCAN_BYTES >= len(self.data):
                letters = np.append(letters, np.uint8(0))
            is_space = letters <= ord(" ")
            word_ends = np.flatnonzero(is_space[1:] & ~is_space[:-1])[:count]
            count -= len(word_ends)
            end += _SCAN_BYTES if count else int(word_ends[-1]) + 1
            if count and end >= len(self.data):
                raise ValueError("the file ends within it")
        self.position = end
        return self.data[start:end]

    def _text(self) -> bytes:
        if not self.is_binary:
            if self.position == len(self.data):
                raise ValueError("the file ends within it")
            return unquote_to_bytes(self.skip(_LINE).strip())
        # The first two bits say how many bytes the length takes.
        width = (8, 4, 2, 1)[self.data[self.position] >> 6]
        return bytes(self._bytes(int.from_bytes(self._bytes(width), "big") & (1 << 8 * width - 2) - 1))

    def values(self, type_name: str, count: int) -> Array:
        type_name = type_name.lower()
        if count < 0:
            raise ValueError("its length is negative")
        if type_name in ("string", "utf8_string"):
            return dataset.texts_of([self._text() for _ in range(count)])
        if type_name not in _TYPES:
            raise ValueError(f"its type {excerpt(type_name)} is unknown")
        dtype = _TYPES[type_name]
        if not self.is_binary:
            values = dataset.numbers_in_text(self._text_of(count), dtype)
            if len(values) != count:
                raise ValueError(f"value {len(values) + 1:,} of {count:,} is no number of its type")
            return values
        if type_name == "bit":
            return np.unpackbits(np.frombuffer(self._bytes((count + 7) // 8), np.uint8))[:count]
        if type_name.endswith("long") and self._ends_after(4 * count) and not self._ends_after(8 * count):
            dtype = np.dtype(f">{dtype.kind}4")  # as Windows has it
        return np.frombuffer(self._bytes(count * dtype.itemsize), dtype)

    def _ends_after(self, size: int) -> bool:
        end = self.position + size
        return end <= len(self.data) and bool(_ARRAY_END.match(self.data, end))

    def array(self, name: str, type_name: str, rows: int, components: int = 1) -> DataArray:
        with damage_in(f"the array {excerpt(name)}"):
            return _held(name, self.values(type_name, rows * components), components)


class _LegacyParser:
    def __init__(self, stream: _LegacyStream, kind: str) -> None:
        self.stream, self.piece = stream, Piece()
        self.dataset = Dataset(kind, [self.piece])
        self.arrays: list[DataArray] = []  # where attributes go: field data at first
        self.field_data, self.rows = self.arrays, 0

    def parse(self) -> Dataset:
        while words := self.stream.words():
            keyword = words[0].upper()
            with damage_in(f"the section {excerpt(keyword)}"):
                self._reader(keyword)(keyword, words[1:])
        self.dataset.texts = {a.name: a.decode(0).tolist() for a in self.field_data if a.dtype == TEXT}
        has_values = self.piece.cell_data or self.piece.point_data or self.dataset.kind == dataset.POLYDATA
        if not has_values and self.rows:
            raise VoxelError("the file is cut short: it ends where its values should start")
        if not has_values:
            self.dataset.warnings.append(may_be_cut_short("has no values"))
        elif not self.stream.is_binary and not self.stream.data[-1:].isspace():
            self.dataset.warnings.append(may_be_cut_short("ends within a line"))
        return self.dataset

    def _reader(self, keyword: str) -> Callable[[str, list[str]], None]:
        if keyword in ("DIMENSIONS", "EXTENT", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION"):
            return self._lattice
        if keyword in ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES", "POINTS", "CELL_TYPES"):
            return self._geometry
        if keyword in _CELL_LISTS:
            return self._cells
        return self._field if keyword == "FIELD" else self._attribute

    def _lattice(self, keyword: str, words: list[str]) -> None:
        count = {"EXTENT": 6, "DIRECTION": 9}.get(keyword, 3)
        if len(words) != count:
            raise ValueError(f"it is not {count} numbers")
        if keyword == "DIMENSIONS":
            self.piece.extent = [end for word in words for end in (0, int(word) - 1)]
        elif keyword == "EXTENT":
            self.piece.extent = list(map(int, words))
        else:
            attribute = "spacing" if keyword == "ASPECT_RATIO" else keyword.lower()
            setattr(self.dataset, attribute, list(map(float, words)))

    def _geometry(self, keyword: str, words: list[str]) -> None:
        count, geometry = int(words[0]), self.piece.geometry
        if keyword == "POINTS":
            self.piece.point_count = count
            geometry["points"] = self.stream.array("Points", words[1], count, 3)
        elif keyword == "CELL_TYPES":
            geometry["Cells types"] = self.stream.array("Cell types", "int", count)
        else:
            geometry[keyword[0].lower()] = self.stream.array(keyword, words[1], count)

    def _cells(self, keyword: str, words: list[str]) -> None:
        tag, count, length = _CELL_LISTS[keyword], int(words[0]), int(words[1])
        if _OFFSETS.match(self.stream.data, self.stream.position):
            ends = self.stream.values(self.stream.words()[1], count)[1:]
            numbers = self.stream.values(self.stream.words()[1], length)
        else:
            ends, numbers = _counted_cells(count, self.stream.values("int", length))
        self.piece.cell_counts[tag] = len(ends)
        self.piece.geometry[f"{tag} offsets"] = _held("Offsets", ends)
        self.piece.geometry[f"{tag} connectivity"] = _held(tag, numbers)

    def _field(self, _: str, words: list[str]) -> None:
        for _number in range(int(words[1])):
            name, *rest = self.stream.words()
            if name != "NULL_ARRAY":
                components, rows, type_name = rest
                self.arrays.append(self.stream.array(_name(name), type_name, int(rows), int(components)))

    def _attribute(self, keyword: str, words: list[str]) -> None:
        if keyword in ("CELL_DATA", "POINT_DATA"):
            self.rows = int(words[0])
            self.arrays = self.piece.cell_data if keyword == "CELL_DATA" else self.piece.point_data
        elif keyword == "LOOKUP_TABLE":
            self._colours(4 * int(words[1]))
        elif keyword == "COLOR_SCALARS":
            self.arrays.append(
                _held(_name(words[0]), self._colours(self.rows * int(words[1])), int(words[1]))
            )
        elif keyword == "TEXTURE_COORDINATES":
            self.arrays.append(self.stream.array(_name(words[0]), words[2], self.rows, int(words[1])))
        elif keyword == "SCALARS" or keyword in _COMPONENTS:
            if keyword == "SCALARS":
                self.stream.skip(_TABLE_NAME)
            components = _COMPONENTS.get(keyword) or (int(words[2]) if len(words) > 2 else 1)
            self.arrays.append(self.stream.array(_name(words[0]), words[1], self.rows, components))
        else:
            raise VoxelError(f"{excerpt(keyword)} stands where a keyword belongs; is an array too long?")

    def _colours(self, count: int) -> Array:
        """Any active array of unsigned bytes is saved as colours, which text has as fractions."""
        if self.stream.is_binary:
            return self.stream.values("unsigned_char", count)
        return np.rint(np.nan_to_num(self.stream.values("float", count)).clip(0, 1) * 255).astype(np.uint8)


def parse(data: bytes) -> Dataset:
    """Return the dataset in the content of a legacy file."""
    encoding = wide_encoding(data)
    stream = _LegacyStream(data.decode(encoding, "replace").encode() if encoding else data)
    stream.skip(_SPACE)
    for _ in ("version", "title"):
        stream.skip(_LINE)
    form, header = ([word.upper() for word in stream.words()] for _ in range(2))
    if form not in (["ASCII"], ["BINARY"]) or len(header) != 2 or header[0] != "DATASET":
        raise VoxelError("the VTK header does not go on with ASCII or BINARY, and DATASET")
    if header[1] not in _KINDS:
        raise dataset.unread_kind(header[1].lower())
    stream.is_binary = form == ["BINARY"]
    return _LegacyParser(stream, _KINDS[header[1]]).parse()
