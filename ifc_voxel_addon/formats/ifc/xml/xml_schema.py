"""The attributes of each entity, as ifcXML names them: IfcOpenShell's schema plus the draft's entities."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ..kernel.process import Child
from ..records import units

XSI = "http://www.w3.org/2001/XMLSchema-instance"
WRAPPER = "-wrapper"

# The XML schema leaves out these attributes, and nests the record under the inverse attribute instead.
NESTED_UNDER = {
    ("IfcRelAggregates", "RelatingObject"): "IsDecomposedBy",
    ("IfcRelContainedInSpatialStructure", "RelatingStructure"): "ContainsElements",
    ("IfcRelDefinesByProperties", "RelatedObjects"): "IsDefinedBy",
    ("IfcGeometricRepresentationSubContext", "ParentContext"): "HasSubContexts",
    ("IfcMapConversion", "SourceCRS"): "HasCoordinateOperation",
    ("IfcMapConversionScaled", "SourceCRS"): "HasCoordinateOperation",
    ("IfcStyledItem", "Item"): "StyledByItem",
    ("IfcIndexedColourMap", "MappedTo"): "HasColours",
}


@dataclass(frozen=True)
class Attribute:
    name: str
    base: str  # "entity", "select", "enum", "string", "real", "integer", "boolean", ...
    depth: int = 0  # of lists
    type_name: str = ""
    derived: bool = False
    owner: str = ""  # the entity that declares it


@dataclass(frozen=True)
class Entity:
    name: str
    attributes: list[Attribute]
    inverses: dict[str, tuple[str, str]]  # by name: the attribute that points back, and the declaring entity


@cache
def _declarations(schema: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entities and the defined types, by their names in capitals."""
    with closing(Child()) as child:
        entities, types = child.ask("schema", schema)
    return entities, types


def defined_type(name: str, schema: str = units.RELEASED_SCHEMA) -> Attribute | None:
    declared = _declarations(schema)[1].get(name.upper())
    return Attribute(name, *declared) if declared else None


def _released(name: str, schema: str = units.RELEASED_SCHEMA) -> Entity:
    declared = _declarations(schema)[0][name.upper()]
    name = declared["name"]
    parent = _released(declared["supertype"], schema) if declared["supertype"] else Entity("", [], {})
    added = [replace(Attribute(*described), owner=name) for described in declared["attributes"]]
    attributes = [
        replace(attribute, derived=derived)
        for attribute, derived in zip(parent.attributes + added, declared["derived"])
    ]
    inverses = {inverse: (attribute, name) for inverse, attribute in declared["inverses"].items()}
    return Entity(name, attributes, inverses | parent.inverses)


def _draft(name: str) -> Entity | None:
    if name == "IFCVOXELGRID":
        parent = _released("IfcTessellatedItem")
        sizes = [Attribute(f"VoxelSize{axis}", "real") for axis in "XYZ"]
        counts = [Attribute(f"NumberOfVoxels{axis}", "integer") for axis in "XYZ"]
        inverses = parent.inverses | {"HasColours": ("MappedTo", "IfcTessellatedItem")}
        return Entity(
            "IfcVoxelGrid", [*sizes, *counts, Attribute("Voxels", "boolean", 1, "IfcBoolean")], inverses
        )
    bases = {
        "Integer": "integer",
        "Real": "real",
        "Label": "string",
        "Logical": "logical",
        "Vector": "entity",
    }
    for kind, base in bases.items():
        if name == f"IFC{kind.upper()}VOXELDATA":
            parent = _released("IfcProduct")
            added = [Attribute("ValueType", "string"), Attribute("ValueData", base, 1, f"Ifc{kind}")]
            added += [] if base in ("string", "logical") else [Attribute("Unit", "select")]
            return Entity(f"Ifc{kind}VoxelData", parent.attributes + added, parent.inverses)
    return None


@cache
def entity(name: str, schema: str = units.RELEASED_SCHEMA) -> Entity | None:
    return _released(name, schema) if name.upper() in _declarations(schema)[0] else _draft(name.upper())


@cache
def ancestors(name: str, schema: str) -> list[str]:
    """From the root supertype down to the entity itself."""
    declared = _declarations(schema)[0].get(name.upper())
    if not declared:
        return [*ancestors("IfcTessellatedItem" if name == "IfcVoxelGrid" else "IfcProduct", schema), ""]
    parent = declared["supertype"]
    return [*(ancestors(parent, schema) if parent else []), declared["name"]]
