"""Volume that a hole in a surface, or too coarse a size, would lose or add."""

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Mesh, quantities, voxelise
from ifc_voxel_addon.model.mesh import joined
from tests.meshes.shapes import tube


def level(name, height, without=()):
    """Six by six squares of 2 m, two triangles each."""
    points = np.c_[2 * np.argwhere(np.ones((7, 7))), np.full(49, height)]
    at = np.arange(49).reshape(7, 7)[:-1, :-1].ravel()
    faces = np.stack([at, at + 7, at + 8, at, at + 8, at + 1], 1).reshape(-1, 3)
    return Mesh(name, points, np.delete(faces, list(without), 0))


def strata(**without):
    heights, warnings = {"Marl": 4, "Tuff": 2, "Base": 0}, []
    surfaces = [level(name, height, without.get(name, ())) for name, height in heights.items()]
    grid = voxelise.from_surfaces(surfaces, 0.5, warnings=warnings)
    return [row.volume for row in quantities(grid)], warnings


@pytest.mark.parametrize(("name", "height"), [("Marl", 4), ("Tuff", 2), ("Base", 0)])
def test_a_missing_face_of_a_surface_is_added(name, height):
    volumes, (warning,) = strata(**{name: (28, 29)})
    assert volumes == [288, 288]
    assert f"4 m² at 5, 5, {height}" in warning


def test_a_window_in_a_surface_stays():
    volumes, (hole, _) = strata(Tuff=(28, 29, 30, 31))
    assert volumes == [304, 272]
    assert "'Tuff' has holes, which stay open: 8 m² at 5, 6, 2" in hole


@pytest.mark.parametrize(
    ("name", "expected"), [("Marl", [272, 288]), ("Tuff", [304, 272]), ("Base", [288, 288])]
)
def test_a_surface_that_ends_short_is_reported_with_the_area_that_it_lacks(name, expected):
    volumes, (warning,) = strata(**{name: (24, 25, 26, 27)})
    assert volumes == expected
    assert warning.code == "surface-ends-short"
    assert f"'{name}' does not reach 8 m²" in warning


def test_an_edit_by_surface_does_not_leak():
    grid, warnings = Grid.blank("a", (12, 12, 4), (1, 1, 1)), []
    region = voxelise.beyond(grid, level("Tuff", 2, [28]), above=True, warnings=warnings)
    assert region.within(region.box).sum() == 288
    assert "were added" in warnings[0]


def test_a_size_too_coarse_for_a_body_is_reported():
    thin = tube((0, 0.5, 0.5), (10, 0.5, 0.5), radius=0.25, sides=4)
    voxelise.from_solids([thin], 1, warnings=(warnings := []))
    assert "encloses 1.25 m³, but the cells in it hold 10 m³" in warnings[0]


def test_parts_that_overlap_are_no_coarse_size():
    parts = [tube((start, 0, 0), (start + 10, 0, 0)) for start in (0, 5)]
    voxelise.from_solids([joined("Both", parts)], 0.5, warnings=(warnings := []))
    assert not warnings
