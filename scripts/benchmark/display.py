"""Drawing and editing the site-sized model."""

from __future__ import annotations

from pathlib import Path

from . import jobs, window, workloads
from .report import apart, duration, row

_SMALL, _LARGE = 64, 512
_NOISE = 30.0


def _in_each_style(folder: Path, p: float) -> None:
    path = apart(workloads.plain, folder, workloads.N)
    peers = apart(jobs.pyvista_surface, path)
    for display in ("faces", "cubes"):
        own = apart(jobs.interaction, path, display.upper())
        row(f"Brush dab ({display})", duration(own["dab"]), own["dab"] / p, "P", 0.02)
        row(f"Moving a section ({display})", duration(own["section"]), own["section"] / p, "P", 0.05)
        row(f"Hiding a value ({display})", duration(own["hide"]), own["hide"] / p, "P", 0.05)
        for peer, name, least in (("threshold", "threshold", 50), ("surface nets", "`contour_labels`", 1)):
            speed, unit = peers[peer] / own["show"], f"× the speed of VTK's {name}"
            row(f"Grid to scene ({display})", duration(own["show"]), speed, unit, least=least)
        row(f"Undo memory of 100 strokes ({display})", f"{own['undo']:.0f} MB", own["undo"], "MB", 200)


def _dabs(p: float) -> None:
    small, unit = apart(jobs.dabs, _SMALL)["remove"], f"× N = {_SMALL}"
    large, noisy = apart(jobs.dabs, _LARGE)["remove"], apart(jobs.dabs, workloads.N, _NOISE)
    row(f"Brush dab, N = {_SMALL}", duration(small), small / p, "P")
    row(f"Brush dab, N = {_LARGE}", duration(large), large / small, unit, 3)
    for action, name in (("remove", "removing"), ("paint", "painting")):
        row(f"Brush dab on noisy reals, {name}", duration(noisy[action]), noisy[action] / small, unit, 3)


def _undoing() -> None:
    small, large = apart(jobs.undoing, _SMALL), apart(jobs.undoing, _LARGE)
    for name, spent in large.items():
        job = f"{name.capitalize()} of a dab, N = {_LARGE}"
        row(job, duration(spent), spent / small[name], f"× N = {_SMALL}", 3)


def _views(p: float) -> None:
    own = apart(jobs.viewing, workloads.N)
    row("Moving an oblique section", duration(own["plane"]), own["plane"] / p, "P", 0.05)
    row("Changing another layer's threshold", duration(own["filter"]), own["filter"] / p, "P", 0.05)
    for place, spent in apart(jobs.noisy_threshold, workloads.N, _NOISE).items():
        row(f"Changing a threshold on noisy reals, {place} strata", duration(spent), spent / p, "P", 0.05)


def _in_a_window(folder: Path) -> None:
    for n in (_SMALL, workloads.N, _LARGE):
        if own := window.dab_to_frame(folder, n):
            job, unit = f"Brush dab to the drawn frame, N = {n}", "× a frame without an edit"
            row(job, duration(own["dab"]), own["dab"] / own["frame"], unit)


def run(folder: Path, p: float) -> None:
    _in_each_style(folder, p)
    _dabs(p)
    _undoing()
    _views(p)
    _in_a_window(folder)
