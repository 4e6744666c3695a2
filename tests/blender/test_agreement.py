"""Log against model gives lengths that can be worked out by hand, in Python, the command and Blender."""

import csv
from dataclasses import replace

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import (
    Borehole,
    Interval,
    Layer,
    Model,
    VoxelError,
    agreement,
    read_groups,
    read_site,
    write,
    write_agreement,
    write_groups,
)
from ifc_voxel_addon.blender import scene
from tests.blender.test_boreholes import CORNER, MAP, ground, holes
from tests.blender.test_parity import Ways

# The ground has clay from 0 to 6 m under these collars, rock to 20 m, and then ends.
TABLE = """Hole,Easting,Northing,Level,From,To,Code
Good,690015,5335015,420,0,6,201
Good,690015,5335015,420,6,20,ROCK
Poor,690055,5335015,422,0,3,999
Poor,690055,5335015,422,3,12,224
Poor,690055,5335015,422,12,25,ROCK
Away,690155,5335015,420,0,5,201
"""


def test_upright_and_curved_holes_by_hand():
    # From upright to level over 10 pi metres is a circle of radius 20 m.
    arc = Borehole(
        "Arc",
        CORNER + (5, 5, 20),
        25,
        {"Unit": [Interval(0, 25, "Clay")]},
        [(0, 90, 90), (10 * np.pi, 90, 0)],
    )
    found = agreement(Model([ground()], MAP, boreholes=[holes()[0], arc]), warnings=[])
    assert [row.name for row in found.holes] == ["Arc", "BH1"]
    assert found.holes[0][1:] == pytest.approx((25, 20 * np.arcsin(6 / 20), 0), abs=1e-3)
    assert found.holes[1][1:] == pytest.approx((12.5, 7.5, 0), abs=1e-4)
    assert found.unit_table()[2:] == [["Rock", 2, 3.5, 0], ["Peat", 0, 3, 0]]
    assert [each.code for each in found.warnings] == ["agreement-codes-unmatched"]


def test_overlaps_count_once_and_codes_can_be_left_out():
    log = [Interval(0, 8, "Clay"), Interval(1, 2, "Rock"), Interval(5, 10, 2.0), Interval(10, 12, "Lost")]
    hole = Borehole("A", CORNER + (5, 5, 20), 12, {"Unit": log})
    unplaced = replace(hole, name="B", collar=hole.collar * (1, 1, np.nan))
    found = agreement(Model([ground()], MAP, boreholes=[unplaced, hole]), groups="=Lost", warnings=[])
    assert [row[1:] for row in found.holes] == [pytest.approx((10, 8, 0), abs=1e-4), (0, 0, 10)]
    assert [each.code for each in found.warnings] == ["agreement-no-level"]


def test_what_cannot_be_compared_is_refused():
    grid = ground()
    grid.layers["Vp"] = Layer("Vp", "real", np.ones(grid.counts))
    site = Model([grid], MAP, boreholes=holes())
    for message, given in (("measurements", {"by": "Vp"}), ("the logs: 'Unit'", {"log": "Soil"})):
        with pytest.raises(VoxelError, match=message):
            agreement(site, **given, warnings=[])
    with pytest.raises(VoxelError, match="within the model"):
        agreement(Model([grid], MAP, boreholes=holes(CORNER + 500)), warnings=[])


@pytest.mark.parametrize("name", ["codes.csv", "codes.xlsx"])
def test_groups_read_back(tmp_path, name):
    groups = {"Clay": ["007", "22*", "=A1"], "": ["-"], "Røck, weak": ["8"]}
    write_groups(groups, tmp_path / name)
    assert read_groups(tmp_path / name) == groups


def test_a_code_with_two_classes_is_refused(saved):
    with pytest.raises(VoxelError, match="row 3"):
        read_groups(saved("code;class\n1;Clay\n1;Sand\n", "codes.csv"))


def test_python_the_command_and_the_operator_agree(tmp_path, saved, capsys):
    ways, model, table = Ways(capsys), tmp_path / "ground.ifc", saved(TABLE, "holes.csv")
    codes = saved("Code,Class\n2*,Clay\n", "codes.csv")
    python, command, operator = (tmp_path / f"{name}.csv" for name in ways.codes)
    write(Model([ground()], MAP), model)
    site = read_site(model, table)
    found = agreement(site, groups=read_groups(codes), warnings=[])
    ways.python(site.warnings, found.warnings, write_agreement(found, python))
    ways.command("agreement", model, table, "--groups-file", codes, "--csv", command)
    ways.imported(model, table)
    ways.operator(bpy.ops.ifc_voxel.load_codes, filepath=codes)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "kept.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "kept.blend"))
    ways.operator(bpy.ops.ifc_voxel.list_codes)
    ways.operator(bpy.ops.ifc_voxel.save_agreement, filepath=operator)
    ways.agree_on("agreement-codes-unmatched")
    assert python.read_text() == command.read_text() == operator.read_text()
    assert list(csv.reader(python.read_text().splitlines()))[1:] == [
        ["Poor", "75", "20", "15", "5"],
        ["Good", "100", "20", "20", "0"],
        ["Away", "", "0", "0", "5"],
        ["All holes", "87.5", "40", "35", "10"],
    ]
    bpy.ops.ifc_voxel.agreement()
    assert "Worst Holes\tPoor\t75% of 20.0 m" in bpy.context.scene.ifc_voxel_holes.agreement
    bpy.ops.ifc_voxel.save_codes(filepath=str(tmp_path / "again.csv"))
    assert read_groups(tmp_path / "again.csv") == scene.boreholes.groups_of(bpy.context.scene, "Code") != {}
