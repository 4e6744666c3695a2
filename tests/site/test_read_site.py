"""Several files, in one frame."""

import struct

import numpy as np
import pyproj
import pytest

from ifc_voxel_addon import Grid, Model, VoxelError, read, read_site, write
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import transformed, translation
from tests.kit.models import box_mesh, obj_text

UTM = (690_000.0, 5_335_000.0, 0.0)  # near the border of zones 32 and 33


@pytest.fixture
def ground(tmp_path):
    """Write a block of 40 x 40 x 20 m whose corner is the origin of its project."""

    def saved(name, crs, origin, datum=None):
        reference = Georeference([crs, None, None, datum, None, None], [*origin, 1, 0, 1])
        grid = Grid(name, np.ones((4, 4, 2), bool), (10, 10, 10))
        write(Model([grid], Project(georeference=reference) if crs else Project()), tmp_path / f"{name}.ifc")
        return tmp_path / f"{name}.ifc"

    return saved


def codes(site):
    return [warning.code for warning in site.warnings]


def corner_on_map(site, index):
    return transformed(site.frame.to_map() @ site.grids[index].matrix, (0, 0, 0))


def test_the_site_has_the_coordinates_of_the_first_file_with_a_crs(ground, saved):
    mesh = saved(obj_text(box_mesh(np.add(UTM, 5), np.add(UTM, 15))), "pit.obj")
    site = read_site(mesh, ground("A", "EPSG:25832", UTM), ground("B", "EPSG:25832", np.add(UTM, (40, 0, 0))))
    assert [grid.matrix[0, 3] for grid in site.grids] == [0, 40]
    assert site.surfaces[0].vertices.min(0) == pytest.approx([5, 5, 5])
    assert codes(site) == ["placed-by-map"]


def test_what_states_no_crs_may_be_in_project_coordinates(ground, saved):
    site = read_site(ground("A", "EPSG:25832", UTM), saved(obj_text(box_mesh((5,) * 3, (15,) * 3)), "a.obj"))
    assert site.surfaces[0].vertices.min(0) == pytest.approx([5, 5, 5])
    assert codes(site) == ["placed-by-project"]


def test_where_both_readings_meet_the_site_it_says_so(ground, saved):
    mesh = saved(obj_text(box_mesh((15,) * 3, (25,) * 3)), "a.obj")
    assert codes(read_site(ground("A", "EPSG:25832", (10, 10, 0)), mesh)) == ["place-ambiguous"]


def test_what_lies_far_away_is_named_with_its_distance(ground):
    site = read_site(ground("A", "EPSG:25832", UTM), ground("B", "EPSG:25832", np.add(UTM, (30_040, 0, 0))))
    (warning,) = site.warnings
    assert (warning.code, warning.place) == ("far-from-site", "B.ifc")
    assert "30 km" in warning


def test_another_zone_is_converted_as_pyproj_does(ground):
    east, north = pyproj.Transformer.from_crs(25832, 25833).transform(*UTM[:2])
    site = read_site(ground("A", "EPSG:25832", UTM), ground("B", "EPSG:25833", (east, north, 0)))
    assert corner_on_map(site, 1) == pytest.approx(UTM, abs=1e-3)
    assert codes(site) == ["crs-converted", "crs-scale"]
    assert "UTM zone 33N" in site.warnings[0]
    assert "exact" in site.warnings[0]


def test_crs_gives_map_coordinates_and_serves_files_without_one(ground, saved):
    east, north = pyproj.Transformer.from_crs(25832, 25833).transform(*UTM[:2])
    mesh = saved(obj_text(box_mesh((east, north, 0), (east + 9, north + 9, 9))), "a.obj")
    site = read_site(ground("A", "EPSG:25832", UTM), mesh, crs="EPSG:25833")
    assert site.grids[0].matrix[:3, 3] == pytest.approx([east, north, 0], abs=1e-3)
    assert site.surfaces[0].vertices.min(0) == pytest.approx([east, north, 0], abs=1e-3)
    assert site.frame.crs_name == "EPSG:25833"


def test_a_map_whose_northing_comes_first_or_that_is_in_feet(ground):
    to_gauss = pyproj.Transformer.from_crs(25832, 5678, always_xy=True)
    site = read_site(ground("A", "EPSG:25832", UTM), crs="EPSG:31468")
    assert site.grids[0].matrix[:2, 3] == pytest.approx(to_gauss.transform(*UTM[:2]), abs=3)

    site = read_site(ground("B", "EPSG:26918", (585_000, 4_510_000, 0)), crs="EPSG:2263")
    feet = pyproj.Transformer.from_crs(26918, 2263).transform(585_000, 4_510_000)
    assert site.grids[0].matrix[:2, 3] == pytest.approx(np.multiply(feet, 1200 / 3937), abs=1e-3)


def test_a_rough_transformation_states_its_accuracy_and_the_better_grid_file(ground):
    site = read_site(ground("A", "EPSG:27700", (530_000, 180_000, 0)), crs="EPSG:25830")
    warning = site.warnings[0]
    assert (warning.code, warning.level) == ("crs-converted", "warning")
    assert "accurate to 3 m" in warning
    assert site.grids[0].matrix[:2, 3] == pytest.approx([699_292.68, 5_709_783.21], abs=0.01)
    assert "OSTN15" in warning


def test_a_ballpark_guess_is_never_silent(ground):
    local = pyproj.CRS("+proj=utm +zone=32 +ellps=intl").to_wkt()
    assert "crs-ballpark" in codes(read_site(ground("B", "EPSG:25832", UTM), crs=local))


def dutch(ground):
    east, north = pyproj.Transformer.from_crs(28992, 25831).transform(140_000, 455_000)
    return (
        ground("A", "EPSG:28992", (140_000, 455_000, 0), "NAP"),
        ground("B", "EPSG:25831", (east, north, 43), "Ellipsoidal"),
    )


def test_heights_are_not_shifted_without_the_grid_file(ground):
    site = read_site(*dutch(ground))
    (warning,) = (each for each in site.warnings if each.code == "height-datum-differs")
    assert corner_on_map(site, 1)[2] == pytest.approx(43)
    assert "nl_nsgi_nlgeo2018" in warning


def test_heights_are_shifted_with_the_grid_file_that_the_user_names(ground, tmp_path):
    geoid = tmp_path / "nl_nsgi_nlgeo2018.gtx"  # 43 m above the ellipsoid all over
    geoid.write_bytes(struct.pack(">4d2i", 50, 2, 3, 3, 3, 3) + np.full(9, 43, ">f4").tobytes())
    site = read_site(*dutch(ground), grid_files=[geoid])
    assert corner_on_map(site, 1) == pytest.approx([140_000, 455_000, 0], abs=0.5)
    assert corner_on_map(site, 1)[2] == pytest.approx(0, abs=1e-3)
    assert "heights-shifted" in codes(site)
    assert "height-datum-differs" not in codes(site)


def test_two_height_datums_on_one_map_are_named(ground):
    site = read_site(ground("A", "EPSG:25832", UTM, "DHHN92"), ground("B", "EPSG:25832", UTM, "Tunnel datum"))
    assert codes(site) == ["height-datum-differs"]


@pytest.mark.parametrize("crs", ["EPSG:999999", "Works grid"])
def test_an_unknown_crs_is_an_error_that_names_it(crs, ground):
    with pytest.raises(VoxelError, match=crs):
        read_site(ground("A", "EPSG:25832", UTM), crs=crs)
    with pytest.raises(VoxelError, match=crs):
        read_site(ground("A", "EPSG:25832", UTM), ground("B", crs, UTM))


def test_two_files_on_one_unknown_crs_meet_on_its_map(ground):
    site = read_site(ground("A", "Works grid", (1000, 0, 0)), ground("B", "Works grid", (1040, 0, 0)))
    assert (site.grids[1].matrix[0, 3], codes(site)) == (40, [])


def test_two_unnamed_crss_are_not_the_same_in_silence(ground):
    site = read_site(ground("A", "Unnamed", UTM), ground("B", "Unnamed", (2_600_000, 1_200_000, 0)))
    assert codes(site) == ["placed-by-project"]


def test_a_file_can_be_given_its_crs(ground):
    model = read(ground("A", "EPSG:25833", UTM), file_crs="EPSG:25832")
    site = read_site(ground("B", "EPSG:25832", UTM), model)
    assert corner_on_map(site, 1) == pytest.approx(UTM)


def test_a_model_leaves_the_grids_that_it_is_given_as_they_are(ground):
    (first,) = read(ground("A", "EPSG:25832", UTM)).grids
    (second,) = read(ground("B", "EPSG:25832", np.add(UTM, (40, 0, 0)))).grids
    bare = Grid("Bare", np.ones((1, 1, 1), bool), matrix=translation((1, 2, 3)))
    frames = first.frame, second.frame, None
    model = Model([first, second, bare])
    assert [grid.matrix[0, 3] for grid in model.grids] == [0, 40, 1]
    assert (first.frame, second.frame, bare.frame) == frames
    assert second.matrix[0, 3] == 0
