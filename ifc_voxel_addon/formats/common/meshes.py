"""What the readers of surfaces and solids share."""

from __future__ import annotations

import numpy as np

from ...geometry.solids.edges import Edges, first_alike, not_collapsed
from ...model.mesh import Mesh, joined
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.text.encodings import eight_bit_text, wide_encoding

_COARSE = 0.03  # metres between one single-precision number and the next
# Markers that programs use without stating them. No ground lies at these levels.
_USUAL_NO_DATA = (-9999, -32767, -32768, -99999, 32767, 65535)
_HIGHEST_LEVEL = 1e30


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


def without_markers(levels: Array) -> list[Diagnostic]:
    """Put NaN for the usual markers of no-data among heights, in place, and return a warning for each."""
    warnings = []
    for reduce in (np.fmin.reduce, np.fmax.reduce):
        while (end := float(reduce(levels, None))) in _USUAL_NO_DATA or abs(end) > _HIGHEST_LEVEL:
            marked = np.abs(levels) > _HIGHEST_LEVEL if abs(end) > _HIGHEST_LEVEL else levels == end
            levels[marked] = np.nan
            text = (
                f"{np.count_nonzero(marked):,} heights are {end:g}, which the file does not state as its "
                "no-data; they are taken as missing."
            )
            warnings.append(warning("no-data-assumed", text))
    return warnings
