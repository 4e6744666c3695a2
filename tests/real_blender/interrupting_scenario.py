"""Undo, load a file and quit during long work; and join by its key. Runs inside Blender."""

import sys
import threading
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
from window import in_view, key, move, play, running, until, wait

FOLDER = Path(sys.argv[-1])


def workers():
    return [thread for thread in threading.enumerate() if thread is not threading.main_thread()]


def join_by_key():
    with in_view():
        for x in (0, 2):
            bpy.context.scene.cursor.location = (x, 5, 0)
            bpy.ops.ifc_voxel.new_grid("EXEC_DEFAULT", True, name=f"At {x}", counts=(2, 2, 2))
    bpy.data.objects["At 0"].select_set(True)
    yield from move((400, 400))
    yield from key("J", ctrl=True)
    assert bpy.context.window_manager.operators[-1].bl_idname == "IFC_VOXEL_OT_join"
    assert bpy.data.objects["At 2"].data.ifc_voxel.occupied == 16
    assert "At 0" not in bpy.data.objects
    bpy.data.objects["Cube"].select_set(True)
    with in_view():
        bpy.ops.object.join("EXEC_DEFAULT", True)
    yield from wait(10)
    assert len(bpy.data.objects["Cube"].data.vertices) == 8
    yield from key("ESC")


def start_export():
    with in_view():
        bpy.ops.import_scene.ifc_voxel("EXEC_DEFAULT", True, filepath=str(FOLDER / "noise.ifc"))
        bpy.ops.export_scene.ifc_voxel(
            "INVOKE_DEFAULT", filepath=str(FOLDER / "out" / "a.ifc"), alternate="BREP"
        )
    yield from until(lambda: len(bpy.context.window_manager.windows) == 2)
    yield from wait(20)
    browser = bpy.context.window_manager.windows[1]
    with bpy.context.temp_override(window=browser, area=browser.screen.areas[0]):
        bpy.ops.file.execute()
    yield from until(workers)
    assert running()


def scenario():
    yield from key("ESC")
    yield from join_by_key()
    yield from start_export()
    with in_view():
        bpy.ops.ed.undo()
    assert not workers()
    yield from until(lambda: not running())
    yield from start_export()
    bpy.ops.wm.read_homefile()
    assert not workers()
    yield from wait(10)
    assert not running()
    assert "Noise" not in bpy.data.objects
    yield from start_export()
    print("quitting during work")
    bpy.ops.wm.quit_blender()
    yield from wait(1000)
    raise TimeoutError("Blender did not quit")


play(scenario())
