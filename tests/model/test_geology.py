import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import View, VoxelError, edits, regions
from tests.kit.models import every_kind, model_of, noise, turned


def block(counts=(20, 20, 20), size=(1, 1, 1)):
    return model_of(np.ones(counts, int), size).grids[0]


def beds():
    """Beds 1 to 10 from below, each 2 m thick."""
    return model_of(np.ones((20, 3, 10), int) * np.arange(1, 11), (2, 2, 2)).grids[0]


def codes(grid):
    return grid.layers["Value"].data * grid.occupancy


@given(noise(), st.sets(st.integers(1, 3)), st.sampled_from(["PAINT", "REMOVE"]))
def test_an_edit_that_is_limited_to_classes_leaves_the_others(cells, classes, action):
    grid = model_of(cells).grids[0]
    view = View().only(grid.layers["Value"], list(classes))
    edits.edit(grid, regions.Region(grid.box), action, "Value", 9, view)
    assert np.array_equal(
        codes(grid), np.where(np.isin(cells, list(classes)), 9 * (action == "PAINT"), cells)
    )


@pytest.mark.parametrize(("layer", "name"), [("Rock", "Granit"), ("Code", "Granit"), ("Vs", 1)])
def test_a_class_that_there_is_not_is_refused(layer, name):
    with pytest.raises(VoxelError, match=layer):
        View().only(every_kind().grids[0].layers[layer], [name])


@given(st.integers(0, 359), st.integers(1, 6))
def test_a_concave_polygon_on_a_section_of_a_turned_grid(degrees, half):
    grid = block(size=(1, 2, 0.5))
    grid.matrix = turned(degrees, (2_600_000, 1_200_000, 400))
    ell = np.array([(x, 20, z, 1) for x, z in [(2, 1), (12, 1), (12, 3), (5, 3), (5, 8), (2, 8)]])
    expected = np.zeros(grid.counts, bool)
    expected[2:12, 10 - half : 10 + half, 2:6] = expected[2:5, 10 - half : 10 + half, 2:16] = True
    assert np.array_equal(regions.polygon(grid, (ell @ grid.matrix.T)[:, :3], 4 * half).over(grid), expected)


def test_polygons_that_share_an_edge_through_centres_share_no_cell():
    grid = block()
    first, second = (
        regions.polygon(grid, [(0, 0), corner, (20, 20)], levels=(2.5, 7.5)).over(grid)
        for corner in ((20, 0), (0, 20))
    )
    assert not (first & second).any()
    assert (first | second).sum() == 20 * 20 * 5


def test_an_oblique_polygon_and_a_dipping_lens_have_their_volumes():
    grid = block((80, 80, 80), (0.5, 0.5, 0.25))
    corners = np.array([(8, 9, 5), (31, 14, 8), (15, 30, 14)])
    area = np.linalg.norm(np.cross(*(corners[1:] - corners[0]))) / 2
    assert regions.polygon(grid, corners, 3).mask.sum() / 16 == pytest.approx(3 * area, rel=0.01)
    lens = regions.lens(grid, (8, 8, 5), (32, 26, 15), 12, 4).over(grid)
    assert lens.sum() / 16 == pytest.approx(np.pi / 6 * 1000**0.5 * 12 * 4, rel=0.01)
    assert lens[18, 18, 22]
    assert lens[34, 42, 40]
    assert not lens[40, 34, 52]


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([(0, 0), (9, 9), (9, 0), (0, 9)], {"levels": (0, 5)}, "crosses itself"),
        ([(0, 0, 0), (1, 1, 1), (3, 3, 3)], {"thickness": 1}, "no area"),
        ([(0, 0, 0), (9, 0, 0), (9, 9, 4), (0, 9, 0)], {"thickness": 1}, "off one plane"),
        ([(0, 0), (9, 0), (9, 9)], {"thickness": 1}, "X, Y and Z"),
        ([(0, 0), (9, 0), (9, np.nan)], {"levels": (0, 5)}, "corners"),
        ([(0, 0), (9, 0), (9, 9)], {}, "either"),
    ],
)
def test_a_polygon_that_is_no_body_is_refused(points, options, cause):
    with pytest.raises(VoxelError, match=cause):
        regions.polygon(block(), points, **options)


@given(noise(), st.integers(1, 5), st.integers(0, 6))
def test_an_upright_fault_drops_one_side(cells, throw, at):
    cells = np.pad(cells, ((0, 0), (0, 0), (5, 0)))
    grid, expected = model_of(cells).grids[0], cells.copy()
    expected[at:] = np.roll(cells[at:], -throw, 2)
    assert edits.fault(grid, (at, 0, 0), 90, 90, throw, warnings=[]) == np.count_nonzero(expected != cells)
    assert np.array_equal(codes(grid), expected)


def test_a_dipping_fault_has_a_heave_and_says_what_it_rounded():
    grid, warnings = beds(), []
    grid.layers["Value"].data[14, 1, 7] = 99
    edits.fault(grid, (21, 0, 10), 90, 45, 4.4, warnings=warnings)
    assert np.argwhere(codes(grid) == 99).tolist() == [[16, 1, 5]]
    assert codes(grid)[0, 0].tolist() == list(range(1, 11))
    assert codes(grid)[19, 0].tolist() == [*range(3, 11), 0, 0]
    assert [each.code for each in warnings] == ["throw-rounded", "volume-changed"]


def test_a_reverse_fault_under_a_cover_that_stays():
    grid, warnings = beds(), []
    edits.fault(grid, (20, 0, 0), 270, 90, -4, View().only(grid.layers["Value"], list(range(1, 9))), warnings)
    assert codes(grid)[0, 0].tolist() == [1, 1, 1, 2, 3, 4, 5, 6, 9, 10]
    assert [each.code for each in warnings] == ["ground-continued"]


@pytest.mark.parametrize(("dip", "throw"), [(0, 4), (91, 4), (60, 0.5), (60, 500), (60, np.nan)])
def test_a_fault_that_cannot_be_is_refused(dip, throw):
    with pytest.raises(VoxelError):
        edits.fault(beds(), (20, 0, 10), 90, dip, throw)
