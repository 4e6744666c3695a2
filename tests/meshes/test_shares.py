import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Mesh
from ifc_voxel_addon.geometry.solids import shares
from ifc_voxel_addon.geometry.solids.closing import closed
from ifc_voxel_addon.model.mesh import joined
from ifc_voxel_addon.support.arrays import flat
from tests.kit.models import box_mesh, turned
from tests.meshes.shapes import scrambled, torus, tube, volume, with_faces


def ground(counts, size=(1, 1, 1), matrix=None):
    return Grid("G", np.ones(counts, bool), size, np.eye(4) if matrix is None else matrix)


def dense(grid, mesh):
    found = shares.in_solid(grid, closed(mesh))
    cells = found.whole.over(grid).astype(float)
    assert not flat(cells)[found.cut].any()
    assert len(set(found.cut)) == len(found.cut)
    flat(cells)[found.cut] = found.share
    return cells


def of_box(grid, low, high):
    x, y, z = (
        np.diff(np.clip(np.arange(count + 1), start, end))
        for count, start, end in zip(grid.counts, low, high)
    )
    return x[:, None, None] * y[:, None] * z


@given(st.tuples(*[st.integers(-12, 24)] * 3), st.tuples(*[st.integers(1, 30)] * 3))
def test_a_box_has_its_part_of_each_cell_also_beyond_the_grid(quarters, size):
    grid, low = ground((5, 4, 6)), np.array(quarters) / 4
    high = low + np.array(size) / 4
    assert np.allclose(dense(grid, box_mesh(low, high)), of_box(grid, low, high), atol=1e-12)


@settings(max_examples=20)
@given(st.integers(0, 2**32))
def test_a_tetrahedron_has_in_each_cell_what_points_in_it_say(seed):
    random = np.random.default_rng(seed)
    corners = random.random((4, 3)) * 5 - 1
    mesh = Mesh("T", corners, [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)])
    points = (np.indices((60, 60, 60)).reshape(3, -1).T + random.random((60**3, 3))) / 20
    within = (np.c_[points, np.ones(len(points))] @ np.linalg.inv(np.c_[corners, np.ones(4)]) > 0).all(1)
    expected = within.reshape(3, 20, 3, 20, 3, 20).mean((1, 3, 5))
    assert np.allclose(dense(ground((3, 3, 3)), mesh), expected, atol=0.006)


@given(st.lists(st.integers(0, 8), min_size=12, max_size=12))
def test_a_tetrahedron_with_corners_on_the_cells_borders_keeps_its_volume(halves):
    mesh = Mesh("T", np.array(halves) / 2, [(0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)])
    outward = mesh.corners if volume(mesh) > 0 else mesh.corners[:, ::-1]
    _, _, share = shares.of_solids(ground((4, 4, 4)), outward, np.zeros(4, int))
    assert share.sum() == pytest.approx(abs(volume(mesh)), abs=1e-9)
    assert ((share > 0) & (share < 1 + 1e-9)).all()


@pytest.mark.parametrize("mirror", [1, -1])
def test_a_thin_tube_in_large_far_turned_cells_is_exact(mirror):
    far = np.array([512000, 7012000, 0])
    grid = ground((12, 12, 3), (100, 100, 100), turned(20, far) @ np.diag([1, 1, mirror, 1]))
    mesh = tube(far + [50, 120, 40 * mirror], far + [700, 900, 160 * mirror])
    assert dense(grid, mesh).sum() * 1e6 == pytest.approx(volume(mesh), rel=1e-8)
    owner, cell, share = shares.of_solids(grid, np.tile(mesh.corners, (2, 1, 1)), np.repeat([0, 7], 188))
    assert np.bincount(owner, share)[[0, 7]] * 1e6 == pytest.approx([volume(mesh)] * 2, rel=1e-8)
    assert np.allclose(np.bincount(cell, share / 2, 432), flat(dense(grid, mesh)))


def test_a_torus_with_any_normals():
    grid, mesh = ground((30, 40, 20), (1, 0.7, 0.4), turned(0, (-14.2, -13.9, -3.3))), torus()
    cells = dense(grid, mesh)
    assert cells.sum() * grid.cell_volume == pytest.approx(volume(mesh), rel=1e-10)
    assert np.allclose(dense(grid, scrambled(mesh, 1)), cells)


@pytest.mark.parametrize("scale", [0.03, 1, 30])
def test_parts_that_overlap_count_once(scale):
    grid = ground((int(8 * scale) + 1,) * 2 + (int(3 * scale) + 1,))
    a, b = (
        np.array(box) * scale for box in ([(0.1, 2.3, 0.2), (7.7, 3.4, 2.1)], [(3.3, 0, 1), (4.1, 8, 2.9)])
    )
    expected = of_box(grid, *a) + of_box(grid, *b) - of_box(grid, np.maximum(a, b)[0], np.minimum(a, b)[1])
    cells = dense(grid, joined("Cross", [box_mesh(*a), box_mesh(*b)]))
    assert np.abs(cells - expected).sum() < 0.001 * expected.sum()


def test_a_hollow_and_a_part_that_is_inside_out():
    grid, outer = ground((9, 5, 5)), box_mesh((0.5, 0.5, 0.5), (4.5, 4.5, 4.5))
    for low, expected in ((1.25, 56), (5.25, 72)):
        other = box_mesh((low, 1.25, 1.25), (low + 2, 3.25, 3.25))
        mesh = joined("Both", [outer, with_faces(other, other.triangles[:, ::-1])])
        assert dense(grid, mesh).sum() == pytest.approx(expected, rel=1e-4)
