"""A line and a ground from different files."""

from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Grid, Model, edits, read, tunnel, write
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import translation


def on_the_map(east, north):
    return Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [east, north, 0, 1, 0, 1]))


LINE = replace(Alignment.through([(0, 10, 10), (40, 10, 10)]), frame=on_the_map(500_000, 7_000_020))


def dug_rows(grid):
    edits.edit(grid, tunnel.region(grid, LINE, 4), "REMOVE")
    return np.flatnonzero(~grid.occupancy.all((0, 2))).tolist()


def test_a_region_is_placed_through_the_map_that_both_are_on(out):
    write(Model([Grid("Ground", np.ones((40, 40, 20), bool))], on_the_map(500_000, 7_000_000)), out)
    assert dug_rows(read(out).grids[0]) == [28, 29, 30, 31]


def test_a_region_in_ground_without_a_crs_says_how_it_is_placed():
    grid = Grid("Ground", np.ones((40, 40, 20), bool), matrix=translation((500_000, 7_000_000, 0)))
    with pytest.warns(UserWarning, match="agree in map coordinates"):
        assert dug_rows(grid) == [28, 29, 30, 31]
