"""What a drawing shows, in true metres, before it has a scale or a sheet."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..analysis.ground.sampler import Ground
from ..analysis.sections import Section, ground_line
from ..analysis.tunnel import Run
from ..model.alignment.stationing import chainage_text
from ..model.legends.colours import Colour
from ..model.legends.value_classes import Category
from ..support.arrays import Array
from .page import Pen

_BLUE, _MAGENTA = (0.0, 0.15, 0.7), (0.85, 0.0, 0.6)
_GROUND_PEN = Pen(0.35)
_LID_PEN = Pen(0.7, _MAGENTA, dashes=(1.5, 1.5))
TUNNEL_PEN = Pen(0.5, _BLUE, has_casing=True)
CENTRE_PEN = Pen(0.25, _BLUE, dashes=(4.0, 1.0, 0.5, 1.0), has_casing=True)
Identity = tuple[str, str]  # a value and its name


class LegendEntry(NamedTuple):
    """A value in the legend."""

    key: str  # short enough to stand in a small outline
    name: str
    colour: Colour


class Trace(NamedTuple):
    """Lines of one meaning."""

    name: str
    pen: Pen
    lines: list[Array]


class Tag(NamedTuple):
    """A text beside a point."""

    point: Array
    direction: Array  # in which the text lies; of length 1
    text: str


class TextBand(NamedTuple):
    """A row under a section, with a text at each tick."""

    name: str
    texts: Callable[[Array], list[str]]  # for these U


class RunBand(NamedTuple):
    """A row under a section, coloured by reaches, with the chainages at which they change."""

    name: str
    runs: list[Run]


Band = TextBand | RunBand


def decimal_text(number: float, decimals: int | None = None) -> str:
    """Return a number as text, by default with the decimals that it needs; "" for NaN."""
    if math.isnan(number):
        return ""
    text = f"{number:z.{6 if decimals is None else decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals is None else text


def chainage_label(chainage: float) -> str:
    """Return a chainage as 1+250.5, with the decimals that it needs, up to centimetres."""
    return chainage_text(chainage, 2).rstrip("0").removesuffix(".")


def multiples(step: float, low: float, high: float) -> Array:
    """Return the multiples of a step from `low` to `high`."""
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1.0) * step


def ground_traces(ground: Ground, section: Section) -> list[Trace]:
    """Return the ground line, and the parts of it that may be only where the model ends."""
    lines, lids = ground_line(ground, section), []
    for line in lines:
        at_lid = ground.is_at_top(line[:, 1])
        lids += [line[place : place + 2] for place in np.flatnonzero(at_lid[:-1] & at_lid[1:])]
    return [Trace("Ground line", _GROUND_PEN, lines), Trace("Top of the model", _LID_PEN, lids)]


def plain_ruler(name: str) -> TextBand:
    """Return a ruler that gives U itself."""
    return TextBand(name, lambda places: [decimal_text(round(place, 3)) for place in places.tolist()])


@dataclass
class Figure:
    """One section or plan, with what is laid over it and the bands under it. U runs along, and V up."""

    title: str
    subject: str  # a line under the title
    section: Section
    along: tuple[float, float]  # the U that it spans
    up: tuple[float, float]
    ruler: TextBand  # names U
    up_name: str = "Level (m)"
    ticks: Callable[[float, float, float], Array] = multiples  # the U of round figures: step, low, high
    traces: list[Trace] = field(default_factory=list)
    marks: list[tuple[float, str]] = field(default_factory=list)  # upright lines with a name
    tags: list[Tag] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)  # from the top down
    shares: dict[Category, float] | None = None  # of a tunnel's face
    north: float | None = None  # radians clockwise from the top; only plans have it
    may_be_exaggerated: bool = False
    may_take_sheets: bool = False  # rather than a small scale
    shift: float = 0.0  # U plus this is X in CAD

    @property
    def values(self) -> list[Category | Run]:
        """All that its legend must name."""
        runs = [run for band in self.bands if isinstance(band, RunBand) for run in band.runs]
        return [*(category for category, _ in self.section.outlines), *(self.shares or ()), *runs]
