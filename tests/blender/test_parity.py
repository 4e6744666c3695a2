"""Each job gives the same figures and the same codes from Python, the command and the operator.

The ground has a turned project on one map. The job's second file is on that map too, or on the next zone's.
"""

import csv
import re
from types import SimpleNamespace

import bpy
import numpy as np
import pyproj
import pytest

import ifc_voxel_addon as voxel
from ifc_voxel_addon import Grid, Layer, Legend, Model, Pit, drawings, read, read_site, tunnel, write
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import transformed, translation
from tests.kit.models import box_mesh, obj_text

ORIGIN = np.array([690_000.0, 5_335_000.0, 400.0])


def project(origin):
    return Project(georeference=Georeference(["EPSG:25832", *[None] * 5], [*origin, 0.6, 0.8, 1]))


def ground(corner):
    """Clay over dipping rock, 120 x 40 x 30 m."""
    x, _, z = np.indices((30, 10, 15))
    unit = Layer("Unit", "integer", np.where(z < 4 + x // 5, 2, 1), legend=Legend({1: "Clay", 2: "Rock"}))
    return Grid("Ground", np.ones(x.shape, bool), (4, 4, 2), translation(corner), [unit])


def on_map(points, crs=25832):
    east, north, level = transformed(project(ORIGIN).to_map(), points).T
    return np.c_[(*pyproj.Transformer.from_crs(25832, crs).transform(east, north), level)]


def landxml(crs):
    (east, north, _), (last_east, last_north, _) = ends = on_map([(-10, 20, 0), (110, 20, 0)], crs)
    length = np.linalg.norm(ends[1] - ends[0])
    return (
        f'<LandXML><Units><Metric linearUnit="meter"/></Units><CoordinateSystem epsgCode="{crs}"/>'
        f'<Alignments><Alignment name="Main" staStart="2400" length="{length}"><CoordGeom><Line>'
        f"<Start>{north} {east}</Start><End>{last_north} {last_east}</End></Line></CoordGeom><Profile>"
        f"<ProfAlign><PVI>2400 413</PVI><PVI>{2400 + length} 415</PVI></ProfAlign></Profile>"
        "</Alignment></Alignments></LandXML>"
    )


@pytest.fixture
def files(tmp_path, saved):
    later, earlier = ground((0, 0, 0)), ground((-100, 0, 0))
    later.occupancy[:5, :5, -2:] = False
    later.layers["Unit"].values[20:, :, 0] = 1
    write(Model([later], project(ORIGIN)), tmp_path / "ground.ifc")
    write(Model([earlier], project(ORIGIN + (60, 80, 0))), tmp_path / "earlier.ifc")
    box = box_mesh((100, 10, 5), (130, 30, 15), "Box")  # a third of it is beyond the ground
    box.vertices = on_map(box.vertices)
    return SimpleNamespace(
        ground=tmp_path / "ground.ifc",
        earlier=tmp_path / "earlier.ifc",
        box=saved(obj_text(box), "Box.obj"),
        line=lambda crs: saved(landxml(crs), "line.xml"),
        out=lambda name: tmp_path / name,
    )


class Ways:
    """Runs a job's three forms and keeps the codes of each."""

    def __init__(self, capsys):
        self.capsys, self.codes = capsys, {"python": set(), "command": set(), "operator": set()}

    def python(self, *lists):
        self.codes["python"] |= {each.code for diagnostics in lists for each in diagnostics}

    def command(self, *words):
        self.capsys.readouterr()
        assert main(list(map(str, words))) == 0
        self.codes["command"] |= set(re.findall(r"\[([a-z-]+)\]$", self.capsys.readouterr().err, re.M))

    def operator(self, operator, **properties):
        given = {name: str(value) if name == "filepath" else value for name, value in properties.items()}
        assert operator(**given) == {"FINISHED"}
        self.codes["operator"] |= {each.code for each in scene.last_diagnostics()}
        return bpy.context.view_layer.objects.active

    def imported(self, *paths):
        """Import files, and leave the first one's object active."""
        first, *others = [self.operator(bpy.ops.import_scene.ifc_voxel, filepath=path) for path in paths]
        bpy.context.view_layer.objects.active = first
        return first, *others

    def agree_on(self, *codes):
        assert self.codes == dict.fromkeys(self.codes, set(codes))


@pytest.fixture
def ways(capsys):
    return Ways(capsys)


def volumes_in(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    column = next(name for name in rows[0] if name.lower().startswith("volume"))
    return [float(row[column]) for row in rows]


def assert_same_volumes(expected, *paths):
    assert sum(expected) > 0
    for path in paths:
        assert volumes_in(path) == pytest.approx(expected, rel=1e-5)


def assert_same_cells(model, *paths):
    (expected,) = model.grids
    for path in paths:
        (grid,) = (other := read(path)).grids
        assert np.array_equal(grid.occupancy, expected.occupancy)
        assert other.frame.to_map() @ grid.matrix == pytest.approx(
            model.frame.to_map() @ expected.matrix, abs=1e-3, rel=0
        )
        for name, layer in expected.layers.items():
            assert np.array_equal(grid.layers[name].values[grid.occupancy], layer.values[grid.occupancy])


def test_quantities_in_a_mesh(files, ways):
    rows = voxel.quantities(read(files.ground), inside=voxel.read_mesh(files.box), partial=True, warnings=[])
    ways.python(rows.warnings)
    ways.command("quantities", files.ground, "--inside", files.box, "--partial", "--csv", files.out("a.csv"))
    ways.imported(files.ground, files.box)
    save = bpy.ops.ifc_voxel.save_quantities
    ways.operator(save, filepath=files.out("b.csv"), scope="INSIDE", object="Box", partial=True)
    assert sum(row.volume for row in rows) == pytest.approx(4000)
    assert_same_volumes([row.volume for row in rows], files.out("a.csv"), files.out("b.csv"))
    ways.agree_on("placed-by-map", "partly-outside")


def test_cut_and_fill(files, ways):
    rows = voxel.cut_and_fill(read(files.earlier), read(files.ground), warnings=[])
    ways.python(rows.warnings)
    ways.command("quantities", files.ground, "--against", files.earlier, "--csv", files.out("a.csv"))
    _, earlier = ways.imported(files.ground, files.earlier)
    save = bpy.ops.ifc_voxel.save_quantities
    ways.operator(save, filepath=files.out("b.csv"), scope="OTHER", object=earlier.name)
    assert sum(row.volume for row in rows) == 50 * 32
    assert_same_volumes([row.volume for row in rows], files.out("a.csv"), files.out("b.csv"))
    ways.agree_on(*ways.codes["python"])


def test_comparing(files, ways):
    comparison = voxel.compare(read(files.earlier), read(files.ground))
    ways.python(comparison.warnings)
    ways.command("compare", files.earlier, files.ground, "--csv", files.out("a.csv"))
    _, earlier = ways.imported(files.ground, files.earlier)
    save = bpy.ops.ifc_voxel.save_comparison
    ways.operator(save, filepath=files.out("b.csv"), scope="OTHER", object=earlier.name)
    assert {row.kind: row.cells for row in comparison.rows} == {"removed": 50, "changed": 100}
    assert_same_volumes([row.volume for row in comparison.rows], files.out("a.csv"), files.out("b.csv"))
    ways.agree_on()


def test_a_formula_in_map_coordinates(files, ways):
    model, formula, found = read(files.ground), "where(x > 690020, 1, 2)", []
    voxel.derive(model, "Side", formula, warnings=found)
    ways.python(found)
    ways.command("derive", files.ground, files.out("a.ifc"), "Side", formula)
    ways.imported(files.ground)
    ways.operator(bpy.ops.ifc_voxel.derive, name="Side", formula=formula)
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=files.out("b.ifc"))
    assert {1, 2} <= set(np.unique(model.grids[0].layers["Side"].values))
    assert_same_cells(model, files.out("a.ifc"), files.out("b.ifc"))
    ways.agree_on("formula-on-map")


def tunnel_in_scene(ways, files, line):
    ways.imported(files.ground)
    ways.operator(bpy.ops.ifc_voxel.import_alignments, filepath=line)
    work = bpy.context.scene.ifc_voxel_tunnel
    work.diameter, work.step, work.is_limited, work.start, work.end = 8, 20, True, 2420, 2500


TUNNEL = ("--diameter", 8, "--from", "2+420", "--to", "2+500")
CONVERTED = {25832: (), 25833: ("crs-converted", "crs-scale")}


@pytest.mark.parametrize("crs", CONVERTED)
def test_a_tunnels_table(crs, files, ways):
    line = files.line(crs)
    site = read_site(files.ground, line)
    survey = tunnel.survey(site, site.alignments[0], diameter=8, step=20, start="2+420", end="2+500")
    ways.python(
        site.warnings, survey.warnings, survey.remarks, voxel.write_survey(survey, files.out("a.csv"))
    )
    ways.command(
        "tunnel", files.ground, "--alignment", line, *TUNNEL, "--step", 20, "--csv", files.out("b.csv")
    )
    tunnel_in_scene(ways, files, line)
    ways.operator(bpy.ops.ifc_voxel.save_tunnel_table, filepath=files.out("c.csv"))
    assert sum(row.volume for row in survey.totals) == pytest.approx(80 * 16 * np.pi, rel=0.005)
    assert_same_volumes(volumes_in(files.out("a.csv")), files.out("b.csv"), files.out("c.csv"))
    ways.agree_on("ground-at-grid-top", *CONVERTED[crs])


def test_excavating_a_tunnel(files, ways):
    line, model = files.line(25832), read(files.ground)
    work = voxel.Tunnel("Main", voxel.read_alignments(line)[0], 8, start=2420, end=2500)
    survey = tunnel.survey(model, work)
    ways.python(survey.warnings, survey.remarks, tunnel.excavate(model, work).warnings)
    ways.command("tunnel", files.ground, "--alignment", line, *TUNNEL, "--excavate", files.out("a.vti"))
    tunnel_in_scene(ways, files, line)
    ways.operator(bpy.ops.ifc_voxel.measure_tunnel)  # the command prints the table too
    ways.operator(bpy.ops.ifc_voxel.excavate)
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=files.out("b.vti"))
    ways.python(write(model, files.out("c.vti")))
    assert model.grids[0].occupied < read(files.ground).grids[0].occupied
    assert_same_cells(read(files.out("c.vti")), files.out("a.vti"), files.out("b.vti"))
    ways.agree_on(*ways.codes["python"])


def test_a_pit_in_map_coordinates(files, ways):
    corners, model = on_map([(41, 9, 21), (81, 9, 21), (81, 29, 21), (41, 29, 21)]), read(files.ground)
    ways.python(tunnel.excavate(model, Pit("Pit", corners[:, :2], 421)).warnings)
    ways.command(
        "pit", files.ground, files.out("a.ifc"), "--outline", *corners[:, :2].ravel(), "--level", 421
    )
    ways.imported(files.ground)
    (outline,) = scene.add_polylines(bpy.context, [("Outline", np.r_[corners, corners[:1]])])
    ways.codes["operator"] |= {each.code for each in scene.last_diagnostics()}
    ways.operator(bpy.ops.ifc_voxel.pit, object=outline.name, level=21, slope=0)
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=files.out("b.ifc"))
    assert model.grids[0].occupied < read(files.ground).grids[0].occupied
    assert_same_cells(model, files.out("a.ifc"), files.out("b.ifc"))
    ways.agree_on("placed-by-map", *ways.codes["python"])


@pytest.mark.parametrize("crs", CONVERTED)
def test_a_long_section(crs, files, ways):
    line = files.line(crs)
    (main_line,) = voxel.read_alignments(line)
    drawing = drawings.long_section(read(files.ground), main_line, 8, start=2420, end=2500, title="A")
    ways.python(drawing.save(files.out("a.svg")))
    ways.command("section", files.ground, files.out("b.svg"), "--alignment", line, *TUNNEL, "--title", "A")
    tunnel_in_scene(ways, files, line)
    ways.operator(bpy.ops.ifc_voxel.save_drawing, filepath=files.out("c.svg"), kind="LONG", title="A")
    expected, *others = (
        re.findall(r">([^<\n]+)</text>", files.out(f"{n}.svg").read_text("utf-8")) for n in "abc"
    )
    assert "2+500" in expected
    assert others == [expected, expected]
    ways.agree_on(*CONVERTED[crs])


def test_voxelising(files, ways):
    found = []
    grid = voxel.voxelise.from_solids(voxel.read_meshes(files.box), (2, 2, 2), warnings=found)
    ways.python(found)
    ways.command("voxelise", files.box, files.out("a.ifc"), "--size", 2)
    (box,) = ways.imported(files.box)
    box.select_set(True)
    ways.operator(bpy.ops.ifc_voxel.voxelise, voxel_size=(2, 2, 2))
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=files.out("b.ifc"))
    assert grid.occupied * 8 == pytest.approx(6000, rel=0.03)
    assert_same_cells(Model([grid]), files.out("a.ifc"), files.out("b.ifc"))
    ways.agree_on()


def test_converting_to_another_crs(files, ways):
    model = read(files.ground, crs="EPSG:25833")
    ways.python(model.warnings, write(model, files.out("a.ifc")))
    ways.command("convert", files.ground, files.out("b.ifc"), "--crs", "EPSG:25833")
    ways.operator(bpy.ops.import_scene.ifc_voxel, filepath=files.ground, crs="EPSG:25833")
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=files.out("c.ifc"))
    assert model.grids[0].matrix[:3, 3] == pytest.approx(on_map([(0, 0, 0)], 25833)[0], abs=0.01, rel=0)
    assert_same_cells(read(files.out("a.ifc")), files.out("b.ifc"), files.out("c.ifc"))
    ways.agree_on("crs-converted", "crs-scale", "not-written-back")
