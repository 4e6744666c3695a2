"""A column's cells: the plain numbers as numbers, and every other text once.

numpy's own `loadtxt` takes several times as long, since it holds the GIL, and does not tell how a number is
written, on which a column's kind depends.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ....support.arrays import Array, narrow, run_starts
from ....support.text.digits import scaled

PLAIN = -1
_LONGEST = 64  # bytes; longer cells are handled one by one
PADDING = b"0" * _LONGEST  # before a text's first cell and after its last
_MOST_DIGITS = 18  # that 64 bits always hold
_ZERO, _MINUS, _PLUS = b"0-+"


@dataclass(frozen=True)
class ColumnFormat:
    """How to read a column."""

    as_numbers: bool = False
    mark: str | None = None  # the decimal mark; without one, only whole numbers are plain


@dataclass
class Column:
    """A column with one value a row. Either array may be one value, broadcast."""

    numbers: Array  # 0 where the cell is no plain number
    codes: Array  # PLAIN, or the cell's place in `texts`
    texts: list[str]
    has_twins: bool = False  # some numbers end like 1.1 and others like 1.10, as only codes do


@dataclass
class ColumnPart:
    """A block's share of a column. An array with one element stands for all rows."""

    numbers: Array
    codes: Array
    texts: list[bytes] = field(default_factory=list)
    endings: tuple[bool, bool] = (False, False)  # whether a number ends like 1.1, and whether one like 1.10


def _characters(text: bytes, starts: Array, ends: Array) -> Array:
    """[place, row]: the cells' last bytes, aligned at their ends, with zeros before their starts."""
    lengths = np.minimum(ends - starts, _LONGEST).astype(np.uint8)
    width = int(lengths.max(initial=1))
    span = max(8, 1 << (width - 1).bit_length())  # numpy fetches these sizes fastest
    windows: Array = np.ndarray((len(text) - span + 1,), f"V{span}", text, strides=(1,))
    characters = windows[ends - span].view(np.uint8).reshape(-1, span).T[span - width :].copy()
    for place in range(width - int(lengths.min())):
        characters[place] *= (lengths >= width - place).view(np.uint8)
    return characters


def _strings(characters: Array) -> Array:
    return np.ascontiguousarray(characters.T).view(f"S{len(characters)}").ravel()


def _count(flags: Array) -> Array:
    return flags.view(np.uint8).sum(0, np.uint8)


def _distinct(text: bytes, starts: Array, ends: Array, characters: Array) -> tuple[list[bytes], Array]:
    """The distinct texts in order of appearance, and which one each cell has."""
    if len(characters) < _LONGEST:
        cells = _strings(characters).tolist()
    else:
        cells = [text[start:end] for start, end in zip(starts.tolist(), ends.tolist())]
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    codes = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    return [cell.lstrip(b"\0") for cell in places], codes


def _other_reals(characters: Array, mark: int) -> tuple[Array, Array]:
    """Which cells are reals with an exponent or with many digits, and their values."""
    table = np.zeros(256, np.uint8)  # 0 for a character that no real has
    table[list(b"\0+-0123456789eE") + [mark]] = list(b" +-0123456789ee.")
    plain = table[characters]
    is_real = plain.all(0) & ((plain == ord("e")) | (plain == ord("."))).any(0) & (plain[-1] - _ZERO < 10)
    if len(characters) < _LONGEST:
        with suppress(ValueError), np.errstate(over="ignore"):  # a text such as 1-e2 leaves them all as texts
            return np.flatnonzero(is_real), _strings(plain[:, is_real]).astype(np.float64)
    return np.zeros(0, np.int64), np.zeros(0)


def _joined(digits: Array, factors: Array) -> Array:
    """The digits as one number. Neighbours are joined in pairs, so that most work is in small types."""
    for dtype in (np.uint8, np.uint16, np.uint32, np.int64, np.int64):
        if len(digits) > 1:
            odd = len(digits) % 2
            scales = factors[odd + 1 :: 2].astype(dtype)
            digits = np.concatenate([digits[:odd], digits[odd::2] * scales + digits[odd + 1 :: 2]])
            factors = np.concatenate([factors[:odd], factors[odd::2] * scales])
    return digits[0].astype(np.int64)


def _numbers(text: bytes, starts: Array, ends: Array, characters: Array, mark: int | None) -> ColumnPart:
    """They are integers if all are written so. A code such as 007 stays a text."""
    tail, first = characters[-_MOST_DIGITS - 1 :], np.frombuffer(text, np.uint8).take(starts)
    digits, is_mark = tail - _ZERO, tail == mark if mark else np.zeros(tail.shape, bool)
    is_digit, is_negative = digits < 10, first == _MINUS
    count, marks = _count(is_digit), _count(is_mark)
    is_plain = count + marks + (is_negative | (first == _PLUS)) == ends - starts
    is_plain &= (marks <= 1) & (count > 0) & (count <= _MOST_DIGITS)
    is_plain &= (first != _ZERO) | (count == 1) | (marks > 0)
    numbers = _joined(digits * is_digit.view(np.uint8), 10 - 9 * is_mark.view(np.uint8))
    endings = False, False
    if (is_plain & (marks > 0)).any():
        decimals = (is_mark.view(np.uint8) * np.arange(len(tail), dtype=np.uint8)[::-1, None]).sum(
            0, np.uint8
        )
        endings = bool((decimals == 1).any()), bool(((decimals == 2) & (tail[-1] == _ZERO)).any())
        numbers, is_rounded = scaled(numbers * is_plain, decimals.view(np.int8))
        is_plain &= is_rounded
    if is_negative.any():
        numbers *= 1 - 2 * is_negative.view(np.int8)
    rest = np.flatnonzero(~is_plain)
    numbers[rest] = 0
    if mark and len(rest) and len((reals := _other_reals(characters[:, rest], mark))[0]):
        numbers = numbers.astype(np.float64)
        numbers[rest[reals[0]]], rest = reals[1], np.delete(rest, reals[0])
    part = ColumnPart(narrow(numbers), np.full(len(starts) if len(rest) else 1, PLAIN, np.int32), [], endings)
    if len(rest):
        part.texts, part.codes[rest] = _distinct(text, starts[rest], ends[rest], characters[:, rest])
    return part


def read_part(text: bytes, starts: Array, ends: Array, form: ColumnFormat) -> ColumnPart:
    """Read the cells that lie between `starts` and `ends` of a text that has PADDING at both ends."""
    characters, rows = _characters(text, starts, ends), len(starts)
    heads = run_starts(*characters)
    # Sorted blocks repeat most cells, and each run need be read only once.
    if has_runs := 2 * len(heads) <= rows and len(characters) < _LONGEST:
        starts, ends, characters = starts[heads], ends[heads], characters.take(heads, 1)
    if form.as_numbers:
        part = _numbers(text, starts, ends, characters, ord(form.mark) if form.mark else None)
    else:
        texts, codes = _distinct(text, starts, ends, characters)
        part = ColumnPart(np.zeros(1, np.int8), codes, texts)
    if not has_runs:
        return part
    lengths = np.diff(heads, append=rows)
    numbers, codes = (each.repeat(lengths) if len(each) > 1 else each for each in (part.numbers, part.codes))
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
    """Joins the parts of a column as they are read."""

    def __init__(self) -> None:
        self._numbers, self._codes = _Growing(), _Growing()
        self._places: dict[bytes, int] = {}
        self._endings = np.zeros(2, bool)

    def extend(self, part: ColumnPart, count: int, expected: int) -> None:
        """Add a part of `count` rows; `expected` is about how many there will be in the end."""
        places = [self._places.setdefault(text, len(self._places)) for text in part.texts]
        self._endings |= part.endings
        self._numbers.extend(part.numbers, count, expected)
        self._codes.extend(narrow(np.array([*places, PLAIN], np.int64)).take(part.codes), count, expected)

    def column(self, decode: Callable[[bytes], str]) -> Column:
        """Return the whole column, with its texts decoded."""
        texts = list(map(decode, self._places))
        return Column(self._numbers.array(), self._codes.array(), texts, bool(self._endings.all()))
