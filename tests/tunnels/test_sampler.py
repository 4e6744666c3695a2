"""The ground's surface, the way through cells, and the choice of the ground layer."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Alignment, Grid, Layer, Model, quantities, read, tunnel, write
from ifc_voxel_addon.analysis.ground.sampler import NOWHERE, Ground
from ifc_voxel_addon.analysis.ground.surface import depth_in
from ifc_voxel_addon.geometry.rays import cut_at_faces
from ifc_voxel_addon.model.ground_layer import ground_layer
from ifc_voxel_addon.support.arrays import transformed


@settings(max_examples=12, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(0, 1000), st.booleans())
def test_the_surface_and_the_depths_agree_with_sampling_points(seed, is_tilted):
    random = np.random.default_rng(seed)
    grid = Grid("G", random.random((5, 6, 30)) < 0.1, random.uniform(1, 3, 3))
    square = np.eye(3)[random.permutation(3)] * random.choice([-1, 1], 3)
    grid.matrix[:3, :3] = np.linalg.qr(random.normal(size=(3, 3)))[0] if is_tilted else square
    ground, indices = Ground(Model([grid])), np.indices(grid.counts).reshape(3, -1)
    centres = transformed(grid.cell_matrix, indices.T + 0.5)
    surface = ground.surface(centres)
    assert depth_in(grid)(indices) == pytest.approx(surface - centres[:, 2], abs=1e-3, nan_ok=True)
    tops = np.column_stack([centres[:, :2], surface])[~np.isnan(surface)]
    assert (ground.codes_at(tops - (0, 0, 1e-5)) != NOWHERE).all()
    for rise in (1e-3, 1, 3, 9):
        assert (ground.codes_at(tops + (0, 0, rise)) == NOWHERE).all()


def test_segments_are_cut_only_at_the_faces_of_the_grid():
    starts, steps = np.array([(-8, 0.5, 0), (0.5, 9, 0.5)]), np.array([(16, 0, 0), (1, 0, 0)])
    segment, start, end = cut_at_faces((2, 1, 1), starts, steps)
    lasting = end - start > 1e-6
    assert segment[lasting].tolist() == [0, 0, 0, 0, 1]
    assert end[lasting] * 16 == pytest.approx([8, 9, 10, 16, 16], abs=1e-5)


@pytest.mark.parametrize(
    "names",
    [
        ("Stratum", "Zone"),
        ("LITH_CODE", "bench"),
        ("Q", "N"),
        ("N", "IJK"),
        ("Q", "cell_id"),
        ("N", "PARENT_ID"),
        ("Zone", "Constant rock"),
    ],
)
def test_the_layer_that_names_the_ground_is_chosen_in_any_order(names):
    values = np.arange(8).reshape(2, 2, 2) % 2
    layers = [Layer(name, "integer", values * ("Constant" not in name)) for name in names]
    for ordered in (layers, layers[::-1]):
        assert ground_layer(ordered, np.ones(values.shape, bool)) is layers[0]


@pytest.mark.parametrize("names", [("Value", "Zone"), ("Code", "Rock"), ("Stratum", "Lithology")])
def test_of_layers_that_may_name_the_ground_the_first_is_chosen(names):
    layers = [Layer(name, "integer", np.arange(8).reshape(2, 2, 2) % 2) for name in names]
    assert ground_layer(layers, np.ones((2, 2, 2), bool)) is layers[0]


@pytest.mark.parametrize("ending", ["csv", "vti", "ifc"])
def test_the_ground_layer_is_the_same_in_every_format(ending, tmp_path):
    x, _, z = np.indices((4, 2, 4))
    layers = [Layer("Zone", "integer", x // 2), Layer("Stratum", "integer", z // 2)]
    write(Model([Grid("G", np.ones(x.shape, bool), layers=layers)]), tmp_path / f"ground.{ending}")
    model = read(tmp_path / f"ground.{ending}")
    assert tunnel.survey(model, Alignment.through([(0, 1, 1), (4, 1, 1)]), 1).layer == "Stratum"
    assert [row.name for row in quantities(model.grids[0])] == ["Stratum 0", "Stratum 1"]


def test_the_classes_of_a_real_layer_do_not_depend_on_the_order_of_the_grids():
    grids = [Grid.blank(name, (10, 1, 1), (1, 2, 2), filled=True) for name in "AB"]
    for grid, first in zip(grids, (0, 10)):
        grid.add_layer(Layer("Vs", "real", np.arange(first, first + 10.0).reshape(10, 1, 1) ** 2))
        grid.matrix[0, 3], grid.layers["Vs"].legend.logarithmic = first, bool(first)
    line = Alignment.through([(0, 1, 1), (20, 1, 1)])
    one, other = (
        [(row.name, row.volume) for row in tunnel.volumes(given, line, 1)] for given in (grids, grids[::-1])
    )
    assert len(one) > 2
    assert one == other
