"""Put figures on sheets of paper, or side by side in a CAD drawing."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...analysis.sections.smoothing import without_holes
from ...support import progress
from ...support.arrays import Array
from ...support.errors import VoxelError
from ...support.parallel import in_order
from ..figure import Figure, Identity, LegendEntry
from ..page import MEDIUM, THICK, Page, rectangle, shortened
from . import bands, key_plan, legend, logs, title_block, window
from .legend import SheetLegend
from .scales import PAPERS, Scale, Sizing, ratio_text, round_scale, round_step
from .title_block import TitleBlock
from .window import Viewport

MOST_SHEETS = 500
_MARGIN = 10.0  # outside the frame
_PADDING = 4.0  # inside it
_AXIS_WIDTH = 26.0
_NORTH_WIDTH = 22.0
_LARGEST_LEGEND = 0.28  # of the paper's height; a larger one gets sheets of its own
_HEADROOM = 6.0
_LEAST_HEIGHT = 30.0  # of a figure in CAD
_MOST_ENLARGED = 5
_FRAME = "Frame"


class _Room(NamedTuple):
    """What a figure needs around its window."""

    left: float
    right: float
    below: float
    above: float

    @classmethod
    def around(cls, figure: Figure) -> _Room:
        return cls(
            _PADDING + (bands.NAMES_WIDTH if figure.bands else _AXIS_WIDTH),
            _PADDING + (bands.OVERHANG if figure.north is None else _NORTH_WIDTH),
            _PADDING + bands.height_of(figure),
            _PADDING + window.MARKS_HEIGHT * bool(figure.marks) + logs.headroom(figure),
        )


def _window_size(figure: Figure, paper: str, footer: float = title_block.HEIGHT) -> tuple[float, float]:
    room, (width, height) = _Room.around(figure), PAPERS[paper]
    return (
        width - 2 * _MARGIN - room.left - room.right,
        height - 2 * _MARGIN - footer - room.below - room.above,
    )


def plain_window(paper: str, for_any_legend: bool) -> tuple[float, float]:
    """Return the width and height of the window of a figure without bands."""
    width, height = PAPERS[paper]
    footer = max(title_block.HEIGHT, _LARGEST_LEGEND * height * for_any_legend)
    across = 2 * (_MARGIN + _PADDING) + _AXIS_WIDTH + bands.OVERHANG
    return width - across, height - 2 * (_MARGIN + _PADDING) - footer - bands.RULER_HEIGHT


def _levels(figure: Figure, scale: Scale, height: float) -> tuple[float, float]:
    """A section reaches to round levels, with air above it, as far as there is room."""
    low, high = figure.up
    if not figure.may_be_exaggerated:
        return low, high
    step, air = round_step(_HEADROOM / scale.up), _HEADROOM / 2 / scale.up
    rounded = math.floor(low / step + 1e-6) * step, math.ceil((high + air) / step) * step
    return rounded if (rounded[1] - rounded[0]) * scale.up <= height else (low, high)


def _parts(figure: Figure, ticks: Array, length: float) -> list[tuple[float, float]]:
    """Each sheet but the last ends at a tick."""
    limits, end = [figure.along[0]], figure.along[1]
    while end - limits[-1] > length * (1 + 1e-9):
        within = ticks[(ticks > limits[-1]) & (ticks <= limits[-1] + length)]
        limits.append(float(within[-1]) if len(within) else limits[-1] + length)
    return list(zip(limits, [*limits[1:], end]))


def _check_sheets(count: float, scale: Scale) -> None:
    if count > MOST_SHEETS:
        raise VoxelError(
            f"at {ratio_text(scale.horizontal)} the drawing needs more than {MOST_SHEETS} sheets"
        )


def _draw(
    page: Page, view: Viewport, figure: Figure, ticks: Array, entries: dict[Identity, LegendEntry]
) -> None:
    before = len(page.left_out)
    window.draw_ground(page, view, figure, entries)
    window.draw_level_axis(page, view, figure.up_name)
    bands.draw(page, view, figure, ticks, entries)
    if crowded := page.left_out[before:]:
        text = f"No room at this scale for {len(crowded)} more: {', '.join(crowded)}"
        room, y = view.right - view.left + _AXIS_WIDTH, view.bottom - bands.height_of(figure) + 0.5
        page.text("Notes", shortened(text, room, 2.1), view.left - _AXIS_WIDTH, y, size=2.1)
    if figure.north is not None:
        window.draw_north(page, view, figure.north)


def _framed(paper: str, footer: float) -> Page:
    page = Page(*PAPERS[paper])
    right = page.width - _MARGIN
    page.box(_FRAME, rectangle(_MARGIN, _MARGIN, right, page.height - _MARGIN), THICK)
    page.line(_FRAME, [(_MARGIN, _MARGIN + footer), (right, _MARGIN + footer)], MEDIUM)
    return page


def _legend_sheets(key: SheetLegend, paper: str) -> list[Page]:
    width, height = PAPERS[paper]
    key, room = replace(key, width=width - 2 * _MARGIN), height - 2 * _MARGIN - title_block.HEIGHT
    most, pages = key.columns * int((room - legend.HEADING - key.notes_height) / legend.ROW), []
    if most < 1:
        raise VoxelError(f"the notes are too long for {paper}; shorten them, or take larger paper")
    for first in range(0, len(key.rows), most):
        pages.append(_framed(paper, title_block.HEIGHT))
        replace(key, rows=key.rows[first : first + most]).draw(pages[-1], _MARGIN, height - _MARGIN, room)
    return pages


def _sheets_of(
    figure: Figure, entries: dict[Identity, LegendEntry], block: TitleBlock, sizing: Sizing
) -> tuple[list[Page], Scale]:
    paper = sizing.paper
    beside = PAPERS[paper][0] - 2 * _MARGIN - title_block.WIDTH
    key = SheetLegend.of(
        figure, entries, block.legend_heading, beside - key_plan.WIDTH * bool(figure.key_plan)
    )
    apart = []
    if key.height > _LARGEST_LEGEND * PAPERS[paper][1]:
        apart, key = (
            _legend_sheets(key, paper),
            replace(key, heading="The legend follows on a sheet of its own", rows=[], notes=[]),
        )
    footer, room = max(title_block.HEIGHT, key.height), _Room.around(figure)
    width, height = _window_size(figure, paper, footer)
    scale = sizing.fitted(figure, width, height)
    _check_sheets((figure.along[1] - figure.along[0]) * scale.along / width, scale)
    ticks, levels = bands.ticks_of(figure, scale), _levels(figure, scale, height)
    parts = _parts(figure, ticks, width / scale.along)
    left = _MARGIN + room.left + (width - float(np.diff(parts).max()) * scale.along) / 2
    bottom = _MARGIN + footer + room.below + (height - (levels[1] - levels[0]) * scale.up) / 2

    def sheet(part: tuple[float, float]) -> Page:
        page = _framed(paper, footer)
        _draw(page, Viewport(part, levels, scale, left, bottom), figure, ticks, entries)
        key.draw(page, _MARGIN, _MARGIN + footer, footer)
        if figure.key_plan:
            key_plan.draw(page, _MARGIN + key.width, _MARGIN, figure, figure.key_plan, part)
        return page

    return [*in_order(sheet, parts), *apart], scale


def on_paper(figures: list[Figure], block: TitleBlock, sizing: Sizing) -> list[Page]:
    """Return the sheets of all figures, each with its legend and its title block."""
    progress.report("Laying out the sheets")
    entries, sheets = legend.entries_of(figures), []
    for figure in figures:
        pages, scale = _sheets_of(figure, entries, block, sizing)
        sheets += [(page, figure, scale) for page in pages]
        _check_sheets(len(sheets), scale)
    for number, (page, figure, scale) in enumerate(sheets, 1):
        left, sheet = page.width - _MARGIN - title_block.WIDTH, f"{number} of {len(sheets)}"
        block.draw(page, left, _MARGIN, figure, scale, f"on {sizing.paper}", sheet)
    return [page for page, _, _ in sheets]


def _for_plotting(figure: Figure, sizing: Sizing) -> float:
    """The scale of a sheet, or a larger one where a flat section would have no room for its levels."""
    fitted = replace(sizing, exaggeration=1).fitted(figure, *_window_size(figure, sizing.paper)).horizontal
    for_levels = 1000 * (figure.up[1] - figure.up[0]) / _LEAST_HEIGHT
    return min(fitted, round_scale(max(for_levels, fitted / _MOST_ENLARGED)))


def in_model_space(figures: list[Figure], block: TitleBlock, sizing: Sizing) -> tuple[Page, Scale]:
    """Return one page with each figure whole and not exaggerated, and the scale that makes it true metres."""
    progress.report("Laying out the drawing")
    width, _ = _window_size(figures[0], sizing.paper)
    scale = Scale(sizing.scale or _for_plotting(figures[0], sizing))
    entries, page, pitch = legend.entries_of(figures), Page(), 0.0
    for place, figure in enumerate(figures):
        length = (figure.along[1] - figure.along[0]) * scale.along
        _check_sheets(length / width, scale)
        room, levels = _Room.around(figure), _levels(figure, scale, math.inf)
        footer_width = max(min(length, width), 2 * title_block.WIDTH)
        pitch = pitch or round_step((max(length, footer_width) + room.left + room.right) / scale.along)
        left = (figure.along[0] + figure.shift + place * pitch) * scale.along
        view = Viewport(figure.along, levels, scale, left, levels[0] * scale.up)
        # Analysis programs take a soil polygon as one closed polyline.
        simple = replace(figure, section=without_holes(figure.section)) if figure.is_smooth else figure
        _draw(page, view, simple, bands.ticks_of(figure, scale), entries)
        key, top = (
            SheetLegend.of(figure, entries, block.legend_heading, footer_width - title_block.WIDTH),
            view.bottom - room.below,
        )
        key.draw(page, left, top, max(key.height, title_block.HEIGHT))
        sheet = f"{place + 1} of {len(figures)}"
        block.draw(page, left + key.width, top - title_block.HEIGHT, figure, scale, "for plotting", sheet)
        if figure.key_plan:
            corner = left + footer_width - key_plan.WIDTH, top - 2 * title_block.HEIGHT
            key_plan.draw(page, *corner, figure, figure.key_plan, figure.along)
    return page, scale
