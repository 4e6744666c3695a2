from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Mesh, VoxelError, read_mesh, voxelise
from ifc_voxel_addon.geometry.solids.closing import closed
from ifc_voxel_addon.geometry.solids.edges import is_sealed
from ifc_voxel_addon.model.mesh import joined
from tests.kit.models import box_mesh, noise
from tests.kit.places import CASES
from tests.meshes.shapes import scrambled, torus, tube, volume, with_faces

BOX = box_mesh((0, 0, 0), (4, 4, 3))


def mended(mesh):
    solid = closed(mesh)
    assert is_sealed(solid.vertices, solid.triangles)
    return pytest.approx(abs(volume(solid)), rel=1e-5), solid.warnings


@given(st.integers(0, 11), st.integers(0, 2**32))
def test_any_one_triangle_may_be_missing_and_the_warning_says_where(missing, seed):
    held, (warning,) = mended(scrambled(with_faces(BOX, np.delete(BOX.triangles, missing, 0)), seed))
    place = warning.rpartition(" at ")[2].rstrip(".")
    assert held == 48
    assert np.allclose(np.array(place.split(","), float), BOX.corners[missing].mean(0), atol=1e-3)


@given(st.integers(0, 2**32))
def test_many_holes_with_doubled_and_turned_faces(seed):
    mesh, random = torus(30, 16), np.random.default_rng(seed)
    faces = random.permutation(mesh.triangles)
    solid = closed(scrambled(with_faces(mesh, np.r_[faces[20:], faces[-(seed % 4) or len(faces) :]]), seed))
    assert is_sealed(solid.vertices, solid.triangles)
    assert "holes" in solid.warnings[0]
    assert volume(solid) == pytest.approx(volume(mesh), rel=0.004)


@given(noise(longest=3), st.integers(0, 2**32))
def test_blocks_that_share_single_faces(cells, seed):
    cells[0, 0, 0] = cells[:, 1:2, 1:2] = 1
    corners = joined("Blocks", [box_mesh(cell, cell + 1) for cell in np.argwhere(cells)]).corners
    _, once = np.unique(corners.sum(1), axis=0, return_index=True)
    mesh = Mesh("Blocks", corners[once], np.arange(3 * len(once)))
    assert mended(scrambled(mesh, seed)) == (np.count_nonzero(cells), [])


def test_cracks_from_rounding_and_from_a_finer_lid_are_no_holes():
    jitter = np.random.default_rng(0).normal(size=(12, 3, 3)) * 1e-7
    assert mended(Mesh("Soup", BOX.corners + jitter, np.arange(36))) == (48, [])
    halves = [box_mesh((x, 0, 0), (x + 2, 4, 3)) for x in (0, 2)]
    lids = [with_faces(half, half.triangles[10:]) for half in halves]
    assert mended(joined("Box", [with_faces(BOX, BOX.triangles[:10]), *lids])) == (48, [])


@pytest.mark.parametrize("flap", [[(0, 0, 0), (4, 0, 0), (2, -1, 0)], [(9, 0, 0), (9, 1, 0), (9, 0, 1)]])
def test_a_stray_face_adds_nothing(flap):
    held, (warning,) = mended(joined("Box", [BOX, Mesh("Flap", flap, [0, 1, 2])]))
    assert held == 48
    assert "enclose nothing" in warning


@given(st.integers(0, 2**32))
def test_without_normals_a_body_within_another_is_a_hollow(seed):
    parts = [BOX, box_mesh((1, 1, 1), (3, 3, 2)), box_mesh((6, 0, 0), (7, 1, 1))]
    assert mended(scrambled(joined("Hollow", parts), seed)) == (45, [])


def test_a_long_tube_is_capped_but_a_curve_is_told_to_get_caps():
    pipe = tube((0, 0, 0), (200, 0, 0), caps=False)
    held, (warning,) = mended(pipe)
    assert held == volume(tube((0, 0, 0), (200, 0, 0)))
    assert "at 200, 0, 0" in warning
    with pytest.raises(VoxelError, match="curve 'Tube' is not closed.*bevel and Fill Caps"):
        closed(replace(pipe, is_curve=True))


@pytest.mark.parametrize("faces", [[0], [0, 1], range(10), [8, 9, 10, 11]])
def test_a_mesh_with_no_clear_inside_is_refused_with_a_cure(faces):
    with pytest.raises(VoxelError, match="'Box' is not closed.* m² at .*use it as a surface"):
        closed(with_faces(BOX, BOX.triangles[list(faces)]))


def test_faces_that_are_given_for_both_their_sides():
    both = with_faces(BOX, np.r_[BOX.triangles, BOX.triangles[:, ::-1]])
    assert mended(both) == (48, [])


def test_a_part_that_is_inside_out_does_not_cancel_the_one_that_it_crosses():
    other = box_mesh((2, 0, 0), (7, 4, 2))
    mesh = joined("Both", [BOX, with_faces(other, other.triangles[:, ::-1])])
    assert voxelise.from_solids([mesh], 1).occupied == 48 + 24


@pytest.mark.parametrize("missing", range(22))
def test_bodies_that_share_a_face_may_lack_any_one_triangle(missing):
    mesh = read_mesh(CASES / "shared_face.obj")
    mesh = with_faces(mesh, np.delete(mesh.triangles, missing, 0))
    assert voxelise.from_solids([mesh], 1, warnings=[]).occupied == 48


@given(st.integers(0, 2**32))
def test_bodies_that_cross_along_shared_edges_lose_no_part_in_silence(seed):
    boxes = [((4, 4, 0), (6, 6, 6)), ((4, 4, 0), (6, 6, 2)), ((4, 2, 4), (6, 6, 6))]
    mesh, warnings = scrambled(joined("Crossed", [box_mesh(*box) for box in boxes]), seed), []
    try:
        assert voxelise.from_solids([mesh], 1, warnings=warnings).occupied == 32 or warnings
    except VoxelError as error:
        assert "no clear inside" in str(error)
