"""Find the header and the rows of a table of boreholes, in a text file or in the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from ....support import progress
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError, excerpt
from ....support.lengths import metres_in
from ....support.limits import MAX_LENGTH
from ...boreholes.sheet import Sheet, check_size, tidied
from .. import cells
from ..text.layout import Row, is_total, opened, records
from .options import HoleOptions
from .roles import Roles, chosen_roles, find_roles, is_header

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
HEAD_ROWS = 200
_HEAD_BYTES = 1 << 16
_HEADER_SEARCH_ROWS = 50
_MOST_COLUMNS = 1000
_MOST_CELLS = 20_000_000
_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass
class HoleTable:
    """A sheet, with the role of each of its columns."""

    sheet: Sheet
    roles: Roles

    def place(self, role: str) -> int | None:
        """Return the column that has this role."""
        return self.roles.index(role) if role in self.roles else None


def _names(row: Row) -> list[str]:
    names = [" ".join(name.split()).lstrip("#/ ") for name in row[:_MOST_COLUMNS]]
    while names and not names[-1]:
        names.pop()
    return names


def _header(rows: Iterable[Row], options: HoleOptions, is_lenient: bool) -> tuple[int, int] | None:
    """How many roles the likeliest header has, and its index. A lenient search takes any row of names."""
    found = []
    for index, row in enumerate(islice(rows, _HEADER_SEARCH_ROWS)):
        if len(row) > 1 and 2 * sum(map(cells.looks_like_number, row)) < len(row):
            roles = find_roles(_names(row), options.hole_columns)
            if is_header(roles):
                found.append((_MOST_COLUMNS + len(set(roles)), -index))
            elif is_lenient:
                found.append((sum(map(bool, row[:_MOST_COLUMNS])) - 1, -index))
    return (max(found)[0], -max(found)[1]) if found else None


class _Number(str):
    """A workbook's cell that holds a number, and not the text of one, so that its point is beyond doubt."""


def _number_in(mark: str, text: str) -> float | None:
    if cells.is_blank(text):
        return math.nan
    plain = text if isinstance(text, _Number) else cells.plain_number(text, mark)
    return float(plain) if plain is not None and abs(float(plain)) < MAX_LENGTH else None


def _decimal_mark(table: HoleTable, is_point_usual: bool, notes: list[Diagnostic]) -> str:
    sheet, texts = table.sheet, dict[str, None]()
    for place, role in enumerate(table.roles):
        if role not in ("hole", "label", "skip"):
            texts |= dict.fromkeys(sheet.cells[place :: len(sheet.names)])
    written = "\n".join(text.strip() for text in texts if not isinstance(text, _Number))
    if mark := cells.proven_mark(written):
        return mark
    if (doubt := cells.ambiguous_number(written)) and (doubt[1] == "," or not is_point_usual):
        text = f"In numbers such as {doubt[0].strip()}, {doubt[1]!r} is taken as the decimal mark."
        notes.append(warning("decimal-mark-assumed", text))
        return doubt[1]
    return "."


def _table(
    title: str,
    rows: list[Row],
    index: int,
    options: HoleOptions,
    is_point_usual: bool,
    notes: list[Diagnostic],
) -> HoleTable:
    header = rows[index]
    names, width = _names(header), len(_names(header))
    roles = find_roles(names, options.hole_columns)
    units = [found[2] if (found := _UNIT.fullmatch(name)) else "" for name in names]
    sheet, numbers = Sheet(title, names, units, [], ()), list[int]()
    for number, row in enumerate(rows[index + 1 :], index + 2):
        if row == header or not "".join(row).strip(" \t`-"):
            continue
        if "#" in row[0] and cells.starts_comment(row[0]) and not any(map(cells.looks_like_number, row[1:])):
            continue
        if len(row) != width:
            if "".join(row[width:]).strip() and len(row) > len(header):
                where = f"{title}, " * bool(title) + f"row {number}"
                raise VoxelError(f"{where} has more cells than the header: {excerpt(','.join(row))}")
            row = (row + [""] * width)[:width]
        may_be_units = not numbers and not any(map(cells.looks_like_number, row))
        if may_be_units and any(metres_in(cell.strip("()[] ")) or _UNIT.fullmatch(cell) for cell in row[1:]):
            sheet.units = [cell.strip("()[] ") or unit for cell, unit in zip(row, units)]
            continue
        sheet.cells += row
        numbers.append(number)
    sheet.numbers = numbers
    is_chosen = any(role == "depth" for _, role in chosen_roles(options.hole_columns))
    if is_header(roles) and {"x", "depth"} <= set(roles) and "length" not in roles and not is_chosen:
        holes = set(sheet.texts(roles.index("hole")))
        if 2 * len(holes) > len(numbers):  # a row for each hole, so the depth is that of its end
            roles[roles.index("depth")] = "length"
    table = HoleTable(sheet, roles)
    if len(sheet) and is_total(next(filter(None, sheet.cells[-width:]), "")):
        where = sheet.where(-1)
        notes.append(warning("row-skipped", f"The total ({where}) is no hole, and is skipped.", where))
        del sheet.cells[-width:], numbers[-1]
    sheet.number_in = partial(_number_in, options.decimal or _decimal_mark(table, is_point_usual, notes))
    return table


def _rows(text: str, delimiter: str, is_head: bool) -> Iterator[Row]:
    number, width, has_quotes = 0, 0, '"' in text and not is_head
    try:
        for number, row in enumerate(records(io.StringIO(text, newline=""), delimiter), 1):
            if has_quotes:
                # A cell may hold line breaks, but not a line like a whole row.
                width, lines = max(width, len(row)), "".join(row).splitlines()[1:]
                if any(line.count(delimiter) >= max(width - 1, 2) for line in lines):
                    raise VoxelError(f"row {number} has a quote that is left open")
            yield row
    except csv.Error:
        if not is_head:
            raise VoxelError(f"row {number + 1} cannot be read; is a quote left open?") from None


def _text_table(
    path: Path, title: str, options: HoleOptions, notes: list[Diagnostic], is_head: bool, is_lenient: bool
) -> list[HoleTable]:
    with opened(path, options.encoding, _HEAD_BYTES if is_head else None) as file:
        if not is_head:
            check_size(file.size)
        text = file.decode(file.read(0, file.line_end(_HEAD_BYTES) if is_head else file.size))
    text = tidied(text).replace("\r\r\n", "\n")
    head = text[:_HEAD_BYTES]
    found = [
        (header, mark)
        for mark in ",;\t| "
        if mark in head and (header := _header(_rows(head, mark, True), options, is_lenient and mark != " "))
    ]
    if not found:
        return []
    (_, index), delimiter = max(found, key=lambda each: each[0][0] - 10 * (each[1] == " "))
    rows = list(islice(_rows(text, delimiter, is_head), HEAD_ROWS if is_head else None))
    if is_head:
        rows = [row[: len(rows[index])] for row in rows]
    return [_table(title, rows, index, options, delimiter != ";", notes)]


def _cell(value: object) -> str:
    return _Number(value) if type(value) in (int, float) else "" if value is None else tidied(str(value))


def workbook_rows(path: Path, most_rows: int | None = None) -> dict[str, list[Row]]:
    """Return the rows of each sheet of a workbook as texts; a formula gives the value that was saved."""
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            sheets, count = dict[str, list[Row]](), 0
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state wrong ones
                rows = sheets[sheet.title] = []
                for row in islice(sheet.iter_rows(values_only=True), most_rows):
                    progress.report()
                    if (count := count + len(row) + 1) > _MOST_CELLS:
                        raise VoxelError(f"a workbook may have {_MOST_CELLS:,} cells at most; split it")
                    rows.append(list(map(_cell, row)))
            return sheets
    except (VoxelError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise VoxelError(f"the workbook is damaged or has a password: {excerpt(str(error), 80)}") from None


def tables_in(
    path: Path,
    options: HoleOptions,
    notes: list[Diagnostic],
    title: str = "",
    is_head: bool = False,
    is_lenient: bool = False,
) -> list[HoleTable]:
    """Return a file's tables of boreholes: none or one of a text file, and any number of a workbook.

    Args:
        path: The file.
        options: The user's.
        notes: Gets what was assumed or passed over.
        title: What diagnostics call the file, if they are to name it.
        is_head: Read only the first rows.
        is_lenient: Return tables whose columns are not recognised too.
    """
    if path.suffix.lower() not in WORKBOOK_ENDINGS:
        return _text_table(path, title, options, notes, is_head, is_lenient)
    tables = []
    for name, rows in workbook_rows(path, HEAD_ROWS if is_head else None).items():
        if header := _header(rows, options, is_lenient):
            width = max(map(len, rows))  # a remark may stand beside the table
            rows[header[1]] += [""] * (width - len(rows[header[1]]))
            tables.append(_table(f"{title}, " * bool(title) + name, rows, header[1], options, False, notes))
        elif any(map(any, rows)):
            text = (
                f"The sheet {name!r} has no header that names holes with positions or depths; it is not read."
            )
            notes.append(warning("sheet-skipped", text, name))
    return tables
