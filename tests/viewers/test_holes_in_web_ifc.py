"""Boreholes and terrain in web-ifc."""

from dataclasses import replace

import numpy as np
import pytest

from ifc_voxel_addon import Interval, Mesh, Model, write
from tests.kit.models import model_of
from tests.terrain.test_holes_in_ifc import HOLES, LOG
from tests.viewers import test_web_ifc

pytestmark = test_web_ifc.pytestmark


@pytest.mark.parametrize("schema", ["IFC4X3", "IFC4"])
def test_strata_are_tubes_in_the_grids_colours(schema, out):
    grid = model_of(np.ones((1, 1, 1), int)).grids[0]
    legend = grid.layers["Value"].legend
    legend.names, legend.colours = {1: "Rock"}, {1: (1.0, 0.0, 0.0)}
    holes = [
        replace(HOLES[0], logs={"Unit": LOG[1:]}),
        replace(HOLES[1], logs={"Unit": [Interval(5, 40, "Sand")]}),
    ]
    terrain = Mesh(
        "Ground", [(500_000, 5_699_900, 90), (500_100, 5_699_900, 95), (500_000, 5_700_000, 99)], [0, 1, 2]
    )
    write(Model([grid], boreholes=holes, surfaces=[terrain]), out, schema, "none", with_terrain=True)
    shown = test_web_ifc.shown(out)
    for name, length in (("Clay", 7), ("Rock", 30)):
        assert shown[name]["volume"] == pytest.approx(np.pi * 0.25**2 * length, rel=0.1)
    assert shown["Clay"]["low"] == pytest.approx(holes[0].collar - (0.25, 0.25, 10), abs=0.02)
    assert shown["Sand"]["low"] == pytest.approx(holes[1].points(range(5, 41)).min(0), abs=0.3)
    assert shown["Rock"]["colour"] == pytest.approx((1, 0, 0))
    assert shown["Ground"]["low"] == pytest.approx(terrain.vertices.min(0), abs=1e-3)
