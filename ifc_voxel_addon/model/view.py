"""Which cells are hidden, by a section or by their value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .grid import Box, Grid, box_between, box_ends
from .layer import Layer
from .legend import Range

_FEW = 8


@dataclass(frozen=True)
class View:
    section: Box | None = None
    layer: Layer | None = None
    hidden: frozenset[int] = frozenset()  # values of a discrete layer
    threshold: Range | None = None  # the values of a real or vector layer that are shown

    def clip(self, grid: Grid, box: Box) -> Box:
        """The part of a box that lies in the section."""
        (low, high), (least, most) = box_ends(box), box_ends(self.section or grid.box)
        return box_between(np.maximum(low, least), np.maximum(np.minimum(high, most), 0))

    def shown(self, grid: Grid, box: Box | tuple[Array, ...]) -> Array:
        """The occupied cells that their value does not hide. The section is left to `clip`."""
        shown, layer = grid.occupancy[box], self.layer
        if layer and layer.is_discrete and self.hidden:
            data = layer.data[box]
            if len(self.hidden) > _FEW:
                return shown & ~_among(data, np.array(list(self.hidden)))
            for value in self.hidden:
                shown = shown & (data != value)
        elif layer and not layer.is_discrete and self.threshold:
            numbers = layer.scalars(layer.data[box])
            shown = shown & (numbers >= self.threshold[0]) & (numbers <= self.threshold[1])
        return shown


def _among(data: Array, values: Array) -> Array:
    if data.itemsize > 2:
        return np.isin(data.T, values).T
    unsigned = np.dtype(f"u{data.itemsize}")
    every = np.arange(256**data.itemsize).astype(unsigned).view(data.dtype)
    return np.isin(every, values).take(data.T.view(unsigned)).T


EVERYTHING = View()
