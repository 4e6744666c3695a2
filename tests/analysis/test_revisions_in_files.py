"""Revisions that have been through a file are still matched, and show no change that nobody made."""

import json

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Model, compare, read, write
from ifc_voxel_addon.cli import main


def block(name, x, code):
    matrix = np.eye(4)
    matrix[0, 3] = x
    grid = Grid(name, np.ones((3, 1, 1), bool), (2, 2, 2), matrix)
    grid.add_layer(Layer("Code", "integer", np.full(grid.counts, code)))
    return grid


@pytest.mark.parametrize("later_schema", ["IFC4X4", "IFC4"])
@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3", "IFC4"])
def test_global_ids_outweigh_names_and_order(schema, later_schema, tmp_path, capsys):
    earlier, later = tmp_path / "earlier.ifc", tmp_path / "later.ifc"
    write(Model([block("Design", 0, 1), block("Variant", 0, 2)]), earlier, schema)
    model = read(earlier)
    design, variant = model.grids
    design.name, variant.name = variant.name, design.name
    design.occupancy[0] = False
    model.grids.reverse()
    write(model, later, later_schema)
    assert main(["quantities", str(later), "--against", str(earlier), "--json"]) == 0
    printed = capsys.readouterr()
    rows = [(row["grid"], row["scope"], row["value"], row["volume"]) for row in json.loads(printed.out)]
    assert rows == [("Variant", "cut", "1", 8.0)]
    assert not printed.err


def test_a_missing_label_is_the_same_after_ifc(out):
    grid = block("Ground", 0, 1)
    grid.add_layer(Layer("Unit", "label", [[[0]], [[-1]], [[0]]], ["Marl"]))
    write(grid, out)
    assert compare(grid, read(out)).rows == []
