"""Write voxel data records: new ones, and the changes to those a file has."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....support.arrays import Array, flat
from ....support.diagnostics import note
from ...step import list_reading, list_writing
from ...step.record import Record
from ...step.values import Raw, Ref
from .. import labels
from ..destination import Destination
from ..properties import legends
from ..reading.layer_reading import ASSIGNMENT, data_attributes
from ..records import units, vectors
from ..records.attributes import IfcProduct, IfcRoot
from ..records.entries import LayerEntry, list_fingerprint, listed_values
from ..records.grid_uses import LAYER_TYPES

_TYPE_NAMES = {kind: name for name, kind in LAYER_TYPES.items()}


def _vector_list(destination: Destination, values: Array, unset: Array | None, old: Record | None) -> Raw:
    known = np.zeros(0, np.int64)
    if old:
        items = old.items(data_attributes(old).value_data, list_reading.REF, "ValueData")
        known = np.unique(items.values if items.unset is None else items.values[~items.unset]).astype(
            np.int64
        )
    given = np.ones(len(values), bool) if unset is None else ~unset
    numbers = np.zeros(len(values), np.int64)
    numbers[given] = vectors.add(
        destination.patch, values[given], known, vectors.read(destination.document, known)
    )
    return list_writing.refs(numbers, unset)


def _value_data(
    destination: Destination, grid: Grid, layer: Layer, values: Array, old: Record | None = None
) -> Raw:
    """`values` are those that `listed_values` gives."""
    missing = layer.missing(values)
    reason = None
    if not len(values):
        reason = "the grid is empty, and a list may not be"
    elif missing.any() and not layer.dense and layer.kind != "label":
        reason = f"{np.count_nonzero(missing):,} occupied cells have no value, which is written as $"
    if reason:
        text = f"Layer {layer.name!r} of {grid.name!r} lists every cell, as earlier drafts did: {reason}."
        destination.tell(note("layer-written-dense", text, grid.name))
        values = flat(layer.data)
        missing = layer.missing(values)
    unset = missing if missing.any() else None
    if layer.kind == "label":
        texts = list(map(labels.cut_distinctly, layer.labels))
        if texts != layer.labels:
            text = (
                f"Labels of layer {layer.name!r} are cut to {labels.LONGEST} characters; "
                "its legend has them whole."
            )
            destination.tell(note("labels-cut", text, grid.name))
        if unset is not None and not layer.dense:
            return list_writing.labels(values, [*texts, ""])
        return list_writing.labels(values, texts, unset)
    if layer.kind == "vector":
        return _vector_list(destination, values, unset, old)
    return {"integer": list_writing.integers, "real": list_writing.reals, "logical": list_writing.logicals}[
        layer.kind
    ](values, unset)


def _unit(destination: Destination, layer: Layer) -> list[Any]:
    if layer.kind in ("label", "logical"):
        return []
    if not layer.unit:
        return [None]
    patch = destination.patch
    return [
        patch.paste(layer.unit_records)
        if layer.unit_records
        else units.add_named_unit(patch, destination.label(layer.unit))
    ]


def assign(destination: Destination, layer: Ref, host: Ref) -> None:
    """Give a layer its one assignment, unless the file has one for it."""
    if not destination.document.referrers(layer, ASSIGNMENT):
        destination.add_rooted(
            ASSIGNMENT,
            f"{destination.patch.get(layer, IfcRoot.GlobalId)} assignment",
            None,
            None,
            [layer],
            None,
            host,
        )


def add(destination: Destination, grid: Grid, name: str, host: Ref, earlier: str | None = None) -> Ref:
    """Add a grid's layer to its host, and return it. `earlier` is its GlobalId in another file."""
    layer, patch = grid.layers[name], destination.patch
    key = f"{patch.get(host, IfcRoot.GlobalId)} layer {name}"
    data = _value_data(destination, grid, layer, listed_values(grid, layer))
    arguments = [
        None,
        None,
        patch.get(host, IfcProduct.ObjectPlacement),
        patch.get(host, IfcProduct.Representation),
        layer.value_type and destination.label(layer.value_type),
        data,
        *_unit(destination, layer),
    ]
    record = destination.add_rooted(_TYPE_NAMES[layer.kind], key, name, *arguments, wanted=[earlier])
    assign(destination, record, host)
    legends.write(destination, record, layer)
    return record


def update(destination: Destination, grid: Grid, name: str, entry: LayerEntry) -> None:
    """Change the attributes that differ from what was read."""
    layer, patch, record = grid.layers[name], destination.patch, destination.document[entry.record]
    places = data_attributes(record)
    if name != entry.name:
        patch.set(record.number, IfcRoot.Name, destination.label(name))
    if layer.value_type != entry.value_type:
        patch.set(record.number, places.value_type, layer.value_type and destination.label(layer.value_type))
    for unit in _unit(destination, layer) if layer.unit != entry.unit else []:
        patch.set(record.number, places.unit, unit)
    values = listed_values(grid, layer)
    has_new_values = list_fingerprint(layer, values) != entry.fingerprint
    if legends.to_json(layer) != entry.legend or has_new_values and legends.has_long_labels(layer):
        legends.write(destination, record.number, layer)
    if has_new_values:
        patch.set(record.number, places.value_data, _value_data(destination, grid, layer, values, record))
