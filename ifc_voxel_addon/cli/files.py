"""A command's input and output files, with flags made from the formats' options."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from ..formats import registry
from ..formats.interface import GRIDS
from ..formats.reading import read_converted
from ..formats.writing import write
from ..model.site import Model
from ..support.errors import VoxelError
from .flags import Arguments, add_flags, values_of
from .output import report


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `read`."""
    add_flags(parser, "reading", registry.READ_OPTIONS.values())


def add_write_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `write`."""
    add_flags(parser, "writing", registry.WRITE_OPTIONS.values())


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add FILE, with the flags of `read`."""
    parser.add_argument("file", help=", ".join(registry.GRID_ENDINGS))
    add_read_options(parser)


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add OUT, with the flags of `write`."""
    parser.add_argument("out", help=", ".join(registry.WRITTEN_ENDINGS))
    add_write_options(parser)


def read_input(
    arguments: Arguments, path: str | None = None, quietly: bool = False, kinds: Sequence[str] = (GRIDS,)
) -> Model:
    """Return the model of a command's FILE, or of `path`; its warnings are printed unless `quietly`."""
    model = read_converted(path or arguments.file, kinds, **values_of(arguments, registry.READ_OPTIONS))
    if not model.grids:
        raise VoxelError(f"{path or arguments.file}: the file holds no voxel grid")
    report([] if quietly else model.warnings)
    return model


def write_output(model: Model, arguments: Arguments, path: str | None = None) -> None:
    """Write a model to a command's OUT, or to `path`, and print its warnings and the export's."""
    notes = write(model, path or arguments.out, **values_of(arguments, registry.WRITE_OPTIONS))
    report([*model.warnings, *notes])
