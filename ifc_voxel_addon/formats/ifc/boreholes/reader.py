"""Read a file's boreholes: with strata as their parts, as in IFC 4.3, or with observations, as in 4.4."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ....model.boreholes import Borehole, Interval, Readings
from ....support import progress
from ....support.diagnostics import warning
from ....support.errors import RecordError
from ....support.limits import MAX_LENGTH
from ...step.document import Document
from ...step.record import Record
from ...step.values import Ref, Typed, is_number, untyped
from .. import labels
from ..kernel.process import Kernel
from ..loading import listed
from ..properties import property_sets
from ..records import units
from ..records.attributes import (
    IfcProduct,
    IfcProperty,
    IfcPropertySet,
    IfcPropertySingleValue,
    IfcRelAggregates,
    IfcRelAssignsToProduct,
    IfcRoot,
)
from ..records.findings import IfcFindings
from ..records.placement import Placements
from . import carried
from .paths import Path, axis_of

TYPE = "IFCBOREHOLE"
STRATUM_LOG = "Stratum"  # holds the names of another program's strata
_OBSERVATION, _PREDEFINED_TYPE = "IFCGEOSCIENCEOBSERVATION", 7
_STRATA = ("IFCGEOTECHNICALSTRATUM", "IFCSOLIDSTRATUM", "IFCVOIDSTRATUM", "IFCWATERSTRATUM")
_BOUNDS, _UNIT_OF_A_VALUE = (2, 3), 3  # attributes of a bounded and of a single value
_PLACEMENT_SECONDS = 20.0
_Span = tuple[float, float]


def _parts(document: Document, whole: int) -> Iterator[Ref]:
    for number in document.referrers(whole, "IFCRELAGGREGATES", "IFCRELNESTS", "IFCRELASSIGNSTOPRODUCT"):
        relation = document[number]
        if relation.type == "IFCRELASSIGNSTOPRODUCT":
            owner, parts = (
                int(IfcRelAssignsToProduct.RelatingProduct),
                int(IfcRelAssignsToProduct.RelatedObjects),
            )
        else:
            owner, parts = IfcRelAggregates.RelatingObject, IfcRelAggregates.RelatedObjects
        if relation.ref(owner) == whole:
            yield from (part for part in relation.refs(parts) if part in document)


def parts_of(document: Document, hole: Ref) -> dict[Ref, Ref]:
    """Return a hole's strata and observations at any depth of nesting, each with what it is a part of."""
    wholes, found = [hole], dict[Ref, Ref]()
    for whole in wholes:
        for part in _parts(document, whole):
            is_log = document.type_of(part) in (*_STRATA, _OBSERVATION)
            if part not in found and (
                is_log or property_sets.named(document, part, property_sets.OF_A_STRATUM)
            ):
                found[part] = whole
                wholes.append(part)
    return found


def holes_in(document: Document) -> list[Ref]:
    """Return the products that are boreholes. IFC4 has no entity for them, so ours go by their properties."""
    is_ifc4 = document.schema.upper() == "IFC4"
    return (
        property_sets.products_with(document, property_sets.OF_A_HOLE) if is_ifc4 else document.of_type(TYPE)
    )


class _HoleReader:
    def __init__(self, document: Document, unit: float, placements: Placements) -> None:
        self._document, self._unit, self._placements = document, unit, placements
        self.without_depths: dict[str, None] = {}
        self.without_paths: list[str] = []

    def _properties(self, product: int) -> dict[str, Record]:
        document = self._document
        sets = (each for each in property_sets.of_others(document, product) if each.type == "IFCPROPERTYSET")
        records = (
            document[n] for each in sets for n in each.refs(IfcPropertySet.HasProperties) if n in document
        )
        return {name: record for record in records if (name := record.text(IfcProperty.Name))}

    def _metres(self, record: Record, attribute: int, unit_attribute: int) -> float | None:
        if not is_number(length := untyped(record.value(attribute))):
            return None
        unit = record.ref(unit_attribute)
        if (
            not abs(metres := length * (units.metres(self._document, unit) if unit else self._unit))
            < MAX_LENGTH
        ):
            raise RecordError(record.number, f"has a length beyond the limit of {MAX_LENGTH:g} m")
        return float(metres)

    def _length(self, properties: dict[str, Record], name: str) -> float | None:
        record = properties.get(name)
        return self._metres(record, IfcPropertySingleValue.NominalValue, _UNIT_OF_A_VALUE) if record else None

    def _values(self, properties: dict[str, Record]) -> Iterator[tuple[str, str | float, str]]:
        """The name, the value and the unit of each property that has a text or a number."""
        for name, record in properties.items():
            if record.type not in ("IFCPROPERTYSINGLEVALUE", "IFCPROPERTYENUMERATEDVALUE"):
                continue
            given: Any = record.value(IfcPropertySingleValue.NominalValue)
            given = given[0] if isinstance(given, list) and given else given
            if isinstance(value := untyped(given), str) and value.strip():
                yield name, value.strip(), ""
            elif is_number(value) and isinstance(given, Typed) and given.name.endswith("LENGTHMEASURE"):
                yield name, self._length(properties, name) or 0.0, "m"
            elif is_number(value):
                unit = record.ref(_UNIT_OF_A_VALUE) if record.type == "IFCPROPERTYSINGLEVALUE" else None
                yield name, float(value), units.symbol(self._document, unit) if unit else ""

    def _stated_span(self, properties: dict[str, Record]) -> _Span | None:
        """Programs differ in which bound is the top."""
        record = properties.get("DepthRange")
        if record is None or record.type != "IFCPROPERTYBOUNDEDVALUE":
            return None
        ends = [end for bound in _BOUNDS if (end := self._metres(record, bound, _BOUNDS[-1] + 1)) is not None]
        return (min(ends), max(ends)) if ends else None

    def _theirs(self, product: Record, name: str, origin: np.ndarray) -> Borehole:
        document, parts = self._document, parts_of(self._document, product.number)
        axes = {
            n: axis_of(document, document[n], self._placements, self._unit) for n in [product.number, *parts]
        }
        axis = axes.pop(product.number)
        path = Path(origin, axis, np.concatenate([axis, *axes.values()]))
        spans, logs = dict[Ref, _Span | None](), defaultdict(list)
        tests: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
        for number, whole in parts.items():
            part, properties = document[number], self._properties(number)
            drawn = path.depths_of(axes[number][[0, -1]]).tolist() if len(axes[number]) else None
            span = spans[number] = (
                self._stated_span(properties) or (drawn and (min(drawn), max(drawn))) or spans.get(whole)
            )
            values = list(self._values(properties))
            if part.type in _STRATA and (stratum := part.text(IfcRoot.Name)):
                values.insert(0, (STRATUM_LOG, stratum, ""))
            if not span:
                self.without_depths |= {name: None} if values and number not in parts.values() else {}
            elif part.type in _STRATA or part.enum(_PREDEFINED_TYPE) == "BOREHOLELOG":
                for key, value in {key: value for key, value, _ in values if span[1] > span[0]}.items():
                    logs[key].append(Interval(span[0], span[1], value))
            else:
                for key, value, unit in values:
                    tests[key] += [] if isinstance(value, str) else [(span[0], value, unit)]
        stated = self._properties(product.number)
        if len(path.points) < 2:
            self.without_paths.append(name)
        bases = [span[1] for span in spans.values() if span]
        length = max([round(path.depths[-1], 6), self._length(stated, "BoreholeLengthDrilled") or 0, *bases])
        water = self._length(stated, "GroundwaterDepth")
        return Borehole(
            name,
            path.points[0],
            length,
            {key: _log(rows) for key, rows in logs.items()},
            path.survey(),
            {key: _readings(rows) for key, rows in tests.items() if rows},
            () if water is None else (water,),
        )

    def read(self, product: Record) -> Borehole:
        name = product.text(IfcRoot.Name) or f"Borehole {int(product.number)}"
        matrix = self._placements.matrix(product.ref(IfcProduct.ObjectPlacement))
        for ours in property_sets.named(self._document, product.number, property_sets.OF_A_HOLE):
            hole = carried.hole_in(property_sets.Properties(self._document, ours), matrix)
            return replace(hole, name=hole.name if labels.cut(hole.name) == name else name, frame=None)
        if product.ref(IfcProduct.ObjectPlacement) is None:
            raise RecordError(product.number, f"is hole {name!r}, which has no position")
        return self._theirs(product, name, matrix[:3, 3])


def _log(rows: list[Interval]) -> list[Interval]:
    if any(isinstance(row.value, str) for row in rows):
        rows = [
            row if isinstance(row.value, str) else row._replace(value=f"{row.value:.12g}") for row in rows
        ]
    return sorted(rows)


def _readings(rows: list[tuple[float, float, str]]) -> Readings:
    depths, values, symbols = zip(*sorted(rows))
    return Readings(np.array(depths), np.array(values), symbols[0])


def read(document: Document, unit: float, findings: IfcFindings) -> dict[Ref, Borehole]:
    """Return the file's holes by their records. `unit` is the metres in its unit of length."""
    holes = {}
    with closing(Kernel(document, _PLACEMENT_SECONDS)) as kernel:
        reader = _HoleReader(document, unit, Placements(document, unit, kernel, findings))
        for number in holes_in(document):
            progress.report("Reading boreholes")
            with findings.refusing(number, "a borehole"), np.errstate(all="ignore"):
                holes[number] = reader.read(document[number])
    if reader.without_depths:
        text = (
            "Strata or observations that have neither a DepthRange nor a line or an extrusion as their shape "
            f"are left out of these holes: {listed(list(reader.without_depths))}."
        )
        findings.add(warning("intervals-without-depths", text))
    if reader.without_paths:
        text = (
            "These holes have no line or extrusion as their shape, so they are taken to go straight down "
            f"from their placements: {listed(reader.without_paths)}."
        )
        findings.add(warning("hole-path-assumed", text))
    return holes
