"""Draw a long section, cross sections, a section through points or a plan, as SVG, PDF or DXF."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ...drawings.drawing import ENDINGS, check_name
from ...drawings.kinds import BY, GROUPS, KINDS, OPTIONS, PLACE_OPTIONS, DrawingKind
from ...formats import registry
from ...formats.interface import ALIGNMENTS, BOREHOLES, GRIDS, SURFACES
from ...formats.reading import read_converted, read_site
from ...model.site import Model
from ...model.works import Tunnel
from ...support.errors import VoxelError, naming
from ..files import add_input
from ..flags import Arguments, add_flag, add_flags, values_of
from ..lines import (
    add_change_argument,
    add_line_arguments,
    add_profile_arguments,
    kinds_for,
    profile_changes,
    read_line,
    read_profile,
)
from ..output import report

# The argument of a drawing's function that each flag of the line and the profile goes to.
_ARGUMENTS = {
    **dict.fromkeys(("alignment", "name"), "line"),
    **dict.fromkeys(("diameter", "horseshoe", "box", "profile"), "profile"),
    **{name: name for name in ("start", "end", *OPTIONS)},
}
_FLAGS = {"key_plan": "no-key-plan", "start": "from", "end": "to"}


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument(
        "more", nargs="*", metavar="file", help="further files of the site: holes, surfaces, grids"
    )
    parser.add_argument("out", help=", ".join(ENDINGS))
    add_flag(parser, BY)
    place = parser.add_argument_group("place (without one, the long section is drawn)")
    one_of = place.add_mutually_exclusive_group()
    for option in PLACE_OPTIONS.values():
        add_flag(one_of, option)
    add_line_arguments(parser)
    add_profile_arguments(parser)
    add_change_argument(parser)
    for heading, options in GROUPS.items():
        add_flags(parser, heading.lower(), options.values())
    parser.add_argument(
        "--font", action="append", default=[], metavar="FILE", help="For a PDF's rarer letters"
    )


def _kind(arguments: Arguments) -> DrawingKind:
    """The kind that the flags ask for, if it has a use for them all."""
    defaults = {name: option.default for name, option in OPTIONS.items()}
    given = [name for name in _ARGUMENTS if getattr(arguments, name) != defaults.get(name)]
    kinds = (kind for name in given if name in PLACE_OPTIONS for kind in KINDS.values() if kind.takes(name))
    kind = next(kinds, KINDS["LONG"])
    for name in given:
        if not kind.takes(_ARGUMENTS[name]):
            what = kind.label.lower().removesuffix("s")
            raise VoxelError(f"--{_FLAGS.get(name, name)} does not apply to a {what}")
    return kind


def _read(arguments: Arguments) -> Model:
    """The site. The flags for reading are those of the first file."""
    options = values_of(arguments, registry.READ_OPTIONS)
    # An IFC file's surfaces may be a whole building, so they are read only on request.
    unwanted = {ALIGNMENTS} - {*kinds_for(arguments)}
    unwanted |= set() if arguments.terrain or arguments.water or arguments.surfaces else {SURFACES}
    kinds = [kind for kind in (GRIDS, SURFACES, ALIGNMENTS, BOREHOLES) if kind not in unwanted]
    model = read_converted(arguments.file, kinds, **options)
    if arguments.more:
        model = read_site(model, *arguments.more, crs=options["crs"], grid_files=options["grid_files"] or ())
    if not (model.grids or model.boreholes):
        raise VoxelError(f"{arguments.file}: the file holds no voxel grid and no borehole")
    report(model.warnings)
    return model


def run(arguments: Arguments) -> None:
    kind, inputs = _kind(arguments), [arguments.file, *arguments.more, arguments.alignment]
    other = arguments.against if arguments.against and Path(arguments.against).is_file() else None
    inputs.append(other)
    check_name(arguments.out, inputs)
    model = _read(arguments)
    values: dict[str, Any] = values_of(arguments, OPTIONS)
    values |= {"by": arguments.by, "profile": read_profile(arguments)}
    if arguments.alignment or arguments.name or kind.takes("profile"):
        values |= {"line": read_line(arguments, model), "start": arguments.start, "end": arguments.end}
    if changes := profile_changes(arguments):
        if not kind.takes("profile"):
            raise VoxelError(f"a change of profile does not apply to a {kind.label.lower()}")
        line, ends = values["line"], {"start": arguments.start, "end": arguments.end}
        values["tunnel"] = Tunnel(line.name, line, profile=values["profile"], changes=changes, **ends)
    if other:
        found = read_site(other)
        report(found.warnings)
        values["against"] = found if found.grids else next(iter(found.alignments), other)
    with naming(arguments.file):
        drawing = kind.draw(model, values)
    report(drawing.save(arguments.out, arguments.font, inputs))
