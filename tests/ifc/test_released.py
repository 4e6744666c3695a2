"""IFC4X3 and IFC4, judged by IfcOpenShell."""

import re

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element as element
import ifcopenshell.util.geolocation as geolocation
import ifcopenshell.validate
import numpy as np
import pytest
from hypothesis import given, settings

from ifc_voxel_addon import VoxelError, read, write
from tests.kit.models import assert_same, every_kind, model_of, noise, turned
from tests.kit.places import ASSETS, SAMPLES, check_solids, sample
from tests.kit.text import assert_tidy, guid, ifc

each_schema = pytest.mark.parametrize("schema", ["IFC4X3", "IFC4"])


def meshes(file):
    """By value: the volume, and the vertices in project coordinates."""
    options, found = ifcopenshell.geom.settings(), {}
    options.set("use-world-coords", True)
    for part in (part for part in file.by_type("IfcElement") if part.Representation):
        shape = ifcopenshell.geom.create_shape(options, part)
        vertices = np.reshape(shape.geometry.verts, (-1, 3))
        corners = (vertices - vertices[0])[np.reshape(shape.geometry.faces, (-1, 3))]
        found[element.get_pset(part, "IFCVoxel_Value", "Value")] = (
            abs(np.linalg.det(corners).sum() / 6),
            vertices,
        )
    return found


def assert_valid(path):
    log = ifcopenshell.validate.json_logger()
    file = ifcopenshell.open(str(path))
    ifcopenshell.validate.validate(file, log, express_rules=True)
    assert log.statements == []
    ids = [root.GlobalId for root in file.by_type("IfcRoot")]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[0-3][\w$]{21}", own) for own in ids)
    assert all(element.get_container(part).is_a("IfcSite") for part in file.by_type("IfcElement"))
    assert all(context.HasSubContexts for context in file.by_type("IfcGeometricRepresentationContext", False))
    assert not any(own.Name.startswith("Pset") for own in file.by_type("IfcPropertySet"))


@each_schema
@pytest.mark.parametrize("alternate", ["blocks", "brep", "faces"])
@settings(max_examples=settings().max_examples // 5)
@given(noise())
def test_the_default_kernel_gives_each_value_its_volume_and_place(schema, alternate, tmp_path_factory, codes):
    path, model = tmp_path_factory.mktemp("kernel") / "a.ifc", model_of(codes, (0.5, 2, 1.5))
    grid = model.grids[0]
    grid.matrix = turned(25, (1000, -2000, 30))
    write(model, path, schema, alternate)
    found = meshes(ifcopenshell.open(str(path)))
    assert set(found) == set(codes[codes > 0].tolist())
    for value, (volume, vertices) in found.items():
        cells, in_cells = (
            np.argwhere(codes == value),
            np.c_[vertices, np.ones(len(vertices))] @ np.linalg.inv(grid.cell_matrix).T,
        )
        assert volume == pytest.approx(len(cells) * 1.5)
        assert np.allclose(
            [in_cells.min(0)[:3], in_cells.max(0)[:3]], [cells.min(0), cells.max(0) + 1], atol=1e-6
        )


@each_schema
def test_elements_have_name_colour_value_and_volume(schema, out):
    model = read(ASSETS / "ground.ifc")
    write(model, out, schema)
    file, grid = ifcopenshell.open(str(out)), model.grids[0]
    (gouge,) = (part for part in file.by_type("IfcElement") if part.Name == "Fault gouge")
    volume = 8 * (grid.occupancy & (grid.layers["Stratum"].values == 7)).sum()
    properties = element.get_psets(gouge)
    assert [properties["IFCVoxel_Value"][key] for key in ("Name", "Value", "Colour")] == [
        "Fault gouge",
        7,
        "#C73329",
    ]
    assert properties["IFCVoxel_Quantities"]["Volume"] == volume
    assert geolocation.auto_xyz2enh(file, 1.0, 2.0, 3.0) == pytest.approx((512001, 5403002, 3))
    assert not file.by_type("IfcFacetedBrepWithVoids")


@pytest.mark.slow
@each_schema
@pytest.mark.parametrize("alternate", ["blocks", "brep", "faces"])
def test_express_rules_hold(schema, alternate, out):
    write(every_kind(), out, schema, alternate)
    assert_valid(out)


@pytest.mark.slow
@each_schema
@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in ("quadri", "tekla")])
def test_samples_give_valid_files_on_the_same_map(schema, name, out):
    model = read(sample(name))
    assert any(note.code == "source-left-out" for note in write(model, out, schema))
    assert_valid(out)
    assert np.allclose(read(out).project.to_map(), model.project.to_map())


@each_schema
def test_face_sets_with_holes_and_cavities_have_their_volume(schema, out):
    codes = np.ones((7, 5, 5), int)
    codes[1, 2, :], codes[5, 2, :], codes[3, 2, 2] = 0, 2, 0
    write(model_of(codes), out, schema, "faces")
    file = ifcopenshell.open(str(out))
    assert max(len(face.InnerCoordIndices) for face in file.by_type("IfcIndexedPolygonalFaceWithVoids")) == 3
    assert {value: round(volume, 6) for value, (volume, _) in meshes(file).items()} == {1: 164, 2: 5}


def test_solids_are_in_the_sources_unit(saved, out):
    path = saved(
        ifc(
            "#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);\n#20=IFCVOXELGRID(500.,500.,500.,2,2,1,(.T.,.F.,.T.,.T.));"
        )
    )
    write(read(path), out, "IFC4X3")
    assert meshes(ifcopenshell.open(str(out)))[4][0] == pytest.approx(0.125)
    assert check_solids(out, "--grid", path, "--by-value").startswith("ok")


@each_schema
def test_the_carried_grid_survives_ifcopenshell(schema, out, tmp_path):
    model = every_kind()
    write(model, out, schema)
    ifcopenshell.open(str(out)).write(str(tmp_path / "saved.ifc"))
    back = read(tmp_path / "saved.ifc")
    assert_same(back.grids[0], model.grids[0])
    assert np.array_equal(back.grids[0].layers["Vs"].values, model.grids[0].layers["Vs"].values)
    assert not back.warnings
    back.grids[0].occupancy[0, 0, 0] ^= True
    for target in ("IFC4X4", schema):
        assert not any("Left out" in note for note in write(back, tmp_path / "next.ifc", target))
        (grid,) = read(tmp_path / "next.ifc").grids
        assert_same(grid, back.grids[0])


def test_going_back_to_the_draft_keeps_what_others_added(out, tmp_path):
    write(every_kind(), out, "IFC4X3")
    wall = f"#90000=IFCWALL({guid(1)},$,$,$,$,$,$,$,$);\n"
    out.write_text(out.read_text().replace("ENDSEC;\nEND", f"{wall}ENDSEC;\nEND"))
    write(read(out), tmp_path / "draft.ifc")
    text = (tmp_path / "draft.ifc").read_text()
    assert wall in text
    assert "'IFC4X4'" in text
    assert "IFCVoxel_Grid" not in text
    assert "IFCFACE" not in text
    assert_tidy(out, tmp_path / "draft.ifc")


def test_without_the_carrier_there_is_no_grid_to_read(out):
    assert "not carried" in write(every_kind(), out, "IFC4X3", carrier=False)[0]
    with pytest.raises(VoxelError, match="no voxel grid"):
        read(out)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("'FormatVersion',$,IFCINTEGER(3)", "'FormatVersion',$,IFCINTEGER(4)", "newer IFC Voxel"),
        ("[4,3,2]", "[4,3,3]", "damaged"),
        ("'Data',$,(IFCTEXT('", "'Data',$,(IFCTEXT('AAAA", "damaged"),
    ],
)
def test_a_newer_or_damaged_carrier_is_refused(old, new, cause, out):
    write(every_kind(), out, "IFC4X3")
    out.write_text(out.read_text().replace(old, new))
    with pytest.raises(VoxelError, match=cause):
        read(out)
