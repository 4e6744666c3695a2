"""Smooth contacts and hatches."""

from xml.etree import ElementTree

import ezdxf
import numpy as np
import pypdf
import pytest
import shapely

from ifc_voxel_addon import Grid, Layer, Model, drawings
from ifc_voxel_addon.support.arrays import translation
from tests.kit.drawings import SVG, drawn, texts_in


def ground_of(codes, size=(4, 4, 1), corner=(0, 0, 0)):
    return Model([Grid("G", codes > 0, size, translation(corner), [Layer("Unit", "integer", codes)])])


def polylines_in(file):
    lines = ezdxf.readfile(file).modelspace().query("LWPOLYLINE")
    found = [line for line in lines if line.dxf.layer.split()[-2:-1] == ["Unit"]]
    assert all(line.closed for line in found)
    return np.array([shapely.Polygon(line.get_points("xy")) for line in found])


@pytest.mark.parametrize("seed", range(6))
def test_smooth_units_fit_together_within_half_a_cell_of_the_true_ones(seed, tmp_path):
    random = np.random.default_rng(seed)
    x, y, z = np.indices((30, 8, 20))
    codes = 1 + (z > 5 + 3 * np.sin(x / 4 + seed)) + (z > 12 - x / 5)
    codes = np.where(random.random(codes.shape) < 0.04 * seed, random.integers(1, 5, codes.shape), codes)
    codes[10:16, :, 1:2] = 4
    codes[z > 15 + x / 9] = 0
    corner = np.array([512_345.6, 7_012_345.6, -12.3]) * (seed > 2)
    model, points = ground_of(codes, corner=corner), corner[:2] + [(0, 2), (120, 2 + 27 * (seed % 2))]
    true, smooth = (drawn(drawings.section, model, points, smooth=each, scale=500) for each in (False, True))
    for before, after in zip(
        true.figures[0].section.outlines, smooth.figures[0].section.outlines, strict=True
    ):
        one, other = (
            shapely.transform(shapely.union_all(each.polygons), lambda uv: uv / (4, 1))
            for each in (before, after)
        )
        assert one.boundary.buffer(0.5).covers(one.symmetric_difference(other))
        assert one.boundary.buffer(0.5).covers(other.boundary)
    smooth.save(file := tmp_path / "out.dxf")
    polygons = polylines_in(file)
    whole = shapely.union_all(polygons)
    assert shapely.is_valid(polygons).all()
    assert shapely.coverage_is_valid(polygons)
    assert (whole.geom_type, shapely.get_num_interior_rings(whole)) == ("Polygon", 0)
    assert shapely.area(polygons).sum() == pytest.approx(whole.area)
    assert whole.area == pytest.approx(shapely.area(true.figures[0].section.polygons).sum(), rel=0.01)
    assert any("within half a cell" in text for text in texts_in(file))


def test_a_flight_of_steps_becomes_its_slope_and_the_ground_line_follows():
    x, _, z = np.indices((40, 1, 12))
    (figure,) = drawn(drawings.section, ground_of(1 * (z <= x // 4)), [(0, 2), (160, 2)], smooth=True).figures
    (top,) = figure.traces[0].lines
    inner = top[(top[:, 0] > 8) & (top[:, 0] < 150)]
    assert len(inner) > 8
    assert inner[:, 1] == pytest.approx(0.5 + inner[:, 0] / 16, abs=0.02)
    assert (top[:, 0].min(), top[:, 0].max()) == (0, 160)


def test_each_value_has_a_hatch_of_its_own_in_all_formats(model, line, tmp_path):
    drawing = drawn(drawings.long_section, model, line, 8, hatches=True)
    for ending in drawings.ENDINGS:
        drawing.save(tmp_path / f"out{ending}")
    hatches = ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("HATCH[solid_fill==0]")
    patterns = {each.dxf.layer: str(each.pattern.as_list()) for each in hatches if "Ground" in each.dxf.layer}
    assert len(patterns) == len(set(patterns.values())) == 3
    clips = len(list(ElementTree.parse(tmp_path / "out.svg").iter(f"{SVG}clipPath")))
    assert (
        clips == pypdf.PdfReader(tmp_path / "out.pdf").pages[0].get_contents().get_data().count(b"W* n") > 6
    )
