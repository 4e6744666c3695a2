"""LandXML's alignments. Directions come from the points, since programs count their angles differently."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from ...model.alignment import Alignment, cubics
from ...model.alignment.checks import GAP
from ...model.alignment.horizontal import HorizontalSegment
from ...model.alignment.stationing import Station, Stationing
from ...model.alignment.vertical import VerticalSegment
from ...model.grid import unique_name
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError, excerpt
from .document import LandXmlFile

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
_ROUNDING = 0.05  # metres
_INTERSECTIONS = ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve")


def _point(file: LandXmlFile, element: Element, tag: str) -> Array:
    if (child := element.find(tag)) is None:
        raise VoxelError(f"a <{element.tag}> has no <{tag}>")
    return file.point(child)


def _in_plan(point: Array) -> complex:
    return complex(point[0], point[1])


def _sense(element: Element) -> int:
    if (rotation := element.get("rot", "").strip().lower()) not in ("cw", "ccw"):
        raise VoxelError(f"a <{element.tag}> does not say which way it turns")
    return 1 if rotation == "ccw" else -1


def _curvature(file: LandXmlFile, element: Element, attribute: str) -> float:
    radius = abs(file.number(element, attribute, math.inf)) * file.metres
    return _sense(element) / radius if radius else 0.0


def _line(start: complex, end: complex) -> HorizontalSegment:
    return HorizontalSegment("LINE", start.real, start.imag, cmath.phase(end - start), abs(end - start))


def _arc(file: LandXmlFile, element: Element, start: complex, end: complex) -> HorizontalSegment:
    sense, stated = _sense(element), file.number(element, "length", math.nan) * file.metres
    if element.find("Center") is not None:
        centre = _in_plan(_point(file, element, "Center"))
        if not (radius := abs(start - centre)):
            raise VoxelError("a <Curve> starts at its centre")
        turn = sense * cmath.phase((end - centre) / (start - centre)) % math.tau
        turn += math.tau * round((stated / radius - turn) / math.tau) if math.isfinite(stated / radius) else 0
        direction = cmath.phase(start - centre) + sense * math.pi / 2
    else:
        radius = abs(file.number(element, "radius")) * file.metres
        if not 0 < abs(end - start) / 2 <= radius + GAP or not radius:
            raise VoxelError("a <Curve> has a radius that cannot join its ends")
        turn = 2 * math.asin(min(abs(end - start) / 2 / radius, 1))
        turn = math.tau - turn if stated > math.pi * radius else turn
        direction = cmath.phase(end - start) - sense * turn / 2
    return HorizontalSegment(
        "CIRCULARARC", start.real, start.imag, direction, radius * turn, *[sense / radius] * 2
    )


def _spiral(file: LandXmlFile, element: Element, start: complex, end: complex) -> HorizontalSegment:
    if (kind := element.get("spiType", "clothoid").strip().lower()) not in _SPIRALS:
        raise VoxelError(f"a <Spiral> of type {excerpt(kind)} cannot be evaluated")
    length = file.number(element, "length") * file.metres
    curvatures = (_curvature(file, element, name) for name in ("radiusStart", "radiusEnd"))
    segment = HorizontalSegment(_SPIRALS[kind], start.real, start.imag, 0.0, length, *curvatures)
    if not length:
        return segment
    choices = [
        choice._replace(direction=cmath.phase(end - start) - cmath.phase(choice.end - start))
        for choice in cubics.readings(segment)
    ]
    return cubics.ending_at(choices, end) or choices[0]


def _listed_points(file: LandXmlFile, element: Element) -> list[Array]:
    for tag, width in (("PntList3D", 3), ("PntList2D", 2)):
        words = element.findtext(tag, "").split()
        if points := [Element(tag) for _ in range(0, len(words), width)]:
            for index, point in enumerate(points):
                point.text = " ".join(words[index * width : (index + 1) * width])
            return [file.point(point) for point in points]
    return []


def _pieces(file: LandXmlFile, element: Element) -> list[tuple[HorizontalSegment, Array, Array]]:
    """Each segment with the points that the file gives for its ends."""
    if element.tag not in ("Line", "IrregularLine", "Curve", "Spiral"):
        raise VoxelError(f"a <{element.tag}> in <CoordGeom> cannot be evaluated")
    start, end = _point(file, element, "Start"), _point(file, element, "End")
    if element.tag in ("Curve", "Spiral"):
        shaped = _arc if element.tag == "Curve" else _spiral
        return [(shaped(file, element, _in_plan(start), _in_plan(end)), start, end)]
    points = [start, *_listed_points(file, element), end]
    return [(_line(_in_plan(first), _in_plan(last)), first, last) for first, last in zip(points, points[1:])]


def _plan(
    file: LandXmlFile, alignment: Element, notes: list[Diagnostic]
) -> tuple[list[HorizontalSegment], list[VerticalSegment]]:
    """The segments, and the gradients of those straights whose points have heights."""
    segments, slopes, distance = [], [], 0.0
    for element in (child for child in alignment.iterfind("CoordGeom/*") if child.tag != "Feature"):
        for segment, start, end in _pieces(file, element):
            if not segment.length:
                continue
            if segment.kind != "LINE" and (miss := abs(segment.end - _in_plan(end))) > GAP:
                text = f"has a <{element.tag}> that ends {miss:.3f} m from its <End>, {distance:.0f} m along"
                notes.append(warning("line-design", text))
            if math.isfinite(gradient := float(end[2] - start[2]) / segment.length):
                slope = (distance, segment.length, float(start[2]), gradient, gradient)
                slopes.append(VerticalSegment("CONSTANTGRADIENT", *slope))
            segments.append(segment)
            distance += segment.length
    stated = file.number(alignment, "length", math.nan) * file.metres
    if abs(stated - distance) > _ROUNDING:
        text = f"is said to be {stated:.3f} m long, but its elements add to {distance:.3f} m"
        notes.append(warning("line-design", text))
    return segments, slopes


def _intersection(file: LandXmlFile, element: Element) -> tuple[float, float]:
    try:
        station, height = map(float, (element.text or "").split())
    except ValueError:
        station = height = math.nan
    if not math.isfinite(station + height):
        raise VoxelError(f"a <{element.tag}> holds {excerpt(element.text or '')}, not a station and a height")
    return station * file.metres, height * file.height_metres


def _vertical_curve(
    file: LandXmlFile, element: Element, point: tuple[float, float], before: float, after: float
) -> list[VerticalSegment]:
    """What rounds off the point between these two gradients."""
    if element.tag == "PVI":
        return []

    def length(attribute: str, default: float | None = None) -> float:
        if not math.isfinite(number := file.number(element, attribute, default)):
            raise VoxelError(f"the {attribute} of a <{element.tag}> is not finite")
        return abs(number) * file.metres

    kind = "CIRCULARARC" if element.tag == "CircCurve" else "PARABOLICARC"
    if element.tag == "CircCurve":
        first, last = math.atan(before), math.atan(after)
        turn = abs(last - first)
        radius = length("radius", 0.0) or (length("length") / turn if turn else 0.0)
        back, ahead = (radius * math.tan(turn / 2) * math.cos(angle) for angle in (first, last))
    elif element.tag == "UnsymParaCurve":
        back, ahead = length("lengthIn"), length("lengthOut")
    else:
        back = ahead = length("length") / 2
    if not back + ahead:
        return []
    distance, height = point[0] - back, point[1] - before * back
    if element.tag != "UnsymParaCurve":
        return [VerticalSegment(kind, distance, back + ahead, height, before, after)]
    between = (before * back + after * ahead) / (back + ahead)
    return [
        VerticalSegment(kind, distance, back, height, before, between),
        VerticalSegment(kind, point[0], ahead, height + back * (before + between) / 2, between, after),
    ]


def _distances(
    stations: list[float], start: float, stationing: Stationing, notes: list[Diagnostic]
) -> list[float]:
    """A profile's stations should count on from `start`, past any equation. Some programs apply those."""
    internal, named = np.array(stations) - start, stationing.distances(np.array(stations))
    if len(stationing.stations) == 1 or not stations or not (np.diff(named) > 0).all():
        return internal.tolist()
    length = stationing.ends[-1]
    ends_with_line = abs(named[-1] - length) < _ROUNDING < abs(internal[-1] - length)
    if ends_with_line or internal[-1] > length + _ROUNDING:
        text = "has a profile that fits only if its stations follow the station equations; so it is read"
        notes.append(warning("profile-stations-assumed", text))
        return named.tolist()
    return internal.tolist()


def _profile(
    file: LandXmlFile, profile: Element, start: float, stationing: Stationing, notes: list[Diagnostic]
) -> list[VerticalSegment]:
    """Gradients between points of intersection, with curves that round those off."""
    elements = [element for element in profile if element.tag in _INTERSECTIONS]
    stated = [_intersection(file, element) for element in elements]
    distances = _distances([station for station, _ in stated], start, stationing, notes)
    points = [(distance, height) for distance, (_, height) in zip(distances, stated)]
    if any(later[0] <= earlier[0] for earlier, later in zip(points, points[1:])):
        raise VoxelError("the stations of its profile do not increase")
    slopes = [(later[1] - earlier[1]) / (later[0] - earlier[0]) for earlier, later in zip(points, points[1:])]
    found, reached = [], points[0][0] if points else 0.0
    for index, slope in enumerate(slopes, 1):
        point, is_last = points[index], index == len(slopes)
        curve = [] if is_last else _vertical_curve(file, elements[index], point, slope, slopes[index])
        straight_end = curve[0].distance if curve else point[0]
        if straight_end > reached:
            height = point[1] - slope * (point[0] - reached)
            found.append(
                VerticalSegment("CONSTANTGRADIENT", reached, straight_end - reached, height, slope, slope)
            )
        found += curve
        reached = curve[-1].distance + curve[-1].length if curve else point[0]
    return found


def _start_chainage(file: LandXmlFile, alignment: Element, notes: list[Diagnostic]) -> float:
    """Some programs state it only on the first element."""
    first = next((child for child in alignment.iterfind("CoordGeom/*") if child.tag != "Feature"), alignment)
    start, *others = [
        file.number(element, "staStart") * file.metres
        for element in (alignment, first)
        if element.get("staStart", "").strip()
    ] or [0.0]
    # With an equation, the element's chainage may be the one after it.
    if others and abs(others[0] - start) > _ROUNDING and alignment.find("StaEquation") is None:
        text = f"starts at chainage {start:.3f}, which is taken, but its first element at {others[0]:.3f}"
        notes.append(warning("line-design", text))
    return start


def _stations(file: LandXmlFile, alignment: Element, notes: list[Diagnostic]) -> list[Station]:
    stations = [Station(0.0, _start_chainage(file, alignment, notes))]
    for equation in alignment.iterfind("StaEquation"):
        if equation.get("staInternal"):
            distance = file.number(equation, "staInternal") * file.metres - stations[0].chainage
        else:
            last = stations[-1]
            distance = last.distance + last.sense * (
                file.number(equation, "staBack") * file.metres - last.chainage
            )
        sense = -1 if equation.get("staIncrement", "").strip() == "decreasing" else 1
        stations.append(Station(distance, file.number(equation, "staAhead") * file.metres, sense))
    return stations


def _lines(file: LandXmlFile, alignment: Element, name: str) -> list[Alignment]:
    """One for each designed profile."""
    notes: list[Diagnostic] = []
    (in_plan, slopes), stations = _plan(file, alignment, notes), _stations(file, alignment, notes)
    internal_start = stations[0].chainage
    # An equation at the very start renames the start; profiles still count from staStart.
    stations[0] = [station for station in stations if abs(station.distance) < 1e-6][-1]._replace(distance=0.0)
    profiles = alignment.findall("Profile/ProfAlign")
    stationing = Stationing(stations, sum(segment.length for segment in in_plan))
    lines: list[Alignment] = []
    for profile in profiles:
        variant = f" / {profile.get('name') or len(lines) + 1}" if len(profiles) > 1 else ""
        heights = _profile(file, profile, internal_start, stationing, notes)
        lines.append(Alignment.of(name + variant, in_plan, heights, stations))
    if not lines:
        if slopes:
            text = "has no profile; its heights are those of its points, joined by even gradients"
            notes.append(warning("heights-from-points", text))
        lines.append(Alignment.of(name, in_plan, slopes, stations))
    return [replace(line, frame=file.project, notes=tuple(notes)) for line in lines]


def read_alignments(file: LandXmlFile) -> tuple[list[Alignment], list[Diagnostic]]:
    """Return the alignments that can be read, each under a name of its own, and a warning for each other."""
    lines: dict[str, Alignment] = {}
    refusals = []
    for number, alignment in enumerate(file.root.iter("Alignment"), 1):
        name = alignment.get("name") or f"Alignment {number}"
        try:
            found = _lines(file, alignment, name)
        except VoxelError as error:
            refusals.append(
                warning("alignment-not-read", f"Alignment {name!r} is not loaded: {error}.", name)
            )
            continue
        for line in found:
            name = unique_name(line.name, lines)
            if name != line.name:
                renamed = note("name-repeated", f"is called {line.name!r} in the file, as an earlier one is")
                line = replace(line, name=name, notes=(*line.notes, renamed))
            lines[name] = line
    return list(lines.values()), refusals
