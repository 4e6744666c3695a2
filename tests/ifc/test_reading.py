import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, write
from tests.kit.models import assert_same, every_kind
from tests.kit.text import guid, ifc, layer

FEET = """#1=IFCCONVERSIONBASEDUNIT(#60,.LENGTHUNIT.,'foot',#61);
#60=IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0);
#61=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(304.8),#62);
#62=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);"""


def listed(grid, name):
    return grid.layers[name].values.swapaxes(0, 2)[grid.occupancy.T].tolist()


def test_cells_run_x_fastest_from_the_hosts_placement(saved):
    model = read(saved(ifc()))
    (grid,) = model.grids
    assert (grid.name, grid.counts, grid.voxel_size, model.warnings) == ("Ground", (2, 2, 1), (1, 2, 3), [])
    assert grid.occupancy[:, :, 0].tolist() == [[True, True], [False, True]]
    assert grid.layers["Stratum"].values[:, :, 0].tolist() == [[4, 5], [0, 6]]
    assert grid.matrix[:3, 3].tolist() == [10, 20, 30]


def test_all_five_kinds(saved):
    text = ifc(
        layer(50, "REAL", "(0.1,2,-3.E2)", "'R'", ",#70"),
        layer(52, "LABEL", "('b','a','b')", "'L'"),
        layer(54, "LOGICAL", "(.T.,.U.,.F.)", "'B'"),
        layer(56, "VECTOR", "(#61,#63,#61)", "'V'"),
        "#60=IFCDIRECTION((3.,0.,4.));\n#61=IFCVECTOR(#60,10.);\n#62=IFCDIRECTION((0.,2.));\n#63=IFCVECTOR(#62,1.5);",
        "#70=IFCDERIVEDUNIT((#71,#72),.MASSDENSITYUNIT.,$,$);\n#71=IFCDERIVEDUNITELEMENT(#73,1);",
        "#72=IFCDERIVEDUNITELEMENT(#1,-3);\n#73=IFCSIUNIT(*,.MASSUNIT.,.KILO.,.GRAM.);",
    )
    grid = read(saved(text)).grids[0]
    assert (listed(grid, "R"), grid.layers["R"].unit) == ([0.1, 2, -300], "kg/m3")
    assert [grid.layers["L"].labels[index] for index in listed(grid, "L")] == ["b", "a", "b"]
    assert listed(grid, "B") == [1, 2, 0]
    assert listed(grid, "V") == [[6, 0, 8], [0, 1.5, 0], [6, 0, 8]]
    assert grid.layers["Stratum"].value_type == "IfcInteger"


def test_all_kinds_survive_a_new_file_exactly(again):
    model = every_kind()
    back = again(model)
    assert_same(back.grids[0], model.grids[0])
    assert (back.grids[0].name, back.warnings, back.remarks) == (model.grids[0].name, [], [])


def test_values_take_any_64_bit_integer(saved, again):
    model = read(saved(ifc()))
    model.grids[0].layers["Stratum"].values[0, 0, 0] = 2**63 - 1
    assert listed(again(model).grids[0], "Stratum") == [2**63 - 1, 5, 6]


def test_nameless_and_equally_named_layers_all_load(saved):
    text = ifc(
        layer(50, "REAL", "(1.,2.,3.)", "$"),
        layer(52, "REAL", "(1.,2.,3.)", "$"),
        layer(54, "INTEGER", "(7,8,9)", "'Stratum'"),
    )
    assert list(read(saved(text)).grids[0].layers) == [
        "Stratum",
        "Real values",
        "Real values (2)",
        "Stratum (2)",
    ]


def test_gaps_in_a_dense_list_stay_gaps(saved, again, out):
    model = read(saved(ifc(layer(50, "INTEGER", "(-128,9,$,0)"), layer(52, "REAL", "($,2.,3.,4.)", "'R'"))))
    grid = model.grids[0]
    assert grid.layers["Extra"].values[0, 1, 0] == grid.layers["Extra"].no_value
    assert np.isnan(listed(grid, "R")[0])
    grid.layers["Extra"].values[1, 1, 0] = grid.layers["R"].values[1, 1, 0] = 5
    again(model)
    assert "(-128,9,$,5)" in out.read_text()
    assert "($,2.,3.,5.)" in out.read_text()


def test_earlier_drafts(saved):
    text = ifc(
        "#20=IFCVOXELGRID(2.,$,$,2,$,$,(.T.,.F.,.F.,.F.,.F.,.F.,.T.,.T.));",
        f"#30=IFCINTEGERVOXELDATA({guid(30)},$,'Stratum',$,$,#12,#22,'Old','IfcInteger',(4,5,6),$);",
    )
    model = read(saved(text))
    grid = model.grids[0]
    assert (grid.counts, grid.voxel_size, listed(grid, "Stratum")) == ((2, 2, 2), (2, 2, 2), [4, 5, 6])
    assert grid.layers["Stratum"].value_type == "IfcInteger"
    assert [w.record for w in model.warnings] == [
        20,
        30,
    ]


def test_run_lengths_and_their_legend(saved, out):
    text = ifc(
        "#20=IFCVOXELGRID(1.,1.,1.,5,1,1,(1,1,1,0,3,1));\n#21=IFCSHAPEREPRESENTATION(#5,'Body','Tessellation',(#20));",
        f"#23=IFCGEOMODEL({guid(23)},$,'Ground','grid | strata:1=Clay;2=Silty sand',$,$,#22,$);",
        layer(30, "INTEGER", "(3,1,1,2)", "'StratumCode'"),
        layer(50, "INTEGER", "(2,7,2,8)"),
        "#6=IFCPROJECT('0000000000000000000006',$,'Test',$,$,$,$,$,$);",
        schema="IFC4X4_TM27",
    )
    model = read(saved(text))
    grid = model.grids[0]
    assert grid.occupancy.ravel().tolist() == [True, False, True, True, True]
    assert (listed(grid, "StratumCode"), listed(grid, "Extra")) == ([1, 1, 1, 2], [2, 7, 2, 8])
    assert grid.layers["StratumCode"].legend.names == {1: "Clay", 2: "Silty sand"}
    assert not grid.layers["Extra"].legend.names
    assert "run-length" in write(model, out)[0]
    assert all(part in out.read_text() for part in ("(.T.,.F.,.T.,.T.,.T.)", "(1,1,1,2)", "IFC4X4_TM27"))
    assert_same(read(out).grids[0], grid)


@pytest.mark.parametrize(
    ("unit", "metres"), [(FEET, 0.3048), ("#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);", 0.001)]
)
@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
def test_length_units(unit, metres, schema, saved, again):
    model = read(saved(ifc(unit)))
    grid = model.grids[0]
    assert np.allclose([grid.voxel_size, grid.matrix[:3, 3]], np.array([[1, 2, 3], [10, 20, 30]]) * metres)
    grid.voxel_size, grid.matrix[0, 3] = (1.0, 1.0, 1.0), 7
    assert_same(again(model, schema=schema).grids[0], grid)


@pytest.mark.parametrize(
    ("axis", "reference", "columns"),
    [
        ("(0.,0.,5.)", "(0.,2.,1.)", [[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
        ("(1.,0.,0.)", None, [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    ],
)
def test_axes_are_built_as_the_standard_says(axis, reference, columns, saved):
    text = ifc(
        f"#11=IFCAXIS2PLACEMENT3D(#10,#60,{'#61' if reference else '$'});",
        f"#60=IFCDIRECTION({axis});\n#61=IFCDIRECTION({reference or axis});",
    )
    assert np.allclose(read(saved(text)).grids[0].matrix[:3, :3].T, columns)


LINEAR = """#12=IFCLINEARPLACEMENT(#7,#60,#11);
#60=IFCAXIS2PLACEMENTLINEAR(#61,$,$);
#61=IFCPOINTBYDISTANCEEXPRESSION(IFCLENGTHMEASURE(40.),2.,1.,$,#62);
#62=IFCCOMPOSITECURVE((#63),.F.);
#63=IFCCURVESEGMENT(.DISCONTINUOUS.,#64,IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(100.),#67);
#64=IFCAXIS2PLACEMENT2D(#65,#66);
#65=IFCCARTESIANPOINT((0.,0.));
#66=IFCDIRECTION((0.,1.));
#67=IFCLINE(#65,#68);
#68=IFCVECTOR(#69,1.);
#69=IFCDIRECTION((1.,0.));"""


@pytest.mark.parametrize(
    ("unit", "metres"), [("", 1), ("#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);", 0.001)]
)
def test_a_linear_placement_follows_its_curve(unit, metres, saved):
    matrix = read(saved(ifc(LINEAR + "\n" + unit))).grids[0].matrix
    assert np.allclose(matrix[:3, 3], np.array([-2, 40, 1]) * metres)
    assert np.allclose(matrix[:3, 0], [0, 1, 0])


def test_a_broken_curve_falls_back_to_the_cartesian_position(saved):
    model = read(saved(ifc(LINEAR, without=[62])))
    assert model.grids[0].matrix[:3, 3].tolist() == [10, 20, 30]
    assert "CartesianPosition" in model.warnings[0]


@pytest.mark.parametrize(
    ("faulty", "cause"),
    [
        (layer(50, "INTEGER", "(1,2)"), "2 values, which fit no grid"),
        (layer(50, "INTEGER", "()"), "empty"),
        (layer(50, "INTEGER", "(1,2.5,3)"), "item 2 is '2.5'"),
        (layer(50, "INTEGER", f"(1,{2**63},3)"), "64-bit"),
        (layer(50, "VECTOR", "(#3,#3,#3)"), "IFCVECTOR is needed"),
    ],
)
def test_a_faulty_layer_is_refused_alone_and_kept(faulty, cause, saved, again, out):
    model = read(saved(ifc(faulty)))
    (warning,) = model.warnings
    assert warning.startswith("#50 ")
    assert cause in warning
    assert list(model.grids[0].layers) == ["Stratum"]
    again(model, alternate="blocks")
    assert faulty in out.read_text()


def test_a_layer_that_two_grids_could_have_is_refused(saved):
    model = read(
        saved(
            ifc(
                "#60=IFCVOXELGRID(1.,1.,1.,3,1,1,(.T.,.T.,.T.));",
                layer(50, "REAL", "(1.,2.,3.)", shape="$", host="#8"),
            )
        )
    )
    assert [list(grid.layers) for grid in model.grids] == [["Stratum"], []]
    assert "#20 or #60" in model.warnings[-1]


def test_a_faulty_grid_costs_only_itself_and_its_layers(saved):
    model = read(
        saved(ifc("#20=IFCVOXELGRID(0.,1.,1.,1,1,1,(.T.));\n#60=IFCVOXELGRID(1.,1.,1.,3,1,1,(.T.,.T.,.T.));"))
    )
    assert [(grid.counts, grid.layers) for grid in model.grids] == [((3, 1, 1), {})]
    assert [warning.record for warning in model.warnings] == [20, 60, 30]


def test_styles_and_presentation_layers(saved):
    text = ifc(
        "#60=IFCCOLOURRGB($,1.,0.5,0.);\n#61=IFCSURFACESTYLESHADING(#60,0.);\n#62=IFCSURFACESTYLE($,.BOTH.,(#61));",
        "#63=IFCSTYLEDITEM(#20,(#62),$);\n#64=IFCPRESENTATIONLAYERASSIGNMENT('Geology',$,(#21),$);",
    )
    grid = read(saved(text)).grids[0]
    assert (grid.colour, grid.collections) == ((1, 0.5, 0), ["Geology"])


COLOURS = "#60=IFCCOLOURRGBLIST(((1.,0.,0.),(0.,0.,1.)));\n#61=IFCINDEXEDCOLOURMAP(#20,$,#60,{});"


@pytest.mark.parametrize("indices", ["(2,1,1)", "(2,2,1,1)"])
def test_a_colour_map_that_follows_a_layer_becomes_its_legend(indices, saved, again, out):
    path = saved(ifc(COLOURS.format(indices)))
    model = read(path)
    assert model.grids[0].layers["Stratum"].legend.colours == {4: (0, 0, 1), 5: (1, 0, 0), 6: (1, 0, 0)}
    again(model)
    assert out.read_bytes() == path.read_bytes()
    model.grids[0].occupancy[0, 1, 0] = False
    assert again(model).grids[0].layers["Stratum"].legend.colours == {4: (0, 0, 1), 6: (1, 0, 0)}


def test_any_other_colour_map_becomes_a_layer_and_goes_back_as_a_map(saved, again, out):
    model = read(saved(ifc(COLOURS.format("(2,1,1)"), layer(30, "INTEGER", "(4,4,4)", "'Stratum'"))))
    model.grids[0].occupancy[1, 1, 0] = False
    grid = again(model).grids[0]
    assert [grid.layers["Colour"].labels[index] for index in listed(grid, "Colour")] == ["#0000FF", "#FF0000"]
    assert "LABELVOXELDATA" not in out.read_text()


@pytest.mark.parametrize("by", ["Code", "Vs"])
def test_a_colour_map_is_written_on_request(by, again, out):
    model = every_kind()
    assert_same(again(model, colour_map=True, by=by).grids[0], model.grids[0])
    indices = out.read_text().split("IFCINDEXEDCOLOURMAP")[1].split(";")[0].split("(")[2]
    assert indices.count(",") + 1 == model.grids[0].occupancy.sum()


def test_a_record_swallowed_for_want_of_a_semicolon_is_reported_and_kept(saved, again, out):
    model = read(saved(ifc().replace("(#23),#8);", "(#23),#8)")))
    assert not model.grids[0].layers
    assert "Line 25 " in model.warnings[0]
    model.grids[0].matrix[:3, 3] += 1
    assert again(model, alternate="brep").grids[0].matrix[:3, 3].tolist() == [11, 21, 31]
    assert "(#23),#8)\n#30=IFCINTEGERVOXELDATA" in out.read_text()


@pytest.mark.parametrize(
    ("end", "cause"),
    [("#6,(#8))", "#10 cannot be read: .* lacks its semicolon"), ("#12,#22,$)", "#23 is malformed")],
)
def test_a_missing_semicolon_that_hides_the_grids_place_is_named_as_the_cause(end, cause, saved):
    with pytest.raises(VoxelError, match=cause):
        read(saved(ifc().replace(f"{end};", end)))


def test_no_readable_grid_is_an_error_with_the_cause(saved):
    with pytest.raises(VoxelError, match=r"in\.ifc: .*#20.*covers 3"):
        read(saved(ifc("#20=IFCVOXELGRID(1.,1.,1.,2,2,1,(.T.,.F.,.T.));")))
