"""Remove or paint the cells of a tunnel or a pit, in every grid."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Callable

from ..model import edits
from ..model.grid import Grid
from ..model.regions import Region
from ..model.site import Model
from ..support.errors import naming
from .flags import Arguments
from .output import say


def add_paint_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--paint",
        nargs=2,
        metavar=("LAYER", "VALUE"),
        help="give the cells this value, and do not remove them",
    )


def carve(model: Model, region_in: Callable[[Grid], Region], arguments: Arguments) -> None:
    action, (layer, value) = "PAINT" if arguments.paint else "REMOVE", arguments.paint or (None, None)
    grids = [grid for grid in model.grids if layer is None or layer in grid.layers] or model.grids
    with naming(arguments.file):
        cells = sum(edits.edit(grid, region_in(grid), action, layer, value) for grid in grids)
    others = [grid.name for grid in model.grids if grid not in grids]
    say("warning", [f"Grid {name!r} has no layer {layer!r}, and is not painted." for name in others])
    if cells:
        say("note", [f"{'Painted' if arguments.paint else 'Removed'} {cells:,} cells."])
    else:
        say("warning", ["No cell has changed. A cell counts only if its centre is inside."])
