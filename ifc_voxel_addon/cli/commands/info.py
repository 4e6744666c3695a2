"""Describe a file's grids, layers, surfaces and boreholes."""

from __future__ import annotations

import json
from argparse import ArgumentParser

from ...analysis import summary
from ..any_file import add_any_input, read_any_input
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_any_input(parser)
    parser.add_argument("--json", action="store_true")


def run(arguments: Arguments) -> None:
    facts = summary.summary(read_any_input(arguments, with_surfaces=True))
    print(json.dumps(facts, indent=2) if arguments.json else summary.as_text(facts))
