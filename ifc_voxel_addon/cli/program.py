"""Parse a command line, run its command, and turn a failure into one line."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..support.discovery import modules_in
from ..support.errors import one_line
from ..support.version import VERSION
from . import commands, results
from .output import say


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ifc-voxel", description="Open, convert and measure IFC 4.4 voxel grids.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in modules_in(commands):
        name = command.__name__.rpartition(".")[2]
        command_parser = choices.add_parser(name, help=command.__doc__, description=command.__doc__)
        command_parser.set_defaults(run=command.run)
        command.add_arguments(command_parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, by default the process's own, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(argv)
        with results.remembered(arguments):
            arguments.run(arguments)
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        say("ifc-voxel", [one_line(error)])
        return 1
    return 0
