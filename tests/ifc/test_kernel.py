"""What stands in for IfcOpenShell agrees with it, and only what needs it fails without it."""

import re
import subprocess
import sys
import uuid

import pytest
from ifcopenshell import guid, ifcopenshell_wrapper
from ifcopenshell.util import unit

from ifc_voxel_addon import VoxelError, read, write
from ifc_voxel_addon.formats.ifc.kernel import process
from ifc_voxel_addon.formats.ifc.records import guids, units
from ifc_voxel_addon.formats.ifc.xml import xml_schema
from tests.ifc.test_reading import LINEAR
from tests.kit.models import every_kind
from tests.kit.places import ROOT
from tests.kit.text import ifc


def test_global_ids_are_compressed_as_ifcopenshell_does_it():
    for unique in [uuid.UUID(int=0), uuid.UUID(int=2**128 - 1), uuid.uuid5(uuid.NAMESPACE_OID, "ground")]:
        assert guids._compressed(unique) == guid.compress(unique.hex)


def test_the_prefixes_and_value_types_are_the_schemas():
    assert {name: size for name, (size, _) in units._PREFIXES.items()} == unit.prefixes
    values = ifcopenshell_wrapper.schema_by_name(units.RELEASED_SCHEMA).declaration_by_name("IfcValue")
    names = {member.name().upper() for select in values.select_list() for member in select.select_list()}
    assert names == units._VALUE_TYPES


def test_only_what_needs_ifcopenshell_fails_where_it_cannot_load(monkeypatch, saved, tmp_path):
    (tmp_path / "ifcopenshell.py").write_text("raise ImportError('GLIBC_2.34 not found')")
    monkeypatch.setattr(process, "_BUNDLED", tmp_path)
    xml_schema._declarations.cache_clear()
    xml_schema.entity.cache_clear()
    for schema in ("IFC4X4", "IFC4X3"):
        write(every_kind(), tmp_path / f"{schema}.ifc", schema, "brep")
        assert read(tmp_path / f"{schema}.ifc").grids[0].occupied == every_kind().grids[0].occupied
    why = r"needs IfcOpenShell, which cannot be loaded here \(GLIBC_2.34 not found\)"
    assert re.search(f"placed by its CartesianPosition.*{why}", read(saved(ifc(LINEAR))).warnings[0])
    with pytest.raises(VoxelError, match=why):
        write(every_kind(), tmp_path / "out.ifcxml")
    assert not (tmp_path / "out.ifcxml").exists()


def test_a_foreign_python_home_does_not_reach_the_child_of_an_isolated_python(monkeypatch, saved, tmp_path):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    code = "import sys; sys.path.insert(0, sys.argv[1]); from ifc_voxel_addon import read\n"
    code += "print(read(sys.argv[2]).grids[0].matrix[1, 3])"
    printed = subprocess.check_output([sys.executable, "-I", "-c", code, ROOT, saved(ifc(LINEAR))])
    assert float(printed) == pytest.approx(40)
