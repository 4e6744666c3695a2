import numpy as np
import pytest
from hypothesis import given

from ifc_voxel_addon import Layer, VoxelError, cut_and_fill, edits, quantities, regions
from tests.kit.models import model_of, noise, turned


@given(noise())
def test_volumes_and_statistics_by_value(codes):
    grid = model_of(codes, (1, 2, 0.25)).grids[0]
    speeds = np.random.default_rng(0).normal(size=codes.shape)
    speeds[0, 0, 0] = np.nan
    grid.add_layer(Layer("Vs", "real", speeds))
    rows = quantities(grid)
    assert {int(row.value): row.volume for row in rows} == {
        value: (codes == value).sum() / 2 for value in set(codes.flat) - {0}
    }
    for row in rows:
        own = speeds[(codes == int(row.value)) & ~np.isnan(speeds)]
        assert list(row.statistics.values()) == (
            [pytest.approx((own.mean(), own.min(), own.max()))] if own.size else []
        )


def test_inside_a_region():
    rows = quantities(model_of([[[1, 1, 2, 0, 2]]]).grids[0], inside=regions.box((0, 0, 1), (5, 5, 3)))
    assert [(row.value, row.cells) for row in rows] == [("1", 1), ("2", 1)]


def test_cut_and_fill_between_grids_of_different_extent():
    before = model_of([[[1, 1, 2, 0]]], (2, 2, 2)).grids[0]
    before.matrix = turned(30, (5e5, 6e6, 0))
    after = edits.resized(before, (0, 0, 1), (0, 0, 5))
    after.occupancy[0, 0], after.layers["Value"].values[0, 0] = (
        [True, False, True, True, False],
        [1, 2, 7, 7, 0],
    )
    rows = [(row.scope, row.value, row.volume) for row in cut_and_fill(before, after)]
    assert rows == [("cut", "1", 8), ("cut", "2", 8), ("fill", "7", 16)]
    after.matrix[2, 3] += 1
    with pytest.raises(VoxelError, match="not on one lattice"):
        cut_and_fill(before, after)
