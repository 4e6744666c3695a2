"""Alignments as curves, and the operators of a tunnel."""

import csv
import math

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Model, read, read_alignments
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.scene import tunnels, works
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import transformed, translation
from tests.kit import scenes
from tests.kit.alignments import LANDXML

FACE = 25 * math.pi


@pytest.fixture
def settings():
    return bpy.context.scene.ifc_voxel_tunnel


@pytest.fixture
def ground(add):
    """Two strata, 100 m long, that meet at a level of 20 m."""
    return add(1 + (np.indices((50, 20, 20))[2] >= 10), (2, 2, 2))


@pytest.fixture
def far_ground(add, tmp_path):
    """A grid on a map, and a LandXML line through it in map coordinates."""
    grid = Grid("Far", np.ones((60, 60, 8), bool), (5, 5, 5), translation((-50, -20, 30)))
    grid.add_layer(Layer("Stratum", "integer", 1 + (np.indices(grid.counts)[0] >= 24)))
    obj = add(
        Model(
            [grid],
            Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [502e3, 7001e3, 0, 1, 0, 1])),
        )
    )
    text = LANDXML.replace("<Units>", '<CoordinateSystem epsgCode="25832"/><Units>')
    for tag in ("Start", "End", "Center"):
        text = text.replace(f"<{tag}>1", f"<{tag}>7001")
    (tmp_path / "line.xml").write_text(text.replace(" 20", " 5020").replace(" 21", " 5021"))
    assert bpy.ops.ifc_voxel.import_alignments(filepath=str(tmp_path / "line.xml")) == {"FINISHED"}
    return obj


def curve(points, closed=False):
    data = bpy.data.curves.new("Curve", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set("co", np.pad(points, ((0, 0), (0, 1)), constant_values=1).ravel().tolist())
    spline.use_cyclic_u = closed
    obj = bpy.data.objects.new("Curve", data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def totals():
    return {total.value: total.volume for total in tunnels.tunnel_of(bpy.context).survey().totals}


def test_an_imported_line_keeps_its_design_through_a_saved_file(far_ground, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    line, (exact,) = tunnels.tunnel_of(bpy.context).line, read_alignments(tmp_path / "line.xml")
    chainages = [1000, 1111.111, 5100, exact.end]
    assert np.allclose(
        line.points(chainages), exact.points(chainages) - (502e3, 7001e3, 0), rtol=0, atol=1e-8
    )
    assert (line.name, line.warnings) == ("Main", [])
    labels = {obj.data.body: obj for obj in bpy.data.objects["Main"].children_recursive if obj.type == "FONT"}
    assert {"1+000", "1+050", "5+000", "5+150"} <= set(labels)
    corner = transformed(np.array(labels["1+050"].matrix_world), labels["1+050"].bound_box[0])
    assert np.allclose(corner, (10, 50, 51), atol=5)


def test_a_moved_line_keeps_its_design_and_a_reshaped_one_says_that_it_does_not(far_ground, settings):
    settings.line.location.z -= 2.5
    line = tunnels.tunnel_of(bpy.context).line
    assert np.allclose(line.points([1050]), [(0, 50, 48.5)], rtol=0, atol=1e-8)
    assert not line.warnings
    settings.line.data.splines[0].points[0].co.y -= 10
    line = tunnels.tunnel_of(bpy.context).line
    assert np.allclose(line.points([1000]), [(0, -10, 47.5)])
    assert "reshaped" in line.warnings[0]


def test_pick_gives_chainage_and_offset(far_ground):
    assert tunnels.position_lines(far_ground, np.array([-3, 50, 55.5])) == [
        "Chainage\t1+050.00",
        "Offset\t3.00 m left",
        "Level\t4.50 m above",
    ]


def test_the_table_is_the_same_after_excavating_and_reopening(ground, settings, tmp_path):
    settings.line, settings.start_chainage = curve([(0, 20, 20), (100, 20, 20)]), 1200
    assert bpy.ops.ifc_voxel.measure_tunnel() == {"FINISHED"}
    assert [(row.stretch, row.name, row.volume) for row in settings.rows[:2]] == [
        ("1+200", "Value 1", "785"),
        ("", "Value 2", "785"),
    ]
    assert "Share\t50.0%" in settings.rows[0].details
    assert settings.fingerprint == works.fingerprint(bpy.context)
    assert bpy.ops.ifc_voxel.excavate() == {"FINISHED"}
    assert scene.placed_grid(ground).occupied == 20_000 - 50 * 16
    assert settings.fingerprint != works.fingerprint(bpy.context)
    bpy.ops.ifc_voxel.save_tunnel_table(filepath=str(tmp_path / "table"))
    with (tmp_path / "table.csv").open() as table:
        assert sum(float(row["Volume (m3)"]) for row in csv.DictReader(table)) == pytest.approx(100 * FACE)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert totals() == pytest.approx({"1": 50 * FACE, "2": 50 * FACE}, rel=1e-4)
    bpy.context.scene.ifc_voxel_tunnel.as_imported = False
    assert "already carved" in tunnels.tunnel_of(bpy.context).survey().warnings[0]


def test_the_export_has_the_carved_ground_and_the_stretches(ground, settings, out):
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    assert bpy.ops.ifc_voxel.export_tunnel(filepath=str(out)) == {"FINISHED"}
    assert read(out).grids[0].occupied == 20_000 - 800
    assert out.read_text().count("IFCTUNNELTYPICALSECTION(") == 5
    assert np.allclose(read_alignments(out)[0].points([30]), [(30, 20, 20)])


def test_removed_cells_count_after_the_grid_is_cropped(ground, settings):
    settings.line = curve([(20, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    bpy.ops.ifc_voxel.crop(start=(5, 3, 2), end=(49, 19, 19))
    assert totals() == pytest.approx({"1": 40 * FACE, "2": 40 * FACE}, rel=1e-4)


def test_a_curve_as_profile_painted_between_two_chainages(ground, settings):
    settings.line, settings.shape = curve([(0, 20, 20), (100, 20, 20)]), "CURVE"
    settings.outline = curve([(0, 0, 0), (3, 0, 0), (3, 0, 2), (0, 0, 2)], closed=True)
    settings.outline.location, settings.outline.scale = (500, 500, 9), (2, 2, 2)
    settings.is_limited, settings.start, settings.end = True, 10, 30
    assert totals() == pytest.approx({"2": 24 * 20})
    bpy.ops.ifc_voxel.excavate(action="PAINT", text="7")
    painted = scene.placed_grid(ground).layers["Value"].data == 7
    assert painted[5:15, 7:10, 10:12].all()
    assert painted.sum() == 60


def test_a_tunnel_goes_through_every_grid(ground, add, settings):
    other = add(np.ones((10, 20, 20), int), (2, 2, 2))
    other.location.x += 100
    settings.line, settings.shape = curve([(0, 20, 20), (120, 20, 20)]), "BOX"
    settings.width = settings.height = 4
    bpy.ops.ifc_voxel.excavate()
    assert [scene.placed_grid(obj).occupied for obj in (ground, other)] == [20_000 - 200, 4000 - 40]
    assert totals() == pytest.approx({"1": 800 + 320, "2": 800}, rel=1e-4)


def test_what_makes_no_tunnel_is_refused(ground, settings):
    with pytest.raises(RuntimeError, match="Choose a curve"):
        bpy.ops.ifc_voxel.excavate()
    settings.line, settings.shape = curve([(0, 20, 20), (100, 20, 20)]), "CURVE"
    settings.outline = curve([(0, 0, 0), (3, 0, 0), (3, 2, 0)])
    with pytest.raises(RuntimeError, match="not closed"):
        bpy.ops.ifc_voxel.measure_tunnel()
    assert scene.placed_grid(ground).occupied == 20_000


def test_excavating_leaves_a_linked_duplicate_elsewhere_whole(ground, settings):
    scenes.duplicate(ground, linked=True).location.y = 100
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    assert [grid.occupied for grid in scenes.grids().values()] == [19_200, 20_000]


def test_an_instance_of_a_collection_is_measured_as_it_was_and_not_dug(ground, settings, capfd):
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    instance = scenes.add_empty((0, 100, 0))
    instance.instance_type, instance.instance_collection = "COLLECTION", bpy.data.collections.new("Ground")
    instance.instance_collection.objects.link(ground)
    settings.line.location.y = 102
    assert totals() == pytest.approx({"1": 50 * FACE, "2": 50 * FACE}, rel=1e-4)
    bpy.ops.ifc_voxel.excavate()
    assert "an instance of its collection" in capfd.readouterr().out
    assert scene.placed_grid(ground).occupied == 19_200
    measured = works.fingerprint(bpy.context)
    instance.location.z = 3
    bpy.context.view_layer.update()
    assert works.fingerprint(bpy.context) != measured


def test_overburden_of_ground_that_is_gone_is_reported(ground, settings):
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.edit_box(action="REMOVE", start=(10, 0, 15), end=(19, 19, 19))
    found = {warning.code: warning for warning in tunnels.tunnel_of(bpy.context).survey().warnings}
    assert "20.0 and 40.0 the ground over the tunnel has been removed" in found["cover-removed"]
    settings.as_imported = False
    survey = tunnels.tunnel_of(bpy.context).survey()
    assert survey.stretches[1].overburden == (5, 5, 5)
    assert "cover-removed" not in [warning.code for warning in survey.warnings]


@pytest.mark.parametrize(("part", "value"), [("rotation_euler", (0, 0.02, 0)), ("scale", (1.005,) * 3)])
def test_a_line_tilted_or_scaled_a_little_has_lost_its_design(part, value, far_ground, settings):
    settings.line.rotation_euler.z = 0.3
    assert not tunnels.tunnel_of(bpy.context).line.warnings
    setattr(settings.line, part, value)
    assert "reshaped" in tunnels.tunnel_of(bpy.context).line.warnings[0]


def test_ground_built_in_the_scene_is_measured_as_it_was_after_cropping_and_reopening(settings, tmp_path):
    bpy.ops.ifc_voxel.new_grid(counts=(50, 20, 20), voxel_size=(2, 2, 2), filled=False)
    bpy.ops.ifc_voxel.edit_box(action="ADD", start=(0, 0, 0), end=(49, 19, 17), value=3)
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    bpy.ops.ifc_voxel.crop(start=(5, 3, 2), end=(44, 19, 19))
    scenes.reopen(tmp_path / "scene.blend")
    assert totals() == pytest.approx({"3": 80 * FACE})


def test_painting_that_may_have_missed_the_dug_cells_is_noted(ground, settings):
    settings.line = curve([(0, 20, 20), (100, 20, 20)])
    bpy.ops.ifc_voxel.excavate()
    assert not any("painting" in text for text in tunnels.tunnel_of(bpy.context).survey().remarks)
    bpy.ops.ifc_voxel.replace_value(match="1", value=9)
    assert "painting does not reach them" in tunnels.tunnel_of(bpy.context).survey().remarks[-1]
