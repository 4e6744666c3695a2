import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, read, read_boreholes, read_site
from ifc_voxel_addon.formats.boreholes.sheet import tidied
from ifc_voxel_addon.formats.reading import read_file
from ifc_voxel_addon.model.boreholes import default_log
from scripts.fuzz_seeds.boreholes import AGS_3, AGS_4

PUBLIC = Path(os.environ.get("IFC_VOXEL_AGS", Path(__file__).parents[3] / "shared" / "samples" / "ags"))


def codes(model):
    return [each.code for each in model.warnings]


def test_holes_strata_tests_and_water(saved):
    site = read_site(saved(AGS_4, "a.ags"))
    one, two = site.boreholes.values()
    assert (site.frame.crs, site.warnings) == ("EPSG:27700", [])
    assert (one.collar.tolist(), one.length) == ([451000.25, 206000.5, 61.2], 20)
    assert one.logs == {
        "GEOL_LEG": [(0, 4.5, "201"), (4.5, 20, "801")],
        "GEOL_DESC": [(0, 4.5, 'Stiff, grey CLAY with 2" lenses'), (4.5, 20, "Weak MUDSTONE, dipping 10°")],
        "WETH_WETH": [(4.5, 7, "III")],
        "CORE_RQD": [(5, 6.5, 45)],
    }
    assert np.array(two.tests["ISPT_NVAL"][:2]).tolist() == [[1.5, 3], [21, 34]]
    assert (two.tests["SCPT_RES"].unit, one.tests["CORE_RQD"].depths[0]) == ("MPa", 5.75)
    assert two.water_strikes == (2.8,)
    assert default_log([one, two]) == "GEOL_LEG"


def test_each_reach_of_an_inclined_hole_is_straight(saved):
    hole = read_site(saved(AGS_4, "a.ags")).boreholes["BH1"]
    assert hole.points([10, 20]) - hole.collar == pytest.approx(
        np.array([(0, 0, -10), (75**0.5, 0, -15)]), abs=1e-3
    )


def test_ags_3_with_continued_rows_and_headings(saved):
    site = read_site(saved(AGS_3, "a.ags"))
    hole, pit = site.boreholes.values()
    assert site.warnings == []
    assert hole.logs["GEOL_DESC"][0] == (0, 4.5, "Stiff grey CLAY")
    assert hole.logs["GEOL_LEG"][0].value == "201"
    assert hole.points([20])[0] == pytest.approx([451000.25, 205990.5, 61.2 - 300**0.5])
    assert (pit.is_upright, pit.water_strikes) == (True, (2.8,))


def test_a_group_that_goes_on_under_more_headings_repeats_no_name(saved):
    site = read_site(saved(AGS_3 + '\n"**HOLE"\n"*HOLE_ID","*HOLE_REM"\n"BH1","Dry"\n', "a.ags"))
    assert (site.warnings, site.boreholes["BH1"].collar[2]) == ([], 61.2)


@pytest.mark.parametrize(
    "content",
    [
        AGS_4.replace("\n", "\r\n").encode("cp1252"),
        AGS_4.encode("utf-16"),
        AGS_4.encode("utf-8-sig"),
        AGS_4.replace('2"" lenses', '2" lenses'),
        AGS_4.replace("Weak MUDSTONE", "Weak\nMUDSTONE"),
        AGS_4.replace('"GROUP","GEOL"', "GROUP,GEOL,,").replace('"DATA","BH2","0.00"', "DATA,BH2,0.00"),
    ],
    ids=["Windows", "UTF-16", "marked", "inches", "line break", "from a spreadsheet"],
)
def test_however_it_was_saved(saved, content):
    site, plain = read_site(saved(content, "a.txt")), read_site(saved(AGS_4, "b.ags"))
    assert site.warnings == []
    assert [hole.logs for hole in site.boreholes.values()] == [hole.logs for hole in plain.boreholes.values()]


@pytest.mark.parametrize(
    ("old", "new", "code", "place"),
    [
        ('"4.50","20.00"', '"5.00","20.00"', "hole-gap", "BH1, GEOL, row 26"),
        ('"4.50","20.00"', '"4.00","20.00"', "hole-overlap", "BH1, GEOL, row 26"),
        ('"4.50","20.00"', '"20.00","4.50"', "hole-base-above-top", "BH1, GEOL, row 26"),
        ('"4.50","20.00"', '"4.50",""', "hole-depth-invalid", "BH1, GEOL, row 26"),
        ('"4.50","20.00"', '"4.50"', "hole-row-malformed", "BH1, GEOL, row 26"),
        ('"451000.25","206000.50"', '"0","0"', "hole-without-position", "BH1, LOCA, row 11"),
        ('"3.00","34"', '"3.00",">50"', "hole-value-unread", "BH2, ISPT, row 39"),
        ('"3.00","34"', '"300","34"', "hole-reading-too-deep", "BH2"),
        ('"BH2","2.80"', '"BH3","2.80"', "hole-without-collar", "BH3, WSTG, row 58"),
        ('"90","30"', '"","30"', "hole-survey-invalid", "BH1, HORN, row 19"),
        ('"90","30"', '"90","256"', "hole-survey-invalid", "BH1, HORN, row 19"),
        ('"61.20"', '""', "hole-without-level", "BH1"),
        ('"61.20","20.00"', '"61.20","2.00"', "hole-length-differs", "BH1, LOCA, row 11"),
        ('"OSGB","61.20"', '"OSI","61.20"', "hole-crs-unknown", ""),
        ('"m","m","%"', '"%","m","%"', "hole-unit-assumed", "CORE"),
    ],
)
def test_a_fault_is_reported_by_hole_and_row_and_the_rest_loads(saved, old, new, code, place):
    site = read_site(saved(AGS_4.replace(old, new), "a.ags"))
    assert [(each.code, each.place) for each in site.warnings] == [(code, place)]
    assert site.boreholes["BH2"].logs["GEOL_LEG"] == [(0, 12, "401")]


def test_units_as_stated_or_given(saved):
    in_feet = saved(AGS_4.replace('"m","m","","",""', '"ft","ft","","",""'), "a.ags")
    assert read_site(in_feet).boreholes["BH2"].logs["GEOL_LEG"][0].base == pytest.approx(3.6576)
    assert read_boreholes(in_feet, unit="m").boreholes["BH2"].logs["GEOL_LEG"][0].base == 12


def test_local_coordinates_serve_where_there_are_no_others(saved):
    site = read_site(saved(AGS_4.replace("NATE", "LOCX").replace("NATN", "LOCY"), "a.ags"))
    assert (codes(site), site.frame.crs) == (["hole-local-coordinates"], None)
    assert site.boreholes["BH2"].collar.tolist() == [451040, 206030, 60.4]


def test_a_file_without_positions_does_not_stop_the_others(saved):
    site = read_site(saved(AGS_4.replace("NATE", "REM"), "lab.ags"), saved(AGS_4, "field.ags"))
    assert (list(site.boreholes), site.frame.crs) == (["BH1", "BH2"], "EPSG:27700")
    assert [(each.code, each.place) for each in site.warnings] == [
        ("hole-without-position", "lab.ags, BH1, LOCA, row 11")
    ]


def test_refusals(saved):
    with pytest.raises(VoxelError, match="holds boreholes, not cells"):
        read(saved(AGS_4, "a.ags"))
    with pytest.raises(VoxelError, match="a.ags: none of its holes has a position.*'BH1'.*'BH2'"):
        read_site(saved(AGS_4.replace("NATE", "REM"), "a.ags"))
    with saved(AGS_4, "a.ags").open("ab") as file:
        file.truncate(129 << 20)
    with pytest.raises(VoxelError, match="128 MiB at most"):
        read_site(file.name)


@given(
    st.text(
        st.characters(min_codepoint=32, codec="utf-8", exclude_characters="\ufeff") | st.sampled_from('",')
    )
)
def test_any_description_comes_back(tmp_path, text):
    (path := tmp_path / "a.ags").write_text(AGS_4.replace("Dense SAND", text.replace('"', '""')), "utf-8")
    logs = read_site(path).boreholes["BH2"].logs
    assert logs.get("GEOL_DESC", [(0, 12, "")]) == [(0, 12, tidied(text).strip())]


def number(cell):
    return float(cell) if any(map(str.isdigit, cell)) else np.nan


def compare_with_python_ags4(path):
    """Return how many values agree. The holes that our warnings call faulty are compared in part."""
    from python_ags4 import AGS4

    model, count = read_file(path), 0
    groups = {
        name: [row for cells in zip(*group.values()) if (row := dict(zip(group, cells)))["HEADING"] == "DATA"]
        for name, group in AGS4.AGS4_to_dict(path)[0].items()
    }
    placed = {}
    for row in groups["LOCA"]:
        if abs(number(row["LOCA_NATE"]) * number(row["LOCA_NATN"])) > 0:
            placed.setdefault(
                row["LOCA_ID"].strip(),
                [number(row.get(f"LOCA_{end}", "")) for end in ("NATE", "NATN", "GL")],
            )
    np.testing.assert_equal({name: hole.collar.tolist() for name, hole in model.boreholes.items()}, placed)
    for name, hole in model.boreholes.items():
        geol, ispt, wstg = (
            [row for row in groups.get(group, ()) if row["LOCA_ID"].strip() == name]
            for group in ("GEOL", "ISPT", "WSTG")
        )
        strata = [
            (number(row["GEOL_TOP"]), number(row["GEOL_BASE"]), row.get("GEOL_LEG", "").strip())
            for row in geol
        ]
        strata = sorted(row for row in strata if row[1] > row[0] and row[2])
        if all(above[1] <= below[0] for above, below in zip(strata, strata[1:])):
            assert hole.logs.get("GEOL_LEG", []) == strata
        else:
            assert "hole-overlap" in codes(model)
        blows = sorted(
            (float(row["ISPT_TOP"]), float(row["ISPT_NVAL"]))
            for row in ispt
            if row.get("ISPT_NVAL", "").isdigit()
        )
        ours = sorted(zip(*hole.tests.get("ISPT_NVAL", ((), ()))[:2]))
        assert ours == [
            pair for pair in blows if pair[0] <= hole.length or "hole-reading-too-deep" not in codes(model)
        ]
        assert set(hole.water_strikes) == {float(row["WSTG_DPTH"]) for row in wstg if row["WSTG_DPTH"]}
        count += 1 + len(strata) + len(blows) + len(hole.water_strikes)
    return count


def test_python_ags4_reads_the_same(saved):
    assert compare_with_python_ags4(saved(AGS_4, "a.ags")) == 8


@pytest.mark.slow
@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs public AGS files in IFC_VOXEL_AGS")
def test_public_files_match_python_ags4():
    from python_ags4 import AGS4

    compared = []
    for path in sorted(PUBLIC.glob("*.[aA][gG][sS]")):
        try:
            holes = AGS4.AGS4_to_dict(path)[0].get("LOCA", {})
        except (AGS4.AGS4Error, UnicodeError):
            continue
        if any(number(easting) > 0 for easting in holes.get("LOCA_NATE", [])[2:]):
            compared.append(compare_with_python_ags4(path))
    print(len(compared), "files,", sum(compared), "values")
    assert compared
