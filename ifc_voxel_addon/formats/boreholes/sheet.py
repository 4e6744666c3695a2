"""Rows of text under a header: a group of an AGS file, a table, or the data of a GEF file."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from ...support.text.encodings import eight_bit_text, wide_encoding

MOST_BYTES = 128 << 20


def check_size(size: int) -> None:
    """Refuse a file of boreholes that has more bytes than the limit."""
    if size > MOST_BYTES:
        raise VoxelError(f"a file of boreholes may have {MOST_BYTES >> 20} MiB at most; split it")


@contextmanager
def collector_paused() -> Iterator[None]:
    """Hold back Python's search for cycles, which would take half the time while many rows are made."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def tidied(text: str) -> str:
    """Return a text without what cannot be seen, so that names which look the same are the same."""
    text = text.replace("\0", "").rstrip("\x1a")
    return text if text.isascii() else normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


def text_of(path: Path) -> str:
    """Return a file's text, whatever its encoding, with plain line ends."""
    check_size(path.stat().st_size)
    data = path.read_bytes()
    text = data.decode(wide, "replace") if (wide := wide_encoding(data)) else eight_bit_text(data)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return tidied(text)


def number_in(text: str) -> float | None:
    """Return a cell's number: NaN if the cell is empty, and None if it holds anything else."""
    try:
        number = float(text)
    except ValueError:
        return math.nan if text.strip(" -").upper() in ("", "NA", "N/A", "NULL") else None
    return number if abs(number) < MAX_LENGTH and "_" not in text else None


@dataclass
class Sheet:
    """Rows about holes, as they are written.

    Args:
        title: Names it in diagnostics; may be empty.
        names: Of its columns.
        units: One for each column; empty where it states none.
        cells: Row after row, each with a cell for every column.
        numbers: Of the rows, as an editor shows them.
        holes: The hole that each row is about.
        number_in: Reads a cell, as the function of that name does.
    """

    title: str
    names: list[str]
    units: list[str]
    cells: list[str]
    numbers: Sequence[int]
    holes: Sequence[str] = ()
    number_in: Callable[[str], float | None] = number_in

    def __len__(self) -> int:
        return len(self.numbers)

    def cell(self, row: int, place: int) -> str:
        """Return one cell as it is written."""
        return self.cells[row * len(self.names) + place]

    def find(self, *names: str) -> int | None:
        """Return the place of the first of these columns that it has."""
        return next((self.names.index(name) for name in names if name in self.names), None)

    def texts(self, place: int | None) -> list[str]:
        """Return a column's cells without spaces around them; empty ones for None."""
        return (
            [""] * len(self) if place is None else list(map(str.strip, self.cells[place :: len(self.names)]))
        )

    def values(self, place: int | None) -> tuple[Array, list[int]]:
        """Return a column's numbers with NaN where it has none, and the rows that hold something else."""
        if place is None:
            return np.full(len(self), np.nan), []
        cells = self.cells[place :: len(self.names)]
        known = {text: self.number_in(text) for text in set(cells)}
        numbers = list(map(known.__getitem__, cells))
        wrong = [row for row, found in enumerate(numbers) if found is None] if None in known.values() else []
        return np.array(numbers, np.float64), wrong

    def where(self, row: int) -> str:
        """Return what diagnostics call the row with this index."""
        return f"{self.title}, " * bool(self.title) + f"row {self.numbers[row]}"
