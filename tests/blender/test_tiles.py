"""A grid that is drawn in tiles is still one object, whatever Blender does with it."""

import bpy
import numpy as np
import pytest

from ifc_voxel_addon.blender.display import drawing
from ifc_voxel_addon.blender.editing import session
from ifc_voxel_addon.model import tiles
from tests.kit.blender import codes_of, datablocks, hex_of, start_undo

ops = bpy.ops.ifc_voxel
CODES = np.fromfunction(lambda x, y, z: 1 + z // 3, (9, 6, 6), dtype=int)


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "TILE", (4, 4, 4))
    monkeypatch.setattr(drawing, "MOST_IN_ONE_MESH", 10)


def drawn(obj):
    """The volume that the drawn faces enclose, or the number of cubes; and their colours."""
    volume, colours = 0, set()
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.parent.original == obj:
            mesh = instance.object.data
            volume += sum(face.center @ face.normal * face.area for face in mesh.polygons) / 3
            colours |= {hex_of(mesh.materials[face.material_index]) for face in mesh.polygons}
    return round(volume, 3), len(colours)


def as_faces(add):
    obj = add(CODES)
    obj.data.ifc_voxel.display = "FACES"
    return obj


def remove(cell):
    ops.edit_box("EXEC_DEFAULT", True, action="REMOVE", start=cell, end=cell)


def test_tiles_show_cubes_or_faces_and_stay_out_of_the_scene(add):
    obj = add(CODES)
    assert drawn(obj) == (324 - 7 * 4 * 4, 2)
    obj.data.ifc_voxel.display = "FACES"
    assert drawn(obj) == (324, 2)
    assert list(bpy.context.scene.objects) == [obj]
    assert len(bpy.data.objects) > 9
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 0), value=7)
    ops.set_section(end=(2, 5, 5))
    assert drawn(obj) == (108, 3)


@pytest.mark.parametrize("forgotten", [False, True])
@pytest.mark.parametrize(("cell", "touched"), [((1, 0, 1), 1), ((3, 0, 1), 2)])
def test_an_edit_evaluates_only_the_tiles_it_touches(cell, touched, forgotten, add):
    obj, updated = as_faces(add), set()
    drawn(obj)
    if forgotten:
        session.forget_all()

    def note(_, depsgraph):
        updated.update(
            update.id.name for update in depsgraph.updates if isinstance(update.id, bpy.types.Mesh)
        )

    bpy.app.handlers.depsgraph_update_post.append(note)
    try:
        remove(cell)
        assert drawn(obj) == (323, 2)
        assert len(updated) == touched
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(note)


def test_a_huge_edit_goes_tile_by_tile(add, monkeypatch, exported):
    monkeypatch.setattr(session, "MOST_CELLS_AT_ONCE", 10)
    obj, codes = as_faces(add), CODES.copy()
    ops.edit_box(action="REMOVE", start=(2, -9, -9), end=(99, 99, 99))
    ops.edit_box(action="ADD", start=(0, 0, 0), end=(6, 5, 0), value=5)
    ops.edit_by_value(action="PAINT", match="2", value=7)
    codes[2:], codes[2:7, :, 0], codes[:2, :, 3:] = 0, 5, 7
    assert [row.cells for row in obj.data.ifc_voxel.legend] == [36, 30, 36]
    assert drawn(obj) == (102, 3)
    session.forget_all()
    assert np.array_equal(codes_of(exported().grids[0]), codes)


def test_undo_takes_back_edits_and_sections(add):
    name = as_faces(add).name
    start_undo()
    remove((0, 0, 0))
    ops.set_section("EXEC_DEFAULT", True, end=(2, 5, 5))
    bpy.ops.ed.undo()
    assert drawn(bpy.data.objects[name]) == (323, 2)
    ops.set_section("EXEC_DEFAULT", True, end=(2, 5, 5))
    assert drawn(bpy.data.objects[name]) == (107, 2)
    bpy.ops.ed.undo()
    bpy.ops.ed.undo()
    remove((8, 5, 5))
    remove((8, 5, 4))
    assert drawn(bpy.data.objects[name]) == (322, 2)


@pytest.mark.parametrize("linked", [False, True])
@pytest.mark.parametrize("edits_original", [False, True])
def test_a_duplicate_has_its_own_picture_unless_it_is_linked(linked, edits_original, add):
    original = as_faces(add)
    bpy.ops.object.duplicate(linked=linked)
    edited, other = (original, bpy.context.object)[:: 1 if edits_original else -1]
    bpy.context.view_layer.objects.active = edited
    remove((0, 0, 0))
    assert (drawn(edited), drawn(other)) == ((323, 2), (323 if linked else 324, 2))


@pytest.mark.parametrize("link", [False, True])
def test_append_and_link_bring_one_object(link, add, tmp_path):
    name = as_faces(add).name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend" / "Object"), filename=name, link=link)
    obj = bpy.data.objects[name]
    assert drawn(obj) == (324, 2)
    assert list(bpy.context.scene.objects) == [obj]
    bpy.ops.object.make_local(type="SELECT_OBDATA")
    obj = bpy.context.view_layer.objects.active = bpy.context.scene.objects[0]
    remove((0, 0, 0))
    bpy.data.batch_remove([group for group in bpy.data.node_groups if group.library])
    assert drawn(obj) == (323, 2)


def test_a_deleted_grid_leaves_no_tile_in_the_file(add, tmp_path):
    as_faces(add)
    bpy.ops.object.delete()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert not any(datablocks()[kind] for kind in ("objects", "meshes", "collections", "node_groups"))


def test_applying_a_transform_or_removing_the_modifier_is_made_good(add):
    obj = as_faces(add)
    obj.location.x = 5
    bpy.ops.object.transform_apply()
    assert drawn(obj) == (324, 2)
    assert obj.location.x == 5
    assert tuple(obj.dimensions) == (9, 6, 6)
    obj.modifiers.clear()
    ops.refresh()
    assert drawn(obj) == (324, 2)
    assert len(bpy.data.collections) == 1


@pytest.mark.parametrize("display", ["CUBES", "FACES"])
@pytest.mark.parametrize("most", [10, 1000])
def test_dimensions_are_those_of_the_grid(display, most, add, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_IN_ONE_MESH", most)
    obj = add(CODES, (2, 1, 0.5))
    obj.data.ifc_voxel.display = display
    bpy.context.view_layer.update()
    assert tuple(obj.dimensions) == (18, 6, 3)
    assert tuple(obj.bound_box[0]) == (0, 0, 0)


def _spoil_in_edit_mode():
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")


@pytest.mark.parametrize(
    "action",
    [
        _spoil_in_edit_mode,
        lambda: bpy.ops.object.convert(target="MESH"),
        lambda: bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY"),
        lambda: bpy.ops.scene.new(type="FULL_COPY"),
        lambda: bpy.data.orphans_purge(do_recursive=True),
    ],
)
def test_blenders_own_tools_leave_the_picture_whole(action, add):
    as_faces(add)
    action()
    (obj,) = bpy.context.scene.objects
    assert drawn(obj) == (324, 2)
    assert tuple(obj.location) == pytest.approx((0, 0, 0), abs=1e-5)
    remove((0, 0, 0))
    assert drawn(obj) == (323, 2)


def test_joined_grids_are_drawn_as_one(add):
    first, second = as_faces(add), as_faces(add)
    second.location.x = 9
    first.select_set(True)
    bpy.context.view_layer.update()
    bpy.ops.object.join()
    bpy.context.view_layer.update()
    (obj,) = bpy.context.scene.objects
    assert drawn(obj) == (648, 2)
