"""Units, depths and origins as xarray, rioxarray and MODFLOW's tools leave them."""

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, write
from ifc_voxel_addon.model.crs import height_datum_of

nc = pytest.importorskip("netCDF4")
SURVEY_FOOT = 1200 / 3937
IN_FEET = (
    'PROJCS["NAD83 / Nevada East (ftUS)",GEOGCS["NAD83",UNIT["degree",0.01745]],'
    'UNIT["US survey foot",0.304800609601219],AUTHORITY["EPSG","3421"]]'
)
METRES = {"units": "m"}


@pytest.fixture
def saved(tmp_path, sound_hdf5):
    def save(
        plan=METRES,
        z=METRES,
        y=(5, 15, 25, 35),
        x=(5, 15),
        levels=(1, 3),
        dtype="f8",
        odd=1.0,
        marks=None,
        **attributes,
    ):
        with nc.Dataset(tmp_path / "a.nc", "w") as file:
            file.setncatts(attributes)
            for name, centres, stated in (("x", x, plan), ("y", y, plan), ("z", levels, z)):
                file.createDimension(name, len(centres))
                file.createVariable(name, dtype, (name,))[:] = centres
                file[name].setncatts(stated)
            file.createVariable("v", "f4", ("x", "y", "z"))[:] = 2.5
            file["v"][0, 0, 0] = odd
            file["v"].setncatts(marks or {})
        return tmp_path / "a.nc"

    return save


@pytest.mark.parametrize(("step", "count"), [(2.5, 4), (1.25, 9)])
def test_coarse_coordinates_give_a_round_size_and_a_warning(saved, step, count):
    model = read(saved(y=7012000 + step * (np.arange(count) + 0.5), dtype="f4"))
    assert model.grids[0].voxel_size == (10, step, 2)
    assert "along Y are stored so coarsely" in model.warnings[0]


def test_exact_far_coordinates_keep_their_step(saved):
    model = read(saved(y=(7012000, 7012012.5), dtype="f4"))
    assert (model.grids[0].voxel_size, model.warnings) == ((10, 12.5, 2), [])


@pytest.mark.parametrize(
    "z", [{"units": "m below sea level"}, {"units": "mbgl"}, METRES | {"long_name": "True vertical depth"}]
)
def test_depths_point_down(saved, z):
    assert read(saved(z=z)).grids[0].matrix[2, 3] == -4


def test_a_unit_under_another_name(saved):
    assert read(saved(plan={"Units": "feet"})).grids[0].voxel_size == (3.048, 3.048, 2)


@pytest.mark.parametrize("between", ["nc", "vti"])
def test_a_map_in_feet_gives_its_unit_to_the_coordinates_and_to_ifc(saved, tmp_path, between):
    write(read(saved(plan={}, y=(1005, 1015), crs_wkt=IN_FEET)), tmp_path / f"b.{between}")
    write(read(tmp_path / f"b.{between}"), tmp_path / "c.ifc")
    model = read(tmp_path / "c.ifc")
    assert model.grids[0].voxel_size == pytest.approx((10 * SURVEY_FOOT, 10 * SURVEY_FOOT, 2), rel=1e-9)
    assert model.project.georeference.map_unit == pytest.approx(SURVEY_FOOT, rel=1e-9)
    corner = model.project.to_map() @ model.grids[0].matrix
    assert corner[1, 3] == pytest.approx(1000 * SURVEY_FOOT, rel=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:4326", 'GEOGCS["WGS 84",UNIT["degree",0.01745]]'])
def test_degrees_are_known_by_the_crs(saved, crs):
    with pytest.raises(VoxelError, match="longitude and latitude"):
        read(saved(plan={}, y=(52.1, 52.2), crs=crs))


@pytest.mark.parametrize("plan", [{}, METRES, {"units": "degrees_east"}])
def test_a_geographic_crs_on_coordinates_in_metres_is_passed_over(saved, plan):
    model = read(saved(plan=plan, x=(500005, 500015), y=(7000005, 7000015), crs="EPSG:4326"))
    assert (model.grids[0].voxel_size, model.frame.crs) == ((10, 10, 2), None)
    assert model.warnings[-1].code == "crs-in-degrees"


@pytest.mark.parametrize("z", [{"long_name": "Depth"}, {"positive": "down"}])
@pytest.mark.parametrize(
    ("levels", "bottom", "code"),
    [((-1, -3), -4, "depths-negative"), ((0, -2), -3, "depths-negative"), ((-3, 1), -3, "depths-down")],
)
def test_depths_that_are_all_negative_are_levels(saved, z, levels, bottom, code):
    model = read(saved(z=METRES | z, levels=levels))
    assert (model.grids[0].matrix[2, 3], [warning.code for warning in model.warnings]) == (bottom, [code])


@pytest.mark.parametrize("plan", [{}, METRES, {"units": "chains"}])
def test_the_users_unit_overrides_that_of_the_coordinates_and_the_origin(saved, plan):
    model = read(saved(plan=plan, xorigin=1000.0, yorigin=2000.0, angrot=30.0), unit="ft")
    assert (model.grids[0].voxel_size, model.warnings) == ((3.048, 3.048, 0.6096), [])
    assert model.grids[0].matrix[:2, 3] == pytest.approx([304.8, 609.6])


def test_the_height_datum_is_read_and_written(saved, tmp_path):
    assert height_datum_of(read(saved(crs="EPSG:7415")).frame) == "NAP height"
    model = read(saved(z=METRES | {"vertical_datum": "ODN"}, crs="EPSG:27700"))
    assert model.frame.height_datum == "ODN"
    write(model, tmp_path / "b.nc")
    with nc.Dataset(tmp_path / "b.nc", "a") as file:
        file.delncattr("ifc_voxel")
    assert read(tmp_path / "b.nc").frame.height_datum == "ODN"


@pytest.mark.parametrize("degrees", [0.0, 30.0])
def test_an_origin_is_in_the_unit_of_the_coordinates(saved, degrees):
    grid = read(saved(plan={"units": "ft"}, xorigin=1000.0, yorigin=2000.0, angrot=degrees)).grids[0]
    assert grid.matrix[:2, 3] == pytest.approx([304.8, 609.6])


def test_an_origin_is_not_added_twice(saved):
    grid = read(saved(y=(2005, 2015), xorigin=0.0, yorigin=2000.0)).grids[0]
    assert grid.matrix[:2, 3].tolist() == [0, 2000]


@pytest.mark.parametrize("mark", [-1000, -32767, 9999, 1e20])
def test_an_unstated_mark_is_named(saved, mark):
    assert f"{mark:g}, which counts as data" in read(saved(odd=mark)).warnings[0]
    assert read(saved(odd=mark), no_data=f"-5; {mark}").grids[0].occupied == 15
    assert read(saved(odd=mark, marks={"nodatavals": mark})).grids[0].occupied == 15


def test_the_user_can_say_which_way_z_points(saved):
    model = read(saved(z=METRES | {"positive": "down"}, levels=(-1, -3)), z_axis="down")
    assert (model.grids[0].matrix[2, 3], model.warnings) == (0, [])
    assert read(saved(z=METRES | {"positive": "down"}), z_axis="up").grids[0].matrix[2, 3] == 0
    assert read(saved(), z_axis="down").grids[0].matrix[2, 3] == -4
