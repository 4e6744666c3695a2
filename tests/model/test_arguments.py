"""A script's near misses either work or raise VoxelError."""

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Model, VoxelError, edits, regions


@pytest.fixture
def grid():
    return Grid("Block", np.ones((2, 2, 2)), 2, layers=[Layer("Code", "integer", np.ones((2, 2, 2), int))])


def test_a_model_a_mask_and_a_name_serve_for_a_grid_a_region_and_a_layer(grid):
    mask = np.arange(8).reshape(2, 2, 2) < 3
    assert edits.edit(Model([grid]), mask, "PAINT", "Code", 5) == 3
    assert np.array_equal(grid.layers["Code"].data == 5, mask)
    assert regions.connected(Model([grid]), [0.0, 0, 0], "Code").over(grid).sum() == 3


def test_lists_serve_for_arrays_after_the_grid_is_made(grid):
    grid.matrix = [[1, 0, 0, 7], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    grid.occupancy = [[[1, 0]] * 2] * 2
    grid.check()
    assert (grid.cell_matrix[0].tolist(), grid.occupied) == ([2, 0, 0, 7], 4)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda grid: edits.edit(Model([grid, grid]), regions.Region(grid.box), "REMOVE"),
        lambda grid: edits.edit("ground.ifc", regions.Region(grid.box), "REMOVE"),
        lambda grid: edits.edit(grid, np.ones((2, 2), bool), "REMOVE"),
        lambda grid: edits.edit(grid, np.ones((2, 2, 3), bool), "REMOVE"),
        lambda grid: edits.edit(grid, None, "REMOVE"),
        lambda grid: edits.edit(grid, grid.occupancy, "PAINT", "Nothing", 2),
        lambda grid: edits.edit(grid, grid.occupancy, "PAINT", grid.copy().layers["Code"], 2),
        lambda grid: edits.grow(grid, 1.5),
        lambda grid: edits.resized(grid, 0, 1),
        lambda grid: regions.with_value("Code", 1),
        lambda grid: regions.in_range(grid.layers["Code"], "low", 2),
        lambda grid: regions.box((0, 0), (1, 1)),
        lambda grid: regions.brush((0, 0, 0), 0, True),
        lambda grid: regions.skin(grid.layers["Code"], 1),
        lambda grid: grid.add_layer(np.ones((2, 2, 2))),
        lambda grid: setattr(grid, "matrix", np.eye(3)),
        lambda grid: edits.grow(grid, 1, view="section"),
        lambda grid: regions.in_range(grid.layers["Code"], None, 2),
        lambda grid: Layer("Rock", "label", np.zeros((2, 2, 2), int), labels=[1]),
        lambda grid: Layer("Vs", "real", np.zeros((2, 2, 2)), unit=None),
        lambda grid: Grid("Block", grid.occupancy, colour="red"),
        lambda grid: Grid("Flat", np.ones((2, 2))),
        lambda grid: Grid("Ragged", [[[1], [1, 1]]]),
        lambda grid: Grid("Block", grid.occupancy, "big"),
        lambda grid: Layer("Rock", "label", np.full((2, 2, 2), "Clay")),
        lambda grid: Layer("Vs", "real", np.full((2, 2, 2), "fast")),
    ],
)
def test_other_misuse_is_refused_and_changes_nothing(misuse, grid):
    with pytest.raises(VoxelError):
        misuse(grid)
    assert grid.occupied == 8
    assert (grid.layers["Code"].data == 1).all()


@pytest.mark.parametrize("kind", ["integer", "real", "label", "logical"])
def test_masked_cells_have_no_value(kind):
    cells = np.ma.masked_array([[[1, 0, 1]]], [[[False, False, True]]], np.int8)
    made = Layer("Own", kind, cells, ["a", "b"])
    assigned = Layer.blank("Own", kind, (1, 1, 3))
    assigned.values = cells
    for layer in (made, assigned):
        assert layer.missing(layer.data).tolist() == cells.mask.tolist()
        assert layer.values[0, 0, :2].tolist() == [1, 0]
    assert cells.data.ravel().tolist() == [1, 0, 1]


def test_masked_cells_are_not_occupied():
    assert Grid("Block", np.ma.masked_array([[[True, True]]], [[[False, True]]])).occupied == 1
