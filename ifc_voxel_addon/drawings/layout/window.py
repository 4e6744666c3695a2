"""The part of a figure that one sheet shows: its strata, its lines and its level axis."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...model.legends.colours import Colour, as_colour, to_oklab
from ...support import progress
from ...support.arrays import Array
from ..figure import Figure, Identity, LegendEntry, Tag, decimal_text, multiples
from ..page import BLACK, MEDIUM, TEXT_SIZE, THIN, WHITE, Area, Hatch, Page, Pen, rectangle, text_width
from . import logs
from .hatches import VEIL
from .scales import Scale, round_step

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

Place = TypeVar("Place", float, Array)
AXES = "Axes"
TICK = 1.5
MARKS_HEIGHT = 6.0
FAR_HATCH = Hatch(VEIL, Pen(0.35, WHITE))
_LEVELS_APART = 7.5
_MARK_PEN = Pen(0.18, dashes=(2.0, 1.0))
_CROWDED = 0.05  # outlines a square millimetre; above it their edges would darken the colours
_MOST_LABELS = 60
_LEAST_LABELLED = 30.0  # square millimetres
_LABEL_SEARCH = 48, 40  # places tried across an outline, and up it


@dataclass(frozen=True)
class Viewport:
    """A window on a sheet: the U and V that it shows, its scale, and its corner on paper."""

    along: tuple[float, float]
    up: tuple[float, float]
    scale: Scale
    left: float
    bottom: float

    def x(self, u: Place) -> Place:
        """Return where on paper each U is."""
        return self.left + (u - self.along[0]) * self.scale.along

    def y(self, v: Place) -> Place:
        """Return where on paper each V is."""
        return self.bottom + (v - self.up[0]) * self.scale.up

    @property
    def right(self) -> float:
        return float(self.x(self.along[1]))

    @property
    def top(self) -> float:
        return float(self.y(self.up[1]))

    def clipped(self, shapes: Array, dimension: int) -> Array:
        """Return the parts that it shows of shapely lines (dimension 1) or polygons (2), on paper."""
        import shapely

        frame = shapely.box(self.along[0], self.up[0], self.along[1], self.up[1])
        bounds, (low, high) = shapely.bounds(shapes), np.reshape(frame.bounds, (2, 2))
        is_whole = ((bounds[:, :2] >= low) & (bounds[:, 2:] <= high)).all(1)
        is_near = ((bounds[:, :2] <= high) & (bounds[:, 2:] >= low)).all(1)
        cut = shapely.get_parts(shapely.intersection(shapes[is_near & ~is_whole], frame))
        cut = cut[(shapely.get_dimensions(cut) == dimension) & ~shapely.is_empty(cut)]
        return shapely.transform(
            np.append(shapes[is_whole], cut), lambda uv: np.column_stack([self.x(uv[:, 0]), self.y(uv[:, 1])])
        )


def ink_on(colour: Colour) -> Colour:
    """Return black or white, whichever reads better on a colour."""
    return BLACK if to_oklab(np.array(colour))[0] > 0.6 else WHITE


def write_on(
    page: Page, layer: str, entry: LegendEntry, text: str, x: float, y: float, is_veiled: bool = False
) -> None:
    """Add a text with its middle at a place that is filled with a value, and clear its hatch there."""
    if text and (entry.hatch or is_veiled):
        half = text_width(text) / 2 + 0.3
        clear = rectangle(x - half, y - TEXT_SIZE / 2, x + half, y + TEXT_SIZE / 2)
        page.areas.append(Area(layer, [clear], entry.colour, Pen(0.09, entry.colour)))
    page.text(layer, text, x, y, "middle", colour=ink_on(entry.colour))


def _rings(polygons: Array) -> list[list[Array]]:
    import shapely

    rings, owners = shapely.get_rings(polygons, return_index=True)
    corners, ends = shapely.get_coordinates(rings), np.cumsum(shapely.get_num_coordinates(rings)).tolist()
    found: list[list[Array]] = [[] for _ in polygons]
    for owner, start, end in zip(owners.tolist(), [0, *ends], ends):
        found[owner].append(corners[start : end - 1])
    return found


def _place_for(text: str, polygon: Polygon, obstacles: Geometry) -> Array | None:
    """Near the polygon's middle, where the text is wholly inside it and crosses no line."""
    import shapely

    half = np.array([text_width(text) / 2 + 0.8, TEXT_SIZE / 2 + 0.5])
    low, high = np.reshape(polygon.bounds, (2, 2)) + [half, -half]
    if (low > high).any():
        return None
    places = np.stack(np.meshgrid(*map(np.linspace, low, high, _LABEL_SEARCH)), -1).reshape(-1, 2)
    for corner in rectangle(*-half, *half):
        places = places[shapely.contains_xy(polygon, places + corner)]
    for place in places[np.argsort(np.linalg.norm(places - polygon.centroid.coords[0], axis=1))]:
        box = shapely.box(*place - half, *place + half)
        if polygon.contains(box) and not obstacles.intersects(box):
            return np.array(place)
    return None


def _label(page: Page, shown: list[tuple[LegendEntry, Array]], obstacles: Geometry, is_veiled: bool) -> None:
    """Names in the larger outlines, so that a print in grey can be read too."""
    import shapely

    large = [
        (entry, polygon)
        for entry, polygons in shown
        for polygon in polygons[shapely.area(polygons) > _LEAST_LABELLED]
    ]
    for entry, polygon in sorted(large, key=lambda pair: -pair[1].area)[:_MOST_LABELS]:
        shapely.prepare(polygon)
        for text in (entry.name, entry.key):
            if (place := _place_for(text, polygon, obstacles)) is not None:
                write_on(page, "Labels", entry, text, place[0], place[1], is_veiled)
                break


def _draw_marks(page: Page, window: Viewport, marks: list[tuple[float, str]]) -> list[Array]:
    lines, taken_to = [], -math.inf
    for u, text in marks:
        if window.along[0] <= u <= window.along[1]:
            x, half = window.x(u), text_width(text) / 2
            lines.append(np.array([(x, window.bottom), (x, window.top + TICK)]))
            page.line("Marks", lines[-1], THIN if u in window.along else _MARK_PEN)
            if x - half > taken_to:
                page.text("Marks", text, x, window.top + TICK + 2, "middle")
                taken_to = x + half + 1
    return lines


def _draw_tags(page: Page, window: Viewport, tags: list[Tag]) -> list[Array]:
    """Those that fit in the window, and beside the ones before them."""
    import shapely

    frame, boxes = shapely.box(window.left, window.bottom, window.right, window.top), list[Array]()
    for (u, v), direction, text in tags:
        point, half = (
            np.array([window.x(u), window.y(v)]),
            np.array([text_width(text) / 2 + 0.5, TEXT_SIZE * 0.65]),
        )
        middle = point + direction * (2 * TICK + 1 / np.abs(direction / half).max())
        box = shapely.box(*middle - half, *middle + half)
        if (
            frame.contains(box)
            and frame.covers(shapely.Point(point))
            and not any(box.intersects(shapely.Polygon(taken)) for taken in boxes)
        ):
            boxes.append(rectangle(*middle - half, *middle + half))
            page.areas.append(Area("Marks", [boxes[-1]], WHITE, THIN))
            page.line("Marks", [point, point + 2 * TICK * direction], MEDIUM)
            page.text("Marks", text, middle[0], middle[1], "middle")
    # Crossed out, so that no label fits inside one.
    return [box[[0, 1, 2, 3, 0, 2]] for box in boxes]


def draw_ground(page: Page, window: Viewport, figure: Figure, entries: dict[Identity, LegendEntry]) -> None:
    """Add what a window shows of a figure: the ground, what is laid over it, and the values' names."""
    import shapely

    shown = [
        (entries[category.value, category.name], window.clipped(polygons, 2))
        for category, polygons in figure.section.outlines
    ]
    room = (window.right - window.left) * (window.top - window.bottom)
    shade = 1.0 if sum(len(polygons) for _, polygons in shown) > _CROWDED * room else 0.65
    for entry, polygons in shown:
        progress.report()
        layer, edge = (
            f"Ground {entry.key} {entry.name}",
            Pen(0.09, as_colour(np.multiply(entry.colour, shade))),
        )
        edge = Pen(0.18) if entry.hatch else edge
        page.areas += [entry.area(layer, rings, edge, True) for rings in _rings(polygons)]
    for rings in _rings(window.clipped(figure.far[1], 2)) if figure.far else ():
        page.areas.append(Area("Far from any log", rings, WHITE, THIN, hatch=FAR_HATCH, is_filled=False))
    drawn = _draw_marks(page, window, figure.marks) + _draw_tags(page, window, figure.tags)
    framed = len(drawn)
    for trace in figure.traces:
        lines = np.array([shapely.linestrings(line) for line in trace.lines], object)
        for line in window.clipped(lines, 1):
            drawn.append(shapely.get_coordinates(line))
            page.line(trace.name, drawn[-1], trace.pen)
    if figure.north is None:
        taken = logs.draw_logs(page, window, figure, entries, MARKS_HEIGHT * bool(figure.marks))
    else:
        taken = logs.draw_collars(page, window, figure, drawn[:framed], drawn[framed:])
    # Crossed out like the tags, since lines alone are quick to test against.
    crossed = [
        np.concatenate([line, line[len(line) // 2 :][:1]]) for line in map(shapely.get_coordinates, taken)
    ]
    obstacles = shapely.MultiLineString(drawn + crossed)
    shapely.prepare(obstacles)
    _label(page, shown, obstacles, bool(figure.far))


def draw_level_axis(page: Page, window: Viewport, name: str) -> None:
    """Add a window's frame, and the axis of V with this name."""
    page.box(AXES, rectangle(window.left, window.bottom, window.right, window.top), MEDIUM)
    step = round_step(_LEVELS_APART / window.scale.up)
    levels = multiples(step, *window.up)
    levels = levels if len(levels) else np.array(window.up[:1])
    texts = [decimal_text(level) for level in levels.tolist()]
    for y, text in zip(window.y(levels), texts):
        page.line(AXES, [(window.left - TICK, y), (window.left, y)])
        page.line(AXES, [(window.right, y), (window.right + TICK, y)])
        page.text(AXES, text, window.left - TICK - 1, y, "end")
    x = window.left - TICK - max(map(text_width, texts)) - 5
    page.text(AXES, name, x, (window.bottom + window.top) / 2, "middle", is_turned=True)


def draw_north(page: Page, window: Viewport, angle: float) -> None:
    """Add an arrow beside a window, turned by radians clockwise from the top."""
    ahead, right = np.array([[math.sin(angle), math.cos(angle)], [math.cos(angle), -math.sin(angle)]])
    middle = np.array([window.right + 12, window.top - 10])
    arrow = [
        middle + 5 * ahead,
        middle - 5 * ahead + 2 * right,
        middle - 3 * ahead,
        middle - 5 * ahead - 2 * right,
    ]
    page.areas.append(Area(AXES, [np.array(arrow)], BLACK, MEDIUM))
    x, y = middle + 7.5 * ahead
    page.text(AXES, "N", x, y, "middle")
