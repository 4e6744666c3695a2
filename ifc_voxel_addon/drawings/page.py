"""What is on a sheet, in no file's format. Lengths are millimetres on paper, and Y runs up."""

from __future__ import annotations

import cmath
import math
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.legends.colours import Colour
from ..support.arrays import Array

BLACK: Colour = (0.0, 0.0, 0.0)
WHITE: Colour = (1.0, 1.0, 1.0)
GREY: Colour = (0.38, 0.38, 0.38)
TEXT_SIZE = 2.8
CAPITAL_HEIGHT = 0.72  # of a text's size
Anchor = Literal["start", "middle", "end"]

# Of a text's size. They are a little over Helvetica's, since a reader's machine may put another font in.
_WIDTHS = {
    **dict.fromkeys(" .,:;'!|()[]/-ijlftrI", 0.37),
    **dict.fromkeys("mwMW%@…", 1.0),
    **dict.fromkeys("+=<>×", 0.7),
}
_NOT_PRINTED = ("Cc", "Cs", "Zl", "Zp")


class Pen(NamedTuple):
    """How a line is drawn."""

    width: float
    colour: Colour = BLACK
    dashes: tuple[float, ...] = ()  # the lengths of strokes and gaps in turn
    has_casing: bool = False  # a white edge, which shows it on any colour


THIN, MEDIUM, THICK = Pen(0.13), Pen(0.25), Pen(0.5)


class Ruling(NamedTuple):
    """Parallel lines of a hatch."""

    angle: float  # degrees anticlockwise from level
    spacing: float
    dashes: tuple[float, ...] = ()
    stagger: float = 0.0  # by which each line's dashes are ahead of those before it
    origin: tuple[float, float] = (0.0, 0.0)

    @property
    def step(self) -> complex:
        """The way from one line to the next, as x + iy."""
        return complex(self.stagger, self.spacing) * cmath.rect(1, math.radians(self.angle))

    def lines_over(self, points: Array) -> Array:
        """Return [n, 2, 2] lines that cover the box around some points. Each starts with a whole dash."""
        turn, origin = cmath.rect(1, math.radians(self.angle)), complex(*self.origin)
        local = (rectangle(*points.min(0), *points.max(0)) @ (1, 1j) - origin) / turn
        rows = np.arange(
            np.ceil(local.imag.min() / self.spacing), np.floor(local.imag.max() / self.spacing) + 1
        )
        starts = local.real.min() - (local.real.min() - rows * self.stagger) % (sum(self.dashes) or 1)
        ends = (
            np.column_stack([starts, np.full(len(rows), local.real.max())])
            + 1j * self.spacing * rows[:, None]
        )
        return np.stack([(ends * turn + origin).real, (ends * turn + origin).imag], -1)


class Hatch(NamedTuple):
    """Lines that fill an area."""

    rulings: tuple[Ruling, ...]
    pen: Pen

    def lines_over(self, areas: list[Area]) -> list[tuple[Pen, Array]]:
        """Return each ruling's pen, and its lines over the box around some areas."""
        corners = np.concatenate([area.rings[0] for area in areas])
        return [(self.pen._replace(dashes=each.dashes), each.lines_over(corners)) for each in self.rulings]


class Area(NamedTuple):
    """A filled outline. `layer` is its layer in CAD, as for lines and texts."""

    layer: str
    rings: list[Array]  # its outline, then its holes; the first corner is not repeated
    colour: Colour
    edge: Pen
    has_own_layer: bool = False  # which then has its colour
    hatch: Hatch | None = None
    is_filled: bool = True  # otherwise only its hatch is drawn


class Line(NamedTuple):
    """A polyline through [n, 2] points."""

    layer: str
    points: Array
    pen: Pen


class Text(NamedTuple):
    """One line of text."""

    layer: str
    text: str
    x: float
    y: float  # of the baseline
    size: float
    anchor: Anchor
    colour: Colour
    is_turned: bool  # it reads upwards


def printable(text: str) -> str:
    """Return a text on one line, without control characters."""
    kept = (
        " " if unicodedata.category(letter) in _NOT_PRINTED or letter in "\ufffe\uffff" else letter
        for letter in unicodedata.normalize("NFC", text)
    )
    return " ".join("".join(kept).split())


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return _WIDTHS.get(letter, 0.76 if letter.isupper() else 0.61)


def text_width(text: str, size: float = TEXT_SIZE) -> float:
    """Return the millimetres that a text takes at most."""
    return size * sum(map(_letter_width, printable(text)))


def shortened(text: str, room: float, size: float = TEXT_SIZE) -> str:
    """Return a text that fits in `room`. The middle is left out, since names often differ at their ends."""
    text = printable(text)
    widths = size * np.array([_letter_width(letter) for letter in text])
    if widths.sum() <= room:
        return text
    head, tail = (int(np.searchsorted(np.cumsum(row), (room - size) / 2)) for row in (widths, widths[::-1]))
    return f"{text[:head]}…{text[len(text) - tail :]}"


def rectangle(left: float, bottom: float, right: float, top: float) -> Array:
    """Return its four corners, anticlockwise."""
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


@dataclass
class Page:
    """What is on one sheet. Areas are painted first, then lines, then texts."""

    width: float = 0.0
    height: float = 0.0
    areas: list[Area] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # the holes for which it has no room

    def line(self, layer: str, points: ArrayLike, pen: Pen = THIN) -> None:
        """Add a polyline."""
        self.lines.append(Line(layer, np.asarray(points, float), pen))

    def box(self, layer: str, corners: Array, pen: Pen = THIN) -> None:
        """Add a closed polyline."""
        self.line(layer, [*corners, corners[0]], pen)

    def text(
        self,
        layer: str,
        text: str,
        x: float,
        y: float,
        anchor: Anchor = "start",
        size: float = TEXT_SIZE,
        colour: Colour = BLACK,
        is_turned: bool = False,
    ) -> None:
        """Add a text. Its place is at half the height of its capitals."""
        drop = CAPITAL_HEIGHT * size / 2
        x, y = (x + drop, y) if is_turned else (x, y - drop)
        if text := printable(text):
            self.texts.append(Text(layer, text, float(x), float(y), size, anchor, colour, is_turned))

    def inked_lines(self) -> list[Line]:
        """Return the lines with their casings, which go under them all."""
        cased = [line for line in self.lines if line.pen.has_casing]
        return [line._replace(pen=Pen(line.pen.width + 0.35, WHITE)) for line in cased] + self.lines
