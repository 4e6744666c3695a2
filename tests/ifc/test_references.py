import numpy as np
import pytest

from ifc_voxel_addon import read
from ifc_voxel_addon.formats.ifc.reading.references import read_references
from ifc_voxel_addon.support.errors import Cancelled
from ifc_voxel_addon.support.progress import Progress, watching
from tests.kit.text import guid, ifc


def element(number, name, item):
    return (
        f"#{number}={item};\n#{number + 1}=IFCSHAPEREPRESENTATION(#5,'Body','CSG',(#{number}));\n"
        f"#{number + 2}=IFCPRODUCTDEFINITIONSHAPE($,$,(#{number + 1}));\n"
        f"#{number + 3}=IFCARCHELEMENT({guid(number)},$,'{name}',$,$,#12,#{number + 2},$,.SEGMENT.);"
    )


TEXT = ifc(element(60, "Broken", "IFCNEWSOLID(#4)"), element(70, "Lining", "IFCBLOCK(#4,1.,2.,3.)"))


def test_unknown_products_are_tessellated_and_failures_named(saved):
    (lining,), (skipped,) = read_references(read(saved(TEXT)))
    assert (lining.name, lining.matrix[:3, 3].tolist(), len(lining.cells)) == ("Lining", [10, 20, 30], 12)
    assert np.allclose(np.ptp(lining.vertices, axis=0), [1, 2, 3])
    assert "#63 (the element 'Broken')" in skipped


def test_a_borehole_that_is_only_a_curve_comes_as_edges(saved):
    curve = element(60, "Borehole", "IFCPOLYLINE((#3,#10))").replace("'Body','CSG'", "'Axis','Curve3D'")
    (borehole,), _ = read_references(read(saved(ifc(curve))))
    assert np.allclose(borehole.vertices[borehole.cells], [[(0, 0, 0), (10, 20, 30)]])


def test_an_element_that_takes_too_long_is_skipped(saved):
    meshes, skipped = read_references(read(saved(TEXT)), seconds=0.001)
    assert not meshes
    assert "'Lining'" in skipped[1]
    assert "did not finish" in skipped[1]


def test_it_can_be_cancelled(saved):
    model = read(saved(TEXT))
    with watching(Progress(cancelled=True)), pytest.raises(Cancelled):
        read_references(model)
