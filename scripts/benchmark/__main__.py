"""Print the tables of docs/performance.md. Needs Linux, 8 GB of memory and 3 GB in the temporary folder."""

from __future__ import annotations

import argparse
import os
import statistics
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from . import jobs, workloads

Result = TypeVar("Result")
N = 256


def apart(job: Callable[..., Result], *arguments: Any) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn"), initializer=os.dup2, initargs=(2, 1)) as pool:
        return pool.submit(job, *arguments).result()


def round_trip(path: Path) -> jobs.Figures:
    """A process has only one first import, so the medians are taken over several."""
    runs = [apart(jobs.round_trip, path) for _ in range(3)]
    return {name: statistics.median(run[name] for run in runs) for name in runs[0]}


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def judged(name: str, measured: str, ratio: float, unit: str, target: float, at_least: bool = False) -> None:
    met = ratio >= target if at_least else ratio <= target
    row(
        name,
        measured,
        f"{ratio:.3g} {unit}",
        f"{'≥' if at_least else '≤'} {target:g}{'' if met else ' MISSED'}",
    )


def main_workload(folder: Path, generator: Path | None) -> tuple[float, jobs.Figures]:
    path = apart(workloads.plain, folder, N, generator)
    p, trip, solids = apart(jobs.yardstick, path)["P"], round_trip(path), apart(jobs.solids, path)
    pyvista = apart(jobs.pyvista_surface, path)["pyvista"]
    print(f"N = {N}: {trip['size']:.0f} MB. P = {p:.2f} s. PyVista: {pyvista:.1f} s.")
    table("Job", "Measured", "Relative", "Target")

    def timed(name: str, spent: float, target: float) -> None:
        judged(name, f"{spent:.2f} s" if spent > 0.2 else f"{spent * 1000:.0f} ms", spent / p, "P", target)

    timed("Import, to evaluated scene", trip["import"], 0.3)
    judged(
        "Peak memory of the import", f"{trip['memory']:.0f} MB", trip["memory"] / trip["size"], "× file", 3
    )
    timed("Export, no alternate", trip["export"], 0.25)
    timed("Export with blocks", solids["blocks"], 1)
    timed("Export with B-reps", solids["brep"], 2)
    for display in ("faces", "cubes"):
        figures = apart(jobs.interaction, path, display.upper())
        timed(f"Brush dab ({display})", figures["dab"], 0.02)
        timed(f"Moving a section ({display})", figures["section"], 0.05)
        timed(f"Hiding a value ({display})", figures["hide"], 0.05)
        judged(
            f"Grid to evaluated scene ({display})",
            f"{figures['show'] * 1000:.0f} ms",
            pyvista / figures["show"],
            "× PyVista's speed",
            50,
            True,
        )
        judged(
            f"Undo memory of 100 strokes ({display})", f"{figures['undo']:.0f} MB", figures["undo"], "MB", 200
        )
    return p, trip


def doubled(folder: Path, generator: Path | None, base: jobs.Figures) -> None:
    path = apart(workloads.plain, folder, 2 * N, generator)
    large = round_trip(path)
    path.unlink()
    for name, unit, target in (
        ("import", "s", 10),
        ("export", "s", 10),
        ("memory", "MB", 10),
        ("dab", "s", 4),
    ):
        judged(
            f"N = {2 * N}: {name}",
            f"{large[name]:.4g} {unit}" if unit == "MB" else f"{large[name]:.2g} s",
            large[name] / base[name],
            f"× N = {N}",
            target,
        )


def other_files(folder: Path, generator: Path | None, p: float, base: jobs.Figures) -> None:
    """In brackets: the cost per byte over that of the plain file, and over that of its target."""
    allowed = {"import": 0.3 * p, "export": 0.25 * p, "memory": 3 * base["size"]}
    table("File", "Size", "Import", "Export", "Peak memory")
    for name, path in apart(workloads.variants, folder, N, generator).items():
        figures, cells = round_trip(path), []
        for job, unit in (("import", "{:.2f} s"), ("export", "{:.2f} s"), ("memory", "{:.0f} MB")):
            scaled = figures[job] / figures["size"] * base["size"]
            missed = " MISSED" if scaled > 2 * allowed[job] else ""
            cells.append(
                f"{unit.format(figures[job])} ({scaled / base[job]:.1f}; {scaled / allowed[job]:.1f}){missed}"
            )
        row(name, f"{figures['size']:.0f} MB", *cells)
        path.unlink()


def the_rest(folder: Path) -> None:
    table("Noise, half full", "B-rep export", "Output", "Per MB")
    for n in (32, 48, 64, 80):
        figures = apart(jobs.noisy_breps, folder, n)
        row(
            f"{n}³",
            f"{figures['time']:.2f} s",
            f"{figures['size']:.0f} MB",
            f"{figures['time'] / figures['size'] * 1000:.0f} ms",
        )
    figures = apart(jobs.table_and_mesh, folder)
    table("Job", "Measured")
    row("Read a table of a million rows", f"{figures['read']:.1f} s")
    row("Write it", f"{figures['write']:.1f} s")
    row("Voxelise 100,000 triangles into 256³", f"{figures['voxelise']:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", type=Path, help="a script whose ground(n) gives occupancy and stratum")
    parser.add_argument("--quick", action="store_true", help="only the main workload")
    arguments = parser.parse_args()
    if sys.platform != "linux":
        sys.exit("The benchmark reads its memory figures from /proc, so it needs Linux.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        p, base = main_workload(folder, arguments.generator)
        if not arguments.quick:
            doubled(folder, arguments.generator, base)
            other_files(folder, arguments.generator, p, base)
            the_rest(folder)


if __name__ == "__main__":
    main()
