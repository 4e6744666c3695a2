"""Fit evenly spaced planes to coordinates along one axis, and see through their rounding."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....support.arrays import Array, run_starts
from ....support.text.text_columns import decimal_places

_FINEST_DIVISION = 8
# Times a power of ten; the likeliest first.
_USUAL_SIZES = (1, 10, 5, 2, 2.5, 4, 3, 1.5, 6, 8, 1.25, 7.5, 6.25, 7, 9, 10 / 3, 20 / 3, 5 / 3, 25 / 3)
_FEWEST_STEPS = 4  # of rounding in a cell; coarser coordinates say too little to be corrected
_MANY_DIGITS = 1e5
_SLACK = 1e-6  # of a step


@dataclass
class Planes:
    origin: float
    spacing: float  # 0 where all coordinates are the same
    misfits: Array  # a row
    error: float = 0.0  # of the row that is farthest off
    tolerance: float = 0.0  # how far off a row may be
    rival_spacing: float = 0.0  # which the rounded coordinates allow as well


@dataclass
class Clusters:
    """Coordinates that differ by noise alone, taken together."""

    places: Array
    weights: Array

    @classmethod
    def of(cls, coordinates: Array, noise: float) -> Clusters:
        distinct, counts = np.unique(coordinates, return_counts=True)
        starts = np.flatnonzero(np.diff(distinct, prepend=-np.inf) > noise)
        weights = np.add.reduceat(counts, starts)
        first = np.repeat(distinct[starts], np.diff(starts, append=len(distinct)))
        return cls(distinct[starts] + np.add.reduceat((distinct - first) * counts, starts) / weights, weights)

    @property
    def anchor(self) -> float:
        return float(self.places[self.weights.argmax()])

    def usual_gap(self, rounding: float = 0.0) -> float:
        """Among planes that many rows share, so that a stray row does not set it."""
        solid = self.places[self.weights * 3 >= np.median(self.weights)]
        gaps = np.sort(np.diff(solid if len(solid) > 1 else self.places))
        # Rounding may shorten one gap by a step, and lengthen the next.
        spread = np.clip(2.01 * rounding, 0.1 * gaps, 0.51 * gaps)
        ends = np.searchsorted(gaps, gaps + spread, side="right")
        best = int((ends - np.arange(len(gaps))).argmax())
        return float(gaps[best : ends[best]].mean())

    def refined(self, spacing: float) -> tuple[float, float]:
        """Least squares over a growing reach, so that an error in the spacing never adds up to a plane."""
        offsets, origin, reach = self.places - self.anchor, 0.0, 1.0
        final_tolerances = [0.3, 0.1, 0.04]
        while final_tolerances:
            reach *= 2
            tolerance = final_tolerances.pop(0) if reach * spacing > np.abs(offsets).max() else 0.3
            steps = np.rint((offsets - origin) / spacing)
            near = (np.abs(steps) <= reach) & (
                np.abs(offsets - origin - steps * spacing) < tolerance * spacing
            )
            if len(run_starts(steps[near])) > 1 and (
                tolerance == 0.3 or self.weights[near].sum() > 0.75 * self.weights.sum()
            ):
                spacing, origin = np.polyfit(steps[near], offsets[near], 1, w=np.sqrt(self.weights[near]))
        return self.anchor + origin, float(spacing)


def _residuals(coordinates: Array, origin: float, spacing: float) -> Array:
    offsets = coordinates - origin
    return offsets - np.rint(offsets / spacing) * spacing


def _planes(coordinates: Array, origin: float, spacing: float, rounding: float) -> Planes:
    tolerance = max(0.02 * spacing, min(0.2 * spacing, 0.8 * rounding))
    errors = np.abs(_residuals(coordinates, origin, spacing))
    return Planes(origin, spacing, errors > tolerance, float(errors.max()), tolerance)


def _tidied(planes: Planes, coordinates: Array, sized: bool) -> Planes:
    """The roundest spacing and boundary that fit about as well as the best ones."""
    if planes.misfits.any():
        return planes
    distinct = np.unique(coordinates)
    steps = np.rint((distinct - planes.origin) / planes.spacing)
    error = np.abs(_residuals(distinct, planes.origin, planes.spacing)).max()
    allowed = 1.5 * error + 4 * np.spacing(np.abs(distinct).max()) + 1e-12 * planes.spacing
    spacings = (float(f"{planes.spacing:.{digits}g}") for digits in range(1, 18))
    spacing = next(length for length in spacings if np.ptp(distinct - steps * length) <= 2 * allowed)
    half = 0 if sized else spacing / 2
    edges = distinct - (steps - steps[0]) * spacing - half
    middle = float(edges.min() + edges.max()) / 2
    edge = next(
        (e for e in (round(middle, n) for n in range(12)) if np.abs(edges - e).max() <= allowed), middle
    )
    return replace(planes, origin=edge + half, spacing=spacing)


def fit_known(edges: Array, spacing: float, noise: float, rounding: float) -> Planes:
    """Block edges, with a spacing that may have been rounded."""
    clusters = Clusters.of(edges, max(noise, 0.01 * spacing))
    stated = _planes(edges, clusters.anchor, spacing, rounding)
    phases = _residuals(edges, stated.origin, spacing)
    stated = _planes(edges, stated.origin + float(np.median(phases)), spacing, rounding)
    refined = _planes(edges, *clusters.refined(spacing), rounding)
    is_close = abs(refined.spacing - spacing) < 0.02 * spacing
    drift, error = np.ptp(phases), np.abs(_residuals(edges, refined.origin, refined.spacing)).max()
    drifts = drift > max(2.5 * error + 1e-9 * spacing, 1.5 * rounding) and not refined.misfits.any()
    if is_close and (refined.misfits.sum() < stated.misfits.sum() or drifts):
        return _tidied(refined, edges, sized=True)
    tidied = _tidied(stated, edges, sized=True)
    return tidied if tidied.spacing == spacing else stated


def fit_unknown(centres: Array, noise: float, rounding: float, finest: float) -> Planes:
    """Block centres, whose spacing is at least `finest`."""
    clusters = Clusters.of(centres, noise)
    if len(clusters.places) == 1:
        errors = np.abs(centres - clusters.anchor)
        return Planes(clusters.anchor, 0.0, errors > 2 * noise, float(errors.max()), 2 * noise + 1e-9)
    gap = max(clusters.usual_gap(), finest)
    first = _planes(centres, *clusters.refined(gap), rounding)
    if first.misfits.any():
        rounded = _planes(centres, *clusters.refined(max(clusters.usual_gap(rounding), finest)), rounding)
        first = first if rounded.misfits.any() else rounded
    off = _planes(clusters.places, first.origin, first.spacing, rounding).misfits
    # Whole planes that do not fit mean that the usual gap skips planes; lone rows are mistakes.
    if off.any() and not off.all() and clusters.weights[off].mean() * 3 > clusters.weights[~off].mean():
        for division in range(2, min(_FINEST_DIVISION, int(gap / finest)) + 1):
            finer = _planes(
                centres, *clusters.refined(gap / division), rounding=min(rounding, 0.05 * gap / division)
            )
            if not finer.misfits.any():
                return _tidied(finer, centres, sized=False)
    return _tidied(first, centres, sized=False)


def rounding_of(coordinates: Array) -> float:
    places = decimal_places(coordinates)
    return 0.0 if places is None else 10.0**-places


def plan_rounding(plan: Array) -> float:
    """Single precision, or a limit on digits, rounds a northing more coarsely than its easting."""
    steps = [rounding_of(plan)]
    for column in plan.T:
        largest, step = float(np.abs(column).max()), rounding_of(column)
        if largest > _MANY_DIGITS:
            is_single = (column.astype(np.float32) == column).all()
            steps += [step, float(np.spacing(np.float32(largest))) if is_single else 0.0]
    return max(steps)


def _multiple_between(low: float, high: float, lengths: list[float]) -> float | None:
    multiples = (math.ceil(low / length) * length for length in lengths)
    return next((round(multiple, 9) for multiple in multiples if multiple <= high), None)


def _starts_round(planes: Planes, step: float) -> bool:
    slack, lengths = _SLACK * step, [planes.spacing, 10 * step]
    centre_and_face = (planes.origin, planes.origin - planes.spacing / 2)
    return any(
        _multiple_between(place - slack, place + slack, lengths) is not None for place in centre_and_face
    )


class _Option(NamedTuple):
    size: float
    face: float
    is_face_round: bool
    error: float


def usual_sizes(near: float) -> list[float]:
    """Return the block sizes that people choose in the same decade as this length, the likeliest first."""
    decade = 10.0 ** math.floor(math.log10(near))
    return [float(f"{usual * decade:.15g}") for usual in _USUAL_SIZES]


def _usual_options(centres: Array, spacing: float, step: float) -> list[_Option]:
    """The lattices of a usual size that round to these centres; those with a round face first."""
    distinct = np.unique(centres)
    levels, reach = np.rint((distinct - distinct[0]) / spacing), step * (0.5 + _SLACK)
    options = []
    for size in usual_sizes(spacing):
        faces = distinct - (levels + 0.5) * size
        low, high = float(faces.max()) - reach, float(faces.min()) + reach
        if low <= high:
            round_face = _multiple_between(low, high, [10 * step, size])
            face = (low + high) / 2 if round_face is None else round_face
            options.append(_Option(size, face, round_face is not None, float(np.abs(faces - face).max())))
    return sorted(options, key=lambda option: not option.is_face_round)


def with_usual_size(planes: Planes, centres: Array, step: float) -> Planes:
    """With a usual spacing, if rounding it to `step` gives these centres; few levels may not settle that."""
    if not 0 < step * _FEWEST_STEPS <= planes.spacing or planes.misfits.any():
        return planes
    is_exact = planes.error <= _SLACK * step
    if is_exact and _starts_round(planes, step):
        return planes
    options = _usual_options(centres, planes.spacing, step)
    fitted = next((option for option in options if option.size == planes.spacing), None)
    if not options or fitted and (fitted.is_face_round or not options[0].is_face_round):
        return planes
    best = options[0]
    if is_exact and (fitted or not best.is_face_round):
        return replace(planes, rival_spacing=best.size)
    origin = best.face + best.size / 2
    return replace(planes, origin=origin, spacing=best.size, error=best.error, rival_spacing=planes.spacing)
