"""Esri's ASCII grid: a few lines of header, then the heights row by row from the north."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...support import progress
from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import wide_encoding
from ..common.meshes import text_of
from .source import RasterFile, beside, take_crs

_KEYS = r"ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|[xy]dim|nodata(?:_value)?"
_LINE = re.compile(rf"\s*+({_KEYS})[ \t]++(\S++)", re.I)
_HEAD_BYTES = 4096
_CHARACTERS_A_STEP = 1 << 22


def _header(text: str) -> tuple[dict[str, str], int]:
    """Its values by key, and where it ends."""
    header, end = dict[str, str](), 0
    while line := _LINE.match(text, end):
        if (key := line[1].lower().replace("centre", "center").removesuffix("_value")) in header:
            break
        header[key], end = line[2], line.end()
    return header, end


def is_esri_ascii(head: bytes) -> bool:
    """Return whether a file that starts so is an Esri ASCII grid."""
    return {"ncols", "nrows"} <= _header(text_of(head))[0].keys()


def _numbers(path: Path, encoding: str, start: int) -> Iterator[Array]:
    with path.open(encoding=encoding, errors="replace", newline="") as stream:
        skipped = stream.read(start)
        stream.read(len(skipped) - len(skipped.lstrip("\ufeff")))
        while text := stream.read(_CHARACTERS_A_STEP) + stream.readline():
            progress.report()
            # A machine that is set to a decimal comma writes one.
            words = text.replace(",", ".").replace("\x1a", " ").split()
            try:
                yield np.array(words, np.float64)
            except ValueError as error:
                raise VoxelError(f"a height is not a number: {str(error).partition(': ')[2][:40]}") from None


def opened(path: Path) -> RasterFile:
    """Return an Esri ASCII grid's header, with the CRS of the .prj file beside it."""
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    header, start = _header(text_of(head))

    def stated(*keys: str) -> float:
        if (key := next((key for key in keys if key in header), None)) is None:
            raise VoxelError(f"the header of this Esri ASCII grid lacks {keys[0]}")
        try:
            return float(header[key].replace(",", "."))
        except ValueError:
            raise VoxelError(f"its {key}, {excerpt(header[key])}, is not a number") from None

    counts = stated("nrows"), stated("ncols")
    size = stated("cellsize", "dx", "xdim"), stated("cellsize", "dy", "ydim")
    if not all(count.is_integer() for count in counts) or not all(length > 0 for length in size):
        raise VoxelError("its ncols and nrows must be whole numbers, and its cellsize above zero")
    high, wide = map(int, counts)
    x, y = (
        stated(f"{axis}llcorner", f"{axis}llcenter") + (f"{axis}llcorner" in header) * length / 2
        for axis, length in zip("xy", size)
    )
    placement = np.diag([size[0], -size[1], 1, 1])
    placement[:2, 3] = x, y + (counts[0] - 1) * size[1]
    no_data = stated("nodata") if "nodata" in header else np.nan

    def pixels(rows: slice, columns: slice) -> Array:
        parts, done = [], 0
        for numbers in _numbers(path, wide_encoding(head) or "utf-8", start):
            row, column = np.divmod(np.arange(done, done := done + len(numbers), dtype=np.int64), wide)
            is_wanted = (rows.start <= row) & (row < rows.stop)
            parts.append(numbers[is_wanted & (columns.start <= column) & (column < columns.stop)])
        if done != high * wide:
            raise VoxelError(f"the file has {done:,} heights, but its header states {wide:,} x {high:,}")
        levels = np.concatenate(parts).reshape(rows.stop - rows.start, -1)
        levels[levels == no_data] = np.nan
        return levels

    raster = RasterFile(path.stem, (high, wide), placement, pixels)
    if definition := beside(path, ".prj"):
        take_crs(raster, definition)
    return raster
