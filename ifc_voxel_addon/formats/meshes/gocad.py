"""Read GOCAD's triangulated surfaces (TSurf)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...model.frame import Frame, Georeference
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...support import progress
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ..common.meshes import mesh_from, text_of

# A file of cells alone is not taken, so that it is named as what it is.
_START = re.compile(r"(?:\s|#[^\r\n]*[\r\n])*+GOCAD[ \t]+(?!(?:Voxet|SGrid)(?!.*GOCAD TSurf))\w", re.I | re.S)
_NAME = re.compile(r"(?:HEADER\s*\{|HDR)?\s*name\s*[:=]([^}]*)", re.I)
_EPSG = re.compile(r"EPSG\W{0,3}(\d{4,6})", re.I)
_NO_MAP = re.compile(r"default|unknown|local|^$", re.I)
_CONTAINERS = ("model3d", "heterogeneousgroup", "homogeneousgroup")
_LONGEST_KIND = 40
_LINES_A_REPORT = 50_000


def is_gocad(head: bytes) -> bool:
    """Return whether a file that starts so holds GOCAD objects."""
    return bool(_START.match(text_of(head)))


class _GocadObject:
    """One object of a file, taken in line by line."""

    def __init__(self, kind: str) -> None:
        self.kind, self.name = kind, ""
        self.is_surface = kind.lower() == "tsurf"
        self.has_ended = False
        self.triangles: list[tuple[int, int, int]] = []
        self._vertices: list[tuple[float, float, float]] = []
        self._places: dict[int, int] = {}
        self._system: dict[str, str] = {}
        self._block = ""  # the keyword of the braces or the coordinate system that the line is in

    def take(self, keyword: str, fields: list[str], line: str) -> None:
        is_in_header = keyword.startswith(("HEADER", "HDR")) or self._block.startswith("HEADER")
        if is_in_header and (name := _NAME.match(line)):
            self.name = name[1].strip().strip('"')
        if keyword.endswith("COORDINATE_SYSTEM"):
            self._block = "" if keyword.startswith("END") else "SYSTEM"
        elif self._block == "SYSTEM" or keyword in ("ZPOSITIVE", "AXIS_UNIT"):
            self._system[keyword] = " ".join(fields)
        elif "{" in line or "}" in line:
            self._block = keyword if line.rfind("{") > line.rfind("}") else ""
        elif keyword == "END":
            self.has_ended = True
        elif self.is_surface:
            self._take_geometry(keyword, fields)

    def _take_geometry(self, keyword: str, fields: list[str]) -> None:
        if keyword in ("VRTX", "PVRTX"):
            x, y, z = map(float, fields[1:4])
            self._places[int(fields[0])] = len(self._vertices)
            self._vertices.append((x, y, z))
        elif keyword in ("ATOM", "PATOM"):
            number, shared = map(int, fields[:2])
            self._places[number] = self._places[shared]
        elif keyword == "TRGL":
            a, b, c = (self._places[int(field)] for field in fields[:3])
            self.triangles.append((a, b, c))

    def _scale(self, unit: float | None) -> list[float]:
        units = re.findall(r'"[^"]*"|\S+', self._system.get("AXIS_UNIT", "m m m"))
        x, y, z = [metres_in(name.strip('"')) for name in units] if len(units) == 3 else [None] * 3
        if not (x and y and z):
            raise VoxelError(
                f"the axis units {excerpt(' '.join(units))} of surface {self.name!r} are not three lengths; "
                "a surface in time must be converted to depth first"
            )
        direction = self._system.get("ZPOSITIVE", "Elevation").strip('"')
        if direction.lower() not in ("depth", "elevation"):
            raise VoxelError(
                f"ZPOSITIVE of surface {self.name!r} is {excerpt(direction)}, not Depth or Elevation"
            )
        x, y, z = (unit or x, unit or y, unit or z)
        return [x, y, -z if direction.lower() == "depth" else z]

    def _frame(self) -> Frame | None:
        code = _EPSG.search(" ".join(self._system.values()))
        name = f"EPSG:{code[1]}" if code else self._system.get("NAME", "").strip('" ')
        return None if _NO_MAP.search(name) else Frame(georeference=Georeference.of(name))

    def mesh(self, unit: float | None) -> Mesh:
        vertices = np.array(self._vertices) * self._scale(unit) + 0.0
        mesh = mesh_from(self.name, vertices, np.array(self.triangles))
        mesh.frame = self._frame()
        if self._system.get("AXIS_NAME", "").strip('" ').lower().startswith("north"):
            text = (
                f"Surface {self.name!r} calls its first axis northing; it is read as X. Check where it lies."
            )
            mesh.warnings.append(warning("axes-assumed", text, self.name))
        return mesh


def _objects(text: str) -> Iterator[_GocadObject]:
    current = None
    for number, line in enumerate(text.splitlines(), 1):
        if number % _LINES_A_REPORT == 0:
            progress.report()
        keyword, *fields = line.split() or ["#"]
        if keyword.upper() == "GOCAD":
            yield (current := _GocadObject("".join(fields[:1])[:_LONGEST_KIND]))
        elif current and not keyword.startswith("#"):
            try:
                current.take(keyword.upper(), fields, line.strip())
            except ValueError:
                raise VoxelError(f"line {number} cannot be read: {excerpt(line)}") from None
            except KeyError:
                raise VoxelError(f"line {number} names a vertex that is not there: {excerpt(line)}") from None


def read_gocad(path: Path, unit: float | None, warnings: list[Diagnostic]) -> list[Mesh]:
    """Return a mesh for each TSurf, in the frame that it states."""
    objects = list(_objects(text_of(path.read_bytes())))
    if not objects:
        raise VoxelError("this is not a GOCAD file: it has no line 'GOCAD TSurf'")
    meshes: dict[str, Mesh] = {}
    left_out = []
    for found in objects:
        found.name = unique_name(found.name or path.stem, meshes)
        if found.triangles:
            meshes[found.name] = found.mesh(unit)
        elif found.kind.lower() not in _CONTAINERS:
            left_out.append(f"{found.kind} {found.name!r}")
    if not meshes:
        held = f", only the {left_out[0]}" if left_out else ""
        raise VoxelError(
            f"the GOCAD file has no triangulated surface{held}; export surfaces as TSurf, cells as a table"
        )
    if not objects[-1].has_ended:
        raise VoxelError(f"the GOCAD file is cut short: {objects[-1].name!r} has no END")
    for what in left_out:
        warnings.append(warning("objects-not-read", f"The {what} has no triangles and is left out."))
    return list(meshes.values())
