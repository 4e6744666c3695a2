import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Model, read, write
from ifc_voxel_addon.analysis.splitting import split
from ifc_voxel_addon.cli import main
from tests.kit.models import model_of, turned


def corridor(length=200, height=20, seed=0):
    """Diagonal and rising, with an integer and a real layer."""
    random = np.random.default_rng(seed)
    x, y, z = np.ogrid[:length, :length, :height]
    occupancy = (abs(x - y) < 3) & (abs(z - x * height // length) < 2)
    grid = Grid("Corridor", occupancy, (1, 2, 0.5), turned(30, (512_000, 7_012_000, 40)))
    grid.add_layer(Layer("Code", "integer", random.integers(1, 4, grid.counts) * occupancy))
    grid.add_layer(Layer("Vs", "real", random.random(grid.counts) * occupancy))
    return grid


def cells_of(grids, lattice):
    """A row for each occupied cell: its place in the lattice's cells, and its values."""
    rows = []
    for grid in grids:
        cells = np.argwhere(grid.occupancy)
        places = np.c_[cells, np.ones(len(cells))] @ np.linalg.solve(lattice.cell_matrix, grid.cell_matrix).T
        values = [layer.data[grid.occupancy] for layer in grid.layers.values()]
        rows += np.column_stack([places.round(5) + 0.0, *values]).tolist()
    return sorted(rows)


@given(st.integers(0, 2**32), st.integers(0, 6))
def test_pieces_have_the_same_cells_values_and_places(seed, blobs):
    random, codes = np.random.default_rng(seed), np.zeros((60, 50, 30), np.int8)
    for x, y, z in random.integers(0, codes.shape, (blobs, 3)):
        blob = codes[x : x + 5, y : y + 4, z : z + 3]
        blob[...] = random.integers(0, 4, blob.shape)
    (grid,) = model_of(codes, (1, 2, 3)).grids
    pieces = split(grid)
    assert cells_of(pieces, grid) == cells_of([grid], grid)
    assert len({piece.identity for piece in pieces}) == len(pieces)


def test_scattered_cells_gain_nothing_and_stay_one_grid():
    (grid,) = model_of(np.random.default_rng(1).random((60, 60, 30)) < 0.03).grids
    assert split(grid) == [grid]


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
def test_a_split_export_reads_as_the_same_cells_with_one_colour_range(schema, again):
    grid = corridor(100)
    pieces = again(Model([grid]), schema=schema, alternate="blocks", split=True).grids
    assert len(pieces) > 3
    assert cells_of(pieces, grid) == cells_of([grid], grid)
    assert len({piece.layers["Vs"].legend.range for piece in pieces} - {None}) == 1
    assert grid.layers["Vs"].legend.range is None


def test_an_export_of_nearly_all_empty_flags_names_the_option(out, tmp_path, capsys):
    grid, small = corridor(), tmp_path / "small.ifc"
    assert "--split" in write(Model([grid]), out)[0]
    assert main(["convert", str(out), str(small), "--split"]) == 0
    assert "left out" not in capsys.readouterr().err
    assert small.stat().st_size < out.stat().st_size / 10
    pieces = read(small).grids
    assert cells_of(pieces, grid) == cells_of([grid], grid)
    assert pieces[0].identity == read(out).grids[0].identity
