"""The other elements of a file, as plain meshes to look at."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ....model.legends.colours import Colour
from ....model.site import Model
from ....support import progress
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic
from ....support.errors import VoxelError
from ...step.document import Document
from ...step.values import Ref
from ..index_cache import document_of
from ..kernel.process import SECONDS, Kernel
from ..properties import property_sets
from ..records import appearance, grid_uses
from ..records.attributes import IfcProduct, IfcProductDefinitionShape, IfcRoot, IfcShapeRepresentation
from ..records.entries import entries_of
from ..records.findings import IfcFindings
from ..records.placement import Placements

_SHOWN = ("body", "body-fallback", "surface", "facetation", "", "axis")
_DRAWN_FROM_THE_MODEL = (property_sets.OF_A_VALUE, property_sets.OF_A_HOLE, property_sets.OF_A_STRATUM)
# Voids and markers; and alignments, on which the kernel takes minutes or fails.
_NOT_SHOWN = (
    "IFCOPENINGELEMENT",
    "IFCREFERENT",
    *(f"IFCALIGNMENT{part}" for part in ("", "SEGMENT", "HORIZONTAL", "VERTICAL", "CANT")),
)


@dataclass
class Reference:
    """An element of an IFC file as a plain mesh, in metres."""

    name: str
    type: str
    matrix: Array  # to project coordinates
    vertices: Array
    cells: Array  # triangles or, for a curve, edges
    colour: Colour | None
    collections: list[str]


def _body(document: Document, shape: Ref) -> Ref | None:
    identifiers = {
        grid_uses.identifier_of(document, number): number
        for number in reversed(document[shape].refs(IfcProductDefinitionShape.Representations))
    }
    return next((identifiers[name] for name in _SHOWN if name in identifiers), None)


def _elements(document: Document, model: Model, findings: IfcFindings) -> list[tuple[Ref, Ref]]:
    hosts = {entry.host for entry in entries_of(model.source)} if model.source else set()
    found = []
    for shape in document.of_type(grid_uses.PRODUCT_SHAPE):
        with findings.refusing(shape, "an element's shape"):
            if (body := _body(document, shape)) is not None:
                found += [
                    (product, body)
                    for product in grid_uses.products_with(document, shape)
                    if product not in hosts
                    and document.type_of(product) not in _NOT_SHOWN
                    and not property_sets.named(document, product, *_DRAWN_FROM_THE_MODEL)
                ]
    return found


def read_references(model: Model, seconds: float = SECONDS) -> tuple[list[Reference], list[Diagnostic]]:
    """The meshes, and a sentence for each element that failed or took longer than `seconds`."""
    if not model.source:
        return [], []
    document, findings, references = document_of(model.source), IfcFindings(), []
    elements = _elements(document, model, findings)
    with closing(Kernel(document, seconds)) as kernel:
        placements = Placements(document, model.project.length_unit, kernel, findings)
        for done, (number, body) in enumerate(elements):
            product = document[number]
            name = product.text(IfcRoot.Name) or f"{product.type} {int(number)}"
            progress.report(f"Tessellating {name}", done / len(elements))
            with findings.refusing(number, f"the element {name!r}"):
                matrix = placements.matrix(product.ref(IfcProduct.ObjectPlacement))
                as_lines = (
                    "curve" in (document[body].text(IfcShapeRepresentation.RepresentationType) or "").lower()
                )
                vertices, cells = kernel.mesh(body, as_lines)
                if not cells:
                    raise VoxelError("it has nothing to show")
                items = document[body].refs(IfcShapeRepresentation.Items)
                references.append(
                    Reference(
                        name,
                        product.type,
                        matrix,
                        np.reshape(vertices, (-1, 3)),
                        np.reshape(cells, (-1, 2 if as_lines else 3)),
                        appearance.style_colour(document, items),
                        appearance.presentation_layers(document, [body, *items]),
                    )
                )
    return references, list(findings.warnings)
