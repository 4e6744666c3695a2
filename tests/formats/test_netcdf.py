"""The netCDF4 package writes and we read, and the other way round."""

import itertools
import tracemalloc
import zlib

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, quantities, read, write
from ifc_voxel_addon.formats.netcdf import isolation
from ifc_voxel_addon.formats.reading import outline
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.lattices import by_place, cells_by_place, placed
from tests.kit.models import assert_same, every_kind, model_of
from tests.kit.places import shared

nc = pytest.importorskip("netCDF4")
CENTRES = {
    "x": 500005 + 10.0 * np.arange(4),
    "y": 7000002.5 + 5.0 * np.arange(3),
    "z": np.array([-0.75, -0.25]),
}
FORMS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]
VALUES = np.arange(24).reshape(4, 3, 2)


def add(file, name, dimensions, values, fill=None, **attributes):
    values = np.asarray(values)
    variable = file.createVariable(name, values.dtype, tuple(dimensions), fill_value=fill)
    variable.set_auto_maskandscale(False)
    variable.setncatts(attributes)
    variable[...] = values
    return variable


@pytest.fixture
def created(tmp_path, sound_hdf5):
    def create(form="NETCDF4", unlimited="", units="m", **centres):
        file = nc.Dataset(tmp_path / "a.nc", "w", format=form)
        for name, values in (centres or CENTRES).items():
            file.createDimension(name, None if name == unlimited else len(values))
            add(file, name, [name], values, units=units)
        return file

    create.path = tmp_path / "a.nc"
    return create


def places(centres=CENTRES):
    return np.stack(np.meshgrid(*centres.values(), indexing="ij"), -1).reshape(-1, 3)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("order", list(map("".join, itertools.permutations("xyz"))))
def test_any_container_and_order_of_dimensions(form, order, created):
    centres = {name: values[::-1] if name == order[1] else values for name, values in CENTRES.items()}
    stored = VALUES.transpose(["xyz".index(name) for name in order])
    with created(form, unlimited=order[0], **centres) as file:
        add(file, "code", order, stored.astype("i1"), fill=0)
        add(file, "vs", order, stored.astype("i2"), fill=0, scale_factor=0.5, add_offset=100.0, units="m/s")
    model = read(created.path)
    (grid,) = model.grids
    assert (grid.voxel_size, grid.layers["vs"].unit, model.warnings) == ((10, 5, 0.5), "m/s", [])
    assert np.array_equal(grid.matrix, placed(500000, 7000000, -1))
    expected = by_place(places(centres)[1:], VALUES.ravel()[1:])
    assert cells_by_place(grid, "code") == expected
    assert cells_by_place(grid, "vs") == {place: 100 + value / 2 for place, value in expected.items()}
    part = read(created.path, window=(500010, 7000004, -0.5, 500030, 7000020, 9), layers=["code"]).grids[0]
    assert part.counts == (2, 2, 1)
    assert cells_by_place(part, "code").items() <= expected.items()


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_no_value_is_what_netcdf4_masks(form, created):
    with created(form) as file:
        add(file, "missing", "xyz", VALUES.astype("f4") / 10, missing_value=np.float32(0.3))
        add(file, "ranged", "xyz", VALUES.astype("i4"), valid_range=np.array([2, 20], "i4"))
        add(file, "unsigned", "xyz", (VALUES - 5).astype("i1"), fill=-1, _Unsigned="true")
        for dtype in ("f4", "f8", "i2", "i4"):
            file.createVariable(dtype, dtype, tuple("xyz"))[1:3] = VALUES[1:3]
    grid = read(created.path).grids[0]
    with nc.Dataset(created.path) as file:
        for name in grid.layers:
            assert cells_by_place(grid, name) == by_place(
                places(), np.array(file[name][:].ravel().tolist(), object)
            )
    assert len(grid.layers) == 7


def test_named_classes_a_crs_and_depths_in_feet(created):
    wkt = 'PROJCS["NAD83 / New York",GEOGCS["NAD83",AUTHORITY["EPSG","4269"]],AUTHORITY["EPSG","2263"]]'
    with created(units="ft", easting=[5.0, 15], northing=[5.0, 15], depth=[1.0, 3]) as file:
        file["depth"].positive = "down"
        add(file, "map", (), np.int32(0), crs_wkt=wkt)
        dimensions = ("depth", "northing", "easting")
        add(file, "count", dimensions, np.arange(8).reshape(2, 2, 2), grid_mapping="map")
        flags = {"flag_values": [1, 2], "flag_meanings": "fine_sand clay", "flag_colors": "#FF0000 #0000ff"}
        add(file, "g", dimensions, np.repeat([1.0, 2], 4).reshape(2, 2, 2), **flags)
    model = read(created.path)
    grid = model.grids[0]
    assert [row.name for row in quantities(grid)] == ["fine sand", "clay"]
    assert grid.layers["g"].legend.colours[2] == (0, 0, 1)
    assert cells_by_place(grid, "g")[1.524, 1.524, -0.9144] == 2
    assert (model.project.georeference.name, "is a depth" in model.warnings[0]) == ("EPSG:2263", True)


def test_bounds_decide_over_centres(created):
    with created(x=[0.0, 1], y=[0.0], z=[0.5, 3]) as file:
        file.createDimension("two", 2)
        for name, bounds in {"x": [[0, 1], [1, 2]], "y": [[-1, 1]], "z": [[0, 1], [1, 5]]}.items():
            add(file, f"{name}b", (name, "two"), np.array(bounds, float))
            file[name].bounds = f"{name}b"
        add(file, "unit", "xyz", np.array([[[1, 2]]] * 2, "i1"))
    with pytest.raises(VoxelError, match="size"):
        read(created.path)
    grid = read(created.path, voxel_size=(1, 1, 1)).grids[0]
    assert ([row.volume for row in quantities(grid)], grid.matrix[:3, 3].tolist()) == ([4, 16], [0, -1, 0])


def test_steps_groups_texts_and_what_is_left_out(created):
    with created() as file:
        file.createDimension("time", 2)
        group = file.createGroup("model")
        add(group, "head", ("time", *"xyz"), np.stack([VALUES, -VALUES]) / 2)
        add(group, "terrain", "xy", VALUES[:, :, 0])
        group.createVariable("note", str, tuple("xyz"))[...] = np.where(VALUES < 9, "a", "é").astype(object)
    model = read(created.path)
    layers = model.grids[0].layers
    assert np.array_equal(layers["head_time1"].data, -VALUES / 2)
    assert (layers["note"].labels, "'terrain'" in model.warnings[0]) == (["a", "é"], True)


def test_a_turned_lattice_given_by_each_column_s_coordinates(created):
    index = np.stack(np.meshgrid(range(4), range(3), range(2), indexing="ij"), -1)
    points = (index * (10, 5, 0.5)) @ placed(0, 0, 0, 25)[:3, :3].T + (5e5, 7e6, -0.75)
    with created(z=CENTRES["z"]) as file:
        file.createDimension("x", 4), file.createDimension("y", 3)
        for axis, name in enumerate(("xc", "yc")):
            add(file, name, "yx", points[:, :, 0, axis].T, units="m")
        add(file, "code", "xyz", VALUES, coordinates="xc yc")
    grid = read(created.path).grids[0]
    assert grid.voxel_size == (10, 5, 0.5)
    assert cells_by_place(grid, "code", 3) == by_place(points.reshape(-1, 3), VALUES.ravel(), 3)


@pytest.mark.parametrize("form", ["NETCDF3_64BIT_DATA", "NETCDF4"])
def test_a_window_of_a_model_beyond_the_limits(form, created):
    with created(form, x=np.arange(3000.0), y=np.arange(3000.0), z=np.arange(130.0)) as file:
        file.set_fill_off()
        packing = {"chunksizes": (10, 50, 50)} if form == "NETCDF4" else {}
        file.createVariable("code", "i1", tuple("zyx"), **packing)[100:102, 2000:2003, 1000:1004] = VALUES.T
    with pytest.raises(VoxelError, match="limit.*read a window .it spans X -0.5 to 2999.5"):
        read(created.path)
    assert outline(created.path) == (["code"], [-0.5] * 3, [2999.5, 2999.5, 129.5])
    tracemalloc.start()
    grid = read(created.path, window=(999.5, 1999.5, 1003.5, 2002.5)).grids[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(grid.layers["code"].data[:, :, 100:102], VALUES)
    assert peak < 2e6


def test_geotop():
    model = read(shared("samples/ground/geotop_usp.nc"))
    (grid,) = model.grids
    assert (grid.counts, grid.voxel_size, grid.occupied, len(grid.layers)) == (
        (19, 15, 313),
        (100, 100, 0.5),
        29890,
        13,
    )
    assert (grid.matrix[:3, 3].tolist(), model.project.georeference.name) == (
        [139500, 454700, -50],
        "EPSG:7415",
    )
    lithology = grid.colouring_layer()
    assert (lithology.name, lithology.data[grid.occupancy].sum(), lithology.data[3, 5, 90]) == (
        "lithok",
        169968,
        5,
    )
    assert {"Peat", "Clay", "Fine sand"} < {row.name for row in quantities(grid)}
    assert model.warnings == []


@pytest.mark.parametrize("shift", [0, 0.5])
def test_geotop_s_corners_whether_or_not_a_tool_has_moved_them_to_the_centres(shift, created):
    x, y, z = (np.array([0, 1]) + shift for _ in range(3))
    with created(x=139500 + 100 * x, y=(454700 + 100 * y)[::-1], z=-50 + z / 2) as file:
        add(file, "lithok", "xyz", np.arange(8, dtype="i2").reshape(2, 2, 2))
    grid = read(created.path).grids[0]
    assert cells_by_place(grid, "lithok")[139550, 454850, -49.75] == 0


@pytest.mark.parametrize("matrix", [placed(5e5, 7e6, -3), placed(5e5, 7e6, -3, 30), placed(1, 2, 3, 30, 20)])
def test_netcdf4_reads_what_we_write(matrix, tmp_path):
    model = every_kind()
    (grid,) = model.grids
    grid.matrix = matrix
    notes = write(model, tmp_path / "a.nc")
    with nc.Dataset(tmp_path / "a.nc") as file:

        def everywhere(name):
            return np.broadcast_to(
                file[name][:].reshape([file[a].size if a in file[name].dimensions else 1 for a in "zyx"]),
                file["Vs"].shape,
            )

        names = getattr(file["Vs"], "coordinates", "x y z").split()
        assert bool(notes) == (names != list("xyz"))
        there = ~np.ma.getmaskarray(file["Code"][:])
        centres = np.stack([everywhere(name)[there] for name in names], -1)
        for name in ("Code", "Vs", "Flow", "Wet"):
            assert by_place(centres, file[name][:][there]) == cells_by_place(grid, name)
        assert (file["Vs"].units, file["Rock"].flag_meanings.split()[-1]) == ("m/s", "never_used")
        assert file["Rock"].flag_colors.split()[2] == "#FF0000"


@pytest.mark.parametrize(
    ("centres", "units", "cause"),
    [
        ({"y": [0.0, 1], "x": [0.0, 1]}, "m", "2D raster"),
        ({"time": [0.0, 1], "y": [0.0, 1], "x": [0.0, 1]}, "", "2D raster"),
        ({"layer": [1, 2], "y": [0.0, 1], "x": [0.0, 1]}, "", "model of layers"),
        ({"z": [0.0, 1], "lat": [0.0, 1], "lon": [0.0, 1]}, "degrees", "longitude and latitude; reproject"),
        ({"a": [0.0, 1], "b": [0.0, 1], "c": [0.0, 1]}, "m", "not clear which"),
        ({"z": [0.0, 2, 1], "y": [0.0, 1], "x": [0.0, 1]}, "m", "'z' neither rise nor fall"),
    ],
)
def test_what_is_no_voxel_model_is_named(centres, units, cause, created):
    with created(units=units, **centres) as file:
        file.createVariable("value", "f4", tuple(centres))
    with pytest.raises(VoxelError, match=cause):
        read(created.path)


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_truncated_file(form, created):
    with created(form) as file:
        add(file, "code", "xyz", VALUES.astype("i4"))
    created.path.write_bytes(created.path.read_bytes()[:-8])
    with pytest.raises(VoxelError, match="truncated"):
        read(created.path)


def test_a_damaged_file_on_which_the_library_loops_is_refused(created, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(isolation, "_PATIENCE", 0.5)
    with created() as file:
        add(file, "code", "xyz", VALUES).setncattr_string("units", "kPa")
    data = bytearray(created.path.read_bytes())
    first_object = data.index(b"GCOL") + 16
    data[first_object : first_object + 16] = bytes(16)
    created.path.write_bytes(data)
    with pytest.raises(VoxelError, match="hung.*damaged"):
        read(created.path)


def test_values_in_other_files_are_not_read(created, tmp_path):
    h5py = pytest.importorskip("h5py")
    created().close()
    (tmp_path / "other").write_bytes(bytes(24))
    with h5py.File(created.path, "a") as file:
        data = file.create_dataset("code", (4, 3, 2), "i1", external=[(str(tmp_path / "other"), 0, 24)])
        for axis, name in enumerate("xyz"):
            data.dims[axis].attach_scale(file[name])
    with pytest.raises(VoxelError, match="'code' is stored in other files"):
        read(created.path)


def test_levels_along_a_dimension_that_only_counts_them(created):
    with created(units="", i=[0, 1], y=[0.5], layer=[1, 2]) as file:
        add(file, "x", "i", [105.0, 115], units="m")
        add(file, "dy", (), -1.0)
        add(file, "z", ["layer"], [-1.0, -4], units="m")
        add(file, "dz", ["layer"], [2.0, 4])
        add(file, "unit", ("layer", "y", "i"), np.array([[[1, 1]], [[2, 2]]], "i1"))
    grid = read(created.path, voxel_size=(10, 1, 2)).grids[0]
    assert ([row.volume for row in quantities(grid)], grid.matrix[:3, 3].tolist()) == ([40, 80], [100, 0, -6])


def test_our_file_after_another_program_has_put_it_on_another_map(tmp_path):
    model = model_of(np.ones((2, 2, 2), int))
    model.project = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [5e5, 7e6, 0, 1, 0, 1]))
    write(model, path := tmp_path / "a.nc")
    with nc.Dataset(path, "a") as file:
        assert (file["x"][0], file["crs"].epsg_code) == (500000.5, "EPSG:25832")
        file["crs"].spatial_ref = "EPSG:25833"
    model = read(path)
    assert (model.project.georeference.name, model.grids[0].matrix[0, 3]) == ("EPSG:25833", 5e5)


def test_through_a_process_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setattr(isolation, "_has_another_hdf5", lambda: True)
    write(every_kind(), tmp_path / "a.ifc")
    model = read(tmp_path / "a.ifc")
    write(model, path := tmp_path / "a.nc")
    assert_same(model.grids[0], read(path).grids[0])
    with pytest.raises(VoxelError, match=r"a\.nc: there is no layer 'b'"):
        read(path, layers="b")


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
@pytest.mark.parametrize("order", ["zyx", "xyz", "zxy", "xzy"])
def test_large_plain_variables_in_any_order(tmp_path, form, order, sound_hdf5):
    counts = {"x": 131, "y": 97, "z": 90}
    codes = np.random.default_rng(0).integers(-1, 300, tuple(counts.values()), dtype=np.int32)
    with nc.Dataset(path := tmp_path / "large.nc", "w", format=form) as file:
        for axis, count in counts.items():
            file.createDimension(axis, count)
            file.createVariable(axis, "f8", (axis,))[:] = np.arange(count)
        for name, dtype in (("whole", "i4"), ("real", "f4")):
            variable = file.createVariable(name, dtype, tuple(order), fill_value=-1)
            variable[:] = codes.transpose(["xyz".index(axis) for axis in order])
    grid = read(path).grids[0]
    path.write_bytes(b"")  # the layers no longer depend on the file
    assert np.array_equal(grid.occupancy, codes >= 0)
    assert np.array_equal(grid.layers["whole"].data, codes)
    assert np.array_equal(grid.layers["real"].data, np.where(codes < 0, np.nan, codes), equal_nan=True)


@pytest.mark.parametrize("filters", [{}, {"shuffle": False}, {"fletcher32": True}, {"endian": "big"}])
def test_compressed_chunks_and_a_damaged_one(created, filters):
    dtype = ">f4" if "endian" in filters else "f4"
    with created() as file:
        variable = file.createVariable("v", dtype, tuple("xyz"), zlib=True, chunksizes=(3, 2, 2), **filters)
        variable[:3] = VALUES[:3] + 0.5  # the last chunks are never written
    values = read(created.path).grids[0].layers["v"].data
    assert np.array_equal(values[:3], VALUES[:3] + 0.5)
    assert np.isnan(values[3]).all()
    part = read(created.path, window=(500010, 7000005, 500030, 7000015)).grids[0]
    assert np.array_equal(part.layers["v"].data, VALUES[1:3, 1:] + 0.5)
    with pytest.importorskip("h5py").File(created.path, "r+") as file:
        file["v"].id.write_direct_chunk((0, 0, 0), zlib.compress(bytes(range(256))))
    with pytest.raises(VoxelError, match="'v' is damaged"):
        read(created.path)


@pytest.mark.parametrize("storage", [{"compression": "lzf"}, {"compression": "gzip", "scaleoffset": 0}])
def test_other_compressions(created, storage):
    created().close()
    with pytest.importorskip("h5py").File(created.path, "a") as file:
        data = file.create_dataset("code", data=VALUES, **storage)
        for axis, name in enumerate("xyz"):
            data.dims[axis].attach_scale(file[name])
    assert np.array_equal(read(created.path).grids[0].layers["code"].data, VALUES)
