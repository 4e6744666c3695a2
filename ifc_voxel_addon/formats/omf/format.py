"""OMF's row in the table of formats."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ...model.frame import Project
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...model.site import Model
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import NothingFound, VoxelError
from ...support.limits import MAX_GRIDS
from ...support.options import Choice, Option
from ..common.request import OPTIONS, Request
from ..common.selection import Selection, listed
from ..common.volumes import Volume, outline_of
from ..interface import GRIDS, SURFACES, Format, Holds, Outline, Wanted, Written
from . import block_models, surfaces, writer
from .container import MAGIC, Archive

_VOLUME, _SURFACE = "VolumeElement", "SurfaceElement"
_BLOCK_ORDER = Option(
    "block_order",
    "choice",
    "Block Order",
    "The axis that runs fastest in an OMF block model's data",
    choices=(
        Choice(None, "AUTO", "Usual", "W, with a warning if the data suggests U"),
        Choice("w", "W", "W Fastest", "As Leapfrog writes it"),
        Choice("u", "U", "U Fastest"),
    ),
    metavar="U|W",
    remembered=False,
)


def _lines_and_points(archive: Archive) -> list[Diagnostic]:
    kinds = zip(archive.elements, archive.kinds)
    names = [str(element.get("name")) for element, kind in kinds if kind not in (_VOLUME, _SURFACE)]
    return (
        [warning("objects-not-read", f"Not read, being lines or points: {listed(names)}.")] if names else []
    )


def _block_models(
    archive: Archive, warnings: list[Diagnostic], block_order: str | None = None
) -> tuple[list[list[Volume]], Project]:
    elements = archive.of_kind(_VOLUME)
    if not elements and archive.of_kind(_SURFACE):
        raise VoxelError("this OMF file holds surfaces or solids, but no block model; voxelise it first")
    if not elements:
        raise VoxelError(
            "this OMF file holds no block model or surface; export points as a CSV table of blocks"
        )
    if len(elements) > MAX_GRIDS:
        raise VoxelError(f"the file has more than the limit of {MAX_GRIDS:,} block models")
    metres = archive.metres(warnings)
    ordering = block_models.Ordering(block_order, warnings)
    found = [block_models.volumes(archive, element, metres, ordering) for element in elements]
    project = Project(str(archive.project.get("name") or Project.name), georeference=found[0][1].georeference)
    return [volumes for volumes, _ in found], project


def _read(path: Path, wanted: Wanted, selection: Selection, block_order: str | None, **options: Any) -> Model:
    archive, request = Archive(path), Request(selection, **options)
    meshes = _meshes(archive) if wanted.surfaces else []
    if not wanted.grids or meshes and not archive.of_kind(_VOLUME):
        if not meshes:
            raise NothingFound("the file holds no surface or solid")
        return Model(surfaces=meshes)
    found, project = _block_models(archive, request.warnings, block_order and block_order.lower())
    request.warnings += _lines_and_points(archive)
    bodies = [
        body for volumes in found for body in request.of_alternatives(volumes, "on the corners of blocks")
    ]
    return replace(request.model(bodies, project), surfaces=meshes)


def _outline(path: Path) -> Outline:
    return outline_of([volume for volumes in _block_models(Archive(path), [])[0] for volume in volumes])


def _meshes(archive: Archive) -> list[Mesh]:
    warnings = [] if archive.of_kind(_VOLUME) else _lines_and_points(archive)
    metres = archive.metres(warnings)
    meshes = [surfaces.mesh(archive, element, metres, warnings) for element in archive.of_kind(_SURFACE)]
    names: set[str] = set()
    for mesh in meshes:
        mesh.name = unique_name(mesh.name, names)
        names.add(mesh.name)
    if meshes:
        meshes[0].warnings += warnings
    return meshes


def _holds(path: Path) -> Holds:
    """A file with neither counts as one of grids, so that `read` says what it has."""
    kinds = Archive(path).kinds
    return Holds(_VOLUME in kinds or _SURFACE not in kinds, _SURFACE in kinds)


def _write(model: Model, _: Path) -> Written:
    return writer.block_models(model)


OMF = Format(
    "OMF 1",
    (".omf",),
    frozenset([GRIDS, SURFACES]),
    _read,
    recognises=lambda head: head.startswith(MAGIC),
    read_options=(*OPTIONS, _BLOCK_ORDER),
    selects=True,
    outline=_outline,
    holds=_holds,
    write=_write,
    written_endings=(".omf",),
)
