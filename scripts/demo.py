"""Open a grid, drive a tunnel through it and export it; then run a job file from boreholes to a tender."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

import bpy

import ifc_voxel_addon
from ifc_voxel_addon import drawings
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.pictures.render import render_model
from ifc_voxel_addon.blender.scene.tunnels import tunnel_of

ROOT = Path(__file__).resolve().parents[1]
LEFT = {
    "tunnel.csv": "the ground by chainage",
    "long-section.svg": "the long section",
    "long-section.pdf": "the same, for printing",
    "tunnel.ifc": "the excavated ground and its stretches in IFC 4.4",
    "tunnel-4x3.ifc": "the same in IFC 4.3, for today's viewers",
    "tunnel.blend": "the scene",
    "tunnel.png": "the ground, cut open at the tunnel",
    "crossing/job.toml": "a job file, with its boreholes, terrain and lines",
    "crossing/out": "its bill, face conditions, long section and IFC",
}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    ifc_voxel_addon.register()
    bpy.ops.import_scene.ifc_voxel(filepath=str(ROOT / "assets" / "ridge.ifczip"))
    settings = bpy.context.scene.ifc_voxel_tunnel
    settings.shape, settings.width, settings.height, settings.step = "HORSESHOE", 12, 10, 50

    bpy.ops.ifc_voxel.excavate()
    bpy.ops.ifc_voxel.measure_tunnel()
    bpy.ops.ifc_voxel.save_tunnel_table(filepath=str(folder / "tunnel.csv"))
    tunnel = tunnel_of(bpy.context)
    section = drawings.long_section(
        tunnel.model, tunnel.line, profile=tunnel.profile, by=tunnel.by, paper="A4"
    )
    for name in ("long-section.svg", "long-section.pdf"):
        section.save(folder / name)
    bpy.ops.ifc_voxel.export_tunnel(filepath=str(folder / "tunnel.ifc"))
    bpy.ops.ifc_voxel.export_tunnel(filepath=str(folder / "tunnel-4x3.ifc"), schema="IFC4X3")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "tunnel.blend"), compress=True)
    totals = settings.totals.expandtabs(14)

    # The first straight runs along this row of cells.
    bpy.ops.ifc_voxel.edit_box(action="REMOVE", start=(0, 0, 0), end=(199, 11, 129))
    render_model(scene.model_of(scene.grid_objects(bpy.context.scene)), folder / "tunnel.png")
    ifc_voxel_addon.unregister()
    shutil.copytree(ROOT / "assets" / "crossing", folder / "crossing", dirs_exist_ok=True)
    for warning in ifc_voxel_addon.run_job(folder / "crossing" / "job.toml").warnings:
        print(f"{warning.level}: {warning.with_code}")
    print(f"\nThe tunnel meets:\n{totals}\n\nIn {folder}:")
    for name, content in LEFT.items():
        print(f"{name:19}{content}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "out")
