"""A picture's sheet: where the view goes on it, and all that is written around the view."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ...model.frame import Project
from ...support.arrays import Array, transformed
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ..page import BLACK, GREY, Page, Pen, printable, rectangle, shortened, text_width
from . import marks
from .keys import ROW, Key, in_columns, number_text, round_values
from .viewpoint import Viewpoint

SIZE = (1920, 1200)
FEWEST_PIXELS, MOST_PIXELS = 64, 8192
_LEAST_PAGE = (200.0, 125.0)  # millimetres; the lettering suits a picture as wide as a report's text
_MARGIN, _TITLE_SIZE, _NOTE_SIZE, _NOTE_ROW = 6.0, 4.6, 2.5, 3.7
_SCALE_BAR, _MARKS = 42.0, 76.0
_RULER_ROOM, _SHORTEST_RULER = 15.0, 9.0
_MOST_NOTE_LINES = 8
_MOST_FOR_KEYS = 0.45  # of the width
_LAYER = "Sheet"


def check_size(size: tuple[int, int]) -> None:
    """Raise VoxelError unless this is a width and a height in pixels that a picture may have."""
    is_pair = isinstance(size, tuple | list) and len(size) == 2
    if not (is_pair and all(isinstance(n, Integral) and FEWEST_PIXELS <= n <= MOST_PIXELS for n in size)):
        raise VoxelError(f"a picture is {FEWEST_PIXELS} to {MOST_PIXELS} pixels wide and high, not {size!r}")


@dataclass
class Subject:
    """What a sheet tells about its view."""

    title: str
    keys: list[Key]
    notes: list[str]
    project: Project
    to_world: Array  # from the project's coordinates to those of the view, in which heights may be stretched
    unit: tuple[str, float] = ("m", 1.0)  # its symbol, and its metres

    @property
    def north(self) -> Array:
        return self.to_world[:3, :3] @ marks.north_of(self.project)

    @property
    def exaggeration(self) -> float:
        across, _, up = np.linalg.norm(self.to_world[:3, :3], axis=0)
        return float(f"{up / across:.6g}")


@dataclass
class Sheet:
    """A picture's page, and the place of the view on it."""

    page: Page
    zoom: float = 1.0  # millimetres for a unit of the view, at its middle
    origin: Array = field(default_factory=lambda: np.zeros(2))  # where the view's middle is on the page
    window: Array = field(default_factory=lambda: np.zeros((2, 2)))  # the view's low and high corner on it
    warnings: list[Diagnostic] = field(default_factory=list)

    @classmethod
    def of(cls, subject: Subject, viewpoint: Viewpoint, points: Array, size: tuple[int, int]) -> Sheet:
        """Return the sheet of `size` pixels. The view is cut down to `points`, the shown cells' corners."""
        width, height = np.array(size) * max(np.divide(_LEAST_PAGE, size))
        sheet = cls(Page(float(width), float(height)))
        top = sheet._add_title(subject.title)
        bottom = sheet._add_notes([*subject.notes, _circumstances(subject, viewpoint)])
        right = sheet._add_keys(subject.keys, top, bottom)
        sheet._add_view(subject, viewpoint, points, np.array([(_MARGIN, bottom), (right, top)]))
        sheet._add_marks(subject, viewpoint)
        return sheet

    def _add_title(self, title: str) -> float:
        page, top = self.page, self.page.height - _MARGIN
        title = shortened(title, page.width - 2 * _MARGIN, _TITLE_SIZE)
        page.text(_LAYER, title, _MARGIN, top - _TITLE_SIZE / 2, size=_TITLE_SIZE)
        return top - (_TITLE_SIZE + 4) * bool(title)

    def _add_notes(self, notes: list[str]) -> float:
        page, room = self.page, self.page.width - 2 * _MARGIN - _MARKS
        lines = []
        for note in map(printable, filter(None, notes)):
            lines += textwrap.wrap(note, int(len(note) * room / max(text_width(note, _NOTE_SIZE), 1)) or 1)
        if len(lines) > _MOST_NOTE_LINES:
            lines[_MOST_NOTE_LINES - 3 : -2] = ["…"]
            text = "The picture has no room to name all its sections and filters."
            self.warnings.append(warning("picture-notes-cut", text))
        rule = _MARGIN + max(len(lines) * _NOTE_ROW + 1, 1.6 * marks.COMPASS)
        page.line(_LAYER, [(_MARGIN, rule), (page.width - _MARGIN, rule)], Pen(0.15, GREY))
        for number, line in enumerate(lines, 1):
            page.text(_LAYER, line, _MARGIN, rule - number * _NOTE_ROW, size=_NOTE_SIZE, colour=GREY)
        return rule + 4

    def _add_keys(self, keys: list[Key], top: float, bottom: float) -> float:
        columns, unlisted = in_columns(keys, _MOST_FOR_KEYS * self.page.width, top - bottom)
        widths = [max(key.width for key in column) + ROW for column in columns]
        left = start = self.page.width - _MARGIN - sum(widths) + ROW
        for column, width in zip(columns, widths):
            level = top
            for key in column:
                key.draw(self.page, left, level, BLACK)
                level -= key.height + ROW
            left += width
        if unlisted:
            text = f"The legend has no room for {unlisted:,} entries; make the picture taller."
            self.warnings.append(warning("picture-legend-cut", text))
        return start - _MARGIN

    def _add_view(self, subject: Subject, viewpoint: Viewpoint, points: Array, room: Array) -> None:
        flat, reach = viewpoint.projected(points), np.array(viewpoint.reach)
        is_cropped = viewpoint.crops(points)
        has_ruler = not is_cropped and viewpoint.distance is None and _is_upright(viewpoint)
        if has_ruler:
            ruler = np.tile(points[flat[:, 0].argmin()], (2, 1))
            ruler[:, 2] = points[:, 2].min(), points[:, 2].max()
            flat, room[0, 0] = np.vstack([flat, viewpoint.projected(ruler)]), room[0, 0] + _RULER_ROOM
            room[1, 1] -= ROW
        low, high = flat.min(0), flat.max(0)
        if is_cropped:
            low, high = np.maximum(low, -reach), np.minimum(high, reach)
        if (high <= low).any():
            raise VoxelError("no cell is in the view; frame a grid first")
        self.zoom = float(((room[1] - room[0]) / (high - low)).min())
        self.origin = room.mean(0) - self.zoom * (low + high) / 2
        self.window = self.origin + self.zoom * np.array([low, high])
        if is_cropped:
            self.page.box(_LAYER, rectangle(*self.window.ravel()), Pen(0.15, GREY))
        if has_ruler:
            self._add_ruler(subject, ruler, self.origin + self.zoom * flat[-2:])

    def _add_ruler(self, subject: Subject, ends: Array, on_page: Array) -> None:
        """True elevations, on the upright through the leftmost corner."""
        symbol, metres = subject.unit
        to_map = subject.project.to_map() @ np.linalg.inv(subject.to_world)
        low, high = transformed(to_map, ends)[:, 2] / metres
        x, (bottom, top), pen = on_page[0, 0] - 1.5, on_page[:, 1], Pen(0.18)
        if top - bottom < _SHORTEST_RULER:
            text = "The ground is too flat to show its elevations; exaggerate its heights."
            self.warnings.append(warning("picture-too-flat", text))
            return
        self.page.line(_LAYER, [(x, bottom), (x, top)], pen)
        slack = 1e-6 * (high - low)
        for value in round_values(low - slack, high + slack, min(max(int((top - bottom) / 4), 2), 9)):
            y = bottom + (value - low) / (high - low) * (top - bottom)
            self.page.line(_LAYER, [(x - 1.2, y), (x, y)], pen)
            self.page.text(_LAYER, number_text(value, 9), x - 2, y, "end", _NOTE_SIZE)
        self.page.text(_LAYER, f"Elev. ({symbol})", x, top + ROW, "end", _NOTE_SIZE)

    def _add_marks(self, subject: Subject, viewpoint: Viewpoint) -> None:
        page, (symbol, metres), middle = self.page, subject.unit, _MARGIN + 0.55 * marks.COMPASS
        marks.draw_north(
            page, page.width - _MARGIN - marks.COMPASS, middle, subject.north, viewpoint.axes, BLACK
        )
        across = np.linalg.norm(np.linalg.solve(subject.to_world[:3, :3], viewpoint.axes[0]))
        left, per_mm = page.width - _MARGIN - _MARKS + 5, float(across) / self.zoom / metres
        marks.draw_scale(page, left, middle, _SCALE_BAR, per_mm, symbol, BLACK)
        where = "across the picture" if viewpoint.distance is None else "at the middle of the view only"
        page.text(_LAYER, where, left, middle - 3.4, size=_NOTE_SIZE, colour=GREY)


def _is_upright(viewpoint: Viewpoint) -> bool:
    right, up, _ = viewpoint.axes
    return bool(abs(right[2]) < 1e-3 and up[2] > 0.2)


def _circumstances(subject: Subject, viewpoint: Viewpoint) -> str:
    project, parts = subject.project, [viewpoint.words(subject.north)]
    if subject.exaggeration != 1:
        parts.append(f"Vertical exaggeration × {subject.exaggeration:g}")
    if project.georeference:
        parts.append(project.georeference.name)
    elif not project.true_north:
        parts.append("Not georeferenced: north is taken to be +Y")
    return ". ".join(parts) + "."
