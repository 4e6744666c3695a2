import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, VoxelError
from ifc_voxel_addon.model import tiles
from ifc_voxel_addon.model.grid import box_between
from ifc_voxel_addon.model.view import Plane, ValueFilter, View
from ifc_voxel_addon.support.arrays import transformed
from tests.kit.models import turned


def block(counts=(7, 6, 5)):
    return Grid("Block", np.ones(counts, bool), (2, 1.5, 0.5), turned(25, (5e5, 6e6, 100)))


@given(st.integers(0, 2**32), st.none() | st.floats(2, 8))
def test_a_plane_keeps_the_centres_behind_it_or_in_its_slab(seed, thickness):
    grid, random = block(), np.random.default_rng(seed)
    cells = np.argwhere(grid.occupancy)
    point, normal = transformed(grid.cell_matrix, random.random(3) * grid.counts), random.normal(size=3)
    ahead = (transformed(grid.cell_matrix, cells + 0.5) - point) @ normal / np.linalg.norm(normal)
    beyond = ahead if thickness is None else np.abs(ahead) - thickness / 2
    view = View(cuts=(Plane.through(grid, point, normal, thickness),))
    shown = view.shown(grid, grid.box)
    assert np.array_equal(shown.ravel(), view.shown(grid, tuple(cells.T)))
    assert ((shown.ravel() == (beyond < 0)) | (np.abs(beyond) < 1e-3)).all()
    part = box_between(cells[seed % len(cells)], cells[seed % len(cells)] + 2)
    assert np.array_equal(view.shown(grid, view.clip(grid, part)), shown[part])


@pytest.mark.parametrize("level", [101, 101.25, 101.3])
def test_a_slab_without_thickness_is_one_cell_thick(level):
    grid = block()
    view = View(cuts=(Plane.through(grid, (0, 0, level), (0, 0, 1), 0),))
    assert (view.shown(grid, grid.box).sum(2) == 1).all()


def test_a_plane_needs_a_direction():
    with pytest.raises(VoxelError, match="needs a direction"):
        Plane.through(block(), (0, 0, 0), (0, 0, 0))


def test_any_number_of_layers_filter():
    grid = block()
    x, y, _ = np.indices(grid.counts)
    grid.add_layer(Layer("X", "integer", x))
    grid.add_layer(Layer("Y", "real", y))
    view = View(filters=(ValueFilter("X", frozenset({1, 2})), ValueFilter("Y", threshold=(1, 3))))
    assert np.array_equal(view.shown(grid, grid.box), ~np.isin(x, (1, 2)) & (y >= 1) & (y <= 3))


def test_only_tiles_with_a_cell_are_listed():
    grid = Grid.blank("Sparse", (200, 130, 70), (1, 1, 1))
    grid.occupancy[199, 0, 69] = grid.occupancy[64, 128, 63] = True
    assert tiles.occupied(grid) == [(0, 2, 0), (1, 0, 1)]
    assert tiles.occupied(grid, box_between((130, -5, 0), (999, 9, 99))) == [(1, 0, 1)]
