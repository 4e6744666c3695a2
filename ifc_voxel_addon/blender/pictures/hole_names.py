"""The names of boreholes, in the 3D view and in pictures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import blf
import bpy
import numpy as np

from ...support.arrays import Array, run_starts, transformed
from ..scene.objects import printable
from ..scene.sticks import Look
from ..store.placing import world_matrix

_SIZE, _LETTER = 11.0, 0.62  # pixels; and a letter's width, as a share of its size
_MOST_NAMES = 300
_handles: list[object] = []


class Label(NamedTuple):
    """Names, and the points that they stand above."""

    names: list[str]
    points: Array

    @classmethod
    def of(cls, look: Look, objects: list[bpy.types.Object]) -> Label:
        """Return those of these objects' holes, at the top of what is shown of each."""
        names, points = list[str](), [np.zeros((0, 3))]
        for obj in objects:
            sticks = look.sticks(obj)
            firsts = run_starts(sticks.stretches.holes)
            names += map(look.holes[obj].names.__getitem__, sticks.stretches.holes[firsts].tolist())
            points.append(transformed(world_matrix(obj), sticks.starts[firsts]))
        return cls(names, np.concatenate(points))

    def spaced(self, places: Array, window: Array, size: float) -> Iterator[tuple[str, float, float]]:
        """Yield the names whose [n, 2] places lie between two corners, but none that would cover another."""
        taken, count = np.zeros((_MOST_NAMES, 3)), 0
        inside = np.flatnonzero(((places >= window[0]) & (places <= window[1])).all(1))
        # Of those that crowd one spot, only the first can find room.
        _, firsts = np.unique(places[inside] // (3 * size, size) @ (1, 1e6), return_index=True)
        for index in np.sort(inside[firsts]).tolist():
            (x, y), half = places[index], len(self.names[index]) * size * _LETTER / 2
            across, up, halves = taken[:count].T
            if count < _MOST_NAMES and not ((abs(across - x) < halves + half) & (abs(up - y) < size)).any():
                taken[count], count = (x, y, half), count + 1
                yield printable(self.names[index]), float(x), float(y)


def _draw() -> None:
    context = bpy.context
    is_wanted = context.scene.ifc_voxel_holes.names and context.space_data.overlay.show_overlays
    if not is_wanted or (look := Look.of(context)) is None:
        return
    label = Label.of(look, [obj for obj in look.holes if obj.visible_get()])
    seen = (
        np.c_[label.points, np.ones(len(label.points))] @ np.array(context.region_data.perspective_matrix).T
    )
    corner, size = (context.region.width, context.region.height), _SIZE * context.preferences.system.ui_scale
    places = (seen[:, :2] / np.where(seen[:, 3:] > 0, seen[:, 3:], np.nan) + 1) / 2 * corner
    blf.size(0, size)
    blf.color(0, 1, 1, 1, 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    for name, x, y in label.spaced(places, np.array([(0, 0), corner]), size):
        blf.position(0, round(x - blf.dimensions(0, name)[0] / 2), round(y + size / 2), 0)
        blf.draw(0, name)
    blf.disable(0, blf.SHADOW)


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
