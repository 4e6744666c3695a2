"""How triangles hang together. Faces are [triangle, corner] and name vertices."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array, run_starts
from ..graphs import connected_roots


def _scrambled(bits: Array) -> Array:
    bits = (bits ^ bits >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(29)) * np.uint64(0xD6E8FEB86659FD93)
    return bits ^ bits >> np.uint64(32)


def is_sealed(vertices: Array, faces: Array) -> bool:
    """Whether each edge is used equally often in both directions, going by coordinates.

    Each edge gets a 64-bit hash that changes sign with its direction, so nothing has to be sorted.
    """
    x, y, z = np.ascontiguousarray(vertices.T + 0.0).view(np.uint64)
    first = _scrambled(_scrambled(_scrambled(x) + y) + z)
    first, second = first[faces.T], _scrambled(first)[faces.T]
    forward = sum(int(first[corner - 1] @ second[corner]) for corner in range(3))
    backward = sum(int(first[corner] @ second[corner - 1]) for corner in range(3))
    return (forward - backward) % 2**64 == 0


def area_vectors(vertices: Array, faces: Array) -> Array:
    a, b, c = vertices[faces.T]
    return np.cross(b - a, c - a) / 2


def areas(vertices: Array, faces: Array) -> Array:
    return np.linalg.norm(area_vectors(vertices, faces), axis=1)


def volumes(vertices: Array, faces: Array) -> Array:
    """Each face's part of the volume that closed faces hold; negative if they face inwards."""
    arms = vertices[faces[:, 0]] - vertices[faces[:1, 0]]
    return (arms * area_vectors(vertices, faces)).sum(1) / 3


def turned_over(faces: Array, which: Array) -> Array:
    return np.where(which[:, None], faces[:, ::-1], faces)


class Edges:
    """A use is one side of one face: use 3 f + c leaves corner c of face f."""

    def __init__(self, faces: Array) -> None:
        self.face_count = len(faces)
        start, end = faces.ravel(), np.roll(faces, -1, 1).ravel()
        span = int(faces.max(initial=0)) + 1
        keys = np.minimum(start, end) * span + np.maximum(start, end)
        keys, self.of_use, self.uses = np.unique(keys, return_inverse=True, return_counts=True)
        self.low, self.high = np.divmod(keys, span)
        self.forward = start < end
        self.balance = 2 * np.bincount(self.of_use[self.forward], minlength=len(keys)) - self.uses

    def pairs(self, chosen: Array) -> tuple[Array, Array]:
        """Uses that follow each other on one of the chosen edges."""
        order = np.argsort(self.of_use, kind="stable")
        edge = self.of_use[order]
        joined = (edge[1:] == edge[:-1]) & chosen[edge[1:]]
        return order[:-1][joined], order[1:][joined]

    def groups(self, across: Array) -> Array:
        """For each face, the first that it is joined to over these edges."""
        a, b = self.pairs(across)
        return connected_roots(self.face_count, a // 3, b // 3)

    def rim(self, chosen: Array) -> Array:
        """[edge, from and to]: the chosen edges, once for each use that no opposite one cancels."""
        ends = turned_over(np.stack([self.low, self.high], 1), self.balance < 0)
        return np.repeat(ends, np.abs(self.balance) * chosen, 0)


def first_alike(rows: Array) -> Array:
    """Return for each row the place of the first one that equals it."""
    order = np.lexsort(rows.T)
    starts = run_starts(*rows[order].T)
    first = np.empty(len(rows), np.int64)
    first[order] = np.repeat(order[starts], np.diff(starts, append=len(rows)))
    return first


def distinct(faces: Array) -> Array:
    """Return each face once, whichever way it faces."""
    return faces[np.unique(first_alike(np.sort(faces, 1)))]


def not_collapsed(faces: Array) -> Array:
    """Return the faces whose three corners are different vertices."""
    return faces[(faces != np.roll(faces, 1, 1)).all(1)]


def tolerance(vertices: Array) -> float:
    """The width below which a gap is rounding, and no hole."""
    return float(np.ptp(vertices, axis=0).max()) * 1e-6


def welded(vertices: Array, faces: Array) -> Array:
    """The faces with equal vertices as one, and those on open edges too where only rounding parts them."""
    faces = not_collapsed(first_alike(vertices)[faces])
    edges = Edges(faces)
    loose = np.unique(edges.rim(edges.uses == 1))
    if not len(loose):
        return faces
    # Two close points share a cell in at least one of four staggered lattices.
    steps = (vertices[loose] - vertices[loose[0]]) / (4 * tolerance(vertices))
    twins = [loose[first_alike(np.floor(steps + shift / 4))] for shift in range(4)]
    return not_collapsed(connected_roots(len(vertices), np.tile(loose, 4), np.concatenate(twins))[faces])


def sheets(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """Each face's sheet, which ends at rims and junctions; and whether it faces against most of that."""
    edges = Edges(faces)
    a, b = edges.pairs(edges.uses == 2)
    clash = edges.forward[a] == edges.forward[b]
    # Node 2 f is the front of face f, and 2 f + 1 its back.
    front, beside = a // 3 * 2, b // 3 * 2 + clash
    side = connected_roots(2 * len(faces), np.r_[front, front ^ 1], np.r_[beside, beside ^ 1])[::2]
    sheet, against_first = side // 2, side % 2 == 1
    votes = np.bincount(sheet, np.where(against_first, 1, -1) * areas(vertices, faces))
    return sheet, against_first != (votes[sheet] > 0)
