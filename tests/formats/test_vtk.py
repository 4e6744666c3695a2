"""PyVista and VTK write and we read, and the other way round."""

import base64
import itertools
import re
import struct
import zlib

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, quantities, read, read_meshes, read_site, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.reading import contents
from tests.kit.lattices import by_place, cells_by_place, placed
from tests.kit.models import every_kind
from tests.kit.places import CASES, shared

pv = pytest.importorskip("pyvista")
xml = pytest.importorskip("vtkmodules.vtkIOXML")
legacy = pytest.importorskip("vtkmodules.vtkIOLegacy")

ORIGIN = (512340.25, 7012345.5, -100.75)
TETRAHEDRON = [17, 4, 3, 0, 1, 2, 3, 0, 1, 3, 3, 0, 2, 3, 3, 1, 2, 3]  # as a polyhedron


def image(turn=0, dip=0, origin=ORIGIN, spacing=(2.5, 4, 0.5)):
    data = pv.ImageData(dimensions=(5, 4, 3), spacing=spacing, origin=origin)
    data.direction_matrix = placed(0, 0, 0, turn, dip)[:3, :3]
    count = np.arange(24)
    data.cell_data["real value"] = np.where(count == 5, np.nan, count / 8)
    data.cell_data["single"] = (count / 4).astype(np.float32)
    for dtype in ("int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"):
        data.cell_data[dtype] = (
            np.iinfo(dtype).max // (2 if dtype == "uint64" else 1) - count.astype(dtype)
        ).astype(dtype)
    data.cell_data["flow"] = np.arange(72.0).reshape(24, 3)
    data.cell_data["rock"] = np.array(["Clay", "Sand, fine", "50% <peat>"] * 8)
    data.cell_data["wet"] = count % 3 == 0
    return data


def assert_matches(grid, data, decimals=4, names=None):
    centres = data.cell_centers().points
    for name in names or [name for name in data.cell_data if not name.startswith("vtk")]:
        expected = by_place(centres, data.cell_data[name], decimals)
        expected = {place: None if value != value else value for place, value in expected.items()}
        assert cells_by_place(grid, name, decimals) == expected, name


def save_xml(data, path, mode, compressor, header, order):
    kind = {
        ".vti": "ImageData",
        ".vtr": "RectilinearGrid",
        ".vts": "StructuredGrid",
        ".vtu": "UnstructuredGrid",
    }
    writer = getattr(xml, f"vtkXML{kind[path.suffix]}Writer")()
    writer.SetInputData(data)
    writer.SetFileName(str(path))
    getattr(writer, f"SetDataModeTo{'Appended' if mode == 'Raw' else mode}")()
    writer.SetEncodeAppendedData(mode != "Raw")
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    getattr(writer, f"SetHeaderTypeTo{header}")()
    getattr(writer, f"SetByteOrderTo{order}")()
    writer.SetBlockSize(64)
    assert writer.Write()
    return path


ENCODINGS = [
    ("Ascii", "None", "UInt32", "LittleEndian"),
    *itertools.product(
        ["Binary", "Appended", "Raw"],
        ["None", "ZLib", "LZ4", "LZMA"],
        ["UInt32", "UInt64"],
        ["LittleEndian", "BigEndian"],
    ),
]


@pytest.mark.parametrize("encoding", ENCODINGS, ids="-".join)
def test_image_data_in_every_encoding(encoding, tmp_path):
    data = image(30, 10)
    (grid,) = read(save_xml(data, tmp_path / "a.vti", *encoding)).grids
    assert (grid.counts, grid.voxel_size) == ((4, 3, 2), (2.5, 4, 0.5))
    assert grid.dividing_layer().name == "rock"
    assert_matches(grid, data)


FORMS = {
    "vti": lambda data: data,
    "vtr": lambda data: data.cast_to_rectilinear_grid(),
    "vts": lambda data: data.cast_to_structured_grid(),
    "vtu": lambda data: data.cast_to_unstructured_grid(),
}


@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("is_legacy", [True, False])
@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_dataset(form, is_legacy, binary, tmp_path):
    data = FORMS[form](image(origin=(10.25, -20.5, 3)))
    data.save(path := tmp_path / f"a.{'vtk' if is_legacy else form}", binary=binary)
    model = read(path)
    (grid,) = model.grids
    assert (grid.counts, grid.voxel_size, model.warnings) == ((4, 3, 2), (2.5, 4, 0.5), [])
    assert np.array_equal(grid.matrix, placed(10.25, -20.5, 3))
    assert grid.layers["wet"].kind == "logical"
    assert_matches(grid, data)


@pytest.mark.parametrize("binary", [True, False])
def test_the_older_legacy_form_and_bytes_saved_as_colours(binary, tmp_path):
    data = image(origin=(0, 0, 0)).cast_to_unstructured_grid()
    data.set_active_scalars("uint8")
    writer = legacy.vtkUnstructuredGridWriter()
    writer.SetInputData(data)
    writer.SetFileVersion(42)
    writer.SetFileType(2 if binary else 1)
    writer.SetFileName(str(tmp_path / "a.vtk"))
    writer.Write()
    assert b"COLOR_SCALARS" in (tmp_path / "a.vtk").read_bytes()
    assert_matches(read(tmp_path / "a.vtk").grids[0], data, names=["uint8", "rock", "flow"])


@pytest.mark.parametrize("form", ["vts", "vtu"])
@pytest.mark.parametrize(("turn", "dip"), [(30, 0), (200, 70), (45, 0)])
def test_boxes_on_a_tilted_lattice(form, turn, dip, tmp_path):
    data = image().cast_to_structured_grid()
    data.points = (np.array(data.points, float) - ORIGIN) @ placed(0, 0, 0, turn, dip)[:3, :3].T + ORIGIN
    data = data if form == "vts" else data.cast_to_unstructured_grid().extract_cells([0, 1, 2, 7, 22, 23])
    data.save(path := tmp_path / f"a.{form}")
    (grid,) = read(path, layers=["int16", "flow"]).grids
    assert sorted(grid.voxel_size) == pytest.approx([0.5, 2.5, 4], abs=1e-8)
    assert_matches(grid, data, 3, ["int16", "flow"])


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize(("turn", "step"), [(0, 1), (0, -1), (60, 1), (60, -1)])
def test_a_structured_grid_stands_upright_in_any_order_of_points(order, turn, step, tmp_path):
    points = image(turn).points.reshape(3, 4, 5, 3).T[:, ::step, ::step, ::step]
    data = pv.StructuredGrid(*(coordinate.transpose(order) for coordinate in points))
    data.cell_data["id"], data.cell_data["flow"] = np.arange(24), np.arange(72.0).reshape(24, 3)
    data.hide_cells([7], inplace=True)
    data.save(tmp_path / "model.vts")
    (grid,) = read(tmp_path / "model.vts").grids
    assert_matches(grid, data.extract_cells(np.arange(24) != 7), names=["id", "flow"])
    assert np.allclose(grid.matrix[:3, 2], (0, 0, 1))
    assert np.linalg.det(grid.matrix) > 0
    assert turn or (grid.counts == (4, 3, 2) and np.array_equal(grid.matrix[:3, :3], np.eye(3)))
    above = read(tmp_path / "model.vts", window=(0, 0, ORIGIN[2] + 0.5, 1e7, 1e7, 0)).grids[0]
    assert cells_by_place(above, "id") == {
        place: value for place, value in cells_by_place(grid, "id").items() if place[2] > ORIGIN[2] + 0.5
    }


def test_points_in_single_precision_far_out(tmp_path):
    data = pv.ImageData(dimensions=(41, 41, 3), spacing=(7.3, 7.3, 5), origin=(512340.3, 7012345.3, 0))
    data.cell_data["code"] = np.arange(data.n_cells)
    boxes = data.cast_to_unstructured_grid()
    boxes.points = boxes.points.astype(np.float32)
    boxes.save(tmp_path / "a.vtu")
    (grid,) = read(tmp_path / "a.vtu").grids
    assert grid.voxel_size == (7.3, 7.3, 5)
    assert np.array_equal(grid.layers["code"].data.ravel("F"), np.arange(3200))
    assert np.allclose(grid.matrix, placed(512340.3, 7012345.3, 0), rtol=0, atol=0.25)


def test_an_extent_off_zero_and_a_negative_spacing(tmp_path):
    data = image(20)
    data.extent = (3, 7, -2, 1, 10, 12)
    data.SetSpacing(2, -3, -1)
    data.save(tmp_path / "a.vti")
    assert_matches(read(tmp_path / "a.vti").grids[0], data)


@pytest.mark.parametrize("mode", ["Ascii", "Binary"])
def test_long_arrays_also_with_windows_line_ends(mode, tmp_path):
    data = pv.ImageData(dimensions=(21, 11, 6))
    data.cell_data["a > b"] = np.random.default_rng(0).random((1000, 3))
    path = save_xml(data, tmp_path / "a.vti", mode, "None", "UInt32", "LittleEndian")
    path.write_bytes(re.sub(rb"([\w+/]{76})", rb"\1\n", path.read_bytes()).replace(b"\n", b"\r\n"))
    assert_matches(read(path).grids[0], data)


def test_pieces(saved):
    piece = '<Piece Extent="{}"><CellData><DataArray type="Int32" Name="a">{}</DataArray></CellData></Piece>'
    pieces = piece.format("0 1 0 1 0 2", "1 2") + piece.format("1 3 0 1 0 2", "3 4 5 6")
    grid = read(saved(f'<VTKFile type="ImageData"><ImageData>{pieces}</ImageData></VTKFile>', "a.vti")).grids[
        0
    ]
    assert grid.layers["a"].data[:, 0].tolist() == [[1, 2], [3, 5], [4, 6]]


@pytest.mark.parametrize("form", ["vti", "vtu"])
def test_hidden_cells_and_cells_without_any_value_are_empty(form, tmp_path):
    data = pv.ImageData(dimensions=(6, 2, 2))
    data.cell_data["grade"] = [1.5, np.nan, 2.5, -1e30, 3.5]
    data.cell_data["vtkGhostType"] = np.array([0, 0, 32, 0, 0], np.uint8)
    FORMS[form](data).save(path := tmp_path / f"a.{form}")
    grid = read(path).grids[0]
    assert (grid.occupancy.ravel().tolist(), list(grid.layers)) == ([1, 0, 0, 0, 1], ["grade"])


@pytest.mark.parametrize("form", FORMS)
def test_values_on_points_become_cells_around_them(form, tmp_path):
    data = pv.ImageData(dimensions=(4, 3, 2), spacing=(2, 2, 1), origin=(10, 20, 30))
    data.point_data["lithology"] = np.arange(24.0) % 5
    data.point_data["vtkValidPointMask"] = np.ones(24, np.int8)
    FORMS[form](data).save(path := tmp_path / f"a.{form}")
    model = read(path)
    assert "each point has become a cell" in model.warnings[0]
    assert model.grids[0].layers["lithology"].kind == "integer"
    assert cells_by_place(model.grids[0], "lithology") == by_place(data.points, data["lithology"])


def test_a_suspected_mark_is_named_and_can_be_given(tmp_path):
    data = pv.ImageData(dimensions=(4, 2, 2))
    data.cell_data["zinc"] = np.array([1, -99.9, 2], np.float32)
    data.save(path := tmp_path / "a.vti")
    assert "'zinc' is -99.9" in read(path).warnings[0]
    model = read(path, no_data="-99.9")
    assert (model.grids[0].occupied, model.warnings) == (2, [])


@pytest.mark.parametrize("form", ["vtr", "vtu"])
def test_unequal_cells_are_resampled(form, tmp_path):
    data = pv.RectilinearGrid([0.0, 2, 6], [0.0, 2], [10.0, 9, 5])
    data.cell_data["unit"] = [1, 2, 3, 4]
    (data if form == "vtr" else data.cast_to_unstructured_grid()).save(path := tmp_path / f"a.{form}")
    with pytest.raises(VoxelError, match="size"):
        read(path)
    grid = read(path, voxel_size=1).grids[0]
    assert {row.value: row.volume for row in quantities(grid, "unit")} == {"1": 4, "2": 8, "3": 16, "4": 32}
    assert cells_by_place(grid, "unit")[5.5, 0.5, 5.5] == 4


def test_the_samples():
    model = read(shared("samples/ground/image_data.vti"))
    (grid,) = model.grids
    assert (grid.counts, grid.voxel_size, grid.matrix[:3, 3].tolist()) == (
        (1, 2, 4),
        (3.4, 2.5, 1.2),
        [-1.4, 1.2, 2.4],
    )
    assert grid.layers["cell_data"].data.sum() == pytest.approx(4)
    assert "'point_data'" in model.warnings[0]
    assert read(shared("samples/ground/image_data.vti"), layers=["point_data"]).grids[0].counts == (2, 3, 5)
    grid = read(shared("samples/ground/rectilinear_grid.vtr"), voxel_size=(0.1, 0.1, 0.1)).grids[0]
    assert grid.matrix[:3, 3] == pytest.approx([2.4, 1.2, -1.3])
    assert grid.occupied * grid.cell_volume == pytest.approx(0.8 * 3.9 * 6.3)


def test_pyvista_reads_what_we_write(tmp_path):
    model = every_kind()
    (grid,) = model.grids
    grid.matrix = placed(*ORIGIN, 30, 20) @ np.diag([-1, 2, 1, 1])
    notes = write(model, tmp_path / "a.vti")
    assert "names of values, colours, units" in notes[0]
    data = pv.read(tmp_path / "a.vti")
    shown = data.cell_data["vtkGhostType"] == 0
    data.cell_data.remove("vtkGhostType")
    for name in ("Code", "Vs", "Flow"):
        found = by_place(data.cell_centers().points[shown], data.cell_data[name][shown])
        assert found == cells_by_place(grid.unscaled(), name)
    assert np.isnan(data.cell_data["Vs"][~shown]).all()


@pytest.mark.parametrize(
    ("make", "ending", "cause"),
    [
        (lambda: image().to_tetrahedra(), "vtu", "tetrahedra.*Resample To Image"),
        (lambda: image().cast_to_rectilinear_grid().to_tetrahedra(), "vtk", "tetrahedra"),
        (lambda: pv.ImageData(dimensions=(3, 3, 1)), "vti", "2D raster"),
        (lambda: pv.Sphere(), "vtp", "PolyData.*voxelise"),
        (lambda: pv.Sphere().cast_to_unstructured_grid(), "vtu", "triangles.*vtp"),
        (lambda: pv.UnstructuredGrid(TETRAHEDRON, [42], np.eye(4, 3)), "vtk", "polyhedra"),
        (lambda: pv.MultiBlock([image()]), "vtm", "lists other files"),
        (lambda: pv.CylinderStructured(radius=[1, 2]), "vts", "not boxes"),
        (lambda: pv.CylinderStructured(radius=[1, 2]).cast_to_unstructured_grid(), "vtu", "not boxes"),
    ],
)
def test_other_datasets_are_named(make, ending, cause, tmp_path):
    make().save(path := tmp_path / f"a.{ending}")
    with pytest.raises(VoxelError, match=cause):
        read(path)


def packed_image(extent, header, blocks):
    text = base64.b64encode(struct.pack(f"<{len(header)}I", *header)) + base64.b64encode(blocks)
    return (
        f'<VTKFile type="ImageData" compressor="vtkZLibDataCompressor"><ImageData>'
        f'<Piece Extent="{extent}"><CellData>'
        f'<DataArray type="UInt8" Name="a" format="binary">{text.decode()}</DataArray>'
        "</CellData></Piece></ImageData></VTKFile>"
    )


BOMB = zlib.compress(bytes(10**7))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            packed_image("0 2 0 2 0 2", [1, 10**7, 0, len(BOMB)], BOMB),
            "'a'.*10,000,000 bytes where at most 8",
        ),
        (packed_image("0 2 0 2 0 2", [1, 8, 0, len(BOMB)], BOMB), "'a'.*unpacks to more"),
        (packed_image("0 2 0 2 0 2", [1, 8, 0, 99], b"xyz"), "'a'.*cut short"),
        (packed_image("0 9999 0 9999 0 9999", [0, 0, 0], b""), "limit"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><VTKFile type="ImageData">&b;</VTKFile>', "entities"),
        ('<VTKFile type="ImageData"><ImageData>', "truncated"),
        (
            "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nCELL_DATA 2\nSCALARS a int\n1",
            "ends",
        ),
    ],
    ids=range(7),
)
def test_bad_files(content, cause, saved):
    with pytest.raises(VoxelError, match=cause):
        read(saved(content, "a.vti"))


def test_a_suspected_mark_among_whole_numbers(tmp_path):
    data = pv.ImageData(dimensions=(4, 2, 2))
    data.cell_data["blows"], data.cell_data["level"] = [12, -9999, 30], [-100, -99, -98]
    data.save(path := tmp_path / "a.vti")
    (warning,) = read(path).warnings
    assert "'blows' is -9999" in warning
    assert list(cells_by_place(read(path, no_data=-9999).grids[0], "blows").values()) == [12, None, 30]


def test_an_index_does_not_divide_the_grid(tmp_path):
    image = pv.ImageData(dimensions=(3, 3, 3))
    image.cell_data["IJK"], image.cell_data["UG"] = np.arange(8), np.arange(8) // 4
    image.save(tmp_path / "a.vti")
    assert read(tmp_path / "a.vti").grids[0].dividing_layer().name == "UG"


@pytest.mark.parametrize("name", ["boxes_convex.vtk", "boxes_polyhedra.vtk"])
def test_boxes_stored_as_general_cells(name):
    (grid,) = read(CASES / name).grids
    assert cells_by_place(grid, "unit") == {(5, 5, 2.5): 1, (15, 5, 2.5): 2}
    assert grid.occupied * grid.cell_volume == 1000


@pytest.mark.parametrize("ending", ["vtu", "vtk"])
@pytest.mark.parametrize("spacing", [(2, 2, 2), (100, 80, 0.5)])
def test_turned_boxes_as_polyhedra_and_point_sets_in_any_order(ending, spacing, tmp_path):
    data = image(origin=(0, 0, 0), spacing=spacing).cast_to_unstructured_grid()
    points = np.array(data.points, float) @ placed(0, 0, 0, 30, 10)[:3, :3].T + ORIGIN
    quads = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])
    triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(12, 3)
    cells, random = [], np.random.default_rng(0)
    for number, corners in enumerate(data.cell_connectivity.reshape(-1, 8)):
        faces = corners[random.permutation((quads, quads, triangles)[number % 3])]
        stream = [len(faces), *np.c_[np.full(len(faces), faces.shape[1]), faces].ravel()]
        cells += [len(stream), *stream] if number % 3 else [8, *random.permutation(corners)]
    general = pv.UnstructuredGrid(cells, [41, 42, 42] * 8, points)
    general.cell_data["id"] = np.arange(24)
    general.save(path := tmp_path / f"a.{ending}")
    centres = points[data.cell_connectivity.reshape(-1, 8)].mean(1)
    assert cells_by_place(read(path).grids[0], "id", 2) == by_place(centres, np.arange(24), 2)


SURFACES = {
    "triangles": lambda: pv.Sphere(radius=5, theta_resolution=8, phi_resolution=6),
    "quads": lambda: pv.Box((0, 2, 0, 3, 0, 4)),
    "mixed": lambda: pv.Cylinder(resolution=7),
    "strips": lambda: pv.Sphere(radius=5, theta_resolution=8, phi_resolution=6).strip(),
}


@pytest.mark.parametrize("form", ["vtp", "vtp text", "vtk", "vtk text", "vtk 4.2", "vtk 4.2 text"])
@pytest.mark.parametrize("kind", SURFACES)
def test_polydata_is_a_surface(kind, form, tmp_path):
    data = SURFACES[kind]()
    data.points = np.array(data.points, float) + (0 if form.startswith("vtk") and "text" in form else ORIGIN)
    data.cell_data["id"] = np.arange(data.n_cells)
    data.save(path := tmp_path / f"Top.{form[:3]}", binary="text" not in form)
    if "4.2" in form:
        writer = legacy.vtkPolyDataWriter()
        writer.SetInputData(data)
        writer.SetFileVersion(42)
        writer.SetFileType(1 if "text" in form else 2)
        writer.SetFileName(str(path))
        writer.Write()
    (mesh,) = read_site(path).surfaces
    a, b, c = (mesh.corners - mesh.vertices.mean(0)).transpose(1, 0, 2)
    expected = data.triangulate()
    assert (mesh.name, len(mesh.triangles), mesh.warnings) == ("Top", expected.n_cells, [])
    assert (np.cross(a, b) * c).sum() / 6 == pytest.approx(expected.volume, rel=1e-4)
    assert mesh.vertices.min(0) == pytest.approx(data.points.min(0), abs=1e-4)
    assert contents(path)[1:3] == (False, True)


def test_what_polydata_loses_is_named(tmp_path):
    pv.Box((5e5, 5e5 + 9, 7e6, 7e6 + 9, 0, 9)).merge(pv.Line()).points_to_double().save(tmp_path / "a.vtp")
    assert [warning.code for warning in read_meshes(tmp_path / "a.vtp")[0].warnings] == ["objects-not-read"]
    far = pv.Box((5e5, 5e5 + 9, 7e6, 7e6 + 9, 0, 9))
    far.points = far.points.astype(np.float32)
    far.save(tmp_path / "a.vtp")
    assert "steps of 0.5 m" in read_meshes(tmp_path / "a.vtp")[0].warnings[0]
    pv.Line().save(tmp_path / "a.vtp")
    with pytest.raises(VoxelError, match="no faces"):
        read_meshes(tmp_path / "a.vtp")
    with pytest.raises(VoxelError, match="holds cells, not a surface"):
        read_meshes(CASES / "boxes_convex.vtk")


@pytest.mark.parametrize("form", ["vtr", "vtu"])
def test_unequal_cells_in_another_unit(form, tmp_path):
    data = pv.RectilinearGrid([1000.0, 3000, 7000], [0.0, 2000], [0.0, 1000])
    data.cell_data["unit"] = [1, 2]
    (data if form == "vtr" else data.cast_to_unstructured_grid()).save(path := tmp_path / f"a.{form}")
    grid = read(path, unit="mm", voxel_size=(2, 2, 1)).grids[0]
    assert cells_by_place(grid, "unit") == {(2, 1, 0.5): 1, (4, 1, 0.5): 2, (6, 1, 0.5): 2}


def test_the_command_voxelises_polydata(tmp_path, out):
    pv.Box((0, 2, 0, 3, 0, 4)).save(path := tmp_path / "Lens.vtp")
    assert main(["voxelise", str(path), str(out), "--size", "1"]) == 0
    assert [(row.name, row.volume) for row in quantities(read(out).grids[0])] == [("Lens", 24)]
