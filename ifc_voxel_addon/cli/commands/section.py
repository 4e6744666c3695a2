"""Draw a long section, cross sections, a section through points or a plan, as SVG, PDF or DXF."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from ... import drawings
from ...drawings.drawing import Drawing, check_name
from ...model.site import Model
from ...support.errors import VoxelError, naming
from ..files import add_input, read_input
from ..flags import Arguments
from ..lines import add_line_arguments, add_profile_arguments, kinds_for, pairs, read_line, read_profile
from ..output import report

_PROFILE = ("diameter", "horseshoe", "box", "profile")
_FLAGS = {"start": "from", "end": "to"}
# What each kind of drawing has no use for.
_UNUSED = {
    "a section through points": ("alignment", "name", "at", "start", "end", "width", *_PROFILE),
    "a plan": ("at", "start", "end", "width", "levels", "exaggeration", *_PROFILE),
    "a cross section": ("start", "end"),
    "a long section": ("width",),
}


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("out", help=", ".join(drawings.ENDINGS))
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--through", type=float, nargs="+", metavar="X Y", help="a section through these points"
    )
    kind.add_argument("--level", type=float, metavar="Z", help="a plan at this level")
    kind.add_argument(
        "--at",
        type=float,
        nargs="+",
        action="extend",
        metavar="CHAINAGE",
        help="cross sections; with none of these three, the long section is drawn",
    )
    parser.add_argument("--layer", "--by", metavar="NAME", help="the layer whose values are drawn")
    add_line_arguments(parser)
    add_profile_arguments(parser)
    sheet = parser.add_argument_group("sheet")
    sheet.add_argument("--paper", type=str.upper, choices=list(drawings.PAPERS), default="A3")
    sheet.add_argument("--scale", type=float, metavar="N", help="1:N (default: a round scale that fits)")
    sheet.add_argument("--exaggeration", type=float, metavar="TIMES", help="of heights (default: to suit)")
    sheet.add_argument(
        "--levels", type=float, nargs=2, metavar=("LOW", "HIGH"), help="draw only between these"
    )
    sheet.add_argument("--width", type=float, metavar="M", help="of a cross section")
    sheet.add_argument("--title")
    sheet.add_argument(
        "--font", action="append", default=[], metavar="FILE", help="for a PDF's rarer letters"
    )


def _check_flags(arguments: Arguments) -> None:
    chosen = [arguments.through, arguments.level is not None, arguments.at, True]
    kind = next(kind for kind, is_chosen in zip(_UNUSED, chosen) if is_chosen)
    for name in _UNUSED[kind]:
        if getattr(arguments, name) is not None:
            raise VoxelError(f"--{_FLAGS.get(name, name)} does not apply to {kind}")


def _drawing(model: Model, arguments: Arguments) -> Drawing:
    is_on_line = arguments.alignment or arguments.name or not arguments.through and arguments.level is None
    line, profile = read_line(arguments, model) if is_on_line else None, read_profile(arguments)
    options: dict[str, Any] = {name: getattr(arguments, name) for name in ("title", "paper", "scale")}
    options["by"] = arguments.layer
    with naming(arguments.file):
        if arguments.level is not None:
            return drawings.plan(model, arguments.level, line=line, **options)
        options |= {"levels": arguments.levels, "exaggeration": arguments.exaggeration}
        if line is None:
            return drawings.section(model, pairs(arguments.through, "--through"), **options)
        if arguments.at:
            return drawings.cross_sections(
                model, line, arguments.at, profile=profile, width=arguments.width, **options
            )
        return drawings.long_section(
            model, line, profile=profile, start=arguments.start, end=arguments.end, **options
        )


def run(arguments: Arguments) -> None:
    _check_flags(arguments)
    inputs = [arguments.file, arguments.alignment]
    check_name(arguments.out, inputs)
    report(
        _drawing(read_input(arguments, kinds=kinds_for(arguments)), arguments).save(
            arguments.out, arguments.font, inputs
        ),
    )
