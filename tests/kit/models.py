import json

import numpy as np
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Legend, Mesh, Model
from tests.kit.places import FIXTURES


def model_of(codes, size=(1.0, 1.0, 1.0)):
    """Zero is empty; other numbers are the values of one integer layer."""
    codes = np.array(codes)
    return Model([Grid("Test", codes != 0, size, layers={"Value": Layer("Value", "integer", codes)})])


@st.composite
def noise(draw, longest=6, values=3):
    shape = draw(st.tuples(*[st.integers(1, longest)] * 3))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    density = draw(st.sampled_from([0.1, 0.3, 0.5, 0.7, 0.85, 0.95]))
    return (random.random(shape) < density) * random.integers(1, draw(st.integers(1, values)) + 1, shape)


def turned(degrees, origin=(0, 0, 0)):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array(
        [[cos, -sin, 0, origin[0]], [sin, cos, 0, origin[1]], [0, 0, 1, origin[2]], [0, 0, 0, 1.0]]
    )


def every_kind():
    """A turned grid with all five kinds of layer and awkward values.

    The format fixtures hold it, so its numbers are written out: numpy's builds round differently.
    """
    cells = {
        name: np.array(values)
        for name, values in json.loads((FIXTURES / "every-kind.json").read_text()).items()
    }
    grid = Grid("Grüße; 'a' (#1=)", cells["occupancy"], (0.5, 2.0, 1.25), turned(30, (1000.5, -200.25, 35)))
    legend = Legend({7: "Clay <&> \\ 粘土", -3: "=1+1"}, {7: (0.25, 0.5, 0.125)})
    grid.add_layer(Layer("Code", "integer", cells["Code"], legend=legend, value_type="IfcInteger"))
    grid.add_layer(Layer("Vs", "real", cells["Vs"], unit="m/s"))
    labels = ["it's", "a, b; (c)", "😀\\", "never used"]
    grid.add_layer(Layer("Rock", "label", cells["Rock"], labels, legend=Legend(colours={2: (1.0, 0.0, 0.0)})))
    grid.add_layer(Layer("Wet", "logical", cells["Wet"]))
    grid.add_layer(Layer("Flow", "vector", cells["Flow"]))
    return Model([grid])


def _meant(layer, grid):
    values = layer.values[grid.occupancy]
    return np.array([*layer.labels, ""])[values] if layer.kind == "label" else values


def assert_same(grid, other, tolerance=1e-9):
    assert np.array_equal(grid.occupancy, other.occupancy)
    assert np.allclose(grid.voxel_size, other.voxel_size, rtol=1e-12, atol=0)
    assert np.allclose(grid.matrix, other.matrix, rtol=0, atol=tolerance)
    assert list(grid.layers) == list(other.layers)
    for name, layer in grid.layers.items():
        twin = other.layers[name]
        assert (layer.kind, layer.unit, layer.legend) == (twin.kind, twin.unit, twin.legend)
        assert np.array_equal(_meant(layer, grid), _meant(twin, grid), equal_nan=not layer.is_discrete)


def box_mesh(low, high, name="Box"):
    corners = [[(low, high)[n >> axis & 1][axis] for axis in range(3)] for n in range(8)]
    quads = [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]
    return Mesh(name, corners, [triangle for a, b, c, d in quads for triangle in ((a, b, c), (a, c, d))])


def obj_text(mesh):
    return "".join(
        [
            *(f"v {x} {y} {z}\n" for x, y, z in mesh.vertices.tolist()),
            *(f"f {a} {b} {c}\n" for a, b, c in mesh.triangles + 1),
        ]
    )
