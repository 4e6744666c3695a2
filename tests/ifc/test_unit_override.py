"""The user's unit in place of the file's."""

import ifcopenshell
import ifcopenshell.util.unit
import numpy as np
import pytest

from ifc_voxel_addon import read, read_alignments, write
from tests.kit.alignments import ARC, alignment, referent
from tests.kit.models import assert_same, model_of
from tests.kit.projects import WALL
from tests.kit.text import changed, ifc

FORMS = {
    "metres": {},
    "no length unit": {"records": ["#2=IFCUNITASSIGNMENT(());"]},
    "a faulty unit": {"records": ["#1=IFCSIUNIT(*,.LENGTHUNIT.,$,.GRAM.);"]},
    "no units": {"records": ["#6=IFCPROJECT('0000000000000000000006',$,'Test',$,$,$,$,(#5),$);"]},
    "no project": {"without": [6, 9]},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("unit", "metres"), [("ft", 0.3048), ("mm", 0.001), ("m", 1)])
def test_grids_and_alignments_take_it(form, unit, metres, saved):
    records = [alignment(ARC), referent(0, 0.0, 1000.0), *FORMS[form].get("records", [])]
    path = saved(ifc(*records, without=FORMS[form].get("without", ())))
    model, (line,) = read(path, unit=unit), read_alignments(path, unit=unit)
    assert model.grids[0].voxel_size == pytest.approx(np.array([1, 2, 3]) * metres)
    assert model.grids[0].matrix[:3, 3] == pytest.approx(np.array([10, 20, 30]) * metres)
    assert (line.start, line.length) == pytest.approx((1000 * metres, 100 * metres))
    assert model.warnings == []


def test_writing_back_changes_the_unit_and_leaves_every_length(saved):
    text = ifc(WALL, alignment(ARC))
    model = read(path := saved(text), unit="ft")
    model.grids[0].layers["Stratum"].data[0, 0, 0] = 9
    for said in (["unit-replaced", "backup-kept"], ["unit-replaced"]):
        assert [note.code for note in write(model, path)] == said
    assert changed(saved(text, "before.ifc"), path) == {2, 30}
    assert_same(read(path).grids[0], model.grids[0])


def test_a_carried_grid_takes_it_and_a_new_file_states_it(out, again):
    write(model_of([[[1, 2]]], (1, 2, 3)), out, "IFC4X3")
    model = read(out, unit="ft")
    assert model.grids[0].voxel_size == pytest.approx((0.3048, 0.6096, 0.9144))
    for schema in ("IFC4X3", "IFC4"):
        assert_same(again(model, schema=schema).grids[0], model.grids[0])
        file = ifcopenshell.open(str(out))
        assert ifcopenshell.util.unit.calculate_unit_scale(file) == 0.3048
        volumes = [quantity.VolumeValue for quantity in file.by_type("IfcQuantityVolume")]
        assert volumes == pytest.approx([6 * 0.3048**3] * 2)
