import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, VoxelError, edits, regions
from ifc_voxel_addon.model import packing
from ifc_voxel_addon.support.limits import Budget
from tests.kit.models import every_kind

COUNTS = (128, 96, 50)


def rebuilt(grid, lazily, damage=lambda chunks: None):
    chunks = [
        packing.pack(cells, range(packing.chunk_count(grid.counts))) for cells in packing.arrays_of(grid)
    ]
    damage(chunks)
    return packing.rebuild(packing.describe(grid), chunks.__getitem__, Budget(), lazily)


def sparse(cells):
    grid = Grid.blank("Sparse", COUNTS, 1)
    for name, kind in (("Code", "integer"), ("Vs", "real"), ("Flow", "vector")):
        grid.add_layer(Layer.blank(name, kind, COUNTS))
    for cell, number in cells.items():
        edits.edit(grid, regions.box(cell, cell), "ADD", "Code", hash(cell) % 70_000)
        grid.layers["Vs"].data[cell] = grid.layers["Flow"].data[cell][2] = number
    return grid


def bits(grid):
    return [grid.occupancy.tobytes("F"), *(layer.values.tobytes("F") for layer in grid.layers.values())]


@settings(max_examples=8)
@given(
    st.dictionaries(
        st.tuples(*(st.integers(0, n - 1) for n in COUNTS)), st.sampled_from([-0.0, np.nan, 2.5])
    ),
    st.booleans(),
)
def test_a_sparse_grid_keeps_every_bit_through_copying_resizing_and_packing(cells, lazily):
    grid = sparse(cells)
    grown = edits.resized(grid, (-3, -2, -1), COUNTS)
    twins = [grid.copy(), rebuilt(grid, lazily), edits.resized(grown, (3, 2, 1), np.add(COUNTS, (2, 1, 0)))]
    assert all(bits(twin) == bits(grid) for twin in twins)


def test_a_layer_stays_packed_until_it_is_used():
    grid = rebuilt(sparse({(1, 2, 3): 2.5}), lazily=True)
    edits.edit(grid.unscaled(), regions.box((0, 0, 0), (5, 5, 5)), "PAINT", "Code", 4)
    packing.describe(grid)
    assert [layer.is_loaded for layer in grid.layers.values()] == [True, False, False]
    assert grid.layers["Vs"].data[1, 2, 3] == 2.5


def test_a_damaged_layer_says_so_at_each_use():
    def cut_short(chunks):
        chunks[2][0] = chunks[2][0][:-9]

    grid = rebuilt(sparse({(1, 2, 3): 2.5}), True, cut_short)
    for _ in range(2):
        with pytest.raises(VoxelError, match="layer 'Vs' is damaged"):
            grid.copy()


def test_the_chosen_ground_layer_is_kept(again):
    model = every_kind()
    model.grids[0].layers["Rock"].is_ground = True
    layers = again(model, schema="IFC4X3").grids[0].layers
    assert [name for name, layer in layers.items() if layer.is_ground] == ["Rock"]
