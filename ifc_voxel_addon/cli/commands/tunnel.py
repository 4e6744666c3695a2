"""Print the ground along a tunnel by chainage, and excavate it."""

from __future__ import annotations

import json
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

from ...analysis import tunnel
from ...analysis.tunnel import Survey, tables
from ...analysis.tunnel.options import TUNNEL_OPTIONS, stretches_from, tunnel_from
from ...analysis.uncertainty import tables as uncertain
from ...formats import registry, writing
from ...formats.tunnels import write_survey, write_tunnel
from ...model.site import Model
from ...support.errors import VoxelError, naming
from ..faces import add_face_arguments, check_face_arguments, face_results
from ..files import add_input, add_write_options, read_input, write_output
from ..flags import Arguments, add_flag, values_of
from ..lines import (
    add_change_argument,
    add_line_arguments,
    add_paint_argument,
    add_profile_arguments,
    dig,
    kinds_for,
    profile_changes,
    profile_values,
    read_line,
)
from ..output import print_table, report


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    add_line_arguments(parser)
    add_profile_arguments(parser, required=True)
    add_change_argument(parser)
    step, (_, rounded, runs) = TUNNEL_OPTIONS["step"], TUNNEL_OPTIONS["stretches"].choices
    described = f"{step.description} (default {step.default:g}), or 'runs': {runs.description.lower()}"
    add_flag(parser, replace(step, kind="text", description=described, default=str(step.default)))
    parser.add_argument("--round", action="store_true", help=rounded.description)
    parser.add_argument("--csv", metavar="OUT.csv", help="save the volumes by stretch")
    parser.add_argument("--runs", metavar="OUT.csv", help="save the runs on the axis")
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
    add_face_arguments(parser)
    add_write_options(parser)


def _print(survey: Survey) -> None:
    if not survey.stretches:
        return
    shapes = (f"{shape.description}, {shape.area:.2f} m2" for *_, shape in survey.tunnel.sections)
    print(f"{survey.line.name}: {'; then '.join(shapes)}\n")
    for table in (tables.run_table(survey.runs), tables.volume_table(survey)):
        print_table(table, text_columns=4)
        print()
    print_table(tables.total_table(survey.totals), text_columns=1)
    if found := survey.uncertainty:
        for table in (uncertain.total_table(found), uncertain.reach_table(found)):
            if table[1:]:
                print()
                print_table(table, text_columns=1)


def _stretches(arguments: Arguments) -> tuple[float | None, bool]:
    if arguments.step == "runs":
        return stretches_from("runs")
    return stretches_from(
        "round" if arguments.round else "step", TUNNEL_OPTIONS["step"].parse(arguments.step)
    )


def _save_ifc(model: Model, survey: Survey, path: str, arguments: Arguments) -> None:
    report(write_tunnel(model, survey, path, **values_of(arguments, registry.WRITE_OPTIONS)))


def _check_outputs(arguments: Arguments) -> None:
    if arguments.paint and not arguments.excavate:
        raise VoxelError("--paint needs --excavate, which names the file to save")
    inputs = check_face_arguments(arguments)
    reports, models = [arguments.csv, arguments.runs], [arguments.ifc, arguments.excavate]
    for path in filter(None, reports):
        writing.check_output(path, writing.REPORT_ENDINGS, [arguments.file, arguments.alignment, *inputs])
    # A model may replace the file that it came from, but not one that only gave the line.
    is_own_line = (
        arguments.alignment and Path(arguments.alignment).resolve() == Path(arguments.file).resolve()
    )
    for path in filter(None, models):
        writing.check_output(
            path, registry.WRITTEN_ENDINGS, [None if is_own_line else arguments.alignment, *inputs]
        )
    named = [
        Path(path).resolve() for path in [*reports, *models, arguments.faces, arguments.comparison] if path
    ]
    if len(set(named)) < len(named):
        raise VoxelError("two of the outputs have the same name")


def run(arguments: Arguments) -> None:
    _check_outputs(arguments)
    (step, rounded), values = _stretches(arguments), profile_values(arguments)
    values |= {"start": arguments.start, "end": arguments.end, "changes": profile_changes(arguments)}
    model = read_input(arguments, kinds=kinds_for(arguments))
    work = tunnel_from(read_line(arguments, model), **values)
    with naming(arguments.file):
        survey = tunnel.survey(model, work, step=step, by=arguments.by, rounded=rounded)
    more = face_results(survey, arguments)
    survey.warnings.extend(more.warnings)
    report([*survey.warnings, *survey.remarks])
    more.save(arguments)
    for path, runs in ((arguments.csv, False), (arguments.runs, True)):
        report(write_survey(survey, path, runs) if path else [])
    if arguments.ifc:
        _save_ifc(model, survey, arguments.ifc, arguments)
    if arguments.excavate:
        dig(model, work, arguments, survey.warnings)
        if writing.format_for(Path(arguments.excavate)) is registry.IFC:
            _save_ifc(model, survey, arguments.excavate, arguments)
        else:
            write_output(model, arguments, arguments.excavate)
    if arguments.json:
        print(json.dumps(tables.as_json(survey) | more.as_json, indent=2))
    else:
        _print(survey)
        for table in more.tables:
            print()
            print_table(table, text_columns=1)
