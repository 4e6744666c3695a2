"""A drawing's polylines as alignments, with their arcs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.alignment import Alignment
from ...model.alignment.horizontal import HorizontalSegment
from ...model.alignment.vertical import VerticalSegment
from ...support.arrays import Array
from ...support.diagnostics import warning
from ...support.errors import VoxelError

MOST_POLYLINES = 1000
_SPLINE_FRAME = 16  # the flag of a vertex that steers a smoothed polyline, and is not on it
_SAME_POINT = 1e-6  # metres


def polylines_among(entities: Iterable[Any]) -> list[Any]:
    """Return the entities that are polylines, and not meshes under that name."""
    return [
        entity
        for entity in entities
        if entity.dxftype() == "LWPOLYLINE"
        or (entity.dxftype() == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline))
    ]


def _vertices(entity: Any) -> tuple[Array, Array]:
    """Its points in the drawing's coordinates, and the bulge of the piece after each, seen from above."""
    if entity.dxftype() == "LWPOLYLINE":
        rows = [(x, y, entity.dxf.elevation, bulge) for x, y, bulge in entity.get_points("xyb")]
    else:
        on_line = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
        if entity.is_3d_polyline:
            return np.array([vertex.location.xyz for vertex in on_line]), np.zeros(len(on_line))
        level = entity.dxf.elevation.z
        rows = [(*vertex.location.vec2, level or vertex.location.z, vertex.bulge) for vertex in on_line]
    points = np.array([entity.ocs().to_wcs(row[:3]).xyz for row in rows])
    bulges, normal = np.array([row[3] for row in rows], float), entity.dxf.extrusion.normalize()
    if bulges.any() and abs(normal.z) < 1 - 1e-12:
        raise VoxelError("it has arcs in a tilted plane")
    return points, bulges * np.sign(normal.z)


def _with_arcs(name: str, points: Array, bulges: Array) -> Alignment:
    """A bulge is the tangent of a quarter of its arc's turn. Such a polyline is level."""
    segments = []
    for (x, y, _), (east, north, _), bulge in zip(points.tolist(), np.diff(points, axis=0).tolist(), bulges):
        if (chord := math.hypot(east, north)) > _SAME_POINT:
            turn = 4 * math.atan(bulge)
            length = chord / float(np.sinc(turn / (2 * math.pi)))
            kind, direction = "CIRCULARARC" if turn else "LINE", math.atan2(north, east) - turn / 2
            segments.append(HorizontalSegment(kind, x, y, direction, length, turn / length, turn / length))
    level, length = float(points[0, 2]), sum(segment.length for segment in segments)
    heights = [] if math.isnan(level) else [VerticalSegment("CONSTANTGRADIENT", 0, length, level, 0, 0)]
    return Alignment.of(name, segments, heights)


def line_of(entity: Any, name: str, metres: float) -> Alignment:
    """Return a polyline as an alignment, from chainage 0. `metres` are those in the drawing's unit."""
    points, bulges = _vertices(entity)
    if len(points) < 2 or not np.isfinite([*points.ravel(), *bulges]).all():
        raise VoxelError("it has fewer than two points, or a coordinate that is not a number")
    points = (np.r_[points, points[:1]] if entity.is_closed else points) * metres
    if not points[:, 2].any():  # a drawing in plan, which says nothing of heights
        points[:, 2] = np.nan
    line = _with_arcs(name, points, bulges) if bulges.any() else Alignment.through(points, name=name)
    if entity.is_closed or np.isnan(points[0, 2]) or np.ptp(points[:, 2]):
        return line
    text = f"is drawn level, at {points[0, 2]:g} m; a line with gradients needs a 3D polyline"
    return replace(line, notes=(*line.notes, warning("line-level", text)))
