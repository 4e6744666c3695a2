"""Fill an ordinary mesh from arrays."""

from __future__ import annotations

import bpy
import numpy as np

from ...support.arrays import Array


def fill(mesh: bpy.types.Mesh, points: Array, faces: Array) -> None:
    """Fill an empty mesh with [n, 3] points and [face, corner] indices."""
    mesh.vertices.add(len(points))
    mesh.attributes["position"].data.foreach_set("vector", np.asarray(points, np.float32).ravel())
    mesh.loops.add(faces.size)
    if faces.size:
        mesh.attributes[".corner_vert"].data.foreach_set("value", np.asarray(faces, np.int32).ravel())
    mesh.polygons.add(len(faces))
    mesh.polygons.foreach_set("loop_start", np.arange(0, faces.size, faces.shape[1], dtype=np.int32))
    if len(faces):  # many times as fast as `shade_flat`
        mesh.attributes.new("sharp_face", "BOOLEAN", "FACE").data.foreach_set(
            "value", np.ones(len(faces), bool)
        )
    mesh.update(calc_edges=True)
