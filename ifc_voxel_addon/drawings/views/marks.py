"""The north arrow and the scale bar."""

from __future__ import annotations

import numpy as np

from ...model.frame import Project
from ...model.legends.colours import Colour
from ...support.arrays import Array
from ..layout.scales import round_step
from ..page import Area, Line, Page, Pen, rectangle
from .keys import NO_EDGE, number_text

COMPASS = 10.0  # from its middle to the far side of its letter
_LAYER = "Marks"
_RING = 5.5
_LEAST_TILT = 0.5
_ANGLES = np.linspace(0, 2 * np.pi, 41)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], 1)
_HALF_NEEDLE = np.array([(0, 1.0), (0.42, -0.8), (0, -0.45)])


def north_of(project: Project) -> Array:
    """Return north in project coordinates: the map's, else the project's true north, else its Y axis."""
    if project.georeference:
        x, y = np.linalg.inv(project.to_map())[:2, 1]
    else:
        x, y = project.true_north[:2] if project.true_north and any(project.true_north) else (0.0, 1.0)
    return np.array([x, y, 0.0]) / np.hypot(x, y)


def draw_north(page: Page, x: float, y: float, north: Array, axes: Array, ink: Colour) -> None:
    """Add a compass that lies on the ground. The rows of `axes` point right, up and at the viewer.

    Seen from the side it is tipped towards the viewer, or it would be a line.
    """
    right, up, back = axes
    tipping = max(_LEAST_TILT - abs(back[2]), 0) * (-1 if back[2] < -1e-3 else 1) * np.sign(up[2])
    ahead = north[:2] / np.hypot(*north[:2])
    on_page = np.array([(ahead[1], -ahead[0]), ahead]) @ np.array([right, up - tipping * back])[:, :2].T
    page.line(_LAYER, (x, y) + _RING * _CIRCLE @ on_page, Pen(0.18, ink))
    filled, hollow = ((x, y) + _RING * (_HALF_NEEDLE * (side, 1)) @ on_page for side in (1, -1))
    page.areas.append(Area(_LAYER, [filled], ink, NO_EDGE))
    for half in (filled, hollow):
        page.box(_LAYER, half, Pen(0.18, ink))
    tip = on_page[1]
    letter = (x, y) + _RING * tip + 2.6 * tip / max(float(np.hypot(*tip)), 1e-6)
    page.text(_LAYER, "N", letter[0], letter[1], "middle", 3.4, ink)


def draw_scale(page: Page, left: float, y: float, most: float, per_mm: float, unit: str, ink: Colour) -> None:
    """Add a bar of a round length, at most so long. A millimetre of the page stands for `per_mm` units."""
    length = round_step(most * per_mm / 2.5)
    parts = 4 if f"{length:e}".startswith("2") else 5
    ends = left + np.linspace(0, length / per_mm, parts + 1)
    for start, end in zip(ends[::2], ends[1::2]):
        page.areas.append(Area(_LAYER, [rectangle(start, y - 0.7, end, y + 0.7)], ink, NO_EDGE))
    page.box(_LAYER, rectangle(left, y - 0.7, ends[-1], y + 0.7), Pen(0.18, ink))
    page.text(_LAYER, "0", left, y + 3, "middle", colour=ink)
    page.text(_LAYER, f"{number_text(length)} {unit}", ends[-1], y + 3, "middle", colour=ink)


def strokes_of(line: Line, least_width: float = 0.0) -> Array:
    """Return a rectangle for each piece of the line: [piece, corner, axis]."""
    start, end = line.points[:-1], line.points[1:]
    along = (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
    along *= max(line.pen.width, least_width) / 2
    aside, start, end = along[:, ::-1] * (1, -1), start - along, end + along
    return np.stack([start - aside, start + aside, end + aside, end - aside], 1)
