"""Write the records of a new file as ifcXML."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from ....support import progress
from ....support.errors import VoxelError, excerpt
from ....support.parallel import slices
from ...step import list_reading, values
from ...step.document import Document
from ...step.record import Record
from ...step.values import Enum, Ref, Typed
from ..records import units
from ..records.project_records import FORMAT_VERSION, ORIGINATING_SYSTEM
from . import xml_schema
from .xml_schema import NESTED_UNDER, WRAPPER, XSI, Attribute, Entity

_NAMESPACES = {
    "IFC4": "https://standards.buildingsmart.org/IFC/RELEASE/IFC4/ADD2_TC1",
    units.RELEASED_SCHEMA: "https://standards.buildingsmart.org/IFC/RELEASE/IFC4/3/ADD2",
}
_DRAFT_NAMESPACE = "https://standards.buildingsmart.org/IFC/DEV/IFC4X4"
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LOGICALS = {"T": "true", "F": "false", "U": "unknown"}
_SINGLE_INVERSES = ("HasCoordinateOperation", "StyledByItem", "HasColours")
_BIG_LISTS = ("Voxels", "ValueData", "ColourIndex")


def _text(value: Any, base: str) -> str:
    if isinstance(value, list):
        return " ".join(_text(item, base) for item in value)
    if isinstance(value, Enum):
        return value.name.lower() if base == "enum" else _LOGICALS[value.name]
    if isinstance(value, str) and _FORBIDDEN.search(value):
        raise VoxelError(f"XML cannot hold the control character in {excerpt(value)}")
    return str(value)


def _content(text: str) -> str:
    return escape(text, {"\r": "&#13;"})


class _Writer:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._schema = document.schema if document.schema == "IFC4" else units.RELEASED_SCHEMA
        self._nested: dict[int, dict[str, list[Ref]]] = defaultdict(lambda: defaultdict(list))
        for (name, attribute), inverse in NESTED_UNDER.items():
            for number in document.of_type(name):
                index = [each.name for each in self._entity(number).attributes].index(attribute)
                for holder in document[number].refs(index):
                    self._nested[holder][inverse].append(number)

    def _entity(self, number: int) -> Entity:
        entity = xml_schema.entity(self._document.type_of(number), self._schema)
        if entity is None:
            raise VoxelError(f"ifcXML has no form for {self._document.type_of(number)}")
        return entity

    def _pointer(self, number: int, tag: str | None = None) -> str:
        name = self._entity(number).name
        start = f'{tag} xsi:type="{name}"' if tag else name
        return f'<{start} ref="i{int(number)}" xsi:nil="true"/>'

    def _item(self, value: Any) -> str:
        if isinstance(value, Ref):
            return self._pointer(value)
        declared = xml_schema.defined_type(value.name, self._schema) if isinstance(value, Typed) else None
        if declared is None:
            raise VoxelError("ifcXML has no form for a value whose type is in no schema")
        tag = declared.type_name + WRAPPER
        return f"<{tag}>{_content(_text(value.value, declared.base))}</{tag}>"

    def _child(self, attribute: Attribute, value: Any) -> str:
        if attribute.base == "entity" and not attribute.depth:
            return self._pointer(value, attribute.name)
        items = value if attribute.depth else [value]
        return f"<{attribute.name}>{''.join(map(self._item, items))}</{attribute.name}>"

    def _big_list(self, record: Record, index: int, attribute: Attribute) -> tuple[bytes, bool]:
        """The list as an XML attribute's value; or, where that cannot hold it, as elements (True)."""
        tag, text = attribute.type_name + WRAPPER, record.raw(index)[1:-1]
        nil = f'<{"IfcVector" if attribute.base == "entity" else tag} xsi:nil="true"/>'.encode()
        if attribute.base == "entity":
            pointers = re.sub(rb"#(\d+)", rb'<IfcVector ref="i\1" xsi:nil="true"/>', text)
            return pointers.replace(b",", b"").replace(b"$", nil), True
        if attribute.base == "string":
            items = record.items(index, list_reading.LABEL, attribute.name)
            labels = [_text(label, "string") for label in items.labels]
            as_elements = items.unset is not None or any(label.split() != [label] for label in labels)
            forms = [
                f"<{tag}>{_content(label)}</{tag}>" if as_elements else escape(label, {'"': "&quot;"}) + " "
                for label in labels
            ]
            table = np.array([*(form.encode() for form in forms), nil], object)
            return b"".join(
                b"".join(table[items.values[part]]) for part in slices(len(items.values), 1 << 20)
            ).rstrip(), as_elements
        for code, word in _LOGICALS.items():
            text = text.replace(f".{code}.".encode(), word.encode())
        if b"$" not in text:
            return text.replace(b",", b" "), False
        opening, closing = f"<{tag}>".encode(), f"</{tag}>".encode()
        return (opening + text.replace(b",", closing + opening) + closing).replace(
            opening + b"$" + closing, nil
        ), True

    def element(self, number: int) -> Iterator[bytes]:
        record, entity = self._document[number], self._entity(number)
        lineage = xml_schema.ancestors(entity.name, self._schema)
        children: list[tuple[str, bytes]] = []
        yield f'<{entity.name} id="i{number}"'.encode()
        for index, attribute in enumerate(entity.attributes):
            if record.raw(index, 2) in (b"$", b"*") or (entity.name, attribute.name) in NESTED_UNDER:
                continue
            name = attribute.name.encode()
            if attribute.name in _BIG_LISTS:
                text, as_elements = self._big_list(record, index, attribute)
                if as_elements:
                    children.append((attribute.owner, b"<%s>%s</%s>" % (name, text, name)))
                else:
                    yield b' %s="%s"' % (name, text)
            elif attribute.base in ("entity", "select"):
                children.append((attribute.owner, self._child(attribute, record.value(index)).encode()))
            else:
                yield b" %s=%s" % (
                    name,
                    quoteattr(_text(values.untyped(record.value(index)), attribute.base)).encode(),
                )
        for inverse, (_, owner) in entity.inverses.items():
            if nested := self._nested.get(number, {}).get(inverse):
                form = Attribute(inverse, "entity", inverse not in _SINGLE_INVERSES)
                children.append((owner, self._child(form, nested if form.depth else nested[0]).encode()))
        children.sort(key=lambda child: lineage.index(child[0]))
        yield (
            b">%s</%s>\n" % (b"".join(text for _, text in children), entity.name.encode())
            if children
            else b"/>\n"
        )


def xml_text(document: Document, name: str) -> Iterator[bytes]:
    writer = _Writer(document)
    namespace = _NAMESPACES.get(document.schema, _DRAFT_NAMESPACE)
    yield (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<ifcXML xmlns="{namespace}" xmlns:xsi="{XSI}">\n'
        f"<header><name>{_content(_FORBIDDEN.sub('', name))}</name>"
        f"<originating_system>{ORIGINATING_SYSTEM}</originating_system>"
        f"<documentation>IFC Voxel format {FORMAT_VERSION}</documentation></header>\n"
    ).encode(errors="replace")
    numbers = document.index.numbers.tolist()
    for done, number in enumerate(numbers):
        progress.report(fraction=done / len(numbers))
        yield from writer.element(number)
    yield b"</ifcXML>\n"
