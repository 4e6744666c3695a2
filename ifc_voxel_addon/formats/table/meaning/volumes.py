"""Check the blocks against the table's own column of volumes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....model.layer import Layer
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError
from ....support.text.amounts import amount_text
from ...column_names import VOLUMES
from .. import names
from ..lattice.blocks import Blocks, compact
from ..lattice.placing import Lattice

_EQUAL = 0.01


@dataclass
class Volumes:
    name: str
    values: Array  # in cubic metres

    @classmethod
    def among(cls, layers: list[Layer], metres: Array) -> Volumes | None:
        for layer in layers:
            if names.plain_name(layer.name) in VOLUMES and layer.kind in ("integer", "real"):
                values = np.where(layer.missing(layer.data), np.nan, layer.data) * float(np.prod(metres))
                return cls(layer.name, values) if (values > 0).any() else None
        return None

    def of_every_block(self) -> float | None:
        least, most = float(np.nanmin(self.values)), float(np.nanmax(self.values))
        return most if most <= least * (1 + _EQUAL) else None

    def check(
        self, blocks: Blocks, lattice: Lattice, is_inferred: bool, row_name: Callable[[int], str]
    ) -> list[Diagnostic]:
        sizes = zip(blocks.sizes, lattice.voxel_size)
        own = np.broadcast_to(
            math.prod(size if column is None else compact(column) for column, size in sizes), len(blocks)
        )
        stated = self.values[: len(blocks)]
        if not (differs := np.abs(stated - own) > _EQUAL * own).any():
            return []
        row = int(differs.argmax())
        finding = (
            f"{row_name(row)} has a {self.name!r} of {stated[row]:g} m³, but its block is {own[row]:g} m³"
        )
        is_full = len(lattice.cells) == lattice.occupancy.size
        if is_inferred and not is_full and (stated > 1.5 * own).any():
            raise VoxelError(
                f"{finding} on the lattice of the centres; export sub-blocks with their size columns, "
                "or give the block size"
            )
        totals = f"{amount_text(np.nansum(stated), 8)} m³, and the blocks to {amount_text(own.sum(), 8)} m³"
        return [
            warning(
                "volume-column-differs",
                f"Column {self.name!r} adds up to {totals}, which is what counts: {finding}.",
            )
        ]
