"""A STEP file: its header, and its records by number, type and reference."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ...support.arrays import Array, expand
from ...support.errors import RecordError, VoxelError, excerpt
from . import index, list_reading, scan
from .record import Record
from .values import Ref


def _word(word: bytes) -> bytes:
    """A pattern for a keyword that a line break may cut."""
    return rb"[\r\n]*+".join(re.escape(bytes([letter])) for letter in word)


_START = re.compile(rb"(?:\xef\xbb\xbf)*+\s*+" + _word(b"ISO-10303-21") + rb"\s*+;", re.I)
_DATA = re.compile(rb"'[^']*+'|;\s*+(" + _word(b"DATA") + rb")\s*+[;(]", re.I)
_END = re.compile(_word(b"ENDSEC") + rb"\s*+;\s*+" + _word(b"END-ISO-10303-21"), re.I)
_SCHEMA = re.compile(_word(b"FILE_SCHEMA") + rb"\s*+\(\s*+\(?\s*+'([^']*+)'", re.I)
_LINE_END = re.compile(rb";[ \t]*+[\r\n]")
# buildingSMART's signatures stand in a comment, so that older readers pass over them.
_SIGNATURE = re.compile(rb"(/\*\s*+)?SIGNATURE\b[\w\s+/=;-]*?ENDSEC\s*+;(?(1)\s*+\*/)\s*+", re.I)
_SIGNATURE_AFTER_DATA = re.compile(rb"ENDSEC\s*+;\s*+SIGNATURE\b[\w\s+/=;-]*+\Z", re.I)
_LONGEST_SIGNATURE = 1 << 14
_SCANS_BEFORE_SORTING = 64


class Document:
    """A STEP file, indexed. `document[number]` is a record; rows are places in `index`, in file order."""

    def __init__(self, data: bytes, known: index.Index | None = None) -> None:
        """`known` is the index of an earlier Document of the same data."""
        self.data = data
        self.text = scan.without_comments(data)
        start, end = self._data_section()
        self.data_start = start
        self.data_end, self.signatures = self._signatures(end)
        schema = _SCHEMA.search(self.text, 0, start)
        self.schema = index.unbroken(schema[1]).decode("latin-1").strip() if schema else ""
        self.schema_span = schema.span(1) if schema else None
        self.index = known or index.build(self.text, start, self.data_end)
        self._check_last_statement(start)
        self._order = np.argsort(self.index.numbers, kind="stable")
        self._sorted_numbers = self.index.numbers[self._order]
        self._records: dict[int, Record] = {}
        self._scans = 0

    def _data_section(self) -> tuple[int, int]:
        if not _START.match(self.text):
            if not self.data.strip(b"\xef\xbb\xbf \t\r\n"):
                raise VoxelError("the file is empty")
            raise VoxelError(f"this is not an IFC file: it starts with {excerpt(self.data[:50], 24)}")
        data = next((match for match in _DATA.finditer(self.text) if match[1]), None)
        if data:
            for start in (max(data.end(), len(self.text) - 4096), data.end()):
                if ends := list(_END.finditer(self.text, start)):
                    return data.end(), ends[-1].start()
        whole = self.text.rfind(b";")
        last = index.HEAD.search(self.text, whole + 1) if whole >= 0 else None
        where = f" in record #{index.unbroken(last[1]).decode()}" if last else ""
        raise VoxelError(f"the file is truncated{where}: it does not end with END-ISO-10303-21")

    def _signatures(self, last_end: int) -> tuple[int, list[tuple[int, int]]]:
        """Where the data ends, and the spans of the signatures after the file's end or just before it."""
        tail = max(self.data_start, last_end - _LONGEST_SIGNATURE)
        inner = _SIGNATURE_AFTER_DATA.search(self.text, tail, last_end)
        end = inner.start() if inner else last_end
        return end, [found.span() for found in _SIGNATURE.finditer(self.data, end)]

    def _check_last_statement(self, start: int) -> None:
        done = int(self.index.ends[-1]) if len(self.index.ends) else start
        if (
            not index.HEAD.search(self.text, done, self.data_end)
            and not self.text.count(b"'", done, self.data_end) % 2
        ):
            return
        # The fault is where a line first ends like a record without being taken as the end of one.
        ends = np.array([match.start() for match in _LINE_END.finditer(self.text, start, self.data_end)], int)
        position = int(np.append(ends[~np.isin(ends, self.index.ends)], self.data_end)[0])
        after = self.index.ends[self.index.ends < position]
        head = index.HEAD.search(self.text, int(after[-1]) if len(after) else start, position)
        where = f"#{index.unbroken(head[1]).decode()}" if head else f"line {self.line_of(position)}"
        raise VoxelError(f"{where} never ends: a quote or a semicolon is missing")

    def line_of(self, position: int) -> int:
        """Return the number of the line that holds this byte."""
        return (self.data.count(b"\n", 0, position) or self.data.count(b"\r", 0, position)) + 1

    def rows(self, numbers: Iterable[int] | Array) -> Array:
        """The index row of each record number, or -1."""
        wanted = numbers if isinstance(numbers, np.ndarray) else np.fromiter(numbers, np.int64)
        if not len(self._order):
            return np.full(len(wanted), -1)
        places = np.minimum(np.searchsorted(self._sorted_numbers, wanted), len(self._order) - 1)
        return np.where(self._sorted_numbers[places] == wanted, self._order[places], -1)

    def row(self, number: int) -> int:
        """Return a record's row, or raise RecordError if the file has it not exactly once."""
        low, high = np.searchsorted(self._sorted_numbers, [number, number + 1])
        if high - low == 1:
            return int(self._order[low])
        if high > low:
            raise RecordError(number, "is defined more than once")
        if number in self._swallowed:
            raise RecordError(number, "cannot be read: the record before it lacks its semicolon")
        raise RecordError(number, "is not in the file")

    @cached_property
    def _swallowed(self) -> set[int]:
        heads = (index.HEAD.match(self.text, position) for position in self.index.unreadable.tolist())
        return {int(index.unbroken(head[1]) or -1) for head in heads if head}

    def runs_on(self, number: int) -> bool:
        """Whether this record lacks its semicolon, and so takes in the next one."""
        row = self.row(number)
        low, high = np.searchsorted(self.index.unreadable, [self.index.starts[row], self.index.ends[row]])
        return bool(high > low)

    def __contains__(self, number: int) -> bool:
        return bool(self.rows([number])[0] >= 0)

    def __getitem__(self, number: int) -> Record:
        if number not in self._records:
            row = self.row(number)
            opening = self._head(row).end() - 1
            end = int(self.index.ends[row])
            self._records[number] = Record(number, self.type_at(row), self.text, opening, end)
        return self._records[number]

    def _head(self, row: int) -> re.Match[bytes]:
        head = index.HEAD.match(self.text, int(self.index.starts[row]))
        if not head:
            raise RecordError(int(self.index.numbers[row]), "has no readable type name")
        return head

    def type_at(self, row: int) -> str:
        """Return the type of the record in this row, in capitals."""
        return index.unbroken(self._head(row)[2]).decode().upper()

    def type_of(self, number: int) -> str:
        """Return a record's type, in capitals, without parsing it."""
        return self.type_at(self.row(number))

    def expect(self, number: int, *types: str) -> Record:
        """Return a record, or raise RecordError if it is of none of these types."""
        record = self[number]
        if record.type not in types:
            raise RecordError(number, f"is an {record.type} where an {types[0]} is needed")
        return record

    def are(self, rows: Array | slice, types: Iterable[str]) -> Array:
        """Return for each row whether its record is of one of these types."""
        keys = self.index.type_keys[rows]
        found = np.zeros(len(keys), bool)
        for name in types:
            found |= keys == index.type_key(name.encode())
        return found

    def of_type(self, *types: str) -> list[Ref]:
        """Return the records of these types, in file order. Subtypes do not count."""
        return [Ref(number) for number in self.index.numbers[self.are(slice(None), types)].tolist()]

    def rows_by_type(self) -> list[Array]:
        """Return the rows of each type that the file has."""
        order = np.argsort(self.index.type_keys, kind="stable")
        keys = self.index.type_keys[order]
        return np.split(order, np.flatnonzero(keys[1:] != keys[:-1]) + 1) if len(order) else []

    @cached_property
    def _refs_by_target(self) -> tuple[Array, Array]:
        order = np.argsort(self.index.ref_targets, kind="stable")
        return self.index.ref_targets[order], self.index.ref_rows[order]

    def referrers(self, number: int, *types: str) -> list[Ref]:
        """The records, of these types if any are given, that refer to this one; in file order."""
        self._scans += 1
        if self._scans < _SCANS_BEFORE_SORTING:
            rows = self.index.ref_rows[self.index.ref_targets == number]
        else:
            targets, holders = self._refs_by_target
            rows = holders[slice(*np.searchsorted(targets, [number, number + 1]))]
        rows = np.unique(rows[self.are(rows, types)] if types else rows)
        return [Ref(found) for found in self.index.numbers[rows].tolist()]

    @cached_property
    def target_rows(self) -> Array:
        return self.rows(self.index.ref_targets)

    def children(self, rows: Array) -> tuple[Array, Array]:
        """The rows that these refer to, or -1, in order; and the place of each one's holder."""
        low, high = (np.searchsorted(self.index.ref_rows, rows + shift) for shift in (0, 1))
        owner, place = expand(high - low)
        return self.rows(self.index.ref_targets[low[owner] + place]), owner

    def reachable(self, rows: Array, allowed: Callable[[Array], Array] | None = None) -> Array:
        """A mask of these rows and all they lead to, passing only through `allowed` rows."""
        found = np.zeros(len(self.index.numbers), bool)
        while True:
            rows = np.unique(rows[rows >= 0])
            rows = rows[~found[rows]]
            rows = rows[allowed(rows)] if allowed else rows
            if not len(rows):
                return found
            found[rows] = True
            rows, _ = self.children(rows)

    def closure(self, *numbers: int) -> list[Ref]:
        """These records and all they refer to, in file order."""
        return [Ref(number) for number in self.index.numbers[self.reachable(self.rows(numbers))].tolist()]

    def numbers_in(self, rows: Array) -> tuple[Array, Array]:
        """All arguments of records that hold only numbers and references, and how many each has."""
        starts, ends = self.index.starts[rows], self.index.ends[rows] + 1
        owner, place = expand(ends - starts)
        text = index.HEAD.sub(b"", np.frombuffer(self.text, np.uint8)[starts[owner] + place].tobytes())
        marks = np.frombuffer(text, np.uint8)
        counts = np.diff(
            np.flatnonzero(marks[(marks == ord(",")) | (marks == ord(";"))] == ord(";")), prepend=-1
        )
        listed = b"(" + text.translate(bytes.maketrans(b";#()", b",   "))[:-1] + b")"
        items = list_reading.read_list(listed, (0, len(listed)), list_reading.REAL)
        if items.unset is not None or len(counts) != len(rows):
            raise VoxelError("a number is missing")
        return items.values, counts
