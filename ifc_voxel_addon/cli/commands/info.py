"""Describe a file's grids and layers."""

from __future__ import annotations

import json
from argparse import ArgumentParser

from ...analysis import summary
from ..files import add_input, read_input
from ..flags import Arguments


def add_arguments(parser: ArgumentParser) -> None:
    add_input(parser)
    parser.add_argument("--json", action="store_true")


def run(arguments: Arguments) -> None:
    facts = summary.summary(read_input(arguments, quietly=True))
    print(json.dumps(facts, indent=2) if arguments.json else summary.as_text(facts))
