"""A grid's orientation as azimuth, dip and pitch.

These are clockwise turns in degrees: about Z, then about the turned X, then about the turned Z.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..support.arrays import Array

_LEVEL = 1e-9


def clockwise(axis: int, degrees: float) -> Array:
    """A turn about one axis, as seen from its positive end."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    if degrees % 90 == 0:
        cos, sin = round(cos), round(sin)
    first, second = (axis + 1) % 3, (axis + 2) % 3
    axes = np.eye(3)
    axes[first, first], axes[first, second], axes[second, first], axes[second, second] = cos, sin, -sin, cos
    return axes + 0.0


def axes_of(turn: Sequence[float]) -> Array:
    """The grid's axes as columns. Dip and pitch may be left out."""
    azimuth, dip, pitch = (*turn, 0.0, 0.0, 0.0)[:3]
    return clockwise(2, azimuth) @ clockwise(0, dip) @ clockwise(2, pitch)


def turn_of(matrix: Array, decimals: int = 6) -> tuple[float, float, float]:
    """Return a matrix's azimuth, dip and pitch. A mirrored grid counts with its X axis turned round."""
    axes = matrix[:3, :3] / np.linalg.norm(matrix[:3, :3], axis=0)
    axes[:, 0] *= 1 if np.linalg.det(axes) > 0 else -1
    slope = math.hypot(axes[0, 2], axes[1, 2])
    if slope < _LEVEL:
        angles = math.atan2(-axes[1, 0], axes[0, 0]), 0.0 if axes[2, 2] > 0 else math.pi, 0.0
    else:
        angles = (
            math.atan2(axes[0, 2], axes[1, 2]),
            math.atan2(slope, axes[2, 2]),
            math.atan2(axes[2, 0], -axes[2, 1]),
        )
    azimuth, dip, pitch = (round(round(math.degrees(angle), decimals) % 360, decimals) for angle in angles)
    return azimuth, dip, pitch


def turn_text(turn: Sequence[float]) -> str:
    """Return azimuth, dip and pitch in words."""
    azimuth, dip, pitch = turn
    if dip or pitch:
        return f"azimuth {azimuth:g}°, dip {dip:g}°, pitch {pitch:g}°"
    if azimuth > 180:
        return f"azimuth {azimuth:g}° ({360 - azimuth:g}° anticlockwise)"
    return f"azimuth {azimuth:g}° (clockwise)" if azimuth else "none"
