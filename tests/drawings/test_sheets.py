"""The layout: scales that are true, and texts that neither collide nor leave the frame."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from ifc_voxel_addon import Alignment, Grid, Layer, Model, drawings
from ifc_voxel_addon.drawings.page import CAPITAL_HEIGHT, text_width
from ifc_voxel_addon.support.arrays import translation


def box_of(text):
    width, height = text_width(text.text, text.size), CAPITAL_HEIGHT * text.size
    before = {"start": 0, "middle": width / 2, "end": width}[text.anchor]
    if text.is_turned:
        return shapely.box(text.x - height, text.y - before, text.x, text.y - before + width)
    return shapely.box(text.x - before, text.y, text.x - before + width, text.y + height)


def assert_legible(drawing):
    for sheet in drawing.sheets:
        boxes = np.array([box_of(text) for text in sheet.texts])
        frame = shapely.box(10, 10, sheet.width - 10, sheet.height - 10)
        assert [text.text for text, box in zip(sheet.texts, boxes) if not frame.contains(box)] == []
        pairs = shapely.STRtree(boxes).query(boxes, "intersects").T
        assert [(sheet.texts[a].text, sheet.texts[b].text) for a, b in pairs if a < b] == []
        assert all(frame.buffer(1e-6).covers(shapely.LineString(line.points)) for line in sheet.lines)


@settings(max_examples=8)
@given(st.integers(0, 2**32 - 1))
def test_texts_stay_apart_and_in_the_frame(seed):
    random = np.random.default_rng(seed)
    size = random.choice([0.02, 1, 25, 700]) * np.array([1, 1, random.choice([0.05, 1, 3])])
    labels = [f"{'Weathered ' * random.choice([0, 1, 30])}{n}" for n in range(random.choice([2, 12, 150]))]
    codes = random.integers(0, len(labels), (20, 8, 10))
    corner = random.choice([0, 1]) * np.array([512_345.6, 7_012_345.6, -1234.5])
    model = Model([Grid("G", codes >= 0, size, translation(corner), [Layer("Rock", "label", codes, labels)])])
    ends = corner + size * np.array([(0, 1, 3), (9, 4.5, 5.5), (20, 7, 4)])
    line = Alignment.through(ends, random.choice([0, -35.5, 123_456.7]), labels[0])
    paper, diameter = str(random.choice(["A4", "A3", "A1"])), float(size[2] * 2)
    assert_legible(drawings.long_section(model, line, diameter, paper=paper))
    assert_legible(drawings.cross_sections(model, line, line.start + size[0] * 5, diameter, paper=paper))
    assert_legible(drawings.section(model, ends, paper=paper, title=labels[1]))
    assert_legible(drawings.plan(model, ends[1, 2], line=line, paper=paper))


def test_several_sheets_hold_all_the_ground_once_at_the_stated_scale(model, line):
    sheets = drawings.long_section(model, line, 8, scale=250, exaggeration=0.5).sheets
    strata = [area for sheet in sheets for area in sheet.areas if area.has_own_layer]
    on_paper = sum(shapely.Polygon(area.rings[0], area.rings[1:]).area for area in strata)
    assert on_paper == pytest.approx(7600 * 4 * 2)
    assert [text.text for sheet in sheets for text in sheet.texts if " of 3" in text.text] == [
        f"{number} of 3" for number in (1, 2, 3)
    ]


def test_a_long_flat_line_gets_several_sheets_and_an_exaggeration():
    model = Model([Grid("Plain", np.ones((100, 1, 10), bool), (100, 100, 5))])
    sheets = drawings.long_section(model, Alignment.through([(0, 50, 20), (10_000, 50, 20)]), 8).sheets
    assert len(sheets) == 6
    assert "H 1:5000, V 1:500" in [text.text for text in sheets[-1].texts]


def test_a_long_legend_gets_a_sheet_that_names_every_value():
    codes = np.arange(300).reshape(20, 1, 15)
    model = Model([Grid("Many", codes >= 0, layers=[Layer("Unit", "integer", codes)])])
    _, legend = drawings.section(model, [(0, 0.5), (20, 0.5)]).sheets
    assert {f"Unit {code}" for code in range(300)} <= {text.text for text in legend.texts}
