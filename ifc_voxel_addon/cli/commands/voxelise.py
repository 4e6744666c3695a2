"""Make a grid from closed meshes or from surfaces."""

from __future__ import annotations

from argparse import ArgumentParser
from collections import Counter
from dataclasses import replace
from pathlib import Path

from ...formats import registry
from ...formats.reading import contents, read_meshes
from ...formats.writing import check_output
from ...geometry import voxelise
from ...model.mesh import Mesh
from ...model.site import Model
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError
from ..files import add_output, write_output
from ..flags import Arguments, add_flag, add_flags, values_of
from ..output import report

_READ_OPTIONS = {name: registry.READ_OPTIONS[name] for name in ("unit", "file_crs", "window")}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "meshes",
        nargs="+",
        metavar="MESH",
        help=f"{', '.join(registry.MESH_ENDINGS)}; each named object in them is a unit",
    )
    add_output(parser)
    add_flags(parser, "reading", _READ_OPTIONS.values())
    add_flag(parser, voxelise.VOXEL_SIZE, required=True)
    parser.add_argument("--surfaces", action="store_true", help="fill the strata between them")
    parser.add_argument(
        "--order",
        nargs="+",
        default=[],
        metavar="NAME",
        help="surfaces from the top down, such as the terrain alone; the others follow by their heights",
    )


def _holds_meshes(path: Path) -> bool:
    try:
        return path.is_file() and contents(path).meshes
    except VoxelError:
        return False


def _check_output(arguments: Arguments) -> None:
    """Where the output's name is forgotten, the last mesh stands in its place."""
    if _holds_meshes(Path(arguments.out)):
        raise VoxelError(
            f"{arguments.out}: this file holds meshes; name a file for the grid after the meshes"
        )
    check_output(arguments.out, (*registry.WRITTEN_ENDINGS, ".xml", ".zip"), arguments.meshes)


def _meshes_in(path: Path, arguments: Arguments) -> list[Mesh]:
    """By name, as in Blender. An OBJ's only object is named after the file; its own name is often "Cube"."""
    meshes = sorted(read_meshes(path, **values_of(arguments, _READ_OPTIONS)), key=lambda mesh: mesh.name)
    is_lone_object = len(meshes) == 1 and path.suffix.lower() == ".obj"
    return [replace(meshes[0], name=path.stem)] if is_lone_object else meshes


def _units(arguments: Arguments) -> list[Mesh]:
    """File by file. A name in several files gets its file's."""
    files = [(path, _meshes_in(path, arguments)) for path in map(Path, arguments.meshes)]
    uses = Counter(mesh.name for _, meshes in files for mesh in meshes)
    units = []
    for path, meshes in files:
        for mesh in meshes:
            apart = path.stem if len(meshes) == 1 else f"{mesh.name} ({path.stem})"
            warnings = [warning.in_file(str(path)) for warning in mesh.warnings]
            units.append(replace(mesh, name=mesh.name if uses[mesh.name] == 1 else apart, warnings=warnings))
    return units


def run(arguments: Arguments) -> None:
    _check_output(arguments)
    meshes = _units(arguments)
    # These come first, since a unit taken wrongly may be why voxelising fails.
    report(warning for mesh in meshes for warning in mesh.warnings)
    warnings: list[Diagnostic] = []
    meshes = [replace(mesh, warnings=[]) for mesh in meshes]
    if arguments.surfaces or arguments.order:
        grid = voxelise.from_surfaces(meshes, arguments.voxel_size, warnings=warnings, order=arguments.order)
    else:
        grid = voxelise.from_solids(meshes, arguments.voxel_size, warnings=warnings)
    write_output(Model([grid], warnings=warnings), arguments)
