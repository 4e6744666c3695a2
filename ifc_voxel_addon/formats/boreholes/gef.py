"""Read a bore log or a cone test from a GEF file."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...model.grid import unique_name
from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import warning
from ...support.errors import NothingFound, VoxelError, excerpt
from ...support.lengths import metres_in
from .cones import vertical_depths
from .records import HoleRecords, Log
from .sheet import Sheet, number_in, text_of

_KEYWORD = re.compile(r'^[ \t"]*# *(\w+) *=(.*)', re.M)  # a spreadsheet puts lines with commas in quotes
_END = re.compile(r"^[ \t]*# *EOH\b.*\n?", re.M | re.I)
_MAPS: dict[float, str] = {31000: "EPSG:28992", 28992: "EPSG:28992", 32000: "EPSG:31370", 31370: "EPSG:31370"}
_HEIGHTS: dict[float, str] = {31000: "NAP", 32000: "Ostend height", 32001: "Ostend height", 49000: "NN"}
# The standard's numbers of quantities, and of the header's variables.
_TOP = _LENGTH = 1
_BASE, _INCLINATION, _VERTICAL_DEPTH = 2, 8, 11
_EXCAVATED, _END_DEPTH = 13, 16
_MOST_COLUMNS = 250


def is_gef(head: bytes) -> bool:
    """Return whether a file's first bytes are those of a GEF file."""
    return bool(re.match(rb"[\xef\xbb\xbf\xfe\xff\s]*# *GEFID *=", head.replace(b"\0", b"")))


class _GefReading:
    def __init__(self, path: Path, unit: float | None) -> None:
        text = text_of(path)
        if not (end := _END.search(text)):
            raise VoxelError("the GEF file is truncated or malformed: its header has no #EOH")
        self._header: dict[str, list[str]] = defaultdict(list)
        for keyword, value in _KEYWORD.findall(text[: end.start()]):
            self._header[keyword.upper()].append(value.strip(' \t"'))
        self.records, self._unit = HoleRecords(), unit
        self.name = self._text("TESTID") or path.stem
        self._quantities: dict[float, int] = {}
        self._words: list[list[str]] = []  # that follow each row's numbers
        self._sheet = self._columns()
        self._add_rows(text[end.end() :], text.count("\n", 0, end.end()) + 1)

    def _text(self, keyword: str) -> str:
        """Of several lines, the last."""
        return "".join(self._header[keyword][-1:])

    def _fields(self, keyword: str, line: str, count: int) -> list[float]:
        """The first numbers of a line of the header."""
        numbers = [number_in(field) for field in (line.split(",") + [""] * count)[:count]]
        if None in numbers:
            raise VoxelError(f"#{keyword} needs {count} numbers, and has {excerpt(line)}")
        return numbers  # type: ignore[return-value]

    def _numbered(self, keyword: str, number: int) -> float:
        """The value that a line such as `#COLUMNVOID= 2, -9999` gives for this number."""
        lines = (line for line in self._header[keyword] if number_in(line.partition(",")[0]) == number)
        return self._fields(keyword, next(lines, ""), 2)[1]

    def _columns(self) -> Sheet:
        described = {}
        for line in self._header["COLUMNINFO"]:
            number, unit, *words, quantity = (*map(str.strip, line.split(",")), *[""] * (2 - line.count(",")))
            described[number_in(number)] = unit, ", ".join(words) or f"Column {number}", number_in(quantity)
        if not 0 < len(described) <= _MOST_COLUMNS or set(described) != set(range(1, len(described) + 1)):
            raise VoxelError("the header needs a #COLUMNINFO for each column, numbered from 1")
        sheet = Sheet("", [], [], [], ())
        for place in range(len(described)):
            unit, name, kind = described[place + 1]
            sheet.names.append(unique_name(name, sheet.names))
            sheet.units.append(unit)
            self._quantities.setdefault(kind or 0, place)
        return sheet

    def _add_rows(self, text: str, first: int) -> None:
        sheet, numbers, width = self._sheet, [], len(self._sheet.names)
        between, closing = self._text("COLUMNSEPARATOR") or None, self._text("RECORDSEPARATOR") or "\n"
        for number, line in enumerate(text.split("\n"), first):
            for record in filter(None, map(str.strip, line.split(closing))):
                if len(cells := record.removesuffix(between or "").split(between)) < width:
                    kind = warning(
                        "hole-row-malformed", "These rows do not fit their headings, and are left out"
                    )
                    self.records.faults.add(kind, self.name, f"row {number}")
                    continue
                sheet.cells += cells[:width]
                self._words.append([cell.strip(" '\"") for cell in cells[width:]])
                numbers.append(number)
        sheet.numbers, sheet.holes = numbers, [self.name] * len(numbers)
        if len(numbers) < (stated := number_in(self._text("LASTSCAN")) or 0):
            text = f"The header states {stated:g} rows and the file has {len(numbers)}; is it cut short?"
            self.records.notes.append(warning("hole-rows-missing", text, self.name))

    def _values(self, place: int | None) -> Array:
        values = self.records.numbers(self._sheet, place)
        return (
            values
            if place is None
            else np.where(values == self._numbered("COLUMNVOID", place + 1), np.nan, values)
        )

    def _depths(self, quantity: int) -> Array:
        """Some programs write depths as negative numbers."""
        place, sheet = self._quantities.get(quantity), self._sheet
        if place is None and quantity != _VERTICAL_DEPTH:
            raise VoxelError(f"no #COLUMNINFO has the quantity number {quantity}, which gives the depths")
        stated = "" if place is None else sheet.units[place].strip("-")
        if not (unit := self._unit or metres_in(stated or "m")):
            raise VoxelError(f"the depths' unit {excerpt(stated)} is no length; give one as Unit (--unit)")
        return np.abs(self._values(place)) * unit

    def _add_cone_test(self) -> None:
        sheet, lengths = self._sheet, self._depths(_LENGTH)
        inclinations = self._values(self._quantities.get(_INCLINATION))
        depths = vertical_depths(lengths, self._depths(_VERTICAL_DEPTH), inclinations)
        is_in_air = lengths < self._numbered("MEASUREMENTVAR", _EXCAVATED) * (self._unit or 1)
        for place, name in enumerate(sheet.names):
            if place not in (self._quantities[_LENGTH], self._quantities.get(_VERTICAL_DEPTH)):
                values = np.where(is_in_air, np.nan, self._values(place))
                self.records.add_test(sheet, name, depths, values, sheet.units[place])

    def _add_bore_log(self) -> None:
        tops, bases = self._depths(_TOP), self._depths(_BASE)
        logs: dict[str, Log] = {
            "Soil": ["".join(words[:1]) for words in self._words],
            "Remarks": [" ".join(words[1:]) for words in self._words],
        }
        for place, name in enumerate(self._sheet.names):
            if place not in (self._quantities[_TOP], self._quantities[_BASE]):
                logs[unique_name(name, logs)] = self._values(place)
        self.records.add_logs(self._sheet, tops, bases, logs, is_whole=True)

    def model(self) -> Model:
        report = " ".join([*self._header["REPORTCODE"], *self._header["PROCEDURECODE"]]).upper()
        if "CPT" not in report and "BORE" not in report:
            raise NothingFound("by its #REPORTCODE, this GEF file is neither a bore log nor a cone test")
        on_map, x, y = self._fields("XYID", self._text("XYID"), 3)
        datum, level = self._fields("ZID", self._text("ZID"), 2)
        for keyword in ("XYID", "ZID"):
            if len(set(self._header[keyword])) > 1:
                text = f"The header has several #{keyword} that differ; the last is taken."
                self.records.notes.append(warning("hole-collar-differs", text, self.name))
        length = self._numbered("MEASUREMENTVAR", _END_DEPTH) if "BORE" in report else np.nan
        *collar, length = np.array([x, y, level, length]) * (self._unit or 1)
        self.records.add_collar(self.name, "#XYID", collar, length)
        if "BORE" in report:
            self._add_bore_log()
        else:
            self._add_cone_test()
        if on_map > 0 and on_map not in _MAPS:
            text = f"The code {on_map:g} of its map is not known; give the file's CRS (--file-crs)."
            self.records.notes.append(warning("hole-crs-unknown", text))
        return self.records.model(_MAPS.get(on_map), _HEIGHTS.get(datum))


def read_gef(path: Path, unit: float | None) -> Model:
    """Return the hole of a GEF file. `unit` is the metres in its lengths, in place of what it states."""
    return _GefReading(path, unit).model()
