import numpy as np
import pytest

from ifc_voxel_addon import VoxelError, read, write


@pytest.fixture
def read_columns(saved):
    def model(columns, /, **options):
        rows = (f"{n},0,0,1,1,1," + ",".join(map(str, row)) for n, row in enumerate(zip(*columns.values())))
        return read(saved("\n".join(["X,Y,Z,dX,dY,dZ," + ",".join(columns), *rows]), "a.csv"), **options)

    return model


@pytest.mark.parametrize(
    ("columns", "ground"),
    [
        ({"N": [5, 9], "Soil": ["clay", "sand"]}, "Soil"),
        ({"bench": [1, 2], "LITH_CODE": [7, 8]}, "LITH_CODE"),
        ({"project": ["a", "a"], "k": [0, 1], "Art": ["b", "c"]}, "Art"),
        ({"UnitWeight": [18, 21], "rock": [1.0, 2.0]}, "rock"),
        ({"A": [1, 2], "B": ["x", "y"]}, "A"),
        ({"i": [0, 1], "volume": [1, 1], "version": [3, 3], "Zn": [0.5, 0.7]}, None),
        ({"IJK": [0, 0, 1], "Zn": [0.5, 0.7, 0.1]}, None),
        ({"IJK_NUM": [0, 0, 1], "PARENT_ID": [4, 4, 5], "Zn": [0.5, 0.7, 0.1]}, None),
        ({"Vs": [800.0, 900.0] * 8}, None),
        ({"v": [1.0, 2.0] * 8}, "v"),
    ],
)
def test_the_ground_divides(columns, ground, read_columns):
    grid = read_columns(columns).grids[0]
    assert getattr(grid.dividing_layer(), "name", None) == ground
    assert set(grid.layers) == set(columns)


def test_an_index_is_not_shown_first(read_columns):
    grid = read_columns({"i": [0, 1], "volume": [1.0, 1.0], "Zn": [0.5, 0.7]}).grids[0]
    assert grid.colouring_layer().name == "Zn"


def test_an_index_of_texts_divides_only_with_a_warning(read_columns):
    (warning,) = read_columns({"IJK": [f"0_0_{n}" for n in range(40)]}).warnings
    assert "'IJK' divides it" in warning
    assert "--kinds 7=skip" in warning


def test_the_user_sets_ground_and_kinds(read_columns):
    columns = {
        "Rock": ["a", "b"],
        "Q": [1.0, 2.0],
        "Seam": ["1.1", "1.10"],
        "Wet": [0, 1],
        "id": [1, 2],
        "B": [1, 1],
    }
    kinds = ["Seam=label", "wet=logical", "id=real", "12=skip"]
    layers = read_columns(columns, ground="Q", kinds=kinds).grids[0].layers
    assert [(name, layer.kind) for name, layer in layers.items()] == [
        *(("Q", "integer"), ("Rock", "label"), ("Seam", "label"), ("Wet", "logical"), ("id", "real"))
    ]
    assert layers["Seam"].labels == ["1.1", "1.10"]
    assert read_columns(columns, ground="Q").grids[0].dividing_layer().name == "Q"


def test_the_ground_is_the_same_in_another_format(read_columns, tmp_path):
    model = read_columns({"Zone": [1, 2, 2], "Stratum": [5, 5, 6]})
    write(model, tmp_path / "a.vti")
    for grid in (model.grids[0], read(tmp_path / "a.vti").grids[0]):
        assert (list(grid.layers), grid.dividing_layer().name) == (["Stratum", "Zone"], "Stratum")


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("lith", [1e-9, 0.9999999], "integer"),
        ("lith", [1, 1.01], "real"),
        ("rock_k", [1e-9, 1e-7], "real"),
        ("kx", [1e-7, 1.0], "real"),
    ],
)
def test_only_noise_is_rounded_away(name, values, kind, read_columns):
    assert read_columns({name: values * 8}).grids[0].layers[name].kind == kind


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kinds": {"Rock": "real"}}, "'Rock' cannot be real, since row 2 has 'a'"),
        ({"kinds": {"Zn": "integer"}}, "not all its numbers are whole"),
        ({"kinds": {"Zn": "logical"}}, "row 2 has '0.5'"),
        ({"kinds": ["Zn"]}, "COLUMN=KIND"),
        ({"kinds": ["Cu=real"]}, "no column 'Cu'"),
        ({"ground": "Zn"}, "cannot name the ground"),
        ({"turn": "north"}, "azimuth"),
        ({"columns": [1, 1, 2]}, "a column of their own"),
        ({"encoding": "rot13"}, "not the name of an encoding"),
    ],
)
def test_options_that_cannot_be(options, cause, read_columns):
    with pytest.raises(VoxelError, match=cause):
        read_columns({"Rock": ["a", "b"], "Zn": [0.5, 1]}, **options)


def test_no_column_goes_without_a_word(read_columns):
    model = read_columns({"block_id": [7, 9, 8], "N": [1, 2, 3], "F": [4, 5, 6]})
    assert set(model.grids[0].layers) == {"N", "F"}
    assert "'block_id'" in model.warnings[0]


@pytest.mark.parametrize(
    "mark", ["", "-", "*", "NA", "NaN", "null", "1e30", "-1.0E+32", "9.99999968e29", "-1e21"]
)
def test_marks_for_no_value(mark, read_columns):
    assert np.isnan(read_columns({"Zn": [1.5, mark]}).grids[0].layers["Zn"].data[1, 0, 0])


def test_several_marks_may_be_given(read_columns):
    layers = (
        read_columns({"Zn": [1.5, -99, -9.0, 0], "Rock": ["NA", "-", "air", "KR"]}, no_data="-99;-9;air")
        .grids[0]
        .layers
    )
    assert np.nansum(layers["Zn"].data) == 1.5
    assert layers["Rock"].labels == ["NA", "KR"]


@pytest.mark.parametrize(
    ("values", "is_suspect"),
    [
        ([1.5, -999.25], True),
        ([0.4, 0.7, -1.0], True),
        ([3, 9999, 5], True),
        ([-99, -20, 300], True),
        ([*[-99] * 5, -80.5, -20, 60], True),
        ([-99, -80, -20, 4], False),
        ([0, 500, 999], False),
        ([-1.0, -0.2, 1.0], False),
    ],
)
def test_a_mark_is_suspected_only_far_from_the_values(values, is_suspect, read_columns):
    assert bool(read_columns({"Zn": values}).warnings) == is_suspect


@pytest.mark.parametrize("name", ["Seam", "unit", "ROCK_CODE"])
def test_classes_that_are_equal_as_numbers_stay_apart(name, read_columns):
    columns = {name: ["1.1", "1.2", "", "1.10", "1.1"], "Au": ["1.1", "1.10", "2", "3", "4"]}
    model = read_columns(columns)
    layer, grades = model.grids[0].layers.values()
    assert layer.labels == ["1.1", "1.2", "1.10"]
    assert layer.data.ravel().tolist() == [0, 1, -1, 2, 0]
    assert grades.kind == "real"
    assert "has both 1.1 and 1.10" in model.warnings[0]
    assert read_columns(columns, kinds={name: "real"}).grids[0].layers[name].kind == "real"


def test_decimal_classes_that_differ_as_numbers_stay_numbers(read_columns):
    model = read_columns({"Seam": ["1.10", "1.2", "2", "2.0"]})
    assert model.grids[0].layers["Seam"].data.ravel().tolist() == [1.1, 1.2, 2, 2]
    assert not model.warnings


def test_codes_stay_apart_under_any_name_and_far_from_each_other(read_columns, monkeypatch):
    monkeypatch.setattr("ifc_voxel_addon.formats.table.text.layout.BLOCK_BYTES", 200)
    model = read_columns({"Flöz": ["1.1"] * 40 + ["1.10"] * 40, "Wert": ["1.10", "1.25"] * 40})
    codes, numbers = model.grids[0].layers.values()
    assert codes.labels == ["1.1", "1.10"]
    assert numbers.kind == "real"
    assert len(model.warnings) == 1


def test_a_constant_label_does_not_divide(read_columns):
    columns = {"Project": ["North pit"] * 2, "Zn": [0.5, 0.7]}
    model = read_columns(columns)
    assert model.grids[0].dividing_layer() is None
    assert model.grids[0].colouring_layer().name == "Zn"
    assert "'Project' has 'North pit' in every row" in model.warnings[0]
    assert "Project" in read_columns(columns, kinds=["7=label"]).grids[0].layers
    assert read_columns(columns | {"UG": [1, 2]}).grids[0].dividing_layer().name == "UG"


@pytest.mark.parametrize(
    "columns",
    [
        {"domain": ["all"] * 8, "UG": [1.0, 2.0] * 4},
        {"parent_dx": [10, 20] * 4, "UG": [1, 2] * 4},
        {"Au": ["trace", *range(7)], "UG": [1, 2] * 4},
    ],
)
def test_codes_divide_before_constants_sizes_and_grades(columns, read_columns):
    assert read_columns(columns).grids[0].dividing_layer().name == "UG"


def test_every_suspected_mark_of_a_column_is_named(read_columns):
    warnings = read_columns({"Zn": [-999, -99, 0.5, 0.7, 1.2, "inf", 9999]}).warnings
    assert [warning.split()[2] for warning in warnings] == ["-999", "-99", "9999"]
