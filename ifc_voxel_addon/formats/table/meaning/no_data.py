"""The numbers and texts that stand for no value."""

from __future__ import annotations

import re

import numpy as np

from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, note
from .. import cells
from .comments import Facts

OFF = "off"
HUGE = 0.99e30  # Datamine, Isatis and Geosoft write 1e30 or more, at times in single precision
_ELSEWHERE = (-1e21, 1e21, -9966699.0)  # GSLIB's and SGeMS's
_SPIKE = 5
_MOST_SUSPECTS = 3
_FAR = 10  # times the spread of the other numbers
_SINGLE_PRECISION = 1e-7
_SUSPECT = re.compile(r"-9+(?:\.9+|\.25)?|9{3,}(?:\.9+)?|-?1e\+(?:09|[1-9]\d)|-3276[78]|-2\.147484e\+09")


def is_mark(numbers: Array) -> Array:
    """Whether each number means no value in any table."""
    return (np.abs(numbers, dtype=np.float64) >= HUGE) | np.isin(numbers, _ELSEWHERE)


def may_hold_mark(low: float, high: float) -> bool:
    return low <= max(_ELSEWHERE[0], _ELSEWHERE[2]) or high >= _ELSEWHERE[1]


def _matches(numbers: Array, mark: float, low: float, high: float) -> Array | None:
    """A fraction that has been through single precision is still the mark: -99.99 becomes -99.98999786."""
    slack = _SINGLE_PRECISION * abs(mark) if mark % 1 else 0
    if not low - slack <= mark <= high + slack:
        return None
    found = np.abs(numbers - mark) <= slack if slack else numbers == mark
    return found if found.any() else None


class NoData:
    """The marks for no value that the user gives or the table states, and where they were met."""

    def __init__(self, facts: Facts, given: str | float | None, is_literal: bool) -> None:
        text = "" if given is None else str(given).strip()
        self.is_off = text.casefold() == OFF
        self.is_automatic = not self.is_off and not is_literal
        self._defaults = {} if self.is_off else facts.defaults
        self._given = [] if self.is_off else [part for part in re.split(r"\s*;\s*|,\s+|,(?=-)", text) if part]
        self._everywhere = self._given or ([] if self.is_off else facts.no_data)
        self._found: dict[str, list[str]] = {}  # the columns in which each mark was met

    @property
    def marks(self) -> list[str]:
        return list(dict.fromkeys([*self._everywhere, *self._found]))

    def texts(self, place: int) -> set[str]:
        return {*self._everywhere, *([self._defaults[place]] if place in self._defaults else [])}

    def met(self, mark: str, name: str) -> None:
        self._found.setdefault(mark, []).append(name)

    def blanks(self, place: int, name: str, numbers: Array, low: float, high: float) -> Array | None:
        """Which numbers are no value; they lie between `low` and `high`."""
        found = []
        for text in sorted(self.texts(place)):
            mark = cells.number_in(text)
            if mark is not None and (is_stated := _matches(numbers, mark, low, high)) is not None:
                found.append(is_stated)
                self.met(text, name)
        if self.is_automatic and may_hold_mark(low, high) and (is_blank := is_mark(numbers)).any():
            found.append(is_blank)
            self.met(f"{float(numbers[is_blank.argmax()]):.7g}", name)
        return np.logical_or.reduce(found) if found else None

    def notes(self) -> list[Diagnostic]:
        unasked = {mark: names for mark, names in self._found.items() if mark not in self._given}
        listed = [f"{mark} in {listed_names(names)}" for mark, names in unasked.items()]
        return (
            [note("no-data-taken", f"Read as no value: {'; '.join(listed)}. --no-data {OFF} keeps them.")]
            if listed
            else []
        )


def listed_names(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, dict.fromkeys(names[:most]))) + more


def _stands_out(end: float, numbers: Array) -> bool:
    others = numbers[numbers != end]
    if not len(others):
        return abs(end) >= 99
    least, most = float(others.min()), float(others.max())
    if abs(end) < 99:
        return end < 0 <= least
    nearest = least if end < least else most
    gap = abs(end - nearest)
    is_far = gap > abs(end) / 2 and (end < 0 or gap > most - least)
    # Averaging may have mixed the mark into other values, so that they reach up to it.
    is_spike = len(numbers) - len(others) >= _SPIKE * np.count_nonzero(others == nearest)
    return is_far or is_spike


def _is_stranger(end: float, numbers: Array) -> bool:
    """Whether a whole number is the only negative one, or is repeated far from all the others."""
    if end % 1 or (end >= 0 and (end < 99 or numbers.dtype.kind != "f")):
        return False
    others = numbers[numbers != end]
    if not len(others):
        return False
    least, most = float(others.min()), float(others.max())
    gap, spread = max(least - end, end - most), most - least
    if not ((others > least) & (others < most)).any():
        return False
    if end < 0 <= least and (numbers.dtype.kind == "f" or end < -9):
        is_spike = len(numbers) - len(others) >= _SPIKE and gap >= 1 and bool((others % 1).any())
        return is_spike or gap > spread / 2
    return gap > _FAR * spread and len(numbers) - len(others) > 1


def _is_suspect(end: float, numbers: Array) -> bool:
    is_usual = _SUSPECT.fullmatch(f"{end:.7g}") or end == -1 and numbers.dtype.kind == "f"
    return _stands_out(end, numbers) if is_usual or abs(end) >= HUGE else _is_stranger(end, numbers)


def suspects(numbers: Array, low: float, high: float) -> list[float]:
    """Numbers such as -99 at the ends of a column, far from the others or far more frequent."""
    found: list[float] = []
    # One mark may hide another, as -999 does -99.
    while len(found) < _MOST_SUSPECTS:
        if (end := next((limit for limit in (low, high) if _is_suspect(limit, numbers)), None)) is None:
            break
        found.append(end)
        if not len(numbers := numbers[numbers != end]):
            break
        low, high = float(numbers.min()), float(numbers.max())
    return found
