"""Read a table's columns, several blocks of rows at once, as numbers or as texts."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError, excerpt
from ....support.parallel import in_order
from .. import cells
from ..lattice.blocks import compact
from .columns import PLAIN, Column, ColumnFormat, ColumnPart, GrowingColumn, read_part
from .layout import Layout, Span, TableFile
from .splitting import Fault, Fields, split

_LONGEST_INTEGER = 20


@dataclass
class _Block:
    span: Span
    rows: int
    records: int
    kept: Array | None
    short: list[int]
    parts: list[ColumnPart]
    first_index: int = 0  # of its first row among all rows
    first_number: int = 0  # of its first record in the file


class TableRows:
    """The rows of a table, or those in its first `most_bytes`, read in blocks."""

    def __init__(self, source: TableFile, layout: Layout, most_bytes: int | None = None) -> None:
        self.source, self.layout = source, layout
        self._spans = source.spans(layout.start, layout.start + most_bytes if most_bytes else source.size)
        self._blocks: list[_Block] = []
        self.next_number = layout.first_row  # of the row after those that were read
        self.is_partial = bool(self._spans) and self._spans[-1][1] < source.size

    @property
    def rows(self) -> int:
        return sum(block.rows for block in self._blocks)

    def _block(self, span: Span, readings: dict[int, ColumnFormat]) -> _Block | Fault:
        fields = split(self.source.read(*span), self.layout)
        if isinstance(fields, Fault):
            return fields
        rows = fields.starts.shape[1]
        parts = [
            read_part(fields.text, fields.starts[column], fields.ends[column], reading)
            for column, reading in readings.items()
            if rows
        ]
        return _Block(span, rows, fields.records, fields.kept, fields.short, parts)

    def _each_block(self, readings: dict[int, ColumnFormat]) -> Iterator[_Block]:
        index, number, unfinished = 0, self.layout.first_row, None
        for span, block in zip(self._spans, in_order(lambda span: self._block(span, readings), self._spans)):
            if unfinished is not None:
                # The cut between two blocks fell inside quotes.
                span = unfinished, span[1]
                block, unfinished = self._block(span, readings), None
            if isinstance(block, Fault):
                if not block.is_open_quote or span[1] == self.source.size:
                    raise VoxelError(f"row {number + block.record} {block.cause}")
                unfinished = span[0]
                continue
            block.first_index, block.first_number = index, number
            index, number = index + block.rows, number + block.records
            yield block

    def read(self, readings: dict[int, ColumnFormat]) -> dict[int, Column]:
        growing, self._blocks = [GrowingColumn() for _ in readings], []
        for block in self._each_block(readings):
            share = (block.span[1] - self.layout.start) / (self._spans[-1][1] - self.layout.start)
            expected = int((block.first_index + block.rows) / share)
            for column, part in zip(growing, block.parts):
                column.extend(part, block.rows, expected)
            block.parts, self.next_number = [], block.first_number + block.records
            self._blocks += [block] if block.rows else []
        if not self._blocks:
            raise VoxelError("the table has a header but no rows of numbers")
        return {place: column.column(self.source.decode) for place, column in zip(readings, growing)}

    def _block_of(self, row: int) -> _Block:
        return self._blocks[bisect_right(self._blocks, row, key=lambda block: block.first_index) - 1]

    def row_number(self, row: int) -> int:
        """As a spreadsheet shows it."""
        block = self._block_of(row)
        place = row - block.first_index
        return block.first_number + (place if block.kept is None else int(block.kept[place]))

    def cells(self, row: int) -> list[str]:
        """A row as it is written."""
        block = self._block_of(row)
        fields, place = split(self.source.read(*block.span), self.layout), row - block.first_index
        if not isinstance(fields, Fields) or place >= fields.starts.shape[1]:
            raise VoxelError("the file changed while it was read")
        bounds = zip(fields.starts[:, place].tolist(), fields.ends[:, place].tolist())
        return [self.source.decode(fields.text[start:end]).strip() for start, end in bounds]

    def short_rows(self) -> list[int]:
        """The numbers of the rows with fewer cells than the header."""
        return [block.first_number + record for block in self._blocks for record in block.short]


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
        sheet: TableRows,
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
        proven = [decimal or cells.proven_mark("\n".join(set(sample))) for sample in samples]
        of_file = next((proven[place] for place in [*first, *places] if proven[place]), None)
        self._marks = [mark or of_file for mark in proven]
        usual = None if sheet.layout.delimiter == ";" else "."
        self._readings = {
            place: ColumnFormat(
                place not in labels and _seem_numbers(samples[place]),
                self._marks[place] or usual,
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
                text = f"In column {self.names[place]!r}, {where}; {doubt[1]!r} is taken as the decimal mark."
                self._notes.append(warning("decimal-mark-assumed", text))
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
            numbers = compact(found.values)
            if found.blank is not None or not (numbers.min() > -1e12 and numbers.max() < 1e12):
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
        return 10.0 ** -max((len(fraction[1]) for fraction in fractions if fraction), default=0)

    def constant(self, place: int) -> float | None:
        """The one number that every row has."""
        try:
            found = self.numbers(place)
        except NotANumber:
            return None
        numbers = compact(found.values)
        is_constant = found.blank is None and numbers.min() == numbers.max() and abs(float(numbers[0])) < 1e12
        return float(numbers[0]) if is_constant else None

    def texts(self, place: int) -> tuple[list[str], Array]:
        """The distinct texts in order of appearance, and which one each row has."""
        if compact(self._columns[place].codes).min() == PLAIN:
            self._columns[place] = self.sheet.read({place: ColumnFormat()})[place]
        return self._columns[place].texts, self._columns[place].codes


def _seem_numbers(sample: list[str]) -> bool:
    return all(cells.looks_like_number(text) or cells.is_blank(text) for text in set(sample))
