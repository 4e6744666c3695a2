import bpy
import numpy as np
import pytest

from ifc_voxel_addon import quantities
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.store import removed
from tests.blender.test_tunnel import curve
from tests.kit import scenes
from tests.kit.blender import codes_of, cubes, start_undo
from tests.kit.models import model_of, turned

ops = bpy.ops.ifc_voxel
CODES = np.ones((3, 3, 3), int) * [1, 2, 3]


@pytest.fixture
def ground(add):
    model = model_of(CODES, (100, 100, 10))
    model.grids[0].matrix = turned(30, (5000, 200, -30))
    return add(model)


def volumes(model):
    found = dict.fromkeys("123", 0)
    for row in quantities(model, "Value"):
        if row.value in found:
            found[row.value] += row.volume
    return found


def test_the_whole_grid_is_refined_in_one_undo_step(ground, exported):
    ops.brush(action="REMOVE", cell=(0, 0, 0), size=1)
    before = exported()
    start_undo()
    ops.refine("EXEC_DEFAULT", True, voxel_size=(100 / 3, 50, 10))
    (grid,) = exported().grids
    assert np.array_equal(codes_of(grid), np.kron(codes_of(before.grids[0]), np.ones((3, 2, 1), int)))
    assert np.allclose(grid.extent(), before.grids[0].extent(), rtol=0, atol=1e-7)
    assert (8, 5, 2) in cubes(ground)
    assert scene.imported_grid(ground).occupancy.all()
    bpy.ops.ed.undo()
    assert exported().grids[0].counts == (3, 3, 3)


def test_a_part_counts_once_and_not_as_dug(ground, exported):
    ops.set_exaggeration(factor=5)
    ops.extend(before=(1, 0, 0))
    before = exported()
    start_undo()
    ops.refine("EXEC_DEFAULT", True, voxel_size=(20, 20, 5), start=(2, 1, 0), end=(2, 1, 1))
    after = exported()
    assert volumes(after) == pytest.approx(volumes(before)) == dict.fromkeys("123", 9e5)
    coarse, fine = after.grids
    assert fine.counts == (5, 5, 4)
    assert np.allclose(fine.matrix[:, 3], coarse.cell_matrix @ (2, 1, 0, 1), rtol=0, atol=1e-7)
    assert scene.imported_grid(ground).occupied == 25
    assert removed.marked(scene.placed_grid(ground), ground.data).excavated.sum() == 25
    bpy.ops.ed.undo()
    assert [grid.occupied for grid in exported().grids] == [27]


def test_a_part_that_would_overlap_its_neighbours_is_refused(ground):
    with pytest.raises(RuntimeError, match="evenly"):
        ops.refine(voxel_size=(30, 30, 5), start=(1, 1, 0), end=(1, 1, 1))
    assert scene.grid_objects(bpy.context.scene) == [ground]
    assert ground.data.ifc_voxel.occupied == 27


def test_a_tunnel_is_dug_in_a_part_of_a_grid_of_100_m_cells(add, tmp_path, exported, capfd):
    add(np.ones((3, 3, 2), int), (100, 100, 100))
    ops.refine(voxel_size=(10, 2, 2), start=(0, 1, 0), end=(2, 1, 0))
    scenes.reopen(tmp_path / "refined.blend")
    ops.add_work(kind="TUNNEL")
    work = bpy.context.scene.ifc_voxel_works[-1]
    work.line, work.diameter = curve([(0, 120, 30), (300, 120, 30)]), 20
    ops.excavate()
    assert "it is 94,2" in capfd.readouterr().out
    left = sum(grid.occupied * grid.cell_volume for grid in exported().grids)
    assert 18e6 - left == pytest.approx(np.pi * 100 * 300, rel=0.03)
