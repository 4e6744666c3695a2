"""An extension may not write into the user's cache folder."""

import os
import subprocess
import sys

from tests.kit.places import ASSETS, ROOT


def test_saving_a_dxf_leaves_the_cache_folder_empty(tmp_path):
    (cache := tmp_path / "cache").mkdir()
    command = ["section", ASSETS / "ridge.ifczip", tmp_path / "plan.dxf", "--level", "430"]
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}
    subprocess.run([sys.executable, "-m", "ifc_voxel_addon", *command], cwd=ROOT, env=environment, check=True)
    assert (tmp_path / "plan.dxf").exists()
    assert list(cache.iterdir()) == []
