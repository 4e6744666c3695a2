"""Reading VTK and NetCDF, beside the libraries that their users have."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ifc_voxel_addon import read
from ifc_voxel_addon.formats.netcdf.isolation import try_out
from ifc_voxel_addon.support.arrays import Array

from . import report
from .jobs import seconds as timed
from .workloads import N, ground

TARGET = 1.5
_REPEATS = 5
_NO_CLASS = -127


def _layers() -> dict[str, Array]:
    """[x, y, z], with a mark or NaN where there is no ground."""
    occupancy, stratum = ground(N)
    speed = stratum * 200 + np.random.default_rng(0).normal(0, 30, stratum.shape)
    return {
        "classes": np.where(occupancy, stratum, _NO_CLASS).astype(np.int16),
        "reals": np.where(occupancy, speed.round(1), np.nan).astype(np.float32),
    }


def _images(folder: Path, layers: dict[str, Array]) -> Iterator[tuple[str, Path]]:
    import pyvista

    for name, cells in layers.items():
        image = pyvista.ImageData(dimensions=(N + 1,) * 3, spacing=(2, 2, 0.5))
        image.cell_data["Value"] = cells.ravel("F")
        for compression in ("zlib", "lz4", None):
            image.save(path := folder / "ground.vti", compression=compression)
            yield f"{name}, {compression or 'uncompressed'}", path


def _save_netcdf(path: Path, cells: Array, form: str, order: str, is_packed: bool) -> Path:
    import netCDF4

    with netCDF4.Dataset(path, "w", format=form) as file:
        for axis, size in zip("xyz", (2, 2, 0.5)):
            file.createDimension(axis, N)
            file.createVariable(axis, "f8", (axis,))[:] = (np.arange(N) + 0.5) * size
            file[axis].units = "m"
        fill = np.nan if cells.dtype.kind == "f" else _NO_CLASS
        variable = file.createVariable("Value", cells.dtype, tuple(order), zlib=is_packed, fill_value=fill)
        variable[:] = cells.transpose(["xyz".index(axis) for axis in order])
    return path


def _netcdf_files(folder: Path, layers: dict[str, Array]) -> Iterator[tuple[str, Path]]:
    forms = {
        "compressed": ("NETCDF4", "zyx", True),
        "uncompressed": ("NETCDF4", "zyx", False),
        "uncompressed, Z fastest": ("NETCDF4", "xyz", False),
        "classic": ("NETCDF3_64BIT_OFFSET", "zyx", False),
    }
    for name, cells in layers.items():
        for title, form in forms.items():
            yield f"{name}, {title}", _save_netcdf(folder / "ground.nc", cells, *form)


def _read_with_netcdf4(path: Path) -> None:
    import netCDF4

    with netCDF4.Dataset(path) as file:
        for variable in file.variables.values():
            variable[:]


def _compare(job: str, path: Path, reference: Callable[[Path], object], library: str) -> None:
    """The two take turns, so that a busy machine slows both."""
    pairs = [(timed(partial(read, path)), timed(partial(reference, path))) for _ in range(_REPEATS)]
    ours, theirs = map(min, zip(*pairs))
    report.row(job, report.duration(ours), ours / theirs, f"× {library}", most=TARGET)


def run(folder: Path, p: float) -> None:
    import pyvista

    layers = _layers()
    for title, path in _images(folder, layers):
        _compare(f"Read {N}³ from .vti: {title}", path, pyvista.read, "PyVista")
    for title, path in _netcdf_files(folder, layers):
        _compare(f"Read {N}³ from NetCDF: {title}", path, _read_with_netcdf4, "netCDF4")
    # The rows above repeat their file, which is tried out only once.
    path = _save_netcdf(folder / "ground.nc", layers["classes"], "NETCDF4", "zyx", True)
    trial = timed(partial(try_out, path))
    report.row("Try out a NetCDF-4 file before its first reading", report.duration(trial), trial / p, "P")
