"""Print the ground along a tunnel by chainage, and excavate it."""

from __future__ import annotations

import json
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from ...analysis import tunnel
from ...analysis.tunnel import Survey, tables
from ...analysis.tunnel.surveying import DEFAULT_STEP
from ...formats import registry, writing
from ...formats.tunnels import write_survey, write_tunnel
from ...model.site import Model
from ...support.errors import VoxelError, naming
from ..carving import add_paint_argument, carve
from ..files import add_input, add_write_options, read_input, write_output
from ..flags import Arguments
from ..lines import add_line_arguments, add_profile_arguments, kinds_for, read_line, read_profile
from ..output import print_table, say


def _step(text: str) -> float | None:
    try:
        return None if text == "runs" else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither a length nor 'runs'") from None


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_line_arguments(parser)
    add_profile_arguments(parser, required=True)
    parser.add_argument(
        "--step",
        type=_step,
        default=DEFAULT_STEP,
        metavar="S",
        help=f"a stretch's length (default {DEFAULT_STEP:g}), or 'runs' to end each where the ground changes",
    )
    parser.add_argument("--round", action="store_true", help="end stretches at multiples of the step")
    parser.add_argument("--csv", metavar="OUT.csv", help="save the volumes by stretch")
    parser.add_argument("--runs", metavar="OUT.csv", help="save the runs on the centre line")
    parser.add_argument("--json", action="store_true")
    parser.add_argument(
        "--ifc", metavar="OUT.ifc", help="save the ground as it is, with the tunnel's stretches"
    )
    parser.add_argument(
        "--excavate",
        metavar="OUT",
        help="save the ground without the tunnel's cells; IFC gets the stretches too",
    )
    add_paint_argument(parser)
    add_write_options(parser)


def _print(survey: Survey) -> None:
    if not survey.stretches:
        return
    print(f"{survey.line.name}: {survey.profile.description}, {survey.profile.area:.2f} m2\n")
    for table in (tables.run_table(survey.runs), tables.volume_table(survey)):
        print_table(table, text_columns=4)
        print()
    totals: tables.Table = [
        [total.name, round(total.volume, 1), round(100 * total.share, 2)] for total in survey.totals
    ]
    whole = round(sum(total.volume for total in survey.totals), 1)
    print_table([["Name", "Volume (m3)", "Share (%)"], *totals, ["Total", whole, 100]], text_columns=1)


def _save_ifc(model: Model, survey: Survey, path: str, arguments: Arguments) -> None:
    options = {name: getattr(arguments, name) for name in registry.WRITE_OPTIONS}
    say("note", write_tunnel(model, survey, path, **options))


def _excavate(model: Model, survey: Survey, arguments: Arguments) -> None:
    limits = {"profile": survey.profile, "start": arguments.start, "end": arguments.end}
    carve(model, lambda grid: tunnel.region(grid, survey.line, **limits), arguments)
    if writing.format_for(Path(arguments.excavate)) is registry.IFC:
        _save_ifc(model, survey, arguments.excavate, arguments)
    else:
        write_output(model, arguments, arguments.excavate)


def _check_outputs(arguments: Arguments) -> None:
    if arguments.paint and not arguments.excavate:
        raise VoxelError("--paint needs --excavate, which names the file to save")
    reports, models = [arguments.csv, arguments.runs], [arguments.ifc, arguments.excavate]
    for path in filter(None, reports):
        writing.check_output(path, writing.REPORT_ENDINGS, [arguments.file, arguments.alignment])
    # A model may replace the file that it came from, but not one that only gave the line.
    is_own_line = (
        arguments.alignment and Path(arguments.alignment).resolve() == Path(arguments.file).resolve()
    )
    for path in filter(None, models):
        writing.check_output(path, registry.WRITTEN_ENDINGS, [None if is_own_line else arguments.alignment])
    named = [Path(path).resolve() for path in [*reports, *models] if path]
    if len(set(named)) < len(named):
        raise VoxelError("two of the outputs have the same name")


def run(arguments: Arguments) -> None:
    _check_outputs(arguments)
    profile, model = read_profile(arguments), read_input(arguments, kinds=kinds_for(arguments))
    line = read_line(arguments, model)
    with naming(arguments.file):
        survey = tunnel.survey(
            model,
            line,
            step=arguments.step,
            by=arguments.by,
            profile=profile,
            start=arguments.start,
            end=arguments.end,
            rounded=arguments.round,
        )
    say("warning", survey.warnings)
    say("note", survey.remarks)
    for path, runs in ((arguments.csv, False), (arguments.runs, True)):
        say("warning", write_survey(survey, path, runs) if path else [])
    if arguments.ifc:
        _save_ifc(model, survey, arguments.ifc, arguments)
    if arguments.excavate:
        _excavate(model, survey, arguments)
    if arguments.json:
        print(json.dumps(tables.as_json(survey), indent=2))
    else:
        _print(survey)
