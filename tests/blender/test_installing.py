"""The built zip, installed into this version of the bpy module."""

import os
import subprocess
import sys

import pytest

from ifc_voxel_addon import read
from tests.ifc.test_reading import LINEAR
from tests.kit.text import ifc

SCRIPT = """
import os, sys, bpy
archive, folder = sys.argv[1:]
bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
# Only the zip's own wheels may serve.
sys.path.sort(key=lambda entry: not entry.startswith(folder))
bpy.ops.import_scene.ifc_voxel(filepath=folder + "/in.ifc")
bpy.ops.export_scene.ifc_voxel(filepath=folder + "/out.ifc", schema="IFC4X3")
assert all(sys.modules[name].__file__.startswith(folder) for name in ("cc3d", "ifcopenshell"))
os._exit(0)
"""


@pytest.mark.skipif("IFC_VOXEL_ZIP" not in os.environ, reason="IFC_VOXEL_ZIP is not set")
def test_the_zip_brings_the_wheels_for_this_python(saved, out, tmp_path):
    saved(ifc(LINEAR))
    (tmp_path / "user").mkdir()
    clean = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "user")}
    subprocess.run(
        [sys.executable, "-c", SCRIPT, os.environ["IFC_VOXEL_ZIP"], tmp_path],
        env=clean,
        cwd=tmp_path,
        check=True,
    )
    assert read(out).grids[0].matrix[1, 3] == pytest.approx(40)
