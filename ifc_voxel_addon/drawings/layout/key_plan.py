"""The key plan, which shows where on the site a sheet's section lies."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from ..figure import Figure, KeyPlan, decimal_text
from ..page import BLACK, GREY, MEDIUM, THIN, Area, Page, Pen, rectangle
from .scales import round_step
from .title_block import HEIGHT

WIDTH = 56.0
_LAYER = "Key plan"
_SMALL = 1.9
_MARGINS = np.array([4.0, 6.0])
_CUT_PEN = Pen(0.7, (0.85, 0.0, 0.0))
_MOST_AROUND = 4  # times the course's size; the site beyond that is left out


def _draw_bar(page: Page, left: float, y: float, scale: float) -> None:
    metres = round_step(8 / scale)
    right = left + metres * scale
    page.line(_LAYER, [(left, y + 0.8), (left, y), (right, y), (right, y + 0.8)])
    page.text(_LAYER, f"{decimal_text(metres)} m", right + 1, y + 0.4, size=_SMALL)


def _draw_arrow(page: Page, tip: Array, heading: complex, pen: Pen) -> None:
    corners = complex(*tip) + heading / abs(heading) * np.array([0, -1.8 + 0.6j, -1.8 - 0.6j])
    page.areas.append(Area(_LAYER, [np.column_stack([corners.real, corners.imag])], pen.colour, pen))


def draw(
    page: Page, left: float, bottom: float, figure: Figure, plan: KeyPlan, part: tuple[float, float]
) -> None:
    """Add a figure's key plan with this lower left corner. The `part` of its U is drawn bold."""
    import shapely

    whole, corner, size = plan.course(*figure.along), np.array([left, bottom]), np.array([WIDTH, HEIGHT])
    every = np.concatenate([whole, *plan.grids, *plan.works, plan.collars])
    reach = _MOST_AROUND * np.ptp(whole, axis=0).max()
    low, high = np.maximum(every.min(0), whole.min(0) - reach), np.minimum(every.max(0), whole.max(0) + reach)
    scale = 1 / ((high - low) / (size - 2 * _MARGINS)).max()

    def on_paper(points: Array) -> Array:
        return corner + size / 2 + (points - (low + high) / 2) * scale

    page.box(_LAYER, rectangle(*corner, *corner + size), MEDIUM)
    page.text(_LAYER, "Key plan", left + 2, bottom + HEIGHT - 2.5, size=_SMALL, colour=GREY)
    window = shapely.box(*corner + _MARGINS - 1, *corner + size - _MARGINS + 1)
    for lines, pen in ((plan.grids, Pen(0.13, GREY, (1.0, 0.6))), (plan.works, THIN), ([whole], MEDIUM)):
        for line in lines:
            for shown in shapely.get_parts(
                shapely.linestrings(on_paper(line)).simplify(0.03).intersection(window)
            ):
                if shown.length:
                    page.line(_LAYER, shapely.get_coordinates(shown), pen)
    dots = np.unique((on_paper(plan.collars) * 2.5).round() / 2.5, axis=0)
    for dot in dots[shapely.intersects_xy(window, dots)]:
        page.areas.append(Area(_LAYER, [rectangle(*dot - 0.12, *dot + 0.12)], GREY, Pen(0.09, GREY)))
    bold = shapely.get_coordinates(shapely.linestrings(on_paper(plan.course(*part))).simplify(0.03))
    page.line(_LAYER, bold, _CUT_PEN)
    if heading := complex(*bold[-1] - bold[-2]):
        _draw_arrow(page, bold[-1], heading, _CUT_PEN._replace(width=0.25))
    north, middle = np.array([math.sin(plan.north), math.cos(plan.north)]), corner + (WIDTH - 4, 3.2)
    page.line(_LAYER, [middle - 2 * north, middle + 2 * north])
    _draw_arrow(page, middle + 2 * north, complex(*north), THIN)
    page.text(_LAYER, "N", middle[0] - 3.5, middle[1], "middle", _SMALL, BLACK)
    _draw_bar(page, left + 2, bottom + 2, scale)
