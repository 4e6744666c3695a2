"""`ifc-voxel fit`."""

import json

import pytest

from ifc_voxel_addon import fit, read, read_site
from ifc_voxel_addon.cli import main
from tests.kit.boreholes import hill, site_of, surface_of
from tests.kit.fitting import hole_table
from tests.kit.models import obj_text
from tests.kit.places import shared

SIZE = ("--size", 20, 20, 2)


@pytest.fixture
def holes(saved):
    return saved(hole_table(site_of(12)), "holes.csv")


@pytest.fixture
def run(capsys):
    def command(*words, status=0):
        assert main(["fit", *map(str, words)]) == status
        return capsys.readouterr()

    return command


def test_without_a_log_it_lists_them_and_writes_nothing(run, holes, out):
    assert "Clay" in run(holes, out).out.splitlines()[1]
    (log,) = json.loads(run(holes, "--json").out)["logs"]
    assert (log["name"], log["holes"], log["codes"]["Fill"]) == ("Unit", 12, pytest.approx(24))
    assert not out.exists()


def test_a_real_site_gives_what_python_does(run, out):
    path = shared("samples/sites/kelvinside.csv")
    printed = json.loads(run(path, out, "--by", "Unit", "--size", 10, 10, 2, "--json").out)
    ground = fit(read_site(path), "Unit")
    assert (printed["hit_rate"], printed["units"]) == (ground.validation.hit_rate, ground.units)
    assert len(printed["by_hole"]) == len(ground.holes)
    (grid,) = read(out).grids
    assert grid.report == ground.grid((10, 10, 2)).report
    assert not grid.report.is_edited(grid)


def test_surfaces_and_lines_may_be_files(run, holes, out, saved):
    terrain = saved(obj_text(surface_of(hill, "Hill")), "hill.obj")
    line = saved("X,Y,Z\n0,100,0\n400,100,0\n", "line.csv")
    flags = "--terrain", terrain, "--along", line, "--width", 40, "--probabilities", "--schema", "IFC4X3"
    printed = run(holes, terrain, out, "--by", "Unit", *SIZE, *flags).out
    (grid,) = read(out).grids
    assert "the terrain is hill" in printed.lower()
    assert f"{grid.report.hit_rate:.1%}" in printed
    assert (grid.counts[1], "Probability of Clay" in grid.layers) == (2, True)


def test_columns_may_be_named(run, saved, out):
    table = hole_table(site_of(12)).replace("Hole,", "Q,").replace("From,To", "A,B")
    run(saved(table, "odd.csv"), out, "--by", "Unit", *SIZE, "--hole-columns", "Q=hole,A=from,B=to")
    assert len(read(out).grids[0].report.holes) == 12


def test_the_holes_go_with_the_grid_unless_they_are_not_wanted(run, holes, out):
    run(holes, out, "--by", "Unit", *SIZE)
    assert len(read_site(out).boreholes) == 12
    run(holes, out, "--by", "Unit", *SIZE, "--no-holes")
    assert not read_site(out).boreholes


def test_groups_from_a_file(run, holes, out, saved):
    codes = saved("Code,Class\nSand,Soil\nClay,Soil\n", "codes.csv")
    run(holes, out, "--by", "Unit", *SIZE, "--groups-file", codes)
    assert read(out).grids[0].report.units == ["Fill", "Soil", "Rock"]


def test_one_hole_gives_json_without_nan(run, saved, out):
    printed = run(saved(hole_table(site_of(1)), "one.csv"), out, "--by", "Unit", "--size", 2, "--json")
    assert json.loads(printed.out)["hit_rate"] is None
    assert "[fit-few-holes]" in printed.err


def test_a_forgotten_output_costs_no_input(run, holes, saved):
    more = saved(text := hole_table(site_of(3, seed=2)), "more.csv")
    assert "name a file for the grid" in run(holes, more, "--by", "Unit", status=1).err
    assert more.read_text() == text


def test_an_unknown_log_is_refused_with_those_that_there_are(run, holes, out):
    assert "the logs are: 'Unit'" in run(holes, out, "--by", "Stratum", status=1).err
    assert not out.exists()
