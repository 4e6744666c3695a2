"""Write lists of millions of items, and records by the hundred thousand."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...support.arrays import Array, expand, narrow, text_rows
from ...support.errors import VoxelError
from ...support.parallel import in_order, slices
from ...support.text import text_columns as columns
from . import strings
from .values import Raw

_BATCH = 1 << 16
_TABLE_BYTES = 1 << 21
_LARGEST_TABLE = 4096


def _list(count: int, text_of: Callable[[slice], bytes], batch: int = _BATCH) -> Iterator[bytes]:
    """`text_of` gives some items, each followed by a comma."""
    held = b"("
    for text in in_order(text_of, slices(count, batch)):
        yield held
        held = text
    yield held.removesuffix(b",") + b")"


def _from_table(indices: Array, texts: list[bytes], unset: Array | None) -> Raw:
    texts = [text + b"," for text in (texts if unset is None else [*texts, b"$"])]
    table = np.array(texts)
    uneven = len(set(map(len, texts))) > 1

    def text_of(part: slice) -> bytes:
        chosen = indices[part] if unset is None else np.where(unset[part], -1, narrow(indices[part]))
        text = table.take(chosen).view(np.uint8)
        return (text[text != 0] if uneven else text).tobytes()

    return Raw(_list(len(indices), text_of, max(1, _TABLE_BYTES // max(table.itemsize, 8))))


def _from_column(numbers: Array, column_of: Callable[[Array], Array], unset: Array | None) -> Iterator[bytes]:
    def text_of(part: slice) -> bytes:
        if unset is None:
            return columns.joined(column_of(numbers[part]), b",")
        column = columns.only_where(~unset[part], column_of(np.where(unset[part], 0, numbers[part])))
        return columns.joined(column, columns.only_where(unset[part], b"$"), b",")

    return _list(len(numbers), text_of)


def logicals(codes: Array, unset: Array | None = None) -> Raw:
    """Codes are 0 for false, 1 for true and 2 for unknown."""
    return _from_table(codes.view(np.int8) if codes.dtype == bool else codes, [b".F.", b".T.", b".U."], unset)


def labels(indices: Array, texts: list[str], unset: Array | None = None) -> Raw:
    """Return the list of the texts that the indices pick, with `$` where `unset`."""
    return _from_table(indices, [strings.encode(text) for text in texts], unset)


def integers(numbers: Array, unset: Array | None = None) -> Raw:
    """Return a list of integers, with `$` where `unset`."""
    if (
        unset is None
        and len(numbers)
        and numbers.min() >= 0
        and (high := int(numbers.max())) < _LARGEST_TABLE
    ):
        return _from_table(numbers, [b"%d" % number for number in range(high + 1)], None)
    return Raw(_from_column(numbers, columns.integers, unset))


def reals(numbers: Array, unset: Array | None = None) -> Raw:
    """Return a list of reals, with `$` where `unset`."""
    if np.isinf(numbers).any():
        raise VoxelError("IFC cannot hold an infinite value")
    return Raw(_from_column(numbers, columns.reals, unset))


def refs(numbers: Array, unset: Array | None = None) -> Raw:
    """Return a list of references, with `$` where `unset`."""
    used = np.unique(numbers if unset is None else numbers[~unset]).tolist()
    return Raw(_from_column(numbers, ref_column, unset), used)


def ref_column(numbers: Array) -> Array:
    return columns.side_by_side([b"#", columns.integers(numbers)])


class TextChoice:
    """A column that picks each row from a few texts."""

    def __init__(self, texts: list[bytes], indices: Array) -> None:
        self._table, self._indices = text_rows(texts), indices

    def __getitem__(self, part: slice) -> Array:
        return self._table[self._indices[part]]


Field = bytes | TextChoice | Array


def _column(field: Field, part: slice) -> Array | bytes:
    if isinstance(field, bytes):
        return field
    if isinstance(field, TextChoice):
        return field[part]
    return columns.reals(field[part]) if field.dtype.kind == "f" else columns.integers(field[part])


def records(numbers: Array, *fields: Field) -> Iterator[bytes]:
    """One record a number. Its text after the `=` is the fields in a row."""
    row = [b"#", numbers, b"=", *fields, b";\n"]
    return in_order(
        lambda part: columns.joined(*(_column(field, part) for field in row)),
        slices(len(numbers), _BATCH // 4),
    )


def long_records(numbers: Array, lengths: Array, *fields: Field) -> Iterator[bytes]:
    """One record a number, whose text after the `=` is the next `lengths` rows of the fields."""
    owner, place = expand(lengths)

    def text_of(part: slice) -> bytes:
        heads = columns.side_by_side([b"#", columns.integers(numbers[owner[part]]), b"="])
        heads[place[part] > 0] = 0
        return columns.joined(heads, *(_column(field, part) for field in fields))

    return in_order(text_of, slices(len(owner), _BATCH // 4))


def list_records(
    numbers: Array, head: list[Field], lengths: Array, items: Array, tail: bytes = b""
) -> Iterator[bytes]:
    """One record a number: the head, a list with the next `lengths` items as references, and the tail."""
    ends = np.cumsum(lengths)

    def text_of(part: slice) -> bytes:
        first, last = np.searchsorted(ends, [part.start, part.stop - 1], side="right")
        owners = slice(first, last + 1)
        opening = columns.side_by_side(
            [_column(field, owners) for field in [b"#", numbers, b"=", *head, b"("]]
        )
        starts = ends[owners] - lengths[owners] - part.start
        heads = np.zeros((part.stop - part.start, opening.shape[1]), np.uint8)
        heads[starts[starts >= 0]] = opening[starts >= 0]
        closes = np.zeros(len(heads) + 1, np.intp)
        closes[np.minimum(ends[owners] - 1 - part.start, len(heads))] = 1
        return columns.joined(
            heads, ref_column(items[part]), text_rows([b",", b")" + tail + b");\n"])[closes[:-1]]
        )

    return in_order(text_of, slices(len(items), _BATCH // 2))
