"""A fitted grid keeps its report, and says when it has been edited."""

import json
from dataclasses import replace

import ifcopenshell
import ifcopenshell.util.element
import ifcopenshell.validate
import numpy as np
import pytest

from ifc_voxel_addon import Model, Shaft, VoxelError, fit, read, tunnel, write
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


def test_one_hole_has_no_hit_rate(again):
    grid = fit(site_of(1), by="Unit").grid(2)
    assert grid.report.hit_rate is None
    assert "no hit rate" in grid.report.lines(grid)[0]
    assert again(grid).grids[0].report == grid.report


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3", "IFC4"])
def test_it_reads_back_from_ifc_and_follows_edits(grid, schema, again, out):
    model = again(grid, schema=schema)
    (back,), first = model.grids, out.read_bytes()
    assert (back.report, back.report.is_edited(back), model.warnings) == (grid.report, False, [])
    write(model, out, schema=schema)
    assert out.read_bytes() == first
    paint(back)
    (edited,) = again(model, schema=schema).grids
    assert edited.report.is_edited(edited)
    assert [out.read_text().count(words) for words in ("IFCVoxel_Fit", EDITED, "'Summary'")] == [1, 1, 1]
    model = read(out)
    model.grids[0].report = None
    assert again(model, schema=schema).grids[0].report is None


@pytest.mark.parametrize("schema", ["IFC4X3", "IFC4"])
def test_another_reader_finds_it_in_a_valid_file(grid, schema, out):
    write(grid, out, schema=schema, carrier=False)
    file, log = ifcopenshell.open(out), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(file, log)
    (host,) = (each for each in file.by_type("IfcProduct") if each.Name == grid.name)
    found = ifcopenshell.util.element.get_pset(host, "IFCVoxel_Fit")
    assert (found["HitRate"], found["Holes"], log.statements) == (grid.report.hit_rate, grid.report.holes, [])


def test_a_damaged_report_costs_only_itself(grid, out):
    write(grid, out)
    out.write_text(out.read_text().replace("'ByUnit'", "'Other'"))
    model = read(out)
    assert (model.grids[0].report, [each.code for each in model.warnings]) == (None, ["not-loaded"])
