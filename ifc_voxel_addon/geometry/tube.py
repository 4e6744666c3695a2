"""The solid that a profile sweeps along a line, as short pieces between plane rings."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.alignment.checks import GAP
from ..model.alignment.horizontal import Side
from ..model.alignment.line import SHARPEST_TURN, Alignment
from ..model.alignment.profiles import Profile
from ..support.arrays import Array

CENTRE, RIGHT, UP = range(3)  # the rows of a ring
_KINK = 1e-4  # radians
_MOST_TWIST = 0.04


def square_rings(points: Array, tangents: Array) -> Array:
    """Return [ring, row, axis]: a profile's (x, y) lies at CENTRE + x * RIGHT + y * UP."""
    right = np.cross(tangents, (0.0, 0.0, 1.0))
    right /= np.maximum(np.linalg.norm(right, axis=1, keepdims=True), 1e-12)
    return np.stack([points, right, np.cross(right, tangents)], 1)


def axis_points(line: Alignment, profile: Profile | None, distances: Array, side: Side = "right") -> Array:
    """Return the profile's middle at these distances along a line, as [n, 3]; without a profile, the line.

    Z is NaN where the line has no height. At a corner, `side` "left" takes the face that ends there.
    """
    points, tangents = line.frames(distances, side)
    return points if profile is None else points + profile.middle @ square_rings(points, tangents)[:, 1:]


def _mitred_rings(points: Array, before: Array, after: Array) -> Array:
    """[closing or opening, corner, row, axis]: each side's tube in the plane that halves the corner."""
    halving, rings = before + after, np.stack([square_rings(points, before), square_rings(points, after)])
    for sides, tangents in zip(rings[:, :, 1:], (before, after)):
        ahead = np.einsum("cra,ca->cr", sides, halving) / (tangents * halving).sum(1, keepdims=True)
        sides -= ahead[..., None] * tangents[:, None]
    # On a slope the two are turned against each other. The tube can twist a little and keep its volume.
    is_shared = np.linalg.norm(rings[0] - rings[1], axis=2).max(1) < _MOST_TWIST
    rings[:, is_shared] = rings[:, is_shared].mean(0)
    return rings


def _corners(line: Alignment, nodes: Array) -> tuple[Array, Array, Array]:
    """The distances at which the line turns on the spot, the angles, and the rings there.

    A corner too sharp for a mitre is left as two square ends.
    """
    (ends, before), (starts, after) = line.frames(nodes, "left"), line.frames(nodes)
    angles = 2 * np.arcsin(np.minimum(np.linalg.norm(after - before, axis=1) / 2, 1))
    turns = (angles > _KINK) & (angles < SHARPEST_TURN) & (np.linalg.norm(starts - ends, axis=1) <= GAP)
    return nodes[turns], angles[turns], _mitred_rings(starts[turns], before[turns], after[turns])


def _beside_corners(nodes: Array, corners: Array, reaches: Array) -> Array:
    """Nodes with a square ring either side of each mitre, as near as its lean allows, and none nearer."""
    if not len(corners):
        return nodes
    nodes = np.union1d(
        nodes, np.concatenate([corners - reaches, corners + reaches]).clip(nodes[0], nodes[-1])
    )
    opened = np.searchsorted(np.sort(corners - reaches), nodes, "left")
    closed = np.searchsorted(np.sort(corners + reaches), nodes, "right")
    return np.union1d(nodes[opened == closed], [nodes[0], *corners, nodes[-1]])


@dataclass(frozen=True)
class Tube:
    """A profile along a line. A distance is measured in plan, from the start of the line."""

    profile: Profile
    starts: Array  # the distance at which each piece starts
    ends: Array
    first: Array  # its first ring
    last: Array

    @classmethod
    def along(cls, line: Alignment, profile: Profile, first: float, last: float, tolerance: float) -> Tube:
        """Return the tube between two distances, where the line has heights, true within `tolerance`."""
        spans = [cls._span(line, profile, *span, tolerance) for span in line.spans(first, last)]
        nothing = (np.zeros(0), np.zeros(0), np.zeros((0, 3, 3)), np.zeros((0, 3, 3)))
        return cls(profile, *(np.concatenate(column) for column in zip(nothing, *spans)))

    @staticmethod
    def _span(
        line: Alignment, profile: Profile, first: float, last: float, tolerance: float
    ) -> tuple[Array, ...]:
        nodes = line.divided(tolerance, first, last)
        corners, angles, mitres = _corners(line, nodes[1:-1])
        nodes = _beside_corners(nodes, corners, 1.05 * profile.reach * np.tan(angles / 2))
        opening, closing = (
            square_rings(*line.frames(nodes[:-1])),
            square_rings(*line.frames(nodes[1:], "left")),
        )
        places = np.searchsorted(nodes, corners)
        closing[places - 1], opening[places] = mitres
        return nodes[:-1], nodes[1:], opening, closing

    def pieces(self, distances: Array, side: Side = "right") -> Array:
        """Return the piece that each distance lies in."""
        found = np.searchsorted(self.starts, distances, side)
        return np.maximum(found - 1, 0)

    def rings(self, distances: Array, pieces: Array) -> Array:
        """Return the rings at distances that lie in these pieces."""
        t = (distances - self.starts[pieces]) / (self.ends[pieces] - self.starts[pieces])
        return self.first[pieces] + t[:, None, None] * (self.last[pieces] - self.first[pieces])

    @cached_property
    def axis(self) -> Array:
        """[piece, start or end, axis]: the profile's middle."""
        return np.append(1, self.profile.middle) @ np.stack([self.first, self.last], 1)

    @property
    def radius(self) -> float:
        """From the axis to the profile's farthest corner."""
        return float(np.linalg.norm(self.profile.outline - self.profile.middle, axis=1).max())

    def sloped_lengths(self, distances: Array) -> Array:
        """Return the true length of the axis, from its start to each of these distances."""
        lengths = np.linalg.norm(self.axis[:, 1] - self.axis[:, 0], axis=1)
        piece = self.pieces(distances)
        to_go = (self.ends[piece] - distances) / (self.ends - self.starts)[piece]
        return np.cumsum(lengths)[piece] - to_go.clip(0, 1) * lengths[piece]

    def folds(self) -> Array:
        """Return the distances at which the line bends more tightly than the profile can follow."""
        middle = (self.first + self.last) / 2
        forward = np.cross(middle[:, UP], middle[:, RIGHT])
        advance = np.einsum("pra,pa->pr", self.last - self.first, forward)
        outline = self.profile.outline[:: max(1, len(self.profile.outline) // 64)]
        return self.starts[advance[:, CENTRE] + (advance[:, 1:] @ outline.T).min(1) < -GAP]
