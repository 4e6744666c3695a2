import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Mesh, read
from tests.kit.blender import add_mesh, codes_of, cubes, load, start_undo
from tests.kit.models import assert_same, box_mesh, every_kind, model_of, turned

ops = bpy.ops.ifc_voxel
COLUMN = [1, 1, 0, 2, 2, 3, 0, 0, 4]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (
            "edit_box",
            {"action": "ADD", "start": (0, 0, 1), "end": (0, 0, 6), "value": 300},
            [1, 1, 300, 2, 2, 3, 300, 0, 4],
        ),
        (
            "edit_box",
            {"action": "PAINT", "start": (0, 0, 3), "end": (-5, 9, 1), "text": str(2**60)},
            [1, 2**60, 0, 2**60, 2, 3, 0, 0, 4],
        ),
        ("edit_box", {"action": "ADD", "start": (0, 0, 2), "end": (0, 0, 2)}, [1, 1, 1, 2, 2, 3, 0, 0, 4]),
        ("brush", {"action": "REMOVE", "cell": (0, 0, 4), "size": 3}, [1, 1, 0, 0, 0, 0, 0, 0, 4]),
        ("fill", {"action": "PAINT", "cell": (0, 0, 3), "value": 9}, [1, 1, 0, 9, 9, 3, 0, 0, 4]),
        ("fill", {"action": "ADD", "cell": (0, 0, 6), "value": 9}, [1, 1, 0, 2, 2, 3, 9, 0, 4]),
        ("edit_by_value", {"action": "REMOVE", "match": "2"}, [1, 1, 0, 0, 0, 3, 0, 0, 4]),
        (
            "edit_by_value",
            {"action": "PAINT", "match": "2", "up_to": "3", "value": 8},
            [1, 1, 0, 8, 8, 8, 0, 0, 4],
        ),
        ("replace_value", {"match": "1", "value": 5}, [5, 5, 0, 2, 2, 3, 0, 0, 4]),
        ("invert", {"value": 6}, [0, 0, 6, 0, 0, 0, 6, 6, 0]),
        ("grow", {}, [1, 1, 1, 2, 2, 3, 3, 4, 4]),
        ("shrink", {}, [1, 0, 0, 0, 2, 0, 0, 0, 0]),
        ("remove_islands", {"largest": 2}, [0, 0, 0, 2, 2, 3, 0, 0, 0]),
        ("crop", {"start": (0, 0, 3), "end": (0, 0, 6)}, [2, 2, 3, 0]),
        ("extend", {"before": (0, 0, 1), "after": (0, 0, 2)}, [0, *COLUMN, 0, 0]),
    ],
)
def test_each_edit_is_one_undo_step(name, options, expected, add, exported):
    def state():
        column = codes_of(exported().grids[0]).ravel()
        assert sorted(cell[2] for cell in cubes(bpy.context.object)) == np.flatnonzero(column).tolist()
        assert bpy.context.object.data.ifc_voxel.occupied == np.count_nonzero(column)
        return column.tolist()

    add([[COLUMN]])
    start_undo()
    assert getattr(ops, name)("EXEC_DEFAULT", True, **options) == {"FINISHED"}
    assert state() == expected
    bpy.ops.ed.undo()
    assert state() == COLUMN
    bpy.ops.ed.redo()
    assert state() == expected


CORNER = st.tuples(*[st.integers(0, 3)] * 3)


@given(
    st.lists(
        st.tuples(st.sampled_from(["ADD", "REMOVE", "PAINT"]), CORNER, CORNER, st.integers(-70_000, 70_000)),
        max_size=6,
    )
)
def test_what_is_stored_after_any_edits_is_what_was_shown(add, exported, steps):
    bpy.ops.wm.read_homefile(use_empty=True)
    obj = add(codes := np.ones((4, 4, 4), int))
    occupancy = codes > 0
    for action, start, end, value in steps:
        ops.edit_box(action=action, start=start, end=end, value=value)
        box = tuple(slice(min(pair), max(pair) + 1) for pair in zip(start, end))
        if action != "REMOVE":
            codes[box][occupancy[box] == (action == "PAINT")] = value
        if action != "PAINT":
            occupancy[box] = action == "ADD"
    shown = cubes(obj)
    ops.refresh()
    grid = exported().grids[0]
    assert cubes(obj) == shown
    assert np.array_equal(grid.occupancy, occupancy)
    assert np.array_equal(codes_of(grid), codes * occupancy)


def test_an_import_can_be_undone_and_redone(add, exported):
    start_undo()
    add([[COLUMN]])
    start_undo()
    bpy.ops.ed.undo()
    assert not bpy.data.objects
    bpy.ops.ed.redo()
    assert codes_of(exported().grids[0]).ravel().tolist() == COLUMN


def test_edits_across_chunks_and_tiles_are_stored(add, exported, tmp_path):
    codes = np.ones((150, 140, 70), np.int8)
    add(codes).data.ifc_voxel.display = "FACES"
    ops.edit_box(action="PAINT", start=(120, 5, 60), end=(135, 139, 66), value=1000)
    ops.edit_box(action="REMOVE", start=(0, 0, 3), end=(149, 130, 3))
    ops.refresh()
    codes = codes.astype(int)
    codes[120:136, 5:, 60:67], codes[:, :131, 3] = 1000, 0
    assert np.array_equal(codes_of(exported().grids[0]), codes)


def test_filling_cavities(add, exported):
    codes = np.ones((5, 3, 3), int)
    codes[1, 1, 1] = codes[3:, 1, 1] = 0
    add(codes)
    ops.fill_cavities(value=4)
    assert codes_of(exported().grids[0])[:, 1, 1].tolist() == [1, 4, 1, 0, 0]


def test_a_removed_cell_comes_back_with_its_other_values_and_a_new_one_with_blanks(add, exported):
    model = every_kind()
    old = model.grids[0]
    add(model)
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(3, 2, 1))
    ops.edit_box(action="ADD", start=(0, 0, 0), end=(3, 2, 1), value=1)
    layers = exported().grids[0].layers
    assert (layers["Code"].values == 1).all()
    assert np.array_equal(layers["Vs"].values, old.layers["Vs"].values * old.occupancy)
    assert {layers["Rock"].labels[index] for index in layers["Rock"].values[~old.occupancy]} == {""}
    assert (layers["Wet"].values[~old.occupancy] == 2).all()
    assert not layers["Flow"].values[~old.occupancy].any()


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("Vs", {"value": 0.1}, "0.1"),
        ("Rock", {"text": "Grout"}, "Grout"),
        ("Wet", {"value": 1}, "True"),
        ("Flow", {"text": "0 3 4"}, "0.0, 3.0, 4.0"),
    ],
)
def test_painting_each_kind_of_layer(name, value, text, add, exported):
    obj = add(every_kind())
    ops.set_layer(name=name)
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(9, 9, 9), **value)
    grid = exported().grids[0]
    assert {grid.layers[name].text(own) for own in grid.layers[name].values[grid.occupancy]} == {text}
    assert len(set(cubes(obj).values())) == 1


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("edit_box", {"start": (9, 9, 9), "end": (10, 10, 10)}, "outside the grid"),
        ("edit_box", {"action": "PAINT", "value": 1.5}, "whole number"),
        ("edit_box", {"action": "PAINT", "value": 20240101}, "`text`"),
        ("edit_inside", {"object": "Nothing"}, "no object"),
        ("edit_inside", {"object": "Sheet"}, "'Sheet' is not closed"),
        ("extend", {"after": (5000, 5000, 5000)}, "limit"),
        ("rename_layer", {"name": "Vs"}, "name of its own"),
        ("fill", {"cell": (9, 0, 0)}, "outside"),
    ],
)
def test_a_refused_edit_changes_nothing(name, options, cause, add, exported):
    add(model := every_kind())
    add_mesh(Mesh("Sheet", np.eye(3), [(0, 1, 2)]))
    with pytest.raises(RuntimeError, match=cause):
        getattr(ops, name)(**options)
    assert_same(exported().grids[0], model.grids[0])


def test_crop_and_extend_leave_cells_where_they_are(add, exported):
    add(model := every_kind())
    ops.extend(before=(2, 0, 1), after=(0, 3, 0))
    assert exported().grids[0].counts == (6, 6, 3)
    ops.crop()
    assert_same(exported().grids[0], model.grids[0])


def test_layers_are_added_renamed_and_deleted(add, exported):
    settings = add([[[1, 2]]]).data.ifc_voxel
    ops.add_layer(name="Rock", kind="LABEL")
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 1), text="Clay")
    settings.layers[1].name = "Soil"
    ops.set_layer(name="Value")
    ops.rename_layer(name="Code")
    assert list(exported().grids[0].layers) == ["Code", "Soil"]
    ops.delete_layer()
    ops.refresh()
    assert [(name, layer.labels) for name, layer in exported().grids[0].layers.items()] == [
        ("Soil", ["Clay"])
    ]


def test_meshes_and_surfaces_cut_a_turned_grid_far_from_the_origin(add, exported):
    model = model_of(np.ones((6, 4, 4)), (2, 1, 1))
    model.grids[0].matrix = turned(90, (5e5, 6e6, 0))
    obj = add(model)
    add_mesh(box_mesh((-5, 1, 1), (20, 2, 2), "Tunnel")).matrix_world = obj.matrix_world
    add_mesh(Mesh("Level", [(-99, -99, 3), (99, -99, 3), (0, 99, 3)], [(0, 1, 2)]))
    ops.edit_inside(action="REMOVE", object="Tunnel")
    ops.edit_surface(action="PAINT", object="Level", side="ABOVE", value=2)
    expected = np.ones((6, 4, 4))
    expected[:, 1, 1], expected[:, :, 3] = 0, 2
    assert np.array_equal(codes_of(exported().grids[0]), expected)


def test_a_new_grid_stands_at_the_cursor(exported):
    bpy.context.scene.cursor.location = (1.1, 2, 3)
    ops.new_grid(counts=(2, 3, 4), voxel_size=(0.1, 1, 1))
    (grid,) = exported(alternate="BLOCKS").grids
    assert (grid.occupancy.sum(), grid.voxel_size, grid.matrix[:3, 3].tolist()) == (
        24,
        (0.1, 1, 1),
        [1.1, 2, 3],
    )


def test_voxelising_takes_the_scenes_true_coordinates(add, exported):
    model = model_of([[[1]]])
    model.grids[0].matrix = turned(0, (5e5, 6e6, 0))
    corner = add(model).location
    for mesh in (box_mesh((0, 0, 0), (4, 2, 2), "Clay"), box_mesh((0, 0, 2), (4, 2, 3), "Sand")):
        (obj := add_mesh(mesh)).location = corner
        obj.select_set(True)
    ops.voxelise(voxel_size=(0.5, 0.5, 0.5))
    grid = exported().grids[1]
    assert (grid.counts, grid.matrix[:3, 3].tolist()) == ((8, 4, 6), [5e5, 6e6, 0])
    assert grid.layers["Stratum"].legend.names == {1: "Clay", 2: "Sand"}


def test_cut_and_fill_since_import_and_against_a_duplicate(add, tmp_path):
    def shown():
        return [
            (row.scope, row.name, float(row.volume)) for row in bpy.context.object.data.ifc_voxel.quantities
        ]

    earlier = add([[COLUMN]], (2, 1, 1))
    bpy.ops.object.duplicate()
    ops.extend(before=(0, 0, 2))
    ops.edit_box(action="ADD", start=(0, 0, 0), end=(0, 0, 0), value=7)
    ops.edit_by_value(action="REMOVE", match="2")
    expected = [("cut", "Value 2", 4), ("fill", "Value 7", 2)]
    ops.quantities(scope="IMPORT")
    assert shown() == expected
    ops.quantities(scope="OTHER", object=earlier.name)
    assert shown() == expected
    ops.save_quantities(scope="GRID", filepath=str(tmp_path / "q.csv"))
    assert (tmp_path / "q.csv").read_text().splitlines()[1] == "Test.001,grid,1,Value 1,2,4"


def test_tables_go_in_and_out(saved, tmp_path):
    load(
        saved("a;b;c;Code\n1;1;1;5\n3;1;1;-99\n", "a.csv"),
        columns="a,b,c",
        no_data="-99",
        voxel_size=(2, 2, 2),
    )
    bpy.ops.export_scene.ifc_voxel(filepath=str(tmp_path / "b.csv"))
    layer = read(tmp_path / "b.csv").grids[0].layers["Code"]
    assert [layer.text(value) for value in layer.values.ravel()] == ["5", ""]


def test_a_label_layer_on_a_sparse_grid_starts_without_labels(add, exported, monkeypatch):
    monkeypatch.setattr("ifc_voxel_addon.blender.operators.structure.MOST_CELLS_AT_ONCE", 0)
    add(np.pad([[[1, 1]]], ((0, 9), (0, 9), (0, 0))))
    ops.add_layer(name="Zone", kind="LABEL")
    ops.brush(action="PAINT", cell=(0, 0, 1), size=1, text="East")
    layer = exported().grids[0].layers["Zone"]
    assert [layer.text(value) for value in layer.data[0, 0]] == ["", "East"]
