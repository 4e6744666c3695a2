"""Fit a ground model to boreholes, and say how often it is right."""

from __future__ import annotations

import json
from argparse import ArgumentParser
from math import isnan
from pathlib import Path
from textwrap import shorten
from typing import Any

from ...analysis.fitting import GroundModel
from ...analysis.fitting.logs import unit_text
from ...analysis.fitting.options import FIT_OPTIONS, fitted_grid, logs_in
from ...formats import registry
from ...formats.code_groups import GROUPS_FILE, read_groups
from ...formats.reading import contents, read_alignments, read_boreholes, read_meshes, read_site
from ...formats.writing import check_output, format_for, write
from ...model.grid import Grid
from ...model.site import Model
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError
from ...support.options import Option
from ..flags import Arguments, add_flags, values_of
from ..output import print_table, report

_FRAME_OPTIONS = {name: registry.READ_OPTIONS[name] for name in ("crs", "grid_files")}
_HOLE_OPTIONS = {
    name: option
    for name, option in (*registry.READ_OPTIONS.items(), *registry.HOLE_OPTIONS.items())
    if name in ("hole_columns", "dip", "unit", "file_crs", "no_data", "decimal", "encoding")
}
_HOLES = Option("holes", "switch", "Holes", "Write the holes too, where OUT is an IFC file", True)
_WIDTH_OF_CODES, _MOST_HOLES_SHOWN = 60, 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE... OUT --by LOG [--size X Y Z] [--json] [more options]"
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE... OUT",
        help="the holes, surfaces and lines, then the file to write; without --by, the logs are listed",
    )
    add_flags(
        parser, "fitting; a SURFACE or a LINE is a name or a file", [*FIT_OPTIONS.values(), GROUPS_FILE]
    )
    parser.add_argument("--json", action="store_true")
    add_flags(parser, "the site", _FRAME_OPTIONS.values())
    add_flags(parser, "reading the holes", _HOLE_OPTIONS.values())
    # The fitted layer has the log's name, so --by serves for both.
    add_flags(
        parser,
        "writing",
        [_HOLES, *(option for name, option in registry.WRITE_OPTIONS.items() if name != "by")],
    )


def _read(files: list[str], arguments: Arguments) -> Model:
    """The site. An option that names a file gets the name of that file's surface or line instead."""
    for option, read in (("terrain", read_meshes), ("contact", read_meshes), ("along", read_alignments)):
        if (file := getattr(arguments, option)) and Path(file).is_file():
            if len(things := read(file)) != 1:
                raise VoxelError(f"{file} holds several; list it as a FILE, and give --{option} a name in it")
            files = [*files, file]
            setattr(arguments, option, things[0].name)
    files = list({Path(file).resolve(): file for file in files}.values())
    given, models = values_of(arguments, _HOLE_OPTIONS), []
    if any(given.values()):
        # A table is not known for one of holes until its columns are named.
        tables = [file for file in files if given["hole_columns"] and contents(file).format is registry.TABLE]
        of_holes = [file for file in files if file in tables or contents(file).boreholes]
        files, models = [file for file in files if file not in of_holes], [read_boreholes(*of_holes, **given)]
    return read_site(*models, *files, **values_of(arguments, _FRAME_OPTIONS))


def _list_logs(site: Model, as_json: bool) -> None:
    logs = logs_in(site.boreholes.values())
    if not logs:
        raise VoxelError("the files hold no borehole with a log")
    if as_json:
        print(json.dumps({"logs": [log._asdict() for log in logs]}, indent=2))
        return
    table: list[list[str | float]] = [["Log (for --by)", "Commonest codes", "Codes", "Holes", "Logged (m)"]]
    for name, holes, codes in logs:
        shown = shorten(", ".join(codes), _WIDTH_OF_CODES, placeholder=" ...")
        table.append([name, shown, len(codes), holes, round(sum(codes.values()))])
    print_table(table, text_columns=2)


def _as_json(grid: Grid, ground: GroundModel, found: list[Diagnostic]) -> dict[str, Any]:
    rates = {
        name: [row._asdict() for row in value] if isinstance(value, list) else None if isnan(value) else value
        for name, value in vars(ground.validation).items()
    }
    return {
        "by": ground.by,
        "units": ground.units,
        "is_ordered": ground.is_ordered,
        "method": ground.method,
        "holes": ground.holes,
        "spacing": ground.spacing,
        **rates,
        "counts": grid.counts,
        "voxel_size": grid.voxel_size,
        "warnings": found,
        "codes": [each.code for each in found],
    }


def _print(grid: Grid, ground: GroundModel) -> None:
    assert grid.report
    cells, size = (" x ".join(f"{each:g}" for each in three) for three in (grid.counts, grid.voxel_size))
    print(f"{grid.name}: {cells} cells of {size} m", *grid.report.summary(), ground.method, sep="\n")
    found = ground.validation
    stated = [(f"{row.stated:.0%}", row.length, row.hit_rate) for row in found.calibration]
    for heading, rows in (
        ("Unit, from the top" if ground.is_ordered else "Unit", found.by_unit),
        ("Worst holes", found.by_hole[:_MOST_HOLES_SHOWN]),
        ("Stated probability", stated),
    ):
        if table := [[unit_text(name), f"{length:.1f}", f"{100 * rate:.1f}"] for name, length, rate in rows]:
            print()
            print_table([[heading, "Logged (m)", "Right (%)"], *table], text_columns=1)


def _is_output(path: Path) -> bool:
    """Where OUT is forgotten, the last file to read stands in its place."""
    if path.suffix.lower() not in registry.WRITTEN_ENDINGS:
        return False
    return not path.is_file() or not path.stat().st_size or contents(path).grids


def run(arguments: Arguments) -> None:
    *files, out = arguments.files
    is_output = _is_output(Path(out))
    if arguments.by is None:
        site = _read(files if files and not Path(out).exists() and is_output else arguments.files, arguments)
        report(site.warnings)
        _list_logs(site, arguments.json)
        return
    if not files or not is_output:
        raise VoxelError(f"{out}: name a file for the grid, such as ground.ifc, after those to read")
    check_output(
        out,
        registry.WRITTEN_ENDINGS,
        [*files, arguments.terrain, arguments.contact, arguments.along, arguments.groups_file],
    )
    if arguments.groups_file:
        if arguments.groups:
            raise VoxelError("give --groups or --groups-file, not both")
        arguments.groups = read_groups(arguments.groups_file)
    site = _read(files, arguments)
    report(site.warnings)  # first, since they may say why fitting fails
    found: list[Diagnostic] = []
    grid, ground = fitted_grid(site, **values_of(arguments, FIT_OPTIONS), warnings=found)
    holes = site.boreholes if arguments.holes and format_for(Path(out)) is registry.IFC else {}
    model = Model([grid], site.project, surfaces=site.surfaces, boreholes=holes)
    found += write(model, out, **values_of(arguments, registry.WRITE_OPTIONS))
    report(found)
    if arguments.json:
        print(json.dumps(_as_json(grid, ground, [*site.warnings, *found]), indent=2))
    else:
        _print(grid, ground)
