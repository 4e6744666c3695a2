"""Read the alignments of a STEP file from their design parameters. Their stored curves are often wrong."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....model.alignment import Alignment
from ....model.alignment.stationing import Stationing
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import RecordError, VoxelError
from ...step.document import Document
from ...step.record import Record
from ...step.values import Ref, Typed
from ..records import placement, units
from ..records.attributes import (
    IfcCartesianPoint,
    IfcCartesianPointList3D,
    IfcConversionBasedUnit,
    IfcIndexedPolyCurve,
    IfcMeasureWithUnit,
    IfcPolyline,
    IfcProduct,
    IfcProductDefinitionShape,
    IfcProject,
    IfcRoot,
    IfcShapeRepresentation,
)
from ..records.findings import IfcFindings
from ..records.project_records import read_project
from . import layouts, referents

ALIGNMENT = "IFCALIGNMENT"
_HORIZONTAL, _VERTICAL = "IFCALIGNMENTHORIZONTAL", "IFCALIGNMENTVERTICAL"


class NoCurves:
    """Stands for the kernel where no placement may lie along a line."""

    def placement(self, axes: Ref) -> list[float]:
        raise VoxelError("an alignment cannot be placed along another")


def angle_unit(document: Document) -> float:
    """In radians."""
    for project in document.of_type("IFCPROJECT")[:1]:
        unit = units.assigned(document, document[project].ref(IfcProject.UnitsInContext), "PLANEANGLEUNIT")
        if unit is not None and document.type_of(unit) != "IFCSIUNIT":
            factor = document[document[unit].required_ref(IfcConversionBasedUnit.ConversionFactor)]
            size = factor.real(IfcMeasureWithUnit.ValueComponent)
            # Files round the factor, which over kilometres would show.
            return next(
                (math.pi / n for n in (180, 200) if math.isclose(size, math.pi / n, rel_tol=1e-2)), size
            )
    return 1.0


def _corners(document: Document, curve: Record) -> list[list[float]] | None:
    """Of a curve that is straight between its points."""
    if curve.type == "IFCPOLYLINE":
        return [
            document[point].reals(IfcCartesianPoint.Coordinates) for point in curve.refs(IfcPolyline.Points)
        ]
    if curve.type != "IFCINDEXEDPOLYCURVE":
        return None
    points = document[curve.required_ref(IfcIndexedPolyCurve.Points)].value(IfcCartesianPointList3D.CoordList)
    pieces = curve.value(IfcIndexedPolyCurve.Segments)
    if pieces is None:
        return points
    if not all(isinstance(piece, Typed) and piece.name == "IFCLINEINDEX" for piece in pieces):
        return None
    return [points[index - 1] for piece in pieces for index in piece.value]


class _AlignmentReader:
    def __init__(self, document: Document) -> None:
        self.document, self.findings = document, IfcFindings()
        self.project = read_project(document, self.findings)
        self.unit, self.angle_unit = self.project.length_unit, angle_unit(document)
        self.placements = placement.Placements(document, self.unit, NoCurves(), self.findings)
        self.referents = referents.by_alignment(document, self.findings)

    def lines(self, record: Record) -> list[Alignment]:
        """One for each vertical layout."""
        document = self.document
        name = record.text(IfcRoot.Name) or f"Alignment {int(record.number)}"
        # Alignments that differ only in height share the horizontal layout of the one that they are parts of.
        owners = [
            record,
            *(whole for whole in layouts.wholes(document, record.number) if whole.type == ALIGNMENT),
        ]
        verticals = layouts.parts(document, record.number, _VERTICAL)
        if not verticals and layouts.parts(document, record.number, ALIGNMENT):
            return []
        notes: list[Diagnostic] = []
        owner = next(
            (
                line_record
                for line_record in owners
                if layouts.parts(document, line_record.number, _HORIZONTAL)
            ),
            record,
        )
        plans = layouts.parts(document, owner.number, _HORIZONTAL)
        along = self.referents.get(record.number) or self.referents.get(owner.number, [])
        stations = referents.stations(document, along, plans, self.unit, notes)
        if not plans:
            line = self._through_points(record, name)
            line = replace(
                line, stationing=Stationing(stations, line.length), matrix=self._matrix([record], notes)
            )
            return [replace(line, frame=self.project, notes=tuple(notes))]
        if len(plans) > 1:
            text = f"has {len(plans)} horizontal layouts; the first is used"
            notes.append(warning("line-several-plans", text))
        cants = [
            cant
            for line_record in owners
            for cant in layouts.parts(document, line_record.number, "IFCALIGNMENTCANT")
        ]
        in_plan = layouts.horizontal(document, plans[0], cants, self.unit, self.angle_unit, notes)
        length, matrix = sum(segment.length for segment in in_plan), self._matrix([owner, plans[0]], notes)
        lines: list[Alignment] = []
        for layout in (*verticals,) or (None,):
            line_notes = list(notes)
            heights = layouts.vertical(document, layout, self.unit) if layout else []
            heights = layouts.by_distance(heights, stations[0].chainage, length, line_notes)
            variant = (
                f" / {layout.text(IfcRoot.Name) or len(lines) + 1}" if layout and len(verticals) > 1 else ""
            )
            line = Alignment.of(name + variant, in_plan, heights, stations)
            lines.append(replace(line, matrix=matrix, frame=self.project, notes=tuple(line_notes)))
        return lines

    def _matrix(self, products: list[Record], notes: list[Diagnostic]) -> Array:
        """Of the first of these that has a placement."""
        placed = [number for product in products if (number := product.ref(IfcProduct.ObjectPlacement))]
        first, *others = [self.placements.matrix(number) for number in placed] or [np.eye(4)]
        if not all(np.allclose(first, other, rtol=0, atol=1e-6) for other in others):
            text = "is placed elsewhere than its horizontal layout; the alignment's placement is used"
            notes.append(warning("line-two-placements", text))
        return first

    def _through_points(self, record: Record, name: str) -> Alignment:
        """A surveyed line has points and no design."""
        document, shape = self.document, record.ref(IfcProduct.Representation)
        shapes = document[shape].refs(IfcProductDefinitionShape.Representations) if shape else []
        curves = [
            document[item] for body in shapes for item in document[body].refs(IfcShapeRepresentation.Items)
        ]
        try:
            found = [np.array(corners, float) for curve in curves if (corners := _corners(document, curve))]
            points = max(found, key=lambda corners: corners.shape[1])
        except (TypeError, ValueError, IndexError):
            raise RecordError(record.number, "has neither a horizontal layout nor a polyline") from None
        points = np.pad(points, ((0, 0), (0, max(3 - points.shape[1], 0))), constant_values=np.nan)
        return Alignment.through(points * self.unit, name=name)


def _read(document: Document) -> tuple[list[tuple[Ref, Alignment]], list[Diagnostic]]:
    if not (numbers := document.of_type(ALIGNMENT)):
        return [], []
    reader, found = _AlignmentReader(document), []
    for number in numbers:
        with reader.findings.refusing(number, "an alignment"):
            found += [(number, line) for line in reader.lines(document[number])]
    return found, list(reader.findings.warnings)


def numbered(document: Document) -> list[tuple[Ref, Alignment]]:
    """Each alignment that can be read, with its record."""
    return _read(document)[0]


def read(document: Document) -> tuple[list[Alignment], list[Diagnostic]]:
    """The alignments that can be read, and warnings about the file and about the others."""
    found, warnings = _read(document)
    return [line for _, line in found], warnings
