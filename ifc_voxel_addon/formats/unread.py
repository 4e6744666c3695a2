"""Files that hold ground models but that we do not read: what each is, and what to export instead."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from ..support.errors import VoxelError
from .interface import ADVICE_ON_A_RASTER

_BLOCKS = "export it as a CSV table of blocks or as OMF 1"
_SURFACES = "export it as DXF, OBJ or OMF 1"
_CELLS = "export it as .vti, NetCDF or a CSV table of cells"


class _Kin(NamedTuple):
    what: str
    instead: str
    endings: str = ""
    start: bytes = b""  # a pattern that shows it whatever the ending


_KINDRED = (
    _Kin("an AutoCAD drawing (DWG)", "save it as DXF", ".dwg", rb"AC10\d\d\x00"),
    _Kin("a MicroStation drawing", "save it as DXF", ".dgn"),
    _Kin("a Vulcan block model", _BLOCKS, ".bmf"),
    _Kin("a Vulcan triangulation", _SURFACES, ".00t"),
    _Kin("a Datamine file", f"{_BLOCKS}, or a wireframe as DXF", ".dm .dmx"),
    _Kin("a Surpac block model", _BLOCKS, ".mdl"),
    _Kin("a Surpac surface", _SURFACES, ".dtm"),
    _Kin("a Deswik file", f"{_BLOCKS}, or a solid as DXF", ".gmdlb .duf"),
    _Kin("a Micromine wireframe", _SURFACES, ".tridb"),
    _Kin("a Leapfrog project or scene", "export its block model or surfaces as OMF 1", ".aproj .lfview .lfm"),
    _Kin("a Geosoft voxel", "export it as an XYZ or CSV table", ".geosoft_voxel"),
    _Kin("a Geoscience ANALYST workspace", "export its block model or surfaces as OMF 1", ".geoh5"),
    _Kin("a GOCAD voxet or SGrid", _CELLS, ".vo .sg", rb"GOCAD (?:Voxet|SGrid)"),
    _Kin("an Eclipse corner-point grid", _CELLS, ".grdecl .egrid"),
    _Kin("a RESQML package", _CELLS, ".epc"),
    _Kin("seismic data (SEG-Y)", _CELLS, ".sgy .segy"),
    _Kin("an OpenVDB volume", _CELLS, ".vdb"),
    _Kin("a point cloud", "mesh it, and export the surface as OBJ", ".las .laz .e57"),
    _Kin("a 2D raster (TIFF)", ADVICE_ON_A_RASTER, ".tif .tiff", rb"II[*+]\x00|MM\x00[*+]"),
    _Kin("a 2D raster (Esri ASCII grid)", ADVICE_ON_A_RASTER, start=rb"(?i)\s*ncols\s+\d+\s+nrows\s+\d+\s"),
    _Kin("a 2D raster (Surfer grid)", ADVICE_ON_A_RASTER, start=rb"DSAA\s|DSBB|DSRB"),
    _Kin("a 2D raster (iMOD)", ADVICE_ON_A_RASTER, ".idf"),
    _Kin("a spreadsheet", "save the sheet of blocks as CSV", ".xlsx .xls .ods"),
    _Kin("a VTKHDF file", "save it as .vti or .vtu", ".vtkhdf"),
    _Kin("an HDF4 file", "convert it to NetCDF", start=rb"\x0e\x03\x13\x01"),
)


def refuse(path: Path, head: bytes) -> None:
    """Raise if the file is one of them."""
    ending = path.suffix.lower()
    for kin in _KINDRED:
        if ending in kin.endings.split() or (kin.start and re.match(kin.start, head)):
            raise VoxelError(f"this is {kin.what}, which IFC Voxel does not read; {kin.instead}")
