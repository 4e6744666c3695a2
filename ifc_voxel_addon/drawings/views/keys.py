"""The key to a view's colours: a list of classes, or a colour bar."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.legends import colours
from ...model.legends.colours import Colour
from ...model.legends.value_classes import RAMP_STEPS, Category, Classes
from ..layout.scales import round_step
from ..page import Area, Page, Pen, rectangle, shortened, text_width

ROW = 4.6
_LAYER = "Legend"
_HEADING, _HEADING_SIZE = 6.5, 3.1
_SWATCH, _INDENT = 5.5, 7.8
_BAR_ROWS, _FEWEST_BAR_ROWS = 11, 3
_LONGEST_NAME = 56.0
NO_EDGE = Pen(0)


def number_text(number: float, digits: int = 6) -> str:
    """Return a number to so many significant digits, with thousands apart and a true minus sign."""
    short = float(f"{number:.{digits}g}") + 0.0
    text = f"{short:,.15g}" if short == 0 or 1e-4 <= abs(short) < 1e12 else f"{short:.{digits}g}"
    return text.replace("-", "−", short < 0)


def round_values(low: float, high: float, most: int) -> list[float]:
    """Return round numbers from `low` to `high`, with at most `most` steps between them."""
    step = round_step(high / most - low / most)
    return [step * times for times in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Row(NamedTuple):
    """One class in a key."""

    name: str
    colour: Colour

    @classmethod
    def under(cls, layer: str, name: str, value: str, colour: Colour) -> Row:
        """Return a row under a layer's heading, which a value without a name of its own does not repeat."""
        return cls(value if name == f"{layer} {value}" else name, colour)


class Bar(NamedTuple):
    """A colour bar from one value to another."""

    low: float
    high: float
    ramp: str
    is_logarithmic: bool = False
    is_open: tuple[bool, bool] = (False, False)  # whether values beyond an end have its colour

    def share(self, value: float) -> float:
        """Return how far up the bar a value is, from 0 to 1."""
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value / 2 - self.low / 2) / (self.high / 2 - self.low / 2)

    def _round_values(self, most: int) -> list[float]:
        if not self.is_logarithmic or self.high < 10 * self.low:
            return round_values(self.low, self.high, most)
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        firsts = (1, 2, 5) if 2 * len(powers) <= most else (1,)
        return [first * 10.0**power for power in powers for first in firsts]

    def ticks(self, rows: int) -> list[tuple[float, str]]:
        """Return the share and the text of both ends, and of the round values that fit in so many rows."""
        digits = next((n for n in range(4, 15) if self.high - self.low > abs(self.high) * 10 ** (2 - n)), 15)
        below, above = (sign * is_open for sign, is_open in zip(("≤ ", "≥ "), self.is_open))
        ticks, room = [(0.0, below + number_text(self.low, digits))], 0.8 / rows
        for value in self._round_values(max(rows * 2 // 3, 1)):
            if ticks[-1][0] + room <= self.share(value) <= 1 - room:
                ticks.append((self.share(value), number_text(value, digits + 1)))
        return [*ticks, (1.0, above + number_text(self.high, digits))]


def heading_of(layer: str, kind: str, unit: str) -> str:
    """Return a key's heading, from its layer's name, kind and unit."""
    name = f"{layer}, magnitude" if kind == "vector" else layer
    return f"{name} ({unit})" if unit else name


@dataclass(frozen=True)
class Key:
    """What the colours of one layer mean."""

    heading: str
    rows: tuple[Row, ...] = ()
    bar: Bar | None = None
    unlisted: int = 0  # classes that are shown and have no row
    bar_rows: int = _BAR_ROWS

    @classmethod
    def of(cls, classes: Classes, shown: Sequence[Category]) -> Key:
        """Return the key to a layer's classes; of a discrete layer's, only to those that are shown."""
        layer, (low, high) = classes.layer, classes.range
        heading = heading_of(layer.name, layer.kind, layer.unit) if layer else ""
        if layer is None or layer.is_discrete:
            in_order = sorted(shown, key=lambda each: each.key == classes.missing_key)
            name = layer.name if layer else ""
            return cls(
                heading, tuple(Row.under(name, each.name, each.value, each.colour) for each in in_order)
            )
        missing = tuple(Row(each.name, each.colour) for each in shown if each.key == classes.missing_key)
        if classes.limits or low == high:
            steps = classes.categories(np.arange(classes.steps))
            return cls(heading, (*(Row(each.value, each.colour) for each in steps), *missing))
        start, is_fixed = classes.log_from or low, layer.legend.range is not None
        is_open = (is_fixed or start > low, is_fixed)
        return cls(heading, missing, Bar(start, high, layer.legend.ramp, bool(classes.log_from), is_open))

    @property
    def _last_line(self) -> str:
        return f"and {self.unlisted:,} more" if self.unlisted else ""

    @property
    def width(self) -> float:
        ticks = [text for _, text in self.bar.ticks(self.bar_rows)] if self.bar else []
        names = [*(row.name for row in self.rows), *ticks, self._last_line]
        widest = max(max(map(text_width, names)), text_width(self.heading, _HEADING_SIZE) - _INDENT)
        return _INDENT + min(widest, _LONGEST_NAME) + 0.01

    @property
    def height(self) -> float:
        lines = len(self.rows) + bool(self.unlisted) + (self.bar_rows + 1 if self.bar else 0)
        return _HEADING * bool(self.heading) + ROW * lines

    def fitted(self, height: float) -> Key:
        """Return it with a shorter bar or fewer rows, if it is higher than this."""
        excess = math.ceil((self.height - height) / ROW - 1e-9)
        if excess <= 0:
            return self
        if self.bar:
            return replace(self, bar_rows=max(self.bar_rows - excess, _FEWEST_BAR_ROWS))
        kept = max(len(self.rows) - excess - (not self.unlisted), 0)
        return replace(self, rows=self.rows[:kept], unlisted=self.unlisted + len(self.rows) - kept)

    def draw(self, page: Page, left: float, top: float, ink: Colour) -> None:
        """Add it to a page, with texts and edges in the colour `ink`."""
        width = self.width
        if self.heading:
            heading = shortened(self.heading, width, _HEADING_SIZE)
            page.text(_LAYER, heading, left, top - ROW / 2, size=_HEADING_SIZE, colour=ink)
            top -= _HEADING
        if self.bar:
            _draw_bar(page, self.bar, self.bar_rows, left, top - ROW / 2, ink)
            top -= ROW * (self.bar_rows + 1)
        for row in self.rows:
            middle, top = top - ROW / 2, top - ROW
            swatch = rectangle(left, middle - 1.6, left + _SWATCH, middle + 1.6)
            page.areas.append(Area(_LAYER, [swatch], row.colour, NO_EDGE))
            page.box(_LAYER, swatch, Pen(0.15, ink))
            page.text(_LAYER, shortened(row.name, width - _INDENT), left + _INDENT, middle, colour=ink)
        page.text(_LAYER, self._last_line, left + _INDENT, top - ROW / 2, colour=ink)


def _draw_bar(page: Page, bar: Bar, rows: int, left: float, top: float, ink: Colour) -> None:
    bottom, right, pen = top - rows * ROW, left + _SWATCH, Pen(0.15, ink)
    levels = np.linspace(bottom, top, RAMP_STEPS, endpoint=False)
    shades = colours.ramp((np.arange(RAMP_STEPS) + 0.5) / RAMP_STEPS, bar.ramp)
    # Each reaches to the top, under the next ones, so that no seam shows.
    for low, shade in zip(levels, shades):
        page.areas.append(Area(_LAYER, [rectangle(left, low, right, top)], colours.as_colour(shade), NO_EDGE))
    page.box(_LAYER, rectangle(left, bottom, right, top), pen)
    for share, text in bar.ticks(rows):
        level = bottom + share * (top - bottom)
        page.line(_LAYER, [(right, level), (right + 1.2, level)], pen)
        page.text(_LAYER, text, left + _INDENT, level, colour=ink)


def joined(keys: Sequence[tuple[str, Key]]) -> list[Key]:
    """Return keys from each grid's name and key. Grids share one; bars that differ say whose they are."""
    groups: dict[tuple[str, Bar | None], list[tuple[str, Key]]] = {}
    for name, key in keys:
        groups.setdefault((key.heading, key.bar), []).append((name, key))
    headings, found = [heading for heading, _ in groups], []
    for (heading, bar), members in groups.items():
        if headings.count(heading) > 1:
            heading = f"{heading}: {', '.join(name for name, _ in members)}"
        found.append(Key(heading, tuple(dict.fromkeys(row for _, key in members for row in key.rows)), bar))
    return found


def in_columns(keys: Sequence[Key], width: float, height: float) -> tuple[list[list[Key]], int]:
    """Return keys in as many columns as fit, but one at least; and how many entries find no room."""
    most = max(int(width / (max(key.width for key in keys) + ROW)), 1)
    columns: list[list[Key]] = [[]]
    waiting, room = list(keys), height
    while waiting:
        key, is_last = waiting[0], len(columns) == most
        least = key.height if key.bar else min(key.height, _HEADING + 2 * ROW)
        if least > room and columns[-1]:
            if is_last:
                break
            columns.append([])
            room = height
            continue
        part = waiting.pop(0).fitted(room)
        if part.unlisted and not is_last:
            waiting.insert(0, replace(key, rows=key.rows[len(part.rows) :]))
            part, room = replace(part, unlisted=0), 0
        columns[-1].append(part)
        room -= part.height + ROW
    unlisted = sum(key.unlisted for column in columns for key in column)
    return columns, unlisted + sum(len(key.rows) + bool(key.bar) for key in waiting)
