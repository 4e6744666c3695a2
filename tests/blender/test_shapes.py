"""Ordinary meshes and lines at their true coordinates."""

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Mesh, VoxelError
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.store.placing import Frame, Place
from tests.kit.blender import load
from tests.kit.models import box_mesh
from tests.kit.places import ASSETS, CASES, sample

LOW, HIGH = np.array([512340.2, 7012345.2, 100]), np.array([512344.4, 7012349.7, 104.1])


def to_world():
    return Frame.of(bpy.context.scene).to_world()


@pytest.mark.parametrize("centre", [(0.1, 0, 0), (512340.2, 7012345.2, 100)])
def test_a_mesh_comes_back_bit_for_bit(centre):
    random = np.random.default_rng(0)
    mesh = Mesh("Top", random.normal(centre, 300, (30, 3)), random.permutation(30))
    (obj,) = scene.add_meshes(bpy.context, [mesh])
    back = scene.mesh_of(obj, to_world())
    assert np.array_equal(back.vertices, mesh.vertices)
    assert np.array_equal(back.triangles, mesh.triangles)
    assert obj.location.length < 500
    assert not obj.data.validate()


def test_a_mesh_follows_the_users_changes():
    (obj,) = scene.add_meshes(bpy.context, [box_mesh(LOW, HIGH)])
    obj.location.x += 0.25
    obj.data.vertices[7].co.z += 1
    obj.data.update()
    expected = box_mesh(LOW, HIGH).vertices + (0.25, 0, 0)
    expected[7, 2] += 1
    assert np.allclose(scene.mesh_of(obj, to_world()).vertices, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("mesh_first", [False, True])
def test_a_far_mesh_and_a_far_grid_line_up(mesh_first):
    steps = [
        lambda: load(CASES / "far_blocks.csv"),
        lambda: scene.add_meshes(bpy.context, [box_mesh(LOW, HIGH)])[0],
    ]
    grid, box = sorted(
        (step() for step in steps[:: -1 if mesh_first else 1]), key=lambda obj: obj.name == "Box"
    )
    corner = box.matrix_world @ box.data.vertices[0].co
    assert np.allclose(corner - grid.location, (0.2, 0.2, 0), atol=1e-5)
    assert corner.length < 200


@pytest.mark.parametrize("mesh_first", [False, True])
def test_a_mesh_on_the_map_lines_up_with_a_georeferenced_model(mesh_first):
    mesh = box_mesh((512010, 5403020, 100), (512012, 5403022, 102))
    if mesh_first:
        (box,) = scene.add_meshes(bpy.context, [mesh])
    grid = load(ASSETS / "ground.ifc")
    if not mesh_first:
        (box,) = scene.add_meshes(bpy.context, [mesh])
    low = scene.mesh_of(box, Place.of(grid).to_world).vertices.min(0)
    assert np.allclose(low, (10, 20, 100), rtol=0, atol=1e-6)


def test_a_line_comes_back_bit_for_bit_whatever_its_bevel():
    (obj,) = scene.add_polylines(bpy.context, [("Axis", [LOW, HIGH, HIGH + 0.3])])
    obj.data.bevel_depth = 2
    assert np.array_equal(scene.polylines_of(obj, to_world()), [[LOW, HIGH, HIGH + 0.3]])


def test_a_line_without_heights_is_refused():
    with pytest.raises(VoxelError, match="'Axis' needs"):
        scene.add_polylines(bpy.context, [("Axis", [[0, 0, np.nan], [1, 0, np.nan]])])
    assert not bpy.data.objects


def test_a_curve_of_blenders_own_is_sampled():
    bpy.ops.curve.primitive_bezier_circle_add(radius=5, location=(1, 2, 3))
    bpy.context.object.data.bevel_depth = 1
    (points,) = scene.polylines_of(bpy.context.object, to_world())
    assert np.allclose(np.linalg.norm(points - (1, 2, 3), axis=1), 5, atol=0.01)
    assert len(points) == 257
    assert len(bpy.data.curves) == len(bpy.data.objects) == 1


def test_zones_are_drawn_as_wire():
    load(sample("oyo"), references=True)
    drawn = {obj["ifc_type"]: obj.display_type for obj in bpy.data.objects if "ifc_type" in obj}
    assert drawn.pop("IFCSPATIALZONE") == "WIRE"
    assert "WIRE" not in drawn.values()


@pytest.fixture(params=["Z", "Y"])
def far_box(request):
    """Beside a far grid, by Blender's own importer, with its axes set right or left as they are."""
    grid = load(CASES / "far_blocks.csv")
    axes = {"up_axis": "Z", "forward_axis": "Y"} if request.param == "Z" else {}
    bpy.ops.wm.obj_import(filepath=str(CASES / "far_box.obj"), **axes)
    return grid, bpy.context.object


@pytest.mark.parametrize("fetched", [False, True])
def test_a_mesh_in_map_coordinates_is_not_offset_twice(far_box, fetched, capfd):
    grid, box = far_box
    if fetched:
        bpy.ops.ifc_voxel.move_to_grid()
        assert (box.matrix_world @ box.data.vertices[0].co - grid.location).length < 0.5
    before = grid.data.ifc_voxel.occupied
    bpy.ops.ifc_voxel.edit_inside(action="REMOVE", object=box.name)
    assert before - grid.data.ifc_voxel.occupied == 80
    bpy.ops.ifc_voxel.voxelise(voxel_size=(1, 1, 1))
    assert scene.placed_grid(bpy.context.object).matrix[:3, 3].tolist() == [512340, 7012345, 100]
    assert ("rounded it to 0.5 m" in capfd.readouterr().out) != fetched


def test_a_mesh_that_is_merely_far_away_stays_there():
    load(CASES / "far_blocks.csv")
    bpy.ops.mesh.primitive_cube_add(location=(20_000, 0, 0))
    assert scene.mesh_of(bpy.context.object, to_world()).vertices[0, 0] > 530_000
    with pytest.raises(RuntimeError, match="No selected object"):
        bpy.ops.ifc_voxel.move_to_grid()
