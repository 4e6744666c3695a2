"""The built zip, installed into this version of the bpy module beside a stand-in for Bonsai."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import bpy
import pytest

from ifc_voxel_addon import read
from tests.ifc.test_reading import LINEAR
from tests.kit.text import ifc

SCRIPT = """
import os, sys, bpy
folder, *archives = sys.argv[1:]
for archive in archives:
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
# What the extensions bring comes before this environment's packages.
sys.path.sort(key=lambda entry: not entry.startswith(folder))
bpy.ops.import_scene.ifc_voxel(filepath=folder + "/in.ifc")
bpy.ops.export_scene.ifc_voxel(filepath=folder + "/out.ifcxml", schema="IFC4X3")
import h5py, pyproj, shapely
assert all(sys.modules[name].__file__.startswith(folder) for name in ("cc3d", "h5py", "pyproj", "shapely"))
assert pyproj.CRS("EPSG:25832").is_projected
from bl_ext.user_default import neighbour
assert neighbour.its_ifcopenshell() == "the neighbour's own"
os._exit(0)
"""
WHEEL = "wheels/ifcopenshell-0.8.1-py3-none-any.whl"
MANIFEST = f"""
schema_version = "1.0.0"
id = "neighbour"
version = "1.0.0"
name = "Neighbour"
tagline = "Brings an older IfcOpenShell"
maintainer = "IFC Voxel developers"
type = "add-on"
license = ["SPDX:GPL-3.0-or-later"]
blender_version_min = "4.2.0"
wheels = ["./{WHEEL}"]
"""
NEIGHBOUR = """
def its_ifcopenshell():
    import ifcopenshell
    return ifcopenshell.version
def register(): pass
def unregister(): pass
"""


@pytest.fixture
def neighbour(tmp_path):
    """An extension whose IfcOpenShell can do nothing, so that ours must be the one that places the grid."""
    with zipfile.ZipFile(tmp_path / "wheel", "w") as wheel:
        wheel.writestr("ifcopenshell/__init__.py", 'version = "the neighbour\'s own"')
        wheel.writestr("ifcopenshell-0.8.1.dist-info/METADATA", "Name: ifcopenshell\nVersion: 0.8.1\n")
        wheel.writestr("ifcopenshell-0.8.1.dist-info/RECORD", "ifcopenshell/__init__.py,,\n")
    with zipfile.ZipFile(tmp_path / "neighbour.zip", "w") as archive:
        archive.writestr("blender_manifest.toml", MANIFEST)
        archive.writestr("__init__.py", NEIGHBOUR)
        archive.write(tmp_path / "wheel", WHEEL)
    return tmp_path / "neighbour.zip"


@pytest.mark.skipif("IFC_VOXEL_ZIP" not in os.environ, reason="IFC_VOXEL_ZIP is not set")
@pytest.mark.parametrize("order", [1, -1], ids=["ours first", "ours last"])
def test_each_extension_keeps_its_own_ifcopenshell(order, neighbour, saved, tmp_path):
    saved(ifc(LINEAR))
    (tmp_path / "user").mkdir()
    clean = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "user")}
    later = Path(os.environ["IFC_VOXEL_ZIP"])
    ours = later.with_name(later.name.replace("4.3-or-later", "4.2")) if bpy.app.version < (4, 3) else later
    archives = [ours, neighbour][::order]
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path, *archives], env=clean, cwd=tmp_path, check=True)
    assert read(tmp_path / "out.ifcxml").grids[0].matrix[1, 3] == pytest.approx(40)
