"""The tables of tests/cases, each with its right value."""

from itertools import permutations

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, quantities, read
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.geometry.turn import turn_of
from tests.kit.places import CASES


def grid_of(name, **options):
    return read(CASES / name, **options).grids[0]


def means(grid, layer):
    return {row.name: row.statistics[layer][0] for row in quantities(grid)}


@pytest.mark.parametrize(
    ("name", "options", "cells", "volume"),
    [
        ("sizes_underscore.csv", {}, 54, 1458),
        ("stated_size.csv", {}, 4, 1600),
        ("dipping.csv", {}, 8, 3200),
        ("sparse_turned.csv", {"voxel_size": (75, 75, 75)}, 10, 10 * 75**3),
        ("origin_row.csv", {}, 8, 3200),
        ("padded_cells.csv", {"voxel_size": (1, 10, 10)}, 224, 22_400),
        ("padded_cells.csv", {"voxel_size": (0.5, 10, 10)}, 448, 22_400),
        ("padded_cells.csv", {"voxel_size": 2}, 2800, 22_400),
        ("free_heights.csv", {"voxel_size": (10, 10, 0.5)}, 16, 800),
        ("geoeas.out", {}, 4, 1600),
        ("headerless.txt", {"columns": ["2", "3", "4"]}, 4, 4),
        ("headerless.txt", {"columns": [2, 3, 4], "voxel_size": (10, 10, 4)}, 4, 1600),
    ],
)
def test_cells_and_volume(name, options, cells, volume):
    grid = grid_of(name, **options)
    assert (grid.occupied, grid.occupied * grid.cell_volume) == (cells, pytest.approx(volume))


def test_local_coordinates_come_to_their_origin():
    model = read(CASES / "local_rotated.csv")
    grid = model.grids[0]
    assert (grid.matrix[:3, 3].tolist(), list(grid.layers)) == ([41000, 73000, 300], ["UNIT"])
    assert np.allclose(grid.matrix[:3, 0], [np.cos(np.pi / 6), -0.5, 0])
    assert "'ROTAXIS3'" in model.warnings[0]


@pytest.mark.parametrize("first_line", [0, 2])
def test_a_dip_is_found_with_or_without_its_comments(first_line, saved):
    lines = (CASES / "dipping.csv").read_text().splitlines()[first_line:]
    grid = read(saved("\n".join(lines), "a.csv")).grids[0]
    assert (grid.voxel_size, turn_of(grid.matrix)) == ((10, 10, 4), (30, 20, 0))
    assert np.allclose(grid.matrix[:3, 3], [1000, 2000, 50], rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("padded_cells.csv", "unequal.*along X.*voxel size.*such as 1 x 10 x 10 m"),
        ("free_heights.csv", "row 2 .*voxel size.*such as 10 x 10 x 0.5 m"),
        ("headerless.txt", "no header.*--columns"),
    ],
)
def test_the_message_shows_the_way(name, cause):
    with pytest.raises(VoxelError, match=cause):
        read(CASES / name)


def test_resampling_reports_its_difference():
    model = read(CASES / "free_heights.csv", voxel_size=(10, 10, 0.1))
    assert {row.name: row.volume for row in quantities(model.grids[0])} == pytest.approx(
        {"marl": 415.5, "tuff": 384.5}, abs=5
    )
    assert "stays 800 m³" in model.warnings[0]
    assert "from 384.5 to 380 m³" in model.warnings[0]


def test_a_stated_default_is_no_value():
    assert means(grid_of("defaults_row.csv"), "zn") == {"marl": 1.5, "tuff": 2.5}
    assert means(grid_of("defaults_row.csv", no_data="off"), "zn")["marl"] < 0


@pytest.mark.parametrize("options", [{}, {"no_data": "-1.0E+30"}, {"no_data": -1e30}])
def test_a_huge_number_is_no_value(options):
    values = grid_of("huge_nodata.csv", **options).layers["ZN"].data
    assert np.argwhere(np.isnan(values)).tolist() == [[2, 1, 0]]


def test_an_index_does_not_divide_and_a_lone_mark_is_pointed_out():
    model = read(CASES / "index_first.csv")
    assert model.grids[0].dividing_layer().name == "Unit"
    assert len(model.warnings) == 1
    assert "'Zn'" in model.warnings[0]
    assert "--no-data -99" in model.warnings[0]
    assert means(grid_of("index_first.csv", no_data=-99), "Zn") == {"marl": 5, "tuff": 2}


def test_whole_reals_are_classes():
    assert [(row.value, row.cells) for row in quantities(grid_of("float_codes.csv"))] == [("1", 6), ("2", 6)]


def test_info_writes_a_large_volume_in_full(saved, capsys):
    main(["info", str(saved("X,Y,Z,dX,dY,dZ\n0,0,0,5000,5000,2001", "a.csv"))])
    assert "(50,025,000,000 m3)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "volume", "corner", "layers"),
    [
        ("tops_and_bases.csv", 4000, [0, 0, 10], {"unit": "integer"}),
        ("layer_index.csv", 4000, [0, 0, 10], {"layer": "integer", "k": "real"}),
        ("long_names.csv", 3200, [0, 0, 0], {"Unit": "label"}),
        ("comment_grid.txt", 4000, [100, 200, 30], {"facies": "integer"}),
    ],
)
def test_other_ways_to_place_eight_cells(name, volume, corner, layers):
    model = read(CASES / name)
    (grid,) = model.grids
    assert (grid.occupied, 8 * grid.cell_volume, grid.matrix[:3, 3].tolist()) == (8, volume, corner)
    assert {name: layer.kind for name, layer in grid.layers.items()} == layers
    assert not model.warnings


def test_a_title_with_two_readings_needs_the_block_size():
    both = "10 x 10 x 5 from a corner at 100, 200, 30 .* or .*100 x 200 x 30 from a corner at 10, 10, 5"
    with pytest.raises(VoxelError, match=both):
        grid_of("title_origin.gslib")
    for size, corner in permutations([(10, 10, 5), (100, 200, 30)]):
        grid = grid_of("title_origin.gslib", voxel_size=size)
        assert (grid.voxel_size, tuple(grid.matrix[:3, 3])) == (size, corner)
    assert read(CASES / "title_origin.gslib", voxel_size=2).warnings[0].code == "block-size-differs"


def test_codes_with_rounding_noise_are_classes():
    model = read(CASES / "near_whole.csv")
    assert [(row.value, row.cells) for row in quantities(model.grids[0])] == [("1", 4), ("2", 4)]
    assert [(note.code, note.level) for note in model.warnings] == [("column-as-classes", "note")]
