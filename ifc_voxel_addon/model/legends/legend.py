"""How a layer's values are named, coloured and divided."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.arguments import as_one, as_switch
from ...support.errors import VoxelError
from .colours import DEFAULT_RAMP, Colour, as_colour, ramp_name

MAX_STEPS = 64  # that are stored
_MOST_KEYS = 127  # a script may ask for more steps, as far as a byte counts them
Range = tuple[float, float]


def _range(ends: Iterable[float] | None) -> Range | None:
    if ends is None:
        return None
    low, high = map(float, ends)
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
        raise ValueError(f"{ends} is not a range")
    return low, high


def _listed(text: str) -> list[str]:
    """Between semicolons, a comma is a decimal mark."""
    if ";" in text:
        return [part for part in text.replace(",", ".").split(";") if part.strip()]
    if re.search(r"\d,\d", text) and re.search(r"\s", text.strip()):
        raise VoxelError(
            f"the commas in the class limits {text!r} are ambiguous; write 0.5, 1000 or 0,5; 1000"
        )
    return text.replace(",", " ").split()


def class_limits(given: str | Iterable[float]) -> tuple[float, ...]:
    """Return distinct, ascending limits from numbers or from a text such as "180, 360, 760"."""
    try:
        limits = {float(limit) for limit in (_listed(given) if isinstance(given, str) else given)}
    except (ValueError, TypeError, OverflowError):
        limits = {math.nan}
    if not all(map(math.isfinite, limits)):
        raise VoxelError(f"class limits are numbers, such as 180, 360, 760, not {given!r}")
    if len(limits) >= MAX_STEPS:
        raise VoxelError(f"a layer has at most {MAX_STEPS - 1} class limits, not {len(limits)}")
    return tuple(sorted(limits))


def limits_text(limits: Iterable[float]) -> str:
    """Return limits as a text that `class_limits` takes."""
    return ", ".join(repr(limit).removesuffix(".0") for limit in class_limits(limits))


def _are_numbers(given: Any, count: int) -> bool:
    try:
        return len(given) == count and all(map(math.isfinite, given))
    except TypeError:
        return False


def _maps_values_to(given: object, is_right: Callable[[Any], bool]) -> bool:
    return isinstance(given, dict) and all(
        isinstance(key, int | np.integer) and is_right(item) for key, item in given.items()
    )


@dataclass
class Legend:
    """How a layer's values are named, coloured and divided into classes.

    Args:
        names: By value; for a label layer, by the label's index.
        colours: Likewise, as sRGB from 0 to 1. Other values get one from their name, or else their number.
        range: The two ends of a real layer's colour ramp. With None it spans the values.
        steps: The number of equal parts of the range, which divide quantities and solids.
        limits: Divide the values in place of the steps. A value on a limit is in the class above.
        logarithmic: Whether the steps are equal ratios.
        ramp: "violet-yellow", "blue-red", "red-green", "sand-brown" or "grey".
    """

    names: dict[int, str] = field(default_factory=dict)
    colours: dict[int, Colour] = field(default_factory=dict)
    range: Range | None = None
    steps: int = 8
    limits: tuple[float, ...] = ()
    logarithmic: bool = False
    ramp: str = DEFAULT_RAMP

    def check(self) -> None:
        """Raise VoxelError if a script has set a field to something that it cannot hold."""
        if not _maps_values_to(self.names, lambda name: isinstance(name, str)):
            raise VoxelError("a legend's names are texts by whole number, such as {1: 'Clay'}")
        if not _maps_values_to(self.colours, lambda colour: _are_numbers(colour, 3)):
            raise VoxelError("a legend's colours are red, green and blue by whole number: {1: (1, 0.5, 0)}")
        if self.range is not None and not _are_numbers(self.range, 2):
            raise VoxelError("a legend's range is two numbers, or None")
        if not isinstance(self.steps, int | np.integer) or not 1 <= self.steps <= _MOST_KEYS:
            raise VoxelError(f"a legend's steps are a whole number from 1 to {_MOST_KEYS}")
        as_switch(self.logarithmic, "logarithmic")
        as_one(self.ramp, str, "the name of a ramp")

    def to_json(self) -> dict[str, Any]:
        """Return it as it is stored."""
        self.check()
        data: dict[str, Any] = {
            "names": {str(key): name for key, name in sorted(self.names.items())},
            "colours": {str(key): list(as_colour(colour)) for key, colour in sorted(self.colours.items())},
            "range": None if self.range is None else [float(end) for end in self.range],
            "steps": int(self.steps),
        }
        # Defaults are left out, so that a legend of format 1 still equals what was stored of it.
        if limits := class_limits(self.limits):
            data["limits"] = list(limits)
        if self.logarithmic:
            data["logarithmic"] = True
        if self.ramp != DEFAULT_RAMP:
            data["ramp"] = ramp_name(self.ramp)
        return data

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Legend:
        """Return the legend that `to_json` gave `data` for."""
        legend = cls(
            {int(key): str(name) for key, name in data["names"].items()},
            {int(key): as_colour(colour) for key, colour in data["colours"].items()},
            _range(data["range"]),
            min(max(int(data["steps"]), 1), MAX_STEPS),
            class_limits(data.get("limits", ())),
            bool(data.get("logarithmic", False)),
            ramp_name(data.get("ramp", DEFAULT_RAMP)),
        )
        if not all(-(2**63) <= key < 2**63 for key in [*legend.names, *legend.colours]):
            raise ValueError("a legend value is out of range")
        return legend
