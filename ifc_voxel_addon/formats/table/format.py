"""The row of block-model tables in the table of formats."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...model.site import Model
from ...support.errors import VoxelError
from ...support.options import Choice, Option
from ..interface import ALIGNMENTS, GRIDS, NO_DATA, VOXEL_SIZE, Format, Wanted, Written
from .lines import read_line
from .options import COLUMN_KINDS, TableOptions
from .reader import read_table
from .writer import block_table

_READ_OPTIONS = (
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


def _read(path: Path, wanted: Wanted, **options: Any) -> Model:
    return read_table(path, TableOptions(**options)) if wanted.grids else read_line(path)


def _write(model: Model, path: Path) -> Written:
    if path.suffix.lower() != ".csv":
        raise VoxelError("a table is written with commas, so its name must end in .csv")
    return Written(*block_table(model))


TABLE = Format(
    "Block-model table",
    (".csv", ".tsv", ".txt", ".out", ".gslib", ".sgems", ".xyz", ".blocks"),
    frozenset([GRIDS, ALIGNMENTS]),
    _read,
    read_options=_READ_OPTIONS,
    write=_write,
    written_endings=(".csv",),
    holds_one_grid=True,
)
