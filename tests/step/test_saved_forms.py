"""The same file, as different programs and people save it."""

import io
import re
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import read, write
from ifc_voxel_addon.formats.step import scan
from tests.kit.models import assert_same
from tests.kit.text import ifc, layer

NAME = "Süd; (#1=IFCVOXELGRID( /* it's"
TEXT = ifc(
    "#23=IFCGEOMODEL('0000000000000000000023',$,'Süd; (#1=IFCVOXELGRID( /* it''s',$,$,#12,#22,$);",
    layer(50, "REAL", "(1.5,-2.25E-1,300.)"),
    layer(52, "LABEL", "('a,b','c)','a,b')", "'Rock'"),
)
PLAIN = TEXT.replace("/* as is */", "")


def outside_strings(change):
    return "".join(part if n % 2 else change(part) for n, part in enumerate(re.split(r"('[^']*')", PLAIN)))


def zipped(data, name="folder/Model.IFC"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
        archive.writestr("texture.png", b"x")
    return stream.getvalue()


FORMS = {
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "one line": TEXT.replace("\n", ""),
    "lower case": outside_strings(str.lower),
    "spaces": outside_strings(lambda part: re.sub(r"([,=()])", "  \\1\t ", part)),
    "comments": "/* it's first */"
    + outside_strings(lambda part: re.sub(r"([,=(])", r"/* ');#9=*/\1/**/", part)),
    "trailing text": TEXT + "\x1a" + "\n" * 5000,
    "zip": zipped(TEXT.encode()),
    "zipped utf-16": zipped(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_alike_and_takes_an_edit(form, saved, again):
    expected, model = read(saved(TEXT, "plain.ifc")).grids[0], read(saved(FORMS[form]))
    assert_same(model.grids[0], expected)
    assert (model.grids[0].name, model.warnings) == (NAME, [])
    model.grids[0].occupancy[0, 0, 0] = False
    assert_same(again(model, alternate="brep").grids[0], model.grids[0])


@given(st.integers(1, 90), st.integers(8, 200))
def test_lines_may_break_anywhere(tmp_path_factory, width, chunk):
    folder, line = tmp_path_factory.mktemp("wrapped"), TEXT.replace("\n", "")
    wrapped = "\r\n".join(line[start : start + width] for start in range(0, len(line), width)).encode()
    (folder / "a.ifc").write_bytes(TEXT.encode())
    (folder / "b.ifc").write_bytes(wrapped)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan, "CHUNK", chunk)
        patch.setattr(scan, "_SHORT", 0)
        model = read(folder / "b.ifc")
    assert_same(model.grids[0], read(folder / "a.ifc").grids[0])
    write(model, folder / "c.ifc")
    assert model.grids[0].name == NAME
    assert (folder / "c.ifc").read_bytes() == wrapped


@pytest.mark.parametrize("written", [r"\S\' 12", r"\S\'' 12", r"\X\A7 12"])
def test_the_section_sign_with_its_apostrophe_doubled_or_not(written, saved):
    assert read(saved(ifc().replace("'Ground'", f"'{written}'"))).grids[0].name == "§ 12"


def test_a_zip_is_written_for_a_zip_name(saved, tmp_path):
    write(read(saved(TEXT)), tmp_path / "a.ifcZIP")
    with zipfile.ZipFile(tmp_path / "a.ifcZIP") as archive:
        assert archive.read("a.ifc") == TEXT.encode()
