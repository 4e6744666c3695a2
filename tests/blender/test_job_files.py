import bpy
import pytest

from ifc_voxel_addon import bill, site_of_job
from ifc_voxel_addon.blender import scene
from tests.kit.blender import load
from tests.kit.jobs import JOB, write_inputs

ops = bpy.ops.ifc_voxel


def volumes(site):
    return {(row.work, row.name): row.volume for row in bill(site, by="Unit")}


def test_a_job_is_loaded_changed_saved_elsewhere_and_run(tmp_path, saved):
    write_inputs(tmp_path)
    job = saved(JOB, "job.toml")
    assert ops.load_job(filepath=str(job)) == {"FINISHED"}
    assert volumes(scene.site_of(bpy.context.scene)) == pytest.approx(volumes(site_of_job(job)), rel=1e-4)
    with pytest.raises(RuntimeError, match="count twice"):
        ops.load_job(filepath=str(job))

    bpy.context.scene.ifc_voxel_works["Main"].diameter = 9
    (moved := tmp_path / "revision" / "b.toml").parent.mkdir()
    assert ops.save_job(filepath=str(moved)) == {"FINISHED"}
    assert 'line = "line"' in moved.read_text("utf-8")
    assert volumes(site_of_job(moved)) == pytest.approx(volumes(scene.site_of(bpy.context.scene)), rel=1e-4)
    assert ops.run_job() == {"FINISHED"}
    assert (moved.parent / "out" / "bill.csv").is_file()


def test_a_scene_without_a_job_is_saved_with_its_ground(tmp_path):
    write_inputs(tmp_path)
    load(tmp_path / "ground.csv")
    ops.import_alignments(filepath=str(tmp_path / "line.csv"))
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(3, 3, 2), text="Fill")
    assert ops.save_job(filepath=str(tmp_path / "a.toml")) == {"FINISHED"}
    expected = volumes(scene.site_of(bpy.context.scene))
    assert "Fill" in {name for _, name in expected}
    assert volumes(site_of_job(tmp_path / "a.toml")) == pytest.approx(expected, rel=1e-4)
    assert ops.run_job() == {"FINISHED"}
    assert (tmp_path / "a" / "long-section-1.pdf").is_file()
