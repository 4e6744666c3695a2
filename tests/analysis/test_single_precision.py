"""A file's 0.7 in single precision lies on the limit 0.7."""

import numpy as np
import pytest

from ifc_voxel_addon import compare, derive, edits, read, select
from ifc_voxel_addon.model.legends.value_classes import Classes
from ifc_voxel_addon.model.regions import in_range, with_value
from ifc_voxel_addon.model.view import ValueFilter
from ifc_voxel_addon.support.single_precision import as_decimals, as_stored

TENTHS = np.arange(1, 10) / 10


@pytest.fixture
def grid(tmp_path):
    head = "# vtk DataFile Version 3.0\nt\nBINARY\nDATASET STRUCTURED_POINTS\nDIMENSIONS 10 2 2\n"
    head += "ORIGIN 0 0 0\nSPACING 1 1 1\nCELL_DATA 9\nSCALARS v float 1\nLOOKUP_TABLE default\n"
    (tmp_path / "a.vtk").write_bytes(head.encode() + TENTHS.astype(">f4").tobytes() + b"\n")
    return read(tmp_path / "a.vtk").grids[0]


@pytest.mark.parametrize(
    ("formula", "count"),
    [
        ("v >= 0.7", 3),
        ("v < 0.7", 6),
        ("0.3 >= v", 3),
        ("v > 0.3", 6),
        ("v in (0.1, 0.7)", 2),
        ("v != 0.7", 8),
        ("-v <= -0.7", 3),
        ("0.3 <= v <= 0.6", 4),
        ("v * 2 >= 1.4", 3),
        ("v * 2 > 0.6", 6),
        ("3 * v == 2.1", 1),
        ("v - 0.6 >= 0.1", 3),
        ("floor(10 * v) == 7", 1),
    ],
)
def test_formulas(formula, count, grid):
    assert select(grid, formula).over(grid).sum() == count


def test_arithmetic_starts_from_the_decimals(grid):
    assert derive(grid, "w", "v * 2").data.ravel().tolist() == (TENTHS * 2).tolist()


def test_every_decimal_of_six_digits_comes_back():
    digits = np.random.default_rng(0).integers(-999_999, 999_999, 2000).tolist()
    written = np.array([float(f"{number}e{power}") for number in digits for power in range(-15, 0)])
    assert np.array_equal(as_decimals(written.astype(np.float32).astype(float)), written)


def test_values_in_double_precision_stay_as_they_are():
    exact = np.array([0.699999995, np.pi, 600000.125, 40000012, 0.25, 0, 1e300, 1e-300, np.inf, np.nan])
    assert np.array_equal(as_decimals(exact), exact, equal_nan=True)


def test_the_same_decimals_in_another_precision_are_no_change(grid):
    later = grid.copy()
    later.layers["v"].data[:, 0, 0] = [0.1000001, *TENTHS[1:]]
    assert [row.cells for row in compare(grid, later).rows] == [1]


@pytest.mark.parametrize("limits", [(0.3, 0.7, 0.9), tuple(np.arange(1, 40) / 40)])
def test_class_limits(limits, grid):
    layer = grid.layers["v"]
    layer.legend.limits = limits
    layer.data[0], meant = 0.699999995, [0.699999995, *TENTHS[1:]]  # a double just below stays below
    keys = Classes.of(grid, layer).keys(grid.box).ravel()
    assert keys.tolist() == np.searchsorted(limits, meant, side="right").tolist()


def test_equal_steps(grid):
    assert Classes.of(grid, grid.layers["v"]).keys(grid.box).ravel().tolist() == [*range(8), 7]


@pytest.mark.parametrize("limit", [7012000.1, 4000000.2, 16777217, 1e-60, 1e300, np.inf])
def test_a_limit_that_single_precision_cannot_tell_is_exact(limit):
    assert as_stored(limit) == limit


def test_thresholds_and_ranges(grid):
    threshold, layer = ValueFilter("v", threshold=(0.7, 0.8)), grid.layers["v"]
    assert threshold.narrowed(grid.occupancy, grid, grid.box).sum() == 2
    assert not threshold.agrees_with(ValueFilter("v", threshold=(0.75, 0.8)), (0.0, float(np.float32(0.7))))
    edits.edit(grid, in_range(layer, 0.7, 0.8), "REMOVE")
    assert grid.occupied == 7


def test_cells_are_found_by_their_value(grid):
    assert edits.edit(grid, with_value(grid.layers["v"], "0.7"), "REMOVE") == 1
    assert not grid.occupancy[6, 0, 0]
