"""Change the elements that stand for a grid's values, keeping what other programs have given them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.grid import Grid
from ....support.diagnostics import note, warning
from ...step.document import Document
from ...step.values import Ref
from .. import labels
from ..destination import Destination
from ..properties import property_sets
from ..records.appearance import PRESENTATION_LAYERS
from ..records.attributes import (
    IfcPresentationLayerAssignment,
    IfcProduct,
    IfcProductDefinitionShape,
    IfcRelAggregates,
    IfcRoot,
)
from ..records.grid_uses import identifier_of
from ..writing import released, solids
from ..writing.options import Options
from . import removal

_AGGREGATES = "IFCRELAGGREGATES"
_SAME_PLACE = 1e-4  # metres; programs round placements when they save


@dataclass
class Stratum:
    """An element, with what our property set on it says."""

    element: Ref
    layer: str
    value: str
    name: str
    has_cells: bool  # False for one that stays only for the sake of other programs' data


def _aggregations(document: Document, host: int) -> list[Ref]:
    relations = document.referrers(host, _AGGREGATES)
    return [
        relation for relation in relations if document[relation].ref(IfcRelAggregates.RelatingObject) == host
    ]


def parts_of(document: Document, host: int) -> list[Ref]:
    relations = (document[relation] for relation in _aggregations(document, host))
    return [
        part
        for relation in relations
        for part in relation.refs(IfcRelAggregates.RelatedObjects)
        if part in document
    ]


def of_host(document: Document, host: int) -> list[Stratum]:
    """Return the elements that we wrote for the values of a host's grid."""
    found = []
    for part in parts_of(document, host):
        for property_set in property_sets.named(document, part, property_sets.OF_A_VALUE)[:1]:
            properties = property_sets.Properties(document, property_set)
            stated = map(properties.value, ("Layer", "Value", "Name"))
            layer, value, name = ("" if text is None else str(text) for text in stated)
            has_cells = bool(property_sets.named(document, part, released.QUANTITIES))
            found.append(Stratum(part, layer, value, name, has_cells))
    return found


def _representations(document: Document, element: Ref) -> list[Ref]:
    shapes = document[element].refs(IfcProduct.Representation)
    return [
        representation
        for shape in shapes
        for representation in document[shape].refs(IfcProductDefinitionShape.Representations)
    ]


def bodies(document: Document, element: Ref) -> list[Ref]:
    return [
        representation
        for representation in _representations(document, element)
        if identifier_of(document, representation) == "body"
    ]


def _replace_body(destination: Destination, element: Ref, body: Ref | None) -> None:
    """The new body is in the old one's presentation layers, and other representations stay."""
    document, patch = destination.document, destination.patch
    old = bodies(document, element)
    kept = [
        representation for representation in _representations(document, element) if representation not in old
    ]
    if body:
        assigned = IfcPresentationLayerAssignment.AssignedItems
        for layer in {
            layer
            for representation in old
            for layer in document.referrers(representation, *PRESENTATION_LAYERS)
        }:
            patch.set(layer, assigned, [*patch.get_refs(layer, assigned), body])
        kept.insert(0, body)
    if body or old:
        patch.set(element, IfcProduct.Representation, destination.add_shape(*kept) if kept else None)


def _note_move(destination: Destination, host: Ref, stratum: Stratum) -> None:
    places = (
        destination.document[product].ref(IfcProduct.ObjectPlacement) for product in (host, stratum.element)
    )
    of_host, of_element = map(destination.placements.matrix, places)
    if not np.allclose(of_element, of_host, rtol=0, atol=_SAME_PLACE):
        text = f"{stratum.name!r} had been moved off its grid, and is put back."
        destination.tell(warning("stratum-put-back", text, f"#{stratum.element}"))


def _put_on_host(destination: Destination, host: Ref, element: Ref) -> None:
    """Solids are in the grid's coordinates, so an element must lie where its host does."""
    patch = destination.patch
    place = destination.document[element].ref(IfcProduct.ObjectPlacement)
    if place is not None:
        parent, _ = destination.placements.parent_and_axes(place)
        if parent == patch.get(host, IfcProduct.ObjectPlacement):
            offset = destination.placements.matrix(place) - destination.placements.matrix(parent)
            if np.abs(offset).max() < 1e-9:
                return
    patch.set(element, IfcProduct.ObjectPlacement, released.add_place_on(destination, host))


def retire(destination: Destination, stratum: Stratum) -> bool:
    """Remove an element that has no cells any more. One with others' data stays, and True is returned."""
    document, element = destination.document, stratum.element
    if not removal.has_their_data(document, element):
        removal.remove_product(destination, element)
        return False
    _replace_body(destination, element, None)
    for name in removal.their_properties(document, element, released.QUANTITIES):
        text = f"{stratum.name!r} has no cells any more, so its quantity {name!r} is left out with ours."
        destination.tell(warning("quantity-left-out", text, f"#{element}"))
    for quantities in property_sets.named(document, element, released.QUANTITIES):
        property_sets.detach(destination, element, quantities.number)
        text = (
            f"#{element} ({stratum.name!r}) loses its solids and volume; "
            "it stays for what others have given it."
        )
        destination.tell(note("stratum-emptied", text, f"#{element}"))
    return True


def update(destination: Destination, host: Ref, grid: Grid, known: list[Stratum], options: Options) -> None:
    """The element of each value keeps its record. Values that are new get one."""
    patch, layer = destination.patch, options.dividing_layer(grid)
    by_key = {(stratum.layer, stratum.value): stratum for stratum in reversed(known)}
    used, added = set(), []
    for part in solids.add(destination, grid, options):
        stratum = by_key.pop(released.key_of(layer, part), None)
        if stratum is None:
            added.append(released.add_element(destination, host, grid, part, options))
            continue
        used.add(stratum.element)
        _note_move(destination, host, stratum)
        _replace_body(destination, stratum.element, released.add_body(destination, part, options))
        _put_on_host(destination, host, stratum.element)
        released.describe(destination, stratum.element, grid, part, options)
        if part.category.name != stratum.name:
            patch.set(stratum.element, IfcRoot.Name, labels.cut(part.category.name))
    for stratum in known:
        if stratum.element not in used and retire(destination, stratum):
            _put_on_host(destination, host, stratum.element)
    if relations := _aggregations(destination.document, host):
        related = IfcRelAggregates.RelatedObjects
        patch.set(relations[0], related, [*patch.get_refs(relations[0], related), *added])
    else:
        released.aggregate(destination, host, added)
