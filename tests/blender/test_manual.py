"""The manual's examples, run as they are printed."""

import shutil

import pytest

from ifc_voxel_addon import read
from tests.kit.manual import blocks
from tests.kit.places import ASSETS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_python_examples(tmp_path):
    shutil.copy(ASSETS / "ground.ifc", tmp_path)
    names = {}
    for example in blocks("python.md", "python"):
        exec(example, names)
    assert not read("edited.ifc").grids[0].occupancy[:10, :10, 20:].any()
    assert read("made.ifc").grids[0].occupied == 24


def test_the_script_of_the_readme(tmp_path):
    (tmp_path / "assets").mkdir()
    shutil.copy(ASSETS / "ground.ifc", tmp_path / "assets")
    (script,) = blocks("../README.md", "python")
    exec(script, {})
    before, after = read("assets/ground.ifc").grids[0], read("edited.ifc").grids[0]
    assert before.occupancy[:10, :10, 20:].any()
    assert not after.occupancy[:10, :10, 20:].any()
    stratum = after.layers["Stratum"]
    assert (stratum.values[:10, :10, 15:20][after.occupancy[:10, :10, 15:20]] == stratum.parse("Clay")).all()
    assert b"IFCFACETEDBREP" in (tmp_path / "edited.ifc").read_bytes()
