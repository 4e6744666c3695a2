"""Compare a model with the logs of boreholes."""

from __future__ import annotations

import json
from argparse import ArgumentParser

from ...analysis.agreement import OPTIONS, agreement
from ...formats import registry, spreadsheets
from ...formats.code_groups import GROUPS_FILE, read_groups, write_agreement
from ...formats.interface import BOREHOLES, GRIDS, SURFACES
from ...formats.reading import read_boreholes, read_site
from ...formats.writing import check_output
from ...support.errors import VoxelError
from ..files import add_input, read_input
from ..flags import Arguments, add_flags, values_of
from ..output import print_table, report

_HOLE_OPTIONS = {name: registry.HOLE_OPTIONS[name] for name in ("hole_columns", "dip")}


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument(
        "holes", nargs="*", help="the files of boreholes, and a terrain for those without a level"
    )
    add_flags(parser, "comparing", [*OPTIONS.values(), GROUPS_FILE])
    add_flags(parser, "reading tables of holes", _HOLE_OPTIONS.values())
    parser.add_argument("--csv", metavar="OUT", help="save the holes; an .xlsx file gets both tables")
    parser.add_argument("--units-csv", metavar="OUT", help="save the table of unit against unit")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: Arguments) -> None:
    inputs, values = [arguments.file, *arguments.holes, arguments.groups_file], values_of(arguments, OPTIONS)
    outputs = {path: units for path, units in ((arguments.csv, False), (arguments.units_csv, True)) if path}
    for path in outputs:
        check_output(path, spreadsheets.ENDINGS, inputs)
    if arguments.groups_file and arguments.groups:
        raise VoxelError("give --groups or --groups-file, not both")
    if arguments.groups_file:
        values["groups"] = read_groups(arguments.groups_file)
    holes, given = arguments.holes, values_of(arguments, _HOLE_OPTIONS)
    kinds = [GRIDS] if holes else [GRIDS, BOREHOLES, SURFACES]
    model = read_input(arguments, quietly=True, kinds=kinds)
    site = read_site(model, *([read_boreholes(*holes, **given)] if any(given.values()) else holes))
    report(site.warnings)
    found = agreement(site, **values, warnings=[])
    report(found.warnings)
    for path, units in outputs.items():
        report(write_agreement(found, path, units, inputs))
    if arguments.json:
        total, *rows = (row._asdict() | {"share": row.share} for row in (found.total, *found.holes))
        pairs, told = [pair._asdict() for pair in found.pairs], [*site.warnings, *found.warnings]
        figures = {"log": found.log, "layer": found.layer, "total": total, "holes": rows, "pairs": pairs}
        print(json.dumps(figures | {"warnings": told, "codes": [each.code for each in told]}, indent=2))
        return
    print(found.summary())
    for table in (found.hole_table(), found.unit_table()):
        print()
        print_table(table, text_columns=1)
