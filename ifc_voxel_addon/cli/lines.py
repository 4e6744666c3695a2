"""The flags that name a tunnel's line and its profile, and those of digging."""

from __future__ import annotations

import sys
from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..analysis import tunnel
from ..analysis.tunnel.options import TUNNEL_OPTIONS, profile_from
from ..formats.interface import ALIGNMENTS, GRIDS
from ..formats.reading import read_alignments
from ..model.alignment import Alignment, Profile
from ..model.site import Model
from ..model.works import Work
from ..support.diagnostics import Diagnostic, Rows, warning
from ..support.errors import VoxelError, naming
from ..support.options import Option, chainage_in
from .flags import Arguments, add_flag, add_flags
from .output import report

_LINE = (
    Option(
        "alignment",
        "text",
        "Line",
        "An IFC, LandXML or CSV file, or the name of an alignment in FILE",
        metavar="LINE",
    ),
    Option("name", "text", "Name", "Which alignment, where LINE has several"),
)
_SHAPES = {choice.value: choice for choice in TUNNEL_OPTIONS["shape"].choices}


def add_line_arguments(parser: ArgumentParser) -> None:
    """Add the flags that `read_line` reads, and those of the first and last chainage."""
    add_flags(parser, "line", [*_LINE, TUNNEL_OPTIONS["start"], TUNNEL_OPTIONS["end"]])


def add_profile_arguments(parser: ArgumentParser, required: bool = False) -> None:
    """Add a flag for each shape, which takes that shape's sizes, and one for the offset."""
    group = parser.add_argument_group("profile, in metres")
    shapes = group.add_mutually_exclusive_group(required=required)
    add_flag(shapes, replace(TUNNEL_OPTIONS["diameter"], default=None))
    for name in ("horseshoe", "box"):
        _, _, label, description = _SHAPES[name]
        add_flag(shapes, Option(name, "lengths", label, description, metavar=("WIDTH", "HEIGHT"), count=2))
    corners = "An outline's corners: right of the line, and up"
    add_flag(shapes, Option("profile", "lengths", "Profile", corners, metavar="X Y", count="+"))
    add_flag(group, TUNNEL_OPTIONS["offset"])


def add_change_argument(parser: ArgumentParser) -> None:
    """Add the flag that `profile_changes` reads."""
    parser.add_argument(
        "--change",
        nargs="+",
        action="append",
        default=[],
        metavar=("CHAINAGE SHAPE", "SIZE"),
        help="From this chainage on the profile is 'circle D', 'horseshoe W H' or 'box W H'; may be repeated",
    )


def profile_changes(arguments: Arguments) -> list[tuple[float, Profile]]:
    """Return the tunnel's changes of profile. Each has the first profile's offset."""
    sizes_of = {"circle": ["diameter"], "horseshoe": ["width", "height"], "box": ["width", "height"]}
    changes = []
    for chainage, *words in arguments.change:
        if not words or len(names := sizes_of.get(words[0], [])) != len(words) - 1 or not names:
            raise VoxelError("--change takes a chainage, then 'circle D', 'horseshoe W H' or 'box W H'")
        sizes = {name: TUNNEL_OPTIONS[name].parse(word) for name, word in zip(names, words[1:])}
        changes.append((chainage_in(chainage), profile_from(words[0], **sizes, offset=arguments.offset)))
    return changes


def add_paint_argument(parser: ArgumentParser) -> None:
    """Add the flag that `dig` reads."""
    parser.add_argument(
        "--paint",
        nargs=2,
        metavar=("LAYER", "VALUE"),
        help="Give the cells this value, and do not remove them",
    )


def pairs(numbers: list[float], flag: str) -> list[tuple[float, float]]:
    """Return a flag's numbers as points."""
    if len(numbers) % 2:
        raise VoxelError(f"{flag} takes X and Y for each point, and got {len(numbers)} numbers")
    return list(zip(numbers[::2], numbers[1::2]))


def profile_values(arguments: Arguments) -> dict[str, Any]:
    """Return the profile's flags as values of the tunnel's options; nothing where no shape is given."""
    values: dict[str, Any] = {"offset": arguments.offset}
    if arguments.diameter is not None:
        return values | {"shape": "circle", "diameter": arguments.diameter}
    if arguments.profile:
        return values | {"shape": "outline", "outline": pairs(arguments.profile, "--profile")}
    if sizes := arguments.horseshoe or arguments.box:
        return values | {
            "shape": "box" if arguments.box else "horseshoe",
            "width": sizes[0],
            "height": sizes[1],
        }
    return {}


def read_profile(arguments: Arguments) -> Profile | None:
    """Return the profile that the flags describe, if any."""
    return profile_from(**values) if (values := profile_values(arguments)) else None


def dig(model: Model, work: Work, arguments: Arguments, said: list[Diagnostic]) -> tunnel.Excavation:
    """Remove or paint a work's cells, and print and add to `said` the kinds of warning that are new."""
    with naming(arguments.file):
        dug = tunnel.excavate(model, work, arguments.by, paint=arguments.paint)
    codes = {found.code for found in said}
    more = [found for found in dug.warnings if found.code not in codes]
    report(more)
    said += more
    if dug.changed:
        print(f"{'Painted' if arguments.paint else 'Removed'} {dug.changed:,} cells.", file=sys.stderr)
    return dug


def chosen_line(lines: list[Alignment], name: str | None, file: str) -> Alignment:
    """Return the line of a file that has this name; without a name, its first."""
    named = [line for line in lines if name is None or line.name == name]
    known = ", ".join(repr(line.name) for line in lines[:20]) + ", ..." * (len(lines) > 20)
    if not named:
        raise VoxelError(f"{file} has no alignment {name!r}; its alignments: {known}")
    if len(named) > 1:
        text = f"{file} has the alignments {known}; the first {'so named ' * bool(name)}is used."
        report([warning("several-alignments", text, file)])
    return named[0]


def kinds_for(arguments: Arguments) -> list[str]:
    """Return what to read of FILE: its alignments too, unless the line has a file of its own."""
    return [GRIDS] if arguments.alignment and Path(arguments.alignment).exists() else [GRIDS, ALIGNMENTS]


def read_line(arguments: Arguments, model: Model) -> Alignment:
    """Return the line that the flags name. The job places it, and gives the line's own warnings."""
    file, name = arguments.alignment, arguments.name
    if file and Path(file).exists():
        lines = read_alignments(file)
    else:
        lines = Rows(model.alignments)
        if file and not any(line.name == file for line in lines):
            raise VoxelError(
                f"{file}: there is no such file, and no alignment of that name in {arguments.file}"
            )
        if not lines:
            raise VoxelError(
                f"{arguments.file} holds no alignment that can be read; give one with --alignment"
            )
        file, name = arguments.file, file or name
    said = {*model.warnings, *(text for line in lines for text in line.warnings)}
    report(text for text in lines.warnings if text not in said)
    return chosen_line(lines, name, file)
