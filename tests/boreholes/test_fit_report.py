"""A fitted grid keeps its report, and says when it has been edited."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Model, Shaft, VoxelError, fit, tunnel
from ifc_voxel_addon.model import packing
from ifc_voxel_addon.model.fit_report import EDITED
from ifc_voxel_addon.support.limits import Budget
from tests.kit.boreholes import hill, site_of, surface_of


@pytest.fixture(scope="module")
def ground():
    groups = {"Soil": ["Sand", "Cl*"]}
    return fit(site_of(15), by="Unit", terrain=surface_of(hill, "Hill"), groups=groups)


@pytest.fixture
def grid(ground):
    return ground.grid((40, 40, 4))


def paint(grid):
    cell = tuple(np.argwhere(grid.occupancy)[0])
    grid.layers["Unit"].values[cell] = grid.layers["Unit"].values[cell] % 3 + 1
    return grid


def rebuilt(grid, description):
    chunks = [packing.pack(cells, [0]) for cells in packing.arrays_of(grid)]
    return packing.rebuild(json.loads(json.dumps(description)), chunks.__getitem__, Budget())


def test_the_report_has_the_models_figures_and_method(ground, grid):
    report, found = grid.report, ground.validation
    assert (report.hit_rate, report.nearest_hole) == pytest.approx(
        (found.hit_rate, found.nearest_hole), abs=1e-4
    )
    assert (report.units, len(report.holes), len(report.by_hole)) == (["Fill", "Soil", "Rock"], 15, 15)
    notes = " ".join(report.lines(grid))
    for words in (f"{report.hit_rate:.1%}", "15 holes", "the terrain is Hill", "Soil = Sand, Cl*"):
        assert words in notes


def test_edits_are_told_but_digging_and_renaming_are_none(grid):
    grid.rename_layer("Unit", "Stratum")
    assert tunnel.excavate(Model([grid]), Shaft("S", (200, 100), top=30, bottom=0, diameter=90)).changed
    assert EDITED not in grid.report.lines(grid)
    grid.rename_layer("Stratum", "Unit")
    painted, cut, bare = paint(grid.copy()), grid.copy(), grid.copy()
    cut.occupancy[0] = False
    bare.remove_layer("Unit")
    assert [each.report.lines(each)[0] for each in (painted, cut, bare)] == [EDITED] * 3


def test_it_is_packed_with_the_grid_and_damage_is_refused(grid):
    description = packing.describe(grid)
    assert rebuilt(grid, description).report == grid.report
    assert "report" not in packing.describe(replace(grid, report=None))
    description["report"]["holes"] = [1]
    with pytest.raises(VoxelError, match="holes"), packing.damage_reported("the grid"):
        rebuilt(grid, description)


def test_one_hole_has_no_hit_rate():
    grid = fit(site_of(1), by="Unit").grid(2)
    assert grid.report.hit_rate is None
    assert "no hit rate" in grid.report.lines(grid)[0]
