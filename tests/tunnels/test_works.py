"""Tunnels, shafts and pits: each measured exactly, counted once, and dug with due warning."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import (
    Alignment,
    Model,
    Pit,
    Profile,
    Shaft,
    Tunnel,
    VoxelError,
    edits,
    read,
    tunnel,
)
from ifc_voxel_addon.analysis.ground import solids
from ifc_voxel_addon.analysis.ground.sampler import Ground
from ifc_voxel_addon.analysis.tunnel.bodies import upright_batches
from tests.kit.places import CASES
from tests.tunnels.test_ground import FACE, block, totals

LINE = Alignment.through([(50, 20, -15), (150, 20, -15)])
SQUARE = [(20, 20), (40, 20), (40, 40), (20, 40)]


def codes(found):
    return [warning.code for warning in found.warnings]


def beds():
    """Clay over granite, with the contact at -10."""
    return read(CASES / "two_beds.csv")


def plain(counts=(10, 10, 10), size=(10, 10, 10)):
    return block(counts, size, lambda x, y, z: 0 * x)


@pytest.mark.parametrize("step", [20, None])
def test_runs_follow_the_middle_of_a_profile_above_its_line(step):
    found = tunnel.survey(beds(), LINE, profile=Profile.circle(6).shifted(up=12), step=step)
    assert [(run.start, run.end, run.name) for run in found.runs] == [(0, 100, "Clay")]
    assert totals(found.volumes) == pytest.approx({"Clay": 900 * math.pi})


def test_runs_follow_the_middle_of_a_profile_beside_its_line():
    grid, line = block((2, 2, 1), (50, 50, 50), lambda x, y, z: x + 2 * y), [(0, 55, 9), (100, 55, 9)]
    runs = tunnel.runs(grid, Alignment.through(line), profile=[(8, -1), (12, -1), (12, 1), (8, 1)])
    assert [run.value for run in runs] == ["0", "1"]


@pytest.mark.parametrize("shift", [-0.001, 0, 0.001])
def test_an_axis_in_a_contact_is_announced(shift):
    line = Alignment.through([(50, 20, -10 + shift), (150, 20, -10 + shift)])
    runs = tunnel.runs(beds(), line)
    assert codes(runs) == ["axis-in-contact"]
    assert "For 100.0 m between chainages 0.0 and 100.0" in runs.warnings[0]
    assert "Clay" in runs.warnings[0]
    assert "Granite" in runs.warnings[0]
    assert codes(tunnel.survey(beds(), line, 10)) == ["axis-in-contact"]
    assert codes(tunnel.volumes(beds(), line, 10)) == []


@pytest.mark.parametrize("levels", [(-20, -20), (-10.02, -10.02), (-10.15, -9.85)])
def test_an_axis_in_a_face_of_one_ground_or_through_a_contact_is_not(levels):
    assert codes(tunnel.runs(beds(), Alignment.through([(50, 20, levels[0]), (150, 20, levels[1])]))) == []


def test_an_axis_in_an_upright_contact_of_a_turned_grid_is_announced():
    grid = block((4, 2, 1), (25, 20, 20), lambda x, y, z: y * (x > 0), (500_000, 7_000_000, 0))
    grid.matrix[:2, :2] = [(0.8, -0.6), (0.6, 0.8)]
    ends = [(grid.matrix @ (x, 20, 5, 1))[:3].round(3) for x in (1, 99)]
    assert "For 74.0 m" in tunnel.runs(grid, Alignment.through(ends)).warnings[0]


@pytest.mark.parametrize("shift", [0, 1e-7, 1e-4, 1e-3, -1e-3])
def test_an_axis_through_the_edges_of_cells_gives_no_run_without_length(shift):
    grid = block((5, 5, 1), (10, 10, 10), lambda x, y, z: x + 5 * y)
    runs = tunnel.runs(grid, Alignment.through([(0, shift, 5), (50, 50 + shift, 5)]))
    assert [run.value for run in runs] == ["0", "6", "12", "18", "24"]


@pytest.mark.parametrize("step", [20, 500])
@pytest.mark.parametrize(
    "points",
    [
        [(10, 50), (80, 50), (40, 50), (90, 50)],
        [(10, 50), (80, 50), (40, 52), (90, 51)],
        [(10, 30), (80, 30), (80, 80), (40, 80), (40, 10)],
        [(10, 30), (80, 30), (80, 80), (20, 80), (20, 50), (60, 33)],
    ],
)
def test_ground_that_a_line_passes_twice_counts_once(points, step):
    line = Alignment.through([(x, y, 50) for x, y in points])
    rows = tunnel.volumes(plain(), line, profile=Profile.box(8, 5), step=step)
    if "line-turns-back" in codes(rows):
        sides = [shapely.linestrings(pair).buffer(4, cap_style="flat") for pair in zip(points, points[1:])]
    else:
        sides = [shapely.linestrings(points).buffer(4, cap_style="flat", join_style="mitre")]
    assert totals(rows) == pytest.approx({"0": 5 * shapely.union_all(sides).area}, rel=1e-3)
    assert set(codes(rows)) - {"line-turns-back"} == {"tunnel-overlaps-itself"}


def test_a_crossing_is_named_by_its_chainage():
    line = Alignment.through([(x, y, 50) for x, y in [(10, 30), (80, 30), (80, 80), (40, 80), (40, 10)]])
    (warning,) = tunnel.volumes(plain(), line, profile=Profile.box(8, 5)).warnings
    assert warning.startswith("Between chainages 200.0 and 220.0, 320 m3 of the tunnel")


def test_a_line_that_passes_just_over_itself_loses_nothing():
    line = Alignment.through([(10, 30, 50), (80, 30, 50), (80, 80, 50), (40, 80, 60.1), (40, 10, 60.1)])
    rows = tunnel.volumes(plain(), line, 10)
    assert totals(rows) == pytest.approx({"0": FACE * (190 + math.hypot(40, 10.1))}, rel=1e-4)
    assert codes(rows) == []


@pytest.mark.parametrize("step", [20, None])
def test_a_line_with_a_typing_error_is_cut_only_near_the_ground(step, monkeypatch):
    enclosed, volume = [], solids.enclosed_volume
    monkeypatch.setattr(
        solids, "enclosed_volume", lambda solid: enclosed.append(volume(solid)) or enclosed[-1]
    )
    line = Alignment.through([(20, 20, -25), (1_900_020, 20, -25)])
    rows = tunnel.volumes(beds(), line, 10, step)
    assert totals(rows) == pytest.approx({"Granite": 180 * FACE})
    assert f"180.0 and 1900000.0, {1_899_820 * FACE:,.0f} m3 of the tunnel is outside" in rows.warnings[0]
    assert sum(enclosed) < 200 * FACE


def test_a_part_of_a_line_without_heights_meets_no_ground():
    line = Alignment.through([(0, 50, 50), (40, 50, 50), (90, 50, math.nan)])
    assert "wholly-outside" in codes(tunnel.volumes(plain(), line, 10, start=50))
    assert tunnel.excavate(plain(), Tunnel("T", line, 10, start=50)).changed == 0


def test_a_pit_in_coarse_cells_is_measured_exactly_and_digging_says_what_it_takes():
    grid = block((4, 4, 60), (100, 100, 0.5), lambda x, y, z: z >= 40)
    dug = tunnel.excavate(grid, Pit("Station", [(120, 136), (280, 136), (280, 164), (120, 164)], 1.5))
    assert totals(dug.volumes) == pytest.approx({"0": 4480 * 18.5, "1": 4480 * 10})
    assert dug.volume == pytest.approx(127_680)
    assert dug.volume_of_cells == dug.changed * grid.cell_volume == 570_000
    assert codes(dug) == ["whole-cells-differ"]
    assert "holds 127,680 m3" in dug.warnings[0]
    assert "hold 570,000 m3" in dug.warnings[0]
    assert totals(tunnel.measure(grid, dug.work)) == totals(dug.volumes)


def test_the_regions_of_one_grid_warn_of_whole_cells_too():
    grid, found = plain((4, 4, 60), (100, 100, 0.5)), []
    tunnel.region(grid, Alignment.through([(0, 150, 15), (400, 150, 15)]), 10, warnings=found)
    assert [warning.code for warning in found] == ["whole-cells-differ"]
    with pytest.warns(UserWarning, match="hold 0 m3"):
        tunnel.pit(grid, SQUARE, 5)


@settings(max_examples=8, derandomize=True, deadline=None, phases=[Phase.generate])
@given(st.integers(0, 1000))
def test_a_sloped_pit_of_any_outline_agrees_with_its_buffers(seed):
    random = np.random.default_rng(seed)
    turns = (np.arange(count := random.integers(4, 12)) + random.uniform(0, 0.8, count)) / count * math.tau
    outline = 100 + random.uniform(5, 40, count)[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    grid, slope = block((5, 4, 4), (40, 50, 5), lambda x, y, z: z // 2), random.uniform(0.2, 2.5)
    heights = (np.arange(170) + 0.5) / 10
    areas = shapely.area(shapely.buffer(shapely.polygons(outline), slope * heights, quad_segs=90))
    rows = tunnel.measure(grid, Pit("P", outline, 3, slope))
    expected = {"0": areas[:70].sum() / 10, "1": areas[70:].sum() / 10}
    assert totals(rows) == pytest.approx(expected, abs=1e-3 * sum(expected.values()))
    assert rows.warnings == []


def test_a_concave_pit_takes_the_cells_whose_centres_are_inside():
    grid, outline = (
        plain((50, 50, 10), (2, 2, 1)),
        [(30, 30), (70, 30), (70, 44), (44, 44), (44, 70), (30, 70)],
    )
    x, y, z = (np.indices(grid.counts).T + 0.5).T * np.reshape(grid.voxel_size, (3, 1, 1, 1))
    beyond = shapely.distance(shapely.polygons(outline), shapely.points(x, y)) - 1.3 * (z - 2)
    mask = tunnel.pit(grid, outline, 2, 1.3).over(grid)
    assert np.array_equal(mask[abs(beyond) > 0.01], ((beyond < 0) & (z > 2))[abs(beyond) > 0.01])


def test_a_shaft_is_measured_and_dug_in_a_mirrored_grid():
    grid = block((60, 60, 20), (0.5, 0.5, 2), lambda x, y, z: z >= 10, (30, 0, -40))
    grid.matrix[0, 0] = -1
    dug = tunnel.excavate(grid, Shaft("S1", (15, 15), top=0, bottom=-30, diameter=15))
    assert totals(dug.volumes) == pytest.approx({"0": 562.5 * math.pi, "1": 1125 * math.pi})
    assert dug.changed * grid.cell_volume == pytest.approx(dug.volume, rel=0.02)
    assert dug.warnings == []


@pytest.mark.parametrize(
    ("work", "inside", "outside"),
    [
        (Pit("P", np.add(SQUARE, (70, 0)), 90), 2000, "2,000"),
        (Pit("P", SQUARE, -5), 40_000, "2,000"),
        (Shaft("S", (0, 50), 90, 50, 10), 20 * FACE, "1,571"),
        (Tunnel("T", Alignment.through([(50, 50, 50), (120, 50, 50)]), 10), 50 * FACE, "1,571"),
    ],
)
def test_a_work_that_reaches_beyond_the_grid_says_by_how_much(work, inside, outside):
    rows = tunnel.measure(plain(), work)
    assert totals(rows) == pytest.approx({"0": inside})
    assert codes(rows) == ["partly-outside"]
    assert f"{outside} m3" in rows.warnings[0]


def test_a_pit_may_pass_beyond_the_grid_in_the_air():
    grid = plain()
    grid.occupancy[..., 2:] = False
    assert codes(tunnel.measure(grid, Pit("P", SQUARE, 10, 1))) == []
    assert codes(tunnel.measure(grid, Pit("P", SQUARE, 10, 3))) == ["partly-outside"]


@pytest.mark.parametrize(
    "work", [Pit("P", SQUARE, 100), Pit("P", np.add(SQUARE, 200), 5), Tunnel("T", LINE, 5)]
)
def test_a_work_that_meets_no_ground_says_so(work):
    assert codes(tunnel.excavate(plain(), work)) == ["wholly-outside", "no-cell-changed"]


def test_a_pit_in_overlapping_grids_counts_once_and_is_dug_in_both():
    coarse, fine = plain(), block((10, 50, 50), (2, 2, 2), lambda x, y, z: 0 * x + 1, (10, 0, 0), "Fine")
    dug = tunnel.excavate(Model([coarse, fine]), Pit("P", SQUARE, 60))
    assert totals(dug.volumes) == pytest.approx({"0": 8000, "1": 8000}, abs=8)
    assert dug.volume_of_cells == 16_000
    assert (coarse.occupied, fine.occupied) == (1000 - 16, 25_000 - 1000)
    assert codes(dug) == ["grids-overlap"]


def test_a_solid_leaves_its_overlap_to_an_earlier_one():
    ground = Ground(Model([plain()]))
    earlier, later = (upright_batches(ground, Pit("P", np.add(SQUARE, by), 60))[0]()[0] for by in (0, 10))
    sums = solids.measure(ground, [lambda: [later._replace(earlier=[earlier.triangles])]], 1)
    assert (sums.in_ground[0], sums.overlap[0]) == pytest.approx((12_000, 4000), abs=8)


def test_painting_with_a_value_that_one_grid_refuses_changes_none():
    grids = [plain(), plain()]
    grids[1].layers["Stratum"].kind, grids[1].layers["Stratum"].labels = "label", ["Marl"]
    with pytest.raises(VoxelError):
        tunnel.excavate(grids, Pit("P", SQUARE, 60), paint=("Stratum", 7))
    assert not grids[0].layers["Stratum"].data.any()


def test_a_survey_says_how_much_of_it_has_been_removed():
    grid, work = (
        plain(),
        Tunnel("T", Alignment.through([(0, 50, 50), (100, 50, 50)]), profile=Profile.box(20, 20)),
    )
    edits.edit(grid, tunnel.pit(grid, SQUARE, 90), "REMOVE")
    assert tunnel.survey(grid, work).removed == 0
    tunnel.excavate(grid, work)
    assert tunnel.survey(grid, work).removed == pytest.approx(40_000)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Tunnel("T", LINE), "either a diameter or a profile"),
        (lambda: Tunnel("T", "line", 5), "one Alignment"),
        (lambda: Tunnel(LINE, LINE, 5), "name"),
        (lambda: Tunnel("T", LINE, 5, start="2+500"), "no chainage 2500"),
        (lambda: Shaft("S", (1, 2, 3), 5, 0, 5), "centre of shaft 'S'"),
        (lambda: Shaft("S", (1, math.nan), 5, 0, 5), "coordinate of shaft 'S'"),
        (lambda: Shaft("S", (1, 2), 0, 5, 5), "above its bottom"),
        (lambda: Shaft("S", (1, 2), 5, 0, 0), "diameter of shaft 'S'"),
        (lambda: Pit("P", SQUARE[:2], 0), "outline of pit 'P'"),
        (lambda: Pit("P", [(0, 0), (9, 9), (9, 0), (0, 5)], 0), "crosses itself"),
        (lambda: Pit("P", SQUARE, "low"), "level of pit 'P'"),
        (lambda: Pit("P", SQUARE, 0, -1), "slope of pit 'P'"),
        (lambda: tunnel.measure(plain(), LINE), "a Tunnel, a Shaft or a Pit"),
        (lambda: tunnel.survey(plain(), Tunnel("T", LINE, 5), 6), "its own profile"),
    ],
)
def test_a_bad_work_is_refused(make, cause):
    with pytest.raises(VoxelError, match=cause):
        make()
