import pytest

from ifc_voxel_addon import quantities, read
from ifc_voxel_addon.cli import main
from tests.kit.models import box_mesh, obj_text
from tests.kit.places import CASES, ROOT
from tests.meshes.cases import MESH_CASES, PINHOLE
from tests.meshes.test_landxml import METRIC, POINTS, landxml


def voxelise(*arguments):
    return main(["voxelise", *map(str, arguments)])


def volumes(path):
    return {row.name: row.volume for row in quantities(read(path).grids[0])}


@pytest.mark.parametrize(("names", "surfaces", "size", "expected"), MESH_CASES)
def test_the_cases(out, capsys, names, surfaces, size, expected):
    paths = [CASES / f"{name}.obj" for name in names]
    assert voxelise(*paths, out, "--size", size, *["--surfaces"] * surfaces) == 0
    assert volumes(out) == expected
    assert capsys.readouterr().err.partition(" [")[0] == (
        f"warning: {PINHOLE}" if names == ["pinhole"] else ""
    )


def test_formats_mix_and_the_map_comes_along(saved, out):
    top = saved(landxml(METRIC + '<CoordinateSystem epsgCode="25832"/>', POINTS, "<F>7 8 9 3</F>"), "top.xml")
    base = saved("v 100 2000 0\nv 110 2000 0\nv 110 2010 0\nv 100 2010 0\nf 1 2 3 4\n", "base.obj")
    assert voxelise(top, base, out, "--size", 1, "--surfaces") == 0
    assert volumes(out) == {"Löss": 550}
    assert read(out).project.georeference.name == "EPSG:25832"


@pytest.mark.parametrize("names", [("Cube", "Cube"), ("Cube", "Cube.001")])
def test_lone_objects_are_named_after_their_files(names, saved, out):
    boxes = {x: obj_text(box_mesh((x, 0, 0), (2 * x, 1, 1))) for x in (1, 2)}
    paths = [saved(f"o {name}\n{boxes[x]}", f"at{x}.obj") for x, name in zip(boxes, names)]
    assert voxelise(*paths, out, "--size", 1) == 0
    assert volumes(out) == {"at1": 1, "at2": 2}


@pytest.mark.parametrize(
    ("text", "name"), [("v 0 0 0\n", "b.obj"), (landxml(), "b.xml"), (landxml(), "b.ifc")]
)
def test_a_mesh_in_the_place_of_the_output_is_kept(saved, capsys, text, name):
    last = saved(text, name)
    assert voxelise(CASES / "two_units.obj", last, "--size", 1) != 0
    assert last.read_bytes() == text.encode()
    assert "holds meshes" in capsys.readouterr().err


def test_the_manuals_example_prints_what_it_says(capsys):
    example = (ROOT / "docs" / "meshes.md").read_text("utf-8").split("```python")[1].split("```")[0]
    exec(example, {})
    warnings, volume = capsys.readouterr().out.splitlines()
    assert f"# {warnings}" in example
    assert float(volume) == pytest.approx(12**3 / 6, rel=0.01)


def test_a_contact_that_ends_inside_the_model(out, capsys):
    paths = [CASES / f"short_{name}.obj" for name in ("soil", "rock", "base")]
    assert voxelise(*paths, out, "--surfaces", "--size", 2) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "'short_rock' does not reach 800 m²" in warning
    assert warning.endswith("[surface-ends-short]")


def test_the_files_unit_can_be_overridden(saved, out):
    path = saved(obj_text(box_mesh((0, 0, 0), (2000, 1000, 1000))), "box.obj")
    assert voxelise(path, out, "--size", 1, "--unit", "mm") == 0
    assert volumes(out) == {"box": 2}
