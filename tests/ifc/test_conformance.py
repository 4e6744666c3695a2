"""What checkers ask of a file beside its geometry: header, site, labels and signature."""

import re

import ifcopenshell
import pytest

from ifc_voxel_addon import Layer, read, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.model.frame import Project
from tests.kit.models import assert_same, model_of
from tests.kit.text import guid, ifc

SITE = f"""#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#8=IFCSITE({guid(8)},$,'Site',$,$,#7,$,$,$,(60,23,1,500),(-5,-19,-2),12500.,$,$);"""
END = "END-ISO-10303-21;\n"


def view_of(path):
    return re.search(r"ViewDefinition \[(.*?)\]", path.read_text())[1]


@pytest.mark.parametrize(
    ("schema", "alternate", "view"),
    [
        ("IFC4X3", None, "ReferenceView"),
        ("IFC4X3", "blocks", "notYetAssigned"),
        ("IFC4", None, "DesignTransferView"),
        ("IFC4", "faces", "ReferenceView_V1.2"),
    ],
)
def test_the_header_names_the_maker_and_a_view_that_the_file_keeps_to(schema, alternate, view, out):
    write(model_of([[[1]]]), out, schema, alternate)
    system = ifcopenshell.open(str(out)).header.file_name.originating_system
    assert re.fullmatch(r"[^-]+ - IFC Voxel - \d+(\.\d+)*", system)
    assert view_of(out) == view


def test_our_view_is_taken_back_when_the_file_leaves_it(again, out):
    write(again(model_of([[[1]]]), schema="IFC4X3"), out)
    assert view_of(out) == "notYetAssigned"


@pytest.mark.parametrize("schema", ["IFC4X3", "IFC4"])
def test_new_files_keep_the_sites_position(schema, saved, out, tmp_path):
    model = read(saved(ifc(SITE)))
    write(model, out, schema)
    file = ifcopenshell.open(str(out))
    (site,) = file.by_type("IfcSite")
    assert (site.RefLatitude, site.RefLongitude, site.RefElevation) == (
        (60, 23, 1, 500),
        (-5, -19, -2),
        12500,
    )
    write(model, tmp_path / "a.ifcxml", schema)
    assert read(tmp_path / "a.ifcxml").project.site_position == model.project.site_position


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
def test_labels_stay_within_255_characters_and_values_stay_apart(schema, again, out):
    model, long = model_of([[[1, 1]]]), "x" * 300
    grid = model.grids[0]
    grid.name = grid.layers["Value"].unit = long
    model.project = Project(long, long)
    grid.collections = [long]
    grid.add_layer(Layer(long, "label", [[[1, 0]]], [long + "a", long + "b"]))
    (back,) = again(model, schema=schema, alternate="brep", by=long).grids
    assert "x" * 256 not in re.sub(r"IFCTEXT\('[^']*'\)", "", out.read_text())
    _, layer = back.layers.values()
    assert [layer.text(value) for value in layer.data.ravel()] == [long + "b", long + "a"]
    if schema == "IFC4X3":
        assert back.name == long


@pytest.mark.parametrize(
    "ending",
    [
        END + "SIGNATURE\nMIIB+/9\nAA==\nENDSEC;\n",
        END + "/*\nSIGNATURE;\nMIIB+/9\nAA==\nENDSEC;\n*/\n",
        END + "SIGNATURE;\nAA==\nENDSEC;\n" * 2,
        "SIGNATURE;\nMIIB+/9\nENDSEC;\n" + END,
    ],
)
def test_a_signature_stays_only_while_the_file_is_unchanged(ending, saved, out):
    path = saved(ifc().replace(END, ending))
    model = read(path)
    assert write(model, out) == []
    assert out.read_bytes() == path.read_bytes()
    model.grids[0].matrix[0, 3] += 1
    assert "SIGNATURE" in write(model, out)[0]
    assert out.read_text().endswith(");\nENDSEC;\n" + END)
    assert_same(read(out).grids[0], model.grids[0])


def test_a_tables_warnings_are_no_breaches(saved, capsys):
    assert main(["validate", str(saved("x,y,z,code\n1,1,1,7\n3,1,1,8\n", "flat.csv"))]) == 0
    assert capsys.readouterr().out.startswith("Note: ")
