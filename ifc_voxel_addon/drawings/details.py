"""The options that all kinds of drawing share: what of the site is shown, how, and the title block."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..support.arguments import as_list, as_one, as_switch
from ..support.limits import MAX_LENGTH
from ..support.options import Option, declared
from .layout.scales import check_number

_WITHIN = 50.0
SITE_OPTIONS = declared(
    Option(
        "within",
        "length",
        "Within",
        "Holes and other works up to so many metres from a section are drawn on it; 0 for none",
        _WITHIN,
        metavar="M",
        least=0,
    ),
    Option("log", "text", "Log", "The holes' log to draw; unless set, the one most like the layer"),
    Option(
        "groups",
        "text",
        "Groups",
        "The log's codes that belong to each class, as in 'Clay=201,22*; Rock=8*'",
        metavar="UNIT=CODE,...;...",
    ),
    Option("test", "text", "Test", "The test to draw beside each hole, such as ISPT_NVAL"),
    Option("terrain", "text", "Terrain", "The name of the surface that is the ground line"),
    Option("water", "text", "Water", "The name of the water's surface, or its level"),
    Option(
        "surfaces",
        "names",
        "Surfaces",
        "The other surfaces to draw; unless set, all open ones",
        metavar="NAME,...",
    ),
    Option(
        "far",
        "length",
        "Far From Logs",
        "Mark fitted ground over so many metres from a log; unless set, the holes' spacing",
        metavar="M",
        least=0,
    ),
)
LOOK_OPTIONS = declared(
    Option("hatches", "switch", "Hatches", "Give each value a hatch, for prints in grey", False),
    Option("smooth", "switch", "Smooth Contacts", "Round the cells' steps, by under half a cell", False),
    Option("key_plan", "switch", "Key Plan", "Show in a small plan where the section lies", True),
)
BLOCK_OPTIONS = declared(
    Option("project", "text", "Project", "For the title block; unless set, the model's name for it"),
    Option("number", "text", "Number", "The drawing's number"),
    Option("revision", "text", "Revision", "The drawing's revision"),
    Option("date", "text", "Date", "As it is to be printed; unless set, today", remembered=False),
    Option("datum", "text", "Height Datum", "Its name, where the model states none"),
    Option("notes", "text", "Notes", "Notes of your own, with semicolons between"),
)
FOR_SECTIONS = frozenset({*SITE_OPTIONS, *LOOK_OPTIONS, *BLOCK_OPTIONS})
FOR_PLANS = frozenset({"hatches", "far", *BLOCK_OPTIONS})


def entries_in(given: str | Iterable[str] | None, what: str, between: str = ";") -> list[str]:
    """Return the entries of a list of texts, or of one text with `between` between them."""
    texts = given.split(between) if isinstance(given, str) else as_list(given or [], str, f"texts for {what}")
    return [text.strip() for text in texts if text.strip()]


@dataclass(frozen=True)
class Details:
    """What a drawing shows beside the cells, how it looks, and what its title block says.

    Args:
        within: Holes and other works up to so many metres from a section are drawn on it; 0 for none.
        log: The name of the holes' log to draw; by default the one most like the layer.
        groups: Its codes by class, as {"Clay": ["201", "22*"]} or "Clay=201,22*".
        test: The name of the test to draw beside each hole.
        terrain: The name of the surface that is the ground line; by default the site's terrain.
        water: The name of the water's surface, or its level.
        surfaces: The names of the other surfaces to draw; by default all that are no solids.
        far: Fitted ground over so many metres from a log is marked; by default the holes' spacing.
        hatches: Whether each value gets a hatch.
        smooth: Whether the cells' steps are rounded, by under half a cell.
        key_plan: Whether a small plan shows where the section lies.
        project: For the title block; by default the model's name for it.
        number: The drawing's number.
        revision: Its revision.
        date: By default today.
        datum: The name of the height datum, where the model states none.
        notes: The user's own, as a list or with semicolons between.
    """

    within: float = _WITHIN
    log: str | None = None
    groups: str | Mapping[str, Sequence[str]] | None = None
    test: str | None = None
    terrain: str | None = None
    water: str | float | None = None
    surfaces: str | Sequence[str] | None = None
    far: float | None = None
    hatches: bool = False
    smooth: bool = False
    key_plan: bool = True
    project: str | None = None
    number: str | None = None
    revision: str | None = None
    date: str | datetime.date | None = None
    datum: str | None = None
    notes: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("within", "far"):
            check_number(getattr(self, name), f"`{name}`", 0, MAX_LENGTH)
        for name in LOOK_OPTIONS:
            as_switch(getattr(self, name), name)
        for name in ("log", "test", "terrain", "project", "number", "revision", "datum"):
            as_one(getattr(self, name) or "", str, f"a text for `{name}`")
