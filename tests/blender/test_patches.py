import bpy
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Layer
from ifc_voxel_addon.blender.editing import session
from ifc_voxel_addon.blender.store import storage
from ifc_voxel_addon.blender.store.storage import as_patch, patched
from ifc_voxel_addon.model import packing
from tests.kit.models import model_of


@given(st.integers(0, 6000), st.sampled_from([1.5, np.nan, -0.0]))
def test_a_patch_gives_the_edited_chunk_back(count, value):
    cells = np.random.default_rng(count).random((20, 20, 20))
    (imported,) = packing.pack(cells, [0])
    cells.ravel()[np.random.default_rng(0).permutation(cells.size)[:count]] = value
    (edited,) = packing.pack(cells, [0])
    stored = as_patch(imported, edited)
    assert patched(imported, stored) == edited
    assert len(stored) <= len(edited)
    assert count > 1000 or len(stored) == 1 + 12 * count


def test_painted_noise_is_stored_small_and_comes_back(add, exported):
    model, noise = model_of(np.ones((30, 30, 30), int)), np.random.default_rng(0).random((30, 30, 30))
    model.grids[0].layers = {"Noise": Layer("Noise", "real", noise.copy())}
    mesh = add(model).data
    bpy.ops.ifc_voxel.edit_box(action="PAINT", start=(0, 0, 0), end=(1, 1, 1), value=0)
    noise[:2, :2, :2] = 0
    session.forget_all()
    assert np.array_equal(exported().grids[0].layers["Noise"].values, noise)
    assert len(mesh["ifc_voxel_grid"]["changes"]["1"]["0"]) < 100


def test_a_large_new_layer_is_kept_out_of_the_mesh(add, monkeypatch, tmp_path, exported):
    monkeypatch.setattr(storage, "_MOST_BYTES_IN_THE_MESH", 0)
    name = add(np.ones((4, 3, 2), int)).name
    bpy.ops.ifc_voxel.derive(name="Height", formula="z")
    bpy.ops.ifc_voxel.crop(start=(0, 0, 0), end=(2, 2, 1))
    assert not any(map(len, bpy.data.objects[name].data["ifc_voxel_grid"]["changes"].values()))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=str(tmp_path / "a.blend" / "Object"), filename=name)
    heights = exported().grids[0].layers["Height"].values
    assert heights.shape == (3, 3, 2)
    assert (heights == (0.5, 1.5)).all()
