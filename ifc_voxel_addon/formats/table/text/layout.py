"""Open a table's file and find its header, delimiter, first row and closing rows, however it was saved."""

from __future__ import annotations

import codecs
import csv
import io
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

from ....support import progress
from ....support.errors import VoxelError
from ....support.text.encodings import eight_bit_text, wide_encoding
from .. import cells
from ..cells import looks_like_number
from ..names import OWN_GEOMETRY, Header

Span = tuple[int, int]
BLOCK_BYTES = 3 << 19
_LOOK_AHEAD = 1 << 12
_LINE_END = re.compile(rb"\r*\n|\r(?=[^\r\n])")
_LONGEST_LINE = 1 << 24
Row = list[str]
_DELIMITERS = ",;\t| "
_HEAD_BYTES = 1 << 19
_HEADER_SEARCH_LINES = 1000
_SAMPLE_ROWS = 200
_GEOEAS_COUNT = re.compile(r"\s*(\d{1,4})(?:[\s,]+[-+.\deE]+)*[\s,]*")
_ISATIS_FIELD = re.compile(r'#.*\bname\s*=\s*"([^"]*)"', re.I)
_SURVEY_LINE = re.compile(r"(?:line|tie|trend) \S+", re.I)
_QUOTED = r'"(?:[^"]|"")*"'
_LITERAL_HEADER = re.compile(rf"{','.join(OWN_GEOMETRY)}(?:,{_QUOTED})+\r?\n")
_CELL = re.compile(rf'(?:^|,)({_QUOTED}|[^,"\r\n]*)')
_TAIL_BYTES = 1 << 14
_TOTAL = r"(?:grand |sub-?)?totals?|sum(?:me|a)?|gesamt|totaal"
_ONLY_TOTAL = re.compile(rf"(?:{_TOTAL})\W*", re.I)
_CLOSING = re.compile(rf"\W*(?:{_TOTAL}|average|mean|ende?|eof|eod)(?![^\W_]).*", re.I)


class TableFile:
    """A table's bytes, in which every delimiter, quote and digit is ASCII. Threads may share it."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._lock = stream, threading.Lock()
        self.size = stream.seek(0, io.SEEK_END)
        self.is_legacy = False  # some text was not UTF-8

    def read(self, start: int, stop: int) -> bytes:
        with self._lock:
            self._stream.seek(start)
            data = self._stream.read(count := max(0, min(stop, self.size) - start))
        if len(data) < count:
            raise VoxelError("the file was cut short while it was read")
        return data

    def decode(self, data: bytes) -> str:
        try:
            return data.decode()
        except UnicodeError:
            self.is_legacy = True
            return eight_bit_text(data)

    def line_end(self, position: int) -> int:
        """Just past the next line break."""
        for start in range(position, self.size, _LOOK_AHEAD):
            if found := _LINE_END.search(self.read(start, start + _LOOK_AHEAD + 1)):
                return start + found.end()
            if start - position > _LONGEST_LINE:
                raise VoxelError("this is no table: one of its lines is longer than 16 MiB")
        return self.size

    def spans(self, start: int, stop: int) -> list[Span]:
        """Blocks of whole lines, up to the line that holds `stop`."""
        spans = []
        while start < min(stop, self.size):
            spans.append((start, self.line_end(min(start + BLOCK_BYTES, stop))))
            start = spans[-1][1]
        return spans


def _as_utf8(stream: BinaryIO, encoding: str, most_bytes: int | None) -> BinaryIO:
    try:
        b"\n".decode(encoding, "ignore")  # refuses codecs that do not give text
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise VoxelError(f"{encoding!r} is not the name of an encoding") from None
    converted = io.BytesIO()
    try:
        while part := stream.read(BLOCK_BYTES):
            progress.report()
            converted.write(decoder.decode(part).encode())
            if most_bytes and converted.tell() > most_bytes + _LONGEST_LINE:
                return converted
        converted.write(decoder.decode(b"", final=True).encode())
    except UnicodeError:
        raise VoxelError(f"the file is truncated or is not valid {encoding}") from None
    return converted


@contextmanager
def opened(path: Path, encoding: str | None = None, most_bytes: int | None = None) -> Iterator[TableFile]:
    """Open a table, of which at least `most_bytes` can be read."""
    with path.open("rb") as stream:
        encoding = encoding or wide_encoding(stream.read(64))
        stream.seek(0)
        yield TableFile(_as_utf8(stream, encoding, most_bytes) if encoding else stream)


@dataclass
class Layout:
    """Where a table's rows start, and what parts and names its columns."""

    names: list[str]  # empty where a column has none
    delimiter: str
    anchors: list[int]  # columns that hold a number in the row of every block
    preamble: list[str]  # the lines above the header, and comments under it
    header: Row = field(default_factory=list)  # as it is written
    start: int = 0  # of the first block's row, in bytes
    first_row: int = 1  # its number, as a spreadsheet shows it
    descriptions: list[Row] = field(default_factory=list)  # the rows between the header and the blocks
    sample: list[Row] = field(default_factory=list)  # the first blocks
    is_geoeas: bool = False
    literal_labels: set[int] | None = None  # the label columns, if this is a literal table of our own

    @property
    def is_literal(self) -> bool:
        return self.literal_labels is not None

    def padded(self, row: Row) -> Row:
        return (row + [""] * len(self.names))[: len(self.names)]

    def has_place(self, row: Row) -> bool:
        return len(row) == len(self.names) and all(cells.looks_like_number(row[n]) for n in self.anchors)

    def is_filler(self, row: Row) -> bool:
        """Whether this is a blank row, a comment or the header again. A label may start like a comment."""
        if not "".join(row).strip() or row == ["```"] or row == self.header:
            return True
        if self.anchors and self.has_place(row):
            return False
        return cells.starts_comment(row[0]) or bool(_SURVEY_LINE.fullmatch(" ".join(row)))

    def describes(self, row: Row) -> bool:
        anchored = [row[place] for place in self.anchors if place < len(row)]
        has_number = not self.anchors or any(map(cells.looks_like_number, anchored))
        return self.is_filler(row) or not has_number or row[0].rstrip().endswith(":")


def records(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _record(lines: Sequence[str], delimiter: str) -> Row:
    try:
        return next(records(lines, delimiter), [])
    except csv.Error:
        return []


def _names(header: Row, delimiter: str) -> list[str]:
    names = [" ".join(name.split()) for name in header]
    if names:
        names[0] = names[0].lstrip("#/ ")
    if delimiter != " ":
        return names
    # Between spaces, a unit stands apart from its name: X (m).
    joined: list[str] = []
    for name in filter(None, names):
        if joined and name.startswith(("(", "[")):
            joined[-1] += " " + name
        else:
            joined.append(name)
    return joined


class _Head:
    """The first lines of the file."""

    def __init__(self, source: TableFile) -> None:
        self.raw = source.read(0, source.line_end(_HEAD_BYTES)).splitlines(keepends=True)
        self.raw = self.raw[: 2 * _HEADER_SEARCH_LINES + _SAMPLE_ROWS]
        self.lines = [source.decode(line).replace("\0", "").lstrip("\ufeff") for line in self.raw]
        self.lines[-1:] = [line.rstrip("\x1a") for line in self.lines[-1:]]

    def record(self, line: int, delimiter: str) -> Row:
        # A name may hold a line break, inside quotes.
        return _record(self.lines[line : line + 16], delimiter)

    def completed(self, layout: Layout, line: int) -> Layout:
        """With the rows from this line on: the header if there is one, descriptions, and blocks."""
        offsets, taken = [0, *accumulate(map(len, self.raw))], [line]

        def counted() -> Iterator[str]:
            for text in self.lines[line:]:
                taken[0] += 1
                yield text

        layout.start, layout.first_row = offsets[line], line + 1
        try:
            for row in records(counted(), layout.delimiter):
                if not layout.sample and layout.describes(row):
                    layout.descriptions += [row] if row != layout.header else []
                    layout.start, layout.first_row = offsets[taken[0]], layout.first_row + 1
                elif not layout.is_filler(row):
                    layout.sample.append(layout.padded(row))
                if len(layout.sample) == _SAMPLE_ROWS:
                    break
        except csv.Error:
            pass  # reading the rows will say which one it is
        comments = [row for row in layout.descriptions if row and cells.starts_comment(row[0])]
        layout.preamble += [layout.delimiter.join(row) for row in comments]
        return layout


def _anchors(names: list[str], wanted: Sequence[str | int]) -> list[int] | None:
    header = Header(names)
    if not wanted:
        return header.places()
    places = [header.named(name) for name in wanted[:3]]
    return places if min(places) >= 0 else None


def _geoeas(head: _Head, wanted: Sequence[str | int]) -> Layout | None:
    """A title, the number of columns, and then a line for each column's name."""
    count = _GEOEAS_COUNT.fullmatch(head.lines[1]) if len(head.lines) > 3 else None
    if not count or not 0 < (width := int(count[1])) < len(head.lines) - 2:
        return None
    names = [" ".join(line.split()) for line in head.lines[2 : 2 + width]]
    delimiter = "," if len(head.record(2 + width, ",")) == width > 1 else " "
    first = head.record(2 + width, delimiter)
    if len(first) != width or any(map(cells.looks_like_number, names)):
        return None
    if not all(cells.looks_like_number(cell) or cells.is_blank(cell) for cell in first):
        return None
    layout = Layout(names, delimiter, _anchors(names, wanted) or [], head.lines[:2], is_geoeas=True)
    return head.completed(layout, 2 + width)


def _by_names(head: _Head, wanted: Sequence[str | int]) -> Layout | None:
    """A comment or a sentence may name X, Y and Z too, so those count only if no other header follows."""
    found, found_line = None, 0
    for line, text in enumerate(head.lines[:_HEADER_SEARCH_LINES]):
        if found and found.has_place(head.record(line, found.delimiter)):
            break
        for delimiter in (mark for mark in _DELIMITERS if mark in text or mark == " "):
            header = head.record(line, delimiter)
            names = _names(header, delimiter)
            if len(names) >= 3 and (anchors := _anchors(names, wanted)):
                found, found_line = Layout(names, delimiter, anchors, head.lines[:line], header), line
                if delimiter != " " and not cells.starts_comment(text.lstrip(' "')):
                    return head.completed(found, line)
                break
    return found and head.completed(found, found_line)


def _by_numbers(head: _Head) -> Layout | None:
    """The first row of numbers, and whatever stands above it with as many cells."""
    fields = [match[1] for match in map(_ISATIS_FIELD.match, head.lines[:_HEADER_SEARCH_LINES]) if match]
    for line, text in enumerate(head.lines[:_HEADER_SEARCH_LINES]):
        rows = {delimiter: head.record(line, delimiter) for delimiter in ";\t|, "}
        numbers = {mark: sum(map(cells.looks_like_number, row)) for mark, row in rows.items()}
        delimiter = max(rows, key=lambda mark: (len(rows[mark]) > 1, numbers[mark]))
        width = len(rows[delimiter])
        is_alone = line + 1 < len(head.lines) and 0 < len(head.record(line + 1, delimiter)) != width
        if not numbers[delimiter] or is_alone or cells.starts_comment(text):
            continue
        top = line
        while top and len(_names(head.record(top - 1, delimiter), delimiter)) == width:
            has_header = top < line and not cells.starts_comment(head.lines[top])
            if cells.starts_comment(above := head.lines[top - 1]) and (
                has_header or re.search("[:=]", above)
            ):
                break
            top -= 1
        if top == line or len(fields) == width:
            names = fields if len(fields) == width else [""] * width
            return head.completed(Layout(names, delimiter, [], head.lines[:line]), line)
        header = head.record(top, delimiter)
        layout = Layout(_names(header, delimiter), delimiter, [], head.lines[:top], header)
        layout.descriptions = [head.record(below, delimiter) for below in range(top + 1, line)]
        return head.completed(layout, line)
    return None


def _literal(head: _Head) -> Layout | None:
    """Our own table with every layer's name in quotes: its texts are exact, and labels are in quotes too."""
    if not head.lines[0].startswith(",".join(OWN_GEOMETRY) + ',"'):
        return None
    text = b"".join(head.raw).decode("utf-8-sig", "replace")
    if not (header := _LITERAL_HEADER.match(text)):
        return None
    names = _record([header[0]], ",")
    first_row = [match[1] for match, _ in zip(_CELL.finditer(text[header.end() :]), names)]
    if not all(re.fullmatch(r"-?\d[-+.\dEe]*", cell) for cell in first_row[: len(OWN_GEOMETRY)]):
        return None
    labels = {place for place, cell in enumerate(first_row) if cell.startswith('"')}
    return head.completed(Layout(names, ",", [0, 1, 2], [], names, literal_labels=labels), 0)


def find_layout(source: TableFile, wanted: Sequence[str | int]) -> Layout:
    """Return a table's layout. `wanted` are the user's names for X, Y and Z, if any."""
    head = _Head(source)
    if not "".join(head.lines).strip():
        raise VoxelError("the file is empty")
    by_name = [] if all(re.fullmatch(r"\s*\d*\s*", str(name)) for name in wanted[:3]) else wanted
    layout = _literal(head) or _geoeas(head, by_name) or _by_names(head, by_name) or _by_numbers(head)
    if layout is None:
        raise VoxelError("this is no table of blocks: it has neither X, Y and Z columns nor rows of numbers")
    return layout


def is_total(text: str) -> bool:
    """Return whether a row that starts with this cell adds up the others."""
    return bool(_ONLY_TOTAL.fullmatch(text.strip()))


def _closing_word(row: Row, layout: Layout) -> str | None:
    """A block may have a label such as `End moraine`, but then it has a place. A total may add up places."""
    first, *others = [cell.strip() for cell in row if cell.strip()]
    is_block = layout.has_place(layout.padded(row)) if layout.anchors else any(map(looks_like_number, others))
    return first if is_total(first) or _CLOSING.fullmatch(first) and not is_block else None


def cut_closing_rows(source: TableFile, layout: Layout) -> dict[int, str]:
    """End the source before them. Returns their first words, by the number of rows after its new end."""
    start = max(layout.start, source.size - _TAIL_BYTES)
    lines = source.read(start, source.size).splitlines(keepends=True)
    end, found = source.size, {}
    for place in range(len(lines) - 1, 0, -1):
        text = lines[place].decode(errors="replace").strip("\x1a").replace("\0", "")
        try:
            row = next(records([text], layout.delimiter), [])
        except csv.Error:
            break
        end -= len(lines[place])
        if layout.is_filler(row):
            continue
        if text.count('"') % 2 or (word := _closing_word(row, layout)) is None:
            break
        found[place], source.size = word, end
        if layout.sample[-1:] == [layout.padded(row)]:
            del layout.sample[-1]
    return {place - min(found): found[place] for place in sorted(found)}
