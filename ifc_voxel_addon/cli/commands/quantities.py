"""Print volumes by value."""

from __future__ import annotations

import json
from argparse import ArgumentParser
from dataclasses import asdict

from ...analysis.comparing import compare
from ...analysis.formulas import Condition
from ...analysis.quantities import Quantity, cut_and_fill, quantities
from ...formats.reading import read_mesh
from ...formats.table.writer import quantity_rows
from ...formats.writing import REPORT_ENDINGS, check_output, write_reports
from ...model.grid import Grid
from ...support.errors import VoxelError, naming
from ..files import add_input, read_input
from ..flags import Arguments
from ..grids import revisions, suited
from ..output import print_table, say

Reports = list[tuple[str, list[Quantity]]]


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("--by", metavar="LAYER", help="a row for each of its values")
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument("--inside", metavar="MESH", help="only cells whose centres lie in this closed mesh")
    scope.add_argument("--against", metavar="EARLIER", help="cut and fill since this file")
    parser.add_argument("--partial", action="store_true", help="count the part of each cell that is --inside")
    parser.add_argument("--where", metavar="FORMULA", help='only cells where it is true, as in "depth < 20"')
    parser.add_argument("--csv", metavar="OUT.csv", help="also save them")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _since(arguments: Arguments, warnings: list[str]) -> Reports:
    reports, model = Reports(), read_input(arguments)
    for before, after in revisions(arguments, arguments.against, model):
        with naming(arguments.file):
            rows = cut_and_fill(before, after, arguments.by, where=arguments.where, warnings=warnings)
            changed = sum(row.cells for row in compare(before, after, "").rows if row.kind == "changed")
        if changed:
            say("note", [f"Grid {after.name!r} also has other values in {changed:,} cells; see `compare`."])
        reports.append((after.name, rows))
    return reports


def _within(arguments: Arguments, warnings: list[str]) -> Reports:
    def check(grid: Grid) -> None:
        grid.dividing_layer(arguments.by)
        if arguments.where is not None:
            Condition(grid, arguments.where)

    model = read_input(arguments)
    grids, mesh = (
        model.grids,
        model.place(read_mesh(arguments.inside), warnings) if arguments.inside else None,
    )
    options = {"partial": arguments.partial, "where": arguments.where, "warnings": warnings}
    with naming(arguments.file):
        grids = suited(grids, check, [grid.name for grid in grids])
        reports = [(grid.name, quantities(grid, arguments.by, mesh, **options)) for grid in grids]
    if mesh and not arguments.partial:
        say("note", ["Cells count whole where their centres are inside; --partial counts the part of each."])
    return reports


def run(arguments: Arguments) -> None:
    if arguments.partial and not arguments.inside:
        raise VoxelError("--partial needs --inside")
    inputs, warnings = [arguments.file, arguments.inside, arguments.against], list[str]()
    if arguments.csv:
        check_output(arguments.csv, REPORT_ENDINGS, inputs)
    reports = (_since if arguments.against else _within)(arguments, warnings)
    if arguments.csv:
        warnings += write_reports(reports, arguments.csv, inputs)
    say("warning", list(dict.fromkeys(warnings)))
    if arguments.json:
        rows = [
            {"grid": name} | asdict(row) | {"statistics": {k: v._asdict() for k, v in row.statistics.items()}}
            for name, report in reports
            for row in report
        ]
        print(json.dumps(rows, indent=2))
        return
    print_table(quantity_rows(reports), text_columns=4)
