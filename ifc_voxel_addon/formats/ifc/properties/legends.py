"""Legends in IFC: our property set on a layer, and Saikei Civil's text on a host."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from ....model.layer import Layer
from ....model.legends.legend import Legend
from ....model.packing import damage_reported
from ....support.arrays import narrow
from ...step.document import Document
from ...step.list_reading import Items
from ...step.values import Ref, Typed
from .. import labels
from ..destination import Destination
from ..records.attributes import IfcPropertySingleValue
from . import property_sets

PROPERTY_SET = "IFCVoxel_Legend"
_STRATA = re.compile(r"(?:^|\|)\s*strata:(.*?)(?: \| |$)", re.S)
_STRATUM = re.compile(r"(?:^|;)\s*(-?\d{1,18})\s*=(.*?)(?=;\s*-?\d+\s*=|;?$)", re.S)


def from_description(description: str | None) -> dict[int, str]:
    """Return the names by value that Saikei Civil lists in a host's description."""
    strata = _STRATA.search(description or "")
    return {int(code): name.strip() for code, name in _STRATUM.findall(strata[1])} if strata else {}


def read(document: Document, record: int, items: Items) -> Legend | None:
    """The layer's legend. Labels are put back in the order that its keys go by."""
    for property_set in property_sets.named(document, record, PROPERTY_SET):
        properties = property_sets.Properties(document, property_set)
        properties.check_version()
        with damage_reported(f"the legend in #{property_set.number}"):
            data = json.loads(properties["Legend"].text(IfcPropertySingleValue.NominalValue) or "")
            legend = Legend.from_json(data)
            whole = {labels.cut_distinctly(str(label)): str(label) for label in data.get("labels", [])}
        items.labels = [whole.get(label, label) for label in items.labels]
        order = dict.fromkeys([*whole.values(), *items.labels])
        if items.labels and list(order) != items.labels:
            places = {label: place for place, label in enumerate(order)}
            items.values = narrow(np.array([*(places[label] for label in items.labels), -1]))[items.values]
            items.labels = list(order)
        return legend
    return None


def has_long_labels(layer: Layer) -> bool:
    """The list of values has them cut, and the legend whole."""
    return any(len(label) > labels.LONGEST for label in layer.labels)


def to_json(layer: Layer) -> dict[str, Any]:
    data = layer.legend.to_json()
    if layer.labels and (layer.legend.names or layer.legend.colours or has_long_labels(layer)):
        data["labels"] = list(layer.labels)
    return data


def write(destination: Destination, record: Ref, layer: Layer) -> None:
    """Give a layer's record its legend, unless that is the default."""
    data = to_json(layer)
    text = Typed("IFCTEXT", json.dumps(data, separators=(",", ":")))
    existing = property_sets.named(destination.document, record, PROPERTY_SET)
    for property_set in existing:
        properties = property_sets.Properties(destination.document, property_set)
        value = IfcPropertySingleValue.NominalValue
        if destination.patch.get(properties["Legend"].number, value) != text:
            destination.patch.set(properties["Legend"].number, value, text)
            destination.patch.set(properties["FormatVersion"].number, value, property_sets.VERSION)
    if not existing and data != Legend().to_json():
        property_sets.add_versioned(destination, record, PROPERTY_SET, {"Legend": text})
