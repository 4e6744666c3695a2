"""The omf package writes and we read, and the other way round."""

import json
import struct
import zipfile
import zlib

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, quantities, read, read_meshes, write
from ifc_voxel_addon.formats.reading import contents
from tests.kit.lattices import by_place, cells_by_place, placed
from tests.kit.models import every_kind, model_of
from tests.kit.places import shared

omf = pytest.importorskip("omf")
AXES = placed(0, 0, 0, 35, 15)[:3, :3].T


@pytest.fixture
def project(tmp_path):
    def save(*elements, **properties):
        omf.OMFWriter(
            omf.Project(name="Site", elements=list(elements), **properties), str(tmp_path / "a.omf")
        )
        return tmp_path / "a.omf"

    return save


def volume(*data, u=(2.0,) * 4, name="Blocks"):
    geometry = omf.VolumeGridGeometry(
        tensor_u=list(u),
        tensor_v=[3.0] * 3,
        tensor_w=[1.0] * 2,
        origin=[10.0, 20, 30],
        **dict(zip(["axis_u", "axis_v", "axis_w"], AXES)),
    )
    return omf.VolumeElement(name=name, geometry=geometry, data=list(data), color=[255, 0, 0])


def centres(geometry, origin=(0, 0, 0)):
    """The third axis runs fastest, as in Seequent's files."""
    middles = [
        np.cumsum(t) - np.array(t) / 2 for t in (geometry.tensor_u, geometry.tensor_v, geometry.tensor_w)
    ]
    local = np.stack(np.meshgrid(*middles, indexing="ij"), -1).reshape(-1, 3)
    return (
        local @ np.array([geometry.axis_u, geometry.axis_v, geometry.axis_w])
        + np.array(geometry.origin)
        + origin
    )


def scalars(name, values, location="cells"):
    return omf.ScalarData(name=name, array=values, location=location)


def test_a_block_model_with_categories(project):
    codes = np.arange(24) % 4 - 1
    legends = [
        omf.Legend(name="colours", values=omf.ColorArray([[255, 0, 0], [0, 255, 0], [0, 0, 255]])),
        omf.Legend(name="names", values=omf.StringArray(["Tuff", "Marl", "Grüße"])),
    ]
    grades = np.where(np.arange(24) == 0, np.nan, np.arange(24) / 4)
    element = volume(
        scalars("grade", grades), omf.MappedData(name="Rock", array=codes, legends=legends, location="cells")
    )
    model = read(project(element, origin=[5e5, 7e6, 0], units="ft"))
    (grid,) = model.grids
    places = centres(element.geometry, (5e5, 7e6, 0))[1:] * 0.3048
    assert (grid.name, grid.colour, model.warnings) == ("Blocks", (1, 0, 0), [])
    assert cells_by_place(grid, "grade") == by_place(places, grades[1:])
    assert cells_by_place(grid, "Rock") == by_place(
        places, np.array(["Tuff", "Marl", "Grüße", None])[codes[1:]]
    )
    assert grid.layers["Rock"].legend.colours == {0: (1, 0, 0), 1: (0, 1, 0), 2: (0, 0, 1)}


def test_texts_vectors_and_values_on_corners(project):
    element = volume(
        omf.StringData(name="note", array=["a", "b"] * 12, location="cells"),
        omf.Vector3Data(name="flow", array=np.arange(72.0).reshape(24, 3), location="cells"),
        scalars("head", np.arange(60.0), "vertices"),
    )
    model = read(path := project(element))
    assert cells_by_place(model.grids[0], "note") == by_place(centres(element.geometry), ["a", "b"] * 12)
    assert model.grids[0].layers["flow"].data[0, 1, 1].tolist() == [9, 10, 11]
    assert "'head'" in model.warnings[0]
    assert cells_by_place(read(path, layers=["head"]).grids[0], "head")[10, 20, 30] == 0


def test_unequal_blocks_are_resampled(project):
    path = project(volume(scalars("zone", np.repeat([1, 2], 6)), u=(1.0, 5.0)))
    with pytest.raises(VoxelError, match="size"):
        read(path)
    assert [row.volume for row in quantities(read(path, voxel_size=(1, 3, 1)).grids[0], "zone")] == [18, 90]


def test_surfaces(project):
    vertices = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0.5]])
    geometry = omf.SurfaceGeometry(vertices=vertices, triangles=[[0, 1, 2]], origin=[1.0, 2, 3])
    path = project(omf.SurfaceElement(name="Fault", geometry=geometry), origin=[5e5, 7e6, 0])
    (mesh,) = read_meshes(path)
    assert (mesh.name, mesh.corners[0].tolist()) == ("Fault", (vertices + (500001, 7000002, 3)).tolist())
    assert contents(path)[1:3] == (False, True)
    with pytest.raises(VoxelError, match="voxelise"):
        read(path)


@pytest.mark.parametrize("order", "CF")
def test_a_gridded_surface_in_either_order(order, project):
    u, v = np.meshgrid(np.arange(9.0), np.arange(6.0) * 2, indexing="ij")
    geometry = omf.SurfaceGridGeometry(
        tensor_u=[1.0] * 8, tensor_v=[2.0] * 5, offset_w=(u + v / 4).ravel(order)
    )
    (mesh,) = read_meshes(project(omf.SurfaceElement(name="Top", geometry=geometry)))
    x, y, z = mesh.vertices.T
    assert (len(mesh.triangles), z.tolist(), mesh.warnings) == (80, (x + y / 4).tolist(), [])


def test_the_sample():
    (grid,) = read(shared("samples/ground/rotated_block_model_ijk.omf")).grids
    assert (grid.counts, grid.voxel_size) == ((4, 3, 2), (10, 10, 10))
    assert grid.matrix[:3, 3] == pytest.approx([296.5798, 194.0760, 81.2061], abs=1e-4)
    assert np.array_equal([grid.layers[name].data for name in "ijk"], np.indices((4, 3, 2)))


def test_omf_reads_what_we_write(tmp_path):
    model = every_kind()
    model.grids.append(model_of([[[1, 0, 2]]]).grids[0])
    grid = model.grids[0]
    write(model, tmp_path / "a.omf")
    found = omf.OMFReader(str(tmp_path / "a.omf")).get_project()
    assert found.validate()
    assert [element.name for element in found.elements] == [grid.name, "Test"]
    data, places = {own.name: own for own in found.elements[0].data}, centres(found.elements[0].geometry)
    there = ~np.isnan(data["Vs"].array.array)
    for name in ("Vs", "Flow"):
        assert by_place(places[there], np.asarray(data[name].array.array)[there]) == cells_by_place(
            grid, name
        )
    rocks = [data["Rock"].value_dict(cell) for cell in np.flatnonzero(there)]
    assert by_place(places[there], [rock["names"] for rock in rocks]) == cells_by_place(grid, "Rock")
    assert data["Rock"].legends[1].values[2] == (255, 0, 0)
    codes = [data["Code"].value_dict(cell) for cell in np.flatnonzero(there)]
    assert by_place(places[there], [code["codes"] for code in codes]) == cells_by_place(grid, "Code")
    assert {code["names"] for code in codes if code["codes"] == 7} == {grid.layers["Code"].legend.names[7]}


def test_omf_2_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.omf", "w") as archive:
        archive.writestr("project.json", "{}")
    for reader in (read, read_meshes):
        with pytest.raises(VoxelError, match="OMF 2.*export it as OMF 1"):
            reader(tmp_path / "a.omf")


def test_an_array_that_unpacks_to_too_much(project):
    path = project(volume(scalars("grade", np.zeros(24))))
    data, bomb = path.read_bytes(), zlib.compress(bytes(10**7))
    records = json.loads(data[struct.unpack("<Q", data[52:60])[0] :])
    next(own for own in records.values() if own["__class__"] == "ScalarArray")["array"]["length"] = len(bomb)
    path.write_bytes(data[:52] + struct.pack("<Q", 60 + len(bomb)) + bomb + json.dumps(records).encode())
    with pytest.raises(VoxelError, match="'grade'.*unpacks to more"):
        read(path)


@pytest.mark.parametrize("order", "CF")
def test_blocks_in_the_other_order_are_noticed(order, project):
    x, y, z = np.indices((12, 10, 7))
    strata = (z + x // 5 + y // 6) // 3
    flow = np.stack([own.ravel(order) for own in (x, y, z)], 1).astype(float)
    geometry = omf.VolumeGridGeometry(tensor_u=[1.0] * 12, tensor_v=[1.0] * 10, tensor_w=[1.0] * 7)
    data = [scalars("unit", strata.ravel(order)), omf.Vector3Data(name="flow", array=flow, location="cells")]
    path = project(omf.VolumeElement(name="Blocks", geometry=geometry, data=data))
    assert ["Block Order" in warning for warning in read(path).warnings] == [True] * (order == "F")
    model = read(path, block_order="u" if order == "F" else "w")
    assert np.array_equal(model.grids[0].layers["unit"].data, strata)
    assert not model.warnings
    assert model.grids[0].layers["flow"].data[3, 2, 1].tolist() == [3, 2, 1]
