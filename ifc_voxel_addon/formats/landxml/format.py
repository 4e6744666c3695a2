"""LandXML's row in the table of formats."""

from __future__ import annotations

from pathlib import Path

from ...model.site import Model
from ...support.errors import NothingFound, VoxelError
from ..interface import ALIGNMENTS, SURFACES, Format, Wanted
from .alignments import read_alignments
from .document import LandXmlFile, is_landxml, read_surfaces


def _read(path: Path, wanted: Wanted) -> Model:
    file = LandXmlFile(path, wanted.unit)
    surfaces = read_surfaces(file, path.stem) if wanted.surfaces else []
    lines, refusals = read_alignments(file) if wanted.alignments else ([], [])
    if surfaces or lines:
        warnings = [*refusals, *file.warnings]
        return Model([], file.project, warnings, surfaces=surfaces, alignments=lines)
    if refusals:
        raise VoxelError(f"no alignment can be read: {refusals[0]}")
    if wanted.surfaces:
        raise NothingFound(
            "the LandXML file has no surface with faces; export surfaces with points and faces"
        )
    raise NothingFound("the file holds no alignment")


LANDXML = Format("LandXML", (".xml", ".landxml"), frozenset([SURFACES, ALIGNMENTS]), _read, is_landxml)
