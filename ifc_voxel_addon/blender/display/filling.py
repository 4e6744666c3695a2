"""What a drawn mesh holds: one cube, four markers, and a point for each box of exposed cells.

Boxes keep the mesh, and with it every undo step, small. They are in the order of their sides. The markers
stand at the grid's corner and at the ends of its axes; in a tile they are unused.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import bpy
import numpy as np

from ...geometry.visible import Patches
from ...model.grid import Grid
from ...support.arrays import Array

# 1 + a box's sizes less one, as digits of SIZE_BASES; 0 for the cube and unused points, and -1 for a marker.
SHAPE = "voxel_box"
SIZE_BASES = (128, 128, 64)
COLOUR = "voxel_colour"
SIDE_COUNT = "voxel_faces"  # on each face of the cube, how many boxes have that side
_EXTENT = "ifc_voxel_extent"
# Corner n has x, y and z from its bits. Each face starts at the origin of IfcBlock's default texture
# mapping and runs along its S axis first; the order of the faces is -X, +X, -Y, +Y, -Z, +Z.
_CORNERS = np.array([[n & 1, n >> 1 & 1, n >> 2] for n in range(8)]) - 0.5
_FACES = np.array([2, 0, 4, 6, 1, 3, 7, 5, 0, 1, 5, 4, 3, 2, 6, 7, 2, 3, 1, 0, 4, 5, 7, 6], np.int32)
_FACE_STARTS = np.arange(0, len(_FACES), 4, dtype=np.int32)
_UVS = np.tile(np.array([0, 0, 1, 0, 1, 1, 0, 1], np.float32), 6)
_MARKERS = np.vstack([np.zeros(3), np.eye(3)])
HIGHEST_CORNER = len(_CORNERS) - 1
FIRST_BOX = len(_CORNERS) + len(_MARKERS)


@dataclass
class Points:
    positions: Array
    shapes: Array
    slots: Array  # of the colours
    side_counts: Array

    @classmethod
    def of(cls, grid: Grid, patches: Patches, slots: Array, as_faces: bool, marked: bool) -> Points:
        boxes, size = patches.boxes, np.array(grid.voxel_size)
        markers = _MARKERS * size * grid.counts * marked
        centres = (boxes.corners + (boxes.sizes / 2 if as_faces else 0.5)) * size
        x, y, z = (boxes.sizes - 1).T
        across, along, _ = SIZE_BASES
        shapes = 1 + x + across * (y + along * z)
        fixed = np.repeat([0, -1 if marked else 0], [len(_CORNERS), len(markers)])
        return cls(
            np.concatenate([_CORNERS * size, markers, centres], dtype=np.float32),
            np.concatenate([fixed, shapes], dtype=np.int32),
            np.concatenate([0 * fixed, slots], dtype=np.int32),
            np.bincount(patches.sides, minlength=len(_FACE_STARTS)).astype(np.int32),
        )

    def digest(self) -> str:
        digest = hashlib.sha1(usedforsecurity=False)
        for numbers in (self.positions, self.shapes, self.slots, self.side_counts):
            digest.update(numbers.data)
        return digest.hexdigest()


def fill(mesh: bpy.types.Mesh, points: Points) -> None:
    mesh.clear_geometry()
    mesh.vertices.add(len(points.positions))
    mesh.loops.add(len(_FACES))
    mesh.polygons.add(len(_FACE_STARTS))
    mesh.polygons.foreach_set("loop_start", _FACE_STARTS)
    mesh.loops.foreach_set("vertex_index", _FACES)
    mesh.shade_flat()
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", _UVS)
    mesh.attributes["position"].data.foreach_set("vector", points.positions.ravel())
    for name, numbers in ((SHAPE, points.shapes), (COLOUR, points.slots)):
        mesh.attributes.new(name, "INT", "POINT").data.foreach_set("value", numbers)
    mesh.attributes.new(SIDE_COUNT, "INT", "FACE").data.foreach_set("value", points.side_counts)
    mesh.update(calc_edges=True)


def fill_marked(mesh: bpy.types.Mesh, points: Points, grid: Grid) -> None:
    """For a grid's own mesh, which Blender's tools may change."""
    fill(mesh, points)
    mesh[_EXTENT] = [*np.multiply(grid.voxel_size, grid.counts).tolist(), float(len(points.positions))]


def holds(mesh: bpy.types.Mesh, points: Points) -> bool:
    if len(mesh.vertices) != len(points.positions) or not is_whole(mesh) or SHAPE not in mesh.attributes:
        return False
    return np.array_equal([vertex.co for vertex in mesh.vertices], points.positions)


def set_materials(mesh: bpy.types.Mesh, wanted: list[bpy.types.Material]) -> None:
    if list(mesh.materials) != wanted:
        mesh.materials.clear()
        for material in wanted:
            mesh.materials.append(material)


def is_whole(mesh: bpy.types.Mesh) -> bool:
    """Return whether a grid's mesh has as many vertices as were drawn."""
    drawn = mesh.get(_EXTENT)
    return bool(drawn) and len(mesh.vertices) == drawn[3]


def applied_transform(mesh: bpy.types.Mesh) -> Array | None:
    """Return the 4 x 4 matrix that Apply or Set Origin has baked into a whole mesh, or None."""
    extent = np.array(mesh[_EXTENT][:3])
    found = np.array([mesh.vertices[len(_CORNERS) + n].co for n in range(len(_MARKERS))])
    if np.array_equal(found, (_MARKERS * extent).astype(np.float32)):
        return None
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = (found[1:] - found[0]).T / extent, found[0]
    return matrix
