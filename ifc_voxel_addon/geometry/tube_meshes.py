"""Parts of a tube as closed triangle meshes."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..model.alignment.profiles import Profile
from ..support.arrays import Array
from .polygons import triangulated
from .tube import Tube

_SAME_RING = 1e-3  # metres
_BREAK = 0.01  # metres between two pieces; less is bridged


def _swept(corners: Array) -> Array:
    """The area between each side of an outline and the origin. Corners are x + iy."""
    return (corners.conj() * np.roll(corners, -1)).imag / 2


def _coarse_outline(profile: Profile, least_sides: int, coarseness: float) -> Array:
    """Arcs with fewer corners, which move out so that each part of the face keeps its area."""
    import shapely

    fine = (profile.outline - profile.middle) @ (1, 1j)
    ring = shapely.linearrings(fine.real, fine.imag)
    simple = shapely.get_coordinates(ring.simplify(coarseness * profile.area / ring.length))
    kept = np.flatnonzero(np.isin(fine, simple @ (1, 1j)))
    corners = fine[kept]
    lost = np.add.reduceat(np.roll(_swept(fine), -kept[0]), kept - kept[0]) - _swept(corners)
    gain = (np.roll(corners, -1) - np.roll(corners, 1)) / 2j  # of area, as a corner moves
    corners += (lost + np.roll(lost, 1)) / 2 / np.where(gain == 0, np.inf, gain.conj())
    corners *= np.sqrt(profile.area / _swept(corners).sum())
    sides = shapely.linearrings(corners.real, corners.imag).segmentize(ring.length / least_sides)
    return profile.middle + shapely.get_coordinates(sides)[:-1]


class Skins:
    """Makes the mesh of any part of a tube.

    Args:
        tube: The whole.
        least_sides: Where the tube twists, its volume is truer if no side is a large part of the outline.
        coarseness: How far a side may stray from an arc, as a share of the profile's area over its perimeter.
            The default gives a circle 32 sides.
    """

    def __init__(self, tube: Tube, least_sides: int = 1, coarseness: float = 0.01) -> None:
        outline = _coarse_outline(tube.profile, least_sides, coarseness)
        self._tube, self._corners = tube, np.pad(outline, ((0, 0), (1, 0)), constant_values=1)
        self._cap = triangulated(np.pad(outline, ((0, 0), (0, 1))), [list(range(len(outline)))])
        apart = np.linalg.norm(tube.first[1:] - tube.last[:-1], axis=2) @ np.abs(self._corners).max(0)
        self._breaks = tube.starts[1:][apart > _BREAK]

    def between(self, first: float, last: float) -> list[tuple[Array, Array]]:
        """Return vertices and outward triangles between two distances. A gap in the line parts the solids."""
        limits = [first, *_inside(self._breaks, first, last), last]
        return [self._solid(*span) for span in pairwise(limits)]

    def _solid(self, first: float, last: float) -> tuple[Array, Array]:
        tube, width = self._tube, len(self._corners)
        opening, closing = np.append(first, _inside(tube.starts, first, last)), np.array([last])
        # An end just beyond a break belongs to the piece before it.
        inward = min(_SAME_RING, (last - first) / 2)
        pieces = np.append(
            tube.pieces(np.maximum(opening, first + inward)), tube.pieces(closing - inward, "left")
        )
        rings = tube.rings(np.append(opening, closing), pieces)
        numbers = np.arange(len(rings) * width, dtype=np.int64).reshape(-1, width)
        beside = np.roll(numbers, -1, 1)
        quads = np.stack([numbers[:-1], numbers[1:], beside[1:], beside[:-1]], 2)
        # Where the tube twists, one diagonal adds what the other takes.
        quads[:, ::2] = np.roll(quads[:, ::2], 1, 2)
        walls = quads[..., [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3)
        triangles = np.concatenate([walls, self._cap, numbers[-1][self._cap[:, ::-1]]])
        return (self._corners @ rings).reshape(-1, 3), triangles


def _inside(distances: Array, first: float, last: float) -> Array:
    """Those of these sorted distances that lie well between two others, and well apart."""
    low = np.searchsorted(distances, first + _SAME_RING, "right")
    found = distances[low : np.searchsorted(distances, last - _SAME_RING)]
    return found[np.diff(found, prepend=first) > _SAME_RING]
