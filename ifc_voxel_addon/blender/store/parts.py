"""The boxes of a grid whose ground has passed to grids with other cells."""

from __future__ import annotations

import json

import bpy
import numpy as np

from ...model.grid import Box, box_between, box_ends
from ...model.packing import damage_reported
from . import identity, storage

_KEY = "ifc_voxel_parts"  # JSON: by the other grid's identity, the box's ends among the imported cells


def note(mesh: bpy.types.Mesh, box: Box, part: bpy.types.Object) -> None:
    """Remember that the grid `part` now holds the ground of a box of the mesh's grid."""
    ends = np.add(box_ends(box), storage.load_state(mesh).offset).tolist()
    mesh[_KEY] = json.dumps(json.loads(mesh.get(_KEY, "{}")) | {identity.of(part).value: ends})


def boxes(mesh: bpy.types.Mesh) -> list[Box]:
    """Return the boxes whose other grid still exists."""
    if _KEY not in mesh:
        return []
    present, offset = {identity.of(obj).value for obj in identity.holders()}, storage.load_state(mesh).offset
    with damage_reported(f"the list of the refined parts of {mesh.name!r}"):
        stored = json.loads(mesh[_KEY])
        return [box_between(*np.subtract(stored[part], offset)) for part in sorted(present & stored.keys())]
