"""Open each project in the real Bonsai, import a grid, and print where Blender shows it and the wall."""

import json
import os
import sys
from pathlib import Path

import bpy  # isort: skip
import addon_utils

import ifc_voxel_addon
from ifc_voxel_addon.blender import scene

bonsai, folder = sys.argv[1], Path(sys.argv[2])
sys.path.insert(0, bonsai)
addon_utils.enable("bonsai", default_set=True)
ifc_voxel_addon.register()

shown = {}
for project in sorted(folder.glob("project *.ifc")):
    assert bpy.ops.bim.load_project(filepath=str(project)) == {"FINISHED"}
    for grid in ("stated.ifc", "unstated.csv"):
        bpy.ops.import_scene.ifc_voxel(filepath=str(folder / grid))
        obj, wall = bpy.context.view_layer.objects.active, bpy.data.objects["IfcWall/Wall"]
        bpy.context.view_layer.update()
        shown[f"{project.stem.removeprefix('project ')}/{grid}"] = {
            "grid": list(obj.matrix_world.translation),
            "scale": list(obj.matrix_world.to_scale()),
            "wall": [list(wall.matrix_world @ vertex.co) for vertex in wall.data.vertices],
            "codes": [diagnostic.code for diagnostic in scene.last_diagnostics()],
        }
        bpy.data.objects.remove(obj)
(folder / "shown.json").write_text(json.dumps(shown))
os._exit(0)
