"""IFC's row in the table of formats: STEP text, ifcXML, or either in a ZIP archive."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...model.site import Model
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import NothingFound, VoxelError
from ..interface import ALIGNMENTS, BOREHOLES, GRIDS, Format, Pieces, Wanted, Written
from ..step import container
from ..step.document import Document
from . import exporter, index_cache
from .alignments import reader as alignment_reader
from .alignments import work_records
from .boreholes import reader as hole_reader
from .loading import load
from .reading.reader import read_step
from .records import units
from .records.entries import entries_of
from .records.findings import IfcFindings
from .records.project_records import read_project
from .writing.options import OPTIONS, Options
from .xml import xml_writer

_ZIP_ENDINGS = (".ifczip", ".zip")
_XML_ENDINGS = (".ifcxml", ".xml")
_ENDINGS = (".ifc", ".ifczip", ".ifcxml")


def _unit_of(document: Document) -> float | None:
    """None where the file assigns no unit of length, or a faulty one."""
    with suppress(VoxelError):
        project = read_project(document, IfcFindings())
        return project.length_unit if project.length_unit_records else None
    return None


def _add_holes(model: Model, document: Document) -> list[Diagnostic]:
    """A model without grids gets the file's project too. Returns the warnings."""
    findings = IfcFindings()
    if not model.grids:
        model.project = read_project(document, findings)
    holes = hole_reader.read(document, model.project.length_unit, findings).values()
    model.add(replace(hole, frame=model.project) for hole in holes)
    return list(findings.warnings)


def _read(path: Path, wanted: Wanted) -> Model:
    text, notes, was_xml = load(path)
    model, scale, warnings = Model(), 1.0, list(notes) if was_xml else []
    if wanted.unit and (stated := _unit_of(document := Document(text))) != wanted.unit:
        # The source itself then states the unit, so that what is written back agrees with the rest of it.
        text, scale = units.with_length_unit(document, wanted.unit), wanted.unit / (stated or 1)
        said = f"This file states the unit that {path.name} was read in, {wanted.unit:g} m, for all it holds."
        notes.append(note("unit-replaced", said, path.name))
    try:
        model = read_step(text, path.name) if wanted.grids else model
    except NothingFound:
        if not (wanted.alignments or wanted.boreholes):
            raise
    if model.source:
        model.warnings += warnings
        model.source.notes, model.source.path = notes, str(path.absolute())
        for grid, entry in zip(model.grids, entries_of(model.source)):
            if entry.form == "carrier":  # which states its cells in metres, whatever the file's unit
                grid.voxel_size = tuple(length * scale for length in grid.voxel_size)
    if not (wanted.alignments or wanted.boreholes):
        return model
    document = index_cache.document_of(model.source) if model.source else Document(text)
    lines, warnings = alignment_reader.read(document) if wanted.alignments else ([], [])
    if wanted.boreholes and hole_reader.holes_in(document):
        warnings = [*warnings, *_add_holes(model, document)]
    if wanted.alignments and (model.grids or model.boreholes):
        model.works, doubts = work_records.read(document, model.project.length_unit)
        if model.works and scale != 1:
            cause = "The file's works are left out, since their sizes do not follow the unit that was given."
            model.works, doubts = [], [warning("works-left-out", cause)]
        warnings = [*warnings, *doubts]
    model.alignments = lines
    model.warnings = list(dict.fromkeys([*model.warnings, *warnings]))
    if model.grids or model.boreholes:
        return model
    if model.alignments:
        return Model(alignments=model.alignments, warnings=model.warnings)
    asked = "voxel grid" if wanted.grids else "alignment" if wanted.alignments else "borehole"
    if refusals := [diagnostic for diagnostic in warnings if diagnostic.code == "not-loaded"]:
        raise VoxelError(f"no {'alignment' if wanted.alignments else 'borehole'} can be read: {refusals[0]}")
    raise NothingFound(f"the file holds no {asked}")


def _write(model: Model, path: Path, **given: Any) -> Written:
    ending, options = path.suffix.lower(), Options.checked(**given)
    as_xml = ending in _XML_ENDINGS
    if as_xml and options.into:
        raise VoxelError("a project with grids added is written as .ifc or .ifczip, not as XML")
    if as_xml and options.alternate == "faces":
        raise VoxelError("face sets are written as .ifc or .ifczip, not as XML")
    destination = exporter.export(model, path.name, options, afresh=as_xml)
    pieces: Pieces = destination.patch.text()
    if as_xml:
        pieces = xml_writer.xml_text(Document(b"".join(pieces)), path.name)
    elif ending in _ZIP_ENDINGS:
        pieces = container.zipped(pieces, path.with_suffix(".ifc").name)
    return Written(pieces, destination.notes)


IFC = Format(
    "IFC",
    _ENDINGS,
    frozenset([GRIDS, ALIGNMENTS, BOREHOLES]),
    _read,
    recognises=lambda head: b"ISO-10303-21" in head[:32],
    write=_write,
    write_options=tuple(OPTIONS.values()),
    written_endings=_ENDINGS,
)
