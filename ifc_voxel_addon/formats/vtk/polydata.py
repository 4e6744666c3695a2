"""PolyData as a surface."""

from __future__ import annotations

import numpy as np

from ...geometry.polygons import triangulated
from ...model.mesh import Mesh
from ...support.arrays import Array
from ...support.diagnostics import warning
from ...support.errors import NothingFound
from ..common.axes import check_coordinates
from ..common.meshes import mesh_from, single_precision_warnings
from .dataset import Dataset, Piece


def _polygons(piece: Piece, points: Array) -> Array:
    lengths, numbers = piece.cells("Polys")
    piece.check_points(numbers)
    if (lengths == 3).all():
        return numbers.reshape(-1, 3)
    return triangulated(points, map(np.ndarray.tolist, np.split(numbers, lengths.cumsum()[:-1])))


def _strips(piece: Piece, _: Array) -> Array:
    """Each point of a strip makes a triangle with the two before it, and every other one is turned over."""
    lengths, numbers = piece.cells("Strips")
    piece.check_points(numbers)
    places = np.arange(len(numbers)) - np.repeat(lengths.cumsum() - lengths, lengths)
    last = np.flatnonzero(places >= 2)
    is_odd = places[last] % 2
    return numbers[np.stack([last - 2 + is_odd, last - 1 - is_odd, last], 1)]


def surface(source: Dataset, name: str, metres: float) -> Mesh:
    """Return the faces of all pieces as one mesh. The file's unit of length is so many `metres`."""
    vertices: list[Array] = []
    triangles: list[Array] = []
    is_single = False
    for piece in source.pieces:
        if not piece.cell_counts["Polys"] and not piece.cell_counts["Strips"]:
            continue
        points = piece.part("points", piece.point_count)
        check_coordinates(points, "the surface")
        is_single |= points.dtype == np.float32
        start = sum(map(len, vertices))
        vertices.append(points.astype(np.float64) * metres)
        for tag, faces in (("Polys", _polygons), ("Strips", _strips)):
            triangles += [faces(piece, vertices[-1]) + start] if piece.cell_counts[tag] else []
    if not triangles:
        raise NothingFound("this VTK PolyData has no faces; export points as a CSV table")
    mesh = mesh_from(name, np.concatenate(vertices), np.concatenate(triangles))
    if is_single:
        mesh.warnings += single_precision_warnings(mesh, metres, "save its points in double precision")
    if others := sum(piece.cell_counts[tag] for piece in source.pieces for tag in ("Verts", "Lines")):
        text = f"The {others:,} lines and points beside the faces of {name!r} are left out."
        mesh.warnings.append(warning("objects-not-read", text, name))
    return mesh
