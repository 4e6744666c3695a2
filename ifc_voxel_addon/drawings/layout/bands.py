"""The rows under a section: its ruler and its bands."""

from __future__ import annotations

import textwrap

import numpy as np

from ...model.alignment.stationing import chainage_text
from ...support.arrays import Array
from ..figure import Figure, Identity, LegendEntry, RangeBand, ReachBand, RunBand, ShareBand, TextBand
from ..page import GREY, TEXT_SIZE, THIN, Area, Page, Pen, rectangle, shortened, text_width
from .scales import Scale, round_step
from .window import AXES, TICK, Viewport, ink_on, write_on

NAMES_WIDTH = 42.0  # left of the section
OVERHANG = 10.0  # of a figure that is centred on the section's end
_BANDS = "Bands"
_ROW = 6.5
_CHANGES_ROW = 15.0
_GRAPH = 13.0
_BAR = (0.45, 0.55, 0.7)
_GAP = 3.0
_HEIGHTS = {
    TextBand: _ROW,
    RunBand: _ROW + _CHANGES_ROW,
    ReachBand: _ROW,
    ShareBand: _GRAPH,
    RangeBand: _GRAPH,
}
RULER_HEIGHT = _GAP + _ROW + 3
_SMALL = 2.3
_LEAST_APART = 14.0


def ticks_of(figure: Figure, scale: Scale) -> Array:
    """Return the U of the ruler's ticks: round figures, and the two ends where there is room for them."""
    ends = np.array(figure.along)
    step = round_step(_LEAST_APART / scale.along)
    while True:
        places = figure.ticks(step, *figure.along)
        room = max(map(text_width, figure.ruler.texts(places)), default=0) + 3
        if room <= step * scale.along:
            break
        step = round_step(step * 1.5)
    # A station equation may bring two round figures close together.
    places = places[np.diff(places, prepend=-np.inf) * scale.along >= max(room, _LEAST_APART) - 1e-6]
    for end, text in zip(
        ends, figure.ruler.texts(ends) if figure.may_be_exaggerated or not len(places) else ()
    ):
        if (np.abs(places - end) * scale.along >= max(room, text_width(text) + 3, _LEAST_APART)).all():
            places = np.union1d(places, [end])
    return places


def height_of(figure: Figure) -> float:
    """Return the millimetres that a figure's ruler and bands take."""
    return RULER_HEIGHT + sum(_HEIGHTS[type(band)] for band in figure.bands)


def _row(page: Page, window: Viewport, name: str, top: float, height: float = _ROW) -> None:
    left, right = window.left - NAMES_WIDTH, window.right + OVERHANG
    room = NAMES_WIDTH - (13 if height == _GRAPH else 8)
    is_long = text_width(name) > room
    lines = (
        textwrap.wrap(name, int(room / 1.25), max_lines=int(height / 3), placeholder="…")
        if is_long
        else [name]
    )
    for place, line in enumerate(lines):
        size, y = _SMALL if is_long else TEXT_SIZE, top - height / 2 - 2.7 * (place - (len(lines) - 1) / 2)
        page.text(_BANDS, shortened(line, room, size), left + 1.5, y, size=size)
    page.line(_BANDS, [(left, top), (left, top - height), (right, top - height), (right, top)])


def _with_room(changes: Array, window: Viewport) -> list[tuple[float, float]]:
    """The changes to name, each with the place of its text.

    Where a line skims a boundary, changes crowd, and only the crowd's ends are named. Those of a thin
    run, such as a fault, move apart.
    """
    apart = _SMALL / window.scale.along
    gaps = np.diff(changes, prepend=-np.inf, append=np.inf)
    before, after = gaps[:-1], gaps[1:]
    has_room = (np.minimum(before, after) > apart) | (np.maximum(before, after) > 2 * apart)
    named = changes[has_room & (changes >= window.along[0]) & (changes <= window.along[1])]
    overlaps = (apart - np.diff(named, prepend=-np.inf, append=np.inf)).clip(min=0)
    return list(zip(named.tolist(), (named + (overlaps[:-1] - overlaps[1:]) / 2).tolist()))


def _draw_runs(
    page: Page, window: Viewport, band: RunBand, entries: dict[Identity, LegendEntry], top: float
) -> None:
    _row(page, window, band.name, top)
    _row(page, window, "Changes at", top - _ROW, _CHANGES_ROW)
    changes: dict[float, float] = {}  # the chainage at each distance
    for run in band.runs:
        changes |= {run.distances[0]: run.start, run.distances[1]: changes.get(run.distances[1], run.end)}
        left, right = window.x(np.clip(run.distances, *window.along))
        if left < right:
            entry, corners = entries[run.value, run.name], rectangle(left, top - _ROW, right, top)
            page.areas.append(entry.area(_BANDS, [corners], Pen(0.09, entry.colour)))
            text = next((text for text in (entry.name, entry.key) if text_width(text) + 1 < right - left), "")
            write_on(page, _BANDS, entry, text, (left + right) / 2, top - _ROW / 2)
    for place, text_place in _with_room(np.array(sorted(changes)), window):
        x, text_x = window.x(place), window.x(text_place)
        page.line(_BANDS, [(x, top), (x, top - _ROW), (text_x, top - _ROW - 1)])
        text = chainage_text(changes[place], 1)
        page.text(_BANDS, text, text_x, top - _ROW - 1.4, "end", _SMALL, is_turned=True)


def _draw_reaches(page: Page, window: Viewport, band: ReachBand, top: float) -> None:
    _row(page, window, band.name, top)
    for distances, text, colour in band.reaches:
        left, right = window.x(np.clip(distances, *window.along))
        if left < right:
            page.areas.append(Area(_BANDS, [rectangle(left, top - _ROW, right, top)], colour, THIN))
            room = right - left - 1
            size = TEXT_SIZE if text_width(text) <= room else 2.0
            if text_width(text, size) <= room or room > 20:
                x, y = (left + right) / 2, top - _ROW / 2
                page.text(_BANDS, shortened(text, room, size), x, y, "middle", size, ink_on(colour))


def _bars(window: Viewport, limits: Array, lows: Array, highs: Array) -> list[Array]:
    """An outline for each unbroken row of bars, which reach from `lows` to `highs` on paper."""
    xs = window.x(limits.clip(*window.along))
    shown = np.flatnonzero((xs[:, 0] < xs[:, 1]) & (highs > lows))
    outlines = []
    for row in np.split(shown, np.flatnonzero(xs[shown[1:], 0] - xs[shown[:-1], 1] > 1e-6) + 1):
        foot, head = (np.column_stack([xs[row].ravel(), ys[row].repeat(2)]) for ys in (lows, highs))
        outlines += [np.concatenate([foot, head[::-1]])] * bool(len(row))
    return outlines


def _graph(page: Page, window: Viewport, name: str, ends: list[str], top: float) -> tuple[float, float]:
    """Add a graph's row, and return the Y of its foot and its height."""
    _row(page, window, name, top, _GRAPH)
    foot, height = top - _GRAPH + 1.5, _GRAPH - 3
    for y, text in zip((foot, foot + height), ends):
        page.line(_BANDS, [(window.left - 0.7, y), (window.right, y)], Pen(0.09, GREY))
        page.text(_BANDS, text, window.left - 1, y, "end", 1.9)
    return foot, height


def _draw_shares(
    page: Page, window: Viewport, band: ShareBand, entries: dict[Identity, LegendEntry], top: float
) -> None:
    foot, height = _graph(page, window, band.name, ["0", "100%"], top)
    heads = foot + height * (1 - np.cumsum(band.shares, axis=1) + band.shares)
    for value, head, shares in zip(band.values, heads.T, band.shares.T):
        entry = entries[value.value, value.name]
        bars = _bars(window, band.limits, head - height * shares, head)
        page.areas += [
            entry.area(_BANDS, [ring], Pen(0.09) if entry.hatch else Pen(0.05, entry.colour)) for ring in bars
        ]


def _draw_ranges(page: Page, window: Viewport, band: RangeBand, top: float) -> None:
    foot, height = _graph(page, window, band.name, [f"{end:.4g}" for end in band.ends], top)
    lows, highs = (foot + height * (band.ranges - band.ends[0]) / (band.ends[1] - band.ends[0] or 1)).T
    bars = _bars(window, band.limits, lows - 0.01, highs + 0.01)
    page.areas += [Area(_BANDS, [ring], _BAR, Pen(0.18, (0.1, 0.15, 0.35))) for ring in bars]


def _draw_texts(page: Page, window: Viewport, band: TextBand, ticks: Array, y: float) -> None:
    for x, text in zip(window.x(ticks), band.texts(ticks)):
        page.text(_BANDS, text, x, y, "middle")


def draw(
    page: Page, window: Viewport, figure: Figure, ticks: Array, entries: dict[Identity, LegendEntry]
) -> None:
    """Add the part of a figure's ruler and bands that lies under a window."""
    slack, top = 1e-6 / window.scale.along, window.bottom - _GAP
    ticks = ticks[(ticks >= window.along[0] - slack) & (ticks <= window.along[1] + slack)]
    for x in window.x(ticks):
        page.line(AXES, [(x, window.bottom), (x, window.bottom - TICK)])
    if not figure.bands:
        for x, text in zip(window.x(ticks), figure.ruler.texts(ticks)):
            page.text(AXES, text, x, top - 1, "middle")
        page.text(AXES, figure.ruler.name, (window.left + window.right) / 2, top - _ROW, "middle")
        return
    page.line(_BANDS, [(window.left - NAMES_WIDTH, top), (window.right + OVERHANG, top)])
    for band in [figure.ruler, *figure.bands]:
        if isinstance(band, RunBand):
            _draw_runs(page, window, band, entries, top)
        elif isinstance(band, ReachBand):
            _draw_reaches(page, window, band, top)
        elif isinstance(band, ShareBand):
            _draw_shares(page, window, band, entries, top)
        elif isinstance(band, RangeBand):
            _draw_ranges(page, window, band, top)
        else:
            _row(page, window, band.name, top)
            _draw_texts(page, window, band, ticks, top - _ROW / 2)
        top -= _HEIGHTS[type(band)]
