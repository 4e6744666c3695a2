import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import read
from ifc_voxel_addon.formats.common import fields, slabs

TYPES = [order + code for order in "<>" for code in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "f4", "f8")]


@given(
    st.sampled_from(TYPES), st.permutations(range(3)), st.integers(0, 3), st.booleans(), st.integers(0, 99)
)
def test_any_type_layout_and_marks(monkeypatch, dtype, order, mark_count, has_range, seed):
    monkeypatch.setattr(slabs, "_SLAB_CELLS", 10)
    random = np.random.default_rng(seed)
    limits = np.iinfo(dtype.replace("f", "i")[:2] + "2" if "f" in dtype else dtype)
    choices = np.array([limits.min, limits.max, 0, 1, 7, 100], dtype)
    raw = random.choice(choices, (5, 6, 7)).transpose(order)[:, ::-1]
    marks, valid = (
        random.permutation(choices)[:mark_count].tolist(),
        (1, 100) if has_range else (-np.inf, np.inf),
    )
    has_value = ~np.isin(raw, np.array(marks, dtype)) & (raw >= valid[0]) & (raw <= valid[1])
    expected = raw[has_value].tolist()
    layer, found, _ = fields.load(fields.Field("a", None, marks=tuple(marks), valid=valid), raw)
    assert np.array_equal(found, has_value)
    assert np.array_equal(layer.missing(layer.data), ~has_value)
    assert layer.data[has_value].tolist() == expected


@pytest.mark.parametrize(
    ("integers", "ground"),
    [(["IJK"], None), (["cell_id", "Volume"], None), (["cell_id", "A"], "A"), (["id"], "id")],
)
def test_an_index_neither_divides_nor_colours_a_grid(integers, ground, tmp_path):
    text = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 2\n"
    text += f"ORIGIN 0 0 0\nSPACING 1 1 1\nCELL_DATA 2\nFIELD f {len(integers) + 1}\n"
    text += "".join(f"{name} 1 2 int\n3 4\n" for name in integers) + "Au 1 2 float\n0.5 1.5\n"
    (tmp_path / "a.vtk").write_text(text)
    (grid,) = read(tmp_path / "a.vtk").grids
    assert getattr(grid.dividing_layer(), "name", None) == ground
    assert grid.colouring_layer().name == (ground or "Au")
    assert grid.layers[integers[0]].data.ravel().tolist() == [3, 4]
