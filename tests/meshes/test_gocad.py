import numpy as np
import pytest

from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.formats.reading import read_meshes
from tests.kit.places import shared

PLAIN = """GOCAD TSurf 1
HEADER {name: Top of chalk}
TFACE
VRTX 1 500000.125 7000000 10
VRTX 2 500010 7000000 20 CNXYZ
VRTX 5 500010 7000010 30
TRGL 1 2 5
END
"""
DEEP = """GOCAD TSurf 1
HEADER {
*solid*color: 1 0 0 1
name:Deep
}
GOCAD_ORIGINAL_COORDINATE_SYSTEM
NAME "EPSG:28992"
AXIS_UNIT "km" "km" "ft"
ZPOSITIVE Depth
END_ORIGINAL_COORDINATE_SYSTEM
PROPERTY_CLASS_HEADER Z {
name: Z
}
TFACE
PVRTX 1 0 0 100 -99999
PVRTX 2 1 0 100 7
PVRTX 3 1 1 100 7
TRGL 1 2 3
TFACE
ATOM 4 1
PATOM 5 3 7
PVRTX 6 0 1 200 7
TRGL 4 5 6
BSTONE 1
END
"""
LINE = "GOCAD PLine 1\nHEADER {\nname: Trace\n}\nVRTX 1 0 0 0\nEND\n"


def test_the_sample():
    (mesh,) = read_meshes(shared("samples/ground/Fault_without_crs.ts"))
    assert (mesh.name, len(mesh.triangles), mesh.crs, mesh.warnings) == ("Fault", 324, None, [])
    assert mesh.vertices[0].tolist() == [603006.757227, 6083871.433608, 2122.703843]


def test_each_surface_has_its_own_system_whatever_the_ending(saved):
    deep, plain, again = read_meshes(saved("# Made up\n" + DEEP + LINE + PLAIN + PLAIN, "a.txt"))
    assert (deep.name, plain.name, again.name) == ("Deep", "Top of chalk", "Top of chalk (2)")
    assert np.allclose(deep.corners[1], [[0, 0, -30.48], [1000, 1000, -30.48], [0, 1000, -60.96]])
    assert plain.corners[0, 0].tolist() == [500000.125, 7000000, 10]
    assert (deep.crs, plain.crs) == ("EPSG:28992", "EPSG:28992")  # what states none takes the file's
    assert "PLine 'Trace'" in deep.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DEEP.replace('"ft"', '"ms"'), "converted to depth"),
        (DEEP.replace("Depth", "Down"), "not Depth or Elevation"),
        (PLAIN.replace("1 2 5", "1 2 3"), "line 7 names a vertex"),
        (PLAIN.replace(" 30", ""), "line 6 cannot be read"),
        (PLAIN[:-4], "cut short: 'Top of chalk' has no END"),
        (PLAIN + "GOCAD TS", "cut short"),
        (LINE, "only the PLine 'Trace'"),
        ("GOCAD Voxet 1\n", "voxet"),
        ("let typescript = true", "not a GOCAD file"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named(saved, text, cause):
    with pytest.raises(VoxelError, match=cause):
        read_meshes(saved(text, "a.ts"))
