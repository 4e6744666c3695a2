"""Format arrays as text without a Python object per item.

A column is a byte matrix with one row an item. Zero bytes are padding, dropped when columns are joined.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import Array, exact_product, text_rows

_MOST_DECIMALS = 15
_POWERS = np.array([float(10**n) for n in range(23)])
_TENS = 10 ** np.arange(19, dtype=np.int64)


@cache
def _groups() -> Array:
    """Every group of four digits: whole, without its leading zeros, and without its trailing zeros."""
    whole = [b"%04d" % number for number in range(10_000)]
    forms = [whole, [group.lstrip(b"0") for group in whole], [group.rstrip(b"0") for group in whole]]
    return np.array(forms, "S4").view(np.uint32).ravel()


def _split(numbers: Array, groups: int) -> list[Array]:
    """Groups of four digits, the highest first."""
    parts = []
    for _ in range(groups):
        rest = numbers // np.uint64(10_000)
        parts.append((numbers - rest * np.uint64(10_000)).view(np.int64))
        numbers = rest
    return parts[::-1]


def _digits(parts: list[Array], rows: int, trim_leading: bool) -> Array:
    columns = np.empty((rows, len(parts)), np.uint32)
    form = np.full(rows, 10_000 if trim_leading else 20_000)
    for place in range(len(parts)) if trim_leading else reversed(range(len(parts))):
        columns[:, place] = _groups().take(parts[place] + form)
        form *= parts[place] == 0
    return columns.view(np.uint8)


def only_where(mask: Array, column: Array | bytes) -> Array:
    """Return a column, or one text for every row, left empty where `mask` is false."""
    return (np.frombuffer(column, np.uint8) if isinstance(column, bytes) else column) * mask[:, None]


def integers(numbers: Array) -> Array:
    """Return a column of whole numbers."""
    magnitudes = np.abs(numbers.astype(np.int64)).view(np.uint64)
    column = _digits(
        _split(magnitudes, (len(str(magnitudes.max(initial=0))) + 3) // 4), len(numbers), trim_leading=True
    )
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


def _long_parts(sizes: Array) -> tuple[Array, list[Array]]:
    """Whole parts and decimal groups: 15 digits where they read back exactly, else 17, which always do."""
    exponent = np.floor(np.log10(np.where(sizes > 0, sizes, 1))).astype(np.int64)
    power = _POWERS[14 - exponent]
    short = np.rint(sizes * power)
    is_short = short / power == sizes
    product, error = exact_product(sizes, _POWERS[16 - exponent])
    mantissa = np.where(
        is_short, short.astype(np.int64) * 100, product.astype(np.int64) + np.rint(error).astype(np.int64)
    )
    places = 16 - exponent
    whole, fraction = np.divmod(mantissa, _TENS.take(places, mode="clip"))
    high, low = np.divmod(fraction, _TENS.take(places - 12, mode="clip"))
    high *= _TENS.take(12 - places, mode="clip")
    low *= _TENS.take(24 - places, mode="clip")
    return whole, [*_split(high.view(np.uint64), 3), *_split(low.view(np.uint64), 3)][
        : (places.max() + 3) // 4
    ]


def _with_exponents(numbers: Array) -> Array:
    items = ",".join(map(repr, numbers.tolist())).upper().encode().split(b",")
    return text_rows([item if b"." in item else item.replace(b"E", b".0E") for item in items])


def reals(numbers: Array, tenths: bool = False) -> Array:
    """Finite numbers, each with a point, that read back exactly. `tenths` writes `2.0` for `2.`."""
    sizes, places = np.abs(numbers), decimal_places(numbers)
    extreme = np.zeros(len(numbers), bool)
    if places is None:
        extreme = (sizes >= 1e14) | (sizes < 1e-5) & (sizes > 0)
        whole, parts = _long_parts(np.where(extreme, 0, sizes))
    else:
        scaled, groups = np.rint(sizes * 10.0**places).astype(np.int64), (places + 3) // 4
        whole = scaled // 10**places
        parts = _split(((scaled - whole * 10**places) * 10 ** (4 * groups - places)).view(np.uint64), groups)
    decimals = _digits(parts, len(numbers), trim_leading=False)
    signs = [only_where(negative, b"-")] if (negative := np.signbit(numbers)).any() else []
    columns: list[Array | bytes] = [*signs, integers(whole), b".", decimals]
    text = side_by_side([*columns, only_where(~decimals[:, :1].any(1), b"0")] if tenths else columns)
    if extreme.any():
        rows = _with_exponents(numbers[extreme])
        text = np.pad(only_where(~extreme, text), ((0, 0), (0, max(0, rows.shape[1] - text.shape[1]))))
        text[extreme, : rows.shape[1]] = rows
    return text


def side_by_side(columns: list[Array | bytes]) -> Array:
    """Return one column of several; a bytes value stands in every row."""
    parts = [np.frombuffer(column, np.uint8) if isinstance(column, bytes) else column for column in columns]
    rows = next(len(part) for part in parts if part.ndim == 2)
    matrix = np.empty((rows, sum(part.shape[-1] for part in parts)), np.uint8)
    start = 0
    for part in parts:
        matrix[:, start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return matrix


def joined(*columns: Array | bytes) -> bytes:
    """Return the rows of these columns, one after another."""
    matrix = side_by_side(list(columns))
    return matrix[matrix != 0].tobytes()
