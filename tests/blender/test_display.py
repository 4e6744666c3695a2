from collections import Counter

import bpy
import numpy as np
import pytest
from PIL import Image

from ifc_voxel_addon import Layer, Legend
from ifc_voxel_addon.blender.display import drawing
from tests.kit.blender import cubes, evaluated_mesh, hex_of, load
from tests.kit.models import every_kind, model_of
from tests.kit.places import sample
from tests.kit.text import ifc

ops = bpy.ops.ifc_voxel
RED, BLUE = "#FF0000", "#0000FF"


def two_colours(counts=(4, 3, 4)):
    codes = np.ones(counts, int)
    codes[:, :, counts[2] // 2 :] = 2
    model = model_of(codes, (1, 2, 0.5))
    model.grids[0].layers["Value"].legend = Legend({1: "Rock"}, {1: (1, 0, 0), 2: (0, 0, 1)})
    return model


def test_a_real_exporters_file_has_a_cube_and_a_colour_for_each_value(exported):
    found, grid = cubes(load(sample("12d"))), exported().grids[0]
    pairs = {(grid.layers["Integer Voxel Data"].values[cell], colour) for cell, colour in found.items()}
    assert len(found) == 52
    assert len(pairs) == len(dict(pairs)) == len(set(found.values()))


def test_only_exposed_cells_are_drawn_and_removing_reveals_those_behind(add):
    obj = add(two_colours())
    found = cubes(obj)
    assert len(found) == 48 - 4
    assert all(colour == (BLUE if cell[2] > 1 else RED) for cell, colour in found.items())
    ops.edit_box(action="REMOVE", start=(1, 0, 1), end=(1, 0, 1))
    assert set(cubes(obj)) ^ set(found) == {(1, 0, 1), (1, 1, 1)}


def test_long_runs_land_on_their_cells(add):
    codes = np.ones((300, 140, 1), int)
    assert set(cubes(add(codes, (0.1, 7, 3)))) == set(np.ndindex(codes.shape))


def test_the_cube_has_the_voxels_size_and_ifcblocks_texture_mapping(add):
    add(two_colours())
    # By normal: where the texture starts, and its S and T axes.
    mapping = {
        (-1, 0, 0): [(0, 1, 0), (0, -1, 0), (0, 0, 1)],
        (1, 0, 0): [(1, 0, 0), (0, 1, 0), (0, 0, 1)],
        (0, -1, 0): [(0, 0, 0), (1, 0, 0), (0, 0, 1)],
        (0, 1, 0): [(1, 1, 0), (-1, 0, 0), (0, 0, 1)],
        (0, 0, -1): [(0, 1, 0), (1, 0, 0), (0, -1, 0)],
        (0, 0, 1): [(0, 0, 1), (1, 0, 0), (0, 1, 0)],
    }
    cube = next(
        i.object.data for i in bpy.context.evaluated_depsgraph_get().object_instances if i.is_instance
    )
    for face in cube.polygons:
        origin, s, t = np.array(mapping.pop(tuple(round(n) for n in face.normal)))
        for loop in face.loop_indices:
            corner = np.array(cube.vertices[cube.loops[loop].vertex_index].co) / (1, 2, 0.5) + 0.5
            assert tuple(cube.uv_layers[0].data[loop].uv) == pytest.approx(
                ((corner - origin) @ s, (corner - origin) @ t)
            )
    assert not mapping


def test_faces_have_the_same_colours_and_enclose_the_cells(add):
    obj = add(two_colours())
    obj.data.ifc_voxel.display = "FACES"
    ops.edit_box(action="REMOVE", start=(0, 0, 3), end=(0, 0, 3))
    mesh, areas = evaluated_mesh(obj), Counter()
    for face in mesh.polygons:
        areas[hex_of(mesh.materials[face.material_index])] += face.area
    assert not cubes(obj)
    assert areas == pytest.approx({RED: 44, BLUE: 44})
    assert sum(face.center @ face.normal * face.area for face in mesh.polygons) / 3 == pytest.approx(47)


def test_a_very_large_model_is_drawn_as_faces(add, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_CUBES", 40)
    obj = add(two_colours())
    assert evaluated_mesh(obj).polygons
    assert not cubes(obj)
    ops.set_section(end=(1, 9, 9))
    assert len(cubes(obj)) == 24


def test_every_kind_of_layer_can_be_shown(add):
    model = every_kind()
    obj = add(model)
    for name in model.grids[0].layers:
        ops.set_layer(name=name)
        assert len(set(cubes(obj).values())) > 2
        assert sum(row.cells for row in obj.data.ifc_voxel.legend) == model.grids[0].occupancy.sum()


def test_a_real_layer_has_a_ramp_a_range_and_a_threshold(add, exported):
    model = model_of(np.ones((10, 1, 1)))
    model.grids[0].layers = {"Vs": Layer("Vs", "real", np.arange(10).reshape(10, 1, 1) / 10)}
    obj = add(model)
    settings = obj.data.ifc_voxel
    lightness = [
        np.array(list(bytes.fromhex(colour[1:]))) @ (2, 7, 1) for _, colour in sorted(cubes(obj).items())
    ]
    assert (np.diff(lightness) > 0).all()
    settings.use_threshold, settings.threshold = True, (0.3, 0.7)
    assert sorted(cell[0] for cell in cubes(obj)) == [3, 4, 5, 6, 7]
    settings.use_range, settings.range, settings.steps, settings.unit = True, (0, 0.4), 2, "km/s"
    layer = exported().grids[0].layers["Vs"]
    assert (layer.legend.range, layer.legend.steps, layer.unit) == ((0, 0.4), 2, "km/s")
    assert [row.cells for row in settings.legend] == [2, 8]


def test_an_automatic_range_follows_the_edits(add):
    model = model_of(np.ones((4, 1, 1)))
    model.grids[0].layers = {"Vs": Layer("Vs", "real", np.arange(4.0).reshape(4, 1, 1))}
    settings = add(model).data.ifc_voxel
    ops.edit_box(action="PAINT", start=(1, 0, 0), end=(1, 0, 0), value=9)
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(0, 0, 0))
    assert tuple(settings.range) == (2, 9)


def test_sections_and_hidden_values_are_neither_edited_nor_dropped(add, exported):
    obj = add(two_colours())
    settings = obj.data.ifc_voxel
    settings.section_x_from = 25
    assert {(1, 1, 1), (1, 1, 2)} <= set(cubes(obj))
    assert min(cubes(obj))[0] == 1
    settings.legend[1].shown = False
    assert set(cubes(obj).values()) == {RED}
    assert (2, 1, 1) in cubes(obj)
    assert exported().grids[0].occupancy.all()
    ops.edit_box(action="REMOVE", start=(0, 0, 0), end=(9, 9, 9))
    occupancy = exported().grids[0].occupancy
    assert occupancy[0].all()
    assert occupancy[:, :, 2:].all()
    assert not occupancy[1:, :, :2].any()


def test_the_legend_counts_and_its_edits_are_exported(add, exported):
    obj = add(two_colours())
    legend = obj.data.ifc_voxel.legend
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 3), value=7)
    assert [(row.name, row.cells) for row in legend] == [("Rock", 22), ("Value 2", 22), ("Value 7", 4)]
    legend[2].name, legend[2].colour = "Grout", (0, 1, 0)
    assert cubes(obj)[0, 0, 0] == "#00FF00"
    stored = exported().grids[0].layers["Value"].legend
    assert (stored.names[7], stored.colours[7]) == ("Grout", (0, 1, 0))
    assert len(bpy.data.materials) == 3
    assert len(bpy.data.node_groups) == 1


def test_thousands_of_values_are_paged_and_searched(add):
    obj = add(np.arange(1, 5001).reshape(50, 100, 1))
    settings = obj.data.ifc_voxel
    settings.page = 99
    assert (settings.page, len(settings.legend), settings.legend[-1].value) == (25, 200, "5000")
    settings.search = "4321"
    settings.legend[0].shown = False
    assert len(settings.legend) == 1
    assert len(cubes(obj)) == 4999
    assert len(bpy.data.materials) <= 256


def test_a_style_colours_a_grid_and_a_presentation_layer_collects_it(saved):
    style = "#60=IFCCOLOURRGB($,1.,0.,0.);\n#61=IFCSURFACESTYLESHADING(#60,0.);\n"
    style += "#62=IFCSURFACESTYLE($,.BOTH.,(#61));"
    obj = load(
        saved(
            ifc(
                style,
                "#63=IFCSTYLEDITEM(#20,(#62),$);\n#64=IFCPRESENTATIONLAYERASSIGNMENT('Geo',$,(#21),$);",
                without=[30, 31],
            )
        )
    )
    assert set(cubes(obj).values()) == {RED}
    assert [collection.name for collection in obj.users_collection] == ["Geo"]


def test_the_view_suits_a_model_kilometres_long():
    load(sample("project-team"))
    for space in (area.spaces.active for area in bpy.data.screens["Layout"].areas if area.type == "VIEW_3D"):
        assert space.clip_end > 20_000
        assert 3000 < space.region_3d.view_distance < 8000
        assert not space.shading.show_object_outline
        assert space.overlay.show_outline_selected


@pytest.mark.parametrize("most_cubes", [0, 1000])
@pytest.mark.parametrize("tile", [4, 64])
def test_blenders_own_render_has_the_legends_colours_in_their_places(
    most_cubes, tile, add, tmp_path, monkeypatch
):
    monkeypatch.setattr(drawing, "MOST_IN_ONE_MESH", 0)
    monkeypatch.setattr("ifc_voxel_addon.model.tiles.TILE", (tile,) * 3)
    monkeypatch.setattr(drawing, "MOST_CUBES", most_cubes)
    add(two_colours((4, 2, 8)))
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(2, -12, 2), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    bpy.ops.object.light_add(type="SUN", rotation=(np.pi / 2, 0, 0))
    bpy.context.object.data.energy = 2
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 2, False
    scene.render.resolution_x, scene.render.resolution_y = 64, 64
    scene.render.filepath, scene.view_settings.view_transform = str(tmp_path / "a.png"), "Standard"
    scene.render.image_settings.color_mode = "RGB"
    bpy.ops.render.render(write_still=True)
    red, green, blue = np.moveaxis(np.array(Image.open(tmp_path / "a.png"), int), -1, 0)
    reds, blues = (
        np.argwhere((red > 120) & (green + blue < 100)),
        np.argwhere((blue > 120) & (red + green < 100)),
    )
    assert min(len(reds), len(blues)) > 0.05 * red.size
    assert blues[:, 0].mean() < reds[:, 0].mean()
