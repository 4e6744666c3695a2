"""Divide faces of any number of corners into triangles that cover just the face."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..support import progress
from ..support.arrays import Array


def _fans(faces: Array) -> Array:
    """[face, triangle, corner], from each face's first corner."""
    second = np.arange(1, faces.shape[1] - 1)
    return faces[:, np.stack([np.zeros_like(second), second, second + 1], 1)]


def _turn(a: Array, b: Array, c: Array) -> Array:
    """Positive where the way from a through b to c turns left."""
    out, on = b - a, c - b
    return out[..., 0] * on[..., 1] - out[..., 1] * on[..., 0]


def _is_ear(a: Array, b: Array, c: Array, points: Array) -> bool:
    if (turn := _turn(a, b, c)) <= 0:
        return bool(turn == 0)
    covered = points[(_turn(a, b, points) >= 0) & (_turn(b, c, points) >= 0) & (_turn(c, a, points) >= 0)]
    # An outline that reaches a hole by a bridge passes some corners twice.
    return bool((covered[:, None] == np.array([a, b, c])).all(2).any(1).all())


def _ears(points: Array, normal: Array) -> list[tuple[int, int, int]]:
    """Triangulate a concave face by cutting off corners that cover no other."""
    axis = int(np.abs(normal).argmax())
    plan = points[:, [(axis + 1) % 3, (axis + 2) % 3]] * [1, np.sign(normal[axis])]
    ring, triangles = list(range(len(points))), []
    place = misses = 0
    while len(ring) > 2 and misses < len(ring):
        progress.report()
        place %= len(ring)
        a, b, c = ring[place - 1], ring[place], ring[(place + 1) % len(ring)]
        misses += 1
        if _is_ear(plan[a], plan[b], plan[c], plan[ring]):
            triangles.append((a, b, c))
            del ring[place]
            misses = 0
        place += 1
    # Only an outline that crosses itself leaves anything over.
    return triangles + [(ring[0], b, c) for b, c in zip(ring[1:], ring[2:])]


def _of_one_size(vertices: Array, faces: Array) -> Array:
    triangles = _fans(faces)
    if faces.shape[1] == 3:
        return triangles
    with np.errstate(invalid="ignore", over="ignore"):
        points = vertices[faces] - vertices[faces[:, :1]]
        parts = np.cross(points[:, 1:-1], points[:, 2:])
        normals = parts.sum(1)
        folded = np.flatnonzero(((parts * normals[:, None]).sum(2) < 0).any(1))
        if faces.shape[1] == 4:
            triangles[folded] = _fans(np.roll(faces[folded], -1, 1))
        else:
            for face in folded:
                triangles[face] = faces[face][np.array(_ears(points[face], normals[face]))]
    return triangles


def triangulated(vertices: Array, faces: Iterable[Sequence[int]]) -> Array:
    """Return [triangle, corner] for faces that are lists of vertices' numbers; under three give none."""
    by_size = defaultdict(list)
    for face in faces:
        by_size[len(face)].append(face)
    parts = [
        _of_one_size(vertices, np.array(alike, np.int64)).reshape(-1, 3)
        for size, alike in by_size.items()
        if size >= 3
    ]
    return np.concatenate(parts) if parts else np.zeros((0, 3), np.int64)
