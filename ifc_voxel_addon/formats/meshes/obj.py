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
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ..common.meshes import bodies, mesh_from, text_of
from ..common.unpacking import may_be_cut_short

_BY_BLENDER = re.compile(r"#\s*Blender\b")
_UNNAMED_GROUPS = ("default", "off", "(null)")
_LINES_A_REPORT = 50_000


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
    if begun:
        raise VoxelError("the file is cut short within its last statement")


class _ObjFile:
    def __init__(self, text: str) -> None:
        self.vertices: list[tuple[float, float, float]] = []
        self.faces: defaultdict[tuple[str, str], list[list[int]]] = defaultdict(list)  # by object and group
        self.keywords: set[str] = set()
        self.last: list[str] = [""]  # the words of the last statement
        self._object = self._group = ""
        self._highest, self._highest_line = -1, 0
        for number, line in _statements(text):
            try:
                self._take(number, line)
            except ValueError:
                raise VoxelError(f"line {number} cannot be read: {excerpt(line)}") from None
        if self.last[0] == "f" and len(self.last) < 4:
            raise VoxelError("the file is cut short within its last face")
        if self._highest >= len(self.vertices):
            raise VoxelError(f"line {self._highest_line} names a vertex that is not there")

    def _take(self, number: int, line: str) -> None:
        keyword, *fields = line.partition("#")[0].split() or [""]
        keyword = keyword.lower()
        self.keywords.add(keyword)
        self.last = [keyword, *fields]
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

    def _add_face(self, line: int, numbers: list[int]) -> None:
        corners = [number - 1 if number >= 0 else len(self.vertices) + number for number in numbers]
        if min(corners) < 0:
            raise VoxelError(f"line {line} names a vertex that is not there")
        if max(corners) > self._highest:
            self._highest, self._highest_line = max(corners), line
        if len(corners) >= 3:
            self.faces[self._object, self._group].append(corners)


def read_obj(path: Path, unit: float | None, warnings: list[Diagnostic]) -> list[Mesh]:
    """Return a mesh for each object; with no more than one, for each group that is a body of its own."""
    text = text_of(path.read_bytes())
    contents = _ObjFile(text)
    objects = list(dict.fromkeys(name for name, _ in contents.faces))
    by_group = len(objects) == 1 and (len(contents.faces) > 1 or not objects[0])
    named: defaultdict[str, list[list[int]]] = defaultdict(list)
    for (name, group), faces in contents.faces.items():
        named[(group if by_group else "") or name or path.stem] += faces
    vertices = np.array(contents.vertices) * (unit or 1)
    meshes = [mesh_from(name, vertices, triangulated(vertices, faces)) for name, faces in named.items()]
    if "surf" in contents.keywords:
        warnings.append(
            warning("objects-not-read", "Free-form surfaces are left out; export them as polygons.")
        )
    if _BY_BLENDER.match(text):
        doubt = "Z is taken as up, but Blender wrote this file, and puts Y up unless its Up Axis is Z."
        warnings.append(warning("up-assumed", doubt))
    if contents.last[0] in ("v", "vn", "vt"):
        warnings.append(may_be_cut_short("ends with vertices, not with faces"))
    elif contents.last[0] == "f" and not text[-1].isspace():
        warnings.append(may_be_cut_short("ends within a line"))
    return bodies(meshes, objects[0] or path.stem) if by_group else meshes
