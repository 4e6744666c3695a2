"""How a layer's values are named, coloured and divided."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from .colours import Colour, as_colour

MAX_STEPS = 64
Range = tuple[float, float]


def _range(ends: Any) -> Range | None:
    if ends is None:
        return None
    low, high = map(float, ends)
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
        raise ValueError(f"{ends} is not a range")
    return low, high


@dataclass
class Legend:
    """Keys are the layer's values; for labels, their indices."""

    names: dict[int, str] = field(default_factory=dict)
    colours: dict[int, Colour] = field(default_factory=dict)
    range: Range | None = None  # of the colour ramp; None spans the values
    steps: int = 8  # equal parts of the range, which divide solids and quantities

    def to_json(self) -> dict[str, Any]:
        return {
            "names": {str(key): name for key, name in sorted(self.names.items())},
            "colours": {str(key): list(as_colour(colour)) for key, colour in sorted(self.colours.items())},
            "range": None if self.range is None else [float(end) for end in self.range],
            "steps": int(self.steps),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Legend:
        legend = cls(
            {int(key): str(name) for key, name in data["names"].items()},
            {int(key): as_colour(colour) for key, colour in data["colours"].items()},
            _range(data["range"]),
            min(max(int(data["steps"]), 1), MAX_STEPS),
        )
        if not all(-(2**63) <= key < 2**63 for key in [*legend.names, *legend.colours]):
            raise ValueError("a legend value is out of range")
        return legend
