"""What a release stored must open, whole, in every later one. These fixtures are never regenerated."""

import bpy
import pytest

from ifc_voxel_addon import Legend, read
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.store.placing import Place
from tests.kit.blender import cubes
from tests.kit.models import assert_same, every_kind
from tests.kit.places import FIXTURES
from tests.kit.scenes import corners, global_ids
from tests.kit.text import ifc

FORMAT_1 = FIXTURES / "format-1"


@pytest.mark.parametrize("name", ["draft.ifc", "draft.ifcxml", "carried-4x3.ifc", "carried-4.ifc"])
def test_exported_files(name):
    model = read(FORMAT_1 / "exported" / name)
    assert_same(model.grids[0], every_kind().grids[0])
    assert not model.warnings


@pytest.mark.parametrize("name", sorted(path.name for path in (FIXTURES / "format-2" / "exported").iterdir()))
def test_exported_files_of_format_2(name):
    expected = every_kind().grids[0]
    expected.layers["Vs"].legend = Legend(limits=(180, 360, 760), logarithmic=True, ramp="blue-red")
    model = read(FIXTURES / "format-2" / "exported" / name)
    assert_same(model.grids[0], expected)
    assert not model.warnings


def test_a_blend_file_from_blender_4_2(exported, out):
    bpy.ops.wm.open_mainfile(filepath=str(FORMAT_1 / "scene.blend"))
    ground = bpy.data.objects["Ground"]
    (other,) = set(bpy.data.objects) - {ground}
    assert_same(scene.model_of([other]).grids[0], every_kind().grids[0])
    assert set(cubes(ground)) == {(0, 0, 0), (1, 1, 0)}
    bpy.context.view_layer.objects.active = ground
    bpy.ops.ifc_voxel.edit_box(action="PAINT", start=(0, 1, 0), end=(1, 1, 0), value=8)
    bpy.data.objects.remove(other)
    exported()
    source = ifc("#10=IFCCARTESIANPOINT((158765.125,6721390.001,35.));")
    assert out.read_text() == source.replace("(4,5,6)", "(900,5,8)")
    assert len(cubes(ground)) == 2


def test_a_blend_file_of_format_2(out):
    """Saved by Blender 4.2 in centimetres, with heights exaggerated five times."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "format-2" / "scene.blend"))
    assert corners() == {"Ground": (158765.125, 6721390.001, 35), "Copy": (158775.125, 6721390.001, 35)}
    assert global_ids(out) == {"Ground": "0000000000000000000023", "Copy": "0Dp0UPgObPSfovt7c2us2I"}
    box = scene.mesh_of(bpy.data.objects["Box"], Place.of(bpy.data.objects["Ground"]).to_world)
    assert box.vertices[0].tolist() == [158765.1, 6721390.2, 35.3]
