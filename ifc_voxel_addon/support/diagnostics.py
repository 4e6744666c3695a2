"""What the user must hear of work that went through: a sentence with a code, a level and a place."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Generic, Literal, TypeVar
from warnings import warn

from .errors import wrong_type

Level = Literal["warning", "note"]
Row = TypeVar("Row")


class Diagnostic(str):
    """A sentence that says what happened and what to do.

    Args:
        text: The sentence.
        code: Names its kind, such as "far-from-site". Scripts may rely on it; the wording may change.
        level: "warning" where a figure may be wrong or something is left out, else "note".
        place: What it is about, such as "#20", "line.csv, row 5" or a grid's name; may be empty.
    """

    code: str
    level: Level
    place: str

    def __new__(cls, text: str, code: str = "", level: Level = "warning", place: str = "") -> Diagnostic:
        self = super().__new__(cls, text)
        self.code, self.level, self.place = code, level, place
        return self

    @property
    def record(self) -> int | None:
        """The number of the IFC record that it is about, or None."""
        number = self.place.rpartition("#")[2]
        return int(number) if "#" in self.place and number.isdecimal() else None

    @property
    def with_code(self) -> str:
        """The sentence in one line, then its code, as commands and operators show it."""
        return f"{' '.join(self.splitlines())} [{self.code}]"

    def reworded(self, text: str) -> Diagnostic:
        """Return `text` with this one's code, level and place."""
        return Diagnostic(text, self.code, self.level, self.place)

    def in_file(self, name: str) -> Diagnostic:
        """Return it with the file `name` before its text and its place, for where several files meet."""
        return Diagnostic(
            f"{name}: {self}", self.code, self.level, ", ".join(filter(None, [name, self.place]))
        )


def warning(code: str, text: str, place: str = "") -> Diagnostic:
    """Return a diagnostic for a figure that may be wrong, or for something that is left out."""
    return Diagnostic(text, code, "warning", place)


def note(code: str, text: str, place: str = "") -> Diagnostic:
    """Return a diagnostic for what is worth knowing, but calls for no action."""
    return Diagnostic(text, code, "note", place)


class VoxelWarning(UserWarning):
    """A diagnostic that is issued as Python's warning, since the caller gave no list for it."""

    @property
    def diagnostic(self) -> Diagnostic:
        """The sentence, with its code."""
        return self.args[0]


def deliver(diagnostics: Iterable[Diagnostic], warnings: list[Diagnostic] | None) -> None:
    """Add each diagnostic once to the caller's list `warnings`; without one, issue it as Python's."""
    if warnings is not None and not isinstance(warnings, list):
        raise wrong_type("a list for the warnings", warnings)
    for diagnostic in diagnostics:
        if warnings is None:
            warn(VoxelWarning(diagnostic), stacklevel=3)
        elif diagnostic not in warnings:
            warnings.append(diagnostic)


class Rows(list[Row], Generic[Row]):
    """A list that also says what to beware of.

    Args:
        rows: Its items.
        warnings: Kept as the attribute `warnings`.
    """

    def __init__(self, rows: Iterable[Row] = (), warnings: Iterable[Diagnostic] = ()) -> None:
        super().__init__(rows)
        self.warnings = list(warnings)
