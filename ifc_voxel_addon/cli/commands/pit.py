"""Measure and dig a pit or a cutting, from its floor's outline, a level and a side slope."""

from __future__ import annotations

import json
from argparse import ArgumentParser

from numpy.typing import ArrayLike

from ...analysis.tunnel import tables
from ...analysis.tunnel.options import PIT_OPTIONS
from ...formats import registry, writing
from ...formats.reading import read_alignments
from ...model.outlines import is_closed, outline_of
from ...model.site import Model
from ...model.works import Pit
from ...support.diagnostics import Diagnostic
from ...support.options import Option
from ..files import add_input, add_output, read_input, write_output
from ..flags import Arguments, add_flag, values_of
from ..lines import add_paint_argument, chosen_line, dig, pairs
from ..output import print_table, report

_OUTLINE = Option("outline", "numbers", "Outline", "The floor's corners", metavar="X Y", count="+")


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_output(parser)
    outlines = parser.add_mutually_exclusive_group(required=True)
    add_flag(outlines, _OUTLINE)
    outlines.add_argument(
        "--outline-from",
        metavar="LINE",
        help="A file with the floor's edge as a closed line, such as a DXF polyline",
    )
    parser.add_argument("--name", help="Which line, where LINE has several")
    for option in PIT_OPTIONS.values():
        add_flag(parser, option, required=option.default is None)
    add_paint_argument(parser)
    parser.add_argument("--json", action="store_true", help="Print the volumes as JSON")


def _outline(arguments: Arguments, model: Model) -> ArrayLike:
    if not arguments.outline_from:
        return pairs(arguments.outline, "--outline")
    writing.check_output(arguments.out, registry.WRITTEN_ENDINGS, [arguments.outline_from])
    lines, warnings = read_alignments(arguments.outline_from), list[Diagnostic]()
    line = chosen_line(
        [line for line in lines if is_closed(line)] or lines, arguments.name, arguments.outline_from
    )
    corners = outline_of(model.place(line, warnings))
    report(warnings)
    return corners


def run(arguments: Arguments) -> None:
    model = read_input(arguments)
    pit = Pit("Pit", _outline(arguments, model), **values_of(arguments, PIT_OPTIONS))
    dug = dig(model, pit, arguments, [])
    write_output(model, arguments)
    if arguments.json:
        volumes = [{"value": row.value, "name": row.name, "volume": row.volume} for row in dug.volumes]
        cells = {"cells": dug.changed, "volume_of_cells": dug.volume_of_cells}
        codes = [text.code for text in dug.warnings]
        print(json.dumps({"volumes": volumes, **cells, "warnings": dug.warnings, "codes": codes}, indent=2))
    elif dug.volumes:
        print_table(tables.total_table(dug.volumes), text_columns=1)
