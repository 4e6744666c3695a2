"""Where a GeoTIFF's pixels lie, and what their values mean."""

from __future__ import annotations

import re
from enum import IntEnum
from functools import partial
from pathlib import Path

import numpy as np

from ...model import crs as maps
from ...support.arrays import Array, translation
from ...support.diagnostics import note, warning
from ...support.errors import VoxelError, excerpt
from ...support.lengths import FOOT, US_SURVEY_FOOT, metres_in
from ..common.crs import ADVICE_ON_THE_UNIT
from .source import RasterFile, beside, take_crs
from .tiff import Tag, Tiff


class _Key(IntEnum):
    MODEL = 1024
    PIXEL = 1025
    CITATION = 1026
    GEOGRAPHIC_CRS = 2048
    PROJECTED_CRS = 3072
    PROJECTED_CITATION = 3073
    PLAN_UNIT = 3076
    PLAN_UNIT_SIZE = 3077
    VERTICAL_CRS = 4096
    VERTICAL_CITATION = 4097
    VERTICAL_DATUM = 4098
    HEIGHT_UNIT = 4099


_Keys = dict[int, float | str]
_GEOGRAPHIC_MODEL, _PIXEL_IS_POINT, _USER_DEFINED = 2, 2, 32767
_UNITS: dict[object, float] = {9001: 1.0, 9002: FOOT, 9003: US_SURVEY_FOOT, 1025: 0.001, 1033: 0.01}
_GREY = (0, 1)  # among the photometric interpretations
_ESRI_DEFINITION = re.compile(r"ESRI PE String = (.*\])", re.S)
_ITEM = re.compile(
    r'<Item\b(?=[^<>]{0,200}sample="0")[^<>]{0,200}role="(scale|offset|unittype)"[^<>]*>([^<]*)<'
)


def _keys(tiff: Tiff) -> _Keys:
    listed = tiff.integers(Tag.GEO_KEYS) if Tag.GEO_KEYS in tiff.tags else []
    numbers, texts = tiff.tags.get(Tag.GEO_NUMBERS, ()), tiff.text(Tag.GEO_TEXTS)
    keys: _Keys = {}
    for key, tag, count, value in zip(*(listed[4 + place :: 4] for place in range(4))):
        if tag == Tag.GEO_TEXTS:
            keys[key] = texts[value : value + count].rstrip("|\0")
        elif tag == Tag.GEO_NUMBERS and value < len(numbers):
            keys[key] = float(numbers[value])
        elif not tag:
            keys[key] = value
    return keys


def _number(text: str, what: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise VoxelError(f"{what}, {excerpt(text)}, is not a number") from None


def _placement(path: Path, tiff: Tiff, keys: _Keys) -> Array:
    """From a pixel's column and row to its centre."""
    matrix, scale, ties = (
        np.array(tiff.tags.get(tag, ()), float)
        for tag in (Tag.TRANSFORMATION, Tag.PIXEL_SCALE, Tag.TIE_POINTS)
    )
    placement, to_centre = np.eye(4), 0.0 if keys.get(_Key.PIXEL) == _PIXEL_IS_POINT else 0.5
    if len(scale) >= 2 and len(ties) >= 6:
        # As in GDAL, rows run south whatever the scale's sign.
        placement[0, 0], placement[1, 1] = steps = scale[0], -abs(scale[1])
        placement[:2, 3] = ties[3:5] - ties[:2] * steps
    elif len(matrix) == 16:
        placement[:2, [0, 1, 3]] = matrix.reshape(4, 4)[:2, [0, 1, 3]]
    elif len(world := beside(path, ".tfw", ".tifw", ".wld").split()) == 6:
        numbers = [_number(text, "a line of its world file") for text in world]
        placement[:2, [0, 1, 3]], to_centre = np.reshape(numbers, (3, 2)).T, 0.0
    elif len(ties):
        raise VoxelError("the raster is placed only by control points; warp it to a map, as with gdalwarp")
    else:
        raise VoxelError(
            "this TIFF does not say where it lies: it is no GeoTIFF, and has no world file (.tfw)"
        )
    return placement @ translation((to_centre, to_centre, 0))


def _code(keys: _Keys, key: _Key) -> str:
    code = keys.get(key)
    return f"EPSG:{code}" if isinstance(code, int) and 0 < code < _USER_DEFINED else ""


def _take_map(raster: RasterFile, path: Path, keys: _Keys) -> None:
    is_geographic = keys.get(_Key.MODEL) == _GEOGRAPHIC_MODEL
    citations = [str(keys[key]) for key in (_Key.PROJECTED_CITATION, _Key.CITATION) if key in keys]
    stated = (
        _code(keys, _Key.GEOGRAPHIC_CRS if is_geographic else _Key.PROJECTED_CRS)
        or next((found[1] for text in citations if (found := _ESRI_DEFINITION.search(text))), "")
        or beside(path, ".prj")
        or next(filter(maps.known_crs, citations), "")
    )
    if stated:
        take_crs(raster, stated)
    elif is_geographic:
        raise VoxelError(
            "the raster is in degrees of a CRS without a code; warp it to a map, as with gdalwarp"
        )
    elif _Key.PROJECTED_CRS in keys:
        text = "The raster's CRS has no EPSG code and is not read; give it as the file's CRS (--file-crs)."
        raster.warnings.append(warning("crs-not-read", text))
    size = keys.get(_Key.PLAN_UNIT_SIZE)
    if not is_geographic and (unit := _UNITS.get(keys.get(_Key.PLAN_UNIT), size)):
        raster.plan_unit = unit if isinstance(unit, float) and 1e-9 < unit < 1e9 else raster.plan_unit


def _take_heights(raster: RasterFile, keys: _Keys, unit_name: str) -> None:
    code = _code(keys, _Key.VERTICAL_CRS)
    if code and (vertical := maps.known_crs(code)) is not None and vertical.is_vertical:
        raster.height_datum, raster.height_unit = vertical.name, vertical.axis_info[0].unit_conversion_factor
        if vertical.axis_info[0].direction == "down":
            raster.placement[2] *= -1
            raster.warnings.append(note("depths-as-levels", f"Values of {vertical.name} are made levels."))
    elif datum := _code(keys, _Key.VERTICAL_DATUM) or str(keys.get(_Key.VERTICAL_CITATION, "")):
        raster.height_datum = datum
    of_crs = _UNITS.get(keys.get(_Key.HEIGHT_UNIT), raster.height_unit)
    of_band = metres_in(unit_name)
    raster.height_unit = of_band or of_crs
    if unit_name and not of_band:
        text = f"The raster's values are in {excerpt(unit_name)}, which is no length; they may be no heights."
        raster.warnings.append(warning("unit-doubtful", text))
    elif of_band and of_crs and abs(of_band / of_crs - 1) > 1e-5:
        text = f"The raster states two units for its heights, and {unit_name} is taken. {ADVICE_ON_THE_UNIT}"
        raster.warnings.append(warning("unit-doubtful", text))


def opened(path: Path) -> RasterFile:
    """Return a GeoTIFF's header. Its first band holds the heights."""
    tiff = Tiff(path)
    keys, items = _keys(tiff), dict(_ITEM.findall(tiff.text(Tag.METADATA)))
    bands = tiff.number(Tag.BANDS, 1)
    if tiff.number(Tag.PHOTOMETRIC, 1) not in _GREY or bands > 2 and tiff.dtype.itemsize == 1:
        raise VoxelError("this TIFF is a picture in colour, not a raster of heights")
    if tiff.has_mask:
        raise VoxelError(
            "its gaps are in a mask, which is not read; make them no-data with gdalwarp -dstnodata -9999"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        placement = _placement(path, tiff, keys)
    placement[2, 2] = _number(items.get("scale", "1"), "the scale of its values")
    placement[2, 3] = _number(items.get("offset", "0"), "the offset of its values")
    marker = tiff.text(Tag.NO_DATA).strip()
    pixels = partial(tiff.pixels, no_data=_number(marker, "its no-data value") if marker else None)
    raster = RasterFile(path.stem, tiff.shape, placement, pixels)
    _take_map(raster, path, keys)
    _take_heights(raster, keys, items.get("unittype", "").strip())
    if bands > 1:
        raster.warnings.append(warning("bands-not-read", f"Of {bands} bands, the first is taken as heights."))
    if tiff.dtype.itemsize == 1 and "scale" not in items:
        text = "The raster's pixels are single bytes, as in a picture or a hillshade; they may be no heights."
        raster.warnings.append(warning("heights-doubtful", text))
    return raster
