"""The chance of each unit between the holes.

Each *estimate* is a distance-weighted average of the nearest logs. The estimates differ in their range, and
in the *datum* that the beds are taken to follow: the terrain, a level, the beds' own dip or a known contact.
One more takes the ground for a layer cake. They are multiplied together, each to a power, and the powers are
those that best foretell holes that are left out. The result is averaged with the votes of a forest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...model.heights import SurfaceHeights
from ...support.arrays import Array, run_starts
from ...support.parallel import in_order
from .forest import Forest
from .layer_cake import LayerCake
from .logs import Logs
from .profiles import Profiles


class _Range(NamedTuple):
    holes: int  # how many take part; the farthest of them has no weight left
    core: float  # the share of the range within which weights hardly differ
    fall: int  # the power of the distance that weights fall with beyond that
    blur: int  # its place in profiles.BLURS
    goes_on: bool  # whether holes go on below their ends


class _Evidence(NamedTuple):
    estimates: Array  # [estimate, unit, point], as logarithms
    pull: Array  # [unit, point], of the logs that are close by


_RANGES = (_Range(60, 0.005, 2, 0, False), _Range(24, 0.15, 1, 0, True), _Range(60, 0.15, 1, 1, True))
# For each range, the powers before any hole is looked at. They suit some thirty public sites.
_TERRAIN_POWERS, _OTHER_POWERS, _CAKE_POWER = (0.08, 0.45, 0.33), (0.04, 0.06, 0.13), 0.25
_DOUBT = 2.2  # of those powers, as the standard deviation of their logarithms
_FACTS = 3  # how many independent observations one hole is worth
_FOREST_SHARE = 0.4
_FLOOR = 0.02  # added to each share, so that no estimate rules a unit out alone
_GUESS = 0.2  # the weight of the units' shares over the whole site
# Holes a step apart differ almost as neighbours do, so a log overrules the estimates only at the hole itself.
_AT_THE_HOLE = 0.003  # of the spacing
_STRONGEST_PULL = 50
_MOST_SAMPLES = 6000
_COLUMNS_A_TILE = 50


def tiles(plan: Array, most: int) -> list[Array]:
    """Return the indices of [n, 2] points in compact groups of at most `most`."""
    waiting, found = [np.arange(len(plan))], []
    while waiting:
        part = waiting.pop()
        if len(part) <= most:
            found.append(part)
            continue
        along = plan[part, np.ptp(plan[part], axis=0).argmax()]
        waiting += np.array_split(part[np.argsort(along, kind="stable")], 2)
    return found


def distances(first: Array, second: Array) -> Array:
    """Return the [n, m] distances in plan between two sets of points."""
    return np.sqrt((first[:, :1] - second[:, 0]) ** 2 + (first[:, 1:2] - second[:, 1]) ** 2)


def _spacing(collars: Array) -> float:
    some = collars[:: len(collars) // 200 + 1]
    nearest = np.sort(distances(some, collars), axis=1)[:, 1:4]
    return max(float(np.median(nearest.mean(1))), 1.0) if nearest.size else 1.0


def _dip(logs: Logs) -> SurfaceHeights:
    """The plane that the contacts follow best, each pair of units at a level of its own."""
    contacts, middle = logs.contacts, logs.collars[:, :2].mean(0)
    points = logs.points(logs.holes[contacts], logs.bases[contacts]) - (*middle, 0)
    _, pairs = np.unique(
        logs.codes[contacts] * len(logs.units) + logs.codes[contacts + 1], return_inverse=True
    )
    weights, gradient = np.ones(len(points)), np.zeros(2)
    for _ in range(8 if len(points) else 0):  # Contacts that miss by much count for less.
        means = np.stack([np.bincount(pairs, weights * axis) for axis in points.T], 1)
        apart = points - (means / np.bincount(pairs, weights)[:, None])[pairs]
        weighted = apart[:, :2].T * weights
        spread = weighted @ apart[:, :2]
        gradient = np.linalg.solve(spread + (1e-3 * spread.trace() + 1) * np.eye(2), weighted @ apart[:, 2])
        weights = 1 / (1 + np.abs(apart[:, 2] - apart[:, :2] @ gradient) / logs.thickness)
    return lambda plan: (plan - middle) @ gradient


def _normalised(scores: Array) -> Array:
    """[unit, n] logarithms as chances."""
    chances = np.exp(scores - scores.max(0))
    return chances / chances.sum(0)


def _best_powers(estimates: Array, truth: Array, facts: Array, usual: Array) -> Array:
    """Newton's method on the likelihood of the true units, with a log-normal prior about the usual powers."""
    change = np.zeros(len(usual))
    observed = estimates[:, truth, np.arange(len(truth))] @ facts
    for _ in range(12):
        powers = usual * np.exp(change)
        chances = _normalised(np.tensordot(powers, estimates, 1))
        weighted = estimates * chances
        expected = weighted.sum(1)
        spread = np.tensordot(weighted * facts, estimates, ((1, 2), (1, 2))) - expected * facts @ expected.T
        slope = powers * (expected @ facts - observed) + change / _DOUBT**2
        curvature = np.outer(powers, powers) * spread + np.eye(len(usual)) / _DOUBT**2
        step = np.linalg.solve(curvature, slope)
        change -= step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 0.02:
            break
    return usual * np.exp(change)


class Interpolator:
    """Fits itself to logs.

    Args:
        logs: Of at least one hole.
        terrain: Has a height everywhere.
        contacts: Further surfaces that the beds may follow; each has a height everywhere.
    """

    def __init__(self, logs: Logs, terrain: SurfaceHeights, contacts: Sequence[SurfaceHeights] = ()) -> None:
        self.spacing = _spacing(logs.collars)
        self.profiles = Profiles(logs, self.spacing)
        self._datums = [terrain, lambda plan: np.zeros(len(plan)), _dip(logs), *contacts]
        self._tops = self._depth_rows(self._heights(self.profiles.plan), self.profiles.levels + 1e-9, 0.5)
        self._guess = (_GUESS * logs.lengths / logs.lengths.sum()).astype(np.float32)[:, None]
        self.powers = np.array([*_TERRAIN_POWERS, *_OTHER_POWERS * (len(self._datums) - 1), _CAKE_POWER])
        self._cake = LayerCake(logs, self.profiles, terrain)
        self.forest = Forest(logs, self._datums, self.profiles.step)
        samples = logs.samples(max(self.profiles.step, logs.lengths.sum() / _MOST_SAMPLES))
        if len(logs.boreholes) > 2 and len(samples.units):
            estimates = np.empty((len(self.powers), len(logs.units), len(samples.units)))
            for part, found in self._by_tile(samples.points, samples.holes):
                estimates[..., part] = found.estimates
            # A long hole tells more than a short one, but not in proportion.
            facts = np.bincount(samples.holes)[samples.holes] ** -0.5
            facts *= min(_FACTS * len(logs.boreholes), len(facts)) / facts.sum()
            self.powers = _best_powers(estimates, samples.units, facts, self.powers)

    def _contacts(
        self, places: Array, pieces: Array, apart: Array, reaches: list[Array]
    ) -> tuple[Array, Array]:
        share = np.minimum(apart / reaches[1], 1)
        return self._cake.interpolated(places, pieces, (1 - share**2) ** 2 / (share + 0.1) ** 2)

    def _heights(self, plan: Array) -> Array:
        return np.array([datum(plan) for datum in self._datums])

    def _depth_rows(self, heights: Array, levels: Array, rounding: float = 0.0) -> Array:
        return np.floor((heights - levels) / self.profiles.step + rounding).astype(np.int64)

    def _neighbours(self, plan: Array, left_out: Array | None) -> tuple[Array, Array, list[Array]]:
        """The pieces that may count at these columns, their [column, piece] distances, and each range."""
        holes, middle = self.profiles.holes, plan.mean(0, keepdims=True)
        from_middle = distances(middle, self.profiles.plan)[0]
        by_hole = np.sort(np.minimum.reduceat(from_middle, run_starts(holes)))
        others = len(by_hole) - (left_out is not None)
        farthest = by_hole[: _RANGES[-1].holes + 2][-1] + 2 * distances(middle, plan).max()
        pieces = np.flatnonzero(from_middle <= farthest * (1 if others > _RANGES[-1].holes else 2))
        apart = distances(plan, self.profiles.plan[pieces])
        if left_out is not None:
            apart[left_out[:, None] == holes[pieces]] = np.inf
        ranked = np.sort(np.minimum.reduceat(apart, run_starts(holes[pieces]), 1), 1)
        reaches = [
            ranked[:, each.holes, None] if each.holes < others else 1.5 * ranked[:, others - 1, None]
            for each in _RANGES
        ]
        return pieces, apart, [reach + 1e-3 * self.spacing for reach in reaches]

    def _evidence(
        self, plan: Array, columns: Array, levels: Array, left_out: Array | None, bend: float = 0.0
    ) -> _Evidence:
        pieces, apart, reaches = self._neighbours(plan, left_out)
        heights = self._heights(plan)
        rows = self._depth_rows(heights[:, columns], levels)
        asked = [np.unique(each, return_inverse=True) for each in rows]

        def summed(weights: Array, datum: int, blur: int, goes_on: bool = True) -> Array:
            (distinct, places), used = asked[datum], weights.any(0)
            below_top = distinct - self._tops[datum, pieces[used], None]
            shares = self.profiles.shares(blur, pieces[used, None], below_top, goes_on)
            sums = weights[:, used].astype(np.float32) @ shares.reshape(-1, len(distinct) * len(self._guess))
            return sums.reshape(-1, len(self._guess)).take(columns * len(distinct) + places, axis=0).T

        found = np.empty((len(self.powers), len(self._guess), len(levels)), np.float32)
        for index, ((_, core, fall, blur, goes_on), reach) in enumerate(zip(_RANGES, reaches)):
            share = np.minimum(apart / reach, 1)
            weights = (1 - share**2) ** 2 / (share + core) ** fall
            for datum in range(len(rows)):
                np.add(
                    summed(weights, datum, blur, goes_on),
                    self._guess,
                    out=found[datum * len(_RANGES) + index],
                )
        contacts = self._contacts(np.c_[plan, heights[0]], pieces, apart, reaches)
        found[-1] = self._cake.shares(*contacts, columns, heights[0, columns] - levels)
        found /= found.sum(1, keepdims=True)
        found += _FLOOR
        fading = (1 - np.minimum(apart / reaches[0], 1) ** 2) ** 2
        pulls = fading / ((apart / max(bend, _AT_THE_HOLE * self.spacing)) ** 2 + 1 / _STRONGEST_PULL)
        return _Evidence(np.log(found, out=found), summed(pulls, 0, 1, False))

    def _by_tile(self, points: Array, left_out: Array | None = None) -> Iterator[tuple[Array, _Evidence]]:
        keys = np.c_[points[:, :2], np.zeros(len(points)) if left_out is None else left_out]
        unique, columns = np.unique(keys, axis=0, return_inverse=True)
        columns = columns.ravel()
        groups = tiles(unique[:, :2], _COLUMNS_A_TILE)
        tile_of, place = np.empty((2, len(unique)), np.int64)
        for index, group in enumerate(groups):
            tile_of[group], place[group] = index, np.arange(len(group))
        by_tile = np.argsort(tile_of[columns], kind="stable")
        parts = np.split(by_tile, np.cumsum(np.bincount(tile_of[columns]))[:-1])

        def estimated(index: int) -> tuple[Array, _Evidence]:
            part, group = parts[index], unique[groups[index]]
            holes = None if left_out is None else group[:, 2]
            return part, self._evidence(group[:, :2], place[columns[part]], points[part, 2], holes)

        return in_order(estimated, range(len(groups)))

    def _pooled(self, evidence: _Evidence, votes: Array) -> Array:
        chances = _normalised(np.tensordot(self.powers.astype(np.float32), evidence.estimates, 1))
        chances += _FOREST_SHARE * (votes - chances)
        return (chances + evidence.pull) / (1 + evidence.pull.sum(0))

    def at_points(self, points: Array) -> Array:
        """Return the [unit, point] chances at [n, 3] points anywhere."""
        chances = np.empty((len(self._guess), len(points)))
        if len(points):
            votes = self.forest.shares(points[:, :2], np.arange(len(points)), points[:, 2])
            for part, evidence in self._by_tile(points):
                chances[:, part] = self._pooled(evidence, votes[:, part])
        return chances

    def in_columns(self, plan: Array, columns: Array, levels: Array, votes: Array, bend: float) -> Array:
        """Return the [unit, point] chances in columns that stand close together.

        Args:
            plan: [m, 2], where the columns stand.
            columns: Each point's place among them.
            levels: Each point's level.
            votes: The forest's [unit, point] shares there.
            bend: The metres from a hole within which contacts bend to meet its log.
        """
        return self._pooled(self._evidence(plan, columns, levels, None, bend), votes)
