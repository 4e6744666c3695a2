"""Write a file in another form."""

from __future__ import annotations

from argparse import ArgumentParser

from ...support.errors import VoxelError
from ..files import add_input, add_output, read_input, write_output
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)
    parser.add_argument("--grid", type=int, metavar="N", help="only the Nth grid")


def run(arguments: Arguments) -> None:
    model = read_input(arguments, quietly=True)
    if arguments.grid is not None:
        if not 1 <= arguments.grid <= len(model.grids):
            raise VoxelError(f"{arguments.file}: --grid is from 1 to {len(model.grids)}")
        model.grids = [model.grids[arguments.grid - 1]]
    write_output(model, arguments)
