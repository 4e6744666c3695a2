"""Draw a long section, cross sections, a section through points or a plan, as SVG, PDF or DXF."""

from __future__ import annotations

from argparse import ArgumentParser

from ...drawings.drawing import ENDINGS, check_name
from ...drawings.kinds import BY, KINDS, OPTIONS, PLACE_OPTIONS, SHEET_OPTIONS, DrawingKind
from ...support.errors import VoxelError, naming
from ..files import add_input, read_input
from ..flags import Arguments, add_flag, add_flags, values_of
from ..lines import add_line_arguments, add_profile_arguments, kinds_for, read_line, read_profile
from ..output import report

# The argument of a drawing's function that each flag of the line and the profile goes to.
_ARGUMENTS = {
    **dict.fromkeys(("alignment", "name"), "line"),
    **dict.fromkeys(("diameter", "horseshoe", "box", "profile"), "profile"),
    **{name: name for name in ("start", "end", *OPTIONS)},
}
_FLAGS = {"start": "from", "end": "to"}


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("out", help=", ".join(ENDINGS))
    add_flag(parser, BY)
    place = parser.add_argument_group("place (without one, the long section is drawn)")
    one_of = place.add_mutually_exclusive_group()
    for option in PLACE_OPTIONS.values():
        add_flag(one_of, option)
    add_line_arguments(parser)
    add_profile_arguments(parser)
    add_flags(parser, "sheet", SHEET_OPTIONS.values())
    parser.add_argument(
        "--font", action="append", default=[], metavar="FILE", help="For a PDF's rarer letters"
    )


def _kind(arguments: Arguments) -> DrawingKind:
    """The kind that the flags ask for, if it has a use for them all."""
    given = [name for name in _ARGUMENTS if getattr(arguments, name) is not None]
    kinds = (kind for name in given if name in PLACE_OPTIONS for kind in KINDS.values() if kind.takes(name))
    kind = next(kinds, KINDS["LONG"])
    for name in given:
        if not kind.takes(_ARGUMENTS[name]):
            what = kind.label.lower().removesuffix("s")
            raise VoxelError(f"--{_FLAGS.get(name, name)} does not apply to a {what}")
    return kind


def run(arguments: Arguments) -> None:
    kind, inputs = _kind(arguments), [arguments.file, arguments.alignment]
    check_name(arguments.out, inputs)
    model = read_input(arguments, kinds=kinds_for(arguments))
    values = values_of(arguments, OPTIONS) | {"by": arguments.by, "profile": read_profile(arguments)}
    if arguments.alignment or arguments.name or kind.takes("profile"):
        values |= {"line": read_line(arguments, model), "start": arguments.start, "end": arguments.end}
    with naming(arguments.file):
        drawing = kind.draw(model, values)
    report(drawing.save(arguments.out, arguments.font, inputs))
