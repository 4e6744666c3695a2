"""Read STL, binary or text."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...model.mesh import Mesh
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ..common.meshes import bodies, mesh_from_corners, single_precision_warnings, text_of

_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER = 84
_HEAD_BYTES = 1024
_VERTEX = re.compile(r"\bvertex\s+(\S+)\s+(\S+)\s+(\S+)", re.I)
_SOLID = re.compile(r"(?<![^\r\n])[ \t]*solid\b[ \t]*((?:(?!facet\s+normal)[^\r\n])*)", re.I)
_SOLID_END = re.compile(r"end ?solid[^\r\n]*", re.I)
_LOOP = re.compile(r"outer\s+loop", re.I)


def _stated_count(data: bytes) -> int:
    return int.from_bytes(data[_HEADER - 4 : _HEADER], "little")


def _is_text(data: bytes) -> bool:
    """The header of a binary file may start with "solid" too."""
    if len(data) == _HEADER + _stated_count(data) * _TRIANGLE.itemsize:
        return False
    head = text_of(data[:_HEAD_BYTES])
    return bool(_VERTEX.search(head)) or "\0" not in head


def _binary(data: bytes, name: str, metres: float, warnings: list[Diagnostic]) -> list[Mesh]:
    stated, room = _stated_count(data), max(len(data) - _HEADER, 0) // _TRIANGLE.itemsize
    if stated > room:
        raise VoxelError(f"the STL file is cut short: it states {stated:,} triangles and holds {room:,}")
    if not room:
        return []
    corners = np.frombuffer(data, _TRIANGLE, stated or room, _HEADER)["corners"]
    mesh = mesh_from_corners(name, corners.astype(np.float64) * metres)
    if room > stated:
        text = (
            f"The STL file states {stated:,} triangles and has room for {room:,}; {len(corners):,} are read."
        )
        warnings.append(warning("file-faulty", text))
    warnings += single_precision_warnings(mesh, metres, "OBJ and DXF keep them")
    return [mesh]


def _corners(text: str) -> Array:
    points = []
    for match in _VERTEX.finditer(text):
        try:
            points.append(tuple(map(float, match.groups())))
        except ValueError:
            raise VoxelError(f"facet {len(points) // 3 + 1} cannot be read: {excerpt(match[0])}") from None
    loops = len(_LOOP.findall(text))
    if len(points) % 3 or (loops and len(points) != 3 * loops):
        raise VoxelError("the STL file has a facet without three readable vertices")
    return np.array(points).reshape(-1, 3, 3)


def _text(text: str, stem: str, metres: float) -> list[Mesh]:
    pieces = ["", *_SOLID.split(text)]
    if (len(pieces) > 2 or _LOOP.search(text)) and not _SOLID_END.search(pieces[-1]):
        raise VoxelError("the STL file is cut short: it has no endsolid")
    named = defaultdict(list)
    for name, facets in zip(pieces[::2], pieces[1::2]):
        if len(corners := _corners(_SOLID_END.sub("", facets))):
            named[name.strip() or stem].append(corners * metres)
    # A lone solid's name is mostly that of the program that wrote it.
    meshes = [
        mesh_from_corners(name if len(named) > 1 else stem, np.concatenate(parts))
        for name, parts in named.items()
    ]
    return bodies(meshes, stem)


def read_stl(path: Path, unit: float | None, warnings: list[Diagnostic]) -> list[Mesh]:
    """Return a mesh for each solid that is a body of its own."""
    data, metres = path.read_bytes(), unit or 1.0
    if _is_text(data):
        return _text(text_of(data), path.stem, metres)
    return _binary(data, path.stem, metres, warnings)
