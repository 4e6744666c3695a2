"""A raster file of any format, and the surface that is read from all or a window of it."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...model import crs as maps
from ...model.frame import Frame, Georeference
from ...model.raster import Raster, covering
from ...support.arrays import Array, box_corners, transformed, translation
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from ..common.crs import ADVICE_ON_THE_UNIT, georeference_described
from ..common.meshes import text_of, without_markers
from ..common.selection import Window, spans

MOST_PIXELS = 2**28  # that are read at once
_LONGEST_PRJ = 1 << 16


@dataclass
class RasterFile:
    """What a raster file's header says, and the way to its pixels.

    Args:
        name: For the surface.
        shape: Its rows and columns.
        placement: 4 x 4, from a pixel's column, row and value to its centre in the file's units.
        pixels: Returns the values of some rows and columns, with NaN for no-data.
        crs: A code, a name or well-known text; empty if none is stated.
        height_datum: Its name, if one is stated.
        plan_unit: The metres in a unit of its eastings and northings; 1 in degrees, None without a CRS.
        height_unit: The metres in a unit of its heights; None if that is not stated.
        warnings: About its header.
    """

    name: str
    shape: tuple[int, int]
    placement: Array
    pixels: Callable[[slice, slice], Array]
    crs: str = ""
    height_datum: str | None = None
    plan_unit: float | None = None
    height_unit: float | None = None
    warnings: list[Diagnostic] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not all(2 <= count < 2**31 for count in self.shape):
            raise VoxelError(f"a surface cannot be made of {self.shape[1]:,} x {self.shape[0]:,} pixels")
        is_sensible = (np.abs(self.placement) < MAX_LENGTH).all()
        if not is_sensible or not abs(np.linalg.det(self.placement[:2, :2])) > 1e-24:
            raise VoxelError("the raster's origin, pixel size or scale is zero or out of range")

    @property
    def frame(self) -> Frame:
        """What its coordinates mean, once they are in metres."""
        if not self.crs:
            return Frame()
        reference = georeference_described(self.crs)
        names = [*reference.crs[:3], self.height_datum, *reference.crs[4:]]
        return Frame(georeference=replace(reference, crs=names))

    def in_metres(self, unit: float | None = None) -> Array:
        """Return `placement` in metres. A user's `unit` is that of the heights, and in plan without a CRS."""
        plan = self.plan_unit or unit or 1.0
        return np.diag([plan, plan, unit or self.height_unit or plan, 1]) @ self.placement

    def corners(self, unit: float | None = None) -> Array:
        """Return the corners of the box around its pixels' centres; Z is NaN."""
        places = box_corners(np.array([[0, 0, 0], [self.shape[1] - 1, self.shape[0] - 1, 0]]))
        return box_corners(transformed(self.in_metres(unit), places)) * (1, 1, np.nan)

    def part(self, window: Window | None, unit: float | None = None) -> tuple[slice, slice]:
        """Return the rows and columns that give heights all over a window."""
        if window is None:
            return slice(0, self.shape[0]), slice(0, self.shape[1])
        placement, plan = self.in_metres(unit), box_corners(np.array([window.low, window.high]))[:, :2]
        return covering((plan - placement[:2, 3]) @ np.linalg.inv(placement[:2, :2]).T, self.shape)

    def surface(self, window: Window | None, unit: float | None) -> tuple[Raster, list[Diagnostic]]:
        """Return the surface in a window, or all of it, with the warnings about the file."""
        rows, columns = self.part(window, unit)
        high, wide = rows.stop - rows.start, columns.stop - columns.start
        extent = spans(*self.corners(unit)[[0, -1], :2])
        if min(high, wide) < 2:
            raise VoxelError(f"the window {window} misses the raster, which spans {extent}")
        if high * wide > MOST_PIXELS:
            raise VoxelError(
                f"{wide:,} x {high:,} pixels are more than the limit of {MOST_PIXELS:,}; "
                f"read a part with Window (--window). The raster spans {extent}"
            )
        levels, warnings = self.pixels(rows, columns), list(self.warnings)
        warnings += without_markers(levels)
        if not (unit or self.height_unit) and (self.plan_unit or 1) != 1:
            text = (
                f"The raster states no unit for its heights; they are taken in that of its map, "
                f"{self.plan_unit:.6g} m. {ADVICE_ON_THE_UNIT}"
            )
            warnings.append(warning("unit-assumed", text))
        placement = self.in_metres(unit) @ translation((columns.start, rows.start, 0))
        return Raster(self.name, levels=levels, placement=placement, frame=self.frame), warnings


def beside(path: Path, *endings: str) -> str:
    """Return the text of a small file beside a raster, such as its .prj; empty if there is none."""
    for ending in (*endings, *map(str.upper, endings)):
        if (file := path.with_suffix(ending)).is_file():
            with file.open("rb") as stream:
                return text_of(stream.read(_LONGEST_PRJ)).strip()
    return ""


def take_crs(raster: RasterFile, text: str) -> None:
    """Give a raster the CRS of a code or a definition, with its units and its height datum."""
    if (crs := maps.known_crs(text)) is None:
        raster.crs = text if re.fullmatch(r"EPSG:\d+", text) else ""
        said = f"The raster's CRS is not known, so its lengths are taken as metres. {ADVICE_ON_THE_UNIT}"
        raster.warnings.append(warning("crs-not-read", said))
        return
    plan, *heights = crs.sub_crs_list or [crs]
    for vertical in heights[:1]:
        raster.height_datum, raster.height_unit = vertical.name, vertical.axis_info[0].unit_conversion_factor
    if plan.is_projected or plan.is_geographic:
        code = text if text.startswith("EPSG:") and not heights else ":".join(plan.to_authority("EPSG") or ())
        raster.crs = maps.with_its_unit(Frame(georeference=Georeference.of(code or plan.to_wkt())))
    if not plan.is_vertical:
        raster.plan_unit = 1.0 if plan.is_geographic else plan.axis_info[0].unit_conversion_factor
