"""The table of formats. The functions, commands and operators take their endings and options from it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..support.errors import VoxelError, wrong_type
from ..support.options import Option
from ..support.text.encodings import wide_encoding
from . import unread
from .common import selection
from .ifc.format import IFC
from .interface import Format
from .landxml.format import LANDXML
from .meshes.format import DXF, GOCAD, OBJ, STL
from .netcdf.format import NETCDF
from .omf.format import OMF
from .table.format import TABLE
from .vtk.format import VTK

FORMATS = (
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
)
_HEAD_BYTES = 4096
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19]")
_IFC_TEXT_START = re.compile(r"ISO-10303|/\*|HEADER\s*;|#\d+\s*=|<", re.I)


def _by_name(options: Iterable[Option]) -> dict[str, Option]:
    """Formats may share an option; the first one's wording counts."""
    named: dict[str, Option] = {}
    for option in options:
        named.setdefault(option.name, option)
    return named


READ_OPTIONS = _by_name([*selection.OPTIONS, *(option for form in FORMATS for option in form.read_options)])
WRITE_OPTIONS = _by_name(option for form in FORMATS for option in form.write_options)
GRID_ENDINGS = tuple(ending for form in FORMATS if form.read for ending in form.endings)
MESH_ENDINGS = tuple(ending for form in FORMATS if form.read_meshes for ending in form.endings)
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
    # This ending says nothing of the format: LandXML is known by its content, and ifcXML may have it too.
    named = None if path.suffix.lower() == ".xml" else by_ending(path)
    return named or (TABLE if _may_be_table(head) else IFC)


def arguments(own: tuple[Option, ...], known: dict[str, Option], given: dict[str, Any]) -> dict[str, Any]:
    """A value for each of one format's options. Those that belong to other formats are passed over."""
    for name in given.keys() - known.keys():
        raise VoxelError(f"there is no option {name!r}; the options are {', '.join(known)}")
    for option in own:
        if option.kind == "choice" and not isinstance(given.get(option.name), str | bool | None):
            raise wrong_type(f"a text for `{option.name}`", given[option.name])
    return {option.name: given.get(option.name, option.default) for option in own}
