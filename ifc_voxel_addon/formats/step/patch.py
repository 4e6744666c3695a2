"""Change a file so that all that is not changed stays byte for byte."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from ...support.arrays import Array
from . import values
from .builder import StepBuilder
from .document import Document
from .values import Ref

_REST_OF_LINE = re.compile(rb"[ \t]*+(?:\r\n|\r|\n)?")
_Splice = tuple[int, int, Iterable[bytes]]


class StepPatch(StepBuilder):
    """Records that are added to a file, changed in it or removed from it. `get` sees the changes."""

    def __init__(self, document: Document) -> None:
        index = document.index
        # A dangling reference must not come to mean a new record.
        super().__init__(int(max(index.numbers.max(initial=0), index.ref_targets.max(initial=0))) + 1)
        self.document = document
        self.removed = np.zeros(len(index.numbers), bool)
        self._changed: dict[int, dict[int, Any]] = {}
        self._replaced: dict[tuple[int, int], bytes] = {}

    def type_of(self, number: int) -> str:
        return self._added[number][0] if number in self._added else self.document.type_of(number)

    def get(self, number: int, attribute: int) -> Any:
        if number in self._added:
            return super().get(number, attribute)
        changes = self._changed.get(number, {})
        return changes[attribute] if attribute in changes else self.document[number].value(attribute)

    def get_refs(self, number: int, attribute: int) -> list[Ref]:
        """Return the records that an attribute now refers to."""
        return [Ref(ref) for ref in values.refs_in(self.get(number, attribute))]

    def set(self, number: int, attribute: int, value: Any) -> None:
        if number in self._added:
            super().set(number, attribute, value)
        elif isinstance(value, values.Raw) or self.get(number, attribute) != value:
            self._changed.setdefault(number, {})[attribute] = value

    def arguments(self, number: int) -> list[Any]:
        count = len(self._added[number][1] if number in self._added else self.document[number])
        return [self.get(number, attribute) for attribute in range(count)]

    def copy(self, number: int) -> Ref:
        """Add a record with another's present attributes, and return it."""
        return self.add(self.type_of(number), *self.arguments(number))

    def exchange(self, number: int, old: int, new: Ref) -> None:
        """Make a record refer to `new` wherever it refers to `old`."""
        for attribute, value in enumerate(self.arguments(number)):
            if old in values.refs_in(value):
                self.set(number, attribute, values.renumbered(value, {old: new}))

    def remove(self, number: int) -> None:
        """Remove a record. What refers to it is not mended."""
        if self._added.pop(number, None) is None:
            self.removed[self.document.row(number)] = True

    def is_removed(self, number: int) -> bool:
        return number in self.document and bool(self.removed[self.document.row(number)])

    @property
    def has_changes(self) -> bool:
        return bool(self._changed) or bool(self.removed.any())

    @property
    def alters_file(self) -> bool:
        return self.has_changes or bool(self._added or self._bulk or self._replaced)

    @property
    def drops_signature(self) -> bool:
        """A signature is of the text as it was."""
        return bool(self.document.signatures) and self.alters_file

    def replace_text(self, span: tuple[int, int], text: bytes) -> None:
        """For a part of the header."""
        self._replaced[span] = text

    def mentions_records(self, number: int, attribute: int) -> bool:
        """False saves parsing a list of a million values."""
        changed = attribute in self._changed.get(number, {})
        return changed or self.document.text.find(b"#", *self.document[number].spans[attribute]) >= 0

    def _references(self) -> tuple[Array, Array, Array]:
        """As things stand: rows that hold a reference (-1 if new), rows referred to, and rows let go."""
        document = self.document
        holders, targets = document.index.ref_rows, document.target_rows
        stale = self.removed.copy()
        stale[document.rows(self._changed)] = True
        fresh = [(-1, ref) for _, arguments in self._added.values() for ref in values.refs_in(arguments)]
        for number, changes in self._changed.items():
            row, record = document.row(number), document[number]
            for attribute in [] if self.removed[row] else {*range(len(record)), *changes}:
                if self.mentions_records(number, attribute):
                    fresh += [(row, ref) for ref in values.refs_in(self.get(number, attribute))]
        pairs = np.array(fresh, np.int64).reshape(-1, 2)
        kept = ~stale[holders]
        return (
            np.concatenate([holders[kept], pairs[:, 0]]),
            np.concatenate([targets[kept], document.rows(pairs[:, 1])]),
            targets[~kept],
        )

    def remove_unused(
        self, disposable: Callable[[Array], Array], weak: Callable[[Array, Array], Array]
    ) -> None:
        """Remove the disposable records that only changed or removed ones led to.

        `weak` tells, for holder rows and target rows, which references do not count as a use.
        """
        holders, targets, released = self._references()
        suspect = np.append(self.document.reachable(released, disposable) & ~self.removed, False)
        counts = suspect[targets]
        counts[counts] = ~weak(holders[counts], targets[counts])
        holders, targets = holders[counts], targets[counts]
        while (needed := ~suspect[holders]).any():
            suspect[targets[needed]] = False
            still = suspect[targets]
            holders, targets = holders[still], targets[still]
        self.removed |= suspect[:-1]

    def dangling_holders(self) -> Array:
        """The rows of the file's remaining records that refer to a removed one."""
        holders, targets, _ = self._references()
        return np.unique(holders[np.append(self.removed, False)[targets] & (holders >= 0)])

    def _removals(self) -> Iterator[_Splice]:
        index, data = self.document.index, self.document.data
        edges = np.flatnonzero(np.diff(self.removed, prepend=False, append=False))
        for first, after in edges.reshape(-1, 2).tolist():
            rest = _REST_OF_LINE.match(data, int(index.ends[after - 1]) + 1)
            assert rest is not None  # the pattern matches an empty text
            yield int(index.starts[first]), rest.end(), ()

    def _splices(self) -> Iterator[_Splice]:
        document = self.document
        yield from self._removals()
        yield from ((*span, [text]) for span, text in self._replaced.items())
        if self.drops_signature:
            yield from ((*span, ()) for span in document.signatures)
        for number, changes in self._changed.items():
            if not self.removed[document.row(number)]:
                spans = document[number].spans
                for attribute, value in changes.items():
                    if attribute < len(spans):
                        yield *spans[attribute], values.pieces(value)
                extra = [changes.get(attribute) for attribute in range(len(spans), max(changes) + 1)]
                if extra:
                    yield spans[-1][1], spans[-1][1], [b",", b"".join(values.pieces(extra))[1:-1]]
        added: Iterable[bytes] = self.new_text()
        if b"\r\n" in document.data[:4096]:
            added = (piece.replace(b"\n", b"\r\n") for piece in added)
        yield document.data_end, document.data_end, added

    def text(self) -> Iterator[bytes | memoryview]:
        """Return the pieces of the changed file."""
        original, position = memoryview(self.document.data), 0
        for start, end, pieces in sorted(self._splices(), key=lambda splice: splice[:2]):
            yield original[position:start]
            yield from pieces
            position = end
        yield original[position:]
