"""The file that a model came from, kept so that its format can write changes back into it."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..support.diagnostics import Diagnostic, warning

_PARTLY_READ = "source-partly-read"


def _code_in_format_2(text: str) -> str:
    """Formats 1 and 2 stored no codes."""
    return _PARTLY_READ if text.endswith("this file lacks the rest.") else "source-changed-in-form"


@dataclass(eq=False)
class Source:
    """An IFC file as it was read.

    Args:
        name: The file's name, without its folder.
        load: Returns its content.
        memos: JSON for each grid, which only the format that read it understands.
        notes: What writing it back cannot keep.
        identity: Tells this reading of the file from any other.
        path: Absolute; unknown in scenes of format version 1.
    """

    name: str
    load: Callable[[], bytes]
    memos: list[dict[str, Any]]
    notes: list[Diagnostic] = field(default_factory=list)
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    path: str = ""

    @property
    def unread(self) -> list[Diagnostic]:
        """Those of its notes that say that only a window or some layers were read."""
        return [note for note in self.notes if note.code == _PARTLY_READ]

    def is_at(self, path: Path) -> bool:
        """Return whether this is the file that was read. One that has gone from there goes by its name."""
        if self.path and Path(self.path).exists():
            return path.exists() and path.samefile(self.path)
        return path.name == self.name

    def to_json(self) -> dict[str, Any]:
        """Return it as it is stored, without its content."""
        return {
            "name": self.name,
            "entries": self.memos,
            "notes": list(map(str, self.notes)),
            "codes": [note.code for note in self.notes],
            "identity": self.identity,
            "path": self.path,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], load: Callable[[], bytes]) -> Source:
        """Return the source that `to_json` gave `data` for, and whose content `load` returns."""
        codes = data.get("codes") or map(_code_in_format_2, data["notes"])
        notes = [warning(code, text, data["name"]) for code, text in zip(codes, data["notes"])]
        return cls(data["name"], load, data["entries"], notes, data["identity"], data.get("path", ""))


@dataclass(frozen=True)
class Link:
    """Which of a source's grids a grid is."""

    source: Source
    index: int
