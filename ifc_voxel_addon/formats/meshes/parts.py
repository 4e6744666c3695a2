"""What the readers of mesh files share."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...geometry.solids.edges import Edges, first_alike, not_collapsed
from ...model.mesh import Mesh, joined
from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.text.encodings import eight_bit_text, wide_encoding


def text_of(data: bytes) -> str:
    wide = wide_encoding(data)
    return (data.decode(wide, "replace") if wide else eight_bit_text(data)).lstrip("\ufeff")


def mesh_from(name: str, vertices: Array, triangles: Array) -> Mesh:
    """With only the vertices that its triangles use."""
    used, renumbered = np.unique(triangles, return_inverse=True)
    return Mesh(name, vertices[used], renumbered)


def mesh_from_corners(name: str, corners: Array) -> Mesh:
    """From triangles that each have their own points."""
    with np.errstate(invalid="ignore"):  # a signalling NaN, which Mesh refuses
        points = corners.reshape(-1, 3).astype(np.float64)
    return mesh_from(name, points, first_alike(points))


def _are_patches(parts: list[Mesh], whole: Mesh) -> bool:
    """Whether most of the parts' open edges are seams between two of them."""
    faces = first_alike(whole.vertices)[whole.triangles]
    ends = np.cumsum([len(part.triangles) for part in parts])[:-1]
    owned = [not_collapsed(own) for own in np.split(faces, ends)]
    on_rim = np.concatenate([edges.uses[edges.of_use] == 1 for edges in map(Edges, owned)])
    edges = Edges(np.concatenate(owned))
    seams = np.count_nonzero(edges.uses[edges.of_use[on_rim]] == 2)
    return bool(2 * seams > np.count_nonzero(on_rim))


def bodies(parts: list[Mesh], name: str) -> list[Mesh]:
    """Groups of faces as they are, or as one mesh of this name where they are the sides of one body."""
    if len(parts) < 2:
        return parts
    whole = joined(name, parts)
    return [whole] if _are_patches(parts, whole) else parts


def with_warnings(meshes: list[Mesh], warnings: Iterable[str]) -> list[Mesh]:
    """The first mesh carries what there is to say of the whole file."""
    if not meshes:
        raise VoxelError("the file has no faces")
    meshes[0].warnings += warnings
    return meshes
