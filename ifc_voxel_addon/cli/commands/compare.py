"""Print the volumes added, removed and changed between two revisions, from value to value."""

from __future__ import annotations

import json
from argparse import ArgumentParser
from dataclasses import asdict

from ...analysis.comparing import change_rows, compare
from ...formats.registry import WRITTEN_ENDINGS
from ...formats.table.writer import report_table
from ...formats.writing import REPORT_ENDINGS, check_output, save, write
from ...model.site import Model
from ...support.errors import naming
from ..files import add_read_options, read_input
from ..flags import Arguments
from ..grids import revisions
from ..output import print_table, say


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("earlier", help="a file of any format that holds grids")
    parser.add_argument("later", help="its later revision")
    add_read_options(parser)
    parser.add_argument("--by", metavar="LAYER", help="a row for each pair of its values")
    parser.add_argument("--csv", metavar="OUT.csv", help="also save the table")
    parser.add_argument("--cells", metavar="OUT", help="save the cells that differ, with the layer Change")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Arguments) -> None:
    inputs = [arguments.earlier, arguments.later]
    for path, endings in ((arguments.csv, REPORT_ENDINGS), (arguments.cells, WRITTEN_ENDINGS)):
        if path:
            check_output(path, endings, inputs)
    later, reports, differing = read_input(arguments, arguments.later), [], []
    for before, after in revisions(arguments, arguments.earlier, later):
        with naming(arguments.later):
            comparison = compare(before, after, arguments.by)
        say("warning", comparison.warnings)
        reports.append((after.name, comparison.rows))
        if arguments.cells and comparison.rows:
            differing.append(comparison.grid())
    if differing:
        changes = Model(differing, later.project)
        say("note", write(changes, arguments.cells))
        say("warning", changes.warnings)
    elif not any(rows for _, rows in reports):
        say(
            "note",
            ["No cell differs" + (f", so {arguments.cells} is not written." if arguments.cells else ".")],
        )
    if arguments.csv:
        say("warning", save(report_table(change_rows(reports)), arguments.csv, REPORT_ENDINGS, inputs))
    if arguments.json:
        print(json.dumps([{"grid": name} | asdict(row) for name, rows in reports for row in rows], indent=2))
    else:
        print_table(change_rows(reports), text_columns=7)
