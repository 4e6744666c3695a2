import json
import subprocess
import sys

import pytest

from ifc_voxel_addon import read, write
from ifc_voxel_addon.cli import main
from tests.ifc.test_released_writeback import on_map
from tests.kit.models import box_mesh, obj_text
from tests.kit.places import ROOT
from tests.kit.solids import assert_exact
from tests.kit.text import ifc, layer


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_the_package_does_not_import_bpy():
    code = "import sys, ifc_voxel_addon.cli; sys.exit('bpy' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code], cwd=ROOT) == 0


def test_info(run, saved):
    assert "Stratum 5: 1 cells" in run("info", saved(ifc()))[1]
    (grid,) = json.loads(run("info", saved(ifc()), "--json")[1])["grids"]
    assert (grid["counts"], grid["occupied"], grid["volume"], grid["origin"]) == (
        [2, 2, 1],
        3,
        18,
        [10, 20, 30],
    )


def test_validate(run, saved):
    assert run("validate", saved(ifc()))[:2] == (0, "No breach found.\n")
    code, listed, _ = run(
        "validate", saved(ifc(layer(50, "REAL", "(1.,2.)"), without=[31]).replace("'IfcInteger'", "'Whole'"))
    )
    assert code == 1
    assert [line.split()[0] for line in listed.splitlines()] == ["#30", "#30", "#50"]


def test_convert(run, saved, out):
    assert run("convert", saved(ifc()), out, "--schema", "ifc4", "--alternate", "blocks", "--by", "")[0] == 0
    assert len(assert_exact(out, read(out).grids[0].occupancy, (1, 2, 3))) == 2


def test_voxelise_and_quantities(run, saved, out, tmp_path):
    rock = saved(obj_text(box_mesh((0, 0, 0), (4, 4, 4))), "Rock.obj")
    tunnel = saved(obj_text(box_mesh((-1, 1, 1), (9, 2, 2))), "tunnel.obj")
    assert run("voxelise", rock, out, "--size", 0.5)[0] == 0
    assert run("quantities", out, "--inside", tunnel, "--csv", tmp_path / "q.csv")[1].split()[-3:] == [
        "Rock",
        "32",
        "4",
    ]
    assert (tmp_path / "q.csv").read_text().splitlines()[1] == "Voxels,inside,1,Rock,32,4"
    model = read(out)
    model.grids[0].occupancy[0] = False
    write(model, tmp_path / "later.ifc")
    (row,) = json.loads(run("quantities", tmp_path / "later.ifc", "--against", out, "--json")[1])
    assert (row["scope"], row["volume"]) == ("cut", 8)


@pytest.mark.parametrize(
    "arguments",
    [
        ["info", "none.ifc"],
        ["convert", "in.ifc", "no/folder.ifc"],
        ["convert", "in.ifc", "o.ifc", "--by", "X"],
        ["quantities", "in.ifc", "--by", "X"],
        ["convert", "in.ifc"],
        [],
    ],
)
def test_a_failure_is_one_line(arguments, saved, tmp_path):
    saved(ifc())
    code = f"import runpy, sys; sys.path.insert(0, {str(ROOT)!r})\n"
    code += "runpy.run_module('ifc_voxel_addon', run_name='__main__')"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.returncode
    assert not done.stdout
    assert len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize("is_against", [False, True])
def test_quantities_say_that_a_formulas_heights_are_not_the_maps(is_against, run, saved):
    path = saved(ifc(on_map("500000.,6000000.,100.,1.,0.,1.")))
    code, _, said = run("quantities", path, "--where", "z < 131", *["--against", path] * is_against)
    assert code == 0
    assert "z = 30 and the elevation 130" in said
