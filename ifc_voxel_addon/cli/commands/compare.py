"""Print the volumes added, removed and changed between two revisions, from value to value."""

from __future__ import annotations

import json
import sys
from argparse import ArgumentParser
from dataclasses import asdict

from ...analysis.comparing import OPTIONS, change_rows, compare
from ...formats.registry import WRITTEN_ENDINGS
from ...formats.table.writer import report_table
from ...formats.writing import REPORT_ENDINGS, check_output, save, write
from ...model.site import Model
from ...support.diagnostics import note
from ...support.errors import naming
from ..files import add_read_options, read_input
from ..flags import Arguments, add_flags, values_of
from ..grids import read_earlier
from ..output import print_table, report


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("earlier", help="a file of any format that holds grids")
    parser.add_argument("later", help="its later revision")
    add_read_options(parser)
    add_flags(parser, "comparing", OPTIONS.values())
    parser.add_argument("--csv", metavar="OUT.csv", help="also save the table")
    parser.add_argument("--cells", metavar="OUT", help="save the cells that differ, with the layer Change")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Arguments) -> None:
    inputs = [arguments.earlier, arguments.later]
    for path, endings in ((arguments.csv, REPORT_ENDINGS), (arguments.cells, WRITTEN_ENDINGS)):
        if path:
            check_output(path, endings, inputs)
    later, earlier = read_input(arguments, arguments.later), read_earlier(arguments, arguments.earlier)
    with naming(arguments.later):
        comparison = compare(earlier, later, **values_of(arguments, OPTIONS))
    report(comparison.warnings)
    if arguments.cells and comparison.rows:
        changes = Model(comparison.grids(), later.project)
        report(write(changes, arguments.cells) + changes.warnings)
    elif arguments.cells:
        report([note("nothing-written", f"No cell differs, so {arguments.cells} is not written.")])
    table = change_rows(comparison.rows)
    if arguments.csv:
        report(save(report_table(table), arguments.csv, REPORT_ENDINGS, inputs))
    if arguments.json:
        print(json.dumps([{"grid": row.grid} | asdict(row) for row in comparison.rows], indent=2))
    else:
        print_table(table, text_columns=7)
    if not comparison.rows and not arguments.cells:
        print("No cell differs.", file=sys.stderr)
