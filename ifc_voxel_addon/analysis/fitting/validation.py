"""How often a model is right in holes that it has not seen."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support import progress
from ...support.arrays import Array
from .interpolator import distances
from .logs import Logs, Samples, Unit

FOLDS = 5
_STEP = 0.25  # metres between samples, where that gives neither too few nor too many
_SAMPLES = (2000, 100_000)
_BINS = 10


class HitRate(NamedTuple):
    """The `hit_rate` on the `length` in metres that is logged for the unit or hole of this `name`."""

    name: Unit
    length: float
    hit_rate: float


class Calibration(NamedTuple):
    """On `length` metres of log, the likeliest unit had the mean probability `stated` and the `hit_rate`."""

    stated: float
    hit_rate: float
    length: float


@dataclass(frozen=True)
class Validation:
    """A model's record on holes that were left out. Shares are of the logged length; NaN with only one hole.

    Args:
        hit_rate: Where the likeliest unit is the logged one.
        nearest_hole: The same for copying the nearest hole that reaches that depth.
        brier: The mean squared error of all units' probabilities: 0 is perfect, and 2 the worst.
        calibration_error: The mean gap between stated probability and hit rate.
        calibration: Those two, in ten classes of probability.
        by_unit: In the order of the units.
        by_hole: The worst first.
    """

    hit_rate: float
    nearest_hole: float
    brier: float
    calibration_error: float
    calibration: list[Calibration]
    by_unit: list[HitRate]
    by_hole: list[HitRate]


def _by_nearest_hole(logs: Logs, samples: Samples, step: float, asked: Array) -> Array:
    """The unit at the same depth in the nearest other hole that logs it, else at the nearest such depth."""
    rows = (samples.depths / step).astype(np.int64)
    known, known_places = np.unique(samples.holes[~asked], return_inverse=True)
    logged, row_places = np.unique(rows[~asked], return_inverse=True)
    units = np.full((len(known), len(logged)), -1, np.int8)
    units[known_places, row_places] = samples.units[~asked]
    holes, hole_places = np.unique(samples.holes[asked], return_inverse=True)
    nearest = np.argsort(distances(logs.collars[holes], logs.collars[known]), axis=1, kind="stable")
    depths = np.searchsorted((logged[1:] + logged[:-1]) / 2, rows[asked])
    found, waiting = np.full(len(depths), -1), np.arange(len(depths))
    for candidates in nearest.T:
        found[waiting] = units[candidates[hole_places[waiting]], depths[waiting]]
        if not len(waiting := waiting[found[waiting] < 0]):
            break
    return found


def _rates(names: list[Unit], groups: Array, hits: Array, step: float) -> list[HitRate]:
    counts, right = np.bincount(groups, minlength=len(names)), np.bincount(groups, hits, len(names))
    return [
        HitRate(name, float(n * step), float(good / n)) for name, n, good in zip(names, counts, right) if n
    ]


def validated(logs: Logs, fitted: Callable[[Logs], Callable[[Array], Array]]) -> Validation:
    """Deal the holes into five groups, and foretell each by a model that is fitted anew to the others.

    Args:
        logs: Of all holes.
        fitted: Returns, for some of them, what gives the [unit, point] chances at points.
    """
    total = logs.lengths.sum()
    step = float(np.clip(_STEP, total / _SAMPLES[1], max(total / _SAMPLES[0], _STEP / 5)))
    samples = logs.samples(step)
    if len(np.unique(samples.holes % FOLDS)) < 2:
        return Validation(np.nan, np.nan, np.nan, np.nan, [], [], [])
    chances, copied = np.empty((len(logs.units), len(samples.units))), np.empty(len(samples.units))
    for fold in np.unique(samples.holes % FOLDS):
        progress.report(f"Leaving holes out, {fold + 1} of {FOLDS}")
        asked = samples.holes % FOLDS == fold
        others = logs.of_holes(np.arange(len(logs.boreholes)) % FOLDS != fold)
        chances[:, asked] = fitted(others)(samples.points[asked])
        copied[asked] = _by_nearest_hole(logs, samples, step, asked)
    hits, stated = chances.argmax(0) == samples.units, chances.max(0)
    bins = np.minimum(stated * _BINS, _BINS - 1).astype(np.int64)
    counts, sums, right = (np.bincount(bins, weights, _BINS) for weights in (None, stated, hits))
    by_hole = _rates([hole.name for hole in logs.boreholes], samples.holes, hits, step)
    return Validation(
        hit_rate=float(hits.mean()),
        nearest_hole=float((copied == samples.units).mean()),
        brier=float(((chances - (np.arange(len(chances))[:, None] == samples.units)) ** 2).sum(0).mean()),
        calibration_error=float(np.abs(sums - right).sum() / len(hits)),
        calibration=[
            Calibration(float(said / n), float(good / n), float(n * step))
            for n, said, good in zip(counts, sums, right)
            if n
        ],
        by_unit=_rates(logs.units, samples.units, hits, step),
        by_hole=sorted(by_hole, key=lambda row: row.hit_rate),
    )
