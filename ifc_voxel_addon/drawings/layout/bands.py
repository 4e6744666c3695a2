"""The rows under a section: its ruler and its bands."""

from __future__ import annotations

import numpy as np

from ...model.alignment.stationing import chainage_text
from ...support.arrays import Array
from ..figure import Figure, Identity, LegendEntry, RunBand, TextBand
from ..page import Area, Page, Pen, rectangle, text_width
from .scales import Scale, round_step
from .window import AXES, TICK, Viewport, ink_on

NAMES_WIDTH = 42.0  # left of the section
OVERHANG = 10.0  # of a figure that is centred on the section's end
_BANDS = "Bands"
_ROW = 6.5
_CHANGES_ROW = 15.0
_GAP = 3.0
_HEIGHTS = {TextBand: _ROW, RunBand: _ROW + _CHANGES_ROW}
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
    page.text(_BANDS, name, left + 1.5, top - height / 2)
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
            page.areas.append(Area(_BANDS, [corners], entry.colour, Pen(0.09, entry.colour)))
            text = next((text for text in (entry.name, entry.key) if text_width(text) + 1 < right - left), "")
            page.text(_BANDS, text, (left + right) / 2, top - _ROW / 2, "middle", colour=ink_on(entry.colour))
    for place, text_place in _with_room(np.array(sorted(changes)), window):
        x, text_x = window.x(place), window.x(text_place)
        page.line(_BANDS, [(x, top), (x, top - _ROW), (text_x, top - _ROW - 1)])
        text = chainage_text(changes[place], 1)
        page.text(_BANDS, text, text_x, top - _ROW - 1.4, "end", _SMALL, is_turned=True)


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
        else:
            _row(page, window, band.name, top)
            _draw_texts(page, window, band, ticks, top - _ROW / 2)
        top -= _HEIGHTS[type(band)]
