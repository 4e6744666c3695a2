"""Strip logs on a section, collars on a plan, and the names of all that stands in a window."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ...support.arrays import Array
from ..figure import WATER_PEN, Callout, Figure, Identity, LegendEntry, StripLog, TestScale, Trace
from ..page import BLACK, GREY, MEDIUM, WHITE, Area, Page, Pen, rectangle, shortened, text_width

if TYPE_CHECKING:
    from shapely import Geometry

    from .window import Viewport

_LAYER = "Boreholes"
_NAMES = "Names"
_HALF = 1.25  # of a strip's width
_STRIKE = 1.8
_SMALL = 2.0
_NAME = 2.3
_PITCH = 2.7  # of upright names
_LONGEST_NAME = 44.0
_KINK = 3.0
MOST_HEADROOM = _KINK + 1 + _LONGEST_NAME
_CURVE_WIDTH = 10.0
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1)])
_LEADER = Pen(0.13, GREY)
_CURVE_PEN = Pen(0.18, has_casing=True)
_NO_EDGE = Pen(0.01, WHITE)
STRIKE_SIGN = np.array([(-_STRIKE / 2, 1.5), (0, 0), (_STRIKE / 2, 1.5), (-_STRIKE / 2, 1.5)])
COLLAR_SIGN = 0.7 * np.column_stack([f(np.linspace(0, 2 * np.pi, 13)) for f in (np.cos, np.sin)])
_SOLID_WATER = Pen(0.25, WATER_PEN.colour)


def signs_of(figure: Figure) -> list[Trace]:
    """Return the legend's rows for a figure's signs. Each one's line is the sign, in millimetres."""
    strikes = [Trace("Water strike", _SOLID_WATER, [STRIKE_SIGN - (0, 0.75)], True)]
    collars = [Trace("Borehole", MEDIUM, [COLLAR_SIGN], True)]
    return strikes * any(log.strikes for log in figure.logs) + collars * bool(figure.collars)


def _heading(name: str, remark: str) -> str:
    remark = shortened(f"({remark})", _LONGEST_NAME - 14, _NAME) if remark else ""
    return f"{shortened(name, _LONGEST_NAME - 1 - text_width(remark, _NAME), _NAME)} {remark}".strip()


def headroom(figure: Figure) -> float:
    """Return the millimetres that names take above a section's window."""
    named: list[StripLog | Callout] = [*figure.logs, *figure.callouts] if figure.north is None else []
    return max((_KINK + 1 + text_width(_heading(each.name, each.remark), _NAME) for each in named), default=0)


def _reading_text(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


class _Strip:
    """A strip log on paper."""

    def __init__(self, log: StripLog, window: Viewport, scale: TestScale | None) -> None:
        import shapely

        self.log, self._scale = log, scale
        self._path = np.column_stack([window.x(log.path[:, 0]), window.y(log.path[:, 1])])
        self._frame = shapely.box(window.left - _HALF, window.bottom, window.right + _HALF, window.top)
        self._window = shapely.box(window.left - 1e-6, window.bottom, window.right + 1e-6, window.top)
        self.shown = shapely.get_coordinates(self._line(0, log.depths[-1]).intersection(self._window))
        left, right = _HALF + 0.3 + _STRIKE * bool(log.strikes), _HALF + 0.3 + self._test_width
        ends = np.concatenate([self.shown + (-left, 0), self.shown + (right, 0)])
        self.room: Geometry = shapely.MultiPoint(ends).convex_hull.buffer(0.3, cap_style="square")

    @property
    def _test_width(self) -> float:
        if not (self._scale and (readings := self.log.readings)):
            return 0.0
        if self._scale.full:
            return _CURVE_WIDTH
        return 0.6 + max((text_width(_reading_text(value), _SMALL) for value in readings.values), default=0)

    def _at(self, depths: Array) -> Array:
        return np.column_stack([np.interp(depths, self.log.depths, axis) for axis in self._path.T])

    def _line(self, top: float, base: float) -> Geometry:
        import shapely

        depths = self.log.depths
        points = self._at(np.array([top, *depths[(depths > top) & (depths < base)], base]))
        points[-1, 1] -= 1e-6  # a hole of no length still has a line
        return shapely.linestrings(points)

    def _rings(self, top: float, base: float) -> list[Array]:
        import shapely

        shape = self._line(top, base).buffer(_HALF, cap_style="flat").intersection(self._frame)
        return [shapely.get_coordinates(part.exterior)[:-1] for part in shapely.get_parts(shape) if part.area]

    def _shows(self, points: Array) -> Array:
        import shapely

        return shapely.intersects_xy(self._window, points)

    def _draw_test(self, page: Page, scale: TestScale, depths: Array, values: Array) -> None:
        points = self._at(depths) + (_HALF, 0)
        kept = self._shows(points - (_HALF, 0)) & np.isfinite(values)
        points, values = points[kept], values[kept]
        if scale.full and len(points) > 1:
            page.line(
                "Tests", points + np.outer((values / scale.full).clip(0, 1), (_CURVE_WIDTH, 0)), _CURVE_PEN
            )
            return
        last = math.inf
        for (x, y), value in zip(points.tolist(), values.tolist()):
            if abs(y - last) < _SMALL * 0.9:
                # Inside the strip, or it would pass for a minus sign.
                page.line("Tests", [(x - 0.7, y), (x, y)])
            else:
                text, last = _reading_text(value), y
                backing = rectangle(x + 0.5, y - 0.9, x + 0.6 + text_width(text, _SMALL), y + 0.9)
                page.areas.append(Area("Tests", [backing], WHITE, _NO_EDGE))
                page.text("Tests", text, x + 0.6, y, size=_SMALL)

    def draw(self, page: Page, entries: dict[Identity, LegendEntry]) -> None:
        whole = self._rings(0, self.log.depths[-1])
        page.areas += [Area(_LAYER, [ring], WHITE, Pen(0.8, WHITE)) for ring in whole]
        for top, base, category in self.log.intervals:
            entry = entries[category.value, category.name]
            page.areas += [entry.area(_LAYER, [ring], Pen(0.09)) for ring in self._rings(top, base)]
        for ring in whole:
            page.box(_LAYER, ring, MEDIUM)
        strikes = self._at(np.array(self.log.strikes, float))
        for point in strikes[self._shows(strikes)] - (_HALF + _STRIKE / 2 + 0.1, 0):
            page.areas.append(
                Area("Water strikes", [STRIKE_SIGN[:-1] + point], WATER_PEN.colour, Pen(0.13, WHITE))
            )
        if self._scale and self.log.readings:
            self._draw_test(page, self._scale, *self.log.readings[:2])


def _spread(wanted: Array, low: float, high: float) -> Array:
    """Places near these ascending ones that are a name's width apart, between two limits."""
    steps = _PITCH * np.arange(len(wanted))
    free = wanted - steps
    even = (np.maximum.accumulate(free) + np.minimum.accumulate(free[::-1])[::-1]) / 2
    return even.clip(low, high - steps[-1]) + steps


def _draw_headings(page: Page, window: Viewport, named: list[tuple[Array, str]], above: float) -> list[Array]:
    named, leaders = sorted(named, key=lambda pair: pair[0][0]), []
    wanted = np.array([point[0] for point, _ in named])
    places = _spread(wanted, window.left, window.right) if named else wanted
    for (point, text), x in zip(named, places):
        top = window.top + above
        leaders.append(np.array([point, (point[0], top), (x, top + _KINK - 0.5)]))
        page.line(_NAMES, leaders[-1], _LEADER)
        page.text(_NAMES, text, x, top + _KINK, size=_NAME, is_turned=True)
    return leaders


def draw_logs(
    page: Page, window: Viewport, figure: Figure, entries: dict[Identity, LegendEntry], above: float
) -> list[Geometry]:
    """Add a section's strip logs, and its names from `above` millimetres over the window.

    Where logs would overprint, the longer and nearer one is drawn; `page.left_out` gets the other's name.

    Returns:
        The room that they take on paper.
    """
    import shapely

    named = [
        (np.array([window.x(u), window.y(np.clip(v, *window.up))]), _heading(name, remark))
        for (u, v), name, remark in figure.callouts
        if window.along[0] <= u <= window.along[1]
    ]
    most, rooms = int((window.right - window.left) / _PITCH) + 1, list["Geometry"]()
    for log in sorted(figure.logs, key=lambda log: -log.rank):
        if log.path[:, 0].max() < window.along[0] - 1e-6 or log.path[:, 0].min() > window.along[1] + 1e-6:
            continue
        if not len((strip := _Strip(log, window, figure.test)).shown):
            continue
        if len(named) >= most or shapely.intersects(strip.room, rooms).any():
            page.left_out.append(log.name)
            continue
        strip.draw(page, entries)
        rooms.append(strip.room)
        named.append((strip.shown[0], _heading(log.name, log.remark)))
    return [*rooms, *map(shapely.linestrings, _draw_headings(page, window, named[:most], above))]


def draw_collars(
    page: Page, window: Viewport, figure: Figure, tags: list[Array], lines: list[Array]
) -> list[Geometry]:
    """Add a plan's collars, and the names of works and holes where there is room.

    A name keeps clear of the outlines of `tags`, and where it can of other `lines` too.

    Returns:
        The room that they take on paper.
    """
    import shapely

    frame = shapely.box(window.left, window.bottom, window.right, window.top)

    def shown(callouts: list[Callout]) -> list[tuple[Array, str]]:
        placed = [(np.array([window.x(u), window.y(v)]), name) for (u, v), name, _ in callouts]
        return [(point, name) for point, name in placed if shapely.intersects_xy(frame, *point)]

    collars = shown(figure.collars)
    page.areas += [Area(_LAYER, [COLLAR_SIGN[:-1] + point], BLACK, Pen(0.25, WHITE)) for point, _ in collars]
    signs = [shapely.box(*point - 0.7, *point + 0.7) for point, _ in collars]
    fixed, boxes = shapely.STRtree([*map(shapely.linestrings, tags), *signs]), np.zeros((0, 4))
    crossed = shapely.MultiLineString(lines)
    shapely.prepare(crossed)
    for point, name in [*shown(figure.callouts), *collars]:
        text = _heading(name, "")
        half = np.array([text_width(text, _NAME) / 2 + 0.2, _NAME / 2])
        middles = point + _SIDES * (half + 1)
        low, high = middles - half, middles + half
        places = shapely.box(*low.T, *high.T)
        is_free = shapely.contains(frame, places)
        is_free &= ~((boxes[:, None, :2] < high) & (boxes[:, None, 2:] > low)).all(2).any(0)
        is_free[fixed.query(places, "intersects")[0]] = False
        if is_free.any():
            best = (is_free * (2 - shapely.intersects(crossed, places))).argmax()
            boxes = np.append(boxes, [[*low[best], *high[best]]], axis=0)
            page.areas.append(Area(_NAMES, [rectangle(*low[best], *high[best])], WHITE, _NO_EDGE))
            page.text(_NAMES, text, middles[best, 0], middles[best, 1], "middle", _NAME)
    return [*signs, *shapely.box(*boxes.T)]
