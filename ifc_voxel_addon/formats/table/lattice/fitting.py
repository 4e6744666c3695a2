"""Fit a lattice to a sample of the blocks."""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np

from ....support import progress
from ....support.arrays import Array
from .axes import (
    axis_orders,
    candidate_angles,
    in_turned_axes,
    nearest_steps,
    shortest_distance,
    sparse_angles,
    tidied_angle,
    tidied_axes,
    tilted_axes,
    usual_distance,
)
from .blocks import Misfit, Sample
from .planes import Planes, fit_known, fit_unknown, plan_rounding, rounding_of, with_usual_size

UPRIGHT = np.eye(3)
_FINEST_DIVISION = 32
_SPARSEST = 16  # cells from a block to its nearest neighbour, beyond which a "lattice" is only rounding
_FEWEST_TO_TILT = 4
_FEWEST_TO_OVERRULE = 20
_REACH_A_BLOCK = 100  # cells
_NO_FINER = 0.9  # of another fit's cell volume


@dataclass
class LatticeFit:
    """Axes and planes, and how well a sample of the blocks fits them."""

    axes: Array  # as columns
    pivot: Array  # from which the planes are measured
    planes: list[Planes]  # of the blocks' low faces along an axis with sizes, else of their centres
    roundings: list[float]

    @property
    def misfits(self) -> Array:
        return np.logical_or.reduce([planes.misfits for planes in self.planes])

    def is_tight(self, axis_count: int = 3) -> bool:
        """Whether rounding alone explains how far the rows are off."""
        return all(
            planes.error <= max(rounding, 1e-6) and not planes.misfits.any()
            for planes, rounding in zip(self.planes[:axis_count], self.roundings)
        )

    @property
    def is_turned(self) -> bool:
        return not np.array_equal(self.axes, UPRIGHT)

    @property
    def error(self) -> float:
        return max(planes.error for planes in self.planes)

    @property
    def cell_volume(self) -> float:
        return self.planes[0].spacing * self.planes[1].spacing * (self.planes[2].spacing or 1)

    def rank(self) -> tuple[bool, float]:
        """Among fits with as few misfits, a tight one with large cells comes first."""
        volume = self.cell_volume * (1 if self.is_turned else 1.1)
        return not self.is_tight(3 if self.axes[2, 2] < 1 else 2), -volume


def _finest(sizes: Array) -> float:
    """The largest length of which every size is a multiple."""
    distinct, counts = np.unique(sizes, return_counts=True)
    rounding = rounding_of(distinct)
    for division in range(1, _FINEST_DIVISION + 1):
        multiples = np.rint(distinct / distinct[0] * division)
        length = float(distinct[-1] / multiples[-1])
        tolerance = max(1e-3 * length, min(0.02 * length, rounding))
        if (np.abs(distinct - multiples * length) <= tolerance).all():
            return float(f"{length:.15g}") if len(distinct) > 1 else length
    ratios = sizes / distinct[counts.argmax()]
    ratios = np.maximum(ratios, 1 / ratios)
    odd = int((np.abs(ratios - np.rint(ratios)) > 1e-3).argmax())
    raise Misfit(odd, "has a size that shares no lattice with the others")


def about_z(angle: float) -> Array:
    return in_turned_axes(UPRIGHT, angle)


def _plan(centres: Array) -> Array:
    distinct = np.unique(centres[:, 0] + 1j * centres[:, 1])
    return np.stack([distinct.real, distinct.imag], 1)


class Fitter:
    """Tries axes on a sample of the blocks, and ranks the fits."""

    def __init__(self, sample: Sample) -> None:
        self.centres, self.cell = sample.centres, np.full(3, np.nan)
        self.free_axes: dict[int, Misfit] = {}  # along which the sizes share no lattice
        for axis in np.flatnonzero(~np.isnan(sample.sizes[0])).tolist():
            try:
                self.cell[axis] = _finest(sample.sizes[:, axis])
            except Misfit as misfit:
                self.free_axes[axis] = misfit
        self.spans = np.nan_to_num(np.rint(sample.sizes / self.cell), nan=1.0)
        self.roundings = [plan_rounding(self.centres[:, :2]), rounding_of(self.centres[:, 2])]
        self.written_steps = sample.written_steps
        self.distance = (
            shortest_distance(nearest_steps(self.centres[sample.is_near], 0))
            if np.isnan(self.cell).all()
            else float(np.nanmin(self.cell))
        )
        self.noise = 0.02 * self.distance
        # Blocks of one size lie in rows; blocks of different sizes need not.
        kinds = self.spans[:, 0] + 1j * self.spans[:, 1]
        distinct, counts = np.unique(kinds[sample.is_near], return_counts=True)
        self.is_alike, self.is_near = kinds == distinct[counts.argmax()], sample.is_near
        self.plan = _plan(self.centres[self.is_alike])
        self.near_plan = _plan(self.centres[self.is_alike & self.is_near])
        self.steps = nearest_steps(self.near_plan, 0.2 * self.distance)

    def _planes(self, local: Array, axis: int, rounding: float, blurred: float) -> Planes:
        """`blurred` is the distance between neighbours where turning has mixed the rounding of two axes."""
        if axis in self.free_axes:
            return Planes(0.0, 0.0, np.zeros(len(local), bool))
        noise = max(self.noise, min(0.2 * blurred, 1.5 * rounding))
        if not np.isnan(self.cell[axis]):
            edges = local - self.spans[:, axis] * self.cell[axis] / 2
            return fit_known(edges, self.cell[axis], noise, rounding)
        planes = fit_unknown(local, noise, rounding, max(blurred, self.distance, 1e-9) / _SPARSEST)
        step = math.sqrt(2) * rounding if blurred else min(rounding, self.written_steps[axis])
        return with_usual_size(planes, local, step)

    def fit(self, axes: Array) -> LatticeFit:
        progress.report()
        is_tilted, is_turned = axes[2, 2] < 1, not np.array_equal(axes, UPRIGHT)
        # Turning about a far origin would magnify the error of the angle.
        pivot = self.centres[0] * [is_turned, is_turned, is_tilted]
        local = (self.centres - pivot) @ axes
        if is_tilted:
            roundings, blurs = [1.2 * max(self.roundings)] * 3, [self.distance] * 3
        else:
            apart = usual_distance(self.steps) if is_turned else 0.0
            roundings, blurs = [self.roundings[0], self.roundings[0], self.roundings[1]], [apart, apart, 0.0]
        planes = [self._planes(local[:, axis], axis, roundings[axis], blurs[axis]) for axis in range(3)]
        return LatticeFit(axes, pivot, planes, roundings)

    def _fills_plan(self, fit: LatticeFit) -> bool:
        """More than a chessboard does, which is how a lattice turned by 45 degrees looks."""
        extents = np.ptp(self.near_plan, axis=0)
        counts = [
            extent / planes.spacing + 1 if planes.spacing else 1
            for extent, planes in zip(extents, fit.planes)
        ]
        return len(self.near_plan) < 9 or len(self.near_plan) > 0.6 * counts[0] * counts[1]

    def _turned_by(self, angle: float) -> LatticeFit:
        fit = self.fit(about_z(angle))
        error = min(max(fit.planes[0].error, fit.planes[1].error), fit.roundings[0])
        tidy = tidied_angle(angle, float(np.ptp(self.plan, axis=0).max()), error)
        return fit if tidy == angle else self.fit(about_z(tidy))

    def _turned(self) -> list[LatticeFit]:
        """Stated sizes may belong to the axes either way round."""
        is_oblong = not np.isnan(self.cell[:2]).all() and (
            self.cell[0] != self.cell[1] or np.ptp(self.spans[:, :2], axis=1).any()
        )
        fits: list[LatticeFit] = []
        for angle in candidate_angles(self.plan, self.steps):
            options = [angle, angle + math.copysign(math.pi / 2, -angle)] if is_oblong else [angle]
            fits += map(self._turned_by, options)
            if not all((fit.planes[0].misfits | fit.planes[1].misfits).any() for fit in fits):
                break
        return fits

    def _sparse(self) -> list[LatticeFit]:
        if np.isnan(self.cell[:2]).any():
            return []
        # Far enough out, a mistyped coordinate lies on the lattice at some turn.
        if np.ptp(self.plan, axis=0).max() > _REACH_A_BLOCK * len(self.plan) * self.cell[:2].max():
            return []
        fits = map(self._turned_by, sparse_angles(self.plan, self.cell[:2], self.roundings[0]))
        return next(([fit] for fit in fits if fit.is_tight()), [])

    def _tilted(self) -> list[LatticeFit]:
        heights, counts = np.unique(self.spans[self.is_alike & self.is_near, 2], return_counts=True)
        is_alike = self.is_alike & (self.spans[:, 2] == heights[counts.argmax()])
        if np.count_nonzero(is_alike) < _FEWEST_TO_TILT:
            return []
        points, noise = self.centres[is_alike], 0.2 * self.distance
        axes = tilted_axes(points, self.centres[is_alike & self.is_near], noise)
        # Sizes may show that a lattice along the world's axes lies on its side.
        if axes is None or np.abs(axes[2]).max() > 1 - 1e-12 and np.isnan(self.cell).all():
            return []
        fits, extent = [], float(np.linalg.norm(np.ptp(points, axis=0)))
        for option in axis_orders(axes)[: 1 if np.isnan(self.cell).all() else None]:
            rough = self.fit(option)
            tidy = self.fit(tidied_axes(option, extent, min(rough.error, rough.roundings[0])))
            fits.append(tidy if tidy.is_tight() or tidy.error <= rough.error else rough)
        return fits

    def _coarser_tilted(self, fit: LatticeFit) -> list[LatticeFit]:
        """Seen along the wrong axes, a lattice tilted by 45 degrees is a finer one that is half empty."""
        near = self.centres[self.is_near]
        if not np.isnan(self.cell).all() or len(near) < _FEWEST_TO_OVERRULE:
            return []
        spacings = np.array([planes.spacing or np.inf for planes in fit.planes])
        if len(near) > 0.6 * np.prod(np.ptp(near, axis=0) / spacings + 1):
            return []
        whole = (tilted for tilted in self._tilted() if all(planes.spacing for planes in tilted.planes))
        return [
            tilted for tilted in whole if tilted.is_tight() and tilted.cell_volume > 1.5 * fit.cell_volume
        ]

    def best(self, stated: Array | None) -> list[LatticeFit]:
        """The fits with fewest misfits, the likeliest first. Stated axes come first if they fit."""
        fits, written = self._ranked(stated), rounding_of(self.centres[:, :2])
        if written == self.roundings[0] or fits[0].error <= written:
            return fits
        # Coordinates that look coarse may be exact, and then a wrong turn fits them loosely.
        strict = copy.copy(self)
        strict.roundings = [written, self.roundings[1]]
        exact = strict._ranked(stated)
        is_no_finer = exact[0].cell_volume >= _NO_FINER * fits[0].cell_volume
        return exact if exact[0].is_tight() and is_no_finer else fits

    def _ranked(self, stated: Array | None) -> list[LatticeFit]:
        upright = self.fit(UPRIGHT)
        fits = [upright] if stated is None else [self.fit(stated), upright]
        # Without sizes, a few blocks fit a fine enough lattice at any turn.
        is_no_finer = upright.misfits.any() or fits[0].cell_volume >= _NO_FINER * upright.cell_volume
        if stated is not None and not fits[0].misfits.any() and is_no_finer:
            return fits[:1]
        is_plain = upright.is_tight(2) and not upright.misfits.any()
        if is_plain and (not np.isnan(self.cell[:2]).any() or self._fills_plan(upright)):
            return self._coarser_tilted(upright) or [upright]
        fits += self._turned()
        tight = sorted((fit for fit in fits if fit.is_tight()), key=LatticeFit.rank)
        fits += self._coarser_tilted(tight[0]) if tight else self._tilted()
        if all(fit.misfits.any() for fit in fits):
            fits += self._sparse()
        fewest = min(int(fit.misfits.sum()) for fit in fits)
        return sorted((fit for fit in fits if fit.misfits.sum() == fewest), key=LatticeFit.rank)
