"""Triangle meshes, and reading them from OBJ and STL files."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..support.arrays import Array
from ..support.encodings import eight_bit_text, wide_encoding
from ..support.errors import VoxelError, excerpt, naming

_STL_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_STL_HEADER = 84


@dataclass
class Mesh:
    name: str
    vertices: Array  # [vertex, axis], project coordinates in metres
    triangles: Array  # [triangle, corner]

    def __post_init__(self) -> None:
        self.vertices = np.asarray(self.vertices, np.float64).reshape(-1, 3)
        self.triangles = np.asarray(self.triangles, np.int64).reshape(-1, 3)
        if not len(self.triangles):
            raise VoxelError(f"mesh {self.name!r} has no faces")
        if self.triangles.min() < 0 or self.triangles.max() >= len(self.vertices):
            raise VoxelError(f"a face of mesh {self.name!r} names a vertex that is not there")
        if not np.isfinite(self.vertices).all():
            raise VoxelError(f"mesh {self.name!r} has a coordinate that is not a number")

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


def _obj(name: str, text: str) -> Mesh:
    vertices: list[list[float]] = []
    triangles: list[tuple[int, int, int]] = []
    for number, line in enumerate(text.splitlines(), 1):
        keyword, *fields = line.partition("#")[0].split() or [""]
        try:
            if keyword.lower() == "v":
                x, y, z = map(float, fields[:3])
                vertices.append([x, y, z])
            elif keyword.lower() == "f":
                corners = [int(field.partition("/")[0]) for field in fields]
                first, *rest = (n - 1 if n >= 0 else len(vertices) + n for n in corners)
                triangles += [(first, a, b) for a, b in zip(rest, rest[1:])]
        except ValueError:
            raise VoxelError(f"line {number} cannot be read: {excerpt(line)}") from None
    return Mesh(name, np.array(vertices), np.array(triangles))


def _stl_corners(data: bytes, text: str) -> Array:
    if len(data) == _STL_HEADER + int.from_bytes(data[80:_STL_HEADER], "little") * _STL_TRIANGLE.itemsize:
        return np.frombuffer(data, _STL_TRIANGLE, offset=_STL_HEADER)["corners"]
    try:
        return np.array(re.findall(r"vertex\s+(\S+)\s+(\S+)\s+(\S+)", text, re.I), float).reshape(-1, 3, 3)
    except ValueError:
        raise VoxelError("the STL file has a facet without three readable vertices") from None


def read_mesh(path: str | Path) -> Mesh:
    """An OBJ or STL file, Z up and in metres, as one mesh named after the file."""
    path = Path(path)
    with naming(path):
        if path.suffix.lower() not in (".obj", ".stl"):
            raise VoxelError("a mesh must be an .obj or .stl file")
        data = path.read_bytes()
        wide = wide_encoding(data)
        text = (data.decode(wide, "replace") if wide else eight_bit_text(data)).lstrip("\ufeff")
        if path.suffix.lower() == ".obj":
            return _obj(path.stem, text)
        corners = _stl_corners(data, text)
        return Mesh(path.stem, corners, np.arange(corners.size // 3))
