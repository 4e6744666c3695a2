"""The Drawings panel's operators and its slider."""

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Grid, Layer, Model, drawings, read, write
from ifc_voxel_addon.blender.scene import last_diagnostics
from ifc_voxel_addon.blender.scene.alignments import add_alignments
from ifc_voxel_addon.blender.scene.shapes import add_polylines
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.blender import load
from tests.kit.drawings import strata_in, texts_in
from tests.kit.lattices import placed
from tests.kit.viewing import shown

FAR = np.array([512_000.0, 7_012_000.0, 100.0])


@pytest.fixture
def grids(add):
    """Two grids in a row, far from the origin; the second is turned half round. Value 2 starts at X 60."""
    x = np.indices((25, 10, 10))[0]
    first = Grid("First", x >= 0, (2, 2, 2), placed(*FAR), [Layer("Rock", "integer", 1 + 0 * x)])
    second = Grid(
        "Second",
        x >= 0,
        (2, 2, 2),
        placed(*FAR + (100, 20, 0), 180),
        [Layer("Rock", "integer", 1 + (x < 20))],
    )
    add(Model([first, second]))
    line = Alignment.through(FAR + [(0, 5, 10), (100, 5, 10)], start=1000)
    add_alignments(bpy.context, [line])
    return bpy.data.objects["First"], bpy.data.objects["Second"]


def outline():
    obj = bpy.data.objects["Tunnel outline"]
    bpy.context.view_layer.update()
    to_first = bpy.data.objects["First"].matrix_world.inverted() @ obj.matrix_world
    points = np.array([to_first @ vertex.co for vertex in obj.data.vertices])
    return [*points.min(0), *points.max(0)]


def along(obj, axis):
    return np.unique(np.nonzero(shown(obj))[axis]).tolist()


def test_the_slider_walks_the_face_through_all_grids(grids):
    settings = bpy.context.scene.ifc_voxel_drawings
    settings.progress = 20
    assert settings.chainage == 1020
    assert (along(grids[0], 0), shown(grids[1]).all()) == (list(range(10, 25)), True)
    settings.chainage = 1090
    assert settings.progress == 90
    assert (along(grids[0], 0), along(grids[1], 0)) == ([], list(range(5)))
    assert outline() == pytest.approx([90, 0, 5, 90, 10, 15], abs=1e-3)
    settings.chainage = 5000
    assert (settings.chainage, settings.progress) == (1100, 100)


def test_the_long_section_shows_in_the_viewport_until_all_is_shown(grids):
    assert bpy.ops.ifc_voxel.view_tunnel(view="LONG") == {"FINISHED"}
    assert (along(grids[0], 1), along(grids[1], 1)) == ([2], [7])
    assert outline() == pytest.approx([0, 5, 5, 100, 5, 15], abs=1e-3)
    assert bpy.ops.ifc_voxel.view_tunnel(view="ALL") == {"FINISHED"}
    assert all(shown(obj).all() for obj in grids)
    assert "Tunnel outline" not in bpy.data.objects


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ({"kind": "LONG"}, (1060, 100, 1100, 120)),
        ({"kind": "CROSS", "chainages": "1+070.5"}, (-15, 100, 5, 120)),
        ({"kind": "SECTION", "curve": "Course", "has_levels": True, "levels": (0, 104)}, (0, 100, 40, 104)),
        ({"kind": "SECTION", "points": "512100 7012003, 512000 7012003"}, (0, 100, 40, 120)),
        ({"kind": "PLAN", "level": 105}, (512_060, 7_012_000, 512_100, 7_012_020)),
    ],
)
def test_each_kind_is_saved_whole_whatever_is_hidden(grids, tmp_path, options, bounds):
    add_polylines(bpy.context, [("Course", FAR + [(100, 3, 0), (0, 3, 0)])])
    bpy.context.scene.ifc_voxel_drawings.progress = 95
    assert bpy.ops.ifc_voxel.save_drawing(filepath=str(tmp_path / "out.dxf"), **options) == {"FINISHED"}
    assert strata_in(tmp_path / "out.dxf")["Ground 2 Rock 2"].bounds == pytest.approx(bounds, rel=0, abs=1e-3)


def test_a_cross_section_is_at_the_face_and_in_the_panels_format(grids, tmp_path):
    settings = bpy.context.scene.ifc_voxel_drawings
    settings.chainage, settings.ending = 1042.3, ".svg"
    bpy.ops.ifc_voxel.save_drawing(filepath=str(tmp_path / "face"), kind="CROSS")
    assert "Cross section at 1+042.3" in texts_in(tmp_path / "face.svg")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "CROSS", "chainages": "1,050"}, "not a chainage"),
        ({"kind": "CROSS", "chainages": "1050, 7"}, "no chainage 7"),
        ({"kind": "SECTION"}, "Name the curve"),
        ({"kind": "PLAN", "level": 0}, "no ground at level 0"),
    ],
)
def test_what_cannot_be_drawn_is_reported(grids, tmp_path, options, message):
    bpy.ops.object.select_all(action="DESELECT")
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.ifc_voxel.save_drawing(filepath=str(tmp_path / "out.pdf"), **options)
    assert not (tmp_path / "out.pdf").exists()


def test_chainage_labels_do_not_cover_a_face(grids):
    labels = [obj for obj in bpy.data.objects if obj.type == "FONT"]
    bpy.context.scene.ifc_voxel_drawings.chainage = 1040
    assert labels
    assert not any(obj.visible_get() for obj in labels)
    bpy.ops.ifc_voxel.view_tunnel(view="ALL")
    assert all(obj.visible_get() for obj in labels)


@pytest.mark.parametrize(
    ("points", "codes"), [([0, 5, 40, 5], []), ([499_995, 5_400_000, 499_995, 5_400_040], ["placed-by-map"])]
)
def test_project_and_map_points_give_one_section_in_python_the_command_and_the_operator(
    tmp_path, capsys, points, codes
):
    x = np.indices((4, 1, 2))[0]
    x_points_north = Georeference(["EPSG:25832", *[None] * 5], [500_000, 5_400_000, 300, 0, 1, 1])
    grid = Grid("Ground", x >= 0, (10, 10, 10), layers=[Layer("Rock", "integer", 1 + (x == 3))])
    write(Model([grid], Project(georeference=x_points_north)), file := tmp_path / "ground.ifc")
    paths, words = [tmp_path / f"{name}.dxf" for name in "abc"], list(map(str, points))

    found = drawings.section(read(file), np.reshape(points, (2, 2))).save(paths[0])
    assert [each.code for each in found] == codes
    assert main(["section", str(file), str(paths[1]), "--through", *words]) == 0
    assert [line.split("[")[-1][:-1] for line in capsys.readouterr().err.splitlines()] == codes
    load(file)
    bpy.ops.ifc_voxel.save_drawing(filepath=str(paths[2]), kind="SECTION", points=" ".join(words))
    assert [each.code for each in last_diagnostics()] == codes
    for path in paths:
        assert strata_in(path)["Ground 2 Rock 2"].bounds == pytest.approx((30, 0, 40, 20), abs=1e-6)
        assert texts_in(path) == texts_in(paths[0])
