"""VTK's row in the table of formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...model.frame import Project
from ...model.site import Model
from ...support import progress
from ...support.errors import VoxelError, excerpt
from ..common import extras, volumes
from ..common.extras import Extras
from ..common.request import OPTIONS, Request
from ..common.selection import Selection
from ..common.volumes import Boxes, Volume
from ..interface import GRIDS, Format, Outline, Wanted, Written
from . import dataset, legacy_form, structured, unstructured, writer, xml_form

_HEAD_BYTES = 256
_MOST_BYTES_FOR_AN_OUTLINE = 1 << 24
_LEGACY_START = re.compile(rb"\W*# *vtk DataFile", re.I)
_XML_START = re.compile(rb"[^<\w]*+(?:<[?!][^>]*+>\s*+)*+<VTKFile\b")


def _plain(head: bytes) -> bytes:
    return head.replace(b"\0", b"")


def _recognises(head: bytes) -> bool:
    return bool(_LEGACY_START.match(_plain(head)) or _XML_START.match(_plain(head)))


def _volumes(path: Path) -> tuple[Sequence[Volume | Boxes], Extras]:
    progress.report("Reading")
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if _LEGACY_START.match(_plain(head)):
        source = legacy_form.parse(path.read_bytes())
    elif b"<" in _plain(head):
        source = xml_form.parse(path)
    else:
        raise VoxelError(
            f"this is not a VTK file: it starts with {excerpt(head, 24)}" if head else "the file is empty"
        )
    own = Extras.of("".join(source.texts.get(extras.KEY, [])))
    find = unstructured.volumes if source.kind == dataset.UNSTRUCTURED else structured.volumes
    return find(source, own.name or path.stem, own), own


def _read(path: Path, wanted: Wanted, selection: Selection, **options: Any) -> Model:
    request = Request(selection, **options)
    found, own = _volumes(path)
    return request.model(request.of_alternatives(found, "on points"), Project(georeference=own.georeference))


def _outline(path: Path) -> Outline | None:
    """The whole file has to be gone through for it, while a dialog waits."""
    is_small = path.stat().st_size <= _MOST_BYTES_FOR_AN_OUTLINE
    return volumes.outline_of(_volumes(path)[0]) if is_small else None


def _write(model: Model, path: Path) -> Written:
    if path.suffix.lower() != ".vti":
        raise VoxelError("VTK is written as image data, so the name must end in .vti")
    return writer.image_data(model)


VTK = Format(
    "VTK",
    (".vti", ".vtr", ".vts", ".vtu", ".vtk"),
    frozenset([GRIDS]),
    _read,
    recognises=_recognises,
    read_options=OPTIONS,
    selects=True,
    outline=_outline,
    write=_write,
    written_endings=(".vti",),
    holds_one_grid=True,
)
