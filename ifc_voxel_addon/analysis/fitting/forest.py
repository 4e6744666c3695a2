"""Extremely randomised trees that cut the ground into bodies of one unit.

An average of logs has the same range everywhere. Trees cut finely where holes disagree and coarsely where
they agree, so they follow the edges of bodies. They are grown here because scikit-learn is too large to go
with the extension.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.heights import SurfaceHeights
from ...support.arrays import Array, headings
from ...support.parallel import in_order, slices
from .logs import Logs

_GROVES, _TREES_A_GROVE = 8, 8
_BEARINGS = headings(np.pi * np.arange(16) / 16)  # of the upright cuts
_HOLES_A_TREE, _SAMPLES_A_TREE = 0.8, 0.25  # shares of all
_MOST_SAMPLES, _LEAST_A_HOLE = 16_000, 30
_POINTS_AT_ONCE = 4000
_MOST_ROWS = 400


def _trial_cuts(
    values: Array, node: Array, units: Array, counts: Array, shares: Array
) -> tuple[Array, Array]:
    """Cut each node at a share of its values' span: the thresholds, and how pure the parts are (Gini)."""
    sizes = counts.sum(1)
    low, high = (end.reduceat(values, np.cumsum(sizes) - sizes) for end in (np.minimum, np.maximum))
    thresholds = low + (high - low) * shares
    beyond = np.bincount(node * counts.shape[1] + units, values > thresholds[node], counts.size)
    parts = np.array([beyond, counts.ravel() - beyond]).reshape(2, *counts.shape)
    totals = parts.sum(2)
    return thresholds, ((parts**2).sum(2) / np.maximum(totals, 1)).sum(0) * totals.all(0)


class _Grove:
    """A few trees, grown together level by level until each leaf has one unit.

    A node's two children follow each other; a leaf is its own child.
    """

    def __init__(self, features: Array, units: Array, taken: Array, random: np.random.Generator) -> None:
        """`features` is [sample, feature], and `taken` [tree, sample]."""
        node, sample = np.nonzero(taken)
        count, depth = units.max() + 1, len(_BEARINGS)
        kinds = (0, depth), (depth, depth + 1), (depth + 1, features.shape[1])
        levels, first, nodes = [], 0, len(taken)
        while nodes:
            logged, rows = units[sample], sample * features.shape[1]
            counts = np.bincount(node * count + logged, minlength=nodes * count).reshape(nodes, count)
            tried = np.array([random.integers(*kind, nodes) for kind in kinds])
            cuts = np.array(
                [
                    _trial_cuts(features.take(rows + each[node]), node, logged, counts, random.random(nodes))
                    for each in tried
                ]
            )
            best = cuts[:, 1].argmax(0)
            feature, (threshold, purity) = tried[best, np.arange(nodes)], cuts[best, :, np.arange(nodes)].T
            is_cut = (purity > 0) & (counts.max(1) < counts.sum(1))
            place = 2 * (np.cumsum(is_cut) - 1)
            child = first + np.where(is_cut, nodes + place, np.arange(nodes))
            levels.append((feature, np.where(is_cut, threshold, np.inf), child, counts.argmax(1)))

            below = place[node] + (features.take(rows + feature[node]) > threshold[node])
            going_on = np.flatnonzero(is_cut[node])
            going_on = going_on[np.argsort(below[going_on], kind="stable")]
            node, sample, first, nodes = below[going_on], sample[going_on], first + nodes, 2 * is_cut.sum()
        self._feature, self._threshold, self._child, self._unit = map(np.concatenate, zip(*levels))

    def units(self, features: Array) -> Array:
        """Return the [tree, point] units for [point, feature] features."""
        nodes = np.repeat(np.arange(_TREES_A_GROVE), len(features))
        rows = np.tile(np.arange(len(features)) * features.shape[1], _TREES_A_GROVE)
        moving = np.arange(len(nodes))
        while len(moving):
            at, row = nodes[moving], rows[moving]
            for _ in range(4):
                at = self._child[at] + (features.take(row + self._feature[at]) > self._threshold[at])
            nodes[moving] = at
            moving = moving[self._child[at] != at]
        return self._unit[nodes].reshape(_TREES_A_GROVE, -1)


class Forest:
    """Trees that each see some of the holes. The same logs give the same trees.

    Args:
        logs: Of at least one hole.
        datums: The terrain, and then other surfaces that a cut may follow; each has a height everywhere.
        step: The least distance in metres between samples of a log.
    """

    def __init__(self, logs: Logs, datums: Sequence[SurfaceHeights], step: float) -> None:
        self.datums, self.count, self._middle = datums, len(logs.units), logs.collars[:, :2].mean(0)
        most = max(_MOST_SAMPLES, _LEAST_A_HOLE * len(logs.boreholes))
        samples = logs.samples(min(max(step, logs.lengths.sum() / most), (logs.bases - logs.tops).max() / 2))
        features = self._features(samples.points[:, :2], np.arange(len(samples.units)), samples.points[:, 2])

        def grown(seed: int) -> _Grove:
            random = np.random.default_rng(seed)
            holes = random.random((_TREES_A_GROVE, len(logs.boreholes))) < _HOLES_A_TREE
            taken = holes[:, samples.holes] & (random.random((len(holes), len(features))) < _SAMPLES_A_TREE)
            taken[~taken.any(1)] = True
            return _Grove(features, samples.units, taken, random)

        self._groves = list(in_order(grown, range(_GROVES)))

    def _features(self, plan: Array, columns: Array, levels: Array) -> Array:
        """[point, feature]: places along bearings; heights over the datums, and halfway to the terrain."""
        heights = np.array([datum(plan) for datum in self.datums])
        heights = np.r_[heights, (heights[0] + heights[1:]) / 2].T
        along = (plan - self._middle) @ [_BEARINGS.real, _BEARINGS.imag]
        return np.concatenate([along[columns], levels[:, None] - heights[columns]], 1)

    def shares(self, plan: Array, columns: Array, levels: Array) -> Array:
        """Return the [unit, point] shares of the trees' votes, at `levels` in `columns` of [m, 2] `plan`."""

        def votes(part: slice) -> Array:
            used, places = np.unique(columns[part], return_inverse=True)
            features = self._features(plan[used], places, levels[part])
            units = np.concatenate([grove.units(features) for grove in self._groves])
            keys = units * len(places) + np.arange(len(places))
            counts = np.bincount(keys.ravel(), minlength=self.count * len(places))
            return (counts / len(units)).astype(np.float32).reshape(self.count, -1)

        return np.concatenate(list(in_order(votes, slices(len(levels), _POINTS_AT_ONCE))), 1)


class SmoothForest:
    """A forest's shares at the knots of a lattice under the terrain, and a quadratic spline between them.

    That takes the trees' steps out of a grid, and is quicker than asking them for each cell.

    Args:
        forest: To ask.
        plan: [m, 2], the columns to cover.
        levels: The lowest and the highest.
        steps: Between the knots, in plan and in depth.
    """

    def __init__(
        self, forest: Forest, plan: Array, levels: tuple[float, float], steps: tuple[float, float]
    ) -> None:
        self._terrain, self._origin, self._across = forest.datums[0], plan[0], steps[0]
        heights = self._terrain(plan)
        self._top, deepest = max(heights.min() - levels[1], 0), heights.max() - levels[0]
        self._down = max(steps[1], (deepest - self._top) / _MOST_ROWS)
        depths = self._top + self._down * np.arange(int((deepest - self._top) / self._down) + 2)
        self._knots = self._knots_near(self._places(plan))
        knots = self._origin + self._across * np.c_[self._knots.real, self._knots.imag]
        columns = np.repeat(np.arange(len(knots)), len(depths))
        shares = forest.shares(knots, columns, (self._terrain(knots)[:, None] - depths).ravel())
        self._shares = shares.reshape(forest.count, len(knots), len(depths))

    def _places(self, plan: Array) -> Array:
        """In steps, as complex numbers, which sort and search as pairs."""
        return (plan - self._origin) / self._across @ (1, 1j)

    @staticmethod
    def _knots_near(places: Array) -> Array:
        return np.unique(np.unique(places.round())[:, None, None] + np.add.outer((-1, 0, 1), (-1j, 0, 1j)))

    def shares(self, plan: Array, columns: Array, levels: Array) -> Array:
        """As `Forest.shares`, for some of the covered columns that stand close together."""
        places = self._places(plan)
        knots = self._knots_near(places)
        apart = places[:, None] - knots
        apart = np.abs([apart.real, apart.imag])
        weights = np.where(apart < 0.5, 0.75 - apart**2, (1.5 - apart).clip(0) ** 2 / 2).prod(0)
        by_depth = weights.astype(np.float32) @ self._shares[:, np.searchsorted(self._knots, knots)]
        rows = ((self._terrain(plan)[columns] - levels - self._top) / self._down).clip(0)
        row, part = rows.astype(np.int64), (rows % 1).astype(np.float32)
        return by_depth[:, columns, row] * (1 - part) + by_depth[:, columns, row + 1] * part
