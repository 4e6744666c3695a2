"""Small tables as CSV or Excel: reports are written, and parameters by unit are read."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path

from ..analysis.ground.parameters import ParameterTable
from ..analysis.tunnel.tables import Table
from ..support.arguments import as_path
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError, naming
from ..support.text.encodings import eight_bit_text, wide_encoding
from . import writing
from .table.writer import report_table
from .writing import Name

ENDINGS = (*writing.REPORT_ENDINGS, ".xlsx")
_MOST_BYTES = 20 << 20
_MOST_ROWS = 10_000
_MOST_COLUMNS = 200
_WIDEST_COLUMN = 60
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.I)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_VALUE = ("", "-", "n/a")


def _workbook(tables: Mapping[str, Table]) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(*table), 1):
            is_amount = str(values[0]).endswith(("(m3)", "(t)"))
            for row, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if not isinstance(value, str):
                    cell.value, cell.number_format = value, "#,##0.0" if is_amount else "General"
                elif value:
                    cell.value = _NOT_IN_XML.sub(" ", value)
                    cell.data_type = "s"  # or a text that starts with = would be a formula
            head = sheet.cell(1, column)
            head.font = Font(bold=True)
            width = min(max(len(str(value)) for value in values), _WIDEST_COLUMN) + 3
            sheet.column_dimensions[head.column_letter].width = width
    book.save(content)
    return content.getvalue()


def save_tables(
    tables: Mapping[str, Table],
    warnings: Sequence[Diagnostic],
    path: Name,
    inputs: Iterable[Name | None] = (),
) -> list[Diagnostic]:
    """Save tables as the sheets of an .xlsx file, with the warnings as the last; or else the first as CSV.

    Returns:
        What `writing.save` does.
    """
    if as_path(path).suffix.lower() != ".xlsx":
        return writing.save(report_table(next(iter(tables.values()))), path, ENDINGS, inputs)
    said: Table = [["Code", "Warning"]]
    said += ([text.code, str(text)] for text in warnings)
    return writing.save(
        _workbook({**tables, **({"Warnings": said} if warnings else {})}), path, ENDINGS, inputs
    )


def _sheet_rows(content: bytes) -> list[list[object]]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > _MOST_BYTES:
            raise VoxelError(f"it unpacks to more than the limit of {_MOST_BYTES >> 20} MiB")
        sheet = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets[0]
        sheet.reset_dimensions()
        cells = islice(sheet.iter_rows(max_col=_MOST_COLUMNS), _MOST_ROWS + 1)
        # A cell that shows 30% holds 0.3.
        return [
            [
                f"{c.value * 100:.10g}%"
                if c.data_type == "n" and c.value and "%" in c.number_format
                else c.value
                for c in row
            ]
            for row in cells
        ]
    except VoxelError:
        raise
    except Exception as error:  # openpyxl has no error of its own for damage
        raise VoxelError(f"this is no sound Excel file ({type(error).__name__})") from None


def _text_rows(content: bytes) -> list[list[object]]:
    encoding = wide_encoding(content)
    text = (content.decode(encoding, "replace") if encoding else eight_bit_text(content)).lstrip("\ufeff\r\n")
    delimiter = next((mark for mark in "\t;" if mark in text.partition("\n")[0]), ",")
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        return [list(row) for row in islice(rows, _MOST_ROWS + 1)]
    except csv.Error as error:
        raise VoxelError(f"this is no table: {error}") from None


def _text(cell: object) -> str:
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _value(text: str) -> float | str:
    # 1,250 may be a thousand or a fraction, and so stays text.
    number = text if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) else text.replace(",", ".")
    return float(number) if _NUMBER.fullmatch(number) else text


def small_table(file: Path) -> list[list[str]]:
    """Return the rows of a CSV file, or of the first sheet of an .xlsx file, as texts."""
    if file.stat().st_size > _MOST_BYTES:
        raise VoxelError(f"this table may have at most {_MOST_BYTES >> 20} MiB")
    content = file.read_bytes()
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise VoxelError("this is an old Excel file; save it as .xlsx or CSV")
    cells = _sheet_rows(content) if content.startswith(b"PK\x03\x04") else _text_rows(content)
    if len(cells) > _MOST_ROWS:
        raise VoxelError(f"this table may have at most {_MOST_ROWS:,} rows")
    return [list(map(_text, row)) for row in cells]


def read_parameters(path: Name) -> dict[str, dict[str, float | str]]:
    """Read a table of parameters by unit, for `bill` and `tunnel.column`.

    Args:
        path: A CSV file, or the first sheet of an .xlsx file; at most 20 MiB and 10,000 rows. The first
            row has the headings, and the first column each unit's name or value.

    Returns:
        For each unit, its numbers and texts by heading. Empty cells are left out.
    """
    file: Path = as_path(path)
    with naming(file):
        rows = [(number, texts) for number, texts in enumerate(small_table(file), 1) if any(texts)]
        if len(rows) < 2 or not any(headings := rows[0][1][1:]):
            raise VoxelError("it needs a row of headings, then a row for each unit that starts with its name")
        if twice := [heading for heading in headings if heading and headings.count(heading) > 1]:
            raise VoxelError(f"two columns are called {twice[0]!r}")
        found: dict[str, dict[str, float | str]] = {}
        for number, (name, *texts) in rows[1:]:
            if not name or name in found:
                raise VoxelError(f"row {number} {f'repeats the unit {name!r}' if name else 'names no unit'}")
            given = {place: text for place, text in enumerate(texts) if text.lower() not in _NO_VALUE}
            if any(place >= len(headings) or not headings[place] for place in given):
                raise VoxelError(f"row {number} has a value in a column without a heading")
            found[name] = {headings[place]: _value(text) for place, text in given.items()}
        ParameterTable(found)
    return found
