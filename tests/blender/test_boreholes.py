"""Boreholes in a scene: stored whole, drawn as sticks, and picked."""

from dataclasses import fields, replace
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Borehole, Grid, Interval, Layer, Legend, Mesh, Model, VoxelError, read_site
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.operators.importing.operator import IMPORT_SCENE_OT_ifc_voxel
from ifc_voxel_addon.blender.operators.importing.preview import Preview, updated
from ifc_voxel_addon.blender.store import holes as stored
from ifc_voxel_addon.blender.store import notices, placing
from ifc_voxel_addon.blender.tools.picking import picked_interval
from ifc_voxel_addon.model.boreholes import Readings
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.model.raster import Raster
from ifc_voxel_addon.support.arrays import transformed, translation
from tests.kit.blender import hex_of, start_undo
from tests.kit.places import CASES

CORNER = np.array([690_000.125, 5_335_000.375, 400.0])
MAP = Project(georeference=Georeference.of("EPSG:25832"))


def holes(corner=CORNER):
    units = [Interval(0, 4, "clay"), Interval(4, 9.5, "Rock"), Interval(12, 15, "Peat")]
    return [
        Borehole(
            "BH1",
            corner + (10.001, 10, 20),
            18,
            {"Unit": units, "RQD": [Interval(4, 5.5, 62.5)], "Empty": []},
            tests={"N": Readings(np.array([1.5, 3]), np.array([12, 50.0]), "blows")},
            water_strikes=(2.25,),
        ),
        Borehole("Søndre 2", corner + (90, 30, 20), 15, {"Unit": units}, [(0, 30, 80), (15, 70, 60)]),
        Borehole("CPT", corner + (50, 20, np.nan), 6),
    ]


def ground():
    legend = Legend({1: "Clay", 2: "Rock"}, {1: (1, 0, 0), 2: (0, 0, 1)})
    unit = Layer("Unit", "integer", np.where(np.indices((10, 4, 10))[2] < 7, 2, 1), legend=legend)
    return Grid("Ground", np.ones((10, 4, 10), bool), (10, 10, 2), translation(CORNER), [unit])


def assert_whole(expected):
    stored._unpacked.clear()
    found = scene.site_of(bpy.context.scene).boreholes
    assert list(found) == [hole.name for hole in expected]
    for hole in expected:
        for name in {field.name for field in fields(hole)} - {"frame"}:
            np.testing.assert_equal(getattr(found[hole.name], name), getattr(hole, name))


def drawn(obj):
    """For each colour, the true corners of its faces, from the grid's corner."""
    bpy.context.view_layer.update()
    to_true = np.linalg.inv(placing.Frame.of(bpy.context.scene).to_world()) @ np.array(obj.matrix_world)
    found = {}
    for face in obj.data.polygons:
        points = transformed(to_true, [obj.data.vertices[index].co for index in face.vertices]) - CORNER
        found.setdefault(hex_of(obj.data.materials[face.material_index]).lstrip("#"), []).extend(points)
    return {colour: np.array(points) for colour, points in found.items()}


def test_holes_come_back_whole_after_undo_saving_and_appending(tmp_path):
    start_undo()
    (obj,) = scene.add_model(Model(boreholes=holes(), project=MAP))
    assert_whole(holes())
    bpy.ops.ed.undo_push(message="Added")
    bpy.data.objects.remove(obj)
    bpy.ops.ed.undo_push(message="Deleted")
    assert_whole([])
    bpy.ops.ed.undo()
    assert_whole(holes())
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "holes.blend")))
    bpy.ops.wm.open_mainfile(filepath=path)
    assert_whole(holes())
    bpy.ops.wm.read_homefile(use_empty=True)
    turned = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [*CORNER, 0.6, 0.8, 1]))
    scene.add_model(Model([replace(ground(), matrix=np.eye(4))], turned))
    bpy.ops.wm.append(directory=f"{path}/Object", filename="Boreholes")
    site, hole = scene.site_of(bpy.context.scene), holes()[1]
    on_map = transformed(site.frame.to_map(), site.boreholes[hole.name].points([0, 7, 15]))
    assert on_map == pytest.approx(hole.points([0, 7, 15]), abs=1e-6)


def test_holes_of_another_crs_are_converted_as_in_a_model():
    other = Project(georeference=Georeference.of("EPSG:25833"))
    theirs = [replace(hole, frame=other) for hole in holes(np.array([244_000, 5_337_500, 400]))]
    site = Model([ground()], MAP)
    scene.add_model(site)
    scene.add_model(Model(boreholes=theirs))
    found = scene.site_of(bpy.context.scene).boreholes["Søndre 2"]
    assert found.points([0, 15]) == pytest.approx(site.place(theirs[1], []).points([0, 15]), abs=1e-4)


def test_a_moved_or_copied_object_changes_no_hole():
    (obj,) = scene.add_model(Model(boreholes=holes(), project=MAP))
    before = obj.location.copy()
    obj.location.x += 30
    bpy.context.scene.collection.objects.link(obj.copy())
    assert_whole(holes())
    bpy.context.view_layer.update()
    assert obj.location == before


def test_holes_of_a_newer_format_are_refused():
    (obj,) = scene.add_model(Model(boreholes=holes(), project=MAP))
    obj.data[stored.KEY]["format"] += 1
    with pytest.raises(VoxelError, match="newer"):
        scene.site_of(bpy.context.scene)


def test_sticks_follow_the_legend_the_mapping_and_the_exaggeration():
    grid, obj = scene.add_model(Model([ground()], MAP, boreholes=holes()[:1]))
    levels = {colour: (points[:, 2].min(), points[:, 2].max()) for colour, points in drawn(obj).items()}
    assert len(levels) == 4  # with the peat, and what is not logged
    assert (levels["FF0000"], levels["0000FF"]) == (pytest.approx((16, 20)), pytest.approx((10.5, 16)))
    grid.data.ifc_voxel.legend[0].colour = (0, 1, 0)
    placing.exaggerate(bpy.context.scene, 5)
    assert np.ptp(drawn(obj)["00FF00"][:, 2]) == pytest.approx(4)
    mapping = bpy.context.scene.ifc_voxel_holes.mappings.add()
    mapping.name, row = "Unit", mapping.codes.add()
    row.name, row.unit = "P*", "Rock"
    bpy.context.scene.ifc_voxel_holes.width = 3
    assert np.ptp(drawn(obj)["0000FF"], axis=0) == pytest.approx((3, 3, 11), abs=1e-4)
    assert_whole(holes()[:1])


def test_sticks_follow_the_section():
    grid, obj = scene.add_model(Model([ground()], MAP, boreholes=holes()[:2]))
    settings = bpy.context.scene.ifc_voxel_holes
    settings.reach = 1
    grid.data.ifc_voxel.section_x_to, grid.data.ifc_voxel.section_z_to = 50, 70
    assert np.concatenate(list(drawn(obj).values())).max(0) == pytest.approx(
        (10.001 + half_width(), 10 + half_width(), 15), abs=1e-3
    )
    settings.follow = False
    assert drawn(obj)["FF0000"][:, 0].max() > 90


def test_sticks_follow_a_plane():
    grid, obj = scene.add_model(Model([ground()], MAP, boreholes=holes()[:2]))
    bpy.context.scene.ifc_voxel_holes.reach = 1
    bpy.context.view_layer.objects.active = grid
    bpy.ops.ifc_voxel.set_plane(through=", ".join(map(str, CORNER + (50, 20, 10))), normal=(1, 0.2, 0))
    assert np.concatenate(list(drawn(obj).values()))[:, 0].max() == pytest.approx(
        10.001 + half_width(), abs=1e-3
    )


def half_width():
    return scene.sticks.Look.of(bpy.context).width / 2


def test_tables_that_are_dropped_together_are_one_set_of_holes_on_the_terrain(saved, tmp_path):
    names = [
        saved("Hole,From,To,Unit\nA,0,3,Clay\nA,3,10,Rock\n", "strata.csv").name,
        saved("Hole,Easting,Northing,Length\nA,5,5,10\n", "collars.csv").name,
        saved("Hole,Depth,Azimuth,Dip\nA,0,90,-60\n", "survey.csv").name,
    ]
    bpy.ops.import_scene.ifc_voxel(directory=str(tmp_path), files=[{"name": name} for name in names])
    assert "hole-without-level" in [each.code for each in scene.last_diagnostics()]
    terrain = saved("v 0 0 30\nv 100 0 50\nv 0 100 30\nf 1 2 3\n", "terrain.obj")
    bpy.ops.import_scene.ifc_voxel(filepath=str(terrain), unit="m")
    assert "hole-level-from-terrain" in [each.code for each in scene.last_diagnostics()]
    (hole,) = scene.site_of(bpy.context.scene).boreholes.values()
    assert hole.points([10])[0] == pytest.approx((10, 5, 31 - 75**0.5))
    assert hole.logs["Unit"] == [(0, 3, "Clay"), (3, 10, "Rock")]


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:25833"])
def test_a_large_raster_is_shown_coarsely_and_kept_whole(monkeypatch, crs):
    monkeypatch.setattr(scene.rasters, "MOST_SHOWN", 400)
    corner = (689_000, 5_334_000, 0) if crs == "EPSG:25832" else (243_000, 5_336_500, 0)
    levels = np.random.default_rng(0).uniform(400, 410, (200, 300)).astype(np.float32)
    raster = Raster("DTM", levels=levels, placement=translation(corner) @ np.diag([10, 10, 1, 1]), crs=crs)
    site = Model([ground()], MAP)
    scene.add_model(site)
    (obj,) = scene.add_model(Model(surfaces=[raster]))
    assert len(obj.data.vertices) < 500
    plan = CORNER[:2] + np.random.default_rng(1).uniform(0, 100, (50, 2))
    (kept,) = scene.site_of(bpy.context.scene).surfaces
    assert kept.heights(plan) == pytest.approx(site.place(raster, []).heights(plan), abs=1e-4)
    obj.data.vertices[0].co.z += 1
    obj.data.update()
    assert len(scene.site_of(bpy.context.scene).surfaces[0].vertices) < 500
    assert "raster-edited" in [each.code for each in notices.take()]


def test_a_scene_without_a_grid_exports_its_holes_and_on_request_its_terrain(out):
    terrain = Mesh("Terrain", CORNER + [(0, 0, 20), (40, 0, 20), (0, 40, 20)], [(0, 1, 2)])
    scene.add_model(Model(boreholes=holes()[:2], surfaces=[terrain], project=MAP))
    for with_terrain in (False, True):
        bpy.ops.export_scene.ifc_voxel(filepath=str(out), with_terrain=with_terrain)
        found = read_site(out)
        assert ("Terrain" in out.read_text()) == with_terrain
        for hole in holes()[:2]:
            assert found.boreholes[hole.name].points([0, 15]) == pytest.approx(hole.points([0, 15]), abs=1e-6)
            assert found.boreholes[hole.name].logs["Unit"] == hole.logs["Unit"]


def test_pick_gives_the_interval_unless_cells_hide_it():
    _, obj = scene.add_model(Model([ground()], MAP, boreholes=holes()))
    eye = transformed(placing.Frame.of(bpy.context.scene).to_world(), CORNER + (10, -100, 15))
    north = np.array([(1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)]) @ translation(-eye)
    view = SimpleNamespace(
        view_matrix=north, window_matrix=np.diag([0.02, 0.02, -1, 1]), is_perspective=False
    )
    context = SimpleNamespace(region=SimpleNamespace(width=1000, height=1000), region_data=view)  # a 3D view
    assert picked_interval(context, (500, 500)) == []
    obj.show_in_front = True
    assert picked_interval(context, (520, 500)) == []
    assert picked_interval(context, (502, 500)) == [
        "Hole\tBH1",
        "Depth\t5 m",
        "Level\t415 m",
        "Unit\tRock (4 m to 9.5 m)",
        "RQD\t62.5 (4 m to 5.5 m)",
    ]


@pytest.fixture
def dialog():
    """The import's properties, which Blender gives an operator only in a window."""
    annotations = {"__annotations__": IMPORT_SCENE_OT_ifc_voxel.__annotations__}
    bpy.utils.register_class(group := type("Dialog", (bpy.types.PropertyGroup,), annotations))
    bpy.types.Scene.dialog = bpy.props.PointerProperty(type=group)
    yield bpy.context.scene.dialog
    del bpy.types.Scene.dialog
    bpy.utils.unregister_class(group)


def test_the_dialog_turns_a_columns_role_into_the_option(dialog, saved):
    table = saved("Hole,Easting,Northing,Level,Z1,To,Unit\nA,5,5,20,1,4,Clay\n", "holes.csv")
    dialog.are_holes = True
    preview = updated(Preview(), table, dialog)
    assert (dialog.found_hole_columns[4].name, preview.needs_asking) == ("Z1:  1", True)
    dialog.found_hole_columns[4].role = "from"
    updated(preview, table, dialog)
    assert (dialog.hole_columns, dialog.found_hole_columns[4].role) == ("Z1=from", "from")
    bpy.ops.import_scene.ifc_voxel(filepath=str(table), hole_columns=dialog.hole_columns)
    assert scene.site_of(bpy.context.scene).boreholes["A"].logs["Unit"] == [(1, 4, "Clay")]


def test_the_dialogs_preview_follows_the_unit(dialog):
    preview = updated(Preview(), CASES / "stated_size.csv", dialog)
    dialog.unit = "ft"
    in_feet = updated(preview, CASES / "stated_size.csv", dialog).table.lattice.voxel_size
    assert in_feet == pytest.approx(np.multiply(preview.table.lattice.voxel_size, 0.3048))
