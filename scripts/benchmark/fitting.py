"""Fitting a ground model: its time and memory, and its scores on the real sites in ../shared."""

from __future__ import annotations

import runpy
import statistics
import time
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Borehole, Interval, Model, fit

from .report import apart, duration, megabytes, row

_SHARED = Path(__file__).resolve().parents[3] / "shared"
_UNITS = ("Fill", "Peat", "Sand", "Clay", "Gravel", "Rock")
_SIDE = 1000


def _site(count: int) -> Model:
    """Holes of 10 to 45 m over a square kilometre, in wavy beds that pinch out."""
    random, holes, beds = np.random.default_rng(0), [], np.arange(1, len(_UNITS))
    for number, (x, y, length) in enumerate(random.uniform((0, 0, 10), (_SIDE, _SIDE, 45), (count, 3))):
        thick = 3 + 4 * np.sin(x / (40 * beds) + beds) * np.cos(y / 150 + beds) + random.normal(0, 0.5, 5)
        ends = np.r_[0, thick.clip(0).cumsum(), length].clip(0, length).round(2).tolist()
        log = [Interval(top, base, unit) for top, base, unit in zip(ends, ends[1:], _UNITS) if base > top]
        collar = np.array([x, y, 48 + 2 * np.sin(x / 200)])
        holes.append(Borehole(f"BH{number}", collar, ends[-1], {"Unit": log}))
    return Model(boreholes={hole.name: hole for hole in holes})


def _fitted(holes: int) -> tuple[float, float]:
    """The seconds and the peak megabytes for 224 x 224 x 100 cells."""
    site, start = _site(holes), time.perf_counter()
    fit(site, "Unit").grid((_SIDE / 224, _SIDE / 224, 0.5), box=(0, 0, 0, _SIDE, _SIDE, 50))
    return time.perf_counter() - start, megabytes("VmHWM")


def _scores(sites: list[Path]) -> None:
    tool, gains = runpy.run_path(str(_SHARED / "tools/score_model.py")), []
    for site in sites:
        nearest, forest, ours = (
            tool["score"](site, tool[method]) for method in ("nearest_hole", "random_forest", "ifc_voxel")
        )
        stated = tool["fitted"](*tool["load"](site)).validation.hit_rate
        gains.append(100 * (ours.hit_rate - nearest.hit_rate) / (1 - nearest.hit_rate))
        rates = f"{ours.hit_rate:.1%}; forest {forest.hit_rate:.1%}, nearest hole {nearest.hit_rate:.1%}"
        lead = 100 * (ours.hit_rate - max(forest.hit_rate, nearest.hit_rate))
        row(f"{site.stem}: hit rate", rates, lead, "points over the best", least=-2)
        row("Its stated hit rate", f"{stated:.1%}", 100 * abs(stated - ours.hit_rate), "points off", most=3)
        row("Its Brier score", f"{ours.brier:.3f}", ours.brier / forest.brier, "× forest", most=1)
    row("Fewer errors than the nearest hole", f"{len(sites)} sites", statistics.mean(gains), "%", least=15)


def run(folder: Path, p: float) -> None:
    seconds, memory = apart(_fitted, 300)
    row("Fit 300 holes into 5 million cells", duration(seconds), seconds / p, "P", most=5)
    row("Its peak memory", f"{memory:.0f} MB", memory / 1000, "GB", most=1)
    seconds, memory = apart(_fitted, 5000)
    row("The same with 5,000 holes", f"{duration(seconds)}, {memory:.0f} MB", seconds / p, "P")
    if sites := sorted(_SHARED.glob("samples/sites/*.csv")):
        _scores(sites)
