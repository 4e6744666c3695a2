"""A line's heights: gradients and vertical curves over the distance in plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, headings
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from .horizontal import Side, grouped

KINDS = ("CONSTANTGRADIENT", "PARABOLICARC", "CIRCULARARC", "CLOTHOID")
SLACK = 0.01  # metres that a segment is extended by, since files round their distances

_STEEPEST = 1e6
_CLOTHOID_SAMPLES = 4097


class VerticalSegment(NamedTuple):
    """A gradient or a vertical curve, in metres."""

    kind: str
    distance: float  # in plan, from the start of the line
    length: float  # in plan
    height: float
    start_gradient: float
    end_gradient: float

    def check(self) -> None:
        """Raise VoxelError if it cannot be evaluated."""
        if self.kind not in KINDS:
            raise VoxelError(f"a vertical segment of type {self.kind} cannot be evaluated")
        is_sensible = all(abs(number) < MAX_LENGTH for number in self[1:]) and self.length > 0
        if not is_sensible or max(abs(self.start_gradient), abs(self.end_gradient)) > _STEEPEST:
            raise VoxelError("a vertical segment has a length, a gradient or a height out of range")

    @property
    def arc_curvature(self) -> float:
        """Its curvature if it is a circular arc, else 0."""
        start, end = np.sin(np.arctan([self.start_gradient, self.end_gradient]))
        return abs(end - start) / self.length if self.kind == "CIRCULARARC" else 0.0


def _clothoid(segment: VerticalSegment, before: float, after: float) -> tuple[Array, Array, Array]:
    """Distances, rises and gradients. The curvatures at its ends are in the ratio of its neighbours'."""
    before, after = (before, after) if before or after else (0.0, 1.0)
    t = np.linspace(0, 1, _CLOTHOID_SAMPLES)
    done = (2 * before * t + (after - before) * t**2) / (before + after)
    start, end = np.arctan([segment.start_gradient, segment.end_gradient])
    angles = start + (end - start) * done
    path = np.append(0, np.cumsum(headings((angles[1:] + angles[:-1]) / 2)))
    path *= segment.length / path[-1].real
    return path.real, path.imag, np.tan(angles)


class Heights:
    """A line's vertical segments, which may leave gaps."""

    def __init__(self, segments: Sequence[VerticalSegment]) -> None:
        for segment in segments:
            segment.check()
        self.segments = tuple(sorted(segments, key=lambda segment: segment.distance))
        columns = np.array([segment[1:] for segment in self.segments], float).reshape(-1, 5).T
        self.starts, self._lengths, self._heights, self._start_gradients, end_gradients = columns
        self.ends = self.starts + self._lengths
        kinds = np.array([segment.kind for segment in self.segments], str)
        self._end_gradients = np.where(kinds == "CONSTANTGRADIENT", self._start_gradients, end_gradients)
        self._is_arc, self._is_clothoid = kinds == "CIRCULARARC", kinds == "CLOTHOID"
        self._clothoids = {
            index: _clothoid(self.segments[index], self._curvature(index - 1), self._curvature(index + 1))
            for index in np.flatnonzero(self._is_clothoid).tolist()
        }

    def _curvature(self, index: int) -> float:
        return self.segments[index].arc_curvature if 0 <= index < len(self.segments) else 0.0

    def spans(self, length: float) -> list[tuple[float, float]]:
        """Return the distances between which a line of this length has heights."""
        spans: list[tuple[float, float]] = []
        for start, end in zip(self.starts.tolist(), self.ends.tolist()):
            start, end = 0.0 if start < SLACK else start, length if end > length - SLACK else end
            if spans and start <= spans[-1][1] + SLACK:
                start = spans.pop()[0]
            spans.append((start, end))
        return [(start, end) for start, end in spans if start < end]

    def at(self, distances: Array, side: Side = "right") -> tuple[Array, Array]:
        """Return the heights and gradients at distances; NaN where no segment reaches."""
        if not self.segments:
            return np.full(len(distances), np.nan), np.full(len(distances), np.nan)
        which = np.maximum(np.searchsorted(self.starts, distances, side) - 1, 0)
        # Just before a segment that follows a stretch without heights.
        following = np.minimum(which + 1, len(self.segments) - 1)
        which = np.where(distances > self.ends[which] + SLACK, following, which)
        along, lengths = distances - self.starts[which], self._lengths[which]
        along[(along < -SLACK) | (along > lengths + SLACK)] = np.nan
        start, end = self._start_gradients[which], self._end_gradients[which]
        gradients = start + (end - start) * along / lengths
        rises = along * (start + gradients) / 2
        if (arc := self._is_arc[which]).any():
            rises[arc], gradients[arc] = _on_arc(start[arc], end[arc], along[arc], lengths[arc])
        for index, rows in grouped(which, self._is_clothoid):
            table, *columns = self._clothoids[index]
            rises[rows], gradients[rows] = (np.interp(along[rows], table, column) for column in columns)
        return self._heights[which] + rises, gradients


def _on_arc(start: Array, end: Array, along: Array, lengths: Array) -> tuple[Array, Array]:
    """On a circle the sine of the slope changes evenly with the distance in plan."""
    first, last = np.arctan(start), np.arctan(end)
    sines = np.sin(first) + (np.sin(last) - np.sin(first)) * along / lengths
    angles = np.arcsin(np.clip(sines, -1, 1))
    return along * np.tan((first + angles) / 2), np.tan(angles)
