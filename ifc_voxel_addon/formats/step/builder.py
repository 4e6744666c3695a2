"""Collect new records and give their text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...support.arrays import Array
from . import values
from .document import Document
from .values import Ref

Header = list[tuple[str, list[Any]]]
_BLANK_HEADER: Header = [
    ("FILE_DESCRIPTION", [["ViewDefinition [notYetAssigned]"], "2;1"]),
    ("FILE_NAME", ["", "", [""], [""], "", "", ""]),
]


def record_text(number: int, type_name: str, arguments: list[Any]) -> Iterator[bytes]:
    """Return the pieces of one record's line."""
    yield b"#%d=%s" % (number, type_name.encode())
    yield from values.pieces(arguments)
    yield b";\n"


def file_text(schema: str, data: Iterable[bytes], header: Header = _BLANK_HEADER) -> Iterator[bytes]:
    """Return the pieces of a whole file, around the text of its records."""
    yield b"ISO-10303-21;\nHEADER;\n"
    for name, arguments in [*header, ("FILE_SCHEMA", [[schema]])]:
        yield name.encode() + b"".join(values.pieces(arguments)) + b";\n"
    yield b"ENDSEC;\nDATA;\n"
    yield from data
    yield b"ENDSEC;\nEND-ISO-10303-21;\n"


def snippet(document: Document, number: int) -> str:
    """A record and all it refers to, as text that `StepBuilder.paste` takes into another file."""
    order = [number, *(other for other in document.closure(number) if other != number)]
    numbers = {old: Ref(new) for new, old in enumerate(order, 1)}
    return b"".join(
        piece
        for old, new in numbers.items()
        for piece in record_text(new, document[old].type, values.renumbered(document[old].values(), numbers))
    ).decode()


class StepBuilder:
    """New records, numbered from `first_number` on."""

    def __init__(self, first_number: int = 1) -> None:
        self._next = first_number
        self._added: dict[int, tuple[str, list[Any]]] = {}
        self._bulk: list[Iterable[bytes]] = []
        self._shared: dict[str, Ref] = {}

    def reserve(self, count: int) -> Array:
        """Numbers for records that will be given to `add_text`."""
        self._next += count
        return np.arange(self._next - count, self._next)

    def add(self, type_name: str, *arguments: Any) -> Ref:
        """Add a record with these attributes, and return its number."""
        self._added[self._next] = (type_name, list(arguments))
        self._next += 1
        return Ref(self._next - 1)

    def add_text(self, records: Iterable[bytes]) -> None:
        """Add records that are text already, and have numbers from `reserve`."""
        self._bulk.append(records)

    def get(self, number: int, attribute: int) -> Any:
        return self._added[number][1][attribute]

    def set(self, number: int, attribute: int, value: Any) -> None:
        self._added[number][1][attribute] = value

    def paste(self, text: str) -> Ref:
        """Add the records of a snippet, once however often it is pasted; return its first."""
        if text not in self._shared:
            source = Document(b"".join(file_text("", [text.encode()])))
            records = [source[number] for number in source.index.numbers.tolist()]
            numbers = {int(record.number): Ref(self._next + n) for n, record in enumerate(records)}
            self._shared[text] = numbers[source[1].number]
            for record in records:
                self.add(record.type, *values.renumbered(record.values(), numbers))
        return self._shared[text]

    def new_text(self) -> Iterator[bytes]:
        """Return the pieces of all the new records."""
        for number, (type_name, arguments) in self._added.items():
            yield from record_text(number, type_name, arguments)
        for records in self._bulk:
            yield from records
