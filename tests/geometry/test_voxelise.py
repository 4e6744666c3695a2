import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Mesh, VoxelError, quantities, read_mesh, voxelise
from tests.kit.models import box_mesh, obj_text, turned


def volumes(grid):
    return {row.name: row.volume for row in quantities(grid)}


def plane(name, height, slope=0.0, extent=10):
    corners = [(x, y, height + slope * x) for x, y in ((0, 0), (extent, 0), (extent, 10), (0, 10))]
    return Mesh(name, corners, [(0, 1, 2), (0, 2, 3)])


def joined(a, b):
    return Mesh("Both", [*a.vertices, *b.vertices], [*a.triangles, *b.triangles + len(a.vertices)])


@given(st.integers(0, 2**32))
def test_a_tetrahedron_holds_the_centres_that_its_planes_say(seed):
    corners = np.random.default_rng(seed).random((4, 3)) * 16 - 3
    grid = Grid("G", np.ones((9, 8, 7), bool), (1, 1.5, 0.75), turned(20, (1, -1, 0)))
    centres = (
        np.c_[np.indices(grid.counts).reshape(3, -1).T + 0.5, np.ones(grid.occupancy.size)]
        @ grid.cell_matrix.T
    )
    expected = (centres @ np.linalg.inv(np.c_[corners, np.ones(4)]) > 0).all(1).reshape(grid.counts)
    mesh = Mesh("T", corners, [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)])
    assert np.array_equal(voxelise.inside(grid, mesh).over(grid), expected)


@given(st.tuples(*[st.integers(-6, 6)] * 3), st.tuples(*[st.integers(1, 5)] * 3))
def test_a_box_is_exact_even_with_faces_through_cell_centres(halves, size):
    low = np.array(halves) / 2 + [5e5, 6e6, 0]
    assert volumes(voxelise.from_solids([box_mesh(low, low + size)], 1)) == {"Box": np.prod(size)}


def test_a_torus_has_its_volume():
    around, across = np.meshgrid(np.arange(120) * np.pi / 60, np.arange(80) * np.pi / 40, indexing="ij")
    points = np.stack(
        [
            (10 + 3 * np.cos(across)) * np.cos(around),
            (10 + 3 * np.cos(across)) * np.sin(around),
            3 * np.sin(across),
        ],
        -1,
    )
    a = np.arange(9600).reshape(120, 80)
    b, c, d = np.roll(a, 1, 0), np.roll(a, (1, 1), (0, 1)), np.roll(a, 1, 1)
    grid = voxelise.from_solids([Mesh("Torus", points, np.stack([a, b, c, a, c, d], -1))], (0.2, 0.25, 0.1))
    assert volumes(grid)["Torus"] == pytest.approx(2 * np.pi**2 * 10 * 9, rel=0.005)


def test_overlaps_hollows_and_flipped_faces():
    outer, inner = box_mesh((0, 0, 0), (4, 4, 4), "Rock"), box_mesh((1, 1, 1), (3, 3, 3), "Lens")
    assert volumes(voxelise.from_solids([inner, outer], 1)) == {"Lens": 8, "Rock": 56}
    assert volumes(voxelise.from_solids([joined(outer, box_mesh((2, 2, 2), (6, 4, 4)))], 1)) == {"Both": 72}
    inner.triangles = inner.triangles[:, ::-1]
    assert volumes(voxelise.from_solids([joined(outer, inner)], 1)) == {"Both": 56}
    outer.triangles[-1] = outer.triangles[-1, ::-1]
    assert volumes(voxelise.from_solids([outer], 1)) == {"Rock": 64}


def test_an_open_mesh_is_reported_by_name():
    with pytest.raises(VoxelError, match="'Lid' is not closed"):
        voxelise.from_solids([box_mesh((0, 0, 0), (1, 1, 1)), plane("Lid", 1)], 0.5)


def test_strata_between_surfaces_in_any_order_with_a_pinch_out():
    surfaces = [plane("Base", 0), plane("Clay", 8), plane("Rock", 2, slope=1), plane("Lens", 5, extent=2)]
    found = volumes(voxelise.from_surfaces(surfaces, (0.1, 1, 0.05)))
    assert found == pytest.approx({"Clay": 140, "Lens": 40, "Rock": 620}, rel=0.01) and sum(
        found.values()
    ) == pytest.approx(800)


@pytest.mark.parametrize("matrix", [np.eye(4), [[0, 1, 0, 0], [0, 0, -1, 6], [-1, 0, 0, 6], [0, 0, 0, 1]]])
def test_above_and_below_follow_the_true_vertical(matrix):
    grid, surface = Grid("G", np.ones((6, 6, 6), bool), matrix=matrix), plane("S", 2, extent=3)
    for above, count in ((True, 72), (False, 36)):
        cells = np.argwhere(voxelise.beyond(grid, surface, above).over(grid))
        assert (
            len(cells) == count and ((np.c_[cells + 0.5, np.ones(count)] @ grid.matrix[2] > 2) == above).all()
        )


def test_obj_and_stl_files(saved):
    box = box_mesh((0, 0, 0), (2, 3, 4))
    binary = (
        bytes(80)
        + struct.pack("<I", 12)
        + b"".join(struct.pack("<12fH", 0, 0, 0, *own.ravel(), 0) for own in box.corners)
    )
    text = "solid a\n" + "".join(f" vertex {x} {y} {z}\n" for x, y, z in box.corners.reshape(-1, 3))
    for content, name in (
        (obj_text(box), "a.obj"),
        (obj_text(box).encode("utf-16"), "a.obj"),
        (binary, "a.stl"),
        (text, "a.STL"),
    ):
        assert volumes(voxelise.from_solids([read_mesh(saved(content, name))], 1)) == {"a": 24}
    with pytest.raises(VoxelError, match=r"a\.obj: line 2"):
        read_mesh(saved("v 0 0 0\nv 1 x 0\n", "a.obj"))
