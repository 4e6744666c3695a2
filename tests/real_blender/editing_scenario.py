"""A user's session, by mouse and keyboard. Runs inside Blender, with a folder after `--`."""

import math
import sys
from pathlib import Path

import bpy
from mathutils import Euler, Vector

sys.path.insert(0, str(Path(__file__).parent))
from window import (
    area,
    click,
    drag,
    event,
    in_view,
    key,
    move,
    pixel,
    play,
    region,
    running,
    until,
    use_tool,
    wait,
    window,
)

FOLDER = Path(sys.argv[-1])
SECTION_HEADER = 191  # pixels from the top of the sidebar


def settings():
    return bpy.context.view_layer.objects.active.data.ifc_voxel


def top(x, y):
    return pixel((x + 0.5, y + 0.5, 6))


def confirm_file_browser():
    def browsers():
        return [
            shown
            for shown in bpy.context.window_manager.windows
            if shown.screen.areas[0].type == "FILE_BROWSER"
        ]

    yield from until(browsers)
    yield from wait(10)
    browser = browsers()[0]
    browser.event_simulate("MOUSEMOVE", "NOTHING", x=browser.width // 2, y=browser.height // 2)
    yield from wait()
    browser.event_simulate("RET", "PRESS", x=browser.width // 2, y=browser.height // 2)
    yield from until(lambda: not browsers() and not running())
    yield from wait()


def brush_without_a_grid():
    cube = bpy.data.objects["Cube"]
    x, y = region().x + region().width // 2, region().y + region().height // 2
    yield from use_tool("brush")
    yield from drag((x, y), (x + 30, y), (x + 60, y + 20), (x + 90, y + 40))
    yield from key("ESC")
    assert cube.select_get()
    assert cube.location[:] == (0, 0, 0)


def open_the_model():
    bpy.context.scene.ifc_voxel.relief = False  # It is slow without a graphics card.
    yield from move((500, 400))
    yield from key("ESC")
    yield from brush_without_a_grid()
    with in_view():
        bpy.ops.import_scene.ifc_voxel("INVOKE_DEFAULT", True)
    yield from until(lambda: len(bpy.context.window_manager.windows) > 1)
    yield from wait(10)
    chosen = bpy.context.window_manager.windows[1].screen.areas[0].spaces.active.params
    chosen.directory, chosen.filename = bytes(FOLDER), "in.ifc"
    yield from confirm_file_browser()
    assert settings().occupied == 12 * 10 * 6
    area().spaces.active.region_3d.view_rotation = Euler((0.9, 0, 0.2)).to_quaternion()
    yield from wait()


def brush_and_undo():
    tools, full = bpy.context.scene.ifc_voxel, settings().occupied
    yield from use_tool("brush")
    yield from move(top(2, 2))
    for _ in range(2):
        yield from key("LEFT_BRACKET")
    assert tools.size == 1
    # There and back: the stroke must not dig a second level.
    yield from drag(top(2, 2), top(7, 2), top(2, 2), ctrl=True)
    assert settings().occupied == full - 6
    yield from drag(top(2, 5), top(7, 5), release=False, ctrl=True)
    assert settings().occupied == full - 12
    yield from key("ESC")
    yield from event("LEFTMOUSE", "RELEASE")
    assert settings().occupied == full - 6
    assert not running()
    yield from key("Z", ctrl=True)
    assert settings().occupied == full
    yield from key("Z", ctrl=True, shift=True)
    assert settings().occupied == full - 6


def navigate_during_a_drag():
    view = area().spaces.active.region_3d
    distance = view.view_distance
    yield from drag(top(9, 8), release=False)
    yield from event("WHEELDOWNMOUSE", "PRESS")
    yield from until(lambda: view.view_distance > distance * 1.15)
    yield from key("ESC")
    yield from event("LEFTMOUSE", "RELEASE")
    yield from wait(20)


def box_section_pick_and_fill():
    yield from use_tool("box")
    bpy.context.scene.ifc_voxel.depth, settings().value = 2, "7"
    yield from drag(top(8, 6), top(9, 7), top(10, 8))
    with in_view():
        bpy.ops.ifc_voxel.set_section("EXEC_DEFAULT", True, start=(0, 4, 0))
    yield from use_tool("brush")
    yield from click(pixel((3.5, 4, 1.5)), ctrl=True)
    yield from click(pixel((2.5, 4, 3.5)), shift=True)
    yield from use_tool("pick")
    yield from click(top(9, 7))
    assert settings().picked.startswith("Cell\t9, 7, 5")
    assert settings().value == "7"
    yield from click(pixel((6.5, 4, 0.5)))
    assert settings().value == settings().legend[settings().legend_index].value == "1"
    yield from use_tool("fill")
    yield from click(top(5, 8))
    yield from key("Z", ctrl=True)
    assert [row.value for row in settings().legend] == ["1", "2", "7"]
    assert settings().legend[1].cells > 300
    yield from key("Z", ctrl=True, shift=True)


def slide_the_section():
    """Open the Section panel, and drag its first slider."""
    area().spaces.active.show_region_ui = True
    yield from wait(5)
    region("UI").active_panel_category = "Voxels"
    yield from wait(5)
    sidebar, before = region("UI"), settings().first_cell[:]
    x, header = sidebar.x + int(sidebar.width * 0.42), sidebar.y + sidebar.height - SECTION_HEADER
    yield from click((x, header))
    yield from wait(20)
    y = header - 47
    yield from drag((x, y), (x + 8, y), (x + 24, y), (x + 30, y))
    assert settings().first_cell[:] != before
    yield from click((x, header))


def plane_handles():
    """Where the plane's centre is in the window, and the way its arrow points."""
    plane, size = settings().plane, Vector(settings().voxel_size)
    centre, tip = (
        Vector(
            pixel(
                [along / step for along, step in zip(Vector(plane.point) + far * Vector(plane.normal), size)]
            )
        )
        for far in (0, 5)
    )
    return centre, (tip - centre).normalized()


def drag_from(start, *offsets, **options):
    path = [[round(along) for along in start + Vector(offset)] for offset in ((0, 0), *offsets)]
    yield from move([path[0][0] + 1, path[0][1]])
    yield from drag(*path, **options)


def drag_the_plane():
    occupied = settings().occupied
    with in_view():
        bpy.ops.ifc_voxel.set_section()
        bpy.ops.ifc_voxel.set_plane("EXEC_DEFAULT", True, normal=(1, 0, 0))
    # The gizmo must win over the tool.
    yield from use_tool("brush")
    (centre, way), before = plane_handles(), settings().plane.x
    yield from drag_from(centre + 105 * way, 10 * way, 40 * way)
    assert (plane_handles()[0] - centre - 40 * way).length < 3
    assert settings().occupied == occupied
    yield from key("Z", ctrl=True)
    assert settings().plane.x == before
    yield from drag_from(centre + 105 * way, 10 * way, 40 * way, release=False)
    yield from key("ESC")
    yield from event("LEFTMOUSE", "RELEASE")
    assert settings().plane.x == before
    assert not running()
    # From above, the level ring is a circle. A quarter turn clockwise makes east south.
    with in_view():
        bpy.ops.view3d.view_axis(type="TOP")
    yield from wait(20)
    yield from drag_from(plane_handles()[0] + Vector((37, 37)), (0, -20), (0, -74))
    assert abs(settings().plane.dip_direction - math.pi) < 0.05
    with in_view():
        bpy.ops.ifc_voxel.set_section("EXEC_DEFAULT", True)


def outline_other_objects():
    overlay, grid = area().spaces.active.overlay, bpy.context.view_layer.objects.active
    assert not overlay.show_outline_selected
    with in_view():
        bpy.ops.curve.primitive_bezier_circle_add()
    yield from wait()
    assert overlay.show_outline_selected
    bpy.data.objects.remove(bpy.context.view_layer.objects.active)
    bpy.context.view_layer.objects.active = grid
    grid.select_set(True)
    yield from wait()
    assert not overlay.show_outline_selected


def cancel_long_work():
    objects = len(bpy.data.objects)
    with in_view():
        bpy.ops.import_scene.ifc_voxel(
            "INVOKE_DEFAULT", True, filepath=str(FOLDER / "slow.ifc"), references=True
        )
    assert running() == ["IMPORT_SCENE_OT_ifc_voxel"]
    yield from wait(10)
    yield from key("ESC")
    yield from until(lambda: not running())
    assert len(bpy.data.objects) == objects


def disable_and_enable():
    name = "bl_ext.user_default.ifc_voxel"
    bpy.ops.preferences.addon_disable(module=name)
    yield from move((400, 400))
    assert window().workspace.tools.from_space_view3d_mode("OBJECT").idname == "builtin.select_box"
    assert not [
        keymap.name
        for keymap in bpy.context.window_manager.keyconfigs.addon.keymaps
        if "Voxel" in keymap.name
    ]
    bpy.ops.preferences.addon_enable(module=name)
    yield from use_tool("pick")


def drop_a_file():
    objects = len(bpy.data.objects)
    with in_view():
        bpy.ops.wm.drop_import_file("INVOKE_DEFAULT", directory=str(FOLDER), files=[{"name": "out.ifc"}])
    yield from until(lambda: len(bpy.data.objects) == objects + 1)


def scenario():
    yield from open_the_model()
    yield from brush_and_undo()
    yield from navigate_during_a_drag()
    yield from box_section_pick_and_fill()
    yield from slide_the_section()
    yield from drag_the_plane()
    yield from outline_other_objects()
    yield from cancel_long_work()
    yield from disable_and_enable()
    with in_view():
        bpy.ops.export_scene.ifc_voxel("INVOKE_DEFAULT", filepath=str(FOLDER / "out.ifc"), alternate="BREP")
    yield from confirm_file_browser()
    yield from drop_a_file()


play(scenario())
