"""The examples of the page on tunnels, run as they are printed."""

import json
import shlex
import shutil

import numpy as np
import pytest

from ifc_voxel_addon import read, read_alignments, write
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


def test_the_bills_example():
    exec(blocks("bill.md", "python")[0], names := {})
    assert [row.work for row in names["rows"].deductions][:1] == ["S1"]


def test_the_commands_on_the_face(tmp_path, capsys):
    model = read("ridge.ifczip")
    rows = "".join(f"{value},20\n" for value in np.unique(model.grids[0].layers["Stratum"].data))
    (tmp_path / "units.csv").write_text(f"Unit,Unit weight\n{rows}")
    model.grids[0].matrix[2, 3] += 4
    write(model, "revised.ifc")
    found = {}
    for command in blocks("bill.md", "sh")[0].splitlines():
        assert main([*shlex.split(command)[1:], "--json"]) == 0
        found |= json.loads(capsys.readouterr().out)
    crown, invert = found["column"]["crown"], found["column"]["invert"]
    assert invert["total"] - crown["total"] == pytest.approx(20 * (crown["level"] - invert["level"]))
    assert any(reach["is_mixed"] for reach in found["faces"])
    assert len((tmp_path / "changes.csv").read_text().splitlines()) - 1 == len(found["differences"]) > 0


def test_a_change_of_profile_and_another_line(tmp_path, capsys):
    line = read_alignments("ridge.ifczip")[0]
    points = line.at(np.linspace(0, line.length, 40)) - (0, 0, 6)
    rows = "".join(f"{x},{y},{z},{line.start}\n" for x, y, z in points[:1])
    rows += "".join(
        f"{x},{y},{z},{line.start + line.length * n / 39}\n" for n, (x, y, z) in enumerate(points) if n
    )
    (tmp_path / "low.csv").write_text(f"X,Y,Z,Chainage\n{rows}")
    command = (
        "tunnel ridge.ifczip --diameter 10 --change 2+600 box 12 8 --compare-line low.csv --reaches 2550 2650"
    )
    assert main(command.split()) == 0
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("then box of 12 x 8 m, 96.00 m2", "All mixed face", "after (%)"))
    assert main(command.replace("12 8", "12").split()) != 0
