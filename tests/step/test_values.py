import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.formats.step import strings
from ifc_voxel_addon.formats.step.values import Enum, Ref, Typed, parse, pieces

SIMPLE = (
    st.none() | st.integers(-(2**70), 2**70) | st.floats(allow_nan=False, allow_infinity=False) | st.text()
)
VALUES = st.recursive(
    SIMPLE | st.builds(Ref, st.integers(0, 10**17)) | st.just(Enum("A_1")),
    lambda inner: st.lists(inner, max_size=4) | st.builds(Typed, st.just("IFCTEXT"), inner),
)


@given(VALUES)
def test_every_value_reads_back_from_plain_ascii(value):
    text = b"".join(pieces(value))
    assert text.isascii()
    assert repr(parse(text)) == repr(value)


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (rb"it''s \\ ok", "it's \\ ok"),
        (rb"\X\E4\S\d", "ää"),
        (rb"\PE\\S\P\PA\\S\P", "аÐ"),
        (rb"\X2\00e4D83DDE00\X0\!\X4\0001F600\X0\ ", "ä😀!😀 "),
        (rb"\\X2\\00E4\\X0\\", "\\X2\\00E4\\X0\\"),
        (rb"C:\temp", "C:\\temp"),
        ("Süd".encode(), "Süd"),
        ("Süd".encode("latin-1"), "Süd"),
    ],
)
def test_string_escapes(body, text):
    assert strings.decode(body) == text


@pytest.mark.parametrize(
    "text",
    [b"", b"(1,)", b"(,1)", b"(1 2)", b"'open", b"1.2.3", b"#", b"1E999", b"A(1,2)", b"(" * 70 + b")" * 70],
)
def test_malformed_values_are_refused(text):
    with pytest.raises(VoxelError):
        parse(text)
