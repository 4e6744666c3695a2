"""Where a file puts its grids."""

import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read
from tests.kit.models import turned
from tests.kit.places import CASES
from tests.kit.text import ifc

MILLIMETRES = "#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);"


def test_axis1_alone_mirrors():
    (grid,) = read(CASES / "mirrored_item.ifc").grids
    assert grid.matrix[:3].tolist() == [[-1, 0, 0, 10], [0, 1, 0, 20], [0, 0, 1, 30]]


@pytest.mark.parametrize(
    ("axis1", "axis3", "columns"),
    [
        ("(1.,0.,0.)", "(0.,0.,-1.)", [[1, 0, 0], [0, 1, 0], [0, 0, -1]]),
        ("(0.6,0.8,0.)", "(0.,0.,1.)", [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]),
        ("(-0.6,0.8,0.)", "(0.,0.,1.)", [[-0.6, 0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]),
        ("(0.,1.,0.)", "(0.,0.,1.)", [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    ],
)
def test_an_unset_axis2_is_projected_from_y(axis1, axis3, columns, saved):
    text = (CASES / "mirrored_item.ifc").read_text().replace("#3,$,$);\n#63", "#3,$,#65);\n#63")
    text = text.replace("((-1.,0.,0.));", f"({axis1});\n#65=IFCDIRECTION({axis3});")
    assert np.allclose(read(saved(text)).grids[0].matrix[:3, :3].T, columns)


@pytest.mark.parametrize(
    ("records", "corner"),
    [
        ("#12=IFCLOCALPLACEMENT(#11,#7);\n#7=IFCLOCALPLACEMENT($,#11);", [20, 40, 60]),
        ("#12=IFCLOCALPLACEMENT(#11,$);", [10, 20, 30]),
        ("#7=IFCLOCALPLACEMENT(#11,$);", [20, 40, 60]),
        ("#12=IFCAXIS2PLACEMENT3D(#10,$,$);", [10, 20, 30]),
    ],
)
def test_a_muddled_placement_with_one_reading_is_read_and_can_be_moved(records, corner, saved, again):
    model = read(saved(ifc(records)))
    assert model.grids[0].matrix[:3, 3].tolist() == corner
    assert len(model.warnings) == 1
    model.grids[0].matrix = turned(20, (1, 2, 3))
    assert np.allclose(again(model).grids[0].matrix, turned(20, (1, 2, 3)))


def test_a_placement_with_two_sets_of_axes_is_refused(saved):
    with pytest.raises(VoxelError, match="#12 has axes as both"):
        read(saved(ifc("#12=IFCLOCALPLACEMENT(#11,#4);")))


def test_a_scale_tells_the_unit_of_a_map_that_names_none(again):
    model = read(CASES / "scale_without_map_unit.ifc")
    assert "#52" in model.warnings[0]
    assert "metres" in model.warnings[0]
    for own in (model, again(model, schema="IFC4")):
        corner = (own.project.to_map() @ own.grids[0].matrix)[:3, 3]
        assert corner == pytest.approx([499_999.99, 6_000_000.02, 100.03], abs=1e-6)


@pytest.mark.parametrize(
    ("unit", "map_unit", "scale", "easting", "metre", "warns"),
    [
        ("", "$", "0.9996", 1000, 0.9996, False),
        ("", "$", "2.", 1000, 2, True),
        ("", "#50", "0.5", 1000, 0.5, True),
        ("", "$", "3.280839895", 304.8, 1, True),
        (MILLIMETRES, "#50", "0.0009996", 1000, 0.9996, False),
        (MILLIMETRES, "#50", "$", 1000, 1, False),
        (MILLIMETRES, "#50", "0.9996", 1000, 0.9996, True),
        (MILLIMETRES, "#50", "1000.", 1000, 1, True),
        (MILLIMETRES, "$", "0.0009996", 1000, 0.9996, True),
    ],
)
def test_any_stated_scale_counts(unit, map_unit, scale, easting, metre, warns, saved):
    records = f"""#50=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#51=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,{map_unit});
#52=IFCMAPCONVERSION(#5,#51,1000.,0.,0.,$,$,{scale});"""
    model = read(saved(ifc(records, unit)))
    assert model.project.to_map()[0, [0, 3]] == pytest.approx([metre, easting])
    assert bool(model.warnings) == warns
