"""The errors that users see."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class VoxelError(Exception):
    """Something cannot be done; the message is one line that says why."""


class Cancelled(VoxelError):
    """The user stopped a long job."""


class RecordError(VoxelError):
    """One record of a file cannot be used."""

    def __init__(self, record: int, cause: str) -> None:
        super().__init__(f"#{record} {cause}")
        self.record = record


class NothingFound(VoxelError):
    """A sound file holds none of the kind of thing that is asked for."""


def wrong_type(needed: str, given: object) -> VoxelError:
    """Return the error for a script's value of the wrong type; `needed` says what is right."""
    return VoxelError(f"{needed} is needed here, not a value of type {type(given).__name__}")


def excerpt(text: str | bytes, length: int = 40) -> str:
    """Quote a piece of a file so that it fits in a one-line message."""
    shown = text[:length]
    shown = shown.decode("latin-1") if isinstance(shown, bytes) else shown
    return repr(shown.strip() + ("..." if len(text) > length else ""))


def one_line(error: Exception) -> str:
    """What to tell a user. A fault of our own says where it happened, so that it can be reported."""
    if isinstance(error, VoxelError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"unexpected {error!r} in {Path(place.filename).name}, line {place.lineno}"


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Turn whatever goes wrong with a file into a VoxelError that names it."""
    try:
        yield
    except Cancelled:
        raise
    except VoxelError as error:
        cause = str(error).removeprefix(f"{path}: ")
        raise VoxelError(f"{path}: {cause}") from None
    except OSError as error:
        raise VoxelError(f"{path}: {error.strerror or error}") from None
    except MemoryError:
        raise VoxelError(f"{path}: there is not enough memory for it") from None
