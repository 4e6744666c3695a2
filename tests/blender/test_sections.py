import math

import bpy
import numpy as np
import pytest
from mathutils import Vector

from ifc_voxel_addon import Model
from ifc_voxel_addon.blender.editing.sections.plane import SectionPlane
from ifc_voxel_addon.blender.tools.plane_gizmo import outline
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import transformed
from tests.kit.blender import cubes, load
from tests.kit.models import model_of, turned
from tests.kit.places import ASSETS
from tests.kit.viewing import shown

ops = bpy.ops.ifc_voxel
CORNER = (512_000.125, 6_721_390.125, 100)


@pytest.fixture
def block(add):
    """Far out on a map, with cells finer than single precision resolves there."""

    def make(degrees=0):
        model = model_of(np.ones((8, 8, 20), int), (0.25, 0.25, 1))
        model.grids[0].matrix = turned(degrees, CORNER)
        cells = np.argwhere(model.grids[0].occupancy) + 0.5
        return add(model), transformed(model.grids[0].cell_matrix, cells)

    return make


def test_limits_are_typed_in_true_metres(block):
    obj, centres = block()
    settings = obj.data.ifc_voxel
    assert (settings.limit_y_from, settings.limit_z_to) == ("6721390.125 m", "120 m")
    settings.limit_z_to, settings.limit_y_from = "112", "6721390.375 m"
    assert np.array_equal(shown(obj).ravel(), (centres[:, 2] < 112) & (centres[:, 1] > 6721390.375))
    assert (settings.limit_y_from, settings.limit_z_to) == ("6721390.375 m", "112 m")
    settings.limit_z_to = ""
    assert settings.last_cell[2] == 19


@pytest.mark.parametrize("text", ["high", "1,5", "nan", "50"])
def test_a_bad_limit_changes_nothing(text, block, capsys):
    settings = block()[0].data.ifc_voxel
    settings.limit_z_to = text
    assert settings.limit_z_to == "120 m"
    assert text in capsys.readouterr().err


def test_limits_follow_a_grid_that_runs_the_other_way(block):
    obj, centres = block(90)
    ops.set_limits(axis="Y", low="511999", high="511999.625")
    ops.set_limits(axis="Z", low="110.5")
    x, _, z = centres.T
    assert np.array_equal(shown(obj).ravel(), (x > 511998.99) & (x < 511999.625) & (z >= 110.5))
    with pytest.raises(RuntimeError, match="Elevation runs from 100 m to 120 m"):
        ops.set_limits(axis="Z", high="12")


def test_a_georeferenced_grid_is_cut_in_map_coordinates():
    assert load(ASSETS / "ground.ifc").data.ifc_voxel.limit_y_from.startswith("5403")


@pytest.mark.parametrize(
    ("through", "normal"),
    [
        ("500020, 5400005, 310", (1, 0, 0)),
        ("20, 5, 10", (1, 0, 0)),
        ("0, 0, 310", (0, 0, 1)),
        ("20, 5, 10", (0, 0, 1)),
    ],
)
def test_a_plane_takes_map_or_project_coordinates(add, through, normal):
    grids = model_of(np.ones((4, 1, 2), int), (10, 10, 10)).grids
    grids[0].matrix = np.eye(4)
    on_map = Georeference(["EPSG:25832", *[None] * 5], [500_000, 5_400_000, 300, 1, 0, 1])
    obj = add(Model(grids, Project(georeference=on_map)))
    ops.set_plane(through=through, normal=normal)
    assert shown(obj).sum() == 4


def test_lengths_follow_the_scenes_units(block):
    settings, units = block()[0].data.ifc_voxel, bpy.context.scene.unit_settings
    units.system, units.length_unit = "IMPERIAL", "FEET"
    settings.limit_z_to = "360.9"
    assert settings.limit_z_to == "360.89 ft"
    settings.limit_z_to = "105 m"
    units.system, units.length_unit = "METRIC", "MILLIMETERS"
    assert settings.limit_z_to == "105000 mm"


@pytest.mark.parametrize("exaggeration", [1, 20])
@pytest.mark.parametrize("thickness", ["", "1.5"])
def test_an_oblique_plane_cuts_in_true_coordinates(thickness, exaggeration, block, exported):
    obj, centres = block(25)
    point, normal = np.add(CORNER, (0.5, 1, 9.1)), np.array([2, -2, 1]) / 3
    ops.set_exaggeration(factor=exaggeration)
    ops.set_plane(through=str(point.tolist()), normal=normal, thickness=thickness)
    ahead = (centres - point) @ normal
    assert np.array_equal(shown(obj).ravel(), np.abs(ahead) < 0.75 if thickness else ahead < 0)
    assert len(cubes(obj)) > 0
    assert all(shown(obj)[cell] for cell in cubes(obj))
    grid = exported().grids[0]
    assert grid.occupancy.all()
    assert grid.voxel_size == (0.25, 0.25, 1)
    ops.set_section()
    assert shown(obj).all()


def test_the_planes_fields(block):
    obj, centres = block(25)
    plane = obj.data.ifc_voxel.plane
    plane.mode = "SIDE"
    assert (plane.dip, plane.dip_direction) == pytest.approx((math.pi / 2, math.pi), abs=1e-6)
    plane.dip, plane.z = 0, "112"
    assert np.array_equal(shown(obj).ravel(), centres[:, 2] < 112)
    assert plane.z == "112 m"
    plane.dip_direction, plane.dip = math.radians(90), math.radians(45)
    assert SectionPlane(obj).normal == pytest.approx((0.5**0.5, 0, 0.5**0.5), abs=1e-6)
    before = shown(obj)
    ops.turn_plane(turn="FLIP")
    assert np.array_equal(shown(obj), ~before)


def test_a_plane_stays_put_when_the_grid_is_cropped(block):
    obj, _ = block()
    ops.set_plane(through="0, 0, 112", normal=(0, 0, 1))
    ops.crop(start=(0, 0, 5), end=(7, 7, 19))
    assert obj.data.ifc_voxel.plane.z == "112 m"
    assert shown(obj).sum() == 8 * 8 * 7


@pytest.mark.parametrize("arguments", [{"through": "1, 2"}, {"normal": (0, 0, 0)}, {"thickness": "-1"}])
def test_a_bad_plane_is_refused(arguments, block):
    obj, _ = block()
    with pytest.raises(RuntimeError, match=r"\AError: A "):
        ops.set_plane(**arguments)
    assert obj.data.ifc_voxel.plane.mode == "NONE"


def test_a_section_along_a_line(block):
    obj, centres = block(25)
    plane = SectionPlane(obj)
    plane.follow(np.add(CORNER, [(0.5, -5, 0), (0.5, 1, 3), (9, 1, 0)]))
    obj.data.ifc_voxel.plane.thickness = "0.6"
    x, y, _ = (centres - CORNER).T - np.array([[0.5], [1], [0]])
    distance = np.minimum(np.hypot(x, np.maximum(y, 0)), np.hypot(y, np.minimum(x, 0)))
    assert np.array_equal(shown(obj).ravel(), distance <= 0.3)
    assert len(cubes(obj)) > 100


def test_the_outline_of_a_plane_goes_round_the_cut():
    sides = outline(np.full(3, 0.5), np.ones(3), np.ones(3)).reshape(-1, 2, 3)
    assert np.linalg.norm(sides[:, 0] - sides[:, 1], axis=1) == pytest.approx([0.5**0.5] * 6)


def test_exaggeration_keeps_ground_under_much_air_in_its_place(add):
    codes = np.zeros((2, 2, 50), int)
    codes[..., 2:6] = 1
    obj = add(model_of(codes, (100, 100, 0.5)))
    middle = Vector((100, 100, 2))
    before = obj.matrix_world @ middle
    ops.set_exaggeration(factor=20)
    bpy.context.view_layer.update()
    assert obj.scale.z == 20
    assert np.allclose(obj.matrix_world @ middle, before)
