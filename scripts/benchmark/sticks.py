"""Boreholes on their way into a scene."""

from __future__ import annotations

from pathlib import Path

from . import report
from .boreholes import HOLES, STRATA, save_site
from .jobs import Figures, _Blender


def _load(path: Path) -> Figures:
    return _Blender().load(path)


def run(folder: Path, p: float) -> None:
    half = report.apart(_load, save_site(folder, HOLES // 2)[0])
    whole = report.apart(_load, save_site(folder)[0])
    what, spent = f"{HOLES:,} holes with {HOLES * STRATA:,} intervals", whole["import"]
    report.row(f"Import {what} from AGS, as sticks", report.duration(spent), spent / p, "P", most=0.5)
    report.row("Its memory", f"{whole['memory']:.0f} MB", whole["memory"], "MB", most=300)
    report.row("Half as many", report.duration(half["import"]), spent / half["import"], "× as fast", most=2.5)
