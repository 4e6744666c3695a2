"""Run h5py in a process of its own, where it could harm this one or cannot work in it.

HDF5 may crash, or loop for ever, on a damaged file. And the Blender of some Linux distributions is linked to
the system's HDF5, whose functions then take the place of those that h5py brings.
"""

from __future__ import annotations

import ctypes
import faulthandler
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, TypeVar

from ...support import progress
from ...support.errors import VoxelError, one_line

Result = TypeVar("Result")
_PATIENCE = 10.0  # seconds for one variable's description, or for one plane of its texts
_DEPTH = 3  # of this module below the package
# An installed extension has a name that only Blender can import, so the child makes its packages itself.
_START = """
import importlib, pickle, sys, types
sys.path[:], package, folder, module = pickle.load(sys.stdin.buffer)
parts = package.split(".")
for count in range(1, len(parts) + 1):
    name = ".".join(parts[:count])
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [folder] if name == package else []
importlib.import_module(module).serve()
"""


def _has_another_hdf5() -> bool:
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "H5open")


def serve() -> None:
    """Do the job that the parent process hands over, and hand back its result."""
    job, arguments = pickle.load(sys.stdin.buffer)
    answer: tuple[Any, str | None]
    try:
        answer = job(*arguments), None
    except Exception as error:
        answer = None, one_line(error)
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


def _run_child(question: IO[bytes], answer: IO[bytes]) -> int:
    command = [sys.executable, "-I" if sys.flags.ignore_environment else "-P", "-c", _START]
    with subprocess.Popen(command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL) as child:
        try:
            while child.poll() is None:
                progress.report()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.05)
        finally:
            child.kill()
    return child.returncode


def _in_child(job: Callable[..., Result], *arguments: Any) -> Result:
    package, folder = __name__.rsplit(".", _DEPTH)[0], Path(__file__).parents[_DEPTH - 1]
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        pickle.dump(([*map(str, sys.path)], package, str(folder), __name__), question)
        pickle.dump((job, arguments), question, pickle.HIGHEST_PROTOCOL)
        question.seek(0)
        if status := _run_child(question, answer):
            raise VoxelError(
                f"HDF5 crashed or hung (status {status}): the file is damaged, or memory is short"
            )
        answer.seek(0)
        result, failure = pickle.load(answer)
    if failure is not None:
        raise VoxelError(failure)
    return result


def call(job: Callable[..., Result], *arguments: Any) -> Result:
    """Return the result of a function that uses h5py. It and its arguments must be fit to pickle."""
    return _in_child(job, *arguments) if _has_another_hdf5() else job(*arguments)


def _walk(path: Path, patience: float) -> None:
    """Touch all of a file but its numbers. Errors are left for the reader to meet and to word."""
    import h5py

    @contextmanager
    def step() -> Iterator[None]:
        faulthandler.dump_traceback_later(patience, exit=True)  # the one timer that stops a loop in C
        with suppress(Exception):
            yield

    @step()
    def visit(_: str, item: h5py.HLObject) -> None:
        for name in item.attrs:
            with step():
                item.attrs[name]
        if isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
            with step():
                item.id.get_storage_size()  # goes through the index of its chunks
            for plane in range(len(item)) if item.dtype.kind == "O" and item.ndim > 2 else ():
                with step():
                    item[plane]

    with step(), h5py.File(path, "r", locking=False) as file:
        visit("/", file)
        file.visititems(visit)


@lru_cache(maxsize=8)
def _try_out(path: Path, *_version: int) -> None:
    _in_child(_walk, path, _PATIENCE)


def try_out(path: Path) -> None:
    """Refuse a file that crashes or hangs HDF5 in another process. A file that has passed is remembered."""
    status = path.stat()
    _try_out(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)
