"""Triangle meshes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

import numpy as np

from ..support.arguments import as_list
from ..support.arrays import Array
from ..support.errors import VoxelError, wrong_type
from ..support.limits import MAX_LENGTH


def _triples(given: Any, dtype: type, what: str) -> Array:
    """A row holds whole triples; else three quads would pass for four triangles."""
    with suppress(ValueError, TypeError, OverflowError):
        rows: Array = np.asarray(given, dtype)
        if rows.ndim and rows.shape[-1] % 3 == 0:
            return rows.reshape(-1, 3)
    raise VoxelError(f"{what} must be three numbers each")


@dataclass
class Mesh:
    name: str
    vertices: Array  # [vertex, axis], project coordinates in metres
    triangles: Array  # [triangle, corner]
    warnings: list[str] = field(default_factory=list)  # about the file that it was read from
    crs: str | None = None  # the name of the map that its coordinates are on
    is_curve: bool = False  # made from a curve, whose openings have another cure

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
        return self.vertices[self.triangles]

    def faces_one_way(self) -> bool:
        """Whether the normals agree; refuses a mesh that is not closed. Equal vertices count as one."""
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
    """The faces of several meshes as one."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    return Mesh(
        name,
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts)]),
        [warning for mesh in meshes for warning in mesh.warnings],
        next((mesh.crs for mesh in meshes if mesh.crs), None),
    )


def as_meshes(given: Any) -> list[Mesh]:
    """Several meshes, or one."""
    meshes = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(mesh, Mesh) for mesh in meshes):
        raise wrong_type("a Mesh or a list of them", given)
    return meshes


def as_mesh(given: Any) -> Mesh:
    """A mesh, or the faces of several."""
    if not (meshes := as_meshes(given)):
        raise VoxelError("a mesh is needed here, and the list is empty")
    return meshes[0] if len(meshes) == 1 else joined(", ".join(mesh.name for mesh in meshes), meshes)


def place_text(point: Array) -> str:
    return ", ".join(np.format_float_positional(round(value, 3) + 0.0, trim="-") for value in point.tolist())


def pass_on(messages: Iterable[str], warnings: list[str] | None) -> None:
    """Add to the caller's list of warnings; a caller without one gets them as Python's own."""
    if warnings is not None and not isinstance(warnings, list):
        raise wrong_type("a list for the warnings", warnings)
    for message in messages:
        if warnings is None:
            warn(message, stacklevel=3)
        elif message not in warnings:
            warnings.append(message)
