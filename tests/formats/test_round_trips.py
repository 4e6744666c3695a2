"""What we write as VTK, OMF or NetCDF reads back the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Legend, Model, VoxelError, read, write
from ifc_voxel_addon.model.frame import Georeference, Project
from tests.kit.lattices import cells_by_place, placed
from tests.kit.models import assert_same, every_kind, model_of, noise


@pytest.fixture(params=[".vti", ".omf", ".nc"])
def out(request, tmp_path):
    return tmp_path / f"out{request.param}"


def test_every_kind_of_layer(again, out):
    model = every_kind()
    back = again(model)
    assert_same(model.grids[0], back.grids[0])
    assert (back.grids[0].name, back.warnings) == (model.grids[0].name, [])
    first = out.read_bytes()
    write(every_kind(), out)
    assert out.read_bytes() == first


@settings(max_examples=15)
@given(
    noise(),
    noise(),
    st.sampled_from([0, 90, 33.3]),
    st.sampled_from([0, 12]),
    st.sampled_from([1, 127, 2**62]),
)
def test_any_cells_with_any_gaps(again, out, codes, other, turn, dip, factor):
    grid = model_of(codes * (factor // 3 + 1), (0.1, 25, 1 / 3)).grids[0]
    grid.matrix = placed(512340.1, 7012345.7, -3.3, turn, dip)
    gaps = np.resize(other, codes.shape) == 0
    grid.add_layer(Layer("Grade", "real", np.ma.array(codes / 7, mask=gaps)))
    grid.add_layer(Layer("Count", "integer", np.ma.array(codes * (factor // 3), mask=gaps)))
    grid.add_layer(Layer("Rock", "label", np.where(gaps, -1, codes % 2), ["1", "a b"]))
    back = again(Model([grid])).grids[0]
    assert np.array_equal(back.occupancy, grid.occupancy)
    assert np.array_equal(read(out, layers=["Grade"]).grids[0].occupancy, grid.occupancy)
    assert np.allclose(back.cell_matrix, grid.cell_matrix, rtol=0, atol=1e-8)
    for name in grid.layers:
        assert list(cells_by_place(back, name).values()) == list(cells_by_place(grid, name).values())


@pytest.mark.parametrize("layers", [{}, {"a": Layer("a", "real", np.full((3, 1, 1), np.nan))}])
@pytest.mark.parametrize("cells", [[1, 0, 1], [1, 1, 1], [0, 0, 0]])
def test_cells_without_values_stay(layers, cells, again):
    grid = Grid("G", np.array(cells, bool).reshape(3, 1, 1), layers=layers)
    assert_same(grid, again(Model([grid])).grids[0])


def test_awkward_names_and_values(again):
    grid = model_of(np.full((2, 1, 1), -32767, np.int16)).grids[0]
    for name in ("x", "a/b", ' <&"> ', "vtkGhostType", "Occupied", "粘土\n", "lithology"):
        grid.add_layer(Layer(name, "real", np.ones((2, 1, 1))))
    grid.add_layer(Layer("Many", "label", np.zeros((2, 1, 1), int), [f"Label {n}" for n in range(8000)]))
    grid.add_layer(Layer("Twins", "integer", [[[1]], [[2]]], legend=Legend({1: "Clay", 2: "Clay"})))
    assert_same(grid, again(Model([grid])).grids[0])


@pytest.mark.parametrize(
    "conversion", [[0, 0, 0, 1, 0, 1], [5e5, 7e6, 10, 1, 0, 1], [5e5, 7e6, 0, 0.6, 0.8, 0.9996]]
)
def test_the_place_on_the_map(conversion, again, out):
    model = model_of(np.ones((3, 2, 2), int))
    model.project = Project(georeference=Georeference(["EPSG:25832", *[None] * 5], conversion))
    back = again(model)
    assert back.project.georeference.name == "EPSG:25832"
    assert np.allclose(back.project.to_map(), model.project.to_map(), rtol=0, atol=1e-9)
    assert np.allclose(back.grids[0].cell_matrix, np.eye(4), rtol=0, atol=1e-8)
    assert read(out, window=(1, 0, 3, 1)).grids[0].counts == (2, 1, 2)
    assert out.suffix == ".nc" or any("EPSG:25832" in note for note in write(model, out))


def test_a_window_and_layers_are_part_of_the_whole(again, out):
    whole = again(every_kind()).grids[0]
    part = read(out, window=(1000, -199, 1001.5, 0), layers=["Vs", "Rock"]).grids[0]
    inside = {
        p: v for p, v in cells_by_place(whole, "Rock").items() if 1000 <= p[0] < 1001.5 and p[1] >= -199
    }
    assert list(part.layers) == ["Vs", "Rock"]
    assert inside
    assert cells_by_place(part, "Rock") == inside
    with pytest.raises(VoxelError, match="holds no cell; the model spans"):
        read(out, window=(0, 0, 1, 1))
    with pytest.raises(VoxelError, match="no layer 'vs'"):
        read(out, layers=["vs"])


def test_a_refused_export_leaves_the_file(out):
    out.write_text("before")
    model = every_kind()
    model.grids[0].layers["Vs"].data[...] = np.inf
    with pytest.raises(VoxelError, match="infinite"):
        write(model, out)
    assert out.read_text() == "before"
