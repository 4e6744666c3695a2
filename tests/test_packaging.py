import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import ifc_voxel_addon
from scripts.build_extension import EDITIONS, manifest_of
from tests.kit.places import ASSETS, ROOT


def test_the_manifest_has_the_packages_version():
    assert (
        tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"] == ifc_voxel_addon.__version__
    )


@pytest.mark.slow
def test_pip_installs_a_command_that_works_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "ifc_voxel_addon", source / "ifc_voxel_addon")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", tmp_path / "site", source],
        check=True,
    )
    installed = {
        path.relative_to(tmp_path / "site") for path in (tmp_path / "site" / "ifc_voxel_addon").rglob("*.py")
    }
    assert installed == {path.relative_to(ROOT) for path in (ROOT / "ifc_voxel_addon").rglob("*.py")}
    assert (tmp_path / "site" / "ifc_voxel_addon" / "py.typed").exists()
    command = [shutil.which("ifc-voxel", path=tmp_path / "site" / "bin"), "info", ASSETS / "ground.ifc"]
    assert b"Fault gouge" in subprocess.check_output(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    )


def versions_claimed(manifest):
    return [tuple(map(int, manifest[f"blender_version_{end}"].split("."))) for end in ("min", "max")]


def assert_suits_its_versions(manifest, pythons):
    """Early builds of 4.2 unpack the wheels of every Python; 5.1 is the first with Python 3.13."""
    first, beyond = versions_claimed(manifest)
    assert pythons == ({"311"} if first < (4, 3, 0) else {"311", "313"})
    assert "313" in pythons or beyond <= (5, 1, 0)


def test_one_edition_suits_each_version_that_the_manifest_claims():
    ranges = []
    for edition in EDITIONS.values():
        manifest = tomllib.loads(manifest_of(edition, "linux-x64", []))
        assert_suits_its_versions(manifest, {python.replace(".", "") for python in edition.pythons})
        ranges.append(versions_claimed(manifest))
    (first, end), (start, beyond) = ranges
    assert end == start
    assert [first, beyond] == versions_claimed(tomllib.loads((ROOT / "blender_manifest.toml").read_text()))


@pytest.mark.skipif("IFC_VOXEL_ZIP" not in os.environ, reason="IFC_VOXEL_ZIP is not set")
def test_each_built_zip_has_only_wheels_that_its_versions_can_take():
    for path in Path(os.environ["IFC_VOXEL_ZIP"]).parent.glob("*-blender-*.zip"):
        with zipfile.ZipFile(path) as archive:
            manifest, names = (
                tomllib.loads(archive.read("blender_manifest.toml").decode()),
                archive.namelist(),
            )
        wheels = manifest["wheels"]
        assert {"__init__.py", *(wheel.removeprefix("./") for wheel in wheels)} <= set(names)
        kernels = [name for name in names if "bundled/ifcopenshell/_ifcopenshell_wrapper" in name]
        for binaries in (kernels, [wheel for wheel in wheels if "pyproj" in wheel], wheels):
            tags = re.findall(r"(?:cp|cpython-)(3\d\d)(?!-abi3)", " ".join(binaries))
            assert_suits_its_versions(manifest, set(tags))
        assert not any("numpy" in wheel or "ifcopenshell" in wheel for wheel in wheels)
        assert path.stat().st_size < 150e6
