"""A new file with a project and a site and nothing in them."""

from __future__ import annotations

import numpy as np

from ....model.frame import Georeference, Project
from ....support.diagnostics import Diagnostic, warning
from ...step.builder import Builder, file_text
from ...step.document import Document
from ...step.values import DERIVED, Enum, Ref
from .. import labels
from ..destination import Destination
from ..records import placement, units
from ..records.attributes import IfcSite
from ..records.guids import Guids
from ..records.project_records import CONTEXT, add_site, add_subcontext
from . import header
from .options import Options

_HEADER_SCHEMAS = {"IFC4X3": units.RELEASED_SCHEMA}


def _add_georeference(
    builder: Builder, context: Ref, reference: Georeference, schema: str
) -> list[Diagnostic]:
    name, description, *rest = reference.crs
    rest = [text and labels.cut(text) for text in rest]
    unit = builder.paste(reference.map_unit_records) if reference.map_unit_records else None
    has_extras = schema != "IFC4"
    if not has_extras and reference.well_known_text:
        name, description = reference.name, description or reference.well_known_text
    crs = builder.add("IFCPROJECTEDCRS", labels.cut(name or reference.name), description, *rest, unit)
    if has_extras and reference.well_known_text:
        builder.add("IFCWELLKNOWNTEXT", reference.well_known_text, crs)
    *conversion, scale = map(float, reference.conversion)
    x, y, z = map(float, reference.factors)
    if has_extras and (x, y, z) != (1, 1, 1):
        builder.add("IFCMAPCONVERSIONSCALED", context, crs, *conversion, scale, x, y, z)
        return []
    builder.add("IFCMAPCONVERSION", context, crs, *conversion, scale * x)
    text = "IFC4 has one map scale for all axes, so the factor for X is used; IFC4X3 keeps all three."
    return [] if x == y == z else [warning("map-factors-left-out", text)]


def skeleton(project: Project, file_name: str, options: Options, seed: str) -> Destination:
    schema = options.written_schema
    guids = Guids(seed)
    builder = Builder()

    def si_unit(kind: str, name: str) -> Ref:
        return builder.add("IFCSIUNIT", DERIVED, Enum(kind), None, Enum(name))

    length = (
        builder.paste(project.length_unit_records)
        if project.length_unit_records
        else si_unit("LENGTHUNIT", "METRE")
    )
    others = [("AREAUNIT", "SQUARE_METRE"), ("VOLUMEUNIT", "CUBIC_METRE"), ("PLANEANGLEUNIT", "RADIAN")]
    assignment = builder.add("IFCUNITASSIGNMENT", [length, *(si_unit(*unit) for unit in others)])
    world = placement.add_axes(builder, np.array(project.world_system), project.length_unit)
    north = builder.add("IFCDIRECTION", list(project.true_north)) if project.true_north else None
    context = builder.add(
        CONTEXT, None, "Model", 3, placement.in_unit(1e-5, project.length_unit), world, north
    )
    add_subcontext(builder, context, "Body")
    notes = _add_georeference(builder, context, project.georeference, schema) if project.georeference else []
    name = labels.cut(project.name)
    root = builder.add("IFCPROJECT", guids.new("project"), None, name, *[None] * 4, [context], assignment)
    site = add_site(builder, root, labels.cut(project.site), guids)
    if position := project.site_position:
        elevation = position.elevation
        builder.set(site, IfcSite.RefLatitude, position.latitude)
        builder.set(site, IfcSite.RefLongitude, position.longitude)
        if elevation is not None:
            builder.set(site, IfcSite.RefElevation, placement.in_unit(elevation, project.length_unit))
    text = file_text(_HEADER_SCHEMAS.get(schema, schema), builder.new_text(), header.new(file_name, options))
    destination = Destination(Document(b"".join(text)), project, seed)
    destination.notes += notes
    return destination
