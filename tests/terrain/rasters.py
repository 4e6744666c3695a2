"""Rasters that rasterio writes, and what it reads of them."""

import numpy as np
import rasterio
from rasterio.transform import Affine

NORTH_UP = Affine(2, 0, 500_000, 0, -2, 5_700_000)


def hills(shape=(37, 53), dtype="float32"):
    rows, columns = np.indices(shape)
    noise = np.random.default_rng(1).normal(0, 0.3, shape)
    return (100 + 20 * np.sin(rows / 9) * np.cos(columns / 7) + noise).astype(dtype)


def saved(path, levels, crs="EPSG:25832", transform=NORTH_UP, tags=(), band=(), driver="GTiff", **options):
    bands = levels.reshape(-1, *levels.shape[-2:])
    size = dict(zip(("count", "height", "width"), bands.shape))
    with rasterio.open(
        path, "w", driver=driver, dtype=levels.dtype, crs=crs, transform=transform, **size, **options
    ) as file:
        file.update_tags(**dict(tags))
        for name, value in dict(band).items():
            setattr(file, name, [value])
        file.write(bands)
    return path


def centres_and_levels(path):
    with rasterio.open(path) as file:
        rows, columns = np.indices(file.shape).reshape(2, -1)
        levels = file.read(1, masked=True).astype(float).filled(np.nan) * file.scales[0] + file.offsets[0]
        a, b, c, d, e, f = file.transform[:6]
        return (np.c_[columns, rows] + 0.5) @ [[a, d], [b, e]] + (c, f), levels.ravel()
