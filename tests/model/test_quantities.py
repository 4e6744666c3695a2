import numpy as np
import pytest
from hypothesis import given

from ifc_voxel_addon import Grid, Layer, Model, VoxelError, cut_and_fill, edits, quantities, regions
from tests.kit.models import box_mesh, model_of, noise, turned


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


def two_strata():
    grid = model_of([[[1, 2]], [[1, 2]]], (10, 10, 10)).grids[0]
    grid.add_layer(Layer("Vs", "real", [[[100, 500]], [[200, np.nan]]]))
    return grid


def test_inside_a_mesh_by_centres_or_by_the_part_of_each_cell():
    grid, tunnel = two_strata(), box_mesh((-5, 4, 7), (12.5, 6, 16))
    assert [(row.scope, row.value, row.volume) for row in quantities(grid, inside=tunnel)] == [
        ("inside", "2", 1000)
    ]
    low, high = quantities(grid, inside=tunnel, partial=True)
    assert (low.scope, low.cells, low.volume, high.volume) == pytest.approx(("parts inside", 2, 75, 150))
    assert (*low.statistics["Vs"], high.statistics["Vs"].mean) == pytest.approx((120, 100, 200, 500))
    (row,) = quantities(grid, "", box_mesh((-1, -1, -1), (15, 11, 30)), partial=True, where="z < 10")
    assert row.volume == pytest.approx(1500)


def test_a_formula_chooses_cells_and_those_it_cannot_decide_are_reported():
    with pytest.warns(UserWarning, match="no value in 1 of the cells"):
        rows = quantities(two_strata(), where="Vs > 150")
    assert [(row.scope, row.value, row.cells) for row in rows] == [("where", "1", 1), ("where", "2", 1)]
    after = two_strata()
    after.occupancy[0] = False
    assert [row.value for row in cut_and_fill(two_strata(), after, where="depth < 10")] == ["2"]


def test_near_misses_work_and_other_arguments_are_refused():
    grid = two_strata()
    (row,) = quantities(Model([grid]), grid.layers["Value"], grid.layers["Vs"].data < 300)
    assert (row.value, row.cells) == ("1", 2)
    assert cut_and_fill(Model([grid]), Model([grid]), grid.layers["Vs"]) == []
    for misuse in (
        lambda: quantities("ground.ifc"),
        lambda: quantities(grid, 3),
        lambda: quantities(grid, inside=np.ones((9, 9, 9), bool)),
        lambda: quantities(grid, inside=regions.box((0, 0, 0), (1, 1, 1)), partial=True),
        lambda: quantities(grid, where=grid.occupancy),
        lambda: cut_and_fill(grid, None),
        lambda: cut_and_fill(grid, grid, ["Vs"]),
        lambda: cut_and_fill(grid, grid, "Vp"),
    ):
        with pytest.raises(VoxelError):
            misuse()


def test_rows_go_by_the_ground_layer_wherever_it_stands_unless_the_user_chose_another():
    grid = Grid("Ground", np.ones((1, 1, 3), bool))
    zone = grid.add_layer(Layer("Zone", "integer", [[[1, 2, 3]]]))
    grid.add_layer(Layer("Stratum", "integer", [[[1, 1, 2]]]))
    assert [row.name for row in quantities(grid)] == ["Stratum 1", "Stratum 2"]
    zone.is_ground = True
    assert [row.name for row in quantities(grid)] == ["Zone 1", "Zone 2", "Zone 3"]
