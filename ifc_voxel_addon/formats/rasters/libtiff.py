"""LZW through libtiff, which Pillow has, and Blender in its OpenImageIO. It is ten times as fast as ours."""

from __future__ import annotations

import io
import struct
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from ...support.arrays import Array

_MOST_PIXELS = 1 << 26  # Pillow takes more for an attack


def _with_pillow(file: bytes) -> Array | None:
    from PIL import Image

    with suppress(OSError, ValueError), Image.open(io.BytesIO(file), formats=["TIFF"]) as image:
        return np.asarray(image)
    return None


def _with_openimageio(file: bytes) -> Array | None:
    import OpenImageIO

    with suppress(OSError), tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "blocks.tif").write_bytes(file)
        if image := OpenImageIO.ImageInput.open(str(path)):
            pixels, error = image.read_image(image.spec().format), image.geterror()
            image.close()
            return None if error else pixels
        OpenImageIO.geterror()
    return None


@cache
def _decoder() -> Callable[[bytes], Array | None]:
    with suppress(ImportError):
        from PIL import features

        if features.check_codec("libtiff"):
            return _with_pillow
    with suppress(ImportError):
        import OpenImageIO  # noqa: F401

        return _with_openimageio
    return lambda _: None


def decoded(blocks: Sequence[bytes], high: int, shape: tuple[int, int], are_floats: bool) -> Array | None:
    """Return the bytes of LZW blocks, as strips of a plain image; None if no libtiff takes them.

    Args:
        blocks: Each holds `high` rows, but the last may hold fewer.
        high: The rows in a block.
        shape: The rows of all blocks, and the bytes in a row.
        are_floats: Whether they are 32-bit floats under the floating-point predictor, which is then undone.
    """
    if shape[0] * shape[1] > _MOST_PIXELS:
        return None
    size, sizes = 4 if are_floats else 1, np.array([len(block) for block in blocks], "<u4")
    offsets = (8 + 2 * sizes.nbytes + np.cumsum(sizes) - sizes).astype("<u4")
    tags = {256: shape[1] // size, 257: shape[0], 258: 8 * size, 259: 5, 262: 1, 277: 1, 278: high}
    entries = {tag: (1, value) for tag, value in (tags | ({317: 3, 339: 3} if are_floats else {})).items()}
    entries[273] = len(blocks), 8 if len(blocks) > 1 else offsets[0]
    entries[279] = len(blocks), 8 + sizes.nbytes if len(blocks) > 1 else sizes[0]
    directory = [struct.pack("<HHII", tag, 4, *entries[tag]) for tag in sorted(entries)]
    head = struct.pack("<4sI", b"II*\0", offsets[-1] + sizes[-1])
    parts = [head, offsets.tobytes(), sizes.tobytes(), *blocks, struct.pack("<H", len(entries)), *directory]
    pixels = _decoder()(b"".join([*parts, bytes(4)]))
    return None if pixels is None else pixels.reshape(-1).view(np.uint8)
