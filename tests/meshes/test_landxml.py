import numpy as np
import pytest
from pyproj import CRS

from ifc_voxel_addon import VoxelError, read_meshes
from ifc_voxel_addon.model.crs import height_datum_of
from tests.kit.places import shared

POINTS = '<P id="7">2000 100 5</P><P id="8">2000 110 5</P><P id="9">2010 110 6</P><P id="3">2010 100 6</P>'
METRIC = '<Units><Metric linearUnit="meter"/></Units>'


def landxml(head=METRIC, points=POINTS, faces="<F>7 8 9</F>", more=""):
    return (
        f'<?xml version="1.0"?><LandXML xmlns="http://www.inframodel.fi/inframodel">{head}<Surfaces>'
        f'<Surface name="Löss"><Definition><Pnts>{points}</Pnts><Faces>{faces}</Faces></Definition></Surface>'
        f"{more}</Surfaces></LandXML>"
    )


def test_the_civil_3d_sample():
    meshes = read_meshes(shared("samples/ground/Example_Clean.xml"))
    assert {mesh.name: len(mesh.triangles) for mesh in meshes} == {"A": 45, "B": 138, "C": 179}
    assert meshes[0].vertices[:, 0].min() == pytest.approx(148066.2375, abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_northing_comes_first_and_hidden_faces_are_left_out(saved, encoding):
    text = landxml(METRIC + '<CoordinateSystem epsgCode="25832"/>', faces='<F>7 8 9</F><F i="1">7 9 3</F>')
    (mesh,) = read_meshes(saved(text.encode(encoding), "a.xml"))
    assert (mesh.name, mesh.crs, mesh.warnings) == ("Löss", "EPSG:25832", [])
    assert mesh.vertices.tolist() == [[100, 2000, 5], [110, 2000, 5], [110, 2010, 6]]


@pytest.mark.parametrize(("unit", "metres"), [("foot", 0.3048), ("USSurveyFoot", 1200 / 3937)])
def test_feet(saved, unit, metres):
    head = f'<Units><Imperial linearUnit="{unit}" elevationUnit="feet"/></Units>'
    (mesh,) = read_meshes(saved(landxml(head), "a.xml"))
    assert np.allclose(mesh.vertices[0], np.array([100, 2000, 5]) * metres, rtol=1e-12)


def test_quads_named_points_and_what_is_warned_of(saved):
    text = landxml(
        '<CgPoints><CgPoint name="p">2000 100 5</CgPoint></CgPoints>',
        POINTS.replace('"7">2000 100 5', '"7" pntRef="p">'),
        "<F>7 8 9 3</F>",
        '<Surface name="Contours"><SourceData/></Surface>',
    )
    (mesh,) = read_meshes(saved(text, "a.xml"))
    assert len(mesh.triangles) == 2
    assert mesh.corners[0, 0].tolist() == [100, 2000, 5]
    assert "no length unit" in mesh.warnings[0]
    assert "'Contours'" in mesh.warnings[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (landxml(faces="<F>7 8 4</F>"), "'Löss': face 1, '7 8 4', names a point"),
        (landxml(points=POINTS.replace("110 6", "110")), "point '9' has no height"),
        (landxml(points=POINTS.replace('"3"', '"7"')), "same id"),
        (landxml(METRIC.replace("meter", "chain")), "unit 'chain'"),
        (landxml(faces=""), "no surface with faces"),
        (landxml()[:-20], "truncated"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><LandXML>&b;</LandXML>', "entities"),
    ],
)
def test_faults_are_named(saved, text, cause):
    with pytest.raises(VoxelError, match=cause):
        read_meshes(saved(text, "a.xml"))


@pytest.mark.parametrize(
    ("attributes", "crs", "datum"),
    [
        ('epsgCode="27700" verticalDatum="ODN"', "EPSG:27700", "ODN"),
        ('epsgCode="3879" verticalCoordinateSystemName="N2000"', "EPSG:3879", "N2000"),
        ('verticalDatum="NAP"', None, "NAP"),
        ('epsgCode="7415"', "EPSG:7415", "NAP height"),
        (f"epsgCode='28992' ogcWktCode='{CRS(7415).to_wkt('WKT1_GDAL')}'", "EPSG:28992", "NAP height"),
        ('name="Mine grid"', "Mine grid", None),
    ],
    ids=range(6),
)
def test_the_frame_has_the_height_datum(saved, attributes, crs, datum):
    (mesh,) = read_meshes(saved(landxml(f"{METRIC}<CoordinateSystem {attributes}/>"), "a.xml"))
    assert (mesh.frame.crs_name, height_datum_of(mesh.frame)) == (crs, datum)
