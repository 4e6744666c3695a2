"""Split an AGS 4 or AGS 3 file into its groups."""

from __future__ import annotations

import csv
import re
from collections.abc import Container, Iterator

from ...model.collars import Faults
from ...support import progress
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from .sheet import Sheet

# A spreadsheet saves the file without quotes, and pads its rows with commas.
_GROUP = re.compile(r'\n[ \t]*"?(?:GROUP"? *, *"?|(?P<is_third>\*\*\??))(?P<name>\w+) *"?[", \t]*(?=\n)')
_START = re.compile(rb'[\xef\xbb\xbf\xfe\xff\s]*"?(?:GROUP"?,"?|\*\*)[A-Z]{4}"?,*\s')
_KEYS = ("LOCA_ID", "HOLE_ID")


def is_ags(head: bytes) -> bool:
    """Return whether a file's first bytes are those of an AGS file."""
    return bool(_START.match(head.replace(b"\0", b"")))


def _lines(text: str, number: int) -> Iterator[tuple[int, str]]:
    """Each row with its first line's number. A cell may hold line breaks, and AGS 3 breaks long rows."""
    first, row = number, ""
    for number, line in enumerate(text.split("\n"), number):  # noqa: B020
        line = line.strip()
        if (
            row.endswith('",')
            and line.startswith('"')
            and not line.startswith(('"DATA"', '"UNIT"', '"TYPE"', '"<'))
        ):
            row += line
        elif row and row[-1] != '"' and row.count('"') % 2 and not re.match(r'"[^",]+",|DATA,', line):
            row += " " + line
        else:
            if row.strip('", '):
                yield first, row
            first, row = number, line
    if row.strip('", '):
        yield first, row


def _cells(line: str, width: int) -> list[str]:
    """Splitting at quote, comma, quote forgives the lone quote that stands for inches."""
    if line[0] == '"' == line[-1]:
        cells = line[1:-1].split('","')
        if len(cells) == width and (quotes := line.count('"')) == 2 * width:
            return cells
        if len(cells) == width and (quotes % 2 or len(_by_the_rules(line)) != width or '"""' not in line):
            return [cell.replace('""', '"') for cell in cells]
    return _by_the_rules(line)


def _by_the_rules(line: str) -> list[str]:
    try:
        return next(csv.reader([line], skipinitialspace=True))
    except csv.Error:
        return [line]


def _regular_cells(text: str, width: int) -> list[str] | None:
    """All cells at once, if every line is a row of data with quotes only around its cells."""
    count = text.count("\n") + 1
    if not text.endswith('"') or text.count('"') != 2 * width * count:
        return None
    cells = text[1:-1].replace('"\n"', '","').split('","')
    is_regular = (
        len(cells) == width * count and cells[::width].count("DATA") == text.count('\n"DATA"') + 1 == count
    )
    return cells if is_regular else None


def _sheet(name: str, text: str, number: int, is_third: bool, faults: Faults) -> Sheet:
    names: list[str] = []
    units: list[str] = []
    rows: list[str] = []
    numbers, has_row = list[int](), False
    may_be_regular = not is_third
    for line_number, line in _lines(text, number):
        cells = _cells(line, len(names))
        start = cells[0].strip()
        if start == "DATA" and may_be_regular:
            may_be_regular, rest = False, text.split("\n", line_number - number)[-1].strip()
            if regular := _regular_cells(rest, len(names)):
                rows, numbers = regular, list(range(line_number, line_number + len(regular) // len(names)))
                break
        if start == "HEADING" and not rows or is_third and not rows and start.startswith("*"):
            names = names * is_third + [cell.strip().lstrip("*?").upper() for cell in cells]
            while names and not names[-1]:
                names.pop()
        elif start in ("UNIT", "<UNITS>"):
            units = ["", *cells[1:]]
        elif start != "TYPE":
            is_cut = line[0] == '"' and line[-1] not in '",' and line.count('"') % 2
            if (
                is_cut
                or len(cells) < len(names)
                or any(cells[len(names) :])
                or not (is_third or start == "DATA")
            ):
                kind = warning("hole-row-malformed", "These rows do not fit their headings, and are left out")
                hole = start if is_third or len(cells) < 2 else cells[1]
                faults.add(kind, hole, f"{name}, row {line_number}")
                has_row = False
            elif start != "<CONT>":
                rows += cells[: len(names)]
                numbers.append(line_number)
                has_row = True
            elif has_row:
                first = len(rows) - len(names) + 1
                rows[first:] = [above + more for above, more in zip(rows[first:], cells[1:])]
    sheet = Sheet(name, names, (units + [""] * len(names))[: len(names)], rows, numbers)
    if numbers and sheet.find(*_KEYS) is None:
        raise VoxelError(f"the group {name} at row {number} has no heading {_KEYS[is_third]}")
    sheet.holes = sheet.texts(sheet.find(*_KEYS))
    return sheet


def groups(text: str, wanted: Container[str], faults: Faults) -> list[Sheet]:
    """Return the wanted groups that have rows, in file order. Malformed rows are added to `faults`."""
    text = f"\n{text}\n"
    if not (starts := list(_GROUP.finditer(text))):
        raise VoxelError("this is no AGS file: it has no group" if text.strip() else "the file is empty")
    sheets, number, counted = [], 0, 0
    for start, end in zip(starts, [*(each.start() for each in starts[1:]), len(text)]):
        if (name := start["name"].upper()) in wanted:
            progress.report()
            number, counted = number + text.count("\n", counted, start.end()), start.end()
            sheets.append(_sheet(name, text[start.end() : end], number, bool(start["is_third"]), faults))
    return [sheet for sheet in sheets if len(sheet)]
