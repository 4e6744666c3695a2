"""Expected volumes, the chance in the face, and the reaches that are least sure."""

import csv
import json

import numpy as np
import pytest

from ifc_voxel_addon import (
    Alignment,
    Grid,
    Layer,
    Legend,
    Model,
    Profile,
    VoxelError,
    fit,
    read,
    tunnel,
    write,
)
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.support.arrays import transformed, translation
from tests.kit.boreholes import site_of
from tests.kit.places import shared

LINE = Alignment.through([(0, 5, 5), (100, 5, 5)])
BOX = Profile.box(4, 4)  # so 160 m3 in each 10 m


def ground():
    """Clay is the likeliest everywhere. Peat has 40% from 30 to 50 m, and 20% in the upper half at 80 m."""
    peat = np.zeros((10, 1, 2))
    peat[3:5], peat[8, 0, 1] = 0.4, 0.2
    layers = [
        Layer("Unit", "integer", np.ones(peat.shape, int), legend=Legend({1: "Clay", 2: "Peat"})),
        Layer("Probability of Clay", "real", 1 - peat),
        Layer("Probability of Peat", "real", peat),
    ]
    return Grid("Ground", np.ones(peat.shape, bool), (10, 10, 5), layers=layers)


def surveyed(*grids, **options):
    return tunnel.survey(Model(list(grids)), LINE, profile=BOX, step=10, **options)


def expected(survey):
    return {row.name: (row.likeliest, row.expected) for row in survey.uncertainty.totals}


def codes(survey):
    return [each.code for each in survey.warnings]


def test_a_unit_that_is_nowhere_the_likeliest_is_still_expected():
    survey = surveyed(ground())
    assert expected(survey) == {"Clay": pytest.approx((1600, 1456)), "Peat": pytest.approx((0, 144))}
    chances = [row.chance for row in survey.uncertainty.face("Peat")]
    assert chances == pytest.approx([0, 0, 0, 0.4, 0.4, 0, 0, 0, 0.1, 0])
    assert not survey.warnings
    with pytest.raises(VoxelError, match="'Clay', 'Peat'"):
        survey.uncertainty.face("Rock")


def test_the_least_sure_reaches():
    grid = ground()
    grid.layers["Probability of Peat"].values[8], grid.layers["Probability of Clay"].values[8] = 0.45, 0.55
    assert surveyed(grid).uncertainty.least_sure == [
        (80, 90, pytest.approx(0.55), ["Clay", "Peat"], None),
        (30, 50, pytest.approx(0.6), ["Clay", "Peat"], None),
    ]


def test_there_is_none_without_probabilities_of_the_dividing_layer():
    grid = ground()
    grid.add_layer(Layer("Zone", "integer", np.ones(grid.counts, int)))
    assert surveyed(grid, by="Zone").uncertainty is None
    assert surveyed(grid, by="").uncertainty is None


def test_cells_without_all_probabilities_count_as_certain_and_are_told():
    grid = ground()
    grid.layers["Probability of Peat"].values[3] = np.nan
    plain = Grid("Fine", np.ones((10, 10, 10), bool), 1, translation((40, 0, 0)))
    plain.add_layer(Layer("Unit", "integer", np.full(plain.counts, 2), legend=Legend({2: "Peat"})))
    survey = surveyed(grid, plain)
    assert expected(survey) == {
        "Clay": pytest.approx((1440, 1424), abs=2),
        "Peat": pytest.approx((160, 176), abs=2),
    }
    assert survey.warnings[-1].code == "probabilities-incomplete"
    assert survey.warnings[-1].startswith("320 m3")


def test_a_fitted_grid_keeps_its_units_through_renaming_and_tells_of_edits():
    model, line = fit(site_of(12), "Unit"), Alignment.through([(60, 100, 5), (340, 100, 5)])
    grid = model.grid((20, 20, 2), probabilities=True)
    before = tunnel.survey(Model([grid]), line, 10)
    grid.layers["Unit"].legend.names[3] = "Stiff clay"
    renamed = tunnel.survey(Model([grid]), line, 10)
    assert (expected(renamed)["Stiff clay"], codes(renamed)) == (expected(before)["Clay"], [])
    assert before.uncertainty.least_sure[0].distance_to_log > 10
    grid.layers["Unit"].values[:5] = 4
    assert codes(tunnel.survey(Model([grid]), line, 10)) == ["probabilities-outdated"]
    plain = tunnel.survey(Model([model.grid((20, 20, 2))]), line, 10)
    assert (plain.uncertainty.units, codes(plain)) == ([], ["probabilities-missing"])
    assert plain.uncertainty.least_sure[0][:3] == pytest.approx(
        before.uncertainty.least_sure[0][:3], abs=1e-3
    )


def test_geotop_against_a_sum_of_its_cells():
    model = read(shared("samples/ground/geotop_usp.nc"))
    (grid,) = model.grids
    ends = transformed(grid.cell_matrix, [(2, 7.5, 80), (17, 7.5, 80)])
    survey = tunnel.survey(model, Alignment.through(ends), profile=Profile.box(10, 8), step=100)
    sums = {key: grid.layers[f"kans_{key}"].data[2:17, 7, 72:88].sum(dtype=int) * 5 for key in range(1, 10)}
    found = {int(row.value): row.expected for row in survey.uncertainty.totals}
    assert found == pytest.approx({key: volume for key, volume in sums.items() if volume})
    assert len(found) > 3


def test_the_commands_tables_csv_and_json(tmp_path, saved, capsys):
    write(ground(), path := tmp_path / "ground.ifc")
    line, table = saved("X,Y,Z\n0,5,5\n100,5,5\n", "line.csv"), tmp_path / "volumes.csv"
    words = ["tunnel", str(path), "--alignment", str(line), "--box", "4", "4", "--step", "50"]
    assert main([*words, "--csv", str(table)]) == 0
    printed = [" ".join(row.split()) for row in capsys.readouterr().out.splitlines()]
    assert {"Peat 0 144", "Clay 1600 1456"} <= set(printed)
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["Name"], row["Volume (m3)"], row["Expected (m3)"]) for row in csv.DictReader(file)]
    assert [(name, float(volume), float(mean)) for name, volume, mean in rows] == [
        ("Clay", 800, 672),
        ("Peat", 0, 128),
        ("Clay", 800, 784),
        ("Peat", 0, 16),
    ]
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["uncertainty"]["totals"][1]["expected"] == pytest.approx(144)
