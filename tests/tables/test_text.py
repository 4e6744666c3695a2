"""The quick ways of reading text agree with Python's own."""

import csv
import io
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError, read, read_alignments
from ifc_voxel_addon.formats.table.text import splitting
from ifc_voxel_addon.formats.table.text.columns import PADDING, PLAIN, ColumnFormat, read_part
from ifc_voxel_addon.formats.table.text.layout import Layout
from ifc_voxel_addon.formats.table.text.sheet import TableRows

SPELLINGS = st.builds(
    format, st.floats(-1e25, 1e25), st.sampled_from(["", ".0f", ".3f", ".6E", ".18e", "g", "+.12f"])
)
CELLS = SPELLINGS | st.integers(-(2**65), 2**65).map(str) | st.text("0123456789.-+eE x", max_size=26)


def laid_out(cells):
    lengths = np.array([len(cell) for cell in cells], np.int64)
    ends = np.cumsum(lengths) + len(PADDING)
    return PADDING + "".join(cells).encode() + PADDING, ends - lengths, ends


def cells_read(cells, as_numbers=True):
    """Each as a number, or else as its text."""
    part = read_part(*laid_out(cells), ColumnFormat(as_numbers, "."))
    numbers, codes = (np.broadcast_to(each, len(cells)).tolist() for each in (part.numbers, part.codes))
    return [number if code == PLAIN else part.texts[code].decode() for number, code in zip(numbers, codes)]


@given(st.lists(CELLS, min_size=1, max_size=30), st.integers(1, 3))
def test_a_cell_is_pythons_number_or_stays_its_text(cells, repeats):
    cells = [cell for cell in cells for _ in range(repeats)]
    found = cells_read(cells)
    assert found == [type(value)(cell) for cell, value in zip(cells, found)]


def test_usual_numbers_are_sure():
    cells = [
        "0",
        "-12",
        "7012345.125",
        "-.5",
        "5.",
        "1.5e-3",
        "1.666666666666666572e+02",
        "0.30000000000000004",
    ]
    assert cells_read(cells) == list(map(float, cells))


@given(st.lists(st.text("ab", max_size=20) | st.just("long " * 40), min_size=1, max_size=50))
def test_distinct_texts(cells):
    assert cells_read(cells, as_numbers=False) == cells


def stripped(fields):
    bounds = zip(fields.starts.T.ravel(), fields.ends.T.ravel())
    return [fields.text[start:end].strip() for start, end in bounds]


@given(
    st.sampled_from(",;\t "),
    st.sampled_from(["\n", "\r\n"]),
    st.lists(
        st.sampled_from(["a", '"a"', '"a,b; c"', "", " b "]) | st.text('a", \t\n\r#', max_size=3), max_size=4
    ),
    st.booleans(),
)
def test_the_quick_split_accepts_only_what_the_slow_one_does(delimiter, ending, cells, is_first):
    layout = Layout(["a", "b", "c"], delimiter, [1], [])
    block = "".join(
        delimiter.join([cell, "1", "2"] if is_first else ["2", "1", cell]) + ending for cell in cells
    )
    if quick := splitting.split_quickly(block.encode(), layout):
        slow = splitting.split_slowly(block.encode(), layout)
        assert (stripped(quick), quick.records) == (stripped(slow), slow.records)


@pytest.fixture
def long_rows(monkeypatch):
    """More rows than the first look at a file takes in, cut into many blocks."""
    monkeypatch.setattr("ifc_voxel_addon.formats.table.text.layout.BLOCK_BYTES", 700)
    return [[n % 10, n // 10 % 10, n // 100, "marl", n % 7, "1.10"] for n in range(1000)]


def as_text(rows):
    text = io.StringIO()
    csv.writer(text).writerows([["X", "Y", "Z", "Rock", "Count", "Seam"], *rows])
    return text.getvalue()


def test_a_column_may_show_its_kind_late(long_rows, saved):
    long_rows[900][4], long_rows[950][5], long_rows[951][5] = 2.5, "top", "1.1"
    for row in long_rows[500:600]:
        row[3] = 'a "line"\nbreak'
    model = read(saved(as_text(long_rows), "a.csv"))
    rock, count, seam = model.grids[0].layers.values()
    assert (rock.labels, seam.labels) == (["marl", 'a "line"\nbreak'], ["1.10", "top", "1.1"])
    assert count.data.ravel("F").tolist() == [row[4] for row in long_rows]
    assert "row 952 has 'top'" in model.warnings[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([1, "?", 9], "needs a number as Y"),
        ([0, 0, 0], ".*overlaps the block of row 2"),
        ([1] * 7, "has more"),
    ],
)
def test_a_late_fault_names_its_row(row, cause, long_rows, saved):
    long_rows[600:602], long_rows[900] = [[], ["# next bench"]], row
    with pytest.raises(VoxelError, match=f"row 902 {cause}"):
        read(saved(as_text(long_rows), "a.csv"))


def test_a_row_that_is_cut_short_is_pointed_out(long_rows, saved):
    assert "Row 1001 has fewer cells" in read(saved(as_text(long_rows)[:-10], "a.csv")).warnings[0]


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("reader", [read, read_alignments])
def test_a_file_that_is_cut_short_while_it_is_read(reader, share, long_rows, saved, monkeypatch):
    text, read_block = as_text(long_rows), TableRows._block
    path = saved(text, "a.csv")

    def cutting(*arguments):
        os.truncate(path, text.index("\n", int(share * len(text))) + 1)
        return read_block(*arguments)

    monkeypatch.setattr(TableRows, "_block", cutting)
    with pytest.raises(VoxelError, match="while it was"):
        reader(path)
