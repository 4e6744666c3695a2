"""What a user can say about a table that the file does not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral

from ...support.arguments import as_list, as_one
from ...support.options import Choice, Option
from ..common.axes import Z_AXIS
from ..interface import NO_DATA, VOXEL_SIZE

SKIP = "skip"
COLUMN_KINDS = ("integer", "real", "label", "logical", SKIP)
READ_OPTIONS = (
    Option(
        "columns",
        "names",
        "Columns",
        "Names or numbers of the X, Y, Z and perhaps size columns, with commas between",
        default=(),
        metavar="X,Y,Z[,DX,DY,DZ]",
        remembered=False,
    ),
    Option(
        "kinds",
        "names",
        "Kinds",
        f"What to make of columns, such as Code=label,Id=skip; the kinds are {', '.join(COLUMN_KINDS)}",
        default=(),
        metavar="COLUMN=KIND,...",
        remembered=False,
    ),
    Option(
        "ground",
        "text",
        "Ground",
        "The column that names the ground, which is shown first and divides reports",
        metavar="COLUMN",
        remembered=False,
    ),
    NO_DATA,
    VOXEL_SIZE,
    Option(
        "turn",
        "numbers",
        "Turn",
        "The lattice's azimuth, and perhaps its dip and pitch, in degrees clockwise",
        metavar="AZIMUTH[,DIP,PITCH]",
        remembered=False,
    ),
    Option(
        "counts",
        "numbers",
        "Counts",
        "The cells along X, Y and Z of a table without coordinates, whose rows run X fastest",
        metavar="NX,NY,NZ",
        remembered=False,
    ),
    Z_AXIS,
    Option(
        "decimal",
        "choice",
        "Decimal Mark",
        "The decimal mark",
        choices=(
            Choice(None, "AUTO", "Detect"),
            Choice(".", "POINT", "Point"),
            Choice(",", "COMMA", "Comma"),
        ),
        metavar="MARK",
    ),
    Option(
        "encoding", "text", "Encoding", "Such as cp1250, if the table is neither Unicode nor Western European"
    ),
)


@dataclass(frozen=True)
class TableOptions:
    """The values of READ_OPTIONS, and the unit that the user gives."""

    columns: Sequence[str | int] = ()  # names or numbers of X, Y and Z, then perhaps of the three sizes
    kinds: Mapping[str, str] | Sequence[str] = ()  # by column, or as "column=kind"
    ground: str | None = None  # the column that names the ground
    no_data: str | float | None = None
    voxel_size: Sequence[float] | None = None  # of blocks without sizes, or to resample unequal ones at
    turn: Sequence[float] | float | None = None  # azimuth, dip and pitch in degrees
    counts: Sequence[float] | None = None  # of cells, for a table without coordinates
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    z_axis: str | None = None  # "up" or "down"
    unit: float | None = None  # in metres, in place of any that the table states

    def __post_init__(self) -> None:
        as_list(() if self.kinds is None else self.kinds, str, "a dict of kinds by column")
        object.__setattr__(self, "columns", as_list(self.columns, str | Integral, "a list of columns"))
        for name in ("ground", "encoding"):
            if getattr(self, name) is not None:
                as_one(getattr(self, name), str, f"a text for `{name}`")
