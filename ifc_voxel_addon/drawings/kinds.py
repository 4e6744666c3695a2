"""The kinds of drawing and their options, from which the flags and the operator's properties are made."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import signature
from typing import Any, NamedTuple

from ..analysis.tunnel.options import FACE_OPTIONS
from ..model.site import Model
from ..model.works import Tunnel
from ..support.errors import VoxelError
from ..support.options import Choice, Option, declared
from .cross import cross_sections
from .details import BLOCK_OPTIONS, FOR_PLANS, FOR_SECTIONS, LOOK_OPTIONS, SITE_OPTIONS, Details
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
BAND_OPTIONS = declared(
    Option(
        "bands",
        "names",
        "Bands",
        "From the top down, with commas between: levels, cover, axis, water, faces, class, "
        "changes, range:LAYER, chance:UNIT",
        metavar="BAND,...",
    ),
    FACE_OPTIONS["threshold"],
    Option(
        "against",
        "text",
        "Against",
        "Add a band of what has changed from the tunnel or alignment of this name",
        remembered=False,
    ),
    Option("rows", "text", "Own Rows", "With semicolons between, such as Support: 0+500 to 0+600: Type A"),
    Option(
        "structures",
        "text",
        "Structures",
        "With semicolons between, such as 1+100: Road; 1+200 to 1+260 down to 12: Town hall",
    ),
)
# By their headings in the help and in the dialog.
GROUPS = {
    "Sheet": declared(*SHEET_OPTIONS.values(), *LOOK_OPTIONS.values()),
    "Holes and Surfaces": SITE_OPTIONS,
    "Along the Line": BAND_OPTIONS,
    "Title Block": BLOCK_OPTIONS,
}
OPTIONS = declared(*(option for group in (PLACE_OPTIONS, *GROUPS.values()) for option in group.values()))


def _tunnel(model: Model, name: str) -> Tunnel:
    tunnels = {work.name: work for work in model.works if isinstance(work, Tunnel)}
    if name not in tunnels:
        raise VoxelError(
            f"the site has no tunnel {name!r}; its tunnels: {', '.join(map(repr, tunnels)) or 'none'}"
        )
    return tunnels[name]


class DrawingKind(NamedTuple):
    """One kind of drawing, and the function that makes it."""

    label: str
    description: str
    function: Callable[..., Drawing]
    details: frozenset[str] = FOR_SECTIONS  # the keywords of `Details` that it takes

    def takes(self, name: str) -> bool:
        """Return whether its function has this argument."""
        return name in self.details or name in signature(self.function).parameters

    def draw(self, model: Model, values: Mapping[str, Any]) -> Drawing:
        """Return the drawing of a model, passing on those of `values` that its function takes.

        "tunnel", a Tunnel or the name of one of the model's, stands for the line and the profile.
        """
        given = {name: value for name, value in values.items() if self.takes(name) and value is not None}
        details = Details(**{name: given.pop(name) for name in self.details & given.keys()})
        if (tunnel := values.get("tunnel")) and self.takes("profile"):
            given |= {
                "line": tunnel if isinstance(tunnel, Tunnel) else _tunnel(model, tunnel),
                "profile": None,
            }
        return self.function(model, **given, details=details)


KINDS = {
    "LONG": DrawingKind("Long Section", "Along the tunnel, with its levels and overburden", long_section),
    "CROSS": DrawingKind("Cross Sections", "Across the tunnel, at one chainage or several", cross_sections),
    "SECTION": DrawingKind("Section", "Upright, through any points or along a curve", section),
    "PLAN": DrawingKind("Plan", "At a level, seen from above", plan, FOR_PLANS),
}
