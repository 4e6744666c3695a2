"""The title block."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.crs import height_datum_of
from ...model.frame import Project
from ..figure import Figure, decimal_text
from ..page import GREY, MEDIUM, TEXT_SIZE, Page, rectangle, shortened, text_width
from .scales import Scale

_LAYER = "Title block"
_HEADING, _ROW = 14.5, 8.5
_CAPTION = 1.9
_TITLE = 4.4
_SMALLEST = 2.0
# The fields under the heading, by rows from the top: each one's caption and width.
_FIELDS = (
    {"Project": 62, "Drawing number": 46, "Revision": 24},
    {"Coordinates": 62, "Height datum": 46, "Date": 24},
    {"Scale": 46, "Vertical exaggeration": 28, "Cells": 34, "Sheet": 24},
)
WIDTH, HEIGHT = float(sum(_FIELDS[0].values())), _HEADING + _ROW * len(_FIELDS)


@dataclass(frozen=True)
class TitleBlock:
    """What all sheets of a drawing state."""

    project: Project
    layer: str | None
    title: str | None  # instead of the figures' own
    date: str
    number: str
    revision: str
    datum: str  # the user's name for it

    @property
    def legend_heading(self) -> str:
        """It names the layer that is drawn."""
        return f"Legend: {self.layer}" if self.layer else "Legend"

    @property
    def coordinates(self) -> str:
        """What the drawing's coordinates and levels are measured in."""
        reference, to_map = self.project.georeference, self.project.to_map()
        if reference and np.allclose(to_map, np.eye(4), rtol=0, atol=1e-9):
            return reference.name
        if reference and abs(to_map[2, 3]) >= 0.001:
            return f"Local; level 0 is {decimal_text(round(to_map[2, 3], 3))} m in {reference.name}"
        return "Local to the project"

    @property
    def height_datum(self) -> str:
        """What level 0 of the drawing is."""
        name, shift = self.datum or height_datum_of(self.project), round(self.project.to_map()[2, 3], 3)
        if name and shift:
            return f"{name} {'+' if shift > 0 else '-'} {decimal_text(abs(shift))} m"
        return name or "Not stated"

    def draw(
        self, page: Page, left: float, bottom: float, figure: Figure, scale: Scale, paper: str, sheet: str
    ) -> None:
        """Add it to a figure's page. `paper` ends the scale's caption, and `sheet` is as "1 of 3"."""
        top = bottom + HEIGHT
        page.box(_LAYER, rectangle(left, bottom, left + WIDTH, top), MEDIUM)
        _fitted(page, self.title or figure.title, left + 2, top - 4.8, WIDTH - 4, _TITLE)
        subject = f"{figure.title}. {figure.subject}" if self.title else figure.subject
        _fitted(page, subject, left + 2, top - 10.8, WIDTH - 4)
        stretch = "None" if scale.exaggeration == 1 else f"{decimal_text(round(scale.exaggeration, 3))} ×"
        texts = {
            "Project": self.project.name,
            "Drawing number": self.number,
            "Revision": self.revision,
            "Height datum": self.height_datum,
            "Date": self.date,
            "Sheet": sheet,
            "Coordinates": self.coordinates,
            "Cells": _cells_text(figure),
            "Scale": scale.text,
            "Vertical exaggeration": stretch,
        }
        for number, row in enumerate(_FIELDS, 1):
            x, y = left, top - _HEADING - number * _ROW
            for name, width in row.items():
                page.box(_LAYER, rectangle(x, y, x + width, y + _ROW))
                caption = f"{name} {paper}" if name == "Scale" else name
                page.text(_LAYER, caption, x + 2, y + _ROW - 1.9, size=_CAPTION, colour=GREY)
                _fitted(page, texts[name], x + 2, y + 2.8, width - 4)
                x += width


def _cells_text(figure: Figure) -> str:
    sizes = sorted({(grid.cell_volume, grid.voxel_size) for grid in figure.section.grids})
    texts = [" × ".join(f"{length:.4g}" for length in size) for _, size in sizes]
    return f"{' to '.join(dict.fromkeys(texts[:1] + texts[-1:]))} m" if texts else ""


def _fitted(page: Page, text: str, x: float, y: float, room: float, size: float = TEXT_SIZE) -> None:
    size = max(min(size, size * room / (text_width(text, size) or 1)), _SMALLEST)
    page.text(_LAYER, shortened(text, room + 0.01, size), x, y, size=size)
