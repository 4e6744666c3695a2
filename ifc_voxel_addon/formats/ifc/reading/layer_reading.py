"""Read voxel data records and give each to its grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer, unused_integer
from ....model.legends.legend import Legend
from ....support.arrays import Array, flat, integer_type
from ....support.errors import RecordError, excerpt
from ....support.limits import Budget
from ...step import list_reading
from ...step.builder import snippet
from ...step.document import Document
from ...step.record import Record
from ..properties import legends
from ..records import units, vectors
from ..records.attributes import (
    IfcProduct,
    IfcProductDefinitionShape,
    IfcRelAssignsToProduct,
    IfcRoot,
    IfcShapeRepresentation,
    IfcVoxelData,
)
from ..records.entries import GridEntry, LayerEntry, list_fingerprint
from ..records.findings import IfcFindings
from ..records.grid_uses import LAYER_TYPES
from ..records.voxel_grid import run_total

ASSIGNMENT = "IFCRELASSIGNSTOPRODUCT"
_RUN_LENGTH_LAYER = "StratumCode"
_ITEMS = {
    "integer": list_reading.INTEGER,
    "real": list_reading.REAL,
    "label": list_reading.LABEL,
    "logical": list_reading.LOGICAL,
    "vector": list_reading.REF,
}


@dataclass(eq=False)
class FoundGrid:
    """A grid that has been read, with its place in the file."""

    grid: Grid
    entry: GridEntry

    @cached_property
    def occupied(self) -> int:
        return self.grid.occupied


class DataAttributes(NamedTuple):
    value_type: int = IfcVoxelData.ValueType
    value_data: int = IfcVoxelData.ValueData
    unit: int = IfcVoxelData.Unit


def data_attributes(record: Record) -> DataAttributes:
    """Where a layer's record has them: the 2022 draft has one more label before ValueType."""
    usual = DataAttributes()
    shifted = DataAttributes(*(position + 1 for position in usual))
    return shifted if record.is_list(shifted.value_data) and not record.is_list(usual.value_data) else usual


def _form(items: list_reading.Items, record: Record, found: FoundGrid) -> str | None:
    """How this list would fit this grid: "sparse", "dense", "runs" or not at all."""
    length = len(items.values)
    plain = "sparse" if length == found.occupied else "dense" if length == found.grid.occupancy.size else None
    may_be_runs = found.entry.run_length and LAYER_TYPES[record.type] == "integer" and items.unset is None
    if (
        may_be_runs
        and (not plain or record.text(IfcRoot.Name) == _RUN_LENGTH_LAYER)
        and run_total(items.values) == found.occupied
    ):
        return "runs"
    return plain


class LayerReader:
    """Gives a file's layers to the grids that have been read from it."""

    def __init__(
        self, document: Document, grids: list[FoundGrid], findings: IfcFindings, budget: Budget
    ) -> None:
        self._document, self._grids, self._findings, self._budget = document, grids, findings, budget
        self._by_host: dict[int | None, list[FoundGrid]] = {}
        self._by_part: dict[int, list[FoundGrid]] = {}
        for found in grids:
            self._by_host.setdefault(found.entry.host, []).append(found)
            for part in (*found.entry.path, found.entry.record):
                self._by_part.setdefault(part, []).append(found)

    def _hosts(self, record: Record) -> list[int]:
        relations = (self._document[number] for number in self._document.referrers(record.number, ASSIGNMENT))
        return [
            host
            for relation in relations
            if record.number in relation.refs(IfcRelAssignsToProduct.RelatedObjects)
            for host in relation.refs(IfcRelAssignsToProduct.RelatingProduct)
        ]

    def _by_shape(self, record: Record) -> list[FoundGrid]:
        """The grids in the layer's own representation, in its order."""
        document, shape = self._document, record.ref(IfcProduct.Representation)
        if shape is None or shape not in document:
            return []
        representations = [
            document[number]
            for number in document[shape].refs(IfcProductDefinitionShape.Representations)
            if number in document
        ]
        items = [
            item
            for representation in representations
            for item in representation.refs(IfcShapeRepresentation.Items)
        ]
        reached = [found for item in items for found in self._by_part.get(item, [])]
        if not reached:
            for refused in (
                item for item in items if item in document and document.type_of(item) == "IFCVOXELGRID"
            ):
                raise RecordError(record.number, f"belongs to grid #{refused}, which is not loaded")
        return sorted(reached, key=lambda found: shape not in found.entry.path)

    def read(self, record: Record) -> None:
        """Add a layer to its grid, or raise RecordError."""
        hosts, shaped = self._hosts(record), self._by_shape(record)
        hosted = [found for host in hosts for found in self._by_host.get(host, [])]
        linked = [found for found in shaped if found in hosted] or shaped or hosted
        try:
            kind = _ITEMS[LAYER_TYPES[record.type]]
            items = record.items(data_attributes(record).value_data, kind, "ValueData")
            found, form = self._fitting(record, items, linked or self._grids, in_order=bool(shaped))
            self._check_links(record, found, hosts, bool(shaped))
            self._add(record, items, found, form)
        except RecordError:
            for candidate in linked[:1]:
                candidate.entry.refused_layers.append(int(record.number))
            raise

    def _fitting(
        self, record: Record, items: list_reading.Items, candidates: list[FoundGrid], in_order: bool
    ) -> tuple[FoundGrid, str]:
        if not len(items.values):
            raise RecordError(record.number, "has an empty ValueData list")
        fits = [(found, form) for found in candidates if (form := _form(items, record, found))]
        if not fits:
            first = candidates[0]
            cells = first.grid.occupancy.size
            sizes = f"#{first.entry.record} has {first.occupied:,} occupied cells of {cells:,}"
            raise RecordError(record.number, f"has {len(items.values):,} values, which fit no grid ({sizes})")
        grids = sorted({found.entry.record for found, _ in fits})
        if len(grids) > 1 and not in_order:
            raise RecordError(
                record.number, f"could belong to grid #{grids[0]} or #{grids[1]}; nothing says which"
            )
        return fits[0]

    def _check_links(self, record: Record, found: FoundGrid, hosts: list[int], shaped: bool) -> None:
        if not shaped:
            self._findings.warn(
                record.number, f"does not share its grid's representation; it fits #{found.entry.record}"
            )
        if len(hosts) != 1:
            self._findings.warn(
                record.number, f"has {len(hosts)} IfcRelAssignsToProduct relationships, not exactly one"
            )
        elif hosts[0] != found.entry.host:
            self._findings.warn(
                record.number, f"is assigned to #{hosts[0]}, which is not the host of its grid"
            )

    def _describe(self, record: Record, layer: Layer) -> None:
        places = data_attributes(record)
        expected = 1 + (places.value_data if layer.kind in ("label", "logical") else places.unit)
        if places != DataAttributes():
            self._findings.warn(record.number, "has the extra label of the 2022 draft before its ValueType")
        if len(record) != expected:
            self._findings.warn(record.number, f"has {len(record)} attributes, not {expected}")
        layer.value_type = record.text(places.value_type)
        if layer.value_type is not None and not units.is_value_type(layer.value_type):
            self._findings.warn(
                record.number, f"has the ValueType {excerpt(layer.value_type)}, which names no IfcValue type"
            )
        with self._findings.refusing(record.number, "its unit"):
            if (unit := record.ref(places.unit)) is not None:
                layer.unit, layer.unit_records = (
                    units.symbol(self._document, unit),
                    snippet(self._document, unit),
                )

    def _legend(self, record: Record, items: list_reading.Items, found: FoundGrid) -> Legend:
        with self._findings.refusing(record.number, "its legend"):
            if legend := legends.read(self._document, record.number, items):
                return legend
        is_first = all(layer.kind != "integer" for layer in found.grid.layers.values())
        if (
            found.entry.host
            and LAYER_TYPES[record.type] == "integer"
            and (is_first or record.text(IfcRoot.Name) == _RUN_LENGTH_LAYER)
        ):
            return Legend(
                legends.from_description(self._document[found.entry.host].text(IfcRoot.Description))
            )
        return Legend()

    def _values(self, items: list_reading.Items, layer: Layer) -> Array:
        values, unset = items.values, items.unset
        if layer.kind == "vector":
            given = np.ones(len(values), bool) if unset is None else ~unset
            values = np.full((len(values), 3), np.nan)
            values[given] = vectors.read(self._document, items.values[given].astype(np.int64))
        elif unset is not None:
            if layer.kind == "integer":
                layer.no_value = unused_integer(values)
                values = values.astype(np.promote_types(values.dtype, integer_type(layer.no_value, 0)))
            values[unset] = np.nan if layer.no_value is None else layer.no_value
        return values

    def _add(self, record: Record, items: list_reading.Items, found: FoundGrid, form: str) -> None:
        grid, kind = found.grid, LAYER_TYPES[record.type]
        self._budget.spend(grid.occupancy.size * (24 if kind == "vector" else items.values.itemsize))
        layer = Layer.blank(record.text(IfcRoot.Name) or f"{kind.capitalize()} values", kind, (0, 0, 0))
        layer.legend = self._legend(record, items, found)
        layer.labels, layer.record = items.labels, int(record.number)
        # A list as long as a full grid could be either; only a dense one may have gaps.
        layer.dense = form == "dense" or items.unset is not None and len(items.values) == grid.occupancy.size
        self._describe(record, layer)
        if form == "runs":
            items.values = np.repeat(items.values[1::2], items.values[::2])
        layer.data = values = self._values(items, layer)
        if len(values) == grid.occupancy.size:
            layer.hold(values.reshape((*grid.counts, *values.shape[1:]), order="F"))
        else:
            layer.data = layer.blank_cells(grid.counts)
            flat(layer.data)[flat(grid.occupancy)] = values
        grid.add_layer(layer)
        self._note_form(record, items, form)
        fingerprint = "" if form == "runs" else list_fingerprint(layer, values)
        found.entry.layers.append(
            LayerEntry(
                layer.record,
                layer.name,
                kind,
                fingerprint,
                legends.to_json(layer),
                layer.value_type,
                layer.unit,
            )
        )

    def _note_form(self, record: Record, items: list_reading.Items, form: str) -> None:
        if form == "dense":
            self._findings.remark(record.number, "has a value for every cell, as drafts before May 2024 had")
        if form == "runs":
            self._findings.warn(record.number, "lists its ValueData as run lengths")
        if items.unset is not None:
            self._findings.warn(
                record.number, f"leaves {np.count_nonzero(items.unset):,} of its values unset"
            )
        if items.irregular:
            self._findings.warn(record.number, "has values that are not written as its type prescribes")
