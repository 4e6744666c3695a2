"""A diagonal corridor of 160,000 cells in a box of 400 million, from a table to a reopened .blend file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import ifc_voxel_addon

from .report import apart, megabytes, row

_LENGTH, _WIDTH, _HEIGHT, _BOX_HEIGHT = 2000, 8, 10, 100
_MOST_MEGABYTES, _MOST_FILE_MEGABYTES = 500, 50
_EDITS: tuple[tuple[str, str, dict[str, object]], ...] = (
    ("a fill", "fill", {"action": "PAINT", "cell": (0, 0, 0), "value": 9}),
    ("growing", "grow", {}),
    ("a new label layer", "add_layer", {"kind": "LABEL"}),
)


def _write_table(path: Path) -> None:
    """The corridor climbs from one corner of the box to the opposite one."""
    x, across, up = np.indices((_LENGTH, _WIDTH, _HEIGHT)).reshape(3, -1)
    y = x * (_LENGTH - _WIDTH) // (_LENGTH - 1) + across
    z = x * (_BOX_HEIGHT - _HEIGHT) // (_LENGTH - 1) + up
    velocity = np.random.default_rng(0).normal(600, 50, len(x))
    columns = np.stack([x + 0.5, y + 0.5, z + 0.5, 1 + x // 250, velocity], 1)
    np.savetxt(path, columns, "%.1f,%.1f,%.1f,%d,%.2f", header="X,Y,Z,Stratum,Vs", comments="")


def _in_blender(table: Path) -> dict[str, float]:
    import bpy

    def dab(x: int) -> None:
        bpy.ops.ifc_voxel.brush(action="REMOVE", cell=(x, x, x * _BOX_HEIGHT // _LENGTH), size=9)
        bpy.context.evaluated_depsgraph_get()

    bpy.ops.wm.read_homefile(use_empty=True)
    ifc_voxel_addon.register()
    idle = megabytes("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")
    bpy.ops.import_scene.ifc_voxel(filepath=str(table))
    dab(1000)
    figures = {"edited": megabytes("VmHWM") - idle}
    bpy.ops.ifc_voxel.quantities()
    bpy.ops.wm.save_as_mainfile(filepath=str(table.with_suffix(".blend")))
    bpy.ops.wm.open_mainfile(filepath=str(table.with_suffix(".blend")))
    dab(500)
    bpy.ops.ifc_voxel.quantities()
    figures["reopened"] = megabytes("VmHWM") - idle
    bpy.ops.export_scene.ifc_voxel(filepath=str(table.with_suffix(".ifc")), split=True)
    return figures | {"file": table.with_suffix(".ifc").stat().st_size / 1e6}


def _edited(table: Path, operator: str, settings: dict[str, object]) -> float:
    """The most memory that the import and one edit take."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    ifc_voxel_addon.register()
    idle = megabytes("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")
    bpy.ops.import_scene.ifc_voxel(filepath=str(table))
    getattr(bpy.ops.ifc_voxel, operator)(**settings)
    bpy.context.evaluated_depsgraph_get()
    return megabytes("VmHWM") - idle


def run(folder: Path, p: float) -> None:
    _write_table(folder / "corridor.csv")
    figures = apart(_in_blender, folder / "corridor.csv")
    for job, name, most in (
        ("Corridor: memory of the import and a dab", "edited", _MOST_MEGABYTES),
        ("The same through quantities, saving and reopening", "reopened", _MOST_MEGABYTES),
        ("Corridor as IFC, split", "file", _MOST_FILE_MEGABYTES),
    ):
        row(job, f"{figures[name]:.0f} MB", figures[name], "MB", most)
    for job, operator, settings in _EDITS:
        peak = apart(_edited, folder / "corridor.csv", operator, settings)
        row(f"Corridor: memory of the import and {job}", f"{peak:.0f} MB", peak, "MB", _MOST_MEGABYTES)
