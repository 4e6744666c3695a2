"""A fitted grid's report, as a property set on its host."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict, fields, replace
from typing import Any

from ....model.fit_report import EDITED, FitReport
from ....model.grid import Grid
from ....model.packing import damage_reported
from ....support.errors import VoxelError
from ...step.document import Document
from ...step.values import Ref, Typed, untyped
from ..destination import Destination
from ..records import placement
from ..records.attributes import IfcPropertyListValue
from . import property_sets
from .property_sets import Properties

PROPERTY_SET = "IFCVoxel_Fit"


def _name(field: str) -> str:
    return field.title().replace("_", "")


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_typed, value)) or None  # IFC has no empty lists
    if value is None:
        return None
    return Typed("IFCTEXT", value) if isinstance(value, str) else Typed("IFCREAL", float(value))


def _report_in(properties: Properties, unit: float) -> FitReport:
    properties.check_version()
    values: dict[str, Any] = {}
    with damage_reported(f"the report in #{properties.number}"):
        for field in fields(FitReport):
            if field.type == "list[str]":
                listed = properties[_name(field.name)].value(IfcPropertyListValue.ListValues)
                values[field.name] = list(map(untyped, listed or []))
            else:
                values[field.name] = properties.value(_name(field.name))
        return FitReport(**values | {"hole_spacing": round(values["hole_spacing"] * unit, 6)})


def read(document: Document, host: int, unit: float) -> FitReport | None:
    """Return the report on a host, if it has one. `unit` is the file's length unit in metres."""
    sets = property_sets.named(document, host, PROPERTY_SET)
    return _report_in(Properties(document, sets[0]), unit) if sets else None


def write(destination: Destination, host: Ref, grid: Grid) -> None:
    """Give a host its grid's report. One that the file has stays as it is, where it says the same."""
    document, report = destination.document, grid.report
    as_written = replace(grid, excavated=None)
    summary = report and " ".join([EDITED] * report.is_edited(as_written) + report.summary())
    for existing in property_sets.named(document, host, PROPERTY_SET) if host in document else []:
        with suppress(VoxelError):  # what could not be read is replaced, or else kept
            properties = Properties(document, existing)
            if (_report_in(properties, destination.unit), properties.value("Summary")) == (report, summary):
                return
            if report is None:
                property_sets.detach(destination, host, existing.number)
    if report:
        written = {_name(name): _typed(value) for name, value in asdict(report).items()}
        spacing = placement.in_unit(report.hole_spacing, destination.unit)
        written["HoleSpacing"] = Typed("IFCLENGTHMEASURE", float(spacing))
        property_sets.add_versioned(destination, host, PROPERTY_SET, {"Summary": _typed(summary)} | written)
