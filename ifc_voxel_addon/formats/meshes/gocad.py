"""Read GOCAD's triangulated surfaces (TSurf)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...support import progress
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from .parts import mesh_from, text_of, with_warnings

# A file of cells alone is not taken, so that it is named as what it is.
_START = re.compile(r"(?:\s|#[^\r\n]*[\r\n])*+GOCAD[ \t]+(?!(?:Voxet|SGrid)(?!.*GOCAD TSurf))\w", re.I | re.S)
_NAME = re.compile(r"(?:HEADER\s*\{|HDR)?\s*name\s*[:=]([^}]*)", re.I)
_EPSG = re.compile(r"EPSG\W{0,3}(\d{4,6})", re.I)
_NO_MAP = re.compile(r"default|unknown|local|^$", re.I)
_CONTAINERS = ("model3d", "heterogeneousgroup", "homogeneousgroup")
_LONGEST_KIND = 40
_LINES_A_REPORT = 50_000


def is_gocad(head: bytes) -> bool:
    return bool(_START.match(text_of(head)))


class _Object:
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
            own, shared = map(int, fields[:2])
            self._places[own] = self._places[shared]
        elif keyword == "TRGL":
            a, b, c = (self._places[int(field)] for field in fields[:3])
            self.triangles.append((a, b, c))

    def _scale(self) -> list[float]:
        units = re.findall(r'"[^"]*"|\S+', self._system.get("AXIS_UNIT", "m m m"))
        x, y, z = [metres_in(unit.strip('"')) for unit in units] if len(units) == 3 else [None] * 3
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
        return [x, y, -z if direction.lower() == "depth" else z]

    def _crs(self) -> str | None:
        if code := _EPSG.search(" ".join(self._system.values())):
            return f"EPSG:{code[1]}"
        name = self._system.get("NAME", "").strip('" ')
        return None if _NO_MAP.search(name) else name

    def mesh(self) -> Mesh:
        with np.errstate(over="ignore"):
            vertices = np.array(self._vertices) * self._scale() + 0.0
        mesh = mesh_from(self.name, vertices, np.array(self.triangles))
        mesh.crs = self._crs()
        if not self.has_ended:
            mesh.warnings.append(f"Surface {self.name!r} has no END; the file may be cut short.")
        if self._system.get("AXIS_NAME", "").strip('" ').lower().startswith("north"):
            mesh.warnings.append(f"Surface {self.name!r} calls its first axis northing; it is read as X.")
        return mesh


def _objects(text: str) -> Iterator[_Object]:
    current = None
    for number, line in enumerate(text.splitlines(), 1):
        if number % _LINES_A_REPORT == 0:
            progress.report()
        keyword, *fields = line.split() or ["#"]
        if keyword.upper() == "GOCAD" and fields:
            yield (current := _Object(fields[0][:_LONGEST_KIND]))
        elif current and not keyword.startswith("#"):
            try:
                current.take(keyword.upper(), fields, line.strip())
            except ValueError:
                raise VoxelError(f"line {number} cannot be read: {excerpt(line)}") from None
            except KeyError:
                raise VoxelError(f"line {number} names a vertex that is not there: {excerpt(line)}") from None


def read_gocad(path: Path) -> list[Mesh]:
    objects = list(_objects(text_of(path.read_bytes())))
    if not objects:
        raise VoxelError("this is not a GOCAD file: it has no line 'GOCAD TSurf'")
    meshes: dict[str, Mesh] = {}
    left_out = []
    for own in objects:
        own.name = unique_name(own.name or path.stem, meshes)
        if own.triangles:
            meshes[own.name] = own.mesh()
        elif own.kind.lower() not in _CONTAINERS:
            left_out.append(f"{own.kind} {own.name!r}")
    if not meshes:
        held = f", only the {left_out[0]}" if left_out else ""
        raise VoxelError(
            f"the GOCAD file has no triangulated surface{held}; export surfaces as TSurf, cells as a table"
        )
    warnings = [f"The {what} has no triangles and is left out." for what in left_out]
    return with_warnings(list(meshes.values()), warnings)
