"""Triangle meshes."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..support.arguments import as_list, as_one
from ..support.arrays import Array, box_corners, rows_of
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError, wrong_type
from ..support.limits import MAX_LENGTH
from .frame import Frame, Georeference
from .heights import TriangleHeights
from .placing import Conversion, gathered


def _triples(given: object, dtype: type, what: str) -> Array:
    """A row holds whole triples; else three quads would pass for four triangles."""
    with suppress(ValueError, TypeError, OverflowError):
        rows: Array = np.asarray(given, dtype)
        if rows.ndim and rows.shape[-1] % 3 == 0:
            return rows.reshape(-1, 3)
    raise VoxelError(f"{what} must be three numbers each")


@dataclass
class Mesh:
    """A surface or a solid, as triangles.

    Args:
        name: Names the unit that it makes, and stands in messages.
        vertices: [n, 3], in metres.
        triangles: [m, 3], the places of each triangle's corners among the vertices.
        warnings: About the file that it was read from.
        crs: The name of the map that its coordinates are on, or None.
        is_curve: Whether it was made from a curve, whose openings have another cure.
        frame: What its coordinates mean. With None they are those of the model that it is used with.
    """

    frame: Frame | None = field(default=None, kw_only=True)  # before `crs`, which may set it
    name: str
    vertices: Array
    triangles: Array
    warnings: list[Diagnostic] = field(default_factory=list)
    crs: str | None = None
    is_curve: bool = False

    def __setattr__(self, name: str, value: object) -> None:
        if name == "crs" and value is not None:
            on_map = Frame(georeference=Georeference.of(as_one(value, str, "the name of a CRS")))
            if self.frame is None or self.frame.crs_name != on_map.crs_name:
                self.frame = on_map
        super().__setattr__(name, value)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise wrong_type("a text for the mesh's name", self.name)
        self.warnings = as_list(self.warnings, str, "a list of warnings")
        self.vertices = _triples(self.vertices, np.float64, f"the vertices of mesh {self.name!r}")
        self.triangles = _triples(self.triangles, np.int64, f"the triangles of mesh {self.name!r}")
        if not len(self.triangles):
            raise VoxelError(f"mesh {self.name!r} has no faces")
        if self.triangles.min() < 0 or self.triangles.max() >= len(self.vertices):
            raise VoxelError(f"a face of mesh {self.name!r} names a vertex that is not there")
        if not np.isfinite(self.vertices).all():
            raise VoxelError(f"mesh {self.name!r} has a coordinate that is not a number")
        if np.abs(self.vertices).max() > MAX_LENGTH:
            raise VoxelError(f"mesh {self.name!r} has a coordinate beyond the limit of {MAX_LENGTH:g} m")

    @property
    def corners(self) -> Array:
        """Each triangle's points, as [triangle, corner, axis]."""
        return self.vertices[self.triangles]

    def heights(self, xy: ArrayLike) -> Array:
        """Return the height of its highest face over each of [n, 2] points; NaN where it has none."""
        cached = vars(self).get("_lookup")
        if cached is None or not np.array_equal(cached[0], self.vertices) or cached[1] is not self.triangles:
            cached = vars(self)["_lookup"] = (
                self.vertices.copy(),
                self.triangles,
                TriangleHeights(self.corners),
            )
        return cached[2](rows_of(xy, 2, "points in plan are two numbers each"))

    def extent(self) -> Array:
        """Return the corners of the box around it."""
        return box_corners(self.vertices)

    def around(self, points: Array) -> Mesh:
        """Return a part of it that covers [n, 3] points in plan. Only a raster is worth cutting down."""
        return self

    def triangulated(self) -> Mesh:
        """Return it as a plain mesh, whose vertices and triangles may be replaced."""
        return self

    def converted(self, conversion: Conversion) -> Mesh:
        """Return it in the frame that `conversion` leads to."""
        frame = conversion.frame
        crs = frame.crs_name if np.array_equal(frame.to_map(), np.eye(4)) else None
        return replace(self, vertices=conversion.points(self.vertices), crs=crs, frame=frame)

    def faces_one_way(self) -> bool:
        """Return whether the normals agree, or raise VoxelError if the mesh is not closed."""
        _, welded = np.unique(self.vertices + 0.0, axis=0, return_inverse=True)
        start = welded.reshape(-1)[self.triangles]
        start, end = start.ravel(), np.roll(start, -1, 1).ravel()
        _, edges = np.unique(
            np.minimum(start, end) * len(self.vertices) + np.maximum(start, end), return_inverse=True
        )
        balance = np.bincount(edges, np.sign(end - start))
        if open_edges := np.count_nonzero(balance % 2):
            raise VoxelError(f"mesh {self.name!r} is not closed: {open_edges} of its edges border a hole")
        return not balance.any()


def joined(name: str, meshes: Sequence[Mesh]) -> Mesh:
    """Return the faces of several meshes as one mesh called `name`, in one frame."""
    warnings = [warning for mesh in meshes for warning in mesh.warnings]
    meshes, frame = gathered(meshes, None, warnings)
    if len(meshes) == 1:  # a raster stays one
        return replace(meshes[0], name=name, warnings=warnings)
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    return Mesh(
        name,
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts)]),
        warnings,
        next((mesh.crs for mesh in meshes if mesh.crs), None),
        frame=frame,
    )


def as_meshes(given: object) -> list[Mesh]:
    """Return a script's mesh, or several, as a list."""
    return as_list(given, Mesh, "a Mesh or a list of them")


def as_mesh(given: object) -> Mesh:
    """Return a script's mesh, or the faces of several as one."""
    if not (meshes := as_meshes(given)):
        raise VoxelError("a mesh is needed here, and the list is empty")
    return meshes[0] if len(meshes) == 1 else joined(", ".join(mesh.name for mesh in meshes), meshes)


def place_text(point: Array) -> str:
    """Return a point as a message gives it, to the millimetre."""
    return ", ".join(np.format_float_positional(round(value, 3) + 0.0, trim="-") for value in point.tolist())
