"""The view that a grid's settings describe."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...geometry.fences import Fence
from ...model.grid import box_between
from ...model.layer import Layer
from ...model.view import Cut, Outside, Plane, ValueFilter, View
from ...support.errors import VoxelError
from ..store import parts
from ..store.working_copy import WorkingCopy


def _filters(copy: WorkingCopy, active: Layer | None) -> tuple[ValueFilter, ...]:
    found = []
    for layer in copy.grid.layers.values():
        stored = copy.filter_of(layer)
        if (stored.hidden or stored.threshold) and (stored.when_inactive or layer is active):
            threshold = (stored.threshold[0], stored.threshold[1]) if stored.threshold else None
            found.append(ValueFilter(layer.name, frozenset(stored.hidden), threshold))
    return tuple(found)


@lru_cache(maxsize=4)
def _fence(line: str, thickness: float, moved_corner: tuple[float, ...]) -> Fence:
    stored = json.loads(line)
    points = np.subtract(stored["points"], moved_corner).tolist()
    return Fence(tuple(map(tuple, points)), thickness, tuple(stored["up"]))


def _cuts(copy: WorkingCopy) -> tuple[Cut, ...]:
    plane = copy.mesh.ifc_voxel.plane
    moved_corner = np.multiply(copy.state.offset, copy.grid.voxel_size)
    if plane.mode == "LINE":
        return (_fence(plane.line, plane.own_thickness, tuple(moved_corner)),) if plane.line else ()
    if plane.mode == "NONE" or not any(plane.normal):
        return ()
    point = tuple((np.array(plane.point) - moved_corner).tolist())
    return (Plane(point, tuple(plane.normal), plane.own_thickness if plane.mode == "SLAB" else None),)


def view_of(copy: WorkingCopy, active: Layer | None) -> View:
    """Return the section, cuts and filters of a grid that is coloured by the layer `active`."""
    settings, counts = copy.mesh.ifc_voxel, np.array(copy.grid.counts)
    low, high = np.rint(settings.section() * counts)
    low = np.minimum(low, counts - 1)
    section = box_between(low, np.maximum(high, low + 1))
    return View(section, active, cuts=_cuts(copy), filters=_filters(copy, active))


def listed(classes: str) -> list[str]:
    """Return the classes of a text such as "Clay; Sand, dense"."""
    return [name.strip() for name in classes.split(";") if name.strip()]


def limited(copy: WorkingCopy, view: View) -> View:
    """Return `view` without the classes that edits are to leave alone, and the grid's refined parts."""
    reach = copy.mesh.ifc_voxel.reach
    view = replace(view, cuts=(*view.cuts, *map(Outside, parts.boxes(copy.mesh))))
    if not (classes := listed(reach.classes)):
        return view
    try:
        return view.only(copy.grid.layer(reach.layer), classes)
    except VoxelError as error:
        raise VoxelError(f"Edits are limited to {reach.classes!r} under Shape Geology, but {error}") from None
