"""What reading finds wrong with a file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ....support.diagnostics import Diagnostic, note, warning
from ....support.errors import Cancelled, VoxelError
from ....support.limits import MAX_GRIDS, Budget


class PastLimit(VoxelError):
    """The file as a whole is too large, so leaving out one record is no cure."""


class FileBudget(Budget):
    """The memory that one file's arrays may take."""

    def spend(self, size: int) -> None:
        try:
            super().spend(size)
        except VoxelError as error:
            raise PastLimit(str(error)) from None


def check_grid_count(count: int) -> None:
    if count > MAX_GRIDS:
        raise PastLimit(f"the file has more than the limit of {MAX_GRIDS:,} grids, counting each use")


@dataclass
class IfcFindings:
    """The warnings and remarks about one file. `refusals` are the warnings of what is not loaded."""

    warnings: dict[Diagnostic, None] = field(default_factory=dict)  # ordered, and each only once
    remarks: dict[Diagnostic, None] = field(default_factory=dict)
    refusals: list[Diagnostic] = field(default_factory=list)

    def add(self, diagnostic: Diagnostic) -> None:
        self.warnings[diagnostic] = None

    def warn(self, record: int, text: str) -> None:
        """Of a breach of the standard that has one sensible reading. `text` follows the record's number."""
        self.add(warning("ifc-breach", f"#{record} {text}.", f"#{record}"))

    def remark(self, record: int, text: str) -> None:
        """Of a form of an earlier draft that reads without doubt."""
        self.remarks[note("ifc-earlier-form", f"#{record} {text}.", f"#{record}")] = None

    @contextmanager
    def refusing(self, record: int, what: str) -> Iterator[None]:
        """An error inside costs only this record; the rest of the file still loads."""
        try:
            yield
        except (Cancelled, PastLimit):
            raise
        except VoxelError as error:
            cause = str(error).removeprefix(f"#{record} ")
            subject = "it " if cause != str(error) else ""
            notice = warning(
                "not-loaded", f"#{record} ({what}) is not loaded: {subject}{cause}.", f"#{record}"
            )
            self.warnings[notice] = None
            self.refusals.append(notice)
