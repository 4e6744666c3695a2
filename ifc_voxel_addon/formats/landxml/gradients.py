"""A LandXML profile: gradients between points of intersection, with curves that round those off."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

import numpy as np

from ...model.alignment.stationing import Stationing
from ...model.alignment.vertical import VerticalSegment
from ...support.errors import VoxelError, excerpt
from .document import Document

_ROUNDING = 0.05  # metres
_POINTS = ("PVI", "ParaCurve", "UnsymParaCurve", "CircCurve")


def _intersection(document: Document, element: Element) -> tuple[float, float]:
    try:
        station, height = map(float, (element.text or "").split())
    except ValueError:
        station = height = math.nan
    if not math.isfinite(station + height):
        raise VoxelError(f"a <{element.tag}> holds {excerpt(element.text or '')}, not a station and a height")
    return station * document.metres, height * document.height_metres


def _curve(
    document: Document, element: Element, point: tuple[float, float], before: float, after: float
) -> list[VerticalSegment]:
    """What rounds off the point between these two gradients."""
    if element.tag == "PVI":
        return []

    def length(attribute: str, default: float | None = None) -> float:
        if not math.isfinite(number := document.number(element, attribute, default)):
            raise VoxelError(f"the {attribute} of a <{element.tag}> is not finite")
        return abs(number) * document.metres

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


def _distances(stations: list[float], start: float, stationing: Stationing, notes: list[str]) -> list[float]:
    """A profile's stations should count on from `start`, past any equation. Some programs apply those."""
    internal, named = np.array(stations) - start, stationing.distances(np.array(stations))
    if len(stationing.stations) == 1 or not stations or not (np.diff(named) > 0).all():
        return internal.tolist()
    length = stationing.ends[-1]
    ends_with_line = abs(named[-1] - length) < _ROUNDING < abs(internal[-1] - length)
    if ends_with_line or internal[-1] > length + _ROUNDING:
        notes.append(
            "has a profile that fits only if its stations follow the station equations; so it is read"
        )
        return named.tolist()
    return internal.tolist()


def segments(
    document: Document, profile: Element, start: float, stationing: Stationing, notes: list[str]
) -> list[VerticalSegment]:
    elements = [element for element in profile if element.tag in _POINTS]
    stated = [_intersection(document, element) for element in elements]
    distances = _distances([station for station, _ in stated], start, stationing, notes)
    points = [(distance, height) for distance, (_, height) in zip(distances, stated)]
    if any(later[0] <= earlier[0] for earlier, later in zip(points, points[1:])):
        raise VoxelError("the stations of its profile do not increase")
    slopes = [(later[1] - earlier[1]) / (later[0] - earlier[0]) for earlier, later in zip(points, points[1:])]
    found, reached = [], points[0][0] if points else 0.0
    for index, slope in enumerate(slopes, 1):
        point, is_last = points[index], index == len(slopes)
        curve = [] if is_last else _curve(document, elements[index], point, slope, slopes[index])
        straight_end = curve[0].distance if curve else point[0]
        if straight_end > reached:
            height = point[1] - slope * (point[0] - reached)
            found.append(
                VerticalSegment("CONSTANTGRADIENT", reached, straight_end - reached, height, slope, slope)
            )
        found += curve
        reached = curve[-1].distance + curve[-1].length if curve else point[0]
    return found
