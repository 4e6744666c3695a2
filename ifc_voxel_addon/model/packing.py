"""A grid as a JSON description and compressed chunks, for .blend files and the carrier property set."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..support.arrays import Array, flat, narrow, zeros
from ..support.errors import VoxelError
from ..support.limits import Budget, check_counts
from ..support.parallel import in_order, slices
from .fit_report import FitReport
from .grid import Box, Grid
from .layer import Layer
from .legends.colours import as_colour
from .legends.legend import Legend

CHUNK_CELLS = 1 << 16
_TYPES = {b"1": "<i1", b"2": "<i2", b"4": "<i4", b"8": "<i8", b"f": "<f8"}
_PLAIN_FIELDS = (
    "labels",
    "no_value",
    "value_type",
    "unit",
    "unit_records",
    "dense",
    "is_colour_map",
    "record",
)
_SAMPLE = 1 << 12
_CHUNKS_A_TASK = 16
_PAGE_CELLS = 512  # reals in a page of memory
# A head and a body. A raw body is a view of the data, which so is not copied until it is stored.
Piece = tuple[bytes, bytes | memoryview]


def squeeze(data: bytes | memoryview, thorough: bool = False) -> Piece:
    """`z` and a zlib stream; or `r` and the data, where a sample shows that zlib would be slow."""
    if not thorough and len(data) > 8 * _SAMPLE:
        samples = b"".join(data[len(data) * part // 4 :][: _SAMPLE // 4] for part in range(4))
        if len(zlib.compress(samples, 1)) > 0.3 * _SAMPLE:
            return b"r", data
    return b"z", zlib.compress(data, 6 if thorough else 1)


def unsqueeze(packed: bytes | memoryview, most: int) -> bytes | memoryview:
    """Return the data that `squeeze` was given, which may have `most` bytes."""
    if packed[:1] == b"r":
        return packed[1:]
    stream = zlib.decompressobj()
    data = stream.decompress(packed[1:], most + 1)
    if not stream.eof:
        raise ValueError("a chunk is cut short or too long")
    return data


def arrays_of(grid: Grid) -> list[Array]:
    """Return a grid's occupancy, then the data of each layer."""
    return [grid.occupancy.view(np.int8), *(layer.data for layer in grid.layers.values())]


def array_of(grid: Grid, place: int) -> Array:
    """One of `arrays_of`, without loading the layers that are not in use."""
    return list(grid.layers.values())[place - 1].data if place else grid.occupancy.view(np.int8)


def chunk_count(counts: tuple[int, ...]) -> int:
    """Return how many chunks an array with these counts has."""
    return -(-check_counts(counts) // CHUNK_CELLS)


def chunks_touching(counts: tuple[int, ...], box: Box) -> list[int]:
    """Return the numbers of the chunks that may hold a cell of the box."""
    x, y, z = box
    planes = np.arange(z.start, z.stop) * counts[0] * counts[1]
    first = (planes + y.start * counts[0] + x.start) // CHUNK_CELLS
    last = (planes + (y.stop - 1) * counts[0] + x.stop - 1) // CHUNK_CELLS
    return sorted(
        {chunk for low, high in zip(first.tolist(), last.tolist()) for chunk in range(low, high + 1)}
    )


@lru_cache(64)
def _packed_zeros(code: bytes, count: int) -> tuple[bytes, bytes]:
    """Most chunks of a sparse grid are these, so they are neither compressed nor unpacked one by one."""
    return code + b"z", zlib.compress(bytes(count * np.dtype(_TYPES[code]).itemsize), 9)


def pieces(cells: Array, chunks: list[int] | range, thorough: bool = False) -> list[Piece]:
    """Return these chunks of an array, compressed; `thorough` trades time for size."""
    rows = flat(cells)

    def pack_one(chunk: int) -> Piece:
        part = np.ascontiguousarray(rows[chunk * CHUNK_CELLS : (chunk + 1) * CHUNK_CELLS])
        if not part.flat[0] and not part.view(np.uint8).max():
            return _packed_zeros(b"f" if part.dtype.kind == "f" else b"1", part.size)
        part = narrow(part)
        code = b"f" if part.dtype.kind == "f" else b"%d" % part.itemsize
        form, body = squeeze(part.astype(_TYPES[code], copy=False).data.cast("B"), thorough)
        return code + form, body

    batches = in_order(lambda part: list(map(pack_one, chunks[part])), slices(len(chunks), _CHUNKS_A_TASK))
    return [packed for batch in batches for packed in batch]


def pack(cells: Array, chunks: list[int] | range, thorough: bool = False) -> list[bytes]:
    """Return what `pieces` does, each as one string of bytes."""
    return [head + body for head, body in pieces(cells, chunks, thorough)]


def _type_of(packed: list[bytes]) -> np.dtype[Any]:
    return np.result_type(*{_TYPES[chunk[:1]] for chunk in packed})


def _write_used_pages(blank: Array, values: Array) -> None:
    """Into zeros, whose other pages go on costing no memory."""
    if values.ndim > 1 or len(values) % _PAGE_CELLS:
        blank[...] = values
        return
    pages = values.reshape(-1, _PAGE_CELLS)
    used = pages.view(np.uint8).max(1) != 0
    if used.all():
        blank[...] = values
    else:
        blank.reshape(pages.shape)[used] = pages[used]


def _unpack(packed: list[bytes], shape: tuple[int, ...]) -> Array:
    cells = zeros(shape, _type_of(packed))
    rows = flat(cells)

    def unpack_some(part: slice) -> None:
        for chunk in range(part.start, part.stop):
            target, code = rows[chunk * CHUNK_CELLS : (chunk + 1) * CHUNK_CELLS], packed[chunk][:1]
            if packed[chunk] != b"".join(_packed_zeros(code, target.size)):
                data = unsqueeze(memoryview(packed[chunk])[1:], target.nbytes)
                _write_used_pages(target, np.frombuffer(data, _TYPES[code]).reshape(target.shape))

    for _ in in_order(unpack_some, slices(len(packed), _CHUNKS_A_TASK)):
        pass
    return cells


def describe(grid: Grid) -> dict[str, Any]:
    """Return all of a grid but its cells, matrix and link, as JSON values."""
    return {
        "name": grid.name,
        "counts": list(grid.counts),
        "voxel_size": list(grid.voxel_size),
        "colour": grid.colour,
        "collections": grid.collections,
        "colour_map_layer": grid.colour_map_layer,
        "identity": grid.identity,
        "layers": [
            {"name": name, "kind": layer.kind, "legend": layer.legend.to_json(), "is_ground": layer.is_ground}
            | {field: getattr(layer, field) for field in _PLAIN_FIELDS}
            for name, layer in grid.layers.items()
        ],
    } | ({"report": asdict(grid.report)} if grid.report else {})


@contextmanager
def damage_reported(what: str) -> Iterator[None]:
    """Stored JSON and chunks may have been changed by anything; any misfit means the same to a user."""
    try:
        yield
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        OverflowError,
        RecursionError,
        zlib.error,
    ) as error:
        raise VoxelError(f"{what} is damaged ({' '.join(str(error).split())[:80]})") from None


def _texts(*values: object) -> None:
    if not all(isinstance(value, str) for value in values):
        raise TypeError("a name is not a text")


def _layer_cells(layer: Layer, packed: list[bytes], counts: tuple[int, ...]) -> Array:
    with damage_reported(f"layer {layer.name!r}"):
        layer.hold(_unpack(packed, (*counts, 3) if layer.kind == "vector" else counts))
        layer.check(counts)
    return layer.data


def rebuild(
    description: dict[str, Any], chunks_of: Callable[[int], list[bytes]], budget: Budget, lazily: bool = False
) -> Grid:
    """Return the grid that `describe` and `pack` were given.

    Args:
        description: From `describe`.
        chunks_of: Gives the chunks of the occupancy (0) and of each layer (1 onwards).
        budget: Refuses a grid that would take too much memory.
        lazily: Leaves each layer packed until it is used.
    """
    counts = tuple(description["counts"])

    def checked_chunks(array: int, components: int = 1) -> list[bytes]:
        packed = chunks_of(array)
        if len(packed) != chunk_count(counts):
            raise ValueError("the chunks do not match the cell counts")
        budget.spend(math.prod(counts) * components * _type_of(packed).itemsize)
        return packed

    flags = _unpack(checked_chunks(0), counts)
    are_booleans = flags.itemsize == 1 and flags.view(np.uint8).max() <= 1
    grid = Grid(
        description["name"],
        flags.view(bool) if are_booleans else flags != 0,
        description["voxel_size"],
        colour=as_colour(description["colour"]) if description["colour"] else None,
        collections=list(description["collections"]),
        colour_map_layer=description["colour_map_layer"],
        identity=description["identity"],
        report=FitReport(**description["report"]) if "report" in description else None,
    )
    _texts(grid.name, grid.identity, grid.colour_map_layer or "", *grid.collections)
    for array, entry in enumerate(description["layers"], 1):
        packed = checked_chunks(array, 3 if entry["kind"] == "vector" else 1)
        fields: dict[str, Any] = {field: entry[field] for field in _PLAIN_FIELDS} | {
            "labels": list(entry["labels"]),
            "is_ground": entry.get("is_ground", False),  # since format 3
        }
        layer = Layer(
            entry["name"], entry["kind"], np.zeros(0), legend=Legend.from_json(entry["legend"]), **fields
        )
        _texts(layer.name, layer.unit, layer.unit_records, layer.value_type or "", *layer.labels)
        if layer.no_value is not None:
            layer.no_value = int(np.int64(layer.no_value))
        # On a twin, so that a damaged layer stays unloaded and fails again at its next use.
        load = partial(_layer_cells, layer.with_data(layer.data), packed, counts)
        if lazily:
            layer.defer(load)
        else:
            layer.data = load()
        grid.add_layer(layer)
    grid.check()
    return grid
