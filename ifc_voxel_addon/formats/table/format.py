"""Tables as a format: which kind of thing a table holds, and the functions that read and write it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...model.site import Model
from ...support.diagnostics import note, warning
from ...support.errors import NothingFound, VoxelError
from ..interface import ALIGNMENTS, BOREHOLES, GRIDS, NO_DATA, SURFACES, Format, Holds, Wanted, Written
from .holes.options import HOLE_OPTIONS, HoleOptions
from .holes.reader import plain_tables, read_holes
from .holes.sheets import WORKBOOK_ENDINGS
from .lines import MOST_POINTS, has_chainages, is_stacked, is_winding, read_lines
from .meaning.roles import missing_roles
from .options import READ_OPTIONS, TableOptions
from .reader import TableReading
from .surfaces import is_surface, read_surface, with_columns_in_order
from .text.layout import opened
from .writer import block_table

_TEXT_OPTIONS = ("no_data", "decimal", "encoding")  # which apply to boreholes too
_OF_BLOCKS = ("columns", "voxel_size", "turn", "counts", "ground")


def _holds(path: Path) -> Holds:
    are_holes = bool(plain_tables(path, HoleOptions()))
    return Holds(not are_holes, not are_holes and path.suffix.lower() == ".xyz", are_holes)


def _are_holes(path: Path, wanted: Wanted, options: HoleOptions, given: dict[str, Any]) -> bool:
    """Whether the rows are about boreholes. The header tells, before any row is read as a block or point."""
    if wanted.boreholes and (
        options.hole_columns or not (wanted.grids or wanted.surfaces or wanted.alignments)
    ):
        return True
    if any(given[name] is not None and np.size(given[name]) for name in _OF_BLOCKS):
        return False
    tables = plain_tables(path, options)
    if not wanted.boreholes and any({"from", "to"} <= set(table.roles) for table in tables):
        raise NothingFound(
            "this table holds boreholes; fit a model to them, or name its X, Y and Z as Columns"
        )
    return wanted.boreholes and bool(tables)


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
    hole_options = {option.name: given.pop(option.name) for option in HOLE_OPTIONS}
    of_holes = HoleOptions(**hole_options, **{name: given[name] for name in _TEXT_OPTIONS}, unit=wanted.unit)
    if _are_holes(path, wanted, of_holes, given):
        return read_holes(path, of_holes)
    options = TableOptions(**given, unit=wanted.unit)
    with opened(path, options.encoding) as file:
        table = TableReading(path, file, options)
        lacks_header = wanted.surfaces and not options.columns and table.layout.names == [""] * 3
        table = with_columns_in_order(path, file, options) if lacks_header else table
        table.read_rows()
        if wanted.surfaces and (not (wanted.grids or wanted.alignments) or is_surface(table)):
            return Model(surfaces=[read_surface(table)], warnings=table.notes)
        if lacks_header:
            raise missing_roles(table.layout)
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
    frozenset([GRIDS, SURFACES, ALIGNMENTS, BOREHOLES]),
    _read,
    read_options=READ_OPTIONS,
    hole_options=(*HOLE_OPTIONS, *(option for option in READ_OPTIONS if option.name in _TEXT_OPTIONS)),
    holds=_holds,
    write=_write,
    written_endings=(".csv",),
    not_offered_as_mesh=(".csv", ".tsv", ".txt", ".out", ".gslib", ".sgems", ".blocks"),
    holds_one_grid=True,
)
EXCEL = Format(
    "Excel",
    WORKBOOK_ENDINGS,
    frozenset([BOREHOLES]),
    lambda path, wanted, **given: read_holes(path, HoleOptions(**given, unit=wanted.unit)),
    hole_options=(*HOLE_OPTIONS, NO_DATA),
)
