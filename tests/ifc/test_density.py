import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, write
from tests.kit.models import assert_same, every_kind
from tests.kit.text import assert_tidy, guid, ifc


def proposal(values, counts=(3, 2, 1), block=False):
    numbers = [
        f"#{60 + n}=IFCPROPERTYSINGLEVALUE('NumVoxels{a}',$,IFCCOUNTMEASURE({c}),$);"
        for n, (a, c) in enumerate(zip("XYZ", counts))
    ]
    sizes = [
        f"#{63 + n}=IFCPROPERTYSINGLEVALUE('VoxelSize{a}',$,IFCLENGTHMEASURE(0.5),$);"
        for n, a in enumerate("XYZ")
    ]
    return ifc(
        *numbers,
        *(
            ["#20=IFCBLOCK(#11,6.,6.,6.);\n#21=IFCSHAPEREPRESENTATION(#5,'Body','CSG',(#20));"]
            if block
            else sizes
        ),
        *([] if block else [f"#23=IFCGEOMODEL({guid(23)},$,'Ground',$,$,#12,$,$);"]),
        f"#66=IFCPROPERTYSINGLEVALUE('VoxelValues',$,IFCARRAY3DOFDENSITYMEASURE({values}),$);",
        f"#67=IFCPROPERTYSET({guid(67)},$,'Pset_VoxelDensity',$,"
        f"(#60,#61,#62,{'' if block else '#63,#64,#65,'}#66));",
        f"#68=IFCRELDEFINESBYPROPERTIES({guid(68)},$,$,$,(#23),#67);",
        without=[30, 31] if block else [20, 21, 22, 30, 31],
        schema="IFC4X3_ADD2",
    )


@pytest.mark.parametrize("values", ["(((1.,2.,3.), (4.,5.,6.)))", "(((1.),(4.)),((2.),(5.)),((3.),(6.)))"])
def test_either_nesting_where_the_lengths_decide(values, saved):
    grid = read(saved(proposal(values))).grids[0]
    assert grid.layers["Density"].values[:, :, 0].tolist() == [[1, 4], [2, 5], [3, 6]]
    assert grid.voxel_size == (0.5, 0.5, 0.5)
    assert grid.occupancy.all()


def test_z_comes_first_where_both_nestings_fit(saved):
    assert (
        read(saved(proposal("(((1.,2.)),((3.,4.)))", (2, 1, 2)))).grids[0].layers["Density"].values[1, 0, 0]
        == 2
    )


@pytest.mark.parametrize("block", [False, True])
def test_it_converts_to_a_grid_on_the_same_host(block, saved, again, out):
    path = saved(proposal("(((1.,2.,3.),(4.,5.,6.)))", block=block))
    model = read(path)
    if block:
        assert (model.grids[0].voxel_size, model.grids[0].matrix[:3, 3].tolist()) == ((2, 3, 6), [20, 40, 60])
    (grid,) = again(model).grids
    assert_same(grid, model.grids[0])
    assert_tidy(path, out)
    assert "IFCVOXELGRID" in out.read_text()
    assert out.read_text().count("IFCGEOMODEL") == 1


@pytest.mark.parametrize(
    "values", ["(((1.,2.),(3.,4.,5.,6.)))", "(((1.,2.,3.)7,(4.,5.,6.)))", "(1.,2.,3.,4.,5.,6.)"]
)
def test_other_nestings_are_refused(values, saved):
    with pytest.raises(VoxelError, match="#66 is not nested"):
        read(saved(proposal(values)))


@pytest.mark.parametrize("form", ["sizes", "block"])
def test_writing_says_what_it_cannot_hold(form, out):
    model = every_kind()
    notes = " ".join(write(model, out, property_set=form))
    grid, back = model.grids[0], read(out).grids[0]
    assert all(words in notes for words in ("no schema has yet", "layer 'Rock'", "occupancy"))
    assert np.array_equal(back.layers["Density"].values, grid.layers["Vs"].values * grid.occupancy)
    assert np.allclose(back.cell_matrix, grid.cell_matrix)
    assert ("IFCBLOCK" in out.read_text()) == (form == "block")
