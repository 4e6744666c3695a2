"""The solid that a profile sweeps along a line, as short pieces between plane rings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.alignment.checks import GAP
from ..model.alignment.line import Alignment
from ..model.alignment.profiles import Profile
from ..support.arrays import Array

CENTRE, RIGHT, UP = range(3)  # the rows of a ring
_KINK = 1e-4  # radians
_MOST_TWIST = 0.04
_SHARPEST_MITRE = np.radians(150)  # a sharper corner is left as two square ends


def square_rings(points: Array, tangents: Array) -> Array:
    """[ring, row, axis]: a profile's (x, y) lies at CENTRE + x * RIGHT + y * UP."""
    right = np.cross(tangents, (0.0, 0.0, 1.0))
    right /= np.maximum(np.linalg.norm(right, axis=1, keepdims=True), 1e-12)
    return np.stack([points, right, np.cross(right, tangents)], 1)


def _mitred_rings(points: Array, before: Array, after: Array) -> Array:
    """[closing or opening, corner, row, axis]: each side's tube in the plane that halves the corner."""
    halving, rings = before + after, np.stack([square_rings(points, before), square_rings(points, after)])
    for own, tangents in zip(rings[:, :, 1:], (before, after)):
        ahead = np.einsum("cra,ca->cr", own, halving) / (tangents * halving).sum(1, keepdims=True)
        own -= ahead[..., None] * tangents[:, None]
    # On a slope the two are turned against each other. The tube can twist a little and keep its volume.
    is_shared = np.linalg.norm(rings[0] - rings[1], axis=2).max(1) < _MOST_TWIST
    rings[:, is_shared] = rings[:, is_shared].mean(0)
    return rings


def _corners(line: Alignment, nodes: Array) -> tuple[Array, Array, Array]:
    """The distances at which the line turns on the spot, the angles, and the rings there."""
    (ends, before), (starts, after) = line.frames(nodes, "left"), line.frames(nodes)
    angles = 2 * np.arcsin(np.minimum(np.linalg.norm(after - before, axis=1) / 2, 1))
    turns = (angles > _KINK) & (angles < _SHARPEST_MITRE) & (np.linalg.norm(starts - ends, axis=1) <= GAP)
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
    profile: Profile
    starts: Array  # the distance at which each piece starts
    ends: Array
    first: Array  # its first ring
    last: Array

    @classmethod
    def along(cls, line: Alignment, profile: Profile, first: float, last: float, tolerance: float) -> Tube:
        """Between two distances, where the line has heights. It strays from the line by the tolerance."""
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

    def pieces(self, distances: Array, side: str = "right") -> Array:
        found = np.searchsorted(self.starts, distances, "left" if side == "left" else "right")
        return np.maximum(found - 1, 0)

    def rings(self, distances: Array, pieces: Array) -> Array:
        t = (distances - self.starts[pieces]) / (self.ends[pieces] - self.starts[pieces])
        return self.first[pieces] + t[:, None, None] * (self.last[pieces] - self.first[pieces])

    def swelling(self) -> Array:
        """[piece, row]: a metre in plan is CENTRE + x * RIGHT + y * UP long at the profile's (x, y)."""
        middle = (self.first + self.last) / 2
        forward = np.cross(middle[:, UP], middle[:, RIGHT])
        return np.einsum("pra,pa->pr", self.last - self.first, forward) / (self.ends - self.starts)[:, None]

    def folds(self) -> Array:
        """The distances at which the line bends more tightly than the profile can follow."""
        swelling = self.swelling()
        outline = self.profile.outline[:: max(1, len(self.profile.outline) // 64)]
        least = swelling[:, CENTRE] + (swelling[:, 1:] @ outline.T).min(1)
        return self.starts[least * (self.ends - self.starts) < -GAP]
