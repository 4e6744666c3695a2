"""Follow references upwards from a grid to the products that show it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from ....support.errors import RecordError
from ....support.limits import MAX_GRIDS, MAX_NESTING
from ...step.document import Document
from ...step.values import Ref
from .attributes import IfcProduct, IfcProductDefinitionShape, IfcRoot, IfcShapeRepresentation
from .findings import IfcFindings, check_grid_count

LAYER_TYPES = {
    f"IFC{kind.upper()}VOXELDATA": kind for kind in ("integer", "real", "label", "logical", "vector")
}
REPRESENTATION = "IFCSHAPEREPRESENTATION"
PRODUCT_SHAPE = "IFCPRODUCTDEFINITIONSHAPE"

Use = tuple[Ref | None, list[Ref]]  # host, and the path from its product shape down to the grid


def identifier_of(document: Document, representation: int) -> str:
    """In lower case, such as "body"."""
    return (document[representation].text(IfcShapeRepresentation.RepresentationIdentifier) or "").lower()


def mapped_items(path: list[Ref]) -> list[Ref]:
    """A path is shape and representation, then mapped item, map and representation any number of times."""
    return path[2::3]


def products_with(document: Document, shape: int) -> list[Ref]:
    """Products of any type, known or not, apart from voxel data."""
    users = [n for n in document.referrers(shape) if document.type_of(n) not in LAYER_TYPES]
    # A record that runs on may only seem to use the shape; it matters if no whole one does.
    whole = [n for n in users if not document.runs_on(n)]
    return [
        user.number
        for user in (document[n] for n in whole or users)
        if user.text(IfcRoot.GlobalId) is not None and shape in user.refs(IfcProduct.Representation)
    ]


def _climb(document: Document, path: list[Ref], steps: Iterator[int]) -> Iterator[Use]:
    """The path runs down to the grid, from the item whose users are sought."""
    item, grid, below = path[0], path[-1], path[:-1]
    if item in below[1:]:
        raise RecordError(item, "is part of a cycle of mapped items")
    if next(steps) > 2 * MAX_GRIDS or len(below) > 3 * MAX_NESTING:
        raise RecordError(grid, f"is mapped more than {MAX_GRIDS:,} times or {MAX_NESTING} deep")
    for representation in document.referrers(item, REPRESENTATION):
        for shape in document.referrers(representation, PRODUCT_SHAPE):
            for host in products_with(document, shape):
                yield host, [shape, representation, *below]
        for source in document.referrers(representation, "IFCREPRESENTATIONMAP"):
            for mapped in document.referrers(source, "IFCMAPPEDITEM"):
                yield from _climb(document, [mapped, source, representation, *path], steps)


def find(document: Document, grid: Ref) -> list[Use]:
    """Every use of the grid by a product; or one without a host, if there is none."""
    found: list[Use] = []
    for use in _climb(document, [grid], itertools.count(1)):
        found.append(use)
        check_grid_count(len(found))
    if found:
        return sorted(found, key=lambda use: document.row(use[0] or grid))
    representations = document.referrers(grid, REPRESENTATION)[:1]
    shapes = [shape for holder in representations for shape in document.referrers(holder, PRODUCT_SHAPE)]
    return [(None, shapes[:1] + representations)]


def placement_of(document: Document, use: Use) -> Ref | None:
    """The host's placement; without a host, that of a layer which has the grid as its shape."""
    host, path = use
    products = [host] if host else document.referrers(path[0], *LAYER_TYPES) if len(path) > 1 else []
    return document[products[0]].ref(IfcProduct.ObjectPlacement) if products else None


def check(document: Document, grid: Ref, use: Use, findings: IfcFindings) -> None:
    host, path = use
    if host is None:
        findings.warn(grid, "is a grid that no product uses")
    if not path:
        return
    representation = document[path[-1]]
    kind = representation.text(IfcShapeRepresentation.RepresentationType) or ""
    if (identifier_of(document, representation.number), kind.lower()) != ("body", "voxel"):
        findings.warn(representation.number, f"holds grid #{grid} but is not a 'Body','Voxel' representation")
    if len(representation.refs(IfcShapeRepresentation.Items)) != 1:
        findings.warn(representation.number, f"has other items beside grid #{grid}")
    if host is not None:
        representations = [
            number
            for number in document[path[0]].refs(IfcProductDefinitionShape.Representations)
            if number in document
        ]
        if representations[:1] != [path[1]]:
            findings.warn(path[0], f"does not list the grid's representation #{path[1]} first")
        if sum(identifier_of(document, number) == "body" for number in representations) > 1:
            findings.warn(path[0], "has more than one 'Body' representation")
