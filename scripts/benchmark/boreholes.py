"""Reading boreholes, and AGS beside python-ags4."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ifc_voxel_addon import read_site

from . import report
from .jobs import seconds as timed

HOLES, STRATA = 5000, 40
_REPEATS = 3
_SOILS = ("Stiff grey sandy CLAY", "Dense brown gravelly SAND", "Weak red MUDSTONE, closely jointed")


def _group(name: str, headings: str, units: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = [("GROUP", name), ("HEADING", "LOCA_ID", *(f"{name}_{end}" for end in headings.split()))]
    lines = [
        *head,
        ("UNIT", "", *units),
        ("TYPE", "ID", *"X" * len(units)),
        *(("DATA", *row) for row in rows),
    ]
    return "".join('"' + '","'.join(map(str, line)) + '"\r\n' for line in lines) + "\r\n"


def save_site(folder: Path, holes: int = HOLES) -> tuple[Path, Path]:
    """Write the same holes as AGS 4 and as a flat table."""
    dice = np.random.default_rng(0)
    collars = (dice.random((holes, 3)) * (3000, 3000, 20) + (451_000, 206_000, 50)).round(2).tolist()
    depths = np.pad(dice.uniform(0.2, 2, (holes, STRATA)).cumsum(1), ((0, 0), (1, 0))).round(2).tolist()
    strata = [
        (f"BH{hole}", top, base, _SOILS[kind], 201 + kind)
        for hole, own in enumerate(depths)
        for top, base, kind in zip(own, own[1:], dice.integers(0, 3, STRATA).tolist())
    ]
    places = {f"BH{hole}": collar for hole, collar in enumerate(collars)}
    groups = (
        _group("LOCA", "NATE NATN GL", "mmm", ((name, *collar) for name, collar in places.items())),
        _group("GEOL", "TOP BASE DESC LEG", ["m", "m", "", ""], strata),
        _group("ISPT", "TOP NVAL", ["m", ""], ((name, top, 25) for name, top, *_ in strata[::4])),
    )
    rows = (",".join(map(str, (name, *places[name], top, base, code))) for name, top, base, _, code in strata)
    ags, table = folder / "site.ags", folder / "site.csv"
    ags.write_bytes("".join(groups).encode())
    table.write_text("\n".join(["Hole,Easting,Northing,Level,From,To,Unit", *rows]))
    return ags, table


def run(folder: Path, p: float) -> None:
    from python_ags4 import AGS4

    ags, table = save_site(folder)
    what = f"{HOLES:,} holes with {HOLES * STRATA:,} intervals"
    pairs = [
        (timed(partial(read_site, ags)), timed(partial(AGS4.AGS4_to_dataframe, ags))) for _ in range(_REPEATS)
    ]
    ours, theirs = map(min, zip(*pairs))
    report.row(f"Read {what} from AGS", report.duration(ours), ours / theirs, "× python-ags4", most=1)
    spent = min(timed(partial(read_site, table)) for _ in range(_REPEATS))
    report.row(f"Read {what} from a table", report.duration(spent), spent / p, "P")
