"""Spread numpy and zlib work, which releases the GIL, over the cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from . import progress

Task = TypeVar("Task")
Result = TypeVar("Result")

WORKERS = min(4, os.cpu_count() or 1)


def in_order(work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    """Like `map`, with only a few results waiting at a time so that memory stays low."""
    if len(tasks) < 2:
        progress.report()
        yield from map(work, tasks)
        return
    pool, ahead = ThreadPoolExecutor(WORKERS), 2 * WORKERS

    def submit(task: Task) -> Future[Result]:
        # The context carries the progress, so that workers see a cancellation too.
        return pool.submit(copy_context().run, work, task)

    try:
        waiting = deque(map(submit, tasks[:ahead]))
        for done in range(len(tasks)):
            progress.report(fraction=done / len(tasks))
            waiting.extend(map(submit, tasks[done + ahead : done + ahead + 1]))
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def slices(length: int, step: int) -> list[slice]:
    """Return slices of at most `step` that cover a length."""
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
