"""The design parameters of an alignment's horizontal and vertical layouts, in metres and radians."""

from __future__ import annotations

import math
from itertools import pairwise

from ....model.alignment import cubics
from ....model.alignment.checks import GAP
from ....model.alignment.horizontal import HorizontalSegment
from ....model.alignment.vertical import SLACK, VerticalSegment
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import RecordError, VoxelError
from ...step.document import Document
from ...step.record import Record
from ..records.attributes import IfcAlignmentCant, IfcAlignmentSegment, IfcCartesianPoint, IfcRelNests
from ..records.attributes import IfcAlignmentCantSegment as Cant
from ..records.attributes import IfcAlignmentHorizontalSegment as Horizontal
from ..records.attributes import IfcAlignmentVerticalSegment as Vertical

# Release candidates of IFC 4.3 aggregated what is now nested. The two relationships have one form.
RELATIONS = ("IFCRELNESTS", "IFCRELAGGREGATES")
_EARLIER_KINDS = {"BIQUADRATICPARABOLA": "HELMERTCURVE", "CUBICSPIRAL": "CUBIC"}
_OVERHANG = 0.05  # metres by which heights may reach past a line's end and still fit it


def parts(document: Document, whole: int, *types: str) -> list[Record]:
    """What is nested in an object, of these types and in order."""
    relations = [document[number] for number in document.referrers(whole, *RELATIONS)]
    nesting = [relation for relation in relations if relation.ref(IfcRelNests.RelatingObject) == whole]
    numbers = dict.fromkeys(
        part for relation in nesting for part in relation.refs(IfcRelNests.RelatedObjects)
    )
    return [document[number] for number in numbers if document.type_of(number) in types]


def wholes(document: Document, part: int) -> list[Record]:
    """Return the objects that this one is nested in."""
    relations = [document[number] for number in document.referrers(part, *RELATIONS)]
    found = [relation.required_ref(IfcRelNests.RelatingObject) for relation in relations]
    return [document[number] for number in found if number != part]


def _parameters(document: Document, layout: Record) -> list[Record]:
    return [
        document.expect(segment.required_ref(IfcAlignmentSegment.DesignParameters), f"{layout.type}SEGMENT")
        for segment in parts(document, layout.number, "IFCALIGNMENTSEGMENT")
    ]


def _check(segment: HorizontalSegment | VerticalSegment, record: Record) -> None:
    try:
        if segment.length:
            segment.check()
    except VoxelError as error:
        raise RecordError(record.number, f"cannot be used: {error}") from None


def _cant_change(document: Document, cants: list[Record], middle: float) -> float | None:
    """By what angle the track tilts in the cant segment around this distance, in the file's unit."""
    for layout in cants:
        gauge = layout.real(IfcAlignmentCant.RailHeadDistance)
        for record in _parameters(document, layout) if gauge > 0 else []:
            if 0 <= middle - record.real(Cant.StartDistAlong) <= record.real(Cant.HorizontalLength):
                left, right = record.real(Cant.StartCantLeft), record.real(Cant.StartCantRight)
                at_end = record.real(Cant.EndCantRight, right) - record.real(Cant.EndCantLeft, left)
                return (at_end - (right - left)) / gauge
    return None


def _horizontal_segment(
    document: Document, record: Record, unit: float, notes: list[Diagnostic]
) -> HorizontalSegment:
    point = document.expect(record.required_ref(Horizontal.StartPoint), "IFCCARTESIANPOINT")
    if len(coordinates := point.reals(IfcCartesianPoint.Coordinates)) < 2:
        raise RecordError(point.number, "needs two coordinates")
    radii = record.real(Horizontal.StartRadiusOfCurvature, 0), record.real(Horizontal.EndRadiusOfCurvature, 0)
    first, last = (1 / radius / unit if radius else 0.0 for radius in radii)
    kind = record.enum(Horizontal.PredefinedType) or "$"
    if kind == "CIRCULARARC" and not math.isclose(first, last, rel_tol=1e-4):
        first = first or last
        text = f"has an arc with two radii (#{int(record.number)}); {1 / first:g} m is used"
        notes.append(warning("line-two-radii", text))
    x, y, length = (unit * number for number in (*coordinates[:2], record.real(Horizontal.SegmentLength)))
    direction = record.real(Horizontal.StartDirection)
    return HorizontalSegment(_EARLIER_KINDS.get(kind, kind), x, y, direction, length, first, last)


def _gaps(segments: list[HorizontalSegment]) -> float:
    return sum(abs(after.start - before.end) for before, after in pairwise(segments) if before.length)


def _in_radians(
    segments: list[HorizontalSegment], angle_unit: float, notes: list[Diagnostic]
) -> list[HorizontalSegment]:
    """Some programs declare degrees and write radians. Then only radians make the segments meet."""
    stated = [segment._replace(direction=segment.direction * angle_unit) for segment in segments]
    if angle_unit == 1 or _gaps(stated) <= max(100 * _gaps(segments), GAP):
        return stated
    text = "has its directions in radians, not in the project's unit; they are read as radians"
    notes.append(warning("line-angle-unit", text))
    return segments


def horizontal(
    document: Document,
    layout: Record,
    cants: list[Record],
    unit: float,
    angle_unit: float,
    notes: list[Diagnostic],
) -> list[HorizontalSegment]:
    """Return a horizontal layout's segments. `notes` gets what had to be assumed."""
    segments, distance = [], 0.0
    for record in _parameters(document, layout):
        segment = _horizontal_segment(document, record, unit, notes)
        if segment.kind == "VIENNESEBEND" and (height := record.real(Horizontal.GravityCenterLineHeight, 0)):
            change = _cant_change(document, cants, (distance + segment.length / 2) / unit)
            if change is None:
                text = f"has a Viennese bend without its cant (#{int(record.number)}); none is assumed"
                notes.append(warning("line-without-cant", text))
            segment = segment._replace(sway=height * unit * (change or 0))
        _check(segment, record)
        distance += segment.length
        segments.append(segment)
    return cubics.settled(_in_radians(segments, angle_unit, notes), notes)


def vertical(document: Document, layout: Record, unit: float) -> list[VerticalSegment]:
    """Return a vertical layout's segments."""
    segments = []
    for record in _parameters(document, layout):
        gradient = record.real(Vertical.StartGradient)
        segment = VerticalSegment(
            record.enum(Vertical.PredefinedType) or "$",
            record.real(Vertical.StartDistAlong) * unit,
            record.real(Vertical.HorizontalLength) * unit,
            record.real(Vertical.StartHeight) * unit,
            gradient,
            record.real(Vertical.EndGradient, gradient),
        )
        # Between two curves that touch, rounding can leave a gradient of less than no length.
        if not -SLACK < segment.length <= 0:
            _check(segment, record)
            segments.append(segment)
    return segments


def by_distance(
    segments: list[VerticalSegment], start: float, length: float, notes: list[Diagnostic]
) -> list[VerticalSegment]:
    """Some programs write chainages where distances belong. Then only that reading fits the line."""
    if not segments:
        return segments
    first, last = (
        min(part.distance for part in segments),
        max(part.distance + part.length for part in segments),
    )

    def fits(shift: float) -> bool:
        return first - shift > -_OVERHANG and last - shift < length + _OVERHANG

    def touches(shift: float) -> bool:
        return first - shift < length and last - shift > 0

    if fits(start) and not fits(0) or touches(start) and not touches(0):
        text = "has chainages where its vertical segments should have distances; they are read as chainages"
        notes.append(warning("line-heights-by-chainage", text))
        return [segment._replace(distance=segment.distance - start) for segment in segments]
    return segments
