"""Make a mesh with small defects into a closed one, or say why it has no clear inside."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.mesh import Mesh, place_text
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..graphs import connected_roots
from .edges import Edges, areas, distinct, is_sealed, sheets, tolerance, turned_over, welded
from .holes import at_junctions, patches
from .skins import facing_out, open_sides, stranded, winding_signs

_MOST_OPEN = 0.1  # of a body's area, for its inside to be clear
_MOST_LOOSE = 0.05  # of a mesh's area, for faces that enclose nothing to be left out
_ONE_TRIANGLE = 0.25  # the weight of such a hole, which can be closed in only one way
_PLACES_NAMED = 3
_EDGES_OF_A_FACE = 4  # at most; a wider hole in a surface may be meant


def _joined_at_vertices(count: int, faces: Array) -> Array:
    """For each vertex, the first one that these faces join it to."""
    return connected_roots(count, faces[:, :2].ravel(), faces[:, 1:].ravel())


class _Spots:
    """Faces in groups that touch, such as the patch of each hole; without those as thin as rounding."""

    def __init__(self, vertices: Array, faces: Array) -> None:
        size = areas(vertices, faces)
        longest = np.linalg.norm(vertices[faces] - vertices[np.roll(faces, 1, 1)], axis=2).max(1)
        wide = size > longest * tolerance(vertices)
        faces, size = faces[wide], size[wide]
        roots = _joined_at_vertices(len(vertices), faces)[faces[:, 0]]
        self.vertex, spot, self.face_counts = np.unique(roots, return_inverse=True, return_counts=True)
        self.area = np.bincount(spot, size)
        middles = vertices[faces].mean(1)
        self.middle = np.stack([np.bincount(spot, size * axis) / self.area for axis in middles.T], 1)

    def __len__(self) -> int:
        return len(self.area)

    def __str__(self) -> str:
        largest = np.argsort(-self.area)[:_PLACES_NAMED]
        named = [f"{self.area[spot]:.4g} m² at {place_text(self.middle[spot])}" for spot in largest]
        more = len(self) - len(named)
        return "; ".join(named) + (f"; and {more:,} smaller" if more else "")


def _refusal(mesh: Mesh, holes: _Spots) -> VoxelError:
    where = f" (open: {holes})" if holes else ""
    if mesh.is_curve:
        return VoxelError(f"curve {mesh.name!r} is not closed{where}; it needs a round bevel and Fill Caps")
    return VoxelError(
        f"mesh {mesh.name!r} is not closed and has no clear inside{where}; "
        "fill its holes, or use it as a surface if it is one"
    )


def _agreeing(vertices: Array, faces: Array) -> Array:
    return turned_over(faces, sheets(vertices, faces)[1])


def _has_walls(faces: Array) -> bool:
    edges = Edges(faces)
    return bool(edges.balance[edges.uses > 2].any())


class _Repair(NamedTuple):
    faces: Array  # sealed
    added: Array  # those of them that span holes
    loose: Array  # flaps that are left out

    def guessed_area(self, vertices: Array) -> float:
        return float(areas(vertices, np.r_[self.added, self.loose]).sum())


def _patched(vertices: Array, faces: Array) -> _Repair:
    edges = Edges(faces)
    added = patches(vertices, edges, edges.balance != 0)
    return _Repair(np.r_[faces, added], added, faces[:0])


def _without_walls(vertices: Array, faces: Array) -> _Repair | None:
    """The outer faces of bodies that share faces."""
    faces = _agreeing(vertices, distinct(faces))
    if not _has_walls(faces):
        return _patched(vertices, faces)
    edges, given = Edges(faces), len(faces)
    faces = distinct(
        np.r_[faces, patches(vertices, edges, edges.uses == 1), at_junctions(vertices, faces, edges)]
    )
    if (sides := open_sides(vertices, faces)) is None:
        return None
    front, back = sides.T
    outer = front != back
    skin = _patched(vertices, turned_over(faces, back)[outer])
    added = np.r_[faces[given:][outer[given:]], skin.added]
    return _Repair(skin.faces, added, faces[:given][(front & back)[:given]])


def _least_repair(vertices: Array, faces: Array) -> _Repair:
    """Where more than two faces meet, an edge out of balance may border a wall or a hole."""
    faces = _agreeing(vertices, faces)
    skin = _without_walls(vertices, faces) if _has_walls(faces) else None
    if skin is None:
        return _patched(vertices, faces)
    if not skin.guessed_area(vertices):
        return skin
    return min(skin, _patched(vertices, faces), key=lambda repair: repair.guessed_area(vertices))


def _in_doubt(vertices: Array, faces: Array, added: Array) -> Array:
    """For each vertex, whether it is part of a body that is mostly guesswork."""
    count, holes = len(vertices), _Spots(vertices, added)
    body = _joined_at_vertices(count, faces)
    patched = np.bincount(body[holes.vertex], holes.area, count)
    given = np.bincount(body[faces[:, 0]], areas(vertices, faces), count) - patched
    weights = np.where(holes.face_counts == 1, _ONE_TRIANGLE, 1)
    return (np.bincount(body[holes.vertex], holes.area * weights, count) > _MOST_OPEN * given)[body]


def _mended(mesh: Mesh, given: Array) -> tuple[Array, list[Diagnostic]]:
    vertices = mesh.vertices
    faces, added, loose = _least_repair(vertices, given)
    normals_hold = np.array_equal(faces[: len(given)], given)

    doubtful = _in_doubt(vertices, faces, added)
    left_out, guessed = faces[doubtful[faces[:, 0]]], added[doubtful[added[:, 0]]]
    scraps = _Spots(vertices, np.r_[loose, guessed])
    unused_area = areas(vertices, np.r_[loose, left_out]).sum() - areas(vertices, guessed).sum()
    if unused_area > _MOST_LOOSE * areas(vertices, given).sum():
        raise _refusal(mesh, scraps)
    faces, holes = faces[~doubtful[faces[:, 0]]], _Spots(vertices, added[~doubtful[added[:, 0]]])
    if not len(faces) or (holes and mesh.is_curve):
        raise _refusal(mesh, holes)

    faces = faces if normals_hold else facing_out(vertices, faces)
    if not scraps and (Edges(given).uses > 2).any():
        lost, share = stranded(vertices, faces, given)
        scraps = _Spots(vertices, lost)
        if share > _MOST_LOOSE:
            raise VoxelError(
                f"mesh {mesh.name!r} has no clear inside where its bodies cross or share faces ({scraps}); "
                "make each body a closed mesh of its own"
            )

    warnings = []
    if holes:
        what = "a hole, which was" if len(holes) == 1 else f"{len(holes):,} holes, which were"
        warnings.append(
            warning("mesh-holes-closed", f"Mesh {mesh.name!r} has {what} closed: {holes}.", mesh.name)
        )
    if scraps:
        text = f"Mesh {mesh.name!r} has faces that enclose nothing and were left out: {scraps}."
        warnings.append(warning("mesh-loose-faces", text, mesh.name))
    return faces, warnings


def closed(mesh: Mesh) -> Mesh:
    """Return the mesh with no open edge and with normals that agree; or raise VoxelError.

    What was mended joins its warnings. A point is inside where the faces wind around it, so parts that
    overlap count once.
    """
    vertices, faces = mesh.vertices, mesh.triangles
    if not is_sealed(vertices, faces):
        faces, warnings = _mended(mesh, welded(vertices, faces))
    elif (signs := winding_signs(vertices, faces)) == {0}:
        # Some programs give each face twice: for its front and for its back.
        faces, warnings = _mended(mesh, distinct(welded(vertices, faces)))
    elif {-1, 1} <= signs:
        faces, warnings = facing_out(vertices, welded(vertices, faces)), []
    else:
        return mesh
    return replace(mesh.triangulated(), triangles=faces, warnings=[*mesh.warnings, *warnings])


def _inner_rims(vertices: Array, faces: Array, edges: Edges) -> Array:
    """For each edge, how many edges the hole has that it borders; 0 if none, or a sheet's outline."""
    on_rim = edges.uses == 1
    low, high = edges.low[on_rim], edges.high[on_rim]
    rims, rim = np.unique(connected_roots(len(vertices), low, high)[low], return_inverse=True)
    least, most = np.full((len(rims), 3), np.inf), np.full((len(rims), 3), -np.inf)
    np.minimum.at(least, rim, vertices[low])
    np.maximum.at(most, rim, vertices[low])
    widest_first = np.argsort((least - most).sum(1))
    sheet = _joined_at_vertices(len(vertices), faces)[rims]
    counts, found = np.bincount(rim), np.zeros(len(on_rim), np.int64)
    counts[widest_first[np.unique(sheet[widest_first], return_index=True)[1]]] = 0
    found[on_rim] = counts[rim]
    return found


def without_pinholes(surface: Mesh) -> Mesh:
    """Return a surface with the lone faces that it lacks. Those, and the holes that stay, are warnings."""
    vertices = surface.vertices
    faces = _agreeing(vertices, distinct(welded(vertices, surface.triangles)))
    edges = Edges(faces)
    rims = _inner_rims(vertices, faces, edges)
    added = patches(vertices, edges, (rims > 0) & (rims <= _EDGES_OF_A_FACE))
    warnings = list(surface.warnings)
    if pinholes := _Spots(vertices, added):
        text = f"Surface {surface.name!r} lacks single faces, which were added: {pinholes}."
        warnings.append(warning("surface-faces-added", text, surface.name))
    if holes := _Spots(vertices, patches(vertices, edges, rims > _EDGES_OF_A_FACE)):
        text = f"Surface {surface.name!r} has holes, which stay open: {holes}."
        warnings.append(warning("surface-holes", text, surface.name))
    return replace(surface.triangulated(), triangles=np.r_[faces, added], warnings=warnings)
