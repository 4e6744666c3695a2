"""Write a file in another form."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from ...formats.reading import read_around, read_site
from ...geometry.voxelise import cut_to_terrain
from ...model.mesh import as_mesh
from ...model.site import Model
from ...support.diagnostics import deliver
from ...support.errors import VoxelError
from ..any_file import add_any_input, read_any_input
from ..files import add_output, write_output
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_any_input(parser)
    add_output(parser)
    parser.add_argument(
        "--with",
        dest="others",
        action="append",
        default=[],
        metavar="FILE",
        help="add this file to the site, such as its boreholes; may be repeated",
    )
    parser.add_argument("--cut-to", metavar="TERRAIN", help="remove the cells above the surface in this file")
    parser.add_argument("--grid", type=int, metavar="N", help="only the Nth grid")


def _cut(model: Model, path: str, keeps_terrain: bool) -> None:
    if not model.grids:
        raise VoxelError(f"there is no grid to cut to {path}")
    file = read_around(path, model)
    deliver((found.in_file(Path(path).name) for found in file.warnings), model.warnings)
    terrain = model.place(as_mesh(file.surfaces), model.warnings)
    for grid in model.grids:
        cut_to_terrain(grid, terrain, model.warnings)
    model.surfaces += [terrain] * keeps_terrain


def run(arguments: Arguments) -> None:
    model = read_any_input(arguments, with_surfaces=arguments.with_terrain)
    if arguments.grid is not None:
        if not 1 <= arguments.grid <= len(model.grids):
            raise VoxelError(f"{arguments.file}: --grid is from 1 to {len(model.grids)}")
        model.grids = [model.grids[arguments.grid - 1]]
    if arguments.others:
        model = read_site(model, *arguments.others, grid_files=model.grid_files)
    if arguments.cut_to:
        _cut(model, arguments.cut_to, arguments.with_terrain)
    write_output(model, arguments)
