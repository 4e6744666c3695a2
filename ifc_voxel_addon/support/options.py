"""Options, declared once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple


class Choice(NamedTuple):
    value: str | None  # what `read` and `write` take; None leaves it to them
    key: str  # what operators take
    label: str
    description: str = ""


@dataclass(frozen=True)
class Option:
    """A keyword of `read` or `write`. The command's flag and the operator's property are made from it.

    "number" and "numbers" are typed as text in Blender, whose own numbers are too coarse for map coordinates.
    """

    name: str
    kind: Literal["text", "layer", "names", "switch", "choice", "lengths", "number", "numbers"]
    label: str
    description: str
    default: Any = None
    choices: tuple[Choice, ...] = ()
    flag: str = ""  # where it is not the name with dashes
    metavar: str | None = None
    remembered: bool = True  # whether Blender may use it again for the next file


def numbers_in(text: str) -> tuple[float, ...]:
    """What a user typed for an option of the kind "numbers"; raises ValueError."""
    return tuple(float(part) for part in text.replace(",", " ").replace(";", " ").split())
