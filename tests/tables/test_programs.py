"""One model, written in the manner of each program. The tables are invented."""

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read
from ifc_voxel_addon.geometry.turn import axes_of
from ifc_voxel_addon.support.arrays import transformed

SIZE, CORNER = np.array([10, 5, 2]), np.array([41000, 73000, 300])
CELLS = np.argwhere(np.ones((2, 3, 4)))[:, ::-1]
LOCAL = (CELLS + 0.5) * SIZE


def table(head, row, turn=(0,)):
    world = LOCAL @ axes_of(turn).T + CORNER
    columns = np.hstack([world, LOCAL, world - SIZE / 2, world + SIZE / 2]).round(4).tolist()
    names = [*"xyzuvw", "x1", "y1", "z1", "x2", "y2", "z2"]
    lines = (row.format(**dict(zip(names, own)), n=n, g=n + 0.5, c=CELLS[n]) for n, own in enumerate(columns))
    return "\n".join([head, *lines]) + "\n", world


LEAPFROG = """# Blocks.csv
#   rotation type: Leapfrog
#   azimuth: 20 degrees (rotate clockwise around the Z axis when looking down)
#   dip: 35 degrees
#   pitch: 10 degrees
#   parent block size: 10 5 2
#   size in parent blocks: 4 3 2 = 24
#   minimum corner: 41000 73000 300
Id,X,Y,Z,g"""
DATAMINE = (
    "XC,YC,ZC,XINC,YINC,ZINC,g,XMORIG,YMORIG,ZMORIG,X0,Y0,Z0,ANGLE1,ANGLE2,ANGLE3,ROTAXIS1,ROTAXIS2,ROTAXIS3"
)
ISATIS = """# structure=grid, x_unit="m"
# sorting=+X +Y +Z ;
# x0= 41005 , y0= 73002.5 , z0= 301 ;
# dx= 10 , dy= 5 , dz= 2 ;
# nx= 4 , ny= 3 , nz= 2 ;
# theta= 0 , phi= 0 , psi= 0
# field=1, type=numeric, name="g", ffff="N/A"
#+++++++++"""
MICROMINE = "EAST,NORTH,RL,_EAST,_NORTH,_RL,g\nREAL,REAL,REAL,REAL,REAL,REAL,REAL\n41000,10,73000,5,300,2,"
FORMS = {
    "leapfrog": (LEAPFROG, "{n},{x},{y},{z},{g}", (20, 35, 10)),
    "datamine, tilted": (
        DATAMINE,
        "{u},{v},{w},10,5,2,{g},0,0,0,41000,73000,300,20,35,10,3,1,3",
        (20, 35, 10),
    ),
    "datamine, a quarter turn": (
        DATAMINE,
        "{u},{v},{w},10,5,2,{g},0,0,0,41000,73000,300,90,0,0,3,0,0",
        (90,),
    ),
    "datamine, not rotated": (DATAMINE, "{x},{y},{z},10,5,2,{g},41000,73000,300,0,0,0,0,0,0,0,0,0"),
    "datamine, centres in the world": (
        DATAMINE,
        "{x},{y},{z},10,5,2,{g},0,0,0,41000,73000,300,20,0,0,3,0,0",
        (20,),
    ),
    "datamine, with world columns": (
        "XWORLD,YWORLD,ZWORLD," + DATAMINE,
        "{x},{y},{z},{u},{v},{w},10,5,2,{g},0,0,0,41000,73000,300,120,0,0,3,0,0",
        (120,),
    ),
    "vulcan": (
        "xcentre,ycentre,zcentre,xlength,ylength,zlength,xworld,yworld,zworld,g",
        "{u},{v},{w},10,5,2,{x},{y},{z},{g}",
        (70,),
    ),
    "surpac": ("Y, X, Z, size(Y), size(X), size(Z), g", "{y}, {x}, {z}, 5, 10, 2, {g}"),
    "micromine": ("EAST,_EAST,NORTH,_NORTH,RL,_RL,g", "{x},10,{y},5,{z},2,{g}"),
    "micromine, lowest corners": (MICROMINE + "0", "{x1},{y1},{z1},10,5,2,{g}"),
    "micromine, highest corners": (MICROMINE + "2", "{x2},{y2},{z2},10,5,2,{g}"),
    "micromine, rotated": (MICROMINE + "1\n30,0,0,41000,73000,300", "{x},{y},{z},10,5,2,{g}", (30,)),
    "micromine, a value first": (
        "g,EAST,NORTH,RL,_EAST,_NORTH,_RL\n41000,10,73000,5,300,2,1",
        "{g},{x},{y},{z},10,5,2",
    ),
    "deswik": ("IJK,XC,YC,ZC,XINC,YINC,ZINC,g", "{n},{x},{y},{z},10,5,2,{g}"),
    "map beside local": ("XC,YC,ZC,X,Y,Z,g", "{u},{v},{w},{x},{y},{z},{g}", (15,)),
    "origin in comments": ("# origin: 41000, 73000, 300\n# azimuth: 25\nx,y,z,g", "{u},{v},{w},{g}", (25,)),
    "origin in comments, world": (
        "# origin: 41000, 73000, 300\n# azimuth: 25\nx,y,z,g",
        "{x},{y},{z},{g}",
        (25,),
    ),
    "origin in columns": ("x,y,z,g,origin_x,origin_y,origin_z", "{u},{v},{w},{g},41000,73000,300"),
    "corners": ("xmin,xmax,ymin,ymax,zmin,zmax,g", "{x1},{x2},{y1},{y2},{z1},{z2},{g}"),
    "heights only": ("X,Y,Z,dZ,g", "{x},{y},{z},2,{g}"),
    "indices": (
        "# origin: 41000 73000 300\n# cell size: 10 x 5 x 2 m\nix,iy,iz,g",
        "{c[0]},{c[1]},{c[2]},{g}",
    ),
    "geosoft": ("/ Voxel export\n/  X  Y  Z  g\n/=== === === ===\nLine 0", "  {x}  {y}  {z}  {g}"),
    "isatis": (ISATIS, "{g}"),
    "gslib points": ("Estimates\n4\nXlocation\nYlocation\nZlocation\ng", " {x}\t{y} {z} {g}"),
    "gslib grid": ("Realisation\n1 4 3 2 41005 73002.5 301 10 5 2 1\ng", "{g}"),
    "r": ('"","x","y","z","g"', '"{n}",{x},{y},{z},{g}'),
    "any tilt": ("X,Y,Z,g", "{x},{y},{z},{g}", (200, 50, 70)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_value_is_at_its_place(form, saved):
    text, world = table(*FORMS[form])
    grid = read(saved(text, "model.asc")).grids[0]
    order = np.argsort(grid.layers["g"].data[grid.occupancy])
    assert (
        np.abs(transformed(grid.cell_matrix, np.argwhere(grid.occupancy)[order] + 0.5) - world).max() < 1e-3
    )
    assert grid.cell_volume == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize(
    ("title", "options"), [("ti (4x3x2)", {}), ("4 3 2", {}), ("ti", {"counts": (4, 3, 2)})]
)
def test_a_grid_without_coordinates(title, options, saved):
    path = saved(table(f"{title}\n1\ng", "{g}")[0].replace("23.5", "-9966699"), "ti.sgems")
    model = read(path, voxel_size=SIZE, **options)
    values = model.grids[0].layers["g"].data
    assert (values[1, 2, 0], np.isnan(values[3, 2, 1]), model.grids[0].cell_volume) == (9.5, True, 100)
    assert "corner at 0, 0, 0" in model.warnings[-1]


@pytest.mark.parametrize(("title", "cause"), [("ti", "--counts"), ("5 5 5", "24 rows, but .* has 125")])
def test_a_grid_needs_its_counts(title, cause, saved):
    with pytest.raises(VoxelError, match=cause):
        read(saved(table(f"{title}\n1\ng", "{g}")[0], "ti.gslib"))


def test_a_header_in_a_file_of_its_own(saved):
    saved("block size: 10 10 4\n", "a.csv.txt")
    assert read(saved("X,Y,Z\n5,5,2\n15,5,2", "a.csv")).grids[0].voxel_size == (10, 10, 4)


@pytest.mark.parametrize(
    "head",
    ["# Units: feet\nX,Y,Z,g", "# Block size: 10x5x2 ft\nX,Y,Z,g", "X,Y,Z,g\nft,ft,ft,%", "X (ft),Y,Z,g"],
)
def test_feet(head, saved):
    assert read(saved(table(head, "{x},{y},{z},{g}")[0], "a.csv")).grids[0].voxel_size == pytest.approx(
        SIZE * 0.3048
    )


def test_depth_points_down(saved):
    model = read(saved(table("X,Y,Depth,g", "{x},{y},{w},{g}")[0], "a.csv"))
    assert model.grids[0].matrix[2, 3] == -4
    assert "point down" in model.warnings[0]


def test_the_user_may_give_the_turn(saved):
    path = saved("X,Y,Z,dX,dY,dZ\n0,0,0,4,2,2", "a.csv")
    assert read(path, turn=90).grids[0].matrix[:3, 3].tolist() == [-1, 2, -1]


@pytest.mark.parametrize("azimuth", [10, 30, 37, 45])
def test_a_stated_turn_that_the_centres_belie(azimuth, saved):
    model = read(saved(f"# azimuth: {azimuth}\nX,Y,Z\n5,5,2\n15,5,2\n5,15,2\n15,15,6", "a.csv"))
    assert model.grids[0].voxel_size == (10, 10, 4)
    assert "do not fit the stated turn" in model.warnings[-1]


def test_a_rotation_row_that_the_centres_do_not_show(saved):
    model = read(saved(table(MICROMINE + "1\n30,0,0,41000,73000,300", "{x},{y},{z},10,5,2,{g}")[0], "a.csv"))
    assert model.grids[0].occupied == 24
    assert "its centres show none" in model.warnings[-1]


@pytest.mark.parametrize("rest", ["7", "0\n30,0,0,41000,73000,300"])
def test_a_block_position_that_cannot_be_followed(rest, saved):
    with pytest.raises(VoxelError, match="row 3 gives the block position"):
        read(saved(table(MICROMINE + rest, "{x},{y},{z},10,5,2,{g}")[0], "a.csv"))


def test_faces_beside_centres_give_the_sizes(saved):
    grid = read(saved("X,Y,Z,ztop,zbottom\n5,5,1,2,0\n15,5,2,4,0\n5,15,1,2,0", "a.csv")).grids[0]
    assert (grid.voxel_size, grid.occupied, list(grid.layers)) == ((10, 10, 2), 4, [])
    grid = read(saved("X,Y,Z,top,base\n5,5,1,9,0\n15,5,3,9,0\n5,15,1,9,0", "a.csv")).grids[0]
    assert (grid.voxel_size, grid.occupied, list(grid.layers)) == ((10, 10, 2), 3, ["top", "base"])
