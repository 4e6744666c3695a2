"""A column as numbers, however people write them, or as texts."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np

from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError, excerpt
from .. import cells
from ..lattice.blocks import compact
from ..text.columns import PLAIN, Column, Reading
from ..text.sheet import Sheet

_LONGEST_INTEGER = 20


class NotANumber(Exception):
    def __init__(self, row: int, most_are: bool) -> None:
        self.row, self.most_are = row, most_are


@dataclass
class Numbers:
    values: Array  # integers if all are written so
    blank: Array | None = None
    unit: str = ""
    are_codes: bool = False  # some would not survive as numbers, such as 007


def _converted(texts: list[str]) -> tuple[Array, bool]:
    """The numbers, and whether 64 bits hold them."""
    if not any(mark in text for text in texts for mark in ".eE"):
        if all(len(text) <= _LONGEST_INTEGER and -(2**63) <= int(text) < 2**63 for text in texts):
            return np.array(list(map(int, texts)), np.int64), True
        return np.array(list(map(float, texts))), False
    numbers = np.array(list(map(float, texts)))
    return numbers, bool(np.isfinite(numbers).all())


class Values:
    """Reads all columns in one pass; one that turns out to be labels is read again, as it is written."""

    def __init__(
        self,
        sheet: Sheet,
        decimal: str | None,
        first: Sequence[int],
        labels: Container[int],
        notes: list[Diagnostic],
    ) -> None:
        if decimal not in (None, ".", ","):
            raise VoxelError(f"the decimal mark is '.' or ',', not {decimal!r}")
        self.sheet, self.names, self._notes = sheet, sheet.layout.names, notes
        places = range(len(self.names))
        samples = [[row[place] for row in sheet.layout.sample] for place in places]
        proven = [decimal or cells.proven_mark("\n".join(set(own))) for own in samples]
        of_file = next((proven[place] for place in [*first, *places] if proven[place]), None)
        self._marks = [mark or of_file for mark in proven]
        usual = None if sheet.layout.delimiter == ";" else "."
        self._readings = {
            place: Reading(
                place not in labels and _seem_numbers(samples[place]),
                self._marks[place] or usual,
                place not in first,
            )
            for place in places
        }
        self._columns = sheet.read(self._readings)

    def release(self, place: int) -> None:
        self._columns.pop(place, None)

    def cell(self, row: int, place: int) -> str:
        return f"row {self.sheet.row_number(row)} has {excerpt(self.sheet.cells(row)[place])}"

    def _mark(self, place: int, column: Column) -> str:
        if column.numbers.dtype.kind == "f":
            return self._readings[place].mark or "."
        if mark := self._marks[place] or cells.proven_mark("\n".join(column.texts)):
            return mark
        is_semicolon = self.sheet.layout.delimiter == ";"
        for code, text in enumerate(column.texts):
            if (doubt := cells.ambiguous_number(text)) and (doubt[1] == "," or is_semicolon):
                where = (
                    f"row {self.sheet.row_number(int((column.codes == code).argmax()))} has {text.strip()}"
                )
                if not is_semicolon:
                    raise VoxelError(f"{where}, which may be a fraction or thousands; state the decimal mark")
                self._notes.append(
                    warning(
                        "decimal-mark-assumed",
                        f"In column {self.names[place]!r}, {where}; "
                        f"{doubt[1]!r} is taken as the decimal mark.",
                    )
                )
                self._marks[place] = doubt[1]
                return doubt[1]
        return "."

    def numbers(self, place: int, no_data: Container[str] = (), may_have_unit: bool = False) -> Numbers:
        column = self._columns[place]
        if not column.texts:
            return Numbers(column.numbers)
        mark = self._mark(place, column)
        texts, unit = ["" if text.strip() in no_data else text for text in column.texts], ""
        if may_have_unit and compact(column.codes).min() != PLAIN:
            texts, unit = cells.without_unit(texts)
        is_blank = np.array([*map(cells.is_blank, texts), False])
        plain = ["0" if blank else cells.plain_number(text, mark) for text, blank in zip(texts, is_blank)]
        if None in plain:
            is_word = np.array([*(text is None for text in plain), False])
            faulty, given = is_word[column.codes], ~is_blank[column.codes]
            raise NotANumber(int(faulty.argmax()), 2 * faulty.sum() < given.sum())
        others, are_held = _converted([*filter(None, plain), "0"])
        values = np.where(column.codes == PLAIN, column.numbers, others[column.codes])
        has_zeros = values.dtype.kind == "i" and any(map(cells.has_leading_zero, texts))
        return Numbers(
            values, is_blank[column.codes] if is_blank.any() else None, unit, has_zeros or not are_held
        )

    def lengths(self, place: int) -> Array:
        try:
            found = self.numbers(place)
            own = compact(found.values)
            if found.blank is not None or not (own.min() > -1e12 and own.max() < 1e12):
                wrong = ~(np.abs(found.values.astype(np.float64)) < 1e12)
                raise NotANumber(int((wrong if found.blank is None else wrong | found.blank).argmax()), True)
        except NotANumber as fault:
            number, cell = self.sheet.row_number(fault.row), excerpt(self.sheet.cells(fault.row)[place])
            name = self.names[place] or f"column {place + 1}"
            raise VoxelError(f"row {number} needs a number as {name}, not {cell}") from None
        return found.values

    def has_twins(self, place: int) -> bool:
        """Whether some numbers end like 1.1 and others like 1.10."""
        return self._columns[place].has_twins

    def written_step(self, place: int) -> float:
        """That of the last digit in the first rows, so 0.001 for 12.500."""
        fractions = (re.search(r"[.,](\d+)", row[place]) for row in self.sheet.layout.sample)
        return 10.0 ** -max((len(own[1]) for own in fractions if own), default=0)

    def constant(self, place: int) -> float | None:
        """The one number that every row has."""
        try:
            found = self.numbers(place)
        except NotANumber:
            return None
        own = compact(found.values)
        is_constant = found.blank is None and own.min() == own.max() and abs(float(own[0])) < 1e12
        return float(own[0]) if is_constant else None

    def texts(self, place: int) -> tuple[list[str], Array]:
        """The distinct texts in order of appearance, and which one each row has."""
        if compact(self._columns[place].codes).min() == PLAIN:
            self._columns[place] = self.sheet.read({place: Reading()})[place]
        return self._columns[place].texts, self._columns[place].codes


def _seem_numbers(sample: list[str]) -> bool:
    return all(cells.looks_like_number(text) or cells.is_blank(text) for text in set(sample))
