"""A drawing, and the files that it is saved as."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from numpy.typing import ArrayLike

from ..analysis.sections.cutting import ALL_LEVELS
from ..formats import writing
from ..formats.writing import Name
from ..support import progress
from ..support.arguments import as_inputs
from ..support.arrays import numbers
from ..support.diagnostics import Diagnostic, note, warning
from ..support.errors import VoxelError, naming, wrong_type
from ..support.limits import MAX_LENGTH
from .figure import Figure
from .layout import sheets
from .layout.scales import Sizing
from .layout.title_block import TitleBlock
from .output import dxf, pdf, svg
from .overlays.holes import listed
from .page import Page

ENDINGS = (".svg", ".pdf", ".dxf")


def check_name(path: Name, inputs: Iterable[Name | None] = ()) -> Path:
    """Return a drawing's path, or refuse one that is among the `inputs` or whose ending names no format."""
    file = writing.check_output(path, ENDINGS, inputs)
    if file.suffix.lower() not in ENDINGS:
        raise VoxelError(f"{file}: a drawing's name must end in {', '.join(ENDINGS)}")
    return file


def as_levels(levels: ArrayLike | None) -> tuple[float, float]:
    """Return the lowest and the highest level that a script asks to draw; None stands for all."""
    if levels is None:
        return ALL_LEVELS
    low, high = numbers(levels, (2,), "the levels are two numbers").tolist()
    if not -MAX_LENGTH < low < high < MAX_LENGTH:
        raise VoxelError(f"the levels are the lowest and then the highest to draw, not {low:g} and {high:g}")
    return low, high


def _sheet_name(file: Path, number: int) -> Path:
    return file if number == 1 else file.with_stem(f"{file.stem}-sheet-{number}")


def _about_sheets(file: Path, count: int) -> list[Diagnostic]:
    found = []
    if count > 1:
        names = dict.fromkeys(_sheet_name(file, number).name for number in (2, count))
        text = f"An SVG file holds one sheet, and there are {count}; see also {' to '.join(names)}."
        found.append(note("svg-sheets", text))
    if (stale := _sheet_name(file, count + 1)).exists():
        text = f"{stale.name} and any later sheets are left from an earlier drawing; delete them."
        found.append(warning("old-sheets", text, stale.name))
    return found


def _about_crowding(pages: list[Page]) -> list[Diagnostic]:
    names = list(dict.fromkeys(name for page in pages for name in page.left_out))
    text = (
        f"These holes would overprint others and are left out: {listed(names)}. "
        "Take a larger scale, or only nearer holes."
    )
    return [warning("holes-left-out", text)] * bool(names)


@dataclass
class Drawing:
    """Figures with their title block, ready to save. Later edits of the model do not reach it.

    Attributes:
        figures: What it shows, in true metres.
        warnings: What to beware of, however it is saved.
    """

    figures: list[Figure]
    block: TitleBlock
    sizing: Sizing
    warnings: list[Diagnostic]

    def __post_init__(self) -> None:
        if not isinstance(self.block.title, str | None):
            raise wrong_type("a text for the title", self.block.title)
        found = [each for figure in self.figures for each in figure.section.warnings]
        self.warnings = list(dict.fromkeys([*self.warnings, *found]))

    @cached_property
    def sheets(self) -> list[Page]:
        """Its pages, in millimetres on paper."""
        return sheets.on_paper(self.figures, self.block, self.sizing)

    @property
    def title(self) -> str:
        """The one that was given, or else that of its first figure."""
        return self.block.title or self.figures[0].title

    def _as_dxf(self, notes: list[Diagnostic]) -> bytes:
        if self.sizing.exaggeration not in (None, 1):
            notes.append(note("dxf-not-exaggerated", "A DXF is in true metres, so it is not exaggerated."))
        page, scale = sheets.in_model_space(self.figures, self.block, self.sizing)
        notes += _about_crowding([page])
        return dxf.content(page, 1 / scale.along, notes)

    def save(
        self, path: Name, fonts: Iterable[Name] = (), inputs: Iterable[Name | None] = ()
    ) -> list[Diagnostic]:
        """Save it, and return its warnings with those of saving.

        Args:
            path: Its ending, .pdf, .svg or .dxf, chooses the format. Further SVG sheets go beside it.
            fonts: Files or folders to try first for a PDF's rarer letters.
            inputs: Files that it must not replace.
        """
        inputs, notes = as_inputs(inputs), list[Diagnostic]()
        file = check_name(path, inputs)
        with naming(file):
            if file.suffix.lower() == ".dxf":
                contents = [self._as_dxf(notes)]
            elif file.suffix.lower() == ".pdf":
                given = [fonts] if isinstance(fonts, str | Path) else fonts
                contents = [pdf.content(self.sheets, self.title, list(map(Path, given)), notes)]
            else:
                contents = [svg.content(sheet, self.title) for sheet in self.sheets]
                notes += _about_sheets(file, len(contents))
            notes += _about_crowding(self.sheets) if file.suffix.lower() != ".dxf" else []
        names = [check_name(_sheet_name(file, number), inputs) for number in range(1, len(contents) + 1)]
        progress.report("Writing")
        for name, content in zip(names, contents):
            notes += writing.save(content, name, ENDINGS)
        return [*self.warnings, *notes]
