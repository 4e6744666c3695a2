"""From one map to another, with PROJ and without the network."""

from __future__ import annotations

import re
import warnings as python_warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..support.arrays import Array
from ..support.diagnostics import Diagnostic, note, warning
from ..support.errors import VoxelError
from .frame import Frame

if TYPE_CHECKING:  # pyproj is imported on first use: it is slow to load, and most sites have one CRS
    from pyproj import CRS, Transformer

_CODE = re.compile(r"\b(EPSG|ESRI|IGNF)\W*(\d{4,6}(?:\+\d{4,6})?)\b", re.I)
_DEFINITION = re.compile(r"\s*(?:\w+\[|\+proj=|urn:|https?:|[A-Z]+:\w)")
_ELLIPSOIDAL = "ellipsoidal heights"
_METRES_UP = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up", "unit": "metre"}
_EXACT = 0.1  # metres; a transformation that is less accurate gets a warning


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


@lru_cache(64)
def known_crs(text: str) -> CRS | None:
    """Return the CRS that a code, a definition or a full name stands for, or None."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    is_definition = bool(_DEFINITION.match(text))
    code = None if "[" in text or "+proj" in text else _CODE.search(text)
    with suppress(CRSError):
        crs = CRS(f"{code[1].upper()}:{code[2]}" if code else text)
        # PROJ answers a part of a name with any CRS that has it.
        esri_name = (crs.to_wkt("WKT1_ESRI") or '""').split('"')[1] if not (code or is_definition) else ""
        if code or is_definition or _plain(text) in (_plain(crs.name), _plain(esri_name)):
            return crs
    return None


def _in_plan(frame: Frame) -> CRS | None:
    """Its CRS without heights."""
    crs = known_crs(frame.crs or "") or known_crs(frame.crs_name or "")
    if crs is None:
        return None
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    return crs.to_2d() if crs.is_projected or crs.is_geographic else None


def is_known(frame: Frame) -> bool:
    """Return whether PROJ knows the frame's CRS as a map."""
    return _in_plan(frame) is not None


def is_in_degrees(frame: Frame) -> bool:
    """Return whether the frame's CRS has longitudes and latitudes."""
    crs = _in_plan(frame)
    return crs is not None and crs.is_geographic


def with_its_unit(frame: Frame) -> str:
    """Return a text for a known CRS that also tells its unit: its definition if that is not the metre."""
    crs = known_crs(frame.crs or "")
    assert crs is not None
    assert frame.crs is not None
    return frame.crs if crs.axis_info[0].unit_conversion_factor == 1 else str(crs.to_wkt())


def _eastings_first(crs: CRS) -> CRS:
    """As our map coordinates are: east before north, and in metres unless they are degrees."""
    described = crs.to_json_dict()
    projected = described.get("source_crs", described)
    axes = projected["coordinate_system"]["axis"]
    if [axis["direction"] for axis in axes] == ["north", "east"]:
        axes.reverse()
    for axis in axes:
        axis["unit"] = "metre" if crs.is_projected else "degree"
    changed = type(crs).from_json_dict(described)
    if changed.equals(crs):
        return crs
    projected.pop("id", None)
    return type(crs).from_json_dict(described)


def same_map(one: Frame, other: Frame) -> bool:
    """Return whether both frames state a CRS, and eastings and northings mean the same in the two."""
    if not (one.crs and other.crs and one.crs_name and other.crs_name):
        return False
    is_by_name = "[" not in one.crs or "[" not in other.crs
    if one.crs == other.crs or is_by_name and _plain(one.crs_name) == _plain(other.crs_name):
        return True
    first, second = _in_plan(one), _in_plan(other)
    return first is not None and second is not None and _eastings_first(first).equals(_eastings_first(second))


class _Heights(NamedTuple):
    name: str
    crs: CRS | None  # None for ellipsoidal heights, and for a datum that PROJ does not know

    @property
    def identity(self) -> str:
        return _plain(self.crs.datum.name if self.crs and self.crs.datum else self.name)


@lru_cache(64)
def _vertical_crs(name: str) -> CRS | None:
    from pyproj import CRS
    from pyproj.crs import Datum, VerticalCRS
    from pyproj.exceptions import CRSError

    for crs in (known_crs(name), known_crs(f"{name} height")):
        if crs is not None and crs.is_vertical:
            return crs.sub_crs_list[1] if crs.is_compound else crs
    with suppress(CRSError):  # IFC asks for the datum's code or name, not the CRS's
        code = _CODE.search(name)
        datum = Datum.from_authority(code[1].upper(), code[2]) if code else Datum.from_name(name)
        if "vertical" in datum.type_name.lower() and (code or _plain(datum.name) == _plain(name)):
            return CRS(VerticalCRS(datum.name, datum))
    return None


def _heights(frame: Frame) -> _Heights | None:
    if name := frame.height_datum:
        is_ellipsoidal = "ellipso" in name.casefold()
        return _Heights(_ELLIPSOIDAL, None) if is_ellipsoidal else _Heights(name, _vertical_crs(name))
    crs = known_crs(frame.crs or "")
    if crs is not None and crs.is_compound:
        return _Heights(crs.sub_crs_list[1].name, crs.sub_crs_list[1])
    return _Heights(_ELLIPSOIDAL, None) if crs is not None and len(crs.axis_info) == 3 else None


def height_datum_of(frame: Frame) -> str | None:
    """Return the name of the height datum that a frame states, beside its CRS or as a part of it."""
    heights = _heights(frame) if frame.crs or frame.height_datum else None
    return heights.name if heights else None


def _differing_heights(source: Frame, target: Frame) -> tuple[_Heights, _Heights] | None:
    if source.crs == target.crs and _plain(source.height_datum or "") == _plain(target.height_datum or ""):
        return None
    if not all(frame.crs or frame.height_datum for frame in (source, target)):
        return None
    first, second = _heights(source), _heights(target)
    return (first, second) if first and second and first.identity != second.identity else None


def _with_heights(plan: CRS, heights: _Heights) -> CRS | None:
    from pyproj import CRS
    from pyproj.crs import CompoundCRS

    if heights.crs is None:
        return plan.to_3d() if heights.name == _ELLIPSOIDAL else None
    vertical, (axis,) = heights.crs, heights.crs.axis_info
    if (axis.direction, axis.unit_conversion_factor) != ("up", 1):
        described = vertical.to_json_dict()
        described.pop("id", None)
        described["coordinate_system"]["axis"] = [_METRES_UP]
        vertical = CRS.from_json_dict(described)
    return CRS(CompoundCRS(heights.name, [plan, vertical]))


@contextmanager
def _offline() -> Iterator[None]:
    """Other extensions share pyproj, so its setting is put back. Its warnings become our diagnostics."""
    from pyproj import network

    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        with python_warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    finally:
        network.set_network_enabled(was_enabled)


class _Operation(NamedTuple):
    name: str
    accuracy: float  # metres; infinite where it is not stated
    pipeline: str
    missing: list[str]  # the grid files that it needs and PROJ has not

    def grids(self, step: str) -> list[str]:
        """Those that it lacks for one kind of step."""
        used = re.findall(rf"proj={step} [^+]*\+?grids=(\S+)", self.pipeline)
        return [name for name in dict.fromkeys(used) if name in self.missing]

    def with_files(self, files: Sequence[Path]) -> _Operation:
        """With the user's files in place of the missing ones of those names."""
        operation = self
        for file in files:
            for name in self.missing:
                if Path(name).stem.casefold() == file.stem.casefold():
                    operation = operation.using(name, f'"{file.absolute()}"')
        return operation

    def using(self, name: str, grid: str) -> _Operation:
        pipeline = self.pipeline.replace(f"grids={name}", f"grids={grid}")
        return self._replace(pipeline=pipeline, missing=[other for other in self.missing if other != name])

    def transformer(self) -> Transformer:
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            return Transformer.from_pipeline(self.pipeline)
        except ProjError:
            files = ", ".join(re.findall(r'grids="([^"]*)"', self.pipeline)) or "its grid"
            raise VoxelError(
                f"PROJ cannot use {files} for {self.name}; is that the right grid file?"
            ) from None

    @property
    def described(self) -> str:
        stated = f"accurate to {self.accuracy:g} m" if np.isfinite(self.accuracy) else "of unstated accuracy"
        return f"{self.name}, {'which is exact' if self.accuracy == 0 else stated}"


def _operations(
    source: CRS, target: CRS, degrees: Array, files: Sequence[Path], ballpark: bool = False
) -> list[_Operation]:
    """Those for the area of these longitudes and latitudes, the most accurate first."""
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    area = None if ballpark else AreaOfInterest(*degrees.min(0), *degrees.max(0))
    group = TransformerGroup(source, target, area_of_interest=area, allow_ballpark=ballpark)
    found: list[tuple[str, float, str, list[str]]] = [
        (each.description, each.accuracy, each.to_proj4(), []) for each in group.transformers
    ]
    found += [
        (
            each.name,
            each.accuracy,
            each.to_proj4(),
            [grid.short_name for grid in each.grids if not grid.available],
        )
        for each in group.unavailable_operations
    ]
    operations = [
        _Operation(name, accuracy if accuracy >= 0 else np.inf, pipeline, missing).with_files(files)
        for name, accuracy, pipeline, missing in found
        if pipeline
    ]
    return sorted(operations, key=lambda operation: operation.accuracy)


def _by_a_third_datum(source: CRS, target: CRS, point: Array) -> list[_Operation]:
    """What PROJ takes where each direct transformation lacks its grid file, unless that is a ballpark."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(source, target, allow_ballpark=False)
        transformer.transform(*point[:2], errcheck=True)
        used = transformer.get_last_used_operation()
    except ProjError:
        return []
    return [
        _Operation(used.description, used.accuracy if used.accuracy >= 0 else np.inf, used.to_proj4(), [])
    ]


class Transformation:
    """From one frame's map coordinates to another's, in metres.

    Args:
        what: Names the thing that is converted, to start each diagnostic.
        source: Its frame. It and `target` are on the same map, or in CRSs that PROJ knows.
        target: The frame that it is brought into.
        points: [n, 3] on the source's map; their area decides which transformation is taken.
        grid_files: Grid files of datum shifts and geoids that the user names.
    """

    def __init__(
        self, what: str, source: Frame, target: Frame, points: Array, grid_files: Sequence[Path] = ()
    ) -> None:
        self.what, self.source, self.target, self.files = what, source, target, grid_files
        self.warnings: list[Diagnostic] = []
        self._plan: Transformer | None = None
        self._heights: Transformer | None = None
        is_other_map = bool(source.crs and target.crs) and not same_map(source, target)
        datums = _differing_heights(source, target)
        if is_other_map or datums:
            with _offline():
                self._choose(points, is_other_map, datums)

    @property
    def moves(self) -> bool:
        """Whether it changes any coordinate."""
        return bool(self._plan or self._heights)

    def _choose(self, points: Array, is_other_map: bool, datums: tuple[_Heights, _Heights] | None) -> None:
        from pyproj import Transformer

        source, target, shifts = _in_plan(self.source), _in_plan(self.target), []
        if source is not None and target is not None:
            source, target = _eastings_first(source), _eastings_first(target)
            to_degrees = Transformer.from_crs(source, "EPSG:4326", always_xy=True)
            degrees = np.stack(to_degrees.transform(*points[:, :2].T), 1)
            if not (np.abs(degrees) <= (180, 90)).all():
                raise VoxelError(f"{self.what} states {self.source.crs_name}, but lies outside that map")
            if is_other_map:
                self._choose_in_plan(source, target, degrees, points.mean(0))
            if (
                datums
                and (first := _with_heights(source, datums[0]))
                and (second := _with_heights(target, datums[1]))
            ):
                shifts = _operations(first, second, degrees, self.files)
        if datums:
            self._choose_for_heights([shift for shift in shifts if "vgridshift" in shift.pipeline], *datums)

    def _choose_in_plan(self, source: CRS, target: CRS, degrees: Array, middle: Array) -> None:
        if target.is_geographic:
            raise VoxelError(
                f"{self.target.crs_name} is in degrees, and a site needs a map in metres or feet"
            )
        start = f"{self.what} is converted from {self.source.crs_name} to {self.target.crs_name}"
        found = _operations(source, target, degrees, self.files)
        usable = [operation for operation in found if not operation.missing]
        usable = usable or _by_a_third_datum(source, target, middle)
        rough = usable or [
            each for each in _operations(source, target, degrees, (), True) if not each.missing
        ]
        if not rough:
            raise VoxelError(f"there is no way to convert {self.source.crs_name} to {self.target.crs_name}")
        self._plan, advice = rough[0].transformer(), ""
        if found and found[0].missing:
            files = " and ".join(found[0].missing)
            advice = f" For {found[0].accuracy:g} m, name the grid file {files}."
        if not usable:
            text = (
                f"{start} by a ballpark guess, {rough[0].name}: no transformation is at hand for where it "
                f"lies, so it may be hundreds of metres off.{advice or ' Check both CRSs.'}"
            )
            self.warnings.append(warning("crs-ballpark", text, self.what))
        else:
            report = note if usable[0].accuracy <= _EXACT else warning
            self.warnings.append(
                report("crs-converted", f"{start} by {usable[0].described}.{advice}", self.what)
            )

    def _choose_for_heights(self, shifts: list[_Operation], source: _Heights, target: _Heights) -> None:
        shifts = sorted(shifts, key=lambda shift: len(shift.grids("vgridshift")))
        if not shifts or shifts[0].grids("vgridshift"):
            needed = " and ".join(shifts[0].grids("vgridshift")) if shifts else ""
            advice = f"name the grid file {needed}" if needed else "convert one of the files first"
            text = (
                f"{self.what} has heights in {source.name} and the site in {target.name}. They are not "
                f"shifted, so they may be metres apart; {advice}."
            )
            self.warnings.append(warning("height-datum-differs", text, self.what))
            return
        shift = shifts[0]
        for name in shift.missing:  # Only its heights are used, and a geoid hardly slopes.
            shift = shift.using(name, "null")
        self._heights = shift.transformer()
        text = (
            f"{self.what} has its heights shifted from {source.name} to {target.name} by {shift.described}."
        )
        self.warnings.append(note("heights-shifted", text, self.what))

    def __call__(self, points: Array) -> Array:
        """Return [n, 3] points of the source's map on the target's."""
        moved = np.array(points, float)
        if self._plan:
            moved[:, 0], moved[:, 1] = self._plan.transform(*points[:, :2].T)
        if self._heights:
            moved[:, 2] = self._heights.transform(*points.T)[2]
        if not np.isfinite(moved).all():
            raise VoxelError(
                f"{self.what} lies outside {self.target.crs_name}, or outside a grid file's area"
            )
        return moved
