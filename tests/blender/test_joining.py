"""Join, Separate and Convert, which Blender does to the picture alone."""

from contextlib import contextmanager, nullcontext

import bpy
import numpy as np
import pytest

import ifc_voxel_addon
from ifc_voxel_addon import Layer, VoxelError, edits
from ifc_voxel_addon.analysis.merging import merge
from ifc_voxel_addon.blender.display import drawing
from ifc_voxel_addon.blender.store import notices
from tests.kit.blender import add_mesh, codes_of, cubes, start_undo
from tests.kit.models import assert_same, box_mesh, every_kind, model_of, turned
from tests.kit.scenes import HERE, THERE, add_grid, corners, duplicate, grids, reopen, select

JOINS = [lambda: bpy.ops.object.join(), lambda: bpy.ops.ifc_voxel.join()]


def beside(*step):
    return tuple(np.add(HERE, step).round(5).tolist())


@pytest.mark.parametrize("join", JOINS)
def test_grids_on_one_lattice_are_merged(join):
    first, second = add_grid("First"), add_grid("Second", beside(-2, 0, 1), [[[3]]])
    twin = duplicate(first, linked=True)
    twin.name = "Twin"
    select(second, first)
    join()
    assert corners() == {"First": beside(-2, 0, 0), "Twin": HERE}
    assert len(cubes(twin)) == 2
    assert codes_of(grids()["First"])[:, 0].tolist() == [[0, 3], [0, 0], [1, 2]]
    assert set(cubes(first)) == {(0, 0, 1), (2, 0, 0), (2, 0, 1)}


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        ({"corner": beside(2.5, 0, 0)}, "out of step by 0.5"),
        ({"degrees": 30}, "turned differently"),
        ({"size": (2, 1, 1)}, "different sizes"),
        ({"corner": beside(0, 0, 1)}, "overlaps 1 cells"),
    ],
)
def test_any_other_join_is_taken_back_with_the_reason(other, reason, capfd):
    first, second, child = add_grid("First"), add_grid("Second", **other), add_grid("Child", beside(9, 9, 9))
    select(child, second)
    bpy.ops.object.parent_set()
    select(second, first)
    before = grids()
    bpy.ops.object.join()
    assert reason in capfd.readouterr().out
    assert list(corners()) == list(before)
    for name, grid in grids().items():
        assert_same(grid, before[name])
        assert grid.identity == before[name].identity
        assert len(cubes(bpy.data.objects[name])) == 2


@pytest.mark.parametrize("into_grid", [False, True])
def test_joining_with_an_ordinary_mesh_is_taken_back(into_grid, capfd):
    grid, box = add_grid("Grid"), add_mesh(box_mesh((0, 0, 0), (1, 1, 1)))
    box.modifiers.new("Bevel", "BEVEL").segments = 3
    select(*[box, grid][:: 1 if into_grid else -1])
    bpy.ops.object.join()
    box = bpy.data.objects["Box"]
    assert (len(box.data.vertices), len(box.data.polygons), box.modifiers[0].segments) == (8, 12, 3)
    assert corners() == {"Grid": HERE}
    assert len(cubes(bpy.data.objects["Grid"])) == 2
    assert "'Box' is not a voxel grid" in capfd.readouterr().out


@contextmanager
def switched_off():
    ifc_voxel_addon.unregister()
    try:
        yield
    finally:
        ifc_voxel_addon.register()
    bpy.context.scene.update_tag()  # The bpy package runs no timers.
    bpy.context.view_layer.update()


def join_while_off(*objects, then=lambda: None):
    select(*objects)
    with switched_off():
        bpy.ops.object.join()
        then()


def warnings(capfd):
    return capfd.readouterr().out + " ".join(notices.take())


@pytest.mark.parametrize("joined", ["Second First", "Box First", "First Box"])
@pytest.mark.parametrize("is_reopened", [False, True])
def test_a_join_with_the_extension_off_is_reported_once(joined, is_reopened, capfd, tmp_path):
    add_grid("First"), add_grid("Second", THERE), add_mesh(box_mesh((0, 0, 0), (1, 1, 1)))
    gone, active = (bpy.data.objects[name] for name in joined.split())
    join_while_off(gone, active, then=lambda: is_reopened and reopen(tmp_path / "joined.blend"))
    assert set(corners()) == {"First", "Second"} - {joined.split()[0]}
    assert f"{joined.split()[1]!r} was joined or edited while IFC Voxel was off" in warnings(capfd)
    reopen(tmp_path / "again.blend")
    assert not any(len(cubes(bpy.data.objects[name])) != 2 for name in corners())
    assert "was off" not in warnings(capfd)


@pytest.mark.parametrize("step", [2, 2.5])
def test_undo_and_redo_do_not_bring_back_blenders_own_join(step):
    start_undo()
    select(add_grid("Second", beside(step, 0, 0)), add_grid("First"))
    before = corners()
    start_undo()
    bpy.ops.object.join("EXEC_DEFAULT", True)
    after = corners()
    bpy.ops.object.empty_add("EXEC_DEFAULT", True)
    for go, expected in [("undo", after), ("undo", before), ("redo", after)]:
        getattr(bpy.ops.ed, go)()
        assert corners() == expected
        assert sum(grid.occupied for grid in grids().values()) == 4
        assert sum(len(cubes(bpy.data.objects[name])) for name in expected) == 4


@pytest.mark.parametrize("kind", ["SELECTED", "LOOSE", "in Object Mode"])
def test_separate_does_not_multiply_the_grid(kind, capfd):
    obj = add_grid("Grid")
    select(obj)
    if kind == "in Object Mode":
        bpy.ops.mesh.separate(type="LOOSE")
    else:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.mesh.separate(type=kind)
        bpy.ops.object.mode_set(mode="OBJECT")
    assert corners() == {"Grid": HERE}
    assert len(cubes(obj)) == 2
    assert "cannot be separated" in capfd.readouterr().out


@pytest.mark.parametrize("display", ["CUBES", "FACES"])
@pytest.mark.parametrize("keep_original", [False, True])
@pytest.mark.parametrize("is_off", [False, True])
def test_convert_to_mesh_neither_hides_nor_doubles_the_grid(display, keep_original, is_off):
    obj = add_grid("Grid")
    obj.data.ifc_voxel.display = display
    select(obj)
    with switched_off() if is_off else nullcontext():
        bpy.ops.object.convert(target="MESH", keep_original=keep_original)
    assert drawing.is_intact(obj)
    assert corners() == {"Grid": HERE}


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="older versions lack this conversion")
@pytest.mark.parametrize("keep_original", [False, True])
def test_converting_to_another_type_does_not_lose_the_grid(keep_original):
    select(add_grid("Grid"))
    before = grids()["Grid"].identity
    bpy.ops.object.convert(target="POINTCLOUD", keep_original=keep_original)
    assert corners() == {"Grid": HERE}
    assert grids()["Grid"].identity == before


@pytest.mark.parametrize("instanced", [False, True])
def test_making_instances_real_makes_no_grid_of_each_cube(instanced):
    select(add_grid("Grid"))
    if instanced:
        bpy.data.collections.new("Site").objects.link(bpy.context.object)
        bpy.ops.object.collection_instance_add(collection="Site", location=(5, 0, 0))
    bpy.ops.object.duplicates_make_real()
    assert sorted(corners().values()) == [HERE, beside(5, 0, 0)][: 1 + instanced]


def test_halves_of_every_kind_of_layer_merge_into_the_whole():
    whole = every_kind().grids[0]
    low, high = edits.resized(whole, (0, 0, 0), (1, 2, 1)), edits.resized(whole, (1, 0, 0), (3, 2, 1))
    merged, start = merge([high, low])
    assert_same(merged, whole)
    assert start == [-1, 0, 0]


def test_merging_matches_labels_and_leaves_absent_layers_without_a_value():
    first, second = model_of([[[1]]]).grids[0], model_of([[[1000]]]).grids[0]
    second.matrix = turned(0, (1, 0, 0))
    first.add_layer(Layer("Rock", "label", [[[1]]], ["Marl", "Tuff"]))
    second.add_layer(Layer("Rock", "label", [[[1]]], ["Tuff", "Clay"]))
    second.add_layer(Layer("Zone", "integer", [[[0]]]))
    layers = merge([first, second]).grid.layers
    texts = {name: [layer.text(cell) for cell in layer.data.ravel()] for name, layer in layers.items()}
    assert texts == {"Value": ["1", "1000"], "Rock": ["Tuff", "Clay"], "Zone": ["", "0"]}


def test_a_code_with_two_meanings_is_not_merged():
    first, second = model_of([[[1]]]).grids[0], model_of([[[1]]]).grids[0]
    first.layers["Value"].legend.names[1], second.layers["Value"].legend.names[1] = "Clay", "Sand"
    with pytest.raises(VoxelError, match="both 'Clay' and 'Sand'"):
        merge([first, second])
