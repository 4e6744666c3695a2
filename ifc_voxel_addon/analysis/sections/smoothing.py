"""Round the cells' steps in an upright section, so that its values still fit together without gaps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...support import progress
from ...support.arrays import Array
from .cutting import Outlines, Section

_REACH = 0.49  # cells; the farthest that a contact moves
_STRAIGHT = 1e-6  # cells
_SLIVER = 1e-7  # metres


def _cell_size(section: Section) -> Array:
    """The least metres of U and of V that a cell takes."""
    sizes = []
    for grid in section.grids:
        is_upright = np.abs(grid.matrix[2, :3]) > 1 - 1e-9
        size = np.array(grid.voxel_size)
        sizes.append((size[~is_upright].min(), size[is_upright].min() if is_upright.any() else size.min()))
    return np.min(sizes, axis=0)


def _rounded(arc: Array, frame: Array) -> Array:
    """An arc, in cells, with its corners cut off. Its ends stay, and so do corners on the frame.

    A cut takes at most half of each side, so that the cuts of a flight of steps join into one slope that
    gives as much as it takes.
    """
    points = arc @ (1, 1j)
    is_ring = points[0] == points[-1]
    if is_ring:
        points = np.concatenate([points[-2:-1], points, points[1:2]])
    if len(points) < 3:
        return arc
    sides = np.diff(points)
    lengths, turns = np.abs(sides), np.sign((sides[1:] / sides[:-1]).imag)
    # The blunt end of a lens has no next step that gives back what a long cut would take.
    is_blunt = np.concatenate([[False], turns[:-1] == turns[1:], [False]])
    back, on = lengths[:-1] / 2, lengths[1:] / 2
    back, on = (
        np.where(is_blunt[1:], np.minimum(back, np.maximum(on, 0.5)), back),
        np.where(is_blunt[:-1], np.minimum(on, np.maximum(back, 0.5)), on),
    )
    corners = points[1:-1]
    before, after = -sides[:-1] / lengths[:-1] * back, sides[1:] / lengths[1:] * on
    chord = after - before
    nearest = before + chord * np.clip((-before / chord).real, 0, 1)
    share = np.minimum(1, _REACH / np.maximum(np.abs(nearest), _STRAIGHT))
    places = np.column_stack([corners.real, corners.imag])
    share[(np.abs(places[:, None] - frame) < _STRAIGHT).any((1, 2))] = 0
    cuts = np.column_stack([corners + share * before, corners + share * after]).ravel()
    cuts = cuts[1:-1] if is_ring else np.concatenate([points[:1], cuts, points[-1:]])
    if is_ring:
        # It may touch other arcs where it starts, as a cell does that hangs on by a corner.
        cuts = np.concatenate([points[1:2], cuts, points[1:2]])
    return np.column_stack([cuts.real, cuts.imag])


def _faces(lines: Array) -> Array:
    import shapely

    return shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))


def _by_value(section: Section, faces: Array, owners: Array) -> Section:
    """The section with other polygons, each of which has the value of a polygon of its own."""
    values = np.repeat(np.arange(len(section.outlines)), [len(each.polygons) for each in section.outlines])
    outlines = [
        Outlines(each.category, faces[values[owners] == place]) for place, each in enumerate(section.outlines)
    ]
    return replace(section, outlines=[each for each in outlines if len(each.polygons)])


def smoothed(section: Section, ground_line: list[Array]) -> tuple[Section, list[Array]]:
    """Return an upright section with smooth contacts, and its ground line to match.

    Each contact is smoothed once for both its sides, and stays within half a cell of where it was.
    """
    import shapely

    progress.report("Smoothing the contacts")
    size, corner = _cell_size(section), section.bounds[:2]
    polygons = shapely.transform(section.polygons, lambda uv: ((uv - corner) / size).round(7))
    frame = (np.array([section.bounds[:2], (section.bounds[2], section.span[1])]) - corner) / size
    arcs = shapely.get_parts(shapely.line_merge(shapely.union_all(shapely.boundary(polygons))))
    arcs = shapely.simplify(arcs, _STRAIGHT)
    lines = [shapely.linestrings(_rounded(shapely.get_coordinates(arc), frame)) for arc in arcs]
    faces = _faces(shapely.set_precision(lines, 1e-7))
    face, polygon = shapely.STRtree(polygons).query(faces, "intersects")
    progress.report()
    shared = shapely.area(shapely.intersection(faces[face], polygons[polygon]))
    order = np.lexsort([-shared, face])
    best = order[np.unique(face[order], return_index=True)[1]]
    # A face that is mostly in none of the polygons is a cave.
    best = best[np.bincount(face, shared)[face[best]] > shapely.area(faces[face[best]]) / 2]
    kept = faces[face[best]]
    rim = [
        shapely.get_coordinates(ring)
        for ring in shapely.get_rings(shapely.get_parts(shapely.union_all(kept)))
    ]
    sides = np.concatenate([np.stack([ring[:-1], ring[1:]], 1) for ring in rim])
    stepped = shapely.MultiLineString([(line - corner) / size for line in ground_line])
    shapely.prepare(stepped)
    is_top = shapely.dwithin(stepped, shapely.points(sides), 0.5).all(1)
    is_top &= ~(np.abs(sides.mean(1)[:, None] - frame) < _STRAIGHT).any((1, 2))
    top = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(sides[is_top]))))
    return (
        _by_value(section, shapely.transform(kept, lambda cells: cells * size + corner), polygon[best]),
        [shapely.get_coordinates(line) * size + corner for line in top],
    )


def without_holes(section: Section) -> Section:
    """Return a section in which each polygon is a single ring: one that surrounds another is cut upright."""
    import shapely

    polygons, cuts = section.polygons, []
    for polygon in polygons[shapely.get_num_interior_rings(polygons) > 0]:
        _, low, _, high = polygon.bounds
        for ring in polygon.interiors:
            inside = shapely.Polygon(ring).point_on_surface()
            plumb = shapely.LineString([(inside.x, low - 1), (inside.x, high + 1)])
            ends = np.unique(shapely.get_coordinates(plumb.intersection(polygon.boundary))[:, 1])
            above = np.searchsorted(ends, inside.y)
            for pair in (ends[above - 2 : above], ends[above : above + 2]):
                # A little too long, so that it surely meets both rings; what juts out bounds no face.
                cuts.append(
                    shapely.LineString([(inside.x, pair[0] - _SLIVER), (inside.x, pair[-1] + _SLIVER)])
                )
    if not cuts:
        return section
    faces = _faces(np.append(shapely.boundary(polygons), cuts))
    face, owners = shapely.STRtree(polygons).query(shapely.point_on_surface(faces), "within")
    return _by_value(section, faces[face], owners)
