import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Model, VoxelError, read, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.common.selection import Selection
from tests.kit.lattices import cells_by_place, placed


def numbered(matrix=None):
    grid = Grid("G", np.ones((6, 5, 4), bool), (2, 2, 1), placed(-6, 7e6, -2) if matrix is None else matrix)
    grid.add_layer(Layer("code", "integer", np.arange(120).reshape(6, 5, 4)))
    grid.add_layer(Layer("half", "real", np.arange(120).reshape(6, 5, 4) / 2))
    return grid


@given(st.floats(0, 360), st.sampled_from([0, 25]), st.floats(-6, 3), st.floats(-6, 3), st.floats(-2, 2))
def test_a_window_keeps_the_cells_whose_centres_it_holds(turn, dip, x, y, z):
    model = Model([numbered(placed(0, 0, 0, turn, dip))])
    low = np.array([x, y, z]).round(1) + 0.01234
    high = low + (7, 6, 3)
    whole = cells_by_place(model.grids[0], "code")
    expected = {place: n for place, n in whole.items() if (low <= place).all() and (place < high).all()}
    if expected:
        Selection.of((*low, *high)).apply(model)
        assert sorted(cells_by_place(model.grids[0], "code").values()) == sorted(expected.values())
    else:
        with pytest.raises(VoxelError, match="holds no cell"):
            Selection.of((*low, *high)).apply(model)


@pytest.mark.parametrize("ending", [".ifc", ".csv"])
def test_windows_side_by_side_share_no_cell(ending, tmp_path):
    write(Model([numbered()]), path := tmp_path / f"a{ending}")
    west, east = (read(path, window=(a, 0, b, 8e6)).grids[0] for a, b in ((-99, -1), (-1, 99)))
    assert (west.counts, east.counts) == ((2, 5, 4), (4, 5, 4))
    assert cells_by_place(west, "code") | cells_by_place(east, "code") == cells_by_place(numbered(), "code")


def test_writing_back_a_part_says_that_the_rest_is_gone(out, tmp_path):
    write(Model([numbered()]), out)
    model = read(out, window=(-6, 0, 0, 8e6), layers=["half"])
    assert "an export will lack the rest" in model.warnings[-1]
    notes = write(model, tmp_path / "part.ifc")
    assert any("X -6 to 0" in note and "'half'" in note and "lacks the rest" in note for note in notes)
    part = read(tmp_path / "part.ifc").grids[0]
    assert (part.counts, list(part.layers)) == ((3, 5, 4), ["half"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": (0, 0, 5, 5)}, "X 0 to 5, Y 0 to 5 holds no cell.*X -6 to 6, Y 7000000 to 7000010"),
        ({"window": (5, 0, 0, 5)}, "not in that order"),
        ({"window": (1, 2, 3)}, "four or six"),
        ({"layers": ["N"]}, "no layer 'N'; the layers: 'code', 'half'"),
        ({"layers": 3}, "by their names"),
    ],
)
def test_a_selection_that_cannot_be_met(options, cause, out):
    write(Model([numbered()]), out)
    with pytest.raises(VoxelError, match=cause):
        read(out, **options)


def test_the_commands_take_a_selection(out, capsys):
    write(Model([numbered()]), out)
    assert main(["info", "--window", "-6,0,-2,-2,8e6,-1", "--layers", "half", str(out), "--json"]) == 0
    (grid,) = json.loads(capsys.readouterr().out)["grids"]
    assert (grid["counts"], [layer["name"] for layer in grid["layers"]]) == ([2, 5, 1], ["half"])


@pytest.mark.parametrize("ending", [".vti", ".omf", ".nc"])
def test_the_ground_layer_is_chosen_as_in_any_format_unless_the_user_has_chosen(ending, tmp_path, sound_hdf5):
    grid = numbered()
    grid.remove_layer("code")
    for name in ("Zone", "Stratum"):
        grid.add_layer(Layer(name, "integer", np.arange(120).reshape(6, 5, 4) % 3))
    write(Model([grid]), path := tmp_path / f"a{ending}")
    assert read(path).grids[0].dividing_layer().name == "Stratum"
    chosen = read(path, layers=["half", "Zone", "Stratum"])
    assert chosen.grids[0].dividing_layer().name == "Zone"
    write(chosen, path := tmp_path / f"b{ending}")
    assert read(path).grids[0].dividing_layer().name == "Zone"
