"""Close meshes with their neighbours' faces, where a contact between two bodies is given only once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.mesh import Mesh, joined
from ...support.arrays import Array
from ...support.diagnostics import warning
from .closing import closed
from .edges import Edges, first_alike, is_sealed, not_collapsed, turned_over
from .skins import rooms


class _Together:
    """The faces of all the meshes, each once, and the rooms that they bound."""

    def __init__(self, meshes: Sequence[Mesh]) -> None:
        whole = joined("", meshes)
        self.vertices = whole.vertices
        faces = first_alike(whole.vertices)[whole.triangles]
        owned = np.split(faces, np.cumsum([len(mesh.triangles) for mesh in meshes])[:-1])
        self._owned = [not_collapsed(part) for part in owned]
        faces = np.concatenate(self._owned)
        once, place = np.unique(first_alike(np.sort(faces, 1)), return_inverse=True)
        self._faces = faces[once]
        self._places = np.split(place, np.cumsum([len(part) for part in self._owned])[:-1])
        self._room, self._held = rooms(self.vertices, self._faces)

    def around(self, index: int) -> Array | None:
        """The faces of the one room that all of an open mesh's faces bound, if there is such a room."""
        places = self._places[index]
        if not len(places) or not (Edges(self._owned[index]).uses == 1).any():
            return None
        bounded = [
            room
            for room in np.unique(self._room[places[0]])
            if self._held[room] > 0 and (self._room[places] == room).any(1).all()
        ]
        if len(bounded) != 1:
            return None
        front, back = (self._room == bounded[0]).T
        return None if (front & back).any() else turned_over(self._faces, front)[front | back]


def closed_together(meshes: Sequence[Mesh]) -> list[Mesh]:
    """Each mesh closed: by its neighbours' faces where those fit, and else by itself."""
    solids, together = [], None
    for index, mesh in enumerate(meshes):
        if len(meshes) > 1 and not is_sealed(mesh.vertices, mesh.triangles):
            together = together or _Together(meshes)
            if (faces := together.around(index)) is not None:
                used, faces = np.unique(faces, return_inverse=True)
                text = f"Mesh {mesh.name!r} is open; its neighbours' faces close it."
                warnings = [*mesh.warnings, warning("mesh-closed-by-neighbours", text, mesh.name)]
                mesh = replace(
                    mesh.triangulated(), vertices=together.vertices[used], triangles=faces, warnings=warnings
                )
        solids.append(closed(mesh))
    return solids
