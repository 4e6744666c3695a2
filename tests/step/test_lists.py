from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.formats.step import list_reading, list_writing, scan

KINDS = [list_reading.LOGICAL, list_reading.INTEGER, list_reading.REAL, list_reading.REF]
FLOATS = (
    st.floats(allow_nan=False, allow_infinity=False)
    | st.floats(-1e6, 1e6)
    | st.integers(-(10**7), 10**7).map(lambda n: n / 1000)
)


def read(text, kind):
    return list_reading.read_list(text, (0, len(text)), kind)


def outcome(text, kind):
    try:
        items = read(text, kind)
    except VoxelError as error:
        return str(error)
    unset = np.zeros(len(items.values), bool) if items.unset is None else items.unset
    return [None if gap else repr(value) for value, gap in zip(items.values.tolist(), unset)], items.irregular


PIECES = [
    *"0123456789",
    "12345678901234567",
    ".T.",
    ".f.",
    ".U.",
    "$",
    "#",
    "-",
    "+",
    ".",
    "E",
    "e",
    " ",
    "\n",
    "\t",
    "x",
    "\0",
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.noun)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), min_size=1, max_size=3))
def test_the_quick_path_accepts_and_refuses_exactly_as_the_slow_one(kind, items):
    slow = replace(kind, quick=lambda _: None)
    for text in [*items, ",".join(items)]:
        assert outcome(f"({text})".encode(), kind) == outcome(f"({text})".encode(), slow)


@given(
    st.lists(FLOATS, min_size=1, max_size=30),
    st.sampled_from(["{!r}", "{:.3f}", "{:.17E}", "{:.6e}", "{:.15g}"]),
)
def test_reals_round_as_python_does(numbers, form):
    texts = [text for number in numbers if np.isfinite(float(text := form.format(number)))] or ["0"]
    assert read(f"({','.join(texts)})".encode(), list_reading.REAL).values.tolist() == list(map(float, texts))


@given(st.lists(FLOATS, min_size=1, max_size=30))
def test_written_reals_are_exact_and_have_a_point(numbers):
    items = b"".join(list_writing.reals(np.array(numbers)).pieces)[1:-1].split(b",")
    assert [repr(float(item)) for item in items] == list(map(repr, numbers))
    assert all(b"." in item for item in items)


def test_many_long_reals_in_both_directions():
    random = np.random.default_rng(0)
    numbers = random.normal(size=200_000) * 10.0 ** random.integers(-7, 17, 200_000)
    near_powers = np.concatenate([np.nextafter(10.0 ** np.arange(-6, 17), end) for end in (0, np.inf)])
    numbers = np.concatenate([numbers, near_powers])
    assert (
        list(map(float, b"".join(list_writing.reals(numbers).pieces)[1:-1].split(b","))) == numbers.tolist()
    )
    assert np.array_equal(
        read(f"({','.join(map(repr, numbers.tolist()))})".encode(), list_reading.REAL).values, numbers
    )


@given(
    st.lists(st.none() | st.integers(-(2**63), 2**63 - 1) | st.integers(0, 300), min_size=1, max_size=30),
    st.integers(1, 80),
)
def test_integers_and_gaps_across_chunks(numbers, chunk):
    unset = np.array([number is None for number in numbers])
    text = b"".join(
        list_writing.integers(np.array([n or 0 for n in numbers]), unset if unset.any() else None).pieces
    )
    assert text.decode() == f"({','.join('$' if n is None else str(n) for n in numbers)})"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan, "CHUNK", chunk)
        assert outcome(text, list_reading.INTEGER)[0] == [None if n is None else repr(n) for n in numbers]


@given(
    st.lists(st.text("a',()\\ä;", max_size=5) | st.just("long" * 80), min_size=1, max_size=30),
    st.integers(1, 40),
)
def test_labels_across_chunks(labels, chunk):
    distinct = list(dict.fromkeys(labels))
    text = b"".join(list_writing.labels(np.array(list(map(distinct.index, labels))), distinct).pieces)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan, "CHUNK", chunk)
        items = read(text, list_reading.LABEL)
    assert [items.labels[index] for index in items.values] == labels
    assert items.labels == distinct


@pytest.mark.parametrize(
    ("fault", "kind", "good"),
    [
        (b".X.", list_reading.LOGICAL, b".T."),
        (b"1 2", list_reading.INTEGER, b"7"),
        (b"", list_reading.REAL, b"1.5"),
        (b"x", list_reading.LABEL, b"'a'"),
    ],
)
def test_a_fault_deep_in_a_long_list_is_found_and_numbered(fault, kind, good):
    with pytest.raises(VoxelError, match="item 400,001 is"):
        read(b"(" + b",".join([good] * 400_000 + [fault] + [good] * 1000) + b")", kind)
