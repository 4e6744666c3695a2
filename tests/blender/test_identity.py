"""Each grid object is one product, with one GlobalId, whatever it is called and whatever else is there."""

import bpy
import pytest

import ifc_voxel_addon
from ifc_voxel_addon import read, write
from ifc_voxel_addon.blender import scene
from tests.kit.blender import load, start_undo
from tests.kit.models import model_of
from tests.kit.places import FIXTURES
from tests.kit.scenes import duplicate, fetch, global_ids, reopen, save, select


@pytest.fixture(params=["IFC4X4", "IFC4X3"])
def schema(request):
    return request.param


@pytest.fixture
def original(schema, tmp_path):
    write(model_of([[[1, 2]]]), tmp_path / "in.ifc", schema=schema)
    return load(tmp_path / "in.ifc")


@pytest.fixture
def ids(schema, out):
    return lambda **options: global_ids(out, schema=schema, **options)


def test_the_original_keeps_its_id_when_a_duplicate_takes_its_name_and_mesh(original, ids, tmp_path):
    twin = duplicate(original, linked=True)
    select(original)
    bpy.ops.object.make_single_user(obdata=True)
    original.name, twin.name = "Renamed", "Test"
    found = ids()
    assert found["Renamed"] == read(tmp_path / "in.ifc").grids[0].identity != found["Test"]


def test_ids_outlast_deleting_leaving_out_and_reopening(original, ids, tmp_path):
    first, second = duplicate(original), duplicate(original, linked=True)
    before = ids()
    assert len(set(before.values())) == 3
    assert ids(selected_only=True) == {second.name: before[second.name]}
    for obj in (first, original):
        del before[obj.name]
        bpy.data.objects.remove(obj)
        assert ids() == before
    reopen(tmp_path / "a.blend")
    assert ids() == before


def test_a_duplicate_has_the_same_id_after_undo_and_redo(original, ids):
    start_undo()
    bpy.ops.object.duplicate("EXEC_DEFAULT", True)
    before = ids()
    bpy.ops.ed.undo()
    bpy.ops.ed.redo()
    assert ids() == before


def test_a_copy_made_unseen_does_not_inherit_from_a_deleted_original(original, ids):
    before = ids()["Test"]
    ifc_voxel_addon.unregister()
    twin = duplicate(original)
    bpy.data.objects.remove(original)
    twin.name = "Test"
    ifc_voxel_addon.register()
    assert ids()["Test"] != before


def test_an_object_appended_beside_itself_is_a_duplicate(original, ids, tmp_path):
    before, path = ids()["Test"], save(tmp_path / "a.blend")
    original.name = "Was here first"
    fetch(path, "Test")
    assert ids()["Was here first"] == before != ids()["Test"]


def test_a_model_added_again_by_a_script_is_a_duplicate(original, ids):
    before = ids()["Test"]
    (twin,) = scene.add_model(scene.model_of([original]))
    twin.name = "Twin"
    own = ids()["Twin"]
    bpy.data.objects.remove(original)
    assert ids() == {"Twin": own}
    assert own != before


def test_format_1_still_tells_its_original_from_a_duplicate(out):
    ifc_voxel_addon.unregister()
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-1" / "scene.blend"))
    duplicate(bpy.data.objects["Ground"]).name = "A copy"
    ifc_voxel_addon.register()
    links = {grid.name: grid.link for grid in scene.model_of(scene.grid_objects(bpy.context.scene)).grids}
    assert links["Ground"] is not None
    assert links["A copy"] is None


def test_imported_cells_go_by_the_present_names(original):
    bpy.ops.ifc_voxel.rename_layer(name="Stratum")
    bpy.ops.ifc_voxel.add_layer(name="Value")
    bpy.ops.ifc_voxel.set_layer(name="Stratum")
    bpy.ops.ifc_voxel.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 1), value=7)
    original.data.ifc_voxel.legend[0].name = "Marl"
    layers = scene.imported_grid(original).layers
    assert list(layers) == ["Stratum"]
    assert layers["Stratum"].data.ravel().tolist() == [1, 2]
    assert layers["Stratum"].legend.names == {7: "Marl"}
