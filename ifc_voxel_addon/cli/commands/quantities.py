"""Print volumes by value."""

from __future__ import annotations

import json
from argparse import ArgumentParser
from dataclasses import asdict

from ...analysis.quantities import OPTIONS, by_grid, cut_and_fill, quantities
from ...formats.reading import read_mesh
from ...formats.table.writer import quantity_rows
from ...formats.writing import REPORT_ENDINGS, check_output, write_reports
from ...support.errors import VoxelError, naming
from ..files import add_input, read_input
from ..flags import Arguments, add_flags, values_of
from ..grids import read_earlier
from ..output import print_table, report


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_flags(parser, "measuring", OPTIONS.values())
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument("--inside", metavar="MESH", help="only cells whose centres lie in this closed mesh")
    scope.add_argument("--against", metavar="EARLIER", help="cut and fill since this file")
    parser.add_argument("--csv", metavar="OUT.csv", help="also save them")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Arguments) -> None:
    if arguments.partial and not arguments.inside:
        raise VoxelError("--partial needs --inside")
    inputs = [arguments.file, arguments.inside, arguments.against]
    if arguments.csv:
        check_output(arguments.csv, REPORT_ENDINGS, inputs)
    model = read_input(arguments)
    earlier = read_earlier(arguments, arguments.against) if arguments.against else None
    mesh = read_mesh(arguments.inside) if arguments.inside else None
    with naming(arguments.file):
        if earlier:
            rows = cut_and_fill(earlier, model, arguments.by, where=arguments.where, warnings=[])
        else:
            rows = quantities(model, inside=mesh, warnings=[], **values_of(arguments, OPTIONS))
    report(rows.warnings)
    if arguments.csv:
        report(write_reports(by_grid(rows), arguments.csv, inputs))
    if not arguments.json:
        print_table(quantity_rows(by_grid(rows)), text_columns=4)
        return
    listed = [
        {"grid": row.grid}
        | asdict(row)
        | {"statistics": {name: found._asdict() for name, found in row.statistics.items()}}
        for row in rows
    ]
    print(json.dumps(listed, indent=2))
