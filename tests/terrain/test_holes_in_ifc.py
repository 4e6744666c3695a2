import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ifc_voxel_addon import (
    Borehole,
    Interval,
    Model,
    Readings,
    VoxelError,
    read,
    read_boreholes,
    read_site,
    write,
)
from ifc_voxel_addon.cli import main
from tests.kit.models import model_of
from tests.terrain.rasters import hills, saved

PUBLIC = Path(__file__).parents[3] / "shared/samples/boreholes-ifc"
SCHEMAS = ["IFC4X4", "IFC4X3", "IFC4"]
LOG = [Interval(0, 2.5, "Made 'ground' \\ é"), Interval(3, 10, "Clay"), Interval(10, 40, "Rock")]
HOLES = [
    Borehole(
        "BH 1",
        (500_020.123, 5_699_960, 101.5),
        40,
        {"Unit": LOG, "RQD": [Interval(10, 12, 55.5)]},
        tests={"SPT": Readings(np.array([1.0, 2.5]), np.array([12.0, 50]), "blows")},
        water_strikes=(2.2, 11),
    ),
    Borehole("Bent", (500_050, 5_699_950, 99), 40, {"Unit": LOG}, [(0, 30, 80), (20, 60, 60), (35, 100, 45)]),
    Borehole("No level", (500_060, 5_699_940, np.nan), 8),
    Borehole("No length", (500_070, 5_699_940, 98), 0),
]


def site_with_grid():
    model = model_of(np.ones((2, 2, 2), int))
    model.grids[0].matrix[:3, 3] = 500_000, 5_699_900, 50
    model.add(HOLES)
    return model


def assert_same(found, holes):
    assert list(found) == [hole.name for hole in holes]
    for hole in holes:
        twin, depths = found[hole.name], np.linspace(0, hole.length, 30)
        np.testing.assert_allclose(twin.points(depths), hole.points(depths), rtol=0, atol=1e-6)
        assert (twin.length, twin.logs, tuple(twin.water_strikes)) == (
            hole.length,
            hole.logs,
            hole.water_strikes,
        )
        np.testing.assert_equal(dict(twin.tests), dict(hole.tests))


def codes(diagnostics):
    return [found.code for found in diagnostics]


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize("has_grid", [True, False])
def test_holes_read_back_whole(schema, has_grid, out):
    said = write(site_with_grid() if has_grid else Model(boreholes=HOLES), out, schema)
    site = read_site(out)
    assert_same(site.boreholes, HOLES)
    assert (len(site.grids), codes(said)) == (has_grid, ["hole-shown-at-zero"])
    assert out.read_text().count("=IFCBOREHOLE(") == (0 if schema == "IFC4" else 4)


def test_the_tubes_alone_give_the_path_and_the_strata(out):
    write(Model(boreholes=HOLES[:2]), out, "IFC4X3")
    out.write_text(out.read_text().replace("IFCVoxel_", "Other_"))
    for hole, twin in zip(HOLES, read_site(out).boreholes.values()):
        np.testing.assert_allclose(twin.points(range(41)), hole.points(range(41)), rtol=0, atol=0.01)
        assert [row.value for row in twin.logs["Stratum"]] == [row.value for row in LOG]
        np.testing.assert_allclose(
            [row[:2] for row in twin.logs["Stratum"]], [row[:2] for row in LOG], atol=0.01
        )


@pytest.mark.parametrize("schema", SCHEMAS)
def test_writing_back_doubles_no_hole(schema, out, tmp_path):
    write(site_with_grid(), out, schema)
    again = tmp_path / "again.ifc"
    for model in (read_site(out), read(out)):
        write(model, again, schema)
        assert again.read_bytes() == out.read_bytes()
    site = read_site(out)
    site.boreholes["Bent"] = changed = replace(HOLES[1], logs={"Unit": LOG[:1]})
    assert "holes-replaced" in codes(write(site, again, schema))
    assert_same(read_site(again).boreholes, [HOLES[0], *HOLES[2:], changed])
    assert again.read_text().count("IFCSWEPTDISKSOLID") == 1


def test_a_renamed_hole_and_two_of_one_name_are_not_doubled(out, tmp_path):
    write(site_with_grid(), out)
    out.write_text(out.read_text().replace("'No length'", "'Bent'"))
    site = read_site(out)
    site.add([replace(site.boreholes.pop("BH 1"), name="BH01")])
    write(site, tmp_path / "b.ifc")
    assert list(read_site(tmp_path / "b.ifc").boreholes) == list(site.boreholes)


def test_holes_go_into_a_project_once(out, tmp_path):
    write(model_of(np.ones((1, 1, 1), int)), out, "IFC4X3")
    for number in (1, 2):
        project, out = out, tmp_path / f"{number}.ifc"
        write(Model(boreholes=HOLES), out, into=project)
    site = read_site(out)
    assert_same(site.boreholes, HOLES)
    assert len(site.grids) == 1


def test_another_schema_keeps_the_holes_and_misses_nothing(out, tmp_path):
    write(site_with_grid(), out)
    assert "source-left-out" not in codes(write(read_site(out), tmp_path / "b.ifc", "IFC4"))
    assert_same(read_site(tmp_path / "b.ifc").boreholes, HOLES)


def test_ifcxml_holds_holes(tmp_path):
    write(Model(boreholes=HOLES), tmp_path / "a.ifcxml", "IFC4X3")
    assert_same(read_site(tmp_path / "a.ifcxml").boreholes, HOLES)


def test_a_format_of_grids_says_that_holes_are_left_out(tmp_path):
    assert "holes-left-out" in codes(write(site_with_grid(), tmp_path / "a.vti"))
    with pytest.raises(VoxelError, match="write boreholes as IFC"):
        write(Model(boreholes=HOLES), tmp_path / "b.csv")


def test_a_damaged_hole_costs_only_itself(out):
    write(Model(boreholes=HOLES), out)
    out.write_text(out.read_text().replace('"SPT":[[', '"SPT":[[['))
    site = read_site(out)
    assert (len(site.boreholes), "not-loaded" in codes(site.warnings)) == (3, True)


@pytest.mark.parametrize(
    ("name", "count", "hole", "collar", "length", "log", "first"),
    [
        ("oyo.ifc", 1, "B-4", (-19461, -7329, 5.23), 41, "GeologyCode", (0, 1.65, "BS_CS-G")),
        (
            "leapfrog-4.3.ifc",
            47,
            "BH01",
            (284228.4246, 6257344.455, 60.149),
            None,
            "Stratum",
            (0, 0.15, "FILL"),
        ),
        (
            "leapfrog-4.4.ifc",
            47,
            "BH01",
            (284228.4246, 6257344.455, 60.149),
            None,
            "Stratum",
            (0, 0.15, "FILL"),
        ),
    ],
)
def test_other_programs_holes(name, count, hole, collar, length, log, first):
    if not (PUBLIC / name).exists():
        pytest.skip("needs ../shared/samples")
    holes = read_boreholes(PUBLIC / name, unit="m").boreholes  # one of them states feet by mistake
    assert (len(holes), holes[hole].logs[log][0]) == (count, first)
    assert holes[hole].collar == pytest.approx(collar, abs=1e-3)
    assert holes[hole].length == (length or holes[hole].logs[log][-1].base)


def test_the_commands_take_holes_and_terrain(tmp_path, out, capsys):
    terrain, holes, ground = (
        saved(tmp_path / "dtm.tif", hills()),
        tmp_path / "holes.ifc",
        tmp_path / "ground.ifc",
    )
    write(Model(boreholes=HOLES), holes)
    model = model_of(np.ones((10, 10, 60), int))
    model.grids[0].matrix[:3, 3] = 500_020, 5_699_950, 70
    write(model, ground)
    arguments = ["convert", ground, out, "--with", holes, "--cut-to", terrain, "--with-terrain"]
    assert not main(list(map(str, arguments)))
    site = read_site(out)
    assert (len(site.boreholes), out.read_text().count(".TERRAIN.")) == (4, 1)
    assert 2000 < site.grids[0].occupied < 5000
    capsys.readouterr()
    main(["info", str(holes)]), main(["info", str(terrain)])
    printed = capsys.readouterr().out
    assert "Boreholes: 4, 88.0 m" in printed
    assert "53 x 37" in printed
    main(["info", str(holes), "--json"])
    assert json.loads(capsys.readouterr().out)["boreholes"][2]["collar"] == [500_060, 5_699_940, None]
