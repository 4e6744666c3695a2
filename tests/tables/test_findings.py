from ifc_voxel_addon import read
from ifc_voxel_addon.analysis.summary import as_text, summary
from ifc_voxel_addon.formats.table import findings
from ifc_voxel_addon.formats.table.findings import examine, with_column
from ifc_voxel_addon.formats.table.options import TableOptions
from tests.kit.places import CASES


def after(name, *edits):
    """The findings after a user has changed these columns, one by one."""
    options = TableOptions()
    for edit in edits:
        options = with_column(options, examine(CASES / name, options).columns, *edit)
    return examine(CASES / name, options)


def roles(found):
    return [column.role for column in found.columns]


def test_roles_kinds_lattice_and_no_data():
    found = after("defaults_row.csv")
    assert roles(found) == [*findings.PLACING_ROLES, "LAYER", "GROUND", "LAYER"]
    assert [column.kind for column in found.columns[6:]] == ["integer", "label", "real"]
    assert (found.rows, found.lattice.counts, found.no_data) == (5, (4, 2, 1), ["-99.0"])


def test_a_table_without_a_header_is_put_together_column_by_column():
    found = after("headerless.txt", (1, "X", "real"))
    assert (roles(found)[:3], found.error) == (["LAYER", "X", "LAYER"], "no column is given for Y and Z")
    found = after("headerless.txt", (1, "X", "real"), (2, "Y", "real"), (3, "Z", "real"))
    assert (roles(found), found.lattice.volume) == (["SKIP", "X", "Y", "Z", "LAYER"], 4)


def test_roles_and_kinds_change():
    found = after("index_first.csv", (2, "GROUND", "integer"), (6, "LAYER", "label"), (0, "SKIP", "integer"))
    assert roles(found) == ["SKIP", "LAYER", "GROUND", "X", "Y", "Z", "LAYER", "LAYER"]
    assert found.columns[6].kind == "label"
    assert roles(after("dipping.csv", (5, "LAYER", "real")))[3:6] == ["DX", "DY", "LAYER"]


def test_columns_are_shown_where_the_lattice_fails():
    found = after("free_heights.csv")
    assert (found.lattice, roles(found)[-1]) == (None, "GROUND")
    assert "voxel size" in found.error


def test_only_the_start_of_a_long_table_is_examined(monkeypatch):
    monkeypatch.setattr(findings, "PREVIEW_BYTES", 500)
    found = after("far_blocks.csv")
    assert found.is_partial
    assert 10 < found.rows < 30
    assert found.lattice.voxel_size == (1, 1, 1)


def test_info_shows_the_turn():
    facts = summary(read(CASES / "dipping.csv"))
    assert facts["grids"][0]["turn"] == {"azimuth": 30, "dip": 20, "pitch": 0}
    assert "azimuth 30 deg, dip 20 deg" in as_text(facts)
