"""SVG, PDF and DXF as other programs read them, and the command."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pypdf
import pytest
from PIL import Image

from ifc_voxel_addon import VoxelError, drawings, write
from ifc_voxel_addon.cli import main
from ifc_voxel_addon.drawings.output import fonts
from ifc_voxel_addon.model.legends.colours import to_bytes
from tests.kit.drawings import SVG, strata_in, texts_in

MARKUP = ["</text><script>x</script>&amp;", r"a) Tj (b\ **c** {nb}", r"{\C1;red}\P ^J 5% ]]>"]


def named(model, *names):
    model.grids[0].layers["Stratum"].legend.names = dict(enumerate(names, 1))
    return drawings.section(model, [(1000, 2010), (1200, 2010)])


@pytest.mark.parametrize("ending", drawings.ENDINGS)
@pytest.mark.parametrize("names", [MARKUP, ["Blåleire – våt", "Šedý jíl", "Ασβεστόλιθος"]])
def test_names_stay_text(model, tmp_path, ending, names):
    if ending == ".pdf" and names != MARKUP and not fonts.fonts_for({"λ"}, []):
        pytest.skip("this machine has no Greek font")
    path = tmp_path / f"out{ending}"
    assert named(model, *names).save(path) == []
    found = "\n".join(texts_in(path))
    assert [name for name in names if name not in found] == []


@pytest.mark.parametrize("ending", drawings.ENDINGS)
def test_control_characters_cannot_break_a_file(model, tmp_path, ending):
    named(model, "a\n  0\r\nEOF", "b\x00\x1b\ud800\uffffc", "").save(path := tmp_path / f"out{ending}")
    assert all(name in "\n".join(texts_in(path)) for name in ("a 0 EOF", "b c"))


def test_cads_control_codes_are_broken_up_with_a_warning(model, tmp_path):
    (warning,) = named(model, "50%%d", r"\U+0041", r"%<\AcVar Date>%").save(path := tmp_path / "out.dxf")
    assert "control code" in warning
    assert {"50% %d", r"\ U+0041", r"% <\AcVar Date>%"} <= set(texts_in(path))
    assert not ezdxf.readfile(path).audit().has_errors


@pytest.mark.parametrize("ending", [".svg", ".dxf"])
def test_any_script_is_kept_in_svg_and_dxf(model, tmp_path, ending):
    assert named(model, "花崗岩", "حجر").save(path := tmp_path / f"out{ending}") == []
    assert {"花崗岩", "حجر"} <= set(texts_in(path))


@pytest.mark.slow
def test_a_pdf_embeds_blenders_japanese_font(model, tmp_path):
    pytest.importorskip("bpy")
    assert named(model, "花崗岩").save(path := tmp_path / "out.pdf") == []
    assert "花崗岩" in "".join(texts_in(path))


def test_a_pdf_says_which_letters_it_lacks_or_garbles(model, tmp_path, monkeypatch):
    if fonts.fonts_for({"ש"}, []):
        assert "garbles" in named(model, "אש").save(tmp_path / "out.pdf")[0]
    monkeypatch.setattr(fonts, "_folders", list)
    assert "No font was found for 岩" in named(model, "岩").save(tmp_path / "out.pdf")[0]
    with pytest.raises(VoxelError, match="font .*none.ttf cannot be read"):
        named(model, "岩").save(tmp_path / "out.pdf", [tmp_path / "none.ttf"])


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler")
def test_poppler_paints_each_value_at_the_stated_scale_and_leaves_caves_white(model, tmp_path):
    model.grids[0].occupancy[25:35, :, 2:8] = False
    drawing = drawings.section(model, [(1000, 2010), (1200, 2010)], scale=1000, exaggeration=2, paper="A4")
    drawing.save(tmp_path / "out.pdf")
    subprocess.run(["pdftoppm", "-r", "127", "-singlefile", "out.pdf", "out"], cwd=tmp_path, check=True)
    with Image.open(tmp_path / "out.ppm") as picture:
        above_legend = np.array(picture)[: 5 * 155]
    for (category, _), area in zip(drawing.figures[0].section.outlines, (3680 - 480, 3600, 320), strict=True):
        painted = (np.abs(above_legend - to_bytes(category.colour).astype(int)) <= 1).all(2).sum()
        assert painted / 25 == pytest.approx(2 * area, rel=0.05)


def test_svg_sheets_are_files_and_pdf_sheets_pages(model, line, tmp_path):
    drawing = drawings.cross_sections(model, line, [510, 520, 530], 8, paper="A4")
    assert "out-sheet-2.svg to out-sheet-3.svg" in drawing.save(tmp_path / "out.svg")[0]
    assert "Cross section at 0+530" in texts_in(tmp_path / "out-sheet-3.svg")
    root = ElementTree.parse(tmp_path / "out.svg").getroot()
    assert (root.tag, root.get("width"), root.get("viewBox")) == (f"{SVG}svg", "297mm", "0 0 297 210")
    assert "left from an earlier drawing" in drawings.plan(model, 110).save(tmp_path / "out.svg")[0]
    drawing.save(tmp_path / "out.pdf")
    widths = [float(page.mediabox.width) for page in pypdf.PdfReader(tmp_path / "out.pdf").pages]
    assert widths == pytest.approx([297 / 25.4 * 72] * 3, abs=0.01)


@pytest.fixture
def files(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(model, "ground.ifc")
    Path("line.csv").write_text("x,y,z\n1000,2038,110\n1200,2038,110\n")


@pytest.mark.parametrize(
    ("flags", "bounds"),
    [
        ("--alignment line.csv", (40, 106, 80, 114)),
        ("--alignment line.csv --diameter 8 --from 50 --to 100 --layer Stratum", (50, 106, 80, 114)),
        ("--alignment line.csv --at 0+060 --width 20", (-2, 106, 10, 114)),
        ("--through 1200 2010 1000 2010 --levels -5 110", (120, 106, 160, 110)),
        ("--level 110 --alignment line.csv", (1040, 2000, 1080, 2040)),
    ],
)
def test_the_command_draws_each_kind(files, flags, bounds):
    assert main(["section", "ground.ifc", "out.dxf", *flags.split()]) == 0
    assert strata_in("out.dxf")["Ground 3 Sand"].bounds == pytest.approx(bounds)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("ground.ifc --level 110", "another format"),
        ("out.abc --level 110", "must end in .svg"),
        ("old.svg --level 0", "no ground at level 0"),
        ("old.svg", "give one with --alignment"),
        ("old.svg --through 1 2 3", "X and Y for each point"),
        ("old.svg --level 110 --diameter 5", "--diameter does not apply to a plan"),
        ("old.svg --alignment line.csv --scale 10", "too high"),
    ],
)
def test_the_command_refuses_in_one_line_and_writes_nothing(files, capsys, flags, message):
    Path("old.svg").write_text("kept")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["section", "ground.ifc", *flags.split()]) != 0
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
