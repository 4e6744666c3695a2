"""Split a block of lines into cells.

numpy only ever accepts. A block with anything unusual goes through the csv module, so that there is one
judge of what is malformed.
"""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ....support.arrays import Array
from ....support.errors import excerpt
from .columns import PADDING
from .layout import Layout, Row, records

_SPACE, _QUOTE, _NEWLINE, _RETURN = b' "\n\r'
_END = "\x01end"
_MARK = "\ufeff".encode().decode("latin-1")


@dataclass
class Fields:
    """Where each cell lies in a text that has padding at both ends."""

    text: bytes
    starts: Array  # [column, row]
    ends: Array
    records: int  # rows of the file, blank ones and comments too
    kept: Array | None = None  # which of those the rows are, if not all
    short: list[int] = field(default_factory=list)  # records with too few cells


@dataclass
class Fault:
    record: int
    cause: str
    is_open_quote: bool = False  # which the next block may close


def _outside_quotes(places: Array, quotes: Array) -> Array:
    return places[np.searchsorted(quotes, places) % 2 == 0] if len(quotes) else places


def _between_delimiters(view: Array, delimiter: int, quotes: Array) -> tuple[Array, Array] | None:
    is_break = view == _NEWLINE
    lines = np.count_nonzero(is_break)
    is_break |= view == delimiter
    breaks = _outside_quotes(np.flatnonzero(is_break), quotes)
    if not len(breaks) or len(breaks) % lines:
        return None
    ends = breaks.reshape(lines, -1).T.astype(np.int32, order="C")
    if (view.take(ends[-1]) != _NEWLINE).any():
        return None
    starts = np.empty_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    starts[0, 0], starts[0, 1:] = len(PADDING), ends[-1, :-1] + 1
    ends[-1] -= view.take(ends[-1] - 1) == _RETURN
    return starts, ends


def _between_spaces(view: Array, quotes: Array) -> tuple[Array, Array] | None:
    is_newline = view == _NEWLINE
    is_gap = (view == _SPACE) | (view == ord("\t")) | (view == _RETURN) | is_newline
    is_gap[: len(PADDING)] = is_gap[-len(PADDING) :] = True
    edges = _outside_quotes(np.flatnonzero(is_gap[1:] != is_gap[:-1]) + 1, quotes)
    newlines = np.flatnonzero(is_newline)
    if not len(edges) or len(edges) % (2 * len(newlines)):
        return None
    starts, ends = np.ascontiguousarray(edges.reshape(len(newlines), -1, 2).T)
    is_line_a_row = (ends[-1] <= newlines).all() and (starts[0, 1:] > newlines[:-1]).all()
    return (starts, ends) if is_line_a_row else None


def _trim(view: Array, starts: Array, ends: Array) -> None:
    for firsts, lasts in zip(starts, ends):
        while (padded := (view.take(firsts) == _SPACE) & (firsts < lasts)).any():
            firsts += padded
        while (padded := (view.take(lasts - 1) == _SPACE) & (firsts < lasts)).any():
            lasts -= padded


def _unquote(view: Array, starts: Array, ends: Array) -> int:
    """Returns the number of quotes that stood round whole cells."""
    count = 0
    for firsts, lasts in zip(starts, ends):
        if (quoted := view.take(firsts) == _QUOTE).any():
            quoted &= (view.take(lasts - 1) == _QUOTE) & (lasts - firsts > 1)
            firsts += quoted
            lasts -= quoted
            count += 2 * int(np.count_nonzero(quoted))
    return count


def _are_blocks(view: Array, starts: Array, ends: Array, layout: Layout) -> bool:
    """Whether no row can be blank, a comment or a header."""
    if not layout.anchors:
        first = view.take(starts[0])
        starts_number = (first - ord("0") < 10) | (first == ord("-"))
        return bool((starts_number & (ends[0] > starts[0])).all())
    first, place = view.take(starts[0]), layout.anchors[0]
    last = view.take(ends[place] - 1)
    ends_number = (last - ord("0") < 10) | (last == ord("."))
    is_remark = (first == ord("#")) | (first == ord("/"))
    return bool((ends_number & ~is_remark & (ends[place] > starts[place])).all())


def _bounds(text: bytes, layout: Layout, quote_count: int, quotes: Array) -> tuple[Array, Array] | None:
    """Delimiters between the `quotes` are text. All quotes must turn out to stand round whole cells."""
    view = np.frombuffer(text, np.uint8)
    if layout.delimiter == " ":
        bounds = None if quote_count and b"\t" in text else _between_spaces(view, quotes)
    else:
        bounds = _between_delimiters(view, ord(layout.delimiter), quotes)
    if bounds is None or len(bounds[0]) < len(layout.names):
        return None
    if layout.delimiter != " " and b" " in text:
        _trim(view, *bounds)
    return None if quote_count and _unquote(view, *bounds) != quote_count else bounds


def split_quickly(block: bytes, layout: Layout) -> Fields | None:
    if b"\n" not in block:
        return None
    text = b"".join([PADDING, block, b"" if block.endswith(b"\n") else b"\n", PADDING])
    view, width = np.frombuffer(text, np.uint8), len(layout.names)
    if b"\r" in block and ((view[:-1] == _RETURN) & (view[1:] != _NEWLINE)).any():
        return None
    quote_count = int(np.count_nonzero(view == _QUOTE)) if b'"' in block else 0
    # Most quotes hold no delimiter, and need not be looked for.
    bounds = _bounds(text, layout, quote_count, np.zeros(0, np.int64))
    if bounds is None and quote_count:
        bounds = _bounds(text, layout, quote_count, np.flatnonzero(view == _QUOTE))
    if bounds is None:
        return None
    starts, ends = bounds
    if (ends[width:] > starts[width:]).any() or not _are_blocks(view, starts, ends, layout):
        return None
    return Fields(text, starts[:width], ends[:width], starts.shape[1])


def _swallowed_row(rows: list[Row], layout: Layout) -> int | None:
    """The first row with a cell that holds a line like a whole row."""
    width, delimiter = len(layout.names), re.escape(layout.delimiter)
    whole_row = re.compile(rf"[\r\n](?:[^\r\n{delimiter}]*{delimiter}){{{width - 1}}}")
    is_cut_short = (0 < len(row) < width and whole_row.search(row[-1]) for row in rows)
    return next((number for number, found in enumerate(is_cut_short) if found), None)


def _as_fields(rows: list[Row], width: int) -> tuple[bytes, Array, Array]:
    texts = list(chain.from_iterable(rows))
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    ends = np.cumsum(lengths) + len(PADDING)
    text = PADDING + "".join(texts).encode("latin-1") + PADDING
    return text, (ends - lengths).reshape(-1, width).T.copy(), ends.reshape(-1, width).T.copy()


def split_slowly(block: bytes, layout: Layout) -> Fields | Fault:
    # Latin-1 keeps each byte as it is; cells are decoded once they are known to be distinct.
    lines = (line.removeprefix(_MARK) for line in io.StringIO(block.decode("latin-1"), newline=""))
    rows: list[Row] = []
    try:
        rows.extend(records(chain(lines, [_END]), layout.delimiter))
    except csv.Error:
        return Fault(len(rows), "cannot be read; is a quote left open?")
    if rows.pop() != [_END]:
        return Fault(len(rows), "has a quote that is left open", is_open_quote=True)
    if b'"' in block and (number := _swallowed_row(rows, layout)) is not None:
        return Fault(number, "has a quote that is left open")
    width, anchor = len(layout.names), layout.anchors[0] if layout.anchors else 0
    kept, short = [], []
    for number, row in enumerate(rows):
        if len(row) != width or not row[anchor][-1:].isdigit() or row[0][:1] in ("#", "/", "L", "T"):
            if layout.is_filler([cell.encode("latin-1").decode(errors="replace") for cell in row]):
                continue
            if "".join(row[width:]).strip():
                shown = excerpt(layout.delimiter.join(row))
                return Fault(number, f"has more cells than the header: {shown}")
            short += [number] if len(row) < width else []
            rows[number] = (row + [""] * width)[:width]
        kept.append(number)
    text, starts, ends = _as_fields([rows[number] for number in kept], width)
    return Fields(text, starts, ends, len(rows), np.array(kept, np.int32), short)


def split(block: bytes, layout: Layout) -> Fields | Fault:
    """Return where the cells of a block of whole lines lie, or what is wrong with it."""
    block = block.replace(b"\0", b"") if b"\0" in block else block
    block = block.rstrip(b"\x1a") if block.endswith(b"\x1a") else block
    if b"\n" not in block and b'"' not in block:
        block = block.replace(b"\r", b"\n")
    return split_quickly(block, layout) or split_slowly(block, layout)
