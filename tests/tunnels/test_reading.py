"""Alignments from IFC, LandXML and tables."""

import json
import math

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, read_alignments, tunnel
from tests.kit.alignments import ARC, LANDXML, alignment, referent
from tests.kit.places import ASSETS, CASES, sample, shared
from tests.kit.text import guid, ifc


@pytest.fixture
def lines_of(tmp_path):
    def lines(text, name="line.ifc"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_alignments(tmp_path / name)

    return lines


@pytest.mark.parametrize("name", ["project-team", "bever", "acca"])
def test_samples_match_a_separate_evaluator(name):
    expected = json.loads(shared("samples/alignments.json").read_text())[f"{name}.ifc"]
    (line,) = read_alignments(sample(name))
    assert (line.start, line.end) == pytest.approx((expected["start"], expected["end"]), abs=1e-4)
    points = line.points(list(map(float, expected["points"])))
    assert np.allclose(points, np.array(list(expected["points"].values()), float), 0, 2e-4, equal_nan=True)


def test_the_runs_of_a_sample():
    """The reference names the first whole millimetre past each crossing."""
    expected = np.loadtxt(shared("samples/project-team-runs.tsv"), skiprows=1)
    rows = tunnel.runs(read(sample("project-team")), read_alignments(sample("project-team"))[0])
    assert np.allclose([(row.start, row.end, int(row.value)) for row in rows], expected, 0, 1.5e-3)
    assert any("no heights from chainage 25980.800 to 26902.367" in warning for warning in rows.warnings)


def test_what_is_odd_in_samples_is_reported():
    (twelve,) = read_alignments(sample("12d"))
    assert ["radians" in warning for warning in twelve.warnings] == [True]
    (quadri,) = read_alignments(sample("quadri"))
    assert quadri.start == pytest.approx(-153.1)
    assert quadri.warnings == []
    tekla = read_alignments(sample("tekla"))[0]  # its clothoid has equal radii
    assert np.linalg.norm(np.diff(tekla.points([tekla.start, tekla.end]), axis=0)) == pytest.approx(90)


def test_millimetres_degrees_and_a_placement(lines_of):
    units = """#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#2=IFCUNITASSIGNMENT((#1,#50));
#50=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'degree',#51);
#51=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.01745),$);"""
    plan = [((0, 0), "90.,0.,0.,1000.,$,.LINE."), ((0, 1000), "90.,-500.,-500.,785.398163,$,.CIRCULARARC.")]
    heights = [f"0.,{length},2000.,0.1,0.1,$,.CONSTANTGRADIENT." for length in (-0.1, 1785.398163)]
    (line,) = lines_of(ifc(units, alignment(plan, heights, "#12"), referent(0, 0.0, 5000.0)))
    assert (line.start, line.warnings) == (5, [])
    assert np.allclose(line.points([line.end]), [(0.51, 1.52, 2.03 + 0.1785398)])


def test_station_equations_and_referents_out_of_step(lines_of):
    marks = [referent(0, 0.0, 1000.0), referent(1, 50.0, 2000.0, 1050.0), referent(2, 60.0, 2010.0)]
    (line,) = lines_of(ifc(alignment(ARC), *marks, referent(3, 70.0, 7.0, kind="REFERENCEMARKER")))
    assert line.end == 2050
    assert np.isnan(line.points([1500])).all()
    assert len(line.warnings) == 1
    assert "station 7.000 is out of step, and is passed over" in line.warnings[0]


CUBIC = ((0, 0), "0.,0.,300.,100.,$,.CUBIC.")


@pytest.mark.parametrize(
    "end",
    [(99.727029, 5.510185), (100, 100**2 / 1800), (99.722579, 5.544542)],
    ids=["length along the curve", "length along X", "clothoid"],
)
@pytest.mark.parametrize("next_length", ["0.", "1."])
def test_the_next_segment_settles_what_a_cubic_parabola_means(lines_of, end, next_length):
    plan = [CUBIC, (end, f"0.165,0.,0.,{next_length},$,.LINE.")]
    (line,) = lines_of(ifc(alignment(plan, ["0.,101.,5.,0.,0.,$,.CONSTANTGRADIENT."])))
    assert line.at(100, "left")[0, :2] == pytest.approx(end, abs=1e-4)
    assert line.warnings == []


@pytest.mark.parametrize("following", [[], [((99, 7), "0.,0.,0.,0.,$,.LINE.")]])
def test_a_cubic_parabola_that_nothing_settles_is_reported(lines_of, following):
    (line,) = lines_of(ifc(alignment([CUBIC, *following])))
    assert line.at(100)[0, :2] == pytest.approx((99.727029, 5.510185), abs=1e-4)
    assert "other programs end it up to 0.277 m" in line.warnings[0]
    assert lines_of(ifc(alignment([((0, 0), "0.,0.,9000.,100.,$,.CUBIC.")]))).warnings == []


def test_a_viennese_bend_follows_its_cant(lines_of):
    cant = f"""#60=IFCALIGNMENTCANT({guid(60)},$,$,$,$,$,$,1.5);
#61=IFCALIGNMENTCANTSEGMENT($,$,0.,100.,0.,0.,0.,0.15,.VIENNESEBEND.);
#62=IFCALIGNMENTSEGMENT({guid(62)},$,$,$,$,$,$,#61);
#63=IFCRELNESTS({guid(63)},$,$,$,#60,(#62));
#64=IFCRELNESTS({guid(64)},$,$,$,#100,(#60));"""
    bend = alignment([((0, 0), "0.,0.,0.,100.,1.8,.VIENNESEBEND.")])
    # The track swings out by as much as the tilt moves the centre of gravity in.
    assert lines_of(ifc(bend, cant))[0].points([100])[0, 1] == pytest.approx(-0.18, abs=1e-5)
    assert "without its cant" in lines_of(ifc(bend)).warnings[0]


def test_a_surveyed_line_and_a_faulty_one(lines_of):
    surveyed = f"""#70=IFCCARTESIANPOINTLIST3D(((0.,0.,1.),(30.,40.,2.)),$);
#71=IFCINDEXEDPOLYCURVE(#70,$,$);
#72=IFCSHAPEREPRESENTATION(#5,'Axis','Curve3D',(#71));
#73=IFCPRODUCTDEFINITIONSHAPE($,$,(#72));
#74=IFCALIGNMENT({guid(74)},$,'As built',$,$,#7,#73,$);"""
    faulty = alignment([((0, 0), "0.,0.,0.,-5.,$,.LINE.")])
    lines = lines_of(ifc(faulty, surveyed))
    assert [(line.name, line.end) for line in lines] == [("As built", 50)]
    assert "#100 (an alignment) is not loaded: #201" in lines.warnings[0]
    with pytest.raises(VoxelError, match="line.ifc: no alignment can be read: #100"):
        lines_of(ifc(faulty))
    with pytest.raises(VoxelError, match="holds no alignment"):
        lines_of(ifc())


def test_landxml(lines_of):
    (line,) = lines_of(LANDXML, "line.xml")
    assert (line.start, line.warnings) == (1000, [])
    assert line.end == pytest.approx(5000 + 40 + 50 * math.pi - 20)
    # North along a straight, then a quarter circle to the right, then the spiral's end.
    assert np.allclose(line.points([1050])[0], (2000, 1050, 51))
    corner = line.points([5000 - 20 + 50 * math.pi])[0]
    assert np.allclose(corner[:2], (2100, 1200))
    assert np.allclose(line.points([line.end])[0, :2], (2139.5744, 1194.6910), atol=1e-3)
    assert line.points([1100])[0, 2] == pytest.approx(52 - 0.03 * 40 / 8)
    assert line.at([200])[0, 2] == pytest.approx(51 + 1000 * (1 / math.cos(math.atan(0.01)) - 1), abs=1e-5)


def test_a_landxml_profile_whose_stations_follow_the_equations(lines_of):
    text = LANDXML.replace("1200 51", "5080 51").replace("1300 52", "5150 51.7")
    (line,), (usual,) = lines_of(text, "line.xml"), lines_of(LANDXML, "usual.xml")
    assert np.allclose(line.points([5000, 5080, 5150]), usual.points([5000, 5080, 5150]))
    assert "follow the station equations" in line.warnings[0]


def test_landxml_in_feet_and_with_two_profiles(lines_of):
    other = "<ProfAlign name='Low'><PVI>1000 0</PVI><UnsymParaCurve lengthIn='20' lengthOut='60'>1100 0"
    text = LANDXML.replace('"meter"', '"USSurveyFoot"')
    text = text.replace("</Profile>", f"{other}</UnsymParaCurve><PVI>1300 8</PVI></ProfAlign></Profile>")
    _, low = lines_of(text, "line.xml")
    foot = 1200 / 3937
    assert (low.name, low.warnings) == ("Main / Low", [])
    assert np.allclose(low.points([1100 * foot]) / foot, [(2000, 1100, 0.04 * 20 * 60 / 160)])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('rot="cw" radius', "radius", "which way"),
        ('"clothoid"', '"radioid"', "radioid"),
        ("1200 51", "900 51", "increase"),
    ],
)
def test_faulty_landxml(lines_of, old, new, cause):
    with pytest.raises(VoxelError, match=f"line.xml: .*'Main'.*{cause}"):
        lines_of(LANDXML.replace(old, new), "line.xml")


def test_landxml_alignments_of_one_name_can_each_be_chosen():
    lines = read_alignments(CASES / "same_name.xml")
    assert [line.name for line in lines] == ["Centre line", "Centre line (2)"]
    assert [warning.code for warning in lines.warnings] == ["name-repeated"]
    assert [row.name for row in tunnel.runs(read(CASES / "two_beds.csv"), lines[1])] == ["Clay"]


def test_a_landxml_start_chainage_on_the_first_element(lines_of):
    (line,) = read_alignments(CASES / "element_station.xml")
    assert (line.start, line.end, line.warnings) == (1200, 1300, [])
    assert np.allclose(line.points([1200, 1300]), [(50, 20, -25), (150, 20, -25)])
    text = (CASES / "element_station.xml").read_text().replace('"Adit"', '"Adit" staStart="1190"')
    assert "its first element at 1200.000" in lines_of(text, "a.xml").warnings[0]


def test_the_unit_of_a_landxml_alignment_can_be_overridden():
    (line,) = read_alignments(CASES / "element_station.xml", unit="ft")
    assert (line.start, line.length) == pytest.approx((365.76, 30.48))
    assert np.allclose(line.points([line.start]), [(15.24, 6.096, -7.62)])


def test_a_table_of_points(lines_of):
    (line,) = lines_of("Chainage;Northing;Easting;Level\n1+200,5;0;0;10,5\n1+250,5;40;30;11,5\n", "axis.csv")
    assert (line.name, line.start, line.warnings) == ("axis", 1200.5, [])
    assert np.allclose(line.points([1250.5]), [(30, 40, 11.5)])
    assert lines_of('ch,x,y,z\n"1,200",0,0,0.5\n"1,250",30,40,0\n', "axis.csv")[0].start == 1200
    assert lines_of("ch,x,y,z\n70,0,0,0\n20,30,40,0\n", "axis.csv")[0].end == 20
    assert "its table says 70.000" in lines_of("ch,x,y,z\n0,0,0,0\n70,30,40,0\n", "axis.csv").warnings[0]
    assert lines_of("X (ft),Y (ft),Z (ft)\n0,0,0\n100,0,0\n", "axis.csv")[0].end == pytest.approx(30.48)


def test_a_line_in_map_coordinates_meets_a_ground_in_project_coordinates(lines_of):
    model = read(ASSETS / "ground.ifc")
    (line,) = lines_of("x,y,z\n512000,5403100,110\n512100,5403100,110\n", "axis.csv")
    rows = tunnel.runs(model, line)
    assert rows[-1].end == 100
    assert "taken to agree in map coordinates" in rows.warnings[0]
    assert tunnel.region(model, line, diameter=10).over(model.grids[0]).any()
    with pytest.warns(UserWarning, match="taken to agree in map coordinates"):
        assert tunnel.region(model.grids[0], line, diameter=10).over(model.grids[0]).any()
