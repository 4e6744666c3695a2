"""The same blocks, under the many names, units and comments that exports have."""

import itertools

import numpy as np
import pytest

from ifc_voxel_addon import read
from ifc_voxel_addon.geometry.turn import axes_of

SIZE = np.array([10.0, 12.0, 4.0])
ORIGIN = np.array([451000.0, 7012000.0, 300.0])
CELLS = np.array(list(itertools.product(range(4), range(3), range(3))))
LOCAL = (CELLS + 0.5) * SIZE
WORLD = ORIGIN + LOCAL
SIZES = np.broadcast_to(SIZE, LOCAL.shape)
GRADES = np.linspace(1, 5, len(CELLS)).round(3)
ORIGIN_LINE = "# origin: 451000 7012000 300"


@pytest.fixture
def table(tmp_path):
    def model(head, *columns, **options):
        rows = (",".join(f"{cell:.12g}" for cell in row) for row in np.column_stack(columns))
        (tmp_path / "a.csv").write_text("\n".join([head, *rows]), "utf-8")
        return read(tmp_path / "a.csv", **options)

    return model


def assert_placed(model, size=SIZE, corner=ORIGIN):
    (grid,) = model.grids
    assert grid.occupied == len(CELLS)
    assert grid.voxel_size == pytest.approx(size, rel=1e-8)
    assert grid.matrix[:3, 3] == pytest.approx(corner, rel=1e-9)


@pytest.mark.parametrize(
    ("head", "metres"),
    [
        ("X_feet,Y_feet,Z_feet", 0.3048),
        ("X (ft.),Y (ft.),Z (ft.)", 0.3048),
        ("X (US survey foot),Y,Z", 1200 / 3937),
        ("X [yd],Y [yd],Z [yd]", 0.9144),
        ("X_meters,Y_meters,Z_meters", 1),
        ("# All coordinates in feet\nX,Y,Z", 0.3048),
        ("# units: g/t\n# distance units: feet\nX,Y,Z", 0.3048),
        ("# units: feet and short tons\nX,Y,Z", 0.3048),
    ],
)
def test_units(table, head, metres):
    model = table(head, WORLD)
    assert_placed(model, SIZE * metres, ORIGIN * metres)
    assert not model.warnings


@pytest.mark.parametrize(
    ("head", "doubt"),
    [
        ("# NAD83 Nevada East (feet)\nX,Y,Z", "another unit"),
        ("X,Y,Z (ft)", "another unit"),
        ("X (deg),Y (deg),Z", "degrees"),
    ],
)
def test_doubtful_units_are_named(table, head, doubt):
    assert doubt in table(head, WORLD).warnings[0]


def test_centres_take_the_unit_of_their_sizes(table):
    assert_placed(table("X,Y,Z,dX (ft),dY (ft),dZ (ft)", WORLD, SIZES), SIZE * 0.3048, ORIGIN * 0.3048)


@pytest.mark.parametrize("head", ["X,Y,Z (depth)", "X,Y,TVD", "# Z positive down\nX,Y,Z"])
def test_depths(table, head):
    assert_placed(table(head, LOCAL), corner=(0, 0, -12))


@pytest.mark.parametrize(
    "head",
    [
        "E,N,RL,dE,dN,dRL",
        "CX,CY,CZ,dU,dV,dW",
        "Easting,Northing,Height,Easting size,Northing size,Height size",
    ],
)
def test_names_of_centres_and_sizes(table, head):
    model = table(head, WORLD, SIZES)
    assert_placed(model)
    assert not model.grids[0].layers


@pytest.mark.parametrize("columns", [(), ("xmin", "ymin", "zmin")])
def test_corners_with_sizes(table, columns):
    assert_placed(table("xmin,ymin,zmin,dx,dy,dz", WORLD - SIZE / 2, SIZES, columns=columns))


def test_indices_under_the_names_of_coordinates(table):
    assert_placed(table(f"{ORIGIN_LINE}\nx,y,z", CELLS, voxel_size=SIZE))


def test_half_sizes_are_doubted(table):
    assert "no two adjoin along X, Y and Z" in table("X,Y,Z,dx,dy,dz", WORLD, SIZES / 2).warnings[0]


@pytest.mark.parametrize(
    "comment",
    [
        "# Block size: Y=12 X=10 Z=4",
        "# Block size: 1000 x 1200 x 400 cm",
        "# Block size (Y, X, Z): 12 x 10 x 4",
        "# Block size X: 10\n# Block size Y: 12\n# Block size Z: 4",
        "# Model: pit A; block size [m]: 10 12 4",
        "% grid spacing 10 (x) 12 (y) 4 (z)",
    ],
)
def test_stated_sizes(table, comment):
    assert table(f"{comment}\nX,Y,Z", WORLD[::3]).grids[0].voxel_size == (10, 12, 4)


@pytest.mark.parametrize(
    ("head", "constants"),
    [
        (f"{ORIGIN_LINE}, azimuth: 30\nX,Y,Z", ()),
        (f"{ORIGIN_LINE}\n# rotation: 30 degrees clockwise\nX,Y,Z", ()),
        (f"{ORIGIN_LINE}\n# azimuth: -30 anticlockwise\nX,Y,Z", ()),
        (f"{ORIGIN_LINE}\n# azimuth (rad): 0.5235987756\nX,Y,Z", ()),
        ("# world origin: x=451000 y=7012000 z=300\n# azimuth: 30\nX,Y,Z", ()),
        ("# x0=451000 y0=7012000 z0=300 azimuth=30\nX,Y,Z", ()),
        ("X,Y,Z,X0,Y0,Z0,AZIMUTH", (*ORIGIN, 30)),
        ("X,Y,Z,origin_easting,origin_northing,origin_rl,azi", (*ORIGIN, 30)),
        ("X,Y,Z,origin_x,origin_y,origin_z,ANGLE1,ROTAXIS1", (*ORIGIN, 30, 3)),
    ],
)
def test_stated_origins_and_turns(table, head, constants):
    model = table(head, LOCAL, np.tile(constants, (len(LOCAL), 1)))
    assert_placed(model)
    assert model.grids[0].matrix[:2, 1] == pytest.approx([0.5, 0.75**0.5])


@pytest.mark.parametrize(
    ("head", "constants", "doubt"),
    [
        (f"{ORIGIN_LINE}\n# Rotation about Z: 30 degrees clockwise\nX,Y,Z", (), None),
        (f"{ORIGIN_LINE}\n# Anticlockwise rotation angle: 330\nX,Y,Z", (), None),
        (f"{ORIGIN_LINE}\n# Bearing of the X axis: 120\nX,Y,Z", (), None),
        (f"# From Surpac\n{ORIGIN_LINE}\n# bearing: 30, dip: 0, plunge: 0\nX,Y,Z", (), None),
        ("xcentre,ycentre,zcentre,xorigin,yorigin,zorigin,bearing,plunge", (*ORIGIN, 120, 0), None),
        ("# azimuth: 30\nX,Y,Z,X0,Y0,Z0", ORIGIN, None),
        ("# Origin (Y, X, Z): 7012000 451000 300\n# azimuth: 30\nX,Y,Z", (), None),
        ("# Base point: N 7012000, E 451000, RL 300\n# azimuth: 30\nX,Y,Z", (), None),
        ("Origin X,451000\nOrigin Y,7012000\nOrigin Z,300\nAzimuth,30\nX,Y,Z", (), None),
        (f"{ORIGIN_LINE}\n# bearing: 30\nX,Y,Z", (), "as in Vulcan, give a turn of -60"),
        ("X,Y,Z,X0,Y0,Z0,ROTATION", (*ORIGIN, 30), "if it is not, give a turn of -30"),
        (f"# Surpac\n{ORIGIN_LINE}\n# bearing: 30\n# plunge: 5\nX,Y,Z", (), "plunge is not applied"),
    ],
)
def test_bearings_and_rotations(table, head, constants, doubt):
    model = table(head, LOCAL, np.tile(constants, (len(LOCAL), 1)))
    assert_placed(model)
    assert model.grids[0].matrix[:2, 1] == pytest.approx([0.5, 0.75**0.5])
    assert not model.grids[0].layers
    assert (doubt or "The coordinates are local") in model.warnings[-1]


@pytest.mark.parametrize("angle", ["bearing: 120", "rotation: -30", "azimuth: 50"])
@pytest.mark.parametrize("turn", [0, 30])
def test_world_centres_are_not_moved_by_an_angle_that_they_belie(table, angle, turn):
    model = table(f"{ORIGIN_LINE}\n# {angle}\nX,Y,Z", LOCAL @ axes_of([turn]).T + ORIGIN)
    assert_placed(model)
    assert bool(model.warnings) == (turn == 0 or "azimuth" in angle)


def test_local_centres_may_lie_round_their_origin(table):
    assert_placed(table("# origin: 451020 7012012\nX,Y,Z", LOCAL - [20, 12, -300]))


@pytest.mark.parametrize(
    ("head", "constants"),
    [
        ("# minimum corner: 451000 7012000 300\ni,j,k", ()),
        ("# minimum centroid: 451005 7012006 302\ni,j,k", ()),
        ("# Origin (centre of first block): 451005 7012006 302\ni,j,k", ()),
        ("IX,IY,IZ,XMORIG,YMORIG,ZMORIG", ORIGIN),
    ],
)
def test_indices_count_from_the_models_corner(table, head, constants):
    assert_placed(table(head, CELLS, np.tile(constants, (len(CELLS), 1)), voxel_size=SIZE))


def test_an_origin_that_is_not_understood_is_named(table):
    head = "# The origin lies at 451000 / 7012000\nX,Y,Z"
    assert "is not understood" in table(head, LOCAL).warnings[0]
    assert not table(head, WORLD).warnings


def with_mark(mark):
    return np.where(np.arange(len(GRADES)) % 5, GRADES, mark)


@pytest.mark.parametrize("mark", [-2, -88, -98, -1000, -32767, 99, 1e8])
def test_any_stranger_among_grades_is_suspected(table, mark):
    assert f"In 'au', {mark:.10g} stands out" in table("X,Y,Z,au", WORLD, with_mark(mark)).warnings[0]


@pytest.mark.parametrize("values", [GRADES - 3, -GRADES, GRADES * 100, CELLS[:, 0] - 1, 10.0 ** CELLS[:, 1]])
def test_ordinary_values_are_not(table, values):
    assert not table("X,Y,Z,au", WORLD, values).warnings


@pytest.mark.parametrize(
    ("comment", "mark"),
    [
        ("# missing values are -5", -5),
        ("# default value: -5", -5),
        ("# Absent data value: -5", -5),
        ("# -5 = no data", -5),
        ("# no data: -99, -5", -5),
        ("# nodata: -99.99", float(np.float32(-99.99))),
    ],
)
def test_stated_marks(table, comment, mark):
    values = table(f"{comment}\nX,Y,Z,au", WORLD, with_mark(mark)).grids[0].layers["au"].data
    assert np.nanmean(values) == pytest.approx(np.nanmean(with_mark(np.nan)))


@pytest.mark.parametrize("names", ["bench,UG", "est_pass,UG", "holes,UG", "Layer,Lithology"])
def test_counts_do_not_name_the_ground(table, names):
    grid = table(f"X,Y,Z,{names}", WORLD, CELLS[:, 1:]).grids[0]
    assert grid.dividing_layer().name == names.split(",")[1]


@pytest.mark.parametrize("comment", ["# units: km/s", "# units: km s-1", "# settlement, units: mm"])
def test_the_unit_of_a_value_is_not_that_of_the_centres(table, comment):
    assert_placed(table(f"{comment}\nX,Y,Z", WORLD))


def test_a_depth_that_is_named_as_z_is_said_to_point_up(table):
    model = table("X,Y,depth", WORLD, columns=(1, 2, 3))
    assert_placed(model)
    assert "points up" in model.warnings[0]


def test_local_centres_do_not_name_the_ground(table):
    grid = table("xcentre,ycentre,zcentre,xworld,yworld,zworld,au", LOCAL, WORLD, GRADES).grids[0]
    assert grid.colouring_layer().name == "au"


def test_a_thin_dipping_seam_needs_no_sizes(table):
    cells = np.array([(step, row, step) for step in range(6) for row in range(9)])
    model = table("X,Y,Z", (cells + 0.5) * SIZE)
    assert (model.grids[0].occupied, model.grids[0].voxel_size) == (54, (10, 12, 4))
    assert "Check the block size" in model.warnings[0]


def test_a_few_scattered_blocks_of_a_given_size_are_not_resampled(table):
    cells = np.array([(0, 0, 0), (1, 0, 2), (0, 0, 5), (1, 0, 7)])
    assert table("X,Y,Z", (cells + 0.5) * SIZE, voxel_size=SIZE).grids[0].occupied == 4


def test_sizes_that_differ_from_the_spacing_are_named(table):
    centres = (np.array(list(itertools.product(range(2), range(2), range(60)))) + 0.5) * (1, 1, 1 / 3)
    model = table("X,Y,Z,dx,dy,dz", centres, np.tile([1, 1, 0.33], (len(centres), 1)))
    assert model.grids[0].voxel_size == pytest.approx((1, 1, 1 / 3))
    assert "size columns say 1 x 1 x 0.33 m" in model.warnings[0]


@pytest.mark.parametrize("turn", [(300, 15, 0), (40, -25, 10)])
def test_tilted_columns_of_free_heights(table, turn):
    contacts = np.random.default_rng(0).uniform(2, 6, (6, 5))
    centres, sizes = [], []
    for (i, j), contact in np.ndenumerate(contacts):
        for low, high in ((0, contact), (contact, 8)):
            centres.append((10 * i + 5, 12 * j + 6, (low + high) / 2))
            sizes.append((10, 12, high - low))
    points = (ORIGIN + centres @ axes_of(turn).T).round(4)
    (grid,) = table("X,Y,Z,dX,dY,dZ", points, np.round(sizes, 4), voxel_size=(2, 2, 0.5)).grids
    assert grid.occupied * grid.cell_volume == pytest.approx(60 * 60 * 8, rel=1e-3)
    assert grid.matrix[:3, 2] == pytest.approx(axes_of(turn)[:, 2], abs=1e-4)


@pytest.mark.parametrize(
    "head",
    [
        "X (chains),Y (chains),Z (chains),dX,dY,dZ",
        "X,Y,Z,dX,dY,dZ [chains]",
        "# units: chains\nX,Y,Z,dX,dY,dZ",
        "X,Y,Z,dX,dY,dZ\nchains,chains,chains,chains,chains,chains",
    ],
)
def test_an_unknown_unit_gets_a_warning(head, table):
    model = table(head, WORLD, SIZES)
    assert_placed(model)
    (warning,) = model.warnings
    assert "'chains', which is no known unit" in warning
    assert "as metres" in warning


@pytest.mark.parametrize(
    ("head", "metres"),
    [("X (20.1168 m),Y,Z", 20.1168), ("X (centre),Y (m),Z (mRL)", 1), ("X,Y,Z\nfloat,float,float", 1)],
)
def test_known_units_and_other_words_get_none(head, metres, table):
    model = table(head, WORLD)
    assert_placed(model, SIZE * metres, ORIGIN * metres)
    assert not model.warnings


@pytest.mark.parametrize(
    ("head", "sign", "options", "bottom", "codes"),
    [
        ("X,Y,Depth", -1, {}, -12, ["depths-negative"]),
        ("X,Y,Depth", -1, {"z_axis": "down"}, 0, []),
        ("# Z positive down\nX,Y,Depth", -1, {}, 0, ["depths-down"]),
        ("X,Y,Depth", 1, {"z_axis": "up"}, 0, []),
        ("X,Y,Z", 1, {"z_axis": "down"}, -12, []),
    ],
)
def test_the_sense_of_depths(table, head, sign, options, bottom, codes):
    model = table(head, LOCAL * [1, 1, sign], **options)
    assert_placed(model, corner=(0, 0, bottom))
    assert [warning.code for warning in model.warnings] == codes


@pytest.mark.parametrize(
    ("head", "sign", "bottom"),
    [
        ("E,N,Top Elevation,Base Elevation", 1, 0),
        ("x,y,top,base", -1, -12),
        ("x,y,top_depth,base_depth", -1, -12),
    ],
)
def test_tops_and_bases_as_levels_or_depths(table, head, sign, bottom):
    assert_placed(table(head, LOCAL[:, :2], LOCAL[:, 2:] + [2 * sign, -2 * sign]), corner=(0, 0, bottom))


def test_names_of_several_words(table):
    forms = ("Centre of Block {} (m)", "Block Length in {}", "{} Velocity at Centre")
    model = table(",".join(form.format(axis) for form in forms for axis in "XYZ"), WORLD, SIZES, LOCAL)
    assert_placed(model)
    assert list(model.grids[0].layers) == [forms[2].format(axis) for axis in "XYZ"]


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("X (m),Y (chains),Z (cm),dX (mm),dY,dZ", (WORLD, SIZES)),
        (f"{ORIGIN_LINE}\n# block size: 10 12 4 m\nX,Y,Z", (LOCAL,)),
    ],
)
def test_the_given_unit_replaces_every_stated_one(table, head, columns):
    model = table(head, *columns, unit="ft")
    assert_placed(model, SIZE * 0.3048, ORIGIN * 0.3048)
    assert not [warning for warning in model.warnings if warning.level == "warning"]
