"""The project around the grids: its units, context and georeferencing, and its site."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....model.frame import Georeference, Project, SitePosition
from ....support.diagnostics import warning
from ....support.errors import RecordError
from ....support.version import VERSION
from ...step.builder import StepBuilder, snippet
from ...step.document import Document
from ...step.record import Record
from ...step.values import DERIVED, Enum, Ref
from . import placement, units
from .attributes import (
    IfcGeometricRepresentationContext,
    IfcMapConversion,
    IfcMapConversionScaled,
    IfcProject,
    IfcProjectedCRS,
    IfcRoot,
    IfcSite,
    IfcWellKnownText,
)
from .findings import IfcFindings
from .guids import Guids

FORMAT_VERSION = 3
ORIGINATING_SYSTEM = f"IFC Voxel developers - IFC Voxel - {VERSION}"  # the form that buildingSMART checks
CONTEXT = "IFCGEOMETRICREPRESENTATIONCONTEXT"
_OPERATIONS = ("IFCMAPCONVERSION", "IFCMAPCONVERSIONSCALED", "IFCRIGIDOPERATION")


def model_context(document: Document) -> Ref | None:
    """Return the file's context for bodies, if it has one."""
    spatial = [
        document[number]
        for number in document.of_type(CONTEXT)
        if document[number].raw(IfcGeometricRepresentationContext.CoordinateSpaceDimension) == b"3"
    ]
    spatial.sort(
        key=lambda context: (
            (context.text(IfcGeometricRepresentationContext.ContextType) or "").lower() != "model"
        )
    )
    return spatial[0].number if spatial else None


def _georeference(document: Document, operation: Record, project: Project) -> Georeference:
    crs = document.expect(operation.required_ref(IfcMapConversion.TargetCRS), "IFCPROJECTEDCRS")
    shift = [
        operation.real(IfcMapConversion.Eastings),
        operation.real(IfcMapConversion.Northings),
        operation.real(IfcMapConversion.OrthogonalHeight, 0.0),
    ]
    turn = [
        operation.real(IfcMapConversion.XAxisAbscissa, 1.0),
        operation.real(IfcMapConversion.XAxisOrdinate, 0.0),
        operation.real(IfcMapConversion.Scale, 1.0),
    ]
    factors = [operation.real(factor, 1.0) for factor in list(IfcMapConversionScaled)]
    scales = [*factors, operation.real(IfcMapConversion.Scale, 1.0)]
    if not all(1e-6 < scale < 1e6 for scale in scales) or max(map(abs, shift)) > 1e15:
        raise RecordError(operation.number, "has a scale or an offset out of range")
    map_unit, unit_records = project.length_unit, ""
    if (unit := crs.ref(IfcProjectedCRS.MapUnit)) is not None:
        map_unit, unit_records = units.metres(document, unit), snippet(document, unit)
    wkt = None
    for text in document.referrers(crs.number, "IFCWELLKNOWNTEXT"):
        wkt = document[text].text(IfcWellKnownText.WellKnownText)
    names = [crs.text(attribute) for attribute in IfcProjectedCRS if attribute != IfcProjectedCRS.MapUnit]
    return Georeference(names, shift + turn, factors, map_unit, unit_records, wkt)


def _site_position(site: Record, unit: float) -> SitePosition | None:
    def angle(attribute: int) -> list[int] | None:
        if site.value(attribute) in (None, []):
            return None
        parts = site.reals(attribute)
        if len(parts) not in (3, 4) or not all(part.is_integer() and abs(part) < 1e6 for part in parts):
            raise RecordError(site.number, "needs degrees, minutes and seconds as whole numbers")
        return list(map(int, parts))

    has_elevation = site.value(IfcSite.RefElevation) is not None
    elevation = site.real(IfcSite.RefElevation) * unit if has_elevation else None
    position = SitePosition(angle(IfcSite.RefLatitude), angle(IfcSite.RefLongitude), elevation)
    return None if position == SitePosition() else position


def read_project(document: Document, findings: IfcFindings) -> Project:
    """Return the file's units, georeferencing and names. What is faulty goes to `findings`."""
    project = Project()
    assignment = None
    for number in document.of_type("IFCPROJECT")[:1]:
        project = replace(project, name=document[number].text(IfcRoot.Name) or project.name)
        assignment = document[number].ref(IfcProject.UnitsInContext)
        if (unit := units.assigned(document, assignment, "LENGTHUNIT")) is None:
            text = f"#{number} assigns no length unit; lengths are taken as metres. If not, give the unit."
            findings.add(warning("unit-assumed", text, f"#{number}"))
        else:
            metres, records = units.metres(document, unit), snippet(document, unit)
            project = replace(project, length_unit=metres, length_unit_records=records)
    for number in document.of_type("IFCSITE")[:1]:
        with findings.refusing(number, "the site's name"):
            project = replace(project, site=document[number].text(IfcRoot.Name) or project.site)
        with findings.refusing(number, "the site's latitude, longitude and elevation"):
            project = replace(project, site_position=_site_position(document[number], project.length_unit))
    context = None
    for number in document.of_type(CONTEXT)[:1]:
        with findings.refusing(number, "the model's context"):
            if (context := model_context(document)) is not None:
                stated = document[context]
                if (world := stated.ref(IfcGeometricRepresentationContext.WorldCoordinateSystem)) is not None:
                    axes = placement.axes(document, world, project.length_unit)
                    project = replace(project, world_system=axes.tolist())
                if (north := stated.ref(IfcGeometricRepresentationContext.TrueNorth)) is not None:
                    direction = placement.direction(document, north, np.zeros(3))
                    project = replace(project, true_north=direction[:2].tolist())
    operations = document.of_type(*_OPERATIONS)
    of_context = document.referrers(context, *_OPERATIONS) if operations and context else []
    for number in (of_context or operations)[:1]:
        with findings.refusing(number, "the georeferencing"):
            reference = _georeference(document, document[number], project)
            project = replace(project, georeference=reference)
            if doubt := reference.scaling(project.length_unit).doubt:
                text = f"#{number} has a Scale that the units do not explain; {doubt}. Check a known point."
                findings.add(warning("map-scale-doubtful", text, f"#{number}"))
    findings.refusals.clear()
    return project


def add_subcontext(builder: StepBuilder, context: Ref, identifier: str) -> Ref:
    arguments = [identifier, "Model", *[DERIVED] * 4, context, None, Enum("MODEL_VIEW"), None]
    return builder.add("IFCGEOMETRICREPRESENTATIONSUBCONTEXT", *arguments)


def add_site(builder: StepBuilder, project: Ref, name: str, guids: Guids) -> Ref:
    """Add a site at the origin of a project, and return it."""
    place = builder.add("IFCLOCALPLACEMENT", None, placement.add_axes(builder, np.eye(4), 1.0))
    site = builder.add("IFCSITE", guids.new("site"), None, name, None, None, place, *[None] * 8)
    builder.add("IFCRELAGGREGATES", guids.new("site in project"), None, None, None, project, [site])
    return site
