import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, write
from ifc_voxel_addon.formats.ifc.writing.options import Options
from ifc_voxel_addon.formats.ifc.writing.solids import estimated_bytes
from scripts.benchmark.workloads import ground
from tests.kit.models import model_of, noise
from tests.kit.places import check_solids
from tests.kit.solids import assert_exact, is_manifold
from tests.kit.text import of_type, records


def solid(size, *holes):
    codes = np.ones((size,) * 3, int)
    for hole in holes:
        codes[hole] = 0
    return codes


def island():
    codes = solid(7, np.s_[1:6, 1:6, 1:6])
    codes[2:5, 2:5, 2:5] = solid(3, (1, 1, 1))
    return codes


# Each with the most pieces that may be made of it.
SHAPES = {
    "chessboard": (np.indices((4, 4, 4)).sum(0) % 2, 32),
    "two values, chequered": (np.indices((3, 3, 3)).sum(0) % 2 + 1, 27),
    "cavities meet along an edge": (solid(6, np.s_[1, 1, 1:5], np.s_[2, 2, 1:5]), 2),
    "cavities meet at a corner": (solid(5, (1, 1, 1), (2, 2, 2)), 2),
    "cavity meets the outside along an edge": (solid(4, (1, 1, 1), (0, 0, 1)), 2),
    "cavity meets the outside at a corner": (solid(4, (1, 1, 1), (0, 0, 0)), 2),
    "hollow island in a cavity": (island(), 2),
    "ring": (solid(3, np.s_[1, 1, :]), 1),
    "ring that closes along an edge": (solid(3, np.s_[1, 1, :], np.s_[0, 0, :]), 2),
    "face that touches itself": (np.dstack([solid(3, (0, 0, 0))[:, :, 0], np.pad([[1]], 1)]), 1),
}


def count(path, *types):
    return len(of_type(records(path), *types))


@given(noise(), st.sampled_from([("blocks", "keep"), ("brep", "keep"), ("brep", "split")]))
def test_any_cells_give_valid_and_exact_solids(tmp_path_factory, codes, form):
    path = tmp_path_factory.mktemp("solids") / "a.ifc"
    write(model_of(codes, (0.1, 2.5, 1 / 3)), path, alternate=form[0], voids=form[1])
    assert_exact(path, codes, (0.1, 2.5, 1 / 3))
    assert form[1] == "keep" or not count(path, "IFCFACETEDBREPWITHVOIDS")


@given(noise(values=1))
def test_no_two_pieces_could_be_one(tmp_path_factory, codes):
    path = tmp_path_factory.mktemp("pieces") / "a.ifc"
    write(model_of(codes), path, alternate="brep")
    for a, b in itertools.combinations(assert_exact(path, codes), 2):
        touch = any(
            (x + dx, y + dy, z + dz) in b
            for x, y, z in a
            for dx, dy, dz in np.vstack([np.eye(3), -np.eye(3)]).tolist()
        )
        assert not (touch and is_manifold(a | b))


@pytest.mark.parametrize("name", SHAPES)
def test_awkward_shapes(name, out):
    codes, most = SHAPES[name]
    write(model_of(codes), out, alternate="brep")
    assert len(assert_exact(out, codes)) <= most
    write(model_of(codes), out, alternate="brep", voids="split")
    assert_exact(out, codes)
    assert not count(out, "IFCFACETEDBREPWITHVOIDS")


@pytest.mark.slow
@pytest.mark.parametrize("density", [0.05, 0.3, 0.5, 0.7, 0.9, 0.97])
@pytest.mark.parametrize(
    "options", [{"alternate": "blocks"}, {"alternate": "brep"}, {"alternate": "brep", "voids": "split"}]
)
def test_noise_passes_the_outside_checker(density, options, out):
    random = np.random.default_rng(5)
    write(
        model_of((random.random((12,) * 3) < density) * (1 + (random.random((12,) * 3) < 0.05))),
        out,
        **options,
    )
    assert check_solids(out, "--by-value").startswith("ok")


def test_a_box_is_six_faces_or_one_block(out):
    write(model_of(solid(20)), out, alternate="brep")
    assert (count(out, "IFCFACETEDBREP"), count(out, "IFCFACE")) == (1, 6)
    write(model_of(solid(20)), out, alternate="blocks")
    assert count(out, "IFCBLOCK") == 1


def test_a_hollow_box_is_one_solid_with_twelve_faces(out):
    write(model_of(solid(9, np.s_[2:6, 3:5, 1:8])), out, alternate="brep")
    assert [count(out, name) for name in ("IFCFACETEDBREPWITHVOIDS", "IFCFACETEDBREP", "IFCFACE")] == [
        1,
        0,
        12,
    ]


def test_a_clean_cavity_stays_a_void_beside_a_pinch(out):
    codes = solid(9, (6, 6, 6), (0, 0, 0), (1, 1, 1))
    write(model_of(codes), out, alternate="brep")
    assert (len(assert_exact(out, codes)), count(out, "IFCFACETEDBREPWITHVOIDS")) == (2, 1)


def test_one_cut_opens_all_cavities_of_a_level(out):
    codes = solid(7, (1, 1, 3), (3, 3, 3), (5, 1, 3))
    write(model_of(codes), out, alternate="brep", voids="split")
    assert len(assert_exact(out, codes)) == 2


def test_a_real_layer_divides_by_its_ranges_and_no_layer_not_at_all(out):
    model = model_of(np.arange(1, 9).reshape(8, 1, 1))
    depth = model.grids[0].add_layer(Layer("Depth", "real", np.arange(8.0).reshape(8, 1, 1)))
    depth.legend.steps, depth.legend.range = 2, (0, 6)
    write(model, out, alternate="blocks", by="Depth")
    assert sorted(map(len, assert_exact(out, np.array([1, 1, 1, 2, 2, 2, 2, 2]).reshape(8, 1, 1)))) == [3, 5]
    assert re.findall(r"IFCSURFACESTYLE\('(.*?)'", out.read_text()) == ["Depth below 3", "Depth from 3"]
    write(model, out, alternate="blocks", by="")
    assert count(out, "IFCBLOCK") == 1


def test_each_value_has_its_colour(out):
    model = model_of([[[1, 2, 1]]])
    model.grids[0].layers["Value"].legend.colours[2] = (0.25, 0.5, 0.75)
    write(model, out, alternate="brep")
    assert (count(out, "IFCSTYLEDITEM"), count(out, "IFCCOLOURRGB")) == (
        3,
        2,
    )
    assert "($,0.25,0.5,0.75)" in out.read_text()


@pytest.mark.parametrize(
    ("schema", "alternate", "values"),
    [
        ("IFC4X4", "blocks", 3),
        ("IFC4X4", "brep", 3),
        ("IFC4X4", "faces", 3),
        ("IFC4X3", "none", 1000),
        ("IFC4X3", "blocks", 1000),
        ("IFC4", "brep", 1000),
    ],
)
def test_the_size_estimate_is_within_a_factor_of_two(schema, alternate, values, out):
    counts = (24, 24, 24) if values == 3 else (8, 8, 8)
    model = model_of(np.random.default_rng(0).integers(values, size=counts))
    write(model, out, schema, alternate)
    options = Options.checked(schema, alternate, None, None, False, True, None)
    assert 1 / 2 < estimated_bytes(model.grids[0], options) / out.stat().st_size < 2


@pytest.mark.slow
def test_the_ground_model_has_few_faces(out):
    occupancy, stratum = ground(128)
    padded = np.pad(occupancy * stratum, 1)
    exposed = sum(
        ((padded != np.roll(padded, step, axis)) & (padded > 0)).sum()
        for axis in range(3)
        for step in (1, -1)
    )
    write(model_of(occupancy * stratum), out, alternate="brep")
    verdict = check_solids(out, "--by-value")
    assert verdict.startswith("ok")
    assert int(verdict.split()[-2]) <= exposed / 4
