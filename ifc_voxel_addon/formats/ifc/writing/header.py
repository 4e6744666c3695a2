"""What a file's header says about who made it and which model view it keeps to."""

from __future__ import annotations

import re
from datetime import UTC, datetime

from ....support.diagnostics import warning
from ....support.version import VERSION
from ...step.builder import Header
from ..destination import Destination
from ..records.project_records import FORMAT_VERSION, ORIGINATING_SYSTEM
from .options import Options

PROGRAM = f"IFC Voxel {VERSION}"
_NO_VIEW = "notYetAssigned"
_REFERENCE_VIEWS = {"IFC4X3": "ReferenceView", "IFC4": "ReferenceView_V1.2"}
# Neither view has blocks, and that of IFC4 has no B-reps.
_SOLIDS_IN_REFERENCE_VIEW = {"IFC4X3": ("none", "brep", "faces"), "IFC4": ("none", "faces")}
_VIEW = re.compile(rb"ViewDefinition\s*\[([^\]]*)\]")
_OUR_VERSION = re.compile(rb"Comment \[IFC Voxel format (\d+)\]")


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


def new(file_name: str, options: Options) -> Header:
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
