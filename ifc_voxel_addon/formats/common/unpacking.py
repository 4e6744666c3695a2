"""Get at a file's arrays within limits, and report a damaged file in one line."""

from __future__ import annotations

import lzma
import mmap
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.limits import MAX_UNPACKED_BYTES

WORTH_MAPPING = 1 << 22  # bytes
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
    try:
        yield
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise VoxelError(f"{part} is damaged: {' '.join(cause.split())[:120]}") from None


def may_be_cut_short(sign: str) -> Diagnostic:
    """Return the warning for a file that shows this sign of a cut, in a format with no mark at its end."""
    return warning("may-be-cut-short", f"The file {sign}, so it may be cut short. Check that it is whole.")


def check_unpacked(size: int, part: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise VoxelError(f"{part} unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB")


def file_bytes(path: Path, start: int, size: int | None = None) -> Array:
    """Read-only, and fewer than asked for if the file ends. Keep them only while they are converted.

    A long stretch is mapped, so that its cells go from the system's cache to their layer in one pass.
    """
    with path.open("rb") as stream:
        rest = max(0, path.stat().st_size - start)
        size = rest if size is None else min(size, rest)
        if size >= WORTH_MAPPING:
            with suppress(OSError):  # some file systems cannot
                pages = mmap.mmap(stream.fileno(), start + size, access=mmap.ACCESS_READ)
                return np.frombuffer(pages, np.uint8, size, start)
        stream.seek(start if size else 0)
        return np.frombuffer(stream.read(size), np.uint8)


def inflated(packed: bytes | memoryview, most: int) -> bytes:
    """A whole zlib stream, which may not hold more than this many bytes."""
    stream = zlib.decompressobj()
    content = stream.decompress(packed, most + 1)
    if len(content) > most:
        raise ValueError(f"it unpacks to more than the {most:,} bytes that it can hold")
    if not stream.eof:
        raise ValueError("its compressed data is cut short")
    return content
