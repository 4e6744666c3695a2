"""Write a file so that a failure leaves the old one as it was."""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from . import progress


@contextmanager
def replacing(path: str | Path) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(path))
    exists = target.exists()
    if exists and not target.is_file():
        raise OSError(errno.EISDIR, "this is a folder or a device, not a file")
    if exists and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        progress.report()
        if exists:
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
