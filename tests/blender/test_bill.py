"""The bill, the face and changes of profile in a scene."""

import csv
import math
import re
from dataclasses import replace

import bpy
import numpy as np
import openpyxl
import pytest

from ifc_voxel_addon import Mesh, bill, read_site, tunnel, write
from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.scene import works
from tests.blender.test_tunnel import curve
from tests.blender.test_works import add_work, ground, names, scheme, site  # noqa: F401
from tests.kit import scenes
from tests.kit.places import ASSETS

pytestmark = pytest.mark.usefixtures("scheme")


@pytest.fixture
def settings(scheme, tmp_path):  # noqa: F811
    (tmp_path / "units.csv").write_text("Unit,Unit weight,Bulking\n1,24,1.5\n2,18,1.2\n")
    bpy.context.scene.ifc_voxel_bill.parameters = str(tmp_path / "units.csv")
    bpy.context.scene.ifc_voxel_work_index = 0
    return bpy.context.scene.ifc_voxel_bill


def is_current(report):
    return getattr(bpy.context.scene.ifc_voxel_bill, report).fingerprint == works.report_fingerprint(
        bpy.context, report
    )


def test_the_bill_is_pythons_also_after_digging(settings, tmp_path):
    expected = bill(site(), scene.works_of(site()))
    bpy.ops.ifc_voxel.excavate()
    bpy.ops.ifc_voxel.save_bill(filepath=str(tmp_path / "bill"))
    _, *rows = openpyxl.load_workbook(tmp_path / "bill.xlsx")["Bill"].values
    assert [(row[0], row[5]) for row in rows] == [(row.work, round(row.volume, 3)) for row in expected]
    assert f"Volume\t{expected.volume:,.0f} m³\nMass" in settings.bill.lines
    assert is_current("bill")
    bpy.context.scene.ifc_voxel_work_index = 1
    bpy.ops.ifc_voxel.move_work()
    assert (names(), is_current("bill")) == (["S1", "North", "Station"], False)
    bpy.ops.ifc_voxel.bill()
    assert f"S1\t{480 * math.pi:,.0f} m³" in settings.bill.lines


def test_reaches_and_stresses(settings, tmp_path):
    settings.threshold = 0.1
    bpy.ops.ifc_voxel.save_faces(filepath=str(tmp_path / "faces.csv"))
    expected = tunnel.faces(site(), scene.works_of(site())[0], 0.1)
    rows = list(csv.DictReader((tmp_path / "faces.csv").read_text().splitlines()))
    assert [float(row["End (m)"]) for row in rows] == [round(reach.end, 2) for reach in expected]
    assert f"Mixed\t{expected.mixed_length:.1f} m" in settings.face.lines
    level = np.array([(-10, -10, 30), (300, -10, 30), (-10, 300, 30)], float)
    scene.add_meshes(bpy.context, [Mesh("Water", level, np.array([(0, 1, 2)]))])
    for water in ("30", "Water"):
        settings.stress_at, settings.water = "0+050", water
        bpy.ops.ifc_voxel.soil_column()
        assert "Axis\t600 kPa, 404 effective" in settings.face.lines


def test_comparing_tunnels_and_models(settings, tmp_path):
    revised = site()
    revised.grids[0].layers["Value"].data[:] = 1
    write(revised, tmp_path / "revised.ifc")
    add_work("TUNNEL", "Deep", line=curve([(0, 20, 10), (100, 20, 10)]), diameter=6)
    settings.other_model = str(tmp_path / "revised.ifc")
    bpy.ops.ifc_voxel.compare_faces()
    assert settings.face.lines == "Changed\t0.0 m"
    settings.other_model, settings.other_work = "", "North"
    assert not is_current("face")
    bpy.ops.ifc_voxel.save_face_comparison(filepath=str(tmp_path / "changes.csv"))
    assert "Value 1 to Value 2" in (tmp_path / "changes.csv").read_text()


def test_changes_of_profile_are_kept_in_the_file(settings, tmp_path):
    bpy.ops.ifc_voxel.measure_tunnel()
    bpy.ops.ifc_voxel.add_profile_change()
    bpy.ops.ifc_voxel.add_profile_change()
    assert works.is_out_of_date(bpy.context)
    change = bpy.context.scene.ifc_voxel_tunnel.changes[0]
    change.shape, change.start_text = "BOX", "0+040"
    scenes.reopen(tmp_path / "scene.blend")
    found = [(span.first, span.profile.description) for span in scene.works_of(site())[0].sections]
    assert found == [(0, "circle of 6 m"), (40, "box of 10 x 8 m"), (75, "circle of 6 m")]
    bpy.ops.ifc_voxel.remove_profile_change(index=0)
    assert [change.start for change in bpy.context.scene.ifc_voxel_tunnel.changes] == [75]


def test_works_go_through_ifc_into_another_scene(settings, tmp_path):
    bpy.ops.ifc_voxel.add_profile_change()
    change = bpy.context.scene.ifc_voxel_tunnel.changes[0]
    change.shape, change.outline = "CURVE", curve([(-4, -3, 0), (5, -3, 0), (0, 6, 0)], closed=True)
    expected = {(row.work, row.value): row.volume for row in bill(site(), scene.works_of(site()))}
    bpy.ops.ifc_voxel.excavate()
    add_work("PIT", "Unfinished")
    bpy.ops.export_scene.ifc_voxel(filepath=str(tmp_path / "dug.ifc"))
    assert "works-left-out" in [found.code for found in scene.last_diagnostics()]
    written = re.search(r"VOLUME\('Value 1',\$,\$,([\d.]+)", (tmp_path / "dug.ifc").read_text())
    assert float(written[1]) == pytest.approx(expected["North", "1"])
    bpy.ops.ifc_voxel.remove_work()
    write(replace(site(), works=scene.works_of(site())), tmp_path / "plain.ifc")
    expected = {(row.work, row.value): row.volume for row in bill(read_site(tmp_path / "plain.ifc"))}
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.ifc_voxel(filepath=str(tmp_path / "dug.ifc"))
    assert names() == ["North", "S1", "Station"]
    found = {(row.work, row.value): row.volume for row in bill(site(), scene.works_of(site()))}
    assert found == pytest.approx(expected, rel=1e-3)
    assert sum(obj.type == "CURVE" for obj in bpy.context.scene.objects) == 3
    bpy.ops.export_scene.ifc_voxel(filepath=str(tmp_path / "again.ifc"))
    assert len(read_site(tmp_path / "again.ifc").works) == 3


def test_a_line_alone_exports_no_tunnel(tmp_path):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.ifc_voxel(filepath=str(ASSETS / "ridge.ifczip"))
    for count in (0, 1):
        bpy.ops.export_scene.ifc_voxel(filepath=str(tmp_path / f"{count}.ifc"))
        assert len(read_site(tmp_path / f"{count}.ifc").works) == count
        bpy.context.scene.ifc_voxel_tunnel.diameter = 8
