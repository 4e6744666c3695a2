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
from ..model.boreholes import Readings
from ..model.legends.colours import Colour
from ..model.legends.value_classes import Category
from ..support.arrays import Array
from .page import Area, Hatch, Pen

_BLUE, _MAGENTA = (0.0, 0.15, 0.7), (0.85, 0.0, 0.6)
GROUND_PEN = Pen(0.35)
_LID_PEN = Pen(0.7, _MAGENTA, dashes=(1.5, 1.5))
TUNNEL_PEN = Pen(0.5, _BLUE, has_casing=True)
CENTRE_PEN = Pen(0.25, _BLUE, dashes=(4.0, 1.0, 0.5, 1.0), has_casing=True)
WATER_PEN = Pen(0.35, (0.0, 0.45, 0.9), dashes=(3.0, 0.8, 0.8, 0.8), has_casing=True)
Identity = tuple[str, str]  # a value and its name


class LegendEntry(NamedTuple):
    """A value in the legend."""

    key: str  # short enough to stand in a small outline
    name: str
    colour: Colour
    hatch: Hatch | None = None

    def area(self, layer: str, rings: list[Array], edge: Pen, has_own_layer: bool = False) -> Area:
        """Return an outline filled with it."""
        return Area(layer, rings, self.colour, edge, has_own_layer, self.hatch)


class Trace(NamedTuple):
    """Lines of one meaning."""

    name: str
    pen: Pen
    lines: list[Array]
    is_sign: bool = False  # in the legend, where its one line is then a symbol in millimetres


class Tag(NamedTuple):
    """A text beside a point."""

    point: Array
    direction: Array  # in which the text lies; of length 1
    text: str


class Callout(NamedTuple):
    """The name of what stands at a point."""

    point: Array
    name: str
    remark: str = ""


class StripLog(NamedTuple):
    """A borehole, projected onto a section."""

    name: str
    remark: str  # its offset
    rank: float  # where logs would overprint, the highest is drawn
    depths: Array  # along the hole
    path: Array  # the U and V at those depths
    intervals: list[tuple[float, float, Category]]  # from depth to depth
    strikes: list[float]
    readings: Readings | None


class TestScale(NamedTuple):
    """The test beside strip logs."""

    name: str
    full: float | None  # the value at a curve's full width; None where the values are written

    @property
    def caption(self) -> str:
        """A sentence for the notes."""
        if self.full:
            return (
                f"The curve beside a hole is {self.name}; 10 mm stand for {decimal_text(self.full)} or more."
            )
        return f"Figures beside a hole are {self.name}; where they crowd, a tick stands for one."


class KeyPlan(NamedTuple):
    """A site in plan, in project coordinates."""

    course: Callable[[float, float], Array]  # of a section, between two U
    grids: list[Array]
    works: list[Array]
    collars: Array
    north: float  # radians clockwise from the top


class TextBand(NamedTuple):
    """A row under a section, with a text at each tick."""

    name: str
    texts: Callable[[Array], list[str]]  # for these U


class RunBand(NamedTuple):
    """A row under a section, coloured by reaches, with the chainages at which they change."""

    name: str
    runs: list[Run]


class Labelled(NamedTuple):
    """A reach with a text."""

    distances: tuple[float, float]
    text: str
    colour: Colour


class ReachBand(NamedTuple):
    """A row under a section, with a text for each reach."""

    name: str
    reaches: list[Labelled]


class ShareBand(NamedTuple):
    """A row under a section, in which the values' shares are stacked."""

    name: str
    limits: Array  # [n, 2]: the U of each slice
    shares: Array  # [n, value], from 0 to 1
    values: list[Category]


class RangeBand(NamedTuple):
    """A row under a section, with a bar from a least to a greatest figure for each slice."""

    name: str
    limits: Array  # [n, 2]: the U of each slice
    ranges: Array  # [n, 2]; NaN where there is none
    ends: tuple[float, float]  # the figures at the row's foot and head


Band = TextBand | RunBand | ReachBand | ShareBand | RangeBand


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
    return [Trace("Ground line", GROUND_PEN, lines), Trace("Top of the model", _LID_PEN, lids)]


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
    logs: list[StripLog] = field(default_factory=list)
    test: TestScale | None = None
    collars: list[Callout] = field(default_factory=list)
    callouts: list[Callout] = field(default_factory=list)
    far: tuple[str, Array] | None = None  # what the legend calls ground far from any log, and its polygons
    notes: list[str] = field(default_factory=list)
    key_plan: KeyPlan | None = None
    is_hatched: bool = False
    is_smooth: bool = False

    @property
    def is_empty(self) -> bool:
        """Whether it shows neither cells nor holes."""
        return not (self.section.outlines or self.logs or self.collars)

    def span_all(self) -> None:
        """Let it reach from the lowest to the highest of its ground, lines and logs."""
        lines = [*(line for trace in self.traces for line in trace.lines), *(log.path for log in self.logs)]
        ground = self.section.bounds[1::2] if self.section.outlines else np.zeros(0)
        levels = np.concatenate([ground, *(line[:, 1] for line in lines)])
        self.up = float(levels.min()), float(max(levels.max(), levels.min() + 1e-3))

    @property
    def values(self) -> list[Category | Run]:
        """All that its legend must name."""
        runs = [run for band in self.bands if isinstance(band, RunBand) for run in band.runs]
        stacked = [value for band in self.bands if isinstance(band, ShareBand) for value in band.values]
        logged = [value for log in self.logs for *_, value in log.intervals]
        drawn = [category for category, _ in self.section.outlines]
        return [*drawn, *(self.shares or ()), *runs, *stacked, *logged]
