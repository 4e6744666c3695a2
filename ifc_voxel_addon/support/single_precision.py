"""Compare values that a file held in single precision with the decimals that they stand for.

Layers hold a file's 0.7 as 0.699999988..., since finding every cell's decimal would slow reading. So the
limit is rounded instead: a value that is exactly the limit in single precision counts as lying on it.
"""

from __future__ import annotations

import numpy as np

from .arrays import Array

_DIGITS = 7  # that single precision tells apart
_LARGEST = float(np.finfo(np.float32).max)


def typed(number: float) -> float:
    """Return the decimal that a user typed into one of Blender's fields, which hold single precision."""
    return float(str(np.float32(number)))


def as_written(number: float) -> float:
    """The short decimal that this is in single precision, if there is one; else the number itself."""
    if not abs(number) <= _LARGEST or float(np.float32(number)) != number:
        return number
    shortest = float(np.format_float_scientific(np.float32(number)))
    return shortest if float(f"{shortest:.{_DIGITS}g}") == shortest else number


def as_stored(limit: float) -> float:
    """The value in single precision that stands for this decimal, if there is one; else the limit itself."""
    if not abs(limit) <= _LARGEST:
        return limit
    single = float(np.float32(limit))
    return single if as_written(single) == limit else limit


def at_least(values: Array, limit: float) -> Array:
    reached = values >= limit
    if values.dtype.kind == "f" and (single := as_stored(limit)) < limit:
        reached |= values == single
    return reached


def at_most(values: Array, limit: float) -> Array:
    within = values <= limit
    if values.dtype.kind == "f" and (single := as_stored(limit)) > limit:
        within |= values == single
    return within


def beside(values: Array, limit: float) -> Array:
    """With the limit itself in place of the value that stands for it."""
    single = as_stored(limit)
    return values if single == limit else np.where(values == single, limit, values)
