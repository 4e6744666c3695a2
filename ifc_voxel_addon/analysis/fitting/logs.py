"""The logs that a model is fitted to, as arrays over all holes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.boreholes import Borehole
from ...support.arrays import Array, expand, run_starts
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError

Unit = str | float
Groups = Mapping[str, Sequence[str]]

MOST_UNITS = 40
_TOUCHING = 1e-6  # metres
_BETWEEN_HOLES = 1e6  # metres, where all holes are laid end to end


class Samples(NamedTuple):
    """Points along the logs."""

    holes: Array
    depths: Array
    units: Array
    points: Array


@dataclass(frozen=True)
class Logs:
    """Intervals by hole and then by depth. They do not overlap, and neighbours of one unit are joined."""

    boreholes: list[Borehole]
    units: list[Unit]
    holes: Array  # each interval's place among `boreholes`
    tops: Array
    bases: Array
    codes: Array  # each interval's place among `units`

    @property
    def lengths(self) -> Array:
        """The logged length of each unit."""
        return np.bincount(self.codes, self.bases - self.tops, len(self.units))

    @cached_property
    def thickness(self) -> float:
        """That of a typical interval. The method's lengths in depth are multiples of it."""
        return float(np.median(self.bases - self.tops))

    @cached_property
    def collars(self) -> Array:
        """[holes, 3]."""
        return np.array([hole.collar for hole in self.boreholes])

    @property
    def contacts(self) -> Array:
        """The intervals that lie directly on the next."""
        return np.flatnonzero((np.diff(self.holes) == 0) & (self.tops[1:] - self.bases[:-1] < _TOUCHING))

    def successions(self) -> tuple[Array, Array, Array]:
        """Return for each two intervals that follow in a hole: the hole, the upper unit and the lower."""
        before = np.flatnonzero(np.diff(self.holes) == 0)
        rises = self.points(self.holes, self.bases)[:, 2] > self.points(self.holes, self.tops)[:, 2]
        pairs = self.codes[before], self.codes[before + 1]
        upper, lower = np.where(rises[before], pairs[::-1], pairs)
        return self.holes[before], upper, lower

    def out_of_order(self) -> list[Borehole]:
        """Return the holes in which a unit lies on an earlier one."""
        holes, upper, lower = self.successions()
        return [self.boreholes[hole] for hole in np.unique(holes[upper > lower])]

    def of_holes(self, chosen: Array) -> Logs:
        """Return the logs of the holes that a mask chooses, with the same units."""
        kept, boreholes = chosen[self.holes], [hole for hole, is_in in zip(self.boreholes, chosen) if is_in]
        holes = (np.cumsum(chosen) - 1)[self.holes[kept]]
        return Logs(boreholes, self.units, holes, self.tops[kept], self.bases[kept], self.codes[kept])

    def in_order(self, order: Sequence[int]) -> Logs:
        """Return them with the units in this order."""
        return replace(self, units=[self.units[code] for code in order], codes=np.argsort(order)[self.codes])

    def points(self, holes: Array, depths: Array) -> Array:
        """Return the [n, 3] points at these depths of these holes, which ascend."""
        points = self.collars[holes] - np.outer(depths, (0, 0, 1))
        ends = np.searchsorted(holes, np.arange(len(self.boreholes) + 1))
        for hole, start, end in zip(self.boreholes, ends, ends[1:]):
            if not hole.is_upright:
                points[start:end] = hole.points(depths[start:end])
        return points

    def samples(self, step: float) -> Samples:
        """Return a point in the middle of each `step` of depth that is logged."""
        first, last = (np.ceil(ends / step - 0.5).astype(np.int64) for ends in (self.tops, self.bases))
        interval, place = expand(last - first)
        holes, depths = self.holes[interval], (first[interval] + place + 0.5) * step
        return Samples(holes, depths, self.codes[interval], self.points(holes, depths))

    def distances(self, holes: Array, depths: Array) -> Array:
        """Return [n, units]: how far along its hole each unit is from a depth; huge if the hole lacks it."""
        along = holes * _BETWEEN_HOLES + depths
        found = np.empty((len(along), len(self.units)), np.float32)
        for code in range(len(self.units)):
            offsets = self.holes[self.codes == code] * _BETWEEN_HOLES
            tops = np.r_[offsets + self.tops[self.codes == code], np.inf]
            bases = np.r_[-np.inf, offsets + self.bases[self.codes == code]]
            below = np.searchsorted(tops, along, "right")
            found[:, code] = np.minimum(tops[below] - along, along - bases[below]).clip(0, _BETWEEN_HOLES)
        return found


def unit_text(value: Unit) -> str:
    """Return a log's value as a text; 7.0 is "7"."""
    return value if isinstance(value, str) else f"{value:.15g}"


def unit_of(code: Unit, groups: Groups) -> Unit:
    """A code that is listed as it stands comes before a pattern."""
    text = unit_text(code)
    listed = [unit for unit, codes in groups.items() if text in codes]
    matched = [unit for unit, codes in groups.items() if any(fnmatchcase(text, each) for each in codes)]
    return next(iter(listed or matched), code)


def hole_names(holes: Sequence[Borehole]) -> str:
    """Return the first few names, for a message."""
    return ", ".join(hole.name for hole in holes[:5]) + f" and {len(holes) - 5} more" * (len(holes) > 5)


def logs_of(boreholes: Sequence[Borehole], by: str, groups: Groups, warnings: list[Diagnostic]) -> Logs:
    """Return the logs of the column `by`, with codes grouped into units, and with holes by name."""
    logged = sorted((hole for hole in boreholes if hole.logs.get(by)), key=lambda hole: hole.name)
    if not logged:
        known = ", ".join(dict.fromkeys(repr(name) for hole in boreholes for name in hole.logs))
        raise VoxelError(f"no hole has a log {by!r}; the logs are: {known or 'none'}")
    if without_level := [hole for hole in logged if np.isnan(hole.collar[2])]:
        text = f"Holes without a level are left out: {hole_names(without_level)}. Read a terrain too."
        warnings.append(warning("fit-holes-left-out", text))
    codes = {row.value for hole in logged for row in hole.logs[by]}
    for unit, patterns in groups.items():
        if not any(unit_of(code, {unit: patterns}) == unit for code in codes):
            text = f"No code of {by} belongs to the group {unit!r}; check how its codes are spelt."
            warnings.append(warning("fit-group-unused", text))
    grouped = {code: unit_of(code, groups) for code in codes}
    used: list[Borehole] = []
    rows: list[tuple[int, float, float, Unit]] = []
    for hole in logged:
        reached, count = 0.0, len(rows)
        for top, base, value in (
            () if np.isnan(hole.collar[2]) else sorted(hole.logs[by], key=lambda row: row[:2])
        ):
            if base > max(top, reached) and grouped[value] != "":  # where two overlap, the upper one counts
                rows.append((len(used), max(top, reached), base, grouped[value]))
                reached = base
        used += [hole] * (len(rows) > count)
    if not rows:
        raise VoxelError(f"no hole with a level has anything logged as {by!r}")
    holes, tops, bases, values = zip(*rows)
    units = sorted(set(values), key=unit_text)
    if len(units) > MOST_UNITS:
        raise VoxelError(f"{by} has {len(units)} values; group them into at most {MOST_UNITS} units")
    places = {unit: place for place, unit in enumerate(units)}
    return _joined(Logs(used, units, *map(np.array, (holes, tops, bases, [places[unit] for unit in values]))))


def _joined(logs: Logs) -> Logs:
    gaps = np.cumsum(np.r_[False, logs.tops[1:] - logs.bases[:-1] > _TOUCHING])
    first = run_starts(logs.holes, logs.codes, gaps)
    bases = np.maximum.reduceat(logs.bases, first)
    return replace(logs, holes=logs.holes[first], tops=logs.tops[first], bases=bases, codes=logs.codes[first])


def found_order(logs: Logs) -> list[int]:
    """Return the units from the top down: their true order wherever the logs agree on one."""
    count, (_, upper, lower) = len(logs.units), logs.successions()
    lies_on = np.zeros((count, count))
    np.add.at(lies_on, (upper, lower), upper != lower)
    depths = np.bincount(logs.codes, logs.bases**2 - logs.tops**2, count) / logs.lengths
    order, left = [], np.argsort(depths, kind="stable").tolist()
    while left:  # Take the shallowest unit on which least still lies.
        among = lies_on[np.ix_(left, left)]
        order.append(left.pop(int(np.argmin(among.sum(0) / (among.sum(1) + 1)))))
    return order
