from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, read, read_boreholes, read_site
from ifc_voxel_addon.formats.reading import contents, hole_columns_of
from scripts.fuzz_seeds.boreholes import APART, FLAT, TEXTS, save_workbook

HEAD = "Hole,Easting,Northing,Level,From,To,Unit\n"
# Level 50 in the west, rising 1 in 10 to the east.
TERRAIN = "o Ground\nv 0 3000 50\nv 100 3000 60\nv 100 3100 60\nv 0 3100 50\nf 1 2 3\nf 1 3 4\n"


def codes(model):
    return [each.code for each in model.warnings]


def facts(model):
    return [
        (hole.name, *hole.collar, hole.length, hole.logs, hole.survey.tolist())
        for hole in model.boreholes.values()
    ]


@pytest.fixture
def apart(saved):
    return [saved(text, f"{name}.csv") for name, text in APART.items()]


def test_a_flat_table(saved):
    site = read_site(path := saved(FLAT, "a.csv"))
    hole = site.boreholes["BH1"]
    assert (site.warnings, site.grids, site.alignments) == ([], [], [])
    assert (*hole.collar, hole.length) == (451000.25, 206000.5, 61.2, 20)
    assert hole.logs == {"Unit": [(0, 4.5, "Clay"), (4.5, 20, "Mudstone")], "RQD": [(4.5, 20, 45.5)]}
    assert hole.tests["RQD"].depths.tolist() == [12.25]
    assert (contents(path).boreholes, contents(path).grids, "dip" in contents(path).options) == (
        True,
        False,
        True,
    )
    with pytest.raises(VoxelError, match="holds boreholes"):
        read(path)


def test_tables_apart_in_any_order_or_as_sheets(apart, tmp_path):
    site = read_site(*apart)
    hole, radius = site.boreholes["DH1"], 100 / np.radians(60)
    assert hole.points([100])[0] == pytest.approx([1000 + radius / 2, 2000, 300 - radius * 0.75**0.5])
    assert (hole.logs, codes(site)) == ({"Lith": [(0, 35.5, "10"), (35.5, 100, "20")]}, ["dip-sign-assumed"])
    for files in [*permutations(apart), [save_workbook(tmp_path / "a.xlsx", APART)]]:
        assert facts(read_site(*files)) == facts(site)
    with pytest.raises(VoxelError, match="lithology.csv: .* together with the table of collars"):
        read_site(apart[2])


def test_a_workbook_names_the_sheets_that_it_skips(tmp_path, saved):
    path = save_workbook(tmp_path / "a.xlsx", {"Notes": "Logged in May", "Logs": "Site A\n\n" + FLAT})
    assert codes(read_site(path)) == ["sheet-skipped"]
    assert facts(read_site(path)) == facts(read_site(saved(FLAT, "a.csv")))
    with pytest.raises(VoxelError, match="b.xlsx: the workbook is damaged"):
        read_site(saved(path.read_bytes()[:900], "b.xlsx"))


@pytest.mark.parametrize(
    "content",
    [
        FLAT.replace(",", ";").replace(".", ","),
        FLAT.replace(",", "\t").encode("utf-16"),
        "Logs of site A\n\n" + FLAT.replace("\n", "\r\n\r\n"),
        FLAT.replace("BH1,451000.25,206000.5,61.2,4.5", ",,,,4.5"),
        FLAT.replace("RQD\n", "RQD\n,m,m,m,m,m,,\n"),
        FLAT.replace(
            "Hole,Easting,Northing,Level,From,To", "BHID,X,Y,Collar RL,Depth Top (m),Depth Base (m)"
        ),
    ],
    ids=["decimal commas", "UTF-16", "title", "merged cells", "row of units", "other names"],
)
def test_however_it_was_saved(saved, content):
    site = read_site(saved(content, "a.csv"))
    assert (facts(site), site.warnings) == (facts(read_site(saved(FLAT, "b.csv"))), [])


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("Level,Top Level,Base Level,Unit\nA,1,2,50,50,46,Clay\nA,1,2,50,46,40,Sand", []),
        ("Top Level,Base Level,Unit\nA,1,2,46,40,Sand\nA,1,2,50,46,Clay", []),
        ("Level,Top,Base,Unit\nA,1,2,50,50,46,Clay\nA,1,2,50,46,40,Sand", ["hole-levels-assumed"]),
        ("Level,Top,Base,Unit\nA,1,2,50,0,-4,Clay\nA,1,2,50,-4,-10,Sand", ["hole-depths-negative"]),
        ("Level,Base,Unit\nA,1,2,50,4,Clay\nA,1,2,50,10,Sand", []),
        ("Level,Top,Final Depth,Unit\nA,1,2,50,0,10,Clay\nA,1,2,50,4,10,Sand", []),
        ("Level,From (cm),To,Unit\nA,1,2,50,0,400,Clay\nA,1,2,50,400,1000,Sand", ["hole-unit-assumed"]),
    ],
)
def test_depths_or_levels(saved, rest, expected):
    site = read_site(saved("Hole,X,Y," + rest, "a.csv"))
    hole = site.boreholes["A"]
    assert (hole.logs, hole.collar[2], codes(site)) == (
        {"Unit": [(0, 4, "Clay"), (4, 10, "Sand")]},
        50,
        expected,
    )


def test_levels_below_the_datum_are_not_negative_depths(saved):
    site = read_site(
        saved("Hole,X,Y,Level,Top,Base,Unit\nA,1,2,-2,-2,-6,Clay\nA,1,2,-2,-6,-12,Sand", "a.csv")
    )
    assert site.boreholes["A"].logs["Unit"] == [(0, 4, "Clay"), (4, 10, "Sand")]


def test_feet(saved):
    text = "Hole,X (ft),Y (ft),Elevation (ft),From (ft),To (ft),Unit\nA,100,200,50,0,10,Clay"
    for site in (
        read_site(saved(text, "a.csv")),
        read_boreholes(saved(text.replace(" (ft)", ""), "b.csv"), unit="ft"),
    ):
        assert [*site.boreholes["A"].collar, site.boreholes["A"].length] == pytest.approx(
            [30.48, 60.96, 15.24, 3.048]
        )


@pytest.mark.parametrize(
    ("name", "angle", "dip", "drop", "expected"),
    [
        ("Dip", 30, None, 5, []),
        ("Dip", -30, None, 5, ["dip-sign-assumed"]),
        ("Dip", 30, "negative-down", -5, []),
        ("Dip", 60, "from-vertical", 5, []),
        ("Inclination", 0, None, 10, ["dip-from-vertical"]),
        ("Dip", 0, None, 0, ["hole-nearly-level"]),
    ],
)
def test_dips(saved, name, angle, dip, drop, expected):
    site = read_boreholes(saved(f"Hole,X,Y,Z,Depth,Azimuth,{name}\nA,1,2,0,10,0,{angle}", "a.csv"), dip=dip)
    assert (site.boreholes["A"].points([10])[0, 2], codes(site)) == (pytest.approx(-drop), expected)


def test_readings_and_water_at_single_depths(apart, saved):
    tests = saved("Hole,Depth,SPT N\nDH2,1.5,12\ndh2,3,18\n", "spt.csv")
    hole = read_site(apart[0], tests, saved("Hole,Water Strike\nDH2,2.4\n", "w.csv")).boreholes["DH2"]
    assert (hole.tests["SPT N"].values.tolist(), hole.water_strikes) == ([12, 18], (2.4,))


def test_columns_can_be_chosen_and_previewed(saved):
    path = saved("Ref,P,Q,R,Z1,Z2,K\nA,1,2,50,0,4,7\n", "a.csv")
    roles = dict(
        zip(["Ref", "P", "Q", "R", "Z1", "Z2", "K"], ["hole", "x", "y", "level", "from", "to", "label"])
    )
    with pytest.raises(VoxelError, match="give the columns' roles"):
        read_boreholes(path)
    assert hole_columns_of(path)[1] == ("", "P", "number", "1")
    assert [column.role for column in hole_columns_of(path, hole_columns=roles)] == list(roles.values())
    assert read_boreholes(path, hole_columns=roles).boreholes["A"].logs == {"K": [(0, 4, "7")]}
    with pytest.raises(VoxelError, match="there is no column 'W'"):
        read_boreholes(path, hole_columns=roles | {"W": "skip"})


def test_blocks_that_name_their_nearest_hole_stay_blocks(saved):
    rows = "".join(f"{x},{y},{z},BH{x}\n" for x, y, z in np.ndindex(2, 2, 2))
    assert read_site(saved("X,Y,Z,Hole\n" + rows, "a.csv")).grids[0].occupied == 8


def test_repeated_names_and_swapped_eastings(saved):
    rows = [f"H{n},{451000 + n},206000,50,0,4,Clay" for n in range(4)]
    rows += ["H1,451090,206000,50,0,9,Sand", "S,206000,451000,50,0,4,Clay", "N,,,50,0,4,Clay"]
    site = read_site(saved(HEAD + "\n".join(rows), "a.csv"))
    assert list(site.boreholes) == ["H0", "H1", "H2", "H3", "H1 (2)", "S"]
    assert {each.code: each.place for each in site.warnings} == {
        "hole-name-repeated": "H1, row 6",
        "hole-swapped": "S, row 7",
        "hole-without-position": "N, row 8",
    }


def test_many_faults_give_one_warning(saved):
    rows = "".join(f"H{n},{n},1,50,0,4,Clay\nH{n},{n},1,50,5,9,Sand\n" for n in range(500))
    (found,) = read_site(saved(HEAD + rows, "a.csv")).warnings
    assert "'H0' (row 3) from 4 to 5 m" in found
    assert found.endswith("and 490 more.")


def test_the_terrain_gives_levels_and_checks_collars(saved):
    rows = "A,20,3050,,0,4,Clay\nB,40,3050,54.5,0,4,Clay\nC,60,3050,0,0,4,Clay\nD,900,3050,,0,4,Clay\n"
    rock = saved(TERRAIN.replace("Ground", "Rock").replace(" 50\n", " 9\n").replace(" 60\n", " 9\n"), "r.obj")
    site = read_site(saved(HEAD + rows, "a.csv"), rock, saved(TERRAIN, "t.obj"))
    np.testing.assert_allclose([hole.collar[2] for hole in site.boreholes.values()], [52, 54.5, 0, np.nan])
    assert {each.code: each.place for each in site.warnings} == {
        "hole-level-from-terrain": "A",
        "hole-off-terrain": "C",
        "hole-without-level": "D",
        "hole-beside-terrain": "D",
    }
    assert "the surface 'Ground'" in site.warnings[0]


def test_a_whole_file_with_swapped_eastings(saved):
    site = read_site(saved(HEAD + "A,3050,20,52,0,4,Clay\n", "a.csv"), saved(TERRAIN, "t.obj"))
    assert "hole-swapped" in codes(site)


def test_a_model_that_was_read_before_gets_its_levels_too(saved):
    holes = read_boreholes(saved(HEAD + "A,20,3050,,0,4,Clay\n", "a.csv"))
    assert codes(read_site(holes, saved(TERRAIN, "t.obj"))) == ["hole-level-from-terrain"]
    assert (codes(holes), np.isnan(holes.boreholes["A"].collar[2])) == (["hole-without-level"], True)


def test_the_same_hole_in_two_files(saved):
    site = read_site(saved(TEXTS["holes-4.ags"], "a.ags"), saved(FLAT, "b.csv"))
    assert list(site.boreholes) == ["BH1", "BH2", "BH2 (2)"]  # the second lies 0.9 m away
    assert {"GEOL_LEG", "Unit"} <= set(site.boreholes["BH1"].logs)
    assert codes(site) == ["hole-name-repeated", "hole-in-two-files"]


def test_holes_along_a_route_in_any_order_are_not_far_from_the_site(saved):
    files = [saved(HEAD + f"H{x},{x},1,50,0,4,Clay", f"{x}.csv") for x in (0, 3000, 1500, 9000)]
    assert [(each.code, each.place) for each in read_site(*files).warnings] == [("far-from-site", "9000.csv")]


@given(st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 9), st.integers(0, 9)), min_size=1))
def test_logs_descend_without_overlap_and_cover_what_was_logged(tmp_path, rows):
    rows = [(name, top, top + thickness) for name, top, thickness in rows]
    (path := tmp_path / "a.csv").write_text(
        HEAD + "".join(f"{n},1,2,3,{top},{base},U\n" for n, top, base in rows)
    )
    for name, hole in read_site(path).boreholes.items():
        metres = [metre for top, base, _ in hole.logs.get("Unit", ()) for metre in range(int(top), int(base))]
        assert metres == sorted({metre for n, top, base in rows if n == name for metre in range(top, base)})


@given(
    st.sampled_from(sorted(TEXTS)),
    st.floats(0, 1),
    st.integers(0, 30),
    st.sampled_from(["", '"', ",", "\n", "1e308", "-", "nan"]),
)
def test_a_damaged_file_loads_or_is_refused_by_name(tmp_path, name, where, length, new):
    text, start = TEXTS[name], int(where * len(TEXTS[name]))
    (path := tmp_path / name).write_text(text[:start] + new + text[start + length :], "utf-8")
    try:
        holes = read_boreholes(path).boreholes.values()
    except VoxelError as error:
        assert str(error).startswith(str(path))
    else:
        assert all(np.isfinite(hole.points([0, hole.length])[:, :2]).all() for hole in holes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (FLAT + "Total,1804082,824062,243.2,16.75,50.75,,115.5\n", "row-skipped"),
        (FLAT.replace("From", "From (rods)"), "hole-unit-assumed"),
        (FLAT.replace("RQD\n", "RQD,Azimuth\n"), "hole-survey-invalid"),
    ],
    ids=["total", "unknown unit", "no dip"],
)
def test_what_is_passed_over_is_said(saved, content, expected):
    site = read_site(saved(content, "a.csv"))
    assert (facts(site), codes(site)) == (facts(read_site(saved(FLAT, "b.csv"))), [expected])


def test_codes_that_look_alike(saved):
    rows = "A,1,2,3,0,1,Gr\u00e8s fin\nA,1,2,3,1,2,Gre\u0300s\xa0fin\nA,1,2,3,2,3,GR\u00c8S FIN.\n"
    site = read_site(saved(HEAD + rows, "a.csv"))
    assert len({value for _, _, value in site.boreholes["A"].logs["Unit"]}) == 2
    assert [(each.code, each.place) for each in site.warnings] == [("hole-codes-alike", "A, row 4")]


def test_a_column_called_n_is_a_test_where_there_is_no_easting(apart, saved):
    site = read_site(apart[0], saved("Hole,Depth,N\nDH2,1.5,12\n", "spt.csv"))
    assert site.boreholes["DH2"].tests["N"].values.tolist() == [12]


def test_a_workbook_leaves_doubt_only_about_numbers_that_are_text(tmp_path):
    numbers = read_site(save_workbook(tmp_path / "a.xlsx", {"A": "Hole,X,Y,Z\nA,1.125,2,3"}))
    assert (numbers.boreholes["A"].collar[0], numbers.warnings) == (1.125, [])
    texts = read_site(save_workbook(tmp_path / "a.xlsx", {"A": "Hole,X,Y,Z\nA, 1.125,2,3"}))
    assert codes(texts) == ["decimal-mark-assumed"]


def test_collars_in_degrees_need_a_map(saved):
    path = saved("Hole,Latitude,Longitude,Level,Depth\nA,52.155174,5.387206,3,10\n", "a.csv")
    assert read_site(path, crs=28992).boreholes["A"].collar == pytest.approx([155e3, 463e3, 3], abs=1)
    with pytest.raises(VoxelError, match="is in degrees"):
        read_site(path)
