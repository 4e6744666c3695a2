"""Tell a mesh's outside from its inside where its normals do not."""

from __future__ import annotations

import numpy as np

from ...support import progress
from ...support.arrays import Array, run_starts
from ..graphs import connected_roots
from .crossings import all_crossings
from .edges import Edges, area_vectors, areas, tolerance, turned_over, volumes

_SURVEY_RAYS = 48  # along each side
_FACES_TRIED = 100
_NO_THICKNESS = 1e-9


def _angles(vertices: Array, faces: Array, edges: Edges) -> Array:
    """For each use of an edge, the face's direction around that edge."""
    start = vertices[edges.low]
    axis = vertices[edges.high] - start
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin(1)])
    onward = np.cross(axis, across)
    wing = vertices[np.roll(faces, 1, 1).ravel()] - start[edges.of_use]
    return np.arctan2((wing * onward[edges.of_use]).sum(1), (wing * across[edges.of_use]).sum(1))


def rooms(vertices: Array, faces: Array) -> tuple[Array, Array]:
    """[face, front and back]: the room on that side; and each room's volume."""
    edges = Edges(faces)
    order = np.lexsort((_angles(vertices, faces, edges), edges.of_use))
    starts = run_starts(edges.of_use[order])
    following = np.roll(order, -1)
    following[starts + edges.uses - 1] = order[starts]
    # Side 2 f is the front of face f, and 2 f + 1 its back. Sides that face each other bound one room.
    ahead = order // 3 * 2 + ~edges.forward[order]
    behind = following // 3 * 2 + edges.forward[following]
    room = connected_roots(2 * len(faces), ahead, behind).reshape(-1, 2)
    held = np.bincount(room.ravel(), np.outer(volumes(vertices, faces), [-1, 1]).ravel())
    return room, held


def open_sides(vertices: Array, faces: Array) -> Array | None:
    """[face, front and back]: whether that side is on the outside of the faces that it is joined to.

    Neither is, for a wall between two bodies; both are, for a loose flap. None where faces that pass through
    each other join the inside to the outside.
    """
    (room, held), edges = rooms(vertices, faces), Edges(faces)
    # Of the rooms around a body, the outside is the one with a negative volume.
    body = edges.groups(edges.uses > 1)
    least = np.full(len(faces), np.inf)
    np.minimum.at(least, body, held[room].min(1))
    outside = held[room] == least[body, None]
    size = areas(vertices, faces)
    parts_nothing = room[:, 0] == room[:, 1]
    skin_area = size[outside.any(1) & ~parts_nothing].sum()
    return outside if size[parts_nothing].sum() < skin_area else None


def winding_signs(vertices: Array, faces: Array) -> set[int]:
    """Which ways sealed faces wind around what a few rays meet: 1, -1 if inside out, 0 for no thickness."""
    low, high = np.transpose([(axis.min(), axis.max()) for axis in vertices.T])
    points = (vertices - low) / np.where(high > low, high - low, 1) * _SURVEY_RAYS
    found = all_crossings(points, faces, (_SURVEY_RAYS, _SURVEY_RAYS))
    winding = np.cumsum(found.down, dtype=np.int64)[:-1]
    signs = np.sign(winding) * (np.diff(found.height) > _NO_THICKNESS)
    return set(np.unique(signs[winding != 0]).tolist())


def _are_inside(corners: Array, points: Array) -> Array:
    """Each point gets a ray of its own, with the triangles that may lie under it moved there."""
    (west, south), (east, north) = corners[:, :, :2].min(1).T, corners[:, :, :2].max(1).T
    near = [np.flatnonzero((west <= x) & (east >= x) & (south <= y) & (north >= y)) for x, y, _ in points]
    point = np.repeat(np.arange(len(points)), list(map(len, near)))
    moved = (corners[np.concatenate(near)] - points[point, None] + [0.5, 0.5, 0]).reshape(-1, 3)
    found = all_crossings(moved, np.arange(len(moved)).reshape(-1, 3), (1, 1))
    return np.bincount(point[found.triangle], found.down * (found.height < 0), len(points)) != 0


def _encloses(outer: Array, inner: Array) -> bool:
    """Whether the inner triangles that lie furthest in each direction are all within the outer ones."""
    centres = inner.mean(1)
    return bool(_are_inside(outer, centres[np.r_[centres.argmin(0), centres.argmax(0)]]).all())


def stranded(vertices: Array, solid: Array, faces: Array) -> tuple[Array, float]:
    """Those of a sample of faces that have the solid on neither side, and their share of its area."""
    step = tolerance(vertices)
    faces = faces[areas(vertices, faces) > step**2]
    if not len(faces := faces[:: len(faces) // _FACES_TRIED + 1]):
        return faces, 0.0
    size, middles = areas(vertices, faces), vertices[faces].mean(1)
    off = area_vectors(vertices, faces) * (step / size)[:, None]
    lost = ~_are_inside(vertices[solid], np.r_[middles + off, middles - off]).reshape(2, -1).any(0)
    return faces[lost], float(size[lost].sum() / size.sum())


def _bodies(faces: Array) -> Array:
    """For each face, the first of its body. Bodies that touch along an edge are apart if each is closed."""
    edges = Edges(faces)
    sheet = edges.groups(edges.uses == 2)
    _, sheet_edge = np.unique(edges.of_use * len(faces) + np.repeat(sheet, 3), return_inverse=True)
    return edges.groups(edges.uses > 1) if np.bincount(sheet_edge, edges.forward - 0.5).any() else sheet


def facing_out(vertices: Array, faces: Array) -> Array:
    """Closed faces, with each body turned outwards, but one within another turned into a hollow."""
    body = _bodies(faces)
    order = np.argsort(body, kind="stable")
    faces, starts = faces[order], run_starts(body[order])
    corners = vertices[faces]
    low, high = np.minimum.reduceat(corners.min(1), starts), np.maximum.reduceat(corners.max(1), starts)
    bodies = np.split(corners, starts[1:])
    turn = np.add.reduceat(volumes(vertices, faces), starts) < 0
    for outer, around in enumerate(bodies):
        progress.report()
        for inner in np.flatnonzero(((low > low[outer]) & (high < high[outer])).all(1)):
            turn[inner] ^= _encloses(around, bodies[inner])
    return turned_over(faces, np.repeat(turn, np.diff(starts, append=len(faces))))
