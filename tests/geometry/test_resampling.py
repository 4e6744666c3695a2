import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, VoxelError
from ifc_voxel_addon.geometry.resampling import NeedsVoxelSize, resample_boxes, resample_lattice


def unit_layer(values):
    return Layer("Unit", "integer", np.array(values))


def volumes(grid, name="Unit"):
    return np.bincount(grid.layers[name].data[grid.occupancy]) * grid.cell_volume


def test_a_seam_thinner_than_a_cell_keeps_its_volume():
    low = np.array([[0, 0, 0], [0, 0, 1.1], [0, 0, 1.4]])
    high = np.array([[10, 10, 1.1], [10, 10, 1.4], [10, 10, 3]])
    grid, note = resample_boxes("g", low, high, [unit_layer([0, 1, 2])], (1, 1, 1))
    assert volumes(grid).tolist() == [110, 30, 160]
    assert "stays 300 m³, and each value keeps its own" in note
    assert set(np.argwhere(grid.layers["Unit"].data == 1)[:, 2]) == {1}


def test_the_note_names_the_value_that_changes_most():
    low, high = np.array([[0, 0, 0], [0, 0, 1.25]]), np.array([[1, 1, 1.25], [1, 1, 4]])
    layer = Layer("Unit", "label", np.array([0, 1]), ["marl", "tuff"])
    _, note = resample_boxes("g", low, high, [layer], (1, 1, 1))
    assert "stays 4 m³" in note
    assert "'marl' of 'Unit', which goes from 1.25 to 1 m³ (-20%)" in note


def test_the_note_gives_a_mean_that_changes():
    low, high = np.array([[0, 0, 0], [0, 0, 1.25]]), np.array([[1, 1, 1.25], [1, 1, 4]])
    _, note = resample_boxes("g", low, high, [Layer("Zn", "real", np.array([8.0, 0.0]))], (1, 1, 1))
    assert note.endswith("that of 'Zn', from 2.5 to 2.")


def test_without_a_size_one_is_suggested_that_loses_nothing():
    edges = [np.array([0, 13, 23, 33.0]), np.array([0, 10.0]), np.array([5, 7.5, 12.5])]
    full, layer = np.ones((3, 1, 2), bool), unit_layer(np.arange(6).reshape(3, 1, 2))
    with pytest.raises(NeedsVoxelSize, match="such as 1 x 10 x 2.5 m") as refusal:
        resample_lattice("g", edges, full, [layer], None)
    grid, _ = resample_lattice("g", edges, full, [layer], refusal.value.suggestion)
    assert volumes(grid).tolist() == [325, 650, 250, 500, 250, 500]
    assert grid.matrix[:3, 3].tolist() == [0, 0, 5]


def test_even_edges_stay_as_they_are():
    grid, note = resample_lattice("g", [np.arange(3) * 0.1 + 7] * 3, np.ones((2, 2, 2), bool), [], (5, 5, 5))
    assert (grid.voxel_size, grid.occupied, note) == ((0.1, 0.1, 0.1), 8, None)


@pytest.mark.parametrize(
    ("high", "size", "cause"),
    [
        ([[2, 1, 1], [3, 1, 1]], 1, "cell 1 overlaps cell 0"),
        ([[1, 1, 1], [1, 1, 1]], 1, "cell 1 has a size that is zero"),
        ([[1, 1, 1], [2, 1, 1]], 100, "would not fill one"),
        ([[1, 1, 1], [2, 1, 1]], 1e-4, "more than the limit"),
    ],
)
def test_refusals(high, size, cause):
    with pytest.raises(VoxelError, match=cause):
        resample_boxes("g", np.array([[0, 0, 0], [1.0, 0, 0]]), np.array(high, float), [], [size] * 3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**31), st.floats(0.4, 3))
def test_each_value_keeps_its_volume_within_a_cell_and_stays_in_its_place(seed, size):
    random = np.random.default_rng(seed)
    edges = [np.cumsum(random.uniform(0.2, 3, 8)) for _ in range(3)]
    occupancy, units = random.random((7, 7, 7)) < 0.8, random.integers(0, 5, (7, 7, 7))
    numbers = Layer("Number", "integer", np.arange(343).reshape(7, 7, 7))
    grid, _ = resample_lattice("g", edges, occupancy, [unit_layer(units), numbers], [size] * 3)
    true = np.bincount(units[occupancy], np.einsum("i,j,k", *map(np.diff, edges))[occupancy])
    within = 1.01 * grid.cell_volume + 2e-4 * true.sum()  # a sliver past the last plane of cells is cut off
    assert np.abs(volumes(grid) - true).max() < within
    assert abs(volumes(grid).sum() - true.sum()) < within
    sources = np.unravel_index(grid.layers["Number"].data[grid.occupancy], units.shape)
    assert occupancy[sources].all()
    assert (units[sources] == grid.layers["Unit"].data[grid.occupancy]).all()
    corners = np.argwhere(grid.occupancy) * size + grid.matrix[:3, 3]
    for own, index, corner in zip(edges, sources, corners.T):
        assert (own[index] < corner + size).all()
        assert (own[index + 1] > corner).all()
