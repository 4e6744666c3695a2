"""A tunnel written to IFC, as IfcOpenShell and a plain reading of the text see it."""

import math
import re
from dataclasses import replace

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element
import ifcopenshell.util.shape
import ifcopenshell.validate
import numpy as np
import pytest

from ifc_voxel_addon import (
    Alignment,
    Grid,
    Layer,
    Model,
    Profile,
    read,
    read_alignments,
    tunnel,
    write,
    write_tunnel,
)
from ifc_voxel_addon.geometry.tube import Tube
from ifc_voxel_addon.geometry.tube_meshes import Skins
from ifc_voxel_addon.model.alignment.horizontal import HorizontalSegment as Horizontal
from ifc_voxel_addon.model.alignment.stationing import Station
from ifc_voxel_addon.model.alignment.vertical import VerticalSegment as Vertical
from ifc_voxel_addon.model.frame import Project
from ifc_voxel_addon.model.mesh import Mesh
from ifc_voxel_addon.support.arrays import translation
from tests.kit.alignments import alignment
from tests.kit.models import turned
from tests.kit.places import sample
from tests.kit.text import ifc, records

PLACE = turned(30, (512_000, 7_001_000, 100))
MILLIMETRES = Project(length_unit=0.001, length_unit_records="#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);")
LINE = Alignment.of(
    "It's <main>",
    [Horizontal("CLOTHOID", 5, 15, 0, 80, 0, 0.005)],
    [Vertical("CIRCULARARC", 0, 80, 15, 0.05, -0.02)],
    [Station(0, 1000), Station(50, 2000)],
).moved(PLACE)


def ground(project=None):
    grid = Grid("Ground", np.ones((10, 4, 4), bool), (10, 10, 10), PLACE)
    grid.add_layer(Layer("Rock", "label", (np.indices(grid.counts)[0] >= 3) * 1, ["Marl", "Tuff'"]))
    return Model([grid], project or Project())


def count(path, type_name):
    return sum(f"={type_name}(" in text.replace(" ", "") for text in records(path).values())


def assert_same_line(line, other, tolerance=1e-6):
    chainages = line.chainages(np.linspace(0.5, line.length - 0.5, 30))
    assert np.allclose(line.points(chainages), other.points(chainages), 0, tolerance, equal_nan=True)


@pytest.mark.parametrize(("schema", "project"), [("IFC4X3", None), ("IFC4X3", MILLIMETRES), ("IFC4", None)])
def test_a_viewer_sees_each_stretch_with_its_figures(schema, project, out):
    model = ground(project)
    survey = tunnel.survey(model, LINE, diameter=10, step=40)
    write_tunnel(model, survey, out, schema=schema)
    file, unit = ifcopenshell.open(out), model.project.length_unit
    ifcopenshell.validate.validate(file, log := ifcopenshell.validate.json_logger())
    assert log.statements == []
    elements = [own for own in file.by_type("IfcGeographicElement") if own.ObjectType == "Tunnel stretch"]
    assert [own.Name for own in elements] == [
        "1+000.00 to 1+040.00",
        "1+040.00 to 1+050.00",
        "2+000.00 to 2+030.00",
    ]
    for element, stretch in zip(elements, survey.stretches):
        shape = ifcopenshell.geom.create_shape(ifcopenshell.geom.settings(), element)
        assert ifcopenshell.util.shape.get_volume(shape.geometry) == pytest.approx(stretch.volume, rel=1e-3)
        middle = ifcopenshell.util.shape.get_shape_vertices(shape, shape.geometry).mean(0)
        assert np.linalg.norm(middle - LINE.at(np.mean(stretch.distances))) < 5
        sets = ifcopenshell.util.element.get_psets(element)
        assert sets["IFCVoxel_Tunnel"]["StartChainage"] * unit == pytest.approx(stretch.start)
        assert sets["IFCVoxel_Tunnel"]["Ground"] == stretch.main.name
        assert all(sets["IFCVoxel_GroundVolumes"][part.name] == part.volume for part in stretch.parts)
    assert read(out).grids[0].occupied == 160


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
@pytest.mark.parametrize("project", [None, MILLIMETRES])
def test_the_file_keeps_the_design_and_may_be_written_twice(project, schema, out):
    model = ground(project)
    survey = tunnel.survey(model, LINE, diameter=10)
    assert [write_tunnel(model, survey, out, schema=schema) for _ in range(2)] == [[], []]
    (line,) = read_alignments(out)
    assert (line.name, line.warnings) == (LINE.name, [])
    assert_same_line(line, LINE)


def test_the_draft_has_typical_sections_between_referents_and_a_second_export_replaces_them(out, tmp_path):
    model = ground()
    write_tunnel(model, tunnel.survey(model, LINE, diameter=10, step=40), out)
    found = records(out)
    for number in (number for number, text in found.items() if "IFCTUNNELTYPICALSECTION" in text):
        positions = [text for text in found.values() if "IFCRELPOSITIONS" in text and f"(#{number})" in text]
        assert len(positions) == 2
        assert found[number].endswith(".GEOTECH.);")
    (voids,) = [text for text in found.values() if "IFCRELVOIDSELEMENT" in text]
    sides = [found[int(number)] for number in re.findall(r"#(\d+)", voids)[1:]]
    assert "IFCGEOMODEL" in sides[0]
    assert "IFCFACEEXCAVATION" in sides[1]
    assert (count(out, "IFCTUNNELTYPICALSECTION"), count(out, "IFCREFERENT")) == (3, 4)

    model, (line,), again = read(out), read_alignments(out), tmp_path / "again.ifc"
    assert model.warnings == line.warnings == []
    write_tunnel(model, tunnel.survey(model, line, diameter=8, step=100), again)
    counts = [count(again, name) for name in ("IFCTUNNELTYPICALSECTION", "IFCALIGNMENT", "IFCTUNNEL")]
    assert counts == [2, 1, 1]
    found = records(again)
    assert {int(number) for text in found.values() for number in re.findall(r"#(\d+)", text)} == set(found)
    write(read(again), out)
    assert count(out, "IFCTUNNELTYPICALSECTION") == 2


def test_a_tunnel_with_the_earlier_entity_for_its_excavation_is_read_and_replaced(out, saved):
    write_tunnel(ground(), tunnel.survey(ground(), LINE, diameter=10), out)
    text = out.read_text().replace("IFCFACEEXCAVATION", "IFCUNDERGROUNDEXCAVATION")
    model = read(path := saved(text.replace(".FULLFACE.", ".FACEEXCAVATION.")))
    assert model.warnings == []
    write_tunnel(model, tunnel.survey(model, read_alignments(path)[0], diameter=8), out)
    assert (count(out, "IFCUNDERGROUNDEXCAVATION"), count(out, "IFCFACEEXCAVATION")) == (0, 1)


def test_a_sources_alignment_is_missed_by_name_unless_it_is_written_again(out, saved):
    path = saved(
        ifc(alignment([((10, 21), "0.,0.,0.,2.,$,.LINE.")], ["0.,2.,31.,0.,0.,$,.CONSTANTGRADIENT."]))
    )
    model = read(path)
    (note,) = write(model, out.with_stem("plain"), "IFC4X3")
    assert "sets: 'Main'. Keep" in note
    survey = tunnel.survey(model, read_alignments(path)[0], diameter=1)
    assert write_tunnel(model, survey, out, schema="IFC4X3") == []


def test_a_referents_plain_coordinates_are_those_of_its_place_along_the_line(out):
    write_tunnel(ground(), tunnel.survey(ground(), LINE, diameter=10, step=40), out, schema="IFC4X3")
    file, settings = ifcopenshell.open(out), ifcopenshell.geom.settings()
    assert "Alignment-basedView" in file.header.file_description.description[0]
    places = file.by_type("IfcLinearPlacement")
    along = [ifcopenshell.geom.create_shape(settings, place).matrix[12:14] for place in places]
    assert len(places) == 4
    assert np.allclose(along, [place.CartesianPosition.Location[0][:2] for place in places], 0, 1e-5)


def stretch_count(path):
    return len(re.findall("'Tunnel stretch'|=IFCTUNNELTYPICALSECTION", path.read_text()))


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3", "IFC4"])
def test_a_second_tunnel_replaces_only_one_on_the_same_line(schema, tmp_path):
    one, two, three, other = (tmp_path / f"{name}.ifc" for name in ("one", "two", "three", "other"))
    twin = replace(LINE.moved(translation((-6, 10, 0))), name="Röhre Süd")

    def add(model, line, step, path, schema=schema):
        return write_tunnel(model, tunnel.survey(model, line, 6, step), path, schema=schema)

    add(ground(), LINE, 40, one)
    assert add(read(one), twin, 100, two) == []
    assert stretch_count(two) == 3 + 2
    (note,) = add(read(two), twin, 20, three)
    assert "along Röhre Süd are replaced" in note
    assert stretch_count(three) == 3 + 5
    assert count(three, "IFCALIGNMENT") == (0 if schema == "IFC4" else 2)
    notes = add(read(one), twin, 100, other, "IFC4X3" if schema == "IFC4" else "IFC4")
    assert stretch_count(other) == 2
    assert any(note.code == "source-left-out" for note in notes)


def test_a_files_own_alignment_is_used_and_not_written_again(out):
    model, (line,) = read(sample("project-team")), read_alignments(sample("project-team"))
    write_tunnel(model, tunnel.survey(model, line, diameter=10, step=100), out)
    (after,) = read_alignments(out)
    assert_same_line(after, line)
    assert after.warnings == line.warnings
    assert count(out, "IFCTUNNELTYPICALSECTION") > 3


def test_a_line_that_a_map_scales_keeps_its_place(out):
    scaled = replace(LINE, matrix=PLACE @ np.diag([0.9996, 0.9996, 1, 1]))
    notes = write_tunnel(ground(), tunnel.survey(ground(), scaled, diameter=10), out)
    (line,) = read_alignments(out)
    assert np.allclose(line.at([0, line.length]), scaled.at([0, 80]), rtol=0, atol=1e-6)
    assert any("short straights" in note for note in notes)


@pytest.mark.parametrize(
    "profile",
    [
        Profile.circle(10),
        Profile.horseshoe(9, 8),
        Profile.through([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (0, 1)]),
    ],
)
def test_a_stretch_is_a_closed_solid_of_its_volume(profile):
    line = Alignment.through([(0, 0, 0), (30, 0, 0), (30, 40, 0)])
    (solid,) = Skins(Tube.along(line, profile.shifted(-profile.middle[0]), 0, 70, 0.01)).between(5, 20)
    mesh = Mesh("Stretch", *solid)
    assert mesh.faces_one_way()
    assert math.isclose(np.linalg.det(mesh.corners).sum() / 6, 15 * profile.area, rel_tol=1e-6)


def test_joints_that_differ_by_rounding_give_one_ring():
    heights = [Vertical("CONSTANTGRADIENT", *span, 0, 0, 0) for span in ((0, 10.0000006), (10.0000006, 10))]
    line = Alignment.of("", [Horizontal("LINE", x, 0, 0, 10) for x in (0, 10)], heights)
    ((vertices, _),) = Skins(Tube.along(line, Profile.box(4, 4), 0, 20, 0.01)).between(0, 20)
    assert len(vertices) == 3 * 4
