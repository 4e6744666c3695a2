import bpy
import numpy as np
import pytest

from ifc_voxel_addon import edits, regions
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.editing.sections.coordinates import Coordinates
from ifc_voxel_addon.blender.tools.picking import Picker
from ifc_voxel_addon.blender.tools.sketching import Sketch
from tests.kit.blender import codes_of, start_undo
from tests.kit.models import model_of, turned

ops = bpy.ops.ifc_voxel
BEDS = np.ones((8, 8, 6), int) * [1, 1, 2, 2, 3, 3]


@pytest.fixture
def ground(add):
    model = model_of(BEDS, (5, 5, 2))
    model.grids[0].matrix = turned(0, (1000, 2000, -12))
    obj = add(model)
    ops.set_exaggeration(factor=4)
    return obj


def codes():
    return codes_of(scene.placed_grid(scene.target(bpy.context)))


def painted(find, *arguments, **options):
    return lambda grid: edits.edit(grid, find(grid, *arguments, **options), "PAINT", "Value", 7)


@pytest.mark.parametrize(
    ("name", "options", "in_a_script"),
    [
        (
            "edit_polygon",
            {"points": "1000, 2000; 1040, 2000; 1000, 2031", "bottom": -10, "top": -4, "value": 7},
            painted(regions.polygon, [(1000, 2000), (1040, 2000), (1000, 2031)], levels=(-10, -4)),
        ),
        (
            "edit_polygon",
            {"points": "1000 2020 0; 1040 2020 0; 1000 2020 −10", "thickness": 10, "value": 7},
            painted(regions.polygon, [(1000, 2020, 0), (1040, 2020, 0), (1000, 2020, -10)], 10),
        ),
        (
            "edit_lens",
            {"points": "1000, 2020, -4; 1040, 2020, -8", "width": 30, "thickness": 5, "value": 7},
            painted(regions.lens, (1000, 2020, -4), (1040, 2020, -8), 30, 5),
        ),
        (
            "fault",
            {"through": "1020, 2020, -6", "dip_direction": 120, "dip": 50, "throw": 4},
            lambda grid: edits.fault(grid, (1020, 2020, -6), 120, 50, 4, warnings=[]),
        ),
    ],
)
def test_each_is_one_undo_step_in_true_metres(name, options, in_a_script, ground):
    expected = scene.placed_grid(ground).copy()
    assert in_a_script(expected) > 10
    start_undo()
    getattr(ops, name)("EXEC_DEFAULT", True, **options)
    assert np.array_equal(codes(), codes_of(expected))
    bpy.ops.ed.undo()
    assert np.array_equal(codes(), BEDS)


@pytest.mark.parametrize("points", ["", "0, 0; 1, 1", "0, 0, 0; 9, 0, 0; 9, 9, 0", "a; b; c"])
def test_points_that_give_no_cells_are_refused(points, ground):
    for operator in (ops.edit_polygon, ops.edit_lens):
        with pytest.raises(RuntimeError, match="point|tips|No cell"):
            operator(points=points)


@pytest.mark.parametrize(("hidden", "columns"), [(False, 4), (True, 8)])
def test_edits_keep_to_classes_and_may_reach_hidden_cells(hidden, columns, ground):
    ground.data.ifc_voxel.section_x_to = 50
    ops.limit_edits(classes="1; 3", hidden=hidden)
    ops.rename_layer(name="Unit")
    ops.add_layer(name="Value")
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(9, 9, 9), value=5)
    expected = np.zeros_like(BEDS)
    expected[:columns] = 5 * (BEDS[:columns] != 2)
    assert np.array_equal(codes(), expected)
    with pytest.raises(RuntimeError, match="Clay"):
        ops.limit_edits(classes="Clay")


def test_the_place_of_a_refined_part_is_not_filled_while_the_part_exists(ground):
    ops.refine(voxel_size=(1, 1, 1), start=(2, 2, 2), end=(3, 3, 3))
    part, bpy.context.view_layer.objects.active = bpy.context.object, ground
    ops.fill_cavities(value=1)
    assert np.count_nonzero(codes() == 0) == 8
    bpy.data.objects.remove(part)
    ops.fill_cavities(value=1)
    assert codes().all()


def sketched(obj, origins, direction):
    sketch = Sketch(Picker.of(obj), Coordinates.of(obj).matrix)
    for origin in origins:
        sketch.add(np.array(origin, float), np.array(direction, float))
    return sketch.true(sketch.points), sketch.is_level


def test_clicks_land_on_the_plane_of_the_first_in_true_metres(ground):
    points, is_level = sketched(ground, [(1.5, 1.5, 50), (1.5, 1.5, 50), (12, 2, 50)], (0, 0, -1))
    assert is_level
    assert np.allclose(points, [(1007.5, 2007.5, 0), (1060, 2010, 0)])
    ops.set_plane(through="1020, 2020, -6", normal=(1, -1, 0))
    points, is_level = sketched(ground, [(2.2, -9, 1.5), (6, -9, 9)], (0, 1, 0))
    assert not is_level
    assert np.allclose(points, [(1011, 2011, -9), (1030, 2030, 6)], atol=1e-4)
