"""Write the invented site in assets/crossing: holes, a terrain and two lines under a buried valley.

Its job file and its table of parameters are kept by hand.
"""

from __future__ import annotations

import csv
from itertools import groupby
from pathlib import Path

import numpy as np

from ifc_voxel_addon.support.arrays import Array

FOLDER = Path(__file__).resolve().parents[1] / "assets" / "crossing"
EAST, NORTH = 512_000, 5_403_000
BLOWS = {"Made ground": 6, "Alluvium": 5, "Gravel": 26, "Stiff clay": 20}


def terrain(x: Array, y: Array) -> Array:
    return 118 - 9 * np.exp(-(((x - 330 - 0.2 * y) / 130) ** 2)) + 0.006 * x + 0.01 * y + np.sin(x / 47)


def units(x: float, y: float, levels: Array) -> list[str]:
    valley = np.exp(-(((x - 340 - 0.3 * y) / 95) ** 2))
    surface = terrain(np.array(x), np.array(y))
    bases = {
        "Made ground": surface - 1.8 - 0.8 * np.sin(x / 70),
        "Alluvium": surface - 9 * valley,
        "Gravel": surface - 4.5 - 14 * valley + np.cos(x / 55),
        "Stiff clay": 100 - 0.028 * x + 0.03 * y + 2 * np.sin(x / 80),
    }
    return np.select([levels > base for base in bases.values()], list(bases), "Sandstone").tolist()


def _group(
    name: str, headings: dict[str, tuple[str, str]], rows: list[tuple[object, ...]]
) -> list[list[object]]:
    units, types = zip(*headings.values())
    head: list[list[object]] = [["GROUP", name], ["HEADING", *headings], ["UNIT", *units], ["TYPE", *types]]
    return [*head, *(["DATA", *row] for row in rows), []]


def holes() -> list[list[object]]:
    random = np.random.default_rng(7)
    collars, strata, tests, strikes = (list[tuple[object, ...]]() for _ in range(4))
    for number, along in enumerate(np.linspace(5, 635, 26), 1):
        name, x, y = (
            f"BH{number:02}",
            along + random.uniform(-6, 6),
            (22, -14, 58, -48)[number % 4] + random.uniform(-7, 7),
        )
        level, length = round(float(terrain(np.array(x), np.array(y))), 2), (46, 42, 18, 38)[number % 4]
        collars.append((name, f"{EAST + x:.2f}", f"{NORTH + y:.2f}", f"{level:.2f}", f"{length:.2f}"))
        logged, top = units(x, y, level - np.arange(0.05, length, 0.1)), 0.0
        for unit, run in groupby(logged):
            strata.append((name, f"{top:.2f}", f"{(top := top + 0.1 * len(list(run))):.2f}", unit))
        for depth in range(2, length, 3):
            if blows := BLOWS.get(logged[10 * depth]):
                tests.append((name, f"{depth:.2f}", round(blows + 0.5 * depth + random.normal(0, 2))))
        strikes.append((name, f"{level - 107.5 + random.uniform(-0.4, 0.4):.2f}"))
    hole, metres = {"LOCA_ID": ("", "ID")}, ("m", "2DP")
    return [
        *_group("PROJ", {"PROJ_ID": ("", "ID"), "PROJ_NAME": ("", "X")}, [("1", "Invented valley crossing")]),
        *_group(
            "LOCA", hole | dict.fromkeys(("LOCA_NATE", "LOCA_NATN", "LOCA_GL", "LOCA_FDEP"), metres), collars
        ),
        *_group("GEOL", hole | {"GEOL_TOP": metres, "GEOL_BASE": metres, "GEOL_GEOL": ("", "X")}, strata),
        *_group("ISPT", hole | {"ISPT_TOP": metres, "ISPT_NVAL": ("", "0DP")}, tests),
        *_group("WSTG", hole | {"WSTG_DPTH": metres}, strikes),
    ]


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / "holes.ags").open("w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(holes())
    x, y = np.meshgrid(np.arange(-60, 701, 10), np.arange(120, -121, -10))
    header = (
        f"ncols {x.shape[1]}\nnrows {len(x)}\nxllcenter {EAST - 60}\nyllcenter {NORTH - 120}\ncellsize 10"
    )
    np.savetxt(FOLDER / "terrain.asc", terrain(x, y), "%.2f", header=header, comments="")
    along = np.arange(0, 601, 20)
    with (FOLDER / "lines.csv").open("w", newline="") as file:
        rows = [
            (
                name,
                1000 + chainage,
                EAST + 20 + chainage,
                NORTH + offset,
                f"{91 + 7 * ((chainage - 320) / 320) ** 2:.3f}",
            )
            for name, offset in (("Eastbound", -8), ("Westbound", 12))
            for chainage in along
        ]
        csv.writer(file, lineterminator="\n").writerows(
            [("Line", "Chainage", "Easting", "Northing", "Level"), *rows]
        )


if __name__ == "__main__":
    main()
