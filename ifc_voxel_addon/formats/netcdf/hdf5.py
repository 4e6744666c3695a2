"""NetCDF-4, which is HDF5 with a convention for dimensions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...support import parallel, progress
from ...support.arrays import Array
from ...support.diagnostics import warning
from ...support.errors import VoxelError, excerpt
from ...support.limits import MAX_NESTING
from ...support.text.encodings import eight_bit_text
from ..common.selection import listed
from ..common.unpacking import damage_in, file_bytes, inflated
from .variables import Attributes, NetcdfFile, Part, Variable

if TYPE_CHECKING:  # h5py is imported on first use, being slow to load
    import h5py

MAGIC = b"\x89HDF\r\n\x1a\n"
NOT_A_VARIABLE = "This is a netCDF dimension but not a netCDF variable."
_LINKS = ("DIMENSION_LIST", "REFERENCE_LIST")
_NAMED_LIKE_A_DIMENSION = "_nc4_non_coord_"
_MOST_CHUNK_BYTES = 1 << 30
_READ_BYTES = 1 << 26  # between two looks at whether the user has cancelled
_OTHER_KINDS = {
    "VTKHDF": "a VTKHDF file; save it as .vti or .vtu",
    "GEOSCIENCE": "a Geoscience ANALYST workspace; export its block model as OMF 1",
}
_DEFLATE, _SHUFFLE = 1, 2  # filters
_TASK_BYTES = 1 << 22
_CACHED_NUMBERS = 1 << 17


@contextmanager
def _library(part: str) -> Iterator[None]:
    """HDF5 reports damage as an OSError."""
    with damage_in(part):
        try:
            yield
        except OSError as error:
            raise ValueError(str(error)) from None


def _attributes(item: h5py.HLObject) -> Attributes:
    found = Attributes()
    for name in item.attrs:
        if name not in _LINKS:
            with suppress(TypeError):  # of a type that numpy lacks
                value = item.attrs[name]
                if isinstance(value, str | bytes | np.generic | np.ndarray):
                    found[name] = value
    return found


def _members(group: h5py.Group, kind: type) -> dict[str, Any]:
    """Links are not followed, since they may lead to other files."""
    import h5py

    names = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {str(name): item for name in names if isinstance(item := group[name], kind)}


def _check_storage(data: h5py.Dataset, name: str) -> None:
    import h5py

    if data.external or data.is_virtual:
        raise VoxelError(
            f"the variable {excerpt(name)} is stored in other files; copy it into one with nccopy"
        )
    if data.chunks and math.prod(data.chunks) * data.dtype.itemsize > _MOST_CHUNK_BYTES:
        raise VoxelError(f"the variable {excerpt(name)} is stored in chunks above the limit of 1 GiB")
    for code in _filters(data):
        if not h5py.h5z.filter_avail(code):
            raise VoxelError(
                f"the variable {excerpt(name)} has a compression other than zlib (HDF5 filter {code}); "
                "copy the file with nccopy -F none -d 4"
            )


def _texts(stored: Array) -> Array:
    encoded = stored.ravel().tolist()
    decoded = {text: eight_bit_text(text) for text in set(encoded)}
    return np.array(list(map(decoded.__getitem__, encoded)), object).reshape(stored.shape)


def _filters(data: h5py.Dataset) -> list[int]:
    settings = data.id.get_create_plist()
    return [settings.get_filter(place)[0] for place in range(settings.get_nfilters())]


def _is_native(data: h5py.Dataset) -> bool:
    """Whether the file has its numbers just as numpy would."""
    import h5py

    return data.dtype.kind in "iuf" and bool(data.id.get_type() == h5py.h5t.py_create(data.dtype))


def _unshuffled(content: Array, width: int) -> Array:
    """From all first bytes, then all second bytes and so on. Shifting is quicker than placing each byte."""
    planes = content.reshape(width, -1)
    numbers = np.empty(planes.shape[1], f"<u{width}")
    for part in parallel.slices(len(numbers), _CACHED_NUMBERS):
        batch = numbers[part]
        batch[...] = planes[-1, part]
        for plane in planes[-2::-1]:
            batch <<= 8
            batch |= plane[part]
    return numbers


def _inflated_chunks(data: h5py.Dataset, part: Part, values: Array) -> None:
    """Fill `values` from zlib chunks on several cores, where the library would use one."""
    shape, dtype, is_shuffled = data.chunks, data.dtype, _SHUFFLE in _filters(data)
    size = math.prod(shape) * dtype.itemsize
    starts = (range(cells.start - cells.start % step, cells.stop, step) for cells, step in zip(part, shape))
    corners = list(itertools.product(*starts))

    def place(corner: tuple[int, ...]) -> None:
        low = np.maximum(corner, [cells.start for cells in part]).tolist()
        high = np.minimum(np.add(corner, shape), [cells.stop for cells in part]).tolist()

        def counted_from(first: Iterable[int]) -> Part:
            return tuple(slice(a - start, b - start) for a, b, start in zip(low, high, first))

        target = counted_from(cells.start for cells in part)
        try:
            skips_a_filter, packed = data.id.read_direct_chunk(corner)
        except (RuntimeError, OSError):  # it was never written
            skips_a_filter = True
        if skips_a_filter:
            values[target] = data[counted_from([0] * len(shape))]
            return
        content = np.frombuffer(inflated(packed, size), np.uint8)
        chunk = _unshuffled(content, dtype.itemsize) if is_shuffled else content
        values[target] = chunk.view(dtype).reshape(shape)[counted_from(corner)]

    batches = parallel.slices(len(corners), max(1, _TASK_BYTES // size))
    list(parallel.in_order(lambda batch: list(map(place, corners[batch])), batches))


def _is_plain(data: h5py.Dataset) -> bool:
    """Whether it lies in one piece in the file, just as numpy would have it."""
    is_whole = data.id.get_offset() is not None and data.id.get_storage_size() == data.nbytes
    return is_whole and _is_native(data)


def _read(path: Path, data: h5py.Dataset, name: str, is_text: bool, part: Part) -> Array:
    title, shape = f"the variable {excerpt(name)}", tuple(cells.stop - cells.start for cells in part)
    with _library(title):
        _check_storage(data, name)
        if is_text or not part:
            return _texts(np.asarray(data[part])) if is_text else np.asarray(data[part])
        if shape == data.shape and _is_plain(data):
            return file_bytes(path, data.id.get_offset(), data.nbytes).view(data.dtype).reshape(shape)
        values = np.empty(shape, data.dtype)
        if not values.size:
            return values
        if _filters(data) in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) and _is_native(data):
            _inflated_chunks(data, part, values)
            return values
        first, chunk = part[0].start, (data.chunks or (1,))[0]
        step = max(1, _READ_BYTES // (values[:1].nbytes * chunk)) * chunk
        # Each read ends where a chunk does, so that none is unpacked twice.
        for rows in parallel.slices(len(values) + first % chunk, step):
            progress.report(fraction=rows.start / (len(values) + chunk))
            start, stop = max(0, rows.start - first % chunk), rows.stop - first % chunk
            data.read_direct(values[start:stop], (slice(first + start, first + stop), *part[1:]))
        return values.view(np.uint8) if values.dtype == bool else values


def _dimensions(
    name: str, data: h5py.Dataset, attributes: Attributes, numbered: dict[float, str]
) -> tuple[str, ...]:
    numbers = attributes.numbers("_Netcdf4Coordinates")
    if data.ndim == 1 and attributes.text("CLASS") == "DIMENSION_SCALE":
        return (name,)
    if len(numbers) == data.ndim and all(number in numbered for number in numbers):
        return tuple(numbered[number] for number in numbers)
    scales = list(data.attrs.get("DIMENSION_LIST", ()))
    if len(scales) == data.ndim and all(map(len, scales)):
        return tuple(data.file[attached[-1]].name.rpartition("/")[2] for attached in scales)
    return tuple(f"dim_{axis}" for axis in range(data.ndim))


def _variables(path: Path, datasets: dict[str, h5py.Dataset]) -> Iterator[Variable]:
    import h5py

    attributes = {name: _attributes(data) for name, data in datasets.items()}
    scales = {name: found for name, found in attributes.items() if found.text("CLASS") == "DIMENSION_SCALE"}
    numbered = {number: name for name, found in scales.items() for number in found.numbers("_Netcdf4Dimid")}
    for name, data in datasets.items():
        if attributes[name].text("NAME").startswith(NOT_A_VARIABLE) or data.shape is None:
            continue
        is_text = bool(h5py.check_string_dtype(data.dtype)) and data.dtype.kind == "O"
        dtype = np.dtype("V1") if data.dtype.kind == "O" and not is_text else data.dtype
        yield Variable(
            name.removeprefix(_NAMED_LIKE_A_DIMENSION),
            _dimensions(name, data, attributes[name], numbered),
            data.shape,
            np.dtype(np.uint8) if data.dtype.kind == "b" else dtype,
            attributes[name],
            partial(_read, path, data, name, is_text),
            {int(code): str(text) for text, code in (h5py.check_enum_dtype(data.dtype) or {}).items()},
        )


def _groups_with_volumes(
    group: h5py.Group, above: dict[str, h5py.Dataset], seen: set[Any], depth: int
) -> Iterator[Any]:
    """Each with the datasets that it can refer to: its own, and the coordinates in the groups above it."""
    import h5py

    if group.id in seen or depth > MAX_NESTING:
        return
    seen.add(group.id)
    members = _members(group, h5py.Dataset)
    if any(len(data.shape or ()) >= 3 for data in members.values()):
        yield group, above | members
    above = above | {name: data for name, data in members.items() if len(data.shape or ()) < 3}
    for below in _members(group, h5py.Group).values():
        yield from _groups_with_volumes(below, above, seen, depth + 1)


def _dataset(path: Path, file: h5py.File) -> NetcdfFile:
    import h5py

    for name in _OTHER_KINDS.keys() & set(file):
        raise VoxelError(f"this is {_OTHER_KINDS[name]}")
    (group, datasets), *others = list(_groups_with_volumes(file, {}, set(), 0)) or [
        (file, _members(file, h5py.Dataset))
    ]
    found = NetcdfFile(
        {variable.name: variable for variable in _variables(path, datasets)},
        Attributes(_attributes(file) | _attributes(group)),
    )
    if others:
        text = f"Only the group {group.name!r} is read, not {listed(other.name for other, _ in others)}."
        found.warnings.append(warning("layers-not-read", text))
    return found


@contextmanager
def opened(path: Path) -> Iterator[NetcdfFile]:
    """Yield the file's variables, which can be read as long as it is open."""
    import h5py

    with ExitStack() as stack:
        stream = stack.enter_context(path.open("rb"))  # so that no other copy of HDF5 minds its lock
        with _library("the NetCDF-4 file"):
            dataset = _dataset(path, stack.enter_context(h5py.File(stream, "r")))
        yield dataset
