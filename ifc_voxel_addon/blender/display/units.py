"""Lengths and volumes as text, in the scene's units."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import bpy

from ...support.errors import VoxelError


class Unit(NamedTuple):
    """A unit's symbol, and its size in metres or cubic metres."""

    symbol: str
    metres: float


METRE, FOOT = Unit("m", 1.0), Unit("ft", 0.3048)
_UNITS = {
    "KILOMETERS": Unit("km", 1000.0),
    "METERS": METRE,
    "CENTIMETERS": Unit("cm", 0.01),
    "MILLIMETERS": Unit("mm", 0.001),
    "MICROMETERS": Unit("µm", 1e-6),
    "MILES": Unit("mi", 1609.344),
    "FEET": FOOT,
    "INCHES": Unit("in", 0.0254),
    "THOU": Unit("thou", 2.54e-5),
}
_BY_SYMBOL = {unit.symbol: unit for unit in _UNITS.values()}


def _large_unit() -> Unit:
    return FOOT if bpy.context.scene.unit_settings.system == "IMPERIAL" else METRE


def length_unit() -> Unit:
    """Return the scene's unit. Blender's own texts change theirs with the size, so a northing is in km."""
    settings = bpy.context.scene.unit_settings
    return METRE if settings.system == "NONE" else _UNITS.get(settings.length_unit, _large_unit())


def number(value: float) -> str:
    """Return a number as text, with six significant digits or all its whole ones."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"


def length(metres: float, grouped: bool = True) -> str:
    """Return a length as text, to the millimetre. Unless its digits are `grouped`, it can be typed back."""
    unit = length_unit()
    decimals = max(0, round(math.log10(unit.metres)) + 3)
    text = f"{round(metres / unit.metres, decimals) + 0.0:{',' * grouped}.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text} {unit.symbol}"


def sizes(metres: Iterable[float]) -> str:
    """Return a cell's sizes as text, such as "5 × 5 × 0.5 m"."""
    unit = length_unit()
    texts = (f"{float(f'{size / unit.metres:.4g}'):.10g}" for size in metres)
    return f"{' × '.join(texts)} {unit.symbol}"


def volume_unit() -> Unit:
    """Return cubic metres or, in an imperial scene, cubic feet."""
    unit = _large_unit()
    return Unit(f"{unit.symbol}³", unit.metres**3)


def volume(cubic_metres: float) -> str:
    """Return a volume as text, with its unit."""
    unit = volume_unit()
    return f"{number(cubic_metres / unit.metres)} {unit.symbol}"


def typed_length(text: str, unit: Unit = METRE) -> float:
    """Return the metres of a typed number, which is in `unit` unless a unit's symbol follows it."""
    match = re.fullmatch(rf"(.*?)\s*({'|'.join(_BY_SYMBOL)})?", text.strip(), re.DOTALL)
    assert match
    try:
        metres = float(match[1]) * _BY_SYMBOL.get(match[2], unit).metres
    except ValueError:
        metres = math.nan
    if not math.isfinite(metres):
        raise VoxelError(f"A length is a number with a decimal point, such as 112.5 or 370 ft, not {text!r}")
    return metres
