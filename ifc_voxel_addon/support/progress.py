"""Progress reports and cancellation for work that runs on a worker thread."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from .errors import Cancelled


@dataclass
class Progress:
    """How far a job is. The thread that watches it sets `cancelled` to stop it."""

    text: str = ""
    fraction: float = 0.0
    cancelled: bool = False


_current: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Send the reports of the work in this block to `progress`."""
    token = _current.set(progress)
    try:
        yield
    finally:
        _current.reset(token)


def report(text: str | None = None, fraction: float | None = None) -> None:
    """Say how far the work is, and stop here if the user has cancelled it."""
    progress = _current.get()
    if progress is None:
        return
    if progress.cancelled:
        raise Cancelled("Cancelled")
    if text is not None:
        progress.text, progress.fraction = text, 0.0
    if fraction is not None:
        progress.fraction = fraction
