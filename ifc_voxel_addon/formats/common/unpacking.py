"""Get at a file's arrays within limits, and report a damaged file in one line."""

from __future__ import annotations

import lzma
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...support import parallel
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.limits import MAX_UNPACKED_BYTES

_BYTES_A_TASK = 1 << 23
# What missing parts, or parts of the wrong type or size, raise in the code that takes them apart.
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
    lzma.LZMAError,
    struct.error,
    zlib.error,
)


@contextmanager
def damage_in(part: str) -> Iterator[None]:
    """Turn what goes wrong in taking `part` of a file apart into an error that calls it damaged."""
    try:
        yield
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise VoxelError(f"{part} is damaged: {' '.join(cause.split())[:120]}") from None


def may_be_cut_short(sign: str) -> Diagnostic:
    """Return the warning for a file that shows this sign of a cut, in a format with no mark at its end."""
    return warning("may-be-cut-short", f"The file {sign}, so it may be cut short. Check that it is whole.")


def check_unpacked(size: int, part: str) -> None:
    """Refuse a part of a file that would unpack to too many bytes."""
    if size > MAX_UNPACKED_BYTES:
        raise VoxelError(f"{part} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB")


def file_bytes(path: Path, start: int, size: int) -> Array:
    """Return `size` bytes of a file, or refuse it as cut short.

    They are read, not mapped: a mapped file that another program shortens would kill the process.
    """
    cut_short = VoxelError(f"the file is cut short: it ends before byte {start + size:,}")
    if start + size > path.stat().st_size:
        raise cut_short
    content = np.empty(size, np.uint8)

    def fill(part: slice) -> None:
        with path.open("rb") as stream:
            stream.seek(start + part.start)
            if stream.readinto(content.data[part]) != part.stop - part.start:
                raise cut_short

    list(parallel.in_order(fill, parallel.slices(size, _BYTES_A_TASK)))
    return content


def inflated(packed: bytes | memoryview, most: int) -> bytes:
    """Return what a whole zlib stream holds, which may not be more than `most` bytes."""
    stream = zlib.decompressobj()
    content = stream.decompress(packed, most + 1)
    if len(content) > most:
        raise ValueError(f"it unpacks to more than the {most:,} bytes that it can hold")
    if not stream.eof:
        raise ValueError("its compressed data is cut short")
    return content
