"""The rows of rasters in the table of formats, and the window of a large one around a site."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...model import placing
from ...model.frame import Project
from ...model.site import Model
from ...support.arrays import box_corners
from ...support.diagnostics import Diagnostic, note
from ..common.selection import Selection, Window
from ..interface import SURFACES, Format, Outline, Wanted
from . import esri_ascii, geotiff
from .source import RasterFile
from .tiff import is_tiff

LARGE = 2**22  # pixels, above which a site gets only the part around it
MARGIN = 250.0  # metres
_OPENERS: dict[str, Callable[[Path], RasterFile]] = {
    "GeoTIFF": geotiff.opened,
    "Esri ASCII grid": esri_ascii.opened,
}


def _format(name: str, endings: tuple[str, ...], recognises: Callable[[bytes], bool]) -> Format:
    def read(path: Path, wanted: Wanted, selection: Selection) -> Model:
        file = _OPENERS[name](path)
        surface, warnings = file.surface(selection.window, wanted.unit)
        return Model(
            project=Project.in_frame(surface.frame or file.frame), surfaces=[surface], warnings=warnings
        )

    def outline(path: Path) -> Outline:
        return Outline([], *np.nan_to_num(_OPENERS[name](path).corners()[[0, -1]]).tolist())

    return Format(name, endings, frozenset([SURFACES]), read, recognises, selects=True, outline=outline)


GEOTIFF = _format("GeoTIFF", (".tif", ".tiff"), is_tiff)
ESRI_ASCII = _format("Esri ASCII grid", (".asc",), esri_ascii.is_esri_ascii)


def is_raster(form: Format) -> bool:
    """Return whether this is a format of rasters."""
    return form.name in _OPENERS


def large_raster(path: Path, form: Format) -> RasterFile | None:
    """Return the header of a file in the format `form`, if it is a raster that a site reads by window."""
    file = _OPENERS[form.name](path) if is_raster(form) else None
    return file if file and file.shape[0] * file.shape[1] > LARGE else None


def window_around(file: RasterFile, site: Model) -> tuple[list[float] | None, list[Diagnostic]]:
    """Return a raster's window around a site, with a note of it; None if the site is empty or misses it."""
    if not site.things:
        return None, []
    box = box_corners(np.concatenate(site.landmarks()))
    box = box_corners(np.r_[box - MARGIN, box + MARGIN]) * (1, 1, np.nan)
    way = placing.conversion("The site", box, site.frame, file.frame, [file.corners()], site.grid_files)
    sides = box_corners(way.points(box))[[0, -1], :2]
    rows, columns = file.part(window := Window.of(sides))
    if min(rows.stop - rows.start, columns.stop - columns.start) < 2:
        return None, []
    text = (
        f"This large raster is read only to {MARGIN:g} m around the rest of the site: {window}. "
        "For another part, give a Window (--window)."
    )
    return sides.ravel().tolist(), [note("raster-window", text)]
