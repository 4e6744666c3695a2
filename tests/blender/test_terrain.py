import bpy
import numpy as np

from ifc_voxel_addon import read, read_mesh, voxelise, write
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.cli import main
from tests.kit.models import model_of
from tests.terrain.rasters import hills, saved


def test_function_command_and_operator_cut_alike(tmp_path, exported, capsys):
    terrain, ground, cut = saved(tmp_path / "dtm.tif", hills()), tmp_path / "ground.ifc", tmp_path / "cut.ifc"
    model = model_of(np.ones((20, 10, 60), int))
    model.grids[0].matrix[:3, 3] = 500_090, 5_699_950, 70
    write(model, ground)
    voxelise.cut_to_terrain(model, read_mesh(terrain), warnings := [])
    (short,) = [found for found in warnings if found.code == "surface-ends-short"]

    main(["convert", str(ground), str(cut), "--cut-to", str(terrain)])
    assert short.with_code in capsys.readouterr().err
    assert np.array_equal(read(cut).grids[0].occupancy, model.grids[0].occupancy)

    bpy.ops.import_scene.ifc_voxel(filepath=str(ground))
    grid = bpy.context.active_object
    bpy.ops.import_scene.ifc_voxel(filepath=str(terrain))
    bpy.context.view_layer.objects.active = grid
    bpy.ops.ifc_voxel.edit_surface(action="REMOVE", object="dtm", side="ABOVE")
    assert short in scene.last_diagnostics()
    assert np.array_equal(exported().grids[0].occupancy, model.grids[0].occupancy)
