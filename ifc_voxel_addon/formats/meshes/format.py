"""The rows of mesh files in the table of formats."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...model.mesh import Mesh
from ...model.site import Model
from ...support.diagnostics import Diagnostic
from ...support.errors import NothingFound
from ..interface import ALIGNMENTS, SURFACES, Format, Wanted
from .dxf import is_dxf, read_dxf
from .gocad import is_gocad, read_gocad
from .obj import read_obj
from .stl import read_stl

# Gets the file, the metres in the unit that the user gives for it, and a list for warnings.
MeshReader = Callable[[Path, float | None, list[Diagnostic]], list[Mesh]]


def _format(
    name: str,
    endings: tuple[str, ...],
    read_meshes: MeshReader,
    recognises: Callable[[bytes], bool] = lambda _: False,
) -> Format:
    def read(path: Path, wanted: Wanted) -> Model:
        warnings: list[Diagnostic] = []
        with np.errstate(over="ignore", invalid="ignore"):  # Mesh refuses what comes of it
            meshes = read_meshes(path, wanted.unit, warnings)
        if not meshes:
            raise NothingFound("the file has no faces")
        return Model(surfaces=meshes, warnings=warnings)

    return Format(name, endings, frozenset([SURFACES]), read, recognises)


OBJ = _format("OBJ", (".obj",), read_obj)
STL = _format("STL", (".stl",), read_stl)
DXF = Format("DXF", (".dxf",), frozenset([SURFACES, ALIGNMENTS]), read_dxf, is_dxf)
GOCAD = _format("GOCAD", (".ts", ".tsurf", ".mx"), read_gocad, is_gocad)
