"""A Join that was made while the extension was off. The joined mesh is the only witness.

It holds the pictures of all the grids, each with the markers that show where that grid was. The grids'
own meshes, with their cells, last until the file is reopened.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ....support.arrays import Array, transformed
from ...display import drawing, filling
from ...store import identity, notices, placing, storage
from ...store.identity import Identity
from ...store.placing import Place, world_matrix
from .joins import remove_vertices

_MARKER_SHAPE = -1
_MARKERS = slice(filling.HIGHEST_CORNER + 1, filling.FIRST_BOX)
_ROUNDING = 1e-6  # of the largest coordinate


def _integers(mesh: bpy.types.Mesh, attribute: str) -> Array:
    values = np.zeros(len(mesh.vertices), np.int32)
    found = mesh.attributes.get(attribute)
    if found and (found.domain, found.data_type) == ("POINT", "INT"):
        found.data.foreach_get("value", values)
    return values


class _Points(NamedTuple):
    positions: Array
    shapes: Array
    colours: Array

    @classmethod
    def of(cls, mesh: bpy.types.Mesh) -> _Points:
        positions = np.empty((len(mesh.vertices), 3), np.float32)
        mesh.vertices.foreach_get("co", positions.ravel())
        return cls(
            positions.astype(np.float64), *(_integers(mesh, own) for own in (filling.SHAPE, filling.COLOUR))
        )

    def pictures(self) -> list[slice]:
        """Each is a cube, the markers, and the boxes that follow them."""
        is_marker = self.shapes == _MARKER_SHAPE
        starts = np.flatnonzero(is_marker & ~np.roll(is_marker, 1)) - _MARKERS.start
        breaks = np.flatnonzero(np.append(self.shapes, 0) == 0)
        ends = breaks[np.searchsorted(breaks, starts + _MARKERS.start)]
        return [slice(start, end) for start, end in zip(starts.tolist(), ends.tolist()) if start >= 0]


def _fit(own: _Points, joined: _Points) -> Array | None:
    """The matrix that made a part of the joined mesh from a grid's picture, if it is that picture."""
    if not np.array_equal(own.shapes, joined.shapes) or not np.array_equal(own.colours, joined.colours):
        return None
    (old_corner, *old), (corner, *new) = own.positions[_MARKERS], joined.positions[_MARKERS]
    axes = (new - corner).T @ np.linalg.pinv((old - old_corner).T)
    left, _, right = np.linalg.svd(axes)
    # The plainest that fits, or rounding would change the size of the cells.
    for plain in (np.eye(3), left @ right, axes):
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = plain, corner - plain @ old_corner
        error = np.abs(transformed(matrix, own.positions) - joined.positions).max()
        if error <= _ROUNDING * np.abs(joined.positions).max():
            return matrix
    return None


def _grid_of(picture: _Points) -> tuple[bpy.types.Mesh, Array] | None:
    """Its mesh and matrix; None if that is gone, or if grids with different cells look the same."""
    alike = (
        own for own in bpy.data.meshes if storage.KEY in own and len(own.vertices) == len(picture.shapes)
    )
    fits = {mesh: matrix for mesh in alike if (matrix := _fit(_Points.of(mesh), picture)) is not None}
    likely = [mesh for mesh in fits if not mesh.users] or list(fits)
    return (likely[0], fits[likely[0]]) if len(set(map(storage.revision, likely))) == 1 else None


def _beside(active: bpy.types.Object, mesh: bpy.types.Mesh, matrix: Array) -> bpy.types.Object:
    obj = bpy.data.objects.new(mesh.name, mesh)
    obj.matrix_world = Matrix((world_matrix(active) @ matrix).tolist())
    for collection in active.users_collection:
        collection.objects.link(obj)
    return obj


def _bring_back(active: bpy.types.Object, mesh: bpy.types.Mesh, matrix: Array) -> bpy.types.Object:
    own = storage.grid_identity(mesh)
    is_original = all(identity.of(other).value != own for other in identity.holders())
    obj = _beside(active, mesh, matrix)
    if placing.is_placed(active):
        place = Place.of(active)
        replace(place, exact=place.current(active) @ matrix, shown=world_matrix(obj)).save(obj)
    Identity(own if is_original else identity.derived(own, obj.name), obj.name, given_name=obj.name).save(obj)
    return obj


def _set_apart(active: bpy.types.Object, is_picture: Array) -> bpy.types.Object:
    """What ordinary meshes have added to a grid's own."""
    mesh = active.data.copy()
    mesh.name = f"{active.name} (joined mesh)"
    for key in list(mesh.keys()):
        del mesh[key]
    remove_vertices(mesh, is_picture)
    return _beside(active, mesh, np.eye(4))


def _take_apart(active: bpy.types.Object) -> None:
    points = _Points.of(active.data)
    pictures, is_picture = points.pictures(), np.zeros(len(points.shapes), bool)
    for picture in pictures:
        is_picture[picture] = True
    objects, is_added = [], is_picture
    if storage.holds_grid(active):
        if not pictures or pictures[0].start:
            return
        is_added = np.arange(len(is_picture)) >= pictures.pop(0).stop
        objects += [] if is_picture.all() else [_set_apart(active, is_picture)]
    if not is_added.any():
        return
    remove_vertices(active.data, is_added)
    action = "A Join into" if pictures else "An addition to"
    subject = f"{action} {active.name!r} was made while IFC Voxel was off"
    for picture in pictures:
        if found := _grid_of(_Points(*(own[picture] for own in points))):
            objects.append(_bring_back(active, *found))
        else:
            notices.tell(f"{subject}, and a joined grid's cells cannot be found; undo it, or revert")
    if objects:
        names = ", ".join(repr(obj.name) for obj in objects)
        notices.tell(f"{subject}, and was taken back: {names} came back, placed in single precision")


def take_back(scene: bpy.types.Scene) -> None:
    for obj in [obj for obj in scene.objects if obj.type == "MESH"]:
        is_editable = not (obj.data.library or obj.data.override_library or obj.data.is_editmode)
        if is_editable and filling.SHAPE in obj.data.attributes and not drawing.is_intact(obj):
            _take_apart(obj)
