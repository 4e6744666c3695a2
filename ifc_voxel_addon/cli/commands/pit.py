"""Dig a pit or a cutting, from its floor's outline, a level and a side slope."""

from __future__ import annotations

from argparse import ArgumentParser

from ...analysis import tunnel
from ..carving import add_paint_argument, carve
from ..files import add_input, add_output, read_input, write_output
from ..flags import Arguments
from ..lines import pairs


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)
    parser.add_argument("--outline", type=float, nargs="+", metavar="X Y", required=True, help="of the floor")
    parser.add_argument("--level", type=float, metavar="Z", required=True, help="of the floor")
    parser.add_argument("--slope", type=float, default=0.0, help="metres out for each metre up (default 0)")
    add_paint_argument(parser)


def run(arguments: Arguments) -> None:
    outline, model = pairs(arguments.outline, "--outline"), read_input(arguments)
    carve(model, lambda grid: tunnel.pit(grid, outline, arguments.level, arguments.slope), arguments)
    write_output(model, arguments)
