"""Our own table reads back the same."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Model, read, write
from ifc_voxel_addon.geometry.turn import axes_of
from tests.kit.models import every_kind

AWKWARD = [
    "1.1",
    "1.10",
    "007",
    "NA",
    "(1)",
    "-",
    "nan",
    "True",
    "1e5",
    "1,5",
    "5 m",
    " a ",
    "'",
    "=A1",
    "#x",
]
TEXTS = st.sampled_from(AWKWARD) | st.text("a1.,;'\"\t\n\r #=-ß", min_size=1, max_size=4)
NAMES = st.sampled_from(
    ["Rock", "lith", "id", "N", "X", "dX", "volume", "i", "XMORIG", "a_x", "a_y", "a_z", "a"]
)
REALS = st.sampled_from([1.0, 2.0, -99.0, -1e30, 1e-7, 0.1 + 0.2, np.nan]) | st.floats(allow_infinity=False)
TURNS = st.sampled_from(
    [(0,), (30,), (45,), (90,), (200,), (30, 20), (10, 90, 0), (123.4, 56.7, 8.9), (0, 180)]
)


@st.composite
def layers(draw, name, shape):
    def cells(values, *more):
        pool = np.array(draw(st.lists(values, min_size=1, max_size=4)))
        return np.random.default_rng(draw(st.integers(0, 99))).choice(pool, (*shape, *more))

    kind = draw(st.sampled_from(["label", "label", "integer", "real", "logical", "vector"]))
    if kind == "label":
        labels = draw(st.lists(TEXTS, min_size=1, max_size=4, unique=True))
        return Layer(name, kind, cells(st.integers(-1, len(labels) - 1)), labels)
    if kind == "integer":
        return Layer(
            name, kind, cells(st.integers(-3, 3) | st.integers(-(2**63) + 1, 2**63 - 1)), no_value=-3
        )
    if kind == "logical":
        return Layer(name, kind, cells(st.integers(-1, 2)))
    return Layer(name, kind, cells(REALS, 3) if kind == "vector" else cells(REALS))


@st.composite
def grids(draw):
    shape = draw(st.tuples(*[st.integers(1, 5)] * 3))
    occupancy = np.random.default_rng(draw(st.integers(0, 99))).random(shape) < draw(st.floats(0.1, 1.5))
    occupancy[0, 0, 0] = True
    matrix = np.eye(4)
    matrix[:3, :3] = axes_of(draw(TURNS)) * [draw(st.sampled_from([1, 1, -1])), 1, 1]
    matrix[:3, 3] = draw(st.sampled_from([(0, 0, 0), (512345.5, 6721390.25, -40)]))
    size = draw(st.sampled_from([(1, 1, 1), (0.5, 2, 1.25), (10 / 3, 25, 0.1)]))
    names = draw(st.lists(NAMES | TEXTS, max_size=4, unique=True))
    return Grid("g", occupancy, size, matrix, {name: draw(layers(name, shape)) for name in names})


def blocks(grid):
    """Each block's corners in the world, and its values as texts."""
    cells = np.argwhere(grid.occupancy)
    corners = (cells[:, None] + np.argwhere(np.ones((2, 2, 2)))) @ grid.cell_matrix[:3, :3].T + grid.matrix[
        :3, 3
    ]
    return corners, [
        [layer.text(layer.data[tuple(cell)]) for layer in grid.layers.values()] for cell in cells
    ]


def assert_reads_back(grid, path):
    write(Model([grid]), path)
    back = read(path).grids[0]
    (corners, values), (back_corners, back_values) = blocks(grid), blocks(back)
    assert list(back.layers) == list(grid.layers)
    assert back.occupied == grid.occupied
    nearest = np.linalg.norm(corners.mean(1)[:, None] - back_corners.mean(1), axis=2).argmin(1)
    assert np.linalg.norm(corners[:, :, None] - back_corners[nearest][:, None], axis=3).min(2).max() < 1e-5
    assert [back_values[row] for row in nearest] == values
    for layer, twin, texts in zip(grid.layers.values(), back.layers.values(), zip(*values)):
        assert twin.kind == layer.kind or not any(texts)


@given(grids())
def test_any_grid_reads_back(tmp_path_factory, grid):
    assert_reads_back(grid, tmp_path_factory.getbasetemp() / "own.csv")


def test_a_turned_grid_of_every_kind_keeps_its_axes(tmp_path):
    grid = every_kind().grids[0]
    assert_reads_back(grid, tmp_path / "a.csv")
    assert np.allclose(read(tmp_path / "a.csv").grids[0].cell_matrix, grid.cell_matrix, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "labels", [["1.1", "1.10"], ["007", "7"], ["NA", "1"], ["(1)", "2"], ["marl", "tuff"]]
)
def test_other_readers_see_labels_as_they_are(labels, tmp_path):
    layer = Layer("Rock", "label", np.arange(2).reshape(2, 1, 1), labels)
    assert_reads_back(Grid("g", np.ones((2, 1, 1)), layers={"Rock": layer}), tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(newline="") as stream:
        assert [row["Rock"] for row in csv.DictReader(stream)] == labels
    assert ('"' in (tmp_path / "a.csv").read_text()) == (labels[0] != "marl")
