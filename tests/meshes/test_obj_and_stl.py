import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.formats.reading import read_mesh, read_meshes
from tests.kit.models import box_mesh, obj_text
from tests.kit.places import CASES
from tests.meshes.shapes import volume

BOX = box_mesh((0, 0, 0), (2, 3, 4))


def held(path):
    return {mesh.name: round(volume(mesh), 9) for mesh in read_meshes(path)}


def binary_stl(mesh=BOX, header=b"", count=12):
    triangles = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in mesh.corners)
    return header.ljust(80) + struct.pack("<I", count) + b"".join(triangles)


def text_stl(corners=BOX.corners, name="by some program"):
    loops = ("".join(f"  vertex {x} {y} {z}\n" for x, y, z in face) for face in corners)
    facets = "".join(f"facet normal 0 0 0\n outer loop\n{loop} endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{facets}endsolid {name}\n"


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (obj_text(BOX), "a.obj"),
        (obj_text(BOX).encode("utf-16"), "a.obj"),
        (obj_text(BOX).replace("f ", "f \\\n "), "a.obj"),
        (obj_text(BOX).replace("f ", "g default\nf "), "a.obj"),
        (binary_stl(), "a.stl"),
        (binary_stl(count=0), "a.stl"),
        (text_stl(), "a.STL"),
        (text_stl().encode("utf-16"), "a.stl"),
        (text_stl().replace("\n", " "), "a.stl"),
        (text_stl(name="vertex of the hill"), "a.stl"),
        (text_stl(BOX.corners[:4], "sides") + text_stl(BOX.corners[4:], "ends"), "a.stl"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_forms_of_one_box(saved, content, name):
    assert held(saved(content, name)) == {"a": 24}


@given(st.binary(max_size=120), st.sampled_from([binary_stl(header=b"solid a"), text_stl().encode()]))
def test_stray_bytes_at_the_end_of_an_stl(saved, stray, content):
    assert held(saved(content + stray, "a.stl")) == {"a": 24}


@pytest.mark.parametrize("keyword", ["o", "g", "o Model\ng"])
def test_objects_or_else_groups_are_bodies(saved, keyword):
    path = saved((CASES / "two_units.obj").read_text().replace("o ", keyword + " "), "a.obj")
    assert held(path) == {"Marl": 32, "Tuff": 16}
    assert (read_mesh(path).name, volume(read_mesh(path))) == ("a", pytest.approx(48))


def test_groups_that_are_the_sides_of_one_body_stay_together(saved):
    lines = obj_text(BOX).splitlines()
    text = "\n".join(["o Grès dur", *lines[:8], "g sides", *lines[8:16], "g ends", *lines[16:]])
    assert held(saved(text.encode("cp1252"), "a.obj")) == {"Grès dur": 24}


def test_several_solids_in_an_stl(saved):
    assert held(saved(text_stl(name="Marl") + text_stl(BOX.corners / 2 + 9, "Tuff"), "a.stl")) == {
        "Marl": 24,
        "Tuff": 3,
    }


@pytest.mark.parametrize(
    ("content", "name", "warning"),
    [
        ("# Blender 4.3\n" + obj_text(BOX), "a.obj", "puts Y up"),
        (binary_stl(count=11), "a.stl", "states 11 triangles and has room for 12"),
        (binary_stl(box_mesh((5e5, 7e6, 0), np.array([5e5, 7e6, 0]) + 9)), "a.stl", "steps of 0.5 m"),
        (obj_text(BOX) + "\no Next\nv 0 0 0\n", "a.obj", "may be cut short"),
        (obj_text(BOX).rstrip(), "a.obj", "may be cut short"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_doubts_are_warned_of(saved, content, name, warning):
    assert warning in read_meshes(saved(content, name))[0].warnings[0]


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("v 0 0 0\nv 1 x 0\n", "a.obj", r"a\.obj: line 2 cannot be read"),
        ("v 0 0 0\nf 1 1 2\n", "a.obj", "line 2 names a vertex"),
        ("v 0 0 0\nf 1 1 -2\n", "a.obj", "line 2 names a vertex"),
        ("v 0 0 0\nl 1 1\n", "a.obj", "no faces"),
        (obj_text(BOX).rstrip()[:-2], "a.obj", "cut short within its last face"),
        (text_stl().rpartition("facet normal")[0], "a.stl", "cut short"),
        (binary_stl()[:-1], "a.stl", "states 12 triangles and holds 11"),
        (text_stl(np.zeros((3, 4, 3))), "a.stl", "without three"),
        (text_stl().replace("2.0", "2,0"), "a.stl", "facet 3 cannot be read"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_faults_are_named(saved, content, name, cause):
    with pytest.raises(VoxelError, match=cause):
        read_meshes(saved(content, name))
