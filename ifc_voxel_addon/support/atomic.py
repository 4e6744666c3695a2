"""Read a file whole or not at all, and write one so that a failure leaves the old one as it was."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from . import progress
from .errors import Cancelled, VoxelError

Stamp = tuple[int, int, int] | None
_LONGEST_WAIT = 120  # seconds, for another export to put its file in place


def stamp(path: Path) -> Stamp:
    """Return what tells one state of a file from the next, or None if there is no file."""
    with suppress(OSError, ValueError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns
    return None


@contextmanager
def unchanged(path: Path) -> Iterator[None]:
    """Around reading a file: raise VoxelError if it is cut short, added to or replaced meanwhile."""
    before = stamp(path)
    try:
        yield
    except Cancelled:
        raise
    except Exception:
        if stamp(path) == before:
            raise
    else:
        if stamp(path) == before:
            return
    raise VoxelError("the file changed while it was being read; try again once it is complete")


if sys.platform == "win32":

    def _lock(target: Path) -> int:
        # Windows deletes this file when it is closed, also by a crash.
        return os.open(target.with_name(".ifc-voxel.lock"), os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)

    _HELD = (FileExistsError, PermissionError)
else:
    import fcntl

    def _lock(target: Path) -> int:
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(folder)
            raise
        return folder

    _HELD = (BlockingIOError,)


@contextmanager
def _alone_in_folder(target: Path) -> Iterator[None]:
    """Wait for other exports into the target's folder, where its file system has locks."""
    deadline, lock = time.monotonic() + _LONGEST_WAIT, None
    while lock is None:
        try:
            lock = _lock(target)
        except _HELD:
            if time.monotonic() > deadline:
                raise OSError(errno.EBUSY, "another program keeps the folder locked") from None
            progress.report()
            time.sleep(0.02)
        except OSError:
            break
    try:
        yield
    finally:
        if lock is not None:
            os.close(lock)


@contextmanager
def replacing(path: str | Path, last_step: Callable[[Path], None] | None = None) -> Iterator[IO[bytes]]:
    """Give a stream whose content takes the place of `path` once it is complete.

    Args:
        path: The file, which need not exist.
        last_step: Gets the complete new file while the old one is still in place. No other export with a
            last step comes between it and the replacing.
    """
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError(errno.EISDIR, "this is a folder or a device, not a file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        progress.report()
        if target.exists():
            shutil.copymode(target, draft)
        if last_step is None:
            draft.replace(target)
            return
        with _alone_in_folder(target):
            last_step(draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
