import itertools
import math
import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import (
    Grid,
    Layer,
    Legend,
    Model,
    VoxelError,
    VoxelWarning,
    edits,
    quantities,
    read,
    write,
)
from ifc_voxel_addon.analysis.formulas import derive, select
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.models import model_of, noise, turned

NAN = math.nan


def borehole():
    grid = Grid("Hole", np.array([[[1, 1, 1, 1, 0]]]), (2, 2, 0.1), turned(0, (1000, 2000, 0)))
    names = Legend({1: "Soft clay", 2: "Sand", 3: "Sand"})
    grid.add_layer(Layer("Stratum", "integer", [[[1, 2, 3, -9, 1]]], no_value=-9, legend=names))
    grid.add_layer(Layer("Vs", "real", [[[900, 800, NAN, 100, 5]]]))
    grid.add_layer(Layer("Unit weight (kN/m3)", "real", [[[18, 19, 20, 21, 0]]]))
    grid.add_layer(Layer("Rock type", "label", [[[0, 1, -1, 2, 0]]], ["Marl", "it's", "Vs"]))
    grid.add_layer(Layer("Wet", "logical", [[[0, 1, 2, -1, 1]]]))
    grid.add_layer(Layer("Flow", "vector", [[[[3, 0, 4], [0, 0, -1], [NAN, 0, 0], [0, 0, 0], [1, 1, 1]]]]))
    return grid


def shown(formula, grid=None):
    grid = grid or borehole()
    layer = derive(grid, "New", formula)
    return layer.kind, "|".join(layer.text(value) for value in layer.data[grid.occupancy])


@pytest.mark.parametrize(
    ("formula", "kind", "values"),
    [
        ("where(Vs > 800, 1, 2)", "integer", "1|2||2"),
        ("-2^2 + 2**3^2 - 7 // 2 * 2 % 4", "real", "506.0|506.0|506.0|506.0"),
        ("10 - 4 - 3 + 2 * -Stratum", "integer", "1|-1|-3|"),
        ("100 < Vs <= 800", "logical", "False|True||False"),
        ("NOT Vs > 800 AND Stratum = 2 OR Stratum = 1", "logical", "True|True||"),
        ("Unit weight (kN/m3) * 2", "real", "36.0|38.0|40.0|42.0"),
        (
            '[Unit weight (kN/m3)] + `Unit weight (kN/m3)` - "Unit weight (kN/m3)"',
            "real",
            "18.0|19.0|20.0|21.0",
        ),
        ("Stratum == Soft clay", "logical", "True|False|False|"),
        ("'sand' != Stratum", "logical", "True|False|False|"),
        ("'Soft clay' < Stratum", "logical", "False|True|True|"),
        ("Stratum not in (Soft clay, 3)", "logical", "False|True|False|"),
        ("where(z < 0.2, Stratum, 'Soft clay')", "integer", "1|2|1|1"),
        ("Rock type in (Marl, 'it''s')", "logical", "True|True||False"),
        ('"Rock type" == "Vs"', "logical", "False|False||True"),
        ("where(Vs > 800, 'Hard', where(Vs > 100, 'Firm', Rock type))", "label", "Hard|Firm||Vs"),
        ("where(Vs > 100, 'Hard', none)", "label", "Hard|Hard||"),
        ("where(has_value(Vs), Vs, 0)", "real", "900.0|800.0|0.0|100.0"),
        ("not Wet", "logical", "True|False||"),
        ("Wet == Unknown", "logical", "False|False|True|"),
        ("Wet == True", "logical", "False|True||"),
        ("Flow + Flow.z", "real", "9.0|0.0||0.0"),
        ("1 / (Vs - 800) + sqrt(Vs - 500) * 0", "real", "0.01|||"),
        ("Vs ^ 0", "real", "1.0|1.0||1.0"),
        ("round(Stratum / 2) * 1000", "integer", "1000|1000|2000|"),
        ("z", "real", "0.05|0.15|0.25|0.35"),
        ("X + y", "real", "3002.0|3002.0|3002.0|3002.0"),
        ("depth", "real", "0.35|0.25|0.15|0.05"),
    ],
)
def test_formulas(formula, kind, values):
    assert shown(formula) == (kind, values)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("", "empty"),
        ("Vp > 1", "character 1, there is no layer 'Vp'; the layers: 'Stratum'"),
        ("Stratum == 'Silt'", "no value is named 'Silt'; the names: 'Soft clay', 'Sand'"),
        ("'Rock typ' == 'Marl'", "no layer 'Rock typ'"),
        ("Rock type == Vs", "ambiguous"),
        ("Sand + 1", "more than one value"),
        ("Rock type + 1", "a number is needed"),
        ("Rock type > 'Marl'", "a number is needed"),
        ("where(Vs, 1, 2)", "a condition is needed"),
        ("where(Wet, 'a', 2)", "either texts or numbers"),
        ("Vs == none", "has_value"),
        ("min(Vs)", "2 or more arguments, not 1"),
        ("(Vs + 1", r"'\)' is needed before the end"),
        ("Vs > 1,5", "an operator is needed"),
        ("Wet & Wet", "write and"),
        ("Vs.real", "x, y or z"),
        ("__import__('os')", "no function"),
        ("floor(1e300)", "past"),
        ("(" * 5000, "too deeply"),
        ("1+" * 5000 + "1", "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_and_adds_no_layer(formula, cause):
    grid = borehole()
    with pytest.raises(VoxelError, match=cause):
        derive(grid, "New", formula)
    assert "New" not in grid.layers


def test_the_deepest_formulas_that_are_allowed_work():
    assert shown("abs(" * 140 + "Stratum" + ")" * 140) == ("integer", "1|2|3|")
    assert shown("where(Wet, 7, " * 140 + "0" + ")" * 140) == ("integer", "0|7||")


def test_names_that_could_mean_two_things_are_refused():
    grid = borehole()
    derive(grid, "depth", "7")
    derive(grid, "Vs/Stratum", "8")
    for formula in ("depth", "Vs/Stratum"):
        with pytest.raises(VoxelError, match=rf"write \[{formula}\]"):
            derive(grid, "New", formula)
    assert shown("[depth] + [Vs/Stratum] + (depth() > 0.2)", grid) == ("integer", "16|16|15|15")


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("floor(P / 0.1)", lambda n: n // 10),
        ("P // 0.1", lambda n: n // 10),
        ("ceil(P / 0.1)", lambda n: -(-n // 10)),
        ("int(P * 100)", lambda n: n),
        ("floor((P + 2600000.1 - 2600000.1) / 0.01)", lambda n: n),
        ("round(P % 0.1 * 100)", lambda n: n % 10),
        ("P % 0.1 == 0.07", lambda n: n % 10 == 7),
        ("round(P / 0.1)", lambda n: np.sign(n) * ((abs(n) + 5) // 10)),
        ("round(P / 10, 2)", lambda n: np.sign(n) * ((abs(n) + 5) // 10) / 100),
        ("round(P * 10000, -3)", lambda n: np.sign(n) * ((abs(n) + 5) // 10) * 1000),
        ("floor(P / 0.01 - 0.000001)", lambda n: n - 1),
        ("P - 100.2 >= 0.1", lambda n: n >= 10030),
    ],
)
@pytest.mark.parametrize("precision", [np.float64, np.float32])
def test_decimals_land_on_the_right_side_of_a_limit(formula, expected, precision):
    hundredths = np.arange(-11000, 11000).reshape(1, 1, -1)
    grid = Grid(
        "P", np.ones(hundredths.shape), layers=[Layer("P", "real", (hundredths / 100).astype(precision))]
    )
    assert np.array_equal(derive(grid, "New", formula).data, expected(hundredths))


@pytest.mark.parametrize(
    "formula",
    [
        "Id",
        "Id + 1",
        "-Id * 3 + 9007199254740993",
        "Id - 9007199254740992",
        "Id // 10",
        "Id % 1000",
        "Id == 9007199254740993",
        "Id in (9007199254740993, 7)",
        "max(abs(Id), 9007199254740995)",
        "round(int(Id))",
        "where(Id > 9007199254740992, Id, 0)",
        "Id % 1000 * 3000000000000001 % 97",
    ],
)
def test_large_integers_keep_their_digits(formula):
    numbers = [2**53, 2**53 + 1, -(2**60) - 3, 7]
    grid = Grid("Ids", np.ones((1, 1, 5)), layers=[Layer("Id", "integer", [[[*numbers, -1]]], no_value=-1)])
    layer = derive(grid, "New", formula)
    expected = [
        eval(formula, {"Id": number, "where": lambda test, a, b: a if test else b}) for number in numbers
    ]
    assert layer.data.ravel().tolist() == [*expected, layer.no_value]


def test_integers_past_64_bits_give_an_error_or_no_value_but_no_wrong_digits():
    grid = model_of([[[2**40 + 1, 3]]]).grids[0]
    with pytest.raises(VoxelError, match="past 9.2e18"):
        derive(grid, "New", "Value * Value")
    assert shown("Value * Value % 7", grid) == ("integer", "|2")
    assert shown("min(Value * Value, 100)", grid) == ("integer", "100|9")


def test_the_subject_of_a_nested_in_is_computed_once():
    formula = "(" * 60 + "Stratum + 0" + " in (1, 3, 5))" * 60
    assert shown(formula) == ("logical", "True|False|True|")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "formula",
    [
        "Far",
        "Far.x",
        "Huge * Huge",
        "Huge // 1e-300",
        "Huge % 0",
        "round(Huge, 400)",
        "Huge > 1e300",
        "x > 1 / 0",
    ]
    + ["where(Huge < 5, floor(Huge), 0)", "where(Huge < 5, floor(Huge) + 1, none)", "1 // 0 + 1 % 0"],
)
def test_extreme_numbers_raise_no_warning_of_numpy(formula):
    grid = Grid("Odd", np.ones((1, 1, 4)))
    grid.add_layer(Layer("Huge", "real", [[[1e308, np.inf, NAN, 1]]]))
    grid.add_layer(Layer("Far", "vector", [[[[1e308] * 3, [np.inf, -np.inf, 0], [NAN] * 3, [1, 1, 1]]]]))
    derive(grid, "New", formula)
    assert sum(row.cells for row in quantities(grid, "New")) == 4


def on_map():
    """Ten cells from 0 to 100 along X, which points north."""
    grid = Grid("Ground", np.ones((10, 1, 2)), (10, 10, 10))
    reference = Georeference(["EPSG:2056", *[None] * 5], [2600000, 1200000, 400, 0, 1, 1])
    return Model([grid], Project(georeference=reference))


@pytest.mark.parametrize(
    ("formula", "cells", "codes"),
    [
        ("x < 30", 6, ["formula-in-project"]),
        ("-x > -30", 6, ["formula-place-unclear"]),
        ("y < 1200030", 6, ["formula-on-map"]),
        ("y > 1199000", 20, ["formula-on-map"]),
        ("hypot(x - 2599995, y - 1200050) < 10 and 410 < z", 2, ["formula-on-map"]),
        ("z in (405, 1000)", 10, ["formula-on-map"]),
        ("z - 5 > 400", 10, ["formula-on-map"]),
        ("z < 200", 20, ["formula-place-unclear"]),
        ("northing < 1200030 and easting == 2599995 and Level > 410", 3, []),
    ],
)
def test_coordinates_are_the_projects_unless_they_meet_the_grid_only_on_the_map(formula, cells, codes):
    model, selecting, deriving = on_map(), [], []
    assert select(model, formula, warnings=selecting).over(model).sum() == cells
    assert derive(model, "New", formula, warnings=deriving).data.sum() == cells
    assert [found.code for found in selecting] == codes
    assert deriving == selecting


def test_taking_the_maps_coordinates_is_a_python_warning_and_holds_for_all_grids():
    model = on_map()
    model.grids.append(Grid("Deep", np.ones((1, 1, 2)), 10, turned(0, (0, 0, -20))))
    with pytest.warns(VoxelWarning, match="taken as map coordinates"):
        derive(model, "Low", "z < 390")
    assert [grid.layers["Low"].data.sum() for grid in model.grids] == [0, 1]


def test_a_layer_or_a_value_called_level_keeps_its_meaning():
    grid = borehole()
    derive(grid, "Slope", "where(z < 0.1, 'Level', 'Steep')")
    assert shown("Slope == Level", grid) == ("logical", "True|False|False|False")
    derive(grid, "level", "7")
    assert shown("level + (level() > 0.2)", grid) == ("integer", "7|7|8|8")


def test_derived_layers_keep_their_legend_and_go_through_a_file(tmp_path):
    grid = borehole()
    grid.remove_layer("Flow")
    for formula in ("where(Wet, 1, Stratum)", "Vs / 2", "Vs > 800", "where(Wet, 'a', 'b')"):
        derive(Model([grid]), "New", formula)
    assert grid.layers["New"].legend.names[1] == "Soft clay"
    assert "New (4)" in grid.layers
    write(Model([grid]), tmp_path / "a.ifc")
    again = read(tmp_path / "a.ifc").grids[0]
    for name in ("New", "New (2)", "New (3)", "New (4)"):
        assert shown(f"[{name}]", again) == shown(f"[{name}]", grid)


def test_a_formula_selects_cells_and_empty_ones_have_a_place_but_no_values():
    grid, warnings = borehole(), []
    assert select(grid, "Vs < 850", warnings=warnings).over(grid).ravel().tolist() == [0, 1, 0, 1, 0]
    assert "no value in 1 of the cells" in warnings[0]
    assert select(grid, "z > 0.3", empty=False).over(grid).sum() == 1
    assert edits.edit(grid, select(grid, "z > 99"), "REMOVE") == 0
    assert edits.edit(grid, select(grid, "depth < 0"), "ADD") == 1


def plumb_depth(grid, cell):
    """Cut the vertical through the centre with each occupied cell's box."""
    up, tops = np.linalg.solve(grid.cell_matrix[:3, :3], [0, 0, 1]), []
    up = np.where(np.abs(up) < 1e-12, 1e-12, up)
    for other in np.argwhere(grid.occupancy):
        ends = (np.array([other, other + 1]) - cell - 0.5) / up
        if ends.max(0).min() - ends.min(0).max() > 1e-6:
            tops.append(ends.max(0).min())
    return max(tops, default=NAN)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(noise(4), st.sampled_from([0, 0, 90, 180, 270, 45, 20, 3, 130]), st.sampled_from([0, 90, 30]))
def test_place_and_depth_in_turned_and_tilted_grids_with_caves(codes, tilt, turn):
    grid = model_of(codes, (2, 1, 1)).grids[0]
    about_x = turned(tilt)[np.ix_([2, 0, 1, 3], [2, 0, 1, 3])]
    grid.matrix = turned(25, (5e5, 6e6, 100)) @ about_x @ turned(turn)
    found = [derive(grid, name.upper(), name).data for name in ("x", "y", "z", "depth")]
    above, below = (select(grid, formula).over(grid) for formula in ("depth < 0", "depth > 0"))
    for cell in np.ndindex(grid.counts):
        depth = plumb_depth(grid, np.array(cell))
        assert (above[cell], below[cell]) == (depth < 0, depth > 0)
        if grid.occupancy[cell]:
            centre = (grid.cell_matrix @ [*np.add(cell, 0.5), 1])[:3]
            assert [own[cell] for own in found] == pytest.approx([*centre, depth], abs=1e-6, rel=0)


def strict(function):
    def apply(*values):
        try:
            result = None if None in values else function(*values)
        except (ValueError, ArithmeticError):
            return None
        return result if result is None or math.isfinite(result) else None

    return apply


def combined(template, function, *parts):
    """A formula's text, and a plain function of one cell that means the same."""
    return st.tuples(*parts).map(
        lambda own: (
            template.format(*(text for text, _ in own)),
            lambda cell: function(*(plain(cell) for _, plain in own)),
        )
    )


def conditions_of(numbers):
    tests = {"<": operator.lt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne}
    simple = st.one_of(
        *(combined(f"{{}} {sign} {{}}", strict(test), numbers, numbers) for sign, test in tests.items()),
        combined("has_value({})", lambda value: value is not None, numbers),
    )
    return st.one_of(
        simple,
        combined("not {} and {}", strict(lambda a, b: not a and b), simple, simple),
        combined("{} or {} and {}", strict(lambda a, b, c: a or b and c), simple, simple, simple),
    )


def numbers_of(inner):
    signs = {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": operator.truediv,
        "%": operator.mod,
    }
    return st.one_of(
        *(combined(f"({{}} {sign} {{}})", strict(own), inner, inner) for sign, own in signs.items()),
        *(combined(f"{own.__name__}({{}})", strict(own), inner) for own in (abs, math.sqrt, math.floor)),
        combined("({} - {} * -{})", strict(lambda a, b, c: a - b * -c), inner, inner, inner),
        combined("max({}, {})", strict(max), inner, inner),
        combined(
            "where({}, {}, {})",
            lambda test, a, b: None if test is None else a if test else b,
            conditions_of(inner),
            inner,
            inner,
        ),
    )


LEAVES = st.sampled_from(
    [(name, operator.itemgetter(name)) for name in ("Code", "Wave speed", "z")]
    + [(repr(number), lambda _, number=number: number) for number in (0, 2, 0.5)]
)
NUMBERS = numbers_of(LEAVES | numbers_of(LEAVES))


@settings(max_examples=200, deadline=None, derandomize=True)
@given(NUMBERS | conditions_of(NUMBERS))
def test_formulas_agree_with_a_plain_evaluation_of_each_cell(case):
    formula, plain = case
    pairs = list(itertools.product([None, -3, 0, 2, 100], [None, -1.5, 0.0, 2.0]))
    grid = Grid("Pairs", np.ones((1, 1, len(pairs))))
    grid.add_layer(Layer("Code", "integer", [[[-9 if a is None else a for a, _ in pairs]]], no_value=-9))
    grid.add_layer(Layer("Wave speed", "real", [[[NAN if b is None else b for _, b in pairs]]]))
    layer = derive(grid, "New", formula)
    found = np.where(layer.missing(layer.data), None, layer.data).ravel().tolist()
    assert found == [plain({"Code": a, "Wave speed": b, "z": z + 0.5}) for z, (a, b) in enumerate(pairs)]


PIECES = [
    *"(),.[]'+-^<1xé",
    *("==", "and", "not", "in", "where(", "min(", "round(", "has_value(", "2.5", "depth", "none", "true"),
    *("Vs", "Stratum", "Sand", "'Marl'", "Rock type", "Wet", "Unknown", "Flow", "'Vs'"),
]


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map(" ".join) | st.text(max_size=12))
def test_any_text_gives_a_sound_layer_or_one_line(formula):
    grid = borehole()
    try:
        derive(grid, "New", formula)
    except VoxelError as error:
        assert "\n" not in str(error)
        assert "New" not in grid.layers
    grid.check()
