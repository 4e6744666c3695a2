"""The coordinates that sections are typed in: the map's where there is one, and otherwise the project's."""

from __future__ import annotations

from dataclasses import dataclass

import bpy
import numpy as np

from ....drawings.views.notes import axis_names
from ....support.arrays import Array
from ....support.errors import VoxelError
from ...display import drawing
from ...store.placing import Place


def object_of(mesh: bpy.types.Mesh) -> bpy.types.Object:
    """Return the object in whose place a grid's section is typed: of linked duplicates, the active one."""
    active = bpy.context.view_layer.objects.active
    if active is not None and active.data == mesh:
        return active
    if users := drawing.users_of(mesh):
        return users[0]
    raise VoxelError(f"No object shows the grid {mesh.name!r}")


@dataclass
class Coordinates:
    """The true coordinates of one grid, and their names."""

    matrix: Array  # from metres along the grid's own axes
    names: tuple[str, str, str]

    @classmethod
    def of(cls, obj: bpy.types.Object) -> Coordinates:
        """Return those of a grid's object, where it now is."""
        place = Place.of(obj)
        matrix = place.project.to_map() @ place.current(obj)
        if np.linalg.matrix_rank(matrix[:3, :3]) < 3:
            raise VoxelError(f"{obj.name!r} is scaled to nothing")
        return cls(matrix, axis_names(place.project))
