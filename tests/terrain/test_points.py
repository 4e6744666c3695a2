import numpy as np
import pytest

from ifc_voxel_addon import Borehole, Model, VoxelError, read, read_mesh, read_site
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.rasters import format as rasters
from ifc_voxel_addon.model.frame import Frame, Georeference
from ifc_voxel_addon.model.raster import Raster
from tests.terrain.rasters import centres_and_levels, hills, saved

HEADER = {"header": "X Y Z", "comments": ""}


def codes(thing):
    return [found.code for found in thing.warnings]


def test_gdals_xyz_is_a_raster_without_its_markers(tmp_path):
    levels = hills()
    levels[4, 5] = -9999
    path = saved(tmp_path / "a.xyz", levels, driver="XYZ")
    site, (plan, theirs) = read_site(path), centres_and_levels(path)
    assert isinstance(site.surfaces[0], Raster)
    assert {"table-kind", "no-data-assumed"} <= set(codes(site))
    np.testing.assert_allclose(
        site.surfaces[0].heights(plan), np.where(theirs < 0, np.nan, theirs), rtol=1e-6
    )


def test_scattered_points_are_joined_by_triangles(tmp_path):
    plan = np.random.default_rng(1).uniform(0, 100, (300, 2)).round(2)
    points = np.c_[plan + (400_000, 5_000_000), plan @ (0.1, -0.2)]
    np.savetxt(tmp_path / "a.csv", [*points, points[0] - (0, 0, 2)], "%.3f", ",", header="X,Y,Z", comments="")
    site = read_site(tmp_path / "a.csv")
    heights = site.surfaces[0].heights([points[0, :2], (400_050, 5_000_040), (0, 0)])
    np.testing.assert_allclose(heights, [points[0, 2], -3, np.nan], atol=1e-3)
    assert {"points-triangulated", "points-doubled"} <= set(codes(site))


def test_blocks_and_lines_stay_what_they_are(tmp_path):
    np.savetxt(tmp_path / "blocks.xyz", np.indices((3, 4, 2)).reshape(3, -1).T, **HEADER)
    np.savetxt(tmp_path / "level.xyz", np.indices((3, 4, 1)).reshape(3, -1).T, **HEADER)
    np.savetxt(tmp_path / "line.xyz", [[0, 0, 0], [50, 5, -1], [100, 20, -2]], **HEADER)
    assert (
        len(read_site(tmp_path / "blocks.xyz").grids) == len(read_site(tmp_path / "line.xyz").alignments) == 1
    )
    assert read(tmp_path / "level.xyz", voxel_size=1).grids[0].occupied == 12
    with pytest.raises(VoxelError, match="blocks and no surface"):
        read_mesh(tmp_path / "blocks.xyz")


@pytest.mark.parametrize(("crs", "x"), [("EPSG:25832", 500_050), ("EPSG:5652", 32_500_050), (None, 500_050)])
def test_a_site_reads_a_large_raster_around_the_rest(tmp_path, monkeypatch, crs, x):
    monkeypatch.setattr(rasters, "LARGE", 100)
    monkeypatch.setattr(rasters, "MARGIN", 10)
    path = saved(tmp_path / "a.tif", hills())
    hole = Borehole("B1", (x, 5_699_960, np.nan), 10, frame=Frame(georeference=crs and Georeference.of(crs)))
    site = read_site(path, Model(boreholes=[hole]))
    assert "raster-window" in codes(site)
    assert max(site.surfaces[0].levels.shape) <= 13
    assert site.boreholes["B1"].collar[2] == pytest.approx(read_mesh(path).heights([500_050, 5_699_960])[0])
    assert read_site(path).surfaces[0].levels.shape == (37, 53)
    assert read_mesh(path, window=(500_001, 5_699_991, 500_009, 5_699_999)).levels.shape == (5, 5)


def test_the_command_fills_the_ground_between_a_raster_and_points(tmp_path, out):
    top = saved(tmp_path / "top.tif", np.full((37, 53), 10, np.float32))
    base = np.indices((11, 6, 1)).reshape(3, -1).T * 2 + (500_001, 5_699_981, 4)
    np.savetxt(tmp_path / "base.xyz", base)
    files = map(str, (top, tmp_path / "base.xyz", out))
    assert not main(
        ["voxelise", *files, "--size", "1", "--surfaces", "--window", "500001,5699981,500021,5699991"]
    )
    assert read(out).grids[0].occupied == 20 * 10 * 6
