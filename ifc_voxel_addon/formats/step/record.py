"""One record, parsed only as far as it is asked."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...support.errors import Cancelled, RecordError, VoxelError
from . import list_reading, scan, values
from .values import Enum, Ref


class Record:
    """Attributes are counted from 0. Those past the end read as unset."""

    def __init__(self, number: int, type_name: str, text: scan.Text, opening: int, end: int) -> None:
        self.number = Ref(number)
        self.type = type_name
        self._text = text
        with self._faults("is malformed"):
            self.spans = scan.argument_spans(text, opening, end)

    def __len__(self) -> int:
        return len(self.spans)

    @contextmanager
    def _faults(self, what: str) -> Iterator[None]:
        try:
            yield
        except Cancelled:
            raise
        except VoxelError as error:
            raise RecordError(self.number, f"{what}: {error}") from None

    def raw(self, index: int, most: int | None = None) -> bytes:
        """Return an attribute's text, or at most so many bytes of it."""
        if index >= len(self):
            return b"$"
        start, end = self.spans[index]
        return bytes(self._text[start : end if most is None else min(end, start + most)])

    def is_list(self, index: int) -> bool:
        return self.raw(index, 1) == b"("

    def value(self, index: int) -> Any:
        """Return an attribute, parsed."""
        with self._faults(f"has a faulty attribute {index + 1}"):
            return values.parse(self.raw(index))

    def values(self) -> list[Any]:
        return [self.value(index) for index in range(len(self))]

    def items(self, index: int, kind: list_reading.Kind, name: str) -> list_reading.Items:
        """Return a long list as arrays. `name` stands for it in an error."""
        if index >= len(self):
            raise RecordError(self.number, f"has no {name}")
        with self._faults(f"has faulty {name}"):
            return list_reading.read_list(self._text, self.spans[index], kind)

    def _wrong(self, index: int, expected: str) -> RecordError:
        return RecordError(self.number, f"needs {expected} as attribute {index + 1}")

    def text(self, index: int) -> str | None:
        """Return an attribute if it is a string, else None."""
        value = None if self.is_list(index) else values.untyped(self.value(index))
        return value if isinstance(value, str) else None

    def enum(self, index: int) -> str | None:
        """Return an attribute's name if it is an enumeration, else None."""
        value = self.value(index)
        return value.name if isinstance(value, Enum) else None

    def ref(self, index: int) -> Ref | None:
        """Return the record that an attribute names, or None if it is unset."""
        value = self.value(index)
        if value is None or isinstance(value, Ref):
            return value
        raise self._wrong(index, "a reference")

    def required_ref(self, index: int) -> Ref:
        if (ref := self.ref(index)) is None:
            raise self._wrong(index, "a reference")
        return ref

    def refs(self, index: int) -> list[Ref]:
        """Return all the records that an attribute names, at any depth."""
        return [Ref(number) for number in values.refs_in(self.value(index))]

    def real(self, index: int, default: float | None = None) -> float:
        """Return a number; `default`, if there is one, where it is unset."""
        value = values.untyped(self.value(index))
        if values.is_number(value):
            return float(value)
        if value is None and default is not None:
            return default
        raise self._wrong(index, "a number")

    def reals(self, index: int) -> list[float]:
        value = self.value(index)
        if not isinstance(value, list) or not all(map(values.is_number, value)):
            raise self._wrong(index, "a list of numbers")
        return [float(number) for number in value]

    def is_rooted(self) -> bool:
        """Whether it starts with a GlobalId and an owner, as objects and relationships do."""
        return len(self) >= 4 and len(self.text(0) or "") == 22 and self.raw(1, 1) in b"#$"
