"""Which of two crossing surfaces cuts off the other."""

import pytest

from ifc_voxel_addon import Mesh, VoxelError, quantities, read, voxelise
from ifc_voxel_addon.cli import main


def strip(name, *path):
    """Two metres wide, through these points of X and Z."""
    vertices = [(x, y, z) for x, z in path for y in (0, 2)]
    starts = range(0, len(vertices) - 2, 2)
    return Mesh(name, vertices, [own for n in starts for own in ((n, n + 2, n + 3), (n, n + 3, n + 1))])


# A valley has taken most of the rock, so the terrain is on average the lower one.
VALLEY = [
    strip("Terrain", (0, 10), (2, 10), (2, 2), (10, 2)),
    strip("Rock", (0, 8), (10, 8)),
    strip("Base", (0, 0), (10, 0)),
]
ERODED = {"Terrain": 2 * 2 * 2, "Rock": (2 * 8 + 8 * 2) * 2}


def volumes(grid):
    return {row.name: row.volume for row in quantities(grid)}


def test_an_unclear_order_is_reported():
    voxelise.from_surfaces(VALLEY, 1, warnings=(warnings := []))
    assert len(warnings) == 1
    assert "'Terrain' rises through 'Rock' in 20%" in warnings[0]


@pytest.mark.parametrize("order", ["Terrain", ["Terrain", "Rock"], ("Terrain", "Rock", "Base")])
def test_a_stated_order(order):
    grid = voxelise.from_surfaces(VALLEY, 1, warnings=(warnings := []), order=order)
    assert volumes(grid) == ERODED
    assert not warnings


def test_an_unknown_name():
    with pytest.raises(VoxelError, match="no surface 'Topo'; the surfaces: 'Base', 'Rock', 'Terrain'"):
        voxelise.from_surfaces(VALLEY, 1, order=["Topo"])


def test_the_command(tmp_path, out):
    for mesh in VALLEY:
        lines = [f"v {x} {y} {z}" for x, y, z in mesh.vertices]
        lines += [f"f {a} {b} {c}" for a, b, c in mesh.triangles + 1]
        (tmp_path / f"{mesh.name}.obj").write_text("\n".join(lines))
    files = map(str, tmp_path.glob("*.obj"))
    assert main(["voxelise", *files, str(out), "--size", "1", "--surfaces", "--order", "Terrain"]) == 0
    assert volumes(read(out).grids[0]) == ERODED
