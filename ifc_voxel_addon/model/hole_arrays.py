"""Many boreholes as flat arrays, for storing them and for working on all at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat, starmap
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, expand, run_starts
from .boreholes import Borehole, Interval, Readings
from .frame import Frame

Value = str | float
NOT_LOGGED = -1
_ABSENT = -1  # the count of rows of a hole that lacks a log or test
_BETWEEN_HOLES = 1e6  # metres, where all holes are laid end to end


class Ragged(NamedTuple):
    """Rows of numbers, of one hole after the other."""

    counts: Array  # for each hole
    rows: Array

    @classmethod
    def of(cls, parts: Sequence[Array | None], width: int) -> Ragged:
        """Return each hole's [n, width] rows together. None is for a hole that lacks them."""
        counts = np.array([_ABSENT if part is None else len(part) for part in parts], np.int64)
        return cls(counts, np.concatenate([np.zeros((0, width)), *(p for p in parts if p is not None)]))

    @property
    def holes(self) -> Array:
        """The hole of each row."""
        return expand(self.counts.clip(0))[0]

    def parts(self) -> list[tuple[int, slice]]:
        """Return each hole that has such rows, with their place."""
        ends = zip(np.cumsum(self.counts.clip(0)).tolist(), self.counts.tolist())
        return [(hole, slice(end - count, end)) for hole, (end, count) in enumerate(ends) if count != _ABSENT]


class Stretches(NamedTuple):
    """Parts of holes, by hole and then by depth."""

    holes: Array
    tops: Array
    bases: Array
    codes: Array  # places among a log's values, or NOT_LOGGED

    def chosen(self, which: Array) -> Stretches:
        """Return those that a mask or indices choose."""
        return Stretches(*(column[which] for column in self))


def _log_of(holes: Sequence[Borehole], name: str) -> tuple[Ragged, list[Value]]:
    logs = [hole.logs.get(name) for hole in holes]
    rows = list(chain.from_iterable(log for log in logs if log is not None))
    tops, bases, values = (list(map(itemgetter(column), rows)) for column in range(3))
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    counts = np.array([_ABSENT if log is None else len(log) for log in logs], np.int64)
    table = np.array([tops, bases, list(map(places.__getitem__, values))], np.float64).T
    return Ragged(counts, table), [value if isinstance(value, str) else float(value) for value in places]


@dataclass(eq=False)
class HoleArrays:
    """All that some boreholes hold, but for their frame."""

    names: list[str]
    heads: Array  # [holes, 4]: the collar and the length
    surveys: Ragged
    strikes: Ragged
    logs: dict[str, Ragged]  # top, base, and a place among the log's `values`
    values: dict[str, list[Value]]
    tests: dict[str, Ragged]  # depth and value
    units: dict[str, list[str]]  # of each test, for each hole that has it

    @classmethod
    def of(cls, boreholes: Iterable[Borehole], logs: Iterable[str] | None = None) -> HoleArrays:
        """Return boreholes as arrays; with `logs`, only those logs and no tests."""
        holes = list(boreholes)
        tests = dict.fromkeys(name for hole in holes for name in hole.tests) if logs is None else {}
        names = dict.fromkeys(name for hole in holes for name in hole.logs) if logs is None else logs
        found = {name: _log_of(holes, name) for name in names}
        readings = {name: [hole.tests.get(name) for hole in holes] for name in tests}
        return cls(
            [hole.name for hole in holes],
            np.column_stack([[hole.collar for hole in holes], [hole.length for hole in holes]]),
            Ragged.of([hole.survey for hole in holes], 3),
            Ragged.of([np.array(hole.water_strikes, np.float64).reshape(-1, 1) for hole in holes], 1),
            {name: rows for name, (rows, _) in found.items()},
            {name: values for name, (_, values) in found.items()},
            {name: Ragged.of([t and np.array(t[:2]).T for t in each], 2) for name, each in readings.items()},
            {name: [test.unit for test in each if test] for name, each in readings.items()},
        )

    def packed(self) -> tuple[dict[str, Any], list[bytes]]:
        """Return a description for JSON, and the arrays as little-endian 64-bit floats."""
        ragged = [self.surveys, self.strikes, *self.logs.values(), *self.tests.values()]
        arrays = [self.heads, *chain.from_iterable(ragged)]
        description = {"names": self.names, "logs": self.values, "tests": self.units}
        return description, [array.astype("<f8").tobytes() for array in arrays]

    @classmethod
    def unpacked(cls, description: dict[str, Any], data: Iterable[bytes | memoryview]) -> HoleArrays:
        """Return what `packed` gave the description and the data for."""
        names, values, units = (description[key] for key in ("names", "logs", "tests"))
        arrays = [np.frombuffer(each, "<f8") for each in data]

        def ragged(width: int) -> Ragged:
            counts = arrays.pop(0).astype(np.int64).reshape(len(names))
            return Ragged(counts, arrays.pop(0).reshape(counts.clip(0).sum(), width))

        heads, surveys, strikes = arrays.pop(0).reshape(len(names), 4), ragged(3), ragged(1)
        logs, tests = {name: ragged(3) for name in values}, {name: ragged(2) for name in units}
        return cls(names, heads, surveys, strikes, logs, values, tests, units)

    def boreholes(self, frame: Frame | None = None) -> list[Borehole]:
        """Return them as boreholes, which share nothing with it."""
        logs: list[dict[str, list[Interval]]] = [{} for _ in self.names]
        tests: list[dict[str, Readings]] = [{} for _ in self.names]
        for name, log in self.logs.items():
            values = map(self.values[name].__getitem__, log.rows[:, 2].astype(np.int64).tolist())
            rows = list(map(Interval, *log.rows[:, :2].T.tolist(), values))
            for hole, part in log.parts():
                logs[hole][name] = rows[part]
        for name, test in self.tests.items():
            for (hole, part), unit in zip(test.parts(), self.units[name]):
                tests[hole][name] = Readings(test.rows[part, 0].copy(), test.rows[part, 1].copy(), unit)
        surveys = (self.surveys.rows[part].copy() for _, part in self.surveys.parts())
        strikes = (tuple(self.strikes.rows[part, 0].tolist()) for _, part in self.strikes.parts())
        collars, lengths = self.heads[:, :3].copy(), self.heads[:, 3].tolist()
        columns = zip(self.names, collars, lengths, logs, surveys, tests, strikes, repeat(frame))
        return list(starmap(Borehole, columns))

    @cached_property
    def _slanted(self) -> dict[int, Borehole]:
        """The paths of the holes that are not upright, each from the origin."""
        rows, parts = self.surveys.rows, dict(self.surveys.parts())
        slanted = np.unique(self.surveys.holes[rows[:, 2] != 90]).tolist()
        return {hole: Borehole("", np.zeros(3), 0, survey=rows[parts[hole]]) for hole in slanted}

    def ways(self, holes: Array, depths: Array) -> Array:
        """Return the [n, 3] ways from the collars to these depths of these holes, which ascend."""
        ways, ends = (
            np.outer(depths, (0.0, 0.0, -1.0)),
            np.searchsorted(holes, np.arange(len(self.names) + 1)),
        )
        for hole, path in self._slanted.items():
            if (part := slice(ends[hole], ends[hole + 1])).start < part.stop:
                ways[part] = path.points(depths[part])
        return ways

    def stretches(self, log: str) -> Stretches:
        """Return each hole from end to end, divided by a log. Where intervals overlap, the upper counts."""
        every = np.arange(len(self.names))
        found = self.logs.get(log, Ragged(0 * every, np.zeros((0, 3))))
        # A last interval without a value takes whatever length is left.
        rest = np.column_stack([self.heads[:, 3], self.heads[:, 3], 0 * every + NOT_LOGGED])
        holes, rows = np.r_[found.holes, every], np.r_[found.rows, rest]
        order = np.lexsort((rows[:, 1], rows[:, 0], holes))
        order = order[np.isfinite(rows[order, :2]).all(1)]
        holes, (tops, bases, codes) = holes[order], rows[order].T
        far = holes * _BETWEEN_HOLES + bases
        deepest = np.maximum.accumulate(np.where(far == np.maximum.accumulate(far), np.arange(len(far)), 0))
        reached = np.r_[0, bases[deepest[:-1]]].clip(0)
        reached[run_starts(holes)] = 0
        tops = np.maximum(tops, reached)
        gaps = (holes, reached, tops, np.full(len(holes), NOT_LOGGED))
        logged = (holes, tops, bases, codes.astype(np.int64))
        both = Stretches(*(np.stack(pair, 1).ravel() for pair in zip(gaps, logged)))
        return both.chosen(both.bases > both.tops)

    def straightened(self, stretches: Stretches, stray: float) -> Stretches:
        """Return stretches cut into pieces whose chords stray from the hole by at most `stray` metres."""
        holes, rows = self.surveys.holes, self.surveys.rows
        azimuth, dip = np.radians(rows[:, 1:]).T
        ahead = np.stack([np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)], 1)
        turns = 2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(ahead, axis=0), axis=1) / 2, 1))
        bends, within = np.zeros(len(self.names)), np.diff(holes) == 0
        np.maximum.at(bends, holes[1:][within], turns[within] / np.diff(rows[:, 0])[within])
        lengths = stretches.bases - stretches.tops
        counts = np.ceil(lengths * np.sqrt(bends[stretches.holes] / (8 * stray))).clip(1, 10_000)
        whole, place = expand(counts.astype(np.int64))
        pieces, step = stretches.chosen(whole), (lengths / counts)[whole]
        bases = np.where(place + 1 == counts[whole], pieces.bases, pieces.tops + (place + 1) * step)
        return pieces._replace(tops=pieces.tops + place * step, bases=bases)
