"""A fitted model, as the cells of a grid."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.grid import Grid
from ...model.slabs import places_at
from ...support import progress
from ...support.arrays import Array, expand, flat, transformed, zeros
from ...support.parallel import in_order
from .forest import SmoothForest
from .interpolator import distances, tiles
from .logs import Logs
from .predictor import Predictor

_CELLS_A_TILE, _COLUMNS_A_TILE = 60_000, 600
_KNOTS = 0.4  # of the holes' spacing; the forest is asked this far apart
_BEND = 0.2  # of the holes' spacing; within about this, contacts bend to meet a log


class FittedCells(NamedTuple):
    """Arrays [x, y, z]."""

    units: Array  # each cell's place in the order, from 1
    probability: Array  # of that unit
    distance: Array  # to the nearest log
    chances: list[Array]  # of each unit, if they are asked for


def _in_order(chances: Array) -> Array:
    """For [unit, column, level] chances, the likeliest units that keep their order down each column."""
    count, columns, levels = chances.shape
    best = np.empty(
        (levels, count, columns), np.float32
    )  # the sum of chances up to here, with this unit here
    best[0] = chances[..., 0]
    for level in range(1, levels):
        best[level] = np.maximum.accumulate(best[level - 1, ::-1])[::-1] + chances[..., level]
    units, above = np.empty((columns, levels), np.int64), np.zeros(columns, np.int64)
    for level in reversed(range(levels)):
        units[:, level] = above = np.where(np.arange(count)[:, None] >= above, best[level], -1).argmax(0)
    return units


class _Stretches:
    """The logged stretches of all holes, as upright pieces no wider than a cell."""

    def __init__(self, logs: Logs, width: float) -> None:
        first = np.flatnonzero(~np.isin(np.arange(len(logs.holes)) - 1, logs.contacts))
        holes, tops, bases = logs.holes[first], logs.tops[first], np.maximum.reduceat(logs.bases, first)
        sideways = np.linalg.norm((logs.points(holes, tops) - logs.points(holes, bases))[:, :2], axis=1)
        counts = np.ceil(2 * sideways / width).clip(1, 200).astype(np.int64)
        stretch, place = expand(counts)
        length = ((bases - tops) / counts)[stretch]
        start, end = (logs.points(holes[stretch], tops[stretch] + (place + part) * length) for part in (0, 1))
        self.plan = (start + end)[:, :2] / 2
        self.low, self.high = np.sort([start[:, 2], end[:, 2]], axis=0)

    def nearest(self, plan: Array, levels: Array) -> Array:
        """The [column, level] distances to the nearest of them."""
        middle = plan.mean(0, keepdims=True)
        from_middle, radius = distances(middle, self.plan).T, distances(middle, plan).max()
        upright = np.maximum(self.low[:, None] - levels, levels - self.high[:, None]).clip(0) ** 2
        apart = np.sqrt(from_middle**2 + upright)
        near = np.flatnonzero((apart <= apart.min(0) + 2 * radius).any(1))
        found = np.full((len(plan), len(levels)), np.inf, np.float32)
        for level, up in zip(distances(self.plan[near], plan).astype(np.float32) ** 2, upright[near]):
            np.minimum(found, level[:, None] + up.astype(np.float32), out=found)
        return np.sqrt(found)


def _honour(logs: Logs, grid: Grid, cells: FittedCells) -> None:
    """A cell that a hole passes through takes the unit that is logged most in it."""
    step = max(min(grid.voxel_size) / 10, logs.lengths.sum() / 5e6)
    samples = logs.samples(step)
    indices = np.floor(transformed(np.linalg.inv(grid.cell_matrix), samples.points)).astype(np.int64)
    inside = ((indices >= 0) & (indices < grid.counts)).all(1)
    places, within = np.unique(places_at(indices[inside].T, grid.counts), return_inverse=True)
    shares = np.zeros((len(logs.units), len(places)))
    np.add.at(shares, (samples.units[inside], within), 1)
    is_ground = flat(grid.occupancy)[places]
    places, shares = places[is_ground], (shares / shares.sum(0))[:, is_ground]
    flat(cells.units)[places] = shares.argmax(0) + 1
    for array, values in zip([cells.probability, *cells.chances], [shares.max(0), *shares]):
        flat(array)[places] = values.round(4)


def fitted_cells(
    logs: Logs, predictor: Predictor, grid: Grid, keeps_order: bool, each_unit: bool
) -> FittedCells:
    """Return the values of the occupied cells of an upright grid.

    Args:
        logs: Those that the model is fitted to.
        predictor: The model.
        grid: Gives the lattice and the occupancy.
        keeps_order: Whether no unit may lie on an earlier one, but in a cell that is logged so.
        each_unit: Whether each unit's probability is wanted.
    """
    reals = [zeros(grid.counts, np.float64) for _ in range(2 + len(logs.units) * each_unit)]
    cells = FittedCells(zeros(grid.counts, np.int8), reals[0], reals[1], reals[2:])
    x, y = np.nonzero(grid.occupancy.any(2))
    plan = transformed(grid.cell_matrix, np.c_[x + 0.5, y + 0.5, np.zeros(len(x))])[:, :2]
    levels = grid.matrix[2, 3] + (np.arange(grid.counts[2]) + 0.5) * grid.voxel_size[2]
    stretches = _Stretches(logs, min(grid.voxel_size[:2]))
    interpolator, width = predictor.interpolator, min(grid.voxel_size[:2])
    bend = max(_BEND * interpolator.spacing, width / 2)
    progress.report("Asking the trees")
    steps = max(_KNOTS * interpolator.spacing, 3 * width), max(interpolator.profiles.step, grid.voxel_size[2])
    forest = SmoothForest(interpolator.forest, plan, (levels[0], levels[-1]), steps)

    def fill(tile: Array) -> None:
        ground = grid.occupancy[x[tile], y[tile]]
        column, z = np.nonzero(ground)
        votes = forest.shares(plan[tile], column, levels[z])
        chances = interpolator.in_columns(plan[tile], column, levels[z], votes, bend)
        chances = predictor.within_contacts(chances, plan[tile], column, levels[z])
        if keeps_order:
            stacked = np.zeros((len(chances), *ground.shape), np.float32)
            stacked[:, column, z] = chances
            units = _in_order(stacked)[column, z]
        else:
            units = chances.argmax(0)
        at = x[tile][column], y[tile][column], z
        cells.units[at] = units + 1
        for array, values in zip(
            [cells.probability, *cells.chances], [chances[units, np.arange(len(z))], *chances]
        ):
            array[at] = values.astype(np.float64).round(4)
        cells.distance[at] = stretches.nearest(plan[tile], levels)[ground].astype(np.float64).round(1)

    progress.report("Filling the cells")
    for _ in in_order(fill, tiles(plan, min(_COLUMNS_A_TILE, _CELLS_A_TILE // len(levels) + 1))):
        pass
    _honour(logs, grid, cells)
    return cells
