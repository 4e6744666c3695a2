import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Borehole, Model, VoxelError
from ifc_voxel_addon.model.frame import Frame, Georeference, Project
from tests.kit.boreholes import surface_of
from tests.kit.models import box_mesh


def test_an_upright_hole():
    assert Borehole("A", (1, 2, 3), 10).points([0, 4]).tolist() == [[1, 2, 3], [1, 2, -1]]


def test_a_quarter_circle_and_straight_on():
    arc = 50 * np.pi
    hole = Borehole("A", (0, 0, 0), 200, survey=[(0, 90, 90), (arc, 90, 0)])
    half = 100 * np.sqrt(0.5)
    expected = [[100 - half, 0, -half], [100, 0, -100], [110, 0, -100]]
    assert hole.points([arc / 2, arc, arc + 10]) == pytest.approx(np.array(expected), abs=1e-9)


@given(st.lists(st.tuples(st.floats(1, 50), st.floats(0, 360), st.floats(10, 90)), min_size=1, max_size=6))
def test_it_agrees_with_small_steps_along_the_turning_direction(rows):
    survey = np.array(rows)
    survey[:, 0] = survey[:, 0].cumsum()
    azimuth, dip = np.radians(survey[:, 1:]).T
    directions = np.c_[np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), -np.sin(dip)]
    point, shares = survey[0, 0] * directions[0], (np.arange(2000)[:, None] + 0.5) / 2000
    for start, end, length in zip(directions, directions[1:], np.diff(survey[:, 0])):
        angle = max(np.arccos(np.clip(start @ end, -1, 1)), 1e-7)
        steps = (np.sin((1 - shares) * angle) * start + np.sin(shares * angle) * end) / np.sin(angle)
        point = point + steps.mean(0) * length
    hole = Borehole("A", (0, 0, 0), survey[-1, 0], survey=survey)
    assert hole.points([hole.length])[0] == pytest.approx(point, abs=1e-4)


def test_a_hole_turns_with_the_project():
    names = ["EPSG:25832", *[None] * 5]
    hole = Borehole("A", (1000, 10, 0), 10, survey=[(0, 0, 0)], frame=Frame(georeference=Georeference(names)))
    x_is_north = Project(georeference=Georeference(names, (1000, 0, 0, 0, 1, 1)))
    placed = Model(project=x_is_north, boreholes=[hole]).boreholes["A"]
    assert placed.points([0, 10]) == pytest.approx(np.array([[10, 0, 0], [20, 0, 0]]), abs=1e-9)


def test_a_repeated_name_is_numbered():
    site = Model(boreholes=[Borehole("A", (0, 0, 0), 1), Borehole("A", (5, 0, 0), 1)])
    assert list(site.boreholes) == ["A", "A (2)"]
    assert [warning.code for warning in site.warnings] == ["hole-name-repeated"]


@pytest.mark.parametrize(
    "survey", [[], [(5, 0, 90), (5, 0, 80)], [(0, 0, 90), (5, 0, -90)], [(0, np.nan, 9)]]
)
def test_a_wrong_survey_names_its_hole(survey):
    with pytest.raises(VoxelError, match="'A'"):
        Borehole("A", (0, 0, 0), 10, survey=survey)


def test_heights_of_a_surface():
    slope = surface_of(lambda x, y: 2 * x - y)
    asked = [(0, 0), (33.3, 71.7), (460, 260), (461, 0)]
    assert slope.heights(asked) == pytest.approx([0, -5.1, 660, np.nan], nan_ok=True)
    slope.vertices[:, 2] += 1
    assert slope.heights((0, 0)) == pytest.approx([1])
    assert box_mesh((0, 0, 0), (2, 2, 5)).heights([(1, 1)]).tolist() == [5]
