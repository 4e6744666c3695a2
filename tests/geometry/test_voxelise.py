import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Mesh, VoxelError, quantities, voxelise
from ifc_voxel_addon.model.mesh import joined
from tests.kit.models import box_mesh, turned
from tests.meshes.shapes import scrambled, with_faces


def volumes(grid):
    return {row.name: row.volume for row in quantities(grid)}


def plane(name, height, slope=0.0, extent=10):
    corners = [(x, y, height + slope * x) for x, y in ((0, 0), (extent, 0), (extent, 10), (0, 10))]
    return Mesh(name, corners, [(0, 1, 2), (0, 2, 3)])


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
    assert volumes(voxelise.from_solids([joined("Both", [outer, box_mesh((2, 2, 2), (6, 4, 4))])], 1)) == {
        "Both": 72
    }
    inner.triangles = inner.triangles[:, ::-1]
    assert volumes(voxelise.from_solids([joined("Both", [outer, inner])], 1)) == {"Both": 56}
    outer.triangles[-1] = outer.triangles[-1, ::-1]
    assert volumes(voxelise.from_solids([outer], 1)) == {"Rock": 64}


def test_an_open_mesh_is_reported_by_name():
    with pytest.raises(VoxelError, match="'Lid' is not closed"):
        voxelise.from_solids([box_mesh((0, 0, 0), (1, 1, 1)), plane("Lid", 1)], 0.5)


def test_strata_between_surfaces_in_any_order_with_a_pinch_out():
    surfaces = [plane("Base", 0), plane("Clay", 8), plane("Rock", 2, slope=1), plane("Lens", 5, extent=2)]
    found = volumes(voxelise.from_surfaces(surfaces, (0.1, 1, 0.05), warnings=[]))
    assert found == pytest.approx({"Clay": 140, "Lens": 40, "Rock": 620}, rel=0.01)
    assert sum(found.values()) == pytest.approx(800)


@pytest.mark.parametrize("matrix", [np.eye(4), [[0, 1, 0, 0], [0, 0, -1, 6], [-1, 0, 0, 6], [0, 0, 0, 1]]])
def test_above_and_below_follow_the_true_vertical(matrix):
    grid, surface = Grid("G", np.ones((6, 6, 6), bool), matrix=matrix), plane("S", 2, extent=3)
    for above, count in ((True, 72), (False, 36)):
        cells = np.argwhere(voxelise.beyond(grid, surface, above).over(grid))
        assert len(cells) == count
        assert ((np.c_[cells + 0.5, np.ones(count)] @ grid.matrix[2] > 2) == above).all()


def swept(name, section):
    """A line in X and Z, drawn out 2 m along Y."""
    a = 2 * np.arange(len(section) - 1)
    points = [(x, y, z) for x, z in section for y in (0, 2)]
    return Mesh(name, points, np.stack([a, a + 2, a + 3, a, a + 3, a + 1], 1))


TOP, BASE = swept("Upper", [(0, 8), (10, 8)]), swept("Base", [(0, 0), (10, 0)])


@given(st.integers(0, 2**32))
def test_an_overturned_contact_with_any_normals_and_its_hinges_on_centres(seed):
    fold = scrambled(swept("Lower", [(0, 7), (8.5, 5), (1.5, 3), (10, 1)]), seed)
    fold = with_faces(fold, np.r_[fold.triangles, fold.triangles[: seed % 3]])
    outline = [(0, 0), (0, 7), (8.5, 5), (1.5, 3), (10, 1), (10, 0)]
    x, z = np.meshgrid(np.arange(10) + 0.5, np.arange(16) / 2 + 0.25, indexing="ij")
    lower = np.zeros(x.shape, bool)
    for (x0, z0), (x1, z1) in zip(outline, outline[1:]):
        if z0 != z1:
            lower ^= ((z0 < z) != (z1 < z)) & (x < x0 + (z - z0) * (x1 - x0) / (z1 - z0))
    warnings = []
    grid = voxelise.from_surfaces([BASE, fold, TOP], (1, 1, 0.5), warnings=warnings)
    assert np.array_equal(grid.layers["Stratum"].data[:, 0], 1 + lower)
    assert not warnings
    for above in (False, True):
        assert np.array_equal(voxelise.beyond(grid, fold, above).over(grid)[:, 1], lower != above)


def test_a_contact_that_ends_on_its_overturned_limb():
    fold = swept("Lower", [(0, 6), (10, 6), (10, 4), (6, 4)])
    assert volumes(voxelise.from_surfaces([TOP, fold, BASE], 1)) == {"Upper": 72, "Lower": 88}


@pytest.mark.parametrize(
    ("middle", "base", "lower", "warning"),
    [
        (
            joined("Lower", [swept("", [(0, 6), (6, 6)]), swept("", [(4, 2), (10, 2)])]),
            BASE,
            88,
            "over itself",
        ),
        (box_mesh((0, 0, 1), (10, 2, 3), "Lower"), BASE, 60, "only its top counts"),
        (swept("Lower", [(0, 3), (10, 3)]), swept("Base", [(0, 0), (7, 0)]), 60, "not reach 6 m²"),
    ],
)
def test_doubtful_surfaces_are_warned_of(middle, base, lower, warning):
    with pytest.warns(UserWarning, match=warning):
        assert volumes(voxelise.from_surfaces([TOP, middle, base], 1))["Lower"] == lower


def test_contacts_that_only_one_of_two_bodies_holds():
    boxes = [
        box_mesh((0, 0, z), (4, 4, top), name) for z, top, name in ((0, 2, "A"), (2, 3, "B"), (3, 6, "C"))
    ]
    meshes = [boxes[0], *(with_faces(box, np.delete(box.triangles, [8, 9], 0)) for box in boxes[1:])]
    warnings = []
    assert volumes(voxelise.from_solids(meshes, 1, warnings=warnings)) == {"A": 32, "B": 16, "C": 48}
    assert len(warnings) == 2
    assert "neighbours" in warnings[0]


def test_a_mesh_that_gets_no_cell_is_named_whatever_the_order():
    meshes = [box_mesh((0, 0, 0), (2, 2, top), name) for top, name in ((2, "A"), (2, "B"), (0.3, "Seam"))]
    for order in (meshes, meshes[::-1]):
        warnings = []
        assert volumes(voxelise.from_solids(order, 1, warnings=warnings)) == {"A": 8}
        assert [warning.partition(" gets no cell")[0] for warning in warnings] == ["Mesh 'Seam'", "Mesh 'B'"]


@given(st.tuples(*[st.integers(-2000, 2000)] * 3))
def test_single_precision_does_not_move_a_face_across_the_centres(low):
    mesh = box_mesh(np.array(low) / 10 + 0.05, np.array(low) / 10 + 0.35)
    rounded = Mesh("Box", mesh.vertices.astype(np.float32), mesh.triangles)
    exact, single = (voxelise.from_solids(own, 0.1) for own in (mesh, rounded))
    assert exact.occupied == 27
    assert np.array_equal(exact.occupancy, single.occupancy)


@pytest.mark.parametrize(
    ("meshes", "size"), [("a.obj", 1), (None, 1), ([TOP, BASE], "big"), ([TOP, BASE], 1e-9)]
)
def test_wrong_arguments_are_refused(meshes, size):
    with pytest.raises(VoxelError):
        voxelise.from_surfaces(meshes, size)
