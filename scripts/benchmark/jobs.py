"""The timed jobs. Each runs in a process of its own, so that memory figures are its own."""

from __future__ import annotations

import re
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import ifc_voxel_addon
from ifc_voxel_addon import Grid, Layer, Model, read, write

from . import workloads
from .report import megabytes

Figures = dict[str, float]
_PAINTED = 900  # amid the values of the real layers


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _median(work: Callable[[int], Any], times: int) -> float:
    return statistics.median(seconds(partial(work, turn)) for turn in range(times))


def yardstick(path: Path) -> Figures:
    text = path.read_text()
    flags, values = (
        max(re.findall(pattern, text), key=len) for pattern in (r"\(([.TF,]+)\)", r"\(([\d,]+)\)")
    )
    return {
        "P": _median(
            lambda _: (
                [flag == ".T." for flag in flags.split(",")],
                [int(value) for value in values.split(",")],
            ),
            3,
        )
    }


def pyvista_surface(path: Path) -> Figures:
    import pyvista

    grid = read(path).grids[0]
    image = pyvista.ImageData(dimensions=np.array(grid.counts) + 1)
    image.cell_data["value"] = (grid.layers["Stratum"].data * grid.occupancy).ravel(order="F")
    labels = pyvista.ImageData(dimensions=grid.counts)
    labels.point_data["value"] = image.cell_data["value"]
    return {
        "threshold": seconds(lambda: image.threshold(0.5).extract_surface(algorithm="dataset_surface")),
        "surface nets": _median(lambda _: labels.contour_labels(smoothing=False), 3),
    }


def dab_cell(turn: int, counts: Sequence[int]) -> tuple[int, int, int]:
    """Scattered over the front face."""
    return turn * 37 % counts[0], 0, turn * 13 % (counts[2] // 2)


class _Blender:
    def __init__(self) -> None:
        import bpy

        self.bpy = bpy
        bpy.ops.wm.read_homefile(use_empty=True)
        ifc_voxel_addon.register()
        bpy.context.evaluated_depsgraph_get()

    def evaluated(self, operator: Callable[..., Any], *arguments: Any, **settings: Any) -> None:
        operator(*arguments, **settings)
        self.bpy.context.evaluated_depsgraph_get()

    def load(self, path: Path) -> Figures:
        idle = megabytes("VmRSS")
        Path("/proc/self/clear_refs").write_text("5")
        spent = seconds(lambda: self.evaluated(self.bpy.ops.import_scene.ifc_voxel, filepath=str(path)))
        return {"import": spent, "memory": megabytes("VmHWM") - idle, "size": path.stat().st_size / 1e6}

    def add(self, grid: Grid) -> None:
        from ifc_voxel_addon.blender import scene

        self.bpy.context.view_layer.objects.active = scene.add_model(Model([grid]))[0]
        self.bpy.context.evaluated_depsgraph_get()

    def export(self, path: Path, alternate: str, times: int) -> float:
        target, export = path.with_name("exported.ifc"), self.bpy.ops.export_scene.ifc_voxel
        # An export over another model's file would read it and keep a backup.
        target.unlink(missing_ok=True)
        return _median(lambda _: export(filepath=str(target), alternate=alternate), times)

    def dab(self, turn: int, action: str = "REMOVE", *undo: Any) -> None:
        cell = dab_cell(turn, self.bpy.context.object.data.ifc_voxel.counts)
        self.evaluated(self.bpy.ops.ifc_voxel.brush, *undo, action=action, cell=cell, size=9, value=_PAINTED)


def round_trip(path: Path) -> Figures:
    """The export follows an edit, so that both lists are written anew."""
    blender = _Blender()
    return blender.load(path) | {"dab": _median(blender.dab, 21), "export": blender.export(path, "NONE", 3)}


def solids(path: Path) -> Figures:
    blender = _Blender()
    blender.load(path)
    blender.dab(0)
    return {name.lower(): blender.export(path, name, 3) for name in ("BLOCKS", "BREP")}


def interaction(path: Path, display: str) -> Figures:
    from ifc_voxel_addon.blender.display import tiling
    from ifc_voxel_addon.blender.editing.session import Session

    blender = _Blender()
    blender.load(path)
    ops, mesh = blender.bpy.ops.ifc_voxel, blender.bpy.context.object.data
    mesh.ifc_voxel.display = display

    def from_memory(_: int) -> None:
        # Or tiles that already hold the right points would not be filled again.
        for tile in blender.bpy.data.meshes:
            tile.pop(tiling.DIGEST, None)
        session = Session.of(mesh)
        session.recount()
        blender.evaluated(session.redraw)

    figures = {"show": _median(from_memory, 5), "dab": _median(blender.dab, 21)}
    figures["section"] = _median(
        lambda turn: blender.evaluated(ops.set_section, start=(turn * 3 + 1, 0, 0)), 9
    )
    ops.set_section()
    figures["hide"] = _median(
        lambda turn: blender.evaluated(ops.show_value, match=str(3 + turn // 2), show=bool(turn % 2)), 8
    )
    blender.bpy.context.preferences.edit.undo_steps = 256
    blender.bpy.ops.ed.undo_push()
    blender.bpy.ops.ed.undo_push()
    before = megabytes("VmRSS")
    for turn in range(100):
        blender.dab(turn + 50, "REMOVE", "EXEC_DEFAULT", True)
    return figures | {"undo": megabytes("VmRSS") - before}


def ground(n: int, noise: float | None = None) -> Grid:
    """With strata or, given the noise's deviation, with only a real layer."""
    occupancy, stratum = workloads.ground(n)
    layer = Layer("Stratum", "integer", stratum)
    if noise is not None:
        layer = Layer(
            "Vs", "real", stratum * 200.0 + np.random.default_rng(0).normal(0, noise, stratum.shape)
        )
    return Grid("Ground", occupancy, (2, 2, 0.5), layers={layer.name: layer})


def dabs(n: int, noise: float | None = None) -> Figures:
    blender = _Blender()
    blender.add(ground(n, noise))
    return {
        "remove": _median(blender.dab, 41),
        "paint": _median(lambda turn: blender.dab(turn + 41, "PAINT"), 41),
    }


def undoing(n: int) -> Figures:
    """Each until the grid is ready for the next edit, as the brush's cursor needs it to be."""
    from ifc_voxel_addon.blender import scene

    blender = _Blender()
    blender.add(ground(n))
    bpy = blender.bpy
    bpy.ops.ed.undo_push()
    for turn in range(15):
        blender.dab(turn)
        bpy.ops.ed.undo_push()

    def step(operator: Callable[[], Any], _: int) -> None:
        blender.evaluated(operator)
        scene.placed_grid(bpy.context.view_layer.objects.active)

    return {name: _median(partial(step, getattr(bpy.ops.ed, name)), 15) for name in ("undo", "redo")}


def viewing(n: int) -> Figures:
    """The strata colour the grid, and a real layer that rises with depth filters it."""
    blender, grid = _Blender(), ground(n)
    x, _, z = np.ogrid[:n, :n, :n]
    grid.add_layer(Layer("Vs", "real", 3000 - 200.0 * grid.layers["Stratum"].data - (500 * z + 90 * x) / n))
    blender.add(grid)
    ops = blender.bpy.ops.ifc_voxel

    def move_plane(turn: int) -> None:
        blender.evaluated(ops.set_plane, through=f"{n + 6 * turn}, {n}, {n / 5}", normal=(1, -2, 2))

    figures = {"plane": _median(move_plane, 9)}
    ops.set_section()
    figures["filter"] = _median(
        lambda turn: blender.evaluated(ops.set_threshold, layer="Vs", low=str(1000 + 60 * turn)), 9
    )
    return figures


def noisy_threshold(n: int, noise: float) -> Figures:
    """Within a stratum's noise, a threshold leaves millions of faces; between strata, few."""
    blender = _Blender()
    blender.add(ground(n, noise))

    def move(start: int, turn: int) -> None:
        blender.evaluated(blender.bpy.ops.ifc_voxel.set_threshold, layer="Vs", low=str(start + 2 * turn))

    return {"between": _median(partial(move, 695), 5), "within": _median(partial(move, 795), 5)}


def noisy_breps(folder: Path, n: int) -> Figures:
    noise, target = np.random.default_rng(0).random((n, n, n)), folder / "noise.ifc"
    target.unlink(missing_ok=True)
    model = Model(
        [
            Grid(
                "Noise",
                noise < 0.5,
                layers={"Value": Layer("Value", "integer", np.ones(noise.shape, np.int8))},
            )
        ]
    )
    return {
        "time": _median(lambda _: write(model, target, alternate="brep"), 3),
        "size": target.stat().st_size / 1e6,
    }
