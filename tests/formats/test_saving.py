import inspect
import os
import typing

import pytest

from ifc_voxel_addon import VoxelError, read, write, write_quantities, write_survey, write_tunnel
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats import registry
from ifc_voxel_addon.formats.writing import save
from tests.kit.models import box_mesh, model_of, obj_text
from tests.kit.text import ifc


def test_a_forgotten_output_does_not_replace_the_last_mesh(saved):
    text = obj_text(box_mesh((0, 0, 0), (2, 2, 2)))
    meshes = [saved(text, name) for name in ("a.obj", "b.obj")]
    assert main(["voxelise", *map(str, meshes), "--size", "1"]) == 1
    assert meshes[1].read_text() == text


@pytest.mark.parametrize("name", ["a.stl", "a.PNG", "a.blend", "a.xml", "a.zip"])
def test_a_model_is_not_written_under_another_formats_ending(name, saved):
    with pytest.raises(VoxelError, match="belongs to another format"):
        write(model_of([[[1]]]), path := saved("theirs", name))
    assert path.read_text() == "theirs"


@pytest.mark.parametrize("name", ["a.xml", "a.zip"])
def test_ifc_may_replace_ifc_under_a_plain_ending(name, tmp_path):
    for value in (1, 2):
        write(model_of([[[value]]]), tmp_path / name)
    assert read(tmp_path / name).grids[0].layers["Value"].data.item() == 2


def test_a_report_replaces_neither_a_model_nor_an_input(saved, tmp_path):
    with pytest.raises(VoxelError, match="belongs to another format"):
        save(b"a,b\n", saved(ifc()), [".csv"])
    table = saved("x,y,z\n", "blocks.csv")
    (tmp_path / "below").mkdir()
    with pytest.raises(VoxelError, match="one of the inputs"):
        save(b"a,b\n", table, [".csv"], [None, "absent.obj", tmp_path / "below" / ".." / "blocks.csv"])
    assert table.read_text() == "x,y,z\n"


def test_a_report_keeps_a_table_of_another_kind_but_not_an_earlier_report(saved, tmp_path):
    table = saved("x,y,z\n1,2,3\n", "blocks.csv")
    assert "blocks.backup-1.csv" in save(b"a,b\n1,2\n", table, [".csv"])[0]
    assert save(b"a,b\n3,4\n", table, [".csv"]) == []
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "blocks.csv": "a,b\n3,4\n",
        "blocks.backup-1.csv": "x,y,z\n1,2,3\n",
    }


def test_a_drawing_keeps_a_dxf_that_is_not_our_own(saved, tmp_path):
    path = saved("  0\nSECTION\nsurfaces", "strata.dxf")
    assert "strata.backup-1.dxf" in save(b"  0\nSECTION\nfirst", path, [".dxf"])[0]
    assert save(b"  0\nSECTION\nsecond", path, [".dxf"]) == []
    assert (tmp_path / "strata.backup-1.dxf").read_text().endswith("surfaces")


def test_a_grid_will_do_for_a_model_but_a_number_is_no_name(out):
    grid = model_of([[[1]]]).grids[0]
    write(grid, out)
    assert read(out).grids[0].occupied == 1
    with pytest.raises(VoxelError, match="a file's name"):
        write(grid, 5)


@pytest.mark.parametrize("options", [{"carrier": "no"}, {"schema": ["IFC4"]}, {"into": [1]}, {"split": [1]}])
def test_an_option_of_the_wrong_type(options, out):
    with pytest.raises(VoxelError, match="is needed here"):
        write(model_of([[[1]]]), out, **options)


@pytest.mark.parametrize("rows", [None, "rows", [1, 2], model_of([[[1]]])])
def test_something_else_for_rows_of_quantities(rows, tmp_path):
    with pytest.raises(VoxelError, match="a list of rows"):
        write_quantities(rows, tmp_path / "rows.csv")


@pytest.mark.parametrize("function", [write, write_tunnel])
def test_the_keywords_are_the_declared_options(function):
    parameters = inspect.signature(function).parameters.values()
    defaults = {each.name: each.default for each in parameters if each.default is not each.empty}
    assert defaults == {name: option.default for name, option in registry.WRITE_OPTIONS.items()}


@pytest.mark.parametrize("function", [write, write_tunnel, write_survey, write_quantities])
def test_each_parameter_has_a_type(function):
    assert set(typing.get_type_hints(function)) == {*inspect.signature(function).parameters, "return"}


@pytest.mark.parametrize("name", ["a.ifc", "a.vti", "a.csv"])
def test_a_wrong_choice_is_refused_in_any_format(name, tmp_path):
    with pytest.raises(VoxelError, match="`schema` is one of .* not 'IFC9'"):
        write(model_of([[[1]]]), tmp_path / name, schema="IFC9")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.ifc", "a.csv", "a.vti", "a.omf", "a.nc"])
def test_a_file_that_is_cut_once_it_is_opened_gives_no_model(name, tmp_path, monkeypatch):
    write(model_of([[[1, 2]]] * 50), path := tmp_path / name)
    of_file = registry.of_file

    def recognise_and_cut(file):
        form = of_file(file)
        os.truncate(file, file.stat().st_size // 2)
        return form

    monkeypatch.setattr(registry, "of_file", recognise_and_cut)
    with pytest.raises(VoxelError, match=f"{name}: the file changed while it was being read"):
        read(path)
