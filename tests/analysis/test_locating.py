"""A mesh or an earlier revision in map coordinates, beside a model with a map conversion."""

import json

import numpy as np
import pytest

from ifc_voxel_addon import (
    Grid,
    Mesh,
    Model,
    compare,
    cut_and_fill,
    quantities,
    read,
    read_mesh,
    voxelise,
    write,
)
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.model.frame import Georeference, Project
from ifc_voxel_addon.support.arrays import translation
from tests.kit.models import box_mesh, obj_text, turned
from tests.kit.places import CASES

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
    assert found == pytest.approx(volume)
    assert warning in warnings
    assert bool(warning) == bool(warnings)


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
    assert found == pytest.approx(volume)
    assert warning in warnings
    assert bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    "given", [lambda model: model, lambda model: model.grids[0]], ids=["models", "grids"]
)
def test_the_same_ground_under_two_map_origins_has_not_changed(given):
    before, after = (given(read(CASES / f"origin_{name}.ifc")) for name in "ab")
    comparison = compare(before, after)
    assert (comparison.rows, comparison.warnings) == ([], [])
    rows = cut_and_fill(before, after)
    assert (rows, rows.warnings) == ([], [])


@pytest.mark.parametrize("from_file", [True, False])
@pytest.mark.parametrize("partial", [True, False])
def test_a_mesh_in_map_coordinates_holds_its_volume_in_python(partial, from_file, saved):
    model = Model([Grid("Ground", np.ones((10, 10, 10), bool), 10)], on_map())
    mesh = box_mesh(ORIGIN + (-40, 20, 20), ORIGIN + (-20, 40, 40))
    mesh = read_mesh(saved(obj_text(mesh), "pit.obj")) if from_file else mesh
    with pytest.warns(UserWarning, match="in map coordinates"):
        (row,) = quantities(model, inside=mesh, partial=partial)
    assert row.volume == pytest.approx(8000)
    warnings = []
    assert voxelise.inside(model, mesh, warnings).over(model).sum() == 8
    assert [found.code for found in warnings] == ["placed-by-map"]


@pytest.mark.parametrize(
    ("end", "volume", "told"), [(16, 56, None), (20, 56, "of its 72 m³, only the 56 m³")]
)
def test_a_mesh_that_reaches_beyond_all_the_grids_is_reported(end, volume, told):
    model = Model([block(np.eye(4)), block(translation((8, 0, 0)))])
    rows = quantities(model, inside=box_mesh((2, 0, 0), (end, 2, 2)), partial=True, warnings=[])
    assert sum(row.volume for row in rows) == pytest.approx(volume)
    assert [(found.code, told in found) for found in rows.warnings] == [("partly-outside", True)] * bool(told)


def test_meshes_on_two_maps_are_voxelised_on_the_first():
    def cube(name, corner, crs):
        mesh = box_mesh(corner, np.add(corner, 10))
        return Mesh(name, mesh.vertices, mesh.triangles, crs=crs)

    meshes = [cube("New", (2600000, 1200000, 0), "EPSG:2056"), cube("Old", (600020, 200000, 0), "EPSG:21781")]
    grid = voxelise.from_solids(meshes, 1, warnings=[])
    assert grid.frame.crs == "EPSG:2056"
    assert grid.counts[0] == pytest.approx(30, abs=1)
    assert [row.volume for row in quantities(grid)] == [1000, 1000]
