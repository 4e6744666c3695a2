import tracemalloc

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, quantities
from ifc_voxel_addon.model.legends.value_classes import Classes, value_range
from ifc_voxel_addon.model.slabs import slabs
from ifc_voxel_addon.support.arrays import zeros
from tests.kit.models import model_of, noise


@given(noise(), st.integers(1, 100))
def test_slabs_hold_each_cell_once_and_in_order(codes, cells):
    places = np.arange(codes.size).reshape(codes.shape, order="F")
    parts = [places[slab].ravel("F") for slab in slabs(model_of(codes).grids[0].box, cells)]
    assert np.concatenate(parts).tolist() == list(range(codes.size))
    assert max(map(len, parts)) <= max(cells, codes.shape[0])


def test_a_corridor_is_measured_without_arrays_of_its_box():
    counts, along = (1000, 1000, 40), np.arange(1000)
    cells = along, along, along // 25
    grid = Grid("Corridor", zeros(counts, bool))
    code = grid.add_layer(Layer("Code", "integer", zeros(counts, np.int8)))
    speed = grid.add_layer(Layer("Vs", "real", zeros(counts, float)))
    grid.occupancy[cells], code.data[cells], speed.data[cells] = True, 1 + along % 2, 100 + along
    tracemalloc.start()
    rows, span = quantities(grid), value_range(grid, speed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [(row.cells, *row.statistics["Vs"]) for row in rows] == [
        (500, 599, 100, 1098),
        (500, 600, 101, 1099),
    ]
    assert span == (100, 1099)
    assert peak < grid.occupancy.size / 4
    classes = Classes.of(grid, code)
    codes = classes.codes(classes.tally().keys)
    assert np.count_nonzero(codes) == 1000
    assert np.array_equal(codes[cells], code.data[cells])
