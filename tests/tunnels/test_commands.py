"""The tunnel and pit commands."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Model, Pit, read, tunnel, write
from ifc_voxel_addon.cli import main
from tests.kit.places import CASES
from tests.tunnels.test_other_maps import on_the_map

TUNNEL = ["tunnel", "ground.ifc", "--alignment", "line.csv"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, _, z = np.indices((20, 10, 15))
    grid = Grid("Ground", np.ones(x.shape, bool), (2, 2, 2))
    grid.add_layer(Layer("Rock", "label", (x >= 15) * 1, ["Marl", '=1+1,"x"']))
    grid.add_layer(Layer("Vs", "real", 100.0 * z, unit="m/s"))
    write(Model([grid]), "ground.ifc")
    (tmp_path / "line.csv").write_text("x,y,z\n0,10,10\n40,10,10\n")


def test_csv_keeps_names_as_text(tmp_path, capsys):
    assert main([*TUNNEL, "--box", "4", "4", "--step", "20", "--csv", "out.csv", "--runs", "runs.csv"]) == 0
    with (tmp_path / "out.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [(row["Start (m)"], row["Name"], round(float(row["Volume (m3)"]))) for row in rows] == [
        ("0", "Marl", 320),
        ("20", "Marl", 160),
        ("20", '\'=1+1,"x"', 160),
    ]
    assert (rows[0]["Overburden least (m)"], rows[0]["Vs greatest (m/s)"]) == ("18", "500")
    assert (tmp_path / "runs.csv").read_text().splitlines()[1] == "0,30,Marl,Marl,30"
    assert "Total" in capsys.readouterr().out


def test_json_and_excavating(capsys):
    assert (
        main([*TUNNEL, "--diameter", "10", "--step", "runs", "--to", "36", "--json", "--excavate", "out.csv"])
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert [row["volume"] for row in found["volumes"]] == pytest.approx([750 * math.pi, 150 * math.pi])
    assert read("out.csv").grids[0].occupied == 3000 - 18 * 16


def test_a_pit_is_painted():
    outline = ["--outline", "4", "4", "10", "4", "10", "8", "4", "8"]
    assert main(["pit", "ground.ifc", "out.ifc", *outline, "--level", "26", "--paint", "Rock", "Fill"]) == 0
    layer = read("out.ifc").grids[0].layers["Rock"]
    assert (layer.data == layer.labels.index("Fill")).sum() == 3 * 2 * 2


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--csv", "line.csv"], "one of the inputs"),
        (["--excavate", "line.csv"], "one of the inputs"),
        (["--name", "Other"], "its alignments: 'line'"),
        (["--alignment", "absent.xml"], "no such file"),
        (["--from", "50"], "no chainage 50"),
        (["--paint", "Rock", "Fill"], "needs --excavate"),
    ],
)
def test_a_fault_is_one_line(more, cause, capsys):
    assert main([*TUNNEL, "--diameter", "10", *more]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def printed(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_chainages_are_taken_with_a_plus(tmp_path, capsys):
    (tmp_path / "line.csv").write_text("x,y,z,chainage\n0,9,9,2490\n40,9,9,2530\n")
    found = printed(capsys, *TUNNEL, "--diameter", 4, "--from", "2+500", "--to", "2+515.5")
    assert [(row["start"], row["end"]) for row in found["stretches"]] == [(2500, 2515.5)]


def test_a_bore_off_its_line_has_the_runs_of_its_own_ground(capsys):
    line = ["--alignment", CASES / "line_in_rock.csv", "--diameter", 6, "--offset", 0, 12]
    found = printed(capsys, "tunnel", CASES / "two_beds.csv", *line)
    assert [row["name"] for row in found["runs"] + found["totals"]] == ["Clay", "Clay"]


def test_two_rows_swapped_count_the_ground_once_and_say_where(capsys):
    line = ["--alignment", CASES / "line_turns_back.csv", "--diameter", 10]
    found = printed(capsys, "tunnel", CASES / "two_beds.csv", *line)
    # The straight tube, and the sliver by which the last piece passes beside it.
    assert found["totals"][0]["volume"] == pytest.approx(160 * 25 * math.pi + 160, rel=2e-3)
    assert found["codes"][:2] == ["line-turns-back", "tunnel-overlaps-itself"]
    assert "Between chainages 100.0 and 180.0" in found["warnings"][1]


def test_a_pit_in_map_coordinates_is_the_same_from_python_and_the_command(capsys):
    model = read("ground.ifc")
    write(
        Model([replace(model.grids[0], frame=None, link=None)], on_the_map(500_000, 7_000_000)), "mapped.ifc"
    )
    outline = np.add([(3, 3), (44, 3), (44, 6), (3, 6)], (500_000, 7_000_000))
    found = printed(capsys, "pit", "mapped.ifc", "out.ifc", "--outline", *outline.ravel(), "--level", 20)
    dug = tunnel.excavate(read("mapped.ifc"), Pit("Pit", outline, 20))
    assert [row["volume"] for row in found["volumes"]] == [row.volume for row in dug.volumes]
    assert [row.volume for row in dug.volumes] == pytest.approx([810, 300])
    assert found["codes"] == [warning.code for warning in dug.warnings]
    assert found["codes"] == ["placed-by-map", "partly-outside", "whole-cells-differ"]
    assert read("out.ifc").grids[0].occupied == 3000 - dug.changed
