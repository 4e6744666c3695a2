"""The tags and the pixels of the first image in a TIFF or BigTIFF file."""

from __future__ import annotations

import lzma
import re
import zlib
from collections.abc import Sequence
from enum import IntEnum
from itertools import accumulate, product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.parallel import in_order, slices
from . import libtiff, lzw

_START = re.compile(rb"II[*+]\x00|MM\x00[*+]")
_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 8: "i2", 9: "i4", 11: "f4", 12: "f8", 16: "u8", 17: "i8"}
_NONE, _LZW, _DEFLATE, _OLD_DEFLATE, _LZMA = 1, 5, 8, 32946, 34925
_OTHER_COMPRESSIONS = {7: "JPEG", 32773: "PackBits", 34887: "LERC", 50000: "ZSTD", 50001: "WebP"}
_DIFFERENCES, _FLOATING_POINT = 2, 3
_MASK = 4  # among the kinds of image
_MOST_IMAGES = 64
_LARGEST_BLOCK = 2**30  # bytes
_BYTES_A_STEP = 1 << 20
_CUT_SHORT = "the TIFF file is cut short or damaged"
_SAVE_AGAIN = "save it again, as with gdal_translate -co COMPRESS=DEFLATE"


class Tag(IntEnum):
    """Those that are read, of TIFF, GeoTIFF and GDAL."""

    KIND_OF_IMAGE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    STRIP_OFFSETS = 273
    BANDS = 277
    ROWS_PER_STRIP = 278
    STRIP_SIZES = 279
    PLANAR = 284
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_SIZES = 325
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIE_POINTS = 33922
    TRANSFORMATION = 34264
    GEO_KEYS = 34735
    GEO_NUMBERS = 34736
    GEO_TEXTS = 34737
    METADATA = 42112
    NO_DATA = 42113


_READ = frozenset(Tag)


def is_tiff(head: bytes) -> bool:
    """Return whether a file that starts so is a TIFF."""
    return bool(_START.match(head))


class Tiff:
    """A file's first image. `shape` is its rows and columns, and `has_mask` tells of a mask beside it."""

    def __init__(self, path: Path) -> None:
        self._path, self._size = path, path.stat().st_size
        with path.open("rb") as stream:
            if not is_tiff(head := stream.read(4)):
                raise VoxelError("this is not a TIFF file")
            self._order, self._is_big = "<" if head.startswith(b"II") else ">", b"+" in head
            self._address = np.dtype(self._order + ("u8" if self._is_big else "u4"))
            first = int(self._array(stream, self._address.itemsize, self._address, 1)[0])
            self.tags, following = self._image(stream, first)
            self.has_mask = False
            for _ in range(_MOST_IMAGES):
                if following:
                    tags, following = self._image(stream, following, frozenset([Tag.KIND_OF_IMAGE]))
                    self.has_mask |= any(kind == _MASK for kind in tags.get(Tag.KIND_OF_IMAGE, ()))
        self.shape = self.number(Tag.HEIGHT), self.number(Tag.WIDTH)

    def _bytes(self, stream: BinaryIO, offset: int, size: int) -> bytes:
        if offset + size > self._size:
            raise VoxelError(_CUT_SHORT)
        stream.seek(offset)
        return stream.read(size)

    def _array(self, stream: BinaryIO, offset: int, dtype: np.dtype, count: int) -> Array:
        return np.frombuffer(self._bytes(stream, offset, count * dtype.itemsize), dtype)

    def _image(
        self, stream: BinaryIO, offset: int, wanted: frozenset[Tag] = _READ
    ) -> tuple[dict[int, Array], int]:
        """An image's tags, and where the next image is."""
        order, address = self._order, self._address
        counter = address if self._is_big else np.dtype(order + "u2")
        entry = np.dtype([("tag", order + "u2"), ("type", order + "u2"), ("count", address), ("at", address)])
        start, tags = offset + counter.itemsize, dict[int, Array]()
        entries = self._array(stream, start, entry, int(self._array(stream, offset, counter, 1)[0]))
        for place, (tag, kind, count, at) in enumerate(entries.tolist(), 1):
            if tag in wanted and tag not in tags and kind in _TYPES and count:
                dtype = np.dtype(order + _TYPES[kind])
                if count * dtype.itemsize <= address.itemsize:  # then the values stand in the entry itself
                    at = start + place * entry.itemsize - address.itemsize
                tags[tag] = self._array(stream, at, dtype, count)
        return tags, int(self._array(stream, start + entries.nbytes, address, 1)[0])

    def integers(self, tag: Tag) -> list[int]:
        """Return the values of a tag that the file must have."""
        if tag not in self.tags or self.tags[tag].dtype.kind != "u":
            raise VoxelError(f"the TIFF file is damaged: its tag {tag.value} is missing or of a wrong type")
        return list(self.tags[tag].tolist())

    def number(self, tag: Tag, default: int | None = None) -> int:
        """Return a tag's first value; `default`, if there is one, where the file lacks it."""
        return default if tag not in self.tags and default is not None else self.integers(tag)[0]

    def text(self, tag: Tag) -> str:
        """Return a tag's text, which is empty if the file lacks it."""
        return self.tags[tag].tobytes().rstrip(b"\0").decode("latin-1") if tag in self.tags else ""

    @property
    def dtype(self) -> np.dtype:
        """The type of a pixel, in this machine's byte order."""
        kind = {1: "u", 2: "i", 3: "f"}.get(self.number(Tag.SAMPLE_FORMAT, 1))
        bits = self.number(Tag.BITS, 1)
        if kind is None or bits not in (8, 16, 32, 64) or (kind, bits) == ("f", 8):
            raise VoxelError(
                f"its pixels of {bits} bits are of a type that is not read; {_SAVE_AGAIN} -ot Float32"
            )
        return np.dtype(f"{kind}{bits // 8}")

    def _unpacked(self, blocks: Sequence[bytes], most: int) -> Sequence[bytes | Array]:
        compression = self.number(Tag.COMPRESSION, _NONE)
        try:
            if compression == _NONE:
                return blocks
            if compression == _LZW:
                return lzw.decoded(blocks, most)
            # One byte more than it may hold, so that the checksum is reached.
            if compression in (_DEFLATE, _OLD_DEFLATE):
                return [zlib.decompressobj().decompress(block, most + 1) for block in blocks]
            if compression == _LZMA:
                return [lzma.LZMADecompressor().decompress(block, most + 1) for block in blocks]
        except (zlib.error, lzma.LZMAError):
            raise VoxelError(_CUT_SHORT) from None
        name = _OTHER_COMPRESSIONS.get(compression, f"method {compression}")
        raise VoxelError(f"it is compressed with {name}, which is not read; {_SAVE_AGAIN}")

    def _values(
        self, blocks: Sequence[bytes], high: int, shape: tuple[int, int, int], predictor: int
    ) -> Array:
        """The first band of blocks of `high` rows, one under another, with `shape` [row, column, band]."""
        (rows, columns, bands), dtype = shape, self.dtype
        line, octets = columns * bands * dtype.itemsize, None
        if self.number(Tag.COMPRESSION, _NONE) == _LZW:
            are_floats = (predictor, dtype, bands) == (_FLOATING_POINT, np.float32, 1)
            octets = libtiff.decoded(blocks, high, (rows, line), are_floats)
            if are_floats and octets is not None:
                return octets.view(dtype).reshape(rows, columns)
        if octets is None:
            parts = [memoryview(part)[: high * line] for part in self._unpacked(blocks, high * line)]  # type: ignore[arg-type]
            if any(len(part) < high * line for part in parts[:-1]) or sum(map(len, parts)) < rows * line:
                raise VoxelError(_CUT_SHORT)
            octets = np.frombuffer(b"".join(parts), np.uint8, rows * line)
        if predictor == _FLOATING_POINT:  # each row holds the differences of its highest bytes first
            sums = np.cumsum(octets.reshape(rows, -1, bands)[..., 0], 1, np.uint8)
            planes = sums.reshape(rows, dtype.itemsize, columns).swapaxes(0, 1)
            return np.stack(list(planes[::-1]), 2).view(dtype.newbyteorder("<"))[..., 0]
        if predictor == _DIFFERENCES:
            steps = octets.view(f"{self._order}u{dtype.itemsize}").reshape(shape)[..., 0]
            return np.cumsum(steps, 1, f"u{dtype.itemsize}").view(dtype)
        return octets.view(self._order + dtype.str[1:]).reshape(shape)[..., 0]

    def _blocks(self, line: int) -> tuple[int, int, list[int], list[int]]:
        """The rows and columns of a tile or strip, and each one's offset and size. A row has `line` bytes."""
        if Tag.TILE_WIDTH in self.tags:
            high, wide = self.number(Tag.TILE_HEIGHT), self.number(Tag.TILE_WIDTH)
            return high, wide, self.integers(Tag.TILE_OFFSETS), self.integers(Tag.TILE_SIZES)
        rows, wide = self.shape
        high = min(self.number(Tag.ROWS_PER_STRIP, rows), rows)
        offsets, sizes = self.integers(Tag.STRIP_OFFSETS), self.integers(Tag.STRIP_SIZES)
        is_plain = (
            self.number(Tag.COMPRESSION, _NONE) == _NONE and 0 < rows * line == sum(sizes) <= self._size
        )
        if is_plain and offsets == list(accumulate(sizes[:-1], initial=offsets[0])):
            # One run of bytes, which is divided anew: its strips may be single rows, or the whole image.
            high = max(_BYTES_A_STEP // line, 1)
            parts = slices(rows * line, high * line)
            offsets, sizes = (
                [offsets[0] + part.start for part in parts],
                [part.stop - part.start for part in parts],
            )
        return high, wide, offsets, sizes

    def pixels(self, rows: slice, columns: slice, no_data: float | None) -> Array:
        """Return a part of the first band as floats, with NaN for `no_data` and in absent blocks."""
        dtype, predictor = self.dtype, self.number(Tag.PREDICTOR, 1)
        if self.number(Tag.COMPRESSION, _NONE) == _NONE:
            predictor = 1
        bands = self.number(Tag.BANDS, 1) if self.number(Tag.PLANAR, 1) == 1 else 1
        high, wide, offsets, sizes = self._blocks(self.shape[1] * bands * dtype.itemsize)
        if (most := high * wide * bands * dtype.itemsize) > _LARGEST_BLOCK:
            raise VoxelError(
                f"one of its strips or tiles is over the limit of 1 GiB; {_SAVE_AGAIN} -co TILED=YES"
            )
        if not most or predictor not in (1, _DIFFERENCES, _FLOATING_POINT):
            raise VoxelError(_CUT_SHORT)
        across = -(-self.shape[1] // wide)
        if min(len(offsets), len(sizes)) < across * -(-self.shape[0] // high):
            raise VoxelError(_CUT_SHORT)
        tops = range(rows.start // high * high, rows.stop, high)
        corners = list(product(tops, range(columns.start // wide * wide, columns.stop, wide)))
        found = np.empty(
            (rows.stop - rows.start, columns.stop - columns.start), np.promote_types(dtype, "f4")
        )
        with np.errstate(over="ignore"):
            missing = found.dtype.type(np.nan if no_data is None else no_data)

        def read(part: slice) -> None:
            numbers = [top // high * across + left // wide for top, left in corners[part]]
            with self._path.open("rb") as stream:
                packed = [self._bytes(stream, offsets[n], sizes[n]) for n in numbers if sizes[n]]
            # The last block need not go on under the image.
            spare = max(corners[part][-1][0] + high - self.shape[0], 0) if sizes[numbers[-1]] else 0
            shape, done = (len(packed) * high - spare, wide, bands), 0
            values = self._values(packed, high, shape, predictor) if packed else found[:0]
            with np.errstate(invalid="ignore"):
                if (absent := values == missing).any():
                    values = np.where(absent, found.dtype.type(np.nan), values)
                for number, (top, left) in zip(numbers, corners[part]):
                    top, left = top - rows.start, left - columns.start
                    target = found[max(top, 0) : top + high, max(left, 0) : left + wide]
                    block = values[done + max(-top, 0) :, max(-left, 0) :]
                    target[...] = block[: len(target), : target.shape[1]] if sizes[number] else np.nan
                    done += high if sizes[number] else 0

        list(in_order(read, slices(len(corners), max(_BYTES_A_STEP // most, 1))))
        return found
