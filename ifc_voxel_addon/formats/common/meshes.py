"""What the readers of surfaces and solids share."""

from __future__ import annotations

import numpy as np

from ...geometry.solids.edges import Edges, first_alike, not_collapsed
from ...model.mesh import Mesh, joined
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.text.encodings import eight_bit_text, wide_encoding

_COARSE = 0.03  # metres between one single-precision number and the next


def text_of(data: bytes) -> str:
    """Return the text of a file in any encoding."""
    wide = wide_encoding(data)
    return (data.decode(wide, "replace") if wide else eight_bit_text(data)).lstrip("\ufeff")


def mesh_from(name: str, vertices: Array, triangles: Array) -> Mesh:
    """Return a mesh with only the vertices that its triangles use."""
    used, renumbered = np.unique(triangles, return_inverse=True)
    return Mesh(name, vertices[used], renumbered)


def mesh_from_corners(name: str, corners: Array) -> Mesh:
    """Return a mesh of triangles [triangle, corner, axis] that each have their own points."""
    points = corners.reshape(-1, 3)
    return mesh_from(name, points, first_alike(points))


def _are_patches(parts: list[Mesh], whole: Mesh) -> bool:
    """Whether most of the parts' open edges are seams between two of them."""
    faces = first_alike(whole.vertices)[whole.triangles]
    ends = np.cumsum([len(part.triangles) for part in parts])[:-1]
    by_part = [not_collapsed(part) for part in np.split(faces, ends)]
    on_rim = np.concatenate([edges.uses[edges.of_use] == 1 for edges in map(Edges, by_part)])
    edges = Edges(np.concatenate(by_part))
    seams = np.count_nonzero(edges.uses[edges.of_use[on_rim]] == 2)
    return bool(2 * seams > np.count_nonzero(on_rim))


def bodies(parts: list[Mesh], name: str) -> list[Mesh]:
    """Return groups of faces as they are, or as one mesh called `name` if they are the sides of one body."""
    if len(parts) < 2:
        return parts
    whole = joined(name, parts)
    return [whole] if _are_patches(parts, whole) else parts


def single_precision_warnings(mesh: Mesh, metres: float, advice: str) -> list[Diagnostic]:
    """Return a warning if single precision, in a unit of so many metres, is too coarse for this mesh."""
    step = float(np.spacing(np.float32(np.abs(mesh.vertices).max() / metres))) * metres
    text = f"The file holds coordinates this large only in steps of {step:.2g} m; {advice}."
    return [warning("coarse-coordinates", text, mesh.name)] if step > _COARSE else []
