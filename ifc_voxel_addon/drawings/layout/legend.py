"""The legend: each value's colour, key and name, and what the lines mean."""

from __future__ import annotations

import math
import re
import textwrap
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, product
from string import ascii_lowercase

from ..figure import Figure, Identity, LegendEntry, Trace
from ..page import GREY, THIN, Hatch, Page, Pen, printable, rectangle, shortened, text_width
from .hatches import patterns_for
from .logs import signs_of
from .window import FAR_HATCH, ink_on, write_on

ROW = 5.0
HEADING = 8.0
_LAYER = "Legend"
_SWATCH = 10.0
_NOTE_SIZE, _NOTE_ROW = 2.1, 2.9
_BESIDE_NAMES = _SWATCH + 6.0


def entries_of(figures: list[Figure]) -> dict[Identity, LegendEntry]:
    """Return each value's entry, in order.

    Short values are their own keys. Otherwise all get small letters; capitals name a section's points.
    """
    values = [shown for figure in figures for shown in figure.values]
    values.sort(key=lambda shown: (not shown.value, getattr(shown, "key", math.inf)))
    colours = {(shown.value, shown.name): shown.colour for shown in values}
    keys = [value or "?" for value, _ in colours]
    if len(set(keys)) < len(keys) or not all(
        re.fullmatch(r"-?\d{1,4}|[A-Za-z0-9?]{1,3}", key) for key in keys
    ):
        letters = ("".join(word) for length in count(1) for word in product(ascii_lowercase, repeat=length))
        keys = [next(letters) for _ in keys]
    entries = [LegendEntry(key, name, colour) for key, ((_, name), colour) in zip(keys, colours.items())]
    if any(figure.is_hatched for figure in figures):
        entries = [
            entry._replace(hatch=Hatch(pattern, Pen(0.13, ink_on(entry.colour))))
            for entry, pattern in zip(entries, patterns_for([entry.name for entry in entries]))
        ]
    return dict(zip(colours, entries))


def _wrapped(note: str, room: float) -> list[str]:
    letters = int(len(note) * room / text_width(note, _NOTE_SIZE)) + 1
    while letters > 1 and any(text_width(line, _NOTE_SIZE) > room for line in textwrap.wrap(note, letters)):
        letters -= 1
    return textwrap.wrap(note, letters)


@dataclass(frozen=True)
class SheetLegend:
    """The rows of one figure's legend, in as many columns as fit in `width`."""

    heading: str
    rows: list[LegendEntry | Trace]
    width: float
    notes: list[str] = field(default_factory=list)  # under the rows

    @classmethod
    def of(
        cls, figure: Figure, entries: dict[Identity, LegendEntry], heading: str, width: float
    ) -> SheetLegend:
        """Return the legend of the values and lines that a figure shows."""
        shown = {(value.value, value.name) for value in figure.values}
        remarks = {
            (category.value, category.name): f"({share:.1%} of the face)"
            for category, share in (figure.shares or {}).items()
        }
        values = [
            entry._replace(name=f"{entry.name} {remarks.get(identity, '')}")
            for identity, entry in entries.items()
            if identity in shown
        ]
        far = [LegendEntry("", figure.far[0], GREY, FAR_HATCH)] if figure.far else []
        lines = [trace for trace in figure.traces if trace.lines]
        return cls(heading, [*values, *far, *lines, *signs_of(figure)], width, figure.notes)

    @cached_property
    def _note_lines(self) -> list[tuple[str, str]]:
        """Each with its note's number, or none."""
        return [
            ("" if place else f"{number}.", line)
            for number, note in enumerate(filter(None, map(printable, self.notes)), 1)
            for place, line in enumerate(_wrapped(note, self.width - 11))
        ]

    @property
    def notes_height(self) -> float:
        return _NOTE_ROW * len(self._note_lines) + bool(self.notes)

    @property
    def column_width(self) -> float:
        return min(
            max((text_width(row.name) for row in self.rows), default=0) + _BESIDE_NAMES, self.width - 3
        )

    @property
    def columns(self) -> int:
        return int((self.width - 3) / self.column_width)

    @property
    def height(self) -> float:
        return HEADING + ROW * math.ceil(len(self.rows) / self.columns) + 1 + self.notes_height

    def draw(self, page: Page, left: float, top: float, height: float) -> None:
        """Add it to a page, filling each column to this height."""
        page.text(_LAYER, shortened(self.heading, self.width - 6), left + 3, top - HEADING / 2, colour=GREY)
        in_a_column, column_width = int((height - HEADING - self.notes_height) / ROW), self.column_width
        for place, (number, line) in enumerate(self._note_lines):
            y = top - height + self.notes_height - (place + 0.5) * _NOTE_ROW
            page.text("Notes", number, left + 3, y, size=_NOTE_SIZE)
            page.text("Notes", line, left + 7.5, y, size=_NOTE_SIZE)
        for place, row in enumerate(self.rows):
            x = left + 3 + place // in_a_column * column_width
            y = top - HEADING - (place % in_a_column + 0.5) * ROW + 0.5
            if isinstance(row, Trace):
                sample = row.lines[0] + (x + _SWATCH / 2, y) if row.is_sign else [(x, y), (x + _SWATCH, y)]
                page.line(_LAYER, sample, row.pen)
            else:
                page.areas.append(row.area(_LAYER, [rectangle(x, y - 1.9, x + _SWATCH, y + 1.9)], THIN))
                write_on(page, _LAYER, row, row.key, x + _SWATCH / 2, y)
            page.text(_LAYER, shortened(row.name, column_width - _BESIDE_NAMES + 0.01), x + _SWATCH + 2, y)
