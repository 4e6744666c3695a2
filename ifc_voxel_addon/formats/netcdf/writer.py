"""Write a grid as NetCDF-4, by the CF conventions."""

from __future__ import annotations

import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.frame import Georeference, Project
from ...model.grid import Grid, unique_name
from ...model.layer import LOGICAL_NAMES, Layer, unused_integer
from ...model.legends import colours
from ...model.legends.value_classes import Classes
from ...model.site import Model
from ...support import parallel, progress
from ...support.arrays import Array, integer_type
from ...support.diagnostics import note
from ...support.version import VERSION
from ..common import extras, outgoing
from ..common.selection import listed
from ..interface import Written
from . import isolation
from .hdf5 import NOT_A_VARIABLE
from .placing import MATRIX
from .reader import OCCUPANCY
from .variables import COMPONENT, DEFAULT_FILLS

_ON_MAP = ("easting", "northing", "height")
_STANDARD_NAMES = ("projection_x_coordinate", "projection_y_coordinate", "altitude")
_RESERVED = (*"xyz", "x_bounds", "y_bounds", "z_bounds", "ends", "crs", "occupied", COMPONENT, *_ON_MAP)
_NOT_IN_A_NAME = re.compile("[/\x00-\x1f\x7f\ud800-\udfff]|^[^\\w]|\\s$")
_NOT_IN_A_MEANING = re.compile(r"[^\w.+@-]+")
_MOST_NAME_LETTERS = 60
_CHUNK = 64


def _variable_names(grid: Grid) -> dict[str, Layer]:
    found: dict[str, Layer] = {}
    for layer in grid.layers.values():
        name = _NOT_IN_A_NAME.sub("_", unicodedata.normalize("NFC", layer.name)[:_MOST_NAME_LETTERS])
        found[unique_name(name or "values", [*_RESERVED, *found])] = layer
    return found


def _set(item: Any, **attributes: Any) -> None:
    """Texts are of fixed length, which NetCDF reads as its classic characters."""
    for name, value in attributes.items():
        if not isinstance(value, str):
            item.attrs[name] = np.atleast_1d(value)
        elif value:
            item.attrs[name] = np.bytes_(value.replace("\0", "").encode(errors="replace"))


def _flags(grid: Grid, layer: Layer, dtype: np.dtype) -> dict[str, Any]:
    names = dict(enumerate({"label": layer.labels, "logical": LOGICAL_NAMES}.get(layer.kind, ())))
    names |= layer.legend.names if layer.kind == "integer" else {}
    if layer.kind == "integer" and (names or layer.legend.colours):
        given = np.unique(layer.data[~outgoing.lacking(grid, layer)]).tolist()
        names = {key: str(key) for key in given} | names
    keys = sorted(key for key in names if np.iinfo(dtype).min <= key <= np.iinfo(dtype).max)
    if not keys:
        return {}
    shades = Classes.of(grid, layer).colours(np.array(keys, np.int64))
    return {
        "flag_values": np.array(keys, dtype),
        "flag_meanings": " ".join(_NOT_IN_A_MEANING.sub("_", names[key]).strip("_") or "_" for key in keys),
        "flag_colors": " ".join(map(colours.to_hex, shades)),
    }


def _is_turned(matrix: Array) -> bool:
    directions = matrix[:3, :3]
    return not np.allclose(directions, np.diag(np.abs(np.diag(directions))), rtol=0, atol=1e-12)


class _CfFile:
    def __init__(self, file: Any, grid: Grid, to_map: Array) -> None:
        self.file, self.grid, self.matrix = file, grid, to_map @ grid.matrix
        self.is_turned = _is_turned(self.matrix)
        self.references: dict[str, str] = {}  # the attributes by which each variable points to its place

    def dimension(self, name: str, length: int) -> None:
        data = self.file.create_dataset(name, (length,), ">f4", track_order=True)
        data.make_scale(f"{NOT_A_VARIABLE}{length:10}")

    def variable(self, name: str, dimensions: Sequence[str], dtype: Any, fill: Any = None) -> Any:
        shape = [len(self.file[dimension]) for dimension in dimensions]
        chunks = tuple(min(length, _CHUNK) for length in shape)
        data = self.file.create_dataset(
            name, shape, dtype, chunks=chunks, compression=2, shuffle=True, fillvalue=fill, track_order=True
        )
        for axis, dimension in enumerate(dimensions):
            data.dims[axis].attach_scale(self.file[dimension])
        if fill is not None:
            _set(data, _FillValue=np.array(fill, dtype))
        return data

    def cells(self, name: str, cells: Array, fill: Any = None) -> Any:
        progress.report(f"Writing {name}")
        data = self.variable(name, ("z", "y", "x", COMPONENT)[: cells.ndim], cells.dtype, fill)
        for levels in parallel.slices(cells.shape[2], _CHUNK):
            progress.report(fraction=levels.start / cells.shape[2])
            data[levels] = cells[:, :, levels].swapaxes(0, 2)
        _set(data, **self.references)
        return data

    def axes(self) -> None:
        self.dimension("ends", 2)
        for axis, name in enumerate("xyz"):
            edges = np.arange(self.grid.counts[axis] + 1) * self.grid.voxel_size[axis]
            if not self.is_turned:
                edges = self.matrix[axis, 3] + edges * self.matrix[axis, axis]
            data = self.file.create_dataset(name, data=(edges[:-1] + edges[1:]) / 2, track_order=True)
            data.make_scale(name)
            _set(data, units="m", axis=name.upper(), bounds=f"{name}_bounds", positive="up" * (axis == 2))
            if self.is_turned:
                _set(data, long_name=f"distance from the grid's corner along its own {name.upper()} axis")
            else:
                _set(data, long_name=_ON_MAP[axis], standard_name=_STANDARD_NAMES[axis])
            self.variable(f"{name}_bounds", (name, "ends"), "f8")[...] = np.stack([edges[:-1], edges[1:]], 1)
        if self.is_turned:
            self._map_coordinates()

    def _map_coordinates(self) -> None:
        """CF places a turned lattice by listing each cell's coordinates, along the axes that they vary on."""
        for name, standard_name, row in zip(_ON_MAP, _STANDARD_NAMES, self.matrix):
            varying = [axis for axis in (2, 1, 0) if abs(row[axis]) > 1e-12]
            data = self.variable(name, ["xyz"[axis] for axis in varying], "f8")
            slowest, *others = np.ix_(*(self.file["xyz"[axis]][:] * row[axis] for axis in varying))
            for part in parallel.slices(len(slowest), _CHUNK):
                data[part] = row[3] + sum(others) + slowest[part]
            _set(data, units="m", standard_name=standard_name)
        _set(self.file, **{MATRIX: self.matrix[:3].ravel()})
        self.references["coordinates"] = " ".join(_ON_MAP)

    def crs(self, reference: Georeference) -> None:
        data = self.file.create_dataset("crs", data=np.int32(0), track_order=True)
        text = reference.well_known_text or ""
        _set(data, crs_wkt=text, spatial_ref=text or reference.name, projected_crs_name=reference.name)
        _set(data, epsg_code=reference.name if reference.name.upper().startswith("EPSG:") else "")
        _set(data, geopotential_datum_name=reference.crs[3] or "")
        self.references["grid_mapping"] = "crs"

    def layer(self, name: str, layer: Layer) -> None:
        cells, mark = outgoing.marked(self.grid, layer)
        if (
            layer.is_discrete
            and mark is None
            and (cells == DEFAULT_FILLS.get(cells.dtype.str[1:], np.nan)).any()
        ):
            mark = unused_integer(cells)  # else readers would take those cells for unwritten ones
            cells = cells.astype(np.promote_types(cells.dtype, integer_type(mark, mark)))
        data = self.cells(name, cells, mark if layer.is_discrete else np.nan)
        _set(data, long_name=layer.name, units=layer.unit)
        if layer.is_discrete:
            _set(data, **_flags(self.grid, layer, cells.dtype))

    def occupancy(self) -> None:
        data = self.cells("occupied", self.grid.occupancy.view(np.int8))
        _set(
            data, flag_values=np.array([0, 1], np.int8), flag_meanings="empty occupied", **{OCCUPANCY: "true"}
        )


def _content(project: Project, grid: Grid, layers: dict[str, Layer]) -> bytes:
    import h5py

    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True, libver=("v108", "v108")) as file:
        _set(file, Conventions="CF-1.9", title=grid.name, source=f"IFC Voxel {VERSION}")
        _set(file, **{extras.KEY: extras.as_text(project, grid, layers)})
        target = _CfFile(file, grid, project.to_map())
        target.axes()
        if project.georeference:
            target.crs(project.georeference)
        if any(layer.kind == "vector" for layer in layers.values()):
            target.dimension(COMPONENT, 3)
        for name, layer in layers.items():
            target.layer(name, layer)
        if not outgoing.values_tell_occupancy(grid):
            target.occupancy()
    return content.getvalue()


def _pieces(project: Project, grid: Grid, layers: dict[str, Layer]) -> Iterator[bytes]:
    yield isolation.call(_content, project, replace(grid, link=None), layers)


def netcdf(model: Model) -> Written:
    """Return the NetCDF-4 file of a model's only grid."""
    grid = outgoing.only_grid(model, "a NetCDF file")
    layers, notes = _variable_names(grid), []
    if renamed := {layer.name: name for name, layer in layers.items() if name != layer.name}:
        text = f"NetCDF cannot have variables named {listed(renamed)}; they are {listed(renamed.values())}."
        notes.append(note("layers-renamed", text))
    if _is_turned(model.project.to_map() @ grid.matrix):
        text = (
            "NetCDF has no turned axes: x, y and z run along the grid, and the variables easting, northing "
            "and height give each cell's place. Programs that ignore them show it unturned, at the origin."
        )
        notes.append(note("format-lacks", text))
    return Written(_pieces(model.project, grid, layers), notes + outgoing.left_out(model, [grid]))
