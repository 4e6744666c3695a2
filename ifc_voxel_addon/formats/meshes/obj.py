"""Read Wavefront OBJ."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...geometry.polygons import triangulated
from ...model.mesh import Mesh
from ...support import progress
from ...support.errors import VoxelError, excerpt
from .parts import bodies, mesh_from, text_of, with_warnings

_BY_BLENDER = re.compile(r"#\s*Blender\b")
_UNNAMED_GROUPS = ("default", "off", "(null)")
_LINES_A_REPORT = 50_000

Faces = list[list[int]]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """With their line numbers. A backslash carries a vertex or a face on to the next line."""
    begun = ""
    for number, line in enumerate(text.splitlines(), 1):
        if number % _LINES_A_REPORT == 0:
            progress.report()
        line = begun + line.strip()
        begun = line[:-1] + " " if line.endswith("\\") and line.startswith(("v", "f")) else ""
        if line and not begun:
            yield number, line


class _Contents:
    def __init__(self, text: str) -> None:
        self.vertices: list[tuple[float, float, float]] = []
        self.faces: defaultdict[tuple[str, str], Faces] = defaultdict(list)  # by object and group
        self.has_free_forms = False
        self._object = self._group = ""
        self._highest, self._highest_line = -1, 0
        for number, line in _statements(text):
            try:
                self._take(number, line)
            except ValueError:
                raise VoxelError(f"line {number} cannot be read: {excerpt(line)}") from None
        if self._highest >= len(self.vertices):
            raise VoxelError(f"line {self._highest_line} names a vertex that is not there")

    def _take(self, number: int, line: str) -> None:
        keyword, *fields = line.partition("#")[0].split() or [""]
        keyword = keyword.lower()
        if keyword == "v":
            x, y, z = map(float, fields[:3])
            self.vertices.append((x, y, z))
        elif keyword == "f":
            self._add_face(number, [int(field.partition("/")[0]) for field in fields])
        elif keyword == "o":
            self._object, self._group = line[1:].strip(), ""
        elif keyword == "g":
            name = line[1:].strip()
            self._group = "" if name in _UNNAMED_GROUPS else name
        elif keyword == "surf":
            self.has_free_forms = True

    def _add_face(self, line: int, numbers: list[int]) -> None:
        corners = [number - 1 if number >= 0 else len(self.vertices) + number for number in numbers]
        if min(corners) < 0:
            raise VoxelError(f"line {line} names a vertex that is not there")
        if max(corners) > self._highest:
            self._highest, self._highest_line = max(corners), line
        if len(corners) >= 3:
            self.faces[self._object, self._group].append(corners)


def read_obj(path: Path) -> list[Mesh]:
    """A mesh for each object; in a file with no more than one, for each group that is a body of its own."""
    text = text_of(path.read_bytes())
    contents = _Contents(text)
    objects = list(dict.fromkeys(name for name, _ in contents.faces))
    by_group = len(objects) == 1 and (len(contents.faces) > 1 or not objects[0])
    named: defaultdict[str, Faces] = defaultdict(list)
    for (name, group), faces in contents.faces.items():
        named[(group if by_group else "") or name or path.stem] += faces
    vertices = np.array(contents.vertices)
    meshes = [mesh_from(name, vertices, triangulated(vertices, faces)) for name, faces in named.items()]
    warnings = []
    if contents.has_free_forms:
        warnings.append("Free-form surfaces are left out; export them as polygons.")
    if _BY_BLENDER.match(text):
        warnings.append(
            "Z is taken as up, but Blender wrote this file, and puts Y up unless its Up Axis is Z."
        )
    return with_warnings(bodies(meshes, objects[0] or path.stem) if by_group else meshes, warnings)
