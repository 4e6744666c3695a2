"""The examples of the page on tunnels, run as they are printed."""

import shlex
import shutil

import pytest

from ifc_voxel_addon import read
from ifc_voxel_addon.cli import main
from tests.kit.manual import blocks
from tests.kit.places import ASSETS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ASSETS / "ridge.ifczip", tmp_path)


def test_the_python_example():
    exec(blocks("tunnels.md", "python")[0], names := {})
    assert (
        read("tunnel.ifc").grids[0].occupied
        == names["model"].grids[0].occupied
        < read("ridge.ifczip").grids[0].occupied
    )


def test_the_commands(tmp_path):
    for command in blocks("tunnels.md", "sh")[0].splitlines():
        assert main(shlex.split(command)[1:]) == 0
    assert {"table.csv", "tunnel.ifc", "pit.ifc"} < {path.name for path in tmp_path.iterdir()}
