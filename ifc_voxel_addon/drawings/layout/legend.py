"""The legend: each value's colour, key and name, and what the lines mean."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import count, product
from string import ascii_lowercase

from ..figure import Figure, Identity, LegendEntry, Trace
from ..page import GREY, THIN, Area, Page, rectangle, shortened, text_width
from .window import ink_on

ROW = 5.0
HEADING = 8.0
_LAYER = "Legend"
_SWATCH = 10.0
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
    return {
        identity: LegendEntry(key, identity[1], colour)
        for key, (identity, colour) in zip(keys, colours.items())
    }


@dataclass(frozen=True)
class SheetLegend:
    """The rows of one figure's legend, in as many columns as fit in `width`."""

    heading: str
    rows: list[LegendEntry | Trace]
    width: float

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
        return cls(heading, [*values, *(trace for trace in figure.traces if trace.lines)], width)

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
        return HEADING + ROW * math.ceil(len(self.rows) / self.columns) + 1

    def draw(self, page: Page, left: float, top: float, height: float) -> None:
        """Add it to a page, filling each column to this height."""
        page.text(_LAYER, shortened(self.heading, self.width - 6), left + 3, top - HEADING / 2, colour=GREY)
        in_a_column, column_width = int((height - HEADING) / ROW), self.column_width
        for place, row in enumerate(self.rows):
            x = left + 3 + place // in_a_column * column_width
            y = top - HEADING - (place % in_a_column + 0.5) * ROW + 0.5
            if isinstance(row, Trace):
                page.line(_LAYER, [(x, y), (x + _SWATCH, y)], row.pen)
            else:
                page.areas.append(
                    Area(_LAYER, [rectangle(x, y - 1.9, x + _SWATCH, y + 1.9)], row.colour, THIN)
                )
                page.text(_LAYER, row.key, x + _SWATCH / 2, y, "middle", colour=ink_on(row.colour))
            page.text(_LAYER, shortened(row.name, column_width - _BESIDE_NAMES + 0.01), x + _SWATCH + 2, y)
