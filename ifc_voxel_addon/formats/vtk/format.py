"""VTK's row in the table of formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ...model.frame import Project
from ...model.site import Model
from ...support import progress
from ...support.errors import NothingFound, VoxelError, excerpt
from ..common import extras, volumes
from ..common.extras import Extras
from ..common.request import OPTIONS, GridRequest, VoxelSize
from ..common.selection import Selection
from ..common.volumes import Body
from ..interface import GRIDS, SURFACES, Format, Holds, Outline, Wanted, Written
from . import dataset, legacy_form, polydata, structured, unstructured, writer, xml_form

_HEAD_BYTES = 4096
_MOST_BYTES_FOR_AN_OUTLINE = 1 << 24
_LEGACY_START = re.compile(rb"\W*# *vtk DataFile", re.I)
_XML_START = re.compile(rb"[^<\w]*+(?:<[?!][^>]*+>\s*+)*+<VTKFile\b")
_POLYDATA = re.compile(rb"""<VTKFile[^>]*\stype\s*=\s*["']PolyData|\n\s*DATASET\s+POLYDATA""", re.I)


def _plain(head: bytes) -> bytes:
    return head.replace(b"\0", b"")


def _recognises(head: bytes) -> bool:
    return bool(_LEGACY_START.match(_plain(head)) or _XML_START.match(_plain(head)))


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def _holds(path: Path) -> Holds:
    is_surface = bool(_POLYDATA.search(_plain(_head(path))))
    return Holds(not is_surface, is_surface)


def _dataset(path: Path) -> dataset.Dataset:
    progress.report("Reading")
    head = _head(path)
    if _LEGACY_START.match(_plain(head)):
        return legacy_form.parse(path.read_bytes())
    if b"<" in _plain(head):
        return xml_form.parse(path)
    raise VoxelError(
        f"this is not a VTK file: it starts with {excerpt(head, 24)}" if head else "the file is empty"
    )


def _bodies(source: dataset.Dataset, name: str) -> tuple[Sequence[Body], Extras]:
    ours = Extras.of("".join(source.texts.get(extras.KEY, [])))
    find = unstructured.volumes if source.kind == dataset.UNSTRUCTURED else structured.volumes
    return find(source, ours.name or name, ours), ours


def _read(
    path: Path, wanted: Wanted, selection: Selection, no_data: str | None, voxel_size: VoxelSize | None
) -> Model:
    source = _dataset(path)
    if source.kind == dataset.POLYDATA:
        if not wanted.surfaces:
            raise NothingFound("this VTK PolyData holds surfaces or points, not cells; voxelise it first")
        return Model(
            surfaces=[polydata.surface(source, path.stem, wanted.unit or 1)], warnings=source.warnings
        )
    if not wanted.grids:
        raise NothingFound("this VTK file holds cells, not a surface; extract one and save it as .vtp")
    request = GridRequest(selection, no_data, voxel_size)
    request.warnings += source.warnings
    bodies, ours = _bodies(source, path.stem)
    if wanted.unit:
        bodies = [body.scaled(wanted.unit) for body in bodies]
    return request.model(
        request.of_alternatives(bodies, "on points"), Project(georeference=ours.georeference)
    )


def _outline(path: Path) -> Outline | None:
    """The whole file has to be gone through for it, while a dialog waits."""
    is_small = path.stat().st_size <= _MOST_BYTES_FOR_AN_OUTLINE
    if not is_small or not _holds(path).grids:
        return None
    return volumes.outline_of(_bodies(_dataset(path), path.stem)[0])


def _write(model: Model, path: Path) -> Written:
    if path.suffix.lower() != ".vti":
        raise VoxelError("VTK is written as image data, so the name must end in .vti")
    return writer.image_data(model)


VTK = Format(
    "VTK",
    (".vti", ".vtr", ".vts", ".vtu", ".vtp", ".vtk"),
    frozenset([GRIDS, SURFACES]),
    _read,
    recognises=_recognises,
    read_options=OPTIONS,
    selects=True,
    outline=_outline,
    not_offered_as_mesh=(".vti", ".vtr"),
    holds=_holds,
    write=_write,
    written_endings=(".vti",),
    holds_one_grid=True,
)
