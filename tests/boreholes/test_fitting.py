from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Alignment, Borehole, Interval, Model, VoxelError, fit
from ifc_voxel_addon.model.regions import components
from ifc_voxel_addon.support.arrays import transformed
from tests.kit.boreholes import beds, drilled, hill, site_of, surface_of, upright_holes
from tests.kit.places import shared


@pytest.fixture(scope="module")
def ground():
    return fit(site_of(), by="Unit", terrain=surface_of(hill))


@pytest.fixture(scope="module")
def grid(ground):
    return ground.grid((5, 5, 0.5), probabilities=True)


def centres(grid):
    return transformed(grid.cell_matrix, np.argwhere(grid.occupancy) + 0.5)


def names(grid, cells):
    layer = grid.layers["Unit"]
    return np.array(["", *layer.legend.names.values()])[layer.data[cells]]


def codes(ground):
    return [warning.code for warning in ground.warnings]


def test_it_finds_the_order_and_beats_the_nearest_hole(ground):
    assert (ground.units, ground.is_ordered) == (["Fill", "Sand", "Clay", "Rock"], True)
    assert 1 - ground.validation.hit_rate < 0.85 * (1 - ground.validation.nearest_hole)
    assert not ground.warnings


def test_the_stated_hit_rate_is_that_of_new_holes(ground):
    points = np.concatenate(
        [hole.points(np.arange(0.1, hole.length)) for hole in site_of(seed=2).boreholes.values()]
    )
    chances = ground.predict(points)
    assert chances.sum(1) == pytest.approx(1)
    hits = np.array(ground.units)[chances.argmax(1)] == beds(points)
    assert hits.mean() == pytest.approx(ground.validation.hit_rate, abs=0.03)


def test_the_rates_by_unit_and_by_hole_add_up(ground):
    report = ground.validation
    for rows in (report.by_unit, report.by_hole, report.calibration):
        mean = np.average([row.hit_rate for row in rows], weights=[row.length for row in rows])
        assert mean == pytest.approx(report.hit_rate)
    assert report.by_hole[0].hit_rate == min(row.hit_rate for row in report.by_hole)


def test_the_grid_is_the_ground_and_stops_at_the_terrain(grid):
    points = centres(grid)
    assert (names(grid, grid.occupancy) == beds(points)).mean() > 0.93
    depths = hill(points[:, 0], points[:, 1]) - points[:, 2]
    assert -0.1 < depths.min() < 0.1
    assert len(depths[depths < 0.5]) == pytest.approx(grid.counts[0] * grid.counts[1], rel=0.1)


def test_the_grid_has_no_speckle_and_keeps_the_order(grid):
    units = grid.layers["Unit"].data
    assert components(units)[1] <= 6
    assert (np.diff(units, axis=2) <= 0).all()


def test_the_grids_layers_agree(ground, grid):
    chances = np.array([grid.layers[f"Probability of {unit}"].data[grid.occupancy] for unit in ground.units])
    assert chances.sum(0) == pytest.approx(1, abs=1e-3)
    likeliest = chances[grid.layers["Unit"].data[grid.occupancy] - 1, np.arange(chances.shape[1])]
    assert np.array_equal(likeliest, grid.layers["Probability"].data[grid.occupancy])


@pytest.mark.parametrize("dip", [90, 55])
def test_the_grid_honours_the_logs_and_knows_their_distance(dip):
    site = site_of(15, dip=dip)
    grid = fit(site, by="Unit", terrain=surface_of(hill)).grid((4, 4, 0.5))
    logged = [(hole, row) for hole in site.boreholes.values() for row in hole.logs["Unit"]]
    for hole, row in logged:
        points = hole.points(np.arange(row.top + 0.7, row.base - 0.7, 0.3))
        cells = np.floor(transformed(np.linalg.inv(grid.cell_matrix), points)).astype(int)
        assert set(names(grid, tuple(cells.T))) <= {row.value}
    along = np.concatenate([hole.points(np.arange(0, hole.length, 0.2)) for hole in site.boreholes.values()])
    nearest = np.linalg.norm(centres(grid)[::997, None] - along, axis=2).min(1)
    assert grid.layers["Distance to log"].data[grid.occupancy][::997] == pytest.approx(nearest, abs=1.1)


def test_the_same_input_gives_the_same_grid_in_any_order():
    holes = list(site_of(12).boreholes.values())
    first, second = (fit(Model(boreholes=each), "Unit").grid((20, 20, 1)) for each in (holes, holes[::-1]))
    for name, layer in first.layers.items():
        assert np.array_equal(layer.data, second.layers[name].data)


def test_a_lens_and_a_repeated_unit():
    def with_lens(points):
        inside = (((points - (200, 100, 8)) / (120, 90, 4)) ** 2).sum(1) < 1
        return np.where(inside, "Sand", "Clay")

    ground = fit(site_of(60, with_lens), "Unit")
    chances = ground.predict([(200, 100, 8), (200, 100, 18), (200, 100, -2), (10, 10, 8)])
    assert [ground.units[place] for place in chances.argmax(1)] == ["Sand", "Clay", "Clay", "Clay"]
    assert not ground.is_ordered


def test_below_all_holes_the_last_unit_goes_on(ground):
    assert ground.units[ground.predict([(200, 100, -300)]).argmax()] == "Rock"


def test_a_known_contact_holds_between_the_holes():
    def rockhead(x, y):
        return -8 + 3 * np.sin(x / 15)

    site = site_of(15, lambda points: np.where(points[:, 2] < rockhead(*points.T[:2]), "Rock", "Clay"))
    ground = fit(site, "Unit", contacts={"Rock": surface_of(rockhead, count=200)})
    grid = ground.grid((5, 5, 1))
    x, y, z = centres(grid).T
    assert ((names(grid, grid.occupancy) == "Rock") == (z < rockhead(x, y))).mean() > 0.998
    wrong = fit(site, "Unit", contacts={"Rock": surface_of(lambda x, y: 0 * x + 5)})
    assert "fit-contact-broken" in codes(wrong)


def test_groups_and_a_given_order():
    ground = fit(site_of(12), "Unit", groups={"Soil": ["Sand", "C*"], "": ["Fill"], "Peat": "Torf"})
    assert ground.units == ["Soil", "Rock"]
    assert "fit-group-unused" in codes(ground)
    assert "fit-order-broken" in codes(fit(site_of(12), "Unit", order=["Fill", "Clay", "Sand", "Rock"]))
    with pytest.raises(VoxelError, match="each unit once"):
        fit(site_of(12), "Unit", order=["Fill", "Rock"])


def test_a_box_and_a_corridor(ground):
    box = ground.grid(2, box=(100, 50, -10, 140, 70, 10))
    assert (box.counts, box.matrix[:3, 3].tolist(), box.occupied) == ((20, 10, 10), [100, 50, -10], 2000)
    corridor = ground.grid((2, 2, 5), along=Alignment.through([(0, 0, -30), (300, 200, -30)]), width=20)
    x, y, z = centres(corridor).T
    assert np.abs(2 * x - 3 * y).max() / np.hypot(2, 3) <= 10
    assert corridor.occupancy.any(2).sum() * 4 == pytest.approx(np.hypot(300, 200) * 20 + 314, rel=0.02)
    assert z.min() < -45
    with pytest.raises(VoxelError, match="under the terrain"):
        ground.grid(2, box=(1000, 0, 1100, 100))


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_few_holes_are_warned_of(count):
    ground = fit(Model(boreholes=[drilled(f"H{n}", 50 * n, 0, 40) for n in range(count)]), "Unit")
    assert "fit-few-holes" in codes(ground)
    assert ground.grid((5, 5, 2)).occupied


def test_a_model_that_is_no_better_than_the_nearest_hole_says_so():
    random = np.random.default_rng(1)
    logs = [{"Unit": [Interval(n, n + 1, random.choice(["A", "B"])) for n in range(10)]} for _ in range(12)]
    twins = [Borehole(f"H{n:02}", (100 * (n // 2) + n % 2, 0, 0), 10, logs[n // 2]) for n in range(24)]
    twins[0] = replace(twins[0], logs={"Unit": [Interval(0, 10, "A")]})
    assert "fit-no-better" in codes(fit(Model(boreholes=twins), "Unit"))


def test_what_cannot_be_fitted_is_named():
    site = site_of(12)
    site.add([replace(site.boreholes["BH01"], name="Unlevelled", collar=(0, 0, np.nan))])
    ground = fit(site, "Unit", terrain=surface_of(hill, high=(200, 260)))
    assert {"fit-holes-left-out", "fit-beyond-terrain"} <= set(codes(ground))
    assert "Unlevelled" not in ground.holes
    with pytest.raises(VoxelError, match="the logs are: 'Unit'"):
        fit(site, "Geology")


@pytest.mark.parametrize(
    ("name", "nearest_hole", "forest"), [("bridlington", 0.754, 0.769), ("inverness", 0.694, 0.721)]
)
def test_real_sites(name, nearest_hole, forest):
    report = fit(Model(boreholes=upright_holes(shared(f"samples/sites/{name}.csv"))), "Unit").validation
    assert report.nearest_hole == pytest.approx(nearest_hole, abs=0.005)
    assert report.hit_rate > forest - 0.02
    assert report.brier < 0.46
