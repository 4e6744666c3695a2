"""In every format, the user's unit counts, and a file that is cut short gives no part of a model."""

import os
from functools import partial

import ezdxf
import numpy as np
import pytest
from ezdxf.render import forms

from ifc_voxel_addon import VoxelError, read, read_meshes, read_site, write
from ifc_voxel_addon.formats.common import fields
from ifc_voxel_addon.formats.reading import read_file
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.lattices import placed
from tests.kit.models import model_of, obj_text
from tests.meshes.test_gocad import DEEP, PLAIN
from tests.meshes.test_landxml import METRIC, landxml
from tests.meshes.test_obj_and_stl import BOX, binary_stl, text_stl

pv = pytest.importorskip("pyvista")
nc = pytest.importorskip("netCDF4")
pytestmark = pytest.mark.usefixtures("sound_hdf5")


def ours(path, counts=(3, 2, 2), project=None):
    model = model_of(np.arange(np.prod(counts)).reshape(counts) + 10)
    model.grids[0].matrix = placed(5e5, 7e6, -3, 30)
    model.project = model.grids[0].frame = project or Project()
    write(model, path)


def vtk_cells(path, counts=(3, 2, 2), **options):
    data = pv.ImageData(dimensions=np.add(counts, 1), origin=(10, 20, 30))
    data.cell_data["grade"] = np.arange(data.n_cells) + 10.25
    (data.cast_to_unstructured_grid() if path.suffix == ".vtu" else data).save(path, **options)


def vtk_raw(path, counts=(3, 2, 2)):
    values = (np.arange(np.prod(counts)) + 10.25).tobytes()
    extent = " ".join(f"0 {count}" for count in counts)
    head = (
        f'<VTKFile type="ImageData"><ImageData><Piece Extent="{extent}"><CellData>'
        '<DataArray type="Float64" Name="a" format="appended" offset="0"/>'
        '<DataArray type="Float64" Name="b" format="appended" offset="0"/>'
        '</CellData></Piece></ImageData><AppendedData encoding="raw">_'
    )
    path.write_bytes(
        head.encode() + len(values).to_bytes(4, "little") + values + b"</AppendedData></VTKFile>"
    )


def netcdf(path, counts=(3, 2, 2), form="NETCDF4"):
    with nc.Dataset(path, "w", format=form) as file:
        for axis, count in zip("xyz", counts):
            file.createDimension(axis, count)
            file.createVariable(axis, "f8", (axis,))[:] = np.arange(count) + 10
            file[axis].units = "m"
        for name in "ab":
            file.createVariable(name, "f8", tuple("zyx"))[:] = 1.5


def dxf(path, **options):
    drawing = ezdxf.new("R12")
    forms.cube().render_3dfaces(drawing.modelspace())
    drawing.saveas(path, **options)


def holding(content):
    return lambda path: path.write_bytes(content if isinstance(content, bytes) else content.encode())


FILES = {
    "ours.vti": ours,
    "ours.omf": ours,
    "ours.nc": ours,
    "cells.vtu": vtk_cells,
    "raw.vti": vtk_raw,
    "binary.vtk": vtk_cells,
    "text.vtk": partial(vtk_cells, binary=False),
    "plain.nc": netcdf,
    "classic.nc": partial(netcdf, form="NETCDF3_CLASSIC"),
    "surface.vtp": lambda path: pv.Box().save(path),
    "surface.vtk": lambda path: pv.Box().save(path, binary=False),
    "text.dxf": dxf,
    "binary.dxf": partial(dxf, fmt="bin"),
    "text.stl": holding(text_stl()),
    "binary.stl": holding(binary_stl()),
    "a.obj": holding(obj_text(BOX)),
    "a.ts": holding(PLAIN),
    "a.xml": holding(landxml()),
}


def contents_of(model):
    cells = [layer.data.tolist() for grid in model.grids for layer in grid.layers.values()]
    return cells, [mesh.corners.tolist() for mesh in model.surfaces], np.ravel(model.landmarks()).tolist()


@pytest.mark.parametrize("name", FILES)
def test_the_users_unit_scales_the_whole_file(name, tmp_path):
    FILES[name](path := tmp_path / name)
    in_feet = read_file(path, unit="ft")
    assert np.allclose(in_feet.landmarks(), np.array(read_site(path).landmarks()) * 0.3048, rtol=1e-12)
    assert "unit-assumed" not in [warning.code for warning in in_feet.warnings]


def test_the_users_unit_keeps_depths_pointing_down(saved):
    assert read_meshes(saved(DEEP, "a.ts"), unit="m")[0].vertices[1].tolist() == [1, 0, -100]


@pytest.mark.parametrize("name", [name for name in FILES if name != "a.obj"])  # which has no end to miss
def test_a_file_that_was_cut_short(name, tmp_path):
    FILES[name](path := tmp_path / name)
    content, whole = path.read_bytes(), contents_of(read_site(path))
    for end in {*range(1, len(content), len(content) // 20), *range(len(content) - 12, len(content))}:
        path.write_bytes(content[:end])
        try:
            model = read_site(path)
        except VoxelError:
            continue
        is_warned = name.endswith(".vtk") and "may-be-cut-short" in [each.code for each in model.warnings]
        assert is_warned or contents_of(model) == whole, end


@pytest.mark.parametrize("name", ["raw.vti", "plain.nc", "classic.nc"])
def test_a_large_file_that_is_cut_short_while_it_is_read(name, tmp_path, monkeypatch):
    FILES[name](path := tmp_path / name, counts=(90, 90, 90))
    load = fields.load

    def cut_and_load(*arguments):
        os.truncate(path, 4096)
        return load(*arguments)

    monkeypatch.setattr(fields, "load", cut_and_load)
    with pytest.raises(VoxelError, match="cut short|changed"):
        read(path)


IN_DEGREES = {
    **{
        name: partial(ours, project=Project(georeference=Georeference.of("EPSG:4326")))
        for name in ("a.vti", "a.omf")
    },
    "a.xml": holding(landxml(METRIC + '<CoordinateSystem epsgCode="4326"/>')),
    "a.ts": holding(DEEP.replace("28992", "4258")),
}


@pytest.mark.parametrize("name", IN_DEGREES)
def test_a_geographic_crs_on_metres_is_passed_over(name, tmp_path):
    IN_DEGREES[name](path := tmp_path / name)
    site = read_site(path)
    assert (site.frame.crs, [warning.code for warning in site.warnings]) == (None, ["crs-in-degrees"])
