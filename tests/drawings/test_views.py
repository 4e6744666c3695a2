import numpy as np
import pytest

from ifc_voxel_addon.drawings.page import BLACK, Page, rectangle, text_width
from ifc_voxel_addon.drawings.views import marks, raster
from ifc_voxel_addon.drawings.views.keys import Bar, Key, Row, joined
from ifc_voxel_addon.drawings.views.notes import Wording, axis_names
from ifc_voxel_addon.drawings.views.sheet import Sheet, Subject
from ifc_voxel_addon.drawings.views.viewpoint import DIRECTIONS, Viewpoint
from ifc_voxel_addon.model.frame import Georeference, Project

Y = np.array([0.0, 1.0, 0.0])
CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T * (40.0, 20.0, 8.0)


def needle(north, seen_from):
    page = Page()
    marks.draw_north(page, 0, 0, north, Viewpoint.from_direction(DIRECTIONS[seen_from], Y).axes, BLACK)
    tip = page.areas[0].rings[0][0]
    return tip / np.hypot(*tip)


@pytest.mark.parametrize(
    ("seen_from", "way"),
    [
        ("top", (0, 1)),
        ("south", (0, 1)),
        ("north", (0, -1)),
        ("east", (1, 0)),
        ("west", (-1, 0)),
        ("bottom", (0, -1)),
    ],
)
def test_the_needle_points_north_from_every_side(seen_from, way):
    assert needle(Y, seen_from) == pytest.approx(way, abs=1e-9)


def test_north_is_the_maps_and_else_the_projects():
    x_points_north = Georeference(["EPSG:25832", *[None] * 5], [0, 0, 0, 0, 1, 1])
    assert needle(marks.north_of(Project(georeference=x_points_north)), "top") == pytest.approx((1, 0))
    assert needle(marks.north_of(Project(true_north=[-3, 4])), "top") == pytest.approx((-0.6, 0.8))


def test_a_bar_names_its_limits_and_round_values_in_their_places():
    assert Bar(10, 1000, "grey", True).ticks(4) == [(0, "10"), (pytest.approx(0.5), "100"), (1, "1,000")]
    assert Bar(-5, 15, "grey", is_open=(True, True)).ticks(4) == [
        (0, "≤ −5"),
        (0.25, "0"),
        (0.75, "10"),
        (1, "≥ 15"),
    ]
    texts = [text for _, text in Bar(1000.001, 1000.002, "grey").ticks(11)]
    assert len(set(texts)) == len(texts) > 2


def test_grids_share_a_key_unless_their_bars_differ():
    clay, sand = Row("Clay", (1, 0, 0)), Row("Sand", (0, 0, 1))
    assert joined([("A", Key("Soil", (clay,))), ("B", Key("Soil", (clay, sand)))]) == [
        Key("Soil", (clay, sand))
    ]
    bars = joined([(name, Key("Vs", bar=Bar(0, high, "grey"))) for name, high in (("A", 1), ("B", 2))])
    assert [key.heading for key in bars] == ["Vs: A", "Vs: B"]


@pytest.mark.parametrize("size", [(1920, 1200), (600, 1200), (3000, 400)])
@pytest.mark.parametrize("classes", [34, 500])
def test_a_crowded_sheet_keeps_its_texts_on_it_and_says_what_it_leaves_out(size, classes):
    rows = tuple(Row(f"Unit {number} " + "W" * 90 * (classes > 100), BLACK) for number in range(classes))
    subject = Subject("T" * 300, [Key("Soil", rows)], ["word " * 40], Project(), np.eye(4))
    sheet = Sheet.of(subject, Viewpoint.from_direction((150, 30), Y), CORNERS, size)
    for text in sheet.page.texts:
        end = text.x + text_width(text.text, text.size) * (text.anchor == "start")
        assert text.x > 0
        assert end < sheet.page.width
        assert 0 < text.y < sheet.page.height
    listed = sum(text.text.startswith("Unit") for text in sheet.page.texts)
    assert listed == classes or f"no room for {classes - listed} entries" in sheet.warnings[0]
    assert listed == classes or classes > 100


@pytest.mark.parametrize(
    ("far", "depth", "crops"), [(12, 0, False), (25, 0, True), (25, -50, False), (50, -50, True)]
)
def test_a_parallel_view_crops_only_where_a_part_was_framed(far, depth, crops):
    view = Viewpoint(np.eye(3), np.zeros(3), (10, 10), framed_from=50)
    assert view.crops(np.array([(0, 0, depth), (far, 1, depth)])) == crops


def test_overlapping_outlines_fill_once_and_a_hole_stays():
    rings = [rectangle(1, 1, 6, 9), rectangle(4, 1, 8.4, 9), rectangle(2, 2, 3, 4)[::-1]]
    pixels = np.ones((10, 10, 3))
    raster.fill(pixels, np.concatenate([np.stack([each, np.roll(each, -1, 0)], 1) for each in rings]), BLACK)
    assert (1 - pixels[..., 0]).sum() == pytest.approx(7.4 * 8 - 2)
    assert pixels[2, 2, 0] == 1


@pytest.mark.parametrize(
    ("normal", "thickness", "words"),
    [
        ((0, 0, 2), None, "a plane through Elevation 112.5 m, level"),
        ((1, -1, 0), 4, "a slab of 4 m through X 1,400 m, Y −20 m, dip 90° to 135°"),
        ((-1, 0, 1), None, "a plane through X 1,400 m, Elevation 112.5 m, dip 45° to 270°"),
    ],
)
def test_a_plane_is_told_by_its_dip(normal, thickness, words):
    wording = Wording(axis_names(Project()))
    assert wording.plane(np.array([1400, -20, 112.5]), np.array(normal), thickness) == words


@pytest.mark.parametrize(("width", "is_flat"), [(1, False), (50, True)])
def test_a_flat_model_asks_for_exaggeration(width, is_flat):
    subject = Subject("", [Key("Soil", (Row("Clay", BLACK),))], [], Project(), np.eye(4))
    sheet = Sheet.of(subject, Viewpoint.from_direction((150, 30), Y), CORNERS * (width, width, 1), (800, 500))
    has_ruler = any(text.text == "Elev. (m)" for text in sheet.page.texts)
    assert has_ruler != is_flat
    assert any("exaggerate" in each for each in sheet.warnings) == is_flat
