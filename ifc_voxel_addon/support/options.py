"""A job's options, declared once. The command's flags and the operators' properties are made from them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .errors import VoxelError, wrong_type

Kind = Literal[
    "text",
    "layer",  # a layer's name, where "" differs from none
    "names",  # texts with commas between
    "switch",
    "choice",
    "length",  # a number that single precision holds well enough, so Blender gives it a slider
    "lengths",  # `count` of them
    "number",  # typed as text in Blender, whose own numbers are too coarse for map coordinates
    "numbers",
    "chainage",  # 1250.5 or 1+250.5
    "chainages",
]
# 1+250.5 counts kilometres and 12+50.5 hundreds, but either is the number without its plus sign.
_PLUS = re.compile(r"(?<=\d)\+(?=\d{2,3}(?!\d))")


class Choice(NamedTuple):
    """One value of an option of the kind "choice"."""

    value: str | None  # what functions take; None leaves it to them
    key: str  # what operators take
    label: str
    description: str = ""


def without_plus(chainage: str) -> str:
    """Return a chainage such as 1+250.5 as the plain number 1250.5, still as text."""
    return _PLUS.sub("", chainage.strip(), count=1)


def chainage_in(given: str | float) -> float:
    """Return the chainage that a number stands for, or a text such as "1250.5" or "1+250.5"."""
    try:
        return float(without_plus(given) if isinstance(given, str) else given)
    except (ValueError, TypeError):
        raise VoxelError(f"{given!r} is not a chainage; write it as 1250.5 or 1+250.5") from None


@dataclass(frozen=True)
class Option:
    """A keyword of a job's function.

    Args:
        name: The keyword, and the name of the operator's property.
        kind: What it takes.
        label: What Blender calls it.
        description: One sentence without a full stop, for the help and the tooltip.
        default: What the function gets where the user gives nothing.
        choices: For the kind "choice".
        flag: Where it is not the name with dashes; several with spaces between.
        metavar: What the help calls its value; for several values, a word for each.
        count: How many words follow the flag; "+" for any number. With None, one word holds them all.
        least: The least number that Blender's field allows.
        remembered: Whether Blender may use it again for the next file.
    """

    name: str
    kind: Kind
    label: str
    description: str
    default: Any = None
    choices: tuple[Choice, ...] = ()
    flag: str = ""
    metavar: str | tuple[str, ...] | None = None
    count: int | Literal["+"] | None = None
    least: float | None = None
    remembered: bool = True

    def parse(self, text: str) -> Any:
        """Return what the function takes for a text that a user typed, or raise VoxelError."""
        if self.kind == "choice":
            named = {choice.value.lower(): choice.value for choice in self.choices if choice.value}
            return self.checked(named.get(text.lower(), text))
        if self.kind == "names":
            return text.split(",") if text else ()
        if self.kind == "chainage":
            return chainage_in(text)
        if self.kind == "chainages":
            # A comma parts two only with a space after it, since 1,250 and 12,5 may each be one.
            return tuple(map(chainage_in, re.sub(r";|,(?=\s|$)", " ", text).split()))
        try:
            if self.kind in ("length", "number"):
                return float(text)
            if self.kind in ("lengths", "numbers"):
                return tuple(map(float, re.sub("[,;]", " ", text).split()))
        except ValueError:
            expected = "numbers with commas between" if self.kind.endswith("s") else "a number"
            raise VoxelError(f"{self.label} takes {expected}, not {text!r}") from None
        return text

    def checked(self, given: Any) -> Any:
        """Return a script's value, or raise VoxelError if it is none of the choices."""
        if self.kind != "choice" or given is None or isinstance(given, bool):
            return given
        if not isinstance(given, str):
            raise wrong_type(f"a text for `{self.name}`", given)
        values = [choice.value for choice in self.choices if choice.value]
        if given.lower() not in map(str.lower, values):
            raise VoxelError(f"`{self.name}` is one of {', '.join(map(repr, values))}, not {given!r}")
        return given


Options = Mapping[str, Option]


def declared(*options: Option) -> Options:
    """Return options by name. Where several share a name, the first one's wording counts."""
    named: dict[str, Option] = {}
    for option in options:
        named.setdefault(option.name, option)
    return named
