import csv
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, bill, read_job, read_site, run_job, site_of_job
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.formats.backups import Output
from ifc_voxel_addon.formats.reading import read_file
from ifc_voxel_addon.jobs import works
from ifc_voxel_addon.jobs.toml_tables import TomlTable, toml_text
from tests.kit.jobs import JOB, write_inputs
from tests.kit.manual import blocks
from tests.kit.places import ASSETS


@pytest.fixture
def job(tmp_path):
    def saved(old="", new=""):
        assert old in JOB
        (tmp_path / "job.toml").write_text(JOB.replace(old, new, 1), "utf-8")
        return tmp_path / "job.toml"

    write_inputs(tmp_path)
    return saved


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_one_command_makes_all_outputs_beside_the_job(job, tmp_path, capsys):
    assert main(["run", str(job())]) == 0
    written = ["bill.csv", "volumes.csv", "faces.xlsx", "long.svg", "scheme.ifc"]
    assert [Path(line).name for line in capsys.readouterr().out.splitlines()] == written
    with (tmp_path / "out" / "bill.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    by_work = {}
    for row in rows:
        by_work[row["Work"]] = by_work.get(row["Work"], 0) + float(row["Volume (m3)"])
    # The pit takes the tunnel's first 20 m, and the tunnel's second half is a box.
    expected = {"Pit": 20 * 20 * 25, "Main": 30 * 16 * np.pi + 50 * 30, "Shaft": 9 * np.pi * 10}
    assert {name: by_work[name] for name in expected} == pytest.approx(expected, rel=0.002)
    scheme = tmp_path / "out" / "scheme.ifc"
    assert [work.name for work in read_site(scheme).works] == list(expected)
    assert "works-left-out" in [each.code for each in read_file(scheme, unit="ft").warnings]
    assert float(rows[-1]["Bulked (m3)"]) == pytest.approx(1.3 * expected["Shaft"], rel=0.002)


def test_a_run_replaces_its_own_outputs_and_keeps_what_someone_has_changed(job, tmp_path):
    run_job(job())
    (tmp_path / "out" / "bill.csv").write_text("Priced")
    written = run_job(job("diameter = 8", "diameter = 9"))
    assert [each.place for each in written.warnings if each.code == "backup-kept"] == ["bill.csv"]
    assert (tmp_path / "out" / "bill.backup-1.csv").read_text() == "Priced"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("diameter = 8", "diamter = 8", "no key 'diamter' here; did you mean 'diameter'"),
        ("diameter = 8", 'diameter = "8 m"', "takes a number"),
        ("diameter = 8", "width = 9\ndiameter = 8", "has no width"),
        ('kind = "shaft"', 'kind = "well"', "one of tunnel, shaft, pit"),
        ('name = "Shaft"', "name = 'Main'", "earlier work"),
        ('"line.csv"', '"lost.csv"', "no file"),
        ('path = "out/bill.csv"', 'path = "ground.csv"', "one of the inputs"),
        ('path = "out/volumes.csv"', 'path = "out/../out/BILL.csv"', "earlier output"),
        ('path = "out/long.svg"', 'path = "out/long.py"', "ends in .svg"),
        ('schema = "IFC4X3"', 'schema = "IFC9"', "IFC9"),
        ('paper = "A4"', 'colour = "red"', "no key 'colour'"),
        ("version = 1", "version = 2", "install a newer one"),
        ('line = "line"', 'line = "other"', "their lines: 'line'"),
        ('tunnel = "Main"', 'tunnel = "North"', "tunnels: 'Main'"),
        ("level = 5", "level = [\n5,\n]", "takes a number"),
    ],
)
def test_a_fault_is_named_with_its_line_and_nothing_is_written(old, new, cause, job, tmp_path):
    line = JOB[: JOB.index(old)].count("\n") + 1
    with pytest.raises(VoxelError, match=rf"job\.toml, line {line}: .*{cause}"):
        run_job(job(old, new))
    assert not (tmp_path / "out").exists()


def test_a_missing_size_and_broken_toml(job):
    with pytest.raises(VoxelError, match=r"line \d+: the key 'diameter' is missing"):
        read_job(job("diameter = 8", ""))
    with pytest.raises(VoxelError, match=r"not valid TOML.*line 1,"):
        read_job(job("version = 1", "version = import os"))


def test_a_failure_leaves_the_earlier_outputs(job, tmp_path, monkeypatch):
    run_job(job())
    before = files_in(tmp_path / "out")
    with pytest.raises(VoxelError, match="Nothing"):
        run_job(job('schema = "IFC4X3"', 'by = "Nothing"\nschema = "IFC4X3"'))
    assert files_in(tmp_path / "out") == before

    def write_unless_open(self, pieces, write=Output.write):
        if self.path == tmp_path / "out" / "faces.xlsx":
            raise PermissionError(13, "It is open in another program")
        return write(self, pieces)

    monkeypatch.setattr(Output, "write", write_unless_open)
    with pytest.raises(VoxelError, match=r"faces\.xlsx: It is open"):
        run_job(job("diameter = 8", "diameter = 9"))
    assert files_in(tmp_path / "out") == before


def test_an_input_takes_reading_options_and_the_folder_can_move(job, tmp_path):
    job('"ground.csv"', '{ path = "ground.csv", layers = ["Unit"], file_crs = "EPSG:25832" }')
    site = site_of_job(shutil.copytree(tmp_path, tmp_path / "moved") / "job.toml")
    assert site.frame.crs_name == "EPSG:25832"
    assert [work.name for work in site.works] == ["Pit", "Main", "Shaft"]


@pytest.mark.parametrize("has_the_line", [True, False])
def test_works_are_written_as_they_were_read(has_the_line, job, tmp_path):
    site = site_of_job(job())
    site.alignments = site.alignments if has_the_line else []
    values = [works.values_of(work, site) for work in site.works]
    tables = TomlTable.parsed(tmp_path, toml_text({"works": values}, ["works"])).tables("works")
    works.check(tables)
    assert [works.values_of(works.work_of(table, site), site) for table in tables] == values
    assert (values[1]["diameter"], values[1]["changes"][0]["shape"]) == (8, "box")
    assert ("line" in values[1]) == has_the_line


TEXTS = st.text(st.characters(exclude_categories=["Cs"]), max_size=8)
PLAIN = st.one_of(TEXTS, st.booleans(), st.integers(-9, 9), st.floats(allow_nan=False), st.dates())


@given(
    st.dictionaries(
        TEXTS,
        st.recursive(PLAIN, lambda inner: st.lists(inner) | st.dictionaries(TEXTS, inner), max_leaves=6),
    )
)
def test_any_plain_values_come_back_from_toml(values):
    assert tomllib.loads(toml_text({"table": values})) == {"table": values}


@pytest.mark.slow
def test_the_sample_and_the_manuals_example(tmp_path):
    folder = shutil.copytree(ASSETS / "crossing", tmp_path / "crossing")
    written = run_job(folder / "job.toml")
    assert [each for each in written.warnings if each.level == "warning"] == []
    site = read_site(folder / "out" / "scheme.ifc")
    assert (len(site.grids), len(site.boreholes), len(site.works)) == (1, 26, 5)
    rows = bill(site, [site.works[2]])
    assert sum(row.volume for row in rows) == pytest.approx(600 * 3.5**2 * np.pi, rel=0.002)
    (folder / "short.toml").write_text(blocks("jobs.md", "toml")[0], "utf-8")
    assert [path.name for path in run_job(folder / "short.toml")] == ["bill.xlsx"]
