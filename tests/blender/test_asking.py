import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Layer
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.blender import add_mesh, start_undo
from tests.kit.models import box_mesh, model_of, turned

ops = bpy.ops.ifc_voxel


@pytest.fixture
def ground(add):
    model = model_of([[[1, 1, 2, 2]]], (2, 2, 2))
    grid = model.grids[0]
    grid.matrix = turned(0, (500_000, 6_000_000, 100))
    grid.add_layer(Layer("Vs", "real", [[[900, 500, 300, 100]]]))
    return add(model)


def shown():
    rows = bpy.context.object.data.ifc_voxel.quantities
    return [(row.scope, row.name, pytest.approx(float(row.volume))) for row in rows]


def test_a_formula_makes_a_layer_in_true_coordinates_which_is_exported_and_undone(ground, exported):
    ground.location.z += 10
    bpy.context.view_layer.update()
    start_undo()
    ops.derive(name="Level", formula="z + x - 500000", unit="m")
    bpy.ops.ed.undo_push(message="Derive")
    layer = exported().grids[0].layers["Level"]
    assert layer.data.ravel().tolist() == [112, 114, 116, 118]
    assert layer.unit == "m"
    assert ground.data.ifc_voxel.layer_index == 2
    with pytest.raises(RuntimeError, match="no layer 'Vp'"):
        ops.derive(formula="Vp")
    bpy.ops.ed.undo()
    assert list(scene.placed_grid(bpy.context.object).layers) == ["Value", "Vs"]


def test_a_formula_selects_cells_for_edits_and_quantities(ground):
    ops.edit_by_formula(action="PAINT", formula="Vs < 600 and depth > 2", value=7)
    ops.edit_by_formula(action="REMOVE", formula="z > 104")
    ops.edit_by_formula(action="ADD", formula="-2 < depth < 0", value=8)
    ops.quantities(scope="GRID", where="z > 102")
    assert shown() == [("where", "Value 7", 8), ("where", "Value 8", 8)]


def test_own_class_limits_divide_quantities_and_are_exported(ground, exported):
    with pytest.raises(RuntimeError, match="real or vector"):
        ops.set_classes(limits="1")
    ops.set_layer(name="Vs")
    ops.set_classes(limits="360, 760")
    ops.set_classes(ramp="BLUE_RED")
    ops.quantities(scope="GRID")
    assert shown() == [("grid", "Vs below 360", 16), ("grid", "Vs 360 to 760", 8), ("grid", "Vs from 760", 8)]
    legend = exported().grids[0].layers["Vs"].legend
    assert (legend.limits, legend.ramp) == ((360, 760), "blue-red")


def test_inside_a_mesh_says_how_it_counts(add):
    obj = add([[[1]]], (10, 10, 10))
    add_mesh(box_mesh((-1, 4, 4), (11, 6, 6), "Tunnel"))
    ops.quantities(scope="INSIDE", object="Tunnel", partial=True)
    assert shown() == [("parts inside", "Value 1", 40)]
    ops.quantities(scope="INSIDE", object="Tunnel")
    assert shown() == [("inside", "Value 1", 1000)]
    assert "centres" in obj.data.ifc_voxel_report.caption


def test_repainted_cells_are_found_under_the_present_names(ground, tmp_path):
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 1), value=2)
    ops.edit_box(action="REMOVE", start=(0, 0, 3), end=(0, 0, 3))
    ops.rename_layer(name="Stratum")
    ground.data.ifc_voxel.legend[0].name = "Sand"
    ops.quantities(scope="IMPORT")
    assert shown() == [("cut", "Sand", 8)]
    assert "2 cells" in ground.data.ifc_voxel_report.caption
    ops.compare(scope="IMPORT")
    assert shown() == [("removed", "Sand", 8), ("changed", "Stratum 1 → Sand", 16)]
    ops.save_comparison(scope="IMPORT", filepath=str(tmp_path / "c.csv"))
    assert (tmp_path / "c.csv").read_text().splitlines()[2] == "Test,changed,1,Stratum 1,2,Sand,Stratum,2,16"


def test_a_comparison_makes_a_layer_or_a_grid_in_the_same_place(ground):
    bpy.ops.object.duplicate()
    later = bpy.context.object
    ops.edit_box(action="PAINT", start=(0, 0, 1), end=(0, 0, 1), value=5)
    ops.edit_box(action="REMOVE", start=(0, 0, 3), end=(0, 0, 3))
    ops.compare(scope="OTHER", object=ground.name, result="LAYER")
    layer = scene.placed_grid(later).layers["Change"]
    assert [layer.text(value) for value in layer.data.ravel()] == ["Same", "Changed", "Same", "Removed"]
    assert not later.data.ifc_voxel.quantities_are_stale

    ops.compare(scope="OTHER", object=ground.name, result="GRID")
    changes = scene.placed_grid(bpy.context.object)
    assert changes.occupancy.ravel().tolist() == [True, False, True]
    assert later.hide_get()
    assert changes.matrix[:3, 3].tolist() == [500_000, 6_000_000, 102]
    assert np.allclose(np.subtract(bpy.context.object.location, ground.location), (0, 0, 2))


@pytest.mark.parametrize(("where", "warns"), [("Z < 104", True), ("x > 0 and depth < 4", False)])
def test_a_height_that_is_not_the_maps_gets_a_warning(where, warns, add):
    model = model_of([[[1, 1, 2, 2]]], (2, 2, 2))
    model.grids[0].matrix = turned(0, (0, 0, 100))
    model.project = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [0, 0, 30, 1, 0, 1]))
    obj = add(model)
    ops.quantities(where=where)
    assert sum(row.cells for row in obj.data.ifc_voxel.quantities) == 2
    assert ("z = 100 and the elevation 130" in obj.data.ifc_voxel_report.caption) == warns
    assert ("not the map's" in obj.data.ifc_voxel_report.caption) == warns
