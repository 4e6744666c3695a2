"""Find, read and add property sets."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import starmap
from typing import Any

from ....support.errors import RecordError, VoxelError
from ...step.document import Document
from ...step.record import Record
from ...step.values import Ref, Typed, untyped
from ..destination import Destination
from ..records.attributes import (
    IfcElementQuantity,
    IfcProperty,
    IfcPropertySet,
    IfcPropertySingleValue,
    IfcRelDefinesByProperties,
    IfcRoot,
)
from ..records.project_records import FORMAT_VERSION

RELATION = "IFCRELDEFINESBYPROPERTIES"
DEFINITIONS = ("IFCPROPERTYSET", "IFCELEMENTQUANTITY")
_OUR_PREFIX = "IFCVoxel_"
VERSION = Typed("IFCINTEGER", FORMAT_VERSION)
OF_A_VALUE = "IFCVoxel_Value"  # on each element that stands for one value of a layer
OF_A_HOLE, OF_A_STRATUM = "IFCVoxel_Borehole", "IFCVoxel_Interval"


def _definitions(document: Document, product: int) -> Iterator[tuple[Ref, Record]]:
    """The product's property and quantity sets, each with the relationship that gives it."""
    for relation in document.referrers(product, RELATION):
        for number in document[relation].refs(IfcRelDefinesByProperties.RelatingPropertyDefinition):
            if number in document and document[number].type in DEFINITIONS:
                yield relation, document[number]


def named(document: Document, product: int, *names: str) -> list[Record]:
    """The product's property or quantity sets that have one of these names."""
    wanted = {name.lower() for name in names}
    return [
        definition
        for _, definition in _definitions(document, product)
        if (definition.text(IfcRoot.Name) or "").lower() in wanted
    ]


def _items_attribute(type_name: str) -> int:
    return IfcPropertySet.HasProperties if type_name == "IFCPROPERTYSET" else IfcElementQuantity.Quantities


def item_names(document: Document, definition: Record) -> list[str]:
    """Of a set's properties or quantities."""
    items = definition.refs(_items_attribute(definition.type))
    return [document[item].text(IfcProperty.Name) or "" for item in items if item in document]


def is_ours(definition: Record) -> bool:
    return definition.type in DEFINITIONS and (definition.text(IfcRoot.Name) or "").startswith(_OUR_PREFIX)


def ours(document: Document, product: int) -> list[Record]:
    """Return the product's sets that we have written."""
    return [definition for _, definition in _definitions(document, product) if is_ours(definition)]


def of_others(document: Document, product: int) -> list[Record]:
    """Return the product's sets that other programs have given it."""
    return [definition for _, definition in _definitions(document, product) if not is_ours(definition)]


def products_with(document: Document, *names: str) -> list[Ref]:
    """The products that have a property set of one of these names."""
    sets = (number for number in document.of_type("IFCPROPERTYSET") if _is_named(document, number, names))
    relations = (document[relation] for number in sets for relation in document.referrers(number, RELATION))
    products = (
        number for relation in relations for number in relation.refs(IfcRelDefinesByProperties.RelatedObjects)
    )
    return [product for product in dict.fromkeys(products) if product in document]


def _is_named(document: Document, property_set: Ref, names: Container[str]) -> bool:
    try:
        return document[property_set].text(IfcRoot.Name) in names
    except VoxelError:
        return False


def _users(destination: Destination, definition: int) -> dict[Ref, list[Ref]]:
    """As things stand: the products of each relationship that gives this set."""
    patch, related = destination.patch, IfcRelDefinesByProperties.RelatedObjects
    relations = destination.document.referrers(definition, RELATION)
    return {
        relation: patch.get_refs(relation, related)
        for relation in relations
        if not patch.is_removed(relation)
    }


def detach(destination: Destination, product: int, definition: int) -> None:
    """Take a set from the product. Other products that share it keep it."""
    patch = destination.patch
    for relation, products in _users(destination, definition).items():
        if others := [user for user in products if user != product]:
            patch.set(relation, IfcRelDefinesByProperties.RelatedObjects, others)
        else:
            patch.remove(relation)
    if not _users(destination, definition):
        patch.remove(definition)


class Properties:
    """A property set's properties by name, in any letter case."""

    def __init__(self, document: Document, property_set: Record) -> None:
        self.number = property_set.number
        self._records = {
            (document[n].text(IfcProperty.Name) or "").lower(): document[n]
            for n in property_set.refs(IfcPropertySet.HasProperties)
        }

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._records

    def __getitem__(self, name: str) -> Record:
        if name not in self:
            raise RecordError(self.number, f"has no property {name}")
        return self._records[name.lower()]

    def value(self, name: str) -> Any:
        """None where there is no such property."""
        return untyped(self[name].value(IfcPropertySingleValue.NominalValue)) if name in self else None

    def check_version(self) -> None:
        if (version := self["FormatVersion"].real(IfcPropertySingleValue.NominalValue)) > FORMAT_VERSION:
            raise RecordError(self.number, f"has format version {version:g}, which needs a newer IFC Voxel")


def put_set(destination: Destination, product: Ref, type_name: str, name: str, items: list[Ref]) -> None:
    """Give the product a set of new properties or quantities.

    Where the file has that set, they replace those of the same names, and what others have added stays.
    """
    document, patch = destination.document, destination.patch
    listed = _items_attribute(type_name)
    for existing in named(document, product, name)[:1] if product in document else []:
        new_names = {patch.get(item, IfcProperty.Name) for item in items}
        theirs = [
            item for item in existing.refs(listed) if document[item].text(IfcProperty.Name) not in new_names
        ]
        items = [*items, *theirs]
        if list(_users(destination, existing.number).values()) == [[product]]:
            patch.set(existing.number, listed, items)
            return
        detach(destination, product, existing.number)
    key = f"{patch.get(product, IfcRoot.GlobalId)} {name}"
    unset = [None] * (listed - IfcRoot.Description)
    attach(destination, product, destination.add_rooted(type_name, key, name, *unset, items), key)


def add(destination: Destination, product: Ref, name: str, properties: dict[str, Any]) -> None:
    """A list becomes an IfcPropertyListValue."""

    def add_property(key: str, value: Any) -> Ref:
        type_name = "IFCPROPERTYLISTVALUE" if isinstance(value, list) else "IFCPROPERTYSINGLEVALUE"
        return destination.patch.add(type_name, key, None, value, None)

    put_set(destination, product, "IFCPROPERTYSET", name, list(starmap(add_property, properties.items())))


def add_versioned(destination: Destination, product: Ref, name: str, properties: dict[str, Any]) -> None:
    """Give the product one of our property sets, with the format version."""
    add(destination, product, name, {"FormatVersion": VERSION} | properties)


def attach(destination: Destination, product: Ref, definition: Ref, key: str) -> None:
    destination.add_rooted(RELATION, f"{key} relation", None, None, [product], definition)
