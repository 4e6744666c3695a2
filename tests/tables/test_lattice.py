import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, quantities, read
from ifc_voxel_addon.formats.table.lattice import blocks
from ifc_voxel_addon.geometry.turn import axes_of
from ifc_voxel_addon.support.arrays import transformed
from tests.kit.models import turned

SIZES = st.sampled_from([(10, 10, 5), (2.5, 5, 1), (10 / 3, 10 / 3, 2), (25, 12.5, 0.5), (1, 1, 1)])
FEWER = settings(max_examples=settings().max_examples // 3)
ANGLES = st.sampled_from([0, 0, 30, -17.3, 45, 0.4, 36.8699, 75, 130])


def table(centres, values, sizes=None, decimals=3):
    columns = [
        centres.round(decimals),
        *([] if sizes is None else [np.broadcast_to(sizes, centres.shape).round(3)]),
    ]
    rows = (
        ",".join([*map(repr, row), f"{value}"]) for row, value in zip(np.hstack(columns).tolist(), values)
    )
    return "\n".join([f"X,Y,Z,{'' if sizes is None else 'dX,dY,dZ,'}Code", *rows])


def placed(points, angle):
    return (np.c_[points, np.ones(len(points))] @ turned(angle, (512345.5, 6721390.25, -40)).T)[:, :3]


@given(
    SIZES,
    ANGLES,
    st.tuples(*[st.integers(4, 14)] * 3),
    st.sampled_from([0.35, 0.7, 1]),
    st.booleans(),
    st.sampled_from([2, 3, 9]),
)
def test_every_block_lands_in_its_own_cell(
    tmp_path_factory, size, angle, counts, density, has_sizes, decimals
):
    random = np.random.default_rng(sum(counts))
    cells = random.permutation(np.argwhere(random.random(counts) < density))
    centres, codes = placed((cells + 0.5) * size, angle), np.arange(len(cells)) * 3 + 10
    path = tmp_path_factory.mktemp("lattice") / "a.csv"
    path.write_text(table(centres, codes, size if has_sizes else None, decimals))
    grid = read(path).grids[0]
    assert sorted(grid.voxel_size) == pytest.approx(sorted(size), rel=5e-3)
    order = np.argsort(grid.layers["Code"].values[grid.occupancy])
    found = np.c_[np.argwhere(grid.occupancy)[order] + 0.5, np.ones(len(cells))] @ grid.cell_matrix.T
    assert np.abs(found[:, :3] - centres).max() < max(1.5 * 10.0**-decimals, 2e-3)


@pytest.mark.parametrize("angle", [0, 22.5])
@pytest.mark.parametrize("has_sizes", [True, False])
def test_round_figures_come_out_round(angle, has_sizes, saved):
    centres = placed((np.argwhere(np.ones((40, 30, 3))) + 0.5) * (2.5, 5, 1), angle)
    grid = read(saved(table(centres, [1] * len(centres), (2.5, 5, 1) if has_sizes else None), "a.csv")).grids[
        0
    ]
    assert (grid.counts, grid.voxel_size) == ((40, 30, 3), (2.5, 5, 1))
    assert np.allclose(
        grid.matrix, turned(angle, (512345.5, 6721390.25, -40)), rtol=0, atol=1e-3 if angle else 1e-9
    )


@given(ANGLES, st.integers(0, 2**32), st.sampled_from([(2, 4), (2, 3), (1, 5)]))
def test_sub_blocks_keep_every_values_volume(tmp_path_factory, angle, seed, divisions):
    random, parent, centres, sizes = np.random.default_rng(seed), np.array([12, 12, 6]), [], []
    for block in np.ndindex(4, 4, 2):
        parts = random.choice([1, *divisions], 3) if random.random() < 0.4 else np.ones(3, int)
        for part in np.ndindex(*parts):
            centres.append((block + (np.array(part) + 0.5) / parts) * parent)
            sizes.append(parent / parts)
    codes, path = random.integers(1, 4, len(sizes)), tmp_path_factory.mktemp("sub") / "a.csv"
    path.write_text(table(placed(np.array(centres), angle), codes, np.array(sizes)))
    expected = {code: np.prod(sizes, 1)[codes == code].sum() for code in set(codes.tolist())}
    assert {int(row.value): row.volume for row in quantities(read(path).grids[0])} == pytest.approx(expected)


@given(
    st.sampled_from([0, 30]),
    st.booleans(),
    st.integers(0, 119),
    st.integers(0, 2),
    st.sampled_from([0.13, 0.37, 0.5]),
)
@FEWER
def test_a_stray_row_is_named(tmp_path_factory, angle, has_sizes, row, axis, share):
    points, path = (np.argwhere(np.ones((6, 5, 4))) + 0.5) * 10, tmp_path_factory.mktemp("stray") / "a.csv"
    points[row, axis] += 10 * share
    path.write_text(table(placed(points, angle), [1] * 120, (10, 10, 10) if has_sizes else None))
    with pytest.raises(VoxelError, match=f"row {row + 2} .*does not lie on the lattice"):
        read(path)


def test_scattered_points_fit_no_lattice(saved):
    with pytest.raises(VoxelError, match=r"row \d+ .*lattice"):
        read(saved(table(np.random.default_rng(0).random((200, 3)) * 100, [1] * 200, decimals=1), "a.csv"))


def test_whole_missing_planes(saved):
    centres = np.array([(x, y, z) for x in (5, 25, 55) for y in (5, 15) for z in (1, 3, 41)], float)
    grid = read(saved(table(centres, [1] * 18), "a.csv")).grids[0]
    assert (grid.counts, grid.voxel_size) == ((6, 2, 21), (10, 10, 2))


def test_a_single_level_without_sizes_says_what_it_assumes(saved):
    path = saved("x,y,z\n1,1,7\n3,1,7\n1,3,7", "a.csv")
    assert "2 m is assumed" in read(path).warnings[0]
    assert read(path, voxel_size=(2, 2, 0.5)).grids[0].matrix[:3, 3].tolist() == [0, 0, 6.75]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,1,1,2,2,2\n3,1,1,2,2,2\n1,1,1,2,2,2", "row 4 .*overlaps the block of row 2"),
        ("0.5,0.5,0.5,1,1,1\n1,1,1,2,2,2", "row 3 .*overlaps the block of row 2"),
        ("10095,5.5,1,2.5,1,2\n1003.75,5.5,1,2.5,1,2\n1001.25,6.5,1,2.5,1,2", "row 2 .*does not lie"),
        ("1,1,1,2,2,2\n3,1,1,2,0,2", "row 3 .*zero or negative"),
        ("1,1,1,2,2,2\n3,1,1,2,2,2\n900001,900001,1,2,2,2", "row 4 .*too large"),
        ("1,1,1,2,2,2\n3,1,1,2,2,2\n50001,50001,1,2,2,2", "row 4 .*3 rows would span"),
    ],
)
def test_blocks_that_cannot_be(rows, cause, saved):
    with pytest.raises(VoxelError, match=cause):
        read(saved("X,Y,Z,dX,dY,dZ\n" + rows, "a.csv"))


def assert_at_their_places(grid, centres, within):
    order = np.argsort(grid.layers["Code"].data[grid.occupancy])
    assert (
        np.abs(transformed(grid.cell_matrix, np.argwhere(grid.occupancy)[order] + 0.5) - centres).max()
        < within
    )


@given(
    SIZES,
    st.tuples(*[st.floats(1, 179)] * 3),
    st.sampled_from([0.6, 1]),
    st.booleans(),
    st.sampled_from([3, 6]),
)
@example((2.5, 5, 1), (0, 45, 90), 1, False, 3)
@example((2.5, 5, 1), (90, 90, 90), 1, True, 3)
@FEWER
def test_any_tilt_is_found(tmp_path_factory, size, turn, density, has_sizes, decimals):
    cells = np.argwhere(np.random.default_rng(0).random((7, 6, 5)) < density)
    centres, path = (cells + 0.5) * size @ axes_of(turn).T + 5000, tmp_path_factory.mktemp("tilt") / "a.csv"
    path.write_text(table(centres, range(10, 10 + len(cells)), size if has_sizes else None, decimals))
    grid = read(path).grids[0]
    assert sorted(grid.voxel_size) == pytest.approx(sorted(size), rel=2e-3)
    assert_at_their_places(grid, centres, 5e-3)


@given(ANGLES, SIZES, st.integers(0, 999))
@example(36.8699, (2.5, 5, 1), 210)  # its centres are whole halves, as if in single precision
@FEWER
def test_a_few_scattered_blocks_of_a_given_size(tmp_path_factory, angle, size, seed):
    cells = np.unique(np.random.default_rng(seed).integers(0, 30, (10, 3)), axis=0)
    centres, path = placed((cells + 0.5) * size, angle), tmp_path_factory.mktemp("sparse") / "a.csv"
    path.write_text(table(centres, range(10, 10 + len(cells))))
    assert_at_their_places(read(path, voxel_size=size).grids[0], centres, 0.03 * max(size))


@pytest.mark.parametrize("turn", [(0,), (33,), (33, 12)])
@pytest.mark.parametrize("has_sizes", [True, False])
def test_rows_outside_the_sample_count_too(turn, has_sizes, saved, monkeypatch):
    monkeypatch.setattr(blocks, "_SAMPLE", 200)
    points = np.random.default_rng(0).permutation(np.argwhere(np.ones((15, 14, 12))) + 0.5) * (10, 5, 2)

    def read_points():
        centres = points @ axes_of(turn).T
        return read(saved(table(centres, range(10, 2530), (10, 5, 2) if has_sizes else None), "a.csv")).grids[
            0
        ]

    assert_at_their_places(read_points(), points @ axes_of(turn).T, 2e-3)
    points[1234, 1] += 1.5
    with pytest.raises(VoxelError, match="row 1236 .*does not lie"):
        read_points()


def sub_blocks(division):
    """Parents of 12 m, of which those in one corner are divided."""
    centres, sizes = [], []
    for block in np.ndindex(6, 6, 4):
        parts = division if sum(block) < 5 else 1
        centres += [(block + (np.array(part) + 0.5) / parts) * 12 for part in np.ndindex(*[parts] * 3)]
        sizes += [[12 / parts] * 3] * parts**3
    return np.array(centres), np.array(sizes)


def test_sub_blocks_without_sizes_get_no_invented_lattice(saved):
    with pytest.raises(VoxelError, match="size columns"):
        read(saved(table(sub_blocks(2)[0], [1] * 9999), "a.csv"))
    assert "larger than the rest" in read(saved(table(sub_blocks(3)[0], [1] * 9999), "a.csv")).warnings[0]


def test_a_volume_column_is_evidence(saved):
    centres, sizes = sub_blocks(3)
    with pytest.raises(VoxelError, match="'Volume' of 1728 m³, but its block is 64 m³"):
        read(saved(table(centres, sizes.prod(1)).replace("Code", "Volume"), "a.csv"))
    level = "X,Y,Z,volume\n5,5,2,400\n15,5,2,400\n5,15,2,400"
    assert read(saved(level, "a.csv")).grids[0].voxel_size == (10, 10, 4)
    assert "1,200 m³, and the blocks to 3,000" in read(saved(level, "a.csv"), voxel_size=10).warnings[0]


@pytest.mark.parametrize("angle", [0, 30])
def test_free_heights_keep_each_values_volume_and_leave_no_holes(angle, saved):
    random, centres, sizes = np.random.default_rng(0), [], []
    for x, y in np.ndindex(12, 10):
        faces = np.array([0, *np.sort(random.uniform(1, 19, 2)), 20])
        centres += [(10 * x + 5, 5 * y + 2.5, z) for z in (faces[1:] + faces[:-1]) / 2]
        sizes += [(10, 5, height) for height in np.diff(faces)]
    path = saved(table(placed(np.array(centres), angle), [1, 2, 3] * 120, np.array(sizes)), "a.csv")
    grid = read(path, voxel_size=(5, 5, 1)).grids[0]
    assert grid.counts == (24, 10, 20)
    assert grid.occupancy.all()
    true = np.prod(sizes, 1).reshape(-1, 3).sum(0)
    assert [row.volume for row in quantities(grid)] == pytest.approx(true, abs=grid.cell_volume)


@pytest.mark.parametrize("angle", [0, 20])
@pytest.mark.parametrize("widths", [[40, 20, 10, 10, 10, 20, 40], [10, 10, 10, 13, 17, 22]])
def test_padded_cells_are_named_and_resampled(angle, widths, saved):
    along = np.cumsum(widths) - np.array(widths) / 2
    centres = np.array([(x, y, z) for x in along for y in along for z in (1, 3)])
    path = saved(table(placed(centres, angle), [1] * len(centres)), "a.csv")
    with pytest.raises(VoxelError, match="unequal.*along X and Y"):
        read(path)
    assert read(path, voxel_size=(1, 1, 2)).grids[0].occupied == pytest.approx(2 * sum(widths) ** 2, abs=3)


def rounded_table(counts, size, spelling, corner=(0, 0, 0), precision="f8"):
    centres = ((np.argwhere(np.ones(counts)) + 0.5) * size + corner).astype(precision)
    return "\n".join(["X,Y,Z", *(",".join(format(own, spelling) for own in row) for row in centres.tolist())])


@pytest.mark.parametrize(
    ("levels", "height", "spelling", "rival"),
    [(2, 0.25, ".2f", 0.26), (3, 0.125, ".2f", 0.12), (6, 1 / 3, ".2f", 0.33), (2, 2.5, ".1f", 2.6)],
)
def test_few_rounded_levels_get_a_usual_size(levels, height, spelling, rival, saved):
    model = read(saved(rounded_table((3, 3, levels), (5, 5, height), spelling, (0, 0, 100)), "a.csv"))
    assert model.grids[0].voxel_size == pytest.approx((5, 5, height))
    assert model.grids[0].matrix[2, 3] == 100
    assert f"{rival} m fits too" in model.warnings[0]


@pytest.mark.parametrize(
    ("height", "spelling", "bottom", "is_doubted"),
    [(0.26, ".2f", 0, False), (0.26, ".3f", -0.01, False), (0.26, ".2f", 0.03, True), (4, ".0f", 1, True)],
)
def test_exact_levels_keep_their_size(height, spelling, bottom, is_doubted, saved):
    model = read(saved(rounded_table((3, 3, 2), (10, 10, height), spelling, (0, 0, bottom)), "a.csv"))
    assert model.grids[0].voxel_size == (10, 10, height)
    assert bool(model.warnings) == is_doubted


@pytest.mark.parametrize(
    ("size", "spelling", "precision"),
    [((2.5, 2.5, 0.5), ".1f", "f8"), ((5, 5, 1), ".7g", "f8"), ((2.5, 2.5, 1), ".3f", "f4")],
)
def test_coarse_coordinates_are_no_unequal_cells(size, spelling, precision, saved):
    corner = (512340, 7012340, 100)
    grid = read(saved(rounded_table((9, 9, 9), size, spelling, corner, precision), "a.csv")).grids[0]
    assert (grid.counts, grid.voxel_size) == ((9, 9, 9), size)
    assert grid.matrix[:3, 3] == pytest.approx(corner, abs=1e-6)


USUAL = [0.125, 0.25, 1 / 3, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 10 / 3, 4, 5, 6.25, 7.5, 10, 12.5, 20, 25]
ROUNDINGS = [(f".{digits}", "f8") for digits in ("0f", "1f", "1f", "2f", "2f", "3f", "7g")] + [(".3f", "f4")]


def random_rounded_table(seed):
    """A few blocks without sizes, whose centres have few digits; and their true volume."""
    random = np.random.default_rng(seed)
    size = random.choice(USUAL, 3)
    size[1] = size[0 if random.random() < 0.6 else 1]
    counts = random.integers(2, 9, 3)
    corner = np.array([[0, 0, 0], [512340, 7012340, 100], [41000, 73000, -40]][random.integers(3)], float)
    corner += random.uniform(0, 10, 3).round(2) if random.random() < 0.3 else 0
    axes = axes_of([random.choice([0, 0, 0, 30, 17.3])])
    cells = np.argwhere(random.random(counts) < random.choice([1, 1, 0.7]))
    spelling, precision = ROUNDINGS[random.integers(8)]
    centres = ((cells + 0.5) * size @ axes.T + corner).astype(precision).tolist()
    rows = (",".join(format(number, spelling) for number in row) for row in centres)
    return "\n".join(["X,Y,Z", *rows]), len(cells) * size.prod()


@pytest.mark.parametrize("seed", [23, 24, 49, 100, 103, 117, 123, 156, 179, 284, 292, 387, 625, 665])
def test_a_size_that_rounding_hides_is_doubted(seed, saved):
    text, volume = random_rounded_table(seed)
    model = read(saved(text, "a.csv"))
    is_right = model.grids[0].occupied * model.grids[0].cell_volume == pytest.approx(volume, rel=0.005)
    assert is_right or "coordinates-rounded" in [warning.code for warning in model.warnings]
