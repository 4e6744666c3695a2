"""A command's flags, made from its job's options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from ..support.errors import VoxelError
from ..support.options import Option, Options

Arguments = argparse.Namespace
_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|inf\b)", re.I)


def _parsed(option: Option, word: str) -> Any:
    try:
        value = option.parse(word)
    except VoxelError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if option.count is None:
        return value
    if len(value) != 1:
        raise argparse.ArgumentTypeError(f"{word!r} is not one number; put spaces between them")
    return value[0]


def add_flag(group: argparse._ActionsContainer, option: Option, required: bool = False) -> None:
    """Add an option's flag to a parser, or to a group of its arguments."""
    flags = option.flag.split() or ["--" + option.name.replace("_", "-")]
    common: dict[str, Any] = {"dest": option.name, "default": option.default, "help": option.description}
    if option.kind == "switch" and option.default:
        common["help"] = f"Do not {option.description[0].lower()}{option.description[1:]}"
        group.add_argument(f"--no-{flags[0][2:]}", action="store_false", **common)
    elif option.kind == "switch":
        group.add_argument(*flags, action="store_true", **common)
    else:
        values = [choice.value for choice in option.choices if choice.value]
        common["metavar"] = option.metavar or ("{" + ",".join(values) + "}" if values else None)
        action = "extend" if option.count == "+" else "store"
        parse = partial(_parsed, option)
        group.add_argument(*flags, action=action, type=parse, nargs=option.count, required=required, **common)


def add_flags(parser: argparse.ArgumentParser, title: str, options: Iterable[Option]) -> None:
    """Add a group of flags, which the help shows under `title`."""
    # Before Python 3.14, argparse takes -1.0E+30 and -5,0,5,10 for flags.
    parser._negative_number_matcher = _NEGATIVE_NUMBER
    group = parser.add_argument_group(title)
    for option in options:
        add_flag(group, option)


def values_of(arguments: Arguments, options: Options) -> dict[str, Any]:
    """Return the flags' values as keywords for the job's function."""
    return {name: getattr(arguments, name) for name in options}
