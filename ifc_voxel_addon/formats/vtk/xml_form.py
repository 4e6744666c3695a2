"""Take VTK's XML files apart. Their arrays are text, raw or Base64, and plain or in compressed blocks."""

from __future__ import annotations

import binascii
import lzma
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from ...support import parallel
from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import eight_bit_text, wide_encoding
from ..common.unpacking import damage_in, file_bytes, inflated
from . import dataset
from .dataset import TEXT, DataArray, Dataset, Piece

TYPES = {
    **{f"Int{bits}": f"i{bits // 8}" for bits in (8, 16, 32, 64)},
    **{f"UInt{bits}": f"u{bits // 8}" for bits in (8, 16, 32, 64)},
    "Float32": "f4",
    "Float64": "f8",
}
_APPENDED = re.compile(rb"<AppendedData\b([^<>]*+)>\s*_")
_ARRAY_START = re.compile(rb"""<(?:Data)?Array\b(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+(?<!/)>\s*+""")
_USUAL_XML_BYTES = 1 << 18
_LONG_TEXT = 1 << 12
_WHITESPACE = b" \t\r\n"
_KINDS = (dataset.IMAGE, dataset.RECTILINEAR, dataset.STRUCTURED, dataset.UNSTRUCTURED, dataset.POLYDATA)
_TEXT_BYTES_EACH, _TEXT_BYTES_BESIDES = 256, 1 << 26  # the most that an array of texts may unpack to
Bytes = bytes | memoryview
_BATCH_BYTES = 1 << 21
_LZMA_MEMORY = 1 << 27
_LZ4_GREATEST_RATIO = 255


def _from_lzma(block: Bytes, size: int) -> bytes:
    return lzma.LZMADecompressor(memlimit=_LZMA_MEMORY).decompress(block, size + 1)


def _from_lz4(block: Bytes, size: int) -> bytes:
    import lz4.block

    try:
        return bytes(lz4.block.decompress(block, min(size, _LZ4_GREATEST_RATIO * len(block))))
    except lz4.block.LZ4BlockError:
        raise ValueError("a block is not valid LZ4") from None


_UNPACKERS: dict[str, Callable[[Bytes, int], bytes]] = {
    "vtkZLibDataCompressor": inflated,
    "vtkLZMADataCompressor": _from_lzma,
    "vtkLZ4DataCompressor": _from_lz4,
}


def _letters(size: int) -> int:
    """How many Base64 letters this many bytes take."""
    return (size + 2) // 3 * 4


def _part_of(content: Bytes, start: int, size: int) -> Array:
    if start + size > len(content):
        raise ValueError("it is cut short")
    return np.frombuffer(content, np.uint8, size, start)


class _Stored(NamedTuple):
    """Where an array's header and data are."""

    read: Callable[[int, int], Array]  # gets a start and a number of bytes
    start: int
    is_base64: bool

    def first(self, size: int) -> Array:
        if self.is_base64:
            return _part_of(binascii.a2b_base64(self.read(self.start, _letters(size)).data), 0, size)
        return self.read(self.start, size)

    def after(self, header: int, size: int) -> Array:
        """Some writers encode the header by itself, with padding; others encode it with the data."""
        end = self.start + (_letters(header) if self.is_base64 else header)
        if self.is_base64 and self.read(end - 1, 1)[0] != ord("="):
            return self.first(header + size)[header:]
        return self._replace(start=end).first(size)


class _Packing(NamedTuple):
    header_type: np.dtype
    compressor: str

    def unpacked(self, stored: _Stored, most: int) -> Array:
        """The bytes of an array, which may not be more than this many."""
        width = self.header_type.itemsize
        if not self.compressor:
            (size,) = self._header(stored, 1)
            _check_size(size, most)
            return stored.after(width, size)
        count, block_size, last_size = self._header(stored, 3)
        size = count and (count - 1) * block_size + (last_size or block_size)
        _check_size(size, most)
        if count and not last_size <= block_size > 0:
            raise ValueError("its blocks have impossible sizes")
        lengths = self._header(stored, 3 + count)[3:]
        return self._from_blocks(
            stored.after((3 + count) * width, sum(lengths)).data, lengths, block_size, size
        )

    def _header(self, stored: _Stored, count: int) -> list[int]:
        return list(stored.first(count * self.header_type.itemsize).view(self.header_type).tolist())

    def _from_blocks(self, packed: Bytes, lengths: list[int], block_size: int, size: int) -> Array:
        if not (unpack := _UNPACKERS.get(self.compressor)):
            raise VoxelError(f"the compressor {excerpt(self.compressor)} is unknown; save the file with zlib")
        whole = np.empty(size, np.uint8)
        target, starts = whole.data, np.cumsum([0, *lengths], dtype=np.int64).tolist()

        def unpack_batch(blocks: slice) -> None:
            for block in range(blocks.start, blocks.stop):
                place = target[block * block_size : (block + 1) * block_size]
                content = unpack(packed[starts[block] : starts[block + 1]], len(place))
                if len(content) != len(place):
                    raise ValueError("a block is not of the size that its header states")
                place[:] = content

        batches = parallel.slices(len(lengths), max(1, _BATCH_BYTES // max(block_size, 1)))
        list(parallel.in_order(unpack_batch, batches))
        return whole


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise ValueError(f"it states {size:,} bytes where at most {most:,} fit")


def _root(text: bytes) -> Element:
    try:
        return ElementTree.fromstring(text if text.isascii() else eight_bit_text(text).lstrip("\ufeff"))
    except DefusedXmlException:
        raise VoxelError("the XML declares entities, which are not read") from None
    except (ParseError, ValueError, LookupError) as error:
        raise VoxelError(f"the file is truncated or is not XML: {error}") from None


def _numbers(element: Element, name: str, default: list[float]) -> list[float]:
    numbers = [float(word) for word in element.get(name, "").split()] or default
    if len(numbers) != len(default):
        raise ValueError(f"its {name} is not {len(default)} numbers")
    return numbers


def _without_long_texts(data: bytes, end: int) -> tuple[bytes, dict[str, slice]]:
    """The XML with a key in place of each long array, which its parser would be slow to go through."""
    places: dict[str, slice] = {}
    kept, done, position = [], 0, 0
    while found := _ARRAY_START.search(data, position, end):
        position = max(data.find(b"<", found.end(), end), found.end())
        if position - found.end() > _LONG_TEXT and not data.startswith(b"<!", position):
            key = f"@{len(places)}"
            places[key] = slice(found.end(), position)
            kept += [data[done : found.end()], key.encode()]
            done = position
    return b"".join([*kept, data[done:end]]), places


def _unbroken(data: bytes, place: slice) -> memoryview:
    """Base64 without white space; it seldom has any but at its end."""
    last = data[max(place.start, place.stop - _LONG_TEXT) : place.stop]
    start, stop = place.start, place.stop - len(last) + len(last.rstrip())
    if any(data.find(space, start, stop) >= 0 for space in _WHITESPACE):
        return memoryview(data[start:stop].translate(None, _WHITESPACE))
    return memoryview(data)[start:stop]


def _split(path: Path) -> tuple[bytes, re.Match[bytes] | None, Callable[[int, int], Array]]:
    """The file's text, the tag after which appended data follows, and a reader of that data."""
    with path.open("rb") as stream:
        head = stream.read(_USUAL_XML_BYTES)
    if tag := _APPENDED.search(head):
        start = tag.end()
        return head, tag, lambda offset, size: file_bytes(path, start + offset, size)
    data = path.read_bytes()
    if encoding := wide_encoding(data):
        data = re.sub(r"^\W*<\?xml[^>]*>", "", data.decode(encoding, "replace")).encode()
    tag = _APPENDED.search(data)
    appended = memoryview(data)[tag.end() if tag else len(data) :]
    return data, tag, partial(_part_of, appended)


class _XmlFile:
    def __init__(self, path: Path) -> None:
        data, appended, self.read_appended = _split(path)
        text, self.long_texts = _without_long_texts(data, appended.start() if appended else len(data))
        self.data, self.root = data, _root(text + b"</VTKFile>" if appended else text)
        self.appends_base64 = bool(appended and b"base64" in appended[1])
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        header_type = self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4")
        self.packing = _Packing(np.dtype(header_type), self.root.get("compressor", ""))

    def arrays(self, parent: Element, tag: str) -> list[DataArray]:
        elements = (child for group in parent.findall(tag) for child in group if child.tag.endswith("Array"))
        return [self._array(element) for element in elements]

    def _array(self, element: Element) -> DataArray:
        name, kind = element.get("Name", ""), element.get("type", "")
        if kind == "String":
            dtype, decode = TEXT, partial(self._texts, element)
        elif kind == "Bit":
            dtype, decode = np.dtype(np.uint8), partial(self._bits, element)
        elif kind in TYPES:
            dtype = np.dtype(self.order + TYPES[kind])
            decode = partial(self._values, element, dtype)
        else:
            raise VoxelError(f"the array {excerpt(name)} is of the unknown type {excerpt(kind)}")
        return DataArray(name, dtype, int(element.get("NumberOfComponents") or 1), decode)

    def _values(self, element: Element, dtype: np.dtype, most: int) -> Array:
        form = element.get("format", "ascii")
        if form == "appended":
            if (offset := int(element.attrib["offset"])) < 0:
                raise ValueError("its offset is negative")
            stored = _Stored(self.read_appended, offset, self.appends_base64)
        else:
            text = "".join([element.text or "", *(child.tail or "" for child in element)]).strip()
            data = self.data if text in self.long_texts else text.encode()
            place = self.long_texts.get(text, slice(0, len(data)))
            if form == "ascii":
                return dataset.numbers_in_text(data[place], dtype)
            stored = _Stored(partial(_part_of, _unbroken(data, place)), 0, True)
        return self.packing.unpacked(stored, most * dtype.itemsize).view(dtype)

    def _bits(self, element: Element, count: int) -> Array:
        values = self._values(element, np.dtype(np.uint8), count)
        return values if element.get("format", "ascii") == "ascii" else np.unpackbits(values)[:count]

    def _texts(self, element: Element, count: int) -> Array:
        most = _TEXT_BYTES_BESIDES + count * _TEXT_BYTES_EACH
        letters = self._values(element, np.dtype(np.uint8), most).astype(np.uint8).tobytes()
        return dataset.texts_of(letters.split(b"\0", count)[:-1])

    def piece(self, element: Element) -> Piece:
        geometry = {
            f"{tag} {array.name}": array for tag in dataset.CELL_LISTS for array in self.arrays(element, tag)
        }
        geometry |= dict(zip("xyz", self.arrays(element, "Coordinates")))
        geometry |= dict(zip(["points"], self.arrays(element, "Points")))
        return Piece(
            [int(word) for word in element.get("Extent", "").split()],
            int(element.get("NumberOfPoints", 0)),
            {tag: int(element.get(f"NumberOf{tag}", 0)) for tag in dataset.CELL_LISTS},
            self.arrays(element, "CellData"),
            self.arrays(element, "PointData"),
            geometry,
        )

    def texts(self, body: Element) -> dict[str, list[str]]:
        found = {}
        for element in body.findall("FieldData/*[@type='String']"):
            array = self._array(element)
            found[array.name] = array.values(int(element.get("NumberOfTuples", 1))).ravel().tolist()
        return found


def parse(path: Path) -> Dataset:
    """Return the dataset of an XML file. Its arrays are decoded when they are asked for."""
    file = _XmlFile(path)
    if file.root.tag != "VTKFile":
        raise VoxelError(f"this is not a VTK file: its XML root is {excerpt(file.root.tag)}")
    kind = file.root.get("type", "")
    if kind not in _KINDS:
        raise dataset.unread_kind(kind)
    body = file.root.find(kind)
    if body is None or body.find("Piece") is None:
        raise VoxelError(f"the {kind} has no piece")
    with damage_in(f"the {kind}"):
        found = Dataset(kind, [file.piece(element) for element in body.findall("Piece")], file.texts(body))
        found.origin = _numbers(body, "Origin", found.origin)
        found.spacing = _numbers(body, "Spacing", found.spacing)
        found.direction = _numbers(body, "Direction", found.direction)
    return found
