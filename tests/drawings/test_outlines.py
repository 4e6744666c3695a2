"""Sections against cell counts, and against cells looked up one by one."""

from contextlib import nullcontext

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st

from ifc_voxel_addon import Alignment, Grid, Layer, Model, VoxelError
from ifc_voxel_addon.analysis.ground.sampler import Ground
from ifc_voxel_addon.analysis.sections import SectionSurface, cut, cut_level, ground_line, slanting, square
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment
from tests.kit import lattices

SEEDS = st.integers(0, 2**32 - 1)
FAR = np.array([512_000.125, 7_012_000.001, 35.0])


def placed(corner=(0, 0, 0), turn=0.0, dip=0.0):
    return lattices.placed(*corner, turn, dip)


def grid_of(codes, size=(1, 1, 1), matrix=None, name="Ground"):
    codes = np.asarray(codes)
    layers = [Layer("Rock", "integer", codes)]
    return Grid(name, codes != 0, size, placed() if matrix is None else matrix, layers)


def noise(random, **where):
    codes = random.integers(0, 4, random.integers(1, 8, 3))
    return grid_of(codes, tuple(random.choice([0.5, 1, 2.5], 3)), placed(**where))


def through(*points):
    line = Alignment.through([(x, y, 0) for x, y, *_ in points])
    return SectionSurface.along(line, 0, line.length)


def areas(section):
    return {int(patch.category.value): shapely.area(patch.polygons).sum() for patch in section.outlines}


def counted(cells, area):
    values, counts = np.unique(cells[cells != 0], return_counts=True)
    return pytest.approx(dict(zip(values.tolist(), counts * area)), abs=2e-3)


def assert_one_outline_each(section):
    assert shapely.is_valid(section.polygons).all()
    for patch in section.outlines:
        assert shapely.get_num_geometries(shapely.union_all(patch.polygons)) == len(patch.polygons)


def assert_as_looked_up(section, surface, grids, random):
    """The first grid with ground at a point counts."""
    heights = (
        np.array([(grid.cell_matrix @ [*np.array(grid.counts) / 2, 1])[:3] for grid in grids]) @ surface.up
    )
    u = random.uniform(surface.marks[0], surface.marks[-1], 3000)
    v = random.uniform(heights.min() - 12, heights.max() + 12, 3000)
    points, expected = surface.at(u, v), np.zeros(len(u), int)
    for grid in grids[::-1]:
        cells = np.floor(np.linalg.solve(grid.cell_matrix[:3, :3], (points - grid.matrix[:3, 3]).T).T).astype(
            int
        )
        inside = ((cells >= 0) & (cells < grid.counts)).all(1)
        found = np.where(inside, grid.layers["Rock"].data[tuple((cells * inside[:, None]).T)], 0)
        expected = np.where(found != 0, found, expected)
    drawn = np.zeros(len(u), int)
    for patch in section.outlines:
        for polygon in patch.polygons:
            drawn += shapely.contains_xy(polygon, u, v) * int(patch.category.value)
    wrong = shapely.points(u, v)[drawn != expected]
    boundaries = shapely.union_all(shapely.boundary(section.polygons))
    assert (shapely.distance(wrong, boundaries) < 1e-4).all()


@given(SEEDS, st.sampled_from([0, 90, 33.3, 45]))
def test_areas_are_cell_counts_in_turned_grids_far_from_the_origin(seed, turn):
    random = np.random.default_rng(seed)
    grid = noise(random, corner=FAR, turn=turn)
    ground, cells, (dx, dy, dz) = Ground(Model([grid])), grid.layers["Rock"].data, grid.voxel_size
    row, storey = random.integers(grid.counts[1:])
    ends = [(grid.cell_matrix @ [x, row + 0.3, 0, 1])[:3] for x in (-1, grid.counts[0] + 1)]
    upright = cut(ground, through(*ends))
    plan = cut_level(ground, FAR[2] + (storey + 0.5) * dz)
    assert areas(upright) == counted(cells[:, row], dx * dz)
    assert areas(plan) == counted(cells[:, :, storey], dx * dy)
    assert_one_outline_each(upright)
    assert_one_outline_each(plan)


@given(SEEDS, st.integers(1, 3))
def test_tilted_and_overlapping_grids_show_the_cell_at_each_point(seed, count):
    random = np.random.default_rng(seed)
    angles = [0, 0, 45, 90, 17.2, 1e-3]
    grids = [
        noise(
            random,
            corner=FAR + random.integers(-3, 3, 3),
            turn=random.choice(angles),
            dip=random.choice(angles),
        )
        for _ in range(count)
    ]
    grids.sort(key=lambda grid: grid.cell_volume)
    bent = through(*(FAR + random.uniform(-6, 12, (4, 3))))
    ground, level = Ground(Model(grids)), FAR[2] + random.uniform(0, 3)
    for surface, section in (
        (bent, cut(ground, bent)),
        (SectionSurface.level(grids, level), cut_level(ground, level)),
    ):
        assert_as_looked_up(section, surface, grids, random)
        assert shapely.is_valid(section.polygons).all()


@given(SEEDS)
def test_both_ways_of_tracing_agree_on_lines_along_faces_and_through_edges(seed):
    random = np.random.default_rng(seed)
    grid = grid_of(random.integers(0, 3, (5, 5, 4)))
    points = np.cumsum(random.choice([-2, 1, 2, 3], (4, 1)) * [(1, 1), (1, 0), (0, 1), (1, -1)], 0)
    surface, ground = through((0, 0), *points), Ground(Model([grid]))
    expected = areas(cut(ground, surface))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(square, "_MOST_RECTANGLES", 0)
        assert areas(cut(ground, surface)) == pytest.approx(expected, abs=2e-3)


def test_a_tilted_cube_is_cut_as_a_diamond():
    (patch,) = cut(
        Ground(Model([grid_of(np.ones((3, 4, 4)), matrix=placed(dip=45))])), through((1, -9), (1, 9))
    ).outlines
    (diamond,) = patch.polygons
    assert diamond.area == pytest.approx(16, abs=1e-3)
    assert diamond.bounds == pytest.approx((9 - 8**0.5, 0, 9 + 8**0.5, 32**0.5), abs=1e-4)


@pytest.mark.parametrize("dip", [0, 30])
def test_a_value_is_one_outline_across_neighbouring_grids(dip):
    grids = [
        grid_of(np.ones((2, 2, 2)), (2, 2, 2), placed((0, 0, 0), dip=dip)),
        grid_of(np.ones((4, 4, 4)), (1, 1, 1), placed((4, 0, 0), dip=dip)),
    ]
    section = cut(Ground(Model(grids)), through((-1, 0.2), (9, 0.9)))
    assert len(section.polygons) == 1
    assert section.warnings == []


def test_the_finer_of_overlapping_grids_is_drawn_with_a_warning():
    grids = [
        grid_of([[[1]]], (4, 4, 4), name="Coarse"),
        grid_of([[[2]]], matrix=placed((1, 0, 1)), name="Fine"),
    ]
    section = cut(Ground(Model(grids)), through((0, 0.5), (4, 0.5)))
    assert areas(section) == {1: 15, 2: 1}
    assert section.warnings == ["Grids 'Fine' and 'Coarse' overlap in the drawing; there only 'Fine' counts."]


def test_a_curve_meets_a_face_at_its_true_distance():
    line = Alignment.of("Arc", [HorizontalSegment("CIRCULARARC", 0, 1, 0, 100, 0.01, 0.01)])
    section = cut(Ground(Model([grid_of([[[1]], [[2]]], (50, 99, 5))])), SectionSurface.along(line, 0, 100))
    assert areas(section)[1] / 5 == pytest.approx(100 * np.arcsin(0.5), abs=0.003)


def test_the_ground_line_passes_over_caves_and_breaks_where_there_is_no_ground():
    codes = np.array([[1, 0, 2], [1, 1, 0], [0, 0, 0], [1, 0, 0]])[:, None]
    ground = Ground(Model([grid_of(codes)]))
    lines = ground_line(ground, cut(ground, through((0, 0.5), (4, 0.5))))
    assert [line.round(6).tolist() for line in lines] == [[[0, 3], [1, 3], [1, 2], [2, 2]], [[3, 1], [4, 1]]]


def test_a_caves_floor_is_no_ground_line_where_the_levels_cut_its_roof_off():
    ground = Ground(Model([grid_of([[[1, 0, 0, 1]], [[1, 1, 0, 0]]])]))
    (line,) = ground_line(ground, cut(ground, through((0, 0.5), (2, 0.5)), (0, 2.5)))
    assert line.round(6).tolist() == [[1, 2], [2, 2]]


@given(SEEDS, st.sampled_from([0, 5, 45, 80]))
def test_the_ground_line_is_the_top_of_the_outlines(seed, dip):
    random = np.random.default_rng(seed)
    ground = Ground(Model([noise(random, dip=dip)]))
    section = cut(ground, through((0.2, -20), (0.3, 20)))
    assume(section.outlines)
    lines = shapely.MultiLineString(ground_line(ground, section))
    for u in random.uniform(*section.bounds[::2], 10):
        plumb = shapely.LineString([(u, -99), (u, 99)])
        top = shapely.total_bounds(shapely.intersection(np.append(section.polygons, None), plumb))[3]
        assert lines.intersection(plumb).bounds[3] == pytest.approx(top, abs=5e-3, nan_ok=True)


def sampled_until_refused(monkeypatch, way, method, dip):
    """How many places are looked at in a chequered section of a million cells."""
    counts, sample = [], getattr(Ground, method)
    monkeypatch.setattr(Ground, method, lambda *given: counts.append(len(found := sample(*given))) or found)
    grid = grid_of((np.indices((1, 1000, 1000), np.int16).sum(0) % 2 + 1), matrix=placed(dip=dip))
    with pytest.raises(VoxelError, match=f"more than {way._MOST_EDGES:,} cell boundaries"):
        cut(Ground(Model([grid])), through((0.5, -900), (0.5, 1000)))
    return sum(counts)


def test_a_slanting_cut_that_is_too_fine_is_refused_from_a_sample(monkeypatch):
    monkeypatch.setattr(slanting, "_PIECES_A_BATCH", 10_000)
    assert sampled_until_refused(monkeypatch, slanting, "differs", 20) < 200_000


def test_a_square_cut_that_is_too_fine_is_refused_before_its_end(monkeypatch):
    monkeypatch.setattr(square, "_MOST_EDGES", 100_000)
    assert sampled_until_refused(monkeypatch, square, "codes_at", 0) < 200_000


@pytest.mark.parametrize(("most", "is_drawn"), [(84, True), (83, False)])
def test_sampling_refuses_no_slanting_cut_within_the_limit(monkeypatch, most, is_drawn):
    monkeypatch.setattr(slanting, "_PIECES_A_BATCH", 30)
    monkeypatch.setattr(slanting, "_MOST_EDGES", most)
    grid = grid_of(np.indices((6, 6, 6)).sum(0) % 2 + 1, matrix=placed(dip=20))
    with nullcontext() if is_drawn else pytest.raises(VoxelError, match="cell boundaries"):
        assert len(cut(Ground(Model([grid])), through((1.5, -9), (1.5, 9))).polygons) == 36
