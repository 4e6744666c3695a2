"""The operators and functions of formulas, which treat real numbers as the decimals that they stand for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.single_precision import agree

EXACT_BELOW = 2.0**53  # the integers that double precision tells apart
INTEGERS_BELOW = 2.0**63
_MANY = 1000
_DIGITS = 14  # of a decimal that arithmetic keeps
_LAST_PLACES = 1e-15  # relative; the error that an operand may bring
_CANCELLED = 1 / 16  # of an operand; in a smaller sum that error passes the tolerance of `agree`
_MOST_NOISE = 1e-3  # so that 1e14 + 0.5 is not taken for a whole number


class Computed(NamedTuple):
    """What a part of a formula gives: one number for each cell, or one for all."""

    floats: Array  # no value is NaN, true is 1 and false 0
    digits: Array | None = None  # the same as 64-bit integers, if any is too large for `floats` to be exact

    def integers(self) -> Array:
        """Return whole numbers exactly. Where there is no value, the result means nothing."""
        return np.nan_to_num(self.floats).astype(np.int64) if self.digits is None else self.digits


@dataclass(frozen=True)
class Function:
    """An operator or a function. No value in gives no value out; nor has an undefined result one."""

    compute: Callable[..., Array]
    gives: str | None = "real"  # None: an integer if no argument is real
    least: int = 1  # arguments
    most: int = 1
    on_integers: Callable[..., Array] | None = None  # exact, for arguments that are all whole
    needs_digits: bool = False  # whether the result is of no use if an argument has lost some

    def of_reals(self, *arguments: Computed) -> Computed:
        """Return the result in double precision."""
        return Computed(_defined(self.compute, [argument.floats for argument in arguments]))

    def of_integers(self, *arguments: Computed) -> Computed:
        """Return the result for whole numbers, with all its digits."""
        if self.on_integers is None:
            return self.of_reals(*arguments)
        rough = _defined(self.on_integers, [argument.floats for argument in arguments])
        sizes = [np.abs(floats) for floats in (rough, *(argument.floats for argument in arguments))]
        if not any((size >= EXACT_BELOW).any() for size in sizes):
            return Computed(rough)
        digits = self.on_integers(*(argument.integers() for argument in arguments)).astype(np.int64)
        is_lost = reduce(np.logical_or, (size >= INTEGERS_BELOW for size in sizes[1:]))
        if self.needs_digits:
            rough = np.where(is_lost, np.nan, rough)
        is_exact = ~is_lost & (sizes[0] < INTEGERS_BELOW)
        return Computed(
            np.where(is_exact, digits, rough), np.where(is_exact, digits, Computed(rough).integers())
        )


def _defined(compute: Callable[..., Array], arguments: list[Array]) -> Array:
    result = compute(*arguments)
    return np.where(reduce(np.logical_or, map(np.isnan, arguments), ~np.isfinite(result)), np.nan, result)


def _tidied(rest: Array, operand: Array) -> Array:
    """Without the operand's error where little of it is left: 100.3 - 100.2 is 0.1, not 0.09999999999999."""
    rest, size = np.broadcast_arrays(rest, np.abs(operand))
    rest, is_small = np.array(rest), np.abs(rest) < _CANCELLED * size
    small, size = rest[is_small], size[is_small]
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(size)))
    decimal = np.rint(small * scale) / scale + 0.0
    rest[is_small] = np.where(np.abs(decimal - small) <= _LAST_PLACES * size, decimal, small)
    return rest


def _snapped(number: Array) -> Array:
    """The whole number that arithmetic has just missed: 0.3 / 0.1 is 3, not 2.9999999999999996."""
    whole = np.rint(number)
    return np.where(agree(number, whole) & (np.abs(number - whole) < _MOST_NOISE), whole, number)


def _remainder(number: Array, divisor: Array) -> Array:
    times = _snapped(number / divisor)
    is_multiple = (times % 1 == 0) & (times != 0) & (np.abs(times) < 1 / _LAST_PLACES)
    return np.where(is_multiple, 0.0, _tidied(np.mod(number, divisor), number))


def _rounded(number: Array, decimals: Array | float = 0.0) -> Array:
    """Halves go away from zero, as in a spreadsheet."""
    up, down = (10.0 ** np.maximum(sign * np.trunc(decimals), 0) for sign in (1, -1))
    size = _snapped(2 * np.abs(number) * up / down) / 2
    return np.sign(number) * (np.floor(size) + (size % 1 >= 0.5)) * down / up + 0.0


def _arithmetic(on_integers: Callable[..., Array], compute: Callable[..., Array]) -> Function:
    return Function(compute, None, 2, 2, on_integers, needs_digits=True)


def _exact(compute: Callable[..., Array], gives: str | None, least: int, most: int) -> Function:
    return Function(compute, gives, least, most, compute)


def _to_whole(compute: Callable[[Array], Array]) -> Function:
    return Function(lambda number: compute(_snapped(number)), "integer", on_integers=np.positive)


_COMPARING: dict[str, Callable[..., Array]] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_OF_ONE_REAL = "sqrt exp log log10 log2 sin cos tan sinh cosh tanh radians degrees"
CONNECTIVES = {
    "and": Function(np.logical_and, "logical", 2, 2),
    "or": Function(np.logical_or, "logical", 2, 2),
    "not": Function(np.logical_not, "logical"),
}
FUNCTIONS = {
    "+": _arithmetic(np.add, lambda a, b: _tidied(a + b, a)),
    "-": _arithmetic(np.subtract, lambda a, b: _tidied(a - b, a)),
    "*": _arithmetic(np.multiply, np.multiply),
    "//": _arithmetic(np.floor_divide, lambda a, b: np.floor(_snapped(a / b))),
    "%": _arithmetic(np.mod, _remainder),
    "/": Function(np.divide, "real", 2, 2),
    **dict.fromkeys(("^", "pow"), Function(np.power, "real", 2, 2)),
    **{sign: _exact(compute, "logical", 2, 2) for sign, compute in _COMPARING.items()},
    **CONNECTIVES,
    "abs": _exact(np.abs, None, 1, 1),
    "sign": Function(np.sign, "integer"),
    "floor": _to_whole(np.floor),
    "ceil": _to_whole(np.ceil),
    "int": _to_whole(np.trunc),
    "round": Function(_rounded, "integer", 1, 2, np.positive),
    "min": _exact(lambda *numbers: reduce(np.minimum, numbers), None, 2, _MANY),
    "max": _exact(lambda *numbers: reduce(np.maximum, numbers), None, 2, _MANY),
    "clip": _exact(lambda number, low, high: np.minimum(np.maximum(number, low), high), None, 3, 3),
    "hypot": Function(lambda *numbers: reduce(np.hypot, numbers), "real", 2, _MANY),
    **{name: Function(getattr(np, name)) for name in _OF_ONE_REAL.split()},
    "ln": Function(np.log),
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "atan2": Function(np.arctan2, "real", 2, 2),
}
