"""Papers, and round scales and steps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from numbers import Real
from typing import NamedTuple

from ...support.errors import VoxelError
from ..figure import Figure, decimal_text

PAPERS = {"A4": (297, 210), "A3": (420, 297), "A2": (594, 420), "A1": (841, 594), "A0": (1189, 841)}
DEFAULT_PAPER = "A3"
_SCALES = (1, 1.5, 2, 2.5, 4, 5, 7.5)
_VERTICAL_SCALES = (1, 2, 2.5, 5)
_STEPS = (1, 2, 5)
_SMALLEST_ON_ONE_SHEET = 10_000
_ON_SEVERAL_SHEETS = 5_000
_FLAT = 0.4  # of the room's height; a figure lower than this is exaggerated
_EXAGGERATIONS = (2, 2.5, 3, 4, 5, 8, 10, 15, 20, 25, 40, 50)


def _round_numbers(least: float, series: tuple[float, ...]) -> Iterator[float]:
    for power in count(math.floor(math.log10(least))):
        yield from (number for first in series if (number := first * 10.0**power) >= least * (1 - 1e-9))


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10 and so on, or of their fractions, that is at least this."""
    return next(_round_numbers(least, _STEPS))


def round_scale(least: float) -> float:
    """Return the first usual scale, 1000 for 1:1000, that is at least this."""
    return next(_round_numbers(least, _SCALES))


def _is_vertical_scale(scale: float) -> bool:
    return math.isclose(next(_round_numbers(scale, _VERTICAL_SCALES)), scale)


def ratio_text(scale: float) -> str:
    """Return a scale as "1:1000"."""
    return f"1:{decimal_text(round(scale, 2))}" if scale >= 1 else f"{decimal_text(round(1 / scale, 2))}:1"


class Scale(NamedTuple):
    """The scale of a figure on paper."""

    horizontal: float  # 1000 for 1:1000
    exaggeration: float = 1.0

    @property
    def along(self) -> float:
        """Millimetres for a metre."""
        return 1000 / self.horizontal

    @property
    def up(self) -> float:
        return self.along * self.exaggeration

    @property
    def text(self) -> str:
        if self.exaggeration == 1:
            return ratio_text(self.horizontal)
        return f"H {ratio_text(self.horizontal)}, V {ratio_text(self.horizontal / self.exaggeration)}"


def check_number(given: object, what: str, least: float, most: float) -> None:
    """Raise VoxelError unless a script's value is None, or a number within these limits."""
    if given is not None and not (isinstance(given, Real) and least <= float(given) <= most):
        raise VoxelError(f"{what} must be a number from {least:g} to {most:,.0f}, not {given!r}")


@dataclass(frozen=True)
class Sizing:
    """What the user has asked for; None leaves the choice to us."""

    paper: str = DEFAULT_PAPER
    scale: float | None = None
    exaggeration: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.paper, str) or self.paper not in PAPERS:
            raise VoxelError(f"the paper is one of {', '.join(PAPERS)}, not {self.paper!r}")
        check_number(self.scale, "the scale, 1000 for 1:1000,", 0.001, 10_000_000)
        check_number(self.exaggeration, "the exaggeration", 0.1, 1000)

    def fitted(self, figure: Figure, width: float, height: float) -> Scale:
        """Return the scale for a room of this size. What is too wide for it goes on further sheets."""
        length, rise = figure.along[1] - figure.along[0], figure.up[1] - figure.up[0]
        for_width, for_height = 1000 * length / width, 1000 * rise / height
        if figure.may_take_sheets and for_width > _SMALLEST_ON_ONE_SHEET:
            for_width = _ON_SEVERAL_SHEETS
        least = for_height * (self.exaggeration or 1)
        horizontal = self.scale or round_scale(max(for_width, least))
        if horizontal < least * (1 - 1e-9):
            raise VoxelError(
                f"at {ratio_text(horizontal)} the drawing is too high for {self.paper}; "
                f"take {ratio_text(round_scale(least))}, larger paper or a smaller part"
            )
        is_flat = for_height <= _FLAT * horizontal or figure.logs  # strip logs need all the height there is
        if self.exaggeration or not figure.may_be_exaggerated or not is_flat:
            return Scale(horizontal, self.exaggeration or 1)
        fitting = [times for times in _EXAGGERATIONS if horizontal / times >= for_height]
        return Scale(
            horizontal, max((times for times in fitting if _is_vertical_scale(horizontal / times)), default=1)
        )
