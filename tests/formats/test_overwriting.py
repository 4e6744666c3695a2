"""No export destroys the only copy of anything, and none keeps a backup for nothing."""

import os
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from ifc_voxel_addon import Layer, Model, read, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.backups import Output
from tests.ifc.test_writeback import LAYOUTS
from tests.kit.models import every_kind, model_of
from tests.kit.projects import WALL, edited, give_properties, project
from tests.kit.text import assert_tidy, changed, guid, ifc

TABLE = "# surveyed in May\nx,y,z,dx,dy,dz,code\n1,1,1,2,2,2,7\n3,1,1,2,2,2,8\n"
DOOR = f"#80=IFCDOOR({guid(80)},$,'Door',$,$,$,$,$,$,$,$,$,$);"


def backups(path):
    return [backup.read_bytes() for backup in sorted(path.parent.glob("*.backup-*"))]


def codes(diagnostics):
    return [diagnostic.code for diagnostic in diagnostics]


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def assert_backed_up(path, model, **options):
    old, earlier = path.read_bytes(), backups(path)
    notes = write(model, path, **options)
    assert backups(path) == [*earlier, old]
    assert path.read_bytes() != old
    assert notes[-1].code == "backup-kept"
    assert f"{path.stem}.backup-{len(earlier) + 1}{path.suffix}" in notes[-1]


def add_record(path, record):
    path.write_text(path.read_text().replace("ENDSEC;\nEND", f"{record}\nENDSEC;\nEND"))


@pytest.mark.parametrize("options", [{"schema": "IFC4X3"}, {"property_set": "sizes"}, {"alternate": "brep"}])
def test_the_source_is_kept(options, saved):
    path = saved(ifc(WALL))
    assert_backed_up(path, read(path), **options)


def test_an_unchanged_source_is_not(saved):
    path = saved(ifc(WALL))
    assert write(read(path), path) == []
    assert backups(path) == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_editing_and_exporting_over_the_source_again_and_again_keeps_only_the_original(layout, saved):
    model = read(path := saved(LAYOUTS[layout]))
    original = path.read_bytes()
    for alternate in ("brep", "none", "blocks"):
        model.grids[0].occupancy[0, 0, 0] ^= True
        write(model, path, alternate=alternate)
    assert backups(path) == [original]


@pytest.mark.parametrize("part", ["grid", "layer", "carrier", "another model"])
def test_our_export_is_kept_where_the_new_one_holds_other_things(part, out):
    model = Model([*model_of([[[1]], [[2]]]).grids, *model_of([[[3]]]).grids])
    write(model, out, "IFC4X3")
    if part == "grid":
        del model.grids[1]
    if part == "layer":
        model.grids[0].remove_layer("Value")
    model = every_kind() if part == "another model" else model
    assert_backed_up(out, model, schema="IFC4X3", carrier=part != "carrier")


@pytest.mark.parametrize("rounds_times", [False, True])
def test_our_export_is_kept_only_once_someone_has_worked_on_it(rounds_times, out, monkeypatch):
    if rounds_times:
        utime = os.utime
        monkeypatch.setattr(os, "utime", lambda path, ns: utime(path, (ns[0] // 10**9,) * 2))
    model = model_of([[[1, 2]]])
    for value in (3, 4):
        model.grids[0].layers["Value"].data[0, 0, 0] = value
        assert write(model, out) == []
    out.write_bytes(out.read_bytes().replace(b"'Test'", b"'Text'"))
    assert_backed_up(out, model)


@pytest.mark.parametrize("name", ["a.ifc", "a.ifcxml", "a.csv", "a.vti", "a.nc"])
@pytest.mark.parametrize("schema", ["IFC4X4", "IFC4X3"])
def test_a_script_that_is_run_again_keeps_a_backup_only_of_another_result(name, schema, tmp_path):
    for _ in range(2):
        write(model_of([[[1, 2]]]), path := tmp_path / name, schema)
    assert backups(path) == []
    assert_backed_up(path, model_of([[[2, 1]]]), schema=schema)


def test_a_table_over_the_one_it_was_read_from(saved):
    model = read(path := saved(TABLE, "blocks.csv"))
    assert_backed_up(path, model)
    model.grids[0].occupancy[0, 0, 0] = False
    write(model, path)
    assert len(backups(path)) == 1


@pytest.mark.parametrize("is_project", [False, True])
def test_the_other_files_in_an_archive(is_project, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "site.ifczip", "w") as archive:
        archive.writestr("site.ifc", project() if is_project else ifc())
        archive.writestr("logs/borehole.pdf", "the only copy")
    model, into = (model_of([[[1]]]), path) if is_project else (read(path), None)
    assert "borehole.pdf" in write(model, tmp_path / "other.ifczip", into=into)[0]
    assert_backed_up(path, model, into=into)


def test_an_earlier_backup_is_never_replaced(saved):
    for text in ("first", "second", "first"):
        write(model_of([[[1]]]), path := saved(text))
    assert backups(path) == [b"first", b"second"]


@pytest.mark.parametrize("exists", [False, True])
def test_of_exports_to_one_path_at_once_none_is_lost(exists, out):
    if exists:
        Output(out, "job").write([b"earlier"])
    contents, all_are_writing = [b"export %d" % number for number in range(6)], threading.Barrier(6)

    def pieces(content):
        yield content
        all_are_writing.wait(30)

    with ThreadPoolExecutor(6) as pool:
        said = list(pool.map(lambda content: Output(out, "job").write(pieces(content)), contents))
    assert sorted([out.read_bytes(), *backups(out)]) == contents
    assert sorted(map(codes, said)) == [[], *[["written-meanwhile"]] * 5]


@pytest.mark.parametrize("name", ["out.ifc", "out.ifczip", "out.csv", "out.vti", "plan.dxf"])
def test_a_command_replaces_its_own_result_of_an_input_that_has_changed(name, saved, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    path, results = tmp_path / name, set()
    command, *flags = ["section", "--level", 1] if name == "plan.dxf" else ["convert"]
    for code in "89":
        run(command, saved(TABLE.replace(",8", f",{code}"), "in.csv"), path, *flags)
        results.add(path.read_bytes())
    assert len(results) == 2
    assert backups(path) == []
    assert not (tmp_path / "cache" / "ifc-voxel").exists()


@pytest.mark.parametrize("case", ["touched", "another input", "no project"])
def test_a_command_keeps_a_backup_of_anything_else(case, saved, out):
    table = saved(TABLE, "in.csv")
    run("convert", table, out, *["--into", saved(project(), "project.ifc")] * (case == "no project"))
    if case == "touched":
        add_record(out, DOOR.replace("#80", "#8000"))
    old = out.read_bytes()
    run("convert", saved(TABLE.replace(",8", ",9"), "b.csv" if "another" in case else "in.csv"), out)
    assert backups(out) == [old]


@pytest.mark.parametrize("work", ["tunnel", "pit"])
def test_digging_in_a_commands_own_source_leaves_a_backup_each_time(work, saved, out):
    write(model_of([[[1] * 4] * 4] * 8, (1, 1, 1)), out)
    states = []
    for x in (0, 4):
        states.append(out.read_bytes())
        if work == "tunnel":
            line = saved(f"x,y,z\n{x},2,2\n{x + 3},2,2\n", "line.csv")
            run("tunnel", out, "--alignment", line, "--diameter", 2, "--excavate", out)
        else:
            run("pit", out, out, "--outline", x, 1, x + 3, 1, x + 3, 3, x, 3, "--level", 2)
    assert backups(out) == states


def test_a_changed_source_is_written_back_as_it_is_now(saved):
    model = read(path := saved(ifc(WALL)))
    add_record(path, DOOR)
    path.write_text(path.read_text().replace("#30", "#930").replace("'Ground'", "'Rock'"))
    before = path.read_bytes()
    for value, said in ((8, ["source-changed", "backup-kept"]), (9, [])):
        model.grids[0].layers["Stratum"].data[0, 0, 0] = value
        assert codes(write(model, path)) == said
        assert path.read_bytes() == before.replace(b"(4,5,6)", b"(%d,5,6)" % value)
    assert backups(path) == [before]


def test_a_grid_that_a_changed_source_has_gained_is_named_and_backed_up(saved):
    model = read(path := saved(ifc()))
    add_record(path, "#81=IFCVOXELGRID(1.,1.,1.,1,1,1,(.T.));")
    assert codes(write(model, path)) == ["source-changed", "grid-left-out", "backup-kept"]


def test_a_source_that_has_become_another_file(saved):
    model = read(path := saved(ifc()))
    path.write_text(project())
    assert_backed_up(path, model)


@pytest.mark.parametrize("schema", ["IFC4X3", "IFC4"])
def test_properties_given_after_the_import_survive(schema, out, saved):
    write(model_of([[[1, 2]]]), out, schema)
    model = read(out)
    with edited(out) as file:
        give_properties(file, "Value 2", Cohesion=25.0)
    before = saved(out.read_bytes())
    model.grids[0].add_layer(Layer("Vs", "real", [[[1.0, 2.0]]]))
    write(model, out, schema)
    assert "Cohesion" in out.read_text()
    assert "Vs" in read(out).grids[0].layers
    assert_tidy(before, out)


def ground(name, east=0):
    model = model_of([[[1, 2]]] * 4)
    model.grids[0].name, model.grids[0].matrix[0, 3] = name, east
    return model


def test_into_the_project_itself_again_and_again_keeps_only_the_original(saved):
    path, model = saved(project()), ground("North")
    original = path.read_bytes()
    for x in range(3):
        model.grids[0].occupancy[x] = False
        write(model, path, into=path)
    assert backups(path) == [original]


@pytest.mark.parametrize("carrier", [True, False])
def test_into_replaces_the_ground_of_that_name_and_leaves_others(carrier, saved):
    path = saved(project())
    write(ground("North"), path, into=path, carrier=carrier)
    before = saved(path.read_bytes(), "before.ifc")
    assert codes(write(ground("South", 900), path, into=path)) == ["earlier-ground-stays", "backup-kept"]
    assert not changed(before, path)
    assert_backed_up(path, ground("North", 50), into=path)
    assert path.read_text().count("IFCGEOMODEL") == 2


def test_into_replaces_grounds_that_came_together(saved):
    path, north = saved(project()), ground("North")
    write(ground("West", -900), path, into=path)
    write([*north.grids, *ground("South", 900).grids], path, into=path)
    assert_backed_up(path, north, into=path)
    assert [grid.name for grid in read(path).grids] == ["West", "North"]
