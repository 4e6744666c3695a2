import shlex
import shutil

import bpy
import numpy as np
import pytest
from PIL import Image

from ifc_voxel_addon import Layer, write
from ifc_voxel_addon.blender.pictures import overlay, printing, render
from ifc_voxel_addon.blender.pictures.printing import Lettering
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.drawings.page import BLACK, Text
from ifc_voxel_addon.drawings.views.keys import Bar
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.manual import blocks
from tests.kit.models import model_of, turned
from tests.kit.places import ASSETS

SIZE = (400, 250)


def ground(map_turn=(1.0, 0.0)):
    """40 x 20 x 8 m: red below, blue above."""
    model = model_of(np.broadcast_to([1, 1, 2, 2], (4, 2, 4)).copy(), (10, 10, 2))
    grid = model.grids[0]
    grid.matrix = turned(0, (5e5, 6e6, 100))
    legend = grid.layers["Value"].legend
    legend.names, legend.colours = {1: "Clay", 2: "Sand"}, {1: (1.0, 0.0, 0.0), 2: (0.0, 0.0, 1.0)}
    grid.add_layer(Layer("Vs", "real", np.geomspace(10, 1000, 32).reshape(4, 2, 4), unit="m/s"))
    model.project = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [0, 0, 0, *map_turn, 1]))
    return model


@pytest.fixture
def sheets(monkeypatch):
    made = []

    def recording(bodies, viewpoint, sheet, size):
        made.append(sheet)
        return printing.printed(bodies, viewpoint, sheet, size)

    monkeypatch.setattr(render, "printed", recording)
    return made


class Seen:
    """A picture's view measured by its own scale bar."""

    def __init__(self, path, sheet):
        self.texts = {text.text: text for text in sheet.page.texts}
        pixels = np.array(Image.open(path).convert("RGB"), int)[::-1]
        self.per_mm = pixels.shape[1] / sheet.page.width
        red, green, blue = pixels[:, : int(sheet.window[1, 0] * self.per_mm) + 2].T
        self.red, self.blue = np.argwhere(red - np.maximum(green, blue) > 90), np.argwhere(blue - red > 90)
        start, end = (text for text in sheet.page.texts if text.layer == "Marks" and text.text != "N")
        length, self.unit = end.text.split()
        self.per_pixel = float(length) / (end.x - start.x) / self.per_mm

    def size(self, pixels):
        return (np.ptp(pixels, axis=0) + 1) * self.per_pixel


def rendered(model, tmp_path, sheets, *flags):
    write(model, tmp_path / "in.ifc")
    command = ["render", tmp_path / "in.ifc", tmp_path / "a.png", "--pixels", *SIZE, *flags]
    assert main(list(map(str, command))) == 0
    return Seen(tmp_path / "a.png", sheets[-1])


def everything():
    kinds = (getattr(bpy.data, name) for name in dir(bpy.data))
    blocks = [block for kind in kinds if isinstance(kind, bpy.types.bpy_prop_collection) for block in kind]
    scene = bpy.context.scene
    return list(map(repr, blocks)), scene.camera, scene.render.engine, bpy.context.selected_objects


def test_the_scale_bar_and_the_elevations_measure_the_picture(tmp_path, sheets):
    seen = rendered(ground(), tmp_path, sheets, "--view", "south", "--exaggeration", 3)
    assert seen.size(seen.red) == pytest.approx([40, 12], abs=0.4)
    assert seen.blue[:, 1].min() / seen.per_mm == pytest.approx(seen.texts["104"].y + 0.9, abs=0.8)
    assert {
        "Clay",
        "Sand",
        "Seen from the south. Vertical exaggeration × 3. EPSG:25832.",
    } <= seen.texts.keys()


def test_a_filter_and_limits_cut_the_picture_and_its_legend(tmp_path, sheets):
    flags = ("--view", "top", "--where", "Value == 1", "--between-x", 500_010, "inf")
    seen = rendered(ground(), tmp_path, sheets, *flags)
    assert seen.size(seen.red) == pytest.approx([30, 20], abs=0.5)
    assert not len(seen.blue)
    assert "Sand" not in seen.texts
    assert "Only cells where Value == 1." in seen.texts
    assert "Section: Easting from 500,010 m." in seen.texts


def test_a_measure_in_whole_numbers_lists_bare_values_and_tells_how_to_get_a_bar(tmp_path, sheets, capsys):
    model = ground()
    model.grids[0].add_layer(Layer("Peat", "integer", np.arange(32).reshape(4, 2, 4), unit="%"))
    seen = rendered(model, tmp_path, sheets, "--layer", "Peat")
    assert {"Peat (%)", "7"} <= seen.texts.keys()
    assert "[Peat] * 1.0" in capsys.readouterr().err


def test_directions_and_planes_are_the_maps(tmp_path, sheets):
    """The project's X axis points north."""
    flags = ("--view", "top", "--plane", 0, 500_015, 0, 0, 1, 0, "--slab", 30)
    seen = rendered(ground(map_turn=(0.0, 1.0)), tmp_path, sheets, *flags)
    assert seen.size(seen.blue) == pytest.approx([20, 30], abs=0.7)


def test_a_plane_may_be_in_project_coordinates(tmp_path, sheets):
    model = ground()
    model.grids[0].matrix = np.eye(4)
    model.project = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [5e5, 6e6, 0, 1, 0, 1]))
    seen = rendered(model, tmp_path, sheets, "--view", "top", "--plane", 30, 0, 0, 1, 0, 0)
    assert seen.size(seen.blue) == pytest.approx([30, 20], abs=0.7)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--view", "up"], "a view is from"),
        (["--pixels", "10", "10"], "pixels wide"),
        (["--exaggeration", "nan"], "an exaggeration"),
        (["--slab", "3"], "needs --plane"),
        (["--plane", *"000000"], "a normal that has a direction"),
        (["--between-z", "0", "1"], "no cell is shown"),
        (["--where", "Vs < 0"], "no cell is shown"),
        (["--layer", "Soil"], "no layer 'Soil'"),
    ],
)
def test_bad_flags_leave_the_old_picture(flags, cause, out, tmp_path, capsys):
    write(ground(), out)
    (tmp_path / "a.png").write_bytes(b"old")
    assert main(["render", str(out), str(tmp_path / "a.png"), *flags]) == 1
    assert cause in capsys.readouterr().err
    assert (tmp_path / "a.png").read_bytes() == b"old"


def test_make_picture_shows_the_view_in_the_scenes_units_and_leaves_no_trace(add, tmp_path, sheets):
    add(ground())
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    bpy.ops.ifc_voxel.show_value(match="Sand", show=False)
    bpy.ops.ifc_voxel.set_limits(axis="X", low="500020")
    bpy.ops.ifc_voxel.set_exaggeration(factor=2)
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"):
        area.spaces.active.region_3d.view_rotation = (0.5**0.5, 0.5**0.5, 0, 0)
    before = everything()
    bpy.ops.ifc_voxel.make_picture(filepath=str(tmp_path / "a.png"), width=SIZE[0], height=SIZE[1])
    seen = Seen(tmp_path / "a.png", sheets[-1])
    assert everything() == before
    assert seen.unit == "ft"
    assert not len(seen.blue)
    assert seen.size(seen.red) * 0.3048 == pytest.approx([20, 8], abs=0.3)
    assert "Filter: Value hides Sand." in seen.texts


@pytest.mark.parametrize("perspective", [False, True])
def test_a_close_view_is_cropped_and_true_to_scale_at_its_middle(perspective, add, tmp_path, sheets):
    obj = add(ground())
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"):
        view = area.spaces.active.region_3d
        view.view_rotation, view.view_distance = (0.5**0.5, 0.5**0.5, 0, 0), 20
        view.view_location = np.add(obj.location, (35, 0, 3))
    options = {"width": SIZE[0], "height": SIZE[1], "perspective": perspective}
    bpy.ops.ifc_voxel.make_picture(filepath=str(tmp_path / "a.png"), **options)
    seen = Seen(tmp_path / "a.png", sheets[-1])
    # A lens of 50 mm shows 14.4 m to each side, and the ground ends 5 m to the right.
    assert seen.size(seen.red) == pytest.approx([19.4, 4], abs=0.3)
    assert ("at the middle of the view only" in seen.texts) == perspective


def test_other_meshes_are_in_the_picture_unless_left_out(add, tmp_path, sheets):
    obj = add(ground())
    bpy.ops.mesh.primitive_cube_add(size=10, location=np.add(obj.location, (20, 10, 20)))
    bpy.context.object.data.materials.append(bpy.data.materials.new("Red"))
    bpy.data.materials["Red"].diffuse_color = (1, 0, 0, 1)
    for others in (True, False):
        options = {"width": SIZE[0], "height": SIZE[1], "view": "TOP", "others": others}
        bpy.ops.ifc_voxel.make_picture(filepath=str(tmp_path / "a.png"), **options)
        seen = Seen(tmp_path / "a.png", sheets[-1])
        assert len(seen.red) * seen.per_pixel**2 == pytest.approx(100 * others, abs=6)


def test_the_manuals_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ASSETS / "ground.ifc", tmp_path)
    for line in blocks("pictures.md", "sh")[0].splitlines():
        assert main([*shlex.split(line)[1:], "--pixels", "96", "64"]) == 0
    exec(blocks("pictures.md", "python")[0], names := {})
    assert names["corners"][..., 2].max() == 130


def test_names_in_other_scripts_have_their_own_letters():
    lettering = Lettering()
    shapes = [lettering.outline(Text("", letter, 0, 0, 3, "start", BLACK, False)) for letter in "粘土ЖЯŁด"]
    assert len({shape.tobytes() for shape in shapes}) == 6
    assert not lettering.warnings
    lettering.outline(Text("", "طين", 0, 0, 3, "start", BLACK, False))
    assert "cannot join" in lettering.warnings[0]


def test_the_viewports_legend_follows_the_panels(add):
    settings = add(ground()).data.ifc_voxel
    bpy.ops.ifc_voxel.show_value(match="Sand", show=False)
    assert overlay.key_of(settings).rows == (("Clay", (1, 0, 0)),)
    settings.layer_index, settings.logarithmic = 1, True
    key = overlay.key_of(settings)
    assert (key.heading, key.bar) == ("Vs (m/s)", Bar(10, 1000, settings.ramp, True))
    settings.limits = "180, 360"
    assert [row.name for row in overlay.key_of(settings).rows] == ["below 180", "180–360", "from 360"]
