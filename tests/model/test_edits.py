import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, VoxelError, edits, regions
from ifc_voxel_addon.model import tiles
from ifc_voxel_addon.model.grid import box_between
from ifc_voxel_addon.model.view import ValueFilter, View
from tests.kit.models import every_kind, model_of, noise

CELL = st.tuples(*[st.integers(-2, 7)] * 3)
STEPS = [step for step in itertools.product((-1, 0, 1), repeat=3) if np.abs(step).sum() == 1]


def grid_of(codes):
    grid = model_of(np.array(codes, np.int8)).grids[0]
    return grid, grid.layers["Value"]


def flood(start, allowed):
    reached, todo = set(), [start]
    while todo:
        if (cell := todo.pop()) in allowed and cell not in reached:
            reached.add(cell)
            todo += [tuple(np.add(cell, step)) for step in STEPS]
    return reached


def cells(mask):
    return set(map(tuple, np.argwhere(mask)))


@given(
    noise(),
    CELL,
    CELL,
    st.sampled_from(edits.ACTIONS),
    st.integers(-(2**63), 2**63 - 1),
    st.sets(st.integers(0, 12)),
    st.integers(0, 2),
)
def test_a_box_edit_does_what_a_loop_over_cells_does(codes, start, end, action, value, hidden, cut):
    grid, layer = grid_of(codes)
    occupancy, values, count = codes != 0, codes.copy(), 0
    for cell in np.ndindex(codes.shape):
        inside = (
            all(min(a, b) <= index <= max(a, b) for index, a, b in zip(cell, start, end)) and cell[0] >= cut
        )
        if inside and not codes[cell] and action in ("ADD", "INVERT"):
            occupancy[cell], values[cell], count = True, value, count + 1
        elif inside and codes[cell] and codes[cell] not in hidden and action != "ADD":
            occupancy[cell], values[cell], count = (
                action == "PAINT",
                value if action == "PAINT" else codes[cell],
                count + (action != "PAINT" or value != codes[cell]),
            )
    view = View(box_between((cut, 0, 0), codes.shape), filters=(ValueFilter(layer.name, frozenset(hidden)),))
    assert edits.edit(grid, regions.box(start, end), action, layer, value, view) == count
    assert np.array_equal(grid.occupancy, occupancy)
    assert np.array_equal(layer.values, values)


@given(noise())
def test_connected_cavities_and_islands_agree_with_a_flood(codes):
    grid, layer = grid_of(codes)
    assert cells(regions.connected(grid, (0, 0, 0), layer).over(grid)) == flood(
        (0, 0, 0), cells(codes == codes[0, 0, 0])
    )
    outside = {tuple(np.subtract(cell, 1)) for cell in flood((0, 0, 0), cells(np.pad(codes, 1) == 0))}
    assert cells(regions.cavities(grid).over(grid)) == cells(codes == 0) - outside
    solid = cells(codes)
    small = {cell for cell in list(solid)[:12] if len(flood(cell, solid)) <= 3}
    assert cells(regions.islands(grid, 3).over(grid)) & set(list(solid)[:12]) == small


@given(noise())
def test_grow_and_shrink_move_the_surface_by_one_cell(codes):
    grid, layer = grid_of(codes)
    solid, empty = cells(codes), cells(codes == 0)

    def beside(cell, others):
        return {tuple(np.add(cell, step)) for step in STEPS} & others

    assert cells(regions.skin(grid, 1).over(grid)) == {cell for cell in solid if beside(cell, empty)}
    edits.grow(grid)
    new = cells(grid.occupancy) - solid
    assert new == {cell for cell in empty if beside(cell, solid)}
    assert all(layer.data[cell] in {codes[other] for other in beside(cell, solid)} for cell in new)


@given(CELL, st.tuples(*[st.integers(0, 6)] * 3))
def test_resizing_keeps_every_layer_aligned_and_in_place(start, extra):
    grid = every_kind().grids[0]
    new = edits.resized(grid, start, np.add(start, extra).tolist())
    assert np.allclose(new.cell_matrix @ [0, 0, 0, 1], grid.cell_matrix @ [*start, 1])
    for cell in np.ndindex(new.counts):
        old = tuple(np.add(cell, start))
        inside = all(0 <= index < count for index, count in zip(old, grid.counts))
        assert new.occupancy[cell] == (inside and grid.occupancy[old])
        for name, layer in new.layers.items():
            blank = {"Rock": -1, "Wet": 2}.get(name, 0)
            assert np.all(layer.data[cell] == (grid.layers[name].data[old] if inside else blank))


def test_a_pit_fills_only_to_its_level():
    codes = np.ones((3, 3, 4))
    codes[1, 1, 1:] = 0
    grid, _ = grid_of(codes)
    assert cells(regions.pit(grid, (1, 1, 2)).over(grid)) == {(1, 1, 1), (1, 1, 2)}


def test_brush_shapes():
    assert [int(regions.brush((0, 0, 0), size, True).mask.sum()) for size in (1, 3)] == [1, 7]
    assert regions.brush((0, 0, 0), 41, True).mask.sum() == pytest.approx(np.pi / 6 * 41**3, rel=0.03)
    assert regions.brush((5, 5, 5), 4, False).box == box_between((4, 4, 4), (8, 8, 8))


def test_painting_the_number_that_marks_a_gap_keeps_the_gap():
    grid, _ = grid_of([[[1, 1]]])
    layer = grid.add_layer(Layer("Gaps", "integer", np.array([[[-128, 3]]], np.int8), no_value=-128))
    edits.edit(grid, regions.box((0, 0, 1), (0, 0, 1)), "PAINT", layer, -128)
    assert [layer.text(value) for value in layer.data.ravel()] == ["", "-128"]


@pytest.mark.parametrize(
    ("name", "given_as", "text"),
    [
        ("Code", "=1+1", "-3"),
        ("Code", str(2**63 - 1), str(2**63 - 1)),
        ("Vs", "0.1", "0.1"),
        ("Rock", "new", "new"),
        ("Wet", "unknown", "Unknown"),
        ("Flow", "(1, 2 3)", "1.0, 2.0, 3.0"),
    ],
)
def test_values_as_people_type_them(name, given_as, text):
    layer = every_kind().grids[0].layers[name]
    assert layer.text(layer.admit(given_as)) == text


@pytest.mark.parametrize(
    ("name", "value"),
    [("Code", 1.5), ("Code", 2**63), ("Code", "x"), ("Vs", "nan"), ("Rock", 9), ("Wet", 3), ("Flow", 1)],
)
def test_a_wrong_value_is_refused_before_anything_changes(name, value):
    grid = every_kind().grids[0]
    with pytest.raises(VoxelError, match=f"layer '{name}' takes"):
        edits.edit(grid, regions.Region(grid.box), "ADD", grid.layers[name], value)
    assert not grid.occupancy.all()


def test_painting_counts_only_the_cells_whose_value_changes():
    grid, layer = grid_of([[[1, 2, 2, 0]]])
    everything = regions.Region(grid.box)
    assert edits.would_change(grid, everything, "PAINT", layer, 2) == 1
    assert [edits.edit(grid, everything, "PAINT", layer, 2) for _ in range(2)] == [1, 0]


def test_a_labels_legend_name_is_a_value():
    grid, _ = grid_of([[[1, 1]]])
    layer = grid.add_layer(Layer("Rock", "label", [[[0, 1]]], ["GRN", "CLY"]))
    layer.legend.names = {0: "Granite", 1: "GRN"}
    edits.edit(grid, regions.with_value(layer, "CLY"), "PAINT", layer, "granite")
    assert layer.labels == ["GRN", "CLY"]
    assert layer.data.ravel().tolist() == [0, 0]
    assert layer.parse("GRN") == 0


def test_a_name_that_two_values_share_is_refused():
    _, layer = grid_of([[[1, 2]]])
    layer.legend.names = {1: "Clay", 2: "Clay"}
    with pytest.raises(VoxelError, match="2 values of layer 'Value' are named 'Clay'"):
        layer.parse("Clay")


def test_growing_and_shrinking_stop_when_nothing_changes():
    grid, _ = grid_of([[[1, 1, 0]]])
    assert regions.skin(grid, 10**15).over(grid).sum() == 2
    assert edits.grow(grid, 10**15) == 1
    assert not regions.skin(grid, 10**15).over(grid).any()


@given(noise(longest=9, values=2))
def test_a_fill_finds_its_way_from_tile_to_tile(codes):
    grid, layer = grid_of(codes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", (3, 2, 2))
        found = regions.connected(grid, (0, 0, 0), layer).over(grid)
    assert cells(found) == flood((0, 0, 0), cells(codes == codes[0, 0, 0]))


@given(noise(), st.integers(0, 3), st.integers(0, 2))
def test_growing_by_several_steps_is_growing_by_one_as_often(codes, steps, cut):
    (at_once, _), (stepwise, _) = grid_of(codes), grid_of(codes)
    view = View(box_between((cut, 0, 0), codes.shape), filters=(ValueFilter("Value", frozenset([2])),))
    assert edits.grow(at_once, steps, view) == sum(edits.grow(stepwise, 1, view) for _ in range(steps))
    assert np.array_equal(at_once.layers["Value"].data, stepwise.layers["Value"].data)
    assert np.array_equal(at_once.occupancy, stepwise.occupancy)
