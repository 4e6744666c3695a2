"""Make boreholes of rows, whatever their format. A faulty row is reported, and the others load."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat
from unicodedata import normalize

import numpy as np

from ...model.boreholes import Borehole, Interval, Readings, is_prose
from ...model.collars import SAME_PLACE, Faults
from ...model.frame import Georeference, Project
from ...model.site import Model
from ...support import progress
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import NothingFound, VoxelError, excerpt
from .sheet import Sheet

_ROUNDING = 0.0051  # metres; depths are logged to the centimetre
_ASTRAY = 10_000.0  # metres from the middle of the other holes
_SWAPPED_FROM = 500.0  # metres
_NEARLY_LEVEL = 20.0  # degrees
_BELOW_THE_END = 0.5  # metres, which a penetration test may go
_DEEPEST = 15_000.0  # metres; more than any hole has
_NO_NUMBER = (-999.0, -999.25, -9999.0, -9999.99, -99999.0, -999999.0)

Log = Sequence[str] | Array  # names, or numbers; "" or NaN where a row has no value


@dataclass(eq=False)
class _Hole:
    name: str
    where: str
    collar: list[float]
    length: float
    deepest: float = 0.0
    logs: dict[str, list[Interval]] = field(default_factory=dict)
    tests: dict[str, Readings] = field(default_factory=dict)
    survey: dict[float, tuple[float, float]] = field(default_factory=dict)
    strikes: set[float] = field(default_factory=set)


def downwards(dips: Array, found: list[Diagnostic]) -> Array:
    """Return dips as degrees below the horizontal, taking the sign that most of them have as down."""
    negative, positive = np.count_nonzero(dips < 0), np.count_nonzero(dips > 0)
    sign = "negative" if negative > positive else "positive"
    if negative and positive:
        text = f"The dips have both signs. Most are {sign}, which is taken as downwards, so the others rise."
        found.append(warning("dip-sign-mixed", text))
    elif negative:
        found.append(note("dip-sign-assumed", "Negative dips are taken as downwards."))
    return -dips if negative > positive else dips


def _parts(codes: Array, holes: list[_Hole]) -> Iterator[tuple[_Hole, slice]]:
    """Each hole whose number is among the ascending `codes`, with its part of them."""
    ends = np.searchsorted(codes, np.arange(len(holes) + 1)).tolist()
    return ((hole, slice(start, stop)) for hole, start, stop in zip(holes, ends, ends[1:]) if stop > start)


class HoleRecords:
    """Gathers the collars of one file or set of tables, then their other rows, and makes a model of them.

    All lengths that it is given are metres, with NaN where there is none.
    """

    def __init__(self) -> None:
        self.faults = Faults()
        self.notes: list[Diagnostic] = []
        self._holes: dict[str, _Hole] = {}
        self._spellings: dict[str, _Hole] = {}
        self._codes: dict[tuple[str, str], str] = {}  # the first spelling, by log and by its plain form

    def numbers(self, sheet: Sheet, place: int | None) -> Array:
        """Return a column's numbers. A cell that holds anything else is reported, and is NaN."""
        numbers, wrong = sheet.values(place)
        for row in wrong if place is not None else ():
            kind = warning("hole-value-unread", "These cells hold no number, and are taken as empty")
            detail = f"has {excerpt(sheet.cell(row, place or 0))} as {sheet.names[place or 0]}"
            self.faults.add(kind, sheet.holes[row], sheet.where(row), detail)
        return np.where(np.isin(numbers, _NO_NUMBER), np.nan, numbers)

    def add_collar(
        self, name: str, where: str, collar: Sequence[float], length: float, may_repeat: bool = False
    ) -> None:
        """Add a hole at X, Y and Z. `where` names its row. With `may_repeat`, it may be known there."""
        if (first := self._holes.get(name)) is None:
            hole = self._holes[name] = _Hole(name, where, list(collar), length)
            self._spellings.setdefault(name.casefold(), hole)
            return
        apart = math.dist(first.collar[:2], collar[:2])
        text = "These names are repeated. The first row gives the position, and the hole gets all their logs"
        detail = f"{apart:,.1f} m from the first" if apart > SAME_PLACE else ""
        if detail or not may_repeat:
            self.faults.add(warning("hole-name-repeated", text), name, where, detail)
        if math.isnan(first.collar[0] + first.collar[1]):
            first.collar[:2] = collar[:2]
        if not apart > SAME_PLACE:
            first.collar[2] = collar[2] if math.isnan(first.collar[2]) else first.collar[2]
            first.length = length if math.isnan(first.length) else first.length

    def add_collars(self, sheet: Sheet, collars: Array, lengths: Array, may_go_on: bool = False) -> None:
        """Add a hole for each row. With `may_go_on`, the sheet may hold more columns of known holes."""
        known = set(self._holes) if may_go_on else set()
        for row, (name, collar, length) in enumerate(zip(sheet.holes, collars.tolist(), lengths.tolist())):
            self.add_collar(name, sheet.where(row), collar, length, name in known)

    def lengths(self, sheet: Sheet) -> Array:
        """Return the stated length of each row's hole."""
        return np.array([hole.length if (hole := self._find(name)) else np.nan for name in sheet.holes])

    def depths_at(self, sheet: Sheet, levels: Array) -> Array:
        """Return the depth of each row's level below its collar; an inclined hole is taken as straight."""
        holes = list(map(self._find, sheet.holes))
        collars = [hole.collar[2] if hole else np.nan for hole in holes]
        dips = [hole.survey[min(hole.survey)][1] if hole and hole.survey else 90 for hole in holes]
        return ((collars - levels) / np.sin(np.radians([dip or np.nan for dip in dips]))).round(9)

    def _find(self, name: str) -> _Hole | None:
        return self._holes.get(name) or self._spellings.get(name.casefold())

    def _sorted(self, sheet: Sheet, depths: Array, is_used: Array) -> tuple[Array, Array, list[_Hole]]:
        """The used rows by hole and depth, the number of each one's hole, and the holes by those numbers."""
        progress.report()
        is_depth = (depths >= -_ROUNDING) & (depths < _DEEPEST)
        for row in np.flatnonzero(is_used & ~is_depth):
            kind = warning("hole-depth-invalid", "These rows lack a depth below the collar, and are left out")
            self.faults.add(kind, sheet.holes[row], sheet.where(row))
        rows = np.flatnonzero(is_used & is_depth)
        names, holes = list(map(sheet.holes.__getitem__, rows.tolist())), dict[_Hole, int]()
        places = {}
        for name in dict.fromkeys(names):
            places[name] = holes.setdefault(hole, len(holes)) if (hole := self._find(name)) else -1
        codes = np.fromiter(map(places.__getitem__, names), np.int64, len(names))
        for name, row in {sheet.holes[row]: row for row in rows[codes < 0][::-1]}.items():
            kind = warning("hole-without-collar", "These holes have rows but no collar, and are left out")
            self.faults.add(kind, name, sheet.where(row))
        order = np.lexsort((depths[rows], codes))[np.count_nonzero(codes < 0) :]
        return rows[order], codes[order], list(holes)

    def _by_hole(self, sheet: Sheet, depths: Array, is_used: Array) -> Iterator[tuple[_Hole, Array]]:
        """Each hole with its used rows, by depth."""
        rows, codes, holes = self._sorted(sheet, depths, is_used)
        return ((hole, rows[part]) for hole, part in _parts(codes, holes))

    def _without_overlaps(
        self, sheet: Sheet, hole: _Hole, rows: Iterable[tuple[int, Interval]]
    ) -> list[Interval]:
        log, reached = [], 0.0
        for row, (top, base, value) in sorted(rows, key=lambda pair: pair[1].top):
            if top < reached - _ROUNDING:
                kind = warning("hole-overlap", "These intervals overlap one above, which keeps the overlap")
                self.faults.add(
                    kind, hole.name, sheet.where(row), f"from {top:g} to {min(base, reached):g} m"
                )
            if base > reached:
                log.append(Interval(max(top, reached), base, value))
                reached = base
        return log

    def _add_log(
        self, sheet: Sheet, name: str, rows: Array, codes: Array, holes: list[_Hole], cells: list[Array]
    ) -> None:
        """`cells` are the tops, bases and values of the sorted `rows`."""
        # Several times as fast as calling Interval for each.
        log = list(map(partial(tuple.__new__, Interval), zip(*(column.tolist() for column in cells))))
        overlap = (cells[0][1:] < cells[1][:-1]) & (codes[1:] == codes[:-1])
        overlapping = {holes[code] for code in codes[1:][overlap].tolist()}
        for hole, part in _parts(codes, holes):
            if (known := hole.logs.get(name, [])) or hole in overlapping:  # it may go on from another sheet
                of_hole = rows[part].tolist()
                hole.logs[name] = self._without_overlaps(
                    sheet, hole, [*zip(repeat(of_hole[0]), known), *zip(of_hole, log[part])]
                )
            else:
                hole.logs[name] = log[part]
            hole.deepest = max(hole.deepest, hole.logs[name][-1].base)

    def _check_codes(self, sheet: Sheet, name: str, log: list[str]) -> None:
        firsts = dict(zip(log[::-1], range(len(log))[::-1]))
        for code, row in sorted(firsts.items(), key=lambda pair: pair[1]):
            plain = " ".join(normalize("NFKC", code).casefold().split()).rstrip(".")
            if plain and (first := self._codes.setdefault((name, plain), code)) != code:
                kind = warning(
                    "hole-codes-alike", "These codes look like others, but count as different ones"
                )
                detail = f"has {excerpt(code)} beside {excerpt(first)} as {name}"
                self.faults.add(kind, sheet.holes[row], sheet.where(row), detail)

    def add_logs(
        self, sheet: Sheet, tops: Array, bases: Array, logs: Mapping[str, Log], is_whole: bool
    ) -> None:
        """Add intervals, with a value for each row in each of `logs`. A log that `is_whole` has no gaps."""
        values = {
            name: log if isinstance(log, np.ndarray) else np.array(log, object) for name, log in logs.items()
        }
        filled = {name: log != "" if log.dtype == object else ~np.isnan(log) for name, log in values.items()}
        is_used = np.any([bases > tops, *filled.values()], axis=0)
        for row in np.flatnonzero(is_used & (bases < tops)):
            kind = warning("hole-base-above-top", "These intervals end above their top, and are left out")
            self.faults.add(
                kind, sheet.holes[row], sheet.where(row), f"from {tops[row]:g} to {bases[row]:g} m"
            )
        starts = np.where((bases > 0) & (bases < _DEEPEST), tops, np.nan)
        rows, codes, holes = self._sorted(sheet, starts, is_used & ~(bases <= tops))
        for name, log in values.items():
            if log.dtype == object and not is_prose(name):
                self._check_codes(sheet, name, log.tolist())
            filled_rows, own_codes = rows[filled[name][rows]], codes[filled[name][rows]]
            self._add_log(
                sheet,
                name,
                filled_rows,
                own_codes,
                holes,
                [tops[filled_rows].clip(0), bases[filled_rows], log[filled_rows]],
            )
        # With each hole set below the one before, one running maximum serves for all.
        reached = (np.maximum.accumulate(bases[rows] + codes * _DEEPEST) - codes * _DEEPEST)[:-1]
        for index in np.flatnonzero(
            is_whole & (tops[rows[1:]] > reached + _ROUNDING) & (codes[1:] == codes[:-1])
        ):
            kind, row = warning("hole-gap", "These logs have gaps, which stay empty"), rows[index + 1]
            self.faults.add(
                kind, sheet.holes[row], sheet.where(row), f"from {reached[index]:g} to {tops[row]:g} m"
            )

    def add_test(self, sheet: Sheet, name: str, depths: Array, values: Array, unit: str) -> None:
        """Add a test's readings, from the rows that have one."""
        rows, codes, holes = self._sorted(sheet, depths, ~np.isnan(values))
        depths, values = depths[rows], values[rows]
        for hole, part in _parts(codes, holes):
            readings = Readings(depths[part], values[part], unit)
            if (known := hole.tests.get(name)) and known.unit == unit:
                both = np.concatenate([known[:2], readings[:2]], axis=1)
                order = both[0].argsort(kind="stable")
                readings = Readings(both[0, order], both[1, order], unit)
            hole.tests[f"{name} ({unit})" if known and known.unit != unit else name] = readings

    def add_water_strikes(self, sheet: Sheet, depths: Array) -> None:
        """Add the depths at which water was struck, from the rows that have one."""
        for hole, rows in self._by_hole(sheet, depths, ~np.isnan(depths)):
            hole.strikes.update(depths[rows].tolist())

    def add_survey(self, sheet: Sheet, depths: Array, azimuths: Array, dips: Array) -> None:
        """Add directions, from the rows that have a dip. Dips are degrees below the horizontal."""
        azimuths = np.where(np.isnan(azimuths) & (np.abs(dips) == 90), 0, azimuths)
        is_sound = (np.abs(dips) <= 90) & (np.abs(azimuths) <= 360)
        for row in np.flatnonzero(~is_sound & ~np.isnan(dips)):
            text = "These rows lack an azimuth, or have an angle out of range, so their direction is not used"
            self.faults.add(warning("hole-survey-invalid", text), sheet.holes[row], sheet.where(row))
        for hole, rows in self._by_hole(sheet, depths, is_sound):
            for row, depth, *angles in zip(rows, *(each[rows].tolist() for each in (depths, azimuths, dips))):
                if list(hole.survey.setdefault(depth, (angles[0], angles[1]))) != angles:
                    text = "These rows give a second direction at one depth, which is not used"
                    self.faults.add(warning("hole-survey-repeated", text), hole.name, sheet.where(row))
            if abs(dips[rows[0]]) < _NEARLY_LEVEL:
                text = (
                    "These holes start nearly level; check that their dip is not measured from the vertical"
                )
                detail = f"at {abs(dips[rows[0]]):g}°"
                self.faults.add(warning("hole-nearly-level", text), hole.name, sheet.where(rows[0]), detail)

    def _placed(self, zero_is_none: bool) -> list[_Hole]:
        """The holes that have a position. Those that lie apart from the others are reported."""
        holes = list(self._holes.values())
        plan = np.array([hole.collar[:2] for hole in holes]).reshape(-1, 2) @ (1, 1j)
        stated = plan[~np.isnan(plan) & (plan != 0)]
        if zero_is_none or len(stated) and np.abs(stated).min() > _ASTRAY:
            plan[plan == 0] = np.nan
        for index in np.flatnonzero(np.isnan(plan)):
            kind = warning("hole-without-position", "These holes have no position, and are left out")
            self.faults.add(kind, holes[index].name, holes[index].where)
        if len(stated) > 2:
            middle = complex(np.median(stated.real), np.median(stated.imag))
            apart, if_swapped = np.abs(plan - middle), np.abs(1j * plan.conj() - middle)
            spread = np.nanmedian(apart)
            is_swapped = (apart > max(_SWAPPED_FROM, 5 * spread)) & (5 * if_swapped < apart)
            for index in np.flatnonzero(is_swapped | (apart > max(_ASTRAY, 20 * spread))):
                if is_swapped[index]:
                    text = (
                        "These holes would lie among the others with easting and northing swapped; check them"
                    )
                    kind = warning("hole-swapped", text)
                else:
                    kind = warning("hole-far-from-others", "These holes lie far from the others; check them")
                self.faults.add(
                    kind, holes[index].name, holes[index].where, f"{apart[index] / 1e3:,.1f} km away"
                )
        return [hole for hole, point in zip(holes, plan) if not np.isnan(point)]

    def _borehole(self, hole: _Hole, project: Project) -> Borehole:
        stated = hole.length if 0 < hole.length < _DEEPEST else 0.0
        for name, (depths, values, unit) in list(hole.tests.items()):
            # A lone reading far below the end is a slip of the pen, whereas a probe may well go on.
            end = max(stated, hole.deepest) + _BELOW_THE_END
            if stated and depths[-1] > end and np.count_nonzero(~(is_kept := depths <= end)) < 3:
                kind = warning(
                    "hole-reading-too-deep", "These readings lie below their hole's end, and are left out"
                )
                self.faults.add(kind, hole.name, detail=f"has {name} at {depths[-1]:g} m")
                hole.tests[name] = Readings(depths[is_kept], values[is_kept], unit)
        hole.tests = {name: test for name, test in hole.tests.items() if len(test.depths)}
        hole.deepest = max([hole.deepest, *(test.depths[-1] for test in hole.tests.values())])
        if stated and hole.deepest > stated + _BELOW_THE_END:
            kind = warning(
                "hole-length-differs", "These holes are logged below their stated end, and are lengthened"
            )
            self.faults.add(kind, hole.name, hole.where, f"from {stated:g} to {hole.deepest:g} m")
        length = max(stated or max([0, *hole.survey]), hole.deepest, *hole.strikes)
        strikes = tuple(sorted(hole.strikes))
        made = Borehole(
            hole.name,
            np.array(hole.collar),
            length,
            hole.logs,
            tests=hole.tests,
            water_strikes=strikes,
            frame=project,
        )
        survey = [(depth, *angles) for depth, angles in sorted(hole.survey.items())]
        try:
            return replace(made, survey=np.array(survey)) if survey else made
        except VoxelError:
            kind = warning("hole-turns-round", "These holes turn right round, and are taken as upright")
            self.faults.add(kind, hole.name, hole.where)
            return made

    def model(
        self, crs: str | None = None, height_datum: str | None = None, zero_is_none: bool = True
    ) -> Model:
        """Return the holes that have a position, with all that was found wrong among the warnings.

        Args:
            crs: That the file states.
            height_datum: Likewise.
            zero_is_none: Whether (0, 0) means no position even where other holes lie near it.
        """
        if not self._holes:
            raise NothingFound("the file holds no borehole")
        holes = self._placed(zero_is_none)
        project = Project(georeference=Georeference.of(crs, height_datum)) if crs and holes else Project()
        made = {hole.name: self._borehole(hole, project) for hole in holes}
        return Model([], project, [*dict.fromkeys(self.notes), *self.faults.summary()], boreholes=made)
