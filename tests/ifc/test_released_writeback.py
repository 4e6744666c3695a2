"""Writing back into IFC4X3 and IFC4, and adding the ground to another program's project."""

import ifcopenshell
import ifcopenshell.api.pset
import ifcopenshell.util.element as element
import ifcopenshell.util.geolocation as geolocation
import numpy as np
import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, VoxelError, read, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.ifc.properties import property_sets
from ifc_voxel_addon.formats.writing import write_model
from tests.ifc.test_released import assert_valid, each_schema, meshes
from tests.ifc.test_writeback import CHANGES, apply, world_cells
from tests.kit.models import assert_same, every_kind, model_of, turned
from tests.kit.places import FIXTURES
from tests.kit.projects import WALL, edited, element_named, give_properties, project
from tests.kit.text import assert_tidy, changed, ifc

MILLIMETRES = """#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#70=IFCSIUNIT(*,.VOLUMEUNIT.,.MILLI.,.CUBIC_METRE.);
#2=IFCUNITASSIGNMENT((#1,#70));"""


def on_map(conversion, crs="EPSG:25832"):
    return f"""#50=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#51=IFCPROJECTEDCRS('{crs}',$,$,$,$,$,#50);
#52=IFCMAPCONVERSION(#5,#51,{conversion});"""


def psets(path, name):
    file = ifcopenshell.open(str(path))
    return element.get_psets(element_named(file, name))


@pytest.fixture
def annotated(tmp_path):
    """An export of ours, to which another program has added."""

    def make(schema, **options):
        path, model = tmp_path / "annotated.ifc", model_of([[[1, 2, 2, 3]]], (1, 1, 2))
        model.grids[0].add_layer(Layer("Zone", "integer", [[[7, 7, 8, 8]]]))
        write(model, path, schema, **options)
        with edited(path) as file:
            first = "Zone 7" if options else "Value 2"
            give_properties(file, first, Cohesion=25.0)
            ours = file.by_id(element.get_pset(element_named(file, first), "IFCVoxel_Value")["id"])
            ifcopenshell.api.pset.edit_pset(file, ours, properties={"Checked": True})
            file.createIfcPresentationLayerAssignment(
                "Geology", None, element_named(file, first).Representation.Representations
            )
        return path

    return make


@each_schema
def test_an_unchanged_model_gives_the_same_bytes(schema, annotated, out):
    path = annotated(schema)
    assert write(read(path), out, schema) == []
    assert out.read_bytes() == path.read_bytes()


@each_schema
def test_strata_keep_their_records_and_what_others_gave_them(schema, annotated, out):
    model = read(path := annotated(schema))
    grid = model.grids[0]
    grid.layers["Value"].data[0, 0] = [2, 2, 2, 4]
    grid.matrix = turned(90, (5, 6, 7))
    assert write(model, out, schema) == []
    found, before = psets(out, "Value 2"), psets(path, "Value 2")
    assert found["Geotechnics"] == before["Geotechnics"]
    assert found["IFCVoxel_Value"]["Checked"]
    assert found["IFCVoxel_Quantities"]["Volume"] == 6
    file = ifcopenshell.open(str(out))
    assert [own.Name for own in element.get_layers(file, element_named(file, "Value 2"))] == ["Geology"]
    solids = meshes(file)
    assert {value: round(volume, 6) for value, (volume, _) in solids.items()} == {2: 6, 4: 2}
    assert np.allclose(solids[2][1].min(0), (4, 6, 7))
    assert len(file.by_type("IfcElement")) == 3
    assert_same(read(out).grids[0], grid)
    assert_tidy(path, out)


def test_a_stratum_with_others_data_outlives_its_cells_and_gets_them_back(annotated, again, out):
    model = read(annotated("IFC4X3"))
    model.grids[0].layers["Value"].data[...] = 1
    assert "loses its solids" in write(model, out, "IFC4X3")[0]
    assert set(psets(out, "Value 2")) == {"Geotechnics", "IFCVoxel_Value"}
    assert set(meshes(ifcopenshell.open(str(out)))) == {1}
    model = read(out)
    model.grids[0].layers["Value"].data[0, 0, 0] = 2
    write(model, out, "IFC4X3")
    assert psets(out, "Value 2")["IFCVoxel_Quantities"]["Cells"] == 1


def test_the_files_dividing_layer_lasts_even_under_a_new_name(annotated, out):
    model = read(annotated("IFC4X3", by="Zone"))
    model.grids[0].rename_layer("Zone", "Domain")
    assert write(model, out, "IFC4X3") == []
    assert psets(out, "Domain 7")["Geotechnics"]["Cohesion"] == 25


def test_going_to_the_draft_keeps_what_others_gave_the_strata(annotated, out):
    write(read(path := annotated("IFC4X3")), out)
    text = out.read_text()
    assert "Cohesion" in text
    assert text.count("IFCGEOTECHNICALSTRATUM") == 1
    assert "IFCFACE" not in text
    assert_tidy(path, out)


@pytest.mark.parametrize(("name", "schema"), [("carried-4x3", "IFC4X3"), ("carried-4", "IFC4")])
def test_a_file_of_format_version_1_is_written_back_with_its_global_ids(name, schema, again, out):
    model = read(path := FIXTURES / "format-1" / "exported" / f"{name}.ifc")
    model.grids[0].layers["Vs"].data[...] += 1
    assert_same(again(model, schema=schema).grids[0], model.grids[0])
    before, after = (
        [own.GlobalId for own in ifcopenshell.open(str(file)).by_type("IfcRoot")] for file in (path, out)
    )
    assert sorted(before) == sorted(after)
    assert_tidy(path, out)


def test_hosts_that_share_a_carried_grid_part_when_one_is_edited(again, out):
    write(model_of([[[1, 2]]]), out, "IFC4X3")
    with edited(out) as file:
        (relation,) = element_named(file, "Test").IsDefinedBy
        twin = file.createIfcGeomodel(ifcopenshell.guid.new(), Name="Twin")
        relation.RelatedObjects = [*relation.RelatedObjects, twin]
    model = read(out)
    model.grids[0].occupancy[0, 0, 0] = False
    assert {grid.name: grid.occupied for grid in again(model, schema="IFC4X3").grids} == {
        "Test": 1,
        "Twin": 2,
    }


@each_schema
@settings(max_examples=settings().max_examples // 3)
@given(st.lists(st.lists(st.tuples(st.integers(0, 3), st.sampled_from(CHANGES)), max_size=3), max_size=2))
def test_any_changes_read_back_with_the_right_volumes(schema, tmp_path_factory, rounds):
    folder = tmp_path_factory.mktemp("rounds")
    write(model_of([[[1, 2], [0, 2]]]), path := folder / "0.ifc", schema)
    for number, changes in enumerate(rounds, 1):
        model, before, path = read(path), path, folder / f"{number}.ifc"
        for change in changes:
            apply(model, *change)
        write(model, path, schema)
        grids = read(path).grids
        assert sorted(map(world_cells, grids)) == sorted(map(world_cells, model.grids))
        file = ifcopenshell.open(str(path))
        stated = sum(own.VolumeValue for own in file.by_type("IfcQuantityVolume"))
        assert stated == pytest.approx(sum(grid.occupied * grid.cell_volume for grid in grids))
        assert_tidy(before, path)


@pytest.mark.parametrize("schema", ["IFC4X3_ADD2", "IFC4"])
def test_into_adds_the_ground_in_the_projects_unit_and_map(schema, saved, out):
    theirs = saved(
        project(MILLIMETRES, on_map("500100.,6000000.,0.,0.,1.,0.001"), schema=schema), "project.ifc"
    )
    model = read(saved(ifc(on_map("500000.,6000000.,100.,1.,0.,1."), without=[40])))
    assert write(model, out, into=theirs) == []
    assert not changed(theirs, out)
    file = ifcopenshell.open(str(out))
    volume, vertices = meshes(file)[4]
    corners = [geolocation.auto_xyz2enh(file, *vertex * 1000) for vertex in vertices]
    assert volume == pytest.approx(6)
    assert np.allclose(np.min(corners, 0), (500_010, 6_000_020, 130), atol=1e-6, rtol=0)
    quantity = file.by_type("IfcQuantityVolume")[0]
    assert (quantity.VolumeValue, quantity.Unit.Prefix, quantity.Unit.Name) == (6, None, "CUBIC_METRE")


@pytest.mark.slow
def test_into_again_replaces_our_own_and_keeps_the_rest(saved, out, tmp_path):
    theirs = saved(project(), "project.ifc")
    write(model_of([[[1, 2]]]), out, "IFC4X3", into=theirs, carrier=False)
    with edited(out) as file:
        give_properties(file, "Value 2", Cohesion=25.0)
    write(model_of([[[2, 2, 3]]]), second := tmp_path / "second.ifc", into=out)
    assert set(meshes(ifcopenshell.open(str(second)))) == {2, 3}
    assert psets(second, "Value 2")["Geotechnics"]["Cohesion"] == 25
    assert_valid(second)
    assert_tidy(out, second)
    other = every_kind()
    other.grids[0].name, other.grids[0].matrix = "Test", np.eye(4)
    assert write(other, third := tmp_path / "third.ifc", into=second)[0].code == "ground-replaced"
    (grid,) = read(third).grids
    assert_same(grid, other.grids[0])


def test_the_command_takes_into(saved, out):
    theirs = saved(project(schema="IFC4"), "project.ifc")
    assert main(["convert", str(saved(ifc())), str(out), "--into", str(theirs)]) == 0
    assert read(out).grids[0].occupied == 3
    assert not changed(theirs, out)


@pytest.mark.parametrize(
    ("corner", "placed", "code"),
    [((500_010, 6_000_020, 0), (10, 20, 0), "placed-by-map"), ((7, 8, 9), (7, 8, 9), "placed-by-project")],
)
def test_a_model_without_a_crs_goes_where_it_is_near(corner, placed, code, saved, out):
    model = model_of([[[1]]])
    model.grids[0].matrix = turned(0, corner)
    notes = write(model, out, into=saved(project(on_map("500000.,6000000.,0.,$,$,$"))))
    assert [note.code for note in notes] == [code]
    assert np.allclose(read(out).grids[0].matrix[:3, 3], placed)


@pytest.mark.parametrize("way", ["into", "together"])
def test_a_ground_in_another_crs_is_converted(way, saved, out):
    model = read(saved(ifc(on_map("700000.,5800000.,0.,1.,0.,1."), without=[40])))
    there = pyproj.Transformer.from_crs(25832, 25833, always_xy=True).transform(700_010, 5_800_020)
    other = on_map("291000.,5800000.,0.,1.,0.,1.", "EPSG:25833")
    if way == "into":
        notes = write(model, out, into=saved(project(other), "project.ifc"))
    else:
        notes = write([*read(saved(ifc(other), "other.ifc")).grids, *model.grids], out)
    assert "crs-converted" in [note.code for note in notes]
    written = read(out)
    assert written.frame.crs == "EPSG:25833"
    corner = written.frame.to_map() @ written.grids[-1].matrix[:, 3]
    assert corner[:2] == pytest.approx(there, abs=1e-3)


@pytest.mark.parametrize(("crs", "code"), [("Site grid", "crs-unknown"), ("EPSG:25832", "far-from-site")])
def test_a_project_that_the_ground_may_not_belong_to_gets_a_warning(crs, code, saved, out):
    model = read(saved(ifc(on_map("500000.,6000000.,100.,1.,0.,1."))))
    notes = write(model, out, into=saved(project(on_map("400000.,6000000.,0.,$,$,$", crs)), "project.ifc"))
    assert code in [note.code for note in notes]


def test_a_new_file_names_what_it_lacks_of_the_source_and_says_what_to_do(annotated, saved, out):
    (note,) = write(read(saved(ifc(WALL))), out, "IFC4")
    assert note.code == "source-left-out"
    assert "sets: 'Portal'. Keep in.ifc for them" in note
    (note,) = write(read(annotated("IFC4X3")), out.with_stem("other"), "IFC4")
    assert "sets: 'Geotechnics'. " in note


def test_a_quantity_that_goes_with_ours_is_named(annotated, out):
    with edited(path := annotated("IFC4X3")) as file:
        ours = element.get_pset(element_named(file, "Value 2"), "IFCVoxel_Quantities")
        ifcopenshell.api.pset.edit_qto(file, file.by_id(ours["id"]), properties={"Area": 2.0})
    model = read(path)
    model.grids[0].layers["Value"].data[...] = 1
    assert [note.code for note in write(model, out, "IFC4X3")] == ["quantity-left-out", "stratum-emptied"]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (project(schema="IFC2X3"), {}, "this is IFC2X3"),
        (project(), {"schema": "IFC4"}, "cannot be written as IFC4"),
        ("x,y,z", {}, "not an IFC file"),
    ],
)
def test_a_project_that_cannot_take_the_ground_is_named(text, options, cause, saved, out):
    model = read(saved(ifc(on_map("500000.,6000000.,100.,1.,0.,1."))))
    with pytest.raises(VoxelError, match=f"project.ifc: .*{cause}"):
        write(model, out, into=saved(text, "project.ifc"), **options)
    assert not out.exists()


def test_a_site_with_a_faulty_placement_is_named(saved, out):
    theirs = saved(project().replace("'Site',$,$,#7", "'Site',$,$,'here'"))
    with pytest.raises(VoxelError, match="#8 needs a reference"):
        write(model_of([[[1]]]), out, into=theirs)


class Marker:
    property_set = "IFCVoxel_Marker"

    def keeps_to_reference_view(self, options):
        return True

    def add_to(self, destination, hosts, options):
        assert [destination.patch.type_of(host) for host in hosts] == ["IFCGEOMODEL"]
        marker = destination.add_host("IFCGEOGRAPHICELEMENT", "marker", "Marker", destination.from_model)
        property_sets.add_versioned(destination, marker, self.property_set, {})


def test_additions_replace_their_earlier_products_and_inherit_from_them(out, tmp_path):
    write_model(model_of([[[1]]]), out, {"schema": "IFC4X3"}, [Marker()])
    with edited(out) as file:
        give_properties(file, "Marker", Cost=3.0)
    write_model(read(out), second := tmp_path / "second.ifc", {"schema": "IFC4X3"}, [Marker()])
    assert set(psets(second, "Marker")) == {"Geotechnics", "IFCVoxel_Marker"}
    assert_tidy(out, second)
