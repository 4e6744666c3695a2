"""STEP values as Python objects, and back."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ...support.errors import VoxelError, excerpt
from ...support.limits import MAX_NESTING
from . import strings


class Ref(int):
    """A reference to a record."""


@dataclass(frozen=True)
class Enum:
    """An enumeration or a boolean, such as .T., without its dots."""

    name: str


@dataclass(frozen=True)
class Typed:
    """A value wrapped in its type, such as IFCLABEL('a')."""

    name: str
    value: Any


@dataclass(frozen=True)
class Raw:
    """STEP text that is ready to write, in pieces that may be made only as they are needed."""

    pieces: Iterable[bytes]
    refs: Iterable[int] = ()


DERIVED = Raw((b"*",))

_TOKEN = re.compile(
    rb"\s*+(?:'(?P<text>(?:[^']++|'')*+)'|#(?P<ref>\d{1,18})(?!\d)|\.(?P<enum>[A-Za-z_]\w*+)\."
    rb"|(?P<number>[+-]?(?:\d++\.?\d*+|\.\d++)(?:[Ee][+-]?\d++)?)|(?P<typed>[A-Za-z_]\w*+)\s*+\("
    rb'|(?P<binary>"[0-9A-Fa-f]*+")|(?P<mark>[$*(]))'
)
_CLOSE = re.compile(rb"\s*+\)")
_COMMA = re.compile(rb"\s*+,")
_LONGEST_INTEGER = 100


def parse(text: bytes) -> Any:
    """One value. Line breaks mean nothing in STEP, even inside a token."""
    text = text.translate(None, b"\r\n")
    value, end = _value(text, 0, 0)
    if text[end:].strip():
        raise _unexpected(text, end)
    return value


def untyped(value: Any) -> Any:
    """Return a value without the type that may wrap it."""
    return value.value if isinstance(value, Typed) else value


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _unexpected(text: bytes, position: int) -> VoxelError:
    rest = text[position : position + 50]
    return VoxelError(f"unexpected {excerpt(rest)}" if rest.strip() else "a value is missing")


def _value(text: bytes, position: int, depth: int) -> tuple[Any, int]:
    if depth > MAX_NESTING:
        raise VoxelError(f"lists are nested deeper than the limit of {MAX_NESTING}")
    match = _TOKEN.match(text, position)
    if not match:
        raise _unexpected(text, position)
    kind = match.lastgroup or ""
    token = match[kind]
    if kind == "typed" or token == b"(" and kind == "mark":
        items, end = _items(text, match.end(), depth + 1)
        if kind == "mark":
            return items, end
        if len(items) != 1:
            raise _unexpected(text, position)
        return Typed(token.decode().upper(), items[0]), end
    return _simple(kind, token), match.end()


def _items(text: bytes, position: int, depth: int) -> tuple[list[Any], int]:
    items: list[Any] = []
    while not (close := _CLOSE.match(text, position)):
        if items:
            comma = _COMMA.match(text, position)
            if not comma:
                raise _unexpected(text, position)
            position = comma.end()
        item, position = _value(text, position, depth)
        items.append(item)
    return items, close.end()


def _simple(kind: str, token: bytes) -> Any:
    if kind == "text":
        return strings.decode(token)
    if kind == "ref":
        return Ref(token)
    if kind == "enum":
        return Enum(token.decode().upper())
    if kind != "number":
        return None if token == b"$" else Raw((token,))
    if token.lstrip(b"+-").isdigit() and len(token) < _LONGEST_INTEGER:
        return int(token)
    if not math.isfinite(number := float(token)):
        raise VoxelError(f"the number {excerpt(token)} is out of range")
    return number


def real(number: float) -> bytes:
    """The shortest literal that reads back as the same number."""
    if not math.isfinite(number):
        raise VoxelError(f"IFC cannot hold the number {number}")
    digits, _, exponent = repr(float(number)).partition("e")
    digits = digits.rstrip("0") if "." in digits else digits + "."
    return (f"{digits}E{exponent}" if exponent else digits).encode()


def pieces(value: Any) -> Iterator[bytes]:
    """The text of a value."""
    if isinstance(value, Raw):
        yield from value.pieces
    elif isinstance(value, Typed):
        yield value.name.encode()
        yield from pieces([value.value])
    elif isinstance(value, list | tuple):
        yield b"("
        for place, item in enumerate(value):
            if place:
                yield b","
            yield from pieces(item)
        yield b")"
    else:
        yield _literal(value)


def _literal(value: Any) -> bytes:
    if value is None:
        return b"$"
    if isinstance(value, Enum):
        return f".{value.name}.".encode()
    if isinstance(value, str):
        return strings.encode(value)
    if isinstance(value, float):
        return real(value)
    return b"#%d" % value if isinstance(value, Ref) else b"%d" % value


def refs_in(value: Any) -> Iterator[int]:
    """Return the references in a value, at any depth."""
    if isinstance(value, Ref):
        yield value
    elif isinstance(value, Raw):
        yield from value.refs
    elif isinstance(value, Typed):
        yield from refs_in(value.value)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from refs_in(item)


def renumbered(value: Any, numbers: dict[int, Ref]) -> Any:
    """The value with these references exchanged."""
    if isinstance(value, Ref):
        return numbers.get(value, value)
    return [renumbered(item, numbers) for item in value] if isinstance(value, list) else value
