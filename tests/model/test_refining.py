import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, edits
from tests.kit.models import assert_same, every_kind, model_of, noise


def volumes(grid):
    return np.bincount(grid.layers["Value"].data[grid.occupancy], minlength=4) * grid.cell_volume


@given(noise(), st.tuples(*[st.integers(1, 7)] * 3))
def test_whole_factors_keep_every_cell_and_coarsening_brings_it_back(codes, factors):
    grid, warnings = model_of(codes, (100, 0.3, 7)).grids[0], []
    fine = edits.refined(grid, np.divide(grid.voxel_size, factors), warnings=warnings)
    assert np.array_equal(fine.layers["Value"].data * fine.occupancy, np.kron(codes, np.ones(factors, int)))
    assert np.allclose(volumes(fine), volumes(grid), rtol=1e-12)
    assert not warnings
    assert_same(edits.refined(fine, grid.voxel_size, warnings=warnings), grid)


def test_a_part_of_a_turned_grid_stays_in_place_with_every_kind_of_layer():
    grid = every_kind().grids[0]
    end = np.subtract(grid.counts, 1)
    fine = edits.refined(grid, (0.25, 1, 1.25), start=(1, 1, 0))
    assert fine.identity != grid.identity
    assert_same(edits.refined(fine, grid.voxel_size, warnings=[]), edits.resized(grid, (1, 1, 0), end))


def test_coarsening_keeps_a_thin_seam_and_says_what_changed():
    codes = np.ones((12, 12, 9), int)
    codes[:, :, 4], codes[:2] = 2, 0
    grid, warnings = model_of(codes).grids[0], []
    coarse = edits.refined(grid, 4, warnings=warnings)
    assert coarse.counts == (3, 3, 3)
    assert np.array_equal(coarse.matrix, grid.matrix)
    assert np.abs(volumes(coarse) - volumes(grid)).max() <= 64
    assert volumes(coarse)[2]
    assert [each.code for each in warnings] == ["resampled"]
    assert f"from 1,080 to {volumes(coarse).sum():,.0f} m³" in warnings[0]


@pytest.mark.parametrize(
    "arguments", [(0,), (1e-4,), ("fine",), (100,), (1, (0, 0, 0), (2, 0, 0)), (1, (1, 0, 0), (0, 0, 0))]
)
def test_what_cannot_be_refined_is_refused(arguments):
    with pytest.raises(VoxelError):
        edits.refined(model_of(np.ones((2, 2, 2), int)).grids[0], *arguments)
