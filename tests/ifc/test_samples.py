"""Real exporters' files."""

import json

import numpy as np
import pytest

from ifc_voxel_addon import read, write
from tests.kit.models import assert_same
from tests.kit.places import SAMPLES, check_solids, sample, shared
from tests.kit.text import assert_tidy, changed, records, type_of

each_sample = pytest.mark.parametrize("name", SAMPLES)


@each_sample
def test_reads_as_expected(name):
    expected, model = (
        json.loads(shared("samples/expected.json").read_text())[f"{name}.ifc"],
        read(sample(name)),
    )
    assert bool(model.warnings) == expected["must_warn"]
    assert all("#" in warning for warning in model.warnings)
    for grid, facts in zip(model.grids, expected["grids"], strict=True):
        assert (list(grid.counts), grid.occupancy.sum()) == (facts["counts"], facts["occupied"])
        assert np.allclose(grid.voxel_size, facts["voxel_size"])
        assert np.allclose(grid.matrix[:3], np.c_[facts["rotation"], facts["origin"]], rtol=0, atol=1e-5)
        sums = {layer.kind: layer.values[grid.occupancy].sum() for layer in grid.layers.values()}
        assert sums == pytest.approx(facts["layer_sums"])


@each_sample
def test_untouched_it_is_written_back_byte_for_byte(name, out):
    write(read(sample(name)), out)
    assert out.read_bytes() == sample(name).read_bytes()


@each_sample
def test_an_edit_changes_only_voxel_records(name, again, out):
    model = read(sample(name))
    model.grids[0].occupancy[0, 0, 0] ^= True
    for grid, expected in zip(again(model).grids, model.grids, strict=True):
        assert_same(grid, expected)
    assert all("VOXEL" in type_of(records(sample(name))[number]) for number in changed(sample(name), out))


@each_sample
@pytest.mark.parametrize("alternate", ["blocks", "brep"])
def test_moved_with_an_alternate(name, alternate, again, out):
    model = read(sample(name))
    model.grids[0].matrix[:3, 3] += (1, 2, 3)
    assert_same(again(model, alternate=alternate).grids[0], model.grids[0], 1e-8)
    assert_tidy(sample(name), out)
    assert check_solids(out, *["--by-value"] * (name in ("12d", "bever"))).startswith("ok")


def test_units_and_georeferencing():
    model = read(sample("oyo"))
    assert (model.grids[0].layers["Vs"].unit, model.project.georeference.name) == ("m/s", "EPSG:6677")
    assert read(sample("12d")).project.to_map()[:2, 3].tolist() == [502712, 6961710]
