"""Small VTK, OMF and NetCDF files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ifc_voxel_addon import Grid, Layer, Legend, Model, write


def _ours(folder: Path) -> Iterator[Path]:
    codes = np.arange(12).reshape(3, 2, 2) % 3
    grid = Grid("Ground", codes > 0, (2, 2, 0.5))
    grid.add_layer(Layer("Code", "integer", codes, legend=Legend({1: "Clay"})))
    grid.add_layer(Layer("Rock", "label", codes - 1, ["Marl", "Tuff"]))
    grid.add_layer(Layer("Vs", "real", np.where(codes == 1, np.nan, 200.5), unit="m/s"))
    for ending in ("vti", "omf", "nc"):
        write(Model([grid]), path := folder / f"ours.{ending}")
        yield path


def _vtk(folder: Path) -> Iterator[Path]:
    import pyvista

    image = pyvista.ImageData(dimensions=(3, 3, 2), spacing=(2, 2, 0.5))
    image.cell_data["code"] = np.arange(4, dtype=np.int16)
    image.cell_data["rock"] = np.array(["Marl", "Tuff"] * 2)
    image.cell_data["vtkGhostType"] = np.array([0, 0, 0, 32], np.uint8)
    image.point_data["flow"] = np.ones((18, 3), np.float32)
    forms = {
        "vti": image,
        "vtr": image.cast_to_rectilinear_grid(),
        "vts": image.cast_to_structured_grid(),
        "vtu": image.cast_to_unstructured_grid(),
        "vtp": pyvista.Box().merge(pyvista.Cone(resolution=3).triangulate().strip()),
    }
    for form, data in forms.items():
        for ending in (form, "vtk"):
            for is_binary in (False, True):
                data.save(path := folder / f"{form}-{is_binary:d}.{ending}", binary=is_binary)
                yield path
    for compression in ("lz4", "lzma", None):
        image.save(path := folder / f"{compression}.vti", compression=compression)
        yield path


def _omf(folder: Path) -> Iterator[Path]:
    import omf

    triangle = omf.SurfaceGeometry(vertices=np.eye(3), triangles=[[0, 1, 2]])
    terrain = omf.SurfaceGridGeometry(tensor_u=[1.0, 2.0], tensor_v=[1.0], offset_w=np.arange(6.0))
    blocks = omf.VolumeGridGeometry(tensor_u=[1.0, 1.0], tensor_v=[1.0], tensor_w=[2.0])
    data = [
        omf.StringData(name="note", array=["a", "b"], location="cells"),
        omf.ScalarData(name="head", array=np.arange(12.0), location="vertices"),
    ]
    elements = [omf.SurfaceElement(name="Surface", geometry=geometry) for geometry in (triangle, terrain)]
    elements.append(omf.VolumeElement(name="Blocks", geometry=blocks, data=data))
    omf.OMFWriter(omf.Project(name="Site", elements=elements), str(folder / "site.omf"))
    yield folder / "site.omf"


def _classic_netcdf(folder: Path) -> Iterator[Path]:
    import netCDF4

    for form in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"):
        with netCDF4.Dataset(path := folder / f"{form}.nc", "w", format=form) as file:
            file.createDimension("ends", 2)
            for axis in "zyx":
                file.createDimension(axis, None if axis == "z" else 2)
                file.createVariable(axis, "f4", (axis,))[:] = [0.5, 1.5]
                file[axis].setncatts({"units": "m", "bounds": f"{axis}_bounds", "epsg": "7415"})
            file.createVariable("x_bounds", "f8", ("x", "ends"))[:] = [[0, 1], [1, 2]]
            for name in ("code", "packed"):
                file.createVariable(name, "i2", tuple("zyx"), fill_value=0)[:] = np.arange(8).reshape(2, 2, 2)
            file["code"].setncatts({"flag_values": [1, 2], "flag_meanings": "clay sand", "valid_max": 6})
            file["packed"].setncatts({"scale_factor": 0.5, "add_offset": 10.0})
        yield path


def seeds(folder: Path) -> list[Path]:
    return [*_ours(folder), *_vtk(folder), *_omf(folder), *_classic_netcdf(folder)]
