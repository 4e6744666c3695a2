"""LandXML's alignments. Directions come from the points, since programs count their angles differently."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...model.alignment import Alignment, cubics
from ...model.alignment.checks import GAP
from ...model.alignment.horizontal import HorizontalSegment
from ...model.alignment.stationing import Station, Stationing
from ...model.alignment.vertical import VerticalSegment
from ...model.frame import Georeference, Project
from ...support.arrays import Array
from ...support.errors import VoxelError, excerpt
from . import gradients
from .document import Document

_SPIRALS = {
    "clothoid": "CLOTHOID",
    "bloss": "BLOSSCURVE",
    "cosine": "COSINECURVE",
    "sinehalfwave": "COSINECURVE",
    "sinusoid": "SINECURVE",
    "biquadratic": "HELMERTCURVE",
    "biquadraticparabola": "HELMERTCURVE",
    "cubic": "CUBIC",
    "cubicparabola": "CUBIC",
    "japanesecubic": "CUBIC",
    "weinerbogen": "VIENNESEBEND",
}


def _point(document: Document, element: Element, tag: str) -> Array:
    if (child := element.find(tag)) is None:
        raise VoxelError(f"a <{element.tag}> has no <{tag}>")
    return document.point(child)


def _in_plan(point: Array) -> complex:
    return complex(point[0], point[1])


def _sense(element: Element) -> int:
    if (rotation := element.get("rot", "").strip().lower()) not in ("cw", "ccw"):
        raise VoxelError(f"a <{element.tag}> does not say which way it turns")
    return 1 if rotation == "ccw" else -1


def _curvature(document: Document, element: Element, attribute: str) -> float:
    radius = abs(document.number(element, attribute, math.inf)) * document.metres
    return _sense(element) / radius if radius else 0.0


def _line(start: complex, end: complex) -> HorizontalSegment:
    return HorizontalSegment("LINE", start.real, start.imag, cmath.phase(end - start), abs(end - start))


def _arc(document: Document, element: Element, start: complex, end: complex) -> HorizontalSegment:
    sense, stated = _sense(element), document.number(element, "length", math.nan) * document.metres
    if element.find("Center") is not None:
        centre = _in_plan(_point(document, element, "Center"))
        if not (radius := abs(start - centre)):
            raise VoxelError("a <Curve> starts at its centre")
        turn = sense * cmath.phase((end - centre) / (start - centre)) % math.tau
        turn += math.tau * round((stated / radius - turn) / math.tau) if math.isfinite(stated / radius) else 0
        direction = cmath.phase(start - centre) + sense * math.pi / 2
    else:
        radius = abs(document.number(element, "radius")) * document.metres
        if not 0 < abs(end - start) / 2 <= radius + GAP or not radius:
            raise VoxelError("a <Curve> has a radius that cannot join its ends")
        turn = 2 * math.asin(min(abs(end - start) / 2 / radius, 1))
        turn = math.tau - turn if stated > math.pi * radius else turn
        direction = cmath.phase(end - start) - sense * turn / 2
    return HorizontalSegment(
        "CIRCULARARC", start.real, start.imag, direction, radius * turn, *[sense / radius] * 2
    )


def _spiral(document: Document, element: Element, start: complex, end: complex) -> HorizontalSegment:
    if (kind := element.get("spiType", "clothoid").strip().lower()) not in _SPIRALS:
        raise VoxelError(f"a <Spiral> of type {excerpt(kind)} cannot be evaluated")
    length = document.number(element, "length") * document.metres
    curvatures = (_curvature(document, element, name) for name in ("radiusStart", "radiusEnd"))
    segment = HorizontalSegment(_SPIRALS[kind], start.real, start.imag, 0.0, length, *curvatures)
    if not length:
        return segment
    choices = [
        choice._replace(direction=cmath.phase(end - start) - cmath.phase(choice.end - start))
        for choice in cubics.readings(segment)
    ]
    return cubics.ending_at(choices, end) or choices[0]


def _listed_points(document: Document, element: Element) -> list[Array]:
    for tag, width in (("PntList3D", 3), ("PntList2D", 2)):
        words = element.findtext(tag, "").split()
        if points := [Element(tag) for _ in range(0, len(words), width)]:
            for index, point in enumerate(points):
                point.text = " ".join(words[index * width : (index + 1) * width])
            return [document.point(point) for point in points]
    return []


def _pieces(document: Document, element: Element) -> list[tuple[HorizontalSegment, Array, Array]]:
    """Each segment with the points that the file gives for its ends."""
    if element.tag not in ("Line", "IrregularLine", "Curve", "Spiral"):
        raise VoxelError(f"a <{element.tag}> in <CoordGeom> cannot be evaluated")
    start, end = _point(document, element, "Start"), _point(document, element, "End")
    if element.tag in ("Curve", "Spiral"):
        shaped = _arc if element.tag == "Curve" else _spiral
        return [(shaped(document, element, _in_plan(start), _in_plan(end)), start, end)]
    points = [start, *_listed_points(document, element), end]
    return [(_line(_in_plan(first), _in_plan(last)), first, last) for first, last in zip(points, points[1:])]


def _plan(
    document: Document, alignment: Element, notes: list[str]
) -> tuple[list[HorizontalSegment], list[VerticalSegment]]:
    """The segments, and the gradients of those straights whose points have heights."""
    segments, slopes, distance = [], [], 0.0
    for element in (child for child in alignment.iterfind("CoordGeom/*") if child.tag != "Feature"):
        for segment, start, end in _pieces(document, element):
            if not segment.length:
                continue
            if segment.kind != "LINE" and (miss := abs(segment.end - _in_plan(end))) > GAP:
                notes.append(
                    f"has a <{element.tag}> that ends {miss:.3f} m from its <End>, {distance:.0f} m along"
                )
            if math.isfinite(gradient := float(end[2] - start[2]) / segment.length):
                slope = (distance, segment.length, float(start[2]), gradient, gradient)
                slopes.append(VerticalSegment("CONSTANTGRADIENT", *slope))
            segments.append(segment)
            distance += segment.length
    stated = document.number(alignment, "length", math.nan) * document.metres
    if abs(stated - distance) > 0.05:
        notes.append(f"is said to be {stated:.3f} m long, but its elements add to {distance:.3f} m")
    return segments, slopes


def _stations(document: Document, alignment: Element) -> list[Station]:
    stations = [Station(0.0, document.number(alignment, "staStart", 0.0) * document.metres)]
    for equation in alignment.iterfind("StaEquation"):
        if equation.get("staInternal"):
            distance = document.number(equation, "staInternal") * document.metres - stations[0].chainage
        else:
            last = stations[-1]
            distance = last.distance + last.sense * (
                document.number(equation, "staBack") * document.metres - last.chainage
            )
        sense = -1 if equation.get("staIncrement", "").strip() == "decreasing" else 1
        stations.append(Station(distance, document.number(equation, "staAhead") * document.metres, sense))
    return stations


def _lines(document: Document, alignment: Element, name: str, project: Project) -> list[Alignment]:
    """One for each designed profile."""
    notes: list[str] = []
    (in_plan, slopes), stations = _plan(document, alignment, notes), _stations(document, alignment)
    internal_start = stations[0].chainage
    # An equation at the very start renames the start; profiles still count from staStart.
    stations[0] = [station for station in stations if abs(station.distance) < 1e-6][-1]._replace(distance=0.0)
    profiles = alignment.findall("Profile/ProfAlign")
    stationing = Stationing(stations, sum(segment.length for segment in in_plan))
    lines: list[Alignment] = []
    for profile in profiles:
        variant = f" / {profile.get('name') or len(lines) + 1}" if len(profiles) > 1 else ""
        heights = gradients.segments(document, profile, internal_start, stationing, notes)
        lines.append(Alignment.of(name + variant, in_plan, heights, stations))
    if not lines:
        if slopes:
            notes.append("has no profile; its heights are those of its points, joined by even gradients")
        lines.append(Alignment.of(name, in_plan, slopes, stations))
    return [replace(line, frame=project, notes=tuple(notes)) for line in lines]


def read(document: Document) -> tuple[list[Alignment], list[str]]:
    """The alignments that can be read, and a warning for each of the others."""
    on_map = Georeference([document.crs, *[None] * 5], [0.0, 0.0, 0.0, 1.0, 0.0, 1.0])
    project = Project(georeference=on_map if document.crs else None)
    lines, refusals = [], []
    for number, alignment in enumerate(document.root.iter("Alignment"), 1):
        name = alignment.get("name") or f"Alignment {number}"
        try:
            lines += _lines(document, alignment, name, project)
        except VoxelError as error:
            refusals.append(f"Alignment {name!r} is not loaded: {error}.")
    return lines, refusals
