"""Read LandXML's surfaces."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from ...geometry.polygons import triangulated
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...support import progress
from ...support.errors import VoxelError, excerpt
from .document import Document

_HIDDEN = ("1", "true")


def _key(identifier: str) -> str:
    """Ids are numbers, so 007 is 7."""
    return identifier.strip().lstrip("0")


def _visible_faces(surface: Element, points: list[Element]) -> list[list[int]]:
    places = {_key(point.get("id", "")): place for place, point in enumerate(points)}
    if len(places) < len(points):
        raise VoxelError("two of its points have the same id")
    faces = []
    for number, face in enumerate(surface.iterfind("Definition/Faces/F"), 1):
        if face.get("i", "").strip() in _HIDDEN:
            continue
        text = face.text or ""
        try:
            faces.append([places[_key(word)] for word in text.split()])
        except KeyError:
            raise VoxelError(f"face {number}, {excerpt(text)}, names a point that is not there") from None
        if len(faces[-1]) not in (3, 4):
            raise VoxelError(f"face {number}, {excerpt(text)}, does not have three or four points")
    return faces


def _mesh(document: Document, surface: Element, name: str) -> Mesh | None:
    points = surface.findall("Definition/Pnts/P")
    if not (faces := _visible_faces(surface, points)):
        return None
    vertices = np.array([document.point(point) for point in points])
    used, triangles = np.unique(triangulated(vertices, faces), return_inverse=True)
    if (level := used[np.isnan(vertices[used, 2])]).size:
        raise VoxelError(f"point {excerpt(points[level[0]].get('id', ''))} has no height")
    return Mesh(name, vertices[used], triangles, crs=document.crs)


def read_surfaces(document: Document, default_name: str) -> list[Mesh]:
    meshes: dict[str, Mesh] = {}
    for surface in document.root.iterfind(".//Surfaces/Surface"):
        progress.report()
        name = unique_name(surface.get("name", "").strip() or default_name, meshes)
        try:
            mesh = _mesh(document, surface, name)
        except VoxelError as error:
            raise VoxelError(f"surface {name!r}: {error}") from None
        if mesh:
            meshes[name] = mesh
        else:
            document.warnings.append(f"Surface {name!r} has no visible faces and is left out.")
    return list(meshes.values())
