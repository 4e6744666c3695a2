"""Make boreholes of one or more tables, and show what their columns would be taken for."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....model.collars import SAME_PLACE
from ....model.grid import unique_name
from ....model.site import Model
from ....support.arguments import FileName, as_list, as_path
from ....support.arrays import Array
from ....support.diagnostics import note, warning
from ....support.errors import NothingFound, VoxelError, naming
from ....support.lengths import metres_in
from ...boreholes.records import HoleRecords, Log, downwards
from ...boreholes.sheet import collector_paused
from .. import cells
from ..names import Header, metres_per_unit, plain_name, unknown_unit
from .options import HoleOptions
from .roles import VALUE, are_plainly_holes, chosen_roles, has_intervals, is_in_degrees
from .sheets import HoleTable, tables_in

# The columns of each group share their unit.
_LENGTHS = (("x", "y"), ("level", "top_level", "base_level"), ("from", "to", "depth", "length", "water"))
_NO_HEADER = (
    "no header names a hole with its position or depths, such as Hole, Easting, Northing or Hole, From, To; "
    "give the columns' roles as Hole Columns (hole_columns)"
)


class ColumnPreview(NamedTuple):
    """One column of a table of boreholes, as the import dialog lists it."""

    sheet: str  # empty in a text file
    name: str
    role: str  # a key of ROLES
    example: str


def _role_of_values(table: HoleTable, place: int) -> str:
    """Codes such as 007 are labels, and a few remarks among numbers do not make them labels."""
    if table.roles[place] != VALUE:
        return table.roles[place]
    numbers, wrong = table.sheet.values(place)
    are_codes = any(map(cells.has_leading_zero, set(table.sheet.texts(place))))
    return "number" if np.count_nonzero(~np.isnan(numbers)) > 2 * len(wrong) and not are_codes else "label"


def preview(path: FileName, options: HoleOptions) -> list[ColumnPreview]:
    """Return each column of a table or workbook with the role that it would get, from the first rows."""
    return [
        ColumnPreview(
            table.sheet.title,
            name or f"Column {place + 1}",
            _role_of_values(table, place),
            next(filter(None, table.sheet.texts(place)), ""),
        )
        for table in tables_in(as_path(path), options, [], is_head=True, is_lenient=True)
        for place, name in enumerate(table.sheet.names)
    ]


def plain_tables(path: Path, options: HoleOptions) -> list[HoleTable]:
    """Return the first rows of those tables of a file that plainly are of boreholes."""
    return [
        table
        for table in tables_in(path, options, [], is_head=True)
        if options.hole_columns
        or are_plainly_holes(table.sheet.names, table.roles, table.sheet.texts(table.place("hole")))
    ]


class _HoleReading:
    def __init__(self, tables: list[HoleTable], options: HoleOptions, records: HoleRecords) -> None:
        self._tables, self._options, self._records = tables, options, records
        self.is_in_degrees = any(is_in_degrees(table.sheet.names, table.roles) for table in tables)
        marks = (
            options.no_data
            if isinstance(options.no_data, list | tuple)
            else str(options.no_data or "").split(";")
        )
        self._no_data = {str(mark).strip() for mark in marks} - {""}
        self._no_numbers = [number for mark in self._no_data if (number := cells.number_in(mark)) is not None]
        self._units = [self._stated_unit(group) for group in _LENGTHS]
        if options.unit is None and None in self._units and set(self._units) - {None, 1.0}:
            kinds = ("positions", "levels", "depths")
            unstated = " and ".join(kind for kind, unit in zip(kinds, self._units) if unit is None)
            text = f"The {unstated} state no unit and are taken as metres, though other columns are not."
            records.notes.append(
                warning("hole-unit-assumed", f"{text} Name it in the header, as in Level (ft).")
            )

    def _unit_of(self, table: HoleTable, role: str) -> float | None:
        if (place := table.place(role)) is None:
            return None
        name, stated = table.sheet.names[place], table.sheet.units[place]
        unit = metres_in(stated) or metres_per_unit(name)
        if not (unit or self._options.unit or self.is_in_degrees) and (
            unknown := unknown_unit(f"{name} ({stated})")
        ):
            text = f"The unit {unknown!r} of {name!r} is no length that is known, and is passed over."
            self._records.notes.append(warning("hole-unit-assumed", text, name))
        return unit

    def _stated_unit(self, group: Iterable[str]) -> float | None:
        return next(
            filter(None, (self._unit_of(table, role) for role in group for table in self._tables)), None
        )

    def _numbers(self, table: HoleTable, place: int | None) -> Array:
        numbers = self._records.numbers(table.sheet, place)
        return np.where(np.isin(numbers, self._no_numbers), np.nan, numbers)

    def _lengths(self, table: HoleTable, role: str) -> Array:
        shared = next(unit for group, unit in zip(_LENGTHS, self._units) if role in group)
        unit = self._options.unit or self._unit_of(table, role) or shared or 1.0
        return self._numbers(table, table.place(role)) * (1 if self.is_in_degrees and role in "xy" else unit)

    def name_holes(self, table: HoleTable) -> None:
        """A name may stand in its hole's first row only."""
        names, name = [], ""
        if len(table.sheet) and not any(table.sheet.texts(table.place("hole"))):
            raise VoxelError(f"the column {table.sheet.names[table.roles.index('hole')]!r} names no hole")
        is_along = has_intervals(table.roles) or "depth" in table.roles
        for row, text in enumerate(table.sheet.texts(table.place("hole"))):
            name = cells.unguarded(text) or (name if is_along else "") or table.sheet.where(row).capitalize()
            names.append(name)
        table.sheet.holes = names

    def add_collars(self, table: HoleTable) -> None:
        collars = np.stack([self._lengths(table, role) for role in ("x", "y", "level")], 1)
        lengths, sheet = self._lengths(table, "length"), table.sheet
        if not has_intervals(table.roles) and "depth" not in table.roles:
            self._records.add_collars(sheet, collars, lengths)
            return
        along = next((role for role in ("from", "depth", "to") if role in table.roles), None)
        depths = self._lengths(table, along) if along else -self._lengths(table, "top_level")
        if "level" not in table.roles and "top_level" in table.roles:
            levels = self._lengths(table, "top_level") + (depths if along == "from" else 0)
            highest = {
                sheet.holes[row]: levels[row] for row in np.argsort(np.nan_to_num(levels, nan=-np.inf))
            }
            collars[:, 2] = [highest[name] for name in sheet.holes]
        self._add_flat_collars(table, collars.tolist(), lengths.tolist(), depths.tolist())

    def _add_flat_collars(
        self, table: HoleTable, collars: list[list[float]], lengths: list[float], depths: list[float]
    ) -> None:
        """Each row repeats its hole's collar. One that starts anew at another place is another hole."""
        sheet, faults, names = table.sheet, self._records.faults, list(table.sheet.holes)
        firsts: dict[str, int] = {}  # the row that gives each hole's collar
        current: dict[str, str] = {}
        for row, written in enumerate(sheet.holes):
            name = current.setdefault(written.casefold(), written)
            first = firsts.setdefault(name, row)
            if collars[row] != collars[first]:
                apart = math.dist(collars[row][:2], collars[first][:2])
                if apart > SAME_PLACE and depths[row] == depths[first]:
                    name = current[written.casefold()] = unique_name(written, firsts)
                    firsts[name] = row
                    kind = warning(
                        "hole-name-repeated", "These names come again at another place, as a new hole"
                    )
                    faults.add(kind, written, sheet.where(row), f"is now {name!r}")
                elif apart > 0.01 or abs(collars[row][2] - collars[first][2]) > 0.01:
                    text = "These rows give another collar than their hole's first row, which is taken"
                    faults.add(warning("hole-collar-differs", text), name, sheet.where(row))
                else:
                    collars[first] = [
                        new if math.isnan(old) else old for old, new in zip(collars[first], collars[row])
                    ]
            names[row] = name
        sheet.holes = names
        for name, row in firsts.items():
            self._records.add_collar(name, sheet.where(row), collars[row], lengths[row], may_repeat=True)

    def _dips(self, table: HoleTable) -> Array:
        place, way = table.place("dip"), (self._options.dip or "").lower()
        dips = self._numbers(table, place)
        stated = np.abs(dips[~np.isnan(dips)])
        is_inclination = "inc" in plain_name(name := table.sheet.names[place or 0])
        if not way and is_inclination and len(stated) and np.median(stated) < 45:
            text = f"Most of {name!r} is under 45°, so it is taken from the vertical; else choose Dip (dip)."
            self._records.notes.append(warning("dip-from-vertical", text))
            way = "from-vertical"
        if not way:
            return downwards(dips, self._records.notes)
        return {"from-vertical": 90 - dips, "negative-down": -dips}.get(way, dips)

    def _ends(self, table: HoleTable) -> tuple[Array, Array]:
        """Of each interval. Where the table has only tops or only bases, each interval meets the next."""
        sheet, records = table.sheet, self._records
        if "from" in table.roles or "to" in table.roles:
            tops, bases = self._lengths(table, "from"), self._lengths(table, "to")
            both = np.nan_to_num([tops, bases])
            # Levels below the datum are negative too, but they start at the collar's and not at 0.
            if (both <= 0).all() and both.any() and not (records.depths_at(sheet, tops) == 0).any():
                records.notes.append(
                    note("hole-depths-negative", "Negative depths are taken as below the collar.")
                )
                tops, bases = 0 - tops, 0 - bases
            elif np.count_nonzero(bases < tops) > np.count_nonzero(bases > tops) and len(tops) > 1:
                names = " and ".join(repr(sheet.names[table.roles.index(role)]) for role in ("from", "to"))
                text = f"{names} fall from top to base, so they are taken as levels, and not as depths."
                records.notes.append(warning("hole-levels-assumed", text))
                tops, bases = (records.depths_at(sheet, levels) for levels in (tops, bases))
        else:
            tops, bases = (records.depths_at(sheet, self._lengths(table, role)) for role in _LENGTHS[1][1:])
        has_tops, has_bases = (not np.isnan(ends).all() for ends in (tops, bases))
        if has_tops != has_bases:
            names_of = np.array(sheet.holes)
            order = np.lexsort((tops if has_tops else bases, names_of))
            follows = names_of[order[1:]] == names_of[order[:-1]]
            above, below = order[:-1][follows], order[1:][follows]
            if has_tops:
                bases = records.lengths(sheet)
                bases[above] = tops[below]
            else:
                tops = np.zeros(len(bases))
                tops[below] = bases[above]
        return tops, bases

    def add_survey(self, table: HoleTable) -> None:
        """Beside logs, a dip without a collar is that of the beds or joints, and is a log itself."""
        roles = table.roles
        if "x" not in roles and has_intervals(roles) and self._values(table):
            table.roles = ["number" if role in ("dip", "azimuth") else role for role in roles]
        elif "dip" in roles:
            along = next((role for role in ("depth", "from") if role in roles), None)
            depths = self._lengths(table, along) if along else np.zeros(len(table.sheet))
            azimuths = self._numbers(table, table.place("azimuth"))
            self._records.add_survey(table.sheet, depths, azimuths, self._dips(table))
        elif "azimuth" in roles:
            text = (
                "A table has azimuths but no column of dips, so it gives no direction; choose Hole Columns."
            )
            self._records.notes.append(warning("hole-survey-invalid", text, table.sheet.title))

    def add_rows(self, table: HoleTable) -> None:
        sheet, records = table.sheet, self._records
        ends = self._ends(table) if has_intervals(table.roles) else None
        depths = ends[0] if ends else self._lengths(table, "depth")
        is_along = ends is not None or "depth" in table.roles and "dip" not in table.roles
        records.add_water_strikes(sheet, self._lengths(table, "water"))
        logs: dict[str, Log] = {}
        for place, role in self._values(table).items() if is_along else ():
            name = unique_name(sheet.names[place], logs)
            if role == "number":
                values = self._numbers(table, place)
                at = np.where(ends[1] >= depths, (depths + ends[1]) / 2, np.nan) if ends else depths
                records.add_test(
                    sheet,
                    name,
                    at,
                    np.where(np.isnan(at), at, values) if ends else values,
                    sheet.units[place],
                )
                logs[name] = values
            else:
                texts = sheet.texts(place)
                is_none = cells.is_blank_label
                labels = {
                    text: "" if is_none(text) or text in self._no_data else cells.unguarded(text)
                    for text in set(texts)
                }
                logs[name] = list(map(labels.__getitem__, texts))
        if ends:
            records.add_logs(sheet, *ends, logs, is_whole="label" in self._values(table).values())
        elif labels_left := [
            name for name, log in logs.items() if any(isinstance(each, str) and each for each in log)
        ]:
            text = f"{labels_left[0]!r} has names at single depths, and is not read; a log needs From and To."
            records.notes.append(warning("hole-column-skipped", text, sheet.title))

    def _values(self, table: HoleTable) -> dict[int, str]:
        """The columns of logs and tests, with their roles."""
        table.roles = [_role_of_values(table, place) for place in range(len(table.roles))]
        return {place: role for place, role in enumerate(table.roles) if role in ("label", "number")}


@collector_paused()
def read_holes(path: Path, options: HoleOptions) -> Model:
    """Return the boreholes of a table or workbook, and of the other tables that the options name."""
    others = [as_path(file) for file in as_list(options.hole_tables, FileName, "a list of tables")]
    records, tables = HoleRecords(), list[HoleTable]()
    for file in dict.fromkeys([path, *others]):
        with naming(file) if file != path else nullcontext():
            if not (found := tables_in(file, options, records.notes, file.name if others else "")):
                raise NothingFound(_NO_HEADER)
        tables += found
    for name, _ in chosen_roles(options.hole_columns):
        if all(Header(table.sheet.names).named(name) < 0 for table in tables):
            raise VoxelError(f"there is no column {name!r}; the columns: {', '.join(tables[0].sheet.names)}")
    if not (placed := [table for table in tables if "x" in table.roles and "y" in table.roles]):
        raise NothingFound(
            "the table gives no easting and northing; read it together with the table of collars"
        )
    reading = _HoleReading(tables, options, records)
    for table in tables:
        reading.name_holes(table)
    for table in sorted(placed, key=lambda table: has_intervals(table.roles)):
        reading.add_collars(table)
    # A survey's own rows come before the direction that a collar gives.
    for table in sorted(tables, key=lambda table: "x" in table.roles):
        reading.add_survey(table)
    for table in tables:
        reading.add_rows(table)
    return records.model("EPSG:4326" if reading.is_in_degrees else None, zero_is_none=False)
