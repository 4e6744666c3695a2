import csv
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Grid, Layer, Model, VoxelError, quantities, read, write, write_quantities
from tests.kit.models import assert_same

HEADER = "X,Y,Z,dX,dY,dZ,Rock,Code,Density"
ROWS = "1001.25,5.5,1,2.5,1,2,Löss,1,1.5\n1003.75,5.5,1,2.5,1,2,Clay,2,2.25\n"
ROWS += "1001.25,6.5,1,2.5,1,2,Löss,-3,1234.5\n"
PLAIN = f"{HEADER}\n{ROWS}"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
FORMS = {
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "datamine": PLAIN.replace("X,Y,Z,dX,dY,dZ", "XC,YC,ZC,XINC,YINC,ZINC"),
    "vulcan": PLAIN.replace("X,Y,Z,dX,dY,dZ", "centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z").replace(
        "ty\n", "ty\nVariable descriptions:,,,,,,rock,code,t/m3\nVariable defaults:,0,0,0,0,0,air,-99,-99\n"
    ),
    "geographic": PLAIN.replace("X,Y,Z", " Easting (m), NORTHING [m], elevation"),
    "title": '# Block model, "final\n# X,Y,Z are centroids\n\nSite A;2026\n' + PLAIN,
    "commented header": "# " + PLAIN,
    "units row": PLAIN.replace("ty\n", "ty\nm,m,m,m,m,m,,,t/m3\n"),
    "decimal commas": "sep=;\n" + EUROPEAN,
    "thousands": EUROPEAN.replace("100", "1.00").replace("1234", "1 234"),
    "quoted decimal commas": re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', PLAIN),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "blank rows and columns": PLAIN.replace("\n", ",,\r\n,,,\r\n\r\n"),
    "carriage returns": PLAIN.replace("\n", "\r"),
    "stray byte": PLAIN.encode() + b"# caf\xe9",
    "padded with zeros": PLAIN.replace("Clay", "Clay\0"),
    "row id": "".join(f"{n or 'Id'},{line}\n" for n, line in enumerate(PLAIN.splitlines())),
    "pandas index": "".join(f"{n - 1 if n else ''},{line}\n" for n, line in enumerate(PLAIN.splitlines())),
    "comment between rows": PLAIN.replace("1.5\n", "1.5\n# next bench\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_alike(form, saved):
    grid = read(saved(FORMS[form], "a.csv")).grids[0]
    assert_same(grid, read(saved(PLAIN, "b.csv")).grids[0])
    assert [layer.kind for layer in grid.layers.values()] == ["label", "integer", "real"]
    assert (grid.counts, grid.matrix[:3, 3].tolist(), grid.layers["Density"].values[0, 1, 0]) == (
        (2, 2, 1),
        [1000, 5, 0],
        1234.5,
    )


def test_columns_can_be_named_and_may_state_feet(saved):
    path = saved(PLAIN.replace("X,Y,Z,dX,dY,dZ", "Ost (ft),Nord,Höhe,a,b,c"), "a.csv")
    with pytest.raises(VoxelError, match="name them"):
        read(path)
    grid = read(path, columns=["ost", "nord", "HÖHE", "a", "b", "c"]).grids[0]
    assert grid.voxel_size == pytest.approx((0.762, 0.3048, 0.6096))


@pytest.mark.parametrize(
    ("gap", "title", "options"),
    [("", "", {}), ("-999", "", {"no_data": -999}), ("-999", "# NoData = -999\n", {})],
)
def test_a_block_stays_without_its_value(gap, title, options, saved, again, tmp_path):
    model = read(saved(title + PLAIN.replace("Clay,2,2.25", f"{gap},{gap},{gap}"), "a.csv"), **options)
    assert model.grids[0].occupancy[1, 0, 0]
    assert [row.name for row in quantities(model.grids[0], "Code")] == [
        "No value",
        "Code -3",
        "Code 1",
    ]
    write(again(model), tmp_path / "b.csv")
    assert "1003.75,5.5,1.0,2.5,1.0,2.0,,,\n" in (tmp_path / "b.csv").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (PLAIN.replace("1003.75", "1OO3"), "row 3 needs a number as X, not '1OO3'"),
        (PLAIN.replace("1003.75", "#REF!"), "row 3 needs a number as X, not '#REF!'"),
        (PLAIN.replace("1001.25,5.5", ",5.5"), "row 2 needs a number as X"),
        (PLAIN.replace("Clay", "Clay, soft"), "row 3 has more cells"),
        (PLAIN.replace("Clay", '"Clay'), "row 3 .*quote"),
        ('X,Y,Z,V\n1,1,1,"1,234"\n2,1,1,5', "row 2 has 1,234.*decimal mark"),
    ],
)
def test_faults_name_their_row(text, cause, saved):
    with pytest.raises(VoxelError, match=rf"a\.csv: .*{cause}"):
        read(saved(text, "a.csv"))


def test_a_unit_in_every_cell_becomes_the_layers(saved):
    layers = read(saved("X,Y,Z,A,B,C\n1,1,1,2.5 t/m3,$7,1a\n2,1,1,,$8,2a", "a.csv")).grids[0].layers
    assert [(own.kind, own.unit) for own in layers.values()] == [
        ("real", "t/m3"),
        ("integer", "$"),
        ("label", ""),
    ]


def test_codes_that_only_look_like_numbers_stay_text(saved):
    layers = read(saved(f"X,Y,Z,A,B,C\n1,1,1,007,{2**64},TRUE\n2,1,1,12,1,false", "a.csv")).grids[0].layers
    assert (layers["A"].labels, layers["B"].labels[0], layers["C"].kind) == (
        ["007", "12"],
        str(2**64),
        "logical",
    )


@given(
    st.lists(
        st.text("=+-@'\",;\t\n a#", min_size=1, max_size=4).map(lambda text: text + "z"),
        min_size=1,
        max_size=4,
        unique_by=str.strip,
    )
)
def test_labels_never_become_formulas(tmp_path_factory, labels):
    folder, shape = tmp_path_factory.mktemp("labels"), (len(labels), 1, 1)
    grid = Grid(
        "=G",
        np.ones(shape),
        layers={"=A1": Layer("=A1", "label", np.arange(len(labels)).reshape(shape), labels)},
    )
    write(Model([grid]), folder / "a.csv")
    write_quantities(quantities(grid), folder / "b.csv", grid.name)
    for name in ("a.csv", "b.csv"):
        with (folder / name).open(newline="") as stream:
            assert not any(cell.lstrip()[:1] in tuple("=+-@") for row in csv.reader(stream) for cell in row)
    assert [label.strip() for label in read(folder / "a.csv").grids[0].layers["=A1"].labels] == [
        label.strip() for label in labels
    ]


@given(st.integers(0, len(PLAIN)), st.integers(0, 6), st.text(',;\t\n".-e0 9#\0', max_size=4))
def test_damage_gives_a_result_or_a_voxel_error(tmp_path_factory, start, length, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(PLAIN[:start] + insert + PLAIN[start + length :])
    with suppress(VoxelError):
        assert read(path).grids[0].occupancy.any()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("count", [3, 3000])
@pytest.mark.parametrize(
    ("tail", "skipped"),
    [
        (["END"], {2: "END"}),
        (["", "Total,,,,,,12.5", "# by hand", "*EOF*", ""], {3: "Total", 5: "*EOF*"}),
        ([',,"Grand total:",,,,12.5'], {2: "Grand total:"}),
    ],
)
def test_closing_rows_are_skipped_by_name(tail, skipped, count, line_end, tmp_path):
    lines = ["X,Y,Z,dX,dY,dZ,Au", *(f"{n},0,0,1,1,1,0.5" for n in range(count)), *tail]
    (tmp_path / "a.csv").write_bytes(line_end.join(lines).encode())
    model = read(tmp_path / "a.csv")
    assert model.grids[0].occupied == count
    assert model.grids[0].layers["Au"].kind == "real"
    assert model.warnings == [
        f"Row {count + after} ({word!r}) is no block, and is skipped." for after, word in skipped.items()
    ]


def test_only_a_last_row_without_a_place_closes_a_table(tmp_path):
    path, head = tmp_path / "a.csv", "Rock,X,Y,Z,dX,dY,dZ\nclay,0,0,0,1,1,1\n"
    path.write_text(head + "End moraine,1,0,0,1,1,1\n")
    assert read(path).grids[0].layers["Rock"].labels == ["clay", "End moraine"]
    path.write_text(head + "END\nsand,1,0,0,1,1,1\n")
    with pytest.raises(VoxelError, match="row 3 needs a number"):
        read(path)


def test_a_total_that_adds_up_the_coordinates_is_no_block(tmp_path):
    (tmp_path / "a.csv").write_text("Rock,X,Y,Z,dX,dY,dZ\na,1,0,0,1,1,1\nb,2,0,0,1,1,1\nTotal,3,0,0,2,2,2\n")
    model = read(tmp_path / "a.csv")
    assert model.grids[0].occupied == 2
    assert "Row 4 ('Total')" in model.warnings[0]
