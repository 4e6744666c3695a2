"""The kinds of drawing and their options, from which the flags and the operator's properties are made."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import signature
from typing import NamedTuple

from ..model.site import Model
from ..support.options import Choice, Option, declared
from .cross import cross_sections
from .drawing import Drawing
from .layout.scales import DEFAULT_PAPER, PAPERS
from .long import long_section
from .planes import plan, section

# Where the ground is cut. Each belongs to one kind; a long section has only its line.
PLACE_OPTIONS = declared(
    Option(
        "points",
        "numbers",
        "Points",
        "A section through these points: X and Y of each, in project or map coordinates",
        flag="--through",
        metavar="X Y",
        count="+",
        remembered=False,
    ),
    Option("level", "length", "Level", "A plan at this level, in the project's metres", metavar="Z"),
    Option(
        "chainages",
        "chainages",
        "Chainages",
        "Cross sections at these chainages, with spaces between, such as 250 1+300",
        flag="--at",
        metavar="CHAINAGE",
        count="+",
        remembered=False,
    ),
)
BY = Option("by", "layer", "Layer", "The layer whose values are drawn", flag="--layer --by", metavar="NAME")
_PAPERS = tuple(Choice(name, name, name, f"{size[0]} × {size[1]} mm") for name, size in PAPERS.items())
SHEET_OPTIONS = declared(
    Option("width", "length", "Width", "Of a cross section; unless set, it fills the sheet", least=0),
    Option("title", "text", "Title", "For the title block", remembered=False),
    Option("paper", "choice", "Paper", "The size of a sheet", DEFAULT_PAPER, _PAPERS),
    Option("scale", "length", "Scale 1 :", "1000 for 1:1000; unless set, a round one that fits", least=0),
    Option(
        "exaggeration",
        "length",
        "Exaggeration",
        "How many times heights are stretched; unless set, to suit",
        least=0,
    ),
    Option("levels", "lengths", "Levels", "The lowest and highest to draw", metavar=("LOW", "HIGH"), count=2),
)
OPTIONS = declared(*PLACE_OPTIONS.values(), *SHEET_OPTIONS.values())


class DrawingKind(NamedTuple):
    """One kind of drawing, and the function that makes it."""

    label: str
    description: str
    function: Callable[..., Drawing]

    def takes(self, name: str) -> bool:
        """Return whether its function has this argument."""
        return name in signature(self.function).parameters

    def draw(self, model: Model, values: Mapping[str, object]) -> Drawing:
        """Return the drawing of a model, passing on those of `values` that its function takes."""
        return self.function(model, **{name: value for name, value in values.items() if self.takes(name)})


KINDS = {
    "LONG": DrawingKind("Long Section", "Along the tunnel, with its levels and overburden", long_section),
    "CROSS": DrawingKind("Cross Sections", "Across the tunnel, at one chainage or several", cross_sections),
    "SECTION": DrawingKind("Section", "Upright, through any points or along a curve", section),
    "PLAN": DrawingKind("Plan", "At a level, seen from above", plan),
}
