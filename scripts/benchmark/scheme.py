"""Twin bores with cross passages and shafts: the bill, the faces and the sheets."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Alignment, Grid, Layer, Model, Shaft, Tunnel, bill, drawings, tunnel, write_bill
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment
from ifc_voxel_addon.model.works import Work

from . import report, workloads

_RADIUS = 12_000.0
_APART = 30.0


def site(length: float, interleaved: bool = False) -> Model:
    """With `interleaved`, the odd and the even strata are each a grid of their own."""
    occupancy, stratum = workloads.ground(workloads.N)
    masks = [occupancy & (stratum % 2 == odd) for odd in (0, 1)] if interleaved else [occupancy]
    grids = [
        Grid("Ground", mask, (16, 16, 0.5), layers={"Stratum": Layer("Stratum", "integer", stratum)})
        for mask in masks
    ]
    profile, heading = VerticalSegment("PARABOLICARC", 0, length, 40, -0.01, 0.012), 0.58
    works: list[Work] = []
    lines = []
    for name, left in (("North", _APART), ("South", 0.0)):
        x, y = 200 - left * np.sin(heading), 200 + left * np.cos(heading)
        plan = HorizontalSegment(
            "CIRCULARARC", x, y, heading, length, 1 / (_RADIUS - left), 1 / (_RADIUS - left)
        )
        lines.append(Alignment.of(name, [plan], [profile]))
        works.append(Tunnel(name, lines[-1], 10))
    for number, distance in enumerate(np.linspace(0, length, 12)[1:-1], 1):
        works.append(Tunnel(f"CP{number}", Alignment.through([line.at(distance)[0] for line in lines]), 4))
    for number, (x, y, z) in enumerate(lines[0].at([0.3 * length, 0.7 * length]), 1):
        works.append(Shaft(f"S{number}", (x, y), 128, z - 8, 15))
    return Model(grids, works=works)


def _job(length: float, folder: Path, interleaved: bool = False) -> tuple[float, float]:
    model, start = site(length, interleaved), time.perf_counter()
    write_bill(bill(model), folder / "bill.xlsx")
    for bore in model.works[:2]:
        assert isinstance(bore, Tunnel)
        tunnel.faces(model, bore)
        drawings.long_section(model, bore.line, bore.diameter).save(folder / f"{bore.name}.pdf")
    return time.perf_counter() - start, report.megabytes("VmHWM")


def run(folder: Path, p: float) -> None:
    whole, megabytes = report.apart(_job, 5_000.0, folder)
    report.row("Bill, faces and sheets of twin bores of 5 km", report.duration(whole), whole / p, "P", most=3)
    report.row("Its peak memory", f"{megabytes:.0f} MB", megabytes / 1000, "GB", most=1)
    half, _ = report.apart(_job, 2_500.0, folder)
    report.row("The same for 2.5 km", report.duration(half), half / whole, "of 5 km")
    seconds, _ = report.apart(_job, 5_000.0, folder, True)
    report.row("5 km through two grids that interleave", report.duration(seconds), seconds / p, "P", most=3)
