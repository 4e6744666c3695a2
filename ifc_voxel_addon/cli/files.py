"""A command's input and output files, with flags made from the formats' options."""

from __future__ import annotations

import argparse
import re
from typing import Any

from ..formats import registry
from ..formats.reading import read
from ..formats.writing import write
from ..model.site import Model
from ..support.options import Option, numbers_in
from .output import say

Arguments = argparse.Namespace
_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|inf\b)", re.I)


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return numbers_in(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers with commas between") from None


def _add_flag(group: argparse._ArgumentGroup, option: Option) -> None:
    named_flag = "--" + option.name.replace("_", "-")
    flag = option.flag or named_flag
    common: dict[str, Any] = {"dest": option.name, "default": option.default, "help": option.description}
    if option.kind == "switch" and option.default:
        common["help"] = f"Do not {option.description[0].lower()}{option.description[1:]}"
        group.add_argument(f"--no-{flag[2:]}", action="store_false", **common)
    elif option.kind == "switch":
        group.add_argument(flag, action="store_true", **common)
    elif option.kind == "choice":
        values = {choice.value.lower(): choice.value for choice in option.choices if choice.value}
        group.add_argument(
            flag,
            type=lambda text: values.get(text.lower(), text),
            choices=list(values.values()),
            metavar=option.metavar,
            **common,
        )
    elif option.kind == "lengths":
        flags = dict.fromkeys([flag, named_flag])
        group.add_argument(*flags, type=float, nargs=3, metavar=option.metavar, **common)
    elif option.kind in ("number", "numbers"):
        parse = float if option.kind == "number" else _numbers
        group.add_argument(flag, type=parse, metavar=option.metavar, **common)
    elif option.kind == "names":
        group.add_argument(
            flag, type=lambda text: text.split(",") if text else (), metavar=option.metavar, **common
        )
    else:
        group.add_argument(flag, metavar=option.metavar, **common)


def _add_flags(parser: argparse.ArgumentParser, title: str, options: dict[str, Option]) -> None:
    # Before Python 3.14, argparse takes -1.0E+30 and -5,0,5,10 for flags.
    parser._negative_number_matcher = _NEGATIVE_NUMBER
    group = parser.add_argument_group(title)
    for option in options.values():
        _add_flag(group, option)


def add_read_options(parser: argparse.ArgumentParser) -> None:
    _add_flags(parser, "reading", registry.READ_OPTIONS)


def add_write_options(parser: argparse.ArgumentParser) -> None:
    _add_flags(parser, "writing", registry.WRITE_OPTIONS)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help=", ".join(registry.GRID_ENDINGS))
    add_read_options(parser)


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", help=", ".join(registry.WRITTEN_ENDINGS))
    add_write_options(parser)


def read_input(arguments: Arguments, path: str | None = None, quietly: bool = False) -> Model:
    options = {name: getattr(arguments, name) for name in registry.READ_OPTIONS}
    model = read(path or arguments.file, **options)
    say("warning", [] if quietly else model.warnings)
    return model


def write_output(model: Model, arguments: Arguments, path: str | None = None) -> None:
    options = {name: getattr(arguments, name) for name in registry.WRITE_OPTIONS}
    notes = write(model, path or arguments.out, **options)
    say("warning", model.warnings)
    say("note", notes)
