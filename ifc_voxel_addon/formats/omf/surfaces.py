"""OMF's surface elements as meshes."""

from __future__ import annotations

import numpy as np

from ...model.mesh import Mesh
from ...support.arrays import Array, transformed
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ..common.axes import check_coordinates
from ..common.unpacking import damage_in
from .block_models import edges_of, placement, smoother_order
from .container import Archive, Record

_MOST_ROWS = 1 << 26  # of vertices, and of triangles


def _heights(values: Array, counts: tuple[int, int], name: str, warnings: list[Diagnostic]) -> Array:
    if order := smoother_order(values, counts):
        return values.reshape(counts, order=order)
    u_fastest = values.reshape(counts, order="F")
    if not np.array_equal(u_fastest, values.reshape(counts), equal_nan=True):
        text = (
            f"The gridded surface {name!r} does not show in which order its heights run; "
            "U is taken as fastest. Check it, or export it as triangles."
        )
        warnings.append(warning("order-doubtful", text, name))
    return u_fastest


def _gridded(
    archive: Archive, geometry: Record, name: str, warnings: list[Diagnostic]
) -> tuple[Array, Array]:
    """Its vertices along its own axes, and its triangles. Nodes without a height leave holes."""
    u, v = edges_of(geometry["tensor_u"]), edges_of(geometry["tensor_v"])
    counts, nodes = (len(u), len(v)), len(u) * len(v)
    if nodes > _MOST_ROWS:
        raise VoxelError(f"the surface {name!r} has more than the limit of {_MOST_ROWS:,} vertices")
    offsets = archive.values(geometry["offset_w"], nodes) if geometry.get("offset_w") else np.zeros(nodes)
    heights = _heights(np.where(np.abs(offsets) < 1e29, offsets, np.nan), counts, name, warnings)
    vertices = np.stack([*np.meshgrid(u, v, indexing="ij"), heights], -1).reshape(-1, 3)
    node = np.arange(nodes, dtype=np.int64).reshape(counts)
    a, b, c, d = node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)
    is_known = ~np.isnan(vertices[:, 2])
    return vertices[is_known], (np.cumsum(is_known) - 1)[triangles[is_known[triangles].all(1)]]


def mesh(archive: Archive, element: Record, name: str, metres: float) -> Mesh:
    """Return a surface element as a mesh. The file's unit of length is so many `metres`."""
    warnings: list[Diagnostic] = []
    with damage_in(f"the surface {excerpt(name)}"):
        geometry = archive.records[element["geometry"]]
        matrix = placement(archive, geometry, metres)
        check_coordinates(matrix, f"the surface {name!r}")
        if geometry["__class__"] == "SurfaceGridGeometry":
            vertices, triangles = _gridded(archive, geometry, name, warnings)
            matrix[:3, 2] = np.cross(matrix[:3, 0], matrix[:3, 1]) / metres
        else:
            vertices = archive.values(geometry["vertices"], 3 * _MOST_ROWS).astype(np.float64).reshape(-1, 3)
            triangles = archive.values(geometry["triangles"], 3 * _MOST_ROWS).astype(np.int64, casting="safe")
        check_coordinates(vertices, f"the surface {name!r}")
        return Mesh(name, transformed(matrix, vertices), triangles.reshape(-1, 3), warnings)
