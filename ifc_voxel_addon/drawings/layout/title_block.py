"""The title block."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ...model.frame import Project
from ..figure import Figure, number_text
from ..page import GREY, MEDIUM, TEXT_SIZE, Page, rectangle, shortened, text_width
from .scales import Scale

WIDTH, HEIGHT = 132.0, 40.0
_LAYER = "Title block"
_ROW = 8.5
_CAPTION = 1.9
_TITLE = 4.4
_SMALLEST = 2.0


@dataclass(frozen=True)
class Credits:
    """What all sheets of a drawing state."""

    project: Project
    layer: str | None
    title: str | None = None  # instead of the figures' own
    day: date = field(default_factory=date.today)

    @property
    def coordinates(self) -> str:
        reference, to_map = self.project.georeference, self.project.to_map()
        if reference and np.allclose(to_map, np.eye(4), rtol=0, atol=1e-9):
            return reference.name
        if reference and abs(to_map[2, 3]) >= 0.001:
            return f"Local; level 0 is {number_text(round(to_map[2, 3], 3))} m in {reference.name}"
        return "Local to the project"


def _cells_text(figure: Figure) -> str:
    sizes = sorted({(grid.cell_volume, grid.voxel_size) for grid in figure.section.grids})
    texts = [" × ".join(f"{length:.4g}" for length in size) for _, size in sizes]
    return f"{' to '.join(dict.fromkeys(texts[:1] + texts[-1:]))} m" if texts else ""


def _fitted(page: Page, text: str, x: float, y: float, room: float, size: float = TEXT_SIZE) -> None:
    size = max(min(size, size * room / (text_width(text, size) or 1)), _SMALLEST)
    page.text(_LAYER, shortened(text, room + 0.01, size), x, y, size=size)


def draw(
    page: Page,
    left: float,
    bottom: float,
    credits: Credits,
    figure: Figure,
    scale: Scale,
    paper: str,
    sheet: str,
) -> None:
    top = bottom + HEIGHT
    page.box(_LAYER, rectangle(left, bottom, left + WIDTH, top), MEDIUM)
    _fitted(page, credits.title or figure.title, left + 2, top - 4.8, WIDTH - 4, _TITLE)
    subject = f"{figure.title}. {figure.subject}" if credits.title else figure.subject
    _fitted(page, subject, left + 2, top - 10.8, WIDTH - 4)
    stretch = "None" if scale.exaggeration == 1 else f"{number_text(round(scale.exaggeration, 3))} ×"
    rows = [
        [("Project", credits.project.name, 76), ("Date", credits.day.isoformat(), 28), ("Sheet", sheet, 28)],
        [("Coordinates", credits.coordinates, 76), ("Cells", _cells_text(figure), 56)],
        [(f"Scale {paper}", scale.text, 76), ("Vertical exaggeration", stretch, 56)],
    ]
    for place, cells in enumerate(rows):
        x, y = left, bottom + (len(rows) - 1 - place) * _ROW
        for caption, text, width in cells:
            page.box(_LAYER, rectangle(x, y, x + width, y + _ROW))
            page.text(_LAYER, caption, x + 2, y + _ROW - 1.9, size=_CAPTION, colour=GREY)
            _fitted(page, text, x + 2, y + 2.8, width - 4)
            x += width
