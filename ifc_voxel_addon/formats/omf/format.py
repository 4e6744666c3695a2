"""OMF's row in the table of formats."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...model.frame import Project
from ...model.grid import unique_name
from ...model.mesh import Mesh
from ...model.site import Model
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import NothingFound, VoxelError
from ...support.limits import MAX_GRIDS
from ...support.options import Choice, Option
from ..common.request import OPTIONS, GridRequest, VoxelSize
from ..common.selection import Selection, listed
from ..common.volumes import LatticeBody, outline_of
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
    archive: Archive, metres: float, ordering: block_models.Ordering
) -> tuple[list[list[LatticeBody]], Project]:
    elements = archive.of_kind(_VOLUME)
    if not elements and archive.of_kind(_SURFACE):
        raise VoxelError("this OMF file holds surfaces or solids, but no block model; voxelise it first")
    if not elements:
        raise VoxelError(
            "this OMF file holds no block model or surface; export points as a CSV table of blocks"
        )
    if len(elements) > MAX_GRIDS:
        raise VoxelError(f"the file has more than the limit of {MAX_GRIDS:,} block models")
    found = [block_models.volumes(archive, element, metres, ordering) for element in elements]
    project = Project(str(archive.project.get("name") or Project.name), georeference=found[0][1].georeference)
    return [volumes for volumes, _ in found], project


def _meshes(archive: Archive, metres: float) -> list[Mesh]:
    meshes: dict[str, Mesh] = {}
    for element in archive.of_kind(_SURFACE):
        name = unique_name(str(element.get("name") or archive.path.stem), meshes)
        meshes[name] = surfaces.mesh(archive, element, name, metres)
    return list(meshes.values())


def _read(
    path: Path,
    wanted: Wanted,
    selection: Selection,
    block_order: str | None,
    no_data: str | None,
    voxel_size: VoxelSize | None,
) -> Model:
    archive, request = Archive(path), GridRequest(selection, no_data, voxel_size)
    metres = wanted.unit or archive.metres(request.warnings)
    request.warnings += _lines_and_points(archive)
    meshes = _meshes(archive, metres) if wanted.surfaces else []
    if not wanted.grids or meshes and not archive.of_kind(_VOLUME):
        if not meshes:
            raise NothingFound("the file holds no surface or solid")
        return Model(surfaces=meshes, warnings=request.warnings)
    ordering = block_models.Ordering(block_order and block_order.lower(), request.warnings)
    found, project = _block_models(archive, metres, ordering)
    bodies = [
        body for volumes in found for body in request.of_alternatives(volumes, "on the corners of blocks")
    ]
    return replace(request.model(bodies, project), surfaces=meshes)


def _outline(path: Path) -> Outline:
    archive = Archive(path)
    found, _ = _block_models(archive, archive.metres([]), block_models.Ordering(None, []))
    return outline_of([volume for volumes in found for volume in volumes])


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
