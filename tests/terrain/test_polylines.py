import ezdxf
import numpy as np
import pytest
import shapely

from ifc_voxel_addon import VoxelError, read_alignments, read_meshes, read_site
from ifc_voxel_addon.model.outlines import outline_of

BULGED = [(0, 0, 0), (100, 0, 0.4), (180, 60, -0.2), (300, 90, 0)]


def drawn(tmp_path, draw, units=6):
    drawing = ezdxf.new(units=units)
    entity = draw(drawing.modelspace())
    drawing.saveas(tmp_path / "plan.dxf")
    return tmp_path / "plan.dxf", entity


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
@pytest.mark.parametrize("up", [1, -1])
def test_arcs_are_those_that_ezdxf_draws(tmp_path, kind, up):
    attributes = {"layer": "North", "extrusion": (0, 0, up)}
    path, entity = drawn(tmp_path, lambda space: getattr(space, kind)(BULGED, "xyb", dxfattribs=attributes))
    (line,) = read_alignments(path)
    pieces = [
        [part.dxf.end, part.dxf.start] if part.dxftype() == "LINE" else part.flattening(1e-5)
        for part in entity.virtual_entities()
    ]
    theirs = shapely.MultiLineString([[point.vec2 for point in piece] for piece in pieces])
    ours = line.at(np.linspace(0, line.length, 200))
    assert shapely.distance(shapely.points(ours[:, :2]), theirs).max() < 1e-4
    assert (line.name, line.length) == ("North", pytest.approx(theirs.length, abs=1e-3))
    assert np.isnan(ours[:, 2]).all()


def test_a_site_gets_faces_and_lines_in_the_drawings_unit(tmp_path):
    def draw(space):
        space.add_3dface([(0, 0, 0), (10, 0, 0), (0, 10, 0)])
        space.add_polyline3d([(0, 0, -10), (100, 0, -20)], dxfattribs={"layer": "Axis"})
        space.add_lwpolyline(BULGED, "xyb", dxfattribs={"layer": "Axis", "elevation": -30})
        space.add_lwpolyline([(5, 5)])

    path, _ = drawn(tmp_path, draw, units=2)
    site = read_site(path)
    sloping, level = site.alignments
    assert (len(site.surfaces), len(read_meshes(path)), sloping.name != level.name) == (1, 1, True)
    np.testing.assert_allclose(sloping.at(sloping.length)[0], np.array([100, 0, -20]) * 0.3048)
    assert level.at(50)[0, 2] == pytest.approx(-30 * 0.3048)
    assert {"unit-doubtful", "not-loaded", "line-level"} <= {found.code for found in site.warnings}


def test_a_closed_polyline_is_an_outline(tmp_path):
    def draw(space):
        space.add_lwpolyline([(0, 0, 0), (40, 0, 1), (40, 20, 0), (0, 20, 1)], "xyb", close=True)
        space.add_lwpolyline(BULGED, "xyb")

    closed, open_ = read_alignments(drawn(tmp_path, draw)[0])
    assert shapely.Polygon(outline_of(closed)).area == pytest.approx(800 + 100 * np.pi, abs=0.05)
    with pytest.raises(VoxelError, match="is no outline"):
        outline_of(open_)


def test_loose_lines_are_refused_with_the_cure(tmp_path):
    path, _ = drawn(tmp_path, lambda space: space.add_line((0, 0), (9, 9)))
    with pytest.raises(VoxelError, match="no polylines, only 1 LINE; join"):
        read_alignments(path)
