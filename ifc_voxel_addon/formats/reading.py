"""Read a file, in whichever format its content or its name calls for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..model.mesh import Mesh, joined
from ..model.site import Model
from ..support.arguments import as_path
from ..support.errors import VoxelError, naming
from ..support.options import Option
from . import registry
from .common import selection
from .common.selection import Selection
from .interface import Format, Holds, Outline


class Contents(NamedTuple):
    format: Format
    grids: bool  # whether `read` suits the file
    meshes: bool  # whether `read_meshes` does
    options: dict[str, Option]  # those of `read` that apply to it


@contextmanager
def _opening(path: str | Path) -> Iterator[Format]:
    """The file's format. Whatever goes wrong with it then names the file."""
    file = as_path(path)
    with naming(path):
        yield registry.of_file(file)


def contents(path: str | Path) -> Contents:
    """What a file holds, found without reading its cells or faces."""
    with _opening(path) as form:
        holds = form.holds(Path(path)) if form.holds else Holds(bool(form.read), bool(form.read_meshes))
        options = (*selection.OPTIONS, *form.read_options) if holds.grids else ()
        return Contents(form, holds.grids, holds.meshes, {option.name: option for option in options})


def outline(path: str | Path) -> Outline | None:
    """A file's layers and extent, if its format tells them without its cells being read."""
    with _opening(path) as form:
        return form.outline(Path(path)) if form.outline else None


def read(path: str | Path, **options: Any) -> Model:
    """Read the grids of a file. The manual lists each format's options."""
    with _opening(path) as form:
        if not form.read:
            raise VoxelError(f"this {form.name} file holds surfaces or solids, not cells; voxelise it first")
        own = registry.arguments(form.read_options, registry.READ_OPTIONS, options)
        part = Selection.of(**registry.arguments(selection.OPTIONS, registry.READ_OPTIONS, options))
        model = form.read(Path(path), selection=part, **own) if form.selects else form.read(Path(path), **own)
        part.apply(model)
        return model


def read_meshes(path: str | Path) -> list[Mesh]:
    """A mesh for each named object, in metres with Z up."""
    with _opening(path) as form:
        if not form.read_meshes:
            *others, last = registry.MESH_ENDINGS
            raise VoxelError(f"a mesh must be an {', '.join(others)} or {last} file")
        meshes = form.read_meshes(Path(path))
        if not meshes:
            raise VoxelError("the file holds no surface or solid")
        return meshes


def read_mesh(path: str | Path) -> Mesh:
    """A file's faces as one mesh, named after the file."""
    meshes = read_meshes(path)
    return joined(Path(path).stem, meshes)
