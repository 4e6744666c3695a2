"""Format arrays as text without a Python object per item.

A column is a byte matrix with one row an item. Zero bytes are padding, dropped when columns are joined.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from .arrays import Array, text_rows

_MOST_DECIMALS = 15


@cache
def _groups() -> Array:
    """Every group of four digits: whole, without its leading zeros, and without its trailing zeros."""
    whole = [b"%04d" % number for number in range(10_000)]
    forms = [whole, [group.lstrip(b"0") for group in whole], [group.rstrip(b"0") for group in whole]]
    return np.array(forms, "S4").view(np.uint32).ravel()


def _digits(numbers: Array, groups: int, trim_leading: bool) -> Array:
    parts = []
    for _ in range(groups):
        rest = numbers // np.uint64(10_000)
        parts.append((numbers - rest * np.uint64(10_000)).astype(np.intp))
        numbers = rest
    columns = np.empty((len(numbers), groups), np.uint32)
    outermost = np.ones(len(numbers), bool)
    for place in range(groups) if trim_leading else reversed(range(groups)):
        part = parts[groups - 1 - place]
        columns[:, place] = _groups()[part + outermost * (10_000 if trim_leading else 20_000)]
        outermost &= part == 0
    return columns.view(np.uint8)


def only_where(mask: Array, column: Array | bytes) -> Array:
    return (np.frombuffer(column, np.uint8) if isinstance(column, bytes) else column) * mask[:, None]


def integers(numbers: Array) -> Array:
    magnitudes = np.abs(numbers.astype(np.int64)).view(np.uint64)
    column = _digits(magnitudes, (len(str(magnitudes.max(initial=0))) + 3) // 4, trim_leading=True)
    column[magnitudes == 0, -1] = ord("0")
    return np.hstack([only_where(numbers < 0, b"-"), column]) if numbers.min(initial=0) < 0 else column


def decimal_places(numbers: Array) -> int | None:
    """The fewest decimals that spell all these numbers exactly in 15 digits, if there are such."""
    largest = float(np.abs(numbers).max(initial=0))
    sample = numbers[:: max(1, len(numbers) // 64)]
    for places in range(_MOST_DECIMALS + 1):
        power = 10.0**places
        if not largest * power < 1e15:
            break
        if all((np.rint(part * power) / power == part).all() for part in (sample, numbers)):
            return places
    return None


def reals(numbers: Array, tenths: bool = False) -> Array:
    """Finite numbers, each with a point, that read back exactly. `tenths` writes `2.0` for `2.`."""
    places = decimal_places(numbers)
    if places is None:
        text = ",".join(map(repr, numbers.tolist())).upper().encode()
        items = text.split(b",")
        if b"E" in text:
            items = [item if b"." in item else item.replace(b"E", b".0E") for item in items]
        return text_rows(items)
    whole, fraction = np.divmod(np.rint(np.abs(numbers) * 10.0**places).astype(np.int64), 10**places)
    groups = (places + 3) // 4
    decimals = _digits((fraction * 10 ** (4 * groups - places)).view(np.uint64), groups, trim_leading=False)
    columns = [only_where(np.signbit(numbers), b"-"), integers(whole), b".", decimals]
    return side_by_side([*columns, only_where(fraction == 0, b"0")] if tenths else columns)


def side_by_side(columns: list[Array | bytes]) -> Array:
    parts = [np.frombuffer(column, np.uint8) if isinstance(column, bytes) else column for column in columns]
    rows = next(len(part) for part in parts if part.ndim == 2)
    matrix = np.empty((rows, sum(part.shape[-1] for part in parts)), np.uint8)
    start = 0
    for part in parts:
        matrix[:, start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return matrix


def joined(*columns: Array | bytes) -> bytes:
    """The rows of these columns, one after another."""
    matrix = side_by_side(list(columns))
    return matrix[matrix != 0].tobytes()
