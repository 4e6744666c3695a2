import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Legend, Model, VoxelError, quantities, read, write
from ifc_voxel_addon.model.legends import colours
from ifc_voxel_addon.model.legends.legend import class_limits, limits_text
from ifc_voxel_addon.model.legends.value_classes import Classes


def column(values, **legend):
    grid = Grid("Column", np.ones((1, 1, len(values)), bool))
    grid.add_layer(Layer("Vs", "real", np.array([[values]]), legend=Legend(**legend)))
    return grid


def counts(grid):
    return {row.value: row.cells for row in quantities(grid, "Vs")}


def test_own_limits_divide_quantities_and_a_value_on_a_limit_is_above_it():
    grid = column([100, 179.99, 180, 360, 500, 760, np.nan], limits=[760, 180, 360])
    assert counts(grid) == {"": 1, "below 180": 2, "180 to 360": 1, "360 to 760": 2, "from 760": 1}
    assert Classes.of(grid, grid.layers["Vs"]).shaded().steps == 4
    assert counts(column([200, 200], limits=(180, 360))) == {"180 to 360": 2}


def test_a_logarithmic_scale_has_equal_ratios_and_keeps_values_below_its_start():
    assert counts(column([1, 9, 10, 99, 100, 1000], logarithmic=True, steps=3)) == {
        "1 to 10": 2,
        "10 to 100": 2,
        "100 to 1000": 2,
    }
    assert counts(column([-5, 0, 1, 50, 100], logarithmic=True, steps=2)) == {"-5 to 10": 3, "10 to 100": 2}
    assert counts(column([-4, -1, 0], logarithmic=True, steps=2)) == {"-4 to -2": 1, "-2 to 0": 2}


@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
def test_the_scale_is_stored_and_divides_solids(tmp_path, schema):
    grid = column([100, 200, 250, 900], limits=(180.0, 760.0), logarithmic=True, ramp="blue-red")
    write(Model([grid]), tmp_path / "a.ifc", schema=schema, alternate="blocks", by="Vs")
    assert read(tmp_path / "a.ifc").grids[0].layers["Vs"].legend == grid.layers["Vs"].legend
    text = (tmp_path / "a.ifc").read_text()
    assert text.count("IFCBLOCK(") == 3
    assert "Vs 180 to 760" in text


def test_a_legend_of_format_1_stays_as_it_was():
    stored = {"names": {}, "colours": {}, "range": None, "steps": 8}
    assert Legend.from_json(stored) == Legend()
    assert Legend().to_json() == stored


@pytest.mark.parametrize("text", ["0.5, 180", "180 0.5", "0,5; 180", "180,0.5,180"])
def test_limits_as_typed(text):
    assert limits_text(class_limits(text)) == "0.5, 180"


@pytest.mark.parametrize("given", ["1,000, 2,000", "soft", "nan", 5, range(64)])
def test_bad_limits_are_refused(given):
    with pytest.raises(VoxelError, match="class limits"):
        class_limits(given)


def test_each_ramp_has_colours_of_its_own():
    grids = [column([1, 2], ramp=name) for name in colours.RAMPS]
    tables = [Classes.of(grid, grid.layers["Vs"]).colours(np.arange(8)) for grid in grids]
    assert len(np.unique(np.concatenate(tables), axis=0)) == 8 * len(grids)
    with pytest.raises(VoxelError, match="a ramp is one of"):
        colours.ramp(np.zeros(1), "jet")


def test_values_past_32_bits_are_tallied():
    grid = Grid("Codes", np.ones((1, 1, 2), bool))
    layer = grid.add_layer(Layer("Code", "integer", np.array([[[2**31 - 1, 2**31]]], np.int64)))
    assert Classes.of(grid, layer).tally().keys.tolist() == [2**31 - 1, 2**31]


@pytest.mark.parametrize("ending", ["ifc", "csv", "vti", "nc"])
def test_reading_the_values_changes_nothing_that_is_seen_or_written(ending, tmp_path):
    grid = Grid("Column", np.ones((2, 2, 2), bool))
    codes = np.array([1, 2, -9, 2] * 2, np.int8).reshape(2, 2, 2)
    layer = grid.add_layer(Layer("Code", "integer", codes, no_value=-9))
    model = Model([grid])

    def seen(folder):
        (tmp_path / folder).mkdir()
        write(model, path := tmp_path / folder / f"a.{ending}")
        content = path.read_bytes()
        return (
            layer.no_value,
            quantities(grid),
            content.partition(b"DATA;")[2] if ending == "ifc" else content,
        )

    before = seen("before")
    assert layer.values.tolist() == codes.tolist()
    assert layer.no_value == -9
    assert seen("after") == before
