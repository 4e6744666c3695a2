"""A mesh or an earlier revision in map coordinates, beside a model with a map conversion."""

import json

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Model, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import translation
from tests.kit.models import box_mesh, obj_text, turned

ORIGIN = np.array([2600000.0, 1200000.0, 400.0])


def block(matrix):
    return Grid("Ground", np.ones((4, 3, 2), bool), (2, 2, 2), matrix)


def on_map(crs="EPSG:2056"):
    """Its X axis points north."""
    return Project(georeference=Georeference([crs, *[None] * 5], [*ORIGIN, 0.0, 1.0, 1.0]))


@pytest.fixture
def run(out, capsys):
    """Quantities of a block from 100, 0, 0 in the project, whose first cells are gone."""
    grid = block(translation((100, 0, 0)))
    grid.occupancy[0] = False
    write(Model([grid], on_map()), out)

    def volume_and_warnings(*arguments):
        assert main(["quantities", str(out), *map(str, arguments), "--json"]) == 0
        printed = capsys.readouterr()
        return sum(row["volume"] for row in json.loads(printed.out)), printed.err

    return volume_and_warnings


@pytest.mark.parametrize(
    ("low", "high", "volume", "warning"),
    [
        ((102, 0, 0), (106, 2, 4), 32, "in project coordinates"),
        ((-500, -500, -500), (500, 500, 500), 144, "in project coordinates"),
        (ORIGIN + (-2, 102, 0), ORIGIN + (0, 106, 4), 32, "in map coordinates"),
        ((0, 0, 0), (4, 2, 4), 0, "wholly outside"),
    ],
)
def test_a_mesh(low, high, volume, warning, run, saved):
    found, warnings = run("--inside", saved(obj_text(box_mesh(low, high)), "pit.obj"), "--partial")
    assert found == pytest.approx(volume) and warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("matrix", "project", "volume", "warning"),
    [
        (turned(90, ORIGIN + (0, 100, 0)), Project(), 48, "in map coordinates"),
        (translation((100, 0, 0)), Project(), 48, "in project coordinates"),
        (translation((100, 0, 0)), on_map("EPSG:21781"), 192 + 144, "converted from EPSG:21781"),
        (translation((900, 0, 0)), on_map(), 192 + 144, "wholly outside"),
    ],
)
def test_an_earlier_revision(matrix, project, volume, warning, run, tmp_path):
    write(Model([block(matrix)], project), earlier := tmp_path / "earlier.ifc")
    found, warnings = run("--against", earlier)
    assert found == pytest.approx(volume) and warning in warnings and bool(warning) == bool(warnings)
