"""Replace a file, and keep the old one beside it unless the export only repeats itself.

No list of our files is kept anywhere. A file is signed instead: the fraction of a second in its time of
change is a digest of the job that wrote it. Saving it in any other program gives it another time.
"""

from __future__ import annotations

import hashlib
import itertools
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..support.atomic import Stamp, replacing, stamp
from ..support.diagnostics import Diagnostic, warning
from .interface import Pieces

_BLOCK = 1 << 20
_SECOND, _TICK = 10**9, 100  # nanoseconds; NTFS keeps no finer time than this tick
# Two exports of the same content differ in their time, their UUIDs and their GlobalIds.
_INCIDENTAL = re.compile(
    rb"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"
    rb"""|(?:(?<=\(')|(?<=GlobalId=")|(?<="identity":"))[0-3][\w$]{21}(?=['"])"""
)

# By real path: the time that a file of ours should have, for file systems that round it, and its stamp.
_rounded: dict[Path, tuple[int, Stamp]] = {}
# By real path: a running command's words, and the stamp that the file had when the command started.
_of_command: dict[Path, tuple[str | None, Stamp]] = {}


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


@contextmanager
def command(words: str, named: Iterable[Path]) -> Iterator[None]:
    """Around a command, which then counts as the job that writes each of its outputs.

    Args:
        words: All that the command was given.
        named: The files among that. One that is named twice is an input too, and so more than a result.
    """
    for path in map(_real, named):
        _of_command[path] = None if path in _of_command else words, stamp(path)
    try:
        yield
    finally:
        _of_command.clear()


def _are_alike(one: Path, other: Path, plain: Callable[[bytes], bytes] = bytes) -> bool:
    """Whether two files are equal, once `plain` has taken from them what does not count."""
    if one.stat().st_size != other.stat().st_size:
        return False
    with one.open("rb") as first, other.open("rb") as second:
        while block := first.read(_BLOCK):
            if block != (twin := second.read(_BLOCK)) and plain(block) != plain(twin):
                return False
    return True


def _back_up(path: Path) -> Path:
    """Return a copy under a name that is free, or an earlier copy that is still the same."""
    names = (path.with_name(f"{path.stem}.backup-{number}{path.suffix}") for number in itertools.count(1))
    backup = next(name for name in names if not name.exists() or _are_alike(name, path))
    if not backup.exists():
        with path.open("rb") as old, replacing(backup) as copy:
            shutil.copyfileobj(old, copy)
    return backup


class Output:
    """A file that is about to be written. Make it before the work, so that it sees another export meanwhile.

    Args:
        path: The file.
        job: Says what is written. The untouched result of the same job is replaced without a backup.
    """

    def __init__(self, path: Path, job: str) -> None:
        self.path, self.job, self._real = path, job, _real(path)
        self._command, self._stamp = _of_command.get(self._real, (None, stamp(path)))

    def _signed_time(self, file: Path) -> int:
        """The time of change, in nanoseconds, that this job would have given the file."""
        with file.open("rb") as stream:
            status = os.fstat(stream.fileno())
            facts = ascii((self._command or self.job, self._real.name, status.st_size))
            digest = int(hashlib.sha256(facts.encode() + stream.read(_BLOCK)).hexdigest(), 16)
        return status.st_mtime_ns // _SECOND * _SECOND + digest * _TICK % _SECOND

    def is_repeat(self) -> bool:
        """Return whether the file at the path is this job's, and untouched since."""
        if not self.path.is_file():
            return False
        signed = self._signed_time(self.path)
        remembered = _rounded.get(self._real) == (signed % _SECOND, stamp(self.path))
        return remembered or signed == self.path.stat().st_mtime_ns

    def _keep_old_file(self, draft: Path) -> list[Diagnostic]:
        path, name = self.path, self.path.name
        came_meanwhile = stamp(path) != self._stamp
        if not path.is_file() or not path.stat().st_size or self.is_repeat() and not came_meanwhile:
            return []
        if _are_alike(draft, path, lambda block: _INCIDENTAL.sub(b"", block)):
            return []
        backup = _back_up(path).name
        if came_meanwhile:
            text = f"Something else wrote {name} during this export; what it wrote is kept as {backup}."
            return [warning("written-meanwhile", text, name)]
        text = f"The old {name} is kept as {backup}; delete that if you do not need it."
        return [warning("backup-kept", text, name)]

    def write(self, pieces: Pieces) -> list[Diagnostic]:
        """Write the file. Return a warning that names the backup, if one is kept."""
        found: list[Diagnostic] = []

        def last_step(draft: Path) -> None:
            found.extend(self._keep_old_file(draft))
            signed = self._signed_time(draft)
            with suppress(OSError):
                os.utime(draft, ns=(signed, signed))
            if draft.stat().st_mtime_ns != signed:
                _rounded[self._real] = signed % _SECOND, stamp(draft)

        with replacing(self.path, last_step) as stream:
            stream.writelines(pieces)
        return found
