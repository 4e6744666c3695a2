import bpy
import pytest

import ifc_voxel_addon
from tests.kit.blender import load
from tests.kit.models import model_of


@pytest.fixture(scope="session", autouse=True)
def extension():
    ifc_voxel_addon.register()
    yield
    ifc_voxel_addon.unregister()


@pytest.fixture(autouse=True)
def empty_scene():
    bpy.ops.wm.read_homefile(use_empty=True)


@pytest.fixture
def add(tmp_path):
    """Import a model, or an array of codes, by way of a file."""

    def through_a_file(model, size=(1, 1, 1)):
        path = tmp_path / "added.ifc"
        ifc_voxel_addon.write(
            model if isinstance(model, ifc_voxel_addon.Model) else model_of(model, size), path
        )
        return load(path)

    return through_a_file


@pytest.fixture
def exported(out):
    """Export the scene and read the file."""

    def export(**options):
        assert bpy.ops.export_scene.ifc_voxel(filepath=str(out), **options) == {"FINISHED"}
        return ifc_voxel_addon.read(out)

    return export
