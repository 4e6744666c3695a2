"""A drawing, and the files that it is saved as."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..formats import writing
from ..formats.writing import Name
from ..support import progress
from ..support.arguments import as_inputs
from ..support.diagnostics import Diagnostic, note, warning
from ..support.errors import VoxelError, naming, wrong_type
from .figure import Figure
from .layout import sheets
from .layout.scales import Sizing
from .layout.title_block import TitleBlock
from .output import dxf, pdf, svg
from .page import Page

ENDINGS = (".svg", ".pdf", ".dxf")


def check_name(path: Name, inputs: Iterable[Name | None] = ()) -> Path:
    """Before the work, since the ending chooses the format."""
    file = writing.check_output(path, ENDINGS, inputs)
    if file.suffix.lower() not in ENDINGS:
        raise VoxelError(f"{file}: a drawing's name must end in {', '.join(ENDINGS)}")
    return file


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


@dataclass
class Drawing:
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
        return sheets.on_paper(self.figures, self.block, self.sizing)

    @property
    def title(self) -> str:
        return self.block.title or self.figures[0].title

    def _as_dxf(self, notes: list[Diagnostic]) -> bytes:
        if self.sizing.exaggeration not in (None, 1):
            notes.append(note("dxf-not-exaggerated", "A DXF is in true metres, so it is not exaggerated."))
        page, scale = sheets.in_model_space(self.figures, self.block, self.sizing)
        return dxf.content(page, 1 / scale.along, notes)

    def save(
        self, path: Name, fonts: Iterable[Name] = (), inputs: Iterable[Name | None] = ()
    ) -> list[Diagnostic]:
        """Returns all warnings. `fonts` are files or folders to try first for a PDF's rarer letters."""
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
        names = [check_name(_sheet_name(file, number), inputs) for number in range(1, len(contents) + 1)]
        progress.report("Writing")
        for name, content in zip(names, contents):
            notes += writing.save(content, name, ENDINGS)
        return [*self.warnings, *notes]
