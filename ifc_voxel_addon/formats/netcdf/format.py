"""NetCDF's row in the table of formats."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...model.site import Model
from ...support.errors import VoxelError, excerpt
from ..common.request import OPTIONS, Request
from ..common.selection import Selection
from ..common.volumes import outline_of
from ..interface import GRIDS, Format, Outline, Wanted, Written
from . import classic, isolation, writer
from .hdf5 import container as hdf5
from .reader import Reader
from .variables import Dataset

Opener = Callable[[Path], AbstractContextManager[Dataset]]
Result = TypeVar("Result")


def _in_its_container(job: Callable[..., Result], path: Path, *arguments: Any) -> Result:
    """Call a job with the function that opens this file."""
    with path.open("rb") as stream:
        head = stream.read(32)
    if head.startswith(classic.MAGICS):
        return job(classic.opened, path, *arguments)
    if head.startswith(hdf5.MAGIC):
        return isolation.call(job, hdf5.opened, path, *arguments)
    raise VoxelError(
        f"this is not a NetCDF file: it starts with {excerpt(head, 24)}" if head else "the file is empty"
    )


def _model(opened: Opener, path: Path, request: Request) -> Model:
    with opened(path) as dataset:
        reader = Reader(dataset, path.stem, request.voxel_size)
        request.warnings += reader.warnings
        return request.model(request.of_alternatives(reader.volumes(), "on other dimensions"), reader.project)


def _outline(opened: Opener, path: Path) -> Outline:
    with opened(path) as dataset:
        return outline_of(Reader(dataset, path.stem).volumes())


def _read(path: Path, wanted: Wanted, selection: Selection, **options: Any) -> Model:
    return _in_its_container(_model, path, Request(selection, **options))


def _write(model: Model, _: Path) -> Written:
    return writer.netcdf(model)


NETCDF = Format(
    "NetCDF",
    (".nc", ".nc4", ".cdf"),
    frozenset([GRIDS]),
    _read,
    recognises=lambda head: head.startswith((*classic.MAGICS, hdf5.MAGIC)),
    read_options=OPTIONS,
    selects=True,
    outline=partial(_in_its_container, _outline),
    write=_write,
    written_endings=(".nc",),
    holds_one_grid=True,
)
