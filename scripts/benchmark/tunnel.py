"""A winding tunnel through the site-sized model."""

from __future__ import annotations

import math
import time
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Grid, Layer, Model
from ifc_voxel_addon.analysis import tunnel
from ifc_voxel_addon.model.alignment import Alignment
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment

from . import report, workloads

DIAMETER = 10.0
_RADIUS = 220.0
_TILT = math.radians(5)


def ground() -> Model:
    occupancy, stratum = workloads.ground(workloads.N)
    return Model(
        [Grid("Ground", occupancy, (2, 2, 0.5), layers={"Stratum": Layer("Stratum", "integer", stratum)})]
    )


def tilted_ground() -> Model:
    """Tilted about its middle, so that every cell is cut at a slant."""
    model = ground()
    grid, cos, sin = model.grids[0], math.cos(_TILT), math.sin(_TILT)
    middle = np.multiply(grid.counts, grid.voxel_size) / 2
    grid.matrix[:3, :3] = [(cos, 0, sin), (0, 1, 0), (-sin, 0, cos)]
    grid.matrix[:3, 3] = middle - grid.matrix[:3, :3] @ middle
    return model


def noisy_ground() -> Model:
    """Its only layer is a real one, whose classes are speckled near their limits."""
    occupancy, stratum = workloads.ground(workloads.N)
    speeds = stratum * 200.0 + np.random.default_rng(0).normal(0, 30, stratum.shape)
    return Model([Grid("Ground", occupancy, (2, 2, 0.5), layers={"Vs": Layer("Vs", "real", speeds)})])


def spiral(length: float) -> Alignment:
    """It climbs as it winds round the model's middle, and stays under ground for 10 km."""
    plan = HorizontalSegment("CLOTHOID", 256 + _RADIUS, 256, math.pi / 2, length, 1 / _RADIUS, 1.1 / _RADIUS)
    return Alignment.of("Spiral", [plan], [VerticalSegment("PARABOLICARC", 0, length, 6, 0.006, 0.008)])


def clear_spiral(length: float) -> Alignment:
    """Like `spiral`, whose first turns cut into each other; these stay a diameter apart."""
    plan = HorizontalSegment("CLOTHOID", 256 + _RADIUS, 256, math.pi / 2, length, 1 / _RADIUS, 1 / 130)
    return Alignment.of("Spiral", [plan], [VerticalSegment("PARABOLICARC", 0, length, 6, 0.001, 0.013)])


def _seconds(length: float, overlaps: bool = False) -> float:
    model, line = ground(), (spiral if overlaps else clear_spiral)(length)
    start = time.perf_counter()
    tunnel.survey(model, line, DIAMETER)
    return time.perf_counter() - start


def run(folder: Path, p: float) -> None:
    half, whole = (report.apart(_seconds, length) for length in (5_000.0, 10_000.0))
    report.row("Ground by chainage, 10 km of tunnel", report.duration(whole), whole / p, "P", most=1)
    report.row("The same for 5 km", report.duration(half), half / whole, "of 10 km")
    twice = report.apart(_seconds, 10_000.0, True)
    report.row("10 km that cut through themselves", report.duration(twice), twice / p, "P")
