import os
from pathlib import Path

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read_boreholes, read_site
from ifc_voxel_addon.model.boreholes import default_log
from scripts.fuzz_seeds.boreholes import BRO_BORE, BRO_CONE, GEF_BORE, GEF_CONE, TEXTS

PUBLIC = Path(os.environ.get("IFC_VOXEL_GEF", Path(__file__).parents[3] / "shared" / "samples" / "gef"))
DUTCH = ["cone.gef", "bore.gef", "cone.xml", "bore.xml"]


def only_hole(path):
    (hole,) = read_site(path).boreholes.values()
    return hole


def by_pygef(path):
    import pygef

    if b"BORE" in path.read_bytes() or b"<BHR" in path.read_bytes():
        return pygef.read_bore(path)
    return pygef.read_cpt(path, **({"replace_column_voids": False} if path.suffix == ".gef" else {}))


def compare(hole, theirs):
    place, data = theirs.delivered_location, theirs.data.to_dict(as_series=False)
    assert hole.collar.tolist() == [place.x, place.y, theirs.delivered_vertical_position_offset]
    if "upperBoundary" in data:
        soils = data.get("geotechnicalSoilCode", data["geotechnicalSoilName"])
        assert hole.logs[default_log([hole])] == list(
            zip(data["upperBoundary"], data["lowerBoundary"], soils)
        )
        return
    depths, cone = np.array([data.get("depth", data["penetrationLength"]), data["coneResistance"]], float)
    ours = next(test for test in hole.tests.values() if test.unit in ("MPa", "kN"))
    is_read = np.abs(cone) < 99
    assert ours.values.tolist() == cone[is_read].tolist()
    assert ours.depths == pytest.approx(depths[is_read], abs=1e-3)


@pytest.mark.parametrize("name", DUTCH)
def test_pygef_reads_the_same(saved, name):
    path = saved(TEXTS[name], name)
    compare(only_hole(path), by_pygef(path))


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs public GEF and BRO files in IFC_VOXEL_GEF")
def test_public_files_match_pygef():
    compared = 0
    for path in [*PUBLIC.rglob("*.gef"), *PUBLIC.rglob("*.xml")]:
        hole = only_hole(path)
        assert hole.logs or hole.tests
        try:
            theirs = by_pygef(path)
        except (KeyError, ValueError, SyntaxError):  # it reads only some versions of BRO
            continue
        compare(hole, theirs)
        compared += 1
    print(compared, "files")
    assert compared


def test_one_site_of_all_four_warns_of_nothing(saved):
    site = read_site(*(saved(TEXTS[name], name) for name in DUTCH))
    assert (list(site.boreholes), site.warnings) == (["S1", "B1", "CPT1", "BHR1"], [])
    assert (site.frame.crs, site.frame.georeference.crs[3]) == ("EPSG:28992", "NAP")
    assert site.boreholes["BHR1"].water_strikes == (0.8,)
    assert site.boreholes["B1"].logs["Zandmediaan"] == [(5.5, 9, 0.21)]


def test_voids_are_by_column_and_depths_are_vertical(saved):
    tests = only_hole(saved(GEF_CONE, "a.gef")).tests
    assert tests["Conusweerstand"].values.tolist() == [2.5, 7.25]
    assert tests["Wrijving"].depths == pytest.approx(1 + np.arange(3) * np.cos(np.radians(10)))
    assert only_hole(saved(BRO_CONE, "a.xml")).tests["localFriction"].depths.tolist() == [1.99, 2.97]


def test_a_file_that_is_cut_short_says_so(saved):
    site = read_site(saved(GEF_BORE[:-22], "a.gef"))
    assert [each.code for each in site.warnings] == ["hole-rows-missing", "hole-row-malformed"]


def test_layers_in_a_wrapper_are_one_log(saved):
    wrapped = BRO_BORE.replace("<bhrgtcom:layer>", "<layer><Layer>").replace(
        "</bhrgtcom:layer>", "</Layer></layer>"
    )
    assert only_hole(saved(wrapped, "a.xml")).logs == {
        "geotechnicalSoilName": [(0, 1.5, "klei"), (1.5, 6, "zand")]
    }


def test_an_epsg_code_quoted_lines_and_a_second_level(saved):
    text = GEF_CONE.replace("#XYID= 31000", "#XYID= 28992").replace("#EOH", '"#ZID= 31000, 4.5"\n#EOH')
    site = read_site(saved(text, "a.gef"))
    assert (site.frame.crs, site.boreholes["S1"].collar[2]) == ("EPSG:28992", 4.5)
    assert [each.code for each in site.warnings] == ["hole-collar-differs"]


def test_latitude_comes_first_in_bro(saved):
    path = saved(
        BRO_BORE.replace("28992", "4258").replace("120520.25 480210.5", "52.155174 5.387206"), "a.xml"
    )
    assert read_site(path, crs="EPSG:28992").boreholes["BHR1"].collar[:2] == pytest.approx(
        [155e3, 463e3], abs=1
    )


@pytest.mark.parametrize("name", DUTCH)
def test_the_unit_can_be_overridden(saved, name):
    path = saved(TEXTS[name], name)
    (hole,) = read_boreholes(path, unit="cm").boreholes.values()
    assert [*hole.collar, hole.length] == pytest.approx(
        np.append(only_hole(path).collar, only_hole(path).length) / 100
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GEF_CONE.replace("#EOH=", ""), "has no #EOH"),
        (GEF_CONE.replace("120500.25", "east"), "#XYID needs 3 numbers"),
        (GEF_CONE.replace("#XYID", "#OTHER"), "none of its holes has a position"),
        (GEF_CONE.replace("CPT-Report", "SIEVE-Report"), "neither a bore log nor a cone test"),
        (BRO_CONE.replace("1.0,1.0,", "1.0,"), "reading 1 of CPT1 has 3 values for 4 parameters"),
    ],
    ids=range(5),
)
def test_refusals(saved, content, cause):
    with pytest.raises(VoxelError, match=cause):
        read_site(saved(content, "a.gef"))
