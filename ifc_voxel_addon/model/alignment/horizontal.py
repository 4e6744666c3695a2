"""A line in plan: straights, arcs and transitions, evaluated from their design parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...support.arrays import Array, headings
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH

Side = Literal["left", "right"]  # at a joint: the segment that ends there, or the one that starts

_LONGEST = 2e6  # metres
_MOST_TURNS = 100  # full circles in one segment
_TURN_BETWEEN_KNOTS = 0.2  # radians
_LEAST_KNOTS = 16  # even, so that one lies where the halves of a Helmert curve meet
_CUBIC_SAMPLES = 4097
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)

# For each transition, the integral up to t of the share of its change of curvature that is done at t.
_TRANSITIONS: dict[str, Callable[[Array], Array]] = {
    "CLOTHOID": lambda t: t**2 / 2,
    "BLOSSCURVE": lambda t: t**3 - t**4 / 2,
    "COSINECURVE": lambda t: (t - np.sin(np.pi * t) / np.pi) / 2,
    "SINECURVE": lambda t: t**2 / 2 + (np.cos(2 * np.pi * t) - 1) / (4 * np.pi**2),
    "HELMERTCURVE": lambda t: np.where(t < 0.5, 2 * t**3 / 3, t - 0.5 + 2 * (1 - t) ** 3 / 3),
    "VIENNESEBEND": lambda t: t**5 * (7 - 14 * t + 10 * t**2 - 2.5 * t**3),
}
CUBIC_ALONG_X = "CUBIC_ALONG_X"  # its length and chainage count along the parabola's X axis, not the curve
KINDS = ("LINE", "CIRCULARARC", "CUBIC", CUBIC_ALONG_X, *_TRANSITIONS)


class HorizontalSegment(NamedTuple):
    """Metres and radians. Directions and curvatures count anticlockwise, from the X axis."""

    kind: str
    x: float
    y: float
    direction: float
    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0
    # Of a Viennese bend: the height of the centre of gravity times the change of cant angle.
    sway: float = 0.0

    def check(self) -> None:
        """Raise VoxelError if it cannot be evaluated."""
        if self.kind not in KINDS:
            raise VoxelError(f"a horizontal segment of type {self.kind} cannot be evaluated")
        if not all(abs(number) < MAX_LENGTH for number in self[1:]) or self.length <= 0:
            raise VoxelError("a horizontal segment has a length or another number out of range")
        if self.most_turn > 2 * math.pi * _MOST_TURNS:
            raise VoxelError(f"a horizontal segment winds more than {_MOST_TURNS} times")

    @property
    def start(self) -> complex:
        return complex(self.x, self.y)

    @property
    def end(self) -> complex:
        return complex(Plan([self]).at(np.array([self.length]))[0][0])

    @property
    def most_turn(self) -> float:
        return max(abs(self.start_curvature), abs(self.end_curvature)) * self.length

    @property
    def is_transition(self) -> bool:
        return self.kind not in ("LINE", "CIRCULARARC")


class _Transition:
    """Positions are the integral of the direction, taken from the nearest of a few knots."""

    def __init__(self, segment: HorizontalSegment) -> None:
        self._segment = segment
        self._rate = (segment.end_curvature - segment.start_curvature) / segment.length
        self._is_cubic = segment.kind in ("CUBIC", CUBIC_ALONG_X) and self._rate != 0
        count = _LEAST_KNOTS + 2 * int(segment.most_turn / _TURN_BETWEEN_KNOTS)
        self._knots = np.linspace(0, segment.length, count + 1)
        self._at_knots = np.append(0, np.cumsum(self._travel(self._knots[:-1], self._knots[1:])))

    def directions(self, along: Array) -> Array:
        segment = self._segment
        change, t = segment.end_curvature - segment.start_curvature, along / segment.length
        if self._is_cubic:
            return segment.direction + self._cubic_angles(along) - self._cubic_angles(np.zeros(1))
        done = _TRANSITIONS.get(segment.kind, _TRANSITIONS["CLOTHOID"])(t)
        turn = segment.start_curvature * along + change * segment.length * done
        return segment.direction + turn - 140 * segment.sway / segment.length * (t * (1 - t)) ** 3

    def _cubic_angles(self, along: Array) -> Array:
        """To the X axis, on the part of y = x³ / 6RL that lies between the two radii."""
        from_straight = np.abs(self._segment.start_curvature / self._rate + along)
        is_along_x = self._segment.kind == CUBIC_ALONG_X
        x = from_straight if is_along_x else np.interp(from_straight, *self._cubic_lengths)
        return np.arctan(self._rate * x**2 / 2)

    @cached_property
    def _cubic_lengths(self) -> tuple[Array, Array]:
        """Lengths along the parabola from its straight point, and their X."""
        sharpest = max(abs(self._segment.start_curvature), abs(self._segment.end_curvature))
        x = np.linspace(0, sharpest / abs(self._rate), _CUBIC_SAMPLES)
        return np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(self._rate * x**3 / 6)))), x

    def _travel(self, starts: Array, ends: Array) -> Array:
        half = (ends - starts) / 2
        nodes = (starts + half)[:, None] + half[:, None] * _NODES
        steps = headings(self.directions(nodes))
        if self._is_cubic and self._segment.kind == CUBIC_ALONG_X:
            steps /= np.cos(self._cubic_angles(nodes))
        return half * (steps * _WEIGHTS).sum(1)

    def offsets(self, along: Array) -> Array:
        knot = np.clip(np.searchsorted(self._knots, along, "right") - 1, 0, len(self._knots) - 2)
        return self._at_knots[knot] + self._travel(self._knots[knot], along)


class Plan:
    """Segments end to end. Each starts where it says, so a gap between two does not move the rest."""

    def __init__(self, segments: Sequence[HorizontalSegment]) -> None:
        if not segments:
            raise VoxelError("there is no horizontal segment with a length")
        for segment in segments:
            segment.check()
        self.segments = tuple(segments)
        x, y, self._directions, lengths, curvatures, *_ = np.array([part[1:] for part in segments], float).T
        self._starts = x + 1j * y
        self._curvatures = np.where([part.kind == "LINE" for part in segments], 0.0, curvatures)
        self._is_transition = np.array([part.is_transition for part in segments])
        self._transitions = {i: _Transition(part) for i, part in enumerate(segments) if part.is_transition}
        self.joints = np.append(0, np.cumsum(lengths))  # distances, both ends included
        if self.length > _LONGEST:
            raise VoxelError(f"the line is longer than the limit of {_LONGEST / 1000:,.0f} km")

    @property
    def length(self) -> float:
        return float(self.joints[-1])

    def at(self, distances: Array, side: Side = "right") -> tuple[Array, Array]:
        """Return the points at distances as x + iy, and the directions there."""
        which = np.clip(np.searchsorted(self.joints, distances, side) - 1, 0, len(self.segments) - 1)
        along = distances - self.joints[which]
        turn = self._curvatures[which] * along
        directions = self._directions[which] + turn
        offsets = along * np.sinc(turn / (2 * np.pi)) * headings(directions - turn / 2)
        for index, rows in grouped(which, self._is_transition):
            transition = self._transitions[index]
            offsets[rows], directions[rows] = (
                transition.offsets(along[rows]),
                transition.directions(along[rows]),
            )
        return self._starts[which] + offsets, directions


def grouped(which: Array, wanted: Array) -> list[tuple[int, Array]]:
    """Return each wanted segment that occurs in `which`, with the rows where it does."""
    rows = np.flatnonzero(wanted[which])
    rows = rows[np.argsort(which[rows], kind="stable")]
    segments, firsts = np.unique(which[rows], return_index=True)
    return list(zip(segments.tolist(), np.split(rows, firsts[1:])))
