"""Remove our records from a file without what other programs have added, and tidy up after any change."""

from __future__ import annotations

from collections.abc import Callable, Container
from functools import cache
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ...step.document import Document
from ...step.patch import StepPatch
from ...step.values import Ref, refs_in
from ..destination import Destination
from ..properties import property_sets
from ..records.appearance import COLOUR_MAP, PRESENTATION_LAYERS, STYLED_ITEM
from ..records.attributes import IfcElement, IfcProduct, IfcRelDefinesByProperties, IfcRoot
from ..writing.released import OWN_PROPERTIES

_LEFT_UNSET = (IfcRoot.Description, IfcProduct.ObjectType, IfcElement.Tag)
_STRUCTURE = ("IFCRELAGGREGATES", "IFCRELCONTAINEDINSPATIALSTRUCTURE")
# These point at geometry without being a reason to keep it.
_DECORATIONS = (STYLED_ITEM, COLOUR_MAP, "IFCSHAPEASPECT", *PRESENTATION_LAYERS)
_DECORATIVE_PARTS = ("STYLE", "COLOUR")
_OWNED_DEFINITIONS = ("IFCPROPERTYSET", "IFCELEMENTQUANTITY")
_ALWAYS_KEPT = (
    "IFCOWNERHISTORY",
    "IFCGEOMETRICREPRESENTATION",
    "IFCMATERIAL",
    "IFCCLASSIFICATION",
    "IFCDOCUMENT",
    "IFCLIBRARY",
    "IFCDATASET",
)


def links_only(document: Document, relationship: int, records: Container[int]) -> bool:
    """Whether it relates nothing but these records."""
    return all(number in records for number in refs_in(document[relationship].values()[IfcRoot.Name :]))


def _is_ours(document: Document, relationship: Ref) -> bool:
    record = document[relationship]
    if record.type != property_sets.RELATION:
        return record.type in _STRUCTURE
    definitions = record.refs(IfcRelDefinesByProperties.RelatingPropertyDefinition)
    return all(
        definition in document and property_sets.is_ours(document[definition]) for definition in definitions
    )


def their_relationships(document: Document, product: int) -> list[Ref]:
    """Those by which others have given the product properties, a material, a group and the like."""
    return [
        relationship for relationship in document.referrers(product) if not _is_ours(document, relationship)
    ]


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


def _mend(patch: StepPatch, number: int) -> None:
    """Take removed records out of a record's lists; if it cannot stand without them, remove it too."""
    is_product = patch.document[number].is_rooted() and not patch.type_of(number).startswith("IFCREL")
    for attribute in range(len(patch.document[number])):
        if not patch.mentions_records(number, attribute):
            continue
        value = patch.get(number, attribute)
        lost = {ref for ref in refs_in(value) if patch.is_removed(ref)}
        if not lost:
            continue
        kept = (
            [item for item in value if not lost.intersection(refs_in(item))]
            if isinstance(value, list)
            else []
        )
        if kept or is_product:
            patch.set(number, attribute, kept or None)
        else:
            patch.remove(number)
            return


class _Traits(NamedTuple):
    """Of a type of record."""

    goes_when_unused: bool
    is_decorative: bool


def tidy(patch: StepPatch) -> None:
    """Remove what nothing uses any more, and mend what pointed at removed records."""
    document = patch.document

    @cache
    def traits(key: int) -> _Traits:
        record = document[int(document.index.numbers[np.argmax(document.index.type_keys == np.uint64(key))])]
        stands_alone = record.type.startswith(_ALWAYS_KEPT) or record.is_rooted()
        return _Traits(
            goes_when_unused=record.type in _OWNED_DEFINITIONS or not stands_alone,
            is_decorative=any(word in record.type for word in _DECORATIVE_PARTS),
        )

    def have(rows: Array, trait: Callable[[_Traits], bool]) -> Array:
        keys, inverse = np.unique(document.index.type_keys[rows], return_inverse=True)
        return np.array([trait(traits(key)) for key in keys.tolist()], bool)[inverse]

    def disposable(rows: Array) -> Array:
        return have(rows, lambda of_type: of_type.goes_when_unused)

    def weak(holders: Array, targets: Array) -> Array:
        decorates = (holders >= 0) & document.are(holders, _DECORATIONS)
        return decorates & ~have(targets, lambda of_type: of_type.is_decorative)

    while patch.has_changes:
        patch.remove_unused(disposable, weak)
        holders = patch.dangling_holders()
        if not len(holders):
            return
        # An alternate may have a hundred thousand styled items; each names one item and goes with it.
        styled = document.are(holders, [STYLED_ITEM])
        patch.removed[holders[styled]] = True
        for number in document.index.numbers[holders[~styled]].tolist():
            _mend(patch, number)
