import argparse

import pytest

from ifc_voxel_addon import VoxelError, read, read_mesh
from ifc_voxel_addon.cli import files
from ifc_voxel_addon.formats.reading import contents, read_meshes
from tests.kit.places import CASES
from tests.kit.text import ifc

TABLE = "x,y,z,dx,dy,dz,code\n1,1,1,2,2,2,7\n3,1,1,2,2,2,8\n"


@pytest.mark.parametrize("name", ["blocks.dat", "blocks", "blocks.xyz"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_that_nothing_claims_is_a_table(name, encoding, saved):
    assert read(saved(TABLE.encode(encoding), name)).grids[0].counts == (2, 1, 1)


@pytest.mark.parametrize(("content", "name"), [(TABLE, "a.ifc"), (b"\x00\x01\x02\x03" * 9, "a.dat")])
def test_what_is_no_table_gets_the_error_of_ifc(content, name, saved):
    with pytest.raises(VoxelError, match="not an IFC file"):
        read(saved(content, name))


def test_ifc_under_another_ending(saved):
    assert read(saved("/* a comment that is longer than a few words */\n" + ifc(), "a.bak")).source


def test_a_file_tells_what_it_holds(saved):
    table, mesh = contents(saved(TABLE, "a.dat")), contents(CASES / "far_box.obj")
    assert (table.grids, table.meshes, "columns" in table.options) == (True, False, True)
    assert (mesh.grids, mesh.meshes, "columns" in mesh.options) == (False, True, False)
    with pytest.raises(VoxelError, match="voxelise"):
        read(CASES / "far_box.obj")


def test_one_mesh_holds_every_object():
    whole, parts = read_mesh(CASES / "two_units.obj"), read_meshes(CASES / "two_units.obj")
    assert whole.name == "two_units"
    assert whole.corners.tolist() == [corners for part in parts for corners in part.corners.tolist()]


def test_negative_numbers_are_not_flags():
    parser = argparse.ArgumentParser()
    files.add_input(parser)
    assert parser.parse_args(["--no-data", "-1.0E+30", "a.csv"]).no_data == "-1.0E+30"


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"AC1032\0\0\0", "plan.dwg", "DWG.*DXF"),
        (
            b"GRID DISV".ljust(49) + b"\nVERSION 1".ljust(50) + b"\n\0\0",
            "a.disv.grb",
            "MODFLOW 6 binary grid",
        ),
        (b"GRIB\0\0\0\2", "a.grb", "weather"),
        (b"TBMS2.0\0", "pit.bmf", "Vulcan block model.*CSV"),
        (b"DSAA\n2 2\n", "terrain.grd", "2D raster"),
    ],
)
def test_a_file_of_another_program_is_named(content, name, cause, saved):
    for reader in (read, read_meshes):
        with pytest.raises(VoxelError, match=cause):
            reader(saved(content, name))


@pytest.mark.parametrize("reader", [read, read_mesh, read_meshes])
def test_what_is_no_file_name(reader):
    with pytest.raises(VoxelError, match="a file's name"):
        reader(None)
