"""Measure and dig a pit or a cutting, from its floor's outline, a level and a side slope."""

from __future__ import annotations

import json
from argparse import ArgumentParser

from ...analysis.tunnel import tables
from ...analysis.tunnel.options import PIT_OPTIONS
from ...model.works import Pit
from ...support.options import Option
from ..files import add_input, add_output, read_input, write_output
from ..flags import Arguments, add_flag, values_of
from ..lines import add_paint_argument, dig, pairs
from ..output import print_table

_OUTLINE = Option("outline", "numbers", "Outline", "The floor's corners", metavar="X Y", count="+")


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)
    for option in (_OUTLINE, *PIT_OPTIONS.values()):
        add_flag(parser, option, required=option.default is None)
    add_paint_argument(parser)
    parser.add_argument("--json", action="store_true", help="Print the volumes as JSON")


def run(arguments: Arguments) -> None:
    pit = Pit("Pit", pairs(arguments.outline, "--outline"), **values_of(arguments, PIT_OPTIONS))
    model = read_input(arguments)
    dug = dig(model, pit, arguments, [])
    write_output(model, arguments)
    if arguments.json:
        volumes = [{"value": row.value, "name": row.name, "volume": row.volume} for row in dug.volumes]
        cells = {"cells": dug.changed, "volume_of_cells": dug.volume_of_cells}
        codes = [text.code for text in dug.warnings]
        print(json.dumps({"volumes": volumes, **cells, "warnings": dug.warnings, "codes": codes}, indent=2))
    elif dug.volumes:
        print_table(tables.total_table(dug.volumes), text_columns=1)
