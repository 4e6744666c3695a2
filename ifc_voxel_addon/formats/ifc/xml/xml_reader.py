"""Turn ifcXML into STEP text, which the one reader then interprets."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element

from ....support import progress, safe_xml
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import RecordError, VoxelError, excerpt
from ....support.limits import MAX_NESTING
from ...step import values
from ...step.builder import file_text, record_text
from ...step.values import DERIVED, Enum, Raw, Ref, Typed
from ..records import units
from . import xml_schema
from .xml_schema import WRAPPER, XSI, Attribute, Entity

_FLAGS = ((b"true", b".T."), (b"false", b".F."), (b"unknown", b".U."), (b"1", b".T."), (b"0", b".F."))
_INVERSE_TYPES = {inverse: name for (name, _), inverse in reversed(xml_schema.NESTED_UNDER.items())}
_USUAL_SUBTYPES = {
    "IfcPoint": "IfcCartesianPoint",
    "IfcObjectPlacement": "IfcLocalPlacement",
    "IfcProductRepresentation": "IfcProductDefinitionShape",
}
_STAND_IN = "IfcBuildingElementProxy"
_TUPLE_SIZES = {"IfcCartesianPointList2D": 2}


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _target(element: Element) -> str | None:
    target = element.get("ref") or element.get("href")
    return target and target.strip().lstrip("#")


def _is_nil(element: Element) -> bool:
    return element.get(f"{{{XSI}}}nil", "").strip() in ("true", "1")


class _Converter:
    def __init__(self, root: Element) -> None:
        self.schema = "IFC4" if re.search(r"IFC4(?!/3|_3|X|\.3)", root.tag.upper()) else units.RELEASED_SCHEMA
        self.records: dict[Ref, tuple[Entity, list[Any]]] = {}
        self.unknown: Counter[str] = Counter()
        self._links: list[tuple[Ref, str, Ref]] = []
        # Ids such as i12 keep their number, so that messages lead to the element.
        ids = [name.strip() for element in root.iter() if (name := element.get("id"))]
        self._numbers = {name: Ref(name[1:]) for name in ids if re.fullmatch(r"i[1-9][0-9]{0,14}", name)}
        self._next = max(self._numbers.values(), default=0) + 1

    def _number(self, name: str | None) -> Ref:
        if name in self._numbers:
            return self._numbers[name]
        number, self._next = Ref(self._next), self._next + 1
        if name:
            self._numbers[name] = number
        return number

    def _simple(self, text: str, attribute: Attribute, tuple_size: int = 3) -> Any:
        if attribute.base == "string":
            return text.split() if attribute.depth else text
        if attribute.base == "enum":
            words = [Enum(word.upper()) for word in text.split() if word.isascii() and word.isidentifier()]
            return words if attribute.depth else words[0] if words else None
        data = text.strip().lower().encode().translate(bytes.maketrans(b"\t\r\n", b"   "))
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        is_flag = attribute.base in ("boolean", "logical")
        for word, code in _FLAGS if is_flag else ():
            data = data.replace(word, code)
        if (
            not data
            or data.translate(None, b" .TFU" if is_flag else b" 0123456789+-.e")
            or b" " in data
            and not attribute.depth
        ):
            raise VoxelError(f"{attribute.name} is {excerpt(text)}, which is not of type {attribute.base}")
        if attribute.depth > 1:
            data = re.sub(rb"((?:\S+ ){%d}\S+) ?" % (tuple_size - 1), rb"(\1) ", data).rstrip()
        data = data.replace(b" ", b",").upper()
        if attribute.base == "real" and not attribute.depth and data.lstrip(b"+-").isdigit():
            data += b"."
        return Raw([b"(" + data + b")" if attribute.depth else data])

    def _item(self, element: Element, attribute: Attribute, depth: int) -> Any:
        tag = _local(element.tag)
        if _is_nil(element) and not _target(element):
            return None
        declared = xml_schema.defined_type(tag.removesuffix(WRAPPER), self.schema)
        if declared is None:
            return self.entity(element, tag, depth)
        value = self._simple(element.text or "", declared)
        return Typed(declared.type_name.upper(), value) if attribute.base == "select" else value

    def _child(self, element: Element, attribute: Attribute, depth: int) -> Any:
        is_itself = _target(element) or element.get(f"{{{XSI}}}type") or element.get("id")
        if attribute.base == "entity" and (is_itself or not attribute.depth):
            if _is_nil(element) and not _target(element):
                return None
            wraps = not element.attrib and len(element) == 1 and _local(element[0].tag).startswith("Ifc")
            ref = (
                self._item(element[0], attribute, depth)
                if wraps
                else self.entity(element, attribute.type_name, depth)
            )
            return [ref] if attribute.depth else ref
        if not len(element) and attribute.base not in ("entity", "select") and not _is_nil(element):
            return self._simple(element.text or "", attribute)
        items = [self._item(child, attribute, depth) for child in element]
        return None if not items else items if attribute.depth else items[0]

    def entity(self, element: Element, default_type: str, depth: int) -> Ref:
        if target := _target(element):
            return self._number(target)
        if depth > MAX_NESTING:
            raise VoxelError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        progress.report()
        number = self._number((element.get("id") or "").strip())
        name = _local(
            element.get(f"{{{XSI}}}type") or _USUAL_SUBTYPES.get(default_type, default_type)
        ).strip()
        given = {_local(key): text for key, text in element.attrib.items() if XSI not in key}
        entity = xml_schema.entity(name, self.schema)
        if entity is None:
            self.unknown[name] += 1
            if "GlobalId" not in given or name.startswith("IfcRel"):
                return number
            entity, given = (
                xml_schema.entity(_STAND_IN, self.schema),
                given | {"ObjectType": name, "PredefinedType": ""},
            )
            assert entity is not None
        if number in self.records:
            raise RecordError(number, "is defined more than once")
        arguments: list[Any] = [DERIVED if attribute.derived else None for attribute in entity.attributes]
        self.records[number] = entity, arguments
        children = {_local(child.tag): child for child in element}
        for index, attribute in enumerate(entity.attributes):
            if attribute.name in children:
                arguments[index] = self._child(children[attribute.name], attribute, depth + 1)
            elif (
                attribute.name in given
                and attribute.base not in ("entity", "select")
                and not attribute.derived
            ):
                try:
                    arguments[index] = self._simple(
                        given[attribute.name], attribute, _TUPLE_SIZES.get(entity.name, 3)
                    )
                except VoxelError as error:
                    raise RecordError(number, f"({entity.name}) is faulty: {error}") from None
        for child in element:
            if inverse := entity.inverses.get(_local(child.tag)):
                form = Attribute(
                    "", "entity", 0 if child.attrib else 1, _INVERSE_TYPES.get(_local(child.tag), "")
                )
                nested = self._child(child, form, depth + 1)
                self._links += [(Ref(ref), inverse[0], number) for ref in values.refs_in(nested)]
        return number

    def link_inverses(self) -> None:
        for nested, name, holder in self._links:
            entity, arguments = self.records.get(nested, (None, []))
            for index, attribute in enumerate(entity.attributes if entity else []):
                if attribute.name == name and not attribute.depth:
                    arguments[index] = holder
                elif attribute.name == name and holder not in (arguments[index] or []):
                    arguments[index] = [*(arguments[index] or []), holder]


def to_step(data: bytes) -> tuple[bytes, list[Diagnostic]]:
    """The STEP text, and warnings about what it lacks."""
    root = safe_xml.root_of(data)
    if _local(root.tag).lower() not in ("ifcxml", "iso_10303_28"):
        raise VoxelError(f"this is not an IFC file: its XML root is {excerpt(_local(root.tag))}")
    converter = _Converter(root)
    for element in [*root, *(child for holder in root if _local(holder.tag) == "uos" for child in holder)]:
        if (tag := _local(element.tag)).startswith("Ifc"):
            converter.entity(element, tag, 0)
    converter.link_inverses()
    has_grid = any(entity.name == "IfcVoxelGrid" for entity, _ in converter.records.values())
    records = (
        piece
        for number, (entity, arguments) in converter.records.items()
        for piece in record_text(number, entity.name.upper(), arguments)
    )
    warnings = [
        warning(
            "ifc-unknown-entity",
            f"{count} {excerpt(name)} elements are in no released schema; "
            "products among them become proxies, others are left out.",
        )
        for name, count in converter.unknown.items()
    ]
    return b"".join(file_text("IFC4X4" if has_grid else converter.schema, records)), warnings
