import json
import re

import numpy as np
import pytest

from ifc_voxel_addon import Layer, Model, quantities, read, write
from ifc_voxel_addon.cli import main
from tests.kit.models import box_mesh, model_of, obj_text, turned


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rock, soil = model_of([[[1, 1, 2, 2]]], (2, 2, 2)).grids[0], model_of([[[3, 3]]]).grids[0]
    rock.name, soil.name, soil.matrix = "Rock", "Soil", turned(0, (50, 0, 0))
    rock.add_layer(Layer("Vs", "real", [[[900, np.nan, 400, 200]]]))
    write(Model([rock, soil]), "a.ifc")
    return lambda *arguments: (main(list(arguments)), *capsys.readouterr())


def figures(done, *keys):
    assert done[0] == 0, done[2]
    return [tuple(row[key] for key in keys) for row in json.loads(done[1])]


def test_compare_and_against_pair_grids_whatever_their_order(run, tmp_path):
    model = read("a.ifc")
    rock = model.grids[0]
    rock.occupancy[0, 0, 3], rock.layers["Value"].values[0, 0, 0] = False, 2
    write(Model(model.grids[::-1]), "b.ifc")
    done = run("compare", "a.ifc", "b.ifc", "--json", "--csv", "c.csv", "--cells", "c.ifc")
    assert figures(done, "grid", "kind", "from_value", "to_value", "volume") == [
        ("Rock", "removed", "2", "", 8),
        ("Rock", "changed", "1", "2", 8),
    ]
    assert (tmp_path / "c.csv").read_text().splitlines()[2] == "Rock,changed,1,Value 1,2,Value 2,Value,1,8"
    assert figures(run("quantities", "c.ifc", "--json"), "name", "volume") == [("Removed", 8), ("Changed", 8)]
    done = run("quantities", "b.ifc", "--against", "a.ifc", "--json")
    assert figures(done, "grid", "scope", "volume") == [("Rock", "cut", 8)]
    assert "in 1 cells" in done[2]
    assert "No cell differs" in run("compare", "a.ifc", "a.ifc")[2]


def test_where_says_what_it_leaves_out(run):
    done = run("quantities", "a.ifc", "--where", "Vs > 300", "--json")
    assert figures(done, "value", "volume") == [("1", 8), ("2", 8)]
    assert "Grid 'Soil' is left out" in done[2]
    assert "no value in 1 of the cells" in done[2]


def test_inside_counts_centres_and_says_so_or_counts_parts(run, tmp_path):
    (tmp_path / "t.obj").write_text(obj_text(box_mesh((-1, 0.5, 0.5), (3, 1.5, 1.5))))
    done = run("quantities", "a.ifc", "--inside", "t.obj", "--json")
    assert figures(done, "scope", "volume") == [("inside", 8)]
    assert "centres" in done[2]
    done = run("quantities", "a.ifc", "--inside", "t.obj", "--partial", "--json")
    assert figures(done, "scope", "volume") == [("parts inside", pytest.approx(2))]


def test_derive(run):
    assert run("derive", "a.ifc", "b.ifc", "Deep", "depth > 2", "Class", "where(Deep, Value, 9)")[0] == 0
    rock, soil = read("b.ifc").grids
    assert rock.layers["Class"].data.ravel().tolist() == [1, 1, 2, 9]
    assert "Class" in soil.layers


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["quantities", "a.ifc", "--csv", "a.ifc"], "another format"),
        (["quantities", "a.ifc", "--partial"], "needs --inside"),
        (["quantities", "a.ifc", "--where", "Vs >"], "a value is needed"),
        (["compare", "a.ifc", "a.ifc", "--cells", "a.ifc"], "one of the inputs"),
        (["compare", "a.ifc", "a.ifc", "--by", "Vp"], "no layer 'Vp'"),
        (["derive", "a.ifc", "a.ifc", "Vs", "1"], "already"),
        (["derive", "a.ifc", "a.ifc", "New"], "a name and a formula"),
    ],
)
def test_a_failure_is_one_line_and_leaves_the_input(run, tmp_path, arguments, cause):
    content = (tmp_path / "a.ifc").read_bytes()
    code, printed, error = run(*arguments)
    (failure,) = [line for line in error.splitlines() if not line.startswith("warning:")]
    assert (code, printed) == (1, "")
    assert cause in failure
    assert (tmp_path / "a.ifc").read_bytes() == content


def test_python_gives_a_model_of_several_grids_the_commands_rows_and_codes(run):
    model = read("a.ifc")
    rows = quantities(model, where="Vs > 300", warnings=[])
    done = run("quantities", "a.ifc", "--where", "Vs > 300", "--json")
    assert [(row.grid, row.volume) for row in rows] == figures(done, "grid", "volume")
    assert [found.code for found in model.warnings + rows.warnings] == re.findall(
        r"\[([a-z-]+)\]$", done[2], re.M
    )
    assert len(rows.warnings) == 2
