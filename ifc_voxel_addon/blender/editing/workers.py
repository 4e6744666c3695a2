"""Threads for long work. None outlives its operator, the file, an undo step or the extension."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...support.progress import Progress, watching

_EVENTS = ("load_pre", "undo_pre", "redo_pre")
_running: set[Worker] = set()


class Worker:
    """The work may neither use bpy nor change anything that the main thread reads."""

    def __init__(self, work: Callable[[], Any], label: str) -> None:
        self.progress, self.outcome = Progress(label), Future[Any]()
        self._thread = threading.Thread(target=self._carry_out, args=(work,), name="IFC Voxel", daemon=True)
        _running.add(self)
        self._thread.start()

    def _carry_out(self, work: Callable[[], Any]) -> None:
        try:
            with watching(self.progress):
                self.outcome.set_result(work())
        except BaseException as error:
            self.outcome.set_exception(error)

    def join(self) -> None:
        self._thread.join()
        _running.discard(self)

    def stop(self) -> None:
        """Returns once the work has reached its next progress report, and has tidied up."""
        self.progress.cancelled = True
        self.join()


@persistent
def _stop_all(*_: object) -> None:
    for worker in list(_running):
        worker.stop()


def register() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).append(_stop_all)


def unregister() -> None:
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).remove(_stop_all)
    _stop_all()
