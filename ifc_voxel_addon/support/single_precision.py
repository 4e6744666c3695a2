"""Real values as the decimals that they stand for, though a file or Blender held them in single precision.

Layers hold a file's 0.7 as 0.699999988..., since finding every cell's decimal would slow reading. Arithmetic
starts from `as_decimals`. A mere comparison rounds its limit instead, which is quicker.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array

_DIGITS = 7  # that single precision tells apart
_LARGEST = float(np.finfo(np.float32).max)
_NOISE = 1e-14  # relative; what a few steps in double precision leave
# From here on, exact coordinates and identifiers such as 600000.125 look like rounded decimals.
_LARGEST_ROUNDED = 1e5
# For each exponent of single precision, the finest power of ten whose multiples it tells apart.
_STEPS = np.ldexp(1.0, np.arange(256, dtype=np.int32) - 150)
_SCALES = 10.0 ** np.floor(-np.log10(_STEPS))


def typed(number: float) -> float:
    """Return the decimal that a user typed into one of Blender's fields, which hold single precision."""
    return float(str(np.float32(number)))


def as_written(number: float) -> float:
    """Return the short decimal that a number is in single precision, if there is one; else the number."""
    if not abs(number) <= _LARGEST or float(np.float32(number)) != number:
        return number
    shortest = float(np.format_float_scientific(np.float32(number)))
    return shortest if float(f"{shortest:.{_DIGITS}g}") == shortest else number


def as_stored(limit: float) -> float:
    """Return the value in single precision that stands for a decimal, if there is one; else the decimal."""
    if not abs(limit) <= _LARGEST:
        return limit
    single = float(np.float32(limit))
    return single if as_written(single) == limit else limit


def at_least(values: Array, limit: float) -> Array:
    """Return which values reach a limit. One that is the limit in single precision does."""
    reached = values >= limit
    if values.dtype.kind == "f" and (single := as_stored(limit)) < limit:
        reached |= values == single
    return reached


def at_most(values: Array, limit: float) -> Array:
    """Return which values do not pass a limit. One that is the limit in single precision does not."""
    within = values <= limit
    if values.dtype.kind == "f" and (single := as_stored(limit)) > limit:
        within |= values == single
    return within


def beside(values: Array, limit: float) -> Array:
    """Return the values with the limit itself in place of the one that stands for it."""
    single = as_stored(limit)
    return values if single == limit else np.where(values == single, limit, values)


def as_decimals(values: Array) -> Array:
    """Return 0.7 for the 0.699999988 that single precision holds. Other values stay as they are."""
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
        is_single = (singles == values) & (np.abs(values) < _LARGEST_ROUNDED)
        if not is_single.any():
            return values
        scales = _SCALES[singles.view(np.uint32) >> 23 & 255]
        decimals = np.rint(values * scales) / scales
        return np.where(is_single & (decimals.astype(np.float32) == singles), decimals, values)


def agree(first: Array, second: Array) -> Array:
    """Return which values are equal but for the noise of arithmetic, as 3 * 0.7 and 2.1 are."""
    with np.errstate(all="ignore"):
        return (first == second) | (np.abs(first - second) < _NOISE * np.abs(second))
