"""A raster in a scene: it is stored whole, and for a large one a coarser mesh is shown."""

from __future__ import annotations

import math
import zlib
from dataclasses import replace

import bpy
import numpy as np

from ...model.mesh import Mesh
from ...model.packing import damage_reported
from ...model.raster import Raster
from ...support.arrays import Array, transformed
from ..store import storage
from ..store.state import FORMAT
from ..store.storage import Packed

KEY = "ifc_voxel_raster"
MOST_SHOWN = 250_000  # heights
_DEGREE, _SAMPLES = 4, 17  # of the polynomial that stands for a conversion between maps


def coarser(raster: Raster) -> Mesh:
    """Return the mesh that is shown for a raster; itself, unless it is large."""
    rows, columns = raster.levels.shape
    step = math.ceil(math.sqrt(np.count_nonzero(~np.isnan(raster.levels)) / MOST_SHOWN))
    if step == 1:
        return raster
    down, across = min(step, rows - 1), min(step, columns - 1)
    placement = raster.placement @ np.diag([across, down, 1, 1])
    return replace(raster, levels=raster.levels[::down, ::across], placement=placement).triangulated()


def _terms(points: Array, low: Array, high: Array) -> Array:
    x, y, z = ((points - low) / (high - low) * 2 - 1).T
    return np.c_[np.polynomial.polynomial.polyvander2d(x, y, [_DEGREE] * 2), z]


def checksum(points: Array, faces: int) -> str:
    """Return a text that tells whether the shown mesh's points or count of faces have changed."""
    return f"{zlib.crc32(np.ascontiguousarray(points, np.float32).data):x} {faces}"


def save(mesh: bpy.types.Mesh, raster: Raster, shown: Array, is_coarser: bool) -> None:
    """Keep a raster with the mesh that is shown for it, whose points in Blender are `shown`."""
    levels = np.ascontiguousarray(raster.levels, "<f4" if raster.levels.itemsize <= 4 else "<f8")
    description = {"shape": levels.shape, "type": levels.dtype.str, "placement": raster.placement.tolist()}
    if raster.bend:
        rows, columns = (np.linspace(0, count - 1, _SAMPLES) for count in levels.shape)
        places = np.stack(np.meshgrid(columns, rows, np.nanmin(levels) + np.array([0, 100])), -1)
        points = transformed(raster.placement, places.reshape(-1, 3))
        ends = points.min(0), points.max(0)
        factors = np.linalg.lstsq(_terms(points, *ends), raster.bend(points), rcond=None)[0]
        description["bend"] = [each.tolist() for each in (factors, *ends)]
    vault = Packed.blocks(description, [levels.data.cast("B")]).stored("Raster")
    mesh[KEY] = {
        "format": FORMAT,
        "heights": vault,
        "shown": checksum(shown, len(mesh.polygons)),
        "is_coarser": is_coarser,
    }


def load(mesh: bpy.types.Mesh, name: str) -> Raster:
    """Return the raster that `save` has kept."""
    with damage_reported(f"the raster of {mesh.name!r}"):
        description, (data,) = storage.load_blocks(storage.vault_of(mesh, KEY, "heights"))
        levels = np.frombuffer(data, description["type"]).reshape(description["shape"])
        raster = Raster(name, levels=levels, placement=np.array(description["placement"]))
        if "bend" not in description:
            return raster
        factors, low, high = map(np.array, description["bend"])
        return replace(raster, bend=lambda points: _terms(points, low, high) @ factors)
