"""Read the alignments of an IFC or LandXML file, or a table of points as one."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ..analysis.tunnel import Rows
from ..model.alignment import Alignment
from ..model.alignment.stationing import Station, Stationing
from ..model.frame import Project
from ..model.site import Model
from ..support import safe_xml
from ..support.arguments import as_path
from ..support.errors import VoxelError, excerpt, naming
from . import registry
from .ifc import index_cache
from .ifc.alignments import reader as ifc_reader
from .ifc.xml import xml_reader
from .landxml import alignments as landxml_reader
from .landxml.document import Document as LandXml
from .landxml.format import LANDXML
from .step import container
from .step.document import Document
from .table import cells
from .table.points import read_points

ENDINGS = (*registry.IFC.endings, *LANDXML.endings, ".csv", ".txt")

# 1+250.5 counts kilometres and 12+50.5 hundreds, but either is the number without its plus sign.
_PLUS = re.compile(r"(?<=\d)\+(?=\d{2,3}(?!\d))")
_ROUNDING = 0.05  # metres


def _chainages(texts: list[str], unit: float, length: float) -> tuple[float, float]:
    """The first and the last. Whether 1,200 is a fraction or thousands shows from the line's length."""
    ends = [_PLUS.sub("", text.strip()) for text in (texts[0], texts[-1])]
    readings = [[cells.plain_number(text, mark) for text in ends] for mark in ".,"]
    numbers = [(float(first) * unit, float(last) * unit) for first, last in readings if first and last]
    if not numbers:
        raise VoxelError(f"the chainages from {excerpt(texts[0])} to {excerpt(texts[-1])} are not numbers")
    return min(numbers, key=lambda own: abs(abs(own[1] - own[0]) - length))


def _of_table(path: Path) -> tuple[list[Alignment], list[str]]:
    points = read_points(path.read_bytes())
    line = replace(Alignment.through(points.coordinates, name=path.stem), project=Project())
    if points.chainages:
        start, end = _chainages(points.chainages, points.chainage_unit, line.length)
        first = Station(0.0, start, -1 if end < start else 1)
        line = replace(line, stationing=Stationing([first], line.length))
        if abs(end - line.end) > _ROUNDING:
            note = f"ends at chainage {line.end:.3f}, measured from point to point; its table says {end:.3f}"
            line = replace(line, notes=(note,))
    return [line], points.warnings


def _of_ifc(path: Path) -> tuple[list[Alignment], list[str]]:
    data = container.unzipped(path.read_bytes())
    text = xml_reader.to_step(data)[0] if safe_xml.is_xml(data) else container.as_eight_bit(data)
    return ifc_reader.read(Document(text))


def _with_warnings(lines: list[Alignment], warnings: list[str]) -> Rows[Alignment]:
    return Rows(lines, [*warnings, *(warning for line in lines for warning in line.warnings)])


def read_alignments(path: str | Path) -> Rows[Alignment]:
    """The file's alignments. The list's `warnings` hold theirs, and name those that cannot be read."""
    with naming(as_path(path)):
        form = registry.of_file(Path(path))
        if form is LANDXML:
            lines, warnings = landxml_reader.read(LandXml.load(Path(path)))
        elif form is registry.IFC or form is registry.TABLE:
            lines, warnings = (_of_ifc if form is registry.IFC else _of_table)(Path(path))
        else:
            raise VoxelError("an alignment must come from IFC, LandXML or a table of points")
        if not lines:
            refusals = [warning for warning in warnings if "is not loaded" in warning]
            raise VoxelError(
                f"no alignment can be read: {refusals[0]}" if refusals else "the file holds no alignment"
            )
        return _with_warnings(lines, warnings)


def beside_grids(path: str | Path, model: Model | None = None) -> Rows[Alignment]:
    """Those that a file holds beside its grids or meshes, if any. `model` is what was read from it."""
    with naming(path):
        form = registry.of_file(Path(path))
        if form is LANDXML:
            return _with_warnings(*landxml_reader.read(LandXml.load(Path(path))))
        if form is not registry.IFC:
            return Rows()
        if model and model.source:
            return _with_warnings(*ifc_reader.read(index_cache.document_of(model.source)))
        return _with_warnings(*_of_ifc(Path(path)))
