"""The rows under a section: its ruler, its figures and the ground class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.alignment.stationing import chainage_text
from ...support.arrays import Array
from ..figure import Entry, Figure, Identity
from ..page import Area, Page, Pen, rectangle, text_width
from .scales import Scale, round_step
from .window import AXES, TICK, Window, ink_on

NAMES_WIDTH = 42.0  # left of the section
OVERHANG = 10.0  # of a figure that is centred on the section's end
_BANDS = "Bands"
_ROW = 6.5
_CHANGES_ROW = 15.0
_GAP = 3.0
RULER_HEIGHT = _GAP + _ROW + 3
_SMALL = 2.3
_LEAST_APART = 14.0


class Columns(NamedTuple):
    """The places along a figure that have a tick, and each band's text there."""

    places: Array
    texts: list[list[str]]  # the ruler's first


def columns_of(figure: Figure, scale: Scale) -> Columns:
    """Round figures, and the two ends where there is room for them."""
    bands, ends = [figure.ruler, *figure.bands], np.array(figure.along)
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
    return Columns(places, [band.texts(places) for band in bands])


def height_of(figure: Figure) -> float:
    return RULER_HEIGHT + _ROW * len(figure.bands) + (_ROW + _CHANGES_ROW) * bool(figure.runs)


def _row(page: Page, window: Window, name: str, top: float, height: float = _ROW) -> None:
    left, right = window.left - NAMES_WIDTH, window.right + OVERHANG
    page.text(_BANDS, name, left + 1.5, top - height / 2)
    page.line(_BANDS, [(left, top), (left, top - height), (right, top - height), (right, top)])


def _with_room(changes: Array, window: Window) -> list[tuple[float, float]]:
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
    page: Page, window: Window, figure: Figure, entries: dict[Identity, Entry], top: float
) -> None:
    _row(page, window, "Ground class", top)
    _row(page, window, "Class changes at", top - _ROW, _CHANGES_ROW)
    changes: dict[float, float] = {}  # the chainage at each distance
    for run in figure.runs:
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


def draw(
    page: Page, window: Window, figure: Figure, columns: Columns, entries: dict[Identity, Entry]
) -> None:
    slack = 1e-6 / window.scale.along
    shown = np.flatnonzero(
        (columns.places >= window.along[0] - slack) & (columns.places <= window.along[1] + slack)
    )
    places, top = window.x(columns.places), window.bottom - _GAP
    for x in places[shown]:
        page.line(AXES, [(x, window.bottom), (x, window.bottom - TICK)])
    if not figure.bands and not figure.runs:
        for index in shown:
            page.text(AXES, columns.texts[0][index], places[index], top - 1, "middle")
        page.text(AXES, figure.ruler.name, (window.left + window.right) / 2, top - _ROW, "middle")
        return
    page.line(_BANDS, [(window.left - NAMES_WIDTH, top), (window.right + OVERHANG, top)])
    for band, texts in zip([figure.ruler, *figure.bands], columns.texts):
        _row(page, window, band.name, top)
        for index in shown:
            page.text(_BANDS, texts[index], places[index], top - _ROW / 2, "middle")
        top -= _ROW
    if figure.runs:
        _draw_runs(page, window, figure, entries, top)
