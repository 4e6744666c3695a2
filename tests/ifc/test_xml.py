from xml.etree import ElementTree

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, write
from tests.kit.models import assert_same, every_kind
from tests.kit.places import ASSETS
from tests.kit.text import ifc, layer

NESTED = """<?xml version="1.0" encoding="UTF-8"?>
<ifc:ifcXML xmlns:ifc="urn:ifc4x4" xmlns="urn:ifc4x4"
  xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">
 <IfcProject GlobalId="0000000000000000000001" Name="P"><UnitsInContext><Units>
   <IfcSIUnit id="mm" UnitType="lengthunit" Prefix="milli" Name="metre"/>
 </Units></UnitsInContext></IfcProject>
 <IfcGeoScienceFeature id="host" GlobalId="0000000000000000000002" Name="Süd">
  <ObjectPlacement xsi:type="ifc:IfcLocalPlacement"><RelativePlacement><IfcAxis2Placement3D>
    <Location Coordinates="1000 2000 3.0e3"/></IfcAxis2Placement3D></RelativePlacement></ObjectPlacement>
  <Representation xsi:type="IfcProductDefinitionShape" id="shape"><Representations>
   <IfcShapeRepresentation RepresentationIdentifier="Body" RepresentationType="Voxel"><Items>
    <IfcVoxelGrid VoxelSizeX="500" VoxelSizeY="500" VoxelSizeZ="250" NumberOfVoxelsX="2" NumberOfVoxelsY="2"
      NumberOfVoxelsZ="1" Voxels="true 0
        1  true"/>
   </Items></IfcShapeRepresentation></Representations></Representation>
 </IfcGeoScienceFeature>
 <IfcRelAssignsToProduct GlobalId="0000000000000000000003">
  <RelatedObjects><IfcIntegerVoxelData GlobalId="0000000000000000000004" Name="Code" ValueData="4 5 -6">
    <Representation ref="shape" xsi:nil="true"/><Unit><IfcSIUnit ref="mm" xsi:nil="true"/></Unit>
  </IfcIntegerVoxelData></RelatedObjects>
  <RelatingProduct><IfcGeoScienceFeature href="#host" xsi:nil="true"/></RelatingProduct>
 </IfcRelAssignsToProduct>
</ifc:ifcXML>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_a_nested_document(encoding, saved, again):
    model = read(saved(NESTED.encode(encoding), "in.ifcxml"))
    (grid,) = model.grids
    assert (grid.name, grid.voxel_size, grid.matrix[:3, 3].tolist()) == ("Süd", (0.5, 0.5, 0.25), [1, 2, 3])
    assert grid.layers["Code"].values[:, :, 0].tolist() == [[4, 5], [0, -6]]
    assert grid.layers["Code"].unit == "mm"
    assert_same(again(model).grids[0], grid)


@pytest.mark.parametrize(
    "options", [{}, {"alternate": "blocks"}, {"alternate": "brep", "colour_map": True}, {"schema": "IFC4"}]
)
def test_every_kind_reads_back(options, tmp_path):
    model = every_kind()
    write(model, tmp_path / "a.ifcxml", **options)
    back = read(tmp_path / "a.ifcxml")
    assert_same(back.grids[0], model.grids[0])
    assert (back.grids[0].name, back.warnings) == (model.grids[0].name, [])


def test_the_written_form_is_the_drafts(saved, tmp_path):
    write(read(saved(ifc(layer(50, "REAL", "(1.5,$,2.,3.)")))), tmp_path / "a.ifcxml", alternate="blocks")
    root = ElementTree.parse(tmp_path / "a.ifcxml").getroot()
    assert root.find("{*}IfcVoxelGrid").get("Voxels") == "true false true true"
    assert root.find("{*}IfcIntegerVoxelData").get("ValueData") == "4 5 6"
    assert root.find("{*}IfcGeomodel").get("GlobalId") == "0000000000000000000023"
    assert [float(root.find("{*}IfcBlock").get(f"{axis}Length")) for axis in "XYZ"] == [1, 2, 3]
    assert np.isnan(read(tmp_path / "a.ifcxml").grids[0].layers["Extra"].values[1, 0, 0])


def test_georeferencing_and_structure_survive(tmp_path):
    model = read(ASSETS / "ground.ifc")
    write(model, tmp_path / "a.ifcxml")
    assert read(tmp_path / "a.ifcxml").project == model.project


@pytest.mark.parametrize(
    "declaration",
    [
        '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>',
        '<!DOCTYPE x [<!ENTITY b SYSTEM "other.txt">]>',
        '<!DOCTYPE x SYSTEM "other.txt">',
    ],
)
def test_entities_are_refused(declaration, saved):
    saved("secret", "other.txt")
    with pytest.raises(VoxelError, match="refused"):
        read(saved(NESTED.replace("?>", f"?>{declaration}", 1).replace("Süd", "&b;"), "in.ifcxml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NESTED[:600], "truncated or malformed"),
        ("<html/>", "not an IFC file"),
        (NESTED.replace("4 5 -6", "4);#9=X(5"), "ValueData"),
        (NESTED.replace("true 0", "yes 0"), "Voxels"),
    ],
)
def test_faults_are_named(text, cause, saved):
    with pytest.raises(VoxelError, match=cause):
        read(saved(text, "in.ifcxml"))
