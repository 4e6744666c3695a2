"""NetCDF's row in the table of formats."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...model.site import Model
from ...support.errors import VoxelError, excerpt
from ..common.axes import Z_AXIS
from ..common.request import OPTIONS, GridRequest, VoxelSize
from ..common.selection import Selection
from ..common.volumes import outline_of
from ..interface import GRIDS, Format, Outline, Wanted, Written
from . import classic, hdf5, isolation, writer
from .coordinates import AxisOverrides
from .reader import NetcdfReader
from .variables import NetcdfFile

Opener = Callable[[Path], AbstractContextManager[NetcdfFile]]
Result = TypeVar("Result")


def _in_its_container(job: Callable[..., Result], path: Path, *arguments: Any) -> Result:
    """Call a job with the function that opens this file."""
    with path.open("rb") as stream:
        head = stream.read(32)
    if head.startswith(classic.MAGICS):
        return job(classic.opened, path, *arguments)
    if head.startswith(hdf5.MAGIC):
        isolation.try_out(path)
        return isolation.call(job, hdf5.opened, path, *arguments)
    raise VoxelError(
        f"this is not a NetCDF file: it starts with {excerpt(head, 24)}" if head else "the file is empty"
    )


def _model(opened: Opener, path: Path, request: GridRequest, given: AxisOverrides) -> Model:
    with opened(path) as dataset:
        reader = NetcdfReader(dataset, path.stem, given)
        request.warnings += reader.warnings
        return request.model(request.of_alternatives(reader.volumes(), "on other dimensions"), reader.project)


def _outline(opened: Opener, path: Path) -> Outline:
    with opened(path) as dataset:
        return outline_of(NetcdfReader(dataset, path.stem, AxisOverrides()).volumes())


def _read(
    path: Path,
    wanted: Wanted,
    selection: Selection,
    no_data: str | None,
    voxel_size: VoxelSize | None,
    z_axis: str | None,
) -> Model:
    request = GridRequest(selection, no_data, voxel_size)
    return _in_its_container(_model, path, request, AxisOverrides(request.voxel_size, wanted.unit, z_axis))


def _write(model: Model, _: Path) -> Written:
    return writer.netcdf(model)


NETCDF = Format(
    "NetCDF",
    (".nc", ".nc4", ".cdf"),
    frozenset([GRIDS]),
    _read,
    recognises=lambda head: head.startswith((*classic.MAGICS, hdf5.MAGIC)),
    read_options=(*OPTIONS, Z_AXIS),
    selects=True,
    outline=partial(_in_its_container, _outline),
    write=_write,
    written_endings=(".nc",),
    holds_one_grid=True,
)
