"""A grid is exported where it is shown, in true coordinates, whatever Blender has done."""

import bpy
import numpy as np
import pytest

import ifc_voxel_addon
from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.panels.location import figures_of
from ifc_voxel_addon.blender.store import placing
from ifc_voxel_addon.blender.store.placing import Frame
from tests.kit.blender import add_mesh, cubes, load
from tests.kit.models import box_mesh
from tests.kit.places import FIXTURES
from tests.kit.scenes import (
    HERE,
    THERE,
    add_empty,
    add_grid,
    corners,
    duplicate,
    fetch,
    grids,
    reopen,
    save,
    select,
)
from tests.kit.text import ifc

ON_MAP = "#60=IFCPROJECTEDCRS('EPSG:3010',$,$,$,$,$,$);\n#61=IFCMAPCONVERSION(#5,#60,{},$);"


def moved(corner, *step):
    return tuple(np.add(corner, step).round(5).tolist())


@pytest.fixture
def library(tmp_path):
    """A .blend file with the grid "Far" in the collection "Site"."""

    def make(prepare=lambda obj: None):
        obj = add_grid("Far", THERE)
        site = bpy.data.collections.new("Site")
        site.objects.link(obj)
        bpy.context.scene.collection.children.link(site)
        prepare(obj)
        save(tmp_path / "library.blend")
        bpy.ops.wm.read_homefile(use_empty=True)
        return tmp_path / "library.blend"

    return make


@pytest.mark.parametrize("link", [False, True])
@pytest.mark.parametrize("first", [False, True])
def test_a_grid_from_another_blend_file_keeps_its_true_place(link, first, library, tmp_path):
    path = library()
    steps = [lambda: add_grid("Near"), lambda: fetch(path, "Far", link)]
    for step in steps[:: -1 if first else 1]:
        step()
    assert corners() == {"Near": HERE, "Far": THERE}
    reopen(tmp_path / "a.blend")
    assert corners() == {"Near": HERE, "Far": THERE}


@pytest.mark.parametrize("tie", ["PARENT", "COPY_LOCATION", "CHILD_OF", "COPY_ROTATION"])
def test_an_appended_grid_brings_what_it_hangs_from(tie, library):
    def hang(obj):
        leader = add_empty(obj.location if tie == "COPY_LOCATION" else (0, 0, 0))
        if tie == "PARENT":
            obj.parent = leader
        else:
            obj.constraints.new(tie).target = leader
        bpy.context.view_layer.update()
        leader.location.z += 2

    path = library(hang)
    add_grid("Near")
    fetch(path, "Far")
    assert corners()["Far"] == pytest.approx(moved(THERE, 0, 0, 0 if tie == "COPY_ROTATION" else 2), abs=1e-3)


def test_each_instance_of_a_collection_is_exported_where_it_is_shown(library):
    path = library()
    add_grid("Near")
    instance = fetch(path, "Site", link=True, kind="Collection")
    duplicate(instance).location.x += 7
    bpy.context.scene.unit_settings.scale_length = 0.5
    found = scene.model_of(scene.exported_objects(bpy.context.scene)).grids
    assert sorted(tuple(grid.matrix[:3, 3]) for grid in found) == [HERE, THERE, moved(THERE, 7, 0, 0)]
    assert len({grid.identity for grid in found}) == 3


def test_a_library_override_keeps_its_place_and_identity(library, tmp_path):
    path = library()
    add_grid("Near")
    select(fetch(path, "Far", link=True))
    bpy.ops.object.make_override_library()
    override = bpy.data.objects["Far", None]
    override.override_library.is_system_override = False
    override.location.x += 3
    identity = scene.placed_grid(override).identity
    for _ in range(2):
        reopen(tmp_path / "a.blend")
        grid = scene.placed_grid(bpy.data.objects["Far", None])
        assert (tuple(grid.matrix[:3, 3]), grid.identity) == (moved(THERE, 3, 0, 0), identity)


@pytest.mark.parametrize("kind", ["SELECT_OBDATA", "ALL"])
def test_a_grid_made_local_outlives_its_library(kind, saved, tmp_path, exported, out):
    load(saved(ifc()))
    before, path = cubes(bpy.context.object), save(tmp_path / "library.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    select(fetch(path, "Ground", link=True))
    bpy.ops.object.make_local(type=kind)
    path.unlink()
    reopen(tmp_path / "a.blend")
    exported()
    assert out.read_text() == ifc()
    assert cubes(bpy.data.objects["Ground"]) == before


def test_a_grid_in_two_scenes_is_true_in_both():
    first, shared = bpy.context.scene, add_grid("Shared")
    bpy.ops.scene.new()
    bpy.context.scene.unit_settings.scale_length = 0.01
    add_grid("Far", THERE)
    bpy.context.scene.collection.objects.link(shared)
    assert corners() == {"Shared": HERE, "Far": THERE}
    bpy.context.window.scene = first
    assert corners() == {"Shared": HERE}
    assert shared.location.length < 50


def test_changing_unit_scale_keeps_true_sizes():
    first = add_grid("First", degrees=30)
    bpy.context.scene.unit_settings.scale_length = 0.001
    add_grid("Second", THERE)
    first.location.z += 500
    assert corners() == {"First": moved(HERE, 0, 0, 0.5), "Second": THERE}
    assert [grid.unscaled().voxel_size for grid in grids().values()] == [(1, 1, 1)] * 2


BAKES = {
    "apply": lambda: bpy.ops.object.transform_apply(isolate_users=True),
    "origin": lambda: bpy.ops.object.origin_set(type="ORIGIN_CURSOR"),
    "deltas": lambda: bpy.ops.object.transforms_to_deltas(),
}


@pytest.mark.parametrize("bake", BAKES)
@pytest.mark.parametrize("is_off", [False, True])
def test_baking_a_transform_moves_no_duplicate_and_no_child(bake, is_off):
    obj = add_grid("Grid", degrees=30)
    twin, child = duplicate(obj, linked=True), add_grid("Child", moved(HERE, 1, 2, 3))
    twin.name, twin.location.x = "Twin", 40
    select(child, obj)
    bpy.ops.object.parent_set()
    select(obj)
    before = grids()
    bpy.context.scene.cursor.location = (100, 7, -3)
    if is_off:
        ifc_voxel_addon.unregister()
    BAKES[bake]()
    if is_off:
        ifc_voxel_addon.register()
    assert all(
        np.allclose(grid.matrix, before[name].matrix, rtol=0, atol=1e-4) for name, grid in grids().items()
    )
    assert set(cubes(obj)) == {(0, 0, 0), (0, 0, 1)}


@pytest.mark.parametrize("bake", ["apply", "origin"])
def test_baking_a_parent_and_its_child_together_moves_neither(bake):
    select(add_grid("Child", THERE, degrees=45), add_grid("Parent", degrees=30))
    bpy.ops.object.parent_set()
    bpy.context.object.location.x += 5
    BAKES[bake]()
    found = corners()
    assert np.allclose([found["Parent"], found["Child"]], np.add([HERE, THERE], (5, 0, 0)), rtol=0, atol=2e-3)
    assert [grid.unscaled().voxel_size for grid in grids().values()] == [(1, 1, 1)] * 2


def test_an_object_given_a_grids_mesh_is_a_grid_where_it_is_shown():
    first, second = add_grid("First"), add_grid("Second", THERE)
    select(first, second)
    bpy.ops.object.make_links_data(type="OBDATA")
    bare = bpy.data.objects.new("Bare", second.data)
    bare.location = (1, 2, 3)
    bpy.context.scene.collection.objects.link(bare)
    assert corners() == {"First": HERE, "Second": THERE, "Bare": (512001, 7012002, 3)}
    assert len({grid.identity for grid in grids().values()}) == 3
    assert len(cubes(bare)) == 2


def test_an_export_says_that_it_ignores_a_modifier(exported, capfd):
    add_grid("Grid").modifiers.new("Copies", "ARRAY")
    assert len(exported().grids) == 1
    assert "'Copies' of 'Grid' changes" in capfd.readouterr().out


def test_a_constraint_that_holds_the_corner_refuses_a_crop():
    obj = add_grid("Grid")
    obj.constraints.new("COPY_LOCATION").target = add_empty(obj.location)
    select(obj)
    with pytest.raises(RuntimeError, match="constraint"):
        bpy.ops.ifc_voxel.crop(start=(0, 0, 1), end=(0, 0, 1))
    assert corners() == {"Grid": HERE}
    assert grids()["Grid"].counts == (1, 1, 2)


def test_a_disabled_grid_with_a_constraint_is_refused_not_misplaced(tmp_path):
    obj = add_grid("Grid")
    obj.constraints.new("COPY_LOCATION").target = add_empty((1, 2, 3))
    obj.hide_viewport = True
    reopen(tmp_path / "a.blend")
    with pytest.raises(VoxelError, match="'Grid' is disabled"):
        grids()


def test_exaggeration_stretches_what_is_shown_and_nothing_true(tmp_path):
    obj = add_grid("Tilted")
    obj.rotation_euler.x = 0.5
    add_mesh(box_mesh((0, 0, 30), (1, 1, 40), "Cutter"))
    before = grids()["Tilted"].matrix
    cutter = scene.mesh_of(bpy.data.objects["Cutter"], Frame.of(bpy.context.scene).to_world()).vertices
    for factor in (20, 1):
        placing.exaggerate(bpy.context.scene, factor)
        reopen(tmp_path / "a.blend")
        now = scene.mesh_of(bpy.data.objects["Cutter"], Frame.of(bpy.context.scene).to_world()).vertices
        assert corners()
        assert np.allclose(grids()["Tilted"].matrix, before, rtol=0, atol=1e-12)
        assert np.allclose(now, cutter, rtol=0, atol=1e-4)
        assert bpy.data.objects["Cutter"].dimensions.z == pytest.approx(10 * factor)
    assert bpy.data.objects["Tilted"].parent is None


def test_models_line_up_through_the_map_in_a_scene_that_began_without_one(saved):
    bpy.ops.ifc_voxel.new_grid(counts=(1, 1, 1))
    first = load(saved(ifc(ON_MAP.format("1000.,2000.,0.,1.,0."))))
    second = load(saved(ifc(ON_MAP.format("1100.,2000.,0.,1.,0.")), "b.ifc"))
    assert tuple(second.location - first.location) == (100, 0, 0)


def test_true_coordinates_give_the_maps_rotation(saved):
    figures = dict(figures_of(load(saved(ifc(ON_MAP.format("1000.,2000.,0.,0.,1."))))))
    assert (figures["Map Rotation"], figures["Easting"]) == ("90° anticlockwise", "980 m")
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    assert dict(figures_of(bpy.context.object))["Easting"] == "3,215.22 ft"


@pytest.mark.parametrize("overridden", [False, True])
def test_a_grid_of_format_1_can_be_fetched_from_its_file(overridden, tmp_path):
    add_grid("Near")
    select(fetch(FIXTURES / "format-1" / "scene.blend", "Ground", link=overridden))
    if overridden:
        bpy.ops.object.make_override_library()
    reopen(tmp_path / "a.blend")
    assert corners() == {"Near": HERE, "Ground": (158765.125, 6721390.001, 35)}


@pytest.mark.parametrize("change", ["units", "append", "link", "crop"])
def test_keyframes_do_not_pull_a_grid_from_its_true_place(change, tmp_path):
    obj = add_grid("Keyed", HERE, degrees=90)
    for path in ("location", "rotation_euler", "scale"):
        obj.keyframe_insert(path)
    expected = grids()["Keyed"].cell_matrix
    if change == "units":
        bpy.context.scene.unit_settings.scale_length = 0.001
    elif change == "crop":
        select(obj)
        bpy.ops.ifc_voxel.crop(start=(0, 0, 1), end=(0, 0, 1))
        expected[2, 3] += 1
    else:
        path = save(tmp_path / "keyed.blend")
        bpy.ops.wm.read_homefile(use_empty=True)
        add_grid("Other", THERE)
        fetch(path, "Keyed", link=change == "link")
    corners()
    bpy.context.scene.frame_set(7)
    reopen(tmp_path / "later.blend")
    assert np.allclose(grids()["Keyed"].cell_matrix, expected, rtol=0, atol=1e-6)
