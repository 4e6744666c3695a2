"""Files that hold ground models but that we do not read: what each is, and what to export instead."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ..support.errors import VoxelError
from .interface import ADVICE_ON_A_RASTER

_BLOCKS = "export it as a CSV table of blocks or as OMF 1"
_SURFACES = "export it as DXF, OBJ or OMF 1"
_MODFLOW = "export the model with FloPy as NetCDF, or as a CSV table of cells with their tops and bases"
_CELLS = "export it as .vti, NetCDF or a CSV table of cells"


class _Unread(NamedTuple):
    what: str
    instead: str
    endings: str = ""
    start: bytes = b""  # a pattern that shows it whatever the ending


_UNREAD = (
    _Unread("an AutoCAD drawing (DWG)", "save it as DXF", ".dwg", rb"AC10\d\d\x00"),
    _Unread("a MicroStation drawing", "save it as DXF", ".dgn"),
    _Unread("a Vulcan block model", _BLOCKS, ".bmf"),
    _Unread("a Vulcan triangulation", _SURFACES, ".00t"),
    _Unread("a Datamine file", f"{_BLOCKS}, or a wireframe as DXF", ".dm .dmx"),
    _Unread("a Surpac block model", _BLOCKS, ".mdl"),
    _Unread("a Surpac surface", _SURFACES, ".dtm"),
    _Unread("a Deswik file", f"{_BLOCKS}, or a solid as DXF", ".gmdlb .duf"),
    _Unread("a Micromine wireframe", _SURFACES, ".tridb"),
    _Unread(
        "a Leapfrog project or scene", "export its block model or surfaces as OMF 1", ".aproj .lfview .lfm"
    ),
    _Unread("a Geosoft voxel", "export it as an XYZ or CSV table", ".geosoft_voxel"),
    _Unread("a Geoscience ANALYST workspace", "export its block model or surfaces as OMF 1", ".geoh5"),
    _Unread("a GOCAD voxet or SGrid", _CELLS, ".vo .sg", rb"GOCAD (?:Voxet|SGrid)"),
    _Unread("an Eclipse corner-point grid", _CELLS, ".grdecl .egrid"),
    _Unread("a MODFLOW 6 binary grid file", _MODFLOW, start=rb"GRID DIS\w{0,3}\s+VERSION"),
    _Unread("weather data (GRIB)", "convert it to NetCDF on a map", start=rb"GRIB[\x00-\xff]{3}[\x01\x02]"),
    _Unread("a RESQML package", _CELLS, ".epc"),
    _Unread("seismic data (SEG-Y)", _CELLS, ".sgy .segy"),
    _Unread("an OpenVDB volume", _CELLS, ".vdb"),
    _Unread("a point cloud", "mesh it, and export the surface as OBJ", ".las .laz .e57"),
    _Unread("a 2D raster (Surfer grid)", ADVICE_ON_A_RASTER, start=rb"DSAA\s|DSBB|DSRB"),
    _Unread("a 2D raster (iMOD)", ADVICE_ON_A_RASTER, ".idf"),
    _Unread("a spreadsheet", "save its sheet as CSV, or boreholes as .xlsx", ".xls .ods"),
    _Unread("a VTKHDF file", "save it as .vti or .vtu", ".vtkhdf"),
    _Unread("an HDF4 file", "convert it to NetCDF", start=rb"\x0e\x03\x13\x01"),
)


def refuse(path: Path, head: bytes) -> None:
    """Raise if the name or the first bytes of a file show that it is one of them."""
    ending = path.suffix.lower()
    for form in _UNREAD:
        if ending in form.endings.split() or (form.start and re.match(form.start, head)):
            raise VoxelError(f"this is {form.what}, which IFC Voxel does not read; {form.instead}")
