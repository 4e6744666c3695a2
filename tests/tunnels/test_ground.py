"""Runs, volumes and overburden against closed forms and against counting points."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Alignment, Grid, Layer, Model, Profile, VoxelError, edits, tunnel
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment as Horizontal
from ifc_voxel_addon.model.alignment.stationing import Station
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment as Vertical
from ifc_voxel_addon.support.arrays import transformed, translation

FACE = 25 * math.pi


def block(counts, size, values, corner=(0, 0, 0), name="Ground"):
    data = np.array(values(*np.indices(counts)), np.int32)
    layers = {"Stratum": Layer("Stratum", "integer", data)}
    return Grid(name, np.ones(counts, bool), size, translation(corner), layers)


def totals(rows):
    found = {}
    for row in rows:
        found[row.value] = found.get(row.value, 0) + row.volume
    return found


def cap(height, radius=5):
    """The area of a circle beyond a chord this far from its centre."""
    return radius**2 * math.acos(height / radius) - height * math.sqrt(radius**2 - height**2)


def test_a_small_tunnel_in_large_cells():
    grid = block((3, 2, 2), (100, 100, 100), lambda x, y, z: z + 2 * (x == 2))
    rows = tunnel.volumes(
        Model([grid]), Alignment.through([(0, 50, 98), (300, 50, 98)]), diameter=10, step=20
    )
    below, above = FACE - cap(2), cap(2)
    expected = {"0": 200 * below, "1": 200 * above, "2": 100 * below, "3": 100 * above}
    assert totals(rows) == pytest.approx(expected, rel=3e-4)
    assert [(row.start, row.end, row.name) for row in rows[:2]] == [
        (0, 20, "Stratum 0"),
        (0, 20, "Stratum 1"),
    ]
    assert rows[1].share == pytest.approx(above / FACE, rel=3e-4)
    assert rows.warnings == []


@pytest.mark.parametrize(
    "points",
    [
        [(20, 20, 20), (120, 60, 80)],
        [(20, 20, 50), (120, 20, 55), (120, 120, 40), (60, 100, 45)],
        [(20, 20, 50), (80, 20, 80), (80, 90, 40), (130, 120, 90)],
    ],
)
def test_a_round_tunnel_holds_its_face_times_its_sloped_length(points):
    grid = block((15, 15, 10), (10, 10, 10), lambda x, y, z: (x + y + z) % 3)
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    rows = tunnel.volumes(grid, Alignment.through(points), diameter=10)
    assert sum(totals(rows).values()) == pytest.approx(FACE * length, rel=2e-4)


def test_two_corners_close_together_lose_little():
    line = Alignment.through([(20, 20, 50), (59, 20, 50), (61, 21, 50), (62, 60, 50)])
    rows = tunnel.volumes(block((1, 1, 1), (99, 99, 99), lambda x, y, z: x), line, diameter=10)
    assert totals(rows) == pytest.approx({"0": FACE * line.length}, rel=1e-3)


def test_a_corner_is_mitred():
    grid = block((2, 2, 1), (50, 50, 20), lambda x, y, z: x + 2 * y)
    line = Alignment.through([(10, 50, 10), (50, 50, 10), (50, 90, 10)])
    rows = tunnel.volumes(grid, line, profile=Profile.box(10, 4))
    assert totals(rows) == pytest.approx({"0": 800, "1": 100, "2": 1500, "3": 800}, abs=1)
    fine = Grid.blank("G", (100, 100, 20), (1, 1, 1), filled=True)
    assert edits.edit(fine, tunnel.region(fine, line, profile=Profile.box(10, 4)), "REMOVE") == 3200


def test_the_outside_of_a_bend_is_longer():
    """The profile is split by a level contact, and its upper half lies on the outside."""
    grid = block((1, 1, 2), (200, 200, 10), lambda x, y, z: z, (-100, -100, -10))
    plan = [Horizontal("CIRCULARARC", 0, -20, 0, 60, 0.05, 0.05)]
    line = Alignment.of("", plan, [Vertical("CONSTANTGRADIENT", 0, 60, 0, 0, 0)])
    rows = tunnel.volumes(
        grid, line, profile=[(-4, -1), (0, -1), (0, 0), (4, 0), (4, 1), (0, 1), (-0.001, 0), (-4, 0)]
    )
    assert totals(rows) == pytest.approx({"0": 4 * 3 * 18, "1": 4 * 3 * 22}, rel=1e-3)


@settings(max_examples=6, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(0, 1000))
def test_volumes_agree_with_counting_points_in_a_tilted_grid(seed):
    random = np.random.default_rng(seed)
    grid = block((20, 20, 20), random.uniform(6, 15, 3), lambda x, y, z: random.integers(0, 3, x.shape))
    grid.matrix[:3, :3] = np.linalg.qr(random.normal(size=(3, 3)))[0]
    grid.matrix[:3, 3] = (500_000, 7_000_000, 0)
    middle, half = transformed(grid.cell_matrix, (10, 10, 10)), random.uniform(-25, 25, 3)
    across = np.linalg.svd(half[None])[2][1:]
    t, area, turn = (np.outer(np.arange(400_000), (0.8191725134, 0.6710436067, 0.5497004779)) % 1).T
    face = 5 * np.sqrt(area)[:, None] * np.stack([np.cos(turn * math.tau), np.sin(turn * math.tau)], 1)
    cells = transformed(np.linalg.inv(grid.cell_matrix), middle + np.outer(2 * t - 1, half) + face @ across)
    whole = FACE * 2 * np.linalg.norm(half)
    counted = np.bincount(grid.layers["Stratum"].data[tuple(cells.astype(int).T)]) / len(t) * whole
    found = totals(tunnel.volumes(grid, Alignment.through([middle - half, middle + half]), diameter=10))
    assert [found.get(str(value), 0) for value in range(len(counted))] == pytest.approx(
        counted, abs=7e-4 * whole
    )


PROFILES = [
    Profile.circle(10),
    Profile.horseshoe(11, 9),
    Profile.box(10, 7),
    Profile.through([(-6, -4), (6, -4), (6, 4), (3, 4), (3, -1), (-3, -1), (-3, 4), (-6, 4)]),
]


def in_even_beds(profile, normal, offset, start, end):
    """The share of a prism along X in which floor(normal . point + offset) is even."""
    face, along = (
        shapely.polygons(profile.outline * (-1, 1)),
        start + (np.arange(400) + 0.5) / 400 * (end - start),
    )
    rise = np.hypot(*normal[1:])
    up, aside = normal[1:] / rise, np.array([normal[2], -normal[1]]) / rise * 20
    levels = np.linspace(-9, 9, 1801)[:, None] * up
    below = shapely.polygons(
        np.stack([levels + aside, levels - aside, levels - aside - 40 * up, levels + aside - 40 * up], 1)
    )
    shares = shapely.area(shapely.intersection(face, below)) / face.area
    contacts = (np.arange(-40, 40) - offset - normal[0] * along[:, None]) / rise
    return np.diff(np.interp(contacts, np.linspace(-9, 9, 1801), shares))[:, ::2].sum(1).mean()


@pytest.mark.parametrize("profile", PROFILES, ids=lambda profile: profile.description)
@pytest.mark.parametrize(
    ("dip", "roll", "grids"), [(0, 0, 1), (0.02, 0, 1), (0.3, 1, 1), (0.02, 0, 2), (0, 1.55, 2)]
)
def test_each_stretch_is_right_in_thin_beds_along_the_tunnel(profile, dip, roll, grids):
    grid = block((2, 2, 40), (50, 50, 1), lambda x, y, z: z % 2)
    tilt = [(math.cos(dip), 0, math.sin(dip)), (0, 1, 0), (-math.sin(dip), 0, math.cos(dip))]
    turn = [(1, 0, 0), (0, math.cos(roll), -math.sin(roll)), (0, math.sin(roll), math.cos(roll))]
    grid.matrix[:3, :3] = axes = np.array(turn) @ tilt
    grid.matrix[:3, 3] = -axes @ (40, 50, 20.3)
    model = [replace(grid, occupancy=grid.layers["Stratum"].data == 0), grid][-grids:]
    line = Alignment.through([(0, 0, 0), (21, 0, 0)])
    for stretch in tunnel.survey(model, line, profile=profile).stretches:
        even = in_even_beds(profile, axes[:, 2], 20.3, stretch.start, stretch.end)
        whole = profile.area * (stretch.end - stretch.start)
        assert [part.volume / whole for part in stretch.parts] == pytest.approx([even, 1 - even], abs=5e-4)


def test_a_box_keeps_its_volume_on_a_steep_spiral():
    plan = [Horizontal("CIRCULARARC", 80, 50, math.pi / 2, 100, 1 / 30, 1 / 30)]
    line = Alignment.of("", plan, [Vertical("CONSTANTGRADIENT", 0, 100, 20, 0.2, 0.2)])
    rows = tunnel.volumes(block((1, 1, 1), (99, 99, 99), lambda x, y, z: x), line, profile=Profile.box(12, 4))
    assert [row.volume for row in rows] == pytest.approx([48 * math.hypot(20, 4)] * 5, rel=3e-4)


def test_a_profile_of_two_tubes_joined_by_a_stroke():
    twin = [(-9, 0), (9, 0), (9, 4), (5, 4), (5, 0), (-5, 0), (-5, 4), (-7, 4), (-7, 6), (-7, 4), (-9, 4)]
    grid, line = block((1, 2, 1), (20, 20, 20), lambda x, y, z: y), [(0, 26, 9), (10, 26, 9)]
    assert totals(tunnel.volumes(grid, Alignment.through(line), profile=twin)) == pytest.approx(
        {"0": 120, "1": 200}
    )


def test_a_ring_in_two_grids():
    turns = np.linspace(0, math.tau, 200)
    circle = np.column_stack([np.cos(turns), np.sin(turns)]).round(12)
    lining = Profile.through([*5 * circle, *4.6 * circle[::-1]])
    grids = [block((1, 1, 2), (20, 20, 20), lambda x, y, z: z, (0, 0, -20)) for _ in range(2)]
    grids[0].occupancy[..., 1] = False
    rows = tunnel.volumes(grids, Alignment.through([(0, 9, 0), (10, 9, 0)]), profile=lining)
    assert [row.volume for row in rows] == pytest.approx([5 * lining.area] * 2, rel=2e-3)


def test_a_gap_in_the_line_holds_no_ground():
    plan = [Horizontal("LINE", 0, 10, 0, 30), Horizontal("LINE", 40, 30, 0, 20)]
    line = Alignment.of("", plan, [Vertical("CONSTANTGRADIENT", 0, 50, 10, 0, 0)])
    rows = tunnel.volumes(block((4, 2, 1), (20, 20, 20), lambda x, y, z: y), line, diameter=10, step=25)
    assert totals(rows) == pytest.approx({"0": 30 * FACE, "1": 20 * FACE})


def test_runs_cross_exactly_even_at_a_shallow_angle():
    grid = block((4, 1, 2), (250, 10, 10), lambda x, y, z: z, (0, -5, 0))
    crest = [Vertical("PARABOLICARC", 0, 1000, 9, 0.00404, -0.00404)]
    line = Alignment.of("", [Horizontal("LINE", 0, 0, 0, 1000)], crest, [Station(0, 2000)])
    half = math.sqrt(0.01 / 4.04e-6)
    rows = tunnel.runs(grid, line)
    assert [row.value for row in rows] == ["0", "1", "0"]
    assert [row.end for row in rows] == pytest.approx([2500 - half, 2500 + half, 3000], abs=5e-3)


def test_parts_without_ground_give_no_row():
    grid = block((10, 2, 4), (10, 10, 10), lambda x, y, z: 0 * x)
    grid.occupancy[4:6] = False
    line = Alignment.through([(-40, 10, 20), (140, 10, 20)], start=-40)
    assert [(round(row.start, 4), round(row.end, 4)) for row in tunnel.runs(grid, line)] == [
        (0, 40),
        (60, 100),
    ]
    rows = tunnel.volumes(grid, line, diameter=10)
    assert [row.start for row in rows] == [0, 20, 60, 80]
    assert "6,283 m3 of the tunnel is outside every grid" in rows.warnings[0]
    far = tunnel.volumes(grid, Alignment.through([(0, 520, 20), (50, 520, 20)]), diameter=10)
    assert far == []
    assert "passes 500 m from the nearest grid" in far.warnings[0]


def test_grids_side_by_side_and_overlapping_count_once():
    coarse = block((5, 1, 1), (20, 20, 20), lambda x, y, z: 0 * x + 1, name="Coarse")
    beside = block((5, 1, 1), (20, 20, 20), lambda x, y, z: 0 * x + 1, (100, 0, 0), "Beside")
    line = Alignment.through([(0, 10, 10), (200, 10, 10)])
    rows = tunnel.runs(Model([coarse, beside]), line)
    assert [(row.start, row.end) for row in rows] == [(0, 200)]
    assert not rows.warnings
    fine = block((6, 4, 4), (5, 5, 5), lambda x, y, z: 0 * x + 2, (50, 0, 0), "Fine")
    volumes = tunnel.volumes(Model([coarse, beside, fine]), line, diameter=10)
    assert totals(volumes) == pytest.approx({"1": 170 * FACE, "2": 30 * FACE}, rel=1e-4)
    assert volumes.warnings == [
        "Grids 'Fine' and 'Coarse' overlap along the tunnel; there only 'Fine' counts."
    ]


def test_labels_are_joined_by_their_text():
    grids = [Grid.blank(name, (1, 1, 1), (20, 20, 20), filled=True) for name in "AB"]
    grids[0].add_layer(Layer("Rock", "label", np.array([[[0]]]), ["Marl", "Tuff"]))
    grids[1].add_layer(Layer("Rock", "label", np.array([[[1]]]), ["Tuff", "Marl"]))
    grids[1].matrix[0, 3] = 20
    assert [row.name for row in tunnel.runs(grids, Alignment.through([(0, 9, 9), (40, 9, 9)]))] == ["Marl"]


def test_real_layers_and_overburden():
    grid = block((4, 1, 6), (10, 20, 10), lambda x, y, z: 0 * x)
    x, _, z = np.indices(grid.counts)
    grid.occupancy[...] = z < 3 + x
    grid.add_layer(Layer("Vs", "real", np.where(x == 3, np.nan, 100.0 * z), unit="m/s"))
    found = tunnel.survey(grid, Alignment.through([(0, 10, 18), (40, 10, 18)]), diameter=10, step=40)
    (stretch,) = found.stretches
    assert stretch.statistics["Vs"] == pytest.approx((100 + 100 * cap(2) / FACE, 100, 200), rel=1e-4)
    assert stretch.overburden == pytest.approx((22, 7, 37))
    assert "Between chainages 0.0 and 40.0 the ground reaches the top" in found.remarks[0]
    assert tunnel.survey(grid, found.line, diameter=10, end=30).remarks == []
    lying = Grid("G", grid.occupancy.transpose(2, 1, 0), (10, 20, 10), np.eye(4)[:, [2, 1, 0, 3]])
    assert tunnel.cover(lying, found.line, found.profile, [5, 35]).surface == pytest.approx(
        [30, 60], abs=1e-5
    )


def test_stretches_break_at_station_equations_and_where_heights_end():
    grid = block((10, 1, 1), (10, 20, 20), lambda x, y, z: x > 4, (0, -10, 0))
    heights = [Vertical("CONSTANTGRADIENT", 0, 90, 10, 0, 0)]
    line = Alignment.of("", [Horizontal("LINE", 0, 0, 0, 100)], heights, [Station(0, 5), Station(30, 1010)])

    def limits(**options):
        found = tunnel.survey(grid, line, diameter=10, **options)
        return [(round(stretch.start, 3), round(stretch.end, 3)) for stretch in found.stretches]

    assert limits(step=25) == [(5, 30), (30, 35), (1010, 1035), (1035, 1060), (1060, 1070)]
    assert limits(step=50, rounded=True, start=20) == [(20, 35), (1010, 1050), (1050, 1070)]
    assert limits(step=None, end=1040) == [(5, 35), (1010, 1030), (1030, 1040)]


def test_a_carved_tunnel_gives_the_figures_of_the_ground_as_it_was():
    grid = block((40, 20, 20), (1, 1, 1), lambda x, y, z: z // 7)
    line = Alignment.through([(0, 10, 8), (40, 10, 9)])
    before = tunnel.survey(grid, line, diameter=10)
    assert edits.edit(grid, tunnel.region(grid, line, diameter=10), "REMOVE") > 3000
    after = tunnel.survey(grid, line, diameter=10)
    assert (after.stretches, after.runs) == (before.stretches, before.runs)
    grid.excavated = None  # as after saving and reading again
    assert any("already carved" in warning for warning in tunnel.survey(grid, line, diameter=10).warnings)


def test_a_region_is_the_cells_whose_centres_are_inside():
    grid = Grid.blank("G", (60, 60, 30), (1, 1, 0.5), filled=True)
    plan = [Horizontal("CIRCULARARC", 40, 0, math.pi / 2, 20 * math.pi, 1 / 40, 1 / 40)]
    line = Alignment.of("", plan, [Vertical("CONSTANTGRADIENT", 0, 70, 7, 0, 0)])
    x, y, z = np.indices(grid.counts) + 0.5
    apart = np.hypot(np.hypot(x, y) - 40, z / 2 - 7)
    mask = tunnel.region(grid, line, diameter=9, end=30).over(grid)
    assert np.array_equal(
        mask[abs(apart - 4.5) > 0.005], ((apart < 4.5) & (np.arctan2(y, x) < 0.75))[abs(apart - 4.5) > 0.005]
    )
    assert not tunnel.region(grid, line.moved(translation((0, 0, 99))), diameter=9).over(grid).any()


def test_a_profile_is_seen_looking_along_the_line():
    grid = Grid.blank("G", (10, 10, 10), (1, 1, 1))
    line = Alignment.through([(0, 5, 5), (10, 5, 5)])
    mask = tunnel.region(grid, line, profile=Profile.box(2, 2).shifted(right=3, up=1)).over(grid)
    assert mask[:, 1:3, 5:7].all()
    assert mask.sum() == 40


def test_a_pit_has_sloping_sides():
    grid = Grid.blank("G", (120, 100, 40), (0.5, 0.5, 0.25), filled=True)
    region = tunnel.pit(grid, [(20, 20), (40, 20), (40, 30), (20, 30)], level=4, slope=1.5)
    expected = 200 * 6 + 60 * 9 * 6 / 2 + math.pi * 81 * 6 / 3
    assert edits.edit(grid, region, "REMOVE") * grid.cell_volume == pytest.approx(expected, rel=5e-3)
    assert grid.occupancy[:, :, :16].all()


def test_a_bend_too_tight_for_the_profile_is_reported():
    grid = block((1, 1, 1), (99, 99, 99), lambda x, y, z: x)
    line = Alignment.through([(10, 50, 50), (50, 50, 50), (50, 52, 50), (10, 52, 50)])
    assert "bend-too-tight" in [found.code for found in tunnel.volumes(grid, line, diameter=10).warnings]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"diameter": 0},
        {"diameter": "10"},
        {"diameter": 5, "step": 0},
        {"diameter": 5, "step": 1e-9},
        {"diameter": 5, "by": "Rock"},
        {"diameter": 5, "start": 8, "end": 2},
        {"diameter": 5, "end": 11},
    ],
)
def test_bad_arguments_are_refused(options):
    with pytest.raises(VoxelError):
        tunnel.volumes(
            block((1, 1, 1), (9, 9, 9), lambda x, y, z: x),
            Alignment.through([(0, 0, 0), (10, 0, 0)]),
            **options,
        )


@pytest.mark.parametrize("step", [7, 100])
def test_a_carved_tunnel_without_its_cells_is_reported_in_a_stretch_with_a_portal(step):
    grid = Grid("Hill", np.ones((100, 30, 40), bool))
    grid.occupancy[:10, :, 5:] = False
    line = Alignment.through([(0, 15, 15), (100, 15, 15)])
    assert not tunnel.volumes(Model([grid]), line, 10, step).warnings
    grid.occupancy[:, 10:20, 10:20] = False
    assert "already carved" in tunnel.volumes(Model([grid]), line, 10, step).warnings[0]


def test_arguments_of_the_wrong_kind_are_refused():
    model, line = Model([Grid("Hill", np.ones((4, 4, 4), bool))]), Alignment.through([(0, 2, 2), (4, 2, 2)])
    for options in ({"by": ["A"]}, {"start": []}, {"end": [1, 2]}):
        with pytest.raises(VoxelError):
            tunnel.runs(model, line, **options)
    for arguments in (("line", Profile.circle(1), [0]), (line, 5, [0]), (line, Profile.circle(1), "far")):
        with pytest.raises(VoxelError):
            tunnel.cover(model, *arguments)
