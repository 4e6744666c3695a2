"""The flags that name a tunnel's line and its profile."""

from __future__ import annotations

from argparse import ArgumentParser
from pathlib import Path

from ..formats.interface import ALIGNMENTS, GRIDS
from ..formats.reading import read_alignments
from ..model.alignment import Alignment, Profile
from ..model.site import Model
from ..support.diagnostics import Rows
from ..support.errors import VoxelError
from .flags import Arguments
from .output import say


def add_line_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("line")
    group.add_argument(
        "--alignment", metavar="LINE", help="an IFC, LandXML or CSV file, or the name of an alignment in FILE"
    )
    group.add_argument("--name", help="which alignment, where LINE has several")
    group.add_argument("--from", dest="start", type=float, metavar="CHAINAGE")
    group.add_argument("--to", dest="end", type=float, metavar="CHAINAGE")


def add_profile_arguments(parser: ArgumentParser, required: bool = False) -> None:
    group = parser.add_argument_group("profile, in metres")
    shape = group.add_mutually_exclusive_group(required=required)
    shape.add_argument("--diameter", type=float, metavar="D")
    shape.add_argument("--horseshoe", type=float, nargs=2, metavar=("WIDTH", "HEIGHT"))
    shape.add_argument("--box", type=float, nargs=2, metavar=("WIDTH", "HEIGHT"))
    shape.add_argument(
        "--profile",
        type=float,
        nargs="+",
        metavar="X Y",
        help="an outline's corners: right of the line, and up",
    )
    group.add_argument(
        "--offset", type=float, nargs=2, default=(0, 0), metavar=("RIGHT", "UP"), help="of the profile"
    )


def pairs(numbers: list[float], flag: str) -> list[tuple[float, float]]:
    if len(numbers) % 2:
        raise VoxelError(f"{flag} takes X and Y for each point, and got {len(numbers)} numbers")
    return list(zip(numbers[::2], numbers[1::2]))


def read_profile(arguments: Arguments) -> Profile | None:
    if arguments.diameter is not None:
        profile = Profile.circle(arguments.diameter)
    elif arguments.horseshoe:
        profile = Profile.horseshoe(*arguments.horseshoe)
    elif arguments.box:
        profile = Profile.box(*arguments.box)
    elif arguments.profile:
        profile = Profile.through(pairs(arguments.profile, "--profile"))
    else:
        return None
    return profile.shifted(*arguments.offset)


def _chosen(lines: list[Alignment], name: str | None, file: str) -> Alignment:
    named = [line for line in lines if name is None or line.name == name]
    known = ", ".join(repr(line.name) for line in lines[:20]) + ", ..." * (len(lines) > 20)
    if not named:
        raise VoxelError(f"{file} has no alignment {name!r}; its alignments: {known}")
    if len(named) > 1:
        say("warning", [f"{file} has the alignments {known}; the first {'so named ' * bool(name)}is used."])
    return named[0]


def kinds_for(arguments: Arguments) -> list[str]:
    """Return what to read of FILE: its alignments too, unless the line has a file of its own."""
    return [GRIDS] if arguments.alignment and Path(arguments.alignment).exists() else [GRIDS, ALIGNMENTS]


def read_line(arguments: Arguments, model: Model) -> Alignment:
    """In the model's coordinates. Its own `warnings` are left for the caller to show."""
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
    about_lines = {warning for line in lines for warning in line.warnings}
    say(
        "warning", [text for text in lines.warnings if text not in about_lines and text not in model.warnings]
    )
    return _chosen(lines, name, file).placed_in(model)
