"""An alignment's chainage, from the referents along it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ....model.alignment.stationing import Station
from ....support.diagnostics import Diagnostic, warning
from ...step.document import Document
from ...step.record import Record
from ...step.values import Enum, untyped
from ..properties import property_sets
from ..records.attributes import (
    IfcAxis2PlacementLinear,
    IfcLinearPlacement,
    IfcPointByDistanceExpression,
    IfcProduct,
    IfcPropertySingleValue,
    IfcReferent,
    IfcRelNests,
)
from ..records.findings import IfcFindings
from . import layouts

_START_DIST_ALONG = 7  # of IfcAlignmentHorizontal, in the release candidates of IFC 4.3
_HOLDERS_OF_CURVES = (
    *(
        "IFCGRADIENTCURVE",
        "IFCSEGMENTEDREFERENCECURVE",
        "IFCSHAPEREPRESENTATION",
        "IFCPRODUCTDEFINITIONSHAPE",
    ),
    *("IFCALIGNMENT", "IFCALIGNMENTHORIZONTAL", "IFCALIGNMENTVERTICAL", "IFCALIGNMENTCANT"),
)
_AT_START = 1e-4  # metres
_ROUNDING = 0.05  # metres by which a referent may differ from the count


class _Referent(NamedTuple):
    number: int
    station: Station
    is_station: bool  # as against a marker or a position
    is_equation: bool


def _point(document: Document, referent: Record) -> Record | None:
    """Its place along a curve, if it has one."""
    number = referent.ref(IfcProduct.ObjectPlacement)
    if number is None or document.type_of(number) != "IFCLINEARPLACEMENT":
        return None
    axes = document[document[number].required_ref(IfcLinearPlacement.RelativePlacement)]
    return document.expect(
        axes.required_ref(IfcAxis2PlacementLinear.Location), "IFCPOINTBYDISTANCEEXPRESSION"
    )


def _stated(document: Document, referent: Record) -> dict[str, Record]:
    """Its stationing properties that have a value."""
    found = {}
    for property_set in property_sets.named(document, referent.number, "Pset_Stationing"):
        properties = property_sets.Properties(document, property_set)
        for name in ("Station", "IncomingStation", "HasIncreasingStation"):
            if name in properties and properties[name].value(IfcPropertySingleValue.NominalValue) is not None:
                found[name] = properties[name]
    return found


def _counts_down(stated: dict[str, Record]) -> bool:
    if "HasIncreasingStation" not in stated:
        return False
    return untyped(stated["HasIncreasingStation"].value(IfcPropertySingleValue.NominalValue)) in (
        False,
        Enum("F"),
    )


def _nearest_alignment(
    document: Document, starts: Iterable[int], above: Callable[[int], Iterable[int]]
) -> int | None:
    waiting, seen = deque(starts), set[int]()
    while waiting:
        if (number := waiting.popleft()) not in seen:
            if document.type_of(number) == "IFCALIGNMENT":
                return number
            seen.add(number)
            waiting.extend(above(number))
    return None


def _alignment_of(document: Document, referent: Record) -> int | None:
    """The one that it is nested in at any depth; else whose curve it lies on; else that it positions."""

    def wholes(number: int) -> list[int]:
        return [whole.number for whole in layouts.wholes(document, number)]

    def holders(number: int) -> list[int]:
        return [*document.referrers(number, *_HOLDERS_OF_CURVES), *wholes(number)]

    def curves() -> Iterator[int]:
        if point := _point(document, referent):
            yield from point.refs(IfcPointByDistanceExpression.BasisCurve)

    def related() -> Iterator[int]:
        for number in document.referrers(referent.number, "IFCRELPOSITIONS"):
            for side in IfcRelNests:  # the two relationships have one form
                yield from document[number].refs(side)

    return (
        _nearest_alignment(document, [referent.number], wholes)
        or _nearest_alignment(document, curves(), holders)
        or _nearest_alignment(document, related(), wholes)
    )


def by_alignment(document: Document, findings: IfcFindings) -> dict[int, list[Record]]:
    """Return the referents that state a chainage, by the record of their alignment."""
    found: dict[int, list[Record]] = {}
    strays = []
    for number in document.of_type("IFCREFERENT"):
        with findings.refusing(number, "a referent"):
            if "Station" not in _stated(document, document[number]):
                continue
            if alignment := _alignment_of(document, document[number]):
                found.setdefault(alignment, []).append(document[number])
            else:
                strays.append(number)
    for alignment, records in found.items():
        with findings.refusing(alignment, "the order of its referents"):
            nested = layouts.parts(document, alignment, "IFCREFERENT")
            places = {record.number: place for place, record in enumerate(nested)}
            records.sort(key=lambda record: places.get(record.number, len(places)))
    if strays:
        place = f"#{int(strays[0])}"
        text = (
            f"Referents that belong to no alignment are passed over ({len(strays):,}, from {place} on); "
            "check each line's start chainage."
        )
        findings.add(warning("referent-without-line", text, place))
    return found


def _referents(
    document: Document, records: list[Record], unit: float, notes: list[Diagnostic]
) -> list[_Referent]:
    found = []
    for place, record in enumerate(records):
        stated, point = _stated(document, record), _point(document, record)
        if point is None:
            taken = "is taken to be at its start" if place == 0 else "is passed over"
            text = f"has a referent (#{int(record.number)}) that is not placed along it, and {taken}"
            notes.append(warning("referent-not-placed", text))
            if place:
                continue
        distance = point.real(IfcPointByDistanceExpression.DistanceAlong) if point else 0.0
        chainage = stated["Station"].real(IfcPropertySingleValue.NominalValue) * unit
        station = Station(distance * unit, chainage, -1 if _counts_down(stated) else 1)
        is_station = record.enum(IfcReferent.PredefinedType) == "STATION"
        found.append(_Referent(int(record.number), station, is_station, "IncomingStation" in stated))
    return sorted(found, key=lambda referent: (referent.station.distance, not referent.is_station))


def _counted(station: Station, distance: float) -> float:
    return station.chainage + station.sense * (distance - station.distance)


def stations(
    document: Document, records: list[Record], plans: list[Record], unit: float, notes: list[Diagnostic]
) -> list[Station]:
    """Return where an alignment's chainage starts and jumps, in metres.

    Args:
        document: The file.
        records: The alignment's referents.
        plans: Its horizontal layouts. Without referents, the first may state the start chainage.
        unit: The metres in the file's unit of length.
        notes: Gets what is doubtful, as clauses that follow the alignment's name.
    """
    stated_start = plans[0].real(_START_DIST_ALONG, 0.0) * unit if plans else 0.0
    if not (referents := _referents(document, records, unit, notes)):
        return [Station(0.0, stated_start)]
    first = referents[0]
    start = Station(0.0, _counted(first.station, 0.0), first.station.sense)
    if first.is_equation and first.station.distance > _AT_START:
        record = _stated(document, document[first.number])["IncomingStation"]
        incoming = record.real(IfcPropertySingleValue.NominalValue) * unit
        start = Station(0.0, incoming - first.station.distance)
    found, doubts = [start], []
    for referent in referents:
        distance, chainage, _ = referent.station
        differs = abs(chainage - _counted(found[-1], distance)) > _ROUNDING
        is_new_place = distance - found[-1].distance > _AT_START
        if is_new_place and (referent.is_equation or differs and referent.is_station):
            found.append(referent.station)
        if differs and not (is_new_place and referent.is_equation):
            outcome = "is taken as a station equation" if found[-1] is referent.station else "is passed over"
            doubts.append(
                f"has a referent (#{referent.number}) whose station {chainage:.3f} is out of step, "
                f"and {outcome}"
            )
    if len(doubts) > 3:
        doubts[3:] = [f"has {len(doubts) - 3} more referents out of step"]
    if stated_start and abs(stated_start - start.chainage) > _ROUNDING:
        doubts.append(f"starts at {start.chainage:.3f} by its referents, not at its StartDistAlong")
    notes += (warning("referent-out-of-step", text) for text in doubts)
    return found
