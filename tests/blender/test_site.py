"""A scene is one site: what comes into it, and what is gathered from it, follows the placing rule."""

import bpy
import numpy as np
import pytest
from pyproj import Transformer

from ifc_voxel_addon import Alignment, Model, VoxelError, read_site, write
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.store.placing import Place
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.blender import datablocks, load
from tests.kit.models import box_mesh, model_of, turned
from tests.kit.places import ASSETS
from tests.kit.scenes import fetch, reopen, save, select

IN_32 = np.array([700_000.0, 5_400_000.0, 100.0])
TO_33 = Transformer.from_crs("EPSG:25832", "EPSG:25833", always_xy=True)
IN_33 = np.array(TO_33.transform(*IN_32))


def on_map(crs, origin=(0, 0, 0), datum=None):
    return Project(georeference=Georeference([crs, None, None, datum, None, None], [*origin, 1, 0, 1]))


@pytest.fixture
def ground(tmp_path):
    """An IFC file with one small grid."""

    def make(name, project, corner):
        (grid,) = model_of(np.ones((2, 2, 2), int), (5, 5, 5)).grids
        grid.name, grid.matrix, grid.frame = name, turned(0, corner), None
        write(Model([grid], project), tmp_path / f"{name}.ifc")
        return tmp_path / f"{name}.ifc"

    return make


def codes(diagnostics=None):
    return {each.code for each in (scene.last_diagnostics() if diagnostics is None else diagnostics)}


def corners(model):
    return {grid.name: grid.matrix[:3, 3] for grid in model.grids}


def site(main=None):
    return scene.site_of(bpy.context.scene, main)


def test_a_second_crs_is_converted_as_read_site_does(ground, tmp_path):
    files = ground("West", on_map("EPSG:25832"), IN_32), ground("East", on_map("EPSG:25833"), IN_33)
    west, east = map(load, files)
    expected = read_site(*files)
    assert (east.location - west.location).length < 1e-3
    assert codes() == codes(expected.warnings) - {"not-written-back"}
    assert "crs-converted" in codes()
    reopen(tmp_path / "a.blend")
    for grid, twin in zip(site().grids, expected.grids, strict=True):
        assert np.allclose(grid.cell_matrix, twin.cell_matrix, rtol=0, atol=1e-4)


def test_the_converted_file_is_written_back_with_the_others_in_its_crs(ground, exported):
    far = IN_32 + (-90_000, 40_000, 0)
    load(ground("West", on_map("EPSG:25832"), far))
    load(ground("East", on_map("EPSG:25833"), IN_33))
    assert "far-from-site" in codes()
    model = exported()
    assert model.frame.crs_name == "EPSG:25833"
    assert corners(model)["East"].tolist() == IN_33.tolist()
    assert np.allclose(corners(model)["West"], TO_33.transform(*far), rtol=0, atol=1e-3)
    assert {"crs-converted", "far-from-site"} <= codes()


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        (on_map("EPSG:25832"), on_map("Mine grid 7"), "crs-unknown"),
        (on_map(None, (0, 0, 0)), on_map(None, (3, 0, 0)), "place-ambiguous"),
        (on_map("EPSG:25832", datum="DHHN2016"), on_map("EPSG:25832", datum="NAP"), "height-datum-differs"),
    ],
)
def test_what_cannot_be_converted_warns_on_import_and_on_export(first, second, code, ground, exported):
    load(ground("First", first, IN_32))
    load(ground("Second", second, IN_32))
    assert code in codes()
    exported()
    assert code in codes()


def test_two_height_datums_do_not_mix_unseen_beside_a_model_that_states_none(ground):
    for name, datum in [("First", None), ("Second", "DHHN2016"), ("Third", "NAP")]:
        load(ground(name, on_map("EPSG:25832", datum=datum), IN_32))
    assert codes() == codes(site().warnings) == {"height-datum-differs"}


def test_a_grid_that_an_older_version_left_unconverted_is_reported(ground):
    load(ground("West", on_map("EPSG:25832"), IN_32))
    east = load(ground("East", on_map("EPSG:25833"), IN_33))
    place = Place.of(east)
    Place(place.exact, place.project, place.frame, np.eye(4)).settle(east)
    assert codes(site().warnings) == {"placed-as-shown"}


def test_an_appended_grid_in_another_crs_is_converted(ground, tmp_path):
    load(ground("East", on_map("EPSG:25833"), IN_33))
    path = save(tmp_path / "east.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    west = load(ground("West", on_map("EPSG:25832"), IN_32))
    fetch(path, "East")
    assert np.allclose(corners(site(west))["East"], IN_32, rtol=0, atol=1e-3)


@pytest.mark.parametrize("table_is_on_the_map", [False, True])
def test_a_scene_without_a_crs_takes_the_first_that_comes(table_is_on_the_map, ground, saved):
    x, y, z = IN_32 + 1 if table_is_on_the_map else (1, 1, 1)
    table = load(saved(f"X,Y,Z,dX,dY,dZ\n{x},{y},{z},2,2,2", "a.csv"))
    shown = table.location.copy()
    west = load(ground("West", on_map("EPSG:25832", IN_32), (0, 0, 0)))
    assert codes() == {"placed-by-map" if table_is_on_the_map else "placed-by-project"}
    east = load(ground("East", on_map("EPSG:25833"), IN_33))
    assert max((obj.location - shown).length for obj in (table, west, east)) < 1e-3
    assert np.allclose(list(corners(site(west)).values()), 0, atol=1e-3)


@pytest.mark.parametrize("start", [(10, 20, 100), (512_010, 5_403_020, 100)])
def test_a_line_and_a_mesh_with_the_same_coordinates_land_together(start):
    load(ASSETS / "ground.ifc")
    end = np.add(start, 30)
    scene.add_alignments(bpy.context, [Alignment.through([start, end])])
    scene.add_meshes(bpy.context, [box_mesh(start, end)])
    (line,), (mesh,) = site().alignments, site().surfaces
    assert np.allclose([line.at(0)[0], mesh.vertices.min(0)], (10, 20, 100), rtol=0, atol=1e-6)


def test_a_whole_model_goes_in_and_comes_back():
    model = model_of([[[1, 2]]])
    model.surfaces.append(box_mesh((0.1, 0.2, 0.3), (1, 1, 1), "Box"))
    model.alignments.append(Alignment.through([(0, 0, 0), (9, 0, 0)], 100, "Line"))
    assert [obj.type for obj in scene.add_model(model)] == ["MESH", "MESH", "CURVE"]
    bpy.ops.mesh.primitive_cube_add()
    back = site()
    assert [thing.name for thing in back.things] == [thing.name for thing in model.things]
    assert np.array_equal(back.surfaces[0].vertices, model.surfaces[0].vertices)
    assert (back.alignments[0].start, back.alignments[0].end) == (100, 109)
    assert [work.line.name for work in back.works] == ["Line"]


def test_a_file_that_cannot_be_converted_leaves_the_scene_as_it_was(ground):
    load(ground("West", on_map("EPSG:25832"), IN_32))
    before = datablocks(), bpy.context.scene["ifc_voxel_frame"]
    with pytest.raises(RuntimeError, match="East.ifc states EPSG:25833, but lies outside"):
        load(ground("East", on_map("EPSG:25833"), IN_33 * 100))
    assert (datablocks(), bpy.context.scene["ifc_voxel_frame"]) == before


def test_a_mesh_in_degrees_cannot_give_a_scene_its_frame(ground):
    mesh = box_mesh((11.7, 48.7, 0), (11.71, 48.71, 9))
    with pytest.raises(VoxelError, match="is in degrees"):
        scene.add_meshes(bpy.context, [mesh], on_map("EPSG:4326"))
    load(ground("West", on_map("EPSG:25832"), IN_32))
    (obj,) = scene.add_meshes(bpy.context, [mesh], on_map("EPSG:4326"))
    assert obj.location.length < 5000


def test_a_mesh_from_another_crs_has_each_vertex_converted(ground):
    select(load(ground("West", on_map("EPSG:25832"), IN_32)))
    mesh = box_mesh(IN_33, IN_33 + 20_000)
    scene.add_meshes(bpy.context, [mesh], on_map("EPSG:25833"))
    expected = np.transpose(TO_33.transform(*mesh.vertices.T, direction="INVERSE"))
    assert np.allclose(site().surfaces[0].vertices, expected, rtol=0, atol=1e-6)


def test_the_import_takes_a_unit_and_crss(saved):
    x, y, z = IN_33 * 1000 + 1000
    path = saved(f"X,Y,Z,dX,dY,dZ\n{x},{y},{z},2000,2000,2000", "a.csv")
    load(path, unit="mm", file_crs="EPSG:25833", crs="EPSG:25832")
    assert site().frame.crs_name == "EPSG:25832"
    assert np.allclose(site().grids[0].matrix[:3, 3], IN_32, rtol=0, atol=1e-3)
    with pytest.raises(RuntimeError, match="no such grid file"):
        load(path, grid_files="absent.tif")
