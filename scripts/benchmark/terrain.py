"""Reading GeoTIFF beside rasterio, and looking up heights."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ifc_voxel_addon import read_mesh

from . import report
from .jobs import seconds as timed

TARGET = 1.5
_SIDE, _POINTS, _REPEATS = 4000, 1_000_000, 3
_FORMS: dict[str, dict[str, object]] = {
    "uncompressed strips": {},
    "Deflate tiles": {"compress": "deflate", "tiled": True},
    "Deflate tiles, floating-point predictor": {"compress": "deflate", "tiled": True, "predictor": 3},
    "LZW strips": {"compress": "lzw"},
    "LZW tiles, floating-point predictor": {"compress": "lzw", "tiled": True, "predictor": 3},
}


def _read_with_rasterio(path: Path) -> None:
    import rasterio

    with rasterio.open(path) as file:
        file.read(1, masked=True)


def run(folder: Path, p: float) -> None:
    import rasterio

    rng, waves = np.random.default_rng(0), np.sin(np.arange(_SIDE) / 200)
    levels = (100 + 30 * np.outer(waves, waves) + rng.normal(0, 0.05, (_SIDE, _SIDE))).round(2).astype("f4")
    path, place = folder / "terrain.tif", rasterio.Affine(1, 0, 500_000, 0, -1, 5_700_000)
    for title, form in _FORMS.items():
        with rasterio.open(
            path, "w", "GTiff", _SIDE, _SIDE, 1, "EPSG:25832", place, "float32", -9999, **form
        ) as file:
            file.write(levels, 1)
        pairs = [
            (timed(partial(read_mesh, path)), timed(partial(_read_with_rasterio, path)))
            for _ in range(_REPEATS)
        ]
        ours, theirs = map(min, zip(*pairs))
        job = f"Read {_SIDE}² from GeoTIFF: {title}"
        report.row(job, report.duration(ours), ours / theirs, "× rasterio", most=TARGET)
    plan = rng.uniform(0, _SIDE, (_POINTS, 2)) + (500_000, 5_700_000 - _SIDE)
    lookup = timed(partial(read_mesh(path).heights, plan))
    report.row(f"Heights of {_POINTS:,} points on it", report.duration(lookup), lookup / p, "P")
