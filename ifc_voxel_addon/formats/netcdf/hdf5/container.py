"""NetCDF-4, which is HDF5 with a convention for dimensions."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....support import parallel, progress
from ....support.arrays import Array
from ....support.diagnostics import warning
from ....support.errors import VoxelError, excerpt
from ....support.limits import MAX_NESTING
from ....support.text.encodings import eight_bit_text
from ...common.selection import listed
from ...common.unpacking import WORTH_MAPPING, damage_in, file_bytes
from ..variables import Attributes, Dataset, Part, Variable
from . import bounds, chunks
from .heaps import CheckedFile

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


@contextmanager
def _library(part: str) -> Iterator[None]:
    """HDF5 reports damage as an OSError."""
    with damage_in(part):
        try:
            yield
        except OSError as error:
            raise ValueError(str(error)) from None


def _attributes(item: Any) -> Attributes:
    found = Attributes()
    for name in item.attrs:
        if name not in _LINKS:
            with suppress(TypeError):  # of a type that numpy lacks
                value = item.attrs[name]
                if isinstance(value, str | bytes | np.generic | np.ndarray):
                    found[name] = value
    return found


def _members(group: Any, kind: type) -> dict[str, Any]:
    """Links are not followed, since they may lead to other files."""
    import h5py

    names = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {str(name): item for name in names if isinstance(item := group[name], kind)}


def _check_storage(data: Any, name: str) -> None:
    import h5py

    if data.external or data.is_virtual:
        raise VoxelError(
            f"the variable {excerpt(name)} is stored in other files; copy it into one with nccopy"
        )
    if data.chunks and math.prod(data.chunks) * data.dtype.itemsize > _MOST_CHUNK_BYTES:
        raise VoxelError(f"the variable {excerpt(name)} is stored in chunks above the limit of 1 GiB")
    unbounded = bounds.unbounded_filter(data)
    for code in bounds.filters_of(data):
        if code == unbounded or not h5py.h5z.filter_avail(code):
            raise VoxelError(
                f"the variable {excerpt(name)} has a compression other than zlib (HDF5 filter {code}); "
                "copy the file with nccopy -F none -d 4"
            )


def _texts(stored: Array) -> Array:
    encoded = stored.ravel().tolist()
    decoded = {text: eight_bit_text(text) for text in set(encoded)}
    return np.array(list(map(decoded.__getitem__, encoded)), object).reshape(stored.shape)


def _is_plain(data: Any) -> bool:
    """Whether it lies in one piece in the file, just as numpy would have it."""
    is_whole = data.id.get_offset() is not None and data.id.get_storage_size() == data.nbytes
    return is_whole and chunks.is_native(data)


def _read(path: Path, data: Any, name: str, is_text: bool, part: Part) -> Array:
    title, shape = f"the variable {excerpt(name)}", tuple(own.stop - own.start for own in part)
    with _library(title):
        _check_storage(data, name)
        if all(shape) and chunks.are_deflated(data):
            return chunks.read(data, part)
        bounds.check(path, data, part, title)
        if is_text or not part:
            return _texts(np.asarray(data[part])) if is_text else np.asarray(data[part])
        if shape == data.shape and data.nbytes >= WORTH_MAPPING and _is_plain(data):
            return file_bytes(path, data.id.get_offset(), data.nbytes).view(data.dtype).reshape(shape)
        values = np.empty(shape, data.dtype)
        if not values.size:
            return values
        first, chunk = part[0].start, (data.chunks or (1,))[0]
        step = max(1, _READ_BYTES // (values[:1].nbytes * chunk)) * chunk
        # Each read ends where a chunk does, so that none is unpacked twice.
        for rows in parallel.slices(len(values) + first % chunk, step):
            progress.report(fraction=rows.start / (len(values) + chunk))
            start, stop = max(0, rows.start - first % chunk), rows.stop - first % chunk
            data.read_direct(values[start:stop], (slice(first + start, first + stop), *part[1:]))
        return values.view(np.uint8) if values.dtype == bool else values


def _dimensions(name: str, data: Any, attributes: Attributes, numbered: dict[float, str]) -> tuple[str, ...]:
    numbers = attributes.numbers("_Netcdf4Coordinates")
    if data.ndim == 1 and attributes.text("CLASS") == "DIMENSION_SCALE":
        return (name,)
    if len(numbers) == data.ndim and all(number in numbered for number in numbers):
        return tuple(numbered[number] for number in numbers)
    scales = list(data.attrs.get("DIMENSION_LIST", ()))
    if len(scales) == data.ndim and all(map(len, scales)):
        return tuple(data.file[own[-1]].name.rpartition("/")[2] for own in scales)
    return tuple(f"dim_{axis}" for axis in range(data.ndim))


def _variables(path: Path, datasets: dict[str, Any]) -> Iterator[Variable]:
    import h5py

    attributes = {name: _attributes(data) for name, data in datasets.items()}
    scales = {name: own for name, own in attributes.items() if own.text("CLASS") == "DIMENSION_SCALE"}
    numbered = {number: name for name, own in scales.items() for number in own.numbers("_Netcdf4Dimid")}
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


def _groups_with_volumes(group: Any, above: dict[str, Any], seen: set[Any], depth: int) -> Iterator[Any]:
    """Each with the datasets that it can refer to: its own, and the coordinates in the groups above it."""
    import h5py

    if group.id in seen or depth > MAX_NESTING:
        return
    seen.add(group.id)
    own = _members(group, h5py.Dataset)
    if any(len(data.shape or ()) >= 3 for data in own.values()):
        yield group, above | own
    above = above | {name: data for name, data in own.items() if len(data.shape or ()) < 3}
    for below in _members(group, h5py.Group).values():
        yield from _groups_with_volumes(below, above, seen, depth + 1)


def _dataset(path: Path, file: Any) -> Dataset:
    import h5py

    for name in _OTHER_KINDS.keys() & set(file):
        raise VoxelError(f"this is {_OTHER_KINDS[name]}")
    (group, datasets), *others = list(_groups_with_volumes(file, {}, set(), 0)) or [
        (file, _members(file, h5py.Dataset))
    ]
    found = Dataset(
        {own.name: own for own in _variables(path, datasets)},
        Attributes(_attributes(file) | _attributes(group)),
    )
    if others:
        text = f"Only the group {group.name!r} is read, not {listed(own.name for own, _ in others)}."
        found.warnings.append(warning("layers-not-read", text))
    return found


@contextmanager
def opened(path: Path) -> Iterator[Dataset]:
    import h5py

    with ExitStack() as stack:
        stream = stack.enter_context(CheckedFile(path))
        with _library("the NetCDF-4 file"):
            dataset = _dataset(path, stack.enter_context(h5py.File(stream, "r")))
        yield dataset
