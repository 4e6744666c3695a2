"""Works go to IFC together, and come back."""

import math
import re

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element
import ifcopenshell.util.shape
import ifcopenshell.validate
import numpy as np
import pytest

from ifc_voxel_addon import Model, Pit, Profile, Shaft, bill, read_site, write
from ifc_voxel_addon.analysis.ground.sampler import Ground
from ifc_voxel_addon.analysis.tunnel.meshes import meshes_of
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.model.mesh import Mesh
from tests.tunnels.test_bill import beds, bore

ELL = [(120, 20), (160, 20), (160, 30), (130, 30), (130, 50), (120, 50)]


def scheme():
    changes = [(80, Profile.horseshoe(11, 9).shifted(1, 2)), (120, [(-4, -3), (5, -3), (0, 6)])]
    return [
        bore("Süd", (10, 35, 20), (100, 45, 22), (190, 35, 20), start=5, end=170, changes=changes),
        Shaft("S1", (40.25, 38), 60, 20, 8),
        Pit("Box", ELL, 40),
        Pit("Cutting", [(25, 70), (45, 70), (45, 80), (25, 80)], 50, 1),
    ]


def figures(site):
    return {(row.work, row.value): pytest.approx(row.volume, rel=1e-3) for row in bill(site)}


def volumes(site):
    return {(row.work, row.value): row.volume for row in bill(site)}


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3", "IFC4"])
def test_works_come_back_and_are_replaced(schema, tmp_path):
    site = Model([beds()], works=scheme())
    assert write(site, tmp_path / "one.ifc", schema) == []
    back = read_site(tmp_path / "one.ifc")
    assert (volumes(back), back.warnings) == (figures(site), [])
    del back.works[1]
    write(back, tmp_path / "two.ifc", schema)
    again = read_site(tmp_path / "two.ifc")
    assert [work.name for work in again.works] == ["Süd", "Box", "Cutting"]
    assert len(again.alignments) == (schema != "IFC4")


def test_another_reader_finds_solids_and_quantities(tmp_path):
    write(Model([beds()], works=scheme()), tmp_path / "site.ifc", "IFC4X3")
    file, log = ifcopenshell.open(tmp_path / "site.ifc"), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(file, log)
    assert log.statements == []
    products = {product.Name: product for product in file.by_type("IfcGeographicElement")}
    for name, volume in {"S1": 640 * math.pi, "Box": 12_000, "Cutting": 5000 + 1000 * math.pi / 3}.items():
        shape = ifcopenshell.geom.create_shape(ifcopenshell.geom.settings(), products[name])
        assert ifcopenshell.util.shape.get_volume(shape.geometry) == pytest.approx(volume, rel=1e-3)
        sets = ifcopenshell.util.element.get_psets(products[name])
        assert sets["IFCVoxel_Quantities"]["GrossVolume"] == pytest.approx(volume, rel=1e-3)


@pytest.mark.parametrize("work", [*scheme(), Pit("Sloped", ELL, 50, 0.5)], ids=lambda work: work.name)
def test_solids_are_closed(work):
    assert all(Mesh("", *mesh).faces_one_way() for mesh in meshes_of(work, Ground(Model([beds()]))))


def test_works_follow_their_ground_onto_another_map(tmp_path):
    grid = beds(corner=(700_000, 5_500_000, 0))
    works = [
        Shaft("S", (700_006, 5_500_006), 60, 0, 10),
        bore("T", (700_002, 5_500_006, 20), (700_195, 5_500_090, 20)),
    ]
    site = Model([grid], Project(georeference=Georeference.of("EPSG:25832")), works=works)
    write(site, tmp_path / "site.ifc")
    moved = read_site(tmp_path / "site.ifc", crs="EPSG:25833")
    assert np.abs(np.subtract(moved.works[0].centre, works[0].centre)).max() > 100_000
    assert volumes(moved) == pytest.approx(volumes(site), rel=3e-3)


def test_a_damaged_work_is_named_and_the_rest_is_read(tmp_path):
    write(Model([beds()], works=scheme()), path := tmp_path / "site.ifc")
    path.write_text(re.sub('"centre"', '"center"', path.read_text()))
    site = read_site(path)
    assert (len(site.works), [text.code for text in site.warnings]) == (3, ["not-loaded"])
