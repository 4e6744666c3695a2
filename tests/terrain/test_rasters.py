import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pyproj import Transformer
from rasterio.transform import Affine

from ifc_voxel_addon import Grid, Mesh, VoxelError, read_mesh, read_site, voxelise
from ifc_voxel_addon.formats.rasters import libtiff, lzw, source
from ifc_voxel_addon.formats.reading import read_file
from ifc_voxel_addon.support.arrays import translation
from tests.terrain.rasters import centres_and_levels, hills, saved

PUBLIC = Path(__file__).parents[3] / "shared/samples/terrain"
TILES = {"tiled": True, "blockxsize": 16, "blockysize": 32}
ASCII = "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n1 2.5 3\n4 5 -1\n"


def assert_as_rasterio(path):
    plan, levels = centres_and_levels(path)
    surface = read_mesh(path)
    np.testing.assert_allclose(surface.heights(plan), levels, rtol=1e-6)
    return surface


def codes(thing):
    return [found.code for found in thing.warnings]


@pytest.mark.parametrize("layout", [{}, TILES, {"blockysize": 5, "endianness": "big"}, {"bigtiff": "yes"}])
@pytest.mark.parametrize(
    ("dtype", "compress", "predictor"),
    [
        ("float32", None, 1),
        ("float32", "lzw", 1),
        ("float32", "lzw", 3),
        ("float32", "deflate", 2),
        ("float64", "deflate", 3),
        ("int16", "lzw", 2),
        ("int32", "lzma", 1),
        ("uint16", "deflate", 2),
    ],
)
def test_pixels_match_rasterio(tmp_path, layout, dtype, compress, predictor):
    levels = hills(dtype=dtype)
    levels[3:20, 10:40] = 7
    path = saved(tmp_path / "a.tif", levels, nodata=7, compress=compress, predictor=predictor, **layout)
    surface = assert_as_rasterio(path)
    assert (surface.crs, codes(surface)) == ("EPSG:25832", [])


@pytest.mark.parametrize(
    "options",
    [
        {"tags": {"AREA_OR_POINT": "Point"}},
        {"transform": Affine(1.6, 1.2, 500_000, 1.2, -1.6, 5_700_000)},
        {"transform": Affine(2, 0, 500_000, 0, 3, 5_700_000)},
        {"band": {"scales": 0.01, "offsets": -50}},
        {"profile": "baseline", "tfw": "yes"},
        {"driver": "COG", "blocksize": 16},
        {"nodata": np.nan},
    ],
)
def test_places_and_values_match_rasterio(tmp_path, options):
    assert_as_rasterio(saved(tmp_path / "a.tif", hills(), **options))


@pytest.mark.parametrize("decoder", ["_with_pillow", "_with_openimageio", None])
@pytest.mark.parametrize("options", [{"blockysize": 5}, {"predictor": 3, **TILES}])
def test_each_decoder_of_lzw_is_enough(tmp_path, monkeypatch, decoder, options):
    if decoder == "_with_openimageio":
        getattr(pytest.importorskip("bpy").utils, "expose_bundled_modules", list)()
        pytest.importorskip("OpenImageIO")
    if decoder:
        monkeypatch.setattr(lzw, "decoded", None)
    monkeypatch.setattr(libtiff, "_decoder", lambda: getattr(libtiff, decoder) if decoder else lambda _: None)
    assert_as_rasterio(saved(tmp_path / "a.tif", hills(), compress="lzw", **options))


@pytest.mark.parametrize("interleave", ["pixel", "band"])
def test_the_first_of_several_bands_is_taken(tmp_path, interleave):
    bands = np.stack([hills(), -hills()])
    path = saved(tmp_path / "a.tif", bands, interleave=interleave, compress="lzw", predictor=3)
    assert codes(assert_as_rasterio(path)) == ["bands-not-read"]


def test_tiles_that_are_left_out_have_no_heights(tmp_path):
    levels = hills()
    levels[:32, :16] = -5
    assert_as_rasterio(saved(tmp_path / "a.tif", levels, nodata=-5, sparse_ok=True, **TILES))


@pytest.mark.parametrize("name", ["LisbonElevation.tif", "dom1_32_356_5699_1_nw_2020.tif"])
def test_public_files_match_rasterio(name):
    if not (PUBLIC / name).exists():
        pytest.skip("needs ../shared/samples")
    assert_as_rasterio(PUBLIC / name)


@settings(max_examples=25)
@given(st.integers(1, 255), st.integers(1, 60_000), st.integers(1, 3000))
def test_lzw_undoes_libtiff(highest, length, run):
    data = np.random.default_rng(length).integers(0, highest, length, np.uint8, endpoint=True)
    data[: run * 10] = 0
    Image.fromarray(data[None]).save(file := io.BytesIO(), "TIFF", compression="tiff_lzw")
    (start,), (size,) = (Image.open(file).tag_v2[tag] for tag in (273, 279))
    block = file.getvalue()[start : start + size]
    assert [part.tobytes() for part in lzw.decoded([block, block], length)] == [data.tobytes()] * 2


@pytest.mark.parametrize(
    ("crs", "band", "plan", "height", "datum", "said"),
    [
        ("EPSG:7415", {}, 1, 1, "NAP height", []),
        ("EPSG:25832", {"units": "ft"}, 1, 0.3048, None, []),
        ("EPSG:2263", {}, 1200 / 3937, 1200 / 3937, None, ["unit-assumed"]),
        ("EPSG:2263+5703", {}, 1200 / 3937, 1, "NAVD88 height", []),
        ("EPSG:25832+5715", {}, 1, -1, "MSL depth", ["depths-as-levels"]),
    ],
)
def test_units_and_height_datum(tmp_path, crs, band, plan, height, datum, said):
    path = saved(tmp_path / "a.tif", hills(), crs=crs, band=band)
    (places, levels), surface = centres_and_levels(path), read_mesh(path)
    np.testing.assert_allclose(surface.heights(places * plan), levels * height)
    assert (surface.frame.height_datum, codes(surface)) == (datum, said)
    np.testing.assert_allclose(
        read_mesh(path, unit="cm").heights(places * plan), levels * np.sign(height) / 100
    )


def test_a_marker_that_the_file_does_not_state_is_no_height(tmp_path):
    levels = hills()
    levels[0, :3] = -9999, -3.4e38, np.inf
    surface = read_mesh(saved(tmp_path / "a.tif", levels))
    assert set(codes(surface)) == {"no-data-assumed"}
    assert 70 < surface.extent()[:, 2].min() < surface.extent()[:, 2].max() < 130


def test_heights_are_those_of_its_triangles_which_are_made_late(tmp_path):
    levels = hills()
    levels[10:15, 20:30] = np.nan
    surface = read_site(saved(tmp_path / "a.tif", levels)).surfaces[0]
    plan = np.random.default_rng(2).uniform((499_990, 5_699_910), (500_120, 5_700_010), (3000, 2))
    heights = surface.heights(plan)
    assert "triangles" not in vars(surface)
    np.testing.assert_allclose(heights, surface.triangulated().heights(plan), atol=1e-6)
    assert (np.cross(*np.diff(surface.corners, axis=1).swapaxes(0, 1))[:, 2] > 0).all()


def test_a_raster_in_degrees_bends_onto_the_map(tmp_path):
    path = saved(tmp_path / "a.tif", hills(), "EPSG:4258", Affine(0.01, 0, 9, 0, -0.01, 52))
    degrees, levels = centres_and_levels(path)
    plan = np.transpose(Transformer.from_crs(4258, 25832, always_xy=True).transform(*degrees.T))
    surface = read_site(path, crs="EPSG:25832").surfaces[0]
    np.testing.assert_allclose(surface.heights(plan), levels, atol=1e-4)
    np.testing.assert_allclose(surface.vertices[:, :2], plan, atol=1e-3)
    assert np.isnan(surface.heights([[0, 0], [np.nan, 1], [np.inf, 0]])).all()


@pytest.mark.parametrize("options", [{"compress": "lzw", **TILES}, {"blockysize": 4}, {"driver": "AAIGrid"}])
def test_a_window_has_heights_all_over_and_escapes_the_limit(tmp_path, options, monkeypatch):
    path = saved(tmp_path / "a.grd", hills(), **options)
    plan = np.random.default_rng(3).uniform((500_040, 5_699_930), (500_070, 5_699_950), (500, 2))
    whole = assert_as_rasterio(path)
    monkeypatch.setattr(source, "MOST_PIXELS", 400)
    (part,) = read_file(path, window=(500_040, 5_699_930, 500_070, 5_699_950)).surfaces
    np.testing.assert_allclose(part.heights(plan), whole.heights(plan))
    assert (part.levels.shape, part.crs) == ((12, 17), "EPSG:25832")
    with pytest.raises(VoxelError, match="53 x 37 pixels are more than the limit"):
        read_mesh(path)
    with pytest.raises(VoxelError, match="misses the raster, which spans X 500001 to 500105"):
        read_file(path, window=(0, 0, 9, 9))


@pytest.mark.parametrize(
    "data",
    [
        ASCII.encode(),
        ASCII.upper().replace("\n", "\r\n").replace(".", ",").encode("utf-8-sig"),
        ASCII.replace("corner 100", "center 105").replace("corner 200", "center 205").encode("utf-16"),
        ASCII.replace("cellsize 10", "dx 10\ndy 10").replace("3\n4", "3 4").encode(),
    ],
)
def test_esri_ascii_in_its_forms(tmp_path, data):
    (tmp_path / "a.txt").write_bytes(data)
    heights = read_mesh(tmp_path / "a.txt").heights([[105, 215], [115, 215], [105, 205], [125, 205]])
    np.testing.assert_array_equal(heights, [1, 2.5, 4, np.nan])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("5 -1", "5", "has 5 heights"),
        ("2.5", "x", "not a number: 'x'"),
        ("cellsize 10\n", "", "lacks cellsize"),
    ],
)
def test_a_faulty_esri_ascii_is_refused(tmp_path, old, new, cause):
    (tmp_path / "a.asc").write_text(ASCII.replace(old, new))
    with pytest.raises(VoxelError, match=f"a.asc: .*{cause}"):
        read_mesh(tmp_path / "a.asc")


def test_what_is_no_terrain_or_cannot_be_read_is_refused(tmp_path):
    Image.fromarray(hills()).save(tmp_path / "plain.tif")
    (tmp_path / "cut.tif").write_bytes(saved(tmp_path / "a.tif", hills()).read_bytes()[:-100])
    for path, cause in [
        (tmp_path / "plain.tif", "does not say where it lies"),
        (tmp_path / "cut.tif", "cut short"),
        (saved(tmp_path / "b.tif", np.zeros((3, 4, 4), np.uint8)), "picture"),
        (saved(tmp_path / "c.tif", hills(), compress="lerc"), "compressed with LERC"),
        (saved(tmp_path / "d.tif", np.zeros((4, 4), np.float32), nodata=0), "only no-data"),
    ]:
        with pytest.raises(VoxelError, match=cause):
            read_mesh(path)


def block(x):
    grid = Grid("Block", np.ones((20, 20, 50), bool), (1.5, 1.5, 1))
    grid.matrix = translation((x, 5_699_950, 75))
    return grid


def test_a_grid_is_cut_to_a_raster_as_to_its_triangles(tmp_path):
    terrain, grid, twin, warnings = (
        read_mesh(saved(tmp_path / "a.tif", hills())),
        block(500_020),
        block(500_020),
        [],
    )
    terrain.frame = None
    removed = voxelise.cut_to_terrain(grid, terrain, warnings)
    assert (removed, warnings) == (20_000 - grid.occupied, [])
    plan = np.indices((20, 20)).reshape(2, -1).T * 1.5 + (500_020.75, 5_699_950.75)
    np.testing.assert_array_equal(grid.occupancy.sum(2).ravel(), np.rint(terrain.heights(plan) - 75))
    voxelise.cut_to_terrain(twin, Mesh("Plain", terrain.vertices, terrain.triangles))
    assert np.array_equal(grid.occupancy, twin.occupancy)


def test_cutting_tells_where_the_terrain_does_not_reach(tmp_path):
    terrain, grid, warnings = read_mesh(saved(tmp_path / "a.tif", hills())), block(500_090), []
    voxelise.cut_to_terrain(grid, terrain, warnings)
    (short,) = [found for found in warnings if found.code == "surface-ends-short"]
    assert "does not reach 405 m²" in short
    assert grid.occupancy[11:].all()


@pytest.mark.parametrize("cells", [1, 4])
def test_a_grid_as_wide_as_the_raster_keeps_no_wall(tmp_path, cells):
    terrain = read_mesh(saved(tmp_path / "a.tif", np.full((3, 5), 4, np.float32)))
    grid = Grid("Block", np.ones((5 * cells, 3 * cells, 10), bool), (2 / cells, 2 / cells, 1))
    grid.matrix = translation((500_000, 5_699_994, 0))
    voxelise.cut_to_terrain(grid, terrain, warnings := [])
    assert (grid.occupied * grid.cell_volume, warnings) == (240, [])


def test_a_wide_raster_in_degrees_keeps_its_crs(tmp_path):
    path = saved(tmp_path / "a.tif", hills(), "EPSG:4326", Affine(0.1, 0, 5, 0, -0.1, 52))
    assert read_mesh(path).crs == "EPSG:4326"
