"""Tell what we wrote in a file from what other programs have added to it."""

from __future__ import annotations

from collections.abc import Container

from ...step.document import Document
from ...step.values import Ref, refs_in
from ..destination import Destination
from ..properties import property_sets
from ..records.attributes import IfcElement, IfcProduct, IfcRelDefinesByProperties, IfcRoot
from ..writing.released import OWN_PROPERTIES

_LEFT_UNSET = (IfcRoot.Description, IfcProduct.ObjectType, IfcElement.Tag)
_STRUCTURE = ("IFCRELAGGREGATES", "IFCRELCONTAINEDINSPATIALSTRUCTURE")


def links_only(document: Document, relationship: int, records: Container[int]) -> bool:
    """Whether it relates nothing but these records."""
    return all(own in records for own in refs_in(document[relationship].values()[IfcRoot.Name :]))


def _is_ours(document: Document, relationship: Ref) -> bool:
    record = document[relationship]
    if record.type != property_sets.RELATION:
        return record.type in _STRUCTURE
    definitions = record.refs(IfcRelDefinesByProperties.RelatingPropertyDefinition)
    return all(own in document and property_sets.is_ours(document[own]) for own in definitions)


def their_relationships(document: Document, product: int) -> list[Ref]:
    """Those by which others have given the product properties, a material, a group and the like."""
    return [own for own in document.referrers(product) if not _is_ours(document, own)]


def their_properties(document: Document, element: int, *set_names: str) -> list[str]:
    """Return the names of others' properties and quantities in these of our sets on a value's element."""
    return [
        name
        for set_name in set_names
        for definition in property_sets.named(document, element, set_name)
        for name in property_sets.item_names(document, definition)
        if name not in OWN_PROPERTIES[set_name]
    ]


def has_their_data(document: Document, product: int) -> bool:
    """Return whether another program has given one of our products anything."""
    return bool(
        any(document[product].value(attribute) for attribute in _LEFT_UNSET)
        or their_properties(document, product, *OWN_PROPERTIES)
        or their_relationships(document, product)
    )


def remove_product(destination: Destination, product: Ref) -> None:
    """Our sets go at once, so that their GlobalIds are free for those that replace them."""
    for definition in property_sets.ours(destination.document, product):
        property_sets.detach(destination, product, definition.number)
    destination.patch.remove(product)
