"""Tables of points along lines, and how a site tells them from tables of blocks."""

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read_alignments, read_site, tunnel
from ifc_voxel_addon.formats.reading import read_file
from tests.kit.places import CASES


def codes(warnings):
    return [warning.code for warning in warnings]


def ends(line):
    return line.points([line.start, line.end]).round(6).tolist()


@pytest.mark.parametrize(
    ("name", "code"), [("line_depth.csv", "depths-down"), ("line_local.csv", "local-coordinates")]
)
def test_a_line_reads_depths_and_origins_as_blocks_do(name, code):
    site = read_site(CASES / name, CASES / "two_beds.csv")
    (line,) = site.alignments
    assert ends(line) == [[50, 20, -25], [150, 20, -25]]
    assert [run.name for run in tunnel.runs(site, line)] == ["Granite"]
    assert code in codes(site.warnings)


def test_two_tubes_are_two_lines():
    site = read_site(CASES / "line_two_tubes.csv", CASES / "two_beds.csv")
    assert [(line.name, line.length) for line in site.alignments] == [("North", 160), ("South", 160)]
    assert len(site.grids) == 1


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("Line,X,Y,Z\n1,0,0,0\n2,0,9,0\n1,50,0,0\n2,60,9,0", {"1": 50, "2": 60}),
        ("Tube,X,Y,Z\nA,0,0,0\n,50,0,0\nB,0,9,0\nb,60,9,0", {"A": 50, "B": 60}),
        ("Röhre,X,Y,Z\nOst,0,0,0\nOst,50,0,0\nWest,0,9,0\nWest,60,9,0", {"Ost": 50, "West": 60}),
        ("Rock,X,Y,Z\nclay,0,0,0\nclay,50,0,0\nmarl,70,0,0\nmarl,90,0,0", {"a": 90}),
        ("Line,X,Y,Z\n1,0,0,0\n2,50,0,0\n3,70,0,0", {"a": 70}),
    ],
)
def test_which_columns_part_lines(text, lines, saved):
    assert {line.name: line.length for line in read_alignments(saved(text, "a.csv"))} == lines


def test_each_line_has_its_chainages(saved):
    text = "Tube,Ch,X,Y,Z\nA,1+000,0,0,0\nA,1+050,50,0,0\nB,2+060,0,0,-20\nB,2+000,60,0,-20"
    site = read_site(saved(text, "a.csv"))
    assert [(line.start, line.end) for line in site.alignments] == [(1000, 1050), (2060, 2000)]


def test_a_lone_point_is_named(saved):
    with pytest.raises(VoxelError, match="row 4 is alone"):
        read_alignments(saved("Tube,X,Y,Z\nA,0,0,0\nA,50,0,0\nB,0,9,0", "a.csv"))


def test_world_points_beside_a_stated_origin_stay(saved):
    lines = read_alignments(
        saved("# origin: 451000 7012000 0\nX,Y,Z\n451010,7012000,5\n451090,7012000,5", "a.csv")
    )
    assert ends(lines[0])[0] == [451010, 7012000, 5]
    assert codes(lines.warnings) == ["origin-not-applied"]


def test_the_given_unit_counts_for_points_and_chainages(saved):
    (line,) = read_alignments(saved("Ch (m),X (m),Y,Z\n100,0,0,10\n200,100,0,10", "a.csv"), unit="ft")
    assert (line.start, line.end, ends(line)[0][2]) == pytest.approx((30.48, 60.96, 3.048))


def rows(points, head="X,Y,Z"):
    return "\n".join([head, *(",".join(map(str, point)) for point in points)])


BEND = np.linspace(0, 5, 30)
LOOP = np.c_[100 * BEND, 100 * np.cos(BEND), 100 * np.sin(BEND), BEND]


@pytest.mark.parametrize(
    ("text", "kind", "code"),
    [
        (rows(np.ndindex(3, 1, 1), "# block size: 1 1 1\nX,Y,Z"), "grids", None),
        (rows(np.ndindex(3, 1, 2)), "grids", None),
        (rows([(x, x, y, z) for x, y, z in np.ndindex(3, 3, 2)], "Chainage,X,Y,Z"), "grids", None),
        (rows(np.ndindex(2, 2, 1)), "grids", "table-kind-assumed"),
        (rows(np.ndindex(9, 1, 1)), "alignments", "table-kind-assumed"),
        (rows(LOOP[:12, 1:]), "alignments", "table-kind-assumed"),
        (rows(np.r_[LOOP, LOOP + [600, 0, 0, 9]], "Station,X,Y,Z"), "alignments", "table-kind"),
    ],
)
def test_a_site_tells_lines_from_blocks(text, kind, code, saved):
    site = read_site(saved(text, "a.csv"))
    assert (len(getattr(site, kind)), len(site.things)) == (1, 1)
    assert [found for found in codes(site.warnings) if "kind" in found] == ([code] if code else [])


def test_a_winding_line_without_chainages_is_told_to_get_them(saved):
    points = np.random.default_rng(0).normal(0, 1, (60, 3)) + np.r_[LOOP, LOOP][:, 1:]
    with pytest.raises(VoxelError, match="if the table is a line, add a column of chainages"):
        read_site(saved(rows(points), "a.csv"))


def test_a_row_that_turns_back_is_named():
    (warning,) = read_alignments(CASES / "line_turns_back.csv").warnings
    assert warning.code == "line-turns-back"
    assert "row 3" in warning


@pytest.mark.parametrize("options", [{"voxel_size": (1, 1, 1)}, {"turn": 0}])
def test_an_option_of_blocks_settles_the_kind(options, saved):
    model = read_file(saved(rows(np.ndindex(3, 1, 1)), "a.csv"), **options)
    assert (len(model.grids), model.alignments) == (1, [])
