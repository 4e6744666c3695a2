"""Turn the arrays of a file into layers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...model.grid import Box
from ...model.ground_layer import is_class_name
from ...model.layer import LOGICAL_NAMES, Layer, unused_integer
from ...model.legends.legend import Legend
from ...support.arrays import Array, integer_type, narrow
from ...support.errors import VoxelError
from . import slabs

_HUGE = 1e29  # from here on, a number is a program's mark for no value
_LOW_SUSPECTS = (-99, -99.9, -99.99, -998, -999, -999.25, -999.9, -999.99, -1000, -9999, -9999.99)
_ENDS_OF_16_BITS = (-32767, -32768)
_HIGH_SUSPECTS = (9999, 99999, 999999, 9999999, 1e10, 1e20, 1e21)
_SUSPECTS = (*_LOW_SUSPECTS, *_ENDS_OF_16_BITS, *_HIGH_SUSPECTS, *(-mark for mark in _HIGH_SUSPECTS[1:]))
_ID = re.compile(r"(?<![a-z])ids?(?![a-z])", re.I)  # as GemPy calls its units
_MOST_CLASSES = 256
_SMALL_MARKS = range(-(1 << 15), 1 << 15)  # others would make a layer wider than its values need
_INDEX_KINDS = ("label", "logical")
_ANY = (-math.inf, math.inf)


@dataclass
class Field:
    """One value for each cell, as a file stores it. Nothing is read until `cells` is called."""

    name: str
    cells: Callable[[Box], Array]  # [x, y, z] or [x, y, z, 3]: numbers, or texts as objects
    cell_bytes: int = 8  # at most, in the layer
    marks: tuple[float, ...] = ()  # stand for no value
    valid: tuple[float, float] = _ANY
    scale: float = 1.0
    offset: float = 0.0
    kind: str | None = None  # where the file states it
    labels: list[str] = field(default_factory=list)
    unit: str = ""
    value_type: str | None = None
    legend: Legend = field(default_factory=Legend)
    is_ground: bool = False  # the user had chosen it as the ground layer


class LoadedField(NamedTuple):
    """A field that has been read."""

    layer: Layer
    given: Array  # which cells have a value
    suspect: float | None = None  # a least or greatest value that may stand for none


def _marks_within(source: Field, dtype: np.dtype, low: float, high: float) -> list[Any]:
    """Those of the field's marks that may occur among such values, as that type holds them."""
    if dtype.kind == "f":
        marks = [float(dtype.type(mark)) for mark in source.marks if abs(mark) <= float(np.finfo(dtype).max)]
        return [mark for mark in set(marks) if low <= mark <= high]
    return [int(mark) for mark in set(source.marks) if low <= mark <= high and mark == int(mark)]


def _suspect(least: float, greatest: float = 0.0) -> float | None:
    ends = (min(least, 0), max(greatest, 0))
    return next((mark for end in ends for mark in _SUSPECTS if math.isclose(end, mark, rel_tol=1e-7)), None)


def _can_keep(raw: Array, dtype: Any) -> bool:
    """Whether it can be a layer's data as it is, without holding on to a larger array."""
    owner = raw.base if isinstance(raw.base, np.ndarray) else raw
    is_whole = owner.flags.owndata and owner.nbytes == raw.nbytes
    return raw.dtype == dtype and raw.flags.f_contiguous and raw.flags.writeable and is_whole


def _reals(source: Field, raw: Array) -> LoadedField:
    data = raw if _can_keep(raw, np.float64) else slabs.room_for(raw, np.float64)
    given = np.empty(raw.shape[:3], bool, order="F")
    least, greatest = max(source.valid[0], -_HUGE), min(source.valid[1], _HUGE)
    is_packed = (source.scale, source.offset) != (1, 0)

    def convert(box: Box, slab: Array) -> tuple[float, float]:
        values = data[box]
        values[...] = slab
        low, high = float(np.fmin.reduce(slab, None)), float(np.fmax.reduce(slab, None))
        gaps = [values == mark for mark in _marks_within(source, slab.dtype, low, high)]
        gaps += [values < least] if low < least else []
        gaps += [values > greatest] if high > greatest else []
        for gap in gaps:
            np.copyto(values, np.nan, where=gap)
        if is_packed:
            values *= source.scale
            values += source.offset
            np.copyto(values, np.nan, where=np.isinf(values))
        if raw.ndim == 4:
            given[box] = ~np.isnan(values).any(axis=3)
            values[~given[box]] = np.nan
            return 0.0, 0.0
        known = values if gaps or is_packed else slab  # the slab is the narrower
        np.equal(known, known, out=given[box])
        if is_packed or (gaps and low <= _LOW_SUSPECTS[0]):
            low = float(np.fmin.reduce(values, None))
        if is_packed or (gaps and high >= _HIGH_SUSPECTS[0]):
            high = float(np.fmax.reduce(values, None))
        return low, high

    lows, highs = zip(*slabs.each(convert, raw))
    suspect = _suspect(float(np.fmin.reduce(lows)), float(np.fmax.reduce(highs)))
    return LoadedField(Layer(source.name, "vector" if raw.ndim == 4 else "real", data), given, suspect)


def _ends(raw: Array) -> tuple[int, int]:
    lows, highs = zip(*slabs.each(lambda _, slab: (int(slab.min()), int(slab.max())), slabs.as_it_lies(raw)))
    return min(lows), max(highs)


def _has_value(slab: Array, source: Field, marks: list[int]) -> Array:
    given = np.ones_like(slab, bool)
    for mark in marks:
        given &= slab != slab.dtype.type(mark)
    if source.valid != _ANY:
        given &= (slab >= source.valid[0]) & (slab <= source.valid[1])
    return given


def _remarked(source: Field, raw: Array, marks: list[int]) -> tuple[Array, int]:
    """The cells with one small mark in place of all that stands for no value, and that mark."""

    def ends(_: Box, slab: Array) -> tuple[int, int]:
        kept = slab * _has_value(slab, source, marks)
        return int(kept.min()), int(kept.max())

    lows, highs = zip(*slabs.each(ends, slabs.as_it_lies(raw)))
    low, high = min(lows), max(highs)
    _check_size(source, high)
    is_index = source.kind in _INDEX_KINDS and low >= 0
    mark = -1 if is_index else unused_integer(np.array([low, high], np.int64))
    data = np.empty(raw.shape, integer_type(min(low, mark), high), order="F")

    def store(box: Box, slab: Array) -> None:
        cells = slab.astype(data.dtype)
        np.copyto(cells, data.dtype.type(mark), where=~_has_value(slab, source, marks))
        data[box] = cells

    slabs.each(store, raw)
    return data, mark


def _check_size(source: Field, high: int) -> None:
    if high > np.iinfo(np.int64).max:
        raise VoxelError(f"{source.name!r} holds {high}, which is more than a layer can hold")


def _stored(raw: Array, no_value: int | None, low: int, high: int) -> tuple[Array, Array, float | None]:
    """The cells in the narrowest type for these bounds, those with a value, and a suspect least value."""
    dtype = integer_type(low, high)
    data = raw if _can_keep(raw, dtype) else slabs.room_for(raw, dtype)
    given = np.empty(data.shape, bool, order="F")
    possible = [mark for mark in _SUSPECTS if isinstance(mark, int) and low <= mark < 0 and mark != no_value]

    def store(box: Box, slab: Array) -> bool:
        cells = slab.astype(dtype, copy=False)
        if data is not raw:
            data[box] = cells
        given[box] = True if no_value is None else cells != no_value
        return any((cells == mark).any() for mark in possible)

    has_suspects = any(slabs.each(store, raw))
    return data, given, _suspect(int(data[given].min())) if has_suspects else None


def _integers(source: Field, raw: Array) -> LoadedField:
    low, high = _ends(raw)
    marks = _marks_within(source, raw.dtype, low, high)
    is_all_valid = source.valid[0] <= low and high <= source.valid[1]
    usable = range(-1, 0) if source.kind in _INDEX_KINDS else _SMALL_MARKS
    if is_all_valid and len(marks) <= 1 and all(mark in usable for mark in marks):
        _check_size(source, high)
        no_value = next(iter(marks), None)
    else:
        raw, no_value = _remarked(source, raw, marks)
        low, high = _ends(raw)
    data, given, suspect = _stored(raw, no_value, low, high)
    if source.kind in _INDEX_KINDS:
        count = len(source.labels if source.kind == "label" else LOGICAL_NAMES)
        if no_value in (None, -1) and data.min() >= (no_value or 0) and data.max() < count:
            return LoadedField(Layer(source.name, source.kind, data, list(source.labels)), given)
    return LoadedField(Layer(source.name, "integer", data, no_value=no_value), given, suspect)


def _labels(source: Field, raw: Array, no_data: Sequence[str]) -> LoadedField:
    texts = raw.ravel(order="F")
    labels = [text for text in dict.fromkeys(texts) if text and text not in no_data]
    codes = dict.fromkeys(["", *no_data], -1) | {text: code for code, text in enumerate(labels)}
    data = narrow(np.fromiter(map(codes.__getitem__, texts), np.int64, len(texts)))
    data = data.reshape(raw.shape, order="F")
    return LoadedField(Layer(source.name, "label", data, labels), data >= 0)


def _as_codes(source: Field, reals: LoadedField) -> LoadedField:
    """Programs often store classes as reals, so that NaN can stand for no value."""
    values = np.where(reals.given, reals.layer.data, 0)
    if np.abs(values).max() > 2**53 or (values != np.rint(values)).any():
        return reals
    codes = narrow(values.astype(np.int64))
    is_stated = source.kind or source.legend.names
    if not is_stated and len(np.unique(codes)) > _MOST_CLASSES:
        return reals
    mark = unused_integer(codes)
    codes = codes.astype(np.promote_types(codes.dtype, integer_type(mark, mark)))
    codes[~reals.given] = mark
    return _integers(
        Field(source.name, source.cells, marks=(mark,), kind=source.kind, labels=source.labels), codes
    )


def _may_be_codes(source: Field) -> bool:
    if source.kind:
        return source.kind in ("integer", "label", "logical")
    has_class_name = is_class_name(source.name) or bool(_ID.search(source.name))
    return bool(source.legend.names) or (has_class_name and not source.unit)


def load(source: Field, raw: Array, no_data: Sequence[str] = ()) -> LoadedField:
    """Return the layer for `raw`, the field's cells, which are used up. The texts `no_data` are no values."""
    if raw.dtype.kind == "O":
        loaded = _labels(source, raw, no_data)
    elif raw.dtype.kind in "iu" and raw.ndim == 3 and (source.scale, source.offset) == (1, 0):
        loaded = _integers(source, raw)
    else:
        loaded = _reals(source, raw)
        if raw.ndim == 3 and _may_be_codes(source):
            loaded = _as_codes(source, loaded)
    layer = loaded.layer
    layer.unit, layer.legend = source.unit, source.legend
    layer.is_ground = source.is_ground and layer.kind in ("integer", "label")
    layer.value_type = source.value_type if layer.kind == source.kind else None
    return loaded
