"""What both containers of NetCDF come to: variables with dimensions and attributes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.diagnostics import Diagnostic
from ...support.text.encodings import eight_bit_text

Part = tuple[slice, ...]  # each with its start and stop, and no step


class Attributes(dict[str, Any]):
    def text(self, name: str) -> str:
        """Empty if there is none."""
        parts = np.ravel(np.array(self.get(name, ""), object)).tolist()
        texts = (eight_bit_text(part) if isinstance(part, bytes) else str(part) for part in parts)
        return " ".join(texts).strip("\0 \t\r\n")

    def numbers(self, name: str) -> list[float]:
        """Empty if there are none. Some files have them as text."""
        values = np.ravel(self.get(name, ()))
        if values.dtype.kind in "iu":
            return list(values.tolist())
        try:
            if values.dtype.kind == "f":
                return list(values.astype(np.float64).tolist())
            return [float(word) for word in self.text(name).replace(",", " ").split()]
        except ValueError:
            return []


@dataclass
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype  # object for texts
    attributes: Attributes
    read: Callable[[Part], Array]
    enumeration: dict[int, str] = field(default_factory=dict)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "iuf"

    @property
    def unit(self) -> str:
        return next(filter(None, map(self.attributes.text, ("units", "unit", "Units", "UNITS"))), "")

    @property
    def packing(self) -> tuple[float, float]:
        """Its scale and offset."""
        scale, offset = self.attributes.numbers("scale_factor"), self.attributes.numbers("add_offset")
        return scale[0] if scale and scale[0] else 1.0, offset[0] if offset else 0.0

    def unpacked(self, part: Part | None = None) -> Array:
        values = self.read(part or tuple(slice(0, length) for length in self.shape))
        scale, offset = self.packing
        with np.errstate(all="ignore"):
            return values if (scale, offset) == (1, 0) else values.astype(np.float64) * scale + offset


@dataclass
class Dataset:
    variables: dict[str, Variable]
    attributes: Attributes
    warnings: list[Diagnostic] = field(default_factory=list)
