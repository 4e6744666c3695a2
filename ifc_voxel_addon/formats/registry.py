"""The table of formats. The functions, commands and operators take their endings and options from it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from ..support.errors import VoxelError
from ..support.options import Option, Options, declared
from ..support.text.encodings import wide_encoding
from . import unread
from .boreholes.format import AGS, BRO, GEF
from .common import selection
from .ifc.format import IFC
from .interface import ALIGNMENTS, BOREHOLES, GRIDS, SURFACES, Format
from .landxml.format import LANDXML
from .meshes.format import DXF, GOCAD, OBJ, STL
from .netcdf.format import NETCDF
from .omf.format import OMF
from .rasters.format import ESRI_ASCII, GEOTIFF
from .table.format import EXCEL, TABLE
from .vtk.format import VTK

FORMATS = (
    GEOTIFF,
    LANDXML,
    IFC,
    TABLE,
    VTK,
    OMF,
    NETCDF,
    OBJ,
    STL,
    DXF,
    GOCAD,
    AGS,
    GEF,
    BRO,
    EXCEL,
    ESRI_ASCII,
)
_HEAD_BYTES = 4096
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_IFC_TEXT_START = re.compile(r"ISO-10303|/\*|HEADER\s*;|#\d+\s*=|<", re.I)


# Of any file.
FRAME_OPTIONS = (
    Option(
        "unit",
        "text",
        "Unit",
        "The file's unit of length, such as m, mm, ft or US survey foot, in place of the one that it states",
        remembered=False,
    ),
    Option(
        "file_crs",
        "text",
        "File's CRS",
        "The CRS that the file is in, such as EPSG:25832, in place of the one that it states; or none",
        metavar="CRS",
        remembered=False,
    ),
    Option(
        "crs",
        "text",
        "Convert to CRS",
        "Convert the file to the map coordinates of this CRS",
        remembered=False,
    ),
    Option(
        "grid_files",
        "names",
        "Datum Grid Files",
        "Grid files of datum shifts and geoids for converting, with commas between",
        default=(),
        metavar="FILE,...",
    ),
)
READ_OPTIONS = declared(
    *selection.OPTIONS, *(option for form in FORMATS for option in form.read_options), *FRAME_OPTIONS
)
HOLE_OPTIONS = declared(*(option for form in FORMATS for option in form.hole_options))
WRITE_OPTIONS = declared(*(option for form in FORMATS for option in form.write_options))
GRID_ENDINGS, MESH_ENDINGS, ALIGNMENT_ENDINGS, HOLE_ENDINGS = (
    tuple(ending for form in FORMATS if kind in form.kinds for ending in form.endings)
    for kind in (GRIDS, SURFACES, ALIGNMENTS, BOREHOLES)
)
MESH_ENDINGS = tuple(
    ending for ending in MESH_ENDINGS if not any(ending in form.not_offered_as_mesh for form in FORMATS)
)
WRITTEN_ENDINGS = tuple(ending for form in FORMATS for ending in form.written_endings)


def by_ending(path: Path) -> Format | None:
    return next((form for form in FORMATS if path.suffix.lower() in form.endings), None)


def _may_be_table(head: bytes) -> bool:
    """Whether this is text, and neither STEP nor XML."""
    text = head.decode(wide_encoding(head) or "utf-8", "replace").lstrip("\ufeff \t\r\n")
    return bool(text) and not _CONTROL_CHARACTER.search(text) and not _IFC_TEXT_START.match(text)


def of_file(path: Path) -> Format:
    """By its content where that is plain, else by its ending. Any other text counts as a table."""
    if path.exists() and not path.is_file():
        raise VoxelError("this is a folder or a device, not a file")
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if recognised := next((form for form in FORMATS if form.recognises(head)), None):
        return recognised
    unread.refuse(path, head)
    # LandXML and Esri's grids are known by their content; ifcXML and tables may have these endings too.
    named = None if path.suffix.lower() in (".xml", ".asc") else by_ending(path)
    return named or (TABLE if _may_be_table(head) else IFC)


def checked(known: Options, given: dict[str, Any]) -> dict[str, Any]:
    """Return a value for each known option. A wrong one is refused, whichever format it belongs to."""
    for name in given.keys() - known.keys():
        raise VoxelError(f"there is no option {name!r}; the options are {', '.join(known)}")
    return {name: option.checked(given.get(name, option.default)) for name, option in known.items()}
