"""An alignment's chainage, from the referents along it."""

from __future__ import annotations

from typing import NamedTuple

from ....model.alignment.stationing import Station
from ...step.document import Document
from ...step.record import Record
from ...step.values import Enum, untyped
from ..properties import property_sets
from ..records.attributes import IfcProduct, IfcPropertySingleValue
from . import layouts
from .attributes import IfcAxis2PlacementLinear, IfcLinearPlacement, IfcPointByDistanceExpression, IfcReferent

_AT_START = 1e-4  # metres
_ROUNDING = 0.05  # metres by which a referent may differ from the count


class _Referent(NamedTuple):
    number: int
    station: Station
    is_station: bool  # as against a marker or a position
    is_equation: bool


def _distance(document: Document, referent: Record) -> float | None:
    number = referent.ref(IfcProduct.ObjectPlacement)
    if number is None or document.type_of(number) != "IFCLINEARPLACEMENT":
        return None
    axes = document[document[number].required_ref(IfcLinearPlacement.RelativePlacement)]
    point = document.expect(
        axes.required_ref(IfcAxis2PlacementLinear.Location), "IFCPOINTBYDISTANCEEXPRESSION"
    )
    return point.real(IfcPointByDistanceExpression.DistanceAlong)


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


def _referents(document: Document, alignment: int, unit: float, notes: list[str]) -> list[_Referent]:
    found = []
    for place, record in enumerate(layouts.parts(document, alignment, "IFCREFERENT")):
        if "Station" not in (stated := _stated(document, record)):
            continue
        if (distance := _distance(document, record)) is None:
            taken = "is taken to be at its start" if place == 0 else "is passed over"
            notes.append(f"has a referent (#{int(record.number)}) that is not placed along it, and {taken}")
            if place:
                continue
        chainage = stated["Station"].real(IfcPropertySingleValue.NominalValue) * unit
        station = Station((distance or 0.0) * unit, chainage, -1 if _counts_down(stated) else 1)
        is_station = record.enum(IfcReferent.PredefinedType) == "STATION"
        found.append(_Referent(int(record.number), station, is_station, "IncomingStation" in stated))
    return sorted(found, key=lambda referent: (referent.station.distance, not referent.is_station))


def _counted(station: Station, distance: float) -> float:
    return station.chainage + station.sense * (distance - station.distance)


def stations(document: Document, alignment: int, unit: float, notes: list[str]) -> list[Station]:
    referents = _referents(document, alignment, unit, notes)
    if not referents:
        return [Station(0.0, 0.0)]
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
    notes += (
        doubts if len(doubts) <= 3 else [*doubts[:3], f"has {len(doubts) - 3} more referents out of step"]
    )
    return found
