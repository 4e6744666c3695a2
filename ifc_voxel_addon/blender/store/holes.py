"""Boreholes inside a .blend file. They lie in a hidden datablock; their mesh is only a picture of them."""

from __future__ import annotations

import uuid

import bpy

from ...model.hole_arrays import HoleArrays
from ...model.packing import damage_reported
from . import storage
from .state import FORMAT
from .storage import Packed

KEY = "ifc_voxel_holes"
_MOST_KEPT = 64
_unpacked: dict[str, HoleArrays] = {}  # by revision


def holds_holes(obj: bpy.types.Object | None) -> bool:
    """Return whether an object stands for boreholes."""
    return obj is not None and obj.type == "MESH" and KEY in obj.data


def _keep(revision: str, holes: HoleArrays) -> None:
    _unpacked[revision] = holes
    if len(_unpacked) > _MOST_KEPT:
        del _unpacked[next(iter(_unpacked))]


def save(mesh: bpy.types.Mesh, holes: HoleArrays, log: str) -> None:
    """Make a mesh hold these holes, in place of any that it held. `log` is the one to show at first."""
    vault, revision = Packed.blocks(*holes.packed()).stored("Boreholes"), uuid.uuid4().hex
    mesh[KEY] = {"format": FORMAT, "revision": revision, "log": log, "boreholes": vault}
    _keep(revision, holes)


def revision(mesh: bpy.types.Mesh) -> str:
    """Return a text that is the same for copies of the same stored holes."""
    return str(mesh[KEY]["revision"])


def default_log(mesh: bpy.types.Mesh) -> str:
    """Return the log to show at first; "" for none."""
    return str(mesh[KEY]["log"])


def load(mesh: bpy.types.Mesh) -> HoleArrays:
    """Return a mesh's holes, which must only be read."""
    with damage_reported(f"the boreholes of {mesh.name!r}"):
        vault = storage.vault_of(mesh, KEY, "boreholes")
        if revision(mesh) not in _unpacked:
            _keep(revision(mesh), HoleArrays.unpacked(*storage.load_blocks(vault)))
        return _unpacked[revision(mesh)]
