"""A new file with its header, a project and a site; and the model view that a header claims."""

from __future__ import annotations

import re
from datetime import UTC, datetime

import numpy as np

from ....model.frame import Georeference, Project
from ....support.diagnostics import Diagnostic, warning
from ....support.version import VERSION
from ...step.builder import Header, StepBuilder, file_text
from ...step.document import Document
from ...step.values import DERIVED, Enum, Ref
from .. import labels
from ..destination import Destination
from ..records import placement, units
from ..records.attributes import IfcSite
from ..records.guids import Guids
from ..records.project_records import CONTEXT, FORMAT_VERSION, ORIGINATING_SYSTEM, add_site, add_subcontext
from .options import Options

PROGRAM = f"IFC Voxel {VERSION}"
_NO_VIEW = "notYetAssigned"
_REFERENCE_VIEWS = {"IFC4X3": "ReferenceView", "IFC4": "ReferenceView_V1.2"}
# Neither view has blocks, and that of IFC4 has no B-reps.
_SOLIDS_IN_REFERENCE_VIEW = {"IFC4X3": ("none", "brep", "faces"), "IFC4": ("none", "faces")}
_VIEW = re.compile(rb"ViewDefinition\s*\[([^\]]*)\]")
_OUR_VERSION = re.compile(rb"Comment \[IFC Voxel format (\d+)\]")
_HEADER_SCHEMAS = {"IFC4X3": units.RELEASED_SCHEMA}


def view(options: Options) -> str:
    """The narrowest model view that our records keep to."""
    if options.schema not in _REFERENCE_VIEWS or options.property_set:
        return _NO_VIEW
    has_plain_solids = options.alternate in _SOLIDS_IN_REFERENCE_VIEW[options.schema]
    if has_plain_solids and all(addition.keeps_to_reference_view(options) for addition in options.additions):
        return _REFERENCE_VIEWS[options.schema]
    if options.schema == "IFC4":
        return "DesignTransferView"
    return "Alignment-basedView" if has_plain_solids else _NO_VIEW


def _header(file_name: str, options: Options) -> Header:
    description = [f"ViewDefinition [{view(options)}]", f"Comment [IFC Voxel format {FORMAT_VERSION}]"]
    now = datetime.now(UTC).isoformat(timespec="seconds")
    return [
        ("FILE_DESCRIPTION", [description, "2;1"]),
        ("FILE_NAME", [file_name, now, [""], [""], PROGRAM, ORIGINATING_SYSTEM, ""]),
    ]


def mend_view(destination: Destination, options: Options) -> None:
    """Where new records leave the file's Reference View, our own header changes; another gets a note."""
    document = destination.document
    claimed = _VIEW.search(document.text, 0, document.data_start)
    leaves_view = (
        claimed and b"ReferenceView" in claimed[1] and view(options) not in _REFERENCE_VIEWS.values()
    )
    if not claimed or not leaves_view or not destination.patch.alters_file:
        return
    if _OUR_VERSION.search(document.text, 0, document.data_start):
        destination.patch.replace_text(claimed.span(1), view(options).encode())
    else:
        text = "The header names a Reference View, which the added records leave; a validator will object."
        destination.tell(warning("model-view-left", text))


def _add_georeference(
    builder: StepBuilder, context: Ref, reference: Georeference, schema: str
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


def start(project: Project, file_name: str, options: Options, seed: str) -> Destination:
    """Return a file with this project and an empty site. Its GlobalIds are made from `seed`."""
    schema = options.written_schema
    guids = Guids(seed)
    builder = StepBuilder()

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
    text = file_text(_HEADER_SCHEMAS.get(schema, schema), builder.new_text(), _header(file_name, options))
    destination = Destination(Document(b"".join(text)), project, seed)
    destination.notes += notes
    return destination
