"""The walk-through, by mouse and keys. Runs inside Blender, with a folder after `--` that holds its files."""

import sys
from pathlib import Path

import bpy
from mathutils import Vector

sys.path.insert(0, str(Path(__file__).parent))
from controls import (
    Browser,
    Panel,
    close_all_panels,
    open_tab,
    over_the_view,
    screenshot,
    spare_the_processor,
)
from window import click, drag, key, move, play, running, until

FOLDER = Path(sys.argv[-1])
CELLS = 17_803
ROW = 20  # pixels


def cubes():
    return sum(shown.is_instance for shown in bpy.context.evaluated_depsgraph_get().object_instances)


def import_the_blocks():
    spare_the_processor()
    yield from move((500, 400))
    yield from key("ESC")
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.import_scene.ifc_voxel(filepath=str(FOLDER / "ground.csv"))
    yield from over_the_view()
    yield from key("N")
    yield from open_tab("Voxels")
    yield from close_all_panels()


def with_file(panel, button, share, name):
    yield from panel.press(button, share)
    browser = yield from Browser().opened()
    yield from browser.choose(FOLDER / name)
    yield from browser.confirm()


def excavate_and_measure(panel):
    yield from panel.toggle()
    yield from with_file(panel, "import_alignments", 0.86, "line.xml")
    settings = bpy.context.scene.ifc_voxel_tunnel
    yield from panel.press("excavate", 0.3)
    yield from key("RET")
    yield from until(lambda: bpy.context.object.data.ifc_voxel.occupied < CELLS and not running())
    yield from panel.enter("step[", "60", 0.7)
    x, y = yield from panel.find("measure_tunnel", 0.2)
    yield from click((x, y))
    yield from until(lambda: settings.rows and not running())
    yield from screenshot(FOLDER, "table")
    yield from with_file(panel, "save_tunnel_table", 0.5, "tunnel.csv")


def walk_the_face(panel):
    """The table is folded away first, so that Drawings lies below the closed Face and Bill."""
    yield from panel.open_part_below("excavate", ROW + 10, 0.3)
    yield from panel.open_part_below("excavate", 4 * ROW + 25, 0.3)
    whole = cubes()
    yield from panel.press("view_tunnel", 0.2)
    along = cubes()
    yield from screenshot(FOLDER, "along")
    yield from panel.press("view_tunnel", 0.5)
    x, y = yield from panel.find("progress[", 0.2)
    yield from drag((x, y), (x + 20, y), (x + 60, y), (x + 100, y))
    assert 1210 < bpy.context.scene.ifc_voxel_drawings.chainage < 1350
    assert 0 < along < cubes() < whole
    yield from screenshot(FOLDER, "face")
    yield from with_file(panel, "save_drawing", 0.3, "long-section.pdf")


def sink_a_shaft(panel):
    cells = bpy.context.object.data.ifc_voxel
    before = cells.occupied
    bpy.context.scene.cursor.location = bpy.context.object.matrix_world @ Vector((60, 30, 0))
    yield from panel.press("kind='SHAFT'", 0.42)
    assert [work.kind for work in bpy.context.scene.ifc_voxel_works] == ["TUNNEL", "SHAFT"]
    yield from panel.press("excavate", 0.3)
    yield from key("RET")
    yield from until(lambda: cells.occupied < before and not running())
    yield from panel.open_part_below("excavate", ROW + 10, 0.3)
    yield from panel.press("measure_tunnel", 0.3)
    yield from until(lambda: bpy.context.scene.ifc_voxel_works[1].totals and not running())
    bpy.context.scene.ifc_voxel_works[1].diameter = 12
    yield from over_the_view()
    yield from screenshot(FOLDER, "shaft")


def walk_through():
    yield from import_the_blocks()
    panel = Panel("Works")
    yield from excavate_and_measure(panel)
    yield from walk_the_face(panel)
    bpy.ops.ifc_voxel.view_tunnel(view="ALL")
    yield from sink_a_shaft(Panel("Works"))


if __name__ == "__main__":
    play(walk_through())
