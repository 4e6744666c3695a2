"""Remember the files that we have written, so that repeating an export neither asks nor keeps a backup."""

from __future__ import annotations

import os
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from ...model.site import Model
from ...model.source import Source

Contents = frozenset[str]  # a name for each thing that a file holds
_GRID, _SOURCE = "grid ", "source "
_LARGEST_SUMMED = 1 << 22  # bytes; a larger file is known by its time instead


class _Export(NamedTuple):
    stamp: list[int]
    contents: Contents


_exports: dict[str, _Export] = {}


def _key(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    is_small = status.st_size <= _LARGEST_SUMMED
    return [status.st_size, zlib.crc32(path.read_bytes()) if is_small else status.st_mtime_ns]


def identities(contents: Contents | None) -> list[str]:
    """Those of the grids among the contents."""
    return [name.removeprefix(_GRID) for name in contents or () if name.startswith(_GRID)]


def is_from(contents: Contents, source: Source) -> bool:
    return _SOURCE + source.identity in contents


def contents_of(model: Model) -> Contents:
    grids = (_GRID + grid.identity for grid in model.grids)
    layers = (f"layer {name} of {grid.identity}" for grid in model.grids for name in grid.layers)
    sources = [_SOURCE + model.source.identity] if model.source else []
    return frozenset([*grids, *layers, *sources])


def remember(path: Path, contents: Contents) -> None:
    _exports[_key(path)] = _Export(_stamp(path), contents)


def contents_at(path: Path) -> Contents | None:
    """What we wrote there; None if we did not, or if the file has changed since."""
    export = _exports.get(_key(path))
    return export.contents if export and path.is_file() and export.stamp == _stamp(path) else None


def is_altered(path: Path) -> bool:
    """Whether we wrote a file there that has been changed or replaced since."""
    return _key(path) in _exports and contents_at(path) is None


def to_json(path: Path) -> dict[str, Any]:
    """For `recall`, in a later session."""
    stamp, contents = _exports[_key(path)]
    return {_key(path): {"stamp": stamp, "contents": sorted(contents)}}


def recall(stored: dict[str, Any]) -> None:
    for key, export in stored.items():
        _exports.setdefault(key, _Export(list(export["stamp"]), frozenset(export["contents"])))
