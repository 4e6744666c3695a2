from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, Model, VoxelError, cut_and_fill
from ifc_voxel_addon.analysis.comparing import compare, pair_grids
from ifc_voxel_addon.support.arrays import translation
from tests.kit.models import every_kind, model_of, noise, turned


def grid_of(codes, name="Test", x=0, names=None):
    grid = replace(model_of([[codes]]).grids[0], name=name, matrix=translation((x, 0, 0)))
    grid.layers["Value"].legend.names = names or {}
    return grid


def table(comparison):
    return [(row.kind, row.from_name, row.to_name, row.cells) for row in comparison.rows]


@settings(derandomize=True, deadline=None)
@given(noise(4), noise(4), st.tuples(*[st.integers(-3, 3)] * 3))
def test_table_layer_and_grid_agree_with_a_plain_comparison(old, new, shift):
    before, after = (model_of(codes, (1, 2, 3)).grids[0] for codes in (old, new))
    after.matrix = turned(30, (5e5, 6e6, 0))
    before.matrix = after.matrix @ translation(np.multiply(shift, (1, 2, 3)))
    was = {tuple(cell + shift): str(old[tuple(cell)]) for cell in np.argwhere(old)}
    now = {tuple(cell): str(new[tuple(cell)]) for cell in np.argwhere(new)}
    moves = {
        cell: (was.get(cell, ""), now.get(cell, "")) for cell in was | now if was.get(cell) != now.get(cell)
    }
    kinds = {cell: "Changed" if a and b else "Removed" if a else "Added" for cell, (a, b) in moves.items()}

    comparison = compare(before, after)
    assert {(row.from_value, row.to_value): row.volume / 6 for row in comparison.rows} == Counter(
        moves.values()
    )
    layer = comparison.layer()
    assert all(layer.text(layer.data[cell]) == kinds.get(cell, "Same") for cell in np.ndindex(after.counts))
    if moves:
        grid = comparison.grid()
        corner = np.linalg.solve(after.cell_matrix, grid.matrix[:, 3])[:3].round().astype(int)
        marks = grid.layers["Change"]
        found = {
            tuple(cell + corner): marks.text(marks.data[tuple(cell)]) for cell in np.argwhere(grid.occupancy)
        }
        assert found == kinds


@pytest.mark.parametrize("name", ["Vs", "Rock", "Wet", "Flow"])
def test_a_change_in_any_layer_is_found(name):
    before, after = every_kind().grids[0], every_kind().grids[0]
    assert compare(before, after).rows == []
    layer = after.layers[name]
    cell = tuple(np.argwhere(after.occupancy & ~layer.missing(layer.data))[0])
    layer.data[cell] = -1 if layer.is_discrete else np.nan
    (row,) = compare(before, after, "Code").rows
    assert (row.kind, row.from_value, row.cells, row.layers) == ("changed", row.to_value, 1, [name])


def test_labels_count_by_their_text_and_no_value_by_its_meaning():
    before, after = grid_of([1, 1, -5]), grid_of([1, 1, -7])
    before.layers["Value"].no_value, after.layers["Value"].no_value = -5, -7
    before.add_layer(Layer("Rock", "label", [[[0, 1, -1]]], ["Marl", "Tuff"]))
    after.add_layer(Layer("Rock", "label", [[[1, 1, -1]]], ["Tuff", "Marl"]))
    assert table(compare(before, after, "Rock")) == [("changed", "Tuff", "Marl", 1)]


def test_both_revisions_of_a_real_layer_have_the_same_ranges():
    before, after = grid_of([1, 1]), grid_of([1, 1])
    before.add_layer(Layer("Vs", "real", [[[0, 10]]]))
    after.add_layer(Layer("Vs", "real", [[[0, 80]]]))
    assert table(compare(before, after, "Vs")) == [("changed", "Vs 10 to 20", "Vs 70 to 80", 1)]


def test_a_renamed_layer_keeps_its_breakdown_under_its_later_names():
    before = grid_of([1, 1, 1, 2, 2], names={1: "A", 2: "B"})
    after = grid_of([1, 1, 2, 2, 0], names={1: "Clay", 2: "Sand"})
    after.layers = {"Other": Layer("Other", "integer", [[[9] * 5]]), **after.layers}
    after.rename_layer("Value", "Stratum")
    for by in ("Stratum", "Value"):
        warnings = []
        assert [(row.name, row.cells) for row in cut_and_fill(before, after, by, warnings=warnings)] == [
            ("Sand", 1)
        ]
        assert [found.code for found in warnings] == ["layer-renamed", "value-renamed", "cells-repainted"]
        assert "'A' is now 'Clay'" in warnings[1]
    comparison = compare(before, after, "Stratum")
    assert table(comparison) == [("removed", "Sand", "", 1), ("changed", "Clay", "Sand", 1)]
    assert "'Other' of grid 'Test' is not compared" in comparison.warnings[-1]
    assert before.layers["Value"].legend.names == {1: "A", 2: "B"}


@pytest.mark.parametrize("kind", ["integer", "label"])
def test_an_inserted_stratum_changes_only_its_own_cells(kind):
    before = grid_of([1, 1, 2, 2, 3, 3, 9, 9], names={1: "Clay", 2: "Marl", 3: "Rock"})
    after = grid_of([1, 2, 3, 3, 4, 0, 9, 9], names={1: "Clay", 2: "Sand", 3: "Marl", 4: "Rock"})
    if kind == "label":
        labels = ["9", "Clay", "Sand", "Marl", "Rock"]
        after.layers["Value"] = Layer("Value", "label", after.layers["Value"].data % 9, labels)
        before.layers["Value"].legend.names[9] = "9"
    comparison = compare(before, after)
    assert table(comparison) == [("removed", "Rock", "", 1), ("changed", "Clay", "Sand", 1)]
    assert [row.from_value for row in comparison.rows] == ["3", "1"]
    assert [found.code for found in comparison.warnings] == ["matched-by-name"]


def test_a_stratum_that_takes_over_anothers_code_is_a_change():
    before = grid_of([1, 2, 3], names={1: "Clay", 2: "Marl", 3: "Rock"})
    after = grid_of([1, 2, 2], names={1: "Sand", 2: "Rock"})
    assert table(compare(before, after)) == [("changed", "Clay", "Sand", 1), ("changed", "Marl", "Rock", 1)]


def paired(earlier, later):
    warnings = []
    pairs = pair_grids(Model(earlier), Model(later), warnings)
    return [(old.occupied, new.occupied) for old, new in pairs], " ".join(warnings)


def test_grids_pair_by_identity_whatever_their_order_and_names():
    one, two = grid_of([1, 0], "A"), grid_of([1, 1], "B")
    assert paired([one, two], [replace(two, name="A"), replace(one, name="B")]) == ([(2, 2), (1, 1)], "")


def test_without_identities_grids_pair_by_name_and_place_and_doubt_is_told():
    def earlier():
        return [grid_of([1, 0], "A"), grid_of([1, 1], "B", x=5)]

    assert paired(earlier(), earlier()[::-1]) == ([(2, 2), (1, 1)], "")
    pairs, told = paired(earlier(), [grid_of([1, 1, 1], "C", x=5), grid_of([1] * 4, "D", x=9)])
    assert pairs == [(2, 3), (0, 4), (1, 0)]
    assert all(
        text in told
        for text in ("'C' is compared with the earlier 'B'", "only in the later", "only in the earlier")
    )
    assert "ambiguous" in paired([grid_of([1]), grid_of([2])], [grid_of([1]), grid_of([2])])[1]


def test_cells_that_pass_from_one_grid_to_another_are_reported():
    later = [grid_of([1, 0], "A"), grid_of([0, 1], "B")]
    assert (
        "1 cells count both as removed from grid 'A' and as added to 'B'"
        in paired([grid_of([1, 1], "A")], later)[1]
    )


def test_grids_on_different_lattices_are_refused():
    with pytest.raises(VoxelError, match="not on one lattice"):
        compare(grid_of([1]), grid_of([1], x=0.5))
    with pytest.raises(VoxelError, match="a grid is needed"):
        compare(grid_of([1]), "later.ifc")
