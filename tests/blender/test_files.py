"""Import, export and the .blend file."""

import shutil

import bpy
import numpy as np
import pytest

import ifc_voxel_addon
from ifc_voxel_addon import Layer, read
from ifc_voxel_addon.blender import scene
from tests.ifc.test_references import TEXT as WITH_ELEMENTS
from tests.kit.blender import codes_of, cubes, datablocks, load
from tests.kit.models import assert_same, every_kind, model_of, turned
from tests.kit.places import ASSETS, SAMPLES, check_solids, sample
from tests.kit.text import assert_tidy, changed, guid, ifc, records

ops = bpy.ops.ifc_voxel
FAR = "#10=IFCCARTESIANPOINT((158765.125,6721390.001,35.));"


def reopen(tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))


@pytest.mark.parametrize("alternate", ["NONE", "BLOCKS", "BREP"])
def test_the_main_job_on_a_real_exporters_file(alternate, exported, out):
    load(sample("12d"))
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(3, 3, 0))
    ops.edit_box(action="PAINT", start=(6, 4, 2), end=(5, 0, 0), value=7)
    expected = read(sample("12d")).grids[0]
    expected.occupancy[:4, :4, 0] = False
    expected.layers["Integer Voxel Data"].values[5:] = 7
    assert_same(exported(schema="IFC4X4", alternate=alternate).grids[0], expected)
    assert alternate == "NONE" or check_solids(out, "--by-value").startswith("ok")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_blend_file_gives_the_source_back_where_it_is_absent(name, tmp_path, exported, out):
    load(shutil.copyfile(sample(name), tmp_path / "in.ifc"))
    (tmp_path / "in.ifc").unlink()
    reopen(tmp_path)
    exported()
    assert out.read_bytes() == sample(name).read_bytes()


def test_edits_and_names_survive_saving(add, tmp_path, exported):
    model = every_kind()
    add(model).name = "Renamed"
    ops.edit_box(action="ADD", start=(0, 0, 0), end=(3, 2, 1), value=9)
    before = exported().grids[0]
    reopen(tmp_path)
    assert len(cubes(bpy.data.objects["Renamed"])) == 24
    assert_same(exported().grids[0], before)
    assert before.name == "Renamed"
    assert before.occupancy.all()


def test_noise_that_is_stored_uncompressed_survives_saving(add, tmp_path, exported, out):
    model = model_of(np.ones((50, 50, 30), int))
    model.grids[0].add_layer(Layer("Noise", "real", np.random.default_rng(0).random((50, 50, 30))))
    add(model)
    original = (tmp_path / "added.ifc").read_bytes()
    reopen(tmp_path)
    exported()
    assert out.read_bytes() == original
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(0, 0, 0))
    model.grids[0].occupancy[0, 0, 0] = False
    assert_same(exported().grids[0], model.grids[0])


def test_an_appended_object_brings_its_grid_and_source(saved, tmp_path, exported, out):
    load(saved(ifc(FAR)))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend" / "Object"), filename="Ground")
    bpy.data.orphans_purge(do_recursive=True)
    exported()
    assert out.read_text() == ifc(FAR)


@pytest.mark.parametrize("content", [None, "", ifc()[:700], "hello", ifc(without=[20])])
def test_bad_input_leaves_the_scene_unchanged(content, saved, tmp_path):
    before = datablocks()
    with pytest.raises(RuntimeError, match=r"\AError: .*in\.ifc: .*\n\Z"):
        load(tmp_path / "in.ifc" if content is None else saved(content))
    assert datablocks() == before
    assert "ifc_voxel_frame" not in bpy.context.scene


def test_a_failed_export_is_a_report(add, tmp_path):
    add([[[1]]])
    with pytest.raises(RuntimeError, match="No such file"):
        bpy.ops.export_scene.ifc_voxel(filepath=str(tmp_path / "no" / "a.ifc"))


def test_warnings_stay_with_the_grid(saved):
    assert "#30 has 0 IfcRelAssignsToProduct" in load(saved(ifc(without=[31]))).data.ifc_voxel.warnings


def test_far_models_sit_near_the_origin_beside_each_other(saved, exported):
    first = load(saved(ifc(FAR)))
    second = load(saved(ifc(FAR.replace("6721390", "6721490")), "b.ifc"))
    assert first.location.length < 100
    assert tuple(second.location - first.location) == pytest.approx((0, 100, 0), abs=1e-4)
    second.location.x += 0.1
    places = sorted(grid.matrix[:3, 3].tolist() for grid in exported().grids)
    assert np.allclose(
        places, [[158765.125, 6721390.001, 35], [158765.225, 6721490.001, 35]], rtol=0, atol=1e-8
    )


def test_files_with_different_map_conversions_line_up(saved, exported):
    on_map = "#60=IFCPROJECTEDCRS('EPSG:3010',$,$,$,$,$,$);\n#61=IFCMAPCONVERSION(#5,#60,{},$);"
    first = load(saved(ifc(FAR, on_map.format("0.,0.,0.,1.,0."))))
    second = load(saved(ifc(on_map.format("158785.125,6721380.001,5.,0.,1.")), "b.ifc"))
    assert (second.location - first.location).length < 1e-4
    assert second.data.ifc_voxel.crs == "EPSG:3010"
    assert np.allclose([grid.matrix[:3, 3] for grid in exported().grids], [10, 20, 30], rtol=0, atol=1e-6)


def test_a_table_in_map_coordinates_lands_beside_a_georeferenced_model(saved):
    load(ASSETS / "ground.ifc")
    table = load(saved("X,Y,Z,dX,dY,dZ\n512011,5403021,101,2,2,2", "a.csv"))
    assert tuple(table.location) == (10, 20, 100)
    assert "a.csv states no CRS" in table.data.ifc_voxel.warnings


def test_moving_turning_and_scaling_the_object(saved, exported, out):
    obj = load(saved(ifc()))
    obj.scale = (2, 1, 0.1)
    assert exported().grids[0].voxel_size == (2, 2, 0.3)
    assert changed(saved(ifc()), out) == {20}
    obj.location, obj.rotation_euler.z = (1, 2, 3), np.radians(30)
    assert np.allclose(exported().grids[0].matrix, turned(30, (1, 2, 3)), atol=1e-7)
    assert_tidy(saved(ifc()), out)


def test_a_scene_in_millimetres(saved, exported, out):
    bpy.context.scene.unit_settings.scale_length = 0.001
    obj = load(saved(ifc()))
    obj.location.x += 500
    assert obj.location.x == 10_500
    assert exported().grids[0].matrix[0, 3] == pytest.approx(10.5)
    assert "IFCVOXELGRID(1.,2.,3." in out.read_text()


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_becomes_a_new_product(linked, saved, exported, out):
    original = load(saved(ifc()))
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.object
    twin.name, twin.location.x = "A twin", 50
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 0), value=9)
    first, second = exported().grids
    assert (codes_of(first, "Stratum")[0, 0, 0], codes_of(second, "Stratum")[0, 0, 0]) == (
        9 if linked else 4,
        9,
    )
    assert (second.name, second.matrix[0, 3], changed(saved(ifc()), out)) == (
        "A twin",
        50,
        {30} if linked else set(),
    )
    assert (cubes(original) == cubes(twin)) == linked
    assert len(set(cubes(original).values())) == 3
    assert_tidy(saved(ifc()), out)


def test_a_deleted_object_takes_its_grid_out_of_the_file(saved, exported, out):
    first = load(saved(ifc(f"#60=IFCGEOMODEL({guid(60)},$,'Second',$,$,#7,#22,$);")))
    assert first.name == "Ground"
    assert len(bpy.context.scene.objects) == 2
    bpy.data.objects.remove(first)
    assert [grid.name for grid in exported().grids] == ["Second"]
    assert 30 not in records(out)


def test_the_active_grids_file_is_the_one_written_back(saved, exported, out):
    first = load(saved(ifc("#60=IFCFIRST();")))
    load(saved(ifc("#60=IFCSECOND();"), "b.ifc"))
    assert len(exported().grids) == 2
    assert "IFCSECOND" in out.read_text()
    bpy.context.view_layer.objects.active = first
    assert len(exported().grids) == 2
    assert "IFCFIRST" in out.read_text()
    assert len(exported(selected_only=True).grids) == 1


def test_other_elements_come_as_reference_meshes(saved, exported, out):
    load(saved(WITH_ELEMENTS), references=True)
    lining = bpy.data.objects["Lining"]
    assert np.allclose(
        np.min([lining.matrix_world @ vertex.co for vertex in lining.data.vertices], 0), (10, 20, 30)
    )
    assert "'Broken'" in bpy.context.object.data.ifc_voxel.warnings
    exported()
    assert out.read_text() == WITH_ELEMENTS


def test_edit_mode_cannot_corrupt_the_grid(saved, exported, out):
    obj = load(saved(ifc()))
    before = cubes(obj)
    for spoil in (bpy.ops.mesh.delete, lambda: bpy.ops.transform.translate(value=(5, 0, 0))):
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        spoil()
        bpy.ops.object.mode_set(mode="OBJECT")
        exported()
        assert cubes(obj) == before
        assert out.read_text() == ifc()


@pytest.mark.parametrize("display", ["CUBES", "FACES"])
@pytest.mark.parametrize("convert", [False, True])
def test_applying_the_modifier_cannot_corrupt_the_grid(display, convert, saved, exported, out):
    obj = load(saved(ifc()))
    before = cubes(obj)
    obj.data.ifc_voxel.display = display
    try:
        bpy.ops.object.convert(target="MESH") if convert else bpy.ops.object.modifier_apply(
            modifier=obj.modifiers[0].name
        )
    except RuntimeError as error:
        assert "mesh" in str(error)
    exported()
    obj.data.ifc_voxel.display = "CUBES"
    assert out.read_text() == ifc()
    assert cubes(obj) == before


@pytest.mark.parametrize(
    "bake",
    [lambda: bpy.ops.object.transform_apply(), lambda: bpy.ops.object.origin_set(type="ORIGIN_CURSOR")],
)
def test_applying_a_transform_does_not_move_the_grid(bake, add, exported):
    model = every_kind()
    obj = add(model)
    bake()
    assert_same(exported().grids[0], model.grids[0])
    obj.scale = (2, 2, 2)
    bake()
    assert exported().grids[0].voxel_size == pytest.approx((1, 4, 2.5), rel=1e-4)


def test_a_newer_format_is_refused(add, exported):
    add([[[1]]]).data["ifc_voxel_grid"]["format"] = 99
    with pytest.raises(RuntimeError, match="needs a newer IFC Voxel"):
        exported()


def test_scripts_can_pass_models_in_and_out():
    model = every_kind()
    (obj,) = scene.add_model(model)
    assert_same(scene.model_of([obj]).grids[0], model.grids[0])


def test_disabling_leaves_nothing_behind_and_loses_nothing(add, exported):
    def traces():
        handlers = [
            own for name in ("depsgraph_update_post", "load_pre") for own in getattr(bpy.app.handlers, name)
        ]
        handlers += [
            own
            for name in ("TOPBAR_MT_file_import", "TOPBAR_MT_file_export", "VIEW3D_MT_add")
            for own in getattr(bpy.types, name)._dyn_ui_initialize()
        ]
        owners = (bpy.types.Mesh, bpy.types.Scene, bpy.types.WindowManager)
        names = [
            *dir(bpy.types),
            *(own.__module__ for own in handlers),
            *(name for own in owners for name in dir(own)),
        ]
        return [name for name in names if "ifc_voxel" in name.lower()]

    add([[[1, 2]]])
    assert traces()
    ifc_voxel_addon.unregister()
    left = traces()
    ifc_voxel_addon.register()
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(0, 0, 0))
    assert not left
    assert codes_of(exported().grids[0]).tolist() == [[[0, 2]]]
