"""Tables as a format: which kind of thing a table holds, and the functions that read and write it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...model.site import Model
from ...support.diagnostics import note, warning
from ...support.errors import VoxelError
from ..interface import ALIGNMENTS, GRIDS, Format, Wanted, Written
from .lines import MOST_POINTS, has_chainages, is_stacked, is_winding, read_lines
from .options import READ_OPTIONS, TableOptions
from .reader import TableReading
from .text.layout import opened
from .writer import block_table


def _kind_of(table: TableReading) -> str:
    """Whether the rows are blocks or points along lines. Unless that is beyond doubt, the user is told."""
    if table.states_blocks or table.values.sheet.rows > MOST_POINTS:
        return GRIDS
    if has_chainages(table):
        text = "The table has a column of chainages, so it is read as a line."
        table.notes.append(note("table-kind", text))
        return ALIGNMENTS
    if is_stacked(table):
        return GRIDS
    if is_winding(table):
        text = "The rows run to and fro, so they are read as blocks; for a line, add a column of chainages."
        table.notes.append(warning("table-kind-assumed", text))
        return GRIDS
    text = (
        "The rows follow one another in plan and have no sizes, so they are read as a line. "
        "A column of chainages confirms that; blocks need size columns."
    )
    table.notes.append(warning("table-kind-assumed", text))
    return ALIGNMENTS


def _read(path: Path, wanted: Wanted, **given: Any) -> Model:
    options = TableOptions(**given, unit=wanted.unit)
    with opened(path, options.encoding) as file:
        table = TableReading(path, file, options)
        table.read_rows()
        if not wanted.grids or wanted.alignments and _kind_of(table) == ALIGNMENTS:
            return Model(alignments=read_lines(table), warnings=table.notes)
        try:
            return Model([table.grid(*table.find())], warnings=table.notes)
        except VoxelError as error:
            if wanted.alignments and any(found.code == "table-kind-assumed" for found in table.notes):
                error.args = (f"{error}; if the table is a line, add a column of chainages",)
            raise


def _write(model: Model, path: Path) -> Written:
    if path.suffix.lower() != ".csv":
        raise VoxelError("a table is written with commas, so its name must end in .csv")
    return Written(*block_table(model))


TABLE = Format(
    "Block-model table",
    (".csv", ".tsv", ".txt", ".out", ".gslib", ".sgems", ".xyz", ".blocks"),
    frozenset([GRIDS, ALIGNMENTS]),
    _read,
    read_options=READ_OPTIONS,
    write=_write,
    written_endings=(".csv",),
    holds_one_grid=True,
)
