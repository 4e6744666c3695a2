"""Lines against closed forms, and against a plain integration of their curvature."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Alignment, Grid, Model, Profile, VoxelError
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment as Horizontal
from ifc_voxel_addon.model.alignment.stationing import Station, chainage_text
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment as Vertical
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import headings

STRAIGHT = [Horizontal("LINE", 0, 0, 0, 300)]
LEVEL = [Vertical("CONSTANTGRADIENT", 0, 300, 10, 0, 0)]
SHARES = {
    "CLOTHOID": lambda t: t,
    "BLOSSCURVE": lambda t: 3 * t**2 - 2 * t**3,
    "COSINECURVE": lambda t: (1 - np.cos(np.pi * t)) / 2,
    "SINECURVE": lambda t: t - np.sin(2 * np.pi * t) / (2 * np.pi),
    "HELMERTCURVE": lambda t: np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2),
    "VIENNESEBEND": lambda t: t**4 * (35 - 84 * t + 70 * t**2 - 20 * t**3),
}


def test_chainage_is_measured_in_plan():
    line = Alignment.through([(0, 0, 0), (30, 40, 5), (30, 40, 5), (30, 140, 0)], start=1000)
    assert (line.start, line.end, line.warnings) == (1000, 1150, [])
    assert np.allclose(line.points([1025, 1100, 1150]), [(15, 20, 2.5), (30, 90, 2.5), (30, 140, 0)])
    assert np.isnan(line.points([999, 1151])).all()


@pytest.mark.parametrize(
    "points", [[(0, 0, 0)], [(0, 0), (1, 1)], [(0, 0, 0), (0, 0, 5)], [(0, 0, 0), (np.inf, 0, 0)], "ab"]
)
def test_points_that_make_no_line_are_refused(points):
    with pytest.raises(VoxelError):
        Alignment.through(points)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(sorted(SHARES)), st.floats(-0.05, 0.05), st.floats(-0.05, 0.05), st.floats(1, 400))
def test_a_transition_is_the_integral_of_its_curvature(kind, first, last, length):
    t = (np.arange(40_000) + 0.5) / 40_000
    turns = (first + (last - first) * SHARES[kind](t)) * length / len(t)
    path = np.cumsum(headings(0.3 + np.cumsum(turns) - turns / 2)) * length / len(t) + 5 + 7j
    line = Alignment.of("", [Horizontal(kind, 5, 7, 0.3, length, first, last)])
    x, y, _ = line.points([0.37 * length, length]).T
    assert np.abs(x + 1j * y - path[[14_799, -1]]).max() < 1e-4


def test_a_cubic_parabola_keeps_to_its_equation_and_runs_either_way():
    x, y, _ = Alignment.of("", [Horizontal("CUBIC", 0, 0, 0, 100, 0, 1 / 300)]).points([40, 100]).T
    assert np.allclose(y, x**3 / (6 * 300 * 100), atol=1e-5)
    back = math.atan(x[1] ** 2 / (2 * 300 * 100)) + math.pi
    line = Alignment.of("", [Horizontal("CUBIC", x[1], y[1], back, 100, -1 / 300, 0)])
    assert np.allclose(line.points([60, 100])[:, :2], [(x[0], y[0]), (0, 0)], atol=1e-4)


def test_vertical_curves():
    def heights(kind):
        return Alignment.of("", STRAIGHT, [Vertical(kind, 0, 60, 10, 0, 0.75)]).points([28, 60])[:, 2]

    assert np.allclose(heights("PARABOLICARC"), [10 + 0.75 * 28**2 / 120, 32.5])
    assert np.allclose(heights("CIRCULARARC"), [14, 30])  # a radius of 100 m
    slight = Alignment.of("", STRAIGHT, [Vertical("CLOTHOID", 0, 300, 0, 0, 0.003)])
    assert slight.points([300])[0, 2] == pytest.approx(0.003 * 300 / 3, abs=1e-5)


def test_station_equations():
    stations = [Station(0, 1000), Station(100, 1500), Station(200, 1580)]
    line = Alignment.of("Main", STRAIGHT, LEVEL, stations)
    assert line.end == 1680
    assert np.array_equal(line.points([1050, 1200, 1590, 1650])[:, 0], [50, np.nan, 190, 270], equal_nan=True)
    assert line.stationing.round_distances(50).tolist() == [0, 50, 100, 150, 200, 220, 270]
    assert "between 1600.000 and 1580.000 twice" in line.warnings[0]
    with pytest.raises(VoxelError, match="no chainage 1200"):
        line.between(1200)
    assert Alignment.of("", STRAIGHT, LEVEL, [Station(0, 500, -1)]).points([450])[0, 0] == 50


def test_gaps_and_stretches_without_heights_are_reported():
    plan = [Horizontal("LINE", 0, 0, 0, 100), Horizontal("LINE", 100, 0.25, 0, 200)]
    heights = [Vertical("CONSTANTGRADIENT", *row, 0, 0) for row in [(50, 100, 5), (150, 50, 5.1)]]
    line = Alignment.of("Main", plan, heights)
    assert line.warnings == [
        "Alignment 'Main' has a gap in plan of 0.250 m at chainage 100.000.",
        "Alignment 'Main' has a step in height of 0.100 m at chainage 150.000.",
        "Alignment 'Main' has no heights from chainage 0.000 to 50.000.",
        "Alignment 'Main' has no heights from chainage 200.000 to 300.000.",
    ]
    assert np.array_equal(line.points([20, 50])[:, 2], [np.nan, 5], equal_nan=True)


def test_chainage_and_offset_of_a_point():
    line = Alignment.of("", [Horizontal("CIRCULARARC", 0, 0, 0, 300, 0.01, 0.01)], LEVEL, [Station(0, 70)])
    point = (108 * math.sin(1.234), 100 - 108 * math.cos(1.234), 13)
    assert line.locate(point) == pytest.approx((193.4, 8, 3), abs=1e-4)
    assert line.locate((-5, 0, 10)) is None


def test_a_stored_line_is_the_same_line():
    line = Alignment.of("A", [Horizontal("BLOSSCURVE", 1, 2, 3, 300, 0, 0.01)], LEVEL, [Station(0, 70)])
    line = line.moved(np.diag([1.0, -1, 1, 1]))
    assert np.array_equal(Alignment.from_json(line.to_json()).points([99, 333]), line.points([99, 333]))


def on_map(name, east, north):
    return Project(georeference=Georeference([name, *[None] * 5], [east, north, 0, 1, 0, 1]))


@pytest.mark.parametrize(
    ("own", "x", "ground", "said"),
    [
        (on_map("EPSG:25832", 500_100, 0), -95, on_map("EPSG:25832", 500_000, 0), None),
        (Project(), 500_005, on_map("EPSG:25832", 500_000, 0), "in map coordinates"),
        (Project(), 5, on_map("EPSG:25832", 500_000, 0), "in project coordinates"),
        (on_map("EPSG:25832", -300, 0), 305, Project(), "in map coordinates"),
        (on_map("Works grid", 500_000, 0), 5, on_map("EPSG:25832", 500_000, 0), "is not known"),
    ],
)
def test_a_line_from_another_file_lands_on_the_ground(own, x, ground, said):
    model = Model([Grid.blank("G", (10, 10, 10), (1, 1, 1))], ground)
    line = replace(Alignment.through([(x, 1, 1), (x, 9, 1)]), frame=own).placed_in(model)
    assert np.allclose(line.points([0]), [(5, 1, 1)])
    assert said in line.warnings[0] if said else not line.warnings
    assert line.placed_in(model) is line


def test_chainage_text():
    texts = [chainage_text(1250), chainage_text(999.996, 2), chainage_text(-50), chainage_text(7.25, 2)]
    assert texts == ["1+250", "1+000.00", "-0+050", "0+007.25"]


@pytest.mark.parametrize(
    ("profile", "area"),
    [
        (Profile.circle(10), 25 * math.pi),
        (Profile.box(8, 5), 40),
        (Profile.horseshoe(10, 8), 30 + 12.5 * math.pi),
        (Profile.horseshoe(10, 5), 12.5 * math.pi),
        (Profile.through([(0, 0), (0, 3), (1, 3), (1, 1), (2, 1), (2, 3), (3, 3), (3, 0), (0, 0)]), 7),
    ],
)
def test_a_profile_holds_its_area(profile, area):
    x, y = (np.indices((600, 600)).reshape(2, -1) + 0.5) / 50 - 6
    assert profile.area == pytest.approx(area)
    assert profile.contains(x, y).sum() / 2500 == pytest.approx(area, rel=2e-3)


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0), (4, 4), (4, 0), (0, 1)],
        [(0, 0), (2, 2), (4, 4), (4, 0), (2, 2), (0, 3)],
        [(0, 0), (1, 0), (2, 0)],
    ],
)
def test_an_outline_that_is_no_face_is_refused(points):
    with pytest.raises(VoxelError, match="crosses itself|no area"):
        Profile.through(points)


def test_an_end_chainage_that_occurs_twice_is_the_one_after_the_start():
    line = Alignment.of("Twice", [Horizontal("LINE", 0, 0, 0, 200)], [], [Station(0, 1000), Station(90, 900)])
    assert line.between(1050, 1005) == (50, 195)
    assert line.between(1001, 1005) == (1, 5)
    with pytest.raises(VoxelError, match="must come after"):
        line.between(1050, 1020)


@pytest.mark.parametrize(
    ("curvatures", "end"),
    [
        ((0, 1 / 300), 99.727028 + 5.510184j),
        ((1 / 300, 0), 99.285656 + 10.872022j),
        ((1 / 1000, 1 / 300), 99.429583 + 8.718674j),
        ((1 / 300, 1 / 1000), 99.064426 + 12.185925j),
    ],
)
def test_a_cubic_parabola_ends_where_ifcopenshell_puts_it(curvatures, end):
    line = Alignment.of("Cubic", [Horizontal("CUBIC", 0, 0, 0, 100, *curvatures)])
    assert complex(*line.points([100])[0, :2]) == pytest.approx(end, abs=1e-5)
