"""The rows of mesh files in the table of formats."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from ...model.mesh import Mesh
from ...model.site import Model
from ...support.errors import NothingFound
from ..interface import SURFACES, Format, Wanted
from .dxf import is_dxf, read_dxf
from .gocad import is_gocad, read_gocad
from .obj import read_obj
from .stl import read_stl


def _format(
    name: str,
    endings: tuple[str, ...],
    read_meshes: Callable[[Path], list[Mesh]],
    recognises: Callable[[bytes], bool] = lambda _: False,
) -> Format:
    def read(path: Path, wanted: Wanted) -> Model:
        if not (meshes := read_meshes(path)):
            raise NothingFound("the file holds no surface or solid")
        return Model(surfaces=meshes)

    return Format(name, endings, frozenset([SURFACES]), read, recognises)


OBJ = _format("OBJ", (".obj",), read_obj)
STL = _format("STL", (".stl",), read_stl)
DXF = _format("DXF", (".dxf",), read_dxf, is_dxf)
GOCAD = _format("GOCAD", (".ts", ".tsurf", ".mx"), read_gocad, is_gocad)
