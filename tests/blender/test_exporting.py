"""Exports over existing files, and what the dialog proposes."""

import bpy

from ifc_voxel_addon import read
from ifc_voxel_addon.blender.scene import add_model, exported_files
from tests.kit.blender import load
from tests.kit.models import model_of
from tests.kit.projects import WALL, project
from tests.kit.text import changed, ifc

TABLE = "x,y,z,dx,dy,dz,code\n1,1,1,2,2,2,7\n3,1,1,2,2,2,8\n"


def export(path, **options):
    assert bpy.ops.export_scene.ifc_voxel(filepath=str(path), **options) == {"FINISHED"}


def backups(path):
    return [own.read_text() for own in path.parent.glob("*.backup-*")]


def test_a_new_grid_in_place_of_the_imported_one_is_written_back(saved):
    imported = load(path := saved(ifc(WALL)))
    add_model(model_of([[[1, 2]]]))
    bpy.data.objects.remove(imported)
    export(path)
    assert "Portal" in path.read_text()
    assert [grid.name for grid in read(path).grids] == ["Test"]
    assert backups(path) == [ifc(WALL)]


def test_selected_only_over_the_source_keeps_its_other_records_and_a_backup(saved):
    imported = load(path := saved(ifc(WALL)))
    (new,) = add_model(model_of([[[1, 2]]]))
    imported.select_set(False)
    new.select_set(True)
    export(path, selected_only=True)
    assert "Portal" in path.read_text()
    assert backups(path) == [ifc(WALL)]


def test_the_file_at_the_path_is_written_back_whichever_grid_is_active(saved):
    load(path := saved(ifc(WALL)))
    load(saved(ifc(), "other.ifc"))
    export(path)
    assert not changed(saved(ifc(WALL), "before.ifc"), path)
    assert len(read(path).grids) == 2
    assert backups(path) == [ifc(WALL)]


def test_a_reopened_scene_knows_its_own_exports(saved, tmp_path):
    load(saved(TABLE, "blocks.csv"))
    export(path := tmp_path / "out.csv")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.context.view_layer.objects.active.location.x += 2
    before = path.read_text()
    export(path)
    assert path.read_text() != before
    assert backups(path) == []


def test_into(saved, out):
    load(saved(ifc()))
    export(out, would_go="", into=str(theirs := saved(project(), "project.ifc")))
    assert not changed(theirs, out)
    assert read(out).grids[0].occupied == 3


def test_the_proposed_name_is_beside_the_source_and_replaces_nothing(saved, tmp_path):
    load(saved(ifc(), "ground.ifc"))
    assert exported_files.proposal(bpy.context, ".ifc") == tmp_path / "ground-edited.ifc"
    assert exported_files.proposal(bpy.context, ".csv") == tmp_path / "ground.csv"


def test_a_new_grid_is_proposed_beside_the_blend_file(tmp_path):
    (obj,) = add_model(model_of([[[1]]]))
    obj.name = "North/South"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert exported_files.proposal(bpy.context, ".ifc") == tmp_path / "North_South.ifc"
