"""The manual's examples, run as they are printed."""

import csv
import re
import shlex
import shutil

import ifcopenshell
import numpy as np
import pytest

from ifc_voxel_addon import read
from ifc_voxel_addon.cli import main
from tests.ifc.test_released import meshes
from tests.kit.places import ASSETS, ROOT


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_from_a_table_to_a_tunnels_quantities(tmp_path):
    page = "table-to-tunnel.md"
    shutil.copy(ASSETS / "ground.csv", tmp_path)
    exec(blocks(page, "python")[0], {})
    assert (tmp_path / "excavated.csv").read_text() == blocks(page, "csv")[0]

    with (ASSETS / "ground.csv").open() as table, (tmp_path / "excavated.csv").open() as report:
        rows, volumes = (
            list(csv.DictReader(table)),
            {row["Name"]: float(row["Volume (m3)"]) for row in csv.DictReader(report)},
        )
    cut = [row["Stratum"] for row in rows if np.hypot(float(row["Y"]) - 44, float(row["Z"]) - 124) < 8]
    assert volumes == {name: 64 * cut.count(name) for name in cut}
    assert "IFCVOXELGRID" in (tmp_path / "ground.ifc").read_text()
    left = sum(volume for volume, _ in meshes(ifcopenshell.open("tunnel.ifc")).values())
    assert left == pytest.approx(64 * (len(rows) - len(cut)))

    assert main([*shlex.split(blocks(page, "sh")[0])[1:], "--csv", "again.csv"]) == 0
    assert (tmp_path / "again.csv").read_text() == blocks(page, "csv")[0]


def test_the_python_examples(tmp_path):
    shutil.copy(ASSETS / "ground.ifc", tmp_path)
    names = {}
    for example in blocks("python.md", "python"):
        exec(example, names)
    assert (
        not read("edited.ifc").grids[0].occupancy[:10, :10, 20:].any()
        and read("made.ifc").grids[0].occupied == 24
    )
