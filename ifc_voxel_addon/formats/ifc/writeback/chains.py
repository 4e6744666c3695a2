"""Chains of records from hosts down to grids. Changing one chain must not change another that shares it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from ...step.patch import StepPatch
from ...step.values import Ref
from ..records.appearance import PRESENTATION_LAYERS, STYLED_ITEM
from ..records.attributes import (
    IfcPresentationLayerAssignment,
    IfcProduct,
    IfcProductDefinitionShape,
    IfcShapeRepresentation,
    IfcStyledItem,
)
from ..records.entries import GridEntry
from ..records.grid_uses import PRODUCT_SHAPE, REPRESENTATION, products_with

SHAPE_STEP = 1  # where a chain has its product shape
_LISTS: dict[str, int] = {
    PRODUCT_SHAPE: IfcProductDefinitionShape.Representations,
    REPRESENTATION: IfcShapeRepresentation.Items,
}


@dataclass(eq=False)
class Chain:
    """Host, product shape, representation, any number of (mapped item, map, representation), grid."""

    entry: GridEntry
    records: list[Ref]

    @property
    def host(self) -> Ref:
        return self.records[0]

    @property
    def shape(self) -> Ref:
        return self.records[SHAPE_STEP]

    @property
    def grid(self) -> Ref:
        return self.records[-1]

    @property
    def grid_step(self) -> int:
        return len(self.records) - 1

    @property
    def is_diverted(self) -> bool:
        return self.records != [self.entry.host, *self.entry.path, self.entry.record]


class Chains:
    def __init__(self, patch: StepPatch) -> None:
        self._patch = patch
        self._originals: dict[Ref, Ref] = {}
        self._through: dict[int, dict[Chain, None]] = defaultdict(dict)

    def add(self, entry: GridEntry, records: list[int]) -> Chain:
        chain = Chain(entry, list(map(Ref, records)))
        for record in records:
            self._through[record][chain] = None
        return chain

    def of_host(self, chain: Chain) -> list[Chain]:
        return list(self._through[chain.host])

    def is_shared(self, chain: Chain, step: int) -> bool:
        """Whether this record of the chain is also reached in another way."""
        record, way = chain.records[step], chain.records[: step + 1]
        if any(other.records[: step + 1] != way for other in self._through[record]):
            return True
        # A product whose grid was refused has no chain, but may use the same shape.
        users = products_with(self._patch.document, record) if step == SHAPE_STEP else []
        return any(
            user != chain.host and self._patch.get(user, IfcProduct.Representation) == record
            for user in users
        )

    def divert(self, chain: Chain, step: int, new: Ref) -> None:
        """Put a new record in the chain, in place of one that others go on using."""
        patch, old, way = self._patch, chain.records[step], chain.records[: step + 1]
        patch.exchange(chain.records[step - 1], old, new)
        for other in self.of_host(chain):
            if other.records[: step + 1] == way:
                other.records[step] = new
                self._through[new][other] = self._through[old].pop(other)
        self._originals[new] = self._originals.get(old, old)

    def finish(self) -> None:
        """New records that are still used get the style and presentation layers of their originals."""
        patch = self._patch
        for new, old in self._originals.items():
            if not self._through[new]:
                patch.remove(new)
                continue
            for styled in patch.document.referrers(old, STYLED_ITEM):
                patch.set(patch.copy(styled), IfcStyledItem.Item, new)
            for layer in patch.document.referrers(old, *PRESENTATION_LAYERS):
                assigned = IfcPresentationLayerAssignment.AssignedItems
                patch.set(layer, assigned, [*patch.get_refs(layer, assigned), new])

    def make_private(self, chain: Chain, last_step: int) -> None:
        for step in range(SHAPE_STEP, last_step + 1):
            if self.is_shared(chain, step):
                self.divert(chain, step, self._patch.copy(chain.records[step]))

    def cut(self, chain: Chain) -> None:
        """Take the grid from its host, with whatever held nothing else."""
        patch, records = self._patch, chain.records

        def holds_more(step: int) -> bool:
            listed = _LISTS.get(patch.type_of(records[step]))
            return listed is not None and len(patch.get_refs(records[step], listed)) > 1

        step = next((step for step in range(len(records) - 2, 0, -1) if holds_more(step)), 0)
        if not step:
            patch.set(chain.host, IfcProduct.Representation, None)
        else:
            self.make_private(chain, step)
            listed = _LISTS[patch.type_of(records[step])]
            patch.set(
                records[step],
                listed,
                [item for item in patch.get_refs(records[step], listed) if item != records[step + 1]],
            )
        for record in records:
            self._through[record].pop(chain, None)
