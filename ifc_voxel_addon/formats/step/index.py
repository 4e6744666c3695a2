"""Locate every record and reference of a file, with no Python object per record."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...support.arrays import Array
from ...support.parallel import in_order
from ...support.text import digits
from . import scan
from .scan import Text

HEAD = re.compile(rb"#([\d\r\n]{1,40}+)\s*+=\s*+([\w\r\n]*+)\s*+\(")
_NUMBER = re.compile(rb"#([\d\r\n]{0,40})")
_NAME_BYTES = 48
_NUMBER_BYTES = 16
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, power, 2**64) for power in range(1, 7)], np.uint64)
_NAME_MASKS = np.where(np.arange(_NAME_BYTES) < np.arange(_NAME_BYTES + 1)[:, None], 0xDF, 0).astype(np.uint8)


@dataclass
class Index:
    """Arrays with one row a record, in file order."""

    numbers: Array
    starts: Array  # of the `#`
    ends: Array  # of the `;`
    type_keys: Array
    ref_rows: Array  # one row a reference: the record that holds it...
    ref_targets: Array  # ...and the number it names
    unreadable: Array  # positions of a `#` that should start a record, and does not


def _name_keys(names: Array, lengths: Array) -> Array:
    words = (names & _NAME_MASKS[lengths]).view("<u8")
    return (words ^ (words >> np.uint64(29))) @ _MIXERS


def type_key(name: bytes) -> np.uint64:
    """A hash of a type's name, whatever its letter case."""
    name = name[:_NAME_BYTES]
    padded = np.frombuffer(name.ljust(_NAME_BYTES), np.uint8)
    return _name_keys(padded[None], np.array([len(name)]))[0]


def unbroken(token: bytes | bytearray) -> bytes:
    return bytes(token.translate(None, b"\r\n"))


def _numbers(text: Text, hashes: Array) -> tuple[Array, Array]:
    """The number after each `#` (-1 if none), and where its digits end."""
    view = np.frombuffer(text, np.uint8)
    lengths = (sliding_window_view(view, _NUMBER_BYTES)[hashes + 1] - np.uint8(ord("0")) > 9).argmax(1)
    ends = hashes + 1 + lengths
    numbers, _ = digits.read_digits(text, ends, lengths)
    for place in np.flatnonzero((lengths == 0) | (view[ends] < ord(" "))).tolist():
        match = _NUMBER.match(text, int(hashes[place]))
        token = unbroken(match[1]) if match else b""
        numbers[place] = int(token) if 0 < len(token) <= 18 else -1
    return numbers, ends


def _types(text: Text, starts: Array, number_ends: Array) -> tuple[Array, Array]:
    """Each statement's type key, and whether it is a record at all."""
    view = np.frombuffer(text, np.uint8)
    equals = number_ends + (view[number_ends] == ord(" "))
    names = equals + 1 + (view[equals + 1] == ord(" "))
    last = len(view) - _NAME_BYTES - 2
    good = (view[equals] == ord("=")) & (names <= last)
    keys = np.zeros(len(starts), np.uint64)
    if last >= 0:
        names = np.minimum(names, last)
        window = sliding_window_view(view, _NAME_BYTES)[names]
        lengths = (window < ord("0")).argmax(1)
        after = names + lengths
        good &= view[after + (view[after] == ord(" "))] == ord("(")
        keys = _name_keys(window, lengths)
    known: dict[bytes, np.uint64] = {}
    for place in np.flatnonzero(~good).tolist():
        if match := HEAD.match(text, int(starts[place])):
            name = unbroken(match[2])
            if name not in known:
                known[name] = type_key(name)
            keys[place], good[place] = known[name], True
    return keys, good


def _whole_statements(text: Text, start: int, end: int) -> Iterator[Array]:
    """The positions of `#` and `;`, in batches that each end with a statement."""
    view = np.frombuffer(text, np.uint8)
    held: list[Array] = []
    for marks in scan.unquoted(text, start, end, b"#;"):
        ends = np.flatnonzero(view[marks] == ord(";"))
        if len(ends):
            yield np.concatenate([*held, marks[: ends[-1] + 1]])
            held, marks = [], marks[ends[-1] + 1 :]
        held.append(marks)


def _indexed(text: Text, marks: Array) -> Index:
    is_end = np.frombuffer(text, np.uint8)[marks] == ord(";")
    places = np.flatnonzero(~is_end)
    hashes, statement = marks[places], places - np.arange(len(places))
    numbers, number_ends = _numbers(text, hashes)
    is_head = np.diff(statement, prepend=-1) > 0
    heads = np.flatnonzero(is_head)
    keys, good = _types(text, hashes[heads], number_ends[heads])
    good &= numbers[heads] >= 0
    owner = np.cumsum(is_head) - 1
    is_ref = ~is_head & good[owner]
    records = heads[good]
    view = np.frombuffer(text, np.uint8)
    is_assigned = view[number_ends + (view[number_ends] == ord(" "))] == ord("=")
    return Index(
        numbers=numbers[records],
        starts=hashes[records],
        ends=marks[is_end][statement[records]],
        type_keys=keys[good],
        ref_rows=(np.cumsum(good) - 1)[owner[is_ref]],
        ref_targets=numbers[is_ref],
        unreadable=hashes[np.where(is_head, ~good[owner], is_assigned)],
    )


def build(text: Text, start: int, end: int) -> Index:
    """Index the statements between two positions; 16 bytes or more lie on either side."""
    batches = list(_whole_statements(text, start, end)) or [np.zeros(0, np.int64)]
    parts, rows = list(in_order(lambda marks: _indexed(text, marks), batches)), 0
    del batches
    for part in parts:
        part.ref_rows += rows
        rows += len(part.numbers)
    return Index(*(np.concatenate([vars(part).pop(field.name) for part in parts]) for field in fields(Index)))
