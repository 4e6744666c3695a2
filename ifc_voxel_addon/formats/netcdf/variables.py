"""What both containers of NetCDF come to: variables with dimensions and attributes, and their fields."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...model.grid import Box
from ...model.legends.colours import as_colour
from ...model.legends.legend import Legend
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError, excerpt
from ...support.text.encodings import eight_bit_text
from ..common.fields import Field

Part = tuple[slice, ...]  # each with its start and stop, and no step
COMPONENT = "component"
# What a cell holds that was never written, if the variable names nothing else. Bytes have no such value.
DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
}
_VECTOR_DIMENSIONS = (COMPONENT, "components", "comp", "vector", "xyz")
_OTHER_FILLS = ("missing_value", "nodata", "nodatavals", "nodata_value", "NODATA_value", "fill_value")
_MOST_STEPS = 10_000
_HEX_COLOUR = re.compile(r"#([0-9a-fA-F]{6})")


class Attributes(dict[str, Any]):
    """Those of a file or a variable."""

    def text(self, name: str) -> str:
        """Return one as a text, which is empty if there is none."""
        parts = np.ravel(np.array(self.get(name, ""), object)).tolist()
        texts = (eight_bit_text(part) if isinstance(part, bytes) else str(part) for part in parts)
        return " ".join(texts).strip("\0 \t\r\n")

    def numbers(self, name: str) -> list[float]:
        """Return the numbers of one, if it has any. Some files have them as text."""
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
    """An array that is read in parts, when they are asked for."""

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
        """Return a part of it, or all, with its scale and offset applied."""
        values = self.read(part or tuple(slice(0, length) for length in self.shape))
        scale, offset = self.packing
        with np.errstate(all="ignore"):
            return values if (scale, offset) == (1, 0) else values.astype(np.float64) * scale + offset


@dataclass
class NetcdfFile:
    """All that a NetCDF file holds."""

    variables: dict[str, Variable]
    attributes: Attributes
    warnings: list[Diagnostic] = field(default_factory=list)


def _is_unsigned(variable: Variable) -> bool:
    """Classic NetCDF has no unsigned types, so an attribute stands in."""
    return variable.dtype.kind == "i" and variable.attributes.text("_Unsigned").lower() == "true"


def _stored(variable: Variable, name: str) -> list[float]:
    numbers = variable.attributes.numbers(name)
    if _is_unsigned(variable):
        return [number + (number < 0) * 2 ** (8 * variable.dtype.itemsize) for number in numbers]
    return numbers


def _marks(variable: Variable) -> tuple[float, ...]:
    marks = _stored(variable, "_FillValue")
    if not marks and not _is_unsigned(variable) and (code := variable.dtype.str[1:]) in DEFAULT_FILLS:
        marks = [DEFAULT_FILLS[code]]
    return tuple(marks + [mark for name in _OTHER_FILLS for mark in _stored(variable, name)])


def _valid(variable: Variable) -> tuple[float, float]:
    """In stored numbers, although some files give it in unpacked ones."""
    names = ("valid_range", "valid_min", "valid_max")
    both, least, greatest = (_stored(variable, name) for name in names)
    low, high = both if len(both) == 2 else ([*least, -math.inf][0], [*greatest, math.inf][0])
    has_reals = any(np.asarray(variable.attributes.get(name, 0)).dtype.kind == "f" for name in names)
    scale, offset = variable.packing
    if has_reals and variable.dtype.kind != "f" and (scale, offset) != (1, 0):
        low, high = sorted(((low - offset) / scale, (high - offset) / scale))
        return low - 0.5, high + 0.5
    if variable.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return float(variable.dtype.type(low)), float(variable.dtype.type(high))
    return low, high


def _legend(variable: Variable) -> Legend:
    codes, words = _stored(variable, "flag_values"), variable.attributes.text("flag_meanings").split()
    if len(codes) != len(words) or not all(abs(code) < 2**63 and code == int(code) for code in codes):
        return Legend(dict(variable.enumeration))
    names = {int(code): word.replace("_", " ") for code, word in zip(codes, words)}
    shades = _HEX_COLOUR.findall(variable.attributes.text("flag_colors"))
    colours = [as_colour(np.frombuffer(bytes.fromhex(shade), np.uint8) / 255) for shade in shades]
    return Legend(
        names or dict(variable.enumeration), dict(zip(names, colours)) if len(colours) == len(names) else {}
    )


def _cells(variable: Variable, order: Sequence[str], steps: dict[str, int], box: Box) -> Array:
    """[x, y, z] or [x, y, z, 3], at one step of each further dimension."""
    parts = dict(zip(order, (*box, slice(0, 3)))) | {name: slice(n, n + 1) for name, n in steps.items()}
    values = variable.read(tuple(parts[name] for name in variable.dimensions))
    values = values.transpose([variable.dimensions.index(name) for name in (*steps, *order)])[
        (0,) * len(steps)
    ]
    return values.view(values.dtype.str.replace("i", "u")) if _is_unsigned(variable) else values


def fields_of(variable: Variable, spatial: Sequence[str]) -> list[Field]:
    """Return a field for each step of any dimension, such as time, that is not one of the `spatial` ones."""
    further = {name: n for name, n in zip(variable.dimensions, variable.shape) if name not in spatial}
    vector = [
        name for name, n in further.items() if n == 3 and name in _VECTOR_DIMENSIONS and variable.is_numeric
    ]
    further = {name: n for name, n in further.items() if name not in vector[:1]}
    if math.prod(further.values()) > _MOST_STEPS:
        raise VoxelError(f"{excerpt(variable.name)} has more than the limit of {_MOST_STEPS:,} steps")
    scale, offset = variable.packing
    is_whole = variable.dtype.kind in "iu" and (scale, offset) == (1, 0)
    unit = variable.unit
    fields = []
    for places in itertools.product(*map(range, further.values())):
        steps = dict(zip(further, places))
        suffix = "".join(f"_{name}{step}" for name, step in steps.items() if further[name] > 1)
        found = Field(
            variable.name + suffix,
            partial(_cells, variable, (*spatial, *vector[:1]), steps),
            24 if vector else min(8, 2 * variable.dtype.itemsize) if is_whole else 8,
            unit="" if unit in ("1", "-") else unit,
            legend=_legend(variable),
        )
        if variable.is_numeric:
            found = replace(found, marks=_marks(variable), valid=_valid(variable), scale=scale, offset=offset)
        fields.append(found)
    return fields
