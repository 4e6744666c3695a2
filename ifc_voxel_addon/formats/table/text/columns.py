"""A column's cells: the plain numbers as numbers, and every other text once."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ....support.arrays import Array, narrow
from .distinct import factorised, runs
from .layout import TableFile
from .numbers import Endings, read_numbers

PLAIN = -1
_LONG_REAL = {
    mark: re.compile(rb"[-+]?(?:\d*[%c]\d+(?:[eE][-+]?\d+)?|\d+[%c]?[eE][-+]?\d+)" % (mark, mark))
    for mark in b".,"
}


@dataclass(frozen=True)
class ColumnFormat:
    """How to read a column."""

    as_numbers: bool = False
    mark: str | None = None  # without one, only whole numbers are plain
    may_be_codes: bool = False  # so that it matters how the numbers end


@dataclass
class Column:
    """Either array may be one value, broadcast."""

    numbers: Array  # 0 where the cell is no plain number
    codes: Array  # PLAIN, or the cell's place in `texts`
    texts: list[str]
    has_twins: bool = False  # some numbers end like 1.1 and others like 1.10


@dataclass
class ColumnPart:
    """A block's share of a column. An array with one element stands for all rows."""

    numbers: Array
    codes: Array
    texts: list[bytes] = field(default_factory=list)
    endings: Endings = Endings.NONE


def _with_long_reals(part: ColumnPart, mark: int) -> ColumnPart:
    """Python rounds the reals that have too many digits for a machine word."""
    is_real = np.array([*(bool(_LONG_REAL[mark].fullmatch(text)) for text in part.texts), False])
    if not is_real.any():
        return part
    values = [float(text.replace(b",", b".")) if real else 0.0 for text, real in zip(part.texts, is_real)]
    numbers = np.where(is_real[part.codes], np.array([*values, 0.0])[part.codes], part.numbers)
    places = np.where(is_real, PLAIN, np.cumsum(~is_real) - 1)
    places[-1] = PLAIN
    texts = [text for text, real in zip(part.texts, is_real) if not real]
    return replace(part, numbers=numbers, codes=places[part.codes], texts=texts)


def _each_cell(text: bytes, starts: Array, ends: Array, reading: ColumnFormat) -> ColumnPart:
    if not reading.as_numbers:
        texts, codes = factorised(text, starts, ends)
        return ColumnPart(np.zeros(1, np.int8), codes, texts)
    mark = ord(reading.mark) if reading.mark else None
    numbers, good, endings = read_numbers(text, starts, ends, mark, reading.may_be_codes)
    if good.all():
        return ColumnPart(narrow(numbers), np.full(1, PLAIN, np.int8), endings=endings)
    odd, codes = np.flatnonzero(~good), np.full(len(good), PLAIN, np.int32)
    texts, codes[odd] = factorised(text, starts[odd], ends[odd])
    part = ColumnPart(narrow(numbers), codes, texts, endings)
    return _with_long_reals(part, mark) if mark else part


def read_part(text: bytes, starts: Array, ends: Array, reading: ColumnFormat) -> ColumnPart:
    if (heads := runs(text, starts, ends)) is None:
        return _each_cell(text, starts, ends, reading)
    part = _each_cell(text, starts[heads], ends[heads], reading)
    lengths = np.diff(heads, append=len(starts))
    numbers, codes = (
        values.repeat(lengths) if len(values) > 1 else values for values in (part.numbers, part.codes)
    )
    return replace(part, numbers=numbers, codes=codes)


class _Growing:
    """Takes no memory for as long as all values are the same."""

    def __init__(self) -> None:
        self._values, self._count, self._is_constant = np.zeros(1, np.int8), 0, True

    def extend(self, values: Array, count: int, expected: int) -> None:
        """`expected` is about how many there will be in the end."""
        dtype, end = np.promote_types(values.dtype, self._values.dtype), self._count + count
        if self._is_constant and len(values) == 1 and (not self._count or values[0] == self._values[0]):
            self._values, self._count = values.astype(dtype), end
            return
        if self._is_constant or end > len(self._values) or dtype != self._values.dtype:
            before, self._values = self.array(), np.empty(max(expected + expected // 8, end), dtype)
            self._values[: self._count], self._is_constant = before, False
        self._values[self._count : end], self._count = values, end

    def array(self) -> Array:
        return (
            np.broadcast_to(self._values, self._count) if self._is_constant else self._values[: self._count]
        )


class GrowingColumn:
    def __init__(self) -> None:
        self._numbers, self._codes = _Growing(), _Growing()
        self._places: dict[bytes, int] = {}
        self._endings = Endings.NONE

    def extend(self, part: ColumnPart, count: int, expected: int) -> None:
        codes = part.codes
        self._endings |= part.endings
        if part.texts:
            places = [self._places.setdefault(text, len(self._places)) for text in part.texts]
            codes = narrow(np.array([*places, PLAIN], np.int64)).take(codes)
        self._numbers.extend(part.numbers, count, expected)
        self._codes.extend(codes, count, expected)

    def column(self, source: TableFile) -> Column:
        texts, has_twins = list(map(source.decode, self._places)), self._endings == Endings.BOTH
        return Column(self._numbers.array(), self._codes.array(), texts, has_twins)
