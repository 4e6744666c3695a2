"""Integers that are amounts, such as percentages, and not classes."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from .layer import Layer


class Amounts(Layer):
    """An integer layer read as a real one, to be coloured by ranges. It follows that layer's changes."""

    def __init__(self, source: Layer) -> None:
        self.source, self.kind, self.labels = source, "real", []

    data = property(lambda self: self.source.data)
    name = property(lambda self: self.source.name)
    unit = property(lambda self: self.source.unit)
    legend = property(lambda self: self.source.legend)

    def missing(self, cells: Array) -> Array:
        return self.source.missing(cells)

    def scalars(self, cells: Array) -> Array:
        return np.where(self.missing(cells), np.nan, cells)


def is_amount(layer: Layer | None) -> bool:
    """Return whether it is an integer layer whose legend has a range, and so is shown as a ramp."""
    return layer is not None and layer.kind == "integer" and layer.legend.range is not None
