"""Fitting in Blender: the operator, the panel's settings, and the report in the .blend file."""

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Model, fit, read, read_site, tunnel
from ifc_voxel_addon.analysis.fitting.options import fitted_grid
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.editing.session import forget_all
from ifc_voxel_addon.blender.scene.fitting import report_of
from tests.blender.test_parity import Ways, assert_same_cells
from tests.kit.blender import add_mesh, datablocks, load
from tests.kit.boreholes import hill, site_of, surface_of
from tests.kit.fitting import hole_table
from tests.kit.models import obj_text

SIZE = (20, 20, 2)
ON_THE_MAP = np.array([430_000, 5_600_000, 100])


@pytest.fixture
def holes(saved):
    return saved(hole_table(site_of(9), ON_THE_MAP), "holes.csv")


def fitted(**properties):
    assert bpy.ops.ifc_voxel.fit(voxel_size=SIZE, **properties) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def test_python_the_command_and_the_operator_agree(holes, saved, tmp_path, capsys):
    ways, surface = Ways(capsys), surface_of(hill, "Hill")
    surface.vertices += ON_THE_MAP
    terrain, groups = saved(obj_text(surface), "Hill.obj"), "Soil=Sand,Clay; Peat=P*"
    site, found = read_site(holes, terrain), []
    grid, _ = fitted_grid(site, "Unit", voxel_size=SIZE, groups=groups, probabilities=True, warnings=found)
    ways.python(site.warnings, found)
    flags = "--by", "Unit", "--size", *SIZE, "--groups", groups, "--probabilities"
    ways.command("fit", holes, terrain, tmp_path / "a.ifc", *flags)
    ways.imported(holes, terrain)
    ways.operator(bpy.ops.ifc_voxel.fit, by="Unit", voxel_size=SIZE, groups=groups, probabilities=True)
    ways.operator(bpy.ops.export_scene.ifc_voxel, filepath=tmp_path / "b.ifc")
    assert_same_cells(Model([grid], site.project), tmp_path / "a.ifc", tmp_path / "b.ifc")
    assert [read(tmp_path / name).grids[0].report for name in ("a.ifc", "b.ifc")] == [grid.report] * 2
    ways.agree_on("fit-terrain-found", "fit-few-holes", "fit-group-unused")


def test_the_panels_codes_are_grouped_without_naming_the_log(holes):
    load(holes)
    mapping = bpy.context.scene.ifc_voxel_holes.mappings.add()
    mapping.name = "Unit"
    for code, unit in {"Sand": "Soil", "Clay": "Soil", "Fill": "-"}.items():
        row = mapping.codes.add()
        row.name, row.unit = code, unit
    assert report_of(fitted())[0].units == ["Soil", "Rock"]


def test_a_mesh_of_blenders_own_may_be_the_terrain(saved):
    load(saved(hole_table(site_of(9)), "holes.csv"))
    add_mesh(surface_of(lambda x, y: 0 * x + 12, "Platform"))
    grid = scene.placed_grid(fitted(terrain="Platform"))
    assert grid.extent()[:, 2].max() == 12


def test_the_report_survives_saving_and_follows_edits(holes, tmp_path):
    load(holes)
    report, is_edited = report_of(obj := fitted())
    assert (report, is_edited) == (fit(read_site(holes), "Unit").grid(SIZE).report, False)
    name = obj.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "site.blend"))
    forget_all()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "site.blend"))
    assert scene.placed_grid(obj := bpy.data.objects[name]).report == report
    bpy.ops.ifc_voxel.edit_box(start=(0, 0, 0), end=(3, 3, 3), action="REMOVE")
    assert report_of(obj) == (report, True)


def test_a_refusal_changes_nothing(holes):
    load(holes)
    before = datablocks()
    with pytest.raises(RuntimeError, match="the logs are: 'Unit'"):
        fitted(by="Stratum")
    assert datablocks() == before


def test_measuring_a_tunnel_shows_the_expected_volumes(saved):
    grid = fit(site_of(9), "Unit").grid(SIZE, probabilities=True)
    scene.add_model(Model([grid]))
    line = saved("X,Y,Z\n100,100,5\n300,100,5\n", "line.csv")
    assert bpy.ops.ifc_voxel.import_alignments(filepath=str(line)) == {"FINISHED"}
    assert bpy.ops.ifc_voxel.measure_tunnel() == {"FINISHED"}
    found = tunnel.survey(Model([grid]), read_site(line).alignments[0], 10).uncertainty
    shown = bpy.context.scene.ifc_voxel_tunnel.totals.partition("Expected")[2]
    assert f"{found.totals[0].name}\t{found.totals[0].expected:,.0f} m³" in shown
    assert f"{found.least_sure[0].probability:.0%}" in shown
