"""A TOML file's tables, whose faults name their line; and TOML text from plain values."""

from __future__ import annotations

import datetime
import json
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import reduce
from pathlib import Path
from typing import Any

from ..support.errors import Cancelled, VoxelError
from ..support.options import Option, Options, chainage_in

MOST_BYTES = 1 << 20
_MOST_LINES_SEARCHED = 3000
_NEEDED = {"switch": "true or false", "length": "a number", "number": "a number", "choice": "a text"}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _are_numbers(value: object) -> bool:
    return all(map(_are_numbers, value)) if isinstance(value, list) else _is_number(value)


def _converted(option: Option, value: Any) -> Any:
    """What the job's function takes for a TOML value."""
    kind = option.kind
    if kind == "switch" and isinstance(value, bool):
        return value
    if (
        kind in ("length", "number")
        and _is_number(value)
        or kind in ("lengths", "numbers")
        and _are_numbers(value)
    ):
        return value
    if kind == "chainage" and _is_number(value):
        return float(value)
    if kind == "chainages" and (isinstance(value, list) or _is_number(value)):
        return list(map(chainage_in, value if isinstance(value, list) else [value]))
    if kind in ("text", "layer", "names") and not isinstance(value, str | bool):
        return value.isoformat() if isinstance(value, datetime.date) else value
    if isinstance(value, str) and kind not in ("switch", "length", "number"):
        return option.parse(value)
    raise VoxelError(
        f"it takes {_NEEDED.get(kind, 'numbers' if kind[-1] == 's' else 'a text')}, not {value!r}"
    )


@dataclass(frozen=True)
class TomlTable:
    """One table of a file.

    Args:
        file: The file.
        text: All of its text.
        values: The table's, by key.
        keys: Lead from the top of the file to the table.
    """

    file: Path
    text: str
    values: dict[str, Any]
    keys: tuple[str | int, ...] = ()

    @classmethod
    def parsed(cls, file: Path, text: str) -> TomlTable:
        """Return the top table of a file's text."""
        try:
            return cls(file, text, tomllib.loads(text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = " In a path, write / for \\." if "\\" in text else ""
            raise VoxelError(f"{file}: this is not valid TOML: {error}.{hint}".rstrip(".")) from None

    def _line_of(self, keys: tuple[str | int, ...]) -> int | None:
        """tomllib keeps no places, so this is the line with which the key first comes into being."""
        lines, start = self.text.split("\n")[:_MOST_LINES_SEARCHED], 0
        for end in range(1, len(lines) + 1):
            with suppress(tomllib.TOMLDecodeError):
                so_far: Any = tomllib.loads("\n".join(lines[:end]) + "\n")
                with suppress(LookupError):
                    # A text in a list may stand for a whole table.
                    found = reduce(
                        lambda outer, key: outer if isinstance(outer, str) else outer[key], keys, so_far
                    )
                    sought = found if isinstance(found, str) else str(keys[-1])
                    return next((n for n in range(start, end) if sought in lines[n]), start) + 1
                start = end
        return None

    def fault(self, cause: str, key: str | None = None) -> VoxelError:
        """Return an error that names the file and the line of `key`, or else of the table."""
        keys = (*self.keys, key) if key is not None and key in self.values else self.keys
        line = self._line_of(keys) if keys else None
        return VoxelError(f"{self.file}{f', line {line}' if line else ''}: {cause}")

    @contextmanager
    def at(self, key: str | None = None) -> Iterator[None]:
        """Give whatever is refused in this block the line of `key`, or else of the table."""
        try:
            yield
        except Cancelled:
            raise
        except VoxelError as error:
            if str(error).startswith(f"{self.file}"):
                raise
            raise self.fault(f"{key}: {error}" if key else str(error), key) from None

    def allow(self, known: Iterable[str]) -> None:
        """Refuse any key but these."""
        known = list(known)
        for key in self.values:
            if key not in known:
                near = get_close_matches(key, known, 1)
                advice = f"did you mean {near[0]!r}?" if near else f"the keys are {', '.join(known)}"
                raise self.fault(f"there is no key {key!r} here; {advice}", key)

    def given(self, options: Options) -> dict[str, Any]:
        """Return the values that it has for these options, as their job's function takes them."""
        found = {}
        for name in self.values.keys() & options.keys():
            with self.at(name):
                found[name] = _converted(options[name], self.values[name])
        return found

    def require(self, *keys: str) -> None:
        """Refuse it if it lacks one of these keys."""
        for key in keys:
            if key not in self.values:
                raise self.fault(f"the key {key!r} is missing")

    def word(self, key: str, choices: Iterable[str] = ()) -> str:
        """Return the text under a key that it must have; one of `choices` if there are any."""
        self.require(key)
        value, choices = self.values[key], list(choices)
        if not isinstance(value, str) or not value or choices and value not in choices:
            needed = f"one of {', '.join(choices)}" if choices else "a text"
            raise self.fault(f"{key} is {needed}, not {value!r}", key)
        return value

    def path(self, key: str) -> Path:
        """Return the file that a key names, from the folder of this one."""
        return self.file.parent / self.word(key)

    def table(self, key: str) -> TomlTable:
        """Return the table under a key; an empty one if there is none."""
        if not isinstance(values := self.values.get(key, {}), dict):
            raise self.fault(f"{key} is a table, which starts with [{key}]", key)
        return TomlTable(self.file, self.text, values, (*self.keys, key))

    def tables(self, key: str, short_for: str = "") -> list[TomlTable]:
        """Return the list of tables under a key. A text among them is the value of the key `short_for`."""
        listed = self.values.get(key, [])
        if not isinstance(listed, list) or not all(
            isinstance(each, (dict, str) if short_for else dict) for each in listed
        ):
            form = (
                "a list of files" if short_for else f"a list of tables, each of which starts with [[{key}]]"
            )
            raise self.fault(f"{key} is {form}", key)
        return [
            TomlTable(
                self.file,
                self.text,
                each if isinstance(each, dict) else {short_for: each},
                (*self.keys, key, place),
            )
            for place, each in enumerate(listed)
        ]


def _value_text(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return (
        repr(value)
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    )


def _pairs(values: Mapping[str, object]) -> list[str]:
    keys = {key: key if re.fullmatch(r"[\w-]+", key, re.A) else _value_text(key) for key in values}
    return [f"{keys[key]} = {_value_text(value)}" for key, value in values.items() if value is not None]


def toml_text(values: Mapping[str, Any], lists_of_tables: Iterable[str] = ()) -> str:
    """Return plain values as TOML. Dicts become tables, as do the items under the keys `lists_of_tables`."""
    tables = [(f"[{key}]", value) for key, value in values.items() if isinstance(value, Mapping)]
    tables += [(f"[[{key}]]", each) for key in lists_of_tables for each in values.get(key, [])]
    plain = {
        key: each
        for key, each in values.items()
        if not isinstance(each, Mapping) and key not in lists_of_tables
    }
    return (
        "\n\n".join(
            "\n".join(lines)
            for lines in [_pairs(plain), *([title, *_pairs(table)] for title, table in tables)]
        )
        + "\n"
    )
