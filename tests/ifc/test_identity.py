"""GlobalIds, and the identity that reading gives a grid."""

import re

import pytest

from ifc_voxel_addon import Model, read, write
from tests.ifc.test_writeback import LAYOUTS
from tests.kit.models import every_kind, model_of, turned
from tests.kit.text import ifc


def ids_in(path):
    return re.findall(r"=\s*IFC\w+\(\'([\w$]{22})\'", path.read_text())


def identities(model):
    return [grid.identity for grid in model.grids]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_grid_has_one_identity_in_every_reading_and_revision(layout, saved, again):
    path = saved(LAYOUTS[layout])
    model = read(path)
    assert identities(model) == identities(read(path))
    assert len(set(identities(model))) == len(model.grids)
    for grid in model.grids:
        grid.name = "Renamed"
        grid.occupancy[0, 0, 0] = False
    assert set(identities(again(model))) == set(identities(model))


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3", "IFC4"])
def test_identity_lasts_through_moves_schemas_and_order(schema, saved, again):
    model = read(saved(LAYOUTS["shared shape"]))
    named = {grid.name: grid.identity for grid in model.grids}
    model.grids.reverse()
    model.grids[0].matrix = turned(10, (1, 2, 3))
    assert {grid.name: grid.identity for grid in again(model, schema=schema).grids} == named


@pytest.mark.parametrize("first", ["IFC4X4", "IFC4X3", "IFC4"])
@pytest.mark.parametrize("second", ["IFC4X4", "IFC4X3", "IFC4"])
def test_no_global_id_is_written_twice(first, second, tmp_path):
    model = every_kind()
    for number, schema in enumerate([first, second, second]):
        unlinked = model.grids[0].copy()
        unlinked.link = None
        model.grids += [model.grids[0].copy(), unlinked]
        write(model, path := tmp_path / f"{number}.ifc", schema)
        assert len(set(ids_in(path))) == len(ids_in(path)) > 0
        model = read(path)
    assert len(set(identities(model))) == 7


def test_a_grid_does_not_take_the_id_of_a_record_that_stays(saved, out):
    model = read(saved(ifc()))
    model.grids += model_of([[[1]]]).grids
    model.grids[1].identity = f"{8:022d}"
    write(model, out)
    assert len(set(ids_in(out))) == len(ids_in(out))


def test_a_grids_ids_do_not_depend_on_the_other_grids(tmp_path):
    one, other = (model_of([[[1, 2]]]).grids[0] for _ in range(2))
    write(Model([one, other]), tmp_path / "both.ifc", "IFC4X3")
    write(Model([other]), tmp_path / "alone.ifc", "IFC4X3")
    elements = re.findall(r"=IFCGEO(?:MODEL|TECH\w+)\('(.{22})'", (tmp_path / "alone.ifc").read_text())
    assert len(elements) == 3
    assert set(elements) <= set(ids_in(tmp_path / "both.ifc"))
