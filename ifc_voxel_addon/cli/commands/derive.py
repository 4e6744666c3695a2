"""Add layers that formulas compute, and write the model."""

from __future__ import annotations

from argparse import ArgumentParser

from ...analysis.formulas import derive
from ...support.errors import VoxelError, naming
from ..files import add_input, add_output, read_input, write_output
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)
    parser.add_argument(
        "formulas", nargs="+", metavar="NAME FORMULA", help='such as: Class "where(Vs > 800, 1, 2)"'
    )


def run(arguments: Arguments) -> None:
    names, formulas = arguments.formulas[::2], arguments.formulas[1::2]
    if len(names) != len(formulas):
        raise VoxelError("each new layer needs a name and a formula; put a formula in quotes")
    model = read_input(arguments, quietly=True)
    with naming(arguments.file):
        for name, formula in zip(names, formulas):
            if any(name in grid.layers for grid in model.grids):
                raise VoxelError(f"there already is a layer {name!r}; choose another name")
            derive(model, name, formula, warnings=model.warnings)
    write_output(model, arguments)
