"""The scene's list of works."""

import math

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Model, VoxelError, tunnel
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.scene import works
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.model.works import Pit, Shaft, Tunnel
from tests.blender.test_tunnel import curve
from tests.kit import scenes
from tests.kit.manual import blocks
from tests.kit.models import model_of
from tests.kit.places import FIXTURES
from tests.kit.viewing import shown

LINE = [(0, 20, 20), (50, 20, 10), (100, 20, 30)]
FLOOR = [(21, 11, 33), (40, 11, 33), (40, 20, 33), (21, 20, 33)]


@pytest.fixture
def ground(add):
    """Two strata, 100 x 40 x 40 m, that meet at a level of 20 m."""
    return add(1 + (np.indices((50, 20, 20))[2] >= 10), (2, 2, 2))


def add_work(kind, name="", **settings):
    bpy.ops.ifc_voxel.add_work(kind=kind, name=name)
    for key, value in settings.items():
        setattr(bpy.context.scene.ifc_voxel_works[-1], key, value)


@pytest.fixture
def scheme(ground):
    add_work("TUNNEL", "North", line=curve(LINE), diameter=6)
    add_work("SHAFT", "S1", centre="70, 20", top=40, bottom=10, diameter=8)
    add_work("PIT", "Station", outline=curve(FLOOR, closed=True), level=33, slope=0)


def site():
    return scene.model_of(scene.grid_objects(bpy.context.scene))


def names():
    return bpy.context.scene.ifc_voxel_works.keys()


def test_works_are_saved_in_the_file_and_given_to_scripts(scheme, tmp_path):
    scenes.reopen(tmp_path / "scene.blend")
    north, shaft, pit = found = scene.works_of(site())
    assert list(map(type, found)) == [Tunnel, Shaft, Pit]
    assert [work.name for work in found] == ["North", "S1", "Station"]
    assert north.shape.area == pytest.approx(9 * math.pi, rel=1e-3)
    assert (*shaft.centre, shaft.top, shaft.bottom, shaft.diameter) == (70, 20, 40, 10, 8)
    assert np.allclose(pit.outline, np.array(FLOOR)[:, :2])
    assert (pit.level, pit.slope) == (33, 0)


@pytest.mark.parametrize(
    ("index", "volume"),
    [(0, 9 * math.pi * (math.hypot(50, 10) + math.hypot(50, 20))), (1, 16 * math.pi * 30), (2, 19 * 9 * 7)],
)
def test_each_kind_is_measured_and_dug_as_in_python(index, volume, scheme, ground, capfd):
    bpy.context.scene.ifc_voxel_work_index = index
    model = site()
    expected = tunnel.excavation(model, scene.works_of(model)[index], "Value")
    assert expected.volume == pytest.approx(volume, rel=0.01)
    bpy.ops.ifc_voxel.excavate()
    assert f"{expected.volume:,.0f} m³" in capfd.readouterr().out
    assert [found.code for found in scene.last_diagnostics()] == [found.code for found in expected.warnings]
    assert 20_000 - scene.placed_grid(ground).occupied == expected.regions[0].mask.sum()
    bpy.ops.ifc_voxel.measure_tunnel()
    assert bpy.context.scene.ifc_voxel_tunnel.totals.endswith(f"Total\t{expected.volume:,.0f} m³")


def test_the_pit_operator_reports_the_exact_volume_in_coarse_cells(add, capfd):
    add(np.ones((2, 2, 2), int), (50, 25, 25))
    outline = curve([(20, 10, 33), (40, 10, 33), (40, 20, 33), (20, 20, 33)], closed=True)
    expected = tunnel.excavation(site(), Pit("Pit", [(20, 10), (40, 10), (40, 20), (20, 20)], 33))
    bpy.ops.ifc_voxel.pit(object=outline.name, slope=0)
    assert "Removed 1 cells. Measured exactly, it is 3,400 m³" in capfd.readouterr().out
    assert expected.warnings
    assert [found.code for found in scene.last_diagnostics()] == [found.code for found in expected.warnings]
    assert not names()


def test_a_pit_says_how_much_of_it_is_in_removed_cells(scheme):
    bpy.ops.ifc_voxel.edit_box(action="REMOVE", start=(0, 0, 18), end=(49, 19, 19))
    bpy.ops.ifc_voxel.measure_tunnel()
    (found,) = scene.last_diagnostics()
    assert found.code == "removed-cells-counted"
    assert found.startswith(f"{19 * 9 * 4} m3")
    bpy.context.scene.ifc_voxel_tunnel.as_imported = False
    bpy.ops.ifc_voxel.measure_tunnel()
    assert bpy.context.scene.ifc_voxel_tunnel.totals.endswith(f"Total\t{19 * 9 * 3} m³")


def test_the_tunnel_settings_are_a_view_of_the_active_work(ground):
    view, listed = bpy.context.scene.ifc_voxel_tunnel, bpy.context.scene.ifc_voxel_works
    view.diameter = 7
    view.line = curve(LINE)
    bpy.ops.ifc_voxel.measure_tunnel()
    totals, rows = view.totals, len(view.rows)
    add_work("TUNNEL", "Curve", width=3)
    view.offset[1] = 2
    assert names() == ["Curve", "Curve 2"]
    assert (view.line, view.diameter, view.width, len(view.rows)) == (None, 10, 3, 0)
    assert [(work.diameter, work.offset[1]) for work in listed] == [(7, 0), (10, 2)]
    bpy.ops.ifc_voxel.remove_work()
    assert (view.diameter, view.totals, len(view.rows)) == (7, totals, rows)
    assert not works.is_out_of_date(bpy.context)
    bpy.ops.ifc_voxel.remove_work()
    assert (scene.works_of(site()), view.line, view.totals) == ([], None, "")


def test_the_panels_chainages_take_a_plus_sign():
    view = bpy.context.scene.ifc_voxel_tunnel
    view.start_text, view.end = "2+500", 3000.25
    assert (view.start, view.start_text, view.end_text) == (2500, "2+500", "3+000.25")


def test_what_is_no_tunnel_or_not_drawn_up_is_named(scheme, tmp_path):
    with pytest.raises(RuntimeError, match="'Station' is a pit"):
        bpy.ops.ifc_voxel.save_tunnel_table(filepath=str(tmp_path / "table.csv"))
    add_work("PIT")
    with pytest.raises(VoxelError, match="work 'Pit': Choose a closed curve"):
        scene.works_of(site())


def test_a_new_shaft_stands_at_the_cursor(ground):
    bpy.context.scene.cursor.location = (30, 12.5, 0)
    add_work("SHAFT")
    (shaft,) = scene.works_of(site())
    assert (*shaft.centre, shaft.top, shaft.bottom) == (30, 12.5, 40, 20)


def test_the_tunnel_of_a_format_2_file_becomes_a_work():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-2" / "tunnel.blend"))
    (settings,) = bpy.context.scene.ifc_voxel_works
    assert [(row.stretch, row.volume) for row in settings.rows] == [("1+210", "1,920"), ("1+250", "1,920")]
    assert (settings.stretches, settings.step) == ("ROUND", 50)
    (north,) = scene.works_of(site())
    assert (north.name, north.start, north.end) == ("North", 1210, 1290)
    assert [*north.shape.outline.min(0), *north.shape.outline.max(0)] == [-3, -1, 5, 5]
    bpy.ops.ifc_voxel.measure_tunnel()
    assert settings.totals.endswith("Total\t3,840 m³")


def switch_direction(line):
    bpy.context.view_layer.objects.active = line
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="SELECT")
    bpy.ops.curve.switch_direction()
    bpy.ops.object.mode_set(mode="OBJECT")


def shift_points(line):
    """Its length stays the same."""
    spline = line.data.splines[0]
    for point in (*spline.points, *spline.bezier_points):
        point.co.y += 4


CHANGES = {
    "points": shift_points,
    "direction": switch_direction,
    "place": lambda line: setattr(line, "location", (0, 1, 0)),
    "cells": lambda _: bpy.ops.ifc_voxel.edit_box(action="PAINT", start=(0, 0, 0), end=(9, 19, 19), value=5),
    "layer": lambda _: bpy.ops.ifc_voxel.add_layer(),
    "grid": lambda _: setattr(scene.target(bpy.context), "location", (0, 0, 1)),
    "setting": lambda _: setattr(bpy.context.scene.ifc_voxel_works[0], "diameter", 4),
}


@pytest.mark.parametrize(
    ("change", "form"), [*((name, "POLY") for name in CHANGES), ("points", "BEZIER"), ("direction", "BEZIER")]
)
def test_the_table_is_marked_as_out_of_date(change, form, ground):
    line = curve(LINE)
    line.data.splines[0].type = form
    add_work("TUNNEL", line=line)
    bpy.ops.ifc_voxel.measure_tunnel()
    bpy.context.scene.ifc_voxel_works[0].name = "Renamed"
    assert not works.is_out_of_date(bpy.context)
    CHANGES[change](line)
    assert works.is_out_of_date(bpy.context)


def in_world(obj):
    bpy.context.view_layer.update()
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])


def test_the_along_view_follows_a_profile_that_is_off_its_line(ground):
    add_work("TUNNEL", line=curve([(0, 21, 20), (100, 21, 20)]), offset=(12, 0))
    bpy.ops.ifc_voxel.view_tunnel(view="LONG")
    assert np.unique(np.nonzero(shown(ground))[1]).tolist() == [4]


def test_path_animation_moves_neither_the_outline_nor_the_marks(ground):
    (line,), _ = scene.add_alignments(bpy.context, [Alignment.through([(-800, 20, 20), (100, 20, 20)])])
    (marks,) = line.children
    ticks = in_world(marks)
    line.data.use_path = True
    bpy.ops.ifc_voxel.view_tunnel(view="LONG")
    outline = in_world(bpy.data.objects["Tunnel outline"])
    assert [*outline.min(0), *outline.max(0)] == pytest.approx([-800, 20, 15, 100, 20, 25], abs=1e-3)
    assert np.allclose(in_world(marks), ticks, atol=1e-3)


@pytest.mark.parametrize("origin", [(500, 500), (502_000, 7_001_000)])
@pytest.mark.parametrize("on_map", [False, True])
def test_a_line_and_a_mesh_with_the_same_coordinates_land_together(origin, on_map, add, tmp_path):
    reference = Georeference(["EPSG:25832", *[None] * 5], [*origin, 0, 1, 0, 1])
    add(Model(model_of(np.ones((5, 5, 5), int), (20, 20, 20)).grids, Project(georeference=reference)))
    points = np.array([(10, 10, 50), (90, 10, 50), (90, 90, 50)]) + np.multiply((*origin, 0), on_map)
    rows = [" ".join(map(str, point)) for point in points]
    (tmp_path / "line.csv").write_text("\n".join(["X Y Z", *rows]).replace(" ", ","))
    (tmp_path / "mesh.obj").write_text("".join(f"v {row}\n" for row in rows) + "f 1 2 3\n")
    bpy.ops.ifc_voxel.import_alignments(filepath=str(tmp_path / "line.csv"))
    codes = {found.code for found in scene.last_diagnostics()}
    bpy.ops.import_scene.ifc_voxel(filepath=str(tmp_path / "mesh.obj"))
    assert codes == {found.code for found in scene.last_diagnostics()}
    _, to_world = works.ground_of(bpy.context)
    (line,) = scene.polylines_of(bpy.context.scene.ifc_voxel_tunnel.line, to_world)
    assert np.allclose(line, [(10, 10, 50), (90, 10, 50), (90, 90, 50)])
    assert np.allclose(scene.mesh_of(bpy.data.objects["mesh"], to_world).vertices, line)


def test_the_manuals_example(ground):
    curve(LINE).name = "Main"
    exec(blocks("works.md", "python")[0], found := {})
    assert [work.name for work in found["works"]] == ["North", "S1"]
