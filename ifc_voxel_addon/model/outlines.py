"""The outline in plan of a closed line, such as a polyline around a pit."""

from __future__ import annotations

import math

import numpy as np

from ..support.arrays import Array
from ..support.errors import VoxelError
from .alignment import Alignment

_TOLERANCE = 0.001  # metres


def _gap(line: Alignment) -> float:
    start, end = line.at([0, line.length])[:, :2]
    return float(np.hypot(*(end - start)))


def is_closed(line: Alignment) -> bool:
    """Return whether a line ends where it starts, in plan."""
    return _gap(line) <= _TOLERANCE


def outline_of(line: Alignment) -> Array:
    """Return the [n, 2] corners of a closed line in plan. Its arcs become chords that keep within 1 mm."""
    if not is_closed(line):
        raise VoxelError(f"line {line.name!r} is no outline: it ends {_gap(line):.3f} m from its start")
    distances = []
    for start, segment in zip(line.plan.joints, line.plan.segments):
        chords = math.ceil(math.sqrt(segment.most_turn * segment.length / (8 * _TOLERANCE)))
        distances.append(start + np.linspace(0, segment.length, max(chords, 1), endpoint=False))
    return line.at(np.concatenate(distances))[:, :2]
