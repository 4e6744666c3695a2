"""Find the layers that give each unit's probability, and sample them."""

from __future__ import annotations

import re

import numpy as np

from ...model.fit_report import DISTANCE, PROBABILITY, PROBABILITY_OF
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Category, class_names, shared_classes
from ...support.arrays import Array, flat
from ..ground.sampler import Ground

# Measures beside the units' own: whether a cell has all units' probabilities, and that of its own unit.
COMPLETE, OWN = "complete", "own"
_GEOTOP_CLASSES, _GEOTOP_CHANCE = "lithok", re.compile(r"kans_(\d)")
_ROUNDING = 0.05  # by which a cell's probabilities may miss a sum of 1


def unit_layers(grid: Grid, by: str | None) -> dict[int, Layer]:
    """Return the layers that give the probabilities of the values of the layer `by`, by those values."""
    if by not in grid.layers or not grid.layers[by].is_discrete:
        return {}
    keys = {PROBABILITY_OF + name: key for key, name in class_names(grid.layers[by]).items()}
    if grid.report and grid.report.layer == by:  # its names hold, though the legend's may have changed
        keys |= {PROBABILITY_OF + name: key for key, name in enumerate(grid.report.units, 1)}
    if by == _GEOTOP_CLASSES:
        keys |= {name: int(found[1]) for name in grid.layers if (found := _GEOTOP_CHANCE.fullmatch(name))}
    numeric = [name for name, layer in grid.layers.items() if layer.kind in ("real", "integer")]
    return {keys[name]: grid.layers[name] for name in numeric if name in keys}


def own_layer(grid: Grid, by: str | None) -> Layer | None:
    """Return the layer in which a fitted grid has the probability of each cell's own value of `by`."""
    return grid.layers.get(PROBABILITY) if grid.report and grid.report.layer == by else None


def _shares(layer: Layer, cells: Array) -> Array:
    """From 0 to 1, and 0 for none."""
    values = flat(layer.data)[cells]
    return np.where(layer.missing(values), 0, values) / (100 if layer.unit == "%" or layer.is_discrete else 1)


class GroundChances(Ground):
    """The same ground, whose measurements are its probabilities.

    Attributes:
        chances: Each unit that has a probability, under the name of its measurement.
    """

    def __init__(self, ground: Ground) -> None:
        vars(self).update(vars(ground.fresh()))
        self.chances: dict[str, Category] = {}
        self._layers: list[dict[str, tuple[int, Layer]]] = []
        for grid, classes in zip(self.grids, shared_classes(self.grids, self.layer)):
            layers = unit_layers(grid, self.layer)
            units = classes.categories(np.array(sorted(layers), np.int64)) if layers else []
            named = {repr((unit.value, unit.name)): unit for unit in units}
            self.chances = named | self.chances
            self._layers.append({name: (unit.key, layers[unit.key]) for name, unit in named.items()})
        self._sampled: tuple[Array, dict[str, Array]] | None = None

    @property
    def units(self) -> dict[str, str]:
        """Its measurements, which have no units."""
        return dict.fromkeys([*self.chances, COMPLETE, OWN, DISTANCE], "")

    def numbers(self, name: str, grids: Array, cells: Array) -> Array:
        """Return one of its measurements in cells; all are found at once, since they depend on their sum."""
        if name == DISTANCE:
            return super().numbers(name, grids, cells)
        if self._sampled is None or self._sampled[0] is not cells:
            self._sampled = cells, self._sample(grids, cells)
        return self._sampled[1][name]

    def _sample(self, grids: Array, cells: Array) -> dict[str, Array]:
        found = {name: np.zeros(len(cells)) for name in (*self.chances, COMPLETE)}
        found[OWN] = np.full(len(cells), np.nan)
        for index in np.unique(grids).tolist():
            grid, layers, chosen = self.grids[index], self._layers[index], np.flatnonzero(grids == index)
            if likeliest := own_layer(grid, self.layer):
                found[OWN][chosen] = flat(likeliest.data)[cells[chosen]]
            if not layers:
                continue
            shares = np.array([_shares(layer, cells[chosen]) for _, layer in layers.values()])
            complete = (np.abs(shares.sum(0) - 1) <= _ROUNDING) & (shares >= 0).all(0)
            chosen, shares = chosen[complete], shares[:, complete] / shares[:, complete].sum(0)
            is_own = np.equal.outer(
                [key for key, _ in layers.values()], flat(grid.layer(self.layer or "").data)[cells[chosen]]
            )
            found[COMPLETE][chosen], found[OWN][chosen] = 1, (shares * is_own).sum(0)
            for name, row in zip(layers, shares):
                found[name][chosen] = row
        return found
