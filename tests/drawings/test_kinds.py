"""What each kind of drawing shows, read back from DXF and from its sheets."""

import math
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

from ifc_voxel_addon import (
    Alignment,
    Grid,
    Profile,
    VoxelError,
    drawings,
    edits,
    read,
    read_alignments,
    tunnel,
)
from ifc_voxel_addon.model.alignment.stationing import Station, Stationing
from tests.kit.drawings import lines_in, strata_in, texts_in
from tests.kit.lattices import placed
from tests.kit.places import CASES, shared


@pytest.fixture
def dxf(tmp_path):
    def save(drawing):
        drawing.save(tmp_path / "out.dxf")
        return tmp_path / "out.dxf"

    return save


def areas(path):
    return {layer.split(" ", 2)[2]: round(shape.area, 4) for layer, shape in strata_in(path).items()}


def row(sheet, name):
    """The texts on the baseline of a band's name."""
    y = next(text.y for text in sheet.texts if text.text == name)
    return [text.text for text in sheet.texts if text.y == y and text.text != name]


def test_a_long_section_is_in_chainage_and_level_whatever_the_exaggeration(model, line, dxf):
    drawing = drawings.long_section(model, line, 8, exaggeration=2)
    path = dxf(drawing)
    document = ezdxf.readfile(path)
    assert document.units == ezdxf.units.M
    assert not document.audit().has_errors
    assert areas(path) == {"Rock": 200 * 20 - 320, "Clay": 160 * 20 + 40 * 10, "Sand": 320}
    assert strata_in(path)["Ground 3 Sand"].bounds == pytest.approx((540, 106, 580, 114))
    assert lines_in(path, "Crown and invert").bounds == pytest.approx((500, 106, 700, 114), abs=1e-3)
    assert lines_in(path, "Ground line").length == pytest.approx(210)
    assert drawing.save(path) == ["A DXF is in true metres, so it is not exaggerated."]


def test_the_bands_hold_the_figures_at_each_tick(model, line):
    (sheet,) = drawings.long_section(model, line, 8, scale=2000, exaggeration=2).sheets
    assert row(sheet, "Chainage") == ["0+500", "0+550", "0+600", "0+650", "0+700"]
    assert row(sheet, "Ground level (m)") == ["140.00"] * 4 + ["130.00"]
    assert row(sheet, "Overburden (m)") == ["26.00"] * 4 + ["16.00"]
    assert row(sheet, "Invert level (m)") == ["106.00"] * 5
    assert row(sheet, "Ground on axis") == ["Rock", "Sand", "Rock"]
    assert {"0+540.0", "0+580.0", "H 1:2000, V 1:1000", "2 ×"} <= {text.text for text in sheet.texts}


def test_without_a_profile_the_depth_is_that_of_the_line(model, line):
    (sheet,) = drawings.long_section(model, line, start=520, end=600).sheets
    assert set(row(sheet, "Depth of line (m)")) == {"30.00"}


def test_a_station_equation_is_marked_and_renames_the_ticks(model, line):
    line = replace(line, stationing=Stationing([Station(0, 500), Station(105, 1000)], line.length))
    (sheet,) = drawings.long_section(model, line, 8, scale=2000).sheets
    assert row(sheet, "Chainage") == ["0+500", "0+550", "0+600", "1+050", "1+095"]
    assert "0+605 = 1+000" in [text.text for text in sheet.texts]


def test_a_line_without_heights_still_shows_the_ground(model, dxf):
    drawing = drawings.long_section(model, Alignment.through([(1000, 2050, np.nan), (1200, 2050, np.nan)]), 8)
    assert areas(dxf(drawing)) == {"Rock": 4000, "Clay": 3600}
    assert "height" in drawing.warnings[0]


def test_of_a_line_far_longer_than_the_ground_only_the_part_near_it_is_drawn(model):
    line = Alignment.through([(-9005, 2038, 110), (20_000, 2038, 110)])
    drawing = drawings.long_section(model, line, 8)
    assert drawing.figures[0].subject.startswith("Chainage 10+000 to 10+220")
    assert "only the part near it" in drawing.warnings[0]
    assert drawings.long_section(model, line, 8, start=0).figures[0].along == (0, 29_005)


@pytest.mark.parametrize("points", [[1000, 1100, 1_900_000], [-1_900_000, 1100, 1200]])
@pytest.mark.parametrize("dip", [0, 2])
def test_a_line_with_a_mistyped_end_is_clipped_to_the_ground(model, points, dip):
    model.grids[0].matrix = placed(1000, 2000, 100, 0, dip)
    drawing = drawings.long_section(model, Alignment.through([(x, 2038, 110) for x in points]), 8)
    assert "section-clipped" in [each.code for each in drawing.warnings]
    assert 200 <= np.ptp(drawing.figures[0].along) <= 240


def test_a_line_with_a_mistyped_point_in_its_middle_is_refused_with_the_place(model):
    line = Alignment.through([(1000, 2038, 110), (300_000, 2038, 110), (1100, 2040, 110)])
    with pytest.raises(VoxelError, match=r"leaves the ground at 0\+200 and returns at 597\+800"):
        drawings.long_section(model, line, 8)
    assert len(drawings.long_section(model, line, 8, end=200).sheets) == 1


def test_a_section_with_a_mistyped_point_is_warned_of(model):
    (warning,) = drawings.section(model, [(1000, 2038), (120_000, 2038)]).warnings
    assert warning == "Only 200 m of the section's 119,000 m has ground; check its points."


def test_a_bore_above_its_line_is_in_its_own_ground(dxf):
    model, (line,) = read(CASES / "two_beds.csv"), read_alignments(CASES / "line_in_rock.csv")
    drawing = drawings.long_section(model, line, profile=Profile.circle(6).shifted(0, 12))
    assert row(drawing.sheets[0], "Ground on axis") == ["Clay"]
    assert drawing.figures[0].subject.endswith("on the axis, 12 m up from the line")
    assert lines_in(dxf(drawing), "Axis").bounds == pytest.approx((0, -3, 100, -3))


@pytest.mark.parametrize(("right", "names"), [(10, ["Rock", "Sand", "Rock"]), (-10, ["Rock"])])
def test_the_long_section_of_a_bore_beside_its_line_is_cut_through_the_bore(model, line, dxf, right, names):
    model.grids[0].occupancy[:, 11:, 18:] = False
    drawing = drawings.long_section(model, line, profile=Profile.circle(6).shifted(right, 0), end=650)
    path, level = dxf(drawing), 140 if right > 0 else 136
    assert set(areas(path)) == {"Clay", *names}
    assert row(drawing.sheets[0], "Ground on axis") == names
    assert set(row(drawing.sheets[0], "Ground level (m)")) == {f"{level}.00"}
    assert lines_in(path, "Ground line").bounds == pytest.approx((500, level, 650, level))


def test_real_layers_are_drawn_by_their_classes(model, line, dxf):
    found = areas(dxf(drawings.long_section(model, line, by="Vs")))
    assert found == {"Vs below 500 m_s": 2000, "Vs 500 to 1500 m_s": 4000, "Vs from 1500 m_s": 1600}


def test_ground_cut_off_by_the_levels_has_no_ground_line_there(model, line, dxf):
    path = dxf(drawings.long_section(model, line, 8, levels=(105, 135)))
    assert sum(areas(path).values()) == 160 * 30 + 40 * 25
    assert lines_in(path, "Ground line").bounds == pytest.approx((660, 130, 700, 130))


def test_a_carved_tunnel_is_ground_in_its_own_drawings_and_a_hole_in_others(model, line, dxf):
    grid = model.grids[0]
    edits.edit(grid, tunnel.region(grid, line, diameter=10, warnings=[]), "REMOVE")
    assert areas(dxf(drawings.long_section(model, line, 10)))["Sand"] == 320
    assert "Sand" not in areas(dxf(drawings.section(model, [(1000, 2038), (1200, 2038)])))


def test_a_cross_section_looks_along_the_line(model, line, dxf):
    path = dxf(drawings.cross_sections(model, line, 560, profile=Profile.box(8, 8), width=100))
    assert strata_in(path)["Ground 3 Sand"].bounds == pytest.approx((-2, 106, 38, 114))
    assert lines_in(path, "Profile").bounds == pytest.approx((-4, 106, 4, 114))
    assert {"Sand (75.0% of the face)", "Rock (25.0% of the face)"} <= set(texts_in(path))


def test_shares_are_of_the_whole_face_where_only_a_part_is_drawn(model, line, dxf):
    drawing = drawings.cross_sections(model, line, "0+560", profile=Profile.box(8, 8), width=2)
    assert {"Sand (75.0% of the face)", "Rock (25.0% of the face)"} <= set(texts_in(dxf(drawing)))


def test_a_face_in_cells_that_were_carved_before_is_warned_of(model, line):
    model.grids[0].occupancy[:, :, :5] = False
    assert drawings.cross_sections(model, line, 600, 8).warnings == [
        "At 0+600, 50.0% of the face is in empty cells or outside the grids."
    ]


def test_later_edits_do_not_reach_a_drawing(model, line):
    drawing = drawings.long_section(model, line, 8, end=600)
    model.grids[0].occupancy[:] = False
    assert set(row(drawing.sheets[0], "Overburden (m)")) == {"26.00"}


def test_a_sloping_profile_is_higher_in_an_upright_plane(model, dxf):
    steep = Alignment.through([(1100, 2038, 105), (1120, 2038, 125)])
    _, low, _, high = lines_in(dxf(drawings.cross_sections(model, steep, [10], 4)), "Profile").bounds
    assert (low, high) == pytest.approx((115 - 2 * math.sqrt(2), 115 + 2 * math.sqrt(2)))


def test_cross_sections_at_a_lines_ends_show_the_ground_on_its_side(model, line):
    drawing = drawings.cross_sections(model, line, [500, 700], 8)
    assert (len(drawing.sheets), drawing.warnings) == (2, [])


def test_a_bent_section_is_unfolded(model, dxf):
    path = dxf(drawings.section(model, [(1030, 2010), (1050, 2010), (1050, 2010), (1050, 2070)]))
    assert strata_in(path)["Ground 3 Sand"].bounds == pytest.approx((10, 106, 50, 114))
    assert {"A", "B", "C", "Section A to C"} <= set(texts_in(path))


def test_a_plan_is_in_project_coordinates(model, line, dxf):
    path = dxf(drawings.plan(model, 110, line=line))
    assert strata_in(path)["Ground 3 Sand"].bounds == pytest.approx((1040, 2000, 1080, 2040))
    assert lines_in(path, "Course of Main").bounds == pytest.approx((1000, 2038, 1200, 2038))
    assert "0+600" in texts_in(path)


def test_a_line_through_geotop_shows_the_cells_of_its_row():
    model = read(shared("samples/ground/geotop_usp.nc"))
    grid = model.grids[0]
    line = Alignment.through([(139500, 455250, -20), (141400, 455250, -20)])
    (figure,) = drawings.long_section(model, line, 9, by="lithok").figures
    values, counts = np.unique(grid.layers["lithok"].data[:, 5][grid.occupancy[:, 5]], return_counts=True)
    drawn = {int(each.value): sum(shape.area for shape in shapes) for each, shapes in figure.section.outlines}
    assert drawn == pytest.approx(dict(zip(values.tolist(), counts * 50)))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda m, line: drawings.plan(m, 500), "no ground at level 500; the grids span X 1000 to 1200"),
        (lambda m, line: drawings.plan(m, math.nan), "no ground at level nan"),
        (lambda m, line: drawings.section(m, [(0, 0), (5, 5)]), "meets no ground"),
        (lambda m, line: drawings.section(m, [(1000, 2000)]), "two or more points"),
        (lambda m, line: drawings.section(m, [(0, 0), (math.inf, 0)]), "finite X and Y"),
        (lambda m, line: drawings.long_section(m, [line]), "one Alignment"),
        (lambda m, line: drawings.long_section(m, line, by="Nothing"), "no layer 'Nothing'"),
        (lambda m, line: drawings.long_section(m, line, levels=(9, 1)), "lowest and then the highest"),
        (lambda m, line: drawings.long_section(m, line, levels=(1, 9)), "no ground .* between these levels"),
        (lambda m, line: drawings.long_section(m, line, paper="B5"), "paper is one of"),
        (lambda m, line: drawings.long_section(m, line, scale=0), "the scale"),
        (lambda m, line: drawings.long_section(m, line, title=5), "a text for the title"),
        (lambda m, line: drawings.long_section(m, line, scale=50).sheets, "too high for A3; take 1:250"),
        (lambda m, line: drawings.long_section(m, line, scale=1, levels=(110, 110.1)).sheets, "500 sheets"),
        (lambda m, line: drawings.cross_sections(m, line, [100]), "no chainage 100"),
        (lambda m, line: drawings.cross_sections(m, line, []), "from 1 to 500 chainages"),
        (lambda m, line: drawings.cross_sections(m, line, [600], width=-1), "width must be"),
    ],
)
def test_what_cannot_be_drawn_is_refused(model, line, draw, message):
    with pytest.raises(VoxelError, match=message):
        draw(model, line)


def test_both_ends_of_a_run_thinner_than_their_texts_are_named(model, line):
    model.grids[0].layers["Stratum"].data[35] = 2
    (sheet,) = drawings.long_section(model, line, 8, scale=5000).sheets
    start, end = (next(text for text in sheet.texts if text.text == name) for name in ("0+640.0", "0+644.0"))
    assert end.x - start.x == pytest.approx(start.size)


def test_a_ground_line_at_the_top_of_the_model_is_marked():
    grid = Grid.blank("Block", (4, 1, 3), (10, 10, 10), filled=True)
    grid.occupancy[:1, :, 2] = False
    (sheet,) = drawings.section(grid, [(0, 5), (40, 5)]).sheets
    ground, lid = (
        next(line.points for line in sheet.lines if line.layer == name)
        for name in ("Ground line", "Top of the model")
    )
    assert np.ptp(lid[:, 0]) == pytest.approx(0.75 * np.ptp(ground[:, 0]))
    assert lid[:, 1] == pytest.approx(ground[:, 1].max())


def test_a_flat_section_in_cad_has_several_levels(tmp_path):
    grid = Grid.blank("Delta", (20, 1, 6), (100, 100, 10), filled=True)
    drawings.section(grid, [(0, 5), (2000, 5)]).save(tmp_path / "flat.dxf")
    texts = ezdxf.readfile(tmp_path / "flat.dxf").modelspace().query("TEXT")
    assert {"20", "40", "60"} <= {text.dxf.text for text in texts}
