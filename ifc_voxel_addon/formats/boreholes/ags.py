"""Read the holes of an AGS 4 or AGS 3 file, with their logs, tests and water strikes."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...model.site import Model
from ...support.arrays import Array
from ...support.diagnostics import note, warning
from ...support.errors import excerpt
from ...support.lengths import metres_in
from .ags_groups import groups
from .records import HoleRecords, downwards
from .sheet import Sheet, collector_paused, text_of

_COLLARS, _LOGS, _WATER = ("LOCA", "HOLE"), ("GEOL", "WETH"), ("WSTG", "WSTK")
# The ends of the headings that are read as tests, by group.
_TESTS = {
    "ISPT": "NVAL N60 MAIN",
    "CORE": "RQD PREC SREC",
    "FRAC": "FI IAVE",
    "SCPT": "RES FRES FRR PWP1 PWP2 PWP3 QT",
    "STCN": "RES FRES PWP1 PWP2 PWP3 QT",
    "DPRB": "BLOW",
    "IVAN": "IVAN IVAR",
    "IPEN": "IPEN",
    "LNMC": "MC",
    "LLPL": "LL PL PI",
    "CLSS": "NMC LL PL",
    "TRIT": "CU",
    "RUCS": "UCS",
    "RPLT": "PLSI",
    "ROCK": "UCS PLSI",
}
_WANTED = {*_COLLARS, *_LOGS, *_WATER, "HORN", *_TESTS}
# For each name of a map, its codes, each with the least and the greatest easting and northing.
_BRITISH = (("EPSG:27700", (0, 0), (8e5, 14e5)),)
_IRISH = (("EPSG:29903", (0, 0), (4e5, 5e5)), ("EPSG:2157", (4e5, 5e5), (8e5, 1e6)))
_MAPS = {
    "OSGB": _BRITISH,
    "OSGB36": _BRITISH,
    "BNG": _BRITISH,
    "OSI": _IRISH,
    "OSNI": _IRISH,
    "ITM": _IRISH[1:],
}
_PIT = re.compile(r"[A-Z]?[TIOH]P|TT|TRENCH")  # whose orientation is that of its long side
_KINK = 1e-4  # metres in which a hole turns from one straight reach to the next


class _AgsReading:
    def __init__(self, unit: float | None) -> None:
        self.records, self._unit = HoleRecords(), unit
        self._plan, self._maps, self._pits = [np.zeros((0, 2))], set[str](), set[str]()

    def _numbers(self, sheet: Sheet, *ends: str) -> Array:
        return self.records.numbers(sheet, sheet.find(*(f"{sheet.title}_{end}" for end in ends)))

    def _lengths(self, sheet: Sheet, *ends: str) -> Array:
        """From the first of these headings that the group has; those of samples are given whole."""
        place = sheet.find(*(end if "_" in end else f"{sheet.title}_{end}" for end in ends))
        numbers = self.records.numbers(sheet, place)
        if place is None or np.isnan(numbers).all():
            return numbers
        if not (unit := self._unit or metres_in(stated := sheet.units[place].strip() or "m")):
            text = f"The unit {excerpt(stated)} of {sheet.names[place]} is no length; metres are taken."
            self.records.notes.append(warning("hole-unit-assumed", text, sheet.title))
        return numbers * (unit or 1)

    def _dips(self, sheet: Sheet) -> Array:
        """Some programs write 0 where nothing was entered."""
        dips, azimuths = self._numbers(sheet, "INCL"), self._numbers(sheet, "ORNT")
        is_unset = (dips == 0) & (np.nan_to_num(azimuths) == 0) | (np.abs(dips) == 90)
        is_unset |= np.array([name in self._pits for name in sheet.holes])
        return np.where(
            np.abs(dips) == 90, 90, downwards(np.where(is_unset, np.nan, dips), self.records.notes)
        )

    def add_collars(self, sheet: Sheet) -> None:
        x, y, z = (self._lengths(sheet, end) for end in ("NATE", "NATN", "GL"))
        if np.nan_to_num(x * y).any():
            names = sheet.texts(sheet.find(f"{sheet.title}_GREF"))
            self._maps |= {name.upper() for name, has in zip(names, np.nan_to_num(x * y)) if name and has}
            self._plan.append(np.stack([x, y], 1)[np.nan_to_num(x * y) != 0])
        elif np.nan_to_num((local := [self._lengths(sheet, f"LOC{axis}") for axis in "XYZ"])[:2]).any():
            x, y, z = *local[:2], z if np.isnan(local[2]).all() else local[2]
            text = "No hole has national coordinates, so the local ones are taken."
            self.records.notes.append(note("hole-local-coordinates", text))
        self.records.add_collars(sheet, np.stack([x, y, z], 1), self._lengths(sheet, "FDEP"), may_go_on=True)
        kinds = sheet.texts(sheet.find(f"{sheet.title}_TYPE"))
        self._pits |= {name for name, kind in zip(sheet.holes, kinds) if _PIT.fullmatch(kind.upper())}
        self.records.add_survey(sheet, np.zeros(len(x)), self._numbers(sheet, "ORNT"), self._dips(sheet))

    def _add_reaches(self, sheet: Sheet) -> None:
        tops, bases = np.nan_to_num(self._lengths(sheet, "TOP")), self._lengths(sheet, "BASE")
        azimuths, dips = self._numbers(sheet, "ORNT"), self._dips(sheet)
        self.records.add_survey(sheet, tops, azimuths, dips)
        is_reach = (bases > tops + _KINK) & (np.abs(dips) <= 90)
        self.records.add_survey(sheet, bases - _KINK, azimuths, np.where(is_reach, dips, np.nan))

    def _add_logs(self, sheet: Sheet) -> None:
        ends = {f"{sheet.title}_{end}" for end in ("TOP", "BASE")}
        names = [name for name in sheet.names if name.startswith(sheet.title) and name not in ends]
        names.sort(key=lambda name: name.endswith(("DESC", "REM", "STAT")))  # codes first, then prose
        logs = {name: texts for name in names if any(texts := sheet.texts(sheet.find(name)))}
        tops, bases = self._lengths(sheet, "TOP"), self._lengths(sheet, "BASE")
        self.records.add_logs(sheet, tops, bases, logs, is_whole=sheet.title == "GEOL")

    def _add_tests(self, sheet: Sheet) -> None:
        depths = self._lengths(sheet, "DPTH", "TOP", "FROM", "SPEC_DPTH")
        depths = np.where(np.isnan(depths), self._lengths(sheet, "SAMP_TOP"), depths)
        bases = self._lengths(sheet, "BASE", "BOT", "TO") if sheet.title in ("CORE", "FRAC") else None
        for name in (f"{sheet.title}_{end}" for end in _TESTS[sheet.title].split()):
            if (place := sheet.find(name)) is None:
                continue
            # Words such as NI, for not intact, and NP, for not plastic, are sound in these groups.
            has_words = sheet.title in ("FRAC", "LLPL", "CLSS")
            values = sheet.values(place)[0] if has_words else self.records.numbers(sheet, place)
            at = depths if bases is None else np.where(bases > depths, (depths + bases) / 2, depths)
            self.records.add_test(sheet, name, at, values, sheet.units[place].strip())
            if bases is not None and sheet.title == "CORE":
                self.records.add_logs(sheet, depths, bases, {name: values}, is_whole=False)

    def add(self, sheet: Sheet) -> None:
        if sheet.title == "HORN":
            self._add_reaches(sheet)
        elif sheet.title in _LOGS:
            self._add_logs(sheet)
        elif sheet.title in _WATER:
            self.records.add_water_strikes(sheet, self._lengths(sheet, "DPTH", "DEP"))
        elif sheet.title in _TESTS:
            self._add_tests(sheet)

    def crs(self) -> str | None:
        """Return the CRS that the holes state, if they agree and lie on it."""
        if not self._maps - {"LOCAL"}:
            return None
        middle, codes = np.median(np.concatenate(self._plan), axis=0), set[str | None]()
        for name in self._maps:
            on = (code for code, low, high in _MAPS.get(name, ()) if (middle.clip(low, high) == middle).all())
            codes.add(
                f"EPSG:{found[1]}" if (found := re.search(r"EPSG\W*(\d{4,5})\b", name)) else next(on, None)
            )
        if len(codes) == 1 and None not in codes:
            return codes.pop()
        text = (
            f"The holes state the grid {' and '.join(map(excerpt, sorted(self._maps)[:5]))}, which is not "
            "one known CRS that they lie on. Give the right one as the file's CRS (--file-crs)."
        )
        self.records.notes.append(warning("hole-crs-unknown", text))
        return None


@collector_paused()
def read_ags(path: Path, unit: float | None) -> Model:
    """Return the holes of an AGS file. `unit` is the metres in its lengths, in place of what it states."""
    reading = _AgsReading(unit)
    sheets = groups(text_of(path), _WANTED, reading.records.faults)
    for sheet in sheets:
        if sheet.title in _COLLARS:
            reading.add_collars(sheet)
    for sheet in sheets:
        reading.add(sheet)
    return reading.records.model(reading.crs())
