"""The job of fitting, from its options' values."""

import numpy as np
import pytest

from ifc_voxel_addon import Alignment, VoxelError, fit
from ifc_voxel_addon.analysis.fitting.options import FIT_OPTIONS, fitted_grid, groups_in, logs_in
from tests.kit.boreholes import hill, site_of, surface_of

SIZE = (20, 20, 2)


def rockhead():
    return surface_of(lambda x, y: -5 + 0.05 * x - 0.02 * y, "Rockhead")


@pytest.fixture
def site():
    site = site_of(12)
    site.surfaces += [rockhead(), surface_of(hill, "Hill")]
    site.alignments.append(Alignment.through([(0, 50, 5), (400, 150, 5)], name="Main"))
    return site


def test_groups_from_a_text():
    assert groups_in(" Soft clay = 201, 22*;Rock=8*; =999;Rock=7;") == {
        "Soft clay": ["201", "22*"],
        "Rock": ["8*", "7"],
        "": ["999"],
    }


def test_the_logs_are_listed_with_their_lengths(site):
    (log,) = logs_in(site.boreholes.values())
    assert (log.name, log.holes, log.codes["Fill"]) == ("Unit", 12, pytest.approx(24))
    assert sum(log.codes.values()) == pytest.approx(8 * 40 + 4 * 10)


def test_names_and_texts_give_what_the_things_do(site):
    values = {name: option.default for name, option in FIT_OPTIONS.items()} | {
        "by": "Unit",
        "voxel_size": SIZE,
        "groups": "Soil=Sand,Clay",
        "order": FIT_OPTIONS["order"].parse("Fill, Soil, Rock"),
        "contact": "Rockhead",
        "contact_unit": "Rock",
        "along": "Main",
    }
    grid, _ = fitted_grid(site, **values, warnings=(found := []))
    expected = fit(
        site,
        "Unit",
        terrain=site.surfaces[1],
        groups={"Soil": ["Sand", "Clay"]},
        order=["Fill", "Soil", "Rock"],
        contacts={"Rock": site.surfaces[0]},
    ).grid(SIZE, along=site.alignments[0])
    assert grid.report == expected.report
    assert np.array_equal(grid.layers["Unit"].data, expected.layers["Unit"].data)
    assert [each.code for each in found] == ["fit-terrain-found"]


def test_a_surface_that_the_collars_are_not_on_is_no_terrain(site):
    del site.surfaces[1]
    grid, _ = fitted_grid(site, "Unit", voxel_size=[20], warnings=(found := []))
    assert "fit-terrain-unused" in [each.code for each in found]
    assert "through the collars" in grid.report.method


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"terrain": "Dale"}, "no surfaces called 'Dale'; its surfaces: 'Rockhead', 'Hill'"),
        ({"along": "Spur"}, "its alignments: 'Main'"),
        ({"contact": "Rockhead"}, "both its surface and the unit"),
        ({"groups": "Clay"}, "'Clay' is no group"),
    ],
)
def test_refusals(site, values, words):
    with pytest.raises(VoxelError, match=words):
        fitted_grid(site, "Unit", **values)
