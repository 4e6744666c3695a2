"""Boreholes as strip logs beside a section."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...analysis.agreement.codes import UNMATCHED, code_colours, matches, named_categories, units_of
from ...analysis.fitting.logs import Groups
from ...analysis.fitting.options import groups_in
from ...analysis.ground.sampler import Ground
from ...model.boreholes import Borehole, default_log
from ...model.legends.value_classes import Category, shared_classes
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..figure import StripLog, TestScale
from ..layout.scales import round_step
from .course import Course, offset_text

_PATH_POINTS = 33  # of a hole that is not upright
_DENSE = 0.25  # metres between readings, below which they are drawn as a curve
_MOST_NAMED = 8


def listed(names: Iterable[str]) -> str:
    """Return the first few of some names, with how many more there are."""
    every = list(names)
    more = len(every) - _MOST_NAMED
    return ", ".join(every[:_MOST_NAMED]) + f" and {more} more" * (more > 0) or "none"


def _checked(name: str, known: Iterable[str], what: str) -> str:
    if name not in (names := list(dict.fromkeys(known))):
        raise VoxelError(f"no borehole has the {what} {name!r}; their {what}s: {', '.join(names) or 'none'}")
    return name


class Holes:
    """A site's boreholes, with the log and the test that a drawing shows of them.

    Args:
        holes: All of the site.
        ground: A log's value takes the colour of its class of the same name.
        log: By default the log with the layer's name, else the one with most values among its classes.
        test: None for no test.
        groups: The log's codes that belong to each class.
    """

    def __init__(
        self,
        holes: list[Borehole],
        ground: Ground,
        log: str | None,
        test: str | None,
        groups: str | Groups | None,
    ) -> None:
        self._holes, self._ground = holes, ground
        self._groups = groups_in(groups) if isinstance(groups, str) else groups
        every = shared_classes(ground.grids, ground.layer) if holes else []
        self._classes = next((classes for classes in every if classes.layer), None)
        logs = [name for hole in holes for name in hole.logs]
        self.log = _checked(log, logs, "log") if log else self._likeliest(logs)
        self.test = test and _checked(test, (name for hole in holes for name in hole.tests), "test")
        self._collars = np.reshape([hole.collar for hole in holes], (-1, 3))
        self._reaches = np.array([0 if hole.is_upright else hole.length for hole in holes])

    def _values(self, log: str | None) -> Counter[str | float]:
        return Counter(row.value for hole in self._holes for row in hole.logs.get(log or "", ()))

    def _likeliest(self, logs: list[str]) -> str | None:
        usual, known = default_log(self._holes), named_categories(self._classes) if self._classes else []

        def rank(log: str) -> tuple[bool, int, bool]:
            named = {value: count for value, count in self._values(log).items() if isinstance(value, str)}
            places = matches(units_of(list(named), self._groups), known)
            matched = sum(count for count, place in zip(named.values(), places) if place != UNMATCHED)
            return log == self._ground.layer, matched, log == usual

        return max(dict.fromkeys(logs), key=rank, default=None)

    @cached_property
    def _categories(self) -> dict[str | float, Category]:
        """Of the log's values. Those that are no class of the grids come last in the legend."""
        values, classes = list(self._values(self.log)), self._classes
        keys = classes.tally().keys if classes and classes.layer and classes.layer.is_discrete else None
        return {
            value: replace(category, key=np.iinfo(np.int64).max) if category.key == UNMATCHED else category
            for value, category in zip(values, code_colours(values, classes, keys, self._groups))
        }

    @cached_property
    def scale(self) -> TestScale | None:
        """How the test is drawn, which is the same beside all holes."""
        if not self.test:
            return None
        every = [hole.tests[self.test] for hole in self._holes if self.test in hole.tests]
        gaps = np.concatenate([np.diff(readings.depths) for readings in every])
        units = ", ".join(dict.fromkeys(readings.unit for readings in every if readings.unit))
        name = f"{self.test} ({units})" if units else self.test
        if len(gaps) < 20 * len(every) or np.median(gaps) >= _DENSE:
            return TestScale(name, None)
        values = np.concatenate([readings.values for readings in every])
        return TestScale(name, round_step(float(np.quantile(np.nan_to_num(np.abs(values)), 0.98)) or 1))

    def _strip(
        self, hole: Borehole, course: Course, within: float, sides: tuple[str, str]
    ) -> StripLog | None:
        depths = np.linspace(0, hole.length, 2 if hole.is_upright else _PATH_POINTS)
        points = hole.points(depths)
        places, offsets = course.projected(points)
        if not (is_near := course.spans(places) & (np.abs(offsets) <= within)).any():
            return None
        rows = hole.logs.get(self.log or "", ())
        return StripLog(
            hole.name,
            offset_text(offsets[0], sides),
            hole.length / (np.abs(offsets[is_near]).min() + within / 2),
            depths,
            np.column_stack([places, points[:, 2]]),
            [(row.top, row.base, self._categories[row.value]) for row in rows],
            list(hole.water_strikes),
            hole.tests.get(self.test or ""),
        )

    def beside(
        self, course: Course, within: float, sides: tuple[str, str], warnings: list[Diagnostic]
    ) -> list[StripLog]:
        """Return the logs of the holes that come within so many metres of a course, square to it."""
        import shapely

        if not (self._holes and within):
            return []
        is_near = shapely.dwithin(course.line, shapely.points(self._collars[:, :2]), within + self._reaches)
        strips = (self._strip(self._holes[place], course, within, sides) for place in np.flatnonzero(is_near))
        found = [strip for strip in strips if strip]
        if names := [strip.name for strip in found if math.isnan(strip.path[0, 1])]:
            text = f"These holes have no level and are not drawn: {listed(names)}. Add a terrain."
            warnings.append(warning("holes-without-level", text))
        return [strip for strip in found if not math.isnan(strip.path[0, 1])]

    @property
    def collars(self) -> list[tuple[str, Array]]:
        """Each hole's name and its place in plan."""
        return [(hole.name, hole.collar[:2]) for hole in self._holes]
