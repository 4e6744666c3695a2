"""What a user can say about tables of boreholes that they do not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....support.arguments import FileName
from ....support.options import Choice, Option
from .roles import ROLES, Chosen

HOLE_OPTIONS = (
    Option(
        "hole_columns",
        "names",
        "Hole Columns",
        f"The roles of columns, such as Ref=hole,Z1=from; the roles are {', '.join(ROLES)}",
        default=(),
        metavar="COLUMN=ROLE,...",
        remembered=False,
    ),
    Option(
        "dip",
        "choice",
        "Dip",
        "How the table gives a hole's dip",
        choices=(
            Choice(None, "AUTO", "Detect", "The sign that most dips have is downwards"),
            Choice("negative-down", "NEGATIVE", "Down Is -90"),
            Choice("positive-down", "POSITIVE", "Down Is 90"),
            Choice("from-vertical", "VERTICAL", "Down Is 0"),
        ),
        remembered=False,
    ),
    Option(
        "hole_tables",
        "names",
        "More Tables",
        "Other tables of the same holes, such as their survey and intervals, with commas between",
        default=(),
        metavar="FILE,...",
        remembered=False,
    ),
)


@dataclass(frozen=True)
class HoleOptions:
    """The values of HOLE_OPTIONS, and of those options of any table that apply to boreholes."""

    hole_columns: Chosen = ()
    dip: str | None = None
    hole_tables: Sequence[FileName] = ()
    decimal: str | None = None
    encoding: str | None = None
    no_data: str | float | Sequence[str | float] | None = None
    unit: float | None = None  # in metres, in place of any that the tables state
