"""The FILE of the commands that take boreholes and surfaces as well as grids."""

from __future__ import annotations

from argparse import ArgumentParser

from ..formats import registry
from ..formats.interface import BOREHOLES, GRIDS, SURFACES
from ..formats.reading import contents, read_converted, with_own_warnings
from ..model.site import Model
from .files import add_read_options
from .flags import Arguments, add_flags, values_of

_HOLE_OPTIONS = {
    name: option for name, option in registry.HOLE_OPTIONS.items() if name not in registry.READ_OPTIONS
}


def add_any_input(parser: ArgumentParser) -> None:
    """Add FILE, with the flags for reading grids and boreholes."""
    endings = dict.fromkeys([*registry.GRID_ENDINGS, *registry.HOLE_ENDINGS, *registry.MESH_ENDINGS])
    parser.add_argument("file", help=", ".join(endings))
    add_read_options(parser)
    add_flags(parser, "reading boreholes", _HOLE_OPTIONS.values())


def read_any_input(arguments: Arguments, with_surfaces: bool) -> Model:
    """Return FILE's grids and boreholes; and its surfaces, if `with_surfaces` or if it has nothing else."""
    held = contents(arguments.file)
    surfaces = [SURFACES] if held.meshes and (with_surfaces or not held.grids) else []
    options = values_of(arguments, {**registry.READ_OPTIONS, **_HOLE_OPTIONS})
    return with_own_warnings(read_converted(arguments.file, [GRIDS, BOREHOLES, *surfaces], **options))
