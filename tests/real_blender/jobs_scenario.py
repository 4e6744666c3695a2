"""Looking, asking and showing, by mouse and keys from Blender's start-up scene.

Runs inside Blender, with a folder after `--` that holds ground.ifc and survey.ifc.
It leaves its screenshots there.
"""

import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parent))
from controls import (
    Browser,
    Controls,
    Panel,
    close_all_panels,
    find,
    last_report,
    open_tab,
    over_the_view,
    screen,
    screenshot,
    spare_the_processor,
    type_in,
)
from window import area, click, drag, in_view, key, move, pixel, play, region, running, until

FOLDER = Path(sys.argv[-1])
COUNTS, CELLS, CLAY = (96, 60, 32), 139_357, 30_513
PIT = 500  # the cells that survey.ifc lacks
ROW, LAYER_LIST = 20, 90  # pixels
painted = []


def grid():
    return bpy.data.objects["Hillside"]


def settings():
    return grid().data.ifc_voxel


def legend():
    return {row.name: row.cells for row in settings().legend}


def drawn():
    """The scene's coordinates of the cubes that Blender shows."""
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    return np.array([cube.matrix_world.translation[:] for cube in instances if cube.is_instance])


def in_the_view(kind, **modifiers):
    yield from over_the_view()
    yield from key(kind, **modifiers)


def in_panel(label, *jobs):
    panel = Panel(label)
    yield from panel.toggle()
    for job in jobs:
        yield from job(panel)
    yield from panel.toggle()


def in_quantities_tab(*jobs):
    yield from open_tab("Quantities")
    controls = Controls(LAYER_LIST)
    for job in jobs:
        yield from job(controls)
    yield from open_tab("Voxels")


def search_for(text):
    yield from in_the_view("F3")
    yield from type_in(text)


def is_lit(button):
    x, y = button
    red, _, blue = screen(FOLDER)[-y - 8 : -y + 8, x - 8 : x + 8].astype(int).T
    return (blue - red > 50).mean() > 0.2


def take_layer(place):
    def job(panel):
        x, y = yield from panel.find("layer_index", 0.3)
        yield from click((x, y - place * ROW))
        assert settings().layer_index == place
        assert (
            settings().kind == "real" or settings().legend[settings().legend_index].value == settings().value
        )

    yield from in_panel("Layers", job)


def drop_the_model():
    spare_the_processor()
    yield from move((500, 400))
    yield from key("ESC")
    # Blender cannot simulate a drag from another program; this is what it calls for one.
    with in_view():
        bpy.ops.wm.drop_import_file("INVOKE_DEFAULT", directory=str(FOLDER), files=[{"name": "ground.ifc"}])
    yield from until(lambda: "Hillside" in bpy.data.objects and not running())
    assert settings().occupied == CELLS
    assert grid().dimensions[:] == (192, 120, 64)
    yield from in_the_view("N")
    yield from open_tab("Voxels")
    yield from screenshot(FOLDER, "start")


def see_that_the_sidebar_fits():
    """Below Edit's tools there is room for its other rows, and for the last headers."""
    _, y = yield from find("tool_set_by_id", below=520)
    assert y - region("UI").y > 8 * ROW
    yield from close_all_panels()


def look_in_local_view_and_turn():
    view = area().spaces.active.region_3d
    yield from in_the_view("NUMPAD_SLASH")
    assert area().spaces.active.local_view
    assert view.view_distance > 100
    assert (view.view_location - Vector((96, 60, 132))).length < 1
    yield from key("NUMPAD_SLASH")
    for _ in range(3):
        yield from key("NUMPAD_4")


def cut_at_an_elevation(panel):
    yield from panel.enter("limit_z_to", "112", 0.75)
    assert drawn()[:, 2].max() == 111
    assert settings().occupied == CELLS
    yield from screenshot(FOLDER, "elevation")
    yield from panel.press("set_section", 0.68, in_header=True)
    assert drawn()[:, 2].max() > 150


def cut_by_a_plane(panel):
    plane = settings().plane
    yield from panel.press("mode[", 0.57)
    assert plane.mode == "SIDE"
    yield from panel.enter("dip[", "80", 0.45)
    yield from panel.enter("dip_direction", "200", 0.7)
    assert np.allclose(np.degrees([plane.dip, plane.dip_direction]), (80, 200), atol=0.01)
    before, size = Vector(plane.point), settings().voxel_size[0]
    centre, tip = (Vector(pixel((before + far * Vector(plane.normal)) / size)) for far in (0, 20))
    way = (tip - centre).normalized()
    path = [[round(along) for along in centre + far * way] for far in (60, 62, 70, 90)]
    yield from move(path[0])
    yield from drag(*path[1:])
    assert (Vector(plane.point) - before).dot(plane.normal) > 2

    def before_the_plane():
        return (drawn() - np.array(grid().matrix_world @ Vector(plane.point))) @ np.array(plane.normal)

    yield from panel.press("mode[", 0.76)
    yield from panel.enter("thickness", "12")
    assert plane.mode == "SLAB"
    assert 5 < np.abs(before_the_plane()).max() < 6.01
    yield from screenshot(FOLDER, "slab")
    yield from panel.press("mode[", 0.57)
    assert -1 < before_the_plane().max() < 0.01
    assert settings().occupied == CELLS
    yield from screenshot(FOLDER, "plane")


def hide_the_topsoil(panel):
    top = drawn()[:, 2].max()
    yield from panel.press("shown", 0.73)
    assert settings().layers[0].filter == "hides Topsoil"
    assert drawn()[:, 2].max() < top


def class_the_velocity(panel):
    yield from panel.press("use_threshold", 0.3)
    yield from panel.enter("threshold[0]", "250", 0.3)
    assert [row.filter for row in settings().layers] == ["hides Topsoil", "250 to 2,990 m/s"]
    yield from screenshot(FOLDER, "filters")
    yield from panel.open_part_below("legend_index", len(legend()) * ROW + 31)
    yield from panel.press("logarithmic", 0.7)
    yield from panel.choose("ramp", 1)
    assert settings().legend[0].name.startswith("140–205")
    assert settings().ramp == "blue-red"
    yield from screenshot(FOLDER, "logarithmic")
    yield from panel.enter("limits", "180, 360, 760")
    assert list(legend()) == ["below 180", "180–360", "360–760", "from 760"]
    yield from screenshot(FOLDER, "limits")


def measure_by_class(panel):
    measure = yield from panel.find("ifc_voxel.quantities(", 0.3)
    yield from click(measure)
    yield from until(lambda: settings().quantities)
    assert [row.cells for row in settings().quantities] == list(legend().values())
    yield from screenshot(FOLDER, "quantities")
    yield from panel.enter("where[", 'Stratum == "Clay"')
    yield from click(measure)
    yield from until(lambda: sum(row.cells for row in settings().quantities) == CLAY)


def clear_the_threshold(panel):
    yield from panel.press('clear_filter(layer="Vs")', 0.82)
    assert [bool(row.filter) for row in settings().layers] == [True, False]


def derive_a_layer(panel):
    yield from panel.enter("formula[", 'where(Stratum == "Clay" and depth < 500, 1, 2)')
    yield from panel.press("ifc_voxel.derive", 0.3)
    yield from screenshot(FOLDER, "formula")
    yield from key("RET")
    yield from until(lambda: len(settings().layers) == 3 and not running())
    assert list(legend().values()) == [CLAY, CELLS - CLAY]


def remove_by_a_formula(panel):
    """The plane hides some of the clay."""
    yield from panel.enter("formula[", "Formula == 1")
    yield from panel.press("edit_by_formula", 0.7)
    yield from key("RET")
    yield from until(lambda: settings().occupied < CELLS and not running())
    removed = CELLS - settings().occupied
    left = f"the section or a filter left {CLAY - removed:,} cells untouched"
    assert last_report() == f"Removed {removed:,} cells; {left} [hidden-cells-left]"
    assert list(legend().values()) == [CLAY - removed, CELLS - CLAY]
    yield from screenshot(FOLDER, "removed")
    yield from in_the_view("Z", ctrl=True)
    assert settings().occupied == CELLS


def on_the_cut_face(across, height):
    """`across` is in cells from the plane's point, and `height` in cells from the grid's base."""
    plane = settings().plane
    point, normal = np.array(plane.point) / 2, np.array(plane.normal)
    x = point[0] + across
    return pixel((x, point[1] - (normal[0] * across + normal[2] * (height - point[2])) / normal[1], height))


def pick_and_paint(panel):
    """While heights are exaggerated."""
    yield from panel.press("pick_tool", 0.76)
    yield from click(on_the_cut_face(-10, 2.5))
    picked = settings().legend[settings().legend_index]
    assert picked.value == settings().value
    assert picked.name in ("Granite", "Limestone")
    assert "\nZ\t105 m\n" in settings().picked
    yield from screenshot(FOLDER, "pick")
    name, before = picked.name, picked.cells
    button = yield from panel.find("brush_tool", 0.15)
    yield from click(button)
    yield from drag(*(on_the_cut_face(across, 16) for across in (-25, -15, -5)))
    painted.append(legend()[name] - before)
    assert painted[0] > 20
    assert settings().occupied == CELLS
    assert last_report().startswith(f"Painted {painted[0]} cells")
    yield from screenshot(FOLDER, "brush")
    assert is_lit(button)


def compare_with_the_import(panel):
    yield from panel.press("result='TABLE'", 0.3)
    yield from until(lambda: grid().data.ifc_voxel_report.is_comparison)
    assert [sum(row.cells for row in settings().quantities)] == painted
    yield from screenshot(FOLDER, "compare")
    yield from panel.press("result='LAYER'", 0.3)
    yield from until(lambda: len(settings().layers) == 4 and not running())
    assert painted[0] in legend().values()


def exaggerate_and_switch_the_legend(panel):
    def swatches():
        """The pixels in the view's lower left that have Clay's very colour."""
        corner = screen(FOLDER)[-region().y - 400 : -region().y, 50:130]
        return (np.abs(corner - 255 * np.array(settings().legend[1].colour)).max(-1) < 3).sum()

    yield from panel.enter("exaggeration", "1.5")
    assert np.isclose(grid().dimensions.z, 96)
    assert settings().limit_z_to == "164 m"
    yield from screenshot(FOLDER, "exaggerated")
    with_legend = swatches()
    yield from panel.press("show[", 0.3)
    yield from until(lambda: swatches() < with_legend - 150)
    yield from panel.press("show[", 0.3)


def make_a_picture(panel):
    """A small one, which is quicker."""

    def datablocks():
        return [
            set(blocks) for blocks in (bpy.data.objects, bpy.data.materials, bpy.data.images, bpy.data.scenes)
        ]

    before = datablocks()
    yield from panel.press("make_picture", 0.3)
    browser = yield from Browser().opened()
    yield from browser.press("width[")
    yield from type_in("960", browser.window)
    yield from browser.press("height[")
    yield from type_in("600", browser.window)
    yield from screenshot(FOLDER, "picture-dialog")
    yield from browser.confirm()
    assert (FOLDER / "ground.png").exists()
    assert datablocks() == before


def export_beside_the_source(panel):
    yield from panel.press("export_scene.ifc_voxel", 0.7)
    browser = yield from Browser().opened()
    assert browser.path == FOLDER / "ground-edited.ifc"
    yield from browser.confirm()


def see_the_relief(panel):
    """From the top, and then in perspective from near the side."""
    switch = yield from panel.find("relief[", 0.15)
    yield from click(switch)
    yield from in_the_view("NUMPAD_7")
    yield from screenshot(FOLDER, "top")
    for digit in "385":
        yield from key(f"NUMPAD_{digit}")
    yield from screenshot(FOLDER, "side")
    shaded = screen(FOLDER).astype(int)
    yield from click(switch)
    yield from screenshot(FOLDER, "no-relief")
    darkening = (screen(FOLDER) - shaded).max(-1)
    (x, y), (flat_x, flat_y) = pixel((96, 30, 16)), pixel((96, 50, 8))
    assert (darkening[-y - 200 : -y + 200, x - 200 : x + 200] > 20).mean() > 0.01
    assert darkening[-flat_y, flat_x] < 3


def read_the_coordinates_in_feet(_):
    bpy.context.scene.unit_settings.system = "IMPERIAL"
    yield from over_the_view()
    assert settings().limit_z_from == "328.08 ft"
    yield from screenshot(FOLDER, "feet")


def make_a_mesh(panel):
    cubes = drawn()
    yield from panel.press("make_mesh", 0.7)
    yield from until(lambda: "Hillside mesh" in bpy.data.objects and not running())
    made = bpy.data.objects["Hillside mesh"]
    assert {material.name for material in made.data.materials} == legend().keys() - {"Topsoil"}
    assert np.allclose(made.dimensions, np.ptp(cubes, axis=0) + (2, 2, 3))
    yield from screenshot(FOLDER, "mesh")
    yield from panel.find("exaggeration")
    yield from in_the_view("Z", ctrl=True)
    assert "Hillside mesh" not in bpy.data.objects
    assert grid().visible_get()


def import_a_survey_with_its_zone():
    yield from search_for("Import IFC Voxels")
    browser = yield from Browser().opened()
    yield from browser.choose(FOLDER / "survey.ifc")
    yield from browser.press("references")
    yield from browser.confirm()
    survey, zone = bpy.data.objects["Survey"], bpy.data.objects["Survey zone"]
    assert zone.display_type == "WIRE"
    assert survey.display_type != "WIRE"
    # All three have one box, and so must have it while heights are exaggerated.
    boxes = [[obj.matrix_world @ Vector(at) for at in obj.bound_box] for obj in (grid(), survey, zone)]
    assert np.allclose(np.ptp(boxes, axis=0), 0, atol=1e-3)
    yield from screenshot(FOLDER, "zone")


def compare_with_the_other_grid(panel):
    rows = bpy.data.objects["Survey"].data.ifc_voxel.quantities
    yield from panel.choose("since[", 1, 0.3)
    yield from panel.enter("earlier[", "Hillside", 0.3)
    yield from panel.press("result='TABLE'", 0.3)
    yield from until(lambda: rows)
    cells = [sum(row.cells for row in rows if row.scope == kind) for kind in ("removed", "added", "changed")]
    assert cells == [PIT, 0, *painted]
    yield from screenshot(FOLDER, "other-grid")


def select_another_object(panel):
    yield from in_the_view("A", alt=True)
    yield from search_for("Add Curve Circle")
    yield from until(lambda: bpy.context.view_layer.objects.active.type == "CURVE")
    assert area().spaces.active.overlay.show_outline_selected
    yield from panel.find("ifc_voxel.derive", 0.3)


def jobs():
    yield drop_the_model()
    yield see_that_the_sidebar_fits()
    yield look_in_local_view_and_turn()
    yield in_panel("Section", cut_at_an_elevation, cut_by_a_plane)
    yield in_panel("Legend", hide_the_topsoil)
    yield take_layer(1)
    yield in_panel("Legend", class_the_velocity)
    yield in_quantities_tab(measure_by_class, clear_the_threshold, derive_a_layer, remove_by_a_formula)
    yield take_layer(0)
    yield in_panel("Display", exaggerate_and_switch_the_legend)
    yield in_panel("Edit", pick_and_paint)
    yield in_quantities_tab(compare_with_the_import)
    yield take_layer(0)
    yield in_panel("Voxel Grid", make_a_picture, export_beside_the_source, make_a_mesh)
    yield in_panel("Display", see_the_relief)
    yield in_panel("True Coordinates", read_the_coordinates_in_feet)
    yield import_a_survey_with_its_zone()
    yield in_quantities_tab(compare_with_the_other_grid, select_another_object)


if __name__ == "__main__":
    play(turn for job in jobs() for turn in job)
