"""The cells that a grid once had. They keep their values, so a tunnel can be measured after it is carved.

They are the imported cells, and those added later that an excavation has taken. Only the latter are stored.
"""

from __future__ import annotations

import uuid
import zlib
from dataclasses import replace

import bpy
import numpy as np

from ...model import edits
from ...model.grid import Grid, box_between, box_ends
from ...model.packing import damage_reported
from ...model.regions import Region
from ...model.tiles import overlap
from ...support.arrays import Array
from . import storage
from .state import OCCUPANCY

_DUG = "dug"


def _offset(mesh: bpy.types.Mesh) -> Array:
    return np.array(storage.load_state(mesh).offset, np.int64)


def _imported(mesh: bpy.types.Mesh, low: Array, high: Array) -> Array:
    """The imported occupancy between two cells of the present grid."""
    grid, offset = replace(storage.load_imported_grid(mesh), layers={}), _offset(mesh)
    return edits.resized(grid, (low + offset).tolist(), (high + offset - 1).tolist()).occupancy


def note_digging(mesh: bpy.types.Mesh, grid: Grid, region: Region) -> None:
    """Remember the added cells of a region that is about to be removed from the mesh's grid."""
    if not storage.is_edited(mesh, OCCUPANCY):
        return
    low, high = box_ends(region.box)
    added = Region.where(
        region.within(region.box) & grid.occupancy[region.box] & ~_imported(mesh, low, high), low
    )
    if added.mask is None:
        return
    record = mesh[storage.KEY]
    if _DUG not in record:
        record[_DUG] = {}
    record[_DUG][uuid.uuid4().hex] = {
        "start": (box_ends(added.box)[0] + _offset(mesh)).tolist(),
        "counts": list(added.mask.shape),
        "cells": zlib.compress(np.packbits(added.mask).tobytes()),
    }


def _dug(mesh: bpy.types.Mesh) -> list[Region]:
    regions = []
    with damage_reported(f"the excavations of {mesh.name!r}"):
        for stored in mesh[storage.KEY].get(_DUG, {}).values():
            start, counts = np.array(stored["start"]) - _offset(mesh), np.array(stored["counts"], np.int64)
            cells = np.unpackbits(
                np.frombuffer(zlib.decompress(stored["cells"]), np.uint8), count=counts.prod()
            )
            regions.append(Region(box_between(start, start + counts), cells.view(bool).reshape(counts)))
    return regions


def may_have_missed_edits(mesh: bpy.types.Mesh, layer: str | None) -> bool:
    """Return whether cells have been removed and this layer has been edited, perhaps later."""
    state = storage.load_state(mesh)
    arrays = {row["name"]: array for row, array in zip(state.description["layers"], state.arrays[1:])}
    return layer in arrays and all(storage.is_edited(mesh, array) for array in (OCCUPANCY, arrays[layer]))


def marked(grid: Grid, mesh: bpy.types.Mesh) -> Grid:
    """Return the mesh's grid with all the cells that it once had as `excavated`."""
    dug = _dug(mesh)
    if not dug and not storage.is_edited(mesh, OCCUPANCY):
        return replace(grid, excavated=None)
    once = _imported(mesh, *box_ends(grid.box))
    for region in dug:
        box = overlap(region.box, grid.box)
        once[box] |= region.within(box)
    return replace(grid, excavated=once)
