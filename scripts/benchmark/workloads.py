"""The files that the benchmark reads."""

from __future__ import annotations

import re
import runpy
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Grid, Layer, Model, write
from ifc_voxel_addon.support.arrays import Array

from ..make_sample import EXTENT, ground

ROCKS = ["Topsoil", "Clay", "Sand", "Gravel", "Marl", "Sandstone", "Limestone", "Shale", "Granite", "Gneiss"]


def cells(n: int, generator: Path | None) -> tuple[Array, Array]:
    """Occupancy and stratum: from a script's `ground(n)`, or else the project's own hillside."""
    if generator:
        occupancy, stratum = runpy.run_path(str(generator))["ground"](n)
        return occupancy, stratum
    x, y, z = (length / n for length in EXTENT)
    grid = ground((x, y, z), with_tunnel=True)
    return grid.occupancy, grid.layers["Stratum"].data.astype(np.int8)


def save(path: Path, occupancy: Array, layer: Layer) -> Path:
    write(Model([Grid("Ground", occupancy, (2, 2, 0.5), layers={layer.name: layer})]), path)
    return path


def plain(folder: Path, n: int, generator: Path | None) -> Path:
    occupancy, stratum = cells(n, generator)
    return save(folder / f"ground-{n}.ifc", occupancy, Layer("Stratum", "integer", stratum))


def variants(folder: Path, n: int, generator: Path | None) -> dict[str, Path]:
    occupancy, stratum = cells(n, generator)
    noise = stratum * 200 + np.random.default_rng(0).normal(0, 30, stratum.shape)
    spaced = folder / "spaced.ifc"
    spaced.write_bytes(
        re.sub(
            rb"(.{70}[^,\n]*,) ", b"\\1\r\n", plain(folder, n, generator).read_bytes().replace(b",", b", ")
        )
    )
    crowded = folder / "million.ifc"
    start, _, end = plain(folder, 32, generator).read_bytes().rpartition(b"ENDSEC;")
    others = (
        b"#%d=IFCCARTESIANPOINT((%d.125,%d.5,12.75));\n#%d=IFCAXIS2PLACEMENT3D(#%d,$,$);\n#%d=IFCLOCALPLACEMENT($,#%d);\n"
        b"#%d=IFCPROPERTYSINGLEVALUE('Ring',$,IFCLABEL('Ring; no. %d'),$);\n"
        % (k, k, k // 3, k + 1, k, k + 2, k + 1, k + 3, k)
        for k in range(1000, 1_001_000, 4)
    )
    crowded.write_bytes(b"".join([start, *others, b"ENDSEC;", end]))
    return {
        "Spaces and line breaks": spaced,
        "Noisy reals, 3 decimals": save(folder / "real.ifc", occupancy, Layer("Vs", "real", noise.round(3))),
        "Noisy reals, 17 digits": save(folder / "long.ifc", occupancy, Layer("Vs", "real", noise)),
        "Labels": save(folder / "label.ifc", occupancy, Layer("Rock", "label", stratum, ROCKS)),
        "A million other records": crowded,
    }
