"""Write assets/ground.ifc and assets/ground.csv: an invented hillside with a fault, a tunnel and a cave."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ifc_voxel_addon import Grid, Layer, Legend, Model, write
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import translation

ASSETS = Path(__file__).resolve().parents[1] / "assets"
EXTENT = (192, 120, 64)  # metres
# Name, colour and shear-wave velocity in m/s.
STRATA = {
    1: ("Topsoil", (0.42, 0.58, 0.29), 140),
    2: ("Clay", (0.71, 0.47, 0.30), 260),
    3: ("Sandstone", (0.91, 0.77, 0.42), 780),
    4: ("Marl", (0.42, 0.60, 0.55), 620),
    5: ("Limestone", (0.66, 0.72, 0.82), 1450),
    6: ("Granite", (0.60, 0.42, 0.50), 2300),
    7: ("Fault gouge", (0.78, 0.20, 0.16), 310),
}


def ground(size: tuple[float, float, float], with_tunnel: bool) -> Grid:
    x, y, z = np.ix_(*((np.arange(round(extent / step)) + 0.5) * step for extent, step in zip(EXTENT, size)))
    terrain = 44 + 15 * np.exp(-(((x - 85) / 60) ** 2) - ((y - 75) / 55) ** 2) + 2 * np.sin(x / 17 + y / 23)
    past_fault = x - (96 + 0.45 * z + 0.15 * y)
    level = z + 9 * (past_fault > 0) - 0.05 * x + 2.5 * np.sin(x / 30) + 0.03 * y
    stratum = 6 - np.digitize(level, [6, 20, 26, 37])
    stratum[np.abs(past_fault) < size[0] * 1.1] = 7
    stratum[z > terrain - 2] = 1
    occupancy = (z < terrain) & (((x - 50) / 15) ** 2 + ((y - 14) / 10) ** 2 + ((z - 13) / 6) ** 2 > 1)
    if with_tunnel:
        across, up = y - 44, z - 20 - 0.01 * x
        occupancy &= (across**2 + up**2 > 7**2) | (up < -4)
    velocity = np.array([0, *(speed for _, _, speed in STRATA.values())])[stratum] * (1 + (terrain - z) / 200)

    grid = Grid("Hillside", occupancy, size, translation((0, 0, 100)))
    legend = Legend(
        {code: own[0] for code, own in STRATA.items()}, {code: own[1] for code, own in STRATA.items()}
    )
    grid.add_layer(Layer("Stratum", "integer", stratum, value_type="IfcInteger", legend=legend))
    grid.add_layer(Layer("Vs", "real", np.round(velocity, -1), value_type="IfcReal", unit="m/s"))
    return grid


def main() -> None:
    crs: list[str | None] = ["EPSG:25832", "ETRS89 / UTM zone 32N", "ETRS89", None, "UTM", "32N"]
    project = Project(
        "Hillside tunnel", "Hillside", georeference=Georeference(crs, [512e3, 5403e3, 0.0, 1.0, 0.0, 1.0])
    )
    grid = ground((2, 2, 2), with_tunnel=True)
    grid.identity = "hillside"
    write(Model([grid], project), ASSETS / "ground.ifc")

    # The table is the ground before tunnelling, in coarser blocks, with the strata by name.
    blocks = ground((4, 4, 4), with_tunnel=False)
    codes = blocks.layers["Stratum"].data - 1
    blocks.layers["Stratum"] = Layer("Stratum", "label", codes, [own[0] for own in STRATA.values()])
    write(Model([blocks]), ASSETS / "ground.csv")


if __name__ == "__main__":
    main()
